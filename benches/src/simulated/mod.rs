//! Simulated forests with a known truth, and samples from them.

mod districts;
mod forest;
mod landscape;
mod parcels;
mod population;
mod stands;

pub(crate) use districts::Districts;
pub(crate) use forest::{Forest, Land, Placing, Revisit, Strata, Tally};
pub(crate) use landscape::{Landscape, Mapping, Owner};
pub(crate) use parcels::Parcels;
pub(crate) use population::{Population, inventory};
pub(crate) use stands::Stands;
