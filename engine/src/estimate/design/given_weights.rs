//! The weights that the settings give to plots and to panels, checked against a sample.

use std::collections::BTreeMap;

use super::sample::{Sample, SamplePlot};
use super::sampler::Sampler;
use crate::diagnose::wording::{listed, separated};
use crate::diagnose::{Journal, kinds};

/// One panel of five is a fifth of a cycle, and forests rarely shrink by this much.
pub(crate) const MOST_OF_A_CYCLE: f64 = 0.85;

impl Sampler<'_> {
    /// By year, where panels have weights. A panel that weighs nothing leaves the sample.
    pub(super) fn weigh_panels(self, plots: &mut Vec<SamplePlot>, journal: &mut Journal) -> Option<BTreeMap<i32, f64>> {
        let weights = self.period.panel_weights(&self.query.panel_weights, plots)?;
        if weights.values().sum::<f64>() > 0.0 {
            plots.retain(|plot| weights[&plot.year] != 0.0);
            return Some(weights);
        }
        let visits = &self.survey.visits;
        let visit = plots[0].visit as usize;
        journal.add(&kinds::UNWEIGHED_PANELS, visits.frame.address(visit, "year"), || {
            let region = visits.frame.cell("region", visit);
            let period = self.period.describe(visits);
            format!("the panel weights do not fit the years {} of `{region}` in {period}", listed(weights.keys()))
        });
        None
    }

    /// By plot, where plots have weights. Where gaps are filled, that step makes up for the weight of a pair.
    pub(super) fn own_weights(self, plots: &[SamplePlot], journal: &mut Journal) -> Option<Vec<f64>> {
        let visits = &self.survey.visits;
        let weights = visits.weights()?;
        let column = visits.weight_column()?;
        let other = |plot: &SamplePlot| Some(plot.weighed_at as usize).filter(|&at| plot.visits().all(|own| own != at));
        for visit in plots.iter().flat_map(|plot| plot.visits().chain(other(plot))) {
            let weight = weights[visit];
            if !(weight > 0.0 && weight.is_finite()) {
                journal.add(&kinds::BAD_PLOT_WEIGHT, visits.frame.address(visit, column), || {
                    let weight = if weight.is_nan() { "blank".to_owned() } else { weight.to_string() };
                    format!("{} is in the sample, but its weight is {weight}", visits.describe(visit))
                });
            }
        }
        let weight = |plot: &SamplePlot| {
            let of_pair = plot.pair_weighting(visits).filter(|_| !self.survey.fills_gaps());
            weights[plot.weighed_at as usize] * of_pair.unwrap_or(1.0)
        };
        Some(plots.iter().map(weight).collect())
    }

    /// Weights in hectares stand for a region only if the period has all of its plots.
    pub(super) fn doubt_hectares(self, samples: &[Option<Sample>], journal: &mut Journal) {
        let visits = &self.survey.visits;
        let Some((weights, column)) = visits.weights().zip(visits.weight_column()) else { return };
        let mut by_cycle = vec![vec![0.0; visits.cycles.len()]; visits.regions.len()];
        for (visit, weight) in
            visits.list.iter().zip(weights).filter(|(visit, weight)| visit.in_population && **weight > 0.0)
        {
            by_cycle[visit.region as usize][usize::from(visit.cycle)] += weight;
        }
        for Sample { region, plots, .. } in samples.iter().flatten() {
            let hectares: f64 = plots.iter().map(|plot| weights[plot.weighed_at as usize]).sum();
            let last = plots.iter().map(|plot| visits.list[plot.weighed_at as usize].cycle).max().unwrap_or_default();
            let whole = by_cycle[*region][..=usize::from(last)].iter().copied().fold(0.0, f64::max);
            if hectares < MOST_OF_A_CYCLE * whole {
                journal.add(&kinds::PARTIAL_WEIGHTS, visits.frame.address(plots[0].visit as usize, column), || {
                    let [hectares, whole] = [hectares, whole].map(|area| separated(area, 0));
                    let period = self.period.describe(visits);
                    format!("`{}` has {hectares} ha in {period}, and {whole} ha in a cycle", visits.regions[*region])
                });
            }
        }
    }
}
