//! Results laid out for people, within 100 columns.

mod estimates;
mod factors;
mod layout;
mod rows;

pub(crate) use estimates::{budget, estimates, plots};
pub(crate) use factors::{carbon, derived, fitted, rules};
pub(crate) use layout::printable;
