//! The one pass over the records: trees and dead wood in, sums per plot visit out.
//!
//! Each thread runs a [`worker`] over slices of a table. It joins records to their visits for their
//! [`expansion`] to the hectare, and resolves filter, groups and factors once for each distinct case in
//! [`classify`]. The [`sums`] are exact, so any split of the input adds up to the same bits.

mod amounts;
mod classify;
mod expansion;
mod formulas;
mod inspector;
mod runs;
mod sums;
mod survey;
mod unusual;
mod worker;

pub(crate) use amounts::basal_area;
pub(crate) use sums::Sums;
pub(crate) use survey::Survey;
