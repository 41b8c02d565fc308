//! A simulated stand, grown in steps of five years. Plausible, and fitted to nothing.

use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;
use rand_pcg::Pcg64Mcg;

use crate::scan::basal_area;

pub(super) const SUBPLOTS: usize = 4;
pub(super) const LARGE_TREE_DBH_CM: f64 = 30.0;
const SMALLEST_DBH_CM: f64 = 6.0;
/// The outer ring is as large as a whole inner plot.
pub(super) const RING_HA: f64 = 0.04;

pub(super) struct Species {
    pub(super) code: &'static str,
    pub(super) name: &'static str,
    pub(super) leaf_type: &'static str,
    /// Among the species of its leaf type.
    share: f64,
}

const fn species(code: &'static str, name: &'static str, leaf_type: &'static str, share: f64) -> Species {
    Species { code, name, leaf_type, share }
}

const CONIFERS: usize = 5;
pub(super) const SPECIES: [Species; 13] = [
    species("14994", "소나무", "conifer", 0.62),
    species("14964", "일본잎갈나무", "conifer", 0.14),
    species("14987", "리기다소나무", "conifer", 0.11),
    species("14973", "잣나무", "conifer", 0.09),
    species("15067", "노간주나무", "conifer", 0.04),
    species("6556", "신갈나무", "broadleaf", 0.30),
    species("6617", "굴참나무", "broadleaf", 0.22),
    species("6591", "졸참나무", "broadleaf", 0.13),
    species("6512", "상수리나무", "broadleaf", 0.09),
    species("1959", "아까시나무", "broadleaf", 0.06),
    species("918", "서어나무", "broadleaf", 0.07),
    species("11033", "물푸레나무", "broadleaf", 0.07),
    species("2261", "당단풍나무", "broadleaf", 0.06),
];

/// A tree, or a piece of dead wood, as it was measured.
#[derive(Clone, Copy)]
pub(super) struct Stem {
    pub(super) id: u32,
    pub(super) species: usize,
    pub(super) diameter_cm: f64,
    pub(super) length_m: f64,
    pub(super) volume_m3: f64,
    /// Zero while it lives.
    pub(super) decay_class: u8,
    pub(super) is_standing: bool,
    in_ring: bool,
}

/// One subplot at one visit.
#[derive(Clone)]
pub(super) struct Stand {
    pub(super) age: f64,
    pub(super) is_planted: bool,
    pub(super) in_population: bool,
    pub(super) is_treated: bool,
    pub(super) is_relocated: bool,
    pub(super) area_ha: f64,
    address: f64,
    conifer_share: f64,
    next_id: u32,
    living: Vec<Stem>,
    pub(super) dead: Vec<Stem>,
    /// The trees of the visit before that are now `dead` or `cut`.
    lost: Vec<(Stem, &'static str)>,
}

struct Chance(Pcg64Mcg);

impl Chance {
    fn uniform(&mut self) -> f64 {
        self.0.random()
    }

    fn happens(&mut self, probability: f64) -> bool {
        self.uniform() < probability
    }

    /// A multiplier around 1.
    fn around(&mut self, spread: f64) -> f64 {
        (spread * self.0.sample::<f64, _>(StandardNormal)).exp()
    }
}

fn rounded(value: f64, per_unit: f64) -> f64 {
    (value * per_unit).round() / per_unit
}

/// By subplot and then by cycle. The subplots share age, address and composition, so they are alike.
pub(super) fn cluster(seed: u64, region: usize, cycles: usize) -> [Vec<Stand>; SUBPLOTS] {
    let mut chance = Chance(Pcg64Mcg::seed_from_u64(seed));
    let is_planted = chance.happens(0.2);
    let shared = Stand {
        age: 15.0 + 35.0 * chance.uniform(),
        is_planted,
        in_population: true,
        is_treated: false,
        is_relocated: false,
        area_ha: 0.04,
        address: (1.06 - 0.04 * (region % 5) as f64) * chance.around(0.1),
        conifer_share: if is_planted { 0.95 } else { 1.3 * chance.uniform() - 0.25 },
        next_id: 1,
        living: Vec::new(),
        dead: Vec::new(),
        lost: Vec::new(),
    };
    std::array::from_fn(|_| {
        let mut visits = vec![shared.established(&mut chance)];
        for earlier in 0..cycles - 1 {
            let mut stand = visits[earlier].clone();
            stand.is_relocated = chance.happens(0.005);
            if stand.is_relocated {
                stand = Stand {
                    is_relocated: true,
                    ..Stand { age: stand.age + 5.0, ..shared.clone() }.established(&mut chance)
                };
            } else {
                stand.in_population ^= chance.happens(if stand.in_population { 0.01 } else { 0.2 });
                stand.advance(&mut chance);
            }
            visits.push(stand);
        }
        visits
    })
}

impl Stand {
    fn established(&self, chance: &mut Chance) -> Self {
        let mut stand = Self {
            age: self.age * chance.around(0.12),
            in_population: chance.happens(0.95),
            area_ha: if chance.happens(0.05) { 0.03 } else { 0.04 },
            conifer_share: self.conifer_share + 0.4 * (chance.uniform() - 0.5),
            ..self.clone()
        };
        let per_ha = 1650.0 * (30.0 / stand.age).powf(0.45) * chance.around(0.25);
        let typical_cm = (4.0 + 0.24 * stand.age) * stand.address;
        for (area_ha, in_ring) in [(stand.area_ha, false), (RING_HA, true)] {
            for _ in 0..(per_ha * area_ha + chance.uniform()) as usize {
                let diameter_cm = typical_cm * chance.around(0.4);
                // Ring trees that cannot reach the limit in a few cycles need not be followed.
                if !in_ring || diameter_cm > 0.6 * LARGE_TREE_DBH_CM {
                    stand.plant(diameter_cm, in_ring, chance);
                }
            }
        }
        // A past of its own, so that the first visit finds dead wood of every class.
        for decay_class in 1..=4 {
            let before = stand.dead.len();
            for at in 0..stand.living.len() {
                if !stand.living[at].in_ring && chance.happens(0.035) {
                    stand.bury(stand.living[at], chance);
                }
            }
            for piece in &mut stand.dead[before..] {
                (piece.id, piece.decay_class) = (stand.next_id, decay_class);
                stand.next_id += 1;
            }
        }
        stand
    }

    fn plant(&mut self, diameter_cm: f64, in_ring: bool, chance: &mut Chance) {
        let first = if chance.happens(self.conifer_share) { 0 } else { CONIFERS };
        let mut left = chance.uniform();
        let is_drawn = |species: &Species| {
            left -= species.share;
            left < 0.0
        };
        let species = first + SPECIES[first..].iter().position(is_drawn).unwrap_or_default();
        let stem = Stem {
            id: self.next_id,
            species,
            diameter_cm,
            length_m: 0.0,
            volume_m3: 0.0,
            decay_class: 0,
            is_standing: true,
            in_ring,
        };
        self.living.push(measured(stem, diameter_cm, self.address));
        self.next_id += 1;
    }

    /// A tree that falls breaks, and part of it is left.
    fn bury(&mut self, tree: Stem, chance: &mut Chance) {
        let is_standing = chance.happens(0.55);
        let kept = if is_standing { 1.0 } else { 0.3 + 0.6 * chance.uniform() };
        if tree.diameter_cm >= SMALLEST_DBH_CM {
            self.dead.push(Stem {
                length_m: rounded(tree.length_m * kept, 10.0),
                volume_m3: rounded(tree.volume_m3 * kept, 1e4),
                decay_class: 1,
                is_standing,
                ..tree
            });
        }
    }

    /// Five years of decay, thinning, mortality, growth and ingrowth.
    fn advance(&mut self, chance: &mut Chance) {
        self.age += 5.0;
        self.lost.clear();
        self.is_treated = chance.happens(if self.is_planted { 0.3 } else { 0.12 });
        for piece in &mut self.dead {
            piece.decay_class += 1;
            piece.is_standing &= chance.happens(0.6);
        }
        self.dead.retain(|piece| piece.decay_class <= 4 && !(self.is_treated && chance.happens(0.7)));
        let vigour = self.address * chance.around(0.15) * (30.0 / self.age).powf(0.3);
        for tree in std::mem::take(&mut self.living) {
            if self.is_treated && chance.happens(if tree.diameter_cm < 16.0 { 0.4 } else { 0.12 }) {
                self.lost.push((tree, "cut"));
                continue;
            }
            if !chance.happens(if self.is_treated { 0.01 } else { 0.015 + 0.3 / tree.diameter_cm.max(SMALLEST_DBH_CM) })
            {
                let growth_cm = vigour * (0.5 + 0.06 * tree.diameter_cm.min(30.0)) * (0.5 + chance.uniform());
                self.living.push(measured(tree, tree.diameter_cm + growth_cm, self.address));
                continue;
            }
            self.lost.push((tree, "dead"));
            if !tree.in_ring {
                self.bury(tree, chance);
            }
        }
        for _ in 0..(150.0 * self.area_ha * chance.uniform()) as usize {
            self.plant(SMALLEST_DBH_CM + chance.uniform(), false, chance);
        }
    }

    /// The trees that a crew would tally.
    pub(super) fn trees(&self) -> impl Iterator<Item = &Stem> + Clone {
        self.living.iter().filter(|tree| self.tallies(tree))
    }

    pub(super) fn losses(&self) -> impl Iterator<Item = &(Stem, &'static str)> {
        self.lost.iter().filter(|(tree, _)| self.tallies(tree))
    }

    fn tallies(&self, tree: &Stem) -> bool {
        self.in_population && tree.diameter_cm >= if tree.in_ring { LARGE_TREE_DBH_CM } else { SMALLEST_DBH_CM }
    }

    /// The area that a tree is tallied on.
    pub(super) fn area_for(&self, tree: &Stem) -> f64 {
        self.area_ha + if tree.diameter_cm >= LARGE_TREE_DBH_CM { RING_HA } else { 0.0 }
    }

    pub(super) fn deadwood(&self) -> impl Iterator<Item = &Stem> + Clone {
        self.dead.iter().filter(|_| self.in_population)
    }

    pub(super) fn forest_type(&self) -> &'static str {
        let area = |is_counted: fn(&Stem) -> bool| {
            self.trees()
                .filter(|tree| !tree.in_ring && is_counted(tree))
                .map(|tree| basal_area(tree.diameter_cm))
                .sum::<f64>()
        };
        match area(|tree| tree.species >= CONIFERS) / area(|_| true) {
            _ if !self.in_population => "",
            0.75.. => "broadleaf",
            ..=0.25 => "conifer",
            _ => "mixed",
        }
    }
}

fn measured(tree: Stem, diameter_cm: f64, address: f64) -> Stem {
    let diameter_cm = rounded(diameter_cm, 10.0).max(1.0);
    let length_m = rounded(1.3 + 27.0 * address * diameter_cm / (diameter_cm + 24.0), 10.0);
    Stem { diameter_cm, length_m, volume_m3: rounded(0.46 * basal_area(diameter_cm) * length_m, 1e4), ..tree }
}
