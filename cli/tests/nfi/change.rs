//! Change, and estimates that share plots, against figures worked by hand.

use crate::support::{Scratch, says};

const LIVE: &str = "change . --pool live --variable volume";

#[test]
fn paired_change_of_the_tiny_inventory() {
    let rows = Scratch::of("tiny").rows(LIVE);
    rows.has(&[
        ("from_year", 2020.0),
        ("year", 2025.0),
        ("mean", 1.5),
        ("mean_se", 0.125_f64.sqrt()),
        ("total", 1500.0),
        ("n_up", 4.0),
        ("n_down", 0.0),
    ]);
    assert_eq!(
        [rows.texts("significant"), rows.texts("method"), rows.texts("unit")],
        [["true"], ["paired"], ["m3/yr"]]
    );
}

#[test]
fn a_difference_carries_the_covariance() {
    // Residuals 20, 0, 0, −20 and 22.5, −2.5, 2.5, −22.5; variances 75 and 103.125.
    let correlation = 900.0 / (800.0 * 1025.0_f64).sqrt();
    let se = (75.0 + 103.125 - 2.0 * correlation * (75.0 * 103.125_f64).sqrt()).sqrt() / 5.0;
    Scratch::of("tiny").rows(&format!("{LIVE} --method difference")).has(&[
        ("mean", 1.5),
        ("mean_se", se),
        ("total_se", 1000.0 * se),
    ]);
}

#[test]
fn the_pool_all_carries_the_covariance_on_shared_plots() {
    // Dead wood's residuals are 2.5 on A and −2.5 on C, where the live ones are 20 and 0.
    let correlation = 50.0 / (800.0 * 12.5_f64).sqrt();
    let se = (75.0 + 9.375 + 2.0 * correlation * (75.0 * 9.375_f64).sqrt()).sqrt();
    Scratch::of("tiny").rows("estimate . --pool all --variable volume --period cycle").with("cycle=1").has(&[
        ("mean", 22.5),
        ("mean_se", se),
        ("n_plots", 4.0),
    ]);
}

fn eventful() -> Scratch {
    let scratch = Scratch::new();
    scratch.write(
        "plots.csv",
        "plot_id,cycle,year,region,area_ha,in_population,relocated,treated\n\
         a,1,2012,R,1,1,,0\nb,1,2011,R,1,1,,0\nc,1,2009,R,1,1,,1\nd,1,2008,R,1,1,,0\nmoved,1,2010,R,1,1,,0\nleft,1,2010,R,1,1,,0\n\
         a,2,2015,R,1,1,0,1\nb,2,2015,R,1,1,0,1\nc,2,2015,R,1,1,0,0\nd,2,2015,R,1,1,0,0\nmoved,2,2015,R,1,1,1,0\nleft,2,2015,R,1,0,0,0\nnew,2,2015,R,1,1,0,0\n",
    );
    scratch.write("trees.csv", "plot_id,cycle,volume_m3\na,1,10\nb,1,10\nc,1,10\nd,1,10\nmoved,1,10\nleft,1,10\na,2,7\nb,2,18\nc,2,28\nd,2,10\nmoved,2,51\nnew,2,6\n");
    scratch.write("areas.csv", "region,year,area_ha\nR,2000,100\nR,2015,200\n");
    scratch
}

#[test]
fn pairs_use_their_own_intervals_and_are_accounted_for() {
    let scratch = eventful();
    assert_eq!(scratch.rows("change . --per-plot").numbers("change_per_year"), [-1.0, 2.0, 3.0, 0.0]);
    scratch.rows("change .").has(&[
        ("n_plots", 4.0),
        ("mean", 1.0),
        ("total", 200.0),
        ("n_up", 2.0),
        ("n_down", 1.0),
        ("n_nonzero", 3.0),
    ]);
    says(&scratch.ok("change .").err, &["4 plots paired, 1 entered, 1 left, 1 relocated"]);
}

#[test]
fn pairs_go_by_the_later_visits_columns() {
    let scratch = eventful();
    scratch.rows("change . --by treated").with("treated=true").has(&[
        ("mean", 0.5),
        ("area_ha", 100.0),
        ("n_up", 1.0),
        ("n_down", 1.0),
    ]);
    scratch.rows("change . --where treated").has(&[("mean", 0.5)]);
    assert_eq!(scratch.rows("change . --per-plot").texts("treated"), ["true", "true", "false", "false"]);
    // Area alone follows each visit's own column: a and b came under treatment, and c left it.
    scratch
        .rows("change . --variable area --by treated")
        .with("treated=true")
        .has(&[("total", 50.0 * (1.0 / 3.0 + 1.0 / 4.0 - 1.0 / 6.0))]);
}

#[test]
fn a_difference_uses_all_plots_and_both_areas() {
    let scratch = eventful();
    scratch.rows("change . --method difference").has(&[
        ("total", (20.0 * 200.0 - 10.0 * 100.0) / 5.0),
        ("mean", 10.0 / 5.0),
        ("n_plots", 7.0),
    ]);
    says(
        &scratch.ok("change . --method difference").err,
        &["the periods end 3 years apart", "their own visits: R (5.0)"],
    );
}

#[test]
fn years_and_cycles_agree_where_they_are_the_same_visits() {
    let scratch = Scratch::of("demo");
    for method in ["paired", "difference"] {
        let totals = |periods: &str| {
            scratch.rows(&format!("change . --pool all --method {method} {periods}")).numbers("total_se")
        };
        assert_eq!(totals("--from 6 --to 7"), totals("--period year --from 2015 --to 2020"));
    }
}

#[test]
fn bad_periods_are_refused() {
    let scratch = Scratch::of("tiny");
    scratch.fails("change . --from 1 --to 9", 1, &["there is no cycle `9`", "the cycles are 1, 2"]);
    scratch.fails("change . --from 2 --to 1", 1, &["cycle 1 is not later than cycle 2"]);
    scratch.fails("estimate . --period cycle --year 2021", 1, &["no period ends in 2021", "2020, 2025"]);
    scratch.replace("plots.csv", "B,2,2025", "B,2,2020").fails(
        "change .",
        1,
        &["plots.csv, row 7, column year", "plot B in cycle 2 is in 2020, not later"],
    );
    Scratch::of_plots("region", &["1,R"]).fails("change .", 1, &["a change needs two cycles"]);
}
