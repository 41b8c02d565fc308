//! Estimates from a forest inventory: volume, carbon and their change, with honest bounds.
//!
//! An inventory measures trees and dead wood on permanent **plots**. Each **visit** belongs to a
//! **cycle** (a round of all plots) and to a **panel** (the plots of one year). Plots are
//! post-stratified within a **region**, and a **pool** is live trees or dead wood. A **domain** is
//! any part of the forest that a filter or a group marks out; it never shrinks the sample.
//!
//! Open a folder as an [`Inventory`], describe what you want in a [`Request`], and get
//! [`Results`]: an Arrow table, with the [`Finding`]s made on the way.
//!
//! ```
//! use nfi_engine::arrow_array::{cast::AsArray, types::Float64Type};
//! use nfi_engine::{Inventory, Period, Pool, Request, Simulation};
//!
//! # let scratch = tempfile::tempdir()?;
//! # let folder = scratch.path().join("forest");
//! Simulation::new().plots(200).regions(1).write(&folder)?;
//!
//! let request = Request::new().pools([Pool::Live]).variables(["carbon"]).period(Period::Cycle);
//! let results = Inventory::open(&folder)?.estimate(&request)?;
//!
//! let totals = results.table()["total"].as_primitive::<Float64Type>();
//! assert_eq!(totals.len(), 3); // one for each cycle
//! assert!(totals.value(2) > totals.value(0)); // the simulated forest grows
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! Beside estimation there are [`Check`] for an inventory's faults, [`Yearbook`] and [`Report`] for publication, [`Comparison`] for revisions,
//! [`KoreaImport`] and [`FiaImport`] for Korea's and the United States' own files, and [`factors`] for the numbers that
//! turn volume into carbon.

#![forbid(unsafe_code)]
#![warn(missing_docs, missing_debug_implementations, unreachable_pub)]

// In the order of the flow of data. Each imports only from those before it; `tests/layout.rs` says so.
mod diagnose;

mod limits;

mod stats;

mod read;

mod request;

mod table;

mod inventory;

/// The factors that turn volume into carbon: list them, derive them from felled sample trees, and
/// apply them to published growing stock.
///
/// A factor file is a table of rules, read from the top. A record takes each of `density`, `bef`,
/// `root_ratio` and `carbon_fraction` from the first rule that matches it and gives that value.
/// [`Derivation`](factors::Derivation) and [`Allometry`](factors::Allometry) write such files.
pub mod factors {
    // Declared here, so that the folder holds only the rules and the public path can offer the studies too.
    mod file;
    mod listing;
    mod rule;
    mod sets;

    pub(crate) use file::{PARTS, REMARKS, refuse_factor_names};
    pub(crate) use listing::{catch_all_note, describe};
    pub(crate) use rule::{Equation, Factor, Rule, Shape};
    pub(crate) use sets::{BUILT_IN, Choice, Factors, checked_carbon_fraction, no_rule_gives, note_idle_rules};

    pub use crate::studies::{Allometry, Derivation, GrowingStock, rules};
}

mod plan;

mod scan;

mod estimate;

mod check;

mod output;

mod questions;

mod studies;

mod import;

mod report;

mod yearbook;

mod simulate;

/// The Arrow arrays that results are made of.
pub use arrow_array;
/// The Arrow schemas and errors that supplied tables come with.
pub use arrow_schema;
pub use diagnose::{Error, ErrorKind, Example, Finding, Language, Place, Result, Severity};
pub use import::{FiaImport, KoreaImport};
pub use inventory::{Inventory, Tables};
pub use output::{Format, Results};
pub use questions::{Check, Checkup};
pub use read::Job;
pub use report::Report;
pub use request::{Change, Method, Model, Multiplier, Period, Pool, Request, Sampling, Uncertainty, Variance};
pub use simulate::Simulation;
pub use table::Flag;
pub use yearbook::{Comparison, Plan, Yearbook};

/// Property tests try the same cases in every run.
#[cfg(test)]
fn seeded() -> proptest::test_runner::Config {
    use proptest::test_runner::{Config, RngSeed};
    Config { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() }
}

#[cfg(feature = "fuzzing")]
#[doc(hidden)]
pub use read::fuzzing;
