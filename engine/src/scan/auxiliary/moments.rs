//! Sums over the rows of a map, from which its means and their variance follow.

use std::collections::BTreeMap;

use crate::stats::dot;

/// Sums of z, which begins with 1 and is taken about the predictors' centres.
#[derive(Clone, Default)]
pub(crate) struct Moments {
    pub(crate) rows: u64,
    /// NaN where a row has none.
    pub(crate) area_ha: f64,
    /// Σ w z, where w is a row's cells or area, or else 1.
    sums: Vec<f64>,
    /// Of first-phase points without clusters: Σ z z′, as a lower triangle.
    products: Vec<f64>,
    /// With clusters, Σ z over each.
    clusters: BTreeMap<String, Vec<f64>>,
}

fn add_to(sums: &mut Vec<f64>, more: &[f64]) {
    sums.resize(sums.len().max(more.len()), 0.0);
    for (sum, more) in sums.iter_mut().zip(more) {
        *sum += more;
    }
}

impl Moments {
    pub(super) fn new(width: usize, has_products: bool) -> Self {
        let products = if has_products { width * (width + 1) / 2 } else { 0 };
        Self { sums: vec![0.0; width], products: vec![0.0; products], ..Self::default() }
    }

    #[inline]
    pub(super) fn add_row(&mut self, z: &[f64], weight: f64, area_ha: f64) {
        self.rows += 1;
        self.area_ha += area_ha;
        for (sum, z) in self.sums.iter_mut().zip(z) {
            *sum += weight * z;
        }
        let mut products = self.products.iter_mut();
        for (i, first) in z.iter().enumerate() {
            for (second, sum) in z[..=i].iter().zip(&mut products) {
                *sum += first * second;
            }
        }
    }

    pub(super) fn add_to_cluster(&mut self, cluster: String, z: &[f64]) {
        add_to(self.clusters.entry(cluster).or_default(), z);
    }

    pub(super) fn add(&mut self, other: &Self) {
        self.rows += other.rows;
        self.area_ha += other.area_ha;
        add_to(&mut self.sums, &other.sums);
        add_to(&mut self.products, &other.products);
        for (cluster, sums) in &other.clusters {
            self.add_to_cluster(cluster.clone(), sums);
        }
    }

    pub(crate) fn sum_of<'a>(parts: impl IntoIterator<Item = &'a Self>) -> Self {
        let mut sum = Self::default();
        for part in parts {
            sum.add(part);
        }
        sum
    }

    /// Σ w: its cells, hectares or rows.
    pub(crate) fn size(&self) -> f64 {
        self.sums.first().copied().unwrap_or(0.0)
    }

    /// z̄ of one column.
    pub(crate) fn mean(&self, column: usize) -> f64 {
        self.sums[column] / self.size()
    }

    /// F, the variance of the mean of z′b over first-phase points. Zero for known means.
    pub(crate) fn variance(&self, b: &[f64]) -> f64 {
        if self.products.is_empty() && self.clusters.is_empty() {
            return 0.0;
        }
        // z′c is z′b less its mean.
        let means: Vec<f64> = (0..b.len()).map(|column| self.mean(column)).collect();
        let mut c = b.to_vec();
        c[0] -= dot(&means, b);

        let units = if self.clusters.is_empty() { self.rows as f64 } else { self.clusters.len() as f64 };
        if units < 2.0 {
            return f64::NAN;
        }
        units / (units - 1.0) * self.squares(&c) / self.size().powi(2)
    }

    /// Σ (z′c)² over the points, or over the clusters' sums.
    fn squares(&self, c: &[f64]) -> f64 {
        if !self.clusters.is_empty() {
            return self.clusters.values().map(|sums| dot(sums, c).powi(2)).sum();
        }
        let mut weights = Vec::new();
        for i in 0..c.len() {
            for j in 0..=i {
                let times = if i == j { 1.0 } else { 2.0 };
                weights.push(times * c[i] * c[j]);
            }
        }
        dot(&self.products, &weights).max(0.0)
    }
}
