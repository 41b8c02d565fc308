//! Whether a `tree_id` means the same tree at two visits.

use std::collections::BTreeMap;

use super::matching::Tree;
use super::stem::{NO_KEY, Stem};
use crate::diagnose::facts::{NumbersGone, Renumbering, UnlikeTrees};
use crate::diagnose::kinds::{self, Kind};
use crate::inventory::{Pair, Side};
use crate::scan::join::Status;

/// Crews measure a diameter to within this share of it, and these centimetres.
const ERROR_SHARE: f32 = 0.1;
const ERROR_CM: f32 = 0.5;
/// No forest tree keeps this up, in centimetres a year.
const FASTEST_CM: f32 = 6.0;
/// That none of so many trees comes back is no chance.
const MANY_TREES: usize = 5;

/// The pairs of visits that evidence is about.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, serde::Serialize, serde::Deserialize)]
pub(super) struct Scope {
    pub(super) cycles: Pair<u8>,
    /// Those of the later visit; `None` for any.
    pub(super) region: Option<u32>,
    pub(super) year: Option<i32>,
}

#[derive(Default, Clone, Copy, serde::Serialize, serde::Deserialize)]
pub(super) struct Evidence {
    /// Those with live trees at both visits.
    pub(super) plots: usize,
    live: Pair<usize>,
    /// Live at both visits.
    pub(super) matched: usize,
    /// Live at the earlier visit, and listed again as whatever.
    come_back: usize,
    other_species: usize,
    shrunk: usize,
    /// Either of those.
    pub(super) unlike: usize,
}

pub(super) type ByScope = BTreeMap<Scope, Evidence>;

fn is_other_species(first: &Stem, second: &Stem) -> bool {
    first.species != second.species && ![first.species, second.species].contains(&(NO_KEY as u32))
}

/// A diameter of zero was not measured.
fn has_shrunk(first: &Stem, second: &Stem) -> bool {
    second.dbh_cm > 0.0 && second.dbh_cm < first.dbh_cm * (1.0 - ERROR_SHARE) - ERROR_CM
}

impl Evidence {
    pub(super) fn of_plot(trees: &[Tree]) -> Self {
        let mut evidence = Self::default();
        for tree in trees {
            let live = tree.rows.map(|row| row.filter(|stem| stem.is_live()));
            evidence.live.earlier += usize::from(live.earlier.is_some());
            evidence.live.later += usize::from(live.later.is_some());
            evidence.come_back += usize::from(live.earlier.is_some() && tree.end_between.or(tree.rows.later).is_some());
            if let (Some(first), Some(second)) = (live.earlier, live.later) {
                evidence.matched += 1;
                evidence.other_species += usize::from(is_other_species(first, second));
                evidence.shrunk += usize::from(has_shrunk(first, second));
                evidence.unlike += usize::from(is_other_species(first, second) || has_shrunk(first, second));
            }
        }
        evidence.plots = usize::from(evidence.live.earlier > 0 && evidence.live.later > 0);
        evidence
    }

    pub(super) fn add(&mut self, other: Self) {
        self.plots += other.plots;
        self.live.earlier += other.live.earlier;
        self.live.later += other.live.later;
        self.matched += other.matched;
        self.come_back += other.come_back;
        self.other_species += other.other_species;
        self.shrunk += other.shrunk;
        self.unlike += other.unlike;
    }

    /// Why the numbers cannot be permanent. Where they are, a few trees in a hundred are unlike themselves.
    pub(super) fn objection(&self) -> Option<Renumbering> {
        let Self { live, matched, come_back, unlike, .. } = *self;
        let percent = |count: usize| 100.0 * count as f64 / matched as f64;
        if (unlike >= 5 && 10 * unlike > matched) || (unlike >= 3 && 2 * unlike >= matched) {
            let other_species_pct = percent(self.other_species);
            return Some(Renumbering::Unlike(UnlikeTrees {
                matched,
                other_species_pct,
                shrunk_pct: percent(self.shrunk),
            }));
        }
        let fewest = live.earlier.min(live.later);
        (fewest >= 20 && 50 * come_back < fewest)
            .then_some(Renumbering::Gone(NumbersGone { matched: come_back, earlier: live.earlier }))
    }
}

/// What is wrong with one row.
pub(super) struct Doubt<'a> {
    pub(super) kind: &'static Kind,
    pub(super) stem: &'a Stem,
    pub(super) column: &'static str,
    pub(super) message: String,
    /// The row that the message ends with.
    pub(super) beside: &'a Stem,
}

/// Of a tree that is live at the later visit. Only an audit speaks of slips that barely move a component.
pub(super) fn doubt_tree<'a>(tree: &Tree<'a>, years: f32, is_audit: bool) -> Option<Doubt<'a>> {
    let second = tree.rows.later.filter(|stem| stem.is_live())?;
    let first = tree.rows.earlier.or(tree.number_of)?;
    let doubt = |kind, column, message: String| Some(Doubt { kind, stem: second, column, message, beside: first });
    let diameters = || format!("it has {} cm, and {years} years before had {} cm", second.dbh_cm, first.dbh_cm);
    if tree.number_of.is_some() {
        doubt(&kinds::REUSED_NUMBER, "tree_id", "a dead or cut tree has this number".to_owned())
    } else if is_audit && matches!(first.status, Status::Dead | Status::Cut) {
        doubt(&kinds::REVIVED, "tree_status", "it was not live".to_owned())
    } else if !first.is_live() {
        None
    } else if first.dbh_cm > 0.0 && second.dbh_cm == 0.0 {
        doubt(&kinds::ZERO_DIAMETER, "dbh_cm", diameters())
    } else if is_audit && is_other_species(first, second) {
        doubt(&kinds::OTHER_SPECIES, "species", "it had another species".to_owned())
    } else if has_shrunk(first, second) && (is_audit || 2.0 * second.dbh_cm < first.dbh_cm) {
        doubt(&kinds::SHRUNK, "dbh_cm", diameters())
    } else if is_audit && first.dbh_cm > 0.0 && second.dbh_cm - first.dbh_cm > FASTEST_CM * years.max(1.0) {
        doubt(&kinds::ODD_GROWTH, "dbh_cm", diameters())
    } else {
        None
    }
}

/// Of trees that seem lost beside others that seem new.
pub(super) fn doubt_numbers<'a>(trees: &[Tree<'a>]) -> Vec<Doubt<'a>> {
    let only_at = |side: Side| {
        let alone = trees.iter().filter(|tree| tree.rows.earlier.is_none() || tree.rows.later.is_none());
        alone
            .filter(|tree| tree.end_between.is_none())
            .filter_map(move |tree| tree.rows[side])
            .filter(|stem| stem.is_live())
    };
    let mut doubts = Vec::new();
    if trees.iter().flat_map(|tree| tree.rows.both()).flatten().any(|stem| !stem.has_plain_id()) {
        let lost: foldhash::HashMap<u32, &Stem> = only_at(Side::Earlier).map(|stem| (stem.loose_id, stem)).collect();
        for stem in only_at(Side::Later) {
            if let Some(beside) = lost.get(&stem.loose_id).filter(|lost| lost.id != stem.id) {
                let message = "this number is spelled otherwise".to_owned();
                doubts.push(Doubt { kind: &kinds::RETYPED_NUMBER, stem, column: "tree_id", message, beside });
            }
        }
    }
    let comes_back = |tree: &Tree| tree.rows.earlier.is_some() && tree.end_between.or(tree.rows.later).is_some();
    if !doubts.is_empty()
        || trees.iter().any(comes_back)
        || only_at(Side::Earlier).count().min(only_at(Side::Later).count()) < MANY_TREES
    {
        return doubts;
    }
    let thickest =
        |side: Side| only_at(side).filter(|stem| stem.dbh_cm > 0.0).max_by(|a, b| a.dbh_cm.total_cmp(&b.dbh_cm));
    if let Some((beside, stem)) =
        thickest(Side::Earlier).zip(thickest(Side::Later)).filter(|(old, new)| new.dbh_cm >= old.dbh_cm)
    {
        let message = format!(
            "this new tree has {} cm, and the thickest of the visit before had {} cm",
            stem.dbh_cm, beside.dbh_cm
        );
        doubts.push(Doubt { kind: &kinds::RENUMBERED_PLOT, stem, column: "tree_id", message, beside });
    }
    doubts
}
