//! What following the trees of some plots gave, and the verdict on their numbers.

use foldhash::HashMap;
use serde::{Deserialize, Serialize};

use super::evidence::ByCycles;
use super::ledger::Ledger;
use crate::diagnose::facts::{NoComponents, NumbersNotPermanent, Span, When};
use crate::diagnose::{Error, Journal, Result};
use crate::inventory::Visits;
use crate::plan::{ScanPlan, ValueSource};
use crate::scan::classify::Category;
use crate::scan::sums::Sums;

/// From this many, unlike trees are the numbering's fault, and are not listed one by one.
const MANY_UNLIKE: usize = 20;

#[derive(Default, Serialize, Deserialize)]
pub(in crate::scan) struct Followed {
    pub(super) evidence: ByCycles,
    /// About single trees, to be said only if the numbers are permanent.
    pub(in crate::scan) doubts: Journal,
    pub(super) ledgers: Vec<Ledger>,
}

impl Followed {
    pub(in crate::scan) fn merge(&mut self, other: Self) {
        other.evidence.into_iter().for_each(|(cycles, more)| self.evidence.entry(cycles).or_default().add(more));
        self.doubts.merge(other.doubts);
        self.ledgers.extend(other.ledgers);
    }

    /// `numbers` are by the old number of each category.
    pub(in crate::scan) fn renumber_categories(&mut self, numbers: &[u32]) {
        self.ledgers.iter_mut().for_each(|ledger| ledger.renumber_categories(numbers));
    }

    /// Gives the sums of the components, if they were asked for. Fails if the trees' numbers do not allow them.
    pub(in crate::scan) fn conclude(
        self,
        plan: &ScanPlan,
        visits: &Visits,
        categories: &mut HashMap<Category, u32>,
        journal: &mut Journal,
    ) -> Result<Option<Sums>> {
        let objection = self.evidence.iter().find_map(|(cycles, evidence)| {
            let [from, to] = cycles.map(|cycle| When::Cycle(visits.cycles[usize::from(cycle)].clone()));
            Some((NumbersNotPermanent { span: Span { from, to }, why: evidence.objection()? }, evidence.unlike))
        });
        if plan.source == ValueSource::Components {
            // A repeated or blank number may be the cause.
            journal.refuse_errors()?;
            return match objection {
                Some((why, _)) => Err(Error::of("tree_id_not_permanent", &why).in_file(plan.table.file()).remedy(
                    "map tree_id to a number that stays with the tree, or ask for the change without components",
                )),
                None => Ok(Some(Ledger::close(self.ledgers, plan, visits, std::mem::take(categories)))),
            };
        }
        if let Some((why, unlike)) = &objection {
            journal.push(NoComponents { numbers: why.clone(), unlike: *unlike });
        }
        if objection.is_none_or(|(_, unlike)| unlike < MANY_UNLIKE) {
            journal.merge(self.doubts);
        }
        Ok(None)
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
