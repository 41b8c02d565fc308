//! What is claimed of a row, and whether a simulation bears it out.

use std::fmt;
use std::ops::RangeInclusive;

use nfi_engine::Flag;
use statrs::distribution::{ContinuousCDF, Normal};

use crate::score::{Mean, Score};

/// The chance that any check of a whole table fails although every claim is true.
const FALSE_ALARM: f64 = 0.05;

/// The official formula counts chance differences between strata twice. That adds (strata − 1) / plots of a panel to
/// the variance, here 2 / 40.
const MOST_EXCESS_PCT: f64 = 5.0;

/// In percent: the lowest and highest of the full runs with seeds 1 to 5, rounded outwards.
type Measured = RangeInclusive<i32>;

#[derive(Clone)]
pub(crate) struct Claim {
    bounds: Bounds,
    /// In percent of the truth.
    bias: Measured,
}

#[derive(Clone)]
enum Bounds {
    /// They hold this percentage of the time, and the stated error is the real one.
    Hold(f64),
    /// The stated error is the real one, but they hold a little less often than two errors should.
    Nearly(Measured),
    Flagged {
        flag: Flag,
        samples: Measured,
        held: Measured,
    },
    Short {
        samples_flagged: Measured,
        held: Measured,
    },
    Cautious(Measured),
}

/// Bounds of two standard errors hold.
pub(crate) fn holds() -> Claim {
    Claim::unbiased(Bounds::Hold(95.45))
}

/// Bounds from Student's t hold.
pub(crate) fn holds_with_t() -> Claim {
    Claim::unbiased(Bounds::Hold(95.0))
}

/// The error is right, but the bounds of all five full runs together held less often than their level.
pub(crate) fn nearly_holds(held: Measured) -> Claim {
    Claim::unbiased(Bounds::Nearly(held))
}

/// The row has `flag` in this percentage of the samples.
pub(crate) fn flagged(flag: Flag, samples: Measured, held: Measured) -> Claim {
    Claim::unbiased(Bounds::Flagged { flag, samples, held })
}

/// The bounds are too narrow, and no flag says so.
pub(crate) fn shortfall(held: Measured) -> Claim {
    seldom_flagged(0..=0, held)
}

/// A shortfall, whose row has some flag in only this percentage of the samples.
pub(crate) fn seldom_flagged(samples_flagged: Measured, held: Measured) -> Claim {
    assert!(*held.start() < 95, "{held:?} is no shortfall");
    Claim::unbiased(Bounds::Short { samples_flagged, held })
}

/// The bounds are wider than they need to be.
pub(crate) fn cautious(held: Measured) -> Claim {
    assert!(*held.start() >= 95, "{held:?} is not cautious");
    Claim::unbiased(Bounds::Cautious(held))
}

/// The standard errors by which each of so many checks may miss (Bonferroni, on both sides).
pub(crate) fn z_for(checks: usize) -> f64 {
    Normal::standard().inverse_cdf(1.0 - FALSE_ALARM / (2.0 * checks as f64))
}

/// The standard error of a percentage that is counted in `samples`.
pub(crate) fn binomial_error(pct: f64, samples: usize) -> f64 {
    (pct * (100.0 - pct) / samples as f64).sqrt()
}

/// A simulated figure, and the range in which its true value is claimed to lie.
pub(crate) struct Check {
    what: &'static str,
    seen: f64,
    /// Each with the simulation's own standard error there.
    low: Mean,
    high: Mean,
}

impl Check {
    fn of_share(what: &'static str, seen: f64, claimed: RangeInclusive<f64>, samples: usize) -> Self {
        let at = |value: f64| Mean { value, error: binomial_error(value, samples) };
        Self { what, seen, low: at(*claimed.start()), high: at(*claimed.end()) }
    }

    fn of_mean(what: &'static str, seen: Mean, claimed: RangeInclusive<f64>) -> Self {
        let at = |value: f64| Mean { value, ..seen };
        Self { what, seen: seen.value, low: at(*claimed.start()), high: at(*claimed.end()) }
    }

    pub(crate) fn failure(&self, z: f64) -> Option<String> {
        let low = self.low.value - z * self.low.error;
        let high = self.high.value + z * self.high.error;
        let Self { what, seen, .. } = self;
        (!(low..=high).contains(seen)).then(|| format!("{what} is {seen:.2}%, outside {low:.2} to {high:.2}%"))
    }
}

impl Claim {
    fn unbiased(bounds: Bounds) -> Self {
        Self { bounds, bias: 0..=0 }
    }

    pub(crate) fn biased(self, bias: Measured) -> Self {
        assert!(!matches!(self.bounds, Bounds::Hold(_) | Bounds::Nearly(_)), "what holds has no bias");
        Self { bias, ..self }
    }

    pub(crate) fn flag(&self) -> Option<Flag> {
        if let Bounds::Flagged { flag, .. } = self.bounds { Some(flag) } else { None }
    }

    pub(crate) fn checks(&self, score: &Score) -> Vec<Check> {
        let exact = |range: &Measured| f64::from(*range.start())..=f64::from(*range.end());
        let held = |claimed| Check::of_share("the share of bounds that held", score.held_pct, claimed, score.samples);
        let flagged = |claimed| Check::of_share("the share flagged", score.flagged_pct, claimed, score.samples);
        let bias = Check::of_mean("the bias", score.bias_pct, exact(&self.bias));
        let excess = score.excess_variance_pct;
        let excess = Check::of_mean("the excess of the stated variance", excess, 0.0..=MOST_EXCESS_PCT);
        match &self.bounds {
            Bounds::Hold(level) => vec![held(*level..=*level), bias, excess],
            Bounds::Nearly(range) => vec![held(exact(range)), bias, excess],
            Bounds::Flagged { samples, held: range, .. } => vec![held(exact(range)), bias, flagged(exact(samples))],
            Bounds::Short { samples_flagged, held: range } => {
                vec![held(exact(range)), bias, flagged(exact(samples_flagged))]
            }
            Bounds::Cautious(range) => vec![held(exact(range)), bias],
        }
    }
}

impl fmt::Display for Claim {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let pct = |range: &Measured| match (range.start(), range.end()) {
            (low, high) if low == high => format!("{low}%"),
            (low, high) => format!("{low} to {high}%"),
        };
        match &self.bounds {
            Bounds::Hold(level) => write!(f, "Holds: {level}%")?,
            Bounds::Nearly(held) => write!(f, "Slight shortfall: {}", pct(held))?,
            Bounds::Flagged { flag, samples, held } => {
                write!(f, "Flagged: {}; `{}` in {} of samples", pct(held), flag.name(), pct(samples))?;
            }
            Bounds::Short { held, .. } => write!(f, "**Shortfall**: {}", pct(held))?,
            Bounds::Cautious(held) => write!(f, "Cautious: {}", pct(held))?,
        }
        if self.bias != (0..=0) {
            write!(f, "; bias {}", pct(&self.bias))?;
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::score::Outcome;

    /// What fails, for estimates whose errors are the quantiles of a normal law with a deviation of 1%.
    fn failures(claim: &Claim, samples: usize, stated_pct: f64, bias_pct: f64, is_flagged: bool) -> Vec<&'static str> {
        let outcome = |at: usize| {
            let error_pct = bias_pct + Normal::standard().inverse_cdf((at as f64 + 0.5) / samples as f64);
            let held = error_pct.abs() <= 2.0 * stated_pct;
            vec![Outcome { error_pct, stated_pct, held, is_flagged }]
        };
        let score = Score::of(&(0..samples).map(outcome).collect::<Vec<_>>());
        let checks = claim.checks(&score);
        checks.iter().filter(|check| check.failure(z_for(150)).is_some()).map(|check| check.what).collect()
    }

    #[test]
    fn the_tolerance_follows_the_samples_and_the_checks() {
        assert!((z_for(1) - 1.960).abs() < 1e-3);
        assert!((z_for(50) - 3.291).abs() < 1e-3);
        assert_eq!(binomial_error(90.0, 400), 1.5);
        // Errors that are a tenth too small hold 92.8% of the time.
        assert!(failures(&holds(), 400, 0.9, 0.0, false).is_empty());
        assert_eq!(failures(&holds(), 4000, 0.9, 0.0, false).len(), 2);
    }

    #[test]
    fn a_true_claim_passes_and_a_false_one_fails() {
        const HELD: &str = "the share of bounds that held";
        let none: [&str; 0] = [];
        assert_eq!(failures(&holds(), 4000, 1.0, 0.0, false), none);
        assert_eq!(failures(&holds(), 4000, 1.0, 0.1, false), ["the bias"]);
        assert!(failures(&holds(), 4000, 1.2, 0.0, false).contains(&HELD));
        assert_eq!(failures(&holds(), 4000, f64::NAN, 0.0, false).len(), 2);
        assert_eq!(failures(&nearly_holds(94..=96), 4000, 1.0, 0.0, false), none);
        assert_eq!(failures(&nearly_holds(94..=96), 4000, 0.94, 0.0, false), ["the excess of the stated variance"]);
        // Half the real error holds 68.3% of the time, and 1.25 times it 98.8%.
        assert_eq!(failures(&shortfall(68..=69), 4000, 0.5, 0.0, false), none);
        assert_eq!(failures(&shortfall(68..=69), 4000, 1.0, 0.0, false), [HELD]);
        assert_eq!(failures(&shortfall(68..=69).biased(1..=2), 4000, 0.5, 0.0, false), ["the bias"]);
        assert_eq!(failures(&shortfall(68..=69), 4000, 0.5, 0.0, true), ["the share flagged"]);
        assert_eq!(failures(&seldom_flagged(1..=2, 68..=69), 4000, 0.5, 0.0, true), ["the share flagged"]);
        assert_eq!(failures(&cautious(98..=99), 4000, 1.25, 0.0, false), none);
        assert_eq!(failures(&cautious(98..=99), 4000, 1.0, 0.0, false), [HELD]);
        let few_plots = flagged(Flag::FewPlots, 100..=100, 68..=69);
        assert_eq!(failures(&few_plots, 4000, 0.5, 0.0, true), none);
        assert_eq!(failures(&few_plots, 4000, 0.5, 0.0, false), ["the share flagged"]);
    }
}
