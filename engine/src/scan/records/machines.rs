//! One table's records, shared among machines. Each sends back its sums and what it noticed.

use std::collections::BTreeMap;
use std::sync::{Arc, PoisonError};

use arrow_array::cast::AsArray;
use arrow_array::{ArrayRef, LargeBinaryArray, RecordBatch};
use serde::{Deserialize, Serialize};

use super::tally::{Pass, Tally};
use crate::diagnose::{Error, Journal, Result, SentError};
use crate::inventory::Inventory;
use crate::plan::{Origin, Purpose, Query, ScanPlan};
use crate::read::{Job, PARTITION_BITS, Supplied};
use crate::request::{Period, Request, Uncertainty};
use crate::scan::classify::Tag;
use crate::scan::sums::{Packed, Partial, Sums};

const VERSION: &str = env!("CARGO_PKG_VERSION");
const COLUMNS: [&str; 2] = ["sums", "findings"];

/// What bears on a scan, of a request.
#[derive(Serialize, Deserialize)]
struct Asked {
    /// Pools, variables, groups and factors.
    lists: [Vec<String>; 4],
    filter: Option<String>,
    matched: bool,
    panels: Vec<std::ops::RangeInclusive<i32>>,
    carbon_fraction: Option<f64>,
    has_uncertainty: bool,
}

/// From which another machine makes the same plan.
#[derive(Serialize, Deserialize)]
pub(super) struct Instructions {
    version: String,
    requests: Vec<Asked>,
    table: String,
    is_split: bool,
    is_audit: bool,
    pub(super) has_all_witnesses: bool,
    pub(super) earlier: Vec<Option<u32>>,
}

fn encoded(value: &impl Serialize) -> Vec<u8> {
    postcard::to_allocvec(value).expect("every sequence has a length")
}

fn foreign() -> Error {
    Error::usage("bad_request", "a part of the scan is not of this job, or of this version of nfi")
        .remedy("install the same version on every machine")
}

impl Instructions {
    pub(super) fn read(bytes: &[u8]) -> Result<Self> {
        postcard::from_bytes(bytes)
            .ok()
            .filter(|instructions: &Self| instructions.version == VERSION)
            .ok_or_else(foreign)
    }

    pub(super) fn queries(&self, inventory: &Inventory) -> Result<Vec<Query>> {
        let query = |asked: &Asked| {
            let [pools, variables, by, factors] = asked.lists.clone();
            let (filter, panels, uncertainty) =
                (asked.filter.clone(), asked.panels.clone(), asked.has_uncertainty.then_some(Uncertainty::Propagation));
            let request = Request {
                pools,
                variables,
                by,
                factors,
                filter,
                panels,
                uncertainty,
                matched: asked.matched,
                carbon_fraction: asked.carbon_fraction,
                ..Request::new()
            };
            if self.is_split {
                Query::of_components(inventory, &request)
            } else {
                Query::resolve(inventory, &request, Period::Cycle)
            }
        };
        self.requests.iter().map(query).collect()
    }

    pub(super) fn purpose(&self) -> Purpose {
        if self.is_audit { Purpose::Audit } else { Purpose::Estimate }
    }

    pub(super) fn are_for(&self, plan: &ScanPlan) -> bool {
        plan.table.name == self.table
    }
}

fn job(Pass { plan, earlier, .. }: Pass, queries: &[&Query]) -> Result<Job> {
    let asked = |Query { request, .. }: &&Query| Asked {
        lists: [&request.pools, &request.variables, &request.by, &request.factors].map(Vec::clone),
        filter: request.filter.clone(),
        matched: request.matched,
        panels: request.panels.clone(),
        carbon_fraction: request.carbon_fraction,
        has_uncertainty: request.uncertainty.is_some(),
    };
    let instructions = encoded(&Instructions {
        version: VERSION.to_owned(),
        requests: queries.iter().map(asked).collect(),
        table: plan.table.name.to_owned(),
        is_split: plan.origin == Origin::Components,
        is_audit: plan.purpose == Purpose::Audit,
        has_all_witnesses: plan.has_all_witnesses,
        earlier: earlier.to_vec(),
    });
    let together = &plan.wants[..if plan.columns.tree_id.is_some() { ScanPlan::PLOT_ID + 1 } else { 0 }];
    Ok(Job {
        instructions,
        columns: plan.table.sources_of(&plan.wants, true)?,
        together: plan.table.sources_of(together, false)?,
    })
}

/// The number of visits, the last row of each partition, and the tally or what stopped it.
type Findings = (usize, BTreeMap<u64, u64>, std::result::Result<Tally, SentError>);

/// One row. A fault of the data is sent too, so that the first in the whole table can be chosen.
pub(super) fn pack(pass: Pass, read: Result<(Vec<Partial>, Tally)>) -> RecordBatch {
    let (partials, tally) =
        read.map_or_else(|error| (Vec::new(), Err(error.sent())), |(partials, tally)| (partials, Ok(tally)));
    let mut tags = Vec::from_iter(pass.tags.0.lock().unwrap_or_else(PoisonError::into_inner).drain());
    tags.sort_unstable_by_key(|(_, number)| *number);
    let sums = (
        Vec::from_iter(tags.into_iter().map(|(tag, _)| tag)),
        Packed::of(&partials, pass.common, pass.plan.measures.len()),
    );
    let last_rows = pass
        .plan
        .table
        .supplied
        .as_ref()
        .map(|supplied| supplied.last_rows.lock().unwrap_or_else(PoisonError::into_inner).clone());
    let findings: Findings = (pass.visits.land().len(), last_rows.unwrap_or_default(), tally);
    let cells = [encoded(&sums), encoded(&findings)]
        .map(|bytes| Arc::new(LargeBinaryArray::from_vec(vec![&bytes])) as ArrayRef);
    RecordBatch::try_from_iter(COLUMNS.into_iter().zip(cells)).expect("both have one row")
}

fn cells(batch: &RecordBatch, column: &str) -> Option<Vec<Vec<u8>>> {
    let column = batch.column_by_name(column)?;
    match column.as_binary_opt::<i64>() {
        Some(cells) => cells.iter().map(|cell| cell.map(Vec::from)).collect(),
        None => column.as_binary_opt::<i32>()?.iter().map(|cell| cell.map(Vec::from)).collect(),
    }
}

/// Has every part scanned, and adds them up as one machine would have.
pub(super) fn gather(pass: Pass, queries: &[&Query], table: &Supplied, journal: &mut Journal) -> Result<Sums> {
    let (mut partial, mut whole) = (Partial::new(pass.plan, pass.common), Tally::default());
    let (mut last_rows, mut failures) = (BTreeMap::<u64, u64>::new(), Vec::new());
    for batch in table.run(&job(pass, queries)?)? {
        let [Some(sums), Some(findings)] = COLUMNS.map(|column| cells(&batch, column)) else { return Err(foreign()) };
        for (sums, findings) in sums.iter().zip(&findings) {
            let (tags, packed): (Vec<Tag>, Packed) = postcard::from_bytes(sums).map_err(|_| foreign())?;
            let is_ours = |findings: &Findings| findings.0 == pass.visits.land().len();
            let (_, rows, tally) = postcard::from_bytes(findings).ok().filter(is_ours).ok_or_else(foreign)?;
            rows.into_iter().for_each(|(partition, row)| {
                _ = last_rows.entry(partition).and_modify(|last| *last = row.max(*last)).or_insert(row)
            });
            let numbers: Vec<u32> = tags.into_iter().map(|tag| pass.tags.number(tag)).collect::<Result<_>>()?;
            packed.add_to(&mut partial, &numbers);
            match tally {
                Ok(mut tally) => {
                    tally.followed.retag(&numbers);
                    whole.merge(tally);
                }
                Err(failure) => failures.push(failure),
            }
        }
    }
    let within = |row: u64| row & ((1 << PARTITION_BITS) - 1);
    let number =
        |row: u64| last_rows.range(..row >> PARTITION_BITS).map(|(_, last)| within(*last)).sum::<u64>() + within(row);
    if let Some(mut failure) = failures.into_iter().min_by_key(|failure| failure.row) {
        failure.row = failure.row.map(number);
        return Err(Error::received(failure));
    }
    whole.renumber(number);
    whole.conclude(pass, &[partial], journal)
}
