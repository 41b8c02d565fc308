//! The sample of a paired change, and what became of the plots that are not in it.

use super::ReferencePeriod;
use super::sample::SamplePlot;
use crate::diagnose::{Finding, Journal, Result, facts, kinds};
use crate::inventory::{Link, Pair, Visits};
use crate::plan::Part;
use crate::scan::Survey;

/// What became of the plots of one pool between two periods.
pub(crate) struct Pairing {
    pub(crate) pool: String,
    pub(crate) periods: Pair<ReferencePeriod>,
    pub(crate) counts: Counts,
}

#[derive(Clone, Copy, Default, PartialEq)]
pub(crate) struct Counts {
    pub(crate) paired: usize,
    pub(crate) entered: usize,
    pub(crate) left: usize,
    pub(crate) relocated: usize,
    pub(crate) not_remeasured: usize,
}

impl Pairing {
    /// Pools with the same counts share one note.
    pub(crate) fn notes(pairings: &[Self], visits: &Visits) -> Vec<Finding> {
        let mut alike: Vec<(&Self, Vec<String>)> = Vec::new();
        for pairing in pairings {
            match alike.iter_mut().find(|(first, _)| first.periods == pairing.periods && first.counts == pairing.counts)
            {
                Some((_, pools)) if pools.contains(&pairing.pool) => {}
                Some((_, pools)) => pools.push(pairing.pool.clone()),
                None => alike.push((pairing, vec![pairing.pool.clone()])),
            }
        }
        let note = |(pairing, pools): (&Self, Vec<String>)| {
            let Counts { paired, entered, left, relocated, not_remeasured } = pairing.counts;
            let span = ReferencePeriod::span(pairing.periods, visits);
            let waiting = (not_remeasured > 0).then_some(facts::Waiting { plots: not_remeasured });
            Finding::of(facts::Pairs { span, pools, paired, entered, left, relocated, waiting })
        };
        alike.into_iter().map(note).collect()
    }
}

/// By region, the plots that are in the pool's sample at both visits, on the same ground.
pub(crate) fn pairs(
    survey: &Survey,
    periods: Pair<ReferencePeriod>,
    part: &Part,
) -> Result<(Vec<Vec<SamplePlot>>, Pairing)> {
    let visits = &survey.visits;
    let is_sampled = survey.sampled(&part.source);
    let mut regions = vec![Vec::new(); visits.regions.len()];
    let mut counts = Counts::default();
    let mut journal = Journal::default();
    for (rank, &plot) in (0..).zip(&visits.plots) {
        let found = periods.map(|period| period.visit_of(visits, plot).filter(|&visit| is_sampled(visit)));
        let (Some(earlier), Some(later)) = (found.earlier, found.later) else {
            counts.entered += usize::from(found.later.is_some());
            counts.left += usize::from(found.earlier.is_some());
            continue;
        };
        let pair = Pair { earlier, later };
        match visits.link(pair) {
            Link::NotRemeasured => counts.not_remeasured += 1,
            Link::Relocated => counts.relocated += 1,
            Link::OutOfOrder => {
                journal.add(&kinds::NOT_LATER, visits.frame.address(later, "year"), || {
                    visits.describe_disorder(earlier, later)
                });
            }
            Link::Paired => {
                // Where the plots cover all land, those that are not forest at both visits stay in the sample as zeros.
                let is_forest = pair.map(|visit| visits.forest_share(visit) > 0.0);
                counts.paired += usize::from(is_forest.earlier && is_forest.later);
                counts.entered += usize::from(!is_forest.earlier && is_forest.later);
                counts.left += usize::from(is_forest.earlier && !is_forest.later);
                regions[visits.list[later].region as usize].push(SamplePlot::new(visits, rank, later, Some(earlier)));
            }
        }
    }
    journal.refuse_errors()?;
    Ok((regions, Pairing { pool: part.pool.clone(), periods, counts }))
}
