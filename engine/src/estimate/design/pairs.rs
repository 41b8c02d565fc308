//! Pairs of visits to the same ground, and the plots that have none.

use super::ReferencePeriod;
use super::sample::SamplePlot;
use crate::diagnose::wording::{counted, separated};
use crate::diagnose::{Finding, Journal, Result, kinds};
use crate::plan::Part;
use crate::scan::Survey;

/// What became of the plots of one pool between two periods.
pub(crate) struct Pairing {
    pub(crate) pool: String,
    pub(crate) years: [i32; 2],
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

/// By region, the plots that are in the pool's sample at both visits, on the same ground.
pub(crate) fn pairs(
    survey: &Survey,
    earlier: ReferencePeriod,
    later: ReferencePeriod,
    part: &Part,
    remarks: &mut Remarks,
) -> Result<Vec<Vec<SamplePlot>>> {
    let (visits, is_sampled) = (&survey.visits, survey.sampled(&part.origin));
    let (mut regions, mut journal) = (vec![Vec::new(); visits.regions.len()], Journal::default());
    let mut pairing = Pairing {
        pool: part.pool.clone(),
        years: [earlier.year, later.year],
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
    let [entered, left, relocated, waiting] =
        [pairing.entered, pairing.left, pairing.relocated, pairing.not_remeasured]
            .map(|count| separated(count as f64, 0));
    let periods = format!("{} to {}, ", earlier.describe(visits), later.label(visits));
    let counts = format!(
        ": {} paired, {entered} entered, {left} left, {relocated} relocated{}",
        counted(pairing.paired, "plot"),
        if pairing.not_remeasured > 0 { format!(", {waiting} not remeasured in between") } else { String::new() },
    );
    let is_alike = |note: &&mut Finding| note.summary.starts_with(&periods) && note.summary.ends_with(&counts);
    match remarks.findings.iter_mut().find(is_alike) {
        Some(note) if note.about.contains(&part.pool) => return Ok(regions),
        Some(note) => {
            note.about.push(part.pool.clone());
            note.summary = format!("{periods}{}{counts}", note.about.join(", "));
        }
        None => remarks.findings.push(
            Finding::note("pairs", pairing.paired, format!("{periods}{}{counts}", part.pool)).about([&part.pool]),
        ),
    }
    remarks.pairings.push(pairing);
    Ok(regions)
}
