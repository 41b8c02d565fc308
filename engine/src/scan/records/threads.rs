//! One table's records, shared among the threads. Each batch goes to every pass that needs the table.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use rayon::prelude::*;

use super::tally::{Pass, Tally};
use super::worker::Worker;
use crate::diagnose::{Journal, Progress, Result};
use crate::read::Task;
use crate::scan::follow::{Follower, Following};
use crate::scan::join::Expansions;
use crate::scan::sums::Partial;

/// One thread's part in one pass.
struct Hand<'a, 'w> {
    worker: Worker<'w>,
    partial: Partial<'a>,
    faults: Journal,
}

/// Gives each pass's sums. The last pass wants every column. `tasks` gives the slices that are to be read.
///
/// Threads take the slices in order, so the failure reported is the first in the table.
pub(super) fn read_records<'a>(
    passes: &[(Pass<'a>, &Expansions)],
    tasks: &dyn Fn() -> Vec<Task>,
    progress: &Progress,
) -> Result<Vec<(Vec<Partial<'a>>, Tally)>> {
    let Some((Pass { plan: widest, .. }, _)) = passes.last() else { return Ok(Vec::new()) };
    let mut followings = Vec::new();
    let mut in_order = None;
    for (Pass { plan, visits, earlier, .. }, _) in passes {
        let follow = |_| Following::new(plan, visits, earlier, in_order.insert(tasks()));
        followings.push(plan.columns.tree_id.map(follow).transpose()?);
    }
    let tasks = in_order.unwrap_or_else(tasks);
    let next = AtomicUsize::new(0);
    let work = |_| {
        let mut hands = Vec::new();
        for ((Pass { plan, visits, categories, common, .. }, expansions), following) in passes.iter().zip(&followings) {
            let worker = Worker::new(plan, visits, expansions, categories, following.as_ref().map(Follower::new));
            hands.push(Hand { worker, partial: Partial::new(plan, common), faults: Journal::default() });
        }
        let mut misread = Journal::default();
        loop {
            let at = next.fetch_add(1, Relaxed);
            let Some(task) = tasks.get(at) else {
                for hand in &mut hands {
                    hand.partial.finish();
                    hand.faults.merge(misread.clone());
                }
                return Ok(hands);
            };
            let read = widest.table.read(task, &widest.wants, &mut misread, &mut |batch, _| {
                progress.advance(batch.len());
                progress.go_on()?;
                hands
                    .iter_mut()
                    .try_for_each(|Hand { worker, partial, faults }| worker.take(at, batch, partial, faults))
            });
            if let Err(error) = read {
                next.store(tasks.len(), Relaxed);
                return Err((at, error));
            }
            if hands.iter().any(|hand| hand.worker.joined.screen.needs_all_contents) {
                next.store(tasks.len(), Relaxed);
            }
        }
    };
    let results: Vec<_> =
        (0..rayon::current_num_threads().min(tasks.len())).into_par_iter().with_max_len(1).map(work).collect();
    if let Some((_, error)) = results.iter().filter_map(|result| result.as_ref().err()).min_by_key(|(at, _)| *at) {
        return Err(error.clone());
    }
    let mut by_thread: Vec<_> = results.into_iter().flatten().map(Vec::into_iter).collect();
    let of_pass = |following| gather(by_thread.iter_mut().filter_map(Iterator::next), following);
    Ok(followings.iter().map(Option::as_ref).map(of_pass).collect())
}

fn gather<'a, 'w>(
    hands: impl Iterator<Item = Hand<'a, 'w>>,
    following: Option<&'w Following<'w>>,
) -> (Vec<Partial<'a>>, Tally) {
    let mut partials = Vec::new();
    let mut followers = Vec::new();
    let mut tally = Tally::default();
    for Hand { worker: Worker { inspector, unit_checks, joined, follower, .. }, partial, faults } in hands {
        let inspectors = vec![inspector];
        let unit_checks = vec![unit_checks];
        let screens = vec![joined.screen];
        tally.merge(Tally { inspectors, unit_checks, screens, arrivals: joined.arrivals, faults, ..Tally::default() });
        partials.push(partial);
        followers.extend(follower);
    }
    if let Some(following) = following.filter(|_| !tally.is_unfinished()) {
        tally.followed = following.finish(followers, &mut tally.faults);
    }
    (partials, tally)
}
