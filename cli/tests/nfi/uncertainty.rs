//! The error of the factors.

use crate::support::{Rows, Scratch, close, says};

const CARBON: &str = "--pool live --variable carbon --period cycle";
/// A stated 10% is this relative standard error.
const TENTH: f64 = 0.1 / 1.959_963_984_540_054;

#[test]
fn rules_are_independent_and_a_change_is_scaled() {
    let scratch = Scratch::of("tiny");
    // Conifers hold 4,500 tC and broadleaves 2,250; they gain 225 and 337.5 a year.
    let stock =
        scratch.rows(&format!("estimate . {CARBON} --uncertainty propagation --budget budget.json")).with("cycle=1");
    let (factor_se, sampling_se) = (TENTH * 4500_f64.hypot(2250.0), stock.get("total_se"));
    stock.has(&[
        ("factor_se", factor_se),
        ("combined_se", factor_se.hypot(sampling_se)),
        ("combined_high", 6750.0 + 2.0 * factor_se.hypot(sampling_se)),
    ]);
    says(&stock.texts("flags")[0], &["factor_uncertainty_partial"]);
    let share = 100.0 / (1.0 + (sampling_se / factor_se).powi(2));
    Rows::parse(&scratch.read("budget.json")).with("cycle=1").has(&[
        ("density_pct", share),
        ("sampling_pct", 100.0 - share),
        ("unstated_density_pct", 0.0),
        ("unstated_bef_pct", 100.0),
    ]);
    for method in ["paired", "difference"] {
        scratch
            .rows(&format!("change . {CARBON} --method {method} --uncertainty propagation"))
            .has(&[("factor_se", TENTH * 225_f64.hypot(337.5))]);
    }
    scratch
        .rows("estimate . --pool live --variable volume --year 2020 --uncertainty propagation")
        .has(&[("factor_se", 0.0)]);
}

fn with_one_rule(copies: usize, uncertainty_pct: u32) -> Scratch {
    let scratch = Scratch::of_plots("region", &["10,R", "14,R", "20,S", "26,S"].repeat(copies));
    let header = "density,bef,root_ratio,carbon_fraction,density_uncertainty_pct,bef_uncertainty_pct,root_ratio_uncertainty_pct,carbon_fraction_uncertainty_pct";
    scratch
        .append("areas.csv", "S,300\n")
        .write("rule.csv", format!("{header}\n0.5,1.2,0.25,0.5,{uncertainty_pct},0,0,0\n"))
        .write("inventory.toml", "factors = 'rule.csv'");
    scratch
}

#[test]
fn a_factors_error_does_not_average_out_over_plots_or_regions() {
    for copies in [10, 20] {
        let rows = with_one_rule(copies, 10).rows(&format!("estimate . {CARBON} --uncertainty propagation"));
        rows.numbers("factor_se")
            .iter()
            .zip(rows.numbers("total"))
            .for_each(|(se, total)| close(se / total, TENTH, 1e-12));
        assert!(!rows.texts("flags").concat().contains("partial"));
    }
}

#[test]
fn the_two_methods_agree_where_errors_are_small() {
    let scratch = Scratch::of("demo");
    for command in [
        "estimate . --year 2020 --pool live,all --variable biomass_below,co2",
        "change . --from 6 --pool live --variable carbon",
    ] {
        let [propagated, drawn] =
            ["propagation", "monte-carlo"].map(|method| scratch.rows(&format!("{command} --uncertainty {method}")));
        let widths = |rows: &Rows| {
            rows.numbers("combined_high")
                .iter()
                .zip(rows.numbers("combined_low"))
                .map(|(high, low)| high - low)
                .collect::<Vec<_>>()
        };
        let pairs =
            [(drawn.numbers("factor_se"), propagated.numbers("factor_se")), (widths(&drawn), widths(&propagated))];
        pairs
            .iter()
            .flat_map(|(drawn, propagated)| drawn.iter().zip(propagated))
            .for_each(|(drawn, propagated)| close(*drawn, *propagated, 0.05));
        assert_ne!(drawn.numbers("factor_se"), propagated.numbers("factor_se"));
    }
}

#[test]
fn draws_stay_positive_and_follow_the_seed() {
    let scratch = with_one_rule(50, 150);
    let low = |flags: &str| {
        scratch.rows(&format!("estimate . {CARBON} --uncertainty {flags}")).with("region=ALL").get("combined_low")
    };
    assert!(low("propagation") < 0.0 && low("monte-carlo") > 0.0);
    assert_eq!(low("monte-carlo --seed 2"), low("monte-carlo --seed 2"));
    assert_ne!(low("monte-carlo --seed 2"), low("monte-carlo"));
}
