//! Each estimator on many samples, against the truth.

use std::collections::BTreeMap;
use std::error::Error;

use nfi_engine::arrow_array::Array;
use nfi_engine::arrow_array::cast::AsArray;
use nfi_engine::arrow_array::types::Float64Type;
use nfi_engine::{Inventory, Results};

use crate::cases::{Case, Source, Truth, cases};
use crate::{districts, forest, stands};

/// How one estimator did.
#[derive(Debug, Clone)]
pub struct Coverage {
    /// What was estimated, and how.
    pub case: String,
    /// Plots in each sample.
    pub plots: usize,
    /// Whether the estimator's assumptions hold, so that its bounds should too.
    pub should_hold: bool,
    /// The percentage of samples whose bounds held the truth.
    pub held_pct: f64,
    /// The root mean square of the stated errors, over that of the real ones.
    pub stated_over_real_error: f64,
    /// The mean estimate's distance from the truth, in percent.
    pub bias_pct: f64,
}

/// An estimate with its error and bounds, and the truth.
type Outcome = ([f64; 4], f64);

/// Draws `samples` samples of `plots` plots for every design, and runs each estimator on them.
pub fn coverage(samples: usize, plots: usize, seed: u64) -> Result<Vec<Coverage>, Box<dyn Error>> {
    let mut table = Vec::new();
    for (cases, seed) in cases(plots).chunk_by(|a, b| (a.source, a.plots) == (b.source, b.plots)).zip(seed * 100..) {
        let (folder, plots) = (tempfile::tempdir()?, cases[0].plots);
        let truths = match cases[0].source {
            Source::Forest(design) => {
                forest::write(folder.path(), design, plots, samples, seed).map(|()| BTreeMap::new())?
            }
            Source::Stands(harvested) => stands::write(folder.path(), harvested, plots, samples, seed)?,
            Source::Districts => districts::write(folder.path(), plots, samples, seed)?,
        };
        let (inventory, mut last) = (Inventory::open(folder.path())?, None);
        for case in cases {
            let question = format!("{:?} {:?}", case.request, case.change);
            let results = match (last.take().filter(|(asked, _)| *asked == question), &case.change) {
                (Some((_, results)), _) => results,
                (None, Some(change)) => inventory.change(&case.request, change)?,
                (None, None) => inventory.estimate(&case.request)?,
            };
            let outcomes = outcomes(case, &results, &truths);
            assert!(outcomes.values().all(|outcomes| outcomes.len() == samples), "{}", case.name);
            let scores = outcomes.values().map(|outcomes| score(case, outcomes));
            table.push(match case.truth {
                Truth::Districts => score(case, &outcomes.values().flatten().copied().collect::<Vec<_>>()),
                _ => scores.min_by(|a, b| a.held_pct.total_cmp(&b.held_pct)).ok_or("a result has no rows")?,
            });
            last = Some((question, results));
        }
    }
    Ok(table)
}

/// By district or component. Each region is a sample, and their sum is left out.
fn outcomes<'a>(case: &Case, results: &'a Results, truths: &BTreeMap<String, f64>) -> BTreeMap<&'a str, Vec<Outcome>> {
    let (table, mut outcomes) = (results.table(), BTreeMap::<_, Vec<_>>::new());
    let text = |column: &str, row: usize| table[column].as_string::<i32>().value(row);
    for row in (0..table.num_rows()).filter(|&row| text("region", row) != "ALL") {
        let (key, figure) = match case.truth {
            Truth::Figure(figure, _) => ("", figure),
            Truth::Component(name) if text("component", row) == name => (name, "total"),
            Truth::Region if text("district", row) == "ALL" => ("ALL", "mean"),
            Truth::Districts | Truth::WorstDistrict if text("district", row) != "ALL" => {
                (text("district", row), "mean")
            }
            _ => continue,
        };
        let figures = ["", "_se", "_low", "_high"].map(|ending| {
            let column = table[&format!("{figure}{ending}")].as_primitive::<Float64Type>();
            if column.is_valid(row) { column.value(row) } else { f64::NAN }
        });
        outcomes
            .entry(key)
            .or_default()
            .push((figures, if let Truth::Figure(_, truth) = case.truth { truth } else { truths[key] }));
    }
    outcomes
}

fn score(case: &Case, outcomes: &[Outcome]) -> Coverage {
    let mean = |value: fn(&Outcome) -> f64| outcomes.iter().map(value).sum::<f64>() / outcomes.len() as f64;
    Coverage {
        case: case.name.clone(),
        plots: case.plots,
        should_hold: case.should_hold,
        held_pct: 100.0 * mean(|([.., low, high], truth)| f64::from(u8::from(low <= truth && truth <= high))),
        stated_over_real_error: (mean(|([_, se, ..], _)| se * se)
            / mean(|([value, ..], truth)| (value - truth).powi(2)))
        .sqrt(),
        bias_pct: 100.0 * (mean(|([value, ..], truth)| value / truth) - 1.0),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// With 400 samples, a true 95.4% is seen within 3.2 points 997 times in 1,000.
    #[test]
    fn bounds_hold_where_they_should_and_not_on_clusters() {
        for row in coverage(400, 200, 1).unwrap() {
            if row.should_hold {
                assert!(row.bias_pct.abs() < 3.0 || row.case == "`net`", "{row:?}");
                assert!(
                    (91.5..=98.6).contains(&row.held_pct) && (0.88..1.12).contains(&row.stated_over_real_error),
                    "{row:?}"
                );
            } else if ["official", "undeclared", "on 1%"].iter().any(|fault| row.case.contains(fault)) {
                let most = if row.case.contains("undeclared") { 91.5 } else { 88.0 };
                assert!(row.held_pct < most, "{row:?}");
            }
        }
    }
}
