//! What is on the ground: visits, their pairs, and the pieces of a plot. Each is defined here, once.

mod checks;
mod conditions;
mod describe;
mod inclusion;
mod link;
mod list;
mod overlaps;
mod pair;
mod pieces;
mod share_checks;
mod visit;

pub(crate) use checks::{check_visits, plot_area};
pub(crate) use link::Link;
pub(crate) use list::{ALL, Visits};
pub(crate) use pair::{Pair, Side};
pub(crate) use pieces::{LandKind, Piece, SAME_SHARE};
pub(crate) use visit::Visit;
