//! The true means and totals, from every cluster of the simulated population.

use rayon::prelude::*;

use super::forest::{FIRST_CYCLE, FIRST_YEAR, Forest, PANELS, REGIONS};
use super::stand::{SPECIES, Stem};
use super::tables::ecotype;
use crate::diagnose::Result;
use crate::factors::Factors;
use crate::inventory::ALL;
use crate::plan::Component::{self, Harvest, Ingrowth, Lost, Mortality, Net, SurvivorGrowth, ThresholdShift};
use crate::request::{Pool, Variable};
use crate::table::Columns;

const OUTPUTS: [(Pool, Variable); 4] = [
    (Pool::Live, Variable::Volume),
    (Pool::Live, Variable::Carbon),
    (Pool::Deadwood, Variable::Volume),
    (Pool::Deadwood, Variable::Carbon),
];

const COMPONENTS: [Component; 7] = [SurvivorGrowth, ThresholdShift, Ingrowth, Mortality, Harvest, Lost, Net];

pub(super) fn table(forest: &Forest) -> Result<Columns> {
    let factors = Factors::named(&["korea".to_owned()], None)?;
    let regions = &REGIONS[..forest.regions];
    let stocks = (0..OUTPUTS.len()).flat_map(|output| (0..forest.cycles).map(move |cycle| (output, cycle, None)));
    let pairs =
        (0..2).flat_map(|output| (1..forest.cycles).map(move |cycle| (output, cycle))).filter(|_| forest.lists_losses);
    let parts = pairs.flat_map(|(output, cycle)| COMPONENTS.map(|component| (output, cycle, Some(component))));
    let figures: Vec<(usize, usize, Option<Component>)> = stocks.chain(parts).collect();
    let of_region = |region: usize| {
        let (stocks, changes) = (means(forest, region, &factors), changes(forest, region, &factors));
        let mean = |&(output, cycle, component): &(usize, usize, Option<Component>)| {
            component.map_or(stocks[cycle][output], |component| changes[cycle - 1][component as usize][output])
        };
        figures.iter().map(mean).collect()
    };
    let means: Vec<Vec<f64>> = (0..regions.len()).into_par_iter().map(of_region).collect();
    let whole_area: f64 = regions.iter().map(|(_, area)| area).sum();
    let mut rows = Vec::new();
    for (at, figure) in figures.iter().enumerate() {
        let totals = regions.iter().zip(&means).map(|(&(name, area), means)| (name, area, area * means[at]));
        let all = (regions.len() > 1).then(|| (ALL, whole_area, totals.clone().map(|(.., total)| total).sum()));
        rows.extend(totals.chain(all).map(|(name, area, total)| (name, *figure, area, total)));
    }
    let (mut columns, figures) = (Columns::default(), || rows.iter().map(|row| row.1));
    columns.text("region", rows.iter().map(|row| row.0));
    columns.integers("cycle", figures().map(|(_, cycle, _)| (FIRST_CYCLE + cycle) as i64));
    columns.integers("year", figures().map(|(_, cycle, _)| (FIRST_YEAR + PANELS * (cycle + 1) - 1) as i64));
    if forest.lists_losses {
        columns.text("component", figures().map(|(.., component)| component.map_or("", Component::name)));
    }
    columns.text("pool", figures().map(|(output, ..)| OUTPUTS[output].0.name()));
    columns.text("variable", figures().map(|(output, ..)| OUTPUTS[output].1.name().to_owned()));
    columns.text(
        "unit",
        figures()
            .map(|(output, _, component)| format!("{}{}", OUTPUTS[output].1.unit(), component.map_or("", |_| "/yr"))),
    );
    columns.floats("mean", rows.iter().map(|&(.., area, total)| total / area));
    columns.floats("total", rows.iter().map(|&(.., total)| total));
    Ok(columns)
}

/// By pair of cycles and by component: the yearly change of volume and of carbon, over the plots that can be paired.
fn changes(forest: &Forest, region: usize, factors: &Factors) -> Vec<[[f64; 2]; Component::ALL.len()]> {
    let carbon_per_m3 = carbon_per_m3(region, factors);
    let (mut sums, mut plots) =
        (vec![[[0.0; 2]; Component::ALL.len()]; forest.cycles - 1], vec![0.0; forest.cycles - 1]);
    let members = 0..if forest.lists_losses { forest.population() } else { 0 };
    for stands in members.flat_map(|member| forest.cluster(region, member)) {
        for (at, pair) in stands.windows(2).enumerate() {
            let (before, after) = (&pair[0], &pair[1]);
            if !before.in_population || !after.in_population || after.is_relocated {
                continue;
            }
            plots[at] += 1.0;
            let mut add = |component: Component, tree: &Stem, m3_ha: f64| {
                for [volume, carbon] in
                    sums[at].get_disjoint_mut([component as usize, Net as usize]).into_iter().flatten()
                {
                    *volume += m3_ha;
                    *carbon += m3_ha * carbon_per_m3[tree.species][0];
                }
            };
            for tree in after.trees() {
                let per_ha = after.area_for(tree).recip();
                let Some(was) = before.trees().find(|was| was.id == tree.id) else {
                    add(Ingrowth, tree, per_ha * tree.volume_m3);
                    continue;
                };
                add(SurvivorGrowth, tree, (tree.volume_m3 - was.volume_m3) / before.area_for(was));
                add(ThresholdShift, tree, (per_ha - before.area_for(was).recip()) * tree.volume_m3);
            }
            for (tree, status) in after.losses() {
                add(if *status == "cut" { Harvest } else { Mortality }, tree, -tree.volume_m3 / before.area_for(tree));
            }
        }
    }
    sums.into_iter()
        .zip(plots)
        .map(|(sums, plots)| sums.map(|sum| sum.map(|sum| sum / plots / PANELS as f64)))
        .collect()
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
                stand.trees().for_each(|tree| add(live, tree, stand.area_for(tree)));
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
