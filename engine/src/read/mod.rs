//! Files in, batches of columns out. Everything that depends on how a table was saved ends here.

mod batch;
pub(crate) mod cell;
mod cells;
mod coder;
mod codes;
mod column;
mod delimited;
pub(crate) mod encoding;
mod frame;
mod grid;
mod labels;
pub(crate) mod locate;
mod lookup;
pub(crate) mod number;
mod parquet;
mod part;
mod piece;
mod table;
mod texts;
mod workbook;

pub(crate) use batch::{Batch, Want};
use cells::Cells;
pub(crate) use coder::Coder;
pub(crate) use codes::Codes;
pub(crate) use frame::{Frame, TextColumn, combinations};
pub(crate) use labels::{BLANK, Labels};
pub(crate) use lookup::{UNSEEN, gather, look_up};
pub(crate) use table::{Mapping, Reading, Table};
pub(crate) use texts::Texts;
pub(crate) use workbook::Workbook;

/// Rows handled at a time: few enough for a batch's columns to stay in the processor's cache.
pub(crate) const BATCH_ROWS: usize = 8192;

/// Runs a decoder that may panic on damaged bytes, and gives its failure as text.
fn guarded<T, E: std::fmt::Display>(decode: impl FnOnce() -> Result<T, E>) -> Result<T, String> {
    match std::panic::catch_unwind(std::panic::AssertUnwindSafe(decode)) {
        Ok(result) => result.map_err(|cause| cause.to_string()),
        Err(_) => Err("its contents contradict each other".to_owned()),
    }
}
