//! Sorts records into distinct cases, each with its group and its factors.

mod cases;
mod features;

pub(super) use cases::{Case, Cases, Categories, Category, DROPPED};
