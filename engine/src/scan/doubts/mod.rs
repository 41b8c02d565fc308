//! What is wrong or doubtful in the records, as the scan meets it.

mod gaps;
mod inspector;
mod unit_checks;
pub(super) mod unusual;

pub(super) use gaps::{doubt_fates, find_gaps};
pub(super) use inspector::Inspector;
pub(super) use unit_checks::{MissingCodes, UnitCheck};
