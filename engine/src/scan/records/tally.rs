//! What threads or machines found beside their sums, and the sums that all of it comes to.

use std::sync::PoisonError;

use serde::{Deserialize, Serialize};

use crate::diagnose::{Journal, Result};
use crate::inventory::Visits;
use crate::plan::{Query, ScanPlan};
use crate::scan::classify::Categories;
use crate::scan::doubts::{Inspector, UnitCheck, doubt_fates, find_gaps};
use crate::scan::follow::Followed;
use crate::scan::join::{Arrivals, Screen};
use crate::scan::sums::{Common, Partial, Sums};

/// A plan, with what it is carried out on.
pub(in crate::scan) struct Scan<'a> {
    pub(in crate::scan) plan: ScanPlan<'a>,
    pub(in crate::scan) queries: &'a [&'a Query],
    pub(in crate::scan) visits: &'a Visits,
    /// By visit, the one that its trees are followed from.
    pub(in crate::scan) earlier: &'a [Option<u32>],
}

/// One pass over one table.
#[derive(Clone, Copy)]
pub(super) struct Pass<'a> {
    pub(super) plan: &'a ScanPlan<'a>,
    pub(super) visits: &'a Visits,
    /// By visit, the one that its trees are followed from.
    pub(super) earlier: &'a [Option<u32>],
    pub(super) categories: &'a Categories,
    pub(super) common: &'a Common,
}

#[derive(Default, Serialize, Deserialize)]
pub(super) struct Tally {
    pub(super) inspectors: Vec<Inspector>,
    pub(super) unit_checks: Vec<UnitCheck>,
    pub(super) screens: Vec<Screen>,
    pub(super) arrivals: Arrivals,
    pub(super) followed: Followed,
    pub(super) faults: Journal,
}

impl Tally {
    pub(super) fn merge(&mut self, other: Self) {
        self.inspectors.extend(other.inspectors);
        self.unit_checks.extend(other.unit_checks);
        self.screens.extend(other.screens);
        self.arrivals.merge(&other.arrivals);
        self.followed.merge(other.followed);
        self.faults.merge(other.faults);
    }

    /// Whether the scan stopped at a row that only more columns can explain.
    pub(super) fn is_unfinished(&self) -> bool {
        self.screens.iter().any(|screen| screen.needs_all_contents)
    }

    /// Gives every row that it names another number.
    pub(super) fn renumber(&mut self, number: impl Fn(u64) -> u64) {
        self.faults.renumber(&number);
        self.followed.doubts.renumber(&number);
        for unit_checks in &mut self.unit_checks {
            unit_checks.renumber(&number);
        }
        for screen in &mut self.screens {
            screen.renumber(&number);
        }
    }

    pub(super) fn conclude(
        self,
        Pass { plan, visits, earlier, categories, common }: Pass,
        partials: &[Partial],
        journal: &mut Journal,
    ) -> Result<Sums> {
        let Self { inspectors, unit_checks, screens, mut arrivals, followed, faults } = self;
        let conditions = visits.land().len();
        journal.merge(faults);
        arrivals.reserve(conditions);
        Inspector::conclude(inspectors, visits, journal);
        UnitCheck::conclude(unit_checks, plan, journal);
        let placeholders = Screen::conclude(screens, plan, |condition| arrivals.has(condition), journal)?;
        for (condition, _) in placeholders.iter() {
            arrivals.mark(*condition as u32);
        }
        let mut categories = std::mem::take(&mut *categories.0.lock().unwrap_or_else(PoisonError::into_inner));
        let components = followed.conclude(plan, visits, &mut categories, journal)?;
        // Fates are listed at the later visit only.
        let has_records = |visit: usize| {
            visits.conditions_of(visit).any(|condition| arrivals.has(condition))
                || (plan.columns.fate.is_some() && earlier[visit].is_none())
        };
        let (mut sums, lacks_records) = rayon::join(
            || components.unwrap_or_else(|| Sums::merge(plan, conditions, partials, common, categories)),
            || find_gaps(visits, plan, &has_records, journal),
        );
        if plan.columns.fate.is_some() && lacks_records.is_empty() {
            doubt_fates(visits, earlier, &has_records, journal);
        }
        sums.lacks_records = lacks_records;
        sums.with_blank_records =
            placeholders.into_iter().filter(|(_, is_record)| *is_record).map(|(condition, _)| condition).collect();
        Ok(sums)
    }
}
