//! Simulated ground. A tile has six cells, each with its own trees, and land is cleared, planted and resold.

use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;

use crate::axes::{Combination, Land};

pub const TILE_HA: f64 = 0.04;
pub const CELLS: usize = 6;
/// A tile has this many places for a plot, and trees have this many sizes. A tally that favours large trees sees
/// each from so many places that it is exact over all four.
pub const PLACES: usize = 4;
pub const OWNERS: [&str; 3] = ["state", "private", "church"];
pub const SPECIES: [&str; 2] = ["oak", "pine"];

#[derive(Clone, Copy, PartialEq)]
pub struct Stand {
    pub id: usize,
    pub forest: bool,
    pub owner: &'static str,
}

#[derive(Clone, Copy, PartialEq)]
pub struct Tree {
    pub species: &'static str,
    /// `live`, `dead`, `cut`, `gone`, or `small` for a sapling that is not yet counted.
    pub status: &'static str,
    pub size: usize,
    pub volume: f64,
    pub nearest_place: usize,
}

impl Tree {
    /// Basal area is in proportion to `size`.
    pub fn dbh_cm(&self) -> f64 {
        16.0 * (self.size as f64).sqrt()
    }

    /// Some trees are never measured for it.
    pub fn height_m(&self) -> Option<f64> {
        (self.nearest_place > 0).then_some(9.0 + 2.0 * self.size as f64 + self.nearest_place as f64)
    }

    fn new(status: &'static str, rng: &mut Pcg64) -> Self {
        let size = rng.random_range(1..=PLACES);
        let volume = size as f64 * rng.random_range(0.1..0.4);
        let species = SPECIES[rng.random_range(0..SPECIES.len())];
        Self { species, status, size, volume, nearest_place: rng.random_range(0..PLACES) }
    }
}

/// A cell in one cycle. A tree keeps its position in `trees` for ever.
#[derive(Clone)]
pub struct Cell {
    pub stand: Stand,
    pub trees: Vec<Tree>,
    pub logs: Vec<Tree>,
    pub shrubs_per_ha: f64,
}

/// The cells of each cycle.
pub type Tile = Vec<Vec<Cell>>;

/// On `tidy` ground the tables can tell the whole truth: the cells of a stand are alike, stands split but never
/// join, other land is bare, and without `overlaps` only one thing happens to a tile.
pub fn tile(with: &Combination, tidy: bool, rng: &mut Pcg64) -> Tile {
    let mut stands = [Stand { id: 1, forest: true, owner: owner(rng) }; CELLS];
    for _ in 0..2 {
        change_land(&mut stands, with, tidy, rng);
    }
    if tidy && !with.has_conditions() {
        stands = stands.map(|stand| Stand { id: if stand.forest { 1 } else { 2 }, ..stand });
    }
    let mut tile: Tile = Vec::new();
    for cycle in 0..with.cycles() {
        let before = stands;
        let events = if tidy && with.land != Land::Overlaps { usize::from(cycle == 1) } else { 2 };
        for _ in 0..events {
            if cycle > 0 && rng.random_bool(if tidy { 0.7 } else { 0.35 }) {
                change_land(&mut stands, with, tidy, rng);
            }
        }
        // A forest share cannot say which part was planted, nor whether a stump is on cleared land.
        let is_vague = tidy && !with.has_conditions();
        if is_vague && before.iter().any(|stand| stand.forest) {
            for (stand, before) in stands.iter_mut().zip(before) {
                stand.forest &= before.forest;
            }
        }
        let has_cleared_land = is_vague && stands.iter().any(|stand| !stand.forest);
        let seed: u64 = rng.random();
        let cells = (0..CELLS).map(|at| {
            let alike = if !tidy {
                at
            } else if is_vague {
                0
            } else {
                stands[at].id
            };
            let trees = tile.last().map_or(Vec::new(), |cells| cells[at].trees.clone());
            grow(trees, stands[at], tidy, !has_cleared_land, &mut Pcg64::seed_from_u64(seed ^ alike as u64))
        });
        tile.push(cells.collect());
    }
    tile
}

/// For forest that is there at the first visit.
pub fn forest_since(owner: &str) -> Option<f64> {
    (owner == "church").then_some(1984.0)
}

/// What an owner's land is, or was, when it is not forest.
pub fn land_use(owner: &str) -> &'static str {
    if owner == "state" { "grassland" } else { "cropland" }
}

fn owner(rng: &mut Pcg64) -> &'static str {
    OWNERS[[0, 0, 0, 1, 1, 2][rng.random_range(0..6)]]
}

/// All or part of one stand is cleared or planted, is resold, or joins its neighbour.
fn change_land(stands: &mut [Stand; CELLS], with: &Combination, tidy: bool, rng: &mut Pcg64) {
    let at = rng.random_range(0..CELLS);
    let old = stands[at];
    let first = if with.covers_all_land() && rng.random_bool(0.7) { at } else { 0 };
    let keeps_id = !stands[..first].contains(&old) && rng.random_bool(0.5);
    let id = if keeps_id { old.id } else { stands.iter().map(|stand| stand.id).max().unwrap() + 1 };
    let turns = if with.covers_all_land() {
        0.5
    } else if tidy {
        0.0
    } else {
        0.15
    };
    let mut new = Stand { id, forest: old.forest != rng.random_bool(turns), owner: owner(rng) };
    if !tidy && rng.random_bool(0.2) {
        new = stands[rng.random_range(0..CELLS)];
    }
    for stand in stands[first..].iter_mut().filter(|stand| **stand == old) {
        *stand = new;
    }
    if !with.has_conditions() {
        *stands = stands.map(|stand| Stand { owner: new.owner, ..stand });
    }
}

fn grow(mut trees: Vec<Tree>, stand: Stand, tidy: bool, may_fell: bool, rng: &mut Pcg64) -> Cell {
    let is_wooded = stand.forest || (!tidy && rng.random_bool(0.3));
    let is_bare = trees.iter().all(|tree| tree.status != "live");
    for tree in trees.iter_mut().filter(|tree| ["live", "small"].contains(&tree.status)) {
        tree.status = match rng.random_range(0..12) {
            _ if !is_wooded => "cut",
            0 => "dead",
            1 if may_fell => "cut",
            2 if may_fell => "gone",
            _ => "live",
        };
        tree.size = PLACES.min(tree.size + rng.random_range(0..2));
        tree.volume *= rng.random_range(1.0..1.5);
    }
    let mut logs = Vec::new();
    if is_wooded {
        for (status, chance) in [("live", if is_bare { 0.9 } else { 0.25 }), ("live", 0.1), ("small", 0.1)] {
            if rng.random_bool(chance) {
                trees.push(Tree::new(status, rng));
            }
        }
        if rng.random_bool(0.4) {
            logs.push(Tree::new("dead", rng));
        }
    }
    Cell { stand, trees, logs, shrubs_per_ha: rng.random_range(1.0..20.0) }
}
