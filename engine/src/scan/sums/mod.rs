//! Sums per condition. A subtotal is the part of a condition's sum that has one category.

pub(super) mod exact;
mod merged;
mod narrowing;
mod partial;
mod subtotals;

pub(crate) use merged::Sums;
pub(crate) use narrowing::Detail;
pub(super) use partial::{Common, Packed, Partial};
