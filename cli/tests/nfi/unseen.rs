//! What the plots could not show is said, and never passes for a zero.

use crate::support::{Rows, Scratch, says};

/// Regions of 100 ha, whose plots give their own volume per hectare as `v`.
fn with_volumes(regions: &[&str]) -> Scratch {
    let scratch = Scratch::new();
    scratch.table("areas", "region,area_ha", regions.len(), |at| format!("{},100", regions[at]));
    scratch.write("inventory.toml", "[pools.live]\nvolume = \"plots.v\"\n");
    scratch
}

#[test]
fn a_group_that_was_never_measured_has_no_row_and_flags_the_sum() {
    let scratch = with_volumes(&["A", "B"]);
    scratch.table("plots", "plot_id,year,region,forest_share,owner,v", 80, |plot| {
        let owner = ["state", "private"][plot % 2];
        let region = ["A", "B"][plot / 40];
        format!("{plot},2020,{region},0.5,{owner},{}", if (region, owner) == ("B", "private") { "" } else { "10" })
    });
    let run = scratch.ok("estimate . --period cycle --variable volume --by owner --format json");
    says(&run.err, &["none of the forest of `private` in B was measured"]);
    let rows = Rows::parse(&run.out).with("owner=private");
    assert_eq!(rows.texts("region"), ["A", "ALL"]);
    assert_eq!(rows.texts("flags"), ["", "not_measured"]);
}

/// The stock grows by 1 a year. Other land is listed late, and the forest was measured in 2010 and 2020.
#[test]
fn a_difference_goes_by_the_dates_of_the_forest() {
    let scratch = with_volumes(&["A"]);
    scratch.table("plots", "plot_id,cycle,year,region,forest_share,v", 80, |plot| match plot % 2 {
        0 => format!("{plot},1,2010,A,1,10\n{plot},2,2020,A,1,20"),
        _ => format!("{plot},1,2015,A,0,\n{plot},2,2020,A,0,"),
    });
    scratch.rows("change . --variable volume --method difference").has(&[("total", 50.0)]);
}

#[test]
fn other_land_without_pairs_may_hide_clearing() {
    let scratch = with_volumes(&["A"]);
    scratch.table("plots", "plot_id,cycle,year,region,forest_share,v", 80, |plot| match plot % 2 {
        0 => format!("{plot},1,2015,A,1,10\n{plot},2,2020,A,1,20"),
        _ => format!("{plot},2,2020,A,0,"),
    });
    let run = scratch.ok("change . --variable area,volume --format json");
    says(&run.err, &["land that left the forest may be missed"]);
    assert_eq!(Rows::parse(&run.out).texts("flags"), ["few_plots", ""]);
}

#[test]
fn one_pair_gives_no_error_of_an_area_change() {
    let scratch = with_volumes(&["A"]);
    scratch.table("plots", "plot_id,cycle,year,region,forest_share,v", 40, |plot| match plot {
        0 => "0,1,2015,A,1,10\n0,2,2020,A,1,20".into(),
        _ => format!("{plot},2,2020,A,1,20"),
    });
    let run = scratch.ok("change . --variable area --format json");
    says(&run.err, &["0 entered", "39 new"]);
    assert_eq!(Rows::parse(&run.out).cell("total_se"), "");
}

#[test]
fn a_class_without_earlier_land_has_no_change_of_its_mean() {
    let scratch = with_volumes(&["A", "B"]);
    scratch.table("plots", "plot_id,cycle,year,region,owner,v", 80, |plot| {
        let (region, year) = [("A", 2005), ("B", 2015)][plot / 40];
        format!("{plot},1,{year},{region},old,10\n{plot},2,2020,{region},{},20", ["old", "new"][plot % 2])
    });
    let rows = scratch.rows("change . --variable volume --method difference --by owner");
    assert_eq!(rows.with("owner=new").texts("mean"), ["", "", ""]);
}

/// The drawing had two strata of 50 ha, which gain 1 and 3 a year. A third was split off later.
#[test]
fn a_new_stratum_does_not_stop_a_stratified_change() {
    let scratch = with_volumes(&["A"]);
    scratch.append("inventory.toml", "[design]\nsampling = \"stratified\"\n");
    scratch.write("strata.csv", "region,cycle,stratum,area_ha\nA,1,a,50\nA,1,b,50\nA,2,a,50\nA,2,b,30\nA,2,c,20\n");
    scratch.table("plots", "plot_id,cycle,year,region,forest_share,stratum,v", 45, |plot| match plot {
        0..20 => format!("{plot},1,2015,A,1,a,10\n{plot},2,2020,A,1,a,15"),
        20..40 => format!("{plot},1,2015,A,1,b,10\n{plot},2,2020,A,1,{},25", ["b", "c"][plot % 2]),
        _ => format!("{plot},2,2020,A,1,c,25"),
    });
    scratch.rows("change . --variable volume").has(&[("total", 200.0)]);
}

#[test]
fn a_strict_run_refuses_an_impossible_interval() {
    Scratch::of("cases/interval-in-months").fails("change . --variable volume --strict", 1, &["interval_years"]);
}

fn with_trees() -> Scratch {
    let scratch = Scratch::new();
    scratch.write("areas.csv", "region,area_ha\nA,100\n");
    scratch.table("plots", "plot_id,cycle,year,region,area_ha", 40, |plot| {
        format!("{plot},1,2015,A,1\n{plot},2,2020,A,1")
    });
    scratch.table("trees", "plot_id,cycle,tree_id,volume_m3", 40, |plot| format!("{plot},1,1,5\n{plot},2,1,10"));
    scratch
}

#[test]
fn numbers_that_come_back_on_stumps_are_permanent() {
    let scratch = with_trees();
    scratch.write("inventory.toml", "[tables.trees.columns]\ntree_status = \"state\"\n");
    scratch.table("trees", "plot_id,cycle,tree_id,state,volume_m3", 40, |plot| {
        format!("{plot},1,1,live,5\n{plot},2,1,cut,\n{plot},2,2,live,1")
    });
    scratch.rows("change . --variable volume --components").with("component=harvest").has(&[("total", -100.0)]);
}

#[test]
fn fates_that_lack_many_plots_are_named() {
    let scratch = with_trees();
    scratch.table("fates", "plot_id,cycle,tree_id,fate,moment,per_ha,volume_m3", 20, |plot| {
        format!("{plot},2,1,survivor,start,1,5\n{plot},2,1,survivor,end,1,10")
    });
    says(&scratch.ok("change . --variable volume --components").err, &["fates has no row for 20 of the 40"]);
}

#[test]
fn an_overlap_listed_twice_is_refused() {
    let scratch = with_trees();
    scratch.table("conditions", "plot_id,cycle,condition_id,share,forest", 40, |plot| {
        format!("{plot},1,1,1,true\n{plot},2,1,1,true")
    });
    scratch.table("overlaps", "plot_id,cycle,condition_id,previous_condition_id,share", 41, |plot| {
        format!("{},2,1,1,1", plot % 40)
    });
    scratch.fails("change . --variable volume", 1, &["overlaps.csv, row 42", "has this overlap already"]);
}

/// The trees' plots have one size, forest or not, so a log of 1 m³ on 0.1 ha is 10 m³ per hectare of land.
#[test]
fn dead_wood_on_partly_forested_plots_goes_by_the_plot_area_of_the_trees() {
    let scratch = Scratch::new();
    scratch.write("areas.csv", "region,area_ha\nA,100\n");
    scratch.table("plots", "plot_id,year,region,forest_share,area_ha,deadwood_area_ha", 20, |plot| {
        format!("{plot},2020,A,{}", if plot < 10 { "0.5,0.1,0.1" } else { "1,0.1," })
    });
    scratch.table("deadwood", "plot_id,volume_m3", 10, |plot| format!("{plot},1"));
    scratch.rows("estimate . --pool deadwood --variable volume").has(&[("mean", 20.0)]);
}
