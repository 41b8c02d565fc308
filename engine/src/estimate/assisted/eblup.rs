//! The unit-level EBLUP (Battese, Harter and Fuller 1988), fitted by REML, with the error of Prasad and Rao (1990).
//!
//! The model is y = z′β + v + e: v is the effect of a plot's district, with variance σ_v², and e is the plot's own, with σ_e².

use nalgebra::{Matrix2, Vector2};

use super::field::Field;
use crate::diagnose::{Error, Result};
use crate::estimate::statistic::Figure;
use crate::scan::Moments;
use crate::stats::{LeastSquares, condensed, dot};

/// Past this λ = σ_v² / σ_e², the plots of a district do not vary about the model at all.
const LARGEST_RATIO: f64 = 1e12;

/// The plots of one district.
struct District {
    n: f64,
    z_mean: Vec<f64>,
    y_mean: f64,
}

impl District {
    fn of(field: &Field, plots: &[usize], y: &[f64]) -> Self {
        let mut z_mean =
            if plots.is_empty() { vec![0.0; field.columns.coefficients() + 1] } else { field.mean_row(plots, y) };
        let y_mean = z_mean.pop().unwrap_or_default();
        Self { n: plots.len() as f64, z_mean, y_mean }
    }

    /// σ_e² over the variance of ȳ.
    fn weight(&self, ratio: f64) -> f64 {
        self.n / (1.0 + self.n * ratio)
    }

    /// ȳ − z̄′β
    fn residual(&self, beta: &[f64]) -> f64 {
        self.y_mean - dot(&self.z_mean, beta)
    }
}

/// The plots, summed up within and between districts.
struct Nesting {
    plots: usize,
    coefficients: usize,
    /// Rows with the sums of products of z and y about their district's means.
    within: Vec<f64>,
    districts: Vec<District>,
}

impl Nesting {
    /// The generalised least squares for λ, and σ_e². Fails with a column that is made of those before it.
    fn fit(&self, ratio: f64) -> std::result::Result<(LeastSquares, f64), usize> {
        let mut rows = self.within.clone();
        for district in &self.districts {
            let root = district.weight(ratio).sqrt();
            rows.extend(district.z_mean.iter().chain([&district.y_mean]).map(|mean| root * mean));
        }
        let fit = LeastSquares::of(&rows, self.coefficients + 1)?;
        let plot_variance = fit.residual_squares / (self.plots - self.coefficients) as f64;
        Ok((fit, plot_variance))
    }

    /// Whether the restricted likelihood still rises at λ.
    fn rises(&self, ratio: f64) -> bool {
        let Ok((fit, plot_variance)) = self.fit(ratio) else { return false };
        let mut slope = 0.0;
        for district in &self.districts {
            let w = district.weight(ratio);
            let misfit = district.residual(&fit.coefficients).powi(2) / plot_variance;
            let leverage = dot(&district.z_mean, &fit.solve(&district.z_mean));
            slope += w * w * (misfit + leverage) - w;
        }
        slope > 0.0
    }

    /// The λ at which it stops rising, by bisection.
    fn best_ratio(&self) -> f64 {
        if !self.rises(0.0) {
            return 0.0;
        }
        let mut low = 0.0;
        let mut high = 1.0;
        while high < LARGEST_RATIO && self.rises(high) {
            low = high;
            high *= 4.0;
        }
        while high - low > 1e-13 * high.max(1e-9) {
            let middle = f64::midpoint(low, high);
            if self.rises(middle) {
                low = middle;
            } else {
                high = middle;
            }
        }
        high
    }

    /// The covariance of the estimates of σ_v² and σ_e²: the inverse of their information.
    fn component_covariance(&self, between: f64, within: f64) -> Matrix2<f64> {
        let mut information = Matrix2::zeros();
        for District { n, .. } in &self.districts {
            let alpha = within + n * between;
            let of_mean = Matrix2::new(n * n, *n, *n, 1.0) / alpha.powi(2);
            let of_plots = Matrix2::new(0.0, 0.0, 0.0, n - 1.0) / within.powi(2);
            information += 0.5 * (of_mean + of_plots);
        }
        information.try_inverse().unwrap_or(Matrix2::repeat(f64::NAN))
    }
}

pub(super) struct Eblup<'a> {
    field: &'a Field<'a>,
    y: &'a [f64],
    fit: LeastSquares,
    /// σ_v²
    pub(super) between: f64,
    /// σ_e²
    within: f64,
    component_covariance: Matrix2<f64>,
}

impl<'a> Eblup<'a> {
    pub(super) fn new(field: &'a Field<'a>, y: &'a [f64]) -> Result<Self> {
        let coefficients = field.columns.coefficients();
        let mut deviations = Vec::new();
        let mut districts = Vec::new();
        for plots in field.districts.values().filter(|plots| !plots.is_empty()) {
            let district = District::of(field, plots, y);
            for &plot in plots {
                deviations.extend(field.z[plot].iter().zip(&district.z_mean).map(|(z, mean)| z - mean));
                deviations.push(y[plot] - district.y_mean);
            }
            districts.push(district);
        }
        if districts.len() < 2 || districts.len() == y.len() {
            let message =
                format!("eblup needs plots in two districts of {}, and a district with two plots", field.name);
            return Err(Error::data("too_few_plots", message).remedy("use the model regression"));
        }
        let nesting =
            Nesting { plots: y.len(), coefficients, within: condensed(&deviations, coefficients + 1), districts };
        let ratio = nesting.best_ratio();
        let (fit, within) = nesting.fit(ratio).map_err(|column| field.collinear(column))?;
        let between = ratio * within;
        Ok(Self { field, y, fit, between, within, component_covariance: nesting.component_covariance(between, within) })
    }

    /// For the district with these `plots` and this part of the map.
    pub(super) fn estimate(&self, map: &Moments, plots: &[usize]) -> Figure {
        let Self { between, within, .. } = *self;
        let beta = &self.fit.coefficients;
        let map_mean = self.field.columns.of_map(map);
        if within == 0.0 {
            return Figure { value: dot(&map_mean, beta), variance: 0.0 };
        }
        let sample = District::of(self.field, plots, self.y);
        let alpha = within + sample.n * between;
        let gamma = sample.n * between / alpha;
        let d: Vec<f64> = map_mean.iter().zip(&sample.z_mean).map(|(map, plots)| map - gamma * plots).collect();
        let h = Vector2::new(within, -between);

        let g1 = (1.0 - gamma) * between; // from predicting the district's effect
        let g2 = within * dot(&d, &self.fit.solve(&d)); // from estimating β
        let g3 = sample.n * h.dot(&(self.component_covariance * h)) / alpha.powi(3); // from estimating the variances
        Figure { value: dot(&map_mean, beta) + gamma * sample.residual(beta), variance: g1 + g2 + 2.0 * g3 }
    }
}
