//! Arrow tables and streams that a caller supplies.

mod source;
mod supplied;

pub(super) use source::ArrowSource;
pub(crate) use source::PARTITION_BITS;
pub use supplied::Job;
pub(crate) use supplied::{Access, Batches, Runner, Supplied};
