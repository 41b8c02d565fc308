//! Which parts of the forest were other land not long ago, and so in which category of land a piece lies.

use foldhash::HashMap;

use crate::diagnose::wording::quoted;
use crate::diagnose::{Journal, kinds};
use crate::inventory::{LandKind, Pair, Piece, SAME_SHARE, Side, Visits};
use crate::plan::{Conversion, LAND_USES, LandCategory};
use crate::read::cell;

const OTHER_USE: usize = LAND_USES.len() - 1;

/// The part of a forest condition that became forest at one time.
#[derive(Clone, Copy)]
struct Cohort {
    /// The last year in which it counts as converted.
    until: f64,
    /// A position in [`LAND_USES`].
    origin: usize,
    part: f64,
}

pub(crate) struct History<'a> {
    visits: &'a Visits,
    conversion: &'a Conversion,
    /// By condition. Old forest has none.
    cohorts: HashMap<usize, Vec<Cohort>>,
    pub(crate) journal: Journal,
}

impl<'a> History<'a> {
    /// Follows each plot from visit to visit. Forest that stayed passes its cohorts on, in proportion.
    pub(crate) fn of(visits: &'a Visits, conversion: &'a Conversion) -> Self {
        let mut history = Self { visits, conversion, cohorts: HashMap::default(), journal: Journal::default() };
        if !visits.has_shares() {
            return history;
        }
        let earlier = visits.starts_of_intervals();
        let first_year = visits.years().first().copied().unwrap_or_default();
        for later in visits.plots.iter().flat_map(|&plot| visits.of_plot(plot)) {
            match earlier[later] {
                Some(earlier) => history.pass_on(Pair { earlier: earlier as usize, later }),
                None if visits.list[later].kept && visits.list[later].in_population => history.begin(later, first_year),
                None => {}
            }
        }
        history
    }

    /// Before a plot's first visit, only `forest_since` can tell.
    fn begin(&mut self, visit: usize, first_year: i32) {
        let Some(column) = &self.conversion.forest_since else { return };
        let Self { visits, .. } = *self;
        let year = f64::from(visits.list[visit].year);
        for condition in visits.conditions_of(visit).filter(|&condition| visits.share(condition) > 0.0) {
            let Some(since) = visits.land().number(column, condition) else { continue };
            if !(1000.0..year + 1.0).contains(&since) {
                self.journal.add(&kinds::BAD_FOREST_SINCE, visits.land().address(condition, column), || {
                    format!("{} is forest, and its {column} is {since}", visits.describe(visit))
                });
            } else if since + self.conversion.years > f64::from(first_year) {
                let origin = self.checked_origin(condition);
                self.cohorts
                    .insert(condition, vec![Cohort { until: since + self.conversion.years, origin, part: 1.0 }]);
            }
        }
    }

    fn pass_on(&mut self, pair: Pair<usize>) {
        let mut pieces = Vec::new();
        self.visits.pieces(pair, &mut pieces);
        pieces.retain(|piece| piece.kind.is_forest(Side::Later) && piece.share > 0.0);
        for piece in &pieces {
            let beside = pieces.iter().filter(|other| other.condition.later == piece.condition.later);
            let part = piece.share / beside.map(|other| other.share).sum::<f64>();
            let cohorts = if piece.kind == LandKind::Entered {
                self.checked_origin(piece.condition.earlier);
                vec![self.entering(pair, piece)]
            } else {
                self.cohorts.get(&piece.condition.earlier).cloned().unwrap_or_default()
            };
            for cohort in cohorts {
                self.cohorts
                    .entry(piece.condition.later)
                    .or_default()
                    .push(Cohort { part: cohort.part * part, ..cohort });
            }
        }
    }

    /// Land is taken to enter in the middle of its interval.
    fn entering(&self, pair: Pair<usize>, piece: &Piece) -> Cohort {
        let year = pair.map(|visit| f64::from(self.visits.list[visit].year));
        let until = (year.earlier + year.later) / 2.0 + self.conversion.years;
        Cohort { until, origin: self.origin(piece.condition.earlier).unwrap_or(OTHER_USE), part: 1.0 }
    }

    fn origin(&self, condition: usize) -> Option<usize> {
        let stated = self.visits.land().cell(self.conversion.land_use.as_ref()?, condition);
        let word = cell::column_key(stated);
        let word = word.strip_suffix('s').unwrap_or(&word);
        LAND_USES
            .iter()
            .position(|name| name.trim_end_matches('s') == word)
            .or((word == "otherland").then_some(OTHER_USE))
    }

    fn checked_origin(&mut self, condition: usize) -> usize {
        let origin = self.origin(condition);
        if let Some(column) = self.conversion.land_use.as_ref().filter(|_| origin.is_none()) {
            let land = self.visits.land();
            self.journal.add(&kinds::UNKNOWN_LAND_USE, land.address(condition, column), || {
                match land.cell(column, condition) {
                    "" => format!("{column} is blank"),
                    stated => format!("{column} is {}", quoted(stated)),
                }
            });
        }
        origin.unwrap_or(OTHER_USE)
    }

    /// The part of a piece's forest that is of a category in a year, if the piece is of this `kind`.
    pub(super) fn part(
        &self,
        category: LandCategory,
        year: i32,
        pair: Pair<usize>,
        piece: &Piece,
        kind: LandKind,
    ) -> f64 {
        let converted = |origin: Option<usize>| {
            let entering = (kind == LandKind::Entered).then(|| self.entering(pair, piece));
            let older = self.cohorts.get(&piece.condition.earlier).filter(|_| entering.is_none());
            let counts =
                |cohort: &&Cohort| f64::from(year) <= cohort.until && origin.is_none_or(|own| own == cohort.origin);
            let part: f64 =
                entering.iter().chain(older.into_iter().flatten()).filter(counts).map(|cohort| cohort.part).sum();
            if part > 1.0 - SAME_SHARE { 1.0 } else { part }
        };
        match category {
            LandCategory::Forest => 1.0,
            LandCategory::Remaining => 1.0 - converted(None),
            LandCategory::Converted => converted(None),
            LandCategory::From(origin) => converted(Some(origin)),
            LandCategory::Cleared => 0.0,
        }
    }

    /// The part of a piece that is forest at the end of a year. It changes linearly between the visits.
    pub(super) fn presence(&self, year: i32, pair: Pair<usize>, kind: LandKind) -> f64 {
        let Pair { earlier, later } = pair.map(|visit| self.visits.list[visit].year);
        let passed =
            if year >= later { 1.0 } else { f64::from((year - earlier).max(0)) / f64::from((later - earlier).max(1)) };
        match kind {
            LandKind::Stayed => 1.0,
            LandKind::Entered => passed,
            LandKind::Left => 1.0 - passed,
            LandKind::Other => 0.0,
        }
    }
}
