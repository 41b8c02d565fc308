//! The climate inventory: a paired change for each year, from the intervals that hold it.

use super::design::{
    MOST_OF_A_CYCLE, Paired, Pairing, Periods, ReferencePeriod, SamplePlot, Sampler, pairs, require_years,
};
use super::rows::{Drawn, EstimateTable, run};
use crate::diagnose::{Error, Finding, Result, facts, refuse_grave};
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
    for finding in &estimates.findings {
        if findings.iter().all(|said| said.summary != finding.summary) {
            findings.push(finding.clone());
        }
    }
    Ok(EstimateTable { findings, ..estimates })
}

/// From the year after the first visit to that of the last.
pub(crate) fn reported_years(visits: &Visits, query: &Query) -> Result<Vec<i32>> {
    let visited = visits.years();
    let has_pairs = visits.cycles.len() > 1 && visits.pairs_with_previous().iter().any(Option::is_some);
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
    for part in query.sources() {
        let mut plots = pairs(survey, periods, part)?.plots;
        if visits.weighs_in_hectares() {
            keep_one_cycle(visits, year, &mut plots);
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

/// Weights in hectares add up to a region within one cycle only. So a year takes the plots of the cycle that it leads up
/// to, or of the last one that is whole.
fn keep_one_cycle(visits: &Visits, year: i32, plots: &mut [Vec<SamplePlot>]) {
    let Some(weights) = visits.weights() else { return };
    // By region and cycle: the hectares, and the last year.
    let mut cycles = vec![vec![(0.0, i32::MIN); visits.cycles.len()]; plots.len()];
    for (visit, weight) in
        visits.list.iter().zip(weights).filter(|(visit, weight)| visit.in_population && **weight > 0.0)
    {
        let (hectares, last) = &mut cycles[visit.region as usize][usize::from(visit.cycle)];
        *hectares += weight;
        *last = visit.year.max(*last);
    }
    for (plots, cycles) in plots.iter_mut().zip(cycles) {
        let visited = Vec::from_iter((0..cycles.len()).filter(|&cycle| cycles[cycle].0 > 0.0));
        let whole = visited.windows(2).filter(|two| cycles[two[1]].0 >= MOST_OF_A_CYCLE * cycles[two[0]].0);
        let whole = Vec::from_iter(whole.map(|two| two[1]));
        let Some(&cycle) = whole.iter().find(|&&cycle| cycles[cycle].1 >= year).or(whole.last()).or(visited.first())
        else {
            continue;
        };
        let is_in_cycle = |plot: &SamplePlot| {
            visits
                .at(visits.list[plot.visit as usize].plot, cycle)
                .is_some_and(|visit| visits.list[visit].in_population)
        };
        plots.retain(is_in_cycle);
    }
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
