//! From the plots of a period to each region's sample, with its design.

use rayon::prelude::*;

use super::ReferencePeriod;
use super::listed_strata::ListedStrata;
use super::sample::{Sample, SamplePlot};
use super::scheme::{Design, Panel, Scheme, Stratum, Units};
use crate::diagnose::Journal;
use crate::inventory::Schedule;
use crate::plan::{Query, ValueSource};
use crate::request::{Sampling, Variance};
use crate::scan::Survey;
use crate::stats;
use crate::table::Flag;

/// Below this chance, the plots did not fall into their strata at one rate.
const UNEVEN: f64 = 1e-4;

#[derive(Clone, Copy)]
pub(crate) struct Sampler<'a> {
    pub(crate) survey: &'a Survey,
    pub(crate) query: &'a Query,
    pub(crate) period: ReferencePeriod,
    pub(crate) source: &'a ValueSource,
}

/// The plots of one stratum in one panel.
struct Cell {
    panel: i32,
    stratum: u32,
    plots: f64,
}

impl Sampler<'_> {
    /// By region, the plots of a stock's sample.
    pub(crate) fn plots(self) -> Vec<Vec<SamplePlot>> {
        let visits = &self.survey.visits;
        let is_sampled = self.survey.sampled(self.source);
        let mut regions = vec![Vec::new(); visits.regions.len()];
        for (rank, &plot) in (0..).zip(&visits.plots) {
            if let Some(visit) = self.period.visit_of(visits, plot).filter(|&visit| is_sampled(visit)) {
                regions[visits.list[visit].region as usize].push(SamplePlot::new(visits, rank, visit, None));
            }
        }
        regions
    }

    /// By region; `None` where it has no plots, or its strata are at fault.
    pub(crate) fn samples(self, plots: Vec<Vec<SamplePlot>>, journal: &mut Journal) -> Vec<Option<Sample>> {
        if self.query.variance == Variance::Clusters {
            // Numbered once, before the threads need them.
            self.survey.visits.clusters();
        }
        let build = |(region, plots): (usize, Vec<SamplePlot>)| {
            let mut found = Journal::default();
            (self.sample(region, plots, &mut found), found)
        };
        let (samples, found): (Vec<_>, Vec<_>) = plots.into_par_iter().enumerate().map(build).unzip();
        for found in found {
            journal.merge(found);
        }
        samples
    }

    fn sample(self, region: usize, plots: Vec<SamplePlot>, journal: &mut Journal) -> Option<Sample> {
        if plots.is_empty() {
            return None;
        }
        let visits = &self.survey.visits;
        let mut area = self.survey.areas.at(&visits.regions[region], self.period.year);
        let (cells, stratum_of) = self.cells(&plots);
        let (scheme, strata) = match &self.survey.strata {
            None => own_shares(&cells),
            Some(table) => {
                let listed = ListedStrata::of(table, visits, self.period, self.source, region, &plots, journal)?;
                area = listed.area(area, self.period.year, journal);
                let scheme = match (listed.points(), self.query.sampling) {
                    (Some(points), _) => Scheme::TwoPhase { points },
                    (None, Sampling::Stratified) => Scheme::Stratified,
                    (None, Sampling::PostStratified) => Scheme::PostStratified,
                };
                (
                    scheme,
                    cells
                        .iter()
                        .map(|cell| Stratum { plots: cell.plots, weight: listed.share(cell.stratum) })
                        .collect(),
                )
            }
        };
        if journal.has_errors() {
            return None;
        }
        let design = Design { scheme, strata, stratum_of, units: self.units(&plots) };
        let flags = Flag::BorrowedVariance.when(design.borrows_variance())
            | Flag::ShortWindow.when(self.period.is_short_in(visits, region))
            | Flag::UnevenSampling.when(self.is_uneven(&design, &plots));
        Some(Sample { region, plots, design, area, flags })
    }

    /// The G test of the plots in each stratum against its known area, with a cluster as one plot.
    fn is_uneven(self, design: &Design, plots: &[SamplePlot]) -> bool {
        if !matches!(design.scheme, Scheme::PostStratified) {
            return false;
        }
        let n = plots.len() as f64;
        let g: f64 =
            design.strata.iter().map(|stratum| 2.0 * stratum.plots * (stratum.plots / (n * stratum.weight)).ln()).sum();
        let is_beyond_chance = |g: f64| stats::chi_square_tail(g, design.strata.len() - 1) < UNEVEN;
        let clusters = || {
            foldhash::HashSet::from_iter(plots.iter().map(|plot| self.survey.visits.clusters()[plot.visit as usize]))
        };
        is_beyond_chance(g) && is_beyond_chance(g * clusters().len() as f64 / n)
    }

    /// The cells by year and then by their first plot, so that the strata's names do not matter; and each plot's cell.
    fn cells(self, plots: &[SamplePlot]) -> (Vec<Cell>, Vec<u32>) {
        let has_table = self.survey.strata.is_some();
        let has_clusters = self.query.variance == Variance::Clusters;
        let has_panels = !has_table && !has_clusters && self.query.schedule == Schedule::Annual;
        let has_strata = has_table || !has_clusters;

        let mut cells: Vec<Cell> = Vec::new();
        let mut numbers = foldhash::HashMap::default();
        let mut cell_of: Vec<u32> = Vec::with_capacity(plots.len());
        for plot in plots {
            let panel = if has_panels { plot.year } else { 0 };
            let stratum = if has_strata { plot.stratum } else { 0 };
            let number = *numbers.entry((panel, stratum)).or_insert_with(|| {
                cells.push(Cell { panel, stratum, plots: 0.0 });
                cells.len() - 1
            });
            cells[number].plots += 1.0;
            cell_of.push(number as u32);
        }

        cells.sort_by_key(|cell| cell.panel);
        let mut position = vec![0; cells.len()];
        for (at, cell) in (0..).zip(&cells) {
            position[numbers[&(cell.panel, cell.stratum)]] = at;
        }
        for number in &mut cell_of {
            *number = position[*number as usize];
        }
        (cells, cell_of)
    }

    fn units(self, plots: &[SamplePlot]) -> Units {
        if self.query.variance == Variance::Plots {
            return Units { names: plots.iter().map(|plot| plot.rank).collect(), cluster_of: None };
        }
        let clusters = self.survey.visits.clusters();
        let of_plots = || plots.iter().map(|plot| clusters[plot.visit as usize]);
        let mut names: Vec<u32> = of_plots().collect();
        names.sort_unstable();
        names.dedup();
        let cluster_of = of_plots().map(|name| names.partition_point(|&other| other < name) as u32).collect();
        Units { names, cluster_of: Some(cluster_of) }
    }
}

/// Double sampling with the plots as their own first phase: w_h = n_h / n_l and w_l = n_l / n.
fn own_shares(cells: &[Cell]) -> (Scheme, Vec<Stratum>) {
    let count = |cells: &[Cell]| cells.iter().map(|cell| cell.plots).sum::<f64>();
    let mut panels = Vec::new();
    let mut strata = Vec::new();
    for year in cells.chunk_by(|a, b| a.panel == b.panel) {
        let plots = count(year);
        panels.push(Panel { weight: plots / count(cells), plots, strata: strata.len()..strata.len() + year.len() });
        strata.extend(year.iter().map(|cell| Stratum { plots: cell.plots, weight: cell.plots / plots }));
    }
    (Scheme::DoubleSampling { panels }, strata)
}
