//! A request resolved against an inventory and its factors.

mod filter;
mod formula;
mod query;
mod scan_plan;

pub(crate) use filter::{Filter, Truth, truth_code, truth_of};
pub(crate) use formula::Formula;
pub(crate) use query::{Query, USUAL_SEED};
pub(crate) use scan_plan::{Feature, Measure, Purpose, ScanPlan};
