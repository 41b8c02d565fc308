//! Runs every trial, and judges and prints the table.

use std::fmt;

use rand::SeedableRng;
use rand_pcg::Pcg64;
use rayon::prelude::*;

use crate::Failure;
use crate::cases::topics;
use crate::claim::{Claim, binomial_error, z_for};
use crate::score::Score;
use crate::trial::Trial;

/// The samples in one inventory. Each batch has its own seed, so a short run is the start of a long one, and a new
/// trial leaves the others as they were.
const BATCH: usize = 100;

/// Each row's claim, and how it did. It is displayed as Markdown.
pub struct Coverage {
    samples: usize,
    rows: Vec<Row>,
}

struct Row {
    topic: &'static str,
    name: String,
    plots: usize,
    claim: Claim,
    score: Score,
}

impl Coverage {
    /// Draws `samples` samples for every row of the tables whose heading contains `heading`.
    pub fn simulate(samples: usize, seed: u32, heading: &str) -> Result<Self, Failure> {
        let mut trials = Vec::new();
        for (topic, own) in topics() {
            if topic.contains(heading) {
                trials.extend(own.into_iter().map(|trial| (topic, trial)));
            }
        }
        if trials.is_empty() {
            return Err(format!("no table of docs/coverage.md has `{heading}` in its heading").into());
        }
        let score = |(topic, trial): &(&'static str, Trial)| rows_of(topic, trial, samples, seed);
        let rows: Vec<Vec<Row>> = trials.par_iter().map(score).collect::<Result<_, _>>()?;
        Ok(Self { samples, rows: rows.into_iter().flatten().collect() })
    }

    fn z(&self) -> f64 {
        z_for(self.rows.iter().map(|row| row.claim.checks(&row.score).len()).sum())
    }

    /// A line for each part of a claim that is off by more than the simulation's own error.
    pub fn failures(&self) -> Vec<String> {
        let z = self.z();
        let mut failures = Vec::new();
        for Row { topic, name, plots, claim, score } in &self.rows {
            for failure in claim.checks(score).iter().filter_map(|check| check.failure(z)) {
                failures.push(format!("{topic}: {name}, on {plots} plots ({claim}): {failure}"));
            }
        }
        failures
    }
}

fn rows_of(topic: &'static str, trial: &Trial, samples: usize, seed: u32) -> Result<Vec<Row>, Failure> {
    let run = |first: usize| {
        let chance = Pcg64::seed_from_u64(u64::from(seed) << 32 | first as u64);
        trial.run(BATCH.min(samples - first), chance)
    };
    let batches: Vec<_> = (0..samples).into_par_iter().step_by(BATCH).map(run).collect::<Result<_, _>>()?;
    let mut rows = Vec::new();
    for (at, case) in trial.cases.iter().enumerate() {
        let outcomes: Vec<_> = batches.iter().flat_map(|batch| batch[at].iter().cloned()).collect();
        let score = Score::of(&outcomes);
        rows.push(Row { topic, name: case.name.clone(), plots: trial.plots, claim: case.claim.clone(), score });
    }
    Ok(rows)
}

impl fmt::Display for Coverage {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let z = self.z();
        let tolerance = z * binomial_error(95.45, self.samples);
        writeln!(f, "Each of the {} rows has {} simulated samples.", self.rows.len(), self.samples)?;
        writeln!(f, "With z = {z:.2}, a row that holds lies within {tolerance:.1} points of its level.")?;
        for rows in self.rows.chunk_by(|a, b| a.topic == b.topic) {
            writeln!(f, "\n### {}\n", rows[0].topic)?;
            writeln!(f, "| Estimate | Plots | Claim | Bounds held | Flagged | Stated / real error | Bias |")?;
            writeln!(f, "|---|--:|---|--:|--:|--:|--:|")?;
            for Row { name, plots, claim, score, .. } in rows {
                let Score { held_pct, flagged_pct, stated_over_real, bias_pct, .. } = score;
                let bias = bias_pct.value;
                write!(f, "| {name} | {plots} | {claim} | {held_pct:.1}% | {flagged_pct:.0}% ")?;
                writeln!(f, "| {stated_over_real:.2} | {bias:+.2}% |")?;
            }
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_claim_is_borne_out() {
        let failures = Coverage::simulate(400, 1, "").unwrap().failures();
        assert!(failures.is_empty(), "{}", failures.join("\n"));
    }

    #[test]
    fn a_heading_that_names_no_table_is_refused() {
        assert!(Coverage::simulate(400, 1, "Orchards").is_err());
    }

    #[test]
    fn the_manual_shows_every_claim_and_no_other() {
        let page = include_str!("../../docs/coverage.md");
        let (_, tables) = page.split_once("\n### ").unwrap();
        let mut shown = tables.lines().filter(|line| line.ends_with("% |"));
        for trial in topics().into_iter().flat_map(|(_, trials)| trials) {
            for case in &trial.cases {
                let start = format!("| {} | {} | {} |", case.name, trial.plots, case.claim);
                assert!(shown.next().is_some_and(|line| line.starts_with(&start)), "docs/coverage.md lacks {start}");
            }
        }
        assert_eq!(shown.next(), None);
    }
}
