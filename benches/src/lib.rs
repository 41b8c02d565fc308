//! How often the bounds hold the truth, in samples from simulated forests.
//!
//! To add a row, add a case to `cases.rs`. If no forest in `simulated/` suits it, add an option to one, or a new
//! `Population`. `docs/coverage.md` tells how to find its claim and renew the tables.

mod cases;
mod claim;
mod coverage;
mod score;
mod simulated;
mod trial;

pub use coverage::Coverage;

/// Why a simulation could not be run.
pub type Failure = Box<dyn std::error::Error + Send + Sync>;
