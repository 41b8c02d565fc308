//! The error of the factors, added to the sampling error.
//!
//! One rule's value of one factor is one unknown. Every tree that takes it, in every region and
//! year, is off by the same proportion, so its error does not average out.

use std::collections::BTreeMap;

use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;
use rand_pcg::Pcg64;
use rayon::prelude::*;

use crate::factors::{Choice, Factor, Factors};
use crate::plan::USUAL_SEED;
use crate::request::{Uncertainty, Variable};
use crate::stats::Z_95;
use crate::table::Columns;

const DRAWS: usize = 20_000;

/// An estimate whose factors may be in error.
pub(crate) struct Total<'a> {
    pub(crate) variable: &'a Variable,
    pub(crate) value: f64,
    pub(crate) sampling_se: f64,
    pub(crate) multiplier: f64,
    /// Adds up to `value`; empty for a variable without factors.
    pub(crate) by_rules: &'a [(Choice, f64)],
}

pub(crate) struct Budget {
    sampling_se: f64,
    factor_se: f64,
    combined_se: f64,
    bounds: [f64; 2],
    /// First-order variance, by [`Factor::UNCERTAIN`].
    variances: [f64; Factor::UNCERTAIN.len()],
    /// The share of the total that rests on a value without a stated uncertainty, by factor.
    unstated: [f64; Factor::UNCERTAIN.len()],
    /// The same, for any factor.
    any_unstated: f64,
    is_partial: bool,
}

impl Budget {
    pub(crate) fn of(totals: &[Total], factors: &Factors, method: Uncertainty, seed: Option<u64>) -> Vec<Self> {
        let draws =
            (method == Uncertainty::MonteCarlo).then(|| Draws::new(totals, factors, seed.unwrap_or(USUAL_SEED)));
        let budget = |total: &Total| {
            let budget = Self::propagated(total, factors);
            match &draws {
                Some(draws) if budget.factor_se > 0.0 => draws.revise(budget, total),
                _ => budget,
            }
        };
        totals.par_iter().map(budget).collect()
    }

    /// IPCC approach 1: each unknown adds (∂T/∂ln p × its relative error)².
    fn propagated(total: &Total, factors: &Factors) -> Self {
        let mut errors: BTreeMap<(usize, usize), f64> = BTreeMap::new();
        let mut unstated = [0.0; Factor::UNCERTAIN.len()];
        let mut any_unstated = 0.0;
        let mut is_partial = false;
        for &(choice, part) in total.by_rules.iter().filter(|(_, part)| *part != 0.0) {
            let mut lacks_one = false;
            for (at, factor) in Factor::UNCERTAIN.into_iter().enumerate() {
                let Some((rule, value)) = choice.rule(factor).zip(factors.value(choice, factor)) else { continue };
                match (elasticity(total.variable, factor, value.mean), value.uncertainty_pct) {
                    (0.0, _) => {}
                    (elasticity, Some(pct)) => {
                        *errors.entry((at, rule)).or_default() += part * elasticity * relative_error(pct)
                    }
                    (_, None) => (unstated[at], lacks_one) = (unstated[at] + part.abs(), true),
                }
            }
            is_partial |= lacks_one;
            any_unstated += if lacks_one { part.abs() } else { 0.0 };
        }
        let mut variances = [0.0; Factor::UNCERTAIN.len()];
        for ((at, _), error) in errors.iter() {
            variances[*at] += error * error;
        }
        let factor_se = if total.value.is_nan() { f64::NAN } else { variances.iter().sum::<f64>().sqrt() };
        let combined_se = factor_se.hypot(total.sampling_se);
        let whole: f64 = total.by_rules.iter().map(|(_, part)| part.abs()).sum();
        Self {
            sampling_se: total.sampling_se,
            factor_se,
            combined_se,
            bounds: [-1.0, 1.0].map(|side| total.value + side * total.multiplier * combined_se),
            variances,
            unstated: unstated.map(|part| part / whole),
            any_unstated: any_unstated / whole,
            is_partial,
        }
    }

    pub(crate) fn is_partial(&self) -> bool {
        self.is_partial
    }

    pub(crate) fn combined_se(&self) -> f64 {
        self.combined_se
    }

    pub(crate) fn bounds(&self) -> [f64; 2] {
        self.bounds
    }

    pub(super) fn add_errors(columns: &mut Columns, budgets: &[Self]) {
        columns.floats("factor_se", budgets.iter().map(|budget| budget.factor_se));
        columns.floats("combined_se", budgets.iter().map(|budget| budget.combined_se));
        columns.floats("combined_low", budgets.iter().map(|budget| budget.bounds[0]));
        columns.floats("combined_high", budgets.iter().map(|budget| budget.bounds[1]));
    }

    /// The factors' variance is divided among them in their first-order proportions.
    pub(crate) fn add_shares(columns: &mut Columns, budgets: &[Self]) {
        let share = |budget: &Self, variance: f64| 100.0 * variance / budget.combined_se.powi(2);
        columns.floats("sampling_pct", budgets.iter().map(|budget| share(budget, budget.sampling_se.powi(2))));
        for (at, factor) in Factor::UNCERTAIN.into_iter().enumerate() {
            let proportion = |budget: &Self| {
                if budget.variances[at] == 0.0 {
                    0.0
                } else {
                    budget.variances[at] / budget.variances.iter().sum::<f64>()
                }
            };
            columns.floats(
                &format!("{}_pct", factor.name()),
                budgets.iter().map(|budget| share(budget, budget.factor_se.powi(2) * proportion(budget))),
            );
        }
        columns.floats("unstated_pct", budgets.iter().map(|budget| 100.0 * budget.any_unstated));
        for (at, factor) in Factor::UNCERTAIN.into_iter().enumerate() {
            columns.floats(
                &format!("unstated_{}_pct", factor.name()),
                budgets.iter().map(|budget| 100.0 * budget.unstated[at]),
            );
        }
    }
}

/// A stated uncertainty is half a 95% interval.
fn relative_error(uncertainty_pct: f64) -> f64 {
    uncertainty_pct / 100.0 / Z_95
}

/// By how many percent a variable moves when a factor moves by one.
fn elasticity(variable: &Variable, factor: Factor, mean: f64) -> f64 {
    match (factor, variable) {
        (Factor::RootRatio, Variable::BiomassAbove) => 0.0,
        (Factor::RootRatio, Variable::BiomassBelow) => 1.0,
        (Factor::RootRatio, _) => mean / (1.0 + mean),
        (Factor::CarbonFraction, Variable::Carbon | Variable::Co2) => 1.0,
        (Factor::CarbonFraction, _) => 0.0,
        _ => 1.0,
    }
}

/// IPCC approach 2. Draw by draw, how much each choice of rules scales each variable.
struct Draws<'a> {
    scales: foldhash::HashMap<(&'a str, Choice), Vec<f64>>,
    sampling: Vec<f64>,
}

impl<'a> Draws<'a> {
    fn new(totals: &[Total<'a>], factors: &Factors, seed: u64) -> Self {
        let wanted = totals.iter().flat_map(|total| {
            total.by_rules.iter().map(|(choice, _)| ((total.variable.name(), *choice), total.variable))
        });
        let wanted: BTreeMap<(&str, Choice), &Variable> = wanted.collect();
        let scales: Vec<_> =
            wanted.into_par_iter().map(|(key, variable)| (key, scales(variable, key.1, factors, seed))).collect();
        Self { scales: scales.into_iter().collect(), sampling: normal_draws(seed, 0).collect() }
    }

    fn revise(&self, budget: Budget, total: &Total) -> Budget {
        let mut outcomes = vec![0.0; DRAWS];
        for (choice, part) in total.by_rules.iter().filter(|(_, part)| *part != 0.0) {
            for (outcome, scale) in outcomes.iter_mut().zip(&self.scales[&(total.variable.name(), *choice)]) {
                *outcome += part * scale;
            }
        }
        let factor_se = crate::stats::Summary::of(&outcomes).sd;
        let combined_se = factor_se.hypot(total.sampling_se);
        for (outcome, normal) in outcomes.iter_mut().zip(&self.sampling) {
            *outcome += normal * total.sampling_se;
        }
        // The 2.5% and 97.5% points lie 1.96 errors out, and are stretched to the row's multiplier.
        let bounds = [DRAWS / 40, DRAWS - 1 - DRAWS / 40].map(|rank| {
            let point = *outcomes.select_nth_unstable_by(rank, f64::total_cmp).1;
            let bound = total.value + (point - total.value) * total.multiplier / Z_95;
            if point > 0.0 && bound <= 0.0 { point } else { bound }
        });
        Budget { factor_se, combined_se, bounds, ..budget }
    }
}

/// Each unknown has a stream of its own, so it is drawn the same wherever it is used.
fn normal_draws(seed: u64, stream: u64) -> impl Iterator<Item = f64> {
    let mut source = Pcg64::seed_from_u64(seed.wrapping_mul(0x9e37_79b9_7f4a_7c15) ^ stream);
    (0..DRAWS).map(move |_| source.sample(StandardNormal))
}

/// Fixed, so that a seed gives the same draws in every release.
fn stream(rule: usize, factor: Factor) -> u64 {
    if factor == Factor::Bcef { 1 << 40 | rule as u64 } else { 1 + (5 * rule + factor as usize) as u64 }
}

/// Factors are drawn log-normal with their own mean and error, so they stay positive.
fn scales(variable: &Variable, choice: Choice, factors: &Factors, seed: u64) -> Vec<f64> {
    let drawn = Factor::UNCERTAIN.map(|factor| {
        let (rule, value) = choice.rule(factor).zip(factors.value(choice, factor))?;
        let dispersion = relative_error(value.uncertainty_pct.unwrap_or(0.0)).powi(2).ln_1p().sqrt();
        let normals = normal_draws(seed, stream(rule, factor));
        Some(
            normals
                .map(|normal| value.mean * (dispersion * normal - dispersion * dispersion / 2.0).exp())
                .collect::<Vec<_>>(),
        )
    });
    let usual = factors.converting(variable, choice);
    (0..DRAWS)
        .map(|draw| {
            Factors::conversion(variable, |factor| {
                drawn[Factor::UNCERTAIN.iter().position(|other| *other == factor)?].as_ref().map(|values| values[draw])
            }) / usual
        })
        .collect()
}
