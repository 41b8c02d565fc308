//! A finite population of clusters in each region, and the sample that is drawn from it.

use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64Mcg;

use super::stand::{self, SUBPLOTS, Stand};

pub(super) const PANELS: usize = 5;
pub(super) const FIRST_CYCLE: usize = 5;
pub(super) const FIRST_YEAR: usize = 2006;

/// Korea's provinces, with round stand-ins for their forest areas in hectares.
pub(super) const REGIONS: [(&str, f64); 17] = [
    ("Gangwon", 1_370_000.0),
    ("Gyeongbuk", 1_330_000.0),
    ("Jeonnam", 690_000.0),
    ("Gyeonggi", 510_000.0),
    ("Gyeongnam", 700_000.0),
    ("Chungbuk", 490_000.0),
    ("Jeonbuk", 440_000.0),
    ("Chungnam", 400_000.0),
    ("Jeju", 90_000.0),
    ("Ulsan", 70_000.0),
    ("Daegu", 50_000.0),
    ("Incheon", 40_000.0),
    ("Busan", 35_000.0),
    ("Daejeon", 30_000.0),
    ("Sejong", 25_000.0),
    ("Gwangju", 20_000.0),
    ("Seoul", 15_000.0),
];

#[derive(Debug, Clone, Copy)]
pub(super) struct Forest {
    pub(super) plots: usize,
    pub(super) regions: usize,
    pub(super) cycles: usize,
    pub(super) seed: u64,
    /// Whether the trees lost since the last visit are listed.
    pub(super) lists_losses: bool,
}

/// A cluster of the sample.
pub(super) struct Drawn {
    pub(super) number: usize,
    pub(super) region: usize,
    pub(super) panel: usize,
    /// By subplot and then by cycle.
    pub(super) stands: Vec<Vec<Stand>>,
}

impl Forest {
    pub(super) fn clusters(&self) -> usize {
        self.plots.div_ceil(SUBPLOTS)
    }

    /// The clusters in each region's population; the same number in every panel.
    pub(super) fn population(&self) -> usize {
        (self.clusters() / self.regions).clamp(400, 2_000).next_multiple_of(PANELS)
    }

    fn stream(&self, purpose: usize, number: usize) -> u64 {
        self.seed.wrapping_mul(0x9e37_79b9_7f4a_7c15) ^ ((purpose as u64) << 40 | number as u64)
    }

    /// A cluster of the population is made anew from its seed whenever it is needed.
    pub(super) fn cluster(&self, region: usize, member: usize) -> [Vec<Stand>; SUBPLOTS] {
        stand::cluster(self.stream(1 + region, member), region, self.cycles)
    }

    pub(super) fn draw(&self, number: usize) -> Drawn {
        let (region, panel) = (number % self.regions, number / self.regions % PANELS);
        let member = panel
            + PANELS
                * Pcg64Mcg::seed_from_u64(self.stream(0, number))
                    .random_range(0..self.population() as u64 / PANELS as u64) as usize;
        Drawn {
            number,
            region,
            panel,
            stands: self.cluster(region, member).into_iter().take(self.plots - number * SUBPLOTS).collect(),
        }
    }
}
