//! Doubts about the sample as a whole, raised after the scan.

use std::collections::BTreeSet;

use super::rule_usage::catch_all_share;
use crate::diagnose::wording::{counted, listed, separated};
use crate::diagnose::{Finding, Journal, kinds};
use crate::estimate::{ENOUGH_PLOTS, ReferencePeriod, Sample};
use crate::inventory::Visits;
use crate::plan::Query;
use crate::request::Pool;
use crate::scan::Survey;

/// No inventory is this sparse, so the region's area is in square metres.
const MOST_HA_PER_PLOT: f64 = 500_000.0;

/// The findings of an audit's scan, and those about its design.
pub(crate) fn audit(survey: &Survey, query: &Query) -> Vec<Finding> {
    let mut journal = Journal::default();
    intervals(&survey.visits, &mut journal);
    samples(survey, query, &mut journal);
    region_areas(survey, &mut journal);
    let catch_alls =
        [Pool::Live, Pool::Deadwood].into_iter().filter_map(|pool| catch_all_share(&query.factors, survey, pool));
    let mut findings: Vec<Finding> =
        survey.journal.findings().into_iter().chain(journal.findings()).chain(catch_alls).collect();
    findings.sort_by_key(|finding| finding.severity);
    findings
}

/// Each plot's years from one cycle to the next, against the usual interval.
fn intervals(visits: &Visits, journal: &mut Journal) {
    let pairs = || visits.plots.iter().flat_map(|&plot| visits.of_plot(plot).zip(visits.of_plot(plot).skip(1)));
    let years = |(first, second): (usize, usize)| visits.list[second].year - visits.list[first].year;
    let per_cycle = |pair: (usize, usize)| {
        f64::from(years(pair)) / f64::from(visits.list[pair.1].cycle - visits.list[pair.0].cycle)
    };
    let mut all: Vec<f64> = pairs().map(per_cycle).collect();
    all.sort_by(f64::total_cmp);
    let Some(&usual) = all.get(all.len() / 2) else { return };
    for pair in pairs() {
        let address = || visits.frame.address(pair.1, "year");
        if years(pair) <= 0 {
            journal.add(&kinds::NOT_LATER, address(), || visits.describe_disorder(pair.0, pair.1));
        } else if (per_cycle(pair) - usual).abs() > (0.4 * usual).max(1.0) {
            journal.add(&kinds::ODD_INTERVAL, address(), || {
                format!(
                    "{} came after {}; the usual cycle is {usual}",
                    visits.describe(pair.1),
                    counted(years(pair) as usize, "year")
                )
            });
        }
    }
}

fn samples(survey: &Survey, query: &Query, journal: &mut Journal) {
    let visits = &survey.visits;
    let mut thin = BTreeSet::new();
    for pool in
        [Pool::Live, Pool::Deadwood].into_iter().filter(|pool| *pool == Pool::Live || survey.sums(*pool).is_some())
    {
        let mut small = BTreeSet::new();
        for period in ReferencePeriod::cycles(visits) {
            let samples = Sample::of_regions(
                survey,
                Sample::plots_of(visits, period, pool),
                period,
                pool,
                query.variance,
                journal,
            );
            for (region, sample) in
                visits.regions.iter().zip(&samples).filter_map(|(region, sample)| Some((region, sample.as_ref()?)))
            {
                small.extend((sample.plots.len() < ENOUGH_PLOTS).then_some(region));
                let lone = sample
                    .plots
                    .iter()
                    .zip(&sample.design.stratum_of)
                    .filter(|(_, stratum)| sample.design.strata[**stratum as usize].plots == 1.0);
                for row in lone
                    .map(|(plot, _)| plot.visit as usize)
                    .filter(|&row| thin.insert((region, visits.list[row].stratum)))
                {
                    let (stratum, year) = (visits.strata.get(visits.list[row].stratum), visits.list[row].year);
                    journal.add(&kinds::THIN_STRATUM, visits.frame.address(row, "stratum"), || {
                        let when = if survey.strata.is_some() { period.describe(visits) } else { year.to_string() };
                        format!("this is the only {} plot of stratum `{stratum}` in `{region}` in {when}", pool.name())
                    });
                }
            }
        }
        if !small.is_empty() {
            let summary =
                format!("{}: fewer than {ENOUGH_PLOTS} plots in some cycle in {}", pool.table(), listed(&small));
            journal.push(
                Finding::warning("few_plots", small.len(), summary)
                    .remedy("bounds from few plots are too narrow; use Student's t as the multiplier"),
            );
        }
    }
}

fn region_areas(survey: &Survey, journal: &mut Journal) {
    let (visits, Some(frame)) = (&survey.visits, &survey.areas.frame) else { return };
    let mut plots = vec![0.0; visits.regions.len()];
    let first_visits = visits.plots.iter().filter_map(|&plot| visits.of_plot(plot).next());
    first_visits.for_each(|visit| plots[visits.list[visit].region as usize] += 1.0);
    for (region, plots) in visits.regions.iter().zip(plots) {
        for &(area, row) in survey.areas.regions.get(region).into_iter().flat_map(|years| years.values()) {
            let unit = if area / plots > MOST_HA_PER_PLOT { "square metres" } else { "thousands of hectares" };
            if !(1.0..=MOST_HA_PER_PLOT).contains(&(area / plots)) {
                journal.add(&kinds::UNIT_SLIP, frame.address(row, "area_ha"), || {
                    format!("{} ha for {} looks like {unit}", separated(area, 0), counted(plots as usize, "plot"))
                });
            }
        }
    }
}
