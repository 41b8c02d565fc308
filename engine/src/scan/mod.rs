//! The one pass over the records: trees and dead wood in, sums per plot visit out.
//!
//! Threads or machines share a table's [`records`], each with a worker. It [`join`]s records to their visits and expands
//! them to the hectare, and resolves filter, groups and factors once for each distinct case in
//! [`classify`]. The [`sums`] are exact, so any split of the input adds up to the same bits.

mod amounts;
mod auxiliary;
mod classify;
mod doubts;
mod follow;
mod formulas;
mod ground;
mod join;
mod land;
mod orders;
mod records;
mod sums;
mod survey;

pub(crate) use amounts::basal_area;
pub(crate) use auxiliary::{District, FieldPoint, Map, MapDate, MapRow, Maps, Moments, read_maps};
pub(crate) use classify::Category;
pub(crate) use ground::MOST_HA_PER_PLOT;
pub(crate) use orders::{Order, scan_all};
pub(crate) use sums::{Detail, Sums};
pub(crate) use survey::Survey;
