//! One table's records, shared among the threads.

use std::sync::PoisonError;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use rayon::prelude::*;

use super::classify::Tags;
use super::doubts::{Arrivals, Inspector, Slips, find_gaps};
use super::follow::{Follower, Following};
use super::join::{Expansions, NEEDS_WITNESSES, Screen};
use super::sums::{Common, Sums};
use super::worker::Worker;
use crate::diagnose::{Journal, Progress, Result, kinds};
use crate::inventory::Visits;
use crate::plan::ScanPlan;

/// `earlier` has, for each visit, the one that its trees are followed from.
///
/// Most tables need no more columns than the question does. One with a row that looks empty starts over.
pub(super) fn sum_records(
    plan: &mut ScanPlan,
    visits: &Visits,
    earlier: &[Option<u32>],
    progress: &Progress,
    journal: &mut Journal,
) -> Result<Sums> {
    visits.require_cycle(plan.table)?;
    match attempt(plan, visits, earlier, progress, journal) {
        Err(error) if error.code() == NEEDS_WITNESSES => {
            plan.read_all_witnesses();
            attempt(plan, visits, earlier, progress, journal)
        }
        result => result,
    }
}

/// Threads take the table's slices in order, so the failure reported is the first in the table.
fn attempt(
    plan: &ScanPlan,
    visits: &Visits,
    earlier: &[Option<u32>],
    progress: &Progress,
    journal: &mut Journal,
) -> Result<Sums> {
    let (mut tasks, next, conditions) = (plan.table.tasks(journal), AtomicUsize::new(0), visits.land().len());
    let (expansions, common) = rayon::join(|| Expansions::new(plan, visits, journal), || Common::new(plan, conditions));
    let tags = Tags::default();
    let following = plan.columns.tree_id.map(|_| Following::new(plan, visits, earlier, &mut tasks)).transpose()?;
    let work = |_| {
        let (mut worker, mut faults) = (
            Worker::new(plan, visits, &expansions, &tags, &common, following.as_ref().map(Follower::new)),
            Journal::default(),
        );
        loop {
            let at = next.fetch_add(1, Relaxed);
            let Some(task) = tasks.get(at) else { return Ok((worker, faults)) };
            let read = plan.table.read(task, &plan.wants, &mut faults, &mut |batch, faults| {
                progress.advance(batch.len());
                worker.take(at, batch, faults)
            });
            if let Err(error) = read {
                next.store(tasks.len(), Relaxed);
                return Err((at, error));
            }
        }
    };
    let results: Vec<_> =
        (0..rayon::current_num_threads().min(tasks.len())).into_par_iter().with_max_len(1).map(work).collect();
    if let Some((_, error)) = results.iter().filter_map(|result| result.as_ref().err()).min_by_key(|(at, _)| *at) {
        return Err(error.clone());
    }
    let (mut partials, mut inspectors, mut slips, mut screens) = (Vec::new(), Vec::new(), Vec::new(), Vec::new());
    let (mut arrivals, mut followers) = (Arrivals::default(), Vec::new());
    arrivals.reserve(conditions);
    for (worker, faults) in results.into_iter().flatten() {
        partials.push(worker.partial);
        inspectors.push(worker.inspector);
        slips.push(worker.slips);
        followers.extend(worker.follower);
        arrivals.merge(&worker.joined.arrivals);
        screens.push(worker.joined.screen);
        journal.merge(faults);
    }
    Inspector::conclude(inspectors, visits, journal);
    Slips::conclude(slips, plan, journal);
    let placeholders = Screen::conclude(screens, plan, |condition| arrivals.has(condition), journal)?;
    doubt_records_without_forest(plan, visits, &arrivals, journal);
    placeholders.iter().for_each(|(condition, _)| arrivals.mark(*condition as u32));
    let mut tags = std::mem::take(&mut *tags.0.lock().unwrap_or_else(PoisonError::into_inner));
    let components =
        following.as_ref().map(|following| following.conclude(followers, &mut tags, journal)).transpose()?.flatten();
    // Fates are listed at the later visit only.
    let has_records = |visit: usize| {
        visits.conditions_of(visit).any(|condition| arrivals.has(condition))
            || (plan.columns.fate.is_some() && earlier[visit].is_none())
    };
    let (mut sums, lacks_records) = rayon::join(
        || components.unwrap_or_else(|| Sums::merge(plan, conditions, &partials, &common.sums(), tags)),
        || find_gaps(visits, plan.pool, &has_records, journal),
    );
    sums.lacks_records = lacks_records;
    sums.with_blank_records =
        placeholders.into_iter().filter(|(_, is_record)| *is_record).map(|(condition, _)| condition).collect();
    Ok(sums)
}

fn doubt_records_without_forest(plan: &ScanPlan, visits: &Visits, arrivals: &Arrivals, journal: &mut Journal) {
    // A tree that is cut or gone may well be listed on cleared land.
    if visits.has_conditions() || !visits.has_shares() || plan.columns.status.is_some() || plan.columns.fate.is_some() {
        return;
    }
    for visit in (0..visits.list.len()).filter(|&visit| visits.forest_share(visit) == 0.0 && arrivals.has(visit)) {
        if visits.list[visit].is_sampled(plan.pool) {
            let message = || format!("{} has rows in {}", visits.describe(visit), plan.table.name);
            journal.add(&kinds::ON_NO_FOREST, visits.frame.address(visit, "forest_share"), message);
        }
    }
}
