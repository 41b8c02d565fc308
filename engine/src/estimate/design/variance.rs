//! The one variance routine.
//!
//! Equation numbers are those of Moon and Yim (2021). Plot values are given sparsely, as
//! `(plot, value)` in the order of the plots; every plot that is not listed is a zero.

use std::ops::Range;

pub(crate) type PlotValues = [(u32, f64)];

/// One stratum in one panel.
pub(crate) struct Stratum {
    /// n_h
    pub(crate) plots: f64,
    /// w_h, within the panel.
    pub(crate) weight: f64,
}

/// The plots of one year, or of the whole period where panels are pooled.
pub(crate) struct Panel {
    /// w_l
    pub(crate) weight: f64,
    /// n′, the points that the stratum weights come from. `None` where stratum areas are known.
    pub(crate) first_phase: Option<f64>,
    pub(crate) strata: Range<usize>,
}

/// How the plots of one region and period were sampled.
pub(crate) struct Design {
    pub(crate) panels: Vec<Panel>,
    pub(crate) strata: Vec<Stratum>,
    /// By plot.
    pub(crate) stratum_of: Vec<u32>,
    /// Whether the weights are the plots' own shares, so that each plot weighs 1 / n.
    pub(crate) is_self_weighting: bool,
    /// Whether the plots were allotted to the strata, so that their numbers are no chance.
    pub(crate) is_stratified: bool,
    /// Ascending names of the sampling units, the same in every sample.
    pub(crate) units: Vec<u32>,
    /// Where the units are clusters: each plot's position in `units`.
    pub(crate) cluster_of: Option<Vec<u32>>,
}

/// ȳ_h and s_h², by stratum.
struct Moments {
    means: Vec<f64>,
    variances: Vec<f64>,
    /// Of all the plots.
    overall_variance: f64,
}

impl Design {
    fn plots(&self) -> f64 {
        self.stratum_of.len() as f64
    }

    /// Each stratum with its weight in the period, w_l w_h.
    fn weighted(&self) -> impl Iterator<Item = (&Panel, &Stratum, f64)> {
        self.panels.iter().flat_map(|panel| {
            self.strata[panel.strata.clone()].iter().map(move |stratum| (panel, stratum, panel.weight * stratum.weight))
        })
    }

    /// By stratum, what one of its plots weighs in the mean.
    pub(crate) fn plot_weights(&self) -> Vec<f64> {
        self.weighted().map(|(_, stratum, weight)| weight / stratum.plots).collect()
    }

    /// Equations 3 and 5: ȳ = Σ w_l Σ w_h ȳ_h.
    pub(crate) fn mean(&self, y: &PlotValues) -> f64 {
        if self.is_self_weighting {
            return y.iter().fold(0.0, |sum, (_, value)| sum + value) / self.plots();
        }
        let weights = self.plot_weights();
        y.iter().fold(0.0, |sum, &(plot, value)| sum + weights[self.stratum_of[plot as usize] as usize] * value)
    }

    /// The variance of the mean; NaN with a single sampling unit.
    pub(crate) fn variance(&self, y: &PlotValues) -> f64 {
        if self.units.len() < 2 {
            return f64::NAN;
        }
        let moments = self.moments(y);
        if self.cluster_of.is_some() {
            return self.cluster_variance(y, &moments);
        }
        // Equation 6: v = Σ w_l² v_l.
        self.panels.iter().map(|panel| panel.weight.powi(2) * self.panel_variance(panel, &moments)).sum()
    }

    fn panel_variance(&self, panel: &Panel, moments: &Moments) -> f64 {
        let strata = panel.strata.clone().map(|h| (self.strata[h].weight, self.strata[h].plots, moments.variances[h]));
        if panel.first_phase.is_some() {
            // Equation 4: v = Σ w_h² s_h² / n_h + Σ w_h (ȳ_h − ȳ)² / n′.
            strata.map(|(w, n_h, s2)| w * w * s2 / n_h).sum::<f64>() + self.first_phase_variance(panel, moments)
        } else if self.is_stratified {
            // Cochran (1977): v = Σ W_h² s_h² / n_h.
            strata.map(|(w, n_h, s2)| w * w * s2 / n_h).sum()
        } else {
            // Bechtold and Patterson (2005): v = Σ W_h s_h² / n + Σ (1 − W_h) s_h² / n².
            let n = self.plots();
            strata.map(|(w, _, s2)| w * s2 / n + (1.0 - w) * s2 / (n * n)).sum()
        }
    }

    /// What it costs that the stratum weights are themselves estimated: Σ w_h (ȳ_h − ȳ)² / n′.
    fn first_phase_variance(&self, panel: &Panel, moments: &Moments) -> f64 {
        let strata = || panel.strata.clone().map(|h| (self.strata[h].weight, moments.means[h]));
        let mean: f64 = strata().map(|(w, mean_h)| w * mean_h).sum();
        panel
            .first_phase
            .map_or(0.0, |points| strata().map(|(w, mean_h)| w * (mean_h - mean).powi(2)).sum::<f64>() / points)
    }

    /// v = m / (m − 1) Σ_c (Σ_i w_h (y_i − ȳ_h) / n_h)², plus the first-phase term. Without a
    /// strata table there is one stratum, and the inner term is (y_i − ȳ) / n. In a stratified sample
    /// each stratum has its own m_h / (m_h − 1).
    fn cluster_variance(&self, y: &PlotValues, moments: &Moments) -> f64 {
        let (m, mut weights) = (self.units.len() as f64, self.plot_weights());
        let mut units: Vec<f64> = self.strata.iter().map(|stratum| stratum.plots).collect();
        if self.is_stratified {
            units = self.units_by_stratum();
            weights.iter_mut().zip(&units).for_each(|(weight, m_h)| *weight *= (m_h / (m_h - 1.0).max(1.0)).sqrt());
        }
        let between_clusters: f64 =
            self.unit_sums(y, moments, &weights, &vec![0.0; self.strata.len()]).iter().map(|sum| sum * sum).sum();
        // A unit alone in its stratum has no residual, so a borrowed variance is added.
        let lone = self.weighted().zip(&units).filter(|(_, units)| **units == 1.0);
        let borrowed: f64 = lone.map(|((_, _, w), _)| w * w * moments.overall_variance).sum();
        (if self.is_stratified { 1.0 } else { m / (m - 1.0) }) * between_clusters
            + borrowed
            + self.panels.iter().map(|panel| self.first_phase_variance(panel, moments)).sum::<f64>()
    }

    fn units_by_stratum(&self) -> Vec<f64> {
        let pairs = self.stratum_of.iter().enumerate().map(|(plot, &h)| (h, self.unit_of(plot)));
        let mut units = vec![0.0; self.strata.len()];
        foldhash::HashSet::from_iter(pairs).into_iter().for_each(|(h, _)| units[h as usize] += 1.0);
        units
    }

    /// A plot's position in `units`.
    pub(crate) fn unit_of(&self, plot: usize) -> usize {
        self.cluster_of.as_ref().map_or(plot, |clusters| clusters[plot] as usize)
    }

    /// By sampling unit, its part in the error of the mean. Two estimates that share units are
    /// correlated as these are. Without a strata table it is (y − ȳ) / n.
    pub(crate) fn residuals(&self, y: &PlotValues) -> Vec<f64> {
        let (moments, mean) = (self.moments(y), self.mean(y));
        let first_phase = self.weighted().zip(&moments.means).map(|((panel, stratum, w), mean_h)| {
            panel
                .first_phase
                .map_or(0.0, |points| (w * panel.weight / (points * stratum.plots)).sqrt() * (mean_h - mean))
        });
        self.unit_sums(y, &moments, &self.plot_weights(), &first_phase.collect::<Vec<_>>())
    }

    /// Sums w (y − ȳ_h) / n_h + `shift_h` over the plots of each sampling unit.
    fn unit_sums(&self, y: &PlotValues, moments: &Moments, weights: &[f64], shifts: &[f64]) -> Vec<f64> {
        let (mut sums, mut listed) = (vec![0.0; self.units.len()], y.iter().peekable());
        for (plot, &h) in self.stratum_of.iter().enumerate() {
            let value = listed.next_if(|(at, _)| *at as usize == plot).map_or(0.0, |(_, value)| *value);
            sums[self.unit_of(plot)] += weights[h as usize] * (value - moments.means[h as usize]) + shifts[h as usize];
        }
        sums
    }

    /// Two passes, so that a large mean does not swallow a small variance. A stratum with a single
    /// plot borrows the sample variance of all the plots.
    fn moments(&self, y: &PlotValues) -> Moments {
        let (mut means, mut listed) = (vec![0.0; self.strata.len()], vec![0_u32; self.strata.len()]);
        for &(plot, value) in y {
            let h = self.stratum_of[plot as usize] as usize;
            means[h] += value;
            listed[h] += 1;
        }
        let overall = means.iter().sum::<f64>() / self.plots();
        means.iter_mut().zip(&self.strata).for_each(|(sum, stratum)| *sum /= stratum.plots);
        let zeros = self.strata.iter().zip(listed).map(|(stratum, listed)| stratum.plots - f64::from(listed));
        let mut squares: Vec<f64> = means.iter().zip(zeros).map(|(mean, zeros)| zeros * mean * mean).collect();
        for &(plot, value) in y {
            let h = self.stratum_of[plot as usize] as usize;
            squares[h] += (value - means[h]).powi(2);
        }
        let all_squares: f64 = self
            .strata
            .iter()
            .zip(&means)
            .zip(&squares)
            .map(|((stratum, mean), squares)| squares + stratum.plots * (mean - overall).powi(2))
            .sum();
        let borrowed = all_squares / (self.plots() - 1.0);
        let variances = self
            .strata
            .iter()
            .zip(squares)
            .map(|(stratum, squares)| if stratum.plots > 1.0 { squares / (stratum.plots - 1.0) } else { borrowed });
        Moments { variances: variances.collect(), means, overall_variance: borrowed }
    }

    pub(crate) fn borrows_variance(&self) -> bool {
        let has_lone_cluster =
            self.is_stratified && self.cluster_of.is_some() && self.units_by_stratum().contains(&1.0);
        self.plots() > 1.0 && (has_lone_cluster || self.strata.iter().any(|stratum| stratum.plots == 1.0))
    }

    /// The sampling units less the stratum-years.
    pub(crate) fn degrees_of_freedom(&self) -> usize {
        self.units.len().saturating_sub(self.strata.len())
    }
}

/// The correlation of two estimates' residuals. A unit in one sample only adds nothing to it.
pub(crate) fn correlation(first: (&Design, &[f64]), second: (&Design, &[f64])) -> f64 {
    let mut others = second.0.units.iter().zip(second.1).peekable();
    let mut products = 0.0;
    for (unit, residual) in first.0.units.iter().zip(first.1) {
        while others.next_if(|(other, _)| *other < unit).is_some() {}
        products += others.next_if(|(other, _)| *other == unit).map_or(0.0, |(_, other)| residual * other);
    }
    let length = |residuals: &[f64]| residuals.iter().map(|residual| residual * residual).sum::<f64>().sqrt();
    if products == 0.0 { 0.0 } else { (products / (length(first.1) * length(second.1))).clamp(-1.0, 1.0) }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn one_panel(stratum_of: &[u32], weights: &[f64], first_phase: Option<f64>) -> Design {
        let strata = (0..)
            .zip(weights)
            .map(|(h, &weight)| Stratum { plots: stratum_of.iter().filter(|&&of| of == h).count() as f64, weight });
        Design {
            panels: vec![Panel { weight: 1.0, first_phase, strata: 0..weights.len() }],
            strata: strata.collect(),
            stratum_of: stratum_of.to_vec(),
            is_self_weighting: false,
            is_stratified: false,
            units: (0..stratum_of.len() as u32).collect(),
            cluster_of: None,
        }
    }

    #[test]
    fn empty_plots_count() {
        let design = one_panel(&[0; 4], &[1.0], Some(4.0));
        assert!((design.variance(&[(0, 10.0), (1, 10.0)]).sqrt() - 2.886751).abs() < 1e-6);
    }

    /// Strata {2, 4} and {10, 14}: means 3 and 12, variances 2 and 8, weights 1/4 and 3/4.
    #[test]
    fn two_strata_by_hand() {
        let y = [(0, 2.0), (1, 4.0), (2, 10.0), (3, 14.0)];
        let two_phase = one_panel(&[0, 0, 1, 1], &[0.25, 0.75], Some(100.0));
        assert_eq!(two_phase.mean(&y), 9.75);
        // 0.0625 + 2.25 + (0.25 × 6.75² + 0.75 × 2.25²) / 100
        assert!((two_phase.variance(&y) - 2.464375).abs() < 1e-12);
        // (0.5 + 6) / 4 + (1.5 + 2) / 16
        assert!((one_panel(&[0, 0, 1, 1], &[0.25, 0.75], None).variance(&y) - 1.84375).abs() < 1e-12);
    }

    #[test]
    fn a_large_mean_does_not_swallow_the_variance() {
        let y: Vec<_> = (0..4).map(|plot| (plot, 1e9 + f64::from(plot))).collect();
        assert!((one_panel(&[0; 4], &[1.0], Some(4.0)).variance(&y) - 5.0 / 12.0).abs() < 1e-12);
    }
}
