//! What is on the ground: visits, their pairs, and the pieces of a plot. Each is defined here, once.

mod checks;
mod conditions;
mod describe;
mod list;
mod overlaps;
mod pair;
mod visit;

pub(crate) use checks::{check_visits, plot_area};
pub(crate) use list::{ALL, Visits};
pub(crate) use pair::{Link, Pair, Side};
pub(crate) use visit::Visit;
