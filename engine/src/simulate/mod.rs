//! Simulated inventories in the Korean design, with a known truth.

mod forest;
mod simulation;
mod stand;
mod tables;
mod truth;

pub use simulation::Simulation;
