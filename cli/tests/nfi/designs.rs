//! Strata tables, clusters, Student's t and area, against figures worked by hand.

use crate::support::{Scratch, close, says};

/// Strata {2, 4} and {10, 14}: means 3 and 12, variances 2 and 8.
fn two_strata() -> Scratch {
    Scratch::of_plots("region,stratum,cluster_id", &["2,R,a,x", "4,R,a,y", "10,R,b,x", "14,R,b,y"])
}

#[test]
fn known_areas_and_first_phase_points() {
    let scratch = two_strata();
    scratch
        .write("strata.csv", "region,stratum,points\nR,a,25\nR,b,75\n")
        .rows("estimate .")
        .has(&[("mean", 9.75), ("mean_se", 2.464375_f64.sqrt())]);
    let known = [("total", 975.0), ("mean_se", 1.84375_f64.sqrt())];
    scratch.write("strata.csv", "region,stratum,area_ha\nR,a,25\nR,b,75\nR,Total,100\n").rows("estimate .").has(&known);
    scratch.remove("areas.csv").rows("estimate .").has(&known);
}

#[test]
fn clusters_are_the_units_and_leave_the_estimate_alone() {
    let scratch = two_strata();
    // Clusters of residuals −3 and 3: 2 × 18 / 16.
    scratch.rows("estimate . --variance clusters").has(&[("mean", 7.5), ("mean_se", 1.5)]);
    assert_eq!(scratch.ok("estimate .").err.lines().filter(|line| line.contains("--variance clusters")).count(), 1);
    assert!(!scratch.ok("estimate . --variance clusters").err.contains("clusters"));
    // Weighted residuals ∓(1/8 + 3/4), and a first-phase term of 0.151875.
    scratch.write("strata.csv", "region,stratum,points\nR,a,25\nR,b,75\n");
    scratch
        .rows("estimate . --variance clusters")
        .has(&[("mean", 9.75), ("mean_se", (4.0 * 0.875_f64.powi(2) + 0.151875).sqrt())]);
}

#[test]
fn students_t_has_the_units_less_the_strata() {
    for (flags, t) in [("", 4.302653), ("--variance clusters", 12.706205)] {
        let rows = two_strata().rows(&format!("estimate . --multiplier student {flags}"));
        close((rows.get("mean_high") - rows.get("mean")) / rows.get("mean_se"), t, 1e-6);
    }
}

#[test]
fn a_flag_overrides_the_settings() {
    let scratch = two_strata();
    scratch.write("inventory.toml", "[design]\nvariance = 'clusters'\nmultiplier = 3\n");
    scratch.rows("estimate .").has(&[("mean_high", 12.0)]);
    scratch.rows("estimate . --multiplier 1").has(&[("mean_high", 9.0)]);
}

/// Lee et al.'s Table 3: 172 of 5,978 plots are Robinia.
#[test]
fn area_is_the_share_of_plots_and_needs_no_records() {
    let rows: Vec<&str> = (0..5978).map(|plot| if plot < 172 { "0,R,Robinia" } else { "0,R,other" }).collect();
    let scratch = Scratch::of_plots("region,dominant", &rows);
    let share: f64 = 172.0 / 5978.0;
    let se = 100.0 * (share * (1.0 - share) / 5977.0).sqrt();
    let rows = scratch.remove("trees.csv").rows("estimate . --variable area --by dominant");
    rows.with("dominant=Robinia").has(&[("total", 100.0 * share), ("total_se", se), ("area_se", se), ("mean", share)]);
}

#[test]
fn forest_share_makes_the_mean_per_hectare_of_forest() {
    Scratch::of_plots("region,forest_share", &["30,R,1", "15,R,0.5", "0,R,0", "0,R,0"]).rows("estimate .").has(&[
        ("area_ha", 37.5),
        ("total", 1125.0),
        ("mean", 30.0),
        ("mean_se", 0.0),
    ]);
}

#[test]
fn faulty_strata_are_refused_and_can_be_merged() {
    let scratch = two_strata();
    let with = |rows: &str| scratch.write("strata.csv", format!("region,stratum,area_ha\n{rows}"));
    with("R,a,100\n").fails(
        "estimate .",
        1,
        &["plots.csv, row 4, column stratum", "stratum `b`, for which strata lists no size", "2 visits"],
    );
    with("R,a,25\nR,b,70\n").fails(
        "estimate .",
        1,
        &["strata.csv, row 2", "add up to 95.0 ha, but areas gives 100.0 ha"],
    );
    with("R,a,25\nR,b,70\nR,c,5\n").fails(
        "estimate .",
        1,
        &["strata.csv, row 4", "stratum `c` of `R` has no plots", "[[design.merge_strata]]"],
    );
    scratch
        .write("inventory.toml", "[[design.merge_strata]]\nstrata = ['b', 'c']\n")
        .rows("estimate .")
        .has(&[("total", 975.0), ("mean_se", 1.84375_f64.sqrt())]);
    scratch.append("inventory.toml", "regions = ['S']\n");
    says(&scratch.run("estimate .").err, &["stratum `c` of `R` has no plots"]);
}
