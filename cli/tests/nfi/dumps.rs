//! An agency's files as they are: mappings, designs and pools, each with a total worked by hand.

use std::f64::consts::PI;
use std::io::Write;

use crate::support::{Scratch, says};

/// Two plots of a region of 10 ha, so that a total is five times the sum over the plots.
fn dump(settings: &str, trees: &str) -> Scratch {
    let scratch = Scratch::new();
    scratch
        .write("plots.csv", "plot_id,year,region,area_ha\nA,2020,R,1\nB,2020,R,1\n")
        .write("areas.csv", "region,area_ha\nR,10\n");
    scratch.write("inventory.toml", settings).write("trees.csv", trees);
    scratch
}

#[track_caller]
fn sums_to(scratch: &Scratch, flags: &str, sum: f64) {
    scratch.rows(&format!("estimate . {flags}")).has(&[("total", 5.0 * sum)]);
}

#[test]
fn columns_come_from_keys_constants_expressions_and_lookups() {
    let settings = "[tables.plots]\ncolumns = { plot_id = { from = ['X', 'Y'] }, year = 'DAY', region = { value = 'R' }, area_ha = { value = 1 } }
[tables.trees]\npath = 'all.zip'\nwhere = 'KIND = 1'\nblanks = ['.']\nlookup = [{ path = 'forms.csv', on = { SP = 'code' } }]
columns = { plot_id = { from = ['X', 'Y'] }, volume_m3 = { sql = 'coalesce(V, (D1 + D2) / 2 * form)' } }";
    let scratch = dump(settings, "");
    let mut zip = zip::ZipWriter::new(std::fs::File::create(scratch.path("all.zip")).unwrap());
    zip.start_file("all.csv", zip::write::SimpleFileOptions::default()).unwrap();
    zip.write_all(b"X,Y,KIND,SP,V,D1,D2\n1,11,1,a,.,1,2\n11,1,1,b,7,.,.\n9,9,2,b,x,.,.\n").unwrap();
    zip.finish().unwrap();
    scratch
        .remove("trees.csv")
        .write("plots.csv", "X,Y,DAY\n1,11,2020-05-14\n11,1,14.06.2020\n")
        .write("forms.csv", "code,form\na,3\nb,4\n");
    sums_to(&scratch, "", 4.5 + 7.0);
    says(&scratch.ok("estimate .").err, &["1 row left out"]);
    scratch.append("forms.csv", "a,5\n").fails("estimate .", 1, &["forms.csv", "row 4"]);
    scratch.write("forms.csv", "code,form\na,3\n").replace("inventory.toml", "D2", "D22").fails(
        "estimate .",
        1,
        &["volume_m3", "`d2`"],
    );
}

#[test]
fn circles_and_angle_counts_weigh_by_diameter() {
    let trees = "plot_id,dbh_cm,volume_m3\nA,5,1\nA,7.5,1\nB,12.5,1\nB,40,1\n";
    let scratch =
        dump("[design]\ncircles = [{ from_dbh_cm = 7.5, radius_m = 5 }, { from_dbh_cm = 12.5, area_ha = 0.1 }]", trees);
    sums_to(&scratch, "", 400.0 / PI + 20.0);
    says(&scratch.ok("estimate .").err, &["1 tree thinner"]);
    sums_to(&dump("[design]\nbasal_area_factor = 4", trees), "--variable basal_area", 16.0);
}

#[test]
fn an_areas_error_joins_the_totals() {
    let scratch = dump("", "plot_id,volume_m3\nA,10\nB,16\n");
    scratch.write("areas.csv", "region,area_ha,area_se\nR,10,2\n");
    scratch.rows("estimate .").has(&[("mean_se", 3.0), ("total_se", 30_f64.hypot(26.0))]);
}

#[test]
fn conditions_split_the_value_and_the_area() {
    let scratch = dump(
        "[pools.soil]\ncarbon = 'conditions.soil'",
        "plot_id,condition_id,per_ha,volume_m3\nA,1,1,30\nA,2,1,5\nB,1,1,15\n",
    );
    scratch.write("conditions.csv", "plot_id,condition_id,share,forest,owner,soil\nA,1,0.75,Y,state,40\nA,2,0.25,Y,town,80\nB,1,0.5,Y,town,60\nB,2,0.5,N,,\n");
    let rows = scratch.rows("estimate . --by owner").with("owner=town");
    rows.with("pool=live").has(&[("total", 100.0), ("area_ha", 3.75), ("mean", 20.0 / 0.75)]);
    rows.with("pool=soil").has(&[("total", 250.0)]);
    sums_to(&scratch, "--pool soil --variable co2", 80.0 * 44.0 / 12.0);
}

#[test]
fn a_blank_plot_value_is_no_zero_and_supplied_values_go_before_factors() {
    let scratch = dump(
        "factors = 'korea'\n[pools.live]\nbiomass = 'trees.dry_t'\ngrowth = 'plots.g'",
        "plot_id,leaf_type,volume_m3,dry_t\nA,conifer,9,2\n",
    );
    scratch.write("plots.csv", "plot_id,year,region,area_ha,g\nA,2020,R,1,6\nB,2020,R,1,\n");
    scratch.rows("estimate . --variable growth").has(&[("mean", 6.0), ("n_plots", 1.0)]);
    sums_to(&scratch, "--variable carbon --carbon-fraction 0.5", 1.0);
}

#[test]
fn factor_rules_take_a_bcef_or_an_equation_in_sql() {
    let scratch = dump(
        "factors = 'rules.csv'",
        "plot_id,species,dbh_cm,height_m,wood,volume_m3\nA,oak,20,10,0.6,2\nB,teak,20,10,0.5,2\n",
    );
    scratch.write("rules.csv", "species,bcef,equation,root_ratio,carbon_fraction\noak,0.9,,0.25,0.5\nteak,,\"0.06 * wood * power(dbh_cm, 2) * height_m\",0.25,0.5\n");
    sums_to(&scratch, "--variable carbon", (1.8 + 0.12) * 1.25 * 0.5);
}

#[test]
fn a_stated_interval_replaces_the_years() {
    let scratch = dump("", "plot_id,cycle,volume_m3\nA,1,1\nA,2,10\nB,1,1\nB,2,6\n");
    scratch.write("plots.csv", "plot_id,cycle,year,region,area_ha,interval_years\nA,1,2015,R,1,\nA,2,2020,R,1,4.5\nB,1,2015,R,1,\nB,2,2020,R,1,\n");
    scratch.rows("change .").has(&[("mean", 1.5)]);
}

#[test]
fn tables_that_keep_replaced_files_are_refused_by_name() {
    for (marker, name) in [
        ("_delta_log/0.json", "Delta"),
        ("metadata/v1.metadata.json", "Iceberg"),
        (".hoodie/hoodie.properties", "Hudi"),
    ] {
        let scratch = dump("", "");
        scratch
            .remove("trees.csv")
            .write("trees/data/a.csv", "plot_id,volume_m3\nA,1\n")
            .write(&format!("trees/{marker}"), "{}");
        scratch.fails("estimate .", 1, &[name]);
    }
}

#[test]
fn likely_wrong_totals_are_warned_of_and_strict_refuses_them() {
    let twins = dump("", "");
    twins
        .remove("trees.csv")
        .write("trees/a.csv", "plot_id,volume_m3\nA,1\n")
        .write("trees/b.csv", "plot_id,volume_m3\nA,1\n");
    let near = dump("", "plot_id,volume_m3\nA,1\n");
    near.replace("plots.csv", "B,2020,R", "B,2020,r.");
    for (scratch, part) in [(twins, "b.csv"), (near, "`r.`")] {
        says(&scratch.ok("estimate .").err, &["warning", part]);
        scratch.fails("estimate . --strict", 1, &[part]);
    }
}

#[test]
fn chinese_that_passes_for_korean_is_warned_of() {
    let names = |encoding: &'static encoding_rs::Encoding, names: [&str; 3]| {
        let text = format!("plot_id,species,volume_m3\nA,{},1\nA,{},1\nB,{},1\n", names[0], names[1], names[2]);
        dump("", "").write("trees.csv", encoding.encode(&text).0).ok("estimate .").err
    };
    says(&names(encoding_rs::GBK, ["白皮", "红果冷", "黑胡"]), &["GBK"]);
    assert!(!names(encoding_rs::EUC_KR, ["소나무", "신갈나무", "굴참나무"]).contains("GBK"));
}

#[test]
fn a_folder_of_unknown_files_shows_where_to_start() {
    Scratch::new().write("PLACETTE.csv", "IDP\n1\n").fails("estimate .", 1, &["PLACETTE.csv", "[tables.plots]"]);
}

#[test]
fn a_path_can_list_files_with_constant_columns() {
    let scratch = Scratch::new();
    scratch.write("plots.csv", "plot_id,cycle,year,region,area_ha\n1,2,2002,A,1\n1,3,2012,A,1\n2,3,2012,A,1\n");
    scratch.write("old.csv", "plot_id,volume_m3\n1,10\n").write("new.csv", "plot_id,volume_m3\n1,30\n");
    scratch.write("late.csv", "plot_id,cycle,volume_m3\n2,3,50\n");
    let with_path = |more: &str| {
        let path = format!("[{{ path = 'old.csv', cycle = 2 }}, {{ path = 'new.csv', cycle = 3 }}, {more}]");
        scratch.write("inventory.toml", format!("[tables.trees]\npath = {path}\n"))
    };
    let command = "estimate . --period cycle --variable volume";
    assert_eq!(with_path("'late.csv'").rows(command).numbers("mean"), [10.0, 40.0]);
    with_path("'late.csv', './late.csv'").fails(command, 1, &["late.csv", "listed twice"]);
    with_path("{ path = 'late.csv', cycle = 2 }").fails(command, 1, &["late.csv", "has a column `cycle`"]);
    with_path("{ path = 'late.csv', where = 'cycle = 3' }").fails(command, 1, &["a setting of the whole table"]);
    with_path("{ file = 'late.csv' }").fails(command, 1, &["inventory.toml", "a path is text"]);
}
