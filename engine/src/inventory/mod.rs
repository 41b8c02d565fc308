//! An inventory's folder: its settings, and the tables that describe the design.

mod areas;
mod describe;
mod folder;
mod settings;
mod strata;
mod visit_checks;
mod visits;

pub(crate) use areas::{Areas, is_total};
pub(crate) use folder::AREA_COLUMNS;
pub use folder::Inventory;
pub(crate) use strata::{Listing, Strata};
pub(crate) use visits::{ALL, Visit, Visits};
