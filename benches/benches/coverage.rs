//! Prints the tables of `docs/coverage.md`, and fails if a row's claim does.
//!
//! The first argument is the seed. The second is part of a heading, to run only that table.

use std::process::ExitCode;

use nfi_benches::{Coverage, Failure};

const SAMPLES: usize = 4000;

fn main() -> Result<ExitCode, Failure> {
    // Cargo adds `--bench`.
    let mut arguments = std::env::args().skip(1).filter(|argument| !argument.starts_with("--"));
    let seed = match arguments.next() {
        Some(seed) => seed.parse().map_err(|_| format!("the seed is a whole number, not {seed}"))?,
        None => 1,
    };
    let heading = arguments.next().unwrap_or_default();
    let coverage = Coverage::simulate(SAMPLES, seed, &heading)?;
    print!("{coverage}");
    let failures = coverage.failures();
    for failure in &failures {
        eprintln!("failed: {failure}");
    }
    Ok(if failures.is_empty() { ExitCode::SUCCESS } else { ExitCode::FAILURE })
}
