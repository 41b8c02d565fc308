//! The plots of one region, period and pool.

use super::scheme::Design;
use crate::inventory::{Area, Pair, Visit, Visits};
use crate::table::Flags;

/// One plot of a sample.
#[derive(Clone, Copy, PartialEq)]
pub(crate) struct SamplePlot {
    /// The plot's position in the order of ids.
    pub(crate) rank: u32,
    pub(crate) visit: u32,
    /// The visit that it is paired with, for a change.
    pub(crate) earlier: Option<u32>,
    /// The visit whose weight it has. Only a climate inventory takes another than `visit`.
    pub(crate) weighed_at: u32,
    /// The visit's, kept here since a region's visits lie far apart in memory.
    pub(super) year: i32,
    pub(super) stratum: u32,
}

impl SamplePlot {
    pub(crate) fn new(visits: &Visits, rank: u32, visit: usize, earlier: Option<usize>) -> Self {
        let Visit { year, stratum, .. } = visits.list[visit];
        let visit = visit as u32;
        Self { rank, visit, earlier: earlier.map(|earlier| earlier as u32), weighed_at: visit, year, stratum }
    }

    pub(crate) fn pair(&self) -> Option<Pair<usize>> {
        Some(Pair { earlier: self.earlier? as usize, later: self.visit as usize })
    }

    /// The weight of its pair over its own. A pair takes the largest of its weights, since a plot is in several
    /// samples only as often as it is in the thinnest.
    pub(crate) fn pair_weighting(&self, visits: &Visits) -> Option<f64> {
        let pair = self.pair()?;
        Some(visits.weights().map_or(1.0, |weights| {
            (weights[pair.earlier].max(weights[pair.later]) / weights[self.weighed_at as usize]).max(1.0)
        }))
    }

    pub(crate) fn visits(&self) -> impl Iterator<Item = usize> + use<> {
        [self.visit].into_iter().chain(self.earlier).map(|visit| visit as usize)
    }
}

pub(crate) struct Sample {
    /// Its position among the regions.
    pub(crate) region: usize,
    pub(crate) plots: Vec<SamplePlot>,
    pub(crate) design: Design,
    pub(crate) area: Option<Area>,
    /// What holds for every estimate from it.
    pub(crate) flags: Flags,
    /// Each run of listed strata that counts as one, as in `a+b`.
    pub(super) joined_strata: Vec<String>,
}

impl Sample {
    /// Each run of joined strata, with the region.
    pub(crate) fn joins(&self) -> impl Iterator<Item = (usize, String)> {
        self.joined_strata.iter().map(|strata| (self.region, strata.clone()))
    }
}
