//! One sample's strata, as the strata table sizes them.

use std::collections::BTreeSet;

use super::ReferencePeriod;
use super::sample::SamplePlot;
use crate::diagnose::wording::separated;
use crate::diagnose::{Journal, kinds};
use crate::inventory::{Area, Strata, StratumSizes, Visits};
use crate::plan::ValueSource;
use crate::request::Pool;

/// Stratum areas and region areas are often rounded apart.
const AREA_TOLERANCE: f64 = 1e-3;

pub(super) struct ListedStrata<'a> {
    table: &'a Strata,
    visits: &'a Visits,
    region: &'a str,
    listed: Option<&'a StratumSizes>,
    total: f64,
    /// The sizes of the strata that others have joined.
    joined: foldhash::HashMap<u32, f64>,
}

impl<'a> ListedStrata<'a> {
    pub(super) fn of(table: &'a Strata, visits: &'a Visits, region: usize, cycle: u8) -> Self {
        let region = visits.regions[region].as_str();
        let listed = table.sizes_of(region, &visits.cycles[usize::from(cycle)]);
        Self {
            table,
            visits,
            region,
            listed,
            total: listed.map_or(0.0, StratumSizes::total),
            joined: Default::default(),
        }
    }

    fn occupied(&self, plots: &[SamplePlot]) -> BTreeSet<&'a str> {
        let strata: BTreeSet<u32> = plots.iter().map(|plot| plot.stratum).collect();
        strata.into_iter().map(|stratum| self.visits.strata.get(stratum)).collect()
    }

    /// A stratum with under `fewest` plots joins the next in the table, or the last the one before. Gives each run that is now one.
    pub(super) fn join_thin(&mut self, plots: &mut [SamplePlot], fewest: usize) -> Vec<String> {
        let mut counts = foldhash::HashMap::<u32, usize>::default();
        for plot in plots.iter() {
            *counts.entry(plot.stratum).or_default() += 1;
        }
        let number = |name: &str| self.visits.strata.find(name).filter(|stratum| counts.contains_key(stratum));
        let count =
            |run: &[(&String, f64)]| -> usize { run.iter().filter_map(|(name, _)| Some(counts[&number(name)?])).sum() };

        let mut in_order = Vec::from_iter(self.listed.iter().flat_map(|listed| &listed.sizes));
        in_order.sort_by_key(|(_, (_, row))| *row);
        let mut runs: Vec<Vec<(&String, f64)>> = Vec::new();
        for (name, (size, _)) in in_order {
            match runs.last_mut().filter(|run| count(run) < fewest) {
                Some(run) => run.push((name, *size)),
                None => runs.push(vec![(name, *size)]),
            }
        }
        if let [.., before, last] = runs.as_mut_slice()
            && count(last) < fewest
        {
            before.append(last);
        }

        let mut names = Vec::new();
        for run in runs.iter().filter(|run| run.len() > 1) {
            let members: Vec<u32> = run.iter().filter_map(|(name, _)| number(name)).collect();
            let Some(&first) = members.first() else { continue };
            for plot in plots.iter_mut().filter(|plot| members.contains(&plot.stratum)) {
                plot.stratum = first;
            }
            self.joined.insert(first, run.iter().map(|(_, size)| size).sum());
            names.push(Vec::from_iter(run.iter().map(|(name, _)| name.as_str())).join("+"));
        }
        names
    }

    /// Counts the plots without a listed stratum.
    pub(super) fn require_listed(&self, plots: &[SamplePlot], journal: &mut Journal) {
        let Self { visits, region, listed, .. } = *self;
        let is_unlisted = |name: &&str| listed.is_none_or(|listed| !listed.sizes.contains_key(*name));
        for name in self.occupied(plots).into_iter().filter(is_unlisted) {
            for plot in plots.iter().filter(|plot| visits.strata.get(plot.stratum) == name) {
                let is_in_it = |visit: &usize| visits.list[*visit].stratum == plot.stratum;
                let visit = plot.visits().find(is_in_it).unwrap_or(plot.visit as usize);
                journal.add(&kinds::UNLISTED_STRATUM, visits.frame.address(visit, "stratum"), || {
                    format!(
                        "{} is in stratum `{name}`, for which strata lists no size in `{region}`",
                        visits.describe(visit)
                    )
                });
            }
        }
    }

    /// Counts the strata without plots.
    pub(super) fn require_occupied(
        &self,
        plots: &[SamplePlot],
        period: ReferencePeriod,
        source: &ValueSource,
        journal: &mut Journal,
    ) {
        let Self { table, visits, region, listed: Some(listed), .. } = *self else { return };
        let occupied = self.occupied(plots);
        for (stratum, (_, row)) in listed.sizes.iter().filter(|(stratum, _)| !occupied.contains(stratum.as_str())) {
            let which = match source {
                ValueSource::Records(Pool::Deadwood) => "dead-wood plots".to_owned(),
                ValueSource::Records(_) | ValueSource::Components => "plots".to_owned(),
                ValueSource::Land(supply) => format!("plots with {}", supply.columns[0].0),
            };
            journal.add(&kinds::EMPTY_STRATUM, table.frame.address(*row, "stratum"), || {
                format!("stratum `{stratum}` of `{region}` has no {which} in {}", period.describe(visits))
            });
        }
    }

    /// n′, where the sizes are first-phase points.
    pub(super) fn points(&self) -> Option<f64> {
        self.listed?.is_points.then_some(self.total)
    }

    /// w_h
    pub(super) fn share(&self, stratum: u32) -> f64 {
        if let Some(size) = self.joined.get(&stratum) {
            return size / self.total;
        }
        self.listed
            .and_then(|listed| listed.sizes.get(self.visits.strata.get(stratum)))
            .map_or(0.0, |(size, _)| size / self.total)
    }

    /// The region's area: that in `areas`, which the strata must agree with, or else their sum.
    pub(super) fn area(&self, in_areas: Option<Area>, year: i32, journal: &mut Journal) -> Option<Area> {
        let Some(listed) = self.listed.filter(|listed| !listed.is_points) else { return in_areas };
        let area = in_areas.unwrap_or(Area::exactly(self.total));
        let first_row = listed.sizes.values().map(|(_, row)| *row).min();
        if let Some(row) = first_row.filter(|_| (self.total - area.hectares).abs() > AREA_TOLERANCE * area.hectares) {
            journal.add(&kinds::STRATA_AREA, self.table.frame.address(row, "area_ha"), || {
                let [strata, areas] = [self.total, area.hectares].map(|hectares| separated(hectares, 1));
                format!("the strata of `{}` add up to {strata} ha, but areas gives {areas} ha for {year}", self.region)
            });
        }
        Some(area)
    }
}
