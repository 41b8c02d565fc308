//! Change between periods: from pairs of visits, or as a difference of stocks.

use arrow_array::RecordBatch;

use super::design::{Paired, Pairing, Periods, ReferencePeriod, Sample, SamplePlot, Sampler, pairs, require_years};
use super::plot_list::PlotList;
use super::rows::{Drawn, EstimateTable, run};
use super::values::{Groups, Inputs};
use crate::diagnose::wording::{listed, quoted};
use crate::diagnose::{Error, Finding, Result, facts, kinds};
use crate::inventory::{Pair, Side, Visits};
use crate::plan::{Query, ValueSource};
use crate::read::cell;
use crate::request::{Change, Method, Period};
use crate::scan::Survey;

pub(crate) fn change(survey: &Survey, query: &Query, change: &Change) -> Result<EstimateTable> {
    let method = change.method.unwrap_or(Method::Paired);
    let compared = compared_periods(&survey.visits, query, change)?;
    let all_periods =
        compared.into_iter().map(|Pair { earlier, later }| Periods { period: later, earlier: Some(earlier) }).collect();
    run(survey, query, all_periods, Some(method), |Periods { period, earlier }| {
        let periods = Pair { earlier: earlier.unwrap_or(period), later: period };
        match method {
            Method::Paired => paired(survey, query, periods),
            Method::Difference => stocks(survey, query, periods),
        }
    })
}

fn paired(survey: &Survey, query: &Query, periods: Pair<ReferencePeriod>) -> Result<Drawn> {
    let mut drawn = Drawn::default();
    for part in query.sources() {
        let Paired { plots, pairing, findings } = pairs(survey, periods, part)?;
        drawn.findings.extend(findings);
        drawn.add(Sampler { survey, query, period: periods.later, source: &part.source }, plots, Side::Later)?;
        drawn.pairings.push(pairing);
    }
    Ok(drawn)
}

/// For each visit, the earlier one that a paired change compares it with.
pub(crate) fn earlier_visits(visits: &Visits, query: &Query, change: &Change) -> Result<Vec<Option<u32>>> {
    let mut found = vec![None; visits.list.len()];
    for periods in compared_periods(visits, query, change)? {
        for &plot in &visits.plots {
            if let Pair { earlier: Some(earlier), later: Some(later) } =
                periods.map(|period| period.visit_of(visits, plot))
                && visits.are_paired(Pair { earlier, later })
            {
                found[later] = Some(earlier as u32);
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
    let mut list = PlotList::new(inputs, true);
    let mut findings = query.findings.clone();
    let mut pairings = Vec::new();
    for periods in compared_periods(&survey.visits, query, change)? {
        list.add(|part| {
            let Paired { plots, pairing, findings: more } = pairs(survey, periods, part)?;
            findings.extend(more);
            pairings.push(pairing);
            Ok(plots.concat())
        })?;
    }
    Ok((list.finish(), [findings, Pairing::notes(&pairings)].concat()))
}

/// The earlier and the later period of each change.
pub(crate) fn compared_periods(visits: &Visits, query: &Query, change: &Change) -> Result<Vec<Pair<ReferencePeriod>>> {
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
        .map(|(from, to)| Pair { earlier: periods[from], later: periods[to] })
        .filter(|Pair { later, .. }| years.is_empty() || years.contains(&later.year))
        .collect())
}

/// (T₂ − T₁) over the years between the periods' ends, or between a region's own visits where that is far off.
fn stocks(survey: &Survey, query: &Query, periods: Pair<ReferencePeriod>) -> Result<Drawn> {
    let visits = &survey.visits;
    let Pair { earlier, later } = periods;
    let label = format!("{} to {}", earlier.describe(visits), later.label(visits));
    let years = f64::from(later.year - earlier.year);
    if years <= 0.0 {
        return Err(Error::data(
            kinds::NOT_LATER.code,
            format!("{label}: the second ends in {}, not later than the first in {}", later.year, earlier.year),
        )
        .remedy("correct the year or the cycle; within one year, use the paired method with interval = \"dates\""));
    }
    let span = ReferencePeriod::span(periods, visits);
    let mut drawn = Drawn::default();
    for part in query.sources() {
        let samplers = periods.map(|period| Sampler { survey, query, period, source: &part.source });
        let mut dates = Pair { earlier: Vec::new(), later: Vec::new() };
        let mut overall = Pair { earlier: 0.0, later: 0.0 };
        for side in [Side::Later, Side::Earlier] {
            let regions = &drawn.add(samplers[side], samplers[side].plots(), side)?.regions;
            let weighed: Vec<_> =
                regions.iter().map(|sample| weighed_visits(survey, &part.source, sample.as_ref())).collect();
            dates[side] = weighed.iter().map(|of_region| visits.mean_date(of_region.iter().copied())).collect();
            overall[side] = visits.mean_date(weighed.into_iter().flatten());
        }
        let mut distances = vec![years; visits.regions.len()];
        let mut own = Vec::new();
        let mut not_later = Vec::new();
        for (region, name) in visits.regions.iter().enumerate() {
            let apart = dates.later[region] - dates.earlier[region];
            if apart <= 0.0 {
                not_later.push(name.clone());
            } else if (apart - years).abs() > (0.15 * years).max(0.5) {
                distances[region] = apart;
                own.push(facts::YearsApart { region: name.clone(), years: apart });
            }
        }
        let pool = part.pool.clone();
        drawn.findings.push(Finding::of(facts::StockDates {
            span: span.clone(),
            pool: pool.clone(),
            dates: facts::MeanDates { from: overall.earlier, to: overall.later },
        }));
        if !own.is_empty() {
            drawn.findings.push(Finding::of(facts::OwnDistances {
                span: span.clone(),
                pool: pool.clone(),
                years,
                regions: own,
            }));
        }
        if !not_later.is_empty() {
            drawn.findings.push(Finding::of(facts::NoDistance { span: span.clone(), pool, regions: not_later }));
        }
        drawn.divide_by(&part.source, &distances);
    }
    Ok(drawn)
}

/// A stock is of the time when its forest was measured, so each visit weighs what it does in that stock.
fn weighed_visits(survey: &Survey, source: &ValueSource, sample: Option<&Sample>) -> Vec<(usize, f64)> {
    let Some(sample) = sample else { return Vec::new() };
    let visits = &survey.visits;
    let is_measured = survey.measured(source);
    let measured_forest = |visit: usize| -> f64 {
        visits.conditions_of(visit).filter(|&condition| is_measured(condition)).map(|at| visits.share(at)).sum()
    };
    let has_any = sample.plots.iter().any(|plot| measured_forest(plot.visit as usize) > 0.0);
    let hectares = sample.area.map_or(1.0, |area| area.hectares);
    let weigh = |(plot, weight): (&SamplePlot, f64)| {
        let visit = plot.visit as usize;
        (visit, hectares * weight * if has_any { measured_forest(visit) } else { 1.0 })
    };
    sample.plots.iter().zip(sample.design.plot_weights()).map(weigh).collect()
}
