//! A request resolved against an inventory and its factors.

mod assistance;
mod climate;
mod component;
mod filter;
mod formula;
mod land;
mod margins;
mod output;
mod pools;
mod query;
mod ratio;
mod scan;

pub(crate) use assistance::{Assistance, DatedBy, Predictor, Scale, names_a_total};
pub(crate) use filter::{Filter, Truth, truth_code, truth_of};
pub(crate) use formula::Formula;
pub(crate) use land::{Conversion, LAND_USES, LandCategory};
pub(crate) use output::{AgencyValue, Component, Measure, Output, Part, Per, ValueSource};
pub(crate) use pools::pool_names;
pub(crate) use query::{Query, USUAL_SEED, variables_of};
pub(crate) use scan::{Feature, Purpose, ScanPlan, Weighing};
