//! Estimators 1 to 6, against figures worked by hand. `docs/tiny.md` has the working for `tiny`.

use crate::support::{Rows, Scratch, close, says};

#[test]
fn the_tiny_inventory_by_hand() {
    let rows = Scratch::of("tiny").rows("estimate . --period cycle");
    let se = 75_f64.sqrt();
    rows.with("cycle=1,pool=live,variable=volume").has(&[
        ("n_plots", 4.0),
        ("n_nonzero", 3.0),
        ("area_ha", 1000.0),
        ("area_se", 0.0),
        ("mean", 20.0),
        ("mean_se", se),
        ("total", 20_000.0),
        ("total_low", 20_000.0 - 2000.0 * se),
        ("rse_pct", 5.0 * se),
    ]);
    rows.with("cycle=1,pool=live,variable=carbon").has(&[("mean", 6.75)]);
    rows.with("cycle=1,pool=deadwood,variable=volume").has(&[
        ("n_plots", 2.0),
        ("mean", 2.5),
        ("mean_se", 9.375_f64.sqrt()),
    ]);
    rows.with("cycle=2,pool=deadwood,variable=carbon").has(&[("mean", 1.25)]);
    assert_eq!(rows.with("cycle=1,variable=volume").texts("flags"), ["few_plots", "few_plots;borrowed_variance"]);
}

#[test]
fn plot_values_use_nested_and_part_forest_areas() {
    let rows = Scratch::of("tiny").rows("plots . --pool live --variable volume,stems,basal_area").with("cycle=1");
    assert_eq!(rows.with("variable=volume").numbers("value"), [40.0, 20.0, 20.0, 0.0]);
    assert_eq!(rows.with("variable=stems").numbers("value"), [62.5, 50.0, 50.0, 0.0]);
    rows.with("variable=basal_area,plot_id=C").has(&[("value", std::f64::consts::PI * 0.12 * 0.12 / 0.02)]);
}

#[test]
fn a_tree_at_the_limit_is_large_and_per_ha_wins() {
    let scratch = Scratch::of("tiny");
    scratch.write("trees.csv", "plot_id,cycle,dbh_cm,volume_m3,per_ha\nA,1,30,1,\nB,1,29.9,1,\nC,1,50,1,7\n");
    assert_eq!(
        scratch.rows("plots . --pool live --variable volume").with("cycle=1").numbers("value"),
        [12.5, 25.0, 7.0, 0.0]
    );
}

#[test]
fn plots_of_10_10_0_0() {
    close(
        Scratch::of_plots("region", &["10,R", "10,R", "0,R", "0,R"]).rows("estimate .").get("mean_se"),
        2.886751,
        1e-6,
    );
}

#[test]
fn one_plot_has_a_blank_error() {
    let rows = Scratch::of_plots("region", &["10,R"]).rows("estimate .");
    rows.has(&[("total", 1000.0)]);
    ["mean_se", "mean_low", "total_se", "total_high", "rse_pct"]
        .iter()
        .for_each(|column| assert_eq!(rows.texts(column), [""]));
}

#[test]
fn regions_add_and_are_not_pooled() {
    let scratch = Scratch::of_plots("region", &["10,R", "20,R", "1,S", "2,S", "3,S", "9,T", "7,T"]);
    let rows = scratch.append("areas.csv", "S,300\n").rows("estimate .");
    // Variances of the means: 25 and 1/3.
    let se = (100_f64.powi(2) * 25.0 + 300_f64.powi(2) / 3.0).sqrt();
    rows.with("region=ALL").has(&[
        ("n_plots", 5.0),
        ("total", 2100.0),
        ("total_se", se),
        ("mean", 5.25),
        ("mean_se", se / 400.0),
    ]);
    says(&rows.with("region=ALL").texts("flags")[0], &["regions_missing"]);
    says(&rows.with("region=T").texts("flags")[0], &["no_area"]);
    assert_eq!(rows.with("region=T").texts("total"), [""]);
}

#[test]
fn a_plot_domain_is_a_ratio_and_keeps_the_sample() {
    let scratch = Scratch::of_plots("region,origin", &["10,R,planted", "20,R,planted", "50,R,natural", "70,R,"]);
    // y − 15 x is −5, 5, 0, 0, with a variance of 50 / 3, and x̄ is 1/2.
    let expected = [
        ("n_plots", 4.0),
        ("area_ha", 50.0),
        ("total", 750.0),
        ("mean", 15.0),
        ("mean_se", 2.0 * (50.0 / 12.0_f64).sqrt()),
    ];
    scratch.rows("estimate . --where \"origin = 'planted'\"").has(&expected);
    let groups = scratch.rows("estimate . --by origin");
    assert_eq!(groups.texts("origin"), ["natural", "planted", ""]);
    groups.with("origin=planted").has(&expected);
    let is_flagged: Vec<bool> =
        groups.texts("flags").iter().map(|flags| flags.contains("single_plot_domain")).collect();
    assert_eq!(is_flagged, [true, false, true]);
    says(&scratch.ok("estimate . --by origin").out, &["50.00 ±    ?"]);
}

#[test]
fn a_record_domain_is_per_hectare_of_forest() {
    let scratch = Scratch::of("tiny");
    let rows = scratch.rows("estimate . --period cycle --variable volume --by dbh_cm:23,40").with("cycle=1");
    assert_eq!(rows.texts("dbh_cm"), ["<23", "[23,40)", ">=40"]);
    assert_eq!(rows.numbers("mean"), [4.375, 10.625, 5.0]);
    assert_eq!(rows.numbers("area_ha"), [1000.0; 3]);
    // A's large tree, and all of C.
    let mixed =
        scratch.rows("estimate . --period cycle --variable volume --where \"stratum = 'broadleaf' or dbh_cm > 25\"");
    mixed.with("cycle=1").has(&[("total", 10_000.0), ("area_ha", 1000.0)]);
}

fn remeasured() -> Scratch {
    let scratch = Scratch::new();
    scratch.write("plots.csv", "plot_id,cycle,year,region,area_ha,in_population\na,1,2001,R,1,1\nb,1,2001,R,1,1\nc,1,2002,R,1,1\nd,1,2002,R,1,1\na,2,2003,R,1,1\nb,2,2003,R,1,0\ne,2,2003,R,1,1\n");
    scratch.write("trees.csv", "plot_id,cycle,volume_m3\na,1,1\nb,1,3\nc,1,10\nd,1,14\na,2,20\nb,2,99\ne,2,26\n");
    scratch.write("areas.csv", "region,year,area_ha\nR,2002,10\nR,2003,20\nR,2009,30\n");
    scratch
}

#[test]
fn the_moving_average_weights_panels_and_takes_later_visits() {
    let scratch = remeasured();
    let rows = scratch.rows("estimate . --window 2");
    assert_eq!(rows.texts("year"), ["2002", "2003"]);
    rows.with("year=2002").has(&[("mean", 7.0), ("mean_se", (0.25_f64 * 1.0 + 0.25 * 4.0).sqrt()), ("area_ha", 10.0)]);
    // By 2003 plot a counts by its second visit, and b has left the population.
    scratch.rows("estimate . --window 3").has(&[("n_plots", 4.0), ("mean", 17.5), ("area_ha", 20.0)]);
    says(&scratch.rows("estimate .").texts("flags")[0], &["short_window"]);
    assert_eq!(scratch.rows("estimate . --period panel").numbers("mean"), [2.0, 12.0, 23.0]);
    says(&scratch.ok("estimate .").err, &["1 record on 1 plot outside the population"]);
}

#[test]
fn matched_and_panels_change_the_sample() {
    let scratch = remeasured();
    assert_eq!(scratch.rows("estimate . --period cycle --matched").numbers("mean"), [1.0, 20.0]);
    let rows = scratch.rows("estimate . --period cycle --panels 2001,2003..2004");
    assert_eq!((rows.numbers("year"), rows.numbers("mean")), (vec![2001.0, 2003.0], vec![2.0, 23.0]));
}

#[test]
fn blank_volumes_count_as_zero_aloud() {
    let scratch = Scratch::of("tiny");
    scratch.replace("trees.csv", "20,0.3", "20,");
    says(&scratch.ok("estimate . --period cycle").err, &["1 record with a blank volume_m3", "trees.csv, row 2"]);
    let rows = scratch.rows("estimate . --period cycle --pool live --variable volume,stems");
    rows.with("cycle=1,variable=volume").has(&[("mean", 18.125)]);
    assert_eq!(rows.texts("flags"), ["few_plots;blank_values", "few_plots", "few_plots", "few_plots"]);
    scratch.fails("estimate . --strict", 1, &["trees.csv, row 2, column volume_m3"]);
}

#[test]
fn dead_wood_without_a_volume_is_a_cylinder() {
    let scratch = Scratch::of("tiny");
    scratch.write("deadwood.csv", "plot_id,cycle,decay_class,diameter_cm,length_m,volume_m3\nA,1,1,20,4,\n");
    scratch
        .rows("plots . --pool deadwood --variable volume")
        .with("plot_id=A,cycle=1")
        .has(&[("value", std::f64::consts::PI)]);
}

#[test]
fn a_dump_is_mapped_and_any_numeric_column_is_a_variable() {
    let scratch = Scratch::of("tiny");
    scratch
        .remove("trees.csv")
        .write("dump/a.csv", "PLT,cycle,DIA,VOL,Growth\nA,1,12,10,-2\n")
        .write("dump/b.csv", "PLT,cycle,DIA,VOL,Growth\nA,1,11,10,6\n");
    scratch.append("inventory.toml", "[tables.trees]\npath = 'dump/*.csv'\ncolumns = { plot_id = 'PLT', dbh_cm = { from = 'DIA', times = 2.54 }, volume_m3 = { from = 'VOL', times = 0.1 } }\n");
    assert_eq!(
        scratch.rows("plots . --pool live --variable volume,Growth").with("plot_id=A,cycle=1").numbers("value"),
        [37.5, 125.0]
    );
}

#[test]
fn simulated_estimates_lie_near_their_truth() {
    let scratch = Scratch::new();
    scratch.ok("simulate . --plots 1600 --regions 2 --seed 5");
    let rows = scratch.rows("estimate . --period cycle --variance clusters");
    let truth = scratch.read("truth.csv");
    assert_eq!(truth.lines().count(), rows.0.len() + 1);
    for cells in truth.lines().skip(1).map(|line| line.split(',').collect::<Vec<_>>()) {
        let row: Rows =
            rows.with(&format!("region={},cycle={},pool={},variable={}", cells[0], cells[1], cells[3], cells[4]));
        assert!(
            (row.get("total") - cells[7].parse::<f64>().unwrap()).abs() < 3.5 * row.get("total_se"),
            "{cells:?} {row:?}"
        );
    }
    scratch.fails("simulate .", 1, &["exists already", "--force"]);
}

#[test]
fn the_demo_is_the_simulators_output() {
    let scratch = Scratch::new();
    scratch.ok("simulate . --plots 800");
    let totals = |scratch: &Scratch| scratch.rows("estimate . --period cycle").numbers("total");
    totals(&scratch).into_iter().zip(totals(&Scratch::of("demo"))).for_each(|(made, kept)| close(made, kept, 1e-9));
}
