//! The pair by which a plot counts in one year of a climate inventory, and what kind of land its pieces are.

use chrono::Datelike;

use super::design::interval;
use super::values::{Entry, Overlap, entry, overlaps};
use crate::survey::{Condition, Survey, Visit};

/// A cycle with less than this part of the hectares of the one before is not yet whole.
const MOST_OF_A_CYCLE: f64 = 0.85;

fn is_pair(earlier: &Visit, later: &Visit) -> bool {
    earlier.in_population && later.in_population && !later.relocated
}

/// The earlier and the later visit. A plot without a pair has only the later one.
pub fn visits_around<'a>(survey: &Survey, plot: &'a [Visit], year: i32) -> (Option<&'a Visit>, Option<&'a Visit>) {
    let next = plot.iter().find(|visit| visit.date.year() >= year).unwrap_or(&plot[plot.len() - 1]);
    let in_cycle = visit_in_cycle_ahead(survey, plot, year);
    if !next.in_population || (survey.with.weighs_in_hectares() && in_cycle.is_none()) {
        return (None, None);
    }
    let years_outside = |pair: &&[Visit]| {
        (pair[0].date.year() + 1..=pair[1].date.year()).map(|inside| (inside - year).abs()).min().unwrap()
    };
    match plot.windows(2).filter(|pair| is_pair(&pair[0], &pair[1])).min_by_key(years_outside) {
        Some(pair) => (Some(&pair[0]), Some(&pair[1])),
        None => (None, in_cycle),
    }
}

pub fn visit_in_cycle_ahead<'a>(survey: &Survey, plot: &'a [Visit], year: i32) -> Option<&'a Visit> {
    let cycle = cycle_ahead(survey, plot[0].region, year);
    plot.iter().find(|visit| visit.cycle == cycle && visit.in_population)
}

/// The whole cycle that a year leads up to, or else the last whole one.
fn cycle_ahead(survey: &Survey, region: &str, year: i32) -> usize {
    let visits = |cycle| {
        survey.plots.iter().flatten().filter(move |it| it.region == region && it.cycle == cycle && it.in_population)
    };
    let hectares = |cycle| visits(cycle).map(|visit| visit.weight).sum::<f64>();
    let least = if survey.with.weighs_in_hectares() { MOST_OF_A_CYCLE } else { 0.0 };
    let mut whole = (1..survey.with.cycles()).filter(|&cycle| hectares(cycle) >= least * hectares(cycle - 1));
    let ahead = whole.clone().find(|&cycle| visits(cycle).any(|visit| visit.date.year() >= year));
    ahead.or(whole.next_back()).unwrap_or(0)
}

/// The converted part of a piece that was in the condition `from` at the earlier visit. `None` is other land.
pub fn converted(survey: &Survey, earlier: &Visit, later: &Visit, from: Option<&Condition>, year: i32) -> f64 {
    let with = &survey.with;
    let Some(from) = from else {
        let entered = f64::from(earlier.date.year() + later.date.year()) / 2.0;
        return f64::from(f64::from(year) <= entered + with.conversion_years());
    };
    let before = survey.plots[earlier.plot].iter().rfind(|visit| visit.cycle < earlier.cycle);
    let Some(before) = before.filter(|before| is_pair(before, earlier)) else {
        return f64::from(f64::from(year) <= with.converted_until(from.owner));
    };
    let mut part = 0.0;
    for overlap in overlaps(survey, before, earlier) {
        if overlap.later.is_some_and(|it| it.id == from.id) {
            part += overlap.share / from.share * converted(survey, before, earlier, overlap.earlier, year);
        }
    }
    part
}

/// A piece's forest at the end of a year, and what left it in that year.
pub fn areas(survey: &Survey, earlier: &Visit, later: &Visit, piece: &Overlap, year: i32) -> Vec<Entry> {
    let first = earlier.date.year();
    let passed = (f64::from(year - first) / f64::from(later.date.year() - first)).clamp(0.0, 1.0);
    match (piece.earlier, piece.later) {
        (Some(_), Some(b)) => vec![entry(b, "", piece.share)],
        (None, Some(b)) => vec![entry(b, "", passed * piece.share)],
        (Some(a), None) => vec![
            entry(a, "", (1.0 - passed) * piece.share),
            entry(a, "land_left", piece.share / interval(survey, earlier, later)),
        ],
        (None, None) => Vec::new(),
    }
}
