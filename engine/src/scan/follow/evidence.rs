//! Whether a `tree_id` means the same tree at two visits.

use std::collections::BTreeMap;

use super::stem::{NO_KEY, Stem};
use crate::diagnose::facts::{NumbersGone, Renumbering, UnlikeTrees};
use crate::diagnose::kinds::{self, Kind};
use crate::scan::join::Status;

/// Crews measure a diameter to within this share of it and these centimetres.
const ERROR: (f32, f32) = (0.1, 0.5);
/// No forest tree keeps this up, in centimetres a year.
const FASTEST_CM: f32 = 6.0;

/// Of the trees of one pair of cycles.
#[derive(Default, Clone, Copy, serde::Serialize, serde::Deserialize)]
pub(super) struct Evidence {
    /// At the first visit, at the second, and at both.
    live: [usize; 3],
    other_species: usize,
    shrunk: usize,
    /// Either of those.
    pub(super) unlike: usize,
}

/// By the earlier and the later cycle.
pub(super) type ByCycles = BTreeMap<[u8; 2], Evidence>;

fn is_other_species(first: &Stem, second: &Stem) -> bool {
    first.species != second.species && ![first.species, second.species].contains(&(NO_KEY as u32))
}

/// A diameter of zero was not measured.
fn has_shrunk(first: &Stem, second: &Stem) -> bool {
    second.dbh_cm > 0.0 && second.dbh_cm < first.dbh_cm * (1.0 - ERROR.0) - ERROR.1
}

/// What is wrong with one tree.
pub(super) struct Doubt {
    pub(super) kind: &'static Kind,
    pub(super) column: &'static str,
    /// The row of the first visit follows it.
    pub(super) message: String,
}

pub(super) fn doubt(first: &Stem, second: &Stem, years: f32) -> Option<Doubt> {
    let doubt = |kind, column, message: String| Some(Doubt { kind, column, message });
    let diameters = || format!("it has {} cm, and {years} years before had {} cm", second.dbh_cm, first.dbh_cm);
    if !second.is_live() {
        None
    } else if matches!(first.status, Status::Dead | Status::Cut) {
        doubt(&kinds::REVIVED, "tree_status", "it was not live".to_owned())
    } else if !first.is_live() {
        None
    } else if is_other_species(first, second) {
        doubt(&kinds::OTHER_SPECIES, "species", "it had another species".to_owned())
    } else if has_shrunk(first, second) {
        doubt(&kinds::SHRUNK, "dbh_cm", diameters())
    } else if first.dbh_cm > 0.0 && second.dbh_cm - first.dbh_cm > FASTEST_CM * years.max(1.0) {
        doubt(&kinds::ODD_GROWTH, "dbh_cm", diameters())
    } else {
        None
    }
}

impl Evidence {
    #[inline]
    pub(super) fn see(&mut self, first: Option<&Stem>, second: Option<&Stem>) {
        self.live[0] += usize::from(first.is_some_and(Stem::is_live));
        self.live[1] += usize::from(second.is_some_and(Stem::is_live));
        if let Some((first, second)) = first.zip(second).filter(|(first, second)| first.is_live() && second.is_live()) {
            let (is_other, has_shrunk) = (is_other_species(first, second), has_shrunk(first, second));
            self.live[2] += 1;
            self.other_species += usize::from(is_other);
            self.shrunk += usize::from(has_shrunk);
            self.unlike += usize::from(is_other || has_shrunk);
        }
    }

    pub(super) fn add(&mut self, other: Self) {
        self.live = [0, 1, 2].map(|at| self.live[at] + other.live[at]);
        self.other_species += other.other_species;
        self.shrunk += other.shrunk;
        self.unlike += other.unlike;
    }

    /// Why the numbers cannot be permanent. Where they are, a few trees in a hundred are unlike themselves.
    pub(super) fn objection(&self) -> Option<Renumbering> {
        let [earlier, later, matched] = self.live;
        let percent = |count: usize| 100.0 * count as f64 / matched as f64;
        if (self.unlike >= 5 && 10 * self.unlike > matched) || (self.unlike >= 3 && 2 * self.unlike >= matched) {
            return Some(Renumbering::Unlike(UnlikeTrees {
                matched,
                other_species_pct: percent(self.other_species),
                shrunk_pct: percent(self.shrunk),
            }));
        }
        let fewest = earlier.min(later);
        (fewest >= 20 && 50 * matched < fewest).then_some(Renumbering::Gone(NumbersGone { matched, earlier }))
    }
}
