//! How much of an inventory each factor rule takes.

use std::collections::BTreeMap;

use arrow_array::RecordBatch;

use crate::diagnose::Finding;
use crate::factors::{Choice, Factor, Factors, Rule, catch_all_note, describe};
use crate::plan::{Measure, ValueSource};
use crate::request::Pool;
use crate::scan::Survey;

/// The records and their tallied volume, by the rules that they take.
fn usage(survey: &Survey, pool: Pool) -> BTreeMap<Choice, [f64; 2]> {
    let mut usage: BTreeMap<Choice, [f64; 2]> = BTreeMap::new();
    let Some(sums) = survey.sums(&ValueSource::Records(pool)) else { return usage };
    let columns = [Measure::Records, Measure::TalliedVolume].map(|of| sums.measure(&of).map(|at| sums.values(at)));
    let visits = &survey.visits;
    let mut by_category = vec![[0.0; 2]; sums.categories.len()];
    for visit in visits.plots.iter().flat_map(|&plot| visits.of_plot(plot)) {
        for subtotal in visits.conditions_of(visit).flat_map(|condition| sums.subtotals(condition)) {
            for (sum, values) in by_category[sums.category(subtotal)].iter_mut().zip(columns) {
                *sum += values.map_or(0.0, |values| values[subtotal]);
            }
        }
    }
    for (category, [records, volume]) in sums.categories.iter().zip(by_category) {
        let sum = usage.entry(category.choice).or_default();
        *sum = [sum[0] + records, sum[1] + volume];
    }
    usage
}

/// A record counts for every rule that gives it a factor.
pub(crate) fn rules_in_use(factors: &Factors, survey: &Survey) -> RecordBatch {
    let usages = [Pool::Live, Pool::Deadwood].map(|pool| (pool, usage(survey, pool)));
    let taken = |(at, rule): (usize, &Rule)| {
        let of_pool =
            || usages.iter().filter(|(pool, _)| [*pool, Pool::All].contains(&rule.pool)).flat_map(|(_, usage)| usage);
        let takes = |choice: &Choice| {
            Factor::UNCERTAIN.into_iter().chain([Factor::VolumeEquation]).any(|factor| choice.rule(factor) == Some(at))
        };
        let sum =
            |measure: usize| of_pool().filter(|(choice, _)| takes(choice)).map(|(_, sums)| sums[measure]).sum::<f64>();
        [sum(0), sum(1), 100.0 * sum(1) / of_pool().map(|(_, sums)| sums[1]).sum::<f64>()]
    };
    let taken: Vec<[f64; 3]> = factors.rules.iter().enumerate().map(taken).collect();
    let mut columns = describe(&factors.rules);
    columns.integers("records", taken.iter().map(|taken| taken[0] as i64));
    columns.floats("volume_m3", taken.iter().map(|taken| taken[1]));
    columns.floats("volume_pct", taken.iter().map(|taken| taken[2]));
    columns.finish()
}

pub(crate) fn catch_all_share(factors: &Factors, survey: &Survey, pool: Pool) -> Option<Finding> {
    catch_all_note(factors, pool.table(), usage(survey, pool))
}
