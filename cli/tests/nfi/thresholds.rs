//! The thresholds that the reference states, each tried from both sides.

use crate::support::{Rows, Scratch};

fn warns(scratch: &Scratch, code: &str) -> bool {
    Rows::parse(&scratch.run("check . --format json").out).texts("code").iter().any(|found| found == code)
}

fn flags(scratch: &Scratch, arguments: &str, flag: &str) -> bool {
    scratch.rows(&format!("estimate . --period cycle --variable volume {arguments}")).texts("flags")[0].contains(flag)
}

fn with_tree(dbh_cm: f64, height_m: &str, volume_m3: f64) -> Scratch {
    let scratch = Scratch::new();
    scratch.write("plots.csv", "plot_id,year,region,area_ha\n1,2020,North,0.1\n").write(
        "trees.csv",
        format!("plot_id,dbh_cm,height_m,volume_m3\n1,20,15,0.2\n1,{dbh_cm},{height_m},{volume_m3}\n"),
    );
    scratch
}

/// One plot with one tree, visited in 2015 and 2020.
fn revisited(interval_years: f64, dbh_cm: [f64; 2]) -> Scratch {
    let scratch = Scratch::new();
    let [earlier, later] = dbh_cm;
    scratch
        .write(
            "plots.csv",
            format!(
                "plot_id,cycle,year,region,area_ha,interval_years\n1,1,2015,N,0.1,\n1,2,2020,N,0.1,{interval_years}\n"
            ),
        )
        .write("trees.csv", format!("plot_id,cycle,tree_id,dbh_cm\n1,1,1,{earlier}\n1,2,1,{later}\n"));
    scratch
}

fn numbered_plots(count: usize, settings: &str) -> Scratch {
    let scratch = Scratch::new();
    let rows: String = (1..=count).map(|plot| format!("{plot},{plot},2020,North,1,{}\n", 100 + plot)).collect();
    scratch
        .write("plots.csv", format!("plot_id,number,year,region,forest_share,stock\n{rows}"))
        .write("inventory.toml", format!("pools.live.volume = 'plots.stock'\n{settings}"));
    scratch
}

#[test]
fn a_volume_is_odd_beside_its_cylinder() {
    let cross_section = std::f64::consts::PI * 0.1 * 0.1;
    for (height, usual_m, odd_m) in [("20", 39.9, 40.1), ("20", 0.101, 0.099), ("", 34.9, 35.1), ("", 0.301, 0.299)] {
        assert!(!warns(&with_tree(20.0, height, usual_m * cross_section), "odd_volume"), "{usual_m}");
        assert!(warns(&with_tree(20.0, height, odd_m * cross_section), "odd_volume"), "{odd_m}");
    }
    assert!(!warns(&with_tree(14.9, "20", 0.0001), "odd_volume"));
    assert!(warns(&with_tree(15.0, "20", 0.0001), "odd_volume"));
}

#[test]
fn a_size_that_no_tree_has_is_a_unit_slip() {
    for (usual, slip) in [((100.0, "130"), (100.0, "131")), ((400.0, "40"), (401.0, "40")), ((0.9, "5"), (0.9, "5.1"))]
    {
        assert!(!warns(&with_tree(usual.0, usual.1, 0.001), "unit_slip"), "{usual:?}");
        assert!(warns(&with_tree(slip.0, slip.1, 0.001), "unit_slip"), "{slip:?}");
    }
}

#[test]
fn a_tree_may_shrink_and_grow_only_so_much() {
    for (code, usual, odd) in [("tree_shrank", 36.1, 35.3), ("tree_grew_absurdly", 69.9, 70.1)] {
        assert!(!warns(&revisited(5.0, [40.0, usual]), code), "{usual}");
        assert!(warns(&revisited(5.0, [40.0, odd]), code), "{odd}");
    }
}

#[test]
fn an_interval_may_be_two_years_off() {
    assert!(!warns(&revisited(6.9, [40.0, 41.0]), "impossible_interval"));
    assert!(warns(&revisited(7.1, [40.0, 41.0]), "impossible_interval"));
}

#[test]
fn rows_are_flagged_from_the_stated_counts() {
    assert!(flags(&numbered_plots(29, ""), "", "few_plots"));
    let thirty = numbered_plots(30, "");
    assert!(!flags(&thirty, "", "few_plots"));
    assert!(flags(&thirty, "--where number<=9", "small_domain"));
    assert!(!flags(&thirty, "--where number<=10", "small_domain"));
    assert!(flags(&numbered_plots(100, "design.measured = 'number > 21'"), "", "low_response"));
    assert!(!flags(&numbered_plots(100, "design.measured = 'number > 19'"), "", "low_response"));
}
