//! Sorts records into distinct cases, each with its group and its factors.

mod cases;
mod features;

pub(crate) use cases::Category;
pub(super) use cases::{Case, Cases, Categories, DROPPED};
