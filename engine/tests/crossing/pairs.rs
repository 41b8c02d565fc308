//! Picks combinations so that every two choices meet.

use std::collections::BTreeSet;

use rand::RngExt;
use rand_pcg::Pcg64;

use crate::axes::{AXES, Combination};

/// Two choices, each by the position of its axis and its own.
pub type Pair = [(usize, usize); 2];

pub fn pairs_in(with: &Combination) -> Vec<Pair> {
    let choices: Vec<_> = with.choices().into_iter().enumerate().collect();
    let mut pairs = Vec::new();
    for (at, &first) in choices.iter().enumerate() {
        pairs.extend(choices[at + 1..].iter().map(|&second| [first, second]));
    }
    pairs
}

pub fn all_pairs() -> BTreeSet<Pair> {
    let mut choices = Vec::new();
    for (axis, (_, names)) in AXES.iter().enumerate() {
        choices.extend((0..names.len()).map(|choice| (axis, choice)));
    }
    let mut pairs = BTreeSet::new();
    for &first in &choices {
        pairs.extend(choices.iter().filter(|second| first.0 < second.0).map(|&second| [first, second]));
    }
    pairs
}

/// Endless random combinations that hold a pair.
pub fn holding(pair: Pair, rng: &mut Pcg64) -> impl Iterator<Item = Combination> {
    std::iter::repeat_with(move || {
        let mut choices: Vec<usize> = AXES.iter().map(|axis| rng.random_range(0..axis.1.len())).collect();
        for (axis, choice) in pair {
            choices[axis] = choice;
        }
        Combination::new(&choices, rng.random_range(0..1_000_000))
    })
}

/// Of some candidates, the one that holds most of the missing pairs.
pub fn best(candidates: impl Iterator<Item = Combination>, missing: &BTreeSet<Pair>) -> Option<Combination> {
    candidates.take(12).max_by_key(|with| pairs_in(with).iter().filter(|pair| missing.contains(*pair)).count())
}
