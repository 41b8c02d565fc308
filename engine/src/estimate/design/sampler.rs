//! From the plots of a period to each region's sample, with its design.

use std::collections::{BTreeMap, BTreeSet};

use rayon::prelude::*;

use super::ReferencePeriod;
use super::listed_strata::ListedStrata;
use super::sample::{Sample, SamplePlot};
use super::scheme::{Design, Panel, Scheme, Stratum, Units};
use super::scheme::{Scaling, Weights};
use crate::diagnose::{Finding, Journal, facts};
use crate::inventory::{Area, Schedule};
use crate::plan::{Query, ValueSource};
use crate::request::{Sampling, Variance};
use crate::scan::Survey;
use crate::stats;
use crate::table::Flag;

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
        self.among(&self.period.plots(&self.survey.visits))
    }

    /// The same, from the period's plots.
    pub(crate) fn among(self, regions: &[Vec<SamplePlot>]) -> Vec<Vec<SamplePlot>> {
        if self.survey.samples_all(self.source) {
            return regions.to_vec();
        }
        let is_sampled = self.survey.sampled(self.source);
        regions
            .iter()
            .map(|plots| plots.iter().copied().filter(|plot| is_sampled(plot.visit as usize)).collect())
            .collect()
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
        if self.survey.visits.weighs_in_hectares() {
            self.doubt_hectares(&samples, journal);
        }
        samples
    }

    fn sample(self, region: usize, mut plots: Vec<SamplePlot>, journal: &mut Journal) -> Option<Sample> {
        if plots.is_empty() {
            return None;
        }
        let visits = &self.survey.visits;
        let mut area = self.survey.areas.at(&visits.regions[region], self.period.year);
        let mut joined_strata = Vec::new();
        let drawn_in = self.keep_strata_of_drawing(&mut plots);
        let mut listed = None;
        if let Some(table) = &self.survey.strata {
            // A window that spans two cycles takes the later one's rows.
            let cycle = plots.iter().map(|plot| visits.list[plot.visit as usize].cycle).max()?;
            let in_cycle = |cycle: u8| ListedStrata::of(table, visits, region, cycle);
            let listed = listed.insert(in_cycle(drawn_in.unwrap_or(cycle)));
            // A stratum that is new since the drawing had no share in it.
            plots.retain(|plot| drawn_in.is_none() || plot.earlier.is_some() || listed.share(plot.stratum) > 0.0);
            listed.require_listed(&plots, journal);
            match self.query.fewest_in_stratum {
                0 => listed.require_occupied(&plots, self.period, self.source, journal),
                fewest => joined_strata = listed.join_thin(&mut plots, fewest),
            }
            area = in_cycle(cycle)
                .area(area, self.period.year, journal)
                .or_else(|| listed.area(None, self.period.year, journal));
        }
        let panel_weights = self.weigh_panels(&mut plots, journal);
        let design = self.design(&plots, listed.as_ref(), panel_weights.as_ref(), journal);
        if journal.has_errors() {
            return None;
        }
        if design.weighs_in_hectares() {
            area = Some(Area::exactly(1.0));
        }
        let flags = Flag::BorrowedVariance.when(design.borrows_variance())
            | Flag::ShortWindow.when(self.period.is_short_in(visits, region))
            | Flag::Extrapolated.when(self.period.is_extrapolated(visits, &plots))
            | Flag::UnevenSampling.when(self.is_uneven(&design, &plots));
        Some(Sample { region, plots, design, area, flags, joined_strata })
    }

    fn design(
        self,
        plots: &[SamplePlot],
        listed: Option<&ListedStrata>,
        panel_weights: Option<&BTreeMap<i32, f64>>,
        journal: &mut Journal,
    ) -> Design {
        let (cells, stratum_of) = self.cells(plots);
        let units = self.units(plots);
        let is_stratified = self.query.sampling == Sampling::Stratified;
        let stratum = |cell: &Cell| Stratum {
            plots: cell.plots,
            weight: listed.map_or(0.0, |listed| listed.share(cell.stratum)),
        };
        let mut strata: Vec<Stratum> = cells.iter().map(stratum).collect();
        let scheme = if let Some(weights) = self.own_weights(plots, journal) {
            let scaling = match listed {
                _ if self.survey.visits.weighs_in_hectares() => Scaling::None,
                Some(_) => Scaling::ToStrata,
                None => Scaling::ToRegion,
            };
            Scheme::Weighted(Weights::new(weights, scaling, is_stratified, &mut strata, &stratum_of, &units))
        } else {
            match listed.map(ListedStrata::points) {
                None => double_sampling(&cells, &mut strata, panel_weights),
                Some(Some(points)) => Scheme::TwoPhase { points },
                Some(None) if is_stratified => Scheme::Stratified,
                Some(None) => Scheme::PostStratified,
            }
        };
        Design { scheme, strata, stratum_of, units }
    }

    /// In a stratified sample where paired plots changed stratum, each pair goes back to its earlier one.
    /// Gives the cycle whose shares then hold.
    fn keep_strata_of_drawing(self, plots: &mut [SamplePlot]) -> Option<u8> {
        let list = &self.survey.visits.list;
        // Another region's stratum means nothing in this one.
        let earlier = |plot: &SamplePlot| {
            Some(list[plot.earlier? as usize]).filter(|earlier| earlier.region == list[plot.visit as usize].region)
        };
        let has_changed = |plot: &SamplePlot| earlier(plot).is_some_and(|earlier| earlier.stratum != plot.stratum);
        if self.query.sampling != Sampling::Stratified || !plots.iter().any(has_changed) {
            return None;
        }
        for plot in plots.iter_mut() {
            plot.stratum = earlier(plot).map_or(plot.stratum, |earlier| earlier.stratum);
        }
        plots.iter().filter_map(earlier).map(|earlier| earlier.cycle).max()
    }

    /// The G test of the plots in each stratum against its known area, with a cluster as one plot.
    fn is_uneven(self, design: &Design, plots: &[SamplePlot]) -> bool {
        if !matches!(design.scheme, Scheme::PostStratified) {
            return false;
        }
        let counts = design.strata.iter().map(|stratum| stats::Count { found: stratum.plots, share: stratum.weight });
        let clusters = || {
            foldhash::HashSet::from_iter(plots.iter().map(|plot| self.survey.visits.clusters()[plot.visit as usize]))
        };
        stats::are_uneven(&Vec::from_iter(counts), || clusters().len())
    }

    /// The cells by year and then by their first plot, so that the strata's names do not matter; and each plot's cell.
    fn cells(self, plots: &[SamplePlot]) -> (Vec<Cell>, Vec<u32>) {
        let has_table = self.survey.strata.is_some();
        let is_official =
            !has_table && self.query.variance == Variance::Plots && self.survey.visits.weights().is_none();
        let has_panels = is_official && self.query.schedule == Schedule::Annual && !self.query.is_climate();
        let has_strata = has_table || is_official || self.query.sampling == Sampling::Stratified;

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

/// The plots are their own first phase: w_h = n_h / n_l, and w_l = n_l / n unless the panels have weights.
fn double_sampling(cells: &[Cell], strata: &mut [Stratum], panel_weights: Option<&BTreeMap<i32, f64>>) -> Scheme {
    let count = |cells: &[Cell]| cells.iter().map(|cell| cell.plots).sum::<f64>();
    let weight = |year: &[Cell]| panel_weights.map_or_else(|| count(year), |weights| weights[&year[0].panel]);
    let years = || cells.chunk_by(|a, b| a.panel == b.panel);
    let whole: f64 = years().map(weight).sum();
    let mut panels: Vec<Panel> = Vec::new();
    for year in years() {
        let start = panels.last().map_or(0, |panel| panel.strata.end);
        let panel = Panel { weight: weight(year) / whole, plots: count(year), strata: start..start + year.len() };
        for stratum in &mut strata[panel.strata.clone()] {
            stratum.weight = stratum.plots / panel.plots;
        }
        panels.push(panel);
    }
    Scheme::DoubleSampling { panels, has_panel_weights: panel_weights.is_some() }
}

/// One note for all the strata that were joined, in any of some samples.
pub(crate) fn joined_strata(survey: &Survey, query: &Query, joined: BTreeSet<(usize, String)>) -> Option<Finding> {
    let named = |(region, strata): (usize, String)| facts::JoinedStrata {
        region: survey.visits.regions[region].clone(),
        strata,
    };
    let joined: Vec<_> = joined.into_iter().map(named).collect();
    let fewest = query.fewest_in_stratum;
    if joined.is_empty() {
        None
    } else if query.sampling == Sampling::Stratified && survey.visits.weights().is_none() {
        Some(Finding::of(facts::AllottedStrataJoined { fewest, joined }))
    } else {
        Some(Finding::of(facts::StrataJoined { fewest, joined }))
    }
}

/// Plots that were allotted by stratum stand for what they did when they were drawn.
pub(crate) fn changed_strata(survey: &Survey, query: &Query) -> Option<Finding> {
    if query.sampling != Sampling::Stratified || survey.visits.weights().is_some() {
        return None;
    }
    let list = &survey.visits.list;
    let pairs = survey.visits.pairs_with_previous().into_iter().enumerate();
    let changed = pairs.filter(|(later, earlier)| {
        earlier.is_some_and(|earlier| list[earlier as usize].stratum != list[*later].stratum)
    });
    let plots = foldhash::HashSet::from_iter(changed.map(|(later, _)| list[later].plot)).len();
    (plots > 0).then(|| Finding::of(facts::StrataChanged { plots }))
}
