//! The way from the plans of one table to their sums, on this machine or on several.

mod machines;
mod tally;
mod threads;
mod worker;

use arrow_array::RecordBatch;

use crate::diagnose::{Error, Journal, Progress, Result};
use crate::inventory::{Inventory, Visits};
use crate::read::Task;
use crate::scan::classify::Categories;
use crate::scan::join::Expansions;
use crate::scan::sums::{Common, Sums};
use machines::Instructions;
use tally::Pass;
pub(super) use tally::Scan;
use threads::read_records;

/// Reads one table once, for all of `scans`. Gives each one's sums, and what was found on the way.
///
/// Most tables need no more columns than the questions do. One with a row that looks empty is read again with more.
pub(super) fn sum_records(scans: Vec<Scan>, progress: &Progress) -> Result<Vec<(Result<Sums>, Journal)>> {
    let Some(table) = scans.first().map(|scan| scan.plan.table) else { return Ok(Vec::new()) };
    let mut opening = Journal::default();
    let slices = table.tasks(&mut opening).len();
    let runner = machines::runner(&scans);
    let mut aligned: Vec<Scan> = Vec::new();
    for scan in scans {
        let before = aligned.last().filter(|_| runner.is_none()).map_or(&[][..], |last| &last.plan.wants);
        aligned.push(Scan { plan: scan.plan.after(before), ..scan });
    }

    let mut journals = vec![Journal::default(); aligned.len()];
    let mut rooms = Vec::new();
    for (Scan { plan, visits, .. }, journal) in aligned.iter().zip(&mut journals) {
        let (expansions, common) =
            rayon::join(|| Expansions::new(plan, visits, journal), || Common::new(plan, visits.land().len()));
        journal.merge(opening.clone());
        rooms.push((expansions, common, Categories::default()));
    }
    let mut passes = Vec::new();
    for (Scan { plan, visits, earlier, .. }, (expansions, common, categories)) in aligned.iter().zip(&rooms) {
        passes.push((Pass { plan, visits, earlier, categories, common }, expansions));
    }
    let read = match runner {
        Some(run) => {
            let gather = |((pass, _), scan): (&(Pass<'_>, _), &Scan)| {
                machines::job(*pass, scan.queries, slices).and_then(|job| run(&job))
            };
            let answers: Vec<_> = passes.iter().zip(&aligned).map(gather).collect::<Result<_>>()?;
            passes
                .iter()
                .zip(answers)
                .map(|((pass, _), parts)| machines::gather(*pass, parts))
                .collect::<Result<_>>()?
        }
        None => read_records(&passes, &|| table.tasks(&mut Journal::default()), progress)?,
    };
    if read.iter().any(|(_, tally)| tally.is_unfinished()) {
        drop((read, passes));
        drop(rooms);
        let again = aligned.into_iter().map(|scan| Scan { plan: scan.plan.with_all_contents(), ..scan });
        return sum_records(again.collect(), progress);
    }
    let mut all = Vec::new();
    for (((partials, tally), (pass, _)), mut journal) in read.into_iter().zip(passes).zip(journals) {
        all.push((tally.conclude(pass, &partials, &mut journal), journal));
    }
    Ok(all)
}

impl Inventory {
    /// Scans this inventory's records as one part of a [`Job`](crate::Job), given its instructions.
    ///
    /// Gives one row with the binary columns `sums` and `findings`, whose contents only this version can read.
    pub fn scan_part(&self, instructions: &[u8]) -> Result<RecordBatch> {
        self.scan_share(instructions, 0, 1)
    }

    /// The same for a table whose files every machine can read: scans share number `share`, from 0, of so many `shares`.
    pub fn scan_share(&self, instructions: &[u8], share: usize, shares: usize) -> Result<RecordBatch> {
        if share >= shares {
            return Err(Error::usage("bad_request", format!("there is no share {share} of {shares}"))
                .remedy("count them from 0"));
        }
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

        // A table's slices depend on the threads, and every machine must cut it alike.
        let one_thread = rayon::ThreadPoolBuilder::new().num_threads(1).build();
        let one_thread =
            one_thread.map_err(|cause| Error::usage("bad_request", format!("cannot start a thread: {cause}")))?;
        let tasks = || -> Vec<Task> {
            let all = || plan.table.tasks(&mut Journal::default());
            let mut tasks = if shares == 1 { all() } else { one_thread.install(all) };
            tasks.drain(share * tasks.len() / shares..(share + 1) * tasks.len() / shares).collect()
        };
        let read = read_records(&[(pass, &Expansions::new(&plan, &visits, journal))], &tasks, &self.tables.progress);
        Ok(machines::pack(pass, read.map(|mut passes| passes.remove(0))))
    }
}
