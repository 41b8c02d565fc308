//! A finite simulated population of remeasured plots, whose components of change are booked as they happen.

use std::collections::BTreeMap;
use std::io;
use std::path::Path;

use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;

use crate::forest::{AREA_HA, spread};

const POPULATION: usize = 20_000;
const YEARS: f64 = 5.0;

struct Plot {
    is_forest: [bool; 2],
    /// Each row of the trees table, after `plot_id`.
    trees: Vec<String>,
}

fn per_ha(volume: f64) -> f64 {
    if volume < 1.5 { 50.0 } else { 20.0 }
}

fn plot(chance: &mut Pcg64, harvested: f64, book: &mut impl FnMut(&'static str, f64)) -> Plot {
    let is_forest = [chance.random_bool(0.96), chance.random_bool(0.96)];
    let (site, is_cut, mut trees) = (spread(chance, 0.4), chance.random_bool(harvested), Vec::new());
    for id in 0..6 {
        let first = (1e3 * site * spread(chance, 0.6)).ceil() / 1e3;
        let second = (1e3 * first * (1.0 + 0.15 * spread(chance, 0.5))).ceil() / 1e3;
        let (y1, y2, is_new) = (per_ha(first) * first, per_ha(second) * second, id == 5);
        let (status, component, amount) = match (is_forest, is_new) {
            ([false, true], _) => ("live", "land_entered", y2),
            ([true, false], false) => ("cut", "land_left", -y1),
            ([true, true], true) if chance.random_bool(0.4) => ("live", "ingrowth", y2),
            ([true, true], false) if is_cut && chance.random_bool(0.6) => ("cut", "harvest", -y1),
            ([true, true], false) if chance.random_bool(0.07) => ("dead", "mortality", -y1),
            ([true, true], false) if chance.random_bool(0.01) => ("gone", "lost", -y1),
            ([true, true], false) => {
                book("threshold_shift", (per_ha(second) - per_ha(first)) * second);
                ("live", "survivor_growth", per_ha(first) * (second - first))
            }
            _ => continue,
        };
        book(component, amount);
        trees.extend((is_forest[0] && !is_new).then(|| format!("1,{id},live,{},{first}", per_ha(first))));
        trees.push(format!("2,{id},{status},{},{second}", per_ha(second)));
    }
    Plot { is_forest, trees }
}

/// Writes samples from a population of which a share is harvested. Gives each component's true total.
pub(crate) fn write(
    folder: &Path,
    harvested: f64,
    plots: usize,
    samples: usize,
    seed: u64,
) -> io::Result<BTreeMap<String, f64>> {
    let (mut chance, mut truth) = (Pcg64::seed_from_u64(seed), BTreeMap::new());
    let mut book = |component: &str, amount: f64| {
        for name in [component, "net"] {
            *truth.entry(name.to_owned()).or_default() += AREA_HA * amount / YEARS / POPULATION as f64;
        }
    };
    let population: Vec<Plot> =
        (0..POPULATION).map(|_| plot(&mut chance, harvested, &mut |name, amount| book(name, amount))).collect();
    let (mut visits, mut trees) = (
        String::from("plot_id,cycle,year,region,forest_share\n"),
        String::from("plot_id,cycle,tree_id,status,per_ha,volume_m3\n"),
    );
    for id in 0..samples * plots {
        let drawn = &population[chance.random_range(0..POPULATION)];
        visits.extend(
            [0, 1].map(|at| {
                format!("{id},{},{},{},{}\n", at + 1, 2010 + 5 * at, id / plots, u8::from(drawn.is_forest[at]))
            }),
        );
        trees.extend(drawn.trees.iter().map(|tree| format!("{id},{tree}\n")));
    }
    let areas: String = (0..samples).map(|region| format!("{region},{AREA_HA}\n")).collect();
    let settings = "[tables.trees]\ncolumns = { tree_status = 'status' }\n".to_owned();
    [
        ("plots.csv", visits),
        ("trees.csv", trees),
        ("areas.csv", format!("region,area_ha\n{areas}")),
        ("inventory.toml", settings),
    ]
    .into_iter()
    .try_for_each(|(name, text)| std::fs::write(folder.join(name), text))?;
    Ok(truth)
}
