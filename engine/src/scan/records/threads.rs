//! One table's records, shared among the threads.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use rayon::prelude::*;

use super::tally::{Pass, Tally};
use super::worker::Worker;
use crate::diagnose::{Journal, Progress, Result};
use crate::scan::follow::{Follower, Following};
use crate::scan::join::Expansions;
use crate::scan::sums::Partial;

/// Threads take the table's slices in order, so the failure reported is the first in the table.
pub(super) fn read_records<'a>(
    pass: Pass<'a>,
    expansions: &Expansions,
    progress: &Progress,
    journal: &mut Journal,
) -> Result<(Vec<Partial<'a>>, Tally)> {
    let Pass { plan, visits, earlier, categories, common } = pass;
    let next = AtomicUsize::new(0);
    let mut tasks = plan.table.tasks(journal);
    let following = plan.columns.tree_id.map(|_| Following::new(plan, visits, earlier, &mut tasks)).transpose()?;
    let work = |_| {
        let mut worker = Worker::new(plan, visits, expansions, categories, following.as_ref().map(Follower::new));
        let mut partial = Partial::new(plan, common);
        let mut faults = Journal::default();
        loop {
            let at = next.fetch_add(1, Relaxed);
            let Some(task) = tasks.get(at) else {
                partial.finish();
                return Ok((worker, partial, faults));
            };
            let read = plan.table.read(task, &plan.wants, &mut faults, &mut |batch, faults| {
                progress.advance(batch.len());
                progress.go_on()?;
                worker.take(at, batch, &mut partial, faults)
            });
            if let Err(error) = read {
                next.store(tasks.len(), Relaxed);
                return Err((at, error));
            }
            if worker.joined.screen.needs_all_contents {
                next.store(tasks.len(), Relaxed);
            }
        }
    };
    let results: Vec<_> =
        (0..rayon::current_num_threads().min(tasks.len())).into_par_iter().with_max_len(1).map(work).collect();
    if let Some((_, error)) = results.iter().filter_map(|result| result.as_ref().err()).min_by_key(|(at, _)| *at) {
        return Err(error.clone());
    }
    let mut partials = Vec::new();
    let mut followers = Vec::new();
    let mut tally = Tally::default();
    for (Worker { inspector, unit_checks, joined, follower, .. }, partial, faults) in results.into_iter().flatten() {
        let inspectors = vec![inspector];
        let unit_checks = vec![unit_checks];
        let screens = vec![joined.screen];
        tally.merge(Tally { inspectors, unit_checks, screens, arrivals: joined.arrivals, faults, ..Tally::default() });
        partials.push(partial);
        followers.extend(follower);
    }
    if let Some(following) = following.as_ref().filter(|_| !tally.is_unfinished()) {
        tally.followed = following.finish(followers, &mut tally.faults);
    }
    Ok((partials, tally))
}
