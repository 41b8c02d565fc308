//! From samples to the rows of a result. Every row is a weighted sum of sample means.

mod combination;
mod ratio;
mod row;
mod run;
mod table;

pub(crate) use row::ENOUGH_PLOTS;
pub(crate) use run::uneven_sampling;
pub(super) use run::{refuse_too_many, run};
pub(crate) use table::EstimateTable;

pub(crate) use ratio::ENOUGH_UNITS;
pub(crate) use row::Flags;
pub(crate) use run::shared_clusters;
