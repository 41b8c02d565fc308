//! The made-up state in `fixtures/fia`: 1,000 acres and four plots, whose trees stand for 6 an acre.

use crate::support::{Scratch, says};

const FT3: f64 = 0.028316846592;
const ACRE: f64 = 0.40468564224;

#[test]
fn stocks_are_the_mean_plot_times_the_acres() {
    let scratch = Scratch::of("fia");
    scratch.ok("import fia . -o stock");
    let rows = scratch.rows("estimate stock --variable area,volume,carbon");
    rows.with("variable=area").has(&[("total", 1000.0 * 2.5 / 4.0 * ACRE), ("n_plots", 4.0)]);
    rows.with("pool=live,variable=volume").has(&[("total", 250.0 * 6.0 * (13.0 + 28.0 + 3.0) * FT3)]);
    rows.with("pool=deadwood,variable=volume").has(&[("total", 250.0 * 6.0 * 14.0 * FT3)]);
    rows.with("pool=soil").has(&[("total", 250.0 * (50.0 + 30.0 + 40.0) * 0.90718474)]);
    for command in ["check stock", "plots stock --pool all --variable carbon", "report stock -o report.html"] {
        scratch.ok(command);
    }
}

#[test]
fn components_follow_the_fates() {
    let scratch = Scratch::of("fia");
    scratch.ok("import fia . --for change -o change");
    let rows = scratch.rows("change change --components --variable volume,area");
    let cubic_feet = [
        ("survivor_growth", 3.0 + 4.0),
        ("ingrowth", 3.0),
        ("growth_before_loss", 1.0 + 1.0 + 2.0),
        ("mortality", -17.0),
        ("harvest", -32.0),
        ("land_entered", 0.0),
        ("land_left", -9.0),
        ("net", -44.0),
    ];
    assert_eq!(rows.with("variable=volume").texts("component"), cubic_feet.map(|(name, _)| name));
    for (name, cubic_feet) in cubic_feet {
        rows.with(&format!("variable=volume,component={name}")).has(&[("total", 250.0 * 6.0 * cubic_feet / 5.0 * FT3)]);
    }
    rows.with("variable=area,component=land_left").has(&[("total", -250.0 * 0.5 / 5.0 * ACRE)]);
    // The pine of 10 inches grew past 26 cm, and stays in its first class.
    scratch
        .rows("change change --components --variable volume --by dbh_cm:26")
        .with("component=survivor_growth")
        .each()
        .next()
        .unwrap()
        .has(&[("total", 250.0 * 6.0 * 3.0 / 5.0 * FT3)]);
    scratch.ok("report change -o report.html");
}

#[test]
fn a_missing_table_costs_only_its_pools_and_an_unknown_year_lists_the_known() {
    let scratch = Scratch::of("fia");
    scratch.fails("import fia . --year 2019 -o stock", 1, &["2020"]);
    says(&scratch.remove("XX_TREE.csv").ok("import fia . -o stock").err, &["TREE", "live"]);
    assert_eq!(
        scratch.rows("estimate stock --variable carbon").texts("pool"),
        ["down_deadwood", "litter", "soil", "understory"]
    );
}
