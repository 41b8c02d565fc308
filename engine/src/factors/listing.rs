//! Rules as a table, and how much falls to the catch-all ones.

use super::rule::{Rule, Shape};
use super::sets::BUILT_IN;
use super::{Choice, Factor, Factors};
use crate::diagnose::{Finding, facts};
use crate::table::Columns;

pub(crate) fn describe(rules: &[Rule]) -> Columns {
    let about =
        |rule: &Rule| BUILT_IN.iter().find(|set| rule.is_built_in && set.name == rule.set).map_or("", |set| set.about);
    let mut columns = Columns::default();
    columns.text("set", rules.iter().map(|rule| &rule.set));
    columns.text("about", rules.iter().map(about));
    columns.text("pool", rules.iter().map(|rule| rule.pool.name()));
    columns.text("name", rules.iter().map(|rule| &rule.name));
    columns.text("matches", rules.iter().map(Rule::condition_text));
    let has_bcef = rules.iter().any(|rule| rule.value(Factor::Bcef).is_some());
    for factor in Factor::UNCERTAIN.into_iter().filter(|factor| has_bcef || *factor != Factor::Bcef) {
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
    match &equation.shape {
        Shape::Power { a, b, c } => {
            let height = c.map_or_else(String::new, |c| format!(" + {c:.4} log10 height_m"));
            format!("log10 {y} = {a:.4} + {b:.4} log10 dbh_cm{height}")
        }
        Shape::Sql(formula) => format!("{y} = {}", formula.text()),
    }
}

/// `usage` has the number of records and their volume for each choice of rules.
pub(crate) fn catch_all_note(
    factors: &Factors,
    table: &'static str,
    usage: impl IntoIterator<Item = (Choice, [f64; 2])>,
) -> Option<Finding> {
    let (mut records, mut volume, mut whole) = (0.0, 0.0, 0.0);
    for (choice, [its_records, its_volume]) in usage {
        whole += its_volume;
        if choice
            .rule(Factor::Equation)
            .or(choice.rule(Factor::Bcef))
            .or(choice.rule(Factor::Density))
            .is_some_and(|rule| factors.rules[rule].is_catch_all())
        {
            (records, volume) = (records + its_records, volume + its_volume);
        }
    }
    (volume > 0.0).then(|| {
        Finding::of(facts::CatchAllFactors { table, records: records as usize, percent: 100.0 * volume / whole })
    })
}
