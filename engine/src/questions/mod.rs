//! What an inventory can be asked: each question is a plan, one scan, some arithmetic and a result.

mod checkup;
mod estimates;
mod provenance;

pub use checkup::{Check, Checkup};
pub(crate) use provenance::provenance;
