//! A finite simulated population of remeasured plots, whose components of change are booked as they happen.

use std::collections::BTreeMap;

use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;

use super::population::{AREA_HA, Population, Sheets, spread};

const POPULATION: usize = 20_000;
const YEARS: usize = 5;
/// The share of plots on which some trees are cut.
const THINNED: f64 = 0.25;

pub(crate) struct Stands {
    plots: Vec<Plot>,
    truth: BTreeMap<&'static str, f64>,
}

struct Plot {
    is_forest: [bool; 2],
    records: Vec<Record>,
}

struct Record {
    cycle: usize,
    tree: usize,
    status: &'static str,
    volume: f64,
}

/// Small trees are tallied on a smaller circle.
fn per_ha(volume: f64) -> f64 {
    if volume < 1.5 { 50.0 } else { 20.0 }
}

impl Stands {
    pub(crate) fn new() -> Self {
        let mut chance = Pcg64::seed_from_u64(0);
        let mut stands = Self { plots: Vec::new(), truth: BTreeMap::new() };
        for _ in 0..POPULATION {
            stands.add_plot(&mut chance);
        }
        stands
    }

    /// The true total of a component, per year.
    pub(crate) fn truth(&self, component: &str) -> f64 {
        self.truth[component]
    }

    fn book(&mut self, component: &'static str, per_ha: f64) {
        for name in [component, "net"] {
            *self.truth.entry(name).or_default() += AREA_HA * per_ha / (YEARS * POPULATION) as f64;
        }
    }

    fn add_plot(&mut self, chance: &mut Pcg64) {
        let is_forest = [chance.random_bool(0.96), chance.random_bool(0.96)];
        let site = spread(chance, 0.4);
        let is_thinned = chance.random_bool(THINNED);
        let mut records = Vec::new();
        for tree in 0..6 {
            let first = site * spread(chance, 0.6);
            let second = first * (1.0 + 0.15 * spread(chance, 0.5));
            let earlier = per_ha(first) * first;
            let later = per_ha(second) * second;
            let is_new = tree == 5;
            let (status, component, amount) = match (is_forest, is_new) {
                ([false, true], _) => ("live", "land_entered", later),
                ([true, false], false) => ("cut", "land_left", -earlier),
                ([true, true], true) if chance.random_bool(0.4) => ("live", "ingrowth", later),
                ([true, true], false) if is_thinned && chance.random_bool(0.6) => ("cut", "harvest", -earlier),
                ([true, true], false) if chance.random_bool(0.07) => ("dead", "mortality", -earlier),
                ([true, true], false) if chance.random_bool(0.01) => ("gone", "lost", -earlier),
                ([true, true], false) => {
                    self.book("threshold_shift", (per_ha(second) - per_ha(first)) * second);
                    ("live", "survivor_growth", per_ha(first) * (second - first))
                }
                _ => continue,
            };
            self.book(component, amount);
            if is_forest[0] && !is_new {
                records.push(Record { cycle: 1, tree, status: "live", volume: first });
            }
            records.push(Record { cycle: 2, tree, status, volume: second });
        }
        self.plots.push(Plot { is_forest, records });
    }
}

impl Population for Stands {
    fn settings(&self) -> String {
        "tables.trees.columns.tree_status = 'status'".to_owned()
    }

    fn draw(&self, region: usize, plots: usize, chance: &mut Pcg64, sheets: &mut Sheets) {
        for id in region * plots..(region + 1) * plots {
            let plot = &self.plots[chance.random_range(0..POPULATION)];
            for (cycle, is_forest) in (1..).zip(plot.is_forest) {
                let row = sheets.plots.visit(id, cycle).code("region", region).code("year", 2010 + YEARS * cycle);
                row.number("forest_share", f64::from(is_forest));
            }
            for record in &plot.records {
                let row = sheets.trees.visit(id, record.cycle).code("tree_id", record.tree);
                row.text("status", record.status).number("per_ha", per_ha(record.volume));
                row.number("volume_m3", record.volume);
            }
        }
        sheets.areas.row().code("region", region).number("area_ha", AREA_HA);
    }
}
