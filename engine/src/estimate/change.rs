//! Change between periods: from pairs of visits, or as a difference of stocks.

use arrow_array::RecordBatch;

use super::groups::Groups;
use super::leg::{Context, Leg, Timing};
use super::pairs::pairs;
use super::period::require_years;
use super::plot_values::Listing;
use super::run::{Remarks, run};
use super::{Estimates, Sample, Span};
use crate::diagnose::wording::{listed, quoted};
use crate::diagnose::{Error, Finding, Result, kinds};
use crate::inventory::Visits;
use crate::read::cell;
use crate::request::{Change, Method, Period, Query};
use crate::scan::Survey;

pub(crate) fn change(survey: &Survey, query: &Query, change: &Change) -> Result<Estimates> {
    let method = change.method.unwrap_or(Method::Paired);
    let timings = timings(&survey.visits, query, change)?
        .into_iter()
        .map(|(earlier, span)| Timing { span, earlier: Some(earlier) })
        .collect();
    run(survey, query, timings, Some(method), |context, timing, remarks| {
        let (earlier, later) = (timing.earlier.unwrap_or(timing.span), timing.span);
        match method {
            Method::Paired => context
                .pools()
                .map(|pool| context.leg(pairs(&survey.visits, earlier, later, pool, remarks)?, later, pool, 1.0))
                .collect(),
            Method::Difference => stocks(context, earlier, later, &mut remarks.findings),
        }
    })
}

/// Each pair of visits, with both values and the change per year.
pub(crate) fn plot_changes(survey: &Survey, query: &Query, change: &Change) -> Result<(RecordBatch, Vec<Finding>)> {
    if change.method == Some(Method::Difference) {
        return Err(Error::usage("bad_request", "a stock difference has no pairs of plots to list")
            .remedy("use the paired method"));
    }
    let groups = Groups::new(survey, query)?;
    let context = Context { survey, query, groups: &groups };
    let (mut listing, mut remarks) =
        (Listing::new(context), Remarks { findings: query.findings.clone(), pairings: Vec::new() });
    for (earlier, later) in timings(&survey.visits, query, change)? {
        listing.add(|pool| Ok(pairs(&survey.visits, earlier, later, pool, &mut remarks)?.concat()))?;
    }
    Ok((listing.finish(true), remarks.findings))
}

/// The earlier and the later period of each change.
fn timings(visits: &Visits, query: &Query, change: &Change) -> Result<Vec<(Span, Span)>> {
    let (spans, first_full) = Span::all(visits, query);
    let noun = if query.period == Period::Cycle { "cycle" } else { "year" };
    let known = listed(spans.iter().map(|span| span.label(visits)));
    let fault = |message: String| Error::data("no_such_period", message).remedy(format!("the {noun}s are {known}"));
    let find = |asked: &String| {
        spans
            .iter()
            .position(|span| span.label(visits) == cell::code(asked))
            .ok_or_else(|| fault(format!("there is no {noun} {}", quoted(asked))))
    };
    let mut pairs: Vec<(usize, usize)> =
        match (change.from.as_ref().map(find).transpose()?, change.to.as_ref().map(find).transpose()?) {
            (Some(from), Some(to)) if from >= to => {
                return Err(fault(format!(
                    "{noun} {} is not later than {noun} {}",
                    spans[to].label(visits),
                    spans[from].label(visits)
                )));
            }
            (Some(from), Some(to)) => vec![(from, to)],
            (Some(from), None) => vec![(from, from + 1)],
            (None, Some(to)) => to.checked_sub(1).map(|from| (from, to)).into_iter().collect(),
            (None, None) => (first_full..spans.len()).map(|from| (from, from + 1)).collect(),
        };
    pairs.retain(|(_, to)| *to < spans.len());
    if pairs.is_empty() {
        return Err(fault(format!("a change needs two {noun}s, and there is no other to compare with")));
    }
    let years = &query.request.years;
    require_years(years, pairs.iter().map(|(_, to)| spans[*to].year).collect())?;
    Ok(pairs
        .into_iter()
        .map(|(from, to)| (spans[from], spans[to]))
        .filter(|(_, later)| years.is_empty() || years.contains(&later.year))
        .collect())
}

/// (T₂ − T₁) over the years between the periods' ends.
fn stocks(context: Context, earlier: Span, later: Span, findings: &mut Vec<Finding>) -> Result<Vec<Leg>> {
    let visits = &context.survey.visits;
    let period = format!("{} to {}", earlier.describe(visits), later.label(visits));
    let years = f64::from(later.year - earlier.year);
    if years <= 0.0 {
        return Err(Error::data(
            kinds::NOT_LATER.code,
            format!("{period}: the second ends in {}, not later than the first in {}", later.year, earlier.year),
        )
        .remedy(kinds::NOT_LATER.help));
    }
    let mut legs = Vec::new();
    for pool in context.pools() {
        let mut apart = 0.0;
        for (span, sign) in [(later, 1.0), (earlier, -1.0)] {
            let members = Sample::members(visits, span, pool);
            let visit_years: Vec<f64> =
                members.iter().flatten().map(|member| visits.list[member.visit as usize].year.into()).collect();
            apart += sign * visit_years.iter().sum::<f64>() / visit_years.len() as f64;
            legs.push(context.leg(members, span, pool, sign / years)?);
        }
        if (apart - years).abs() > (0.15 * years).max(0.5) {
            let summary = format!(
                "{period}, {}: the difference is divided by {years} years, but the visits are on average {apart:.1} years apart",
                pool.name()
            );
            findings.push(
                Finding::warning("uneven_periods", 0, summary).remedy("compare like panels, or use the paired method"),
            );
        }
    }
    Ok(legs)
}
