//! The year's tables from one reading of the records, and how they differ from last year's.

mod book;
mod comparison;
mod cross_table;
mod plan;
mod settings;
mod standard;
mod stored;
mod workbook;

pub use book::Yearbook;
pub use comparison::Comparison;
pub use plan::Plan;
