//! The true means and totals, from every cluster of the simulated population.

use rayon::prelude::*;

use super::forest::{FIRST_CYCLE, FIRST_YEAR, Forest, PANELS, REGIONS};
use super::stand::{LARGE_TREE_DBH_CM, RING_HA, SPECIES, Stem};
use super::tables::ecotype;
use crate::diagnose::Result;
use crate::factors::Factors;
use crate::inventory::ALL;
use crate::request::{Pool, Variable};
use crate::table::Columns;

const OUTPUTS: [(Pool, Variable); 4] = [
    (Pool::Live, Variable::Volume),
    (Pool::Live, Variable::Carbon),
    (Pool::Deadwood, Variable::Volume),
    (Pool::Deadwood, Variable::Carbon),
];

pub(super) fn table(forest: &Forest) -> Result<Columns> {
    let factors = Factors::named(&["korea".to_owned()], None)?;
    let regions = &REGIONS[..forest.regions];
    let means: Vec<Vec<[f64; 4]>> =
        (0..regions.len()).into_par_iter().map(|region| means(forest, region, &factors)).collect();
    let whole_area: f64 = regions.iter().map(|(_, area)| area).sum();
    let mut rows = Vec::new();
    for (output, cycle) in (0..OUTPUTS.len()).flat_map(|output| (0..forest.cycles).map(move |cycle| (output, cycle))) {
        let totals = regions.iter().zip(&means).map(|(&(name, area), means)| (name, area, area * means[cycle][output]));
        let all = (regions.len() > 1).then(|| (ALL, whole_area, totals.clone().map(|(.., total)| total).sum()));
        rows.extend(totals.chain(all).map(|(name, area, total)| (name, cycle, output, area, total)));
    }
    let mut columns = Columns::default();
    columns.text("region", rows.iter().map(|row| row.0));
    columns.integers("cycle", rows.iter().map(|row| (FIRST_CYCLE + row.1) as i64));
    columns.integers("year", rows.iter().map(|row| (FIRST_YEAR + PANELS * (row.1 + 1) - 1) as i64));
    columns.outputs(
        &OUTPUTS.each_ref().map(|(pool, variable)| (pool.name(), variable)),
        "",
        rows.iter().map(|row| row.2),
    );
    columns.floats("mean", rows.iter().map(|row| row.4 / row.3));
    columns.floats("total", rows.iter().map(|row| row.4));
    Ok(columns)
}

/// Tonnes of carbon per m³, by species and then by decay class, the living first.
fn carbon_per_m3(region: usize, factors: &Factors) -> Vec<[f64; 5]> {
    let of_class = |species: usize, class: &'static str| {
        let pool = if class.is_empty() { Pool::Live } else { Pool::Deadwood };
        let cells = [
            ("species", SPECIES[species].code),
            ("leaf_type", SPECIES[species].leaf_type),
            ("ecotype", ecotype(region)),
            ("decay_class", class),
        ];
        let cell = |column: &str| cells.iter().find(|(name, _)| *name == column).map_or("", |(_, value)| value);
        let choice = factors.choose(pool, &Factors::needed(pool, [&Variable::Carbon]), &cell);
        choice.map_or(f64::NAN, |choice| factors.converting(&Variable::Carbon, choice))
    };
    (0..SPECIES.len()).map(|species| ["", "1", "2", "3", "4"].map(|class| of_class(species, class))).collect()
}

/// By cycle and then by output, the mean over the plots in the population.
fn means(forest: &Forest, region: usize, factors: &Factors) -> Vec<[f64; 4]> {
    let carbon_per_m3 = carbon_per_m3(region, factors);
    // For live trees and for dead wood: plots, volume and carbon.
    let mut sums = vec![[[0.0; 3]; 2]; forest.cycles];
    let add = |sums: &mut [f64; 3], stem: &Stem, area_ha: f64| {
        sums[1] += stem.volume_m3 / area_ha;
        sums[2] += stem.volume_m3 / area_ha * carbon_per_m3[stem.species][usize::from(stem.decay_class)];
    };
    for member in 0..forest.population() {
        for (subplot, stands) in forest.cluster(region, member).iter().enumerate() {
            for (stand, [live, dead]) in stands.iter().zip(&mut sums).filter(|(stand, _)| stand.in_population) {
                live[0] += 1.0;
                stand.trees().for_each(|tree| {
                    add(live, tree, stand.area_ha + if tree.diameter_cm >= LARGE_TREE_DBH_CM { RING_HA } else { 0.0 })
                });
                if subplot == 0 {
                    dead[0] += 1.0;
                    stand.deadwood().for_each(|piece| add(dead, piece, stand.area_ha));
                }
            }
        }
    }
    sums.into_iter()
        .map(|[live, dead]| [live[1] / live[0], live[2] / live[0], dead[1] / dead[0], dead[2] / dead[0]])
        .collect()
}
