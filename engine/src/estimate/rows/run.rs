//! The run over periods and outputs that stocks and changes share.

use std::collections::BTreeSet;

use rayon::prelude::*;

use super::combination::Combination;
use super::row::Row;
use super::table::EstimateTable;
use crate::diagnose::wording::{owned, separated};
use crate::diagnose::{Error, Finding, Result, facts};
use crate::estimate::design::{Groups, Inputs, Periods, PoolSample, Remarks};
use crate::limits;
use crate::plan::{Output, Query, ValueSource};
use crate::read::BLANK;
use crate::request::{Method, Pool, Variance};
use crate::scan::Survey;

/// `draw` gives the samples of one period or change, and may add remarks.
pub(crate) fn run(
    survey: &Survey,
    query: &Query,
    all_periods: Vec<Periods>,
    method: Option<Method>,
    draw: impl Fn(Inputs, Periods, &mut Remarks) -> Result<Vec<PoolSample>> + Sync,
) -> Result<EstimateTable> {
    let groups = Groups::new(survey, query)?;
    let inputs = Inputs { survey, query, groups: &groups };
    if most_rows(survey, query, &groups).saturating_mul(all_periods.len()) > limits::OUTPUT_ROWS {
        let mut rows = 0;
        for &periods in &all_periods {
            rows += count_rows(inputs, periods, &draw(inputs, periods, &mut Remarks::default())?);
            refuse_too_many(rows)?;
        }
    }
    let estimate = |&periods: &Periods| -> Result<(Vec<Row>, Remarks)> {
        let mut remarks = Remarks::default();
        let samples = draw(inputs, periods, &mut remarks)?;
        Ok((rows_of(inputs, periods, &samples, &mut remarks), remarks))
    };
    let (mut rows, mut remarks) = (Vec::new(), Remarks { findings: query.findings.clone(), pairings: Vec::new() });
    for (number, estimated) in (0..).zip(all_periods.par_iter().map(estimate).collect::<Vec<_>>()) {
        let (more_rows, more) = estimated?;
        rows.extend(more_rows.into_iter().map(|row| Row { periods: number, ..row }));
        remarks.findings.extend(more.findings);
        remarks.pairings.extend(more.pairings);
    }
    remarks.findings.extend(empty_outputs(query, &rows));
    let uneven = rows
        .iter()
        .filter(|row| row.flags.uneven_sampling)
        .filter_map(|row| survey.visits.regions.get(row.region as usize));
    remarks.findings.extend(uneven_sampling(uneven.collect()));
    remarks.findings.extend(shared_clusters(survey, query));
    Ok(EstimateTable::new(inputs, all_periods, method, rows, remarks))
}

fn rows_of(inputs: Inputs, periods: Periods, samples: &[PoolSample], remarks: &mut Remarks) -> Vec<Row> {
    let (mut rows, mut first) = (Vec::new(), 0);
    for outputs in inputs.query.outputs.chunk_by(Output::is_beside) {
        let combination = Combination::new(inputs, periods, &outputs[0], samples);
        remarks.findings.extend(combination.gaps());
        let numbered = outputs.par_iter().enumerate();
        rows.par_extend(numbered.flat_map_iter(|(at, output)| combination.rows((first + at, output))));
        first += outputs.len();
    }
    rows
}

fn count_rows(inputs: Inputs, periods: Periods, samples: &[PoolSample]) -> usize {
    let count = |output: &Output| Combination::new(inputs, periods, output, samples).count_rows(&output.variable);
    inputs.query.outputs.iter().map(count).sum()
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

fn empty_outputs(query: &Query, rows: &[Row]) -> Vec<Finding> {
    let mut pools: Vec<&str> = query.outputs.iter().map(|output| output.pool.as_str()).collect();
    pools.dedup();
    let of_pool = |pool| rows.iter().filter(move |row| query.outputs[row.output as usize].pool == pool);
    let warn = |pool| {
        let problem = match of_pool(pool).next() {
            None => Finding::of(facts::NoRows { pool: String::from(pool) }),
            Some(_)
                if query.request.filter.is_some() && of_pool(pool).all(|row| row.counts.up + row.counts.down == 0) =>
            {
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
