//! Files in, batches of columns out. Everything that depends on how a table was saved ends here.

mod batch;
pub(crate) mod cell;
mod chunks;
mod coder;
mod delimited;
pub(crate) mod encoding;
mod frame;
mod grid;
mod labels;
pub(crate) mod locate;
pub(crate) mod number;
mod parquet;
mod part;
mod table;
mod workbook;

pub(crate) use batch::{Batch, Want};
pub(crate) use coder::{Coder, is_same_dictionary};
pub(crate) use frame::{Frame, TextColumn, combinations};
pub(crate) use labels::{BLANK, Labels};
pub(crate) use table::{Mapping, Reading, Table};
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
