//! Least squares on any number of columns, by QR.

use nalgebra::{DMatrix, DVector};

/// A column that keeps less than this share of its length beside those before it is made of them.
const COLLINEAR: f64 = 1e-7;

pub(crate) struct LeastSquares {
    triangle: DMatrix<f64>,
    pub(crate) coefficients: Vec<f64>,
    pub(crate) residual_squares: f64,
}

pub(crate) fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

/// At most `width` rows with the same sums of products as `rows`, which lie end to end.
pub(crate) fn condensed(rows: &[f64], width: usize) -> Vec<f64> {
    DMatrix::from_row_slice(rows.len() / width, width, rows).qr().unpack_r().transpose().as_slice().to_vec()
}

impl LeastSquares {
    /// Each of `rows` ends with its response. Fails with the first column that adds nothing to those before it.
    pub(crate) fn of(rows: &[f64], width: usize) -> Result<Self, usize> {
        let mut rows = condensed(rows, width);
        rows.resize(width * width, 0.0);
        let (whole, p) = (DMatrix::from_row_slice(width, width, &rows), width - 1);
        if let Some(column) = (0..p).find(|&at| whole[(at, at)].abs() <= COLLINEAR * whole.column(at).norm()) {
            return Err(column);
        }
        let triangle = whole.view((0, 0), (p, p)).into_owned();
        let response = DVector::from_fn(p, |at, _| whole[(at, p)]);
        let coefficients = triangle.solve_upper_triangular(&response).ok_or(0_usize)?.as_slice().to_vec();
        Ok(Self { triangle, coefficients, residual_squares: whole[(p, p)].powi(2) })
    }

    /// (X′X)⁻¹ z.
    pub(crate) fn solve(&self, z: &[f64]) -> Vec<f64> {
        let mut solved = DVector::from_column_slice(z);
        self.triangle.tr_solve_upper_triangular_mut(&mut solved);
        self.triangle.solve_upper_triangular_mut(&mut solved);
        solved.as_slice().to_vec()
    }
}
