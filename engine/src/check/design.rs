//! Doubts about the sample as a whole, raised after the scan.

use std::collections::BTreeSet;

use super::rule_usage::catch_all_share;
use crate::diagnose::wording::{counted, owned};
use crate::diagnose::{Finding, Journal, facts, kinds};
use crate::estimate::{
    ENOUGH_PLOTS, NonResponse, ReferencePeriod, Sampler, changed_strata, joined_strata, uneven_sampling,
};
use crate::inventory::{Pair, Schedule, Visits};
use crate::plan::{Query, ValueSource};
use crate::request::Pool;
use crate::scan::Survey;
use crate::table::Flag;

/// The findings of an audit's scan, and those about its design.
pub(crate) fn audit(survey: &Survey, query: &Query) -> Vec<Finding> {
    let mut journal = Journal::default();
    intervals(&survey.visits, query.schedule, &mut journal);
    samples(survey, query, &mut journal);
    let cycles = ReferencePeriod::cycles(&survey.visits).into_iter();
    let nonresponse = Vec::from_iter(cycles.filter_map(|cycle| NonResponse::of(survey, query, cycle, None)));
    journal.extend(NonResponse::findings(&nonresponse, &survey.visits));
    let catch_alls =
        [Pool::Live, Pool::Deadwood].into_iter().filter_map(|pool| catch_all_share(&query.factors, survey, pool));
    let mut findings: Vec<Finding> =
        survey.journal.findings().into_iter().chain(journal.findings()).chain(catch_alls).collect();
    findings.sort_by_key(|finding| finding.severity);
    findings
}

/// Each plot's years from one cycle to the next, against the usual interval.
fn intervals(visits: &Visits, schedule: Schedule, journal: &mut Journal) {
    let pairs = || visits.plots.iter().flat_map(|&plot| visits.of_plot(plot).zip(visits.of_plot(plot).skip(1)));
    let years = |(earlier, later): (usize, usize)| visits.interval(Pair { earlier, later });
    let per_cycle =
        |pair: (usize, usize)| years(pair) / f64::from(visits.list[pair.1].cycle - visits.list[pair.0].cycle);
    let mut all = vec![Vec::new(); visits.cycles.len()];
    // A periodic inventory's cycles need not be evenly spaced.
    let kind =
        |pair: (usize, usize)| if schedule == Schedule::Periodic { usize::from(visits.list[pair.1].cycle) } else { 0 };
    pairs().for_each(|pair| all[kind(pair)].push(per_cycle(pair)));
    all.iter_mut().for_each(|intervals| intervals.sort_by(f64::total_cmp));
    for pair in pairs() {
        let usual = all[kind(pair)][all[kind(pair)].len() / 2];
        let address = || visits.frame.address(pair.1, "year");
        if years(pair) <= 0.0 {
            journal.add(&kinds::NOT_LATER, address(), || visits.describe_disorder(pair.0, pair.1));
        } else if (per_cycle(pair) - usual).abs() > (0.4 * usual).max(1.0) {
            journal.add(&kinds::ODD_INTERVAL, address(), || {
                format!(
                    "{} came after {}; the usual cycle is {usual}",
                    visits.describe(pair.1),
                    counted(years(pair).round() as usize, "year")
                )
            });
        }
    }
}

fn samples(survey: &Survey, query: &Query, journal: &mut Journal) {
    let visits = &survey.visits;
    let (mut thin, mut uneven, mut said) = (BTreeSet::new(), BTreeSet::new(), BTreeSet::new());
    let mut joined = BTreeSet::new();
    for pool in [Pool::Live, Pool::Deadwood]
        .into_iter()
        .filter(|pool| *pool == Pool::Live || survey.sums(&ValueSource::Records(*pool)).is_some())
    {
        let (mut small, source) = (BTreeSet::new(), ValueSource::Records(pool));
        for period in ReferencePeriod::cycles(visits) {
            let sampler = Sampler { survey, query, period, source: &source };
            let samples = sampler.samples(sampler.plots(), journal);
            for (region, sample) in
                visits.regions.iter().zip(&samples).filter_map(|(region, sample)| Some((region, sample.as_ref()?)))
            {
                joined.extend(sample.joins());
                // A unit without forest, such as water, has nothing to estimate.
                let has_forest = sample.plots.iter().any(|plot| visits.forest_share(plot.visit as usize) > 0.0);
                small.extend((sample.plots.len() < ENOUGH_PLOTS && has_forest).then_some(region));
                uneven.extend(sample.flags.has(Flag::UnevenSampling).then_some(region));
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
                        let when = if survey.strata.is_some() || query.schedule == Schedule::Periodic {
                            period.describe(visits)
                        } else {
                            year.to_string()
                        };
                        format!("this is the only {} plot of stratum `{stratum}` in `{region}` in {when}", pool.name())
                    });
                }
            }
        }
        small.retain(|region| said.insert(*region));
        if !small.is_empty() {
            journal.push(facts::FewPlots { table: pool.table(), enough: ENOUGH_PLOTS, regions: owned(small) });
        }
    }
    journal.extend(joined_strata(survey, query, joined));
    journal.extend(uneven_sampling(uneven).into_iter().chain(changed_strata(survey, query)));
}
