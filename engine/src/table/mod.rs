//! Arrow tables of plain types, which every result is.

mod columns;
mod flags;
mod view;

pub(crate) use columns::{Columns, RESULT_COLUMNS};
pub use flags::Flag;
pub(crate) use flags::Flags;
pub(crate) use view::{Cell, View};
