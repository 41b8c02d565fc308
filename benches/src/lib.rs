//! How often the 95% bounds hold the truth, in samples from simulated forests.

mod coverage;
mod forest;

pub use coverage::{Coverage, coverage};
