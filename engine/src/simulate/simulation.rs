use std::ops::Range;
use std::path::Path;

use rayon::prelude::*;

use super::forest::{Drawn, Forest, REGIONS};
use super::stand::LARGE_TREE_DBH_CM;
use super::{tables, truth};
use crate::diagnose::{Error, Progress, Result};
use crate::output::{replace_file, replace_folder, write_csv, write_parquet};
use crate::table::Columns;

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
    forest: Forest,
    overwrite: bool,
    progress: Progress,
}

impl Default for Simulation {
    fn default() -> Self {
        Self {
            forest: Forest { plots: 2_000, regions: 4, cycles: 3, seed: 1, lists_losses: false },
            overwrite: false,
            progress: Progress::default(),
        }
    }
}

impl Simulation {
    /// 2,000 plots in 4 regions, over 3 cycles.
    pub fn new() -> Self {
        Self::default()
    }

    /// The number of plots, four to a cluster.
    pub fn plots(self, plots: usize) -> Self {
        Self { forest: Forest { plots, ..self.forest }, ..self }
    }

    /// The number of regions, up to 17.
    pub fn regions(self, regions: usize) -> Self {
        Self { forest: Forest { regions, ..self.forest }, ..self }
    }

    /// The number of five-year cycles, up to 10.
    pub fn cycles(self, cycles: usize) -> Self {
        Self { forest: Forest { cycles, ..self.forest }, ..self }
    }

    /// The same seed gives the same forest and sample.
    pub fn seed(self, seed: u64) -> Self {
        Self { forest: Forest { seed, ..self.forest }, ..self }
    }

    /// Lists the trees that died or were cut since the last visit, with a `tree_status`, and adds the true
    /// components of change to `truth.csv`. The forest and the sample stay the same.
    pub fn components(self, components: bool) -> Self {
        Self { forest: Forest { lists_losses: components, ..self.forest }, ..self }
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
        for (name, number, most) in [
            ("plots", self.forest.plots, MOST_PLOTS),
            ("regions", self.forest.regions, REGIONS.len()),
            ("cycles", self.forest.cycles, 10),
        ] {
            if !(1..=most).contains(&number) {
                return Err(Error::usage(
                    "bad_request",
                    format!("the number of {name} is from 1 to {most}, not {number}"),
                ));
            }
        }
        // A small sample does not reach every region.
        let simulation = self.clone().regions(self.forest.regions.min(self.forest.clusters()));
        replace_folder(
            folder.as_ref(),
            self.overwrite,
            &["plots", "trees", "deadwood", "areas", "strata", "inventory", "truth"],
            |folder| simulation.fill(folder),
        )
    }

    fn fill(&self, folder: &Path) -> Result<()> {
        let parts: Vec<Range<usize>> = (0..self.forest.clusters())
            .step_by(PART_CLUSTERS)
            .map(|start| start..self.forest.clusters().min(start + PART_CLUSTERS))
            .collect();
        let progress = self.progress.start(self.forest.clusters() as u64);
        parts.par_iter().enumerate().try_for_each(|(number, part)| {
            let drawn: Vec<Drawn> = part.clone().map(|number| self.forest.draw(number)).collect();
            for (name, table) in [
                ("plots", tables::plots as fn(&[Drawn]) -> Columns),
                ("trees", if self.forest.lists_losses { tables::trees_and_losses } else { tables::trees }),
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
        areas.text("region", REGIONS[..self.forest.regions].iter().map(|(name, _)| name));
        areas.integers("area_ha", REGIONS[..self.forest.regions].iter().map(|(_, area)| *area as i64));
        for (name, table) in [("areas.csv", areas), ("truth.csv", truth::table(&self.forest)?)] {
            replace_file(&folder.join(name), |file| write_csv(&table.finish(), file))?;
        }
        let Forest { plots, regions, cycles, seed, lists_losses } = self.forest;
        replace_file(&folder.join("inventory.toml"), |file| {
            writeln!(
                file,
                "# Simulated data: {plots} plots, {regions} regions, {cycles} cycles, seed {seed}. Its true values are in truth.csv."
            )?;
            writeln!(file, "name = \"Simulated inventory\"")?;
            writeln!(file, "factors = \"korea\"\n\n[design]\nlarge_tree_dbh_cm = {LARGE_TREE_DBH_CM}")?;
            if lists_losses {
                writeln!(file, "\n[tables.trees]\ncolumns = {{ tree_status = \"status\" }}")?;
            }
            Ok(())
        })
    }
}
