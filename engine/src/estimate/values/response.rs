//! What was measured of a sample that covers all land, and the steps that make up for the rest.

use super::gaps::{Cell, Class, Step};
use crate::estimate::design::{Design, PlotValues, SamplePlot};
use crate::inventory::{LandKind, Piece, Side, Visits};
use crate::plan::ValueSource;
use crate::scan::Survey;

/// There is one only where something was not measured.
pub(crate) struct Response {
    /// The cells of the first are the pieces that values come from. A change has a second, among all later visits.
    steps: Vec<Step>,
    /// By plot: whether it has a value, if only the zero of other land.
    pub(crate) is_measured: Vec<bool>,
    /// By plot: whether some of its forest was measured.
    pub(crate) has_measured_forest: Vec<bool>,
}

/// How the plots of a sample enter the steps.
pub(super) struct Weighting<'a> {
    /// By plot.
    weights: Vec<f64>,
    strata: Vec<u32>,
    /// By condition, its class of `measured_within`.
    within: Option<&'a [u32]>,
}

impl<'a> Weighting<'a> {
    /// Without a design, all plots weigh the same.
    pub(super) fn of(visits: &'a Visits, design: Option<&Design>, plots: usize) -> Self {
        let weights = design.map_or_else(|| vec![1.0; plots], Design::plot_weights);
        let strata = design.filter(|design| design.has_fixed_strata()).map(|design| design.stratum_of.clone());
        Self { weights, strata: strata.unwrap_or_else(|| vec![0; plots]), within: visits.response_classes() }
    }

    fn cell(&self, plot: u32, piece: &Piece, measured: f64, target: u32) -> Cell {
        let forest = [Side::Later, Side::Earlier].into_iter().find(|side| piece.kind.is_forest(*side));
        let within = self.within.zip(forest).map_or(0, |(classes, side)| classes[piece.condition[side]]);
        let class = Class { kind: piece.kind, stratum: self.strata[plot as usize], within };
        Cell { plot, class, weight: self.weights[plot as usize], share: piece.share, measured, target }
    }
}

impl Response {
    pub(super) fn of(
        survey: &Survey,
        source: &ValueSource,
        plots: &[SamplePlot],
        is_paired: bool,
        design: Option<&Design>,
    ) -> Option<Self> {
        let is_whole = survey.fully_measured(source);
        // A list of plots has no weights to make up for.
        let has_own_weight = |weighting: f64| design.is_none() || weighting == 1.0;
        let is_complete = |plot: &SamplePlot| {
            plot.earlier.is_some() == is_paired
                && plot.visits().all(&is_whole)
                && plot.pair_weighting(&survey.visits).is_none_or(has_own_weight)
        };
        if !survey.fills_gaps() || plots.iter().all(is_complete) {
            return None;
        }
        let weighting = Weighting::of(&survey.visits, design, plots.len());
        let steps = if is_paired {
            steps_of_change(survey, source, plots, &weighting)
        } else {
            vec![step_of_stock(survey, source, plots, &weighting)]
        };
        let mut has_forest = vec![false; plots.len()];
        let mut has_measured_forest = vec![false; plots.len()];
        for cell in steps[0].cells.iter().filter(|cell| cell.class.kind != LandKind::Other && cell.share > 0.0) {
            has_forest[cell.plot as usize] = true;
            has_measured_forest[cell.plot as usize] |= cell.measured > 0.0;
        }
        let is_measured =
            |at: usize| plots[at].earlier.is_some() == is_paired && (has_measured_forest[at] || !has_forest[at]);
        Some(Self { is_measured: (0..plots.len()).map(is_measured).collect(), steps, has_measured_forest })
    }

    /// The plot of one of the pieces that values come from.
    pub(super) fn plot_of(&self, piece: u32) -> u32 {
        self.steps[0].cells[piece as usize].plot
    }

    /// Whether a piece has a value. Where none of its kind has, they all stay for the sake of their area.
    pub(super) fn counts(&self, piece: u32) -> bool {
        let cell = &self.steps[0].cells[piece as usize];
        cell.measured > 0.0 || self.steps[0].is_unknown(cell.class.kind)
    }

    /// From y by piece to z by plot.
    pub(super) fn fill(&self, y: &PlotValues) -> Vec<(u32, f64)> {
        let first = self.steps[0].fill(y);
        self.steps[1..].iter().fold(first, |values, step| step.fill(&values))
    }

    /// z for all the land of some plots.
    pub(crate) fn land_of(&self, is_meant: impl Fn(u32) -> bool) -> Vec<(u32, f64)> {
        let pieces = (0..).zip(&self.steps[0].cells).filter(|(_, cell)| is_meant(cell.plot));
        let mut z = self.steps[0].fill(&Vec::from_iter(pieces.map(|(piece, cell)| (piece, cell.share))));
        let Some(among_visits) = self.steps.get(1) else { return z };
        // Other land that stayed so has a piece only where `overlaps` lists it.
        let mut rest = Vec::from_iter(among_visits.cells.iter().map(|cell| cell.share));
        for piece in &self.steps[0].cells {
            rest[piece.target as usize] -= piece.share;
        }
        let cells = (0..).zip(&among_visits.cells).filter(|(_, cell)| cell.measured > 0.0 && is_meant(cell.plot));
        z = super::combined(&z, 1.0, &Vec::from_iter(cells.map(|(at, _)| (at, rest[at as usize]))));
        among_visits.fill(&z)
    }

    /// Whether there is such land, and none of it was measured.
    pub(super) fn is_unknown(&self, kind: LandKind) -> bool {
        self.steps[0].is_unknown(kind)
    }

    /// Whether there is forest, and no pair of visits to any of it.
    pub(crate) fn lacks_pairs(&self) -> bool {
        self.steps[1..].iter().any(|step| step.is_unknown(LandKind::Stayed))
    }

    /// Land that left the forest shows only on pairs whose later visit has other land.
    pub(crate) fn has_few_pairs_on_other_land(&self, enough: usize) -> bool {
        self.steps[1..].iter().any(|step| step.is_seldom_measured(LandKind::Other, enough))
    }

    pub(crate) fn has_pooled_classes(&self) -> bool {
        self.steps.iter().any(|step| step.has_pooled_classes)
    }
}

fn step_of_stock(survey: &Survey, source: &ValueSource, plots: &[SamplePlot], weighting: &Weighting) -> Step {
    let is_measured = survey.measured(source);
    let mut cells = Vec::new();
    let mut pieces = Vec::new();
    for (at, plot) in (0..).zip(plots) {
        survey.visits.pieces_at(plot.visit as usize, &mut pieces);
        for piece in &pieces {
            let measured = piece.kind == LandKind::Other || is_measured(piece.condition.later);
            cells.push(weighting.cell(at, piece, f64::from(measured), at));
        }
    }
    Step::new(cells, plots.len())
}

/// First among the plots that have a pair, and then among all later visits.
fn steps_of_change(survey: &Survey, source: &ValueSource, plots: &[SamplePlot], weighting: &Weighting) -> Vec<Step> {
    let visits: &Visits = &survey.visits;
    let is_measured = survey.measured(source);
    let mut among_pairs = Vec::new();
    let mut among_visits = Vec::new();
    let mut later_pieces = Vec::new();
    let mut pieces = Vec::new();
    for (at, plot) in (0..).zip(plots) {
        visits.pieces_at(plot.visit as usize, &mut later_pieces);
        let first = among_visits.len();
        let pair_weighting = plot.pair_weighting(visits).unwrap_or(0.0);
        among_visits.extend(later_pieces.iter().map(|piece| weighting.cell(at, piece, pair_weighting, at)));
        let Some(pair) = plot.pair() else { continue };

        visits.pieces(pair, &mut pieces);
        let is_known = |piece: &Piece, side: Side| !piece.kind.is_forest(side) || is_measured(piece.condition[side]);
        let mut measured: Vec<bool> =
            pieces.iter().map(|piece| is_known(piece, Side::Earlier) && is_known(piece, Side::Later)).collect();
        if *source == ValueSource::Components {
            spread_gaps(&pieces, &mut measured);
        }
        for (piece, measured) in pieces.iter().zip(measured) {
            let is_alike = |later: &Piece| later.kind.is_forest(Side::Later) == piece.kind.is_forest(Side::Later);
            let same =
                later_pieces.iter().position(|later| is_alike(later) && later.condition.later == piece.condition.later);
            let target = first + same.or_else(|| later_pieces.iter().position(is_alike)).unwrap_or_default();
            let cell = weighting.cell(at, piece, f64::from(measured), target as u32);
            among_pairs.push(Cell { weight: cell.weight * pair_weighting, ..cell });
        }
    }
    vec![Step::new(among_pairs, among_visits.len()), Step::new(among_visits, plots.len())]
}

/// Trees are booked by condition. So a piece cannot be followed if it shares a forest condition with one that was not measured.
fn spread_gaps(pieces: &[Piece], measured: &mut [bool]) {
    let share_forest = |a: &Piece, b: &Piece| {
        let at =
            |side: Side| a.kind.is_forest(side) && b.kind.is_forest(side) && a.condition[side] == b.condition[side];
        at(Side::Earlier) || at(Side::Later)
    };
    let touches_gap = |at: usize, measured: &[bool]| {
        measured[at] && (0..pieces.len()).any(|other| !measured[other] && share_forest(&pieces[at], &pieces[other]))
    };
    while let Some(at) = (0..pieces.len()).find(|&at| touches_gap(at, measured)) {
        measured[at] = false;
    }
}
