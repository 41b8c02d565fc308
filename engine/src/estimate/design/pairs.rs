//! The sample of a paired change, and what became of the plots that are not in it.

use super::ReferencePeriod;
use super::sample::SamplePlot;
use crate::diagnose::facts::{self, Span};
use crate::diagnose::{Finding, Journal, Result, kinds};
use crate::inventory::{LandKind, Link, Pair, Piece, Side, Visits};
use crate::plan::{Part, ValueSource};
use crate::scan::Survey;

/// Dates that change the intervals by less than this share are not worth a note.
const DATES_MATTER: f64 = 0.01;
/// A change over less time is all error of measurement, and weighs a great deal.
const SHORTEST_YEARS: f64 = 1.0 / 12.0;

pub(crate) struct Paired {
    /// By region. Where gaps are filled, the later visits without a pair are among them.
    pub(crate) plots: Vec<Vec<SamplePlot>>,
    pub(crate) pairing: Pairing,
    pub(crate) findings: Vec<Finding>,
}

/// What became of the plots of one pool between two periods.
pub(crate) struct Pairing {
    pub(crate) pool: String,
    pub(crate) periods: Pair<ReferencePeriod>,
    span: Span,
    counts: Counts,
    /// Of the pairs.
    mean_dates: Pair<f64>,
}

#[derive(Clone, Copy, Default, PartialEq)]
struct Counts {
    paired: usize,
    entered: usize,
    left: usize,
    relocated: usize,
    /// Where the plots cover all land, a first visit says nothing of when its forest came.
    new: usize,
    not_remeasured: usize,
    /// In the population at both visits, and without this pool's value at one.
    unmeasured: usize,
}

/// Which plots a region has.
#[derive(Clone, Copy, Default)]
struct Seen {
    in_period: Pair<bool>,
    in_both: bool,
}

impl Pairing {
    pub(crate) fn note(&self, pools: Vec<String>) -> Finding {
        let Counts { paired, entered, left, relocated, new, not_remeasured, unmeasured } = self.counts;
        let dates = facts::MeanDates { from: self.mean_dates.earlier, to: self.mean_dates.later };
        Finding::of(facts::Pairs {
            span: self.span.clone(),
            pools,
            paired,
            entered,
            left,
            relocated,
            new: (new > 0).then_some(facts::NewPlots { plots: new }),
            waiting: (not_remeasured > 0).then_some(facts::NotRevisited { plots: not_remeasured }),
            unmeasured: (unmeasured > 0).then_some(facts::NotMeasuredTwice { plots: unmeasured }),
            dates: (paired > 0).then_some(facts::PairDates { dates }),
        })
    }

    /// Pools with the same counts share one note.
    pub(crate) fn notes(pairings: &[Self]) -> Vec<Finding> {
        let mut alike: Vec<(&Self, Vec<String>)> = Vec::new();
        for pairing in pairings {
            match alike.iter_mut().find(|(first, _)| first.periods == pairing.periods && first.counts == pairing.counts)
            {
                Some((_, pools)) if pools.contains(&pairing.pool) => {}
                Some((_, pools)) => pools.push(pairing.pool.clone()),
                None => alike.push((pairing, vec![pairing.pool.clone()])),
            }
        }
        alike.into_iter().map(|(pairing, pools)| pairing.note(pools)).collect()
    }
}

impl Counts {
    /// A plot's visits in two periods, where it has any. Gives them if they are a pair.
    fn add(&mut self, visits: &Visits, found: Pair<Option<usize>>, journal: &mut Journal) -> Option<Pair<usize>> {
        let inside = found.map(|visit| visit.filter(|&visit| visits.list[visit].in_population));
        let is_forest = inside.map(|visit| visit.is_some_and(|visit| visits.forest_share(visit) > 0.0));
        let (Some(earlier), Some(later)) = (inside.earlier, inside.later) else {
            let is_new = visits.has_shares() && found.earlier.is_none();
            self.new += usize::from(is_forest.later && is_new);
            self.entered += usize::from(is_forest.later && !is_new);
            // A plot that is not yet revisited has not left.
            self.left += usize::from(is_forest.earlier && found.later.is_some());
            self.not_remeasured += usize::from(inside.earlier.is_some() && found.later.is_none());
            return None;
        };
        let pair = Pair { earlier, later };
        match visits.link(pair) {
            Link::NotRemeasured => self.not_remeasured += 1,
            Link::Relocated => self.relocated += 1,
            Link::OutOfOrder => {
                journal.add(&kinds::NOT_LATER, visits.frame.address(later, "year"), || {
                    visits.describe_disorder(earlier, later)
                });
            }
            Link::Paired => {
                if visits.interval(pair) < SHORTEST_YEARS {
                    journal.add(&kinds::ODD_INTERVAL, visits.frame.address(later, "year"), || {
                        format!("{} is under a month after the one before", visits.describe(later))
                    });
                }
                self.entered += usize::from(!is_forest.earlier && is_forest.later);
                self.left += usize::from(is_forest.earlier && !is_forest.later);
                return Some(pair);
            }
        }
        None
    }
}

/// The plots that are in a pool's sample at both visits, on the same ground.
pub(crate) fn pairs(survey: &Survey, periods: Pair<ReferencePeriod>, part: &Part) -> Result<Paired> {
    let visits = &survey.visits;
    let is_measured = survey.fully_measured(&part.source);
    let mut plots = vec![Vec::new(); visits.regions.len()];
    let mut seen = vec![Seen::default(); visits.regions.len()];
    let mut counts = Counts::default();
    let mut journal = Journal::default();
    for (rank, &plot) in (0..).zip(&visits.plots) {
        let found = ReferencePeriod::visits_of(periods, visits, plot);
        for side in [Side::Earlier, Side::Later] {
            if let Some(visit) = found[side].map(|visit| visits.list[visit]).filter(|visit| visit.in_population) {
                let seen = &mut seen[visit.region as usize];
                seen.in_period[side] = true;
                seen.in_both |= found.earlier.is_some() && found.later.is_some();
            }
        }
        let pair = counts.add(visits, found, &mut journal);
        let has_values = pair.is_some_and(|pair| pair.both().into_iter().all(&is_measured));
        if pair.is_some_and(|pair| pair.both().into_iter().all(|visit| visits.forest_share(visit) > 0.0)) {
            counts.paired += usize::from(has_values);
            counts.unmeasured += usize::from(!has_values);
        }
        if let Some(later) =
            found.later.filter(|&later| has_values || (survey.fills_gaps() && visits.list[later].in_population))
        {
            plots[visits.list[later].region as usize].push(SamplePlot::new(
                visits,
                rank,
                later,
                pair.map(|pair| pair.earlier),
            ));
        }
    }
    journal.refuse_errors()?;
    for of_region in plots.iter_mut().filter(|plots| plots.iter().all(|plot| plot.earlier.is_none())) {
        of_region.clear();
    }

    let span = ReferencePeriod::span(periods, visits);
    let all: Vec<Pair<usize>> = plots.iter().flatten().filter_map(SamplePlot::pair).collect();
    note_regions(visits, &plots, &seen, &span, part, &mut journal);
    note_dates(visits, &all, &span, &mut journal);
    if part.measure.is_some() && matches!(part.source, ValueSource::Records(_)) && visits.has_shares() {
        note_partial_changes(visits, &all, &span, &mut journal);
    }
    let mean_dates = Pair { earlier: Side::Earlier, later: Side::Later }
        .map(|side| visits.mean_date(all.iter().map(|pair| (pair[side], 1.0))));
    let pairing = Pairing { pool: part.pool.clone(), periods, span, counts, mean_dates };
    Ok(Paired { plots, pairing, findings: journal.findings() })
}

/// Says why a region that has plots has no pairs.
fn note_regions(
    visits: &Visits,
    plots: &[Vec<SamplePlot>],
    seen: &[Seen],
    span: &Span,
    part: &Part,
    journal: &mut Journal,
) {
    let mut renumbered = Vec::new();
    let mut others = Vec::new();
    for (region, name) in visits.regions.iter().enumerate().filter(|(region, _)| plots[*region].is_empty()) {
        let Seen { in_period, in_both } = seen[region];
        if in_period.earlier && in_period.later && !in_both {
            renumbered.push(name.clone());
        } else if in_period.earlier || in_period.later {
            others.push(name.clone());
        }
    }
    if !renumbered.is_empty() {
        journal.push(facts::PlotsRenumbered { span: span.clone(), regions: renumbered });
    }
    if !others.is_empty() {
        journal.push(facts::RegionsWithoutPairs { span: span.clone(), pool: part.pool.clone(), regions: others });
    }
}

fn note_dates(visits: &Visits, pairs: &[Pair<usize>], span: &Span, journal: &mut Journal) {
    let stated = visits.frame.numbers("interval_years");
    let mut undated = 0;
    let mut dated = 0.0;
    let mut by_years = 0.0;
    let mut by_dates = 0.0;
    let mut apart = 0.0;
    for &pair in pairs.iter().filter(|pair| stated.is_none_or(|stated| stated[pair.later].is_nan())) {
        let Some(years) = visits.by_dates(pair) else {
            undated += 1;
            continue;
        };
        dated += 1.0;
        by_dates += years;
        by_years += visits.interval(pair);
        apart += (years - visits.interval(pair)).abs();
    }
    if visits.uses_dates() && undated > 0 {
        journal.push(facts::PairsWithoutDates { span: span.clone(), plots: undated });
    } else if !visits.uses_dates() && apart > DATES_MATTER * by_years {
        journal.push(facts::DatesNotUsed {
            span: span.clone(),
            by_years: by_years / dated,
            by_dates: by_dates / dated,
        });
    }
}

/// Counts the plots on which only part of a condition stayed forest.
fn note_partial_changes(visits: &Visits, pairs: &[Pair<usize>], span: &Span, journal: &mut Journal) {
    let mut pieces = Vec::new();
    let mut plots = 0;
    for &pair in pairs {
        visits.pieces(pair, &mut pieces);
        let of_kind = |kind: LandKind| pieces.iter().filter(move |piece| piece.kind == kind && piece.share > 0.0);
        let has_stayed = |piece: &Piece, side: Side| {
            of_kind(LandKind::Stayed).any(|other| other.condition[side] == piece.condition[side])
        };
        let is_partial = of_kind(LandKind::Left).any(|piece| has_stayed(piece, Side::Earlier))
            || of_kind(LandKind::Entered).any(|piece| has_stayed(piece, Side::Later));
        plots += usize::from(is_partial);
    }
    if plots > 0 {
        journal.push(facts::PartlyChanged { span: span.clone(), plots });
    }
}
