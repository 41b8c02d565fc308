//! The run over periods and outputs that stocks and changes share.

use rayon::prelude::*;

use super::comparison::Comparison;
use super::groups::Groups;
use super::leg::{Context, Leg, Timing};
use super::pairs::Pairing;
use super::table::{Estimates, Row};
use crate::diagnose::wording::separated;
use crate::diagnose::{Error, Finding, Result};
use crate::limits;
use crate::read::BLANK;
use crate::request::{Method, Pool, Query, Variance};
use crate::scan::Survey;

/// What is noticed while samples are drawn up.
#[derive(Default)]
pub(super) struct Remarks {
    pub(super) findings: Vec<Finding>,
    pub(super) pairings: Vec<Pairing>,
}

/// `legs` gives the samples of one timing, and may add findings.
pub(super) fn run(
    survey: &Survey,
    query: &Query,
    timings: Vec<Timing>,
    method: Option<Method>,
    legs: impl Fn(Context, Timing, &mut Remarks) -> Result<Vec<Leg>> + Sync,
) -> Result<Estimates> {
    let groups = Groups::new(survey, query)?;
    let context = Context { survey, query, groups: &groups };
    let of_pools = || query.outputs.chunk_by(|a, b| a.0 == b.0);
    if most_rows(survey, query, &groups).saturating_mul(timings.len()) > limits::OUTPUT_ROWS {
        let mut rows = 0;
        for &timing in &timings {
            let legs = legs(context, timing, &mut Remarks::default())?;
            rows += of_pools()
                .map(|outputs| {
                    Comparison::new(context, timing, outputs[0].0, &legs).count_rows(&outputs[0].1) * outputs.len()
                })
                .sum::<usize>();
            refuse_too_many(rows)?;
        }
    }
    let of_timing = |(number, &timing): (usize, &Timing)| -> Result<(Vec<Row>, Remarks)> {
        let (mut rows, mut remarks, mut first_output) = (Vec::new(), Remarks::default(), 0);
        let legs = legs(context, timing, &mut remarks)?;
        for outputs in of_pools() {
            let comparison = Comparison::new(context, timing, outputs[0].0, &legs);
            remarks.findings.extend(comparison.gaps());
            rows.par_extend(
                outputs
                    .par_iter()
                    .enumerate()
                    .flat_map_iter(|(at, (_, variable))| comparison.rows(first_output + at, variable)),
            );
            first_output += outputs.len();
        }
        rows.iter_mut().for_each(|row| row.timing = number as u32);
        Ok((rows, remarks))
    };
    let (mut rows, mut findings, mut pairings) = (Vec::new(), query.findings.clone(), Vec::new());
    for result in timings.par_iter().enumerate().map(of_timing).collect::<Vec<_>>() {
        let (more_rows, remarks) = result?;
        rows.extend(more_rows);
        findings.extend(remarks.findings);
        pairings.extend(remarks.pairings);
    }
    findings.extend(empty_outputs(query, &rows));
    findings.extend(shared_clusters(survey, query));
    Ok(Estimates::new(context, timings, method, rows, Remarks { findings, pairings }))
}

/// A cheap bound on the rows of one period, so that they are counted only when it matters.
fn most_rows(survey: &Survey, query: &Query, groups: &Groups) -> usize {
    let cells: usize =
        [Pool::Live, Pool::Deadwood].into_iter().filter_map(|pool| survey.sums(pool)).map(|sums| sums.len()).sum();
    let by_groups = groups.combinations().saturating_mul(survey.visits.regions.len() + 1);
    by_groups.min(2 * (cells + survey.visits.list.len())) * query.outputs.len()
}

pub(super) fn refuse_too_many(rows: usize) -> Result<()> {
    if rows <= limits::OUTPUT_ROWS {
        return Ok(());
    }
    Err(Error::data(
        "limit",
        format!("the result would have more rows than the limit of {}", separated(limits::OUTPUT_ROWS as f64, 0)),
    )
    .remedy("ask for fewer groups, variables or years, or group a measurement by classes"))
}

fn empty_outputs(query: &Query, rows: &[Row]) -> Vec<Finding> {
    let mut pools: Vec<Pool> = query.outputs.iter().map(|(pool, _)| *pool).collect();
    pools.dedup();
    let of_pool = |pool: Pool| rows.iter().filter(move |row| query.outputs[row.output as usize].0 == pool);
    let warn = |pool: Pool| {
        let problem = match of_pool(pool).next() {
            None => "has no rows: no plot of its sample is in the domain",
            Some(_)
                if query.request.filter.is_some() && of_pool(pool).all(|row| row.counts.up + row.counts.down == 0) =>
            {
                "is zero throughout: no record passes the filter"
            }
            Some(_) => return None,
        };
        Some(Finding::warning("empty_domain", 0, format!("pool {} {problem}", pool.name())))
    };
    pools.into_iter().filter_map(warn).collect()
}

fn shared_clusters(survey: &Survey, query: &Query) -> Option<Finding> {
    let visits = &survey.visits;
    let clusters = visits.frame.text("cluster_id").filter(|_| query.variance == Variance::Plots)?;
    let pool = if query.uses(Pool::Live) { Pool::Live } else { Pool::Deadwood };
    let mut plot_of = vec![None; clusters.labels.len()];
    let mut sampled =
        visits.list.iter().zip(&clusters.codes).filter(|(visit, cluster)| visit.is_sampled(pool) && **cluster != BLANK);
    let is_shared = sampled.any(|(visit, &cluster)| *plot_of[cluster as usize].get_or_insert(visit.plot) != visit.plot);
    is_shared.then(|| {
        Finding::note(
            "shared_clusters",
            0,
            "plots share clusters; these bounds take them as independent and are likely too narrow",
        )
    })
}
