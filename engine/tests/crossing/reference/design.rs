//! Who is in a sample, with which weight, and in which sampling unit.

use std::collections::BTreeMap;

use chrono::Datelike;

use super::climate;
use crate::axes::*;
use crate::question::Key;
use crate::survey::{MIN_PLOTS_PER_STRATUM, PANELS, Survey, Visit};

#[derive(Clone)]
pub struct Member<'a> {
    pub visit: &'a Visit,
    /// The earlier visit of its pair.
    pub earlier: Option<&'a Visit>,
    pub stratum: usize,
    pub panel: i32,
    /// Those of a sample add up to 1.
    pub weight: f64,
    /// Its pair's weight over that with which it is in the sample.
    pub pair_factor: f64,
    /// A cluster, or else a plot.
    pub unit: Result<usize, usize>,
}

impl Member<'_> {
    pub fn is_in(&self, key: &Key) -> bool {
        key.holds_place(self.visit.region, self.visit.county)
    }
}

pub struct Sample<'a> {
    pub members: Vec<Member<'a>>,
    /// The number of first-phase points.
    pub points: f64,
    /// NaN if the region has no area.
    pub area_ha: f64,
    pub area_se: f64,
}

/// A plot counts by its last visit in the period.
fn visit_in<'a>(with: &Combination, plot: &'a [Visit], period: i32) -> Option<&'a Visit> {
    let is_in = |visit: &&Visit| match with.period {
        Period::Cycle | Period::Periodic => visit.cycle as i32 + 1 == period,
        Period::Window | Period::OverlappingWindows => (0..PANELS as i32).contains(&(period - visit.date.year())),
        Period::Panel => visit.date.year() == period,
    };
    plot.iter().rfind(is_in).filter(|visit| visit.in_population)
}

/// Whether the area would change if they left the sample.
pub fn keeps_unmeasured_plots(with: &Combination) -> bool {
    with.covers_all_land() || with.weighs_in_hectares()
}

pub fn last_year(survey: &Survey, period: i32) -> i32 {
    if !survey.with.goes_by_cycle() || survey.with.question == Question::Climate {
        return period;
    }
    let visits = survey.plots.iter().filter_map(|plot| visit_in(&survey.with, plot, period));
    visits.map(|visit| visit.date.year()).max().unwrap()
}

/// The region's visits in a period, with their pairs in the period `from`. Their weights are not yet scaled.
pub fn members<'a>(survey: &'a Survey, region: &str, period: i32, from: Option<i32>) -> Vec<Member<'a>> {
    let with = &survey.with;
    let mut members = Vec::new();
    for plot in &survey.plots {
        let (earlier, visit) = match with.question {
            Question::Climate => climate::visits_around(survey, plot, period),
            _ => (from.and_then(|from| visit_in(with, plot, from)), visit_in(with, plot, period)),
        };
        let Some(visit) = visit.filter(|visit| visit.region == region) else { continue };
        let earlier = earlier.filter(|earlier| {
            earlier.cycle < visit.cycle && steps(survey, earlier, visit).iter().all(|(_, next)| !next.relocated)
        });
        let has_panels = with.period != Period::Periodic
            && with.question != Question::Climate
            && with.variance == Variance::Plots
            && !with.has_strata_table()
            && !with.has_weights();
        let weighed = match with.question {
            Question::Climate if with.weighs_in_hectares() => {
                climate::visit_in_cycle_ahead(survey, plot, period).unwrap()
            }
            _ => visit,
        };
        let own = if with.has_weights() { weighed.weight } else { 1.0 };
        let of_pair =
            earlier.filter(|_| with.has_weights()).map_or(own, |earlier| own.max(earlier.weight).max(visit.weight));
        let weight = if keeps_unmeasured_plots(with) { own } else { of_pair };
        members.push(Member {
            visit,
            earlier,
            stratum: visit.stratum,
            panel: if has_panels { visit.date.year() } else { 0 },
            weight,
            pair_factor: of_pair / weight,
            unit: visit.cluster.filter(|_| with.variance == Variance::Clusters).ok_or(visit.plot),
        });
    }
    members
}

/// Each visit from `earlier` to `later` with the next one.
pub fn steps<'a>(survey: &'a Survey, earlier: &Visit, later: &Visit) -> Vec<(&'a Visit, &'a Visit)> {
    let steps = survey.plots[later.plot].windows(2).map(|step| (&step[0], &step[1]));
    steps.filter(|(from, to)| from.cycle >= earlier.cycle && to.cycle <= later.cycle).collect()
}

pub fn interval(survey: &Survey, earlier: &Visit, later: &Visit) -> f64 {
    let years = |(from, to): (&Visit, &Visit)| to.interval_years.unwrap_or(time(survey, to) - time(survey, from));
    steps(survey, earlier, later).into_iter().map(years).sum()
}

/// In years.
pub fn time(survey: &Survey, visit: &Visit) -> f64 {
    match survey.with.timing {
        Timing::Dates => f64::from(visit.date.num_days_from_ce()) / 365.25,
        _ => f64::from(visit.date.year()),
    }
}

/// Gives the members their weights, or the code of the error that refuses them.
pub fn weigh<'a>(survey: &Survey, mut members: Vec<Member<'a>>, period: i32) -> Result<Sample<'a>, &'static str> {
    let with = &survey.with;
    let region = members[0].visit.region;
    let listed = |cycle: usize| -> BTreeMap<usize, f64> {
        let rows = survey.strata.iter().filter(|(key, _)| key.0 == region && key.1 == cycle);
        rows.map(|(key, size)| (key.2, *size)).collect()
    };
    let mut sizes = listed(members.iter().map(|member| member.visit.cycle).max().unwrap());
    let year = last_year(survey, period);
    let (area_ha, area_se) = match survey.areas.iter().rfind(|area| area.region == region && area.year <= year) {
        _ if with.weighs_in_hectares() => (members.iter().map(|member| member.weight).sum(), 0.0),
        Some(area) => (area.ha, area.se),
        None if matches!(with.strata, Strata::Known | Strata::Stratified) => (sizes.values().sum(), 0.0),
        None => (f64::NAN, 0.0),
    };
    let has_moved = |member: &Member| member.earlier.is_some_and(|earlier| earlier.stratum != member.stratum);
    if with.is_stratified() && members.iter().any(has_moved) {
        sizes = listed(members.iter().filter_map(|member| Some(member.earlier?.cycle)).max().unwrap());
        for member in &mut members {
            member.stratum = member.earlier.unwrap_or(member.visit).stratum;
        }
        members.retain(|member| {
            member.earlier.is_some() || !with.uses_strata_table() || sizes.contains_key(&member.stratum)
        });
    }
    if with.uses_strata_table() && with.thin_strata == ThinStrata::Merged {
        merge_thin_strata(&mut sizes, &mut members);
    }
    let mut sums: BTreeMap<usize, f64> = BTreeMap::new();
    for member in &members {
        *sums.entry(member.stratum).or_default() += member.weight;
    }
    if !with.uses_strata_table() {
        sizes = sums.clone();
    } else if !sizes.keys().eq(sums.keys()) {
        return Err("empty_stratum");
    }
    let all: f64 = sizes.values().sum();
    for member in &mut members {
        member.weight *= sizes[&member.stratum] / all / sums[&member.stratum];
    }
    if let Some(weights) = with.weights_of_panels() {
        let visits = self::members(survey, region, period, None);
        let last = if with.goes_by_cycle() { visits.iter().map(|member| member.panel).max().unwrap() } else { period };
        weigh_panels(&mut members, |year| weights[PANELS - 1 - (last - year) as usize]);
    }
    Ok(Sample { members, points: all, area_ha, area_se })
}

fn merge_thin_strata(sizes: &mut BTreeMap<usize, f64>, members: &mut [Member]) {
    for stratum in sizes.keys().copied().collect::<Vec<_>>() {
        if members.iter().filter(|member| member.stratum == stratum).count() >= MIN_PLOTS_PER_STRATUM {
            continue;
        }
        let next = sizes.keys().find(|&&other| other > stratum);
        let Some(&joined) = next.or(sizes.keys().rfind(|&&other| other < stratum)) else { return };
        let size = sizes.remove(&stratum).unwrap();
        *sizes.get_mut(&joined).unwrap() += size;
        for member in members.iter_mut().filter(|member| member.stratum == stratum) {
            member.stratum = joined;
        }
    }
}

fn weigh_panels(members: &mut [Member], weight_of_year: impl Fn(i32) -> f64) {
    let mut counts: BTreeMap<i32, f64> = BTreeMap::new();
    for member in members.iter() {
        *counts.entry(member.panel).or_default() += 1.0;
    }
    let all: f64 = counts.keys().map(|&year| weight_of_year(year)).sum();
    for member in members {
        member.weight = weight_of_year(member.panel) / all / counts[&member.panel];
    }
}
