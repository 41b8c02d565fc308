//! Finds each record's visit and condition, whether it counts, and how many per hectare it stands for.

mod arrivals;
mod expansion;
mod runs;
mod screen;

pub(super) use expansion::{Expansions, Joined, UNKNOWN_WEIGHT};
pub(super) use runs::Runs;
pub(super) use screen::{Screen, Status};

pub(super) use arrivals::Arrivals;
