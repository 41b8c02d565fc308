//! Each estimator on many samples, against the truth.

use std::error::Error;

use nfi_engine::arrow_array::cast::AsArray;
use nfi_engine::arrow_array::types::Float64Type;
use nfi_engine::{Change, Inventory, Method, Multiplier, Period, Pool, Request, Results, Variance};

use crate::forest::{self, AREA_HA, Design};

/// How one estimator did.
#[derive(Debug, Clone)]
pub struct Coverage {
    /// What was estimated, and how.
    pub case: &'static str,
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

struct Case {
    name: &'static str,
    design: Design,
    plots: usize,
    should_hold: bool,
    request: Request,
    change: Option<Method>,
    /// The result's column, and its true value.
    truth: (&'static str, f64),
}

fn cases(plots: usize) -> Vec<Case> {
    let live = || Request::new().pools([Pool::Live]).variables(["volume"]).period(Period::Cycle);
    let first = || live().years([2015]);
    let stock = |name, design, request| Case {
        name,
        design,
        plots,
        should_hold: true,
        request,
        change: None,
        truth: ("total", AREA_HA * forest::true_volume()),
    };
    let change = |name, design, method| Case {
        change: Some(method),
        truth: ("total", AREA_HA * forest::true_growth()),
        ..stock(name, design, live())
    };
    vec![
        stock("Stock", Design::Panels, first()),
        Case {
            truth: ("mean", forest::true_planted_volume()),
            ..stock("Domain ratio", Design::Panels, first().filter("planted"))
        },
        Case {
            truth: ("total", AREA_HA * forest::true_volume_with_deadwood()),
            ..stock("Pool `all`", Design::Panels, first().pools([Pool::All]))
        },
        change("Change by stock difference", Design::Panels, Method::Difference),
        change("Paired change, after 3 to 7 years", Design::UnevenIntervals, Method::Paired),
        stock("Known strata", Design::KnownStrata, first()),
        stock("Two phases", Design::TwoPhases, first()),
        stock("Clustered plots, cluster variance", Design::Clusters, first().variance(Variance::Clusters)),
        Case { should_hold: false, ..stock("Clustered plots, official formula", Design::Clusters, first()) },
        Case { plots: 10, should_hold: false, ..stock("Few plots, multiplier 2", Design::Panels, first()) },
        Case {
            plots: 10,
            should_hold: false,
            ..stock("Few plots, Student's t", Design::Panels, first().multiplier(Multiplier::Student))
        },
    ]
}

/// Draws `samples` samples of `plots` plots for every design, and runs each estimator on them.
pub fn coverage(samples: usize, plots: usize, seed: u64) -> Result<Vec<Coverage>, Box<dyn Error>> {
    let mut table = Vec::new();
    for (cases, seed) in cases(plots).chunk_by(|a, b| (a.design, a.plots) == (b.design, b.plots)).zip(seed * 100..) {
        let folder = tempfile::tempdir()?;
        forest::write(folder.path(), cases[0].design, cases[0].plots, samples, seed)?;
        let inventory = Inventory::open(folder.path())?;
        for case in cases {
            let results = match case.change {
                Some(method) => inventory.change(&case.request, &Change::new().method(method))?,
                None => inventory.estimate(&case.request)?,
            };
            table.push(score(case, &results, samples));
        }
    }
    Ok(table)
}

/// The rows are the samples, and then their sum.
fn score(case: &Case, results: &Results, samples: usize) -> Coverage {
    assert_eq!(results.table().num_rows(), samples + 1, "{}", case.name);
    let (figure, truth) = case.truth;
    let column = |ending: &str| {
        results.table()[&format!("{figure}{ending}")]
            .as_primitive::<Float64Type>()
            .iter()
            .take(samples)
            .map(|value| value.unwrap_or(f64::NAN))
    };
    let mean = |values: &mut dyn Iterator<Item = f64>| values.sum::<f64>() / samples as f64;
    Coverage {
        case: case.name,
        plots: case.plots,
        should_hold: case.should_hold,
        held_pct: 100.0
            * mean(
                &mut column("_low")
                    .zip(column("_high"))
                    .map(|(low, high)| f64::from(u8::from(low <= truth && truth <= high))),
            ),
        stated_over_real_error: (mean(&mut column("_se").map(|se| se * se))
            / mean(&mut column("").map(|value| (value - truth).powi(2))))
        .sqrt(),
        bias_pct: 100.0 * (mean(&mut column("")) / truth - 1.0),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// With 400 samples, a true 95.4% is seen within 3.2 points 997 times in 1,000.
    #[test]
    fn bounds_hold_where_they_should_and_not_on_clusters() {
        for row in coverage(400, 200, 1).unwrap() {
            assert!(row.bias_pct.abs() < 3.0, "{row:?}");
            if row.should_hold {
                assert!(
                    (92.0..=98.6).contains(&row.held_pct) && (0.88..1.12).contains(&row.stated_over_real_error),
                    "{row:?}"
                );
            } else if row.case.contains("official") {
                assert!(row.held_pct < 88.0, "{row:?}");
            }
        }
    }
}
