//! The one variance routine. Equation numbers are those of Moon and Yim (2021).

use std::ops::Range;

use super::scheme::{Design, PlotValues, Scheme};

/// ȳ_h and s_h², by stratum.
struct Moments {
    means: Vec<f64>,
    variances: Vec<f64>,
    /// Of all the plots.
    overall_variance: f64,
}

/// Strata whose weights were estimated together, from n′ points.
struct FirstPhase {
    /// w_l
    weight: f64,
    /// n′
    points: f64,
    strata: Range<usize>,
}

impl Design {
    /// The variance of the mean; NaN with a single sampling unit.
    pub(crate) fn variance(&self, y: &PlotValues) -> f64 {
        if self.units.names.len() < 2 {
            return f64::NAN;
        }
        let moments = self.moments(y);
        if let Scheme::Weighted(weights) = &self.scheme {
            let between_units: f64 = weights.residuals(self, y).iter().map(|residual| residual * residual).sum();
            return between_units + self.borrowed_variance(&moments);
        }
        let within_strata = if self.units.cluster_of.is_some() {
            self.between_clusters(y, &moments)
        } else {
            self.between_plots(&moments)
        };
        within_strata + self.first_phase_variance(&moments)
    }

    fn between_plots(&self, moments: &Moments) -> f64 {
        let n = self.plots();
        let mut variance = 0.0;
        for ((w, stratum), s2) in self.stratum_weights().into_iter().zip(&self.strata).zip(&moments.variances) {
            variance += if matches!(self.scheme, Scheme::PostStratified) {
                // Bechtold and Patterson (2005): Σ W_h s_h² / n + Σ (1 − W_h) s_h² / n².
                w * s2 / n + (1.0 - w) * s2 / (n * n)
            } else {
                // Equation 4, first term, with equation 6; and Cochran (1977): Σ w_h² s_h² / n_h.
                w * w * s2 / stratum.plots
            };
        }
        variance
    }

    /// v = m / (m − 1) Σ_c (Σ_i w_h (y_i − ȳ_h) / n_h)². Without a strata table there is one stratum, and the inner
    /// term is (y_i − ȳ) / n. In a stratified sample each stratum has its own m_h / (m_h − 1).
    fn between_clusters(&self, y: &PlotValues, moments: &Moments) -> f64 {
        let m = self.units.names.len() as f64;
        let units = self.units_by_stratum();
        let mut weights = self.weights_by_stratum();
        for (weight, &m_h) in weights.iter_mut().zip(&units) {
            let m = if self.is_stratified() { m_h } else { m };
            *weight *= (m / (m - 1.0).max(1.0)).sqrt();
        }
        let sums = self.unit_sums(y, |_, h, value| weights[h] * (value - moments.means[h]));
        sums.iter().map(|sum| sum * sum).sum::<f64>() + self.borrowed_variance(moments)
    }

    /// A unit alone in its stratum has no residual, so the stratum takes the variance of all the plots.
    fn borrowed_variance(&self, moments: &Moments) -> f64 {
        let mut variance = 0.0;
        for (w, m_h) in self.stratum_weights().into_iter().zip(self.units_by_stratum()) {
            if m_h == 1.0 {
                variance += w * w * moments.overall_variance;
            }
        }
        variance
    }

    fn first_phases(&self) -> Vec<FirstPhase> {
        match &self.scheme {
            Scheme::DoubleSampling { panels, .. } => panels
                .iter()
                .map(|panel| FirstPhase { weight: panel.weight, points: panel.plots, strata: panel.strata.clone() })
                .collect(),
            Scheme::TwoPhase { points } => {
                vec![FirstPhase { weight: 1.0, points: *points, strata: 0..self.strata.len() }]
            }
            Scheme::PostStratified | Scheme::Stratified | Scheme::Weighted(_) => Vec::new(),
        }
    }

    /// Equation 3: ȳ_l = Σ w_h ȳ_h.
    fn mean_of(&self, phase: &FirstPhase, moments: &Moments) -> f64 {
        phase.strata.clone().map(|h| self.strata[h].weight * moments.means[h]).sum()
    }

    /// What it costs that the strata's weights are themselves estimated. Equation 4, second term, with equation 6:
    /// Σ w_l² Σ w_h (ȳ_h − ȳ_l)² / n′.
    fn first_phase_variance(&self, moments: &Moments) -> f64 {
        let mut variance = 0.0;
        for phase in self.first_phases() {
            let mean = self.mean_of(&phase, moments);
            for h in phase.strata {
                variance +=
                    phase.weight.powi(2) * self.strata[h].weight * (moments.means[h] - mean).powi(2) / phase.points;
            }
        }
        variance
    }

    /// By sampling unit, its part in the error of the mean. Two estimates that share units are
    /// correlated as these are. It is taken about the mean that the variance uses: in the official formula, the panel's.
    pub(crate) fn residuals(&self, y: &PlotValues) -> Vec<f64> {
        if let Scheme::Weighted(weights) = &self.scheme {
            return weights.residuals(self, y);
        }
        let moments = self.moments(y);
        let weights = self.weights_by_stratum();
        let mut of_first_phase = vec![0.0; self.strata.len()];
        for phase in self.first_phases() {
            let mean = self.mean_of(&phase, &moments);
            for h in phase.strata {
                let stratum = &self.strata[h];
                let weight = phase.weight * (stratum.weight / (phase.points * stratum.plots)).sqrt();
                of_first_phase[h] = weight * (moments.means[h] - mean);
            }
        }
        self.unit_sums(y, |_, h, value| weights[h] * (value - moments.means[h]) + of_first_phase[h])
    }

    /// Sums a term of each plot, its stratum and its value, over the plots of each sampling unit.
    pub(super) fn unit_sums(&self, y: &PlotValues, term: impl Fn(usize, usize, f64) -> f64) -> Vec<f64> {
        let mut sums = vec![0.0; self.units.names.len()];
        let mut listed = y.iter().peekable();
        for (plot, &h) in self.stratum_of.iter().enumerate() {
            let value = listed.next_if(|(at, _)| *at as usize == plot).map_or(0.0, |(_, value)| *value);
            sums[self.unit_of(plot)] += term(plot, h as usize, value);
        }
        sums
    }

    /// Two passes, so that a large mean does not swallow a small variance. A stratum with a single
    /// plot borrows the sample variance of all the plots.
    fn moments(&self, y: &PlotValues) -> Moments {
        let mut sums = vec![0.0; self.strata.len()];
        let mut zeros: Vec<f64> = self.strata.iter().map(|stratum| stratum.plots).collect();
        for &(plot, value) in y {
            let h = self.stratum_of[plot as usize] as usize;
            sums[h] += value;
            zeros[h] -= 1.0;
        }
        let overall_mean = sums.iter().sum::<f64>() / self.plots();
        let means: Vec<f64> = sums.iter().zip(&self.strata).map(|(sum, stratum)| sum / stratum.plots).collect();

        let mut squares: Vec<f64> = means.iter().zip(zeros).map(|(mean, zeros)| zeros * mean * mean).collect();
        for &(plot, value) in y {
            let h = self.stratum_of[plot as usize] as usize;
            squares[h] += (value - means[h]).powi(2);
        }
        let mut all_squares = 0.0;
        for (h, stratum) in self.strata.iter().enumerate() {
            all_squares += squares[h] + stratum.plots * (means[h] - overall_mean).powi(2);
        }
        let overall_variance = all_squares / (self.plots() - 1.0);

        let mut variances = squares;
        for (variance, stratum) in variances.iter_mut().zip(&self.strata) {
            *variance = if stratum.plots > 1.0 { *variance / (stratum.plots - 1.0) } else { overall_variance };
        }
        Moments { means, variances, overall_variance }
    }
}

/// The correlation of two estimates' residuals. A unit in one sample only adds nothing to it.
pub(crate) fn correlation(first: (&Design, &[f64]), second: (&Design, &[f64])) -> f64 {
    let mut others = second.0.units.names.iter().zip(second.1).peekable();
    let mut products = 0.0;
    for (unit, residual) in first.0.units.names.iter().zip(first.1) {
        while others.next_if(|(other, _)| *other < unit).is_some() {}
        products += others.next_if(|(other, _)| *other == unit).map_or(0.0, |(_, other)| residual * other);
    }
    let length = |residuals: &[f64]| residuals.iter().map(|residual| residual * residual).sum::<f64>().sqrt();
    if products == 0.0 { 0.0 } else { (products / (length(first.1) * length(second.1))).clamp(-1.0, 1.0) }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::estimate::design::scheme::{Stratum, Units};

    fn one_panel(stratum_of: &[u32], weights: &[f64], first_phase: Option<f64>) -> Design {
        let strata = (0..)
            .zip(weights)
            .map(|(h, &weight)| Stratum { plots: stratum_of.iter().filter(|&&of| of == h).count() as f64, weight });
        Design {
            scheme: first_phase.map_or(Scheme::PostStratified, |points| Scheme::TwoPhase { points }),
            strata: strata.collect(),
            stratum_of: stratum_of.to_vec(),
            units: Units { names: (0..stratum_of.len() as u32).collect(), cluster_of: None },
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
