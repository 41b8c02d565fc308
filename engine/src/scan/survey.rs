//! Reads an inventory once, for one query or for several.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use rayon::prelude::*;

use super::classify::Tags;
use super::expansion::Expansions;
use super::inspector::Inspector;
use super::sums::Common;
use super::sums::Sums;
use super::worker::Worker;
use crate::diagnose::wording::suggestion;
use crate::diagnose::{Error, Finding, Journal, Progress, Result, kinds};
use crate::inventory::{Areas, Inventory, Strata, Visits, check_visits};
use crate::plan::Purpose;
use crate::plan::Query;
use crate::plan::ScanPlan;
use crate::read::Want;
use crate::request::Pool;

/// All that is known of an inventory after the scan.
pub(crate) struct Survey {
    pub(crate) visits: Visits,
    pub(crate) areas: Areas,
    pub(crate) strata: Option<Strata>,
    live: Option<Sums>,
    deadwood: Option<Sums>,
    pub(crate) journal: Journal,
    /// Tables that an audit could not read to the end.
    pub(crate) failures: Vec<Error>,
}

impl Survey {
    /// The sample, filter and factors are those of the first query.
    pub(crate) fn scan(
        inventory: &Inventory,
        queries: &[&Query],
        extra_plot_columns: &[&str],
        purpose: Purpose,
    ) -> Result<Self> {
        let (mut journal, mut failures) = (Journal::default(), Vec::new());
        let mut plans = Vec::new();
        for pool in [Pool::Live, Pool::Deadwood] {
            plans.extend(
                tolerate(ScanPlan::new(inventory, pool, queries, purpose, &mut journal), purpose, &mut failures)?
                    .flatten(),
            );
        }
        let matched = plans.iter().flat_map(|plan| &plan.plot_columns).map(String::as_str);
        let asked = queries.iter().flat_map(|query| query.plot_wants());
        let wants: Vec<Want> = matched.chain(extra_plot_columns.iter().copied()).map(Want::text).chain(asked).collect();
        let mut visits = Visits::load(inventory, &wants, &mut journal)?;
        check_visits(inventory, &visits, &mut journal);
        visits.select(&queries[0].request, &mut journal)?;

        let has_plots = |name: &str| visits.regions.iter().any(|region| region == name);
        let areas = inventory.areas.as_ref().map(|table| Areas::load(table, has_plots, &mut journal));
        let areas = tolerate(areas.transpose(), purpose, &mut failures)?.flatten().unwrap_or_default();
        let is_in_plots = |name: &str| has_plots(name) || visits.strata.find(name).is_some();
        let strata = inventory.strata.as_ref().map(|table| {
            inventory
                .plots
                .require("stratum")
                .and_then(|()| Strata::load(table, &inventory.settings.design, is_in_plots, &mut journal))
        });
        let strata = tolerate(strata.transpose(), purpose, &mut failures)?.flatten();

        let mut survey = Self { visits, areas, strata, live: None, deadwood: None, journal, failures };
        survey.match_regions();
        let progress =
            inventory.progress.start(plans.iter().fold(0, |sum, plan| sum.saturating_add(plan.table.rows())));
        for plan in &plans {
            if purpose == Purpose::Estimate {
                survey.journal.refuse_errors()?;
            }
            let sums = tolerate(
                sum_records(plan, &survey.visits, &progress, &mut survey.journal),
                purpose,
                &mut survey.failures,
            )?;
            *(if plan.pool == Pool::Live { &mut survey.live } else { &mut survey.deadwood }) = sums;
        }
        if purpose == Purpose::Estimate {
            survey.refuse_faults(queries[0])?;
        }
        Ok(survey)
    }

    /// Fails if anything was found that a result must not be built on.
    pub(crate) fn refuse_faults(&self, query: &Query) -> Result<()> {
        self.failures.first().map_or(Ok(()), |error| Err(error.clone()))?;
        self.journal.refuse_errors()?;
        self.journal
            .refuse(|kind| query.request.strict && kind.code == kinds::BLANK_VALUE.code)
            .map_err(|error| error.remedy("fill in the blanks; a strict run does not count them as zero"))
    }

    pub(crate) fn sums(&self, pool: Pool) -> Option<&Sums> {
        if pool == Pool::Live { self.live.as_ref() } else { self.deadwood.as_ref() }
    }

    /// The regions that have an area in some year, from either table.
    pub(crate) fn regions_with_area(&self) -> std::collections::BTreeSet<&str> {
        let by_region = self.strata.iter().flat_map(|strata| &strata.by_region).filter(|(_, sizes)| !sizes.is_points);
        self.areas.regions.keys().chain(by_region.map(|((region, _), _)| region)).map(String::as_str).collect()
    }

    /// Warns of regions that have plots or an area, but not both.
    fn match_regions(&mut self) {
        let with_area: Vec<String> = self.regions_with_area().into_iter().map(str::to_owned).collect();
        let Self { visits, areas, strata, journal, .. } = self;
        if with_area.is_empty() {
            return journal.push(Finding::note(
                "no_areas",
                0,
                "there is no areas table, so there are values per hectare and no totals",
            ));
        }
        let is_sampled: foldhash::HashSet<&str> = visits.regions.iter().map(String::as_str).collect();
        let without_plots: Vec<&str> =
            with_area.iter().map(String::as_str).filter(|region| !is_sampled.contains(region)).collect();
        let mut lacks_area: Vec<bool> =
            visits.regions.iter().map(|region| with_area.binary_search(region).is_err()).collect();
        let without_area: Vec<&str> = visits
            .regions
            .iter()
            .zip(&lacks_area)
            .filter(|(_, lacks)| **lacks)
            .map(|(region, _)| region.as_str())
            .collect();
        let suspects = if without_area.is_empty() { &[] } else { visits.list.as_slice() };
        for (row, visit) in suspects.iter().enumerate().filter(|(_, visit)| visit.is_sampled(Pool::Live)) {
            if std::mem::take(&mut lacks_area[visit.region as usize]) {
                let region = &visits.regions[visit.region as usize];
                journal.add(&kinds::NO_AREA, visits.frame.address(row, "region"), || {
                    format!("`{region}` has no area{}", suggestion(region, without_plots.iter().copied()))
                });
            }
        }
        for region in without_plots {
            let in_areas = areas.frame.as_ref().zip(areas.regions.get(region).and_then(|years| years.values().next()));
            let in_strata = || {
                strata.as_ref().and_then(|strata| {
                    Some((
                        &strata.frame,
                        strata.by_region.iter().find(|((name, _), _)| name == region)?.1.sizes.values().next()?,
                    ))
                })
            };
            if let Some((frame, (_, row))) = in_areas.or_else(in_strata) {
                journal.add(&kinds::NO_PLOTS, frame.address(*row, "region"), || {
                    format!("`{region}` has no plots{}", suggestion(region, without_area.iter().copied()))
                });
            }
        }
    }
}

/// An audit notes a failure and goes on without what failed.
fn tolerate<T>(result: Result<T>, purpose: Purpose, failures: &mut Vec<Error>) -> Result<Option<T>> {
    match result {
        Err(error) if purpose == Purpose::Audit => {
            failures.push(error);
            Ok(None)
        }
        other => other.map(Some),
    }
}

/// Threads take the table's slices in order, so the failure reported is the first in the table.
fn sum_records(plan: &ScanPlan, visits: &Visits, progress: &Progress, journal: &mut Journal) -> Result<Sums> {
    let (tasks, next) = (plan.table.tasks(journal), AtomicUsize::new(0));
    let (expansions, common) = rayon::join(|| Expansions::new(plan, visits), || Common::new(plan, visits.list.len()));
    let tags = Tags::default();
    let work = |_| {
        let (mut worker, mut faults) = (Worker::new(plan, visits, &expansions, &tags, &common), Journal::default());
        loop {
            let at = next.fetch_add(1, Relaxed);
            let Some(task) = tasks.get(at) else { return Ok((worker.partial, worker.inspector, faults)) };
            let read = plan.table.read(task, &plan.wants, &mut faults, &mut |batch, faults| {
                progress.advance(batch.len());
                worker.take(batch, faults)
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
    let (mut partials, mut inspectors) = (Vec::new(), Vec::new());
    for (partial, inspector, faults) in results.into_iter().flatten() {
        partials.push(partial);
        inspectors.push(inspector);
        journal.merge(faults);
    }
    expansions.empty_cycles().into_iter().for_each(|finding| journal.push(finding));
    Inspector::conclude(inspectors, plan, visits, journal);
    let tags = std::mem::take(&mut *tags.0.lock().unwrap_or_else(std::sync::PoisonError::into_inner));
    let sums = Sums::merge(plan, visits.list.len(), &partials, &common.sums(), tags);
    Ok(sums)
}
