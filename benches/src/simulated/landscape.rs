//! A simulated landscape that knows where each tree stands, and which land was sold, cleared or planted.
//!
//! A plot is a row of strips. The truth is booked strip by strip, and knows nothing of conditions. The plots are a fixed
//! list, but their trees are drawn anew each time. So the truth is what a strip holds on average, and the trees that
//! happen to stand on the cleared land of one list do not pass for a bias.

use std::collections::BTreeMap;

use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;

use super::population::{AREA_HA, Population, Sheets, spread};

const POPULATION: usize = 10_000;
const STRIPS: usize = 8;
const YEARS: usize = 5;
/// The chance that a strip of forest has a tree, and the trees per hectare that it stands for.
const STOCKED: f64 = 0.5;
const PER_HA: f64 = 40.0;
/// A tree's mean growth between the visits, as a part of its volume.
const GROWTH: f64 = 0.12;
/// The size of a planted tree, as a part of that of an old one.
const SAPLING: f64 = 0.1;

/// What covers a strip, which is also its `condition_id`.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Cover {
    Field,
    Stand,
    /// A stand of the other owner.
    Neighbour,
    Plantation,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Owner {
    State,
    Private,
}

impl Owner {
    pub(crate) fn name(self) -> &'static str {
        ["state", "private"][self as usize]
    }
}

/// How the field crew records what changed.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Mapping {
    /// Only the conditions of each visit. One thing at most happens to a plot.
    Conditions,
    /// The same, but new forest is put in the condition of the old stand beside it.
    Merged,
    /// With the table `overlaps`. Several things can happen to a plot.
    Overlaps,
}

struct Plot {
    /// Of all but [`Cover::Neighbour`].
    owner: Owner,
    /// At the two visits.
    covers: [[Cover; STRIPS]; 2],
    site: f64,
    is_cut: bool,
}

impl Plot {
    fn owner_of(&self, cover: Cover) -> Owner {
        match (cover, self.owner) {
            (Cover::Neighbour, Owner::State) => Owner::Private,
            (Cover::Neighbour, Owner::Private) => Owner::State,
            _ => self.owner,
        }
    }

    /// The mean volume of an old tree on a strip. The state's stands are the richer ones.
    fn tree_m3(&self, strip: usize) -> f64 {
        self.site * if self.owner_of(self.covers[0][strip]) == Owner::State { 1.3 } else { 0.8 }
    }

    /// The component that a strip's tree belongs to, and its volume at each visit as a part of an old tree's.
    fn fate(&self, strip: usize, growth: f64) -> Option<(&'static str, [f64; 2])> {
        match (self.covers[0][strip], self.covers[1][strip]) {
            (Cover::Field, Cover::Field) => None,
            (Cover::Field, _) => Some(("land_entered", [0.0, SAPLING])),
            (_, Cover::Field) => Some(("land_left", [1.0, 0.0])),
            _ if self.is_cut => Some(("harvest", [1.0, 0.0])),
            _ => Some(("survivor_growth", [1.0, 1.0 + growth])),
        }
    }
}

pub(crate) struct Landscape {
    plots: Vec<Plot>,
    has_overlaps: bool,
    truth: BTreeMap<(&'static str, Owner), f64>,
}

impl Landscape {
    /// Most plots are split. Boundaries move, and parts of stands and fields are cleared and planted.
    pub(crate) fn split(mapping: Mapping) -> Self {
        Self::of(mapping == Mapping::Overlaps, |landscape, chance| {
            let covers = changing_covers(mapping, chance);
            landscape.add_plot(covers, spread(chance, 0.4), false, chance);
        })
    }

    /// No plot is split. One in a hundred is clear-cut and stays forest. Those have `times` the usual volume.
    pub(crate) fn with_rare_clear_cuts(times: f64) -> Self {
        Self::of(false, |landscape, chance| {
            let is_cut = landscape.plots.len().is_multiple_of(100);
            let site = spread(chance, 0.4) * if is_cut { times } else { 1.0 };
            landscape.add_plot([[Cover::Stand; STRIPS]; 2], site, is_cut, chance);
        })
    }

    fn of(has_overlaps: bool, add_plot: impl Fn(&mut Self, &mut Pcg64)) -> Self {
        let mut chance = Pcg64::seed_from_u64(0);
        let mut landscape = Self { plots: Vec::new(), has_overlaps, truth: BTreeMap::new() };
        for _ in 0..POPULATION {
            add_plot(&mut landscape, &mut chance);
        }
        landscape
    }

    /// The true yearly total of a component, or of the `paired` change, on the land of one owner.
    pub(crate) fn truth_of(&self, owner: Owner, change: &'static str) -> f64 {
        self.truth[&(change, owner)]
    }

    /// The same on all land.
    pub(crate) fn truth(&self, change: &'static str) -> f64 {
        self.truth_of(Owner::State, change) + self.truth_of(Owner::Private, change)
    }

    fn book(&mut self, owner: Owner, component: &'static str, volume: f64) {
        let paired = (!component.starts_with("land_")).then_some("paired");
        for change in [component, "net"].into_iter().chain(paired) {
            *self.truth.entry((change, owner)).or_default() += AREA_HA * PER_HA * volume / (YEARS * POPULATION) as f64;
        }
    }

    fn add_plot(&mut self, covers: [[Cover; STRIPS]; 2], site: f64, is_cut: bool, chance: &mut Pcg64) {
        let owner = if chance.random_bool(0.6) { Owner::Private } else { Owner::State };
        let plot = Plot { owner, covers, site, is_cut };
        for strip in 0..STRIPS {
            let Some((component, [earlier, later])) = plot.fate(strip, GROWTH) else { continue };
            let last_forest = if component == "land_left" { plot.covers[0][strip] } else { plot.covers[1][strip] };
            self.book(plot.owner_of(last_forest), component, STOCKED * plot.tree_m3(strip) * (later - earlier));
        }
        self.plots.push(plot);
    }
}

/// A stand, and beside it the neighbour's stand, a field, or more of itself.
fn changing_covers(mapping: Mapping, chance: &mut Pcg64) -> [[Cover; STRIPS]; 2] {
    let boundary = chance.random_range(3..STRIPS - 1);
    let beside = [Cover::Stand, Cover::Neighbour, Cover::Neighbour, Cover::Field][chance.random_range(0..4)];
    let mut earlier = [Cover::Stand; STRIPS];
    earlier[boundary..].fill(beside);

    let mut later = earlier;
    if chance.random_bool(0.5) {
        match beside {
            Cover::Neighbour if chance.random_bool(0.5) => later[boundary] = Cover::Stand,
            Cover::Neighbour => later[boundary - 1] = Cover::Neighbour,
            Cover::Field => {
                let planted = if mapping == Mapping::Merged { Cover::Stand } else { Cover::Plantation };
                later[boundary..chance.random_range(boundary + 1..=STRIPS)].fill(planted);
            }
            _ => {}
        }
    }
    if (later == earlier || mapping == Mapping::Overlaps) && chance.random_bool(0.3) {
        later[..chance.random_range(1..boundary)].fill(Cover::Field);
    }
    [earlier, later]
}

/// The share of a plot that each kind of strip takes up.
fn shares<T: Ord>(strips: impl Iterator<Item = T>) -> BTreeMap<T, f64> {
    let mut shares = BTreeMap::new();
    for strip in strips {
        *shares.entry(strip).or_default() += 1.0 / STRIPS as f64;
    }
    shares
}

fn tally(plot: &Plot, id: usize, chance: &mut Pcg64, sheets: &mut Sheets) {
    for strip in 0..STRIPS {
        if !chance.random_bool(STOCKED) {
            continue;
        }
        let volume = plot.tree_m3(strip) * chance.random_range(0.3..1.7);
        let Some((_, parts)) = plot.fate(strip, GROWTH * chance.random_range(0.5..1.5)) else { continue };
        for (at, part) in parts.into_iter().enumerate() {
            let (status, volume) = match (at, part > 0.0) {
                (_, true) => ("live", part * volume),
                (0, false) => continue,
                (_, false) => ("cut", volume),
            };
            let row = sheets.trees.visit(id, at + 1).code("condition_id", plot.covers[at][strip] as usize);
            row.code("tree_id", strip).text("status", status).number("per_ha", PER_HA).number("volume_m3", volume);
        }
    }
}

impl Population for Landscape {
    fn settings(&self) -> String {
        "tables.trees.columns.tree_status = 'status'".to_owned()
    }

    fn draw(&self, region: usize, plots: usize, chance: &mut Pcg64, sheets: &mut Sheets) {
        for id in region * plots..(region + 1) * plots {
            let plot = &self.plots[chance.random_range(0..POPULATION)];
            for (at, covers) in plot.covers.iter().enumerate() {
                let cycle = at + 1;
                sheets.plots.visit(id, cycle).code("region", region).code("year", 2010 + YEARS * cycle);
                for (&cover, share) in shares(covers.iter()) {
                    let row = sheets.conditions.visit(id, cycle).code("condition_id", cover as usize);
                    row.number("share", share).truth("forest", cover != Cover::Field);
                    row.text("owner", plot.owner_of(cover).name());
                }
            }
            tally(plot, id, chance, sheets);
            if self.has_overlaps {
                for ((&earlier, &later), share) in shares(plot.covers[0].iter().zip(&plot.covers[1])) {
                    let row = sheets.overlaps.visit(id, 2).code("condition_id", later as usize);
                    row.code("previous_condition_id", earlier as usize).number("share", share);
                }
            }
        }
        sheets.areas.row().code("region", region).number("area_ha", AREA_HA);
    }
}
