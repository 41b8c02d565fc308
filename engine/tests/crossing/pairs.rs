//! Picks combinations so that every two choices meet.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};

use rand::RngExt;
use rand_pcg::Pcg64;

use crate::axes::{AXES, Combination, Question};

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

/// A combination that holds a pair. From a random start, each other axis in turn takes the choice with the fewest
/// `refusals`, and then with the most missing pairs.
pub fn holding(
    pair: Pair,
    question: Question,
    missing: &BTreeSet<Pair>,
    refusals: impl Fn(&Combination) -> usize,
    rng: &mut Pcg64,
) -> Combination {
    let seed = rng.random_range(0..1_000_000);
    let combination = |choices: &[usize]| Combination { question, ..Combination::new(choices, seed) };
    let mut choices: Vec<usize> = AXES.iter().map(|axis| rng.random_range(0..axis.1.len())).collect();
    for (axis, choice) in pair {
        choices[axis] = choice;
    }
    for _ in 0..2 {
        for axis in (0..AXES.len()).filter(|&axis| pair.iter().all(|held| held.0 != axis)) {
            let merit = |&choice: &usize| {
                let mut tried = choices.clone();
                tried[axis] = choice;
                let own = (axis, choice);
                let others = tried.iter().copied().enumerate();
                let gained = others.filter(|&other| missing.contains(&[own.min(other), own.max(other)])).count();
                (Reverse(refusals(&combination(&tried))), gained, choice == choices[axis])
            };
            choices[axis] = (0..AXES[axis].1.len()).max_by_key(merit).unwrap();
        }
    }
    combination(&choices)
}

/// The choices with which this question is refused whatever the others are, each in a combination.
pub fn barred(
    question: Question,
    refusals: impl Fn(&Combination) -> usize,
    rng: &mut Pcg64,
) -> BTreeMap<(usize, usize), Combination> {
    let mut barred = BTreeMap::new();
    for (axis, (_, names)) in AXES.iter().enumerate() {
        for choice in 0..names.len() {
            let tries = (0..3).map(|_| holding([(axis, choice); 2], question, &BTreeSet::new(), &refusals, rng));
            let with = tries.min_by_key(&refusals).unwrap();
            if refusals(&with) > 0 {
                barred.insert((axis, choice), with);
            }
        }
    }
    barred
}
