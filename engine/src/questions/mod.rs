//! What an inventory can be asked: each question is a plan, one scan, some arithmetic and a result.

mod checkup;
mod estimates;
mod planner;
mod provenance;
mod question;

pub use checkup::{Check, Checkup};
pub(crate) use planner::Scanned;
pub(crate) use provenance::{fields, provenance};
pub(crate) use question::Question;
