use std::ops::Range;
use std::path::Path;

use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64Mcg;
use rayon::prelude::*;

use super::stand::{self, LARGE_TREE_DBH_CM, SUBPLOTS, Stand};
use super::{tables, truth};
use crate::diagnose::{Error, Progress, Result};
use crate::output::{Columns, replace_file, replace_folder, write_csv, write_parquet};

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

/// Clusters in one file, and in one batch of it.
const PART_CLUSTERS: usize = 4_000;
const BATCH_CLUSTERS: usize = 200;
const MOST_PLOTS: usize = 100_000_000;

/// Writes a simulated inventory in the Korean design, with its true values in `truth.csv`.
///
/// Each region is a finite population of clusters whose trees grow, die and are thinned from cycle
/// to cycle. The inventory draws clusters from it at random, with replacement, in five panels.
#[derive(Debug, Clone)]
#[must_use]
pub struct Simulation {
    plots: usize,
    pub(super) regions: usize,
    pub(super) cycles: usize,
    seed: u64,
    overwrite: bool,
    progress: Progress,
}

/// A cluster of the sample.
pub(super) struct Drawn {
    pub(super) number: usize,
    pub(super) region: usize,
    pub(super) panel: usize,
    /// By subplot and then by cycle.
    pub(super) stands: Vec<Vec<Stand>>,
}

impl Default for Simulation {
    fn default() -> Self {
        Self { plots: 2_000, regions: 4, cycles: 3, seed: 1, overwrite: false, progress: Progress::default() }
    }
}

impl Simulation {
    /// 2,000 plots in 4 regions, over 3 cycles.
    pub fn new() -> Self {
        Self::default()
    }

    /// The number of plots, four to a cluster.
    pub fn plots(self, plots: usize) -> Self {
        Self { plots, ..self }
    }

    /// The number of regions, up to 17.
    pub fn regions(self, regions: usize) -> Self {
        Self { regions, ..self }
    }

    /// The number of five-year cycles, up to 10.
    pub fn cycles(self, cycles: usize) -> Self {
        Self { cycles, ..self }
    }

    /// The same seed gives the same forest and sample.
    pub fn seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// Lets it replace the tables of a folder that is not empty.
    pub fn overwrite(self, overwrite: bool) -> Self {
        Self { overwrite, ..self }
    }

    /// Calls `listener`, from any thread, with the clusters written so far and the clusters in all.
    pub fn on_progress(self, listener: impl Fn(u64, u64) + Send + Sync + 'static) -> Self {
        Self { progress: Progress::new(listener), ..self }
    }

    /// Writes the folder, whole or not at all.
    pub fn write(&self, folder: impl AsRef<Path>) -> Result<()> {
        for (name, number, most) in
            [("plots", self.plots, MOST_PLOTS), ("regions", self.regions, REGIONS.len()), ("cycles", self.cycles, 10)]
        {
            if !(1..=most).contains(&number) {
                return Err(Error::usage(
                    "bad_request",
                    format!("the number of {name} is from 1 to {most}, not {number}"),
                ));
            }
        }
        // A small sample does not reach every region.
        let simulation = Self { regions: self.regions.min(self.clusters()), ..self.clone() };
        replace_folder(
            folder.as_ref(),
            self.overwrite,
            &["plots", "trees", "deadwood", "areas", "strata", "inventory", "truth"],
            |folder| simulation.fill(folder),
        )
    }

    fn fill(&self, folder: &Path) -> Result<()> {
        let parts: Vec<Range<usize>> = (0..self.clusters())
            .step_by(PART_CLUSTERS)
            .map(|start| start..self.clusters().min(start + PART_CLUSTERS))
            .collect();
        let progress = self.progress.start(self.clusters() as u64);
        parts.par_iter().enumerate().try_for_each(|(number, part)| {
            let drawn: Vec<Drawn> = part.clone().map(|number| self.draw(number)).collect();
            for (name, table) in [
                ("plots", tables::plots as fn(&[Drawn]) -> Columns),
                ("trees", tables::trees),
                ("deadwood", tables::deadwood),
            ] {
                let path = if parts.len() == 1 {
                    folder.join(format!("{name}.parquet"))
                } else {
                    folder.join(name).join(format!("part-{number:05}.parquet"))
                };
                std::fs::create_dir_all(path.parent().unwrap_or(folder))
                    .map_err(|cause| Error::unwritable(&path, cause))?;
                write_parquet(&path, drawn.chunks(BATCH_CLUSTERS).map(|clusters| table(clusters).finish()))?;
            }
            progress.advance(part.len());
            Ok(())
        })?;
        let mut areas = Columns::default();
        areas.text("region", REGIONS[..self.regions].iter().map(|(name, _)| name));
        areas.integers("area_ha", REGIONS[..self.regions].iter().map(|(_, area)| *area as i64));
        for (name, table) in [("areas.csv", areas), ("truth.csv", truth::table(self)?)] {
            replace_file(&folder.join(name), |file| write_csv(&table.finish(), file))?;
        }
        let Self { plots, regions, cycles, seed, .. } = self;
        replace_file(&folder.join("inventory.toml"), |file| {
            writeln!(
                file,
                "# Simulated data: {plots} plots, {regions} regions, {cycles} cycles, seed {seed}. Its true values are in truth.csv."
            )?;
            writeln!(file, "name = \"Simulated inventory\"")?;
            writeln!(file, "factors = \"korea\"\n\n[design]\nlarge_tree_dbh_cm = {LARGE_TREE_DBH_CM}")
        })
    }

    fn clusters(&self) -> usize {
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

    fn draw(&self, number: usize) -> Drawn {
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
