//! An estimate that carries its residuals. Sums, differences and ratios are arithmetic on it, and whatever
//! comes of that still knows its variance.

use std::collections::BTreeMap;
use std::ops::{Add, Div, Mul, Sub};
use std::sync::{Arc, OnceLock};

use super::design::{Sample, correlation};
use super::values::combined;
use crate::inventory::Area;

/// A finished estimate. NaN is what cannot be computed.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Figure {
    pub(crate) value: f64,
    pub(crate) variance: f64,
}

impl Figure {
    pub(crate) const BLANK: Self = Self { value: f64::NAN, variance: f64::NAN };

    pub(crate) fn se(self) -> f64 {
        self.variance.sqrt()
    }
}

/// Plot values on one sample, with what has been worked out of them so far.
struct Observed<'a> {
    sample: &'a Sample,
    y: Vec<(u32, f64)>,
    variance: OnceLock<f64>,
    residuals: OnceLock<Vec<f64>>,
}

impl<'a> Observed<'a> {
    fn new(sample: &'a Sample, y: Vec<(u32, f64)>) -> Arc<Self> {
        Arc::new(Self { sample, y, variance: OnceLock::new(), residuals: OnceLock::new() })
    }

    fn variance(&self) -> f64 {
        *self.variance.get_or_init(|| self.sample.design.variance(&self.y))
    }

    fn correlation(&self, other: &Self) -> f64 {
        let [own, theirs] = [self, other].map(|of| {
            let design = &of.sample.design;
            (design, of.residuals.get_or_init(|| design.residuals(&of.y)).as_slice())
        });
        correlation(own, theirs)
    }
}

/// A multiple of the error of one sample mean.
#[derive(Clone)]
struct Term<'a> {
    times: f64,
    of: Arc<Observed<'a>>,
}

#[derive(Clone, Default)]
pub(crate) struct Estimate<'a> {
    pub(crate) value: f64,
    terms: Vec<Term<'a>>,
    /// Standard errors from measuring areas, each with the measurement that it comes from.
    area_errors: Vec<(usize, f64)>,
    /// What a model states, which is independent of all else.
    model_variance: f64,
}

impl<'a> Estimate<'a> {
    pub(crate) fn exactly(value: f64) -> Self {
        Self { value, ..Self::default() }
    }

    pub(crate) fn modelled(Figure { value, variance }: Figure) -> Self {
        Self { value, model_variance: variance, ..Self::default() }
    }

    /// The mean of plot values, per hectare of the region.
    pub(crate) fn mean(sample: &'a Sample, y: Vec<(u32, f64)>) -> Self {
        let value = sample.design.mean(&y);
        Self { value, terms: vec![Term { times: 1.0, of: Observed::new(sample, y) }], ..Self::default() }
    }

    /// The same for shares of land, which have no error where they are alike on every plot.
    pub(crate) fn share(sample: &'a Sample, x: Vec<(u32, f64)>) -> Self {
        let is_constant = x.len() == sample.plots.len() && x.iter().all(|(_, share)| *share == x[0].1);
        match x.first() {
            None => Self::exactly(0.0),
            Some(&(_, share)) if is_constant && !sample.design.weighs_in_hectares() => Self::exactly(share),
            Some(_) => Self::mean(sample, x),
        }
    }

    /// Equation 7: the total is the mean times the area, whose own error is independent of the plots.
    pub(crate) fn over(self, area: Area) -> Self {
        let mut total = self * area.hectares;
        if area.relative_error > 0.0 {
            total.area_errors.push((area.measurement, total.value * area.relative_error));
        }
        total
    }

    /// R = Y / X, whose error is that of (y − R x) / X. The error of an area is in both, and so not in R.
    pub(crate) fn per(&self, denominator: &Self) -> Self {
        let ratio = self.value / denominator.value;
        let mut residual = self.clone();
        if ratio != 0.0 {
            residual = residual - denominator.clone() * ratio;
        }
        let terms = one_for_each_sample(&residual.terms);
        Self { value: ratio, ..Self { terms, area_errors: Vec::new(), ..residual } / denominator.value }
    }

    /// √R, whose error is that of R over 2 √R.
    pub(crate) fn sqrt(self) -> Self {
        let root = self.value.sqrt();
        Self { value: root, ..self / (2.0 * root) }
    }

    /// Regions are sampled apart, so their variances add. Within one, samples that share plots have the
    /// covariance ρ × SE₁ × SE₂.
    pub(crate) fn figure(&self) -> Figure {
        let mut variance = self.model_variance;
        for of_region in one_for_each_sample(&self.terms).chunk_by(|a, b| a.of.sample.region == b.of.sample.region) {
            let mut sum = 0.0;
            for (at, first) in of_region.iter().enumerate() {
                sum += first.times.powi(2) * first.of.variance();
                for second in &of_region[..at] {
                    let errors = first.times * second.times * (first.of.variance() * second.of.variance()).sqrt();
                    if errors != 0.0 {
                        sum += 2.0 * errors * first.of.correlation(&second.of);
                    }
                }
            }
            // Rounding can take a difference of two equal estimates below zero.
            variance += if sum < 0.0 { 0.0 } else { sum };
        }
        let mut by_measurement: BTreeMap<usize, f64> = BTreeMap::new();
        for &(measurement, error) in &self.area_errors {
            *by_measurement.entry(measurement).or_default() += error;
        }
        for error in by_measurement.values() {
            variance += error * error;
        }
        Figure { value: self.value, variance }
    }
}

/// Adds up, plot by plot, the terms that are of the same sample. They come out by region.
fn one_for_each_sample<'a>(terms: &[Term<'a>]) -> Vec<Term<'a>> {
    let mut sorted: Vec<&Term> = terms.iter().collect();
    sorted.sort_by_key(|term| term.of.sample.region);
    let mut merged: Vec<Term> = Vec::with_capacity(terms.len());
    for term in sorted {
        let sample = term.of.sample;
        let mut of_region = merged.iter_mut().rev().take_while(|other| other.of.sample.region == sample.region);
        match of_region.find(|other| std::ptr::eq(other.of.sample, sample)) {
            None => merged.push(term.clone()),
            Some(first) if first.times == 0.0 || first.of.y.is_empty() => *first = term.clone(),
            Some(first) => {
                first.of = Observed::new(sample, combined(&first.of.y, term.times / first.times, &term.of.y))
            }
        }
    }
    merged
}

impl Add for Estimate<'_> {
    type Output = Self;

    fn add(mut self, other: Self) -> Self {
        self.value += other.value;
        self.terms.extend(other.terms);
        self.area_errors.extend(other.area_errors);
        self.model_variance += other.model_variance;
        self
    }
}

impl Sub for Estimate<'_> {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        self + other * -1.0
    }
}

impl Mul<f64> for Estimate<'_> {
    type Output = Self;

    fn mul(mut self, factor: f64) -> Self {
        self.value *= factor;
        self.model_variance *= factor * factor;
        for term in &mut self.terms {
            term.times *= factor;
        }
        for (_, error) in &mut self.area_errors {
            *error *= factor;
        }
        self
    }
}

impl Div<f64> for Estimate<'_> {
    type Output = Self;

    fn div(self, divisor: f64) -> Self {
        Self { value: self.value / divisor, ..self * divisor.recip() }
    }
}

impl std::iter::Sum for Estimate<'_> {
    fn sum<I: Iterator<Item = Self>>(estimates: I) -> Self {
        estimates.fold(Self::default(), Add::add)
    }
}
