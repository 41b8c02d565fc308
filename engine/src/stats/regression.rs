//! Least squares on one or two predictors.

use super::FTest;

/// Two predictors and the response. With one predictor, the second is zero.
pub(crate) type Point = [f64; 3];

/// Sums of products about the means, which add up across groups.
#[derive(Clone, Copy, Default)]
struct Products([[f64; 3]; 3]);

impl Products {
    fn of(points: &[Point]) -> (Self, Point) {
        let means: Point = [0, 1, 2].map(|at| points.iter().map(|point| point[at]).sum::<f64>() / points.len() as f64);
        let product =
            |i: usize, j: usize| points.iter().map(|point| (point[i] - means[i]) * (point[j] - means[j])).sum();
        (Self([0, 1, 2].map(|i| [0, 1, 2].map(|j| product(i, j)))), means)
    }

    /// The slopes and the residual sum of squares; `None` if the predictors do not vary enough.
    fn solve(&self, predictors: usize) -> Option<([f64; 2], f64)> {
        let [[xx, xz, xy], [_, zz, zy], [.., yy]] = self.0;
        let determinant = xx * zz - xz * xz;
        let slopes = match predictors {
            1 if xx > 1e-18 => [xy / xx, 0.0],
            2 if xx > 1e-18 && zz > 1e-18 && determinant > 1e-10 * xx * zz => {
                [(xy * zz - zy * xz) / determinant, (zy * xx - xy * xz) / determinant]
            }
            _ => return None,
        };
        Some((slopes, (yy - slopes[0] * xy - slopes[1] * zy).max(0.0)))
    }
}

#[derive(Clone)]
pub(crate) struct Fit {
    pub(crate) n: usize,
    pub(crate) intercept: f64,
    pub(crate) slopes: [f64; 2],
    predictors: usize,
    products: Products,
    residual_squares: f64,
}

impl Fit {
    /// `None` with too few points to leave a residual.
    pub(crate) fn of(points: &[Point], predictors: usize) -> Option<Self> {
        let (products, means) = Products::of(points);
        let (slopes, residual_squares) = products.solve(predictors).filter(|_| points.len() > predictors + 1)?;
        Some(Self {
            n: points.len(),
            intercept: means[2] - slopes[0] * means[0] - slopes[1] * means[1],
            slopes,
            predictors,
            products,
            residual_squares,
        })
    }

    pub(crate) fn residual_df(&self) -> usize {
        self.n - self.predictors - 1
    }

    pub(crate) fn residual_sd(&self) -> f64 {
        (self.residual_squares / self.residual_df() as f64).sqrt()
    }

    pub(crate) fn r_squared(&self) -> f64 {
        1.0 - self.residual_squares / self.products.0[2][2]
    }

    pub(crate) fn significance(&self) -> Option<FTest> {
        FTest::new(
            self.products.0[2][2] - self.residual_squares,
            self.residual_squares,
            (self.predictors, self.residual_df()),
        )
    }

    /// For a fit of base-10 logarithms, what turns the back-transformed median into a mean.
    pub(crate) fn back_transformation(&self) -> f64 {
        ((self.residual_sd() * std::f64::consts::LN_10).powi(2) / 2.0).exp()
    }
}

/// The residual sum of squares with common slopes and each group's own intercept.
fn with_common_slopes(fits: &[&Fit]) -> Option<f64> {
    let pooled = Products([0, 1, 2].map(|i| [0, 1, 2].map(|j| fits.iter().map(|fit| fit.products.0[i][j]).sum())));
    Some(pooled.solve(fits.first()?.predictors)?.1)
}

/// Analysis of covariance: each group's own slopes against common ones, intercepts free.
pub(crate) fn equal_slopes(fits: &[&Fit]) -> Option<FTest> {
    let separate: f64 = fits.iter().map(|fit| fit.residual_squares).sum();
    FTest::new(
        with_common_slopes(fits)? - separate,
        separate,
        ((fits.len() - 1) * fits[0].predictors, fits.iter().map(|fit| fit.residual_df()).sum()),
    )
}

/// Its second step: given common slopes, each group's own intercept against one line for all.
pub(crate) fn equal_intercepts(fits: &[&Fit], one_line: &Fit) -> Option<FTest> {
    let parallel = with_common_slopes(fits)?;
    FTest::new(
        one_line.residual_squares - parallel,
        parallel,
        (fits.len() - 1, one_line.n - fits.len() - one_line.predictors),
    )
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Anscombe's (1973) first set: y = 3.00 + 0.500 x, R² = 0.667.
    #[test]
    fn agrees_with_anscombe() {
        let x = [10., 8., 13., 9., 11., 14., 6., 4., 12., 7., 5.];
        let y = [8.04, 6.95, 7.58, 8.81, 8.33, 9.96, 7.24, 4.26, 10.84, 4.82, 5.68];
        let fit = Fit::of(&x.iter().zip(y).map(|(x, y)| [*x, 0.0, y]).collect::<Vec<_>>(), 1).unwrap();
        assert!(
            (fit.intercept - 3.0).abs() < 1e-3
                && (fit.slopes[0] - 0.5).abs() < 1e-3
                && (fit.r_squared() - 0.667).abs() < 1e-3
        );
    }

    #[test]
    fn recovers_a_plane_and_refuses_a_line_of_predictors() {
        let plane = |x: f64, z: f64| [x, z, 1.0 + 2.0 * x - 3.0 * z];
        let fit = Fit::of(&[plane(0., 0.), plane(1., 0.), plane(0., 2.), plane(3., 5.)], 2).unwrap();
        assert!((fit.slopes[0] - 2.0).abs() < 1e-12 && (fit.slopes[1] + 3.0).abs() < 1e-12);
        assert!(Fit::of(&[plane(0., 0.), plane(1., 1.), plane(2., 2.), plane(3., 3.)], 2).is_none());
    }
}
