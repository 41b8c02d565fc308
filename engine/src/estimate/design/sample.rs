//! The plots of one region, period and pool, and their weights.

use rayon::prelude::*;

use super::ReferencePeriod;
use super::variance::{Design, Panel, Stratum};
use crate::diagnose::wording::separated;
use crate::diagnose::{Journal, kinds};
use crate::inventory::{Area, Schedule, Strata, StratumSizes, Visit, Visits};
use crate::plan::{Query, ValueSource};
use crate::request::{Pool, Sampling, Variance};
use crate::scan::Survey;
use crate::stats;

/// Stratum areas and region areas are often rounded apart.
const AREA_TOLERANCE: f64 = 1e-3;

/// Below this chance, the plots did not fall into their strata at one rate.
const UNEVEN: f64 = 1e-4;

/// One plot of a sample.
#[derive(Clone, Copy)]
pub(crate) struct SamplePlot {
    /// The plot's position in the order of ids.
    pub(crate) rank: u32,
    pub(crate) visit: u32,
    /// The visit that it is paired with, for a change.
    pub(crate) earlier: Option<u32>,
    /// The visit's, kept here since a region's visits lie far apart in memory.
    year: i32,
    stratum: u32,
}

impl SamplePlot {
    pub(crate) fn new(visits: &Visits, rank: u32, visit: usize, earlier: Option<usize>) -> Self {
        let Visit { year, stratum, .. } = visits.list[visit];
        Self { rank, visit: visit as u32, earlier: earlier.map(|earlier| earlier as u32), year, stratum }
    }

    /// What its value is divided by: the years between a pair's visits.
    pub(crate) fn years(&self, visits: &Visits) -> f64 {
        self.earlier.map_or(1.0, |earlier| visits.interval(earlier as usize, self.visit as usize))
    }
}

pub(crate) struct Sample {
    pub(crate) plots: Vec<SamplePlot>,
    pub(crate) design: Design,
    /// Of NaN hectares where the region has none.
    pub(crate) area: Area,
    /// Whether the plots depart from the strata's areas by more than chance.
    pub(crate) is_uneven: bool,
    /// Whether some year of its window has no visits in the region.
    pub(crate) is_short: bool,
    pub(crate) lacks_records: bool,
}

impl Sample {
    /// By region, the plots in a source's sample.
    pub(crate) fn plots_of(survey: &Survey, period: ReferencePeriod, source: &ValueSource) -> Vec<Vec<SamplePlot>> {
        Self::plots_by_source(survey, period, &[source]).remove(0)
    }

    /// The same for several sources, in one pass over the plots.
    pub(crate) fn plots_by_source(
        survey: &Survey,
        period: ReferencePeriod,
        sources: &[&ValueSource],
    ) -> Vec<Vec<Vec<SamplePlot>>> {
        let (visits, sampled): (_, Vec<_>) =
            (&survey.visits, sources.iter().map(|source| survey.sampled(source)).collect());
        let mut plots = vec![vec![Vec::new(); visits.regions.len()]; sources.len()];
        for (rank, &plot) in (0..).zip(&visits.plots) {
            let Some(visit) = period.visit_of(visits, plot) else { continue };
            for (regions, _) in plots.iter_mut().zip(&sampled).filter(|(_, is_sampled)| is_sampled(visit)) {
                regions[visits.list[visit].region as usize].push(SamplePlot::new(visits, rank, visit, None));
            }
        }
        plots
    }

    /// By region; `None` where it has no plots, or its strata are at fault.
    pub(crate) fn of_regions(
        survey: &Survey,
        query: &Query,
        plots: Vec<Vec<SamplePlot>>,
        period: ReferencePeriod,
        source: &ValueSource,
        journal: &mut Journal,
    ) -> Vec<Option<Self>> {
        let clusters = (query.variance == Variance::Clusters).then(|| survey.visits.clusters());
        let build = |(number, plots): (usize, Vec<SamplePlot>)| {
            let mut faults = Journal::default();
            let drawing =
                Drawing { survey, query, number, region: &survey.visits.regions[number], period, source, clusters };
            ((!plots.is_empty()).then(|| drawing.sample(plots, &mut faults)).flatten(), faults)
        };
        let (samples, faults): (Vec<_>, Vec<_>) = plots.into_par_iter().enumerate().map(build).unzip();
        faults.into_iter().for_each(|faults| journal.merge(faults));
        samples
    }
}

/// Where and when one sample is drawn.
struct Drawing<'a> {
    survey: &'a Survey,
    query: &'a Query,
    /// The region's.
    number: usize,
    region: &'a str,
    period: ReferencePeriod,
    source: &'a ValueSource,
    clusters: Option<&'a [u32]>,
}

/// A stratum-year, with its first plot's visit and its number of plots.
struct StratumYear {
    year: i32,
    visit: usize,
    plots: f64,
}

impl Drawing<'_> {
    fn sample(&self, plots: Vec<SamplePlot>, journal: &mut Journal) -> Option<Sample> {
        let survey = self.survey;
        let area = survey.areas.at(self.region, self.period.year);
        let mut area_ha = area.map(|area| area.hectares);
        let (stratum_years, stratum_of) = self.stratum_years(&plots);
        let (panels, strata) = match &survey.strata {
            None => own_shares(&stratum_years),
            Some(table) => self.listed_shares(table, &plots, &stratum_years, &mut area_ha, journal)?,
        };
        let (units, cluster_of) = self.units(&plots);
        let (is_self_weighting, is_stratified) = (survey.strata.is_none(), self.query.sampling == Sampling::Stratified);
        let design = Design { panels, strata, stratum_of, is_self_weighting, is_stratified, units, cluster_of };
        let gaps = survey.sums(self.source).map_or(&[][..], |sums| &sums.lacks_records);
        let is_in_gap =
            |plot: &SamplePlot| gaps[plot.visit as usize] || plot.earlier.is_some_and(|earlier| gaps[earlier as usize]);
        Some(Sample {
            area: Area { hectares: area_ha.unwrap_or(f64::NAN), ..area.unwrap_or_default() },
            is_uneven: self.is_uneven(&design, &plots),
            is_short: self.period.is_short_in(&survey.visits, self.number),
            lacks_records: !gaps.is_empty() && plots.iter().any(is_in_gap),
            plots,
            design,
        })
    }

    /// The G test of the plots in each stratum against its known area, with a cluster as one plot.
    fn is_uneven(&self, design: &Design, plots: &[SamplePlot]) -> bool {
        if design.is_stratified || design.panels[0].first_phase.is_some() {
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

    /// By year and then by their first plot, so that the strata's names do not matter.
    fn stratum_years(&self, plots: &[SamplePlot]) -> (Vec<StratumYear>, Vec<u32>) {
        let (mut stratum_years, mut numbers) = (Vec::new(), foldhash::HashMap::default());
        let mut stratum_of: Vec<u32> = Vec::with_capacity(plots.len());
        for plot in plots {
            let key = match (&self.survey.strata, self.clusters) {
                (Some(_), _) => (0, plot.stratum),
                (None, Some(_)) => (0, 0),
                (None, None) if self.query.schedule == Schedule::Periodic => (0, plot.stratum),
                (None, None) => (plot.year, plot.stratum),
            };
            let number = *numbers.entry(key).or_insert_with(|| {
                stratum_years
                    .push((stratum_years.len(), StratumYear { year: key.0, visit: plot.visit as usize, plots: 0.0 }));
                stratum_years.len() - 1
            });
            stratum_years[number].1.plots += 1.0;
            stratum_of.push(number as u32);
        }
        stratum_years.sort_by_key(|(_, stratum_year)| stratum_year.year);
        let mut position = vec![0; stratum_years.len()];
        (0..).zip(&stratum_years).for_each(|(at, (number, _))| position[*number] = at);
        stratum_of.iter_mut().for_each(|number| *number = position[*number as usize]);
        (stratum_years.into_iter().map(|(_, stratum_year)| stratum_year).collect(), stratum_of)
    }

    fn units(&self, plots: &[SamplePlot]) -> (Vec<u32>, Option<Vec<u32>>) {
        let Some(clusters) = self.clusters else { return (plots.iter().map(|plot| plot.rank).collect(), None) };
        let names = || plots.iter().map(|plot| clusters[plot.visit as usize]);
        let mut units: Vec<u32> = names().collect();
        units.sort_unstable();
        units.dedup();
        let cluster_of = names().map(|name| units.partition_point(|&unit| unit < name) as u32).collect();
        (units, Some(cluster_of))
    }

    /// Weights from the strata table, with the panels pooled. A window that periods two cycles takes
    /// the later one's.
    fn listed_shares(
        &self,
        table: &Strata,
        plots: &[SamplePlot],
        stratum_years: &[StratumYear],
        area_ha: &mut Option<f64>,
        journal: &mut Journal,
    ) -> Option<(Vec<Panel>, Vec<Stratum>)> {
        let visits = &self.survey.visits;
        let (region, when) = (self.region, self.period.describe(visits));
        let cycle = plots.iter().map(|plot| visits.list[plot.visit as usize].cycle).max()?;
        let listed = table.sizes_of(region, &visits.cycles[usize::from(cycle)]);
        let name = |visit: usize| visits.strata.get(visits.list[visit].stratum);
        let size = |visit: usize| listed.and_then(|listed| listed.sizes.get(name(visit))).map(|(size, _)| *size);
        let sizes: Option<Vec<f64>> = stratum_years.iter().map(|stratum_year| size(stratum_year.visit)).collect();
        if sizes.is_none() {
            for visit in plots.iter().map(|plot| plot.visit as usize).filter(|&visit| size(visit).is_none()) {
                journal.add(&kinds::UNLISTED_STRATUM, visits.frame.address(visit, "stratum"), || {
                    format!(
                        "{} is in stratum `{}`, for which strata lists no size in `{region}`",
                        visits.describe(visit),
                        name(visit)
                    )
                });
            }
        }
        let listed = listed?;
        for (stratum, (_, row)) in listed
            .sizes
            .iter()
            .filter(|(stratum, _)| !stratum_years.iter().any(|stratum_year| name(stratum_year.visit) == *stratum))
        {
            let which = match self.source {
                ValueSource::Records(Pool::Deadwood) => "dead-wood plots".to_owned(),
                ValueSource::Records(_) | ValueSource::Components => "plots".to_owned(),
                ValueSource::Land(supply) => format!("plots with {}", supply.columns[0].0),
            };
            journal.add(&kinds::EMPTY_STRATUM, table.frame.address(*row, "stratum"), || {
                format!("stratum `{stratum}` of `{region}` has no {which} in {when}")
            });
        }
        let total = listed.total();
        if !listed.is_points {
            self.compare_areas(table, listed, *area_ha.get_or_insert(total), journal);
        }
        let strata = stratum_years
            .iter()
            .zip(sizes?)
            .map(|(stratum_year, size)| Stratum { plots: stratum_year.plots, weight: size / total })
            .collect();
        let panel =
            Panel { weight: 1.0, first_phase: listed.is_points.then_some(total), strata: 0..stratum_years.len() };
        (!journal.has_errors()).then(|| (vec![panel], strata))
    }

    fn compare_areas(&self, table: &Strata, listed: &StratumSizes, area_ha: f64, journal: &mut Journal) {
        let first_row = listed.sizes.values().map(|(_, row)| *row).min();
        if let Some(row) = first_row.filter(|_| (listed.total() - area_ha).abs() > AREA_TOLERANCE * area_ha) {
            journal.add(&kinds::STRATA_AREA, table.frame.address(row, "area_ha"), || {
                format!(
                    "the strata of `{}` add up to {} ha, but areas gives {} ha for {}",
                    self.region,
                    separated(listed.total(), 1),
                    separated(area_ha, 1),
                    self.period.year
                )
            });
        }
    }
}

/// Double sampling with the plots as their own first phase: w_h = n_h / n_l and w_l = n_l / n.
fn own_shares(stratum_years: &[StratumYear]) -> (Vec<Panel>, Vec<Stratum>) {
    let count =
        |stratum_years: &[StratumYear]| stratum_years.iter().map(|stratum_year| stratum_year.plots).sum::<f64>();
    let (mut panels, mut strata) = (Vec::new(), Vec::new());
    for year in stratum_years.chunk_by(|a, b| a.year == b.year) {
        let plots = count(year);
        panels.push(Panel {
            weight: plots / count(stratum_years),
            first_phase: Some(plots),
            strata: strata.len()..strata.len() + year.len(),
        });
        strata.extend(
            year.iter().map(|stratum_year| Stratum { plots: stratum_year.plots, weight: stratum_year.plots / plots }),
        );
    }
    (panels, strata)
}
