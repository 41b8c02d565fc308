//! The distribution of the studentized range, by numerical integration.

use std::f64::consts::{PI, SQRT_2};

use statrs::function::erf::erfc;

/// Simpson's rule, with an even number of steps.
fn integral(from: f64, to: f64, steps: usize, f: impl Fn(f64) -> f64) -> f64 {
    let step = (to - from) / steps as f64;
    let weight = |at: usize| if at == 0 || at == steps { 1.0 } else { 2.0 + 2.0 * (at % 2) as f64 };
    (0..=steps).map(|at| weight(at) * f(from + step * at as f64)).sum::<f64>() * step / 3.0
}

/// The chance that the range of `k` standard normal values is below `width`.
fn normal_range(width: f64, k: usize) -> f64 {
    let below = |z: f64| erfc(-z / SQRT_2) / 2.0;
    k as f64
        * integral(-8.0, 8.0, 96, |z| {
            (-z * z / 2.0).exp() / (2.0 * PI).sqrt() * (below(z) - below(z - width)).powi(k as i32 - 1)
        })
}

/// The chance that the range of `k` means, over a standard error with `df` degrees of freedom, is below `q`.
pub(super) fn probability(q: f64, k: usize, df: f64) -> f64 {
    // Over t = ln(s / σ), whose density is smooth and peaks at zero.
    let density = |t: f64| (df * (t - (2.0 * t).exp_m1() / 2.0)).exp();
    let (from, to) = (-5.0 / df.sqrt() - 20.0 / df, 5.0 / df.sqrt());
    let steps = if df < 5.0 { 400 } else { 96 };
    integral(from, to, steps, |t| density(t) * normal_range(q * t.exp(), k)) / integral(from, to, steps, density)
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The first three are from R's qtukey, the others from Harter's (1960) printed table.
    #[test]
    fn agrees_with_published_points() {
        for (p, k, df, q, slack) in [
            (0.95, 3, 10.0, 3.87678, 2e-6),
            (0.95, 5, 30.0, 4.10208, 2e-6),
            (0.9025, 3, 20.0, 3.09651, 2e-6),
            (0.95, 2, 1.0, 17.97, 1e-4),
            (0.95, 10, 120.0, 4.560, 1e-4),
            (0.99, 4, 5.0, 7.804, 1e-4),
        ] {
            assert!((probability(q, k, df) - p).abs() < slack, "{k} {df}: {}", probability(q, k, df));
        }
    }
}
