//! Runs the real binary in scratch folders.

mod bad_input;
mod browser;
mod cases;
mod change;
mod check;
mod damaged;
mod designs;
mod docs;
mod estimate;
mod factors;
mod identities;
mod import;
mod office_files;
mod output;
mod parquet_files;
mod real_data;
mod released;
mod report;
mod sample_trees;
mod support;
mod uncertainty;
mod workbooks;
