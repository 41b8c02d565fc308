//! One table's records, shared among machines. Each sends back its sums and what it noticed.

use std::collections::BTreeMap;
use std::sync::{Arc, PoisonError};

use arrow_array::cast::AsArray;
use arrow_array::{ArrayRef, LargeBinaryArray, RecordBatch};
use serde::{Deserialize, Serialize};

use super::tally::{Pass, Scan, Tally};
use crate::diagnose::{Error, Journal, Result, SentError};
use crate::inventory::Inventory;
use crate::plan::{Purpose, Query, ScanPlan, ValueSource};
use crate::read::{Job, PARTITION_BITS};
use crate::request::{Change, Period, Request};
use crate::scan::classify::Category;
use crate::scan::sums::{Packed, Partial};

const VERSION: &str = env!("CARGO_PKG_VERSION");
const COLUMNS: [&str; 2] = ["sums", "findings"];

/// From which another machine makes the same plan.
#[derive(Serialize, Deserialize)]
pub(super) struct Instructions {
    version: String,
    /// Each in its written form, with its change and whether it is a climate inventory.
    requests: Vec<String>,
    pool: String,
    is_split: bool,
    purpose: Purpose,
    reads_all_contents: bool,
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
        let query = |written: &String| {
            let (request, change, is_climate): (Request, Option<Change>, bool) =
                serde_json::from_str(written).map_err(|_| foreign())?;
            if is_climate {
                Query::of_climate(inventory, &request, change.is_some_and(|change| change.components))
            } else if let Some(change) = change {
                Query::of_change(inventory, &request, &change)
            } else if request.is_assisted() {
                Query::of_assisted(inventory, &request)
            } else {
                Query::resolve(inventory, &request, Period::Cycle)
            }
        };
        self.requests.iter().map(query).collect()
    }

    /// The plan that the job was made from.
    pub(super) fn plan<'a>(
        &self,
        inventory: &'a Inventory,
        queries: &[&'a Query],
        journal: &mut Journal,
    ) -> Result<ScanPlan<'a>> {
        let source = if self.is_split { ValueSource::Components } else { ValueSource::Records(self.pool.parse()?) };
        let plan = ScanPlan::new(inventory, &source, queries, self.purpose, journal)?;
        Ok(if self.reads_all_contents { plan.with_all_contents() } else { plan })
    }
}

/// What has other machines scan the table, if they are to.
pub(super) fn runner<'a>(scans: &[Scan<'a>]) -> Option<impl Fn(&Job) -> Result<Vec<RecordBatch>> + use<'a>> {
    let ScanPlan { inventory, table, .. } = scans.first()?.plan;
    let scattered = table.supplied.as_ref().and_then(|table| table.runner());
    // Where trees are followed, a plot's rows must meet, and a share of the files does not promise that.
    let is_followed = scans.iter().any(|scan| scan.plan.columns.tree_id.is_some());
    let shared = inventory.tables.shared.get(table.name).filter(|_| !is_followed && table.supplied.is_none());
    let run = scattered.or(shared.map(|run| &**run))?;
    Some(move |job: &Job| {
        run(job).map_err(|cause| Error::unreadable(table.name.as_ref(), cause).remedy("mend what makes the table"))
    })
}

pub(super) fn job(Pass { plan, earlier, .. }: Pass, queries: &[&Query], slices: usize) -> Result<Job> {
    let instructions = encoded(&Instructions {
        version: VERSION.to_owned(),
        requests: queries
            .iter()
            .map(|query| serde_json::json!((&query.request, &query.change, query.is_climate())).to_string())
            .collect(),
        pool: plan.pool.name().to_owned(),
        is_split: plan.source == ValueSource::Components,
        purpose: plan.purpose,
        reads_all_contents: plan.contents.are_all,
        earlier: earlier.to_vec(),
    });
    let together = &plan.wants[..if plan.columns.tree_id.is_some() { ScanPlan::PLOT_ID + 1 } else { 0 }];
    Ok(Job {
        instructions,
        columns: plan.table.sources_of(&plan.wants, true)?,
        together: plan.table.sources_of(together, false)?,
        slices,
    })
}

/// The number of visits, the last row of each partition, and the tally or what stopped it.
type Findings = (usize, BTreeMap<u64, u64>, std::result::Result<Tally, SentError>);

/// One row. A fault of the data is sent too, so that the first in the whole table can be chosen.
pub(super) fn pack(pass: Pass, read: Result<(Vec<Partial>, Tally)>) -> RecordBatch {
    let (partials, tally) =
        read.map_or_else(|error| (Vec::new(), Err(error.sent())), |(partials, tally)| (partials, Ok(tally)));
    let mut categories = Vec::from_iter(pass.categories.0.lock().unwrap_or_else(PoisonError::into_inner).drain());
    categories.sort_unstable_by_key(|(_, number)| *number);
    let sums = (
        Vec::from_iter(categories.into_iter().map(|(category, _)| category)),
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

/// Adds up what the parts gave, as one machine would have.
pub(super) fn gather<'a>(pass: Pass<'a>, parts: Vec<RecordBatch>) -> Result<(Vec<Partial<'a>>, Tally)> {
    let mut partial = Partial::new(pass.plan, pass.common);
    let mut whole = Tally::default();
    let mut last_rows = BTreeMap::<u64, u64>::new();
    let mut failures = Vec::new();
    for batch in parts {
        let [Some(sums), Some(findings)] = COLUMNS.map(|column| cells(&batch, column)) else { return Err(foreign()) };
        for (sums, findings) in sums.iter().zip(&findings) {
            let (categories, packed): (Vec<Category>, Packed) = postcard::from_bytes(sums).map_err(|_| foreign())?;
            let is_ours = |findings: &Findings| findings.0 == pass.visits.land().len();
            let (_, rows, tally) = postcard::from_bytes(findings).ok().filter(is_ours).ok_or_else(foreign)?;
            for (partition, row) in rows {
                _ = last_rows.entry(partition).and_modify(|last| *last = row.max(*last)).or_insert(row)
            }
            let numbers: Vec<u32> =
                categories.into_iter().map(|category| pass.categories.number(category)).collect::<Result<_>>()?;
            packed.add_to(&mut partial, &numbers);
            match tally {
                Ok(mut tally) => {
                    tally.followed.renumber_categories(&numbers);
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
    Ok((vec![partial], whole))
}
