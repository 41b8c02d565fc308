//! `nfi check`.

use crate::support::{Rows, Scratch, says};

fn findings(scratch: &Scratch, code: i32) -> Rows {
    let run = scratch.run("check . --format json");
    assert_eq!(run.code, code, "{}", run.out);
    Rows::parse(&run.out)
}

#[test]
fn the_demo_has_no_errors_and_no_false_alarms() {
    assert_eq!(
        findings(&Scratch::of("demo"), 0).texts("code"),
        ["thin_stratum", "catch_all_factors", "catch_all_factors"]
    );
}

#[test]
fn lists_every_error_in_one_pass() {
    let scratch = Scratch::of("tiny");
    scratch.append("plots.csv", "A,1,2020,North,conifer,0.04,0.08,\n").replace("plots.csv", "B,2,2025", "B,2,2019");
    scratch
        .append("trees.csv", &"Z,1,pine,conifer,20,0.3\n".repeat(9))
        .append("trees.csv", "A,1,pine,conifer,20,-1\nA,1,x,palm,20,0.3\n");
    scratch.append("deadwood.csv", "B,1,pine,conifer,1,down,0.1\n").write("areas.csv", "region,size\nNorth,1\n");
    let errors = findings(&scratch, 1).with("severity=error");
    assert_eq!(
        errors.texts("code"),
        [
            "missing_column",
            "bad_measurement",
            "repeated_visit",
            "record_without_visit",
            "not_surveyed",
            "unmatched_record",
            "visit_not_later"
        ]
    );
    let orphans = errors.with("code=record_without_visit");
    orphans.has(&[("count", 9.0), ("row", 15.0)]);
    assert_eq!(orphans.texts("examples")[0].lines().count(), 5);
    says(&scratch.run("check .").out, &["error: trees: 9 records on 1 plot with no visit in plots", "7 errors"]);
}

#[test]
fn goes_on_past_a_file_that_does_not_open() {
    let scratch = Scratch::of("tiny");
    scratch
        .remove("deadwood.csv")
        .write("deadwood.parquet", "PAR1")
        .remove("live-factors.csv")
        .append("trees.csv", "Z,1,pine,conifer,20,0.3\n");
    assert_eq!(
        findings(&scratch, 1).with("severity=error").texts("code"),
        ["damaged_file", "no_such_factors", "record_without_visit"]
    );
}

#[test]
fn likely_slips_that_would_pass_for_real_data_are_warned_of_in_every_run() {
    let scratch = Scratch::of("tiny");
    scratch.replace("plots.csv", "North,conifer", "North,Conifer").replace(
        "plots.csv",
        "large_tree_area_ha",
        "large_tree_area_h",
    );
    says(
        &scratch.ok("estimate .").err,
        &["`Conifer` and `conifer` count as two", "not used as `large_tree_area_ha`", "all trees take area_ha"],
    );
}

#[test]
fn warns_of_what_is_doubtful() {
    let scratch = Scratch::of("tiny");
    scratch.write("trees.csv", "plot_id,cycle,tree_id,leaf_type,dbh_cm,height_m,volume_m3\nA,1,1,conifer,20,1500,0.2\nA,1,1,conifer,20,15,20\nA,2,1,conifer,20,15,\nB,1,1,conifer,20,15,0.2\n");
    scratch
        .replace("plots.csv", "D,2,2025,North,broadleaf,0.04", "D,2,2034,North,broadleaf,400")
        .append("plots.csv", "E,1,2020,Sout,conifer,0.04,0.08,\n")
        .append("areas.csv", "South,5\n");
    let rows = findings(&scratch, 0);
    for (code, part) in [
        ("blank_values", "1 record with a blank volume_m3"),
        ("blank_volume_share", "25.0% of the basal area (100.0% in cycle 2)"),
        ("unit_slip", "1500 m looks like centimetres"),
        ("unit_slip", "400 ha looks like square metres"),
        ("odd_volume", "20 m3 for a diameter of 20 cm"),
        ("repeated_tree_id", "row 3, column tree_id"),
        ("thin_stratum", "only live plot"),
        ("region_without_area", "did you mean `South`?"),
        ("region_without_plots", "did you mean `Sout`?"),
        ("odd_interval", "after 14 years"),
        ("catch_all_factors", "100.0%"),
    ] {
        let found = rows.with(&format!("code={code}"));
        says(&[found.texts("summary"), found.texts("examples")].concat().join("\n"), &[part]);
    }
}
