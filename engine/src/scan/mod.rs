//! The one pass over the records: trees and dead wood in, sums per plot visit out.
//!
//! Each thread runs a [`worker`] over slices of a table. It [`join`]s records to their visits and expands
//! them to the hectare, and resolves filter, groups and factors once for each distinct case in
//! [`classify`]. The [`sums`] are exact, so any split of the input adds up to the same bits.

mod amounts;
mod auxiliary;
mod classify;
mod doubts;
mod follow;
mod formulas;
mod join;
mod land;
mod pass;
mod sums;
mod survey;
mod worker;

pub(crate) use amounts::basal_area;
pub(crate) use auxiliary::{Map, Maps, Moments, read_maps};
pub(crate) use sums::Sums;
pub(crate) use survey::Survey;
