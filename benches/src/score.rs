//! How an estimator did over many samples.

/// One estimate against the truth. Errors are in percent of the truth.
#[derive(Clone, Copy)]
pub(crate) struct Outcome {
    pub(crate) error_pct: f64,
    /// The standard error that came with the estimate.
    pub(crate) stated_pct: f64,
    pub(crate) held: bool,
    /// Whether it has the flag that its claim names, or else any flag.
    pub(crate) is_flagged: bool,
}

/// A mean over the samples, with the simulation's own standard error.
#[derive(Clone, Copy)]
pub(crate) struct Mean {
    pub(crate) value: f64,
    pub(crate) error: f64,
}

impl Mean {
    /// The outcomes of one sample are not independent, so they are averaged first.
    fn of(samples: &[Vec<Outcome>], figure: impl Fn(&Outcome) -> f64) -> Self {
        let of_sample = |outcomes: &Vec<Outcome>| outcomes.iter().map(&figure).sum::<f64>() / outcomes.len() as f64;
        let figures: Vec<f64> = samples.iter().map(of_sample).collect();
        let n = figures.len() as f64;
        let value = figures.iter().sum::<f64>() / n;
        let squares: f64 = figures.iter().map(|figure| (figure - value).powi(2)).sum();
        Self { value, error: (squares / (n * (n - 1.0))).sqrt() }
    }
}

pub(crate) struct Score {
    pub(crate) samples: usize,
    pub(crate) held_pct: f64,
    pub(crate) flagged_pct: f64,
    pub(crate) bias_pct: Mean,
    /// The root mean square of the stated errors, over that of the real ones.
    pub(crate) stated_over_real: f64,
    /// The stated variance less the real one, in percent of the stated one.
    pub(crate) excess_variance_pct: Mean,
}

impl Score {
    /// From the outcomes of each sample: one, or one for each district or year.
    pub(crate) fn of(samples: &[Vec<Outcome>]) -> Self {
        let stated = Mean::of(samples, |outcome| outcome.stated_pct.powi(2)).value;
        let real = Mean::of(samples, |outcome| outcome.error_pct.powi(2)).value;
        let excess = |outcome: &Outcome| 100.0 * (outcome.stated_pct.powi(2) - outcome.error_pct.powi(2)) / stated;
        Self {
            samples: samples.len(),
            held_pct: Mean::of(samples, |outcome| 100.0 * f64::from(outcome.held)).value,
            flagged_pct: Mean::of(samples, |outcome| 100.0 * f64::from(outcome.is_flagged)).value,
            bias_pct: Mean::of(samples, |outcome| outcome.error_pct),
            stated_over_real: (stated / real).sqrt(),
            excess_variance_pct: Mean::of(samples, excess),
        }
    }
}
