//! Any source in, typed batches out. Everything that depends on how a table was saved ends here.
//!
//! Each format is a [`source`]: [`parquet`] and [`arrow`] directly, and [`text`] and [`workbook`] by way of [`grid`].
//! A [`table`] finds its sources and names their columns. It gives [`batch`]es of numbers and codes,
//! by the rules in [`value`] and any [`expression`]s, and a [`frame`] holds a small table whole.

mod arrow;
mod batch;
mod dictionary;
mod expression;
mod frame;
#[cfg(feature = "fuzzing")]
pub mod fuzzing;
mod grid;
mod parquet;
mod reading;
mod source;
mod table;
mod text;
mod value;
mod workbook;

pub use arrow::Job;
pub(crate) use arrow::{Access, Batches, PARTITION_BITS, Runner, Supplied};
pub(crate) use batch::{Batch, WantedColumn};
pub(crate) use dictionary::{BLANK, Labels, Recoder, Texts, UNSEEN, gather, look_up};
pub(crate) use expression::{Evaluation, Expression, Need, Node, Op, Values};
pub(crate) use frame::{Frame, TextColumn, combinations, lookup};
pub(crate) use reading::{Mapping, Reading};
pub(crate) use source::BATCH_ROWS;
pub(crate) use table::{Table, Task, locate};
pub(crate) use text::encoding;
pub(crate) use value::{Blanks, Form, Misreading, cell, date, number};
pub(crate) use workbook::Workbook;
