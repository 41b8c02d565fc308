//! The unit-level EBLUP (Battese, Harter and Fuller 1988), fitted by REML, with the error of Prasad and Rao (1990).

use super::field::Field;
use crate::diagnose::{Error, Result};
use crate::scan::Moments;
use crate::stats::{LeastSquares, condensed, dot};

/// Past this λ, the plots of a district do not vary about the model at all.
const LARGEST_RATIO: f64 = 1e12;

/// The plots, summed up within and between districts.
struct Nesting {
    plots: usize,
    p: usize,
    within: Vec<f64>,
    /// For each district with plots: n, and then x̄ and ȳ.
    between: Vec<(f64, Vec<f64>)>,
}

impl Nesting {
    /// The generalised least squares for λ, and σ_e².
    fn fit(&self, ratio: f64) -> std::result::Result<(LeastSquares, f64), usize> {
        let between = self
            .between
            .iter()
            .flat_map(|(n, row)| row.iter().map(move |value| (n / (1.0 + n * ratio)).sqrt() * value));
        let fit = LeastSquares::of(&Vec::from_iter(self.within.iter().copied().chain(between)), self.p + 1)?;
        let variance = fit.residual_squares / (self.plots - self.p) as f64;
        Ok((fit, variance))
    }

    /// Whether the restricted likelihood still rises at λ.
    fn rises(&self, ratio: f64) -> bool {
        let Ok((fit, variance)) = self.fit(ratio) else { return false };
        let slope = |(n, row): &(f64, Vec<f64>)| {
            let (w, x) = (n / (1.0 + n * ratio), &row[..self.p]);
            w * w * ((row[self.p] - dot(x, &fit.coefficients)).powi(2) / variance + dot(x, &fit.solve(x))) - w
        };
        self.between.iter().map(slope).sum::<f64>() > 0.0
    }

    fn ratio(&self) -> f64 {
        let (mut low, mut high) = (0.0, f64::from(u8::from(self.rises(0.0))));
        while high > 0.0 && high < LARGEST_RATIO && self.rises(high) {
            (low, high) = (high, 4.0 * high);
        }
        while high - low > 1e-13 * high.max(1e-9) {
            let middle = low.midpoint(high);
            *if self.rises(middle) { &mut low } else { &mut high } = middle;
        }
        high
    }
}

pub(super) struct Eblup<'a> {
    field: &'a Field<'a>,
    y: &'a [f64],
    fit: LeastSquares,
    /// σ_v² and σ_e².
    pub(super) variances: [f64; 2],
    /// I₁₁, I₁₂ and I₂₂.
    information: [f64; 3],
}

impl<'a> Eblup<'a> {
    pub(super) fn new(field: &'a Field<'a>, y: &'a [f64]) -> Result<Self> {
        let (p, mut within, mut between) = (field.z[0].len(), Vec::new(), Vec::new());
        for (plots, _) in field.districts.values().filter(|(plots, _)| !plots.is_empty()) {
            let means = field.mean_row(plots, y);
            within.extend(plots.iter().flat_map(|&plot| {
                field.z[plot].iter().chain([&y[plot]]).zip(&means).map(|(value, mean)| value - mean)
            }));
            between.push((plots.len() as f64, means));
        }
        if between.len() < 2 || between.len() == y.len() {
            let message =
                format!("eblup needs plots in two districts of {}, and a district with two plots", field.name);
            return Err(Error::data("too_few_plots", message).remedy("use the model regression"));
        }
        let nesting = Nesting { plots: y.len(), p, within: condensed(&within, p + 1), between };
        let ratio = nesting.ratio();
        let (fit, of_plots) = nesting.fit(ratio).map_err(|column| field.collinear(column))?;
        let sum = |term: &dyn Fn(f64, f64) -> f64| {
            0.5 * nesting.between.iter().map(|(n, _)| term(*n, (of_plots * (1.0 + n * ratio)).powi(2))).sum::<f64>()
        };
        let information =
            [sum(&|n, a2| n * n / a2), sum(&|n, a2| n / a2), sum(&|n, a2| (n - 1.0) / of_plots.powi(2) + 1.0 / a2)];
        Ok(Self { field, y, fit, variances: [ratio * of_plots, of_plots], information })
    }

    /// z̄′b + γe, and g₁ + g₂ + 2g₃.
    pub(super) fn estimate(&self, moments: &Moments, plots: &[usize]) -> (f64, f64) {
        let ([v, e], [i11, i12, i22], n) = (self.variances, self.information, plots.len() as f64);
        let (z, b) = (self.field.means(moments).0, &self.fit.coefficients);
        if e == 0.0 {
            return (dot(&z, b), 0.0);
        }
        let (alpha, row) =
            (e + n * v, if plots.is_empty() { vec![0.0; z.len() + 1] } else { self.field.mean_row(plots, self.y) });
        let gamma = n * v / alpha;
        let u: Vec<f64> = z.iter().zip(&row).map(|(z, x)| z - gamma * x).collect();
        let g3 = n * (e * e * i22 + 2.0 * e * v * i12 + v * v * i11) / (i11 * i22 - i12 * i12) / alpha.powi(3);
        (
            dot(&z, b) + gamma * (row[z.len()] - dot(&row, b)),
            (1.0 - gamma) * v + e * dot(&u, &self.fit.solve(&u)) + 2.0 * g3,
        )
    }
}
