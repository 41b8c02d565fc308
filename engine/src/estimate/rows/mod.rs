//! From plot values to the rows of a result, for direct and assisted estimates alike.

mod amount;
mod combination;
mod doubts;
mod margins;
mod member;
mod row;
mod run;
mod table;
mod territory;

pub(super) use amount::Amount;
pub(crate) use row::ENOUGH_PLOTS;
pub(super) use row::{Assisted, DomainSize, Footing, InRegion, Keys, Mean, PoolEstimate, Row, SampleSize};
pub(crate) use run::uneven_sampling;
pub(super) use run::{Drawn, empty_outputs, refuse_too_many, run, shared_clusters};
pub(crate) use table::EstimateTable;
pub(super) use table::Layout;
pub(crate) use territory::OtherRegions;
