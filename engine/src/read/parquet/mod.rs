//! Parquet files.
//!
//! The `parquet` crate reads footers and pages and unpacks codecs. Its Arrow reader decodes any column,
//! but spends most of its time turning dictionary keys into values that the scan would only turn back.
//! So the usual columns are read as [`keys`], and every other one, or a damaged one, as Arrow.

mod chunks;
mod column;
mod file;
mod hybrid;
mod keys;

pub(super) use file::ParquetFile;
