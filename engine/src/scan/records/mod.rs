//! The way from a plan to its sums, on this machine or on several.

mod machines;
mod tally;
mod threads;
mod worker;

use arrow_array::RecordBatch;

use crate::diagnose::{Journal, Progress, Result};
use crate::inventory::{Inventory, Visits};
use crate::plan::{Query, ScanPlan};
use crate::scan::classify::Categories;
use crate::scan::follow::refuse_skipped_visits;
use crate::scan::join::Expansions;
use crate::scan::sums::{Common, Sums};
use machines::Instructions;
use tally::Pass;
use threads::read_records;

/// `earlier` has, for each visit, the one that its trees are followed from.
///
/// Most tables need no more columns than the question does. One with a row that looks empty is read again with more.
pub(super) fn sum_records(
    plan: ScanPlan,
    queries: &[&Query],
    visits: &Visits,
    earlier: &[Option<u32>],
    progress: &Progress,
    journal: &mut Journal,
) -> Result<Sums> {
    visits.require_cycle(plan.table)?;
    refuse_skipped_visits(&plan, visits, earlier)?;
    let (expansions, common) =
        rayon::join(|| Expansions::new(&plan, visits, journal), || Common::new(&plan, visits.land().len()));
    let categories = Categories::default();
    let pass = Pass { plan: &plan, visits, earlier, categories: &categories, common: &common };
    let (partials, tally) = match plan.table.supplied.as_ref().filter(|table| table.is_scattered()) {
        Some(table) => machines::gather(pass, queries, table)?,
        None => read_records(pass, &expansions, progress, journal)?,
    };
    if !tally.is_unfinished() {
        return tally.conclude(pass, &partials, journal);
    }
    drop((partials, expansions));
    sum_records(plan.with_all_contents(), queries, visits, earlier, progress, journal)
}

impl Inventory {
    /// Scans this inventory's records as one part of a [`Job`](crate::Job), given its instructions.
    ///
    /// Gives one row with the binary columns `sums` and `findings`, whose contents only this version can read.
    pub fn scan_part(&self, instructions: &[u8]) -> Result<RecordBatch> {
        let instructions = Instructions::read(instructions)?;
        let journal = &mut Journal::default();
        let queries = instructions.queries(self)?;
        let queries = Vec::from_iter(&queries);
        let plan = instructions.plan(self, &queries, journal)?;
        let wants = Vec::from_iter(plan.plot_wants().chain(queries.iter().flat_map(|query| query.plot_wants())));
        let mut visits = Visits::load(self, &wants, journal)?;
        visits.select(&queries[0].request, journal)?;
        let categories = &Categories::default();
        let common = &Common::new(&plan, visits.land().len());
        let pass = Pass { plan: &plan, visits: &visits, earlier: &instructions.earlier, categories, common };
        Ok(machines::pack(
            pass,
            read_records(pass, &Expansions::new(&plan, &visits, journal), &self.tables.progress, journal),
        ))
    }
}
