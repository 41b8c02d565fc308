//! Every estimate that a report shows.

mod gather;
mod shapes;
mod topic;

pub(super) use gather::Figures;
pub(super) use topic::{PoolId, Topic};
