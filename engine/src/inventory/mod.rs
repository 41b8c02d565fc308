//! An inventory's folder: its settings, and the tables that describe the design.

mod areas;
mod columns;
mod folder;
mod settings;
mod strata;
mod tables;
mod visits;

pub(crate) use areas::{Area, Areas, FEW_REGIONS, is_total};
pub(crate) use columns::MEASUREMENTS;
pub(crate) use folder::AREA_COLUMNS;
pub use folder::Inventory;
pub(crate) use settings::{DesignSettings, PlotArea, Schedule, TableName};
pub(crate) use strata::{Strata, StratumSizes};
pub use tables::Tables;
pub(crate) use visits::{ALL, LandKind, Link, Pair, Piece, SAME_SHARE, Side, Visit, Visits, check_visits, plot_area};
