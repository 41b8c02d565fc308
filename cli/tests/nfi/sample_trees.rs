//! `nfi factors derive` and `nfi factors fit`.

use std::f64::consts::PI;

use crate::support::{Scratch, close, says};

/// 101 culms of each species, made to have the means and SDs of Bae's Table 3.
#[test]
fn baes_uncertainty_and_groups() {
    let mut culms = String::from("species,stem_kg,volume_m3\n");
    for (species, mean, sd) in [("1 henonis", 0.83, 0.07), ("2 bambusoides", 0.81, 0.11), ("3 pubescens", 0.72, 0.12)] {
        (-50..=50_i32)
            .for_each(|culm| culms += &format!("{species},{},0.02\n", 20.0 * (mean + sd * f64::from(culm.signum()))));
    }
    let scratch = Scratch::new();
    let groups = scratch.write("culms.csv", culms).rows("factors derive culms.csv --by species");
    assert_eq!(groups.texts("density_letters"), ["a", "a", "b"]);
    groups.with("species=3 pubescens").has(&[("density", 0.72), ("density_sd", 0.12), ("density_n", 101.0)]);
    let pooled = scratch.rows("factors derive culms.csv");
    assert_eq!(format!("{:.2} {:.1}", pooled.get("density"), pooled.get("density_uncertainty_pct")), "0.79 1.6");
}

#[test]
fn ratios_shares_and_blanks_by_hand() {
    let scratch = Scratch::new();
    scratch.write("trees.csv", "stem_kg,branch_kg,leaf_kg,root_kg,volume_m3\n80,15,5,20,0.2\n60,30,10,,0.1\n");
    let rows = scratch.rows("factors derive trees.csv");
    rows.has(&[
        ("density", 0.5),
        ("bef", (1.25 + 100.0 / 60.0) / 2.0),
        ("root_ratio", 0.2),
        ("root_ratio_n", 1.0),
        ("stem_share_pct", 70.0),
        ("leaf_share_pct", 7.5),
    ]);
    // An SE of 0.1, and t = 12.706 for one degree of freedom.
    close(rows.get("density_uncertainty_pct"), 100.0 * 12.706205 * 0.1 / 0.5, 1e-6);
    says(&scratch.ok("factors derive trees.csv").err, &["1 sample with a blank root_kg", "root_ratio: too few trees"]);
}

#[test]
fn the_field_form_with_discs_and_hollow_culms() {
    let rows = Scratch::of("samples").rows("factors derive sections.csv --by species,tree_id");
    rows.with("species=pine,tree_id=1").has(&[("density", 0.032 / (PI * (0.01 + 0.0025) * 2.0)), ("bef", 44.0 / 32.0)]);
    rows.with("species=bamboo,tree_id=1").has(&[("density", 0.0174 / (PI / 4.0 * (0.0036 + 0.0011) * 6.0))]);
}

#[test]
fn derived_and_fitted_files_are_factor_files() {
    let scratch = Scratch::of("samples");
    scratch.write("plots.csv", "plot_id,cycle,year,region,area_ha\np,1,2020,R,1\n").remove("sections.csv");
    std::fs::rename(scratch.path("trees.csv"), scratch.path("felled.csv")).unwrap();
    scratch.write("trees.csv", "plot_id,cycle,species,dbh_cm,volume_m3\np,1,6556,20,2\n");
    let derived = scratch.rows("factors derive felled.csv --by species,dbh_cm:20").with("species=6556,dbh_cm=>=20");
    let fitted = scratch.rows("factors fit felled.csv --by species").with("species=6556");
    for format in ["csv", "parquet", "xlsx"] {
        scratch.ok(&format!("factors derive felled.csv --by species,dbh_cm:20 --carbon-fraction 0.5 -o own.{format}"));
        scratch.ok(&format!("factors fit felled.csv --y stem_kg,aboveground_kg --by species -o fit.{format}"));
        let carbon = scratch.rows(&format!("plots . --variable carbon --factors own.{format}"));
        carbon.has(&[("value", derived.get("density") * derived.get("bef") * (1.0 + derived.get("root_ratio")))]);
        let above = format!("plots . --variable biomass_above --factors fit.{format}");
        scratch.rows(&above).has(&[(
            "value",
            fitted.get("correction") * 10_f64.powf(fitted.get("a")) * 20_f64.powf(fitted.get("b")) / 1000.0,
        )]);
        assert_eq!(scratch.ok(&above).err.matches("warning").count(), 0);
    }
}

/// Each group has log dbh 0, 0, 1, 1 and residuals of ±0.1 about a slope of 2 or 3.
#[test]
fn a_fit_and_the_test_of_slopes_by_hand() {
    let mut trees = String::from("species,dbh_cm,stem_kg\nlone,5,5\n");
    for (species, slope) in [("a", 2.0), ("b", 3.0)] {
        [(0.0, 0.1), (0.0, -0.1), (1.0, 0.1), (1.0, -0.1)].iter().for_each(|(x, error)| {
            trees += &format!("{species},{},{}\n", 10_f64.powf(*x), 10_f64.powf(slope * x + error))
        });
    }
    let scratch = Scratch::new();
    let command = "factors fit trees.csv --y stem_kg --by species";
    let rows = scratch.write("trees.csv", trees).rows(command);
    let correction = (0.01 * std::f64::consts::LN_10.powi(2)).exp();
    rows.with("species=a").has(&[
        ("b", 2.0),
        ("r2", 4.0 / 4.04),
        ("residual_sd", 0.02_f64.sqrt()),
        ("correction", correction),
        ("dbh_max_cm", 10.0),
    ]);
    rows.with("species=ALL").has(&[
        ("n", 9.0),
        ("slopes_f", 25.0),
        ("slopes_df1", 1.0),
        ("slopes_df2", 4.0),
        ("intercepts_f", 0.5 / (0.58 / 5.0)),
    ]);
    let run = scratch.ok(command);
    says(&(run.out + &run.err), &["The slopes differ", "group `lone` is too small to fit"]);
}

#[test]
fn bad_samples() {
    let scratch = Scratch::new();
    let with = |rows: &str| scratch.write("s.csv", format!("dbh_cm,stem_kg,volume_m3\n{rows}"));
    with("10,0,0.1\n").fails("factors derive s.csv", 1, &["s.csv, row 2, column stem_kg", "must be a positive number"]);
    with("10,40,0.1\n10,40000,0.1\n").fails("factors derive s.csv", 1, &["row 3", "density is 400", "kg/m3"]);
    with("10,40,0.1\n20,90,0.2\n").fails("factors fit s.csv --y stem_kg", 1, &["too small to fit stem_kg", "needs 3"]);
    scratch.fails("factors fit s.csv --y stem_g", 1, &["did you mean `stem_kg`?"]);
    scratch.write("s.csv", "dbh_cm\n1\n").fails("factors derive s.csv", 1, &["no pair of columns"]);
}
