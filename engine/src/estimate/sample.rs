//! The plots of one region, period and pool, and their weights.

use rayon::prelude::*;

use super::Span;
use super::variance::{Design, Panel, Stratum};
use crate::diagnose::wording::separated;
use crate::diagnose::{Tally, kinds};
use crate::inventory::{Listing, Strata, Visit, Visits};
use crate::request::{Pool, Variance};
use crate::scan::Survey;

/// Stratum areas and region areas are often rounded apart.
const AREA_TOLERANCE: f64 = 1e-3;

/// One plot of a sample.
#[derive(Clone, Copy)]
pub(crate) struct Member {
    /// The plot's position in the order of ids.
    pub(super) plot: u32,
    pub(crate) visit: u32,
    /// The visit that it is paired with, for a change.
    pub(super) earlier: Option<u32>,
    /// The visit's, kept here since a region's visits lie far apart in memory.
    year: i32,
    stratum: u32,
}

impl Member {
    pub(super) fn new(visits: &Visits, plot: u32, visit: usize, earlier: Option<usize>) -> Self {
        let Visit { year, stratum, .. } = visits.list[visit];
        Self { plot, visit: visit as u32, earlier: earlier.map(|earlier| earlier as u32), year, stratum }
    }

    /// What its value is divided by: the years between a pair's visits.
    pub(super) fn years(&self, visits: &Visits) -> f64 {
        self.earlier.map_or(1.0, |earlier| f64::from(self.year - visits.list[earlier as usize].year))
    }
}

pub(crate) struct Sample {
    pub(crate) members: Vec<Member>,
    pub(crate) design: Design,
    /// NaN where the region has none.
    pub(super) area_ha: f64,
}

impl Sample {
    /// By region, the plots in a pool's sample.
    pub(crate) fn members(visits: &Visits, span: Span, pool: Pool) -> Vec<Vec<Member>> {
        Self::members_by_pool(visits, span, &[pool]).remove(0)
    }

    /// The same for several pools, in one pass over the plots.
    pub(super) fn members_by_pool(visits: &Visits, span: Span, pools: &[Pool]) -> Vec<Vec<Vec<Member>>> {
        let mut members = vec![vec![Vec::new(); visits.regions.len()]; pools.len()];
        for (position, &plot) in (0..).zip(&visits.plots) {
            let Some(number) = span.visit_of(visits, plot) else { continue };
            let visit = &visits.list[number];
            for (regions, _) in members.iter_mut().zip(pools).filter(|(_, pool)| visit.is_sampled(**pool)) {
                regions[visit.region as usize].push(Member::new(visits, position, number, None));
            }
        }
        members
    }

    /// By region; `None` where it has no plots, or its strata are at fault.
    pub(crate) fn of_regions(
        survey: &Survey,
        members: Vec<Vec<Member>>,
        span: Span,
        pool: Pool,
        variance: Variance,
        tally: &mut Tally,
    ) -> Vec<Option<Self>> {
        let clusters = (variance == Variance::Clusters).then(|| survey.visits.clusters());
        let build = |(members, region): (Vec<Member>, &String)| {
            let mut faults = Tally::default();
            let setting = Setting { survey, region, span, pool, clusters };
            ((!members.is_empty()).then(|| setting.sample(members, &mut faults)).flatten(), faults)
        };
        let (samples, faults): (Vec<_>, Vec<_>) =
            members.into_par_iter().zip(&survey.visits.regions).map(build).unzip();
        faults.into_iter().for_each(|faults| tally.merge(faults));
        samples
    }
}

struct Setting<'a> {
    survey: &'a Survey,
    region: &'a str,
    span: Span,
    pool: Pool,
    clusters: Option<&'a [u32]>,
}

/// A stratum-year, with its first plot's visit and its number of plots.
struct Cell {
    year: i32,
    visit: usize,
    plots: f64,
}

impl Setting<'_> {
    fn sample(&self, members: Vec<Member>, tally: &mut Tally) -> Option<Sample> {
        let mut area_ha = self.survey.areas.at(self.region, self.span.year);
        let (cells, stratum_of) = self.cells(&members);
        let (panels, strata) = match &self.survey.strata {
            None => own_shares(&cells),
            Some(table) => self.listed_shares(table, &members, &cells, &mut area_ha, tally)?,
        };
        let (units, cluster_of) = self.units(&members);
        let design =
            Design { panels, strata, stratum_of, is_self_weighting: self.survey.strata.is_none(), units, cluster_of };
        Some(Sample { members, design, area_ha: area_ha.unwrap_or(f64::NAN) })
    }

    /// Cells by year and then by their first plot, so that the strata's names do not matter.
    fn cells(&self, members: &[Member]) -> (Vec<Cell>, Vec<u32>) {
        let (mut cells, mut numbers) = (Vec::new(), foldhash::HashMap::default());
        let mut stratum_of: Vec<u32> = Vec::with_capacity(members.len());
        for member in members {
            let key = match (&self.survey.strata, self.clusters) {
                (Some(_), _) => (0, member.stratum),
                (None, Some(_)) => (0, 0),
                (None, None) => (member.year, member.stratum),
            };
            let number = *numbers.entry(key).or_insert_with(|| {
                cells.push((cells.len(), Cell { year: key.0, visit: member.visit as usize, plots: 0.0 }));
                cells.len() - 1
            });
            cells[number].1.plots += 1.0;
            stratum_of.push(number as u32);
        }
        cells.sort_by_key(|(_, cell)| cell.year);
        let mut position = vec![0; cells.len()];
        (0..).zip(&cells).for_each(|(at, (number, _))| position[*number] = at);
        stratum_of.iter_mut().for_each(|number| *number = position[*number as usize]);
        (cells.into_iter().map(|(_, cell)| cell).collect(), stratum_of)
    }

    fn units(&self, members: &[Member]) -> (Vec<u32>, Option<Vec<u32>>) {
        let Some(clusters) = self.clusters else { return (members.iter().map(|member| member.plot).collect(), None) };
        let names = || members.iter().map(|member| clusters[member.visit as usize]);
        let mut units: Vec<u32> = names().collect();
        units.sort_unstable();
        units.dedup();
        let cluster_of = names().map(|name| units.partition_point(|&unit| unit < name) as u32).collect();
        (units, Some(cluster_of))
    }

    /// Weights from the strata table, with the panels pooled. A window that spans two cycles takes
    /// the later one's.
    fn listed_shares(
        &self,
        table: &Strata,
        members: &[Member],
        cells: &[Cell],
        area_ha: &mut Option<f64>,
        tally: &mut Tally,
    ) -> Option<(Vec<Panel>, Vec<Stratum>)> {
        let visits = &self.survey.visits;
        let (region, period) = (self.region, self.span.describe(visits));
        let cycle = members.iter().map(|member| visits.list[member.visit as usize].cycle).max()?;
        let listing = table.listing(region, &visits.cycles[usize::from(cycle)]);
        let name = |visit: usize| visits.strata.get(visits.list[visit].stratum);
        let size = |visit: usize| listing.and_then(|listing| listing.sizes.get(name(visit))).map(|(size, _)| *size);
        let sizes: Option<Vec<f64>> = cells.iter().map(|cell| size(cell.visit)).collect();
        if sizes.is_none() {
            for visit in members.iter().map(|member| member.visit as usize).filter(|&visit| size(visit).is_none()) {
                tally.add(&kinds::UNLISTED_STRATUM, visits.frame.site(visit, "stratum"), || {
                    format!(
                        "{} is in stratum `{}`, for which strata lists no size in `{region}`",
                        visits.describe(visit),
                        name(visit)
                    )
                });
            }
        }
        let listing = listing?;
        for (stratum, (_, row)) in
            listing.sizes.iter().filter(|(stratum, _)| !cells.iter().any(|cell| name(cell.visit) == *stratum))
        {
            let plots = if self.pool == Pool::Deadwood { "dead-wood plots" } else { "plots" };
            tally.add(&kinds::EMPTY_STRATUM, table.frame.site(*row, "stratum"), || {
                format!("stratum `{stratum}` of `{region}` has no {plots} in {period}")
            });
        }
        let total = listing.total();
        if !listing.is_points {
            self.compare_areas(table, listing, *area_ha.get_or_insert(total), tally);
        }
        let strata =
            cells.iter().zip(sizes?).map(|(cell, size)| Stratum { plots: cell.plots, weight: size / total }).collect();
        let panel = Panel { weight: 1.0, first_phase: listing.is_points.then_some(total), strata: 0..cells.len() };
        (!tally.has_errors()).then(|| (vec![panel], strata))
    }

    fn compare_areas(&self, table: &Strata, listing: &Listing, area_ha: f64, tally: &mut Tally) {
        let first_row = listing.sizes.values().map(|(_, row)| *row).min();
        if let Some(row) = first_row.filter(|_| (listing.total() - area_ha).abs() > AREA_TOLERANCE * area_ha) {
            tally.add(&kinds::STRATA_AREA, table.frame.site(row, "area_ha"), || {
                format!(
                    "the strata of `{}` add up to {} ha, but areas gives {} ha for {}",
                    self.region,
                    separated(listing.total(), 1),
                    separated(area_ha, 1),
                    self.span.year
                )
            });
        }
    }
}

/// Double sampling with the plots as their own first phase: w_h = n_h / n_l and w_l = n_l / n.
fn own_shares(cells: &[Cell]) -> (Vec<Panel>, Vec<Stratum>) {
    let count = |cells: &[Cell]| cells.iter().map(|cell| cell.plots).sum::<f64>();
    let (mut panels, mut strata) = (Vec::new(), Vec::new());
    for year in cells.chunk_by(|a, b| a.year == b.year) {
        let plots = count(year);
        panels.push(Panel {
            weight: plots / count(cells),
            first_phase: Some(plots),
            strata: strata.len()..strata.len() + year.len(),
        });
        strata.extend(year.iter().map(|cell| Stratum { plots: cell.plots, weight: cell.plots / plots }));
    }
    (panels, strata)
}
