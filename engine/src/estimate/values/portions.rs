//! Which pieces of a sample's plots lie in which group, and what each holds.

use super::groups::Groups;
use super::response::Response;
use crate::estimate::design::SamplePlot;
use crate::inventory::{LandKind, Pair, Piece, Side, Visits};
use crate::plan::LandCategory;
use crate::scan::Sums;

/// Some of the land of a plot.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Land {
    /// The forest at one visit, by that visit's own columns.
    Forest(Side),
    /// The forest at both visits, with what it held at one of them, by the later columns.
    Stayed(Side),
    /// The forest that is in the same group at both visits.
    InGroupThroughout,
    /// Wherever trees were followed. Land that left goes by the earlier columns, and all other by the later.
    Followed,
    /// One category of land in one year of a climate inventory.
    Reported(LandCategory, i32, Holding),
}

/// What is asked of a category of land.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Holding {
    Area,
    /// Of all its pieces, at one visit.
    Stock(Side),
    /// Only of those that stayed forest.
    Soil(Side),
    /// The components of change.
    Trees,
}

impl Land {
    pub(super) const COUNT: usize = 6;

    /// Only those that several outputs use have one.
    pub(super) fn number(self) -> Option<usize> {
        match self {
            Self::Forest(side) => Some(side as usize),
            Self::Stayed(side) => Some(2 + side as usize),
            Self::InGroupThroughout => Some(4),
            Self::Followed => Some(5),
            Self::Reported(..) => None,
        }
    }
}

/// A piece of a plot in one group.
#[derive(Clone, Copy)]
pub(super) struct Portion {
    pub(super) group: u32,
    /// The plot, or the piece where gaps are to be filled.
    pub(super) slot: u32,
    /// Whose sums it holds, and how much of them.
    pub(super) holds: u32,
    pub(super) fraction: f64,
    /// The condition whose columns gave the group.
    pub(super) judged_by: u32,
    /// Its forest, as a share of the plot.
    pub(super) share: f64,
}

/// One sample's plots, ready to be divided.
#[derive(Clone, Copy)]
pub(super) struct Ground<'a> {
    pub(super) visits: &'a Visits,
    pub(super) groups: &'a Groups<'a>,
    pub(super) sums: Option<&'a Sums>,
    pub(super) plots: &'a [SamplePlot],
    pub(super) is_paired: bool,
    pub(super) response: Option<&'a Response>,
}

impl Ground<'_> {
    /// By group, and then by slot.
    pub(super) fn portions(self, land: Land) -> Vec<Portion> {
        let mut portions = Vec::with_capacity(self.plots.len());
        let mut pieces = Vec::new();
        let mut next_piece = 0;
        for (plot, own) in (0..).zip(self.plots) {
            match own.pair() {
                Some(pair) => self.visits.pieces(pair, &mut pieces),
                None if self.is_paired => continue,
                None => self.visits.pieces_at(own.visit as usize, &mut pieces),
            }
            for at in 0..pieces.len() {
                let slot = if self.response.is_some() { next_piece } else { plot };
                next_piece += 1;
                if self.response.is_some_and(|response| !response.counts(slot)) {
                    continue;
                }
                match land {
                    Land::Followed => self.add_followed(&pieces, at, slot, &mut portions),
                    Land::Reported(..) => {
                        self.add_reported(land, own.pair().unwrap_or_default(), &pieces, at, slot, &mut portions)
                    }
                    _ => portions.extend(self.portion(land, &pieces[at], slot)),
                }
            }
        }
        if self.groups.has_plot_groups() {
            portions.sort_by_key(|portion| portion.group);
        }
        portions
    }

    /// A condition of other land makes no group of its own.
    #[inline]
    fn group_of(self, condition: usize) -> Option<u32> {
        let is_hidden =
            self.visits.has_conditions() && self.visits.share(condition) == 0.0 && self.groups.has_plot_groups();
        self.groups.of_condition(condition).filter(|_| !is_hidden)
    }

    /// A piece holds its condition's sums at that condition's own density. One that is not of the land asked for
    /// holds nothing, and gives its group a row of zeros.
    #[inline]
    fn portion(self, land: Land, piece: &Piece, slot: u32) -> Option<Portion> {
        let has_stayed = piece.kind == LandKind::Stayed;
        let (is_of_land, holds, judged_by) = match land {
            Land::Forest(side) => (piece.kind.is_forest(side), piece.condition[side], piece.condition[side]),
            Land::Stayed(side) => (has_stayed, piece.condition[side], piece.condition.later),
            Land::InGroupThroughout | Land::Followed | Land::Reported(..) => {
                let group = piece.condition.map(|condition| self.group_of(condition));
                (has_stayed && group.earlier == group.later, piece.condition.later, piece.condition.later)
            }
        };
        let share = if is_of_land { piece.share } else { 0.0 };
        let fraction = if is_of_land { share / self.visits.share(holds) } else { 0.0 };
        Some(Portion {
            group: self.group_of(judged_by)?,
            slot,
            holds: holds as u32,
            fraction,
            judged_by: judged_by as u32,
            share,
        })
    }

    /// A piece counts with the part of it that is of the category. The stock of land that left goes to `Cleared`,
    /// while its area stays forest until it is gone.
    fn add_reported(
        self,
        land: Land,
        pair: Pair<usize>,
        pieces: &[Piece],
        at: usize,
        slot: u32,
        portions: &mut Vec<Portion>,
    ) {
        let (Land::Reported(category, year, holding), Some(history)) = (land, &self.groups.history) else { return };
        let piece = &pieces[at];
        let first = portions.len();
        let side = match holding {
            Holding::Stock(side) | Holding::Soil(side) => side,
            _ if piece.kind == LandKind::Left => Side::Earlier,
            _ => Side::Later,
        };
        match (holding, piece.kind) {
            (Holding::Trees, _) => self.add_followed(pieces, at, slot, portions),
            (Holding::Soil(_), _) | (_, LandKind::Stayed) => {
                portions.extend(self.portion(Land::Stayed(side), piece, slot))
            }
            _ => portions.extend(self.portion(Land::Forest(side), piece, slot)),
        }
        for portion in &mut portions[first..] {
            let kind =
                if holding == Holding::Trees { Sums::kind_of_account(portion.holds as usize) } else { piece.kind };
            let part = match (holding, kind, category) {
                (Holding::Area, LandKind::Left, LandCategory::Cleared) => 1.0 / self.visits.interval(pair),
                (Holding::Area, ..) => {
                    history.presence(year, pair, kind) * history.part(category, year, pair, piece, kind)
                }
                (_, LandKind::Left, _) => f64::from(category == LandCategory::Cleared),
                _ => history.part(category, year, pair, piece, kind),
            };
            portion.fraction *= part;
            portion.share *= part;
        }
    }

    /// Trees are booked by kind of land and by condition, and each such account is divided among its pieces.
    fn add_followed(self, pieces: &[Piece], at: usize, slot: u32, portions: &mut Vec<Portion>) {
        let piece = &pieces[at];
        let Some(sums) = self.sums else { return };
        for kind in [LandKind::Stayed, LandKind::Entered, LandKind::Left] {
            let side = sums.side_of_accounts(kind);
            let condition = piece.condition[side];
            let holds = Sums::account(kind, condition);
            let has_trees = !sums.subtotals(holds).is_empty();
            if piece.kind != kind && !has_trees {
                continue;
            }
            let in_condition = || pieces.iter().enumerate().filter(|(_, other)| other.condition[side] == condition);
            let of_kind = || in_condition().filter(|(_, other)| other.kind == kind);
            let whole: f64 = of_kind().map(|(_, other)| other.share).sum();
            // Trees can tell of land that the shares do not. They then go with one piece of their condition.
            let fraction = match of_kind().chain(in_condition()).next() {
                _ if whole > 0.0 && piece.kind == kind => piece.share / whole,
                Some((first, _)) if whole == 0.0 && first == at => 1.0,
                _ => continue,
            };
            let judged_by = if piece.kind == LandKind::Left && kind == LandKind::Left {
                piece.condition.earlier
            } else {
                condition
            };
            let share = if piece.kind == LandKind::Stayed && kind == LandKind::Stayed { piece.share } else { 0.0 };
            if let Some(group) = self.groups.of_condition(judged_by) {
                portions.push(Portion {
                    group,
                    slot,
                    holds: holds as u32,
                    fraction,
                    judged_by: judged_by as u32,
                    share,
                });
            }
        }
        if piece.kind != LandKind::Stayed {
            portions.extend(self.portion(Land::Followed, piece, slot));
        }
    }
}
