//! The run over periods and outputs that stocks and changes share.

use std::collections::BTreeSet;

use rayon::prelude::*;

use super::combination::Combination;
use super::margins;
use super::member::PoolSample;
use super::row::Row;
use super::table::{EstimateTable, Layout};
use super::territory::OtherRegions;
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
    let visits = &survey.visits;
    let others = OtherRegions::of(visits, query)?;
    let others = others.as_ref();
    let queries = query.with_margins()?;
    let surveys: Vec<Survey> = queries.iter().map(|query| survey.narrowed(&[query])).collect();
    let all = || surveys.iter().zip(&queries);
    let groups: Vec<Groups> = all().map(|(survey, query)| Groups::new(survey, query)).collect::<Result<_>>()?;
    let tables: Vec<Inputs> =
        all().zip(&groups).map(|((survey, query), groups)| Inputs { survey, query, groups }).collect();
    if tables.iter().copied().map(most_rows).sum::<usize>().saturating_mul(all_periods.len()) > limits::OUTPUT_ROWS {
        let mut rows = 0;
        for &periods in &all_periods {
            let drawn = draw(periods)?;
            for &inputs in &tables {
                for output in &query.outputs {
                    rows += Combination::new(inputs, others, periods, output, &drawn.samples).count_rows(output);
                    refuse_too_many(rows)?;
                }
            }
        }
    }

    let estimate = |(number, &periods): (usize, &Periods)| -> Result<_> {
        let Drawn { mut samples, findings, pairings } = draw(periods)?;
        let mut remarks = Remarks {
            findings,
            pairings,
            nonresponse: nonresponse(survey, query, periods, method),
            ..Remarks::default()
        };
        for sample in samples.iter_mut().flat_map(|pool| pool.regions.iter_mut().flatten()) {
            sample.flags |= Flag::LowResponse.when(remarks.nonresponse.iter().any(|own| own.is_high(sample.region)));
            remarks.joined.extend(sample.joins());
            remarks.uneven.extend(sample.flags.has(Flag::UnevenSampling).then_some(sample.region));
        }
        if let Some(others) = others {
            others.require_all(visits, query, &samples)?;
        }
        let mut rows = Vec::new();
        for (at, &inputs) in tables.iter().enumerate() {
            let (mut of_table, findings) = rows_of(inputs, others, periods, &samples);
            of_table.iter_mut().for_each(|(_, row)| row.keys.periods = number as u32);
            rows.push(of_table);
            // A margin has no doubts of its own.
            remarks.findings.extend(findings.into_iter().filter(|_| at == 0));
        }
        Ok((rows, remarks))
    };
    let mut rows: Vec<_> = tables.iter().map(|&inputs| (inputs, Vec::new())).collect();
    let mut remarks = Remarks { findings: query.findings.clone(), ..Remarks::default() };
    for estimated in all_periods.par_iter().enumerate().map(estimate).collect::<Vec<_>>() {
        let (more_rows, more_remarks) = estimated?;
        for ((_, rows), more) in rows.iter_mut().zip(more_rows) {
            rows.extend(more);
        }
        remarks.merge(more_remarks);
    }
    let (labels, rows) = margins::join(query, rows)?;

    let Remarks { mut findings, pairings, nonresponse, joined, uneven } = remarks;
    findings.extend(groups[0].history.iter().flat_map(|history| history.journal.findings()));
    findings.extend(Pairing::notes(&pairings));
    findings.extend(empty_outputs(query, &rows));
    findings.extend(uneven_sampling(uneven.into_iter().map(|region| &visits.regions[region]).collect()));
    findings.extend(NonResponse::findings(&nonresponse, visits));
    findings.extend(joined_strata(survey, query, joined));
    findings.extend(changed_strata(survey, query));
    findings.extend(shared_clusters(survey, query));
    if query.request.strict {
        refuse_grave(&findings)?;
    }
    let regions = others.map_or(&visits.regions, |others| &others.names);
    let layout = Layout { visits, regions, query, all_periods, method, district: None, labels };
    Ok(EstimateTable { findings, pairings, ..layout.table(rows) })
}

/// What was noticed in some periods, so that it is said once for all.
#[derive(Default)]
struct Remarks {
    findings: Vec<Finding>,
    pairings: Vec<Pairing>,
    nonresponse: Vec<NonResponse>,
    joined: BTreeSet<(usize, String)>,
    uneven: BTreeSet<usize>,
}

impl Remarks {
    fn merge(&mut self, other: Self) {
        self.findings.extend(other.findings);
        self.pairings.extend(other.pairings);
        self.nonresponse.extend(other.nonresponse);
        self.joined.extend(other.joined);
        self.uneven.extend(other.uneven);
    }
}

/// One for a stock or a paired change, and one for each stock of a difference.
fn nonresponse(
    survey: &Survey,
    query: &Query,
    Periods { period, earlier }: Periods,
    method: Option<Method>,
) -> Vec<NonResponse> {
    if method == Some(Method::Paired) {
        return Vec::from_iter(NonResponse::of(survey, query, period, earlier));
    }
    earlier.into_iter().chain([period]).filter_map(|period| NonResponse::of(survey, query, period, None)).collect()
}

fn rows_of(
    inputs: Inputs,
    others: Option<&OtherRegions>,
    periods: Periods,
    samples: &[PoolSample],
) -> (Vec<(Group, Row)>, Vec<Finding>) {
    let mut findings = Vec::new();
    let mut rows = Vec::new();
    let mut number = 0;
    for outputs in inputs.query.outputs.chunk_by(Output::is_beside) {
        let combination = Combination::new(inputs, others, periods, &outputs[0], samples);
        for output in outputs {
            findings.extend(combination.findings(output));
            for (group, mut row) in combination.rows(output) {
                row.keys.output = number;
                row.mind_rarity(output.event());
                rows.push((group, row));
            }
            number += 1;
        }
    }
    (rows, findings)
}

/// A cheap bound on the rows of one period, so that they are counted only when it matters.
fn most_rows(Inputs { survey, query, groups }: Inputs) -> usize {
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
