//! Sums, differences and ratios of totals, with their errors.

use std::collections::BTreeMap;

use super::design::Sample;
use super::variance::{correlation, mean, residuals, variance};
use crate::axes::Combination;

/// An estimate, and the plot values whose means have its error.
#[derive(Clone, Default)]
pub struct Sum {
    pub value: f64,
    /// By the sample's position.
    plots: BTreeMap<usize, Vec<f64>>,
}

impl Sum {
    /// The total of `y`. Without an area, it is that of one hectare.
    pub fn of(at: usize, sample: &Sample, y: Vec<f64>) -> Self {
        let ha = if sample.area_ha.is_nan() { 1.0 } else { sample.area_ha };
        let y: Vec<f64> = y.iter().map(|y| y * ha).collect();
        Self { value: mean(sample, &y), plots: [(at, y)].into() }
    }

    pub fn add(&mut self, other: &Self, times: f64) {
        self.value += times * other.value;
        for (&at, values) in &other.plots {
            let own = self.plots.entry(at).or_insert(vec![0.0; values.len()]);
            for (own, value) in own.iter_mut().zip(values) {
                *own += times * value;
            }
        }
    }

    /// R = Y / X, with the error of (y − R x) / X.
    pub fn per(&self, x: &Self) -> Self {
        let r = if x.value.abs() < 1e-10 { f64::NAN } else { self.value / x.value };
        let mut ratio = Self::default();
        ratio.add(self, 1.0 / x.value);
        ratio.add(x, -r / x.value);
        Self { value: r, ..ratio }
    }

    pub fn root(&self) -> Self {
        let mut root = Self::default();
        root.add(self, 0.5 / self.value.sqrt());
        Self { value: self.value.sqrt(), ..root }
    }

    pub fn error(&self, with: &Combination, samples: &[&Sample], is_total: bool) -> f64 {
        let part = |(&at, y): (&usize, &Vec<f64>)| {
            let sample = samples[at];
            let from_area = mean(sample, y) * if sample.area_se > 0.0 { sample.area_se / sample.area_ha } else { 0.0 };
            let is_whole_region = !with.weighs_in_hectares() && y.iter().all(|&y| y == sample.area_ha);
            let se = if is_whole_region { 0.0 } else { variance(with, sample, y).sqrt() };
            (sample, se, residuals(with, sample, y), from_area)
        };
        let parts: Vec<_> = self.plots.iter().map(part).collect();
        let mut v = 0.0;
        for (at, (sample, se, e, from_area)) in parts.iter().enumerate() {
            for (other_at, (other, other_se, other_e, other_from_area)) in parts.iter().enumerate() {
                if sample.members[0].visit.region == other.members[0].visit.region {
                    v += se * other_se * if at == other_at { 1.0 } else { correlation(e, other_e) };
                    if is_total && (sample.area_ha, sample.area_se) == (other.area_ha, other.area_se) {
                        v += from_area * other_from_area;
                    }
                }
            }
        }
        if v < 0.0 { 0.0 } else { v.sqrt() }
    }
}
