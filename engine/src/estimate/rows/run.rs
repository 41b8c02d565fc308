//! The run over periods and outputs that stocks and changes share.

use std::collections::BTreeSet;

use rayon::prelude::*;

use super::combination::{Combination, PoolSample};
use super::row::Row;
use super::table::{EstimateTable, Layout};
use crate::diagnose::wording::{owned, separated};
use crate::diagnose::{Error, Finding, Journal, Result, facts, refuse_grave};
use crate::estimate::design::{NonResponse, Pairing, Periods, SamplePlot, Sampler, changed_strata, joined_strata};
use crate::estimate::values::{Group, Groups, Inputs};
use crate::inventory::Side;
use crate::limits;
use crate::plan::{Output, Query, ValueSource};
use crate::read::BLANK;
use crate::request::{Method, Pool, Variance};
use crate::scan::Survey;
use crate::table::Flag;

/// The samples of one period or change, and what was noticed in drawing them.
#[derive(Default)]
pub(crate) struct Drawn {
    samples: Vec<PoolSample>,
    pub(crate) findings: Vec<Finding>,
    pub(crate) pairings: Vec<Pairing>,
}

impl Drawn {
    /// `plots` are by region.
    pub(crate) fn add(&mut self, sampler: Sampler, plots: Vec<Vec<SamplePlot>>, side: Side) -> Result<&PoolSample> {
        let mut journal = Journal::default();
        let regions = sampler.samples(plots, &mut journal);
        journal.refuse_errors()?;
        self.findings.extend(journal.findings());
        let years = vec![1.0; regions.len()];
        Ok(self.samples.push_mut(PoolSample { source: sampler.source.clone(), side, regions, years }))
    }

    /// Sets, by region, the years between a source's two stocks.
    pub(crate) fn divide_by(&mut self, source: &ValueSource, years: &[f64]) {
        for sample in self.samples.iter_mut().filter(|sample| sample.source == *source) {
            sample.years = years.to_vec();
        }
    }
}

pub(crate) fn run(
    survey: &Survey,
    query: &Query,
    all_periods: Vec<Periods>,
    method: Option<Method>,
    draw: impl Fn(Periods) -> Result<Drawn> + Sync,
) -> Result<EstimateTable> {
    let groups = Groups::new(survey, query)?;
    let inputs = Inputs { survey, query, groups: &groups };
    if most_rows(survey, query, &groups).saturating_mul(all_periods.len()) > limits::OUTPUT_ROWS {
        let mut rows = 0;
        for &periods in &all_periods {
            let drawn = draw(periods)?;
            for output in &query.outputs {
                rows += Combination::new(inputs, periods, output, &drawn.samples).count_rows(output);
                refuse_too_many(rows)?;
            }
        }
    }
    let estimate = |&periods: &Periods| -> Result<_> {
        let Drawn { mut samples, mut findings, pairings } = draw(periods)?;
        let nonresponse = nonresponse(survey, periods, method);
        let mut joined = Vec::new();
        for sample in samples.iter_mut().flat_map(|pool| pool.regions.iter_mut().flatten()) {
            sample.flags |= Flag::LowResponse.when(nonresponse.iter().any(|own| own.is_high(sample.region)));
            joined.extend(sample.joins());
        }
        Ok((rows_of(inputs, periods, &samples, &mut findings), findings, pairings, nonresponse, joined))
    };
    let mut rows = Vec::new();
    let mut findings = query.findings.clone();
    let mut pairings = Vec::new();
    let mut nonresponse = Vec::new();
    let mut joined = BTreeSet::new();
    for (number, estimated) in (0..).zip(all_periods.par_iter().map(estimate).collect::<Vec<_>>()) {
        let (more_rows, more_findings, more_pairings, more_nonresponse, more_joined) = estimated?;
        nonresponse.extend(more_nonresponse);
        joined.extend(more_joined);
        rows.extend(more_rows.into_iter().map(|(group, mut row): (Group, Row)| {
            row.keys.periods = number;
            (group, row)
        }));
        findings.extend(more_findings);
        pairings.extend(more_pairings);
    }
    let (labels, rows) = groups.number(rows, |row, position| row.keys.group = position);

    findings.extend(Pairing::notes(&pairings));
    findings.extend(empty_outputs(query, &rows));
    let uneven = rows.iter().filter(|row| row.flags.has(Flag::UnevenSampling));
    findings.extend(uneven_sampling(
        uneven.filter_map(|row| survey.visits.regions.get(row.keys.region as usize)).collect(),
    ));
    findings.extend(NonResponse::findings(&nonresponse, &survey.visits));
    findings.extend(joined_strata(survey, query, joined));
    findings.extend(changed_strata(survey, query));
    findings.extend(shared_clusters(survey, query));
    if query.request.strict {
        refuse_grave(&findings)?;
    }
    let layout = Layout { visits: &survey.visits, query, all_periods, method, district: None, labels };
    Ok(EstimateTable { findings, pairings, ..layout.table(rows) })
}

/// One for a stock or a paired change, and one for each stock of a difference.
fn nonresponse(survey: &Survey, Periods { period, earlier }: Periods, method: Option<Method>) -> Vec<NonResponse> {
    if method == Some(Method::Paired) {
        return Vec::from_iter(NonResponse::of(survey, period, earlier));
    }
    earlier.into_iter().chain([period]).filter_map(|period| NonResponse::of(survey, period, None)).collect()
}

fn rows_of(inputs: Inputs, periods: Periods, samples: &[PoolSample], findings: &mut Vec<Finding>) -> Vec<(Group, Row)> {
    let mut rows = Vec::new();
    let mut number = 0;
    for outputs in inputs.query.outputs.chunk_by(Output::is_beside) {
        let combination = Combination::new(inputs, periods, &outputs[0], samples);
        for output in outputs {
            findings.extend(combination.findings(output));
            for (group, mut row) in combination.rows(output) {
                row.keys.output = number;
                row.mind_rarity(output.component());
                rows.push((group, row));
            }
            number += 1;
        }
    }
    rows
}

/// A cheap bound on the rows of one period, so that they are counted only when it matters.
fn most_rows(survey: &Survey, query: &Query, groups: &Groups) -> usize {
    let subtotals: usize =
        query.sources().into_iter().filter_map(|part| survey.sums(&part.source)).map(|sums| sums.len()).sum();
    let by_groups = groups.combinations().saturating_mul(survey.visits.regions.len() + 1);
    by_groups.min(2 * (subtotals + survey.visits.land().len())) * query.outputs.len()
}

pub(crate) fn refuse_too_many(rows: usize) -> Result<()> {
    if rows <= limits::OUTPUT_ROWS {
        return Ok(());
    }
    Err(Error::data(
        "limit",
        format!("the result would have more rows than the limit of {}", separated(limits::OUTPUT_ROWS as f64, 0)),
    )
    .remedy("ask for fewer groups, variables or years, or group a measurement by classes"))
}

pub(crate) fn uneven_sampling(regions: BTreeSet<&String>) -> Option<Finding> {
    (!regions.is_empty()).then(|| Finding::of(facts::UnevenSampling { regions: owned(regions) }))
}

pub(crate) fn empty_outputs(query: &Query, rows: &[Row]) -> Vec<Finding> {
    let mut pools: Vec<&str> = query.outputs.iter().map(|output| output.pool.as_str()).collect();
    pools.dedup();
    let of_pool = |pool| rows.iter().filter(move |row| query.outputs[row.keys.output as usize].pool == pool);
    let warn = |pool| {
        let problem = match of_pool(pool).next() {
            None => Finding::of(facts::NoRows { pool: String::from(pool) }),
            Some(_) if query.request.filter.is_some() && of_pool(pool).all(|row| row.up + row.down == 0) => {
                Finding::of(facts::NothingPasses { pool: String::from(pool) })
            }
            Some(_) => return None,
        };
        Some(problem)
    };
    pools.into_iter().filter_map(warn).collect()
}

pub(crate) fn shared_clusters(survey: &Survey, query: &Query) -> Option<Finding> {
    let visits = &survey.visits;
    let clusters = visits.frame.text("cluster_id").filter(|_| query.variance == Variance::Plots)?;
    let pool = if query.parts().all(|part| part.source == ValueSource::Records(Pool::Deadwood)) {
        Pool::Deadwood
    } else {
        Pool::Live
    };
    let mut plot_of = vec![None; clusters.labels.len()];
    let mut sampled =
        visits.list.iter().zip(&clusters.codes).filter(|(visit, cluster)| visit.is_sampled(pool) && **cluster != BLANK);
    let is_shared = sampled.any(|(visit, &cluster)| *plot_of[cluster as usize].get_or_insert(visit.plot) != visit.plot);
    is_shared.then(|| Finding::of(facts::SharedClusters {}))
}
