//! Change between periods: from pairs of visits, or as a difference of stocks.

use arrow_array::RecordBatch;

use super::design::{Groups, Inputs, Periods, PoolSample, ReferencePeriod, Remarks, Sample, pairs, require_years};
use super::plot_values::PlotList;
use super::rows::{EstimateTable, run};
use crate::diagnose::wording::{listed, quoted};
use crate::diagnose::{Error, Finding, Result, facts, kinds};
use crate::inventory::Visits;
use crate::plan::Query;
use crate::read::cell;
use crate::request::{Change, Method, Period, Pool};
use crate::scan::Survey;

pub(crate) fn change(survey: &Survey, query: &Query, change: &Change) -> Result<EstimateTable> {
    let method = change.method.unwrap_or(Method::Paired);
    let all_periods = compared_periods(&survey.visits, query, change)?
        .into_iter()
        .map(|(earlier, period)| Periods { period, earlier: Some(earlier) })
        .collect();
    run(survey, query, all_periods, Some(method), |inputs, periods, remarks| {
        let (earlier, later) = (periods.earlier.unwrap_or(periods.period), periods.period);
        match method {
            Method::Paired => query
                .sources()
                .into_iter()
                .map(|part| inputs.sample(pairs(survey, earlier, later, part, remarks)?, later, &part.source, 1.0))
                .collect(),
            Method::Difference => stocks(inputs, earlier, later, &mut remarks.findings),
        }
    })
}

/// For each visit, the earlier one that a paired change compares it with.
pub(crate) fn earlier_visits(visits: &Visits, query: &Query, change: &Change) -> Result<Vec<Option<u32>>> {
    let mut found = vec![None; visits.list.len()];
    for (earlier, later) in compared_periods(visits, query, change)? {
        for &plot in &visits.plots {
            let sampled = |period: ReferencePeriod| {
                period.visit_of(visits, plot).filter(|&visit| visits.list[visit].is_sampled(Pool::Live))
            };
            let Some((first, second)) = sampled(earlier).zip(sampled(later)) else { continue };
            let [from, to] = [first, second].map(|visit| usize::from(visits.list[visit].cycle));
            if from < to && !visits.has_moved(plot, from, to) {
                found[second] = Some(first as u32);
            }
        }
    }
    Ok(found)
}

/// Each pair of visits, with both values and the change per year.
pub(crate) fn plot_changes(survey: &Survey, query: &Query, change: &Change) -> Result<(RecordBatch, Vec<Finding>)> {
    if change.method == Some(Method::Difference) {
        return Err(Error::usage("bad_request", "a stock difference has no pairs of plots to list")
            .remedy("use the paired method"));
    }
    let groups = Groups::new(survey, query)?;
    let inputs = Inputs { survey, query, groups: &groups };
    let (mut list, mut remarks) =
        (PlotList::new(inputs), Remarks { findings: query.findings.clone(), pairings: Vec::new() });
    for (earlier, later) in compared_periods(&survey.visits, query, change)? {
        list.add(|part| Ok(pairs(survey, earlier, later, part, &mut remarks)?.concat()))?;
    }
    Ok((list.finish(true), remarks.into_findings().0))
}

/// The earlier and the later period of each change.
fn compared_periods(
    visits: &Visits,
    query: &Query,
    change: &Change,
) -> Result<Vec<(ReferencePeriod, ReferencePeriod)>> {
    let (periods, first_full) = ReferencePeriod::all(visits, query);
    let noun = if query.period == Period::Cycle { "cycle" } else { "year" };
    let known = listed(periods.iter().map(|period| period.label(visits)));
    let fault = |message: String| Error::data("no_such_period", message).remedy(format!("the {noun}s are {known}"));
    let find = |asked: &String| {
        periods
            .iter()
            .position(|period| period.label(visits) == cell::code(asked))
            .ok_or_else(|| fault(format!("there is no {noun} {}", quoted(asked))))
    };
    let mut pairs: Vec<(usize, usize)> =
        match (change.from.as_ref().map(find).transpose()?, change.to.as_ref().map(find).transpose()?) {
            (Some(from), Some(to)) if from >= to => {
                return Err(fault(format!(
                    "{noun} {} is not later than {noun} {}",
                    periods[to].label(visits),
                    periods[from].label(visits)
                )));
            }
            (Some(from), Some(to)) => vec![(from, to)],
            (Some(from), None) => vec![(from, from + 1)],
            (None, Some(to)) => to.checked_sub(1).map(|from| (from, to)).into_iter().collect(),
            (None, None) => (first_full..periods.len()).map(|from| (from, from + 1)).collect(),
        };
    pairs.retain(|(_, to)| *to < periods.len());
    if pairs.is_empty() {
        return Err(fault(format!("a change needs two {noun}s, and there is no other to compare with")));
    }
    let years = &query.request.years;
    require_years(years, pairs.iter().map(|(_, to)| periods[*to].year).collect())?;
    Ok(pairs
        .into_iter()
        .map(|(from, to)| (periods[from], periods[to]))
        .filter(|(_, later)| years.is_empty() || years.contains(&later.year))
        .collect())
}

/// (T₂ − T₁) over the years between the periods' ends.
fn stocks(
    inputs: Inputs,
    earlier: ReferencePeriod,
    later: ReferencePeriod,
    findings: &mut Vec<Finding>,
) -> Result<Vec<PoolSample>> {
    let visits = &inputs.survey.visits;
    let label = format!("{} to {}", earlier.describe(visits), later.label(visits));
    let years = f64::from(later.year - earlier.year);
    if years <= 0.0 {
        return Err(Error::data(
            kinds::NOT_LATER.code,
            format!("{label}: the second ends in {}, not later than the first in {}", later.year, earlier.year),
        )
        .remedy(kinds::NOT_LATER.help));
    }
    let mut samples = Vec::new();
    for part in inputs.query.sources() {
        let mut apart = 0.0;
        for (period, sign) in [(later, 1.0), (earlier, -1.0)] {
            let plots = Sample::plots_of(inputs.survey, period, &part.source);
            let visit_years: Vec<f64> =
                plots.iter().flatten().map(|plot| visits.list[plot.visit as usize].year.into()).collect();
            apart += sign * visit_years.iter().sum::<f64>() / visit_years.len() as f64;
            samples.push(inputs.sample(plots, period, &part.source, sign / years)?);
        }
        if (apart - years).abs() > (0.15 * years).max(0.5) {
            let span = facts::Span { from: earlier.when(visits), to: later.when(visits) };
            findings.push(Finding::of(facts::UnevenPeriods { span, pool: part.pool.clone(), years, apart }));
        }
    }
    Ok(samples)
}
