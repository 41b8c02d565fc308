//! Textbook statistics.

mod anova;
mod least_squares;
mod range;
mod regression;

use statrs::distribution::{ChiSquared, ContinuousCDF, FisherSnedecor, StudentsT};

pub(crate) use anova::{Anova, duncan_letters};
pub(crate) use least_squares::{LeastSquares, condensed, dot};
pub(crate) use regression::{Fit, Point, equal_intercepts, equal_slopes};

/// The 97.5% point of the normal distribution.
pub(crate) const Z_95: f64 = 1.959_963_984_540_054;

/// The 97.5% point of Student's t.
pub(crate) fn t_95(degrees_of_freedom: f64) -> f64 {
    // Far out, the expansion of Fisher and Cornish is exact to rounding, and the inverse is not.
    if degrees_of_freedom > 5_000.0 {
        let z = Z_95;
        return z
            + (z.powi(3) + z) / (4.0 * degrees_of_freedom)
            + (5.0 * z.powi(5) + 16.0 * z.powi(3) + 3.0 * z) / (96.0 * degrees_of_freedom.powi(2));
    }
    StudentsT::new(0.0, 1.0, degrees_of_freedom).map_or(f64::NAN, |t| t.inverse_cdf(0.975))
}

/// Half the 95% t interval of a mean, in percent of it (Lee et al. 2017, equation 1).
pub(crate) fn uncertainty_pct(mean: f64, sd: f64, n: f64) -> Option<f64> {
    (n >= 2.0).then(|| 100.0 * t_95(n - 1.0) * sd / n.sqrt() / mean).filter(|pct| pct.is_finite())
}

/// The chance of a larger value; 1 without degrees of freedom.
pub(crate) fn chi_square_tail(value: f64, degrees_of_freedom: usize) -> f64 {
    ChiSquared::new(degrees_of_freedom as f64).map_or(1.0, |distribution| distribution.sf(value.max(0.0)))
}

/// The chance of a value farther from zero; 1 without degrees of freedom.
pub(crate) fn student_tails(t: f64, degrees_of_freedom: usize) -> f64 {
    StudentsT::new(0.0, 1.0, degrees_of_freedom as f64).map_or(1.0, |distribution| 2.0 * distribution.sf(t.abs()))
}

/// The plots that fell into a stratum, and its share of the land.
pub(crate) struct Count {
    pub(crate) found: f64,
    pub(crate) share: f64,
}

/// Whether plots did not fall into their strata at one rate: the G test, with each of the `clusters` as one plot.
pub(crate) fn are_uneven(counts: &[Count], clusters: impl FnOnce() -> usize) -> bool {
    const CHANCE: f64 = 1e-4;
    let n: f64 = counts.iter().map(|count| count.found).sum();
    let occupied = counts.iter().filter(|count| count.found > 0.0);
    let g: f64 = occupied.map(|count| 2.0 * count.found * (count.found / (n * count.share)).ln()).sum();
    let is_beyond_chance = |g: f64| chi_square_tail(g, counts.len().saturating_sub(1)) < CHANCE;
    is_beyond_chance(g) && is_beyond_chance(g * clusters() as f64 / n)
}

/// An F test.
#[derive(Debug, Clone, Copy)]
pub(crate) struct FTest {
    pub(crate) f: f64,
    pub(crate) df: (usize, usize),
    pub(crate) p: f64,
}

impl FTest {
    /// From the sums of squares that are explained and left over, with their degrees of freedom.
    pub(crate) fn new(explained: f64, residual: f64, df: (usize, usize)) -> Option<Self> {
        let distribution = FisherSnedecor::new(df.0 as f64, df.1 as f64).ok()?;
        let f = (explained.max(0.0) / df.0 as f64) / (residual / df.1 as f64);
        (!f.is_nan()).then(|| Self { f, df, p: if f.is_finite() { distribution.sf(f) } else { 0.0 } })
    }
}

#[derive(Debug, Clone, Copy)]
pub(crate) struct Summary {
    pub(crate) n: usize,
    /// NaN without values.
    pub(crate) mean: f64,
    /// NaN with fewer than two.
    pub(crate) sd: f64,
}

impl Summary {
    pub(crate) fn of(values: &[f64]) -> Self {
        let n = values.len();
        let mean = values.iter().sum::<f64>() / n as f64;
        let squares: f64 = values.iter().map(|value| (value - mean).powi(2)).sum();
        Self { n, mean, sd: if n > 1 { (squares / (n - 1) as f64).sqrt() } else { f64::NAN } }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn t_agrees_with_the_printed_table() {
        for (df, t) in [(1.0, 12.706205), (3.0, 3.182446), (30.0, 2.042272), (1000.0, 1.962339), (10_000.0, 1.960201)] {
            assert!((t_95(df) - t).abs() < 1e-6, "{df}");
        }
    }
}
