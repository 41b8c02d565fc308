//! The way from a plan to its sums, on this machine or on several.

mod machines;
mod tally;
mod threads;
mod worker;

use arrow_array::RecordBatch;

use crate::diagnose::{Error, Journal, Progress, Result};
use crate::inventory::{Inventory, Visits};
use crate::plan::{Query, ScanPlan};
use crate::scan::classify::Tags;
use crate::scan::follow::refuse_skipped_visits;
use crate::scan::join::{Expansions, NEEDS_WITNESSES};
use crate::scan::sums::{Common, Sums};
use machines::Instructions;
use tally::Pass;
use threads::read_records;

/// `earlier` has, for each visit, the one that its trees are followed from.
///
/// Most tables need no more columns than the question does. One with a row that looks empty starts
/// over, and a stream, which cannot, reads them from the first.
pub(super) fn sum_records(
    plan: &mut ScanPlan,
    queries: &[&Query],
    visits: &Visits,
    earlier: &[Option<u32>],
    progress: &Progress,
    journal: &mut Journal,
) -> Result<Sums> {
    visits.require_cycle(plan.table)?;
    refuse_skipped_visits(plan, visits, earlier)?;
    let mut attempt = |plan: &ScanPlan| {
        let (expansions, common) =
            rayon::join(|| Expansions::new(plan, visits, journal), || Common::new(plan, visits.land().len()));
        let pass = Pass { plan, visits, earlier, tags: &Tags::default(), common: &common };
        if let Some(table) = plan.table.supplied.as_ref().filter(|table| table.is_scattered()) {
            return machines::gather(pass, queries, table, journal);
        }
        let (partials, tally) = read_records(pass, &expansions, progress, journal)?;
        tally.conclude(pass, &partials, journal)
    };
    match (!plan.table.is_stream()).then(|| attempt(plan)) {
        Some(result) if !result.as_ref().is_err_and(|error| error.code() == NEEDS_WITNESSES) => result,
        _ => {
            plan.read_all_witnesses();
            attempt(plan)
        }
    }
}

impl Inventory {
    /// Scans this inventory's records as one part of a [`Job`](crate::Job), given its instructions.
    ///
    /// Gives one row with the binary columns `sums` and `findings`, whose contents only this version can read.
    pub fn scan_part(&self, instructions: &[u8]) -> Result<RecordBatch> {
        let (instructions, journal) = (Instructions::read(instructions)?, &mut Journal::default());
        let queries = instructions.queries(self)?;
        let queries = Vec::from_iter(&queries);
        let mut plans = ScanPlan::all(self, &queries, instructions.purpose(), journal).into_iter().flatten();
        let Some(mut plan) = plans.find(|plan| instructions.are_for(plan)) else {
            return Err(Error::usage("bad_request", "this inventory has not the tables that the job was made for"));
        };
        if instructions.has_all_witnesses {
            plan.read_all_witnesses();
        }
        let wants = Vec::from_iter(plan.plot_wants().chain(queries.iter().flat_map(|query| query.plot_wants())));
        let mut visits = Visits::load(self, &wants, journal)?;
        visits.select(&queries[0].request, journal)?;
        let (tags, common) = (&Tags::default(), &Common::new(&plan, visits.land().len()));
        let pass = Pass { plan: &plan, visits: &visits, earlier: &instructions.earlier, tags, common };
        Ok(machines::pack(
            pass,
            read_records(pass, &Expansions::new(&plan, &visits, journal), &self.tables.progress, journal),
        ))
    }
}
