//! Prints the coverage table, and fails if a bound that should hold is outside 93 to 98%.

use std::error::Error;

const SAMPLES: usize = 4000;

fn main() -> Result<(), Box<dyn Error>> {
    let table = nfi_benches::coverage(SAMPLES, 200, 1)?;
    println!("{SAMPLES} samples from a simulated forest\n");
    println!("| Estimate | Plots | Bounds held | Stated / real error | Bias |\n|---|--:|--:|--:|--:|");
    for row in &table {
        println!(
            "| {} | {} | {:.1}% | {:.2} | {:+.2}% |",
            row.case, row.plots, row.held_pct, row.stated_over_real_error, row.bias_pct
        );
    }
    match table.iter().find(|row| row.should_hold && !(93.0..=98.0).contains(&row.held_pct)) {
        Some(row) => Err(format!("{} held {:.1}% of the time", row.case, row.held_pct).into()),
        None => Ok(()),
    }
}
