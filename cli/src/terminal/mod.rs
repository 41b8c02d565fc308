//! Results laid out for people, within 100 columns.

mod comparison;
mod estimates;
mod factors;
mod layout;
mod rows;

pub(crate) use comparison::comparison;
pub(crate) use estimates::{budget, estimates, plots};
pub(crate) use factors::{carbon, derived, fitted, rules};
pub(crate) use layout::printable;
