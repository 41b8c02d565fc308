//! Weights of plots and panels, non-response and thin strata.

use crate::support::{Rows, Scratch, close, copy, expected, project, says};

const STOCK: &str = "estimate . --period cycle --variable volume";

fn design(scratch: Scratch, settings: &str) -> Scratch {
    scratch.write("inventory.toml", format!("[design]\n{settings}\n"));
    scratch
}

fn four_plots(settings: &str) -> Scratch {
    design(Scratch::of_plots("region,stratum,W", &["10,R,a,1", "20,R,a,1", "30,R,b,2", "50,R,b,4"]), settings)
}

/// Σ w y = 290 and Σ w = 8. About ȳ = 36.25, w u / 8 is −3.28125, −2.03125, −1.5625 and 6.875.
#[test]
fn relative_weights_are_scaled_to_the_region() {
    let squares: f64 = [3.28125_f64, 2.03125, 1.5625, 6.875].iter().map(|u| u * u).sum();
    let rows = four_plots("weight = 'W'").rows(STOCK);
    rows.has(&[("total", 3625.0), ("mean_se", (4.0 / 3.0 * squares).sqrt()), ("area_ha", 100.0), ("area_se", 0.0)]);
}

/// w y is 10, 20 | 60, 200, so v = 2 × 50 + 2 × 9,800. The weights 1, 1 | 2, 4 give the area v = 4.
#[test]
fn weights_in_hectares_give_the_area_too() {
    let run =
        four_plots("weight = 'W'\nweight_unit = 'ha'\nsampling = 'stratified'").ok(&format!("{STOCK} --format json"));
    Rows::parse(&run.out).has(&[("total", 290.0), ("total_se", 19_700_f64.sqrt()), ("area_ha", 8.0), ("area_se", 2.0)]);
    says(&run.err, &["the table areas is not used"]);
}

#[test]
fn a_bad_weight_is_named() {
    for (weight, word) in [("", "blank"), ("0", "0"), ("-1", "-1")] {
        let scratch = four_plots("weight = 'W'");
        scratch.replace("plots.csv", "b,4", &format!("b,{weight}"));
        scratch.fails(STOCK, 1, &["plots.csv, row 5", &format!("its weight is {word}")]);
    }
    four_plots("weight = 'V'").fails(STOCK, 1, &["no column `v`", "weight under [design]"]);
    four_plots("weight_unit = 'ha'").fails(STOCK, 1, &["weight is not"]);
    let with_points = four_plots("weight = 'W'");
    with_points.write("strata.csv", "region,stratum,points\nR,a,10\nR,b,30\n");
    with_points.fails(STOCK, 1, &["first-phase points with weights"]);
}

#[test]
fn a_column_that_looks_like_a_weight_gets_a_note() {
    says(
        &Scratch::of("cases/plot-weights").ok(STOCK).err,
        &["`weight` is not used", "weight = \"weight\" under [design]"],
    );
}

/// Half of the first grid was given up. The pairs of the east then stand for 2 ha each, and gain 1 a year; those of the west for 1, and gain 3.
#[test]
fn a_pair_takes_the_larger_weight() {
    for unit in ["relative", "ha"] {
        let scratch =
            design(Scratch::new(), &format!("weight = 'w'\nweight_unit = '{unit}'\n[pools.live]\nvolume = 'plots.v'"));
        scratch.write("areas.csv", "region,area_ha\nR,40\n");
        scratch.table("plots", "plot_id,cycle,year,region,w,v", 40, |plot| match plot {
            0..10 => format!("{plot},1,2015,R,2,10\n{plot},2,2020,R,1,15"),
            10..20 => format!("{plot},2,2020,R,1,15"),
            _ => format!("{plot},1,2015,R,1,10\n{plot},2,2020,R,1,25"),
        });
        scratch.rows("change . --variable volume").has(&[("total", 80.0), ("area_ha", 40.0)]);
    }
}

fn five_panels() -> Scratch {
    let scratch = design(Scratch::new(), "[pools.live]\nvolume = 'plots.v'");
    scratch.table("plots", "plot_id,year,region,w,v", 10, |plot| {
        format!("{plot},{},R,1,{}", 2016 + plot / 2, 100 + 10 * (plot / 2) + 2 * (plot % 2))
    });
    scratch
}

/// The stock grows by 10 a year to 141, and each panel's mean has the variance 1.
#[test]
fn panel_weights_trade_lag_for_error() {
    for (weights, lag, squares) in
        [("1,1,1,1,1", 2.0, 0.2), ("1,2,3,4,5", 4.0 / 3.0, 55.0 / 225.0), ("-1,0,1,2,3", 0.0, 0.6)]
    {
        let rows = five_panels().rows(&format!("estimate . --variable volume --panel-weights {weights}"));
        rows.has(&[("mean", 141.0 - 10.0 * lag), ("mean_se", f64::sqrt(squares))]);
    }
    five_panels().rows("estimate . --variable volume --panel-weights 0,0,0,0,1").has(&[("n_plots", 2.0)]);
    five_panels().fails("estimate . --panel-weights 1,2", 2, &["2 panel weights, and 5 years"]);
    five_panels().fails("estimate . --panel-weights 1,2 --period cycle", 1, &["do not fit the years 2016"]);
    five_panels().fails("estimate . --panel-weights 1,-1,0,0,0", 2, &["more than zero"]);
    four_plots("weight = 'W'").fails("estimate . --panel-weights 1,2,3,4,5", 2, &["panels are pooled"]);
}

/// Only the years of weight −1 and 1 were measured.
#[test]
fn panel_weights_that_cancel_fill_no_gaps() {
    let scratch = five_panels();
    scratch.table("plots", "plot_id,year,region,forest_share,v", 50, |plot| {
        format!("{plot},{},R,1,{}", 2016 + plot / 10, if plot < 30 { "100" } else { "" })
    });
    for weights in ["-1,0,1,2,3", "0,0,0,0,1"] {
        let run = scratch.ok(&format!("estimate . --variable volume --panel-weights {weights} --format json"));
        assert_eq!(Rows::parse(&run.out).cell("mean"), "");
        says(&run.err, &["the result there is blank"]);
    }
}

#[test]
fn hectares_of_one_panel_are_not_the_region() {
    let scratch = five_panels();
    scratch.replace("inventory.toml", "[design]", "[design]\nweight = 'w'\nweight_unit = 'ha'");
    says(&scratch.ok("estimate . --period panel --year 2020").err, &["2 ha in 2020, and 10 ha in a cycle"]);
    assert!(!scratch.ok("estimate .").err.contains("warning"));
}

/// Half of the land is forest. The state's holds 100 and the private 200, and half of the private owners refused.
fn with_refusals(settings: &str) -> Scratch {
    let scratch = design(Scratch::new(), &format!("measured = \"status <> 'refused'\"\n{settings}"));
    scratch.write("areas.csv", "region,area_ha\nR,100\n");
    scratch.table("plots", "plot_id,year,region,forest_share,owner,status,area_ha", 80, |plot| match plot {
        0..20 => format!("{plot},2020,R,1,state,done,1"),
        20..30 => format!("{plot},2020,R,1,private,done,1"),
        30..40 => format!("{plot},2020,R,1,private,refused,"),
        _ => format!("{plot},2020,R,0,,done,"),
    });
    scratch.table("trees", "plot_id,volume_m3", 31, |plot| format!("{plot},{}", if plot < 20 { 100 } else { 200 }));
    scratch
}

#[test]
fn refused_land_is_like_the_measured_land_of_its_class() {
    let run = with_refusals("measured_within = 'owner'").ok(&format!("{STOCK} --format json"));
    let rows = Rows::parse(&run.out);
    rows.has(&[("total", 7500.0), ("area_ha", 50.0), ("n_plots", 70.0)]);
    assert_eq!(rows.cell("flags"), "low_response");
    says(&run.err, &["25.0% in R", "1 record on 1 plot on land that the setting measured leaves out"]);
    assert!(!run.err.contains("`status`"), "{}", run.err);
    with_refusals("").rows(STOCK).has(&[("total", 50.0 * 4000.0 / 30.0), ("area_ha", 50.0)]);
}

#[test]
fn a_region_that_is_all_forest_stays_so_when_gaps_are_filled() {
    let scratch = with_refusals("");
    scratch.write("plots.csv", scratch.read("plots.csv").replace(",0,,done", ",0,none,done"));
    let rows = scratch.rows("estimate . --period cycle --variable area --regions owner");
    rows.with("region=state").has(&[("mean", 1.0)]);
    rows.with("region=private").has(&[("mean", 1.0)]);
}

#[test]
fn the_check_and_the_report_give_the_share_not_measured() {
    let scratch = with_refusals("");
    says(&scratch.ok("check .").out, &["not measured is 25.0% in R", "over 20% of the forest"]);
    scratch.ok("report . -o report.html");
    says(&scratch.read("report.html"), &["Forest that was not measured, in percent"]);
}

#[test]
fn where_plots_cover_only_forest_a_refused_one_leaves() {
    let scratch = design(Scratch::of_plots("region,ok", &["10,R,1", "20,R,1", "0,R,0"]), "measured = 'ok = 1'");
    scratch.rows(STOCK).has(&[("total", 1500.0), ("n_plots", 2.0)]);
    design(scratch, "measured = 'volume_m3 > 0'").fails(STOCK, 1, &["plots.csv", "measured under [design]"]);
}

/// Of a, b, c and d, the empty b joins c, and then the thin d joins those: 20 ha of 15, and 80 ha of 40.
#[test]
fn thin_strata_join_the_next() {
    let scratch = Scratch::of_plots("region,stratum", &["10,R,a", "20,R,a", "30,R,c", "40,R,c", "50,R,d"]);
    scratch.write("strata.csv", "region,stratum,area_ha\nR,a,20\nR,b,10\nR,c,30\nR,d,40\n");
    scratch.fails(STOCK, 1, &["stratum `b`", "min_plots_per_stratum"]);
    let run = design(scratch, "min_plots_per_stratum = 2").ok(&format!("{STOCK} --format json"));
    Rows::parse(&run.out).has(&[("total", 3500.0)]);
    says(&run.err, &["b+c+d in R"]);
}

fn weighted_donghae(weights: &str) -> Scratch {
    let scratch = Scratch::new();
    copy(&project().join("../shared/data/donghae-weighted"), &scratch.path(""));
    match weights {
        "as_given" => scratch.append("inventory.toml", "weight_unit = 'ha'\n"),
        "scaled_to_strata" => scratch.write("strata.csv", scratch.read("stratum-areas.csv")),
        _ => &scratch,
    };
    scratch
}

#[test]
#[ignore = "needs ../shared"]
fn weights_agree_with_r_survey() {
    let compare = |found: Rows, row: &Rows, columns: &[&str]| {
        for column in columns {
            // R leaves an error of rounding where there is none.
            let noise = if *column == "area_se" { 1.0 } else { 0.0 };
            close(found.get(column) + noise, row.get(column) + noise, 1e-9);
        }
    };
    let columns = ["n_plots", "area_ha", "mean", "mean_se", "total", "total_se", "area_se"];
    for row in expected("weights-donghae").each() {
        let filter =
            Some(row.cell("where")).filter(|filter| !filter.is_empty()).map(|filter| format!("--where \"{filter}\""));
        let command = format!("{STOCK} --variance {} {}", row.cell("variance"), filter.unwrap_or_default());
        let found = weighted_donghae(&row.cell("weights")).rows(&command);
        compare(found.with(&format!("cycle={}", row.cell("cycle"))), &row, &columns);
    }
    let change =
        weighted_donghae("scaled_to_strata").rows("change . --from 6 --to 7 --variable volume --variance clusters");
    compare(change, &expected("weights-donghae-change"), &columns[..6]);
}
