//! The components of change on one plot, from its matched trees.
//!
//! With v a tree's value, w its trees per hectare, and 1 and 2 the visits:
//!
//! | Component | Is |
//! |---|---|
//! | Survivor growth | Σ w₁ (v₂ − v₁) over trees live at both visits |
//! | Threshold shift | Σ (w₂ − w₁) v₂ over the same trees |
//! | Ingrowth, land entered | Σ w₂ v₂ over trees live only at the second |
//! | Mortality, harvest, lost, land left | −Σ w₁ v₁ over trees live only at the first |

use super::ledger::{Entry, Ledger};
use super::matching::Tree;
use super::stem::Stem;
use crate::inventory::{LandKind, Piece, SAME_SHARE, Side, Visits};
use crate::plan::Component;
use crate::scan::join::Status;

/// What became of a tree that was live in the forest at either visit.
#[derive(Clone, Copy)]
enum Outcome<'a> {
    Survived {
        first: &'a Stem,
        second: &'a Stem,
    },
    /// It came or went in the forest, and a row of its own says in which condition.
    Placed {
        stem: &'a Stem,
        component: Component,
        condition: usize,
    },
    /// A row of its own lies on other land at one visit.
    WithLand {
        stem: &'a Stem,
        side: Side,
    },
    /// Nothing says whether it came or went with land.
    Unplaced {
        stem: &'a Stem,
        component: Component,
        side: Side,
    },
}

fn outcome<'a>(tree: &Tree<'a>, visits: &Visits) -> Option<Outcome<'a>> {
    let is_on_other_land = |row: Option<&Stem>| row.is_some_and(|row| visits.share(row.condition as usize) == 0.0);
    let live = tree.rows.map(|row| row.filter(|stem| stem.is_live()));
    Some(match (live.earlier, live.later) {
        (None, None) => return None,
        (Some(first), Some(second)) => Outcome::Survived { first, second },
        (None, Some(stem)) if is_on_other_land(tree.rows.earlier) => Outcome::WithLand { stem, side: Side::Later },
        (None, Some(stem)) if tree.rows.earlier.is_some() => {
            Outcome::Placed { stem, component: Component::Ingrowth, condition: stem.condition as usize }
        }
        (None, Some(stem)) => Outcome::Unplaced { stem, component: Component::Ingrowth, side: Side::Later },
        (Some(stem), None) if is_on_other_land(tree.rows.later) => Outcome::WithLand { stem, side: Side::Earlier },
        (Some(stem), None) => {
            let component = match tree.end_between.or(tree.rows.later).map(|row| row.status) {
                Some(Status::Dead) => Component::Mortality,
                Some(Status::Cut) => Component::Harvest,
                _ => Component::Lost,
            };
            // A dead tree was tallied, and so stands in the forest. A stump may be listed wherever it is.
            match tree.rows.later.filter(|row| row.names_condition || row.status == Status::Dead) {
                Some(row) => Outcome::Placed { stem, component, condition: row.condition as usize },
                None => Outcome::Unplaced { stem, component, side: Side::Earlier },
            }
        }
    })
}

/// One pair of visits.
pub(super) struct PlotChange<'a> {
    pub(super) visits: &'a Visits,
    pub(super) pieces: &'a [Piece],
    pub(super) trees: &'a [Tree<'a>],
    /// Those of the stems.
    pub(super) values: &'a [f64],
}

impl PlotChange<'_> {
    pub(super) fn book(&self, ledger: &mut Ledger) {
        ledger.open_pair();
        // By condition and measure, the part of its unplaced trees that came or went with land.
        let mut with_land: Vec<(u32, Vec<f64>)> = Vec::new();
        for outcome in self.outcomes() {
            match outcome {
                Outcome::Survived { first, second } => {
                    ledger.book_growth(LandKind::Stayed, Component::SurvivorGrowth, first, second, self.values);
                }
                Outcome::Placed { stem, component, condition } => {
                    ledger.book(Entry::of(stem, component, LandKind::Stayed, condition), self.values, |_| 1.0);
                }
                Outcome::WithLand { stem, side } => ledger.book(land_entry(stem, side), self.values, |_| 1.0),
                Outcome::Unplaced { stem, component, side } => {
                    let at =
                        with_land.iter().position(|(condition, _)| *condition == stem.condition).unwrap_or_else(|| {
                            with_land
                                .push((stem.condition, self.parts_with_land(stem.condition, side, ledger.measures())));
                            with_land.len() - 1
                        });
                    self.book_unplaced(stem, component, side, &with_land[at].1, ledger);
                }
            }
        }
    }

    fn outcomes(&self) -> impl Iterator<Item = Outcome<'_>> {
        self.trees.iter().filter_map(|tree| outcome(tree, self.visits))
    }

    /// The pieces of a condition that stayed forest.
    fn stayed(&self, condition: u32, side: Side) -> impl Iterator<Item = &Piece> {
        let pieces = self.pieces.iter().filter(|piece| piece.kind == LandKind::Stayed && piece.share > 0.0);
        pieces.filter(move |piece| piece.condition[side] == condition as usize)
    }

    /// Land that came or went holds its share of its condition's stock, but takes no more than the trees that came or went.
    fn parts_with_land(&self, condition: u32, side: Side, measures: usize) -> Vec<f64> {
        let stayed: f64 = self.stayed(condition, side).map(|piece| piece.share).sum();
        let changed = 1.0 - stayed / self.visits.share(condition as usize);
        if stayed == 0.0 || changed < SAME_SHARE {
            return vec![f64::from(stayed == 0.0); measures];
        }
        let part = |measure: usize| {
            let mut stock = 0.0;
            let mut placed_with_land = 0.0;
            let mut unplaced = 0.0;
            for tree in self.trees {
                let Some(stem) = tree.rows[side].filter(|stem| stem.is_live() && stem.condition == condition) else {
                    continue;
                };
                let amount = stem.weight * stem.value(self.values, measure).unwrap_or(0.0);
                stock += amount;
                match outcome(tree, self.visits) {
                    Some(Outcome::WithLand { .. }) => placed_with_land += amount,
                    Some(Outcome::Unplaced { .. }) => unplaced += amount,
                    _ => {}
                }
            }
            if unplaced == 0.0 { changed } else { ((changed * stock - placed_with_land) / unplaced).clamp(0.0, 1.0) }
        };
        (0..measures).map(part).collect()
    }

    /// What does not go with land is divided among the later conditions, by the pieces that stayed forest.
    fn book_unplaced(&self, stem: &Stem, component: Component, side: Side, with_land: &[f64], ledger: &mut Ledger) {
        if with_land.iter().any(|part| *part > 0.0) {
            ledger.book(land_entry(stem, side), self.values, |measure| with_land[measure]);
        }
        let stayed: f64 = self.stayed(stem.condition, side).map(|piece| piece.share).sum();
        for piece in self.stayed(stem.condition, side) {
            let entry = Entry::of(stem, component, LandKind::Stayed, piece.condition.later);
            ledger.book(entry, self.values, |measure| (1.0 - with_land[measure]) * (piece.share / stayed));
        }
    }
}

/// For a tree that is in the forest only at one visit.
fn land_entry(stem: &Stem, side: Side) -> Entry<'_> {
    match side {
        Side::Earlier => Entry::of(stem, Component::LandLeft, LandKind::Left, stem.condition as usize),
        Side::Later => Entry::of(stem, Component::LandEntered, LandKind::Entered, stem.condition as usize),
    }
}
