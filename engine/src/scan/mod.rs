//! The one pass over the records: trees and dead wood in, sums per plot visit out.
//!
//! A [`plan`] says which columns to read and what to add up. Each thread runs a [`worker`] over
//! pieces of the table, resolving filter, groups and factors once for each distinct [`case`](cases).
//! Sums are [`exact`], so any split of the input adds up to the same bits.

mod amounts;
mod cases;
mod exact;
mod expansion;
mod faults;
mod features;
mod partial;
mod plan;
mod runs;
mod sums;
mod survey;
mod worker;

pub(crate) use amounts::{Amounts, basal_area};
pub(crate) use plan::{Measure, Plan};
pub(crate) use sums::Sums;
pub(crate) use survey::{Purpose, Survey};
