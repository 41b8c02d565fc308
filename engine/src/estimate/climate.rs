//! The climate inventory: a paired change for each year, from the intervals that hold it.

use super::design::{
    MOST_OF_A_CYCLE, Paired, Pairing, Periods, ReferencePeriod, SamplePlot, Sampler, pairs, require_years,
};
use super::rows::{Drawn, EstimateTable, run};
use crate::diagnose::{Error, Finding, Result, add_unsaid, facts, refuse_grave};
use crate::inventory::{Pair, Side, Visits};
use crate::plan::Query;
use crate::request::Method;
use crate::scan::Survey;

pub(crate) fn climate(survey: &Survey, query: &Query) -> Result<EstimateTable> {
    let visits = &survey.visits;
    let periods = |year: i32| {
        let Pair { earlier, later } = ReferencePeriod::around(year);
        Periods { period: later, earlier: Some(earlier) }
    };
    let all_periods = reported_years(visits, query)?.into_iter().map(periods).collect();
    let mut findings = remarks(survey, query)?;
    let estimates =
        run(survey, query, all_periods, Some(Method::Paired), |periods| draw(survey, query, periods.period.year))?;
    add_unsaid(&mut findings, &estimates.findings);
    Ok(EstimateTable { findings, ..estimates })
}

/// From the year after the first visit to that of the last.
pub(crate) fn reported_years(visits: &Visits, query: &Query) -> Result<Vec<i32>> {
    let visited = visits.years();
    let has_pairs = visits.plots.iter().any(|&plot| visits.intervals_of(plot).next().is_some());
    let (Some(first), Some(&last), true) = (visited.first(), visited.last(), has_pairs) else {
        return Err(Error::data(
            "no_such_period",
            "a climate inventory needs plots that were measured twice, and there are none",
        )
        .remedy("give each plot the same plot_id in every cycle; temporary plots have only a difference of stocks"));
    };
    let mut years = Vec::from_iter((first + 1).min(last)..=last);
    let asked = &query.request.years;
    require_years(asked, years.clone())?;
    years.retain(|year| asked.is_empty() || asked.contains(year));
    Ok(years)
}

fn draw(survey: &Survey, query: &Query, year: i32) -> Result<Drawn> {
    let visits = &survey.visits;
    let periods = ReferencePeriod::around(year);
    let mut drawn = Drawn::default();
    let mut sampled = vec![false; visits.regions.len()];
    for visit in visits.list.iter().filter(|visit| visit.kept && visit.in_population) {
        sampled[visit.region as usize] = true;
    }
    let cycles = if survey.fills_gaps() { cycles_ahead(visits, year) } else { vec![None; visits.regions.len()] };
    for part in query.sources() {
        let mut plots = pairs(survey, periods, part)?.plots;
        for (plots, &cycle) in plots.iter_mut().zip(&cycles) {
            if let Some(cycle) = cycle {
                keep_one_cycle(visits, cycle, plots);
            }
        }
        let lacking = (0..plots.len()).filter(|&region| sampled[region] && plots[region].is_empty());
        let regions: Vec<String> = lacking.map(|region| visits.regions[region].clone()).collect();
        if !regions.is_empty() {
            drawn.findings.push(Finding::of(facts::NeverPaired { pool: part.pool.clone(), regions }));
        }
        drawn.add(Sampler { survey, query, period: periods.later, source: &part.source }, plots, Side::Later)?;
    }
    Ok(drawn)
}

fn hectares(visits: &Visits) -> Option<&[f64]> {
    visits.weights().filter(|_| visits.weighs_in_hectares())
}

/// By region, the cycle that a year leads up to, or else the last. With weights in hectares, a cycle must be whole.
fn cycles_ahead(visits: &Visits, year: i32) -> Vec<Option<usize>> {
    let hectares = hectares(visits);
    // By region and cycle: the hectares or the plots, and the last year.
    let mut by_region = vec![vec![(0.0, i32::MIN); visits.cycles.len()]; visits.regions.len()];
    for (at, visit) in visits.list.iter().enumerate().filter(|(_, visit)| visit.kept && visit.in_population) {
        let (size, last) = &mut by_region[visit.region as usize][usize::from(visit.cycle)];
        *size += hectares.map_or(1.0, |hectares| hectares[at].max(0.0));
        *last = visit.year.max(*last);
    }
    let least = if hectares.is_some() { MOST_OF_A_CYCLE } else { 0.0 };
    let ahead = |cycles: Vec<(f64, i32)>| {
        let visited = Vec::from_iter((0..cycles.len()).filter(|&cycle| cycles[cycle].0 > 0.0));
        let whole = visited.windows(2).filter(|two| cycles[two[1]].0 >= least * cycles[two[0]].0);
        let whole = Vec::from_iter(whole.map(|two| two[1]));
        whole.iter().find(|&&cycle| cycles[cycle].1 >= year).or(whole.last()).or(visited.first()).copied()
    };
    by_region.into_iter().map(ahead).collect()
}

/// A plot without a pair tells the area at its own visit, so it counts only in the years that lead up to its cycle.
/// Weights in hectares add up to a region within one cycle only, so there this holds for every plot.
fn keep_one_cycle(visits: &Visits, cycle: usize, plots: &mut Vec<SamplePlot>) {
    let keeps_all_pairs = hectares(visits).is_none();
    plots.retain_mut(|plot| {
        let in_cycle = visits.at(visits.list[plot.visit as usize].plot, cycle);
        let in_cycle = in_cycle.filter(|&visit| visits.list[visit].in_population);
        match (plot.earlier, in_cycle) {
            (Some(_), _) if keeps_all_pairs => {}
            (_, None) => return false,
            (Some(_), Some(visit)) => plot.weighed_at = visit as u32,
            (None, Some(visit)) => *plot = SamplePlot::new(visits, plot.rank, visit, None),
        }
        true
    });
}

/// What became of the plots from cycle to cycle, and what they cannot see.
fn remarks(survey: &Survey, query: &Query) -> Result<Vec<Finding>> {
    let visits = &survey.visits;
    let mut remarks = Vec::new();
    let mut pairings = Vec::new();
    for cycles in ReferencePeriod::cycles(visits).windows(2) {
        for part in query.sources().into_iter().filter(|part| part.measure.is_some()) {
            let Paired { pairing, findings, .. } = pairs(survey, Pair { earlier: cycles[0], later: cycles[1] }, part)?;
            // A region that lacks the pairs of one cycle has rows from those of another.
            remarks.extend(findings.into_iter().filter(|finding| finding.code != "regions_missing"));
            pairings.push(pairing);
        }
    }
    remarks.extend(Pairing::notes(&pairings));
    let calendar_years = |pair: Pair<usize>| f64::from(visits.list[pair.later].year - visits.list[pair.earlier].year);
    let intervals = visits.plots.iter().flat_map(|&plot| visits.intervals_of(plot));
    let pairs = intervals.filter(|&pair| (visits.interval(pair) - calendar_years(pair)).abs() > 0.01).count();
    remarks.extend((pairs > 0).then(|| Finding::of(facts::BrokenYears { pairs })));
    let year = visits.years()[0];
    match &query.conversion {
        _ if !visits.has_shares() => remarks.push(Finding::of(facts::OnlyForest {})),
        Some(conversion) if conversion.forest_since.is_none() => {
            remarks.push(Finding::of(facts::ShortMemory { year, until: year + conversion.years as i32 }));
        }
        _ => {}
    }
    if query.request.strict {
        refuse_grave(&remarks)?;
    }
    Ok(remarks)
}
