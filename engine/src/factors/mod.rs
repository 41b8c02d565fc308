//! The factors that turn volume into carbon: list them, derive them from felled sample trees, and
//! apply them to published growing stock.
//!
//! A factor file is a table of rules, read from the top. A record takes each of `density`, `bef`,
//! `root_ratio` and `carbon_fraction` from the first rule that matches it and gives that value.
//! [`Derivation`] and [`Allometry`] write such files.

mod allometry;
mod derivation;
mod file;
mod growing_stock;
mod listing;
mod rule;
mod samples;
mod sets;
mod stock_rows;

pub use allometry::Allometry;
pub use derivation::Derivation;
pub(crate) use file::FACTOR_COLUMNS;
pub use growing_stock::GrowingStock;
pub use listing::rules;
pub(crate) use listing::{catch_all_share, rules_in_use};
pub(crate) use rule::{Equation, Factor};
pub(crate) use sets::{Choice, Factors};
