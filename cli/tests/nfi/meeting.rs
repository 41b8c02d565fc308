//! Small inventories in which two features meet, each with its result worked by hand.

use crate::support::{Rows, Scratch, close, says};

const STOCK: &str = "estimate . --period cycle --variable volume";
const CHANGE: &str = "change . --variable volume";
const COMPONENTS: &str = "change . --variable volume --components";
const DIFFERENCE: &str = "change . --variable volume --method difference";

fn case(name: &str) -> Scratch {
    Scratch::of(&format!("cases/{}", name.replace('_', "-")))
}

/// A test for each case: its command and more flags, the totals of some rows, and what is said.
/// Unless a warning is listed, there is none.
macro_rules! totals {
    ($($name:ident: $command:tt $flags:literal, [$($rows:literal => $total:literal),*] $(, $said:literal)*;)*) => {$(
        #[test]
        fn $name() {
            let run = case(stringify!($name)).ok(&format!("{} {} --format json", $command, $flags));
            let expected: &[(&str, f64)] = &[$(($rows, $total)),*];
            for (rows, total) in expected {
                Rows::parse(&run.out).with(rows).has(&[("total", *total)]);
            }
            let parts: &[&str] = &[$($said),*];
            says(&run.err, parts);
            assert_eq!(run.err.contains("warning"), parts.contains(&"warning"), "{}", run.err);
        }
    )*};
}

// Pieces of land.
totals! {
    half_planted_paired: CHANGE "", ["region=A" => 200.0];
    young_stand_cleared: CHANGE "", ["region=A" => 200.0];
    soil_of_a_cleared_stand: "change ." "--variable carbon --pool soil", ["region=A" => 0.0];
    stands_numbered_anew: CHANGE "--by owner", ["owner=state" => 200.0, "owner=private" => 200.0];
    young_stand_cleared_components: COMPONENTS "", ["component=land_left" => -200.0, "component=net" => 0.0];
    field_planted_components: COMPONENTS "", ["component=land_entered" => 20.0, "component=ingrowth" => 0.0];
    deaths_in_the_burnt_part: COMPONENTS "--by fire", ["component=mortality,fire=burnt" => -2000.0];
    harvest_as_a_gain: COMPONENTS "", ["component=land_left" => -200.0, "component=harvest" => 0.0];
    land_left_of_a_forest_type: COMPONENTS "--where \"forest_type = 'pine'\"", ["component=land_left" => -500.0];
    trees_on_other_land: STOCK "", ["region=A" => 500.0], "20 records on 20 plots on land that is not forest";
    part_of_a_plot_not_listed: STOCK "", [], "warning", "do not add up to 1", "0.75";
    more_forest_than_land: "estimate ." "--period cycle --variable area", [], "warning", "do not add up to 1", "1.40";
}

// What was not measured, and what was measured on which area.
totals! {
    dead_wood_blank_off_forest: STOCK "--pool deadwood", ["region=A" => 500.0];
    soil_on_some_forest_plots: "estimate ." "--period cycle --variable carbon --pool soil", ["region=A" => 5000.0];
    large_snags_on_the_large_plot: STOCK "--pool deadwood", ["region=A" => 1250.0];
    logs_beside_circles: STOCK "--pool deadwood", ["region=A" => 1000.0];
    tallied_trees: STOCK "", [], "`tree_count` is not used", "per_ha";
}

// Designs and time.
totals! {
    plots_change_their_stratum: CHANGE "", ["region=A" => 1820.0], "warning", "changed stratum";
    regions_on_their_own_schedules: DIFFERENCE "", ["region=A" => 100.0, "region=B" => 100.0], "A (15.0), B (5.0)";
    plots_numbered_anew: CHANGE "", [], "warning", "temporary or were renumbered", "difference";
    december_to_january: CHANGE "", ["region=A" => 200.0], "4.11 years apart", "interval = \"dates\"";
    interval_in_months: CHANGE "", [], "warning", "interval_years", "60 years cannot lie between 2015 and 2020";
}

// Following trees.
totals! {
    cut_in_the_skipped_cycle: COMPONENTS "--from 1 --to 3", ["component=harvest" => -500.0];
    one_region_tagged_anew: COMPONENTS "", [], "warning", "in B, tree_id is not permanent";
    tag_of_a_stump_reused: COMPONENTS "", ["component=harvest" => -400.0], "warning", "tree_id of a dead or cut tree";
    growing_into_the_domain: COMPONENTS "--where 'dbh_cm >= 20'", [], "those that grew into it are left out";
    live_tree_of_diameter_zero: "change ." "--variable basal_area --components", [], "warning", "dbh_cm is now zero";
    species_capitalised_later: COMPONENTS "", ["component=survivor_growth" => 100.0];
}

#[test]
fn a_boundary_that_moves_a_little_moves_little_growth() {
    let totals = case("boundary_moved_a_little").rows(&format!("{CHANGE} --by owner")).numbers("total");
    close(totals[0] + totals[1], 400.0, 1e-9);
    close(totals[0], 200.0, 0.05);
}

#[test]
fn a_difference_of_remeasured_plots_has_the_error_of_their_differences() {
    let error = |command: &str| case("panels_that_differ").rows(command).get("total_se");
    close(error(DIFFERENCE), 25.4, 0.01);
    close(error(DIFFERENCE), error(CHANGE), 0.01);
}

#[test]
fn an_area_listed_for_each_year_is_one_measurement() {
    let twice = case("one_area_listed_twice");
    let error = twice.rows(DIFFERENCE).get("total_se");
    close(error, 16.0, 0.02);
    let first_row: Vec<String> = twice.read("areas.csv").lines().take(2).map(str::to_owned).collect();
    close(twice.write("areas.csv", first_row.join("\n")).rows(DIFFERENCE).get("total_se"), error, 1e-12);
}

#[test]
fn dates_give_the_interval_where_the_settings_ask() {
    let refused = case("twice_in_one_year");
    refused.fails(CHANGE, 1, &["not later", "interval = \"dates\""]);
    for (scratch, total) in [(refused, 1333.0), (case("december_to_january"), 243.0)] {
        scratch.write("inventory.toml", "[design]\ninterval = \"dates\"\n");
        close(scratch.rows(CHANGE).get("total"), total, 0.005);
    }
}

#[test]
fn a_tree_that_outgrows_the_rules_is_no_loss() {
    let command = "change . --variable volume,carbon --components --where 'dbh_cm < 20' --factors small.csv";
    case("survivor_without_a_rule").fails(
        command,
        1,
        &["trees.csv, row 4", "no factor rule matches this tree any more"],
    );
}

#[test]
fn a_strict_run_refuses_renumbered_plots_and_trees() {
    case("plots_numbered_anew").fails(&format!("{CHANGE} --strict"), 1, &["renumbered", "a strict run refuses this"]);
    case("one_region_tagged_anew").fails(&format!("{COMPONENTS} --strict"), 1, &["tree_id is not permanent"]);
}
