//! What must hold for any inventory, on seeded random ones.

use crate::support::{Dice, Scratch, close};

const SEEDS: std::ops::Range<u64> = 0..6;

/// The rows of `plots` and `trees`, without headers.
fn random_rows(dice: &mut Dice) -> [Vec<String>; 2] {
    let (mut plots, mut trees) = (Vec::new(), Vec::new());
    for plot in 0..30 + dice.below(60) {
        let (region, panel) = (*dice.pick(&["North", "South"]), dice.below(5));
        for cycle in 1..=2 {
            let [stratum, owner] = [*dice.pick(&["s-one", "s-two", "s-three"]), *dice.pick(&["state", "private", ""])];
            plots.push(format!(
                "p{plot},{cycle},{},{region},{stratum},c{},{owner},same,0.0{}",
                2006 + panel + 5 * cycle,
                plot / 3,
                2 + dice.below(3)
            ));
            for _ in 0..dice.below(12) {
                trees.push(format!(
                    "p{plot},{cycle},{},conifer,{},0.{}",
                    dice.pick(&["14994", "14964", ""]),
                    6 + dice.below(40),
                    dice.below(100_000)
                ));
            }
        }
    }
    [plots, trees]
}

fn inventory([plots, trees]: &[Vec<String>; 2], files: usize) -> Scratch {
    let scratch = Scratch::new();
    scratch.write(
        "plots.csv",
        format!("plot_id,cycle,year,region,stratum,cluster_id,owner,constant,area_ha\n{}", plots.join("\n")),
    );
    for (number, part) in trees.chunks(trees.len().div_ceil(files)).enumerate() {
        scratch.write(
            &format!("trees/{number}.csv"),
            format!("plot_id,cycle,species,leaf_type,dbh_cm,volume_m3\n{}", part.join("\n")),
        );
    }
    scratch
        .write("areas.csv", "region,area_ha\nNorth,1234\nSouth,56789\n")
        .write("inventory.toml", "factors = 'korea'");
    scratch
}

fn random_inventories() -> impl Iterator<Item = Scratch> {
    SEEDS.map(|seed| inventory(&random_rows(&mut Dice(seed)), 1))
}

#[test]
fn co2_is_carbon_times_44_twelfths_in_every_row() {
    for (scratch, command) in
        random_inventories().zip(["estimate . --by owner,species", "change ."].into_iter().cycle())
    {
        let rows = scratch.rows(&format!("{command} --variable carbon,co2"));
        assert!(rows.0.len() >= 6);
        for column in ["mean", "total", "total_se", "total_high"] {
            let [carbon, co2] =
                ["carbon", "co2"].map(|variable| rows.with(&format!("variable={variable}")).numbers(column));
            co2.into_iter().zip(carbon).for_each(|(co2, carbon)| close(co2, carbon * 44.0 / 12.0, 1e-11));
        }
    }
}

#[test]
fn groups_add_up_to_the_whole_with_the_blank_one() {
    for (scratch, by) in
        random_inventories().zip(["owner", "species", "owner,dbh_cm:10,30,species"].into_iter().cycle())
    {
        for command in ["estimate . --period cycle --year 2020", "change .", "change . --method difference"] {
            let (whole, groups) = (scratch.rows(command), scratch.rows(&format!("{command} --by {by}")));
            assert!(groups.texts(by.split(',').next().unwrap()).contains(&String::new()));
            for row in ["region=North,variable=volume", "region=ALL,variable=carbon"] {
                close(groups.with(row).numbers("total").iter().sum(), whole.with(row).get("total"), 1e-10);
            }
        }
    }
}

#[test]
fn one_group_of_every_plot_is_no_grouping() {
    for scratch in random_inventories() {
        assert_eq!(
            scratch.csv("estimate . --by constant").replace("constant,", "").replace("same,", ""),
            scratch.csv("estimate .")
        );
    }
}

#[test]
fn names_of_strata_and_order_of_rows_and_files_do_not_change_a_bit() {
    for seed in SEEDS {
        let mut dice = Dice(seed);
        let rows = random_rows(&mut dice);
        let mut other = rows.clone();
        other[0].iter_mut().for_each(|row| *row = row.replace("s-one", "zz").replace("s-two", "1"));
        other.iter_mut().for_each(|rows| dice.shuffle(rows));
        let (first, second) = (inventory(&rows, 1), inventory(&other, 5));
        for command in [
            "estimate .",
            "estimate . --by species,owner --variance clusters",
            "change . --method difference --uncertainty propagation",
        ] {
            assert_eq!(first.csv(command), second.csv(command), "{seed} {command}");
        }
    }
}

#[test]
fn any_number_of_threads_gives_the_same_bits() {
    let scratch = inventory(&random_rows(&mut Dice(9)), 7);
    for command in ["estimate .", "change . --by species", "estimate . --year 2020 --uncertainty monte-carlo"] {
        let alone = scratch.csv(&format!("{command} --threads 1"));
        [2, 7].iter().for_each(|threads| assert_eq!(scratch.csv(&format!("{command} --threads {threads}")), alone));
    }
}

#[test]
fn biomass_is_its_two_parts_and_all_is_the_two_pools() {
    let rows = Scratch::of("demo")
        .rows("estimate . --year 2020 --pool live,deadwood,all --variable biomass_above,biomass_below,biomass");
    let total =
        |pool: &str, variable: &str| rows.with(&format!("region=ALL,pool={pool},variable={variable}")).get("total");
    close(total("all", "biomass_above") + total("all", "biomass_below"), total("all", "biomass"), 1e-12);
    close(total("live", "biomass") + total("deadwood", "biomass"), total("all", "biomass"), 1e-12);
}
