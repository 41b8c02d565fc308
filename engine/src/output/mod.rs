//! Tables to files, with the provenance that they are handed.

mod atomic;
mod provenance;
mod results;
mod text;
pub(crate) mod xlsx;

pub(crate) use atomic::{parquet_properties, replace_file, replace_folder, write_parquet};
pub(crate) use provenance::Provenance;
pub(crate) use results::METADATA_KEY;
pub use results::{Format, Results};
pub(crate) use text::write_csv;
