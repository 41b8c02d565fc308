//! Totals (equation 7) and means per hectare, from one sample mean or from several that share plots.

use std::cell::OnceCell;
use std::collections::BTreeMap;

use crate::estimate::design::{PlotValues, Sample, Values, correlation};

/// An estimate with its variance. NaN is what cannot be computed.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Estimate {
    pub(crate) value: f64,
    pub(crate) variance: f64,
}

impl Estimate {
    pub(crate) fn se(self) -> f64 {
        self.variance.sqrt()
    }
}

/// What a mean is per hectare of: x, with its own mean and variance.
#[derive(Clone, Copy)]
pub(super) struct Denominator<'a> {
    x: &'a PlotValues,
    pub(super) share: Estimate,
    /// The same on every plot of the sample, so that V(y − R x) is V(y).
    is_constant: bool,
    /// The sampling units that have some of it, counted up to [`ENOUGH_UNITS`].
    pub(super) units: usize,
    /// Whether some plot of the sample has none of it.
    pub(super) is_partial: bool,
}

/// A domain in fewer sampling units is small.
pub(crate) const ENOUGH_UNITS: usize = 10;

impl<'a> Denominator<'a> {
    pub(super) const EMPTY: Self =
        Self { x: &[], share: Estimate { value: 0.0, variance: 0.0 }, is_constant: true, units: 0, is_partial: true };

    pub(super) fn new(sample: &Sample, x: &'a PlotValues) -> Self {
        let (design, mut units) = (&sample.design, Vec::new());
        for unit in x.iter().filter(|(_, share)| *share > 0.0).map(|(plot, _)| design.unit_of(*plot as usize)) {
            units.extend((!units.contains(&unit)).then_some(unit));
            if units.len() == ENOUGH_UNITS {
                break;
            }
        }
        let is_everywhere = x.len() == sample.plots.len();
        let is_constant = is_everywhere && x.iter().all(|(_, share)| *share == x[0].1);
        let share = match is_constant {
            true => Estimate { value: x[0].1, variance: 0.0 },
            false => Estimate { value: design.mean(x), variance: design.variance(x) },
        };
        let is_partial = !is_everywhere
            || (x[0].1 == 0.0 && is_constant)
            || (!is_constant && x.iter().any(|(_, share)| *share == 0.0));
        Self { x, share, is_constant, units: units.len(), is_partial }
    }

    /// For a share of the region.
    pub(super) fn of_whole_region(self) -> Self {
        Self { x: &[], share: Estimate { value: 1.0, variance: 0.0 }, is_constant: true, ..self }
    }
}

/// The variance of a mean, and its residuals once another term needs them.
struct Dispersion {
    values: Option<Vec<(u32, f64)>>,
    variance: f64,
    residuals: OnceCell<Vec<f64>>,
}

/// One variable in one domain of one sample.
pub(super) struct SampleMean<'a> {
    pub(super) sample: &'a Sample,
    /// 1 for a stock; plus or minus one over the years for a difference.
    pub(super) coefficient: f64,
    pub(super) denominator: Denominator<'a>,
    pub(super) values: Values,
    pub(super) mean: f64,
    dispersion: Dispersion,
}

impl<'a> SampleMean<'a> {
    pub(super) fn new(sample: &'a Sample, coefficient: f64, denominator: Denominator<'a>, values: Values) -> Self {
        let dispersion =
            Dispersion { values: None, variance: sample.design.variance(&values.y), residuals: OnceCell::new() };
        Self { mean: sample.design.mean(&values.y), sample, coefficient, denominator, values, dispersion }
    }

    fn residuals<'b>(&self, of: &'b Dispersion) -> &'b [f64] {
        of.residuals.get_or_init(|| self.sample.design.residuals(of.values.as_ref().unwrap_or(&self.values.y)))
    }

    /// The dispersion of y − R x, if it differs from that of y.
    fn linearised(&self, ratio: f64) -> Option<Dispersion> {
        if self.denominator.is_constant || ratio == 0.0 {
            return None;
        }
        // Every plot with a y has an x.
        let mut y = self.values.y.iter().peekable();
        let z: Vec<_> = self
            .denominator
            .x
            .iter()
            .map(|&(plot, x)| (plot, y.next_if(|(at, _)| *at == plot).map_or(0.0, |(_, y)| *y) - ratio * x))
            .collect();
        Some(Dispersion { variance: self.sample.design.variance(&z), values: Some(z), residuals: OnceCell::new() })
    }
}

/// The variance of Σ scale × mean(y − ratio × x), with `of` giving each term's scale and ratio.
/// Means that share plots carry their covariance ρ × SE₁ × SE₂.
fn variance(terms: &[SampleMean], of: impl Fn(usize, &SampleMean) -> (f64, f64)) -> f64 {
    let (mut scales, mut linearised) = (Vec::new(), Vec::new());
    for (at, term) in terms.iter().enumerate() {
        let (scale, ratio) = of(at, term);
        scales.push(scale);
        linearised.push(term.linearised(ratio));
    }
    let dispersion = |at: usize| linearised[at].as_ref().unwrap_or(&terms[at].dispersion);
    let residuals = |at: usize| (&terms[at].sample.design, terms[at].residuals(dispersion(at)));
    let mut sum = 0.0;
    for first in 0..terms.len() {
        sum += scales[first].powi(2) * dispersion(first).variance;
        for second in 0..first {
            let errors =
                scales[first] * scales[second] * (dispersion(first).variance * dispersion(second).variance).sqrt();
            if errors != 0.0 {
                sum += 2.0 * errors * correlation(residuals(first), residuals(second));
            }
        }
    }
    // Rounding can take a difference of two equal estimates below zero.
    if sum < 0.0 { 0.0 } else { sum }
}

/// The total is the mean times the region's area, whose own error is independent of the plots.
pub(super) fn total(terms: &[SampleMean]) -> Estimate {
    let scale = |term: &SampleMean| term.coefficient * term.sample.area.hectares;
    let mut by_area: BTreeMap<usize, f64> = BTreeMap::new();
    for (term, area) in terms.iter().map(|term| (term, term.sample.area)).filter(|(_, area)| area.relative_error > 0.0)
    {
        *by_area.entry(area.row).or_default() += scale(term) * term.mean * area.relative_error;
    }
    Estimate {
        value: terms.iter().map(|term| scale(term) * term.mean).sum(),
        variance: by_area
            .values()
            .fold(variance(terms, |_, term| (scale(term), 0.0)), |sum, error| sum + error * error),
    }
}

/// The mean per hectare of the domain: R = Y / X, with variance V(y − R x) / X².
pub(super) fn ratio(terms: &[SampleMean]) -> Estimate {
    let ratio = |term: &SampleMean| term.mean / term.denominator.share.value;
    Estimate {
        value: terms.iter().map(|term| term.coefficient * ratio(term)).sum(),
        variance: variance(terms, |_, term| (term.coefficient / term.denominator.share.value, ratio(term))),
    }
}

/// The same for several regions together. `areas` has, for each term, the X of all regions.
pub(super) fn ratio_of_regions(regions: &[&[SampleMean]], areas: &[f64]) -> Estimate {
    let ratio = |at: usize| {
        regions.iter().map(|terms| terms[at].sample.area.hectares * terms[at].mean).sum::<f64>() / areas[at]
    };
    let ratios: Vec<f64> = (0..areas.len()).map(ratio).collect();
    Estimate {
        value: regions[0].iter().zip(&ratios).map(|(term, ratio)| term.coefficient * ratio).sum(),
        variance: regions
            .iter()
            .map(|terms| {
                variance(terms, |at, term| (term.coefficient * term.sample.area.hectares / areas[at], ratios[at]))
            })
            .sum(),
    }
}
