//! Sums per condition. A subtotal is the part of a condition's sum that has one category.

pub(super) mod exact;
mod merged;
mod partial;

pub(crate) use merged::Sums;
pub(super) use partial::{Common, Packed, Partial};
