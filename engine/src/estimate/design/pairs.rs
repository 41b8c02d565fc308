//! Pairs of visits to the same ground, and the plots that have none.

use super::ReferencePeriod;
use super::sample::SamplePlot;
use crate::diagnose::{Finding, Journal, Result, facts, kinds};
use crate::plan::Part;
use crate::scan::Survey;

/// What became of the plots of one pool between two periods.
pub(crate) struct Pairing {
    pub(crate) pool: String,
    pub(crate) years: [i32; 2],
    span: facts::Span,
    pub(crate) paired: usize,
    pub(crate) entered: usize,
    pub(crate) left: usize,
    pub(crate) relocated: usize,
    /// With the same visit in both of two overlapping windows.
    not_remeasured: usize,
}

/// What is noticed while samples are drawn up.
#[derive(Default)]
pub(crate) struct Remarks {
    pub(crate) findings: Vec<Finding>,
    pub(crate) pairings: Vec<Pairing>,
}

impl Remarks {
    /// Pools with the same counts share one note.
    pub(crate) fn into_findings(self) -> (Vec<Finding>, Vec<Pairing>) {
        let Self { findings, mut pairings } = self;
        let key = |own: &Pairing| (own.years, own.paired, own.entered, own.left, own.relocated, own.not_remeasured);
        let mut notes: Vec<(_, facts::Pairs)> = Vec::new();
        pairings.dedup_by(|a, b| key(a) == key(b) && a.pool == b.pool);
        for pairing in &pairings {
            let Pairing { paired, entered, left, relocated, not_remeasured, .. } = *pairing;
            match notes.iter_mut().find(|(other, _)| *other == key(pairing)) {
                Some((_, note)) if note.pools.contains(&pairing.pool) => {}
                Some((_, note)) => note.pools.push(pairing.pool.clone()),
                None => notes.push((
                    key(pairing),
                    facts::Pairs {
                        span: pairing.span.clone(),
                        pools: vec![pairing.pool.clone()],
                        paired,
                        entered,
                        left,
                        relocated,
                        waiting: (not_remeasured > 0).then_some(facts::Waiting { plots: not_remeasured }),
                    },
                )),
            }
        }
        (findings.into_iter().chain(notes.into_iter().map(|(_, note)| Finding::of(note))).collect(), pairings)
    }
}

/// By region, the plots that are in the pool's sample at both visits, on the same ground.
pub(crate) fn pairs(
    survey: &Survey,
    earlier: ReferencePeriod,
    later: ReferencePeriod,
    part: &Part,
    remarks: &mut Remarks,
) -> Result<Vec<Vec<SamplePlot>>> {
    let (visits, is_sampled) = (&survey.visits, survey.sampled(&part.source));
    let (mut regions, mut journal) = (vec![Vec::new(); visits.regions.len()], Journal::default());
    let mut pairing = Pairing {
        pool: part.pool.clone(),
        years: [earlier.year, later.year],
        span: facts::Span { from: earlier.when(visits), to: later.when(visits) },
        paired: 0,
        entered: 0,
        left: 0,
        relocated: 0,
        not_remeasured: 0,
    };
    for (position, &plot) in (0..).zip(&visits.plots) {
        let sampled = |period: ReferencePeriod| period.visit_of(visits, plot).filter(|&visit| is_sampled(visit));
        match (sampled(earlier), sampled(later)) {
            (None, None) => {}
            (None, Some(_)) => pairing.entered += 1,
            (Some(_), None) => pairing.left += 1,
            (Some(first), Some(second)) if first == second => pairing.not_remeasured += 1,
            (Some(first), Some(second)) => {
                let (before, after) = (&visits.list[first], &visits.list[second]);
                if visits.has_moved(plot, before.cycle.into(), after.cycle.into()) {
                    pairing.relocated += 1;
                } else if visits.interval(first, second) <= 0.0 || after.cycle < before.cycle {
                    journal.add(&kinds::NOT_LATER, visits.frame.address(second, "year"), || {
                        visits.describe_disorder(first, second)
                    });
                } else {
                    // Where the plots cover all land, those that are not forest at both visits stay in the sample as zeros.
                    match [first, second].map(|visit| visits.forest_share(visit) > 0.0) {
                        [true, true] => pairing.paired += 1,
                        [false, true] => pairing.entered += 1,
                        [true, false] => pairing.left += 1,
                        [false, false] => {}
                    }
                    regions[after.region as usize].push(SamplePlot::new(visits, position, second, Some(first)));
                }
            }
        }
    }
    journal.refuse_errors()?;
    remarks.pairings.push(pairing);
    Ok(regions)
}
