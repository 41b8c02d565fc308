//! A request resolved against an inventory and its factors.

mod query;
mod scan_plan;

pub(crate) use query::{Query, USUAL_SEED};
pub(crate) use scan_plan::{Feature, MEASUREMENTS, Measure, Purpose, ScanPlan};
