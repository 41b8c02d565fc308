//! Factor rules as a table, with how much of an inventory each one takes.

use std::collections::BTreeMap;

use arrow_array::RecordBatch;
use serde_json::json;

use super::rule::Rule;
use super::sets::BUILT_IN;
use super::{Choice, Factor, Factors};
use crate::diagnose::wording::separated;
use crate::diagnose::{Finding, Result};
use crate::output::{Columns, Provenance, Results};
use crate::request::Pool;
use crate::scan::{Measure, Survey};

/// The rules of some built-in sets and factor files, or of every built-in set if none is named.
pub fn rules(sets: impl IntoIterator<Item = impl Into<String>>) -> Result<Results> {
    let mut names: Vec<String> = sets.into_iter().map(Into::into).collect();
    if names.is_empty() {
        names = BUILT_IN.iter().map(|set| set.name.to_owned()).collect();
    }
    let factors = Factors::named(&names, None)?;
    Ok(Results::new(
        describe(&factors.rules).finish(),
        Vec::new(),
        Provenance::new("factors show", json!({})).with_factors(&factors),
    ))
}

fn describe(rules: &[Rule]) -> Columns {
    let about =
        |rule: &Rule| BUILT_IN.iter().find(|set| rule.is_built_in && set.name == rule.set).map_or("", |set| set.about);
    let mut columns = Columns::default();
    columns.text("set", rules.iter().map(|rule| &rule.set));
    columns.text("about", rules.iter().map(about));
    columns.text("pool", rules.iter().map(|rule| rule.pool.name()));
    columns.text("name", rules.iter().map(|rule| &rule.name));
    columns.text("matches", rules.iter().map(Rule::condition_text));
    for factor in Factor::UNCERTAIN {
        if factor == Factor::Equation {
            columns.text("equation", rules.iter().map(formula));
        } else {
            columns.floats(
                factor.name(),
                rules.iter().map(|rule| rule.value(factor).map_or(f64::NAN, |value| value.mean)),
            );
        }
        let uncertainties =
            rules.iter().map(|rule| rule.value(factor).and_then(|value| value.uncertainty_pct).unwrap_or(f64::NAN));
        columns.floats(&format!("{}_uncertainty_pct", factor.name()), uncertainties);
    }
    columns.text("source", rules.iter().map(|rule| &rule.source));
    columns
}

fn formula(rule: &Rule) -> String {
    let Some(equation) = &rule.equation else { return String::new() };
    let y = if rule.value(Factor::Equation).is_some() { "aboveground_kg" } else { "volume_m3" };
    let height = equation.c.map_or_else(String::new, |c| format!(" + {c:.4} log10 height_m"));
    format!("log10 {y} = {:.4} + {:.4} log10 dbh_cm{height}", equation.a, equation.b)
}

/// The records and their tallied volume, by the rules that they take.
fn usage(survey: &Survey, pool: Pool) -> BTreeMap<Choice, [f64; 2]> {
    let mut usage: BTreeMap<Choice, [f64; 2]> = BTreeMap::new();
    let Some(sums) = survey.sums(pool) else { return usage };
    for (at, measure) in [Measure::Records, Measure::TalliedVolume].iter().enumerate() {
        let Some(values) = sums.measure(measure).map(|measure| sums.values(measure)) else { continue };
        let mut by_tag = vec![0.0; sums.tags.len()];
        let cells = survey
            .visits
            .plots
            .iter()
            .flat_map(|&plot| survey.visits.of_plot(plot))
            .flat_map(|visit| sums.cells(visit));
        cells.for_each(|cell| by_tag[sums.tag(cell)] += values[cell]);
        sums.tags.iter().zip(by_tag).for_each(|(tag, sum)| usage.entry(tag.choice).or_default()[at] += sum);
    }
    usage
}

/// A record counts for every rule that gives it a factor.
pub(crate) fn rules_in_use(factors: &Factors, survey: &Survey) -> RecordBatch {
    let usages = [Pool::Live, Pool::Deadwood].map(|pool| (pool, usage(survey, pool)));
    let taken = |(at, rule): (usize, &Rule)| {
        let of_pool =
            || usages.iter().filter(|(pool, _)| rule.pool.parts().contains(pool)).flat_map(|(_, usage)| usage);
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

/// `usage` has the number of records and their volume for each choice of rules.
pub(super) fn catch_all_note(
    factors: &Factors,
    table: &str,
    usage: impl IntoIterator<Item = (Choice, [f64; 2])>,
) -> Option<Finding> {
    let (mut records, mut volume, mut whole) = (0.0, 0.0, 0.0);
    for (choice, [its_records, its_volume]) in usage {
        whole += its_volume;
        if choice
            .rule(Factor::Equation)
            .or(choice.rule(Factor::Density))
            .is_some_and(|rule| factors.rules[rule].is_catch_all())
        {
            (records, volume) = (records + its_records, volume + its_volume);
        }
    }
    let summary = format!(
        "{table}: {}% of the volume falls to catch-all factors, from rules that name no species",
        separated(100.0 * volume / whole, 1)
    );
    (volume > 0.0).then(|| Finding::note("catch_all_factors", records as usize, summary))
}
