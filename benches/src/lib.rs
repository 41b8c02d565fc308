//! How often the 95% bounds hold the truth, in samples from simulated forests.

mod cases;
mod coverage;
mod districts;
mod forest;
mod stands;

pub use coverage::{Coverage, coverage};
