//! One measurement of one plot.

use crate::request::Pool;

#[derive(Clone, Copy, Default)]
pub(crate) struct Visit {
    pub(crate) plot: u32,
    /// A position in the regions.
    pub(crate) region: u32,
    /// A number among the strata.
    pub(crate) stratum: u32,
    pub(crate) year: i32,
    /// A position in the cycles.
    pub(crate) cycle: u8,
    pub(crate) in_population: bool,
    pub(crate) relocated: bool,
    pub(crate) deadwood_surveyed: bool,
    /// Sound, and of a year that was asked for.
    pub(crate) in_panels: bool,
    /// In the panels, and on a matched plot if those were asked for.
    pub(crate) kept: bool,
}

impl Visit {
    pub(crate) fn is_sampled(&self, pool: Pool) -> bool {
        self.kept && self.in_population && (pool != Pool::Deadwood || self.deadwood_surveyed)
    }
}
