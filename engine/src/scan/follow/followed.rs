//! What following the trees of some plots gave, and the verdict on their numbers.

use foldhash::HashMap;
use serde::{Deserialize, Serialize};

use super::evidence::{ByScope, Evidence, Scope};
use super::ledger::Ledger;
use crate::diagnose::facts::{NoComponents, NumbersNotPermanent, PartlyRenumbered, Renumbering, Span, When, Where};
use crate::diagnose::{Error, Journal, Result};
use crate::inventory::Visits;
use crate::plan::{ScanPlan, ValueSource};
use crate::scan::classify::Category;
use crate::scan::sums::Sums;

/// From this many, unlike trees are the numbering's fault, and are not listed one by one.
const MANY_UNLIKE: usize = 20;
/// Fewer plots can all have been felled and planted again.
const MANY_PLOTS: usize = 5;

#[derive(Default, Serialize, Deserialize)]
pub(in crate::scan) struct Followed {
    pub(super) evidence: ByScope,
    /// About single trees, to be said only if the numbers are permanent.
    pub(in crate::scan) doubts: Journal,
    pub(super) ledgers: Vec<Ledger>,
}

impl Followed {
    pub(in crate::scan) fn merge(&mut self, other: Self) {
        for (scope, more) in other.evidence {
            self.evidence.entry(scope).or_default().add(more);
        }
        self.doubts.merge(other.doubts);
        self.ledgers.extend(other.ledgers);
    }

    /// `numbers` are by the old number of each category.
    pub(in crate::scan) fn renumber_categories(&mut self, numbers: &[u32]) {
        for ledger in &mut self.ledgers {
            ledger.renumber_categories(numbers);
        }
    }

    /// The scopes, made wider by `widen`, in which the numbers cannot be permanent.
    fn objections(&self, visits: &Visits, widen: fn(Scope) -> Scope) -> Vec<(Scope, Evidence, NumbersNotPermanent)> {
        let mut sums = ByScope::new();
        for (scope, evidence) in &self.evidence {
            sums.entry(widen(*scope)).or_default().add(*evidence);
        }
        let objection = |(scope, evidence): (Scope, Evidence)| {
            let [from, to] = scope.cycles.both().map(|cycle| When::Cycle(visits.cycles[usize::from(cycle)].clone()));
            Some((scope, evidence, NumbersNotPermanent { span: Span { from, to }, why: evidence.objection()? }))
        };
        sums.into_iter().filter_map(objection).collect()
    }

    /// One region's crews, or one year's, may have numbered the trees anew.
    fn warn_of_parts(&self, visits: &Visits, journal: &mut Journal) {
        let is_sure = |(_, evidence, numbers): &(Scope, Evidence, NumbersNotPermanent)| match numbers.why {
            // Some crews name species otherwise than others, so a part needs twice the share that the whole does.
            Renumbering::Unlike(_) => evidence.unlike >= MANY_UNLIKE && 5 * evidence.unlike > evidence.matched,
            Renumbering::Gone(_) => evidence.plots >= MANY_PLOTS,
        };
        let mut parts = self.objections(visits, |scope| Scope { year: None, ..scope });
        parts.retain(is_sure);
        if parts.is_empty() {
            parts = self.objections(visits, |scope| Scope { region: None, ..scope });
            parts.retain(is_sure);
        }
        for (Scope { region, year, .. }, _, numbers) in parts {
            let place =
                Where { region: region.map(|region| visits.regions[region as usize].clone()), cycle: None, year };
            journal.push(PartlyRenumbered { place, numbers });
        }
    }

    /// Gives the sums of the components, if they were asked for. Fails if the trees' numbers do not allow them.
    pub(in crate::scan) fn conclude(
        self,
        plan: &ScanPlan,
        visits: &Visits,
        categories: &mut HashMap<Category, u32>,
        journal: &mut Journal,
    ) -> Result<Option<Sums>> {
        let is_split = plan.source == ValueSource::Components;
        if is_split {
            // A repeated or blank number may be the cause of an objection.
            journal.refuse_errors()?;
        }
        match self.objections(visits, |scope| Scope { region: None, year: None, ..scope }).into_iter().next() {
            Some((.., numbers)) if is_split => {
                return Err(Error::of("tree_id_not_permanent", &numbers).in_file(plan.table.file()).remedy(
                    "map tree_id to a number that stays with the tree, or ask for the change without components",
                ));
            }
            Some((_, Evidence { unlike, .. }, numbers)) => {
                let explains_all = unlike >= MANY_UNLIKE || matches!(numbers.why, Renumbering::Gone(_));
                journal.push(NoComponents { numbers, unlike });
                if explains_all {
                    return Ok(None);
                }
            }
            None => self.warn_of_parts(visits, journal),
        }
        journal.merge(self.doubts);
        Ok(is_split.then(|| Ledger::close(self.ledgers, plan, visits, std::mem::take(categories))))
    }
}

/// Fates are of a visit and the one before.
pub(in crate::scan) fn refuse_skipped_visits(plan: &ScanPlan, visits: &Visits, earlier: &[Option<u32>]) -> Result<()> {
    let skips_a_visit = |(later, earlier): (usize, &Option<u32>)| {
        earlier.is_some_and(|earlier| visits.previous(later) != Some(earlier as usize))
    };
    if plan.columns.fate.is_some() && earlier.iter().enumerate().any(skips_a_visit) {
        return Err(Error::usage(
            "bad_request",
            "the table fates tells of each visit and the one before, and these periods skip a visit",
        )
        .remedy("ask for the components between consecutive cycles"));
    }
    Ok(())
}
