//! The step for what was not measured.

use std::collections::{BTreeMap, BTreeSet};

use super::design::Sample;
use crate::axes::{Combination, Response};

/// A piece of land, in the letters of the manual.
#[derive(Clone, Copy)]
pub struct Term<K> {
    /// Its plot's position in the sample.
    pub member: usize,
    pub kind: K,
    /// The value of `measured_within`, on forest.
    pub tenure: Option<&'static str>,
    pub w: f64,
    pub x: f64,
    pub m: f64,
    pub y: f64,
}

#[derive(Default)]
struct Class {
    wx: f64,
    wmx: f64,
    wmy: f64,
    gross_wmx: f64,
    has_gaps: bool,
    /// Also by a pair that weighs more than its visit.
    is_changed: bool,
    measured_plots: BTreeSet<usize>,
}

/// The z of each term. It is NaN where nothing of its kind was measured.
pub fn fill<K: Ord + Copy>(with: &Combination, sample: &Sample, terms: &[Term<K>]) -> Vec<f64> {
    if terms.iter().all(|term| term.m == 1.0) {
        return terms.iter().map(|term| term.y).collect();
    }
    let stratum = |term: &Term<K>| {
        (with.uses_strata_table() || with.is_stratified()).then_some(sample.members[term.member].stratum)
    };
    let class = |term: &Term<K>| (stratum(term), term.tenure.filter(|_| with.response == Response::WithinTenure));
    let fine = classes(terms, class);
    let is_cancelled = |it: &Class| it.has_gaps && it.wmx <= it.gross_wmx / 4.0;
    let says_little = |it: &Class| it.has_gaps && (it.measured_plots.len() < 5 || is_cancelled(it));
    let is_thin = |kind| fine.iter().any(|(key, it)| key.0 == kind && says_little(it));
    let within = |term: &Term<K>| (!is_thin(term.kind)).then(|| class(term));
    let classes = classes(terms, within);
    let z = |term: &Term<K>| {
        let class = &classes[&(term.kind, within(term))];
        if !class.is_changed {
            return term.y;
        }
        if is_cancelled(class) {
            return f64::NAN;
        }
        let r = class.wmy / class.wmx;
        let f = class.wx / class.wmx;
        r * term.x + f * term.m * (term.y - r * term.x)
    };
    terms.iter().map(z).collect()
}

fn classes<K: Ord + Copy, W: Ord>(terms: &[Term<K>], within: impl Fn(&Term<K>) -> W) -> BTreeMap<(K, W), Class> {
    let mut classes: BTreeMap<_, Class> = BTreeMap::new();
    for term in terms {
        let class = classes.entry((term.kind, within(term))).or_default();
        let w = term.w;
        class.wx += w * term.x;
        class.wmx += w * term.m * term.x;
        class.gross_wmx += w.abs() * term.m * term.x;
        class.wmy += w * term.m * term.y;
        class.has_gaps |= term.m == 0.0 && term.x > 0.0;
        class.is_changed |= term.m != 1.0 && term.x > 0.0;
        if term.m * term.x > 0.0 {
            class.measured_plots.insert(term.member);
        }
    }
    classes
}
