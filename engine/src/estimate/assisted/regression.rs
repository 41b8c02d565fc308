//! The regression estimator (Mandallaz 2013).

use super::field::Field;
use crate::diagnose::Result;
use crate::scan::Moments;
use crate::stats::{LeastSquares, condensed, dot};

pub(super) struct Regression<'a> {
    field: &'a Field<'a>,
    fit: LeastSquares,
    /// By plot.
    residuals: Vec<f64>,
    /// Rows whose sums of products are Σ M² r² z z′.
    scores: Vec<f64>,
    pub(super) r_squared: f64,
}

impl<'a> Regression<'a> {
    pub(super) fn new(field: &'a Field<'a>, y: &[f64]) -> Result<Self> {
        let p = field.z[0].len();
        let units: Vec<(f64, Vec<f64>)> =
            field.units.iter().map(|plots| (plots.len() as f64, field.mean_row(plots, y))).collect();
        let weighted: Vec<f64> =
            units.iter().flat_map(|(plots, row)| row.iter().map(move |value| plots.sqrt() * value)).collect();
        let fit = LeastSquares::of(&weighted, p + 1).map_err(|column| field.collinear(column))?;
        let score = |(plots, row): &(f64, Vec<f64>)| {
            let residual = row[p] - dot(&row[..p], &fit.coefficients);
            row[..p].iter().map(|z| plots * residual * z).collect::<Vec<_>>()
        };
        let mean = y.iter().sum::<f64>() / y.len() as f64;
        Ok(Self {
            field,
            residuals: field.z.iter().zip(y).map(|(z, y)| y - dot(z, &fit.coefficients)).collect(),
            scores: condensed(&units.iter().flat_map(score).collect::<Vec<_>>(), p),
            r_squared: 1.0
                - fit.residual_squares / units.iter().map(|(plots, row)| plots * (row[p] - mean).powi(2)).sum::<f64>(),
            fit,
        })
    }

    /// z̄′b and z̄′C z̄ + F; with a district's `plots`, also r̄ and V(r).
    pub(super) fn estimate(&self, moments: &Moments, plots: &[usize]) -> (f64, f64) {
        let (z, b) = (self.field.means(moments).0, &self.fit.coefficients);
        let solved = self.fit.solve(&z);
        let of_model: f64 = self.scores.chunks(z.len()).map(|row| dot(row, &solved).powi(2)).sum();
        let (residual, of_residuals, _) =
            if plots.is_empty() { (0.0, 0.0, 0) } else { self.field.mean(plots, &self.residuals) };
        (dot(&z, b) + residual, of_model + self.field.first_phase_variance(moments, b) + of_residuals)
    }
}
