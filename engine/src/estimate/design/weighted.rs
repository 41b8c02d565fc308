//! Plots with weights of their own: the total is Σ w y, and its variance that of R's package survey (Lumley 2004).

use super::scheme::{Design, PlotValues, Scaling, Stratum, Units, Weights};

impl Weights {
    /// `strata` come with their known shares if the weights are scaled to those, and leave with their weights' sums.
    pub(super) fn new(
        mut of_plots: Vec<f64>,
        scaling: Scaling,
        is_stratified: bool,
        strata: &mut [Stratum],
        stratum_of: &[u32],
        units: &Units,
    ) -> Self {
        let mut sums = vec![0.0; strata.len()];
        for (weight, &h) in of_plots.iter().zip(stratum_of) {
            sums[h as usize] += weight;
        }
        let whole: f64 = sums.iter().sum();
        for (stratum, &sum) in strata.iter_mut().zip(&sums) {
            match scaling {
                Scaling::None => stratum.weight = sum,
                Scaling::ToRegion => stratum.weight = sum / whole,
                Scaling::ToStrata => {}
            }
        }
        let mut seen = foldhash::HashSet::default();
        let mut counts = vec![0.0; strata.len()];
        let mut opens_unit = Vec::with_capacity(of_plots.len());
        for (plot, (weight, &h)) in of_plots.iter_mut().zip(stratum_of).enumerate() {
            *weight *= strata[h as usize].weight / sums[h as usize];
            let sample = if is_stratified { h } else { 0 };
            let is_first = units.cluster_of.as_ref().is_none_or(|clusters| seen.insert((sample, clusters[plot])));
            counts[sample as usize] += f64::from(is_first);
            opens_unit.push(is_first);
        }
        Self { of_plots, scaling, is_stratified, units: counts, opens_unit }
    }

    /// Σ w y
    pub(super) fn sum(&self, y: &PlotValues) -> f64 {
        y.iter().fold(0.0, |sum, &(plot, value)| sum + self.of_plots[plot as usize] * value)
    }

    /// By sampling unit, √(m_h / (m_h − 1)) (U − Ū_h), where U = Σ w u. Their squares add up to the variance.
    pub(super) fn residuals(&self, design: &Design, y: &PlotValues) -> Vec<f64> {
        let sample_of = |h: usize| if self.is_stratified { h } else { 0 };
        let mut sums = vec![0.0; design.strata.len()];
        for &(plot, value) in y {
            sums[design.stratum_of[plot as usize] as usize] += self.of_plots[plot as usize] * value;
        }
        let whole: f64 = sums.iter().sum();
        let mut centres = Vec::with_capacity(sums.len());
        let mut unit_means = vec![0.0; sums.len()];
        for (h, (stratum, sum)) in design.strata.iter().zip(sums).enumerate() {
            let centre = match self.scaling {
                Scaling::None => 0.0,
                Scaling::ToRegion => whole,
                Scaling::ToStrata => sum / stratum.weight,
            };
            unit_means[sample_of(h)] += (sum - centre * stratum.weight) / self.units[sample_of(h)];
            centres.push(centre);
        }
        design.unit_sums(y, |plot, h, value| {
            let m = self.units[sample_of(h)];
            let unit_mean = if self.opens_unit[plot] { unit_means[sample_of(h)] } else { 0.0 };
            (m / (m - 1.0).max(1.0)).sqrt() * (self.of_plots[plot] * (value - centres[h]) - unit_mean)
        })
    }
}
