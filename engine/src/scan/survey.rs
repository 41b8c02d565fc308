//! All that is known of an inventory after the scan.

use std::collections::BTreeMap;
use std::ops::Deref;
use std::sync::Arc;

use super::ground::Ground;
use super::sums::{Detail, Sums};
use crate::diagnose::{Error, Journal, Result};
use crate::plan::{Query, ValueSource};
use crate::request::Pool;

#[derive(Clone)]
pub(crate) struct Survey {
    pub(super) ground: Arc<Ground>,
    pub(super) sums: BTreeMap<ValueSource, Arc<Sums>>,
    pub(crate) journal: Journal,
    /// Tables that an audit could not read to the end.
    pub(crate) failures: Vec<Error>,
}

impl Deref for Survey {
    type Target = Ground;

    fn deref(&self) -> &Ground {
        &self.ground
    }
}

impl Survey {
    /// With no more kept apart than some queries need, so that a result does not show what else was asked.
    /// They are alike in their [`Detail`].
    pub(crate) fn narrowed(&self, queries: &[&Query]) -> Self {
        let mut survey = self.clone();
        for (source, sums) in &mut survey.sums {
            let wanted = Vec::from_iter(queries.iter().flat_map(|query| query.measures(source)));
            let Some(query) = queries.iter().find(|query| query.measures(source).next().is_some()) else { continue };
            if let Some(narrowed) = sums.narrowed(&Detail::of(query, source), &wanted) {
                *sums = Arc::new(narrowed);
            }
        }
        survey
    }

    /// Fails if anything was found that a result must not be built on.
    pub(crate) fn refuse_faults(&self, query: &Query) -> Result<()> {
        self.failures.first().map_or(Ok(()), |error| Err(error.clone()))?;
        self.journal.refuse_errors()?;
        if query.request.strict { self.journal.refuse_doubts() } else { Ok(()) }
    }

    pub(crate) fn sums(&self, source: &ValueSource) -> Option<&Sums> {
        self.sums.get(source).map(Arc::as_ref)
    }

    /// Whether land without a value stays in the sample, since leaving it out would change the area.
    pub(crate) fn fills_gaps(&self) -> bool {
        self.visits.has_shares() || self.visits.weighs_in_hectares()
    }

    /// Whether a source has a value on a forest condition.
    pub(crate) fn measured(&self, source: &ValueSource) -> impl Fn(usize) -> bool + Sync {
        let is_deadwood = *source == ValueSource::Records(Pool::Deadwood);
        let blank = self.sums(source).map_or(&[][..], |sums| &sums.is_unmeasured);
        move |condition| {
            let is_surveyed = !is_deadwood || self.visits.list[self.visits.visit_of(condition)].deadwood_surveyed;
            is_surveyed && self.visits.is_tallied(condition) && blank.get(condition) != Some(&true)
        }
    }

    /// Whether it has one on all the forest of a visit. Other land holds no stock, and needs no measuring.
    pub(crate) fn fully_measured(&self, source: &ValueSource) -> impl Fn(usize) -> bool + Sync {
        let is_measured = self.measured(source);
        move |visit| {
            self.visits
                .conditions_of(visit)
                .all(|condition| is_measured(condition) || self.visits.share(condition) == 0.0)
        }
    }

    /// Whether a source's sample is every visit in the population.
    pub(crate) fn samples_all(&self, source: &ValueSource) -> bool {
        let has_blanks = self.sums(source).is_some_and(|sums| !sums.is_unmeasured.is_empty());
        self.fills_gaps()
            || !(has_blanks || self.visits.has_untallied() || *source == ValueSource::Records(Pool::Deadwood))
    }

    /// Whether a visit is in a source's sample.
    pub(crate) fn sampled(&self, source: &ValueSource) -> impl Fn(usize) -> bool + Sync {
        let takes_all = self.samples_all(source);
        let is_measured = self.fully_measured(source);
        move |visit| self.visits.list[visit].is_sampled(Pool::Live) && (takes_all || is_measured(visit))
    }

    /// Whether the records of a visit, or those of the earlier one that it is compared with, are all but surely missing.
    pub(crate) fn lacks_records(&self, source: &ValueSource, visit: u32, earlier: Option<u32>) -> bool {
        let Some(sums) = self.sums(source).filter(|sums| !sums.lacks_records.is_empty()) else { return false };
        // Fates are listed at the later visit only.
        let earlier = earlier.filter(|_| !sums.has_fates);
        [visit].into_iter().chain(earlier).any(|visit| sums.lacks_records[visit as usize])
    }
}
