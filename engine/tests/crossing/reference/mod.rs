//! A plain, slow calculation from `docs/methods.md`, `docs/components.md` and `docs/climate.md`. It shares no code
//! with the engine.

mod climate;
mod design;
mod gaps;
mod row;
mod source;
mod statistic;
mod trees;
mod values;
mod variance;

use crate::axes::*;
use crate::question::{Key, Rows, keys, periods};
use crate::survey::Survey;
use source::Source;
use values::Measure;

/// The sums above the line, and those below it unless that is an area or the same sum of all groups.
fn measures(with: &Combination) -> Vec<Measure> {
    let above = match with.pool {
        // Only dead wood has land that was not surveyed whatever the variable.
        Pool::Shrubs if with.variable == Variable::Area => vec![Pool::Live],
        Pool::All if with.variable == Variable::Volume && !with.uses_a_record_column() => {
            vec![Pool::Live, Pool::Deadwood, Pool::Shrubs]
        }
        Pool::All => vec![Pool::Live, Pool::Deadwood],
        pool => vec![pool],
    };
    let below = match (with.per, with.pool) {
        (Per::Nothing | Per::Share, _) if !with.is_named_mean() => Vec::new(),
        (Per::LiveVolume, _) => vec![Pool::Live],
        (_, Pool::All) => vec![Pool::Live, Pool::Deadwood],
        (_, pool) => vec![pool],
    };
    let above = above.into_iter().map(|pool| Measure { pool, is_divisor: false });
    above.chain(below.into_iter().map(|pool| Measure { pool, is_divisor: true })).collect()
}

/// The rows, or the code of the error that the manual promises.
pub fn rows(survey: &Survey) -> Result<Rows, &'static str> {
    rows_of(survey, keys(&survey.with), periods(&survey.with).1)
}

/// Only these rows. `later` is the later period, or the year of a climate inventory.
pub fn rows_of(survey: &Survey, keys: Vec<Key>, later: i32) -> Result<Rows, &'static str> {
    let with = &survey.with;
    let earlier = periods(with).0;
    let measures = measures(with);
    let mut sources = Vec::new();
    for &region in with.region_names() {
        for &measure in &measures {
            for period in if with.is_paired() { vec![later] } else { vec![earlier, later] } {
                sources.extend(Source::new(survey, measure, region, period)?);
            }
            // A stock is estimated for every cycle, so any of them can be refused.
            if with.question == Question::Stock && with.goes_by_cycle() && with.span == Span::SkipsACycle {
                Source::new(survey, measure, region, earlier + 1)?;
            }
        }
    }
    let row = |key: Key| {
        let is_in_period = |source: &&Source| with.question != Question::Stock || source.period == key.period;
        let per_region = measures.len() * if with.question == Question::Difference { 2 } else { 1 };
        let mut used = Vec::new();
        let has_plots = |region: &&str| {
            let mut visits = survey.plots.iter().flatten().filter(|it| it.in_population && it.region == *region);
            visits.any(|visit| key.holds_place(visit.region, visit.county))
        };
        let regions: Vec<&str> = with.region_names().iter().copied().filter(has_plots).collect();
        // Without areas, nothing says how to add regions.
        for &region in regions.iter().filter(|_| with.has_areas() || regions.len() == 1) {
            let own: Vec<&Source> = sources.iter().filter(is_in_period).filter(|it| it.region == region).collect();
            // In a climate inventory, `all` is the sum of the pools that a region has an estimate of.
            if with.question == Question::Climate {
                used.extend(own.into_iter().filter(|source| source.knows(with, &key)));
            } else if own.len() == per_region && own.iter().all(|source| source.knows(with, &key)) {
                used.extend(own);
            }
        }
        let row = row::row(survey, &key, &measures, &used);
        (key, row)
    };
    Ok(keys.into_iter().map(row).collect())
}
