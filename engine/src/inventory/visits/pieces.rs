//! The pieces of a plot. At one visit they are its conditions. Between two, each is the overlap of an earlier
//! condition with a later one.

use super::{Pair, Side, Visits};

/// Shares that differ by less were only rounded apart.
pub(crate) const SAME_SHARE: f64 = 1e-9;

/// At which of two visits a piece is forest. At a single visit it has stayed forest, or is other land.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum LandKind {
    Stayed,
    Entered,
    Left,
    Other,
}

impl LandKind {
    fn of(is_forest: Pair<bool>) -> Self {
        match is_forest.both() {
            [true, true] => Self::Stayed,
            [false, true] => Self::Entered,
            [true, false] => Self::Left,
            [false, false] => Self::Other,
        }
    }

    #[inline]
    pub(crate) fn is_forest(self, side: Side) -> bool {
        self == Self::Stayed || self == if side == Side::Later { Self::Entered } else { Self::Left }
    }
}

#[derive(Clone, Copy)]
pub(crate) struct Piece {
    /// Other land that has no condition of its own borrows one of its visit's.
    pub(crate) condition: Pair<usize>,
    pub(crate) kind: LandKind,
    /// Of the plot.
    pub(crate) share: f64,
}

/// What is left of a forest condition to be placed.
struct Rest {
    condition: usize,
    share: f64,
}

impl Visits {
    /// Replaces `pieces` with those of one visit.
    #[inline]
    pub(crate) fn pieces_at(&self, visit: usize, pieces: &mut Vec<Piece>) {
        pieces.clear();
        let mut add = |condition: usize, kind: LandKind, share: f64| {
            pieces.push(Piece { condition: Pair { earlier: condition, later: condition }, kind, share });
        };
        if !self.has_shares() {
            return add(visit, LandKind::Stayed, 1.0);
        }
        for condition in self.forest_conditions(visit) {
            add(condition, LandKind::Stayed, self.share(condition));
        }
        for (condition, share) in self.other_land(visit) {
            add(condition, LandKind::Other, share);
        }
    }

    /// Replaces `pieces` with those of a pair of visits. Every condition is in some piece, if only of no size.
    #[inline]
    pub(crate) fn pieces(&self, pair: Pair<usize>, pieces: &mut Vec<Piece>) {
        pieces.clear();
        if !self.has_shares() {
            return pieces.push(Piece { condition: pair, kind: LandKind::Stayed, share: 1.0 });
        }
        match self.listed_overlaps(pair) {
            Some(overlaps) => pieces.extend(overlaps.into_iter().map(|(condition, share)| Piece {
                condition,
                kind: LandKind::of(condition.map(|condition| self.share(condition) > 0.0)),
                share,
            })),
            None => self.assume_overlaps(pair, pieces),
        }
        let first = pair.map(|visit| self.conditions_of(visit).next().unwrap_or_default());
        for later in self.conditions_of(pair.later) {
            if pieces.iter().all(|piece| piece.condition.later != later) {
                let kind = if self.share(later) > 0.0 { LandKind::Entered } else { LandKind::Other };
                pieces.push(Piece { condition: Pair { later, ..first }, kind, share: 0.0 });
            }
        }
        for earlier in self.forest_conditions(pair.earlier) {
            if !pieces.iter().any(|piece| piece.condition.earlier == earlier && piece.kind.is_forest(Side::Earlier)) {
                pieces.push(Piece { condition: Pair { earlier, ..first }, kind: LandKind::Left, share: 0.0 });
            }
        }
    }

    /// From the table `overlaps`. Across a visit in between, s_ac = Σ s_ab s_bc / s_b.
    fn listed_overlaps(&self, pair: Pair<usize>) -> Option<Vec<(Pair<usize>, f64)>> {
        let last = self.overlaps.get(&pair.later)?;
        let previous = self.previous(pair.later)?;
        if previous == pair.earlier {
            return Some(last.iter().map(|overlap| (overlap.condition, overlap.share)).collect());
        }
        let before = self.listed_overlaps(Pair { later: previous, ..pair })?;
        let mut chained: Vec<(Pair<usize>, f64)> = Vec::new();
        for second in last {
            let through = || before.iter().filter(|(first, _)| first.later == second.condition.earlier);
            let whole: f64 = through().map(|(_, share)| share).sum();
            for (first, share) in through().filter(|(_, share)| *share > 0.0) {
                let condition = Pair { earlier: first.earlier, later: second.condition.later };
                let share = share * second.share / whole;
                match chained.iter_mut().find(|(other, _)| *other == condition) {
                    Some((_, sum)) => *sum += share,
                    None => chained.push((condition, share)),
                }
            }
        }
        Some(chained)
    }

    /// The smaller forest lies within the larger. Within forest, conditions of one id overlap by the smaller share,
    /// and the rest in proportion.
    fn assume_overlaps(&self, pair: Pair<usize>, pieces: &mut Vec<Piece>) {
        let Pair { mut earlier, mut later } = pair.map(|visit| {
            Vec::from_iter(
                self.forest_conditions(visit).map(|condition| Rest { condition, share: self.share(condition) }),
            )
        });
        let mut add = |earlier: usize, later: usize, kind: LandKind, share: f64| {
            if share > SAME_SHARE {
                pieces.push(Piece { condition: Pair { earlier, later }, kind, share });
            }
        };
        for a in &mut earlier {
            if let Some(b) = later.iter_mut().find(|b| self.has_same_id(a.condition, b.condition)) {
                let share = a.share.min(b.share);
                add(a.condition, b.condition, LandKind::Stayed, share);
                a.share -= share;
                b.share -= share;
            }
        }
        let before: f64 = earlier.iter().map(|a| a.share).sum();
        let after: f64 = later.iter().map(|b| b.share).sum();
        for a in &earlier {
            for b in &later {
                add(a.condition, b.condition, LandKind::Stayed, a.share * b.share / before.max(after));
            }
        }
        for a in earlier.iter().filter(|_| before > after) {
            for (other, part) in self.other_land_for(a.condition, pair.later) {
                add(a.condition, other, LandKind::Left, part * a.share * (1.0 - after / before));
            }
        }
        for b in later.iter().filter(|_| after > before) {
            for (other, part) in self.other_land_for(b.condition, pair.earlier) {
                add(other, b.condition, LandKind::Entered, part * b.share * (1.0 - before / after));
            }
        }
    }

    fn forest_conditions(&self, visit: usize) -> impl Iterator<Item = usize> {
        self.conditions_of(visit).filter(|&condition| self.share(condition) > 0.0)
    }

    fn has_same_id(&self, one: usize, other: usize) -> bool {
        let ids = self.land().text("condition_id").filter(|_| self.has_conditions());
        ids.is_none_or(|ids| ids.codes[one] == ids.codes[other])
    }

    /// Each condition of other land with its share. Where none states one, it is the rest of the plot.
    fn other_land(&self, visit: usize) -> Vec<(usize, f64)> {
        let others =
            self.conditions_of(visit).filter(|&condition| self.has_conditions() && self.share(condition) == 0.0);
        let mut listed: Vec<(usize, f64)> =
            others.map(|condition| (condition, self.land().number("share", condition).unwrap_or(0.0))).collect();
        if listed.is_empty() {
            listed.extend(self.conditions_of(visit).next().map(|first| (first, 0.0)));
        }
        if listed.iter().all(|(_, share)| *share == 0.0)
            && let Some((_, share)) = listed.first_mut()
        {
            let rest = 1.0 - self.forest_share(visit);
            *share = if rest > SAME_SHARE { rest } else { 0.0 };
        }
        listed
    }

    /// The other land of a visit that a forest condition came from or went to, in parts that add up to 1.
    fn other_land_for(&self, forest: usize, visit: usize) -> Vec<(usize, f64)> {
        let others = self.other_land(visit);
        let whole: f64 = others.iter().map(|(_, share)| share).sum();
        match others.iter().find(|(other, _)| whole == 0.0 || self.has_same_id(forest, *other)) {
            Some(&(other, _)) => vec![(other, 1.0)],
            None => others.into_iter().map(|(other, share)| (other, share / whole)).collect(),
        }
    }
}
