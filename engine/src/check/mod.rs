//! All that is wrong or doubtful in an inventory, from one pass.

mod checkup;
mod design;
mod records;

pub use checkup::{Check, Checkup};
pub(crate) use design::audit;
pub(crate) use records::Inspector;
