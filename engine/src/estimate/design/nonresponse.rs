//! The share of each region's forest that the setting `measured` leaves out.

use std::collections::BTreeMap;

use super::listed_strata::ListedStrata;
use super::period::ReferencePeriod;
use super::sample::SamplePlot;
use crate::diagnose::{Finding, facts};
use crate::inventory::Visits;
use crate::plan::Query;
use crate::scan::Survey;

/// Over this, a region's rows are flagged.
const MOST_PERCENT: f64 = 20.0;

pub(crate) struct NonResponse {
    period: ReferencePeriod,
    /// By region.
    pub(crate) percent: Vec<f64>,
}

impl NonResponse {
    /// `None` if all forest was measured. For a paired change, forest must have been measured in `paired_with` too.
    pub(crate) fn of(
        survey: &Survey,
        query: &Query,
        period: ReferencePeriod,
        paired_with: Option<ReferencePeriod>,
    ) -> Option<Self> {
        let visits = &survey.visits;
        if !visits.has_untallied() {
            return None;
        }
        let measured_part = |visit: usize| match visits.forest_share(visit) {
            0.0 => 1.0,
            forest => visits.tallied_share(visit) / forest,
        };
        let percent = |(region, plots): (usize, &Vec<SamplePlot>)| {
            let mut forest = 0.0;
            let mut left_out = 0.0;
            let by_year = period.panel_weights(&query.panel_weights, plots);
            for (plot, weight) in plots.iter().zip(weights(survey, region, plots, by_year)) {
                let visit = plot.visit as usize;
                let earlier = paired_with.and_then(|earlier| earlier.visit_of(visits, visits.list[visit].plot));
                let measured =
                    measured_part(visit) * earlier.filter(|earlier| *earlier != visit).map_or(1.0, measured_part);
                forest += weight * visits.forest_share(visit);
                left_out += weight * visits.forest_share(visit) * (1.0 - measured);
            }
            if left_out > 0.0 { 100.0 * left_out / forest } else { 0.0 }
        };
        Some(Self { period, percent: period.plots(visits).iter().enumerate().map(percent).collect() })
    }

    /// Exactly a fifth is not over a fifth, whatever the rounding.
    pub(crate) fn is_high(&self, region: usize) -> bool {
        self.percent[region] > MOST_PERCENT + 1e-9
    }

    pub(crate) fn note(&self, visits: &Visits) -> Option<Finding> {
        let with_gaps = visits.regions.iter().zip(&self.percent).filter(|(_, percent)| **percent > 0.0);
        let regions: Vec<_> =
            with_gaps.map(|(region, &percent)| facts::PercentOfRegion { region: region.clone(), percent }).collect();
        (!regions.is_empty()).then(|| Finding::of(facts::ForestNotMeasured { when: self.period.when(visits), regions }))
    }

    /// A note for each cycle or for the last of many years, and one warning for all.
    pub(crate) fn findings(all: &[Self], visits: &Visits) -> Vec<Finding> {
        let last =
            all.iter().filter(|own| own.percent.iter().any(|percent| *percent > 0.0)).map(|own| own.period.year).max();
        let noted = all.iter().filter(|own| own.period.cycle.is_some() || Some(own.period.year) == last);
        let high = (0..visits.regions.len()).filter(|&region| all.iter().any(|own| own.is_high(region)));
        let regions: Vec<String> = high.map(|region| visits.regions[region].clone()).collect();
        let warning = (!regions.is_empty()).then(|| Finding::of(facts::LowResponse { percent: MOST_PERCENT, regions }));
        noted.filter_map(|own| own.note(visits)).chain(warning).collect()
    }
}

/// What the plots would weigh if all had been measured. One that leaves the sample need not have a weight.
fn weights(survey: &Survey, region: usize, plots: &[SamplePlot], by_year: Option<BTreeMap<i32, f64>>) -> Vec<f64> {
    let visits = &survey.visits;
    let given =
        |plot: &SamplePlot| visits.weights().map(|weights| weights[plot.visit as usize]).filter(|weight| *weight > 0.0);
    let known: Vec<f64> = plots.iter().filter_map(given).collect();
    let usual = if known.is_empty() { 1.0 } else { known.iter().sum::<f64>() / known.len() as f64 };
    let mut weights: Vec<f64> = plots.iter().map(|plot| given(plot).unwrap_or(usual)).collect();
    let cycle = plots.iter().map(|plot| visits.list[plot.visit as usize].cycle).max();
    if let Some((table, cycle)) = survey.strata.as_ref().zip(cycle) {
        let listed = ListedStrata::of(table, visits, region, cycle);
        scale(&mut weights, plots, |plot| plot.stratum, |stratum| listed.share(stratum));
    } else if let Some(by_year) = by_year {
        scale(&mut weights, plots, |plot| plot.year, |year| by_year[&year].abs());
    }
    weights
}

/// So that the weights of each class of plots add up to its share.
fn scale<K: Ord>(
    weights: &mut [f64],
    plots: &[SamplePlot],
    class: impl Fn(&SamplePlot) -> K,
    share: impl Fn(K) -> f64,
) {
    let mut sums: BTreeMap<K, f64> = BTreeMap::new();
    for (plot, weight) in plots.iter().zip(weights.iter()) {
        *sums.entry(class(plot)).or_default() += weight;
    }
    for (plot, weight) in plots.iter().zip(weights) {
        *weight *= share(class(plot)) / sums[&class(plot)];
    }
}
