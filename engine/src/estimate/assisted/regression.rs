//! The regression estimator (Mandallaz 2013).

use super::field::Field;
use crate::diagnose::Result;
use crate::estimate::statistic::Figure;
use crate::scan::Moments;
use crate::stats::{LeastSquares, condensed, dot};

pub(super) struct Regression<'a> {
    field: &'a Field<'a>,
    fit: LeastSquares,
    /// By plot.
    residuals: Vec<f64>,
    /// Rows whose sums of products are Σ M² r² z z′, the middle of the sandwich covariance C.
    scores: Vec<f64>,
    pub(super) r_squared: f64,
}

impl<'a> Regression<'a> {
    /// Fits the means of the sampling units, each weighted by its M plots.
    pub(super) fn new(field: &'a Field<'a>, y: &[f64]) -> Result<Self> {
        let p = field.columns.coefficients();
        let units: Vec<(f64, Vec<f64>)> =
            field.units.iter().map(|plots| (plots.len() as f64, field.mean_row(plots, y))).collect();
        let weighted: Vec<f64> =
            units.iter().flat_map(|(m, row)| row.iter().map(move |value| m.sqrt() * value)).collect();
        let fit = LeastSquares::of(&weighted, p + 1).map_err(|column| field.collinear(column))?;

        let mean = y.iter().sum::<f64>() / y.len() as f64;
        let mut scores = Vec::new();
        let mut total_squares = 0.0;
        for (m, row) in &units {
            let z = &row[..p];
            let residual = row[p] - dot(z, &fit.coefficients);
            scores.extend(z.iter().map(|z| m * residual * z));
            total_squares += m * (row[p] - mean).powi(2);
        }
        Ok(Self {
            field,
            residuals: field.z.iter().zip(y).map(|(z, y)| y - dot(z, &fit.coefficients)).collect(),
            scores: condensed(&scores, p),
            r_squared: 1.0 - fit.residual_squares / total_squares,
            fit,
        })
    }

    /// For a part of the map, corrected by the mean residual of its own `plots` if any are given.
    pub(super) fn estimate(&self, map: &Moments, plots: &[usize]) -> Figure {
        let b = &self.fit.coefficients;
        let map_mean = self.field.columns.of_map(map);
        let solved = self.fit.solve(&map_mean);
        let residual = if plots.is_empty() {
            Figure { value: 0.0, variance: 0.0 }
        } else {
            self.field.mean(plots, &self.residuals)
        };

        let of_model: f64 = self.scores.chunks(b.len()).map(|row| dot(row, &solved).powi(2)).sum(); // z̄′C z̄
        let of_points = self.field.columns.first_phase_variance(map, b); // F
        Figure { value: dot(&map_mean, b) + residual.value, variance: of_model + of_points + residual.variance }
    }
}
