//! The plot values of one sample.

use std::collections::BTreeSet;

use super::design::{self, Member, Sample};
use super::gaps::{self, Term};
use super::values::{self, Entry, Kind, Measure, Piece};
use super::variance;
use crate::axes::*;
use crate::landscape::OWNERS;
use crate::question::{EACH, Key, periods};
use crate::survey::{COUNTIES, Survey};

/// One measure in one region and period: its sample, and each member's pieces.
pub struct Source<'a> {
    pub measure: Measure,
    pub period: i32,
    pub region: &'static str,
    pub sample: Sample<'a>,
    pieces: Vec<Vec<Piece>>,
}

impl<'a> Source<'a> {
    /// `None` if it has no plots.
    pub fn new(
        survey: &'a Survey,
        measure: Measure,
        region: &'static str,
        period: i32,
    ) -> Result<Option<Self>, &'static str> {
        let with = &survey.with;
        let pieces = |member: &Member| match with.is_paired() {
            true => values::between_visits(survey, measure, member, period),
            false => values::at_visit(with, measure, member.visit),
        };
        let mut members = design::members(survey, region, period, with.is_paired().then_some(periods(with).0));
        if !design::keeps_unmeasured_plots(with) {
            members.retain(|member| pieces(member).iter().any(|piece| piece.measured));
        }
        if members.is_empty() {
            return Ok(None);
        }
        let sample = design::weigh(survey, members, period)?;
        let pieces = sample.members.iter().map(pieces).collect();
        Ok(Some(Self { measure, period, region, sample, pieces }))
    }

    /// False if there is forest that a row is about, and none of it was measured.
    pub fn knows(&self, with: &Combination, key: &Key) -> bool {
        let has_forest = self.sample.members.iter().any(|member| member.visit.forest_share() > 0.0);
        if has_forest && !self.pieces.iter().flatten().any(|piece| piece.kind.is_forest) {
            return false;
        }
        let is_needed = |kind: Kind| match (kind.was_forest, kind.is_forest) {
            (true, true) if !key.land.is_empty() => key.land != "cleared",
            // A climate inventory does without the stock of new land, and flags the row.
            (false, true) if !key.land.is_empty() => false,
            (true, false) if !key.land.is_empty() => key.land == "cleared",
            (true, true) => self.measure.is_divisor || !key.component.starts_with("land"),
            (false, true) => !self.measure.is_divisor && ["land_entered", "net"].contains(&&*key.component),
            (true, false) => !self.measure.is_divisor && ["land_left", "net"].contains(&&*key.component),
            (false, false) => false,
        };
        self.measure.is_area(with) || !self.unknown_kinds().into_iter().any(is_needed)
    }

    /// The kinds of land that there is, and of which nothing was measured.
    fn unknown_kinds(&self) -> BTreeSet<Kind> {
        let pieces = || self.pieces.iter().flatten().filter(|piece| piece.share > 0.0);
        let known: BTreeSet<Kind> = pieces().filter(|piece| piece.measured).map(|piece| piece.kind).collect();
        pieces().map(|piece| piece.kind).filter(|kind| !known.contains(kind)).collect()
    }

    pub fn values(&self, with: &Combination, key: &Key) -> Vec<f64> {
        self.filled(with, |member, piece| if member.is_in(key) { self.value(with, key, piece) } else { 0.0 })
    }

    pub fn areas(&self, with: &Combination, key: &Key) -> Vec<f64> {
        self.filled(with, |member, piece| if member.is_in(key) { amount(with, key, piece.area.iter()) } else { 0.0 })
    }

    /// What the variable `area` is a share of.
    pub fn land(&self, with: &Combination, key: &Key) -> Vec<f64> {
        if !COUNTIES.contains(&&*key.region) {
            return vec![1.0; self.pieces.len()];
        }
        self.filled(with, |member, piece| if member.is_in(key) { piece.share } else { 0.0 })
    }

    fn value(&self, with: &Combination, key: &Key, piece: &Piece) -> f64 {
        if with.question == Question::Climate {
            let own = piece.values.iter().filter(|it| key.holds_component(it.component));
            let part = |it: &Entry| key.part_of_land(it.component == "land_left", piece.converted);
            return own.map(|it| part(it) * amount(with, key, [it].into_iter())).sum();
        }
        // All pools stand on the same ground, which is counted once.
        if self.measure.is_area(with) && with.pool == Pool::All && self.measure.pool != Pool::Live {
            return 0.0;
        }
        if self.measure.is_area(with) && key.owner == EACH {
            return OWNERS
                .iter()
                .map(|&owner| self.value(with, &Key { owner: owner.into(), ..key.clone() }, piece))
                .sum();
        }
        if self.measure.is_area(with) {
            return key.moved(with, amount(with, key, piece.values.iter()));
        }
        amount(with, key, piece.values.iter().filter(|it| self.measure.is_divisor || key.holds_component(it.component)))
    }

    /// Each plot's z, from the y of its pieces.
    fn filled(&self, with: &Combination, y: impl Fn(&Member, &Piece) -> f64) -> Vec<f64> {
        let members = &self.sample.members;
        let mut first = Vec::new();
        for (at, (member, pieces)) in members.iter().zip(&self.pieces).enumerate() {
            first.extend(pieces.iter().map(|piece| Term {
                member: at,
                kind: piece.kind,
                tenure: piece.tenure,
                w: member.weight * member.pair_factor,
                x: piece.share,
                m: piece.measured.into(),
                y: y(member, piece),
            }));
        }
        let mut second = Vec::new();
        for (term, z) in first.iter().zip(gaps::fill(with, &self.sample, &first)) {
            second.push(Term {
                member: term.member,
                kind: term.kind.is_forest,
                tenure: term.tenure.filter(|_| term.kind.is_forest),
                w: members[term.member].weight,
                x: term.x,
                m: members[term.member].pair_factor,
                // An area is known even if none of its kind was measured.
                y: if z.is_nan() { term.y } else { z },
            });
        }
        for (at, member) in members.iter().enumerate().filter(|(at, _)| self.pieces[*at].is_empty()) {
            second.extend(member.visit.conditions.iter().map(|condition| Term {
                member: at,
                kind: condition.forest,
                tenure: condition.forest.then(|| condition.tenure()),
                w: member.weight,
                x: condition.share,
                m: 0.0,
                y: 0.0,
            }));
        }
        let mut values = vec![0.0; self.pieces.len()];
        for (term, z) in second.iter().zip(gaps::fill(with, &self.sample, &second)) {
            values[term.member] += if z.is_nan() && !term.kind { 0.0 } else { z };
        }
        values
    }

    /// The members with a piece for which this holds.
    fn members_with(&self, test: impl Fn(&Piece) -> bool) -> Vec<&Member<'a>> {
        let members = self.sample.members.iter().zip(&self.pieces);
        members.filter(|(_, pieces)| pieces.iter().any(&test)).map(|(member, _)| member).collect()
    }

    pub fn measured_plots(&self) -> Vec<usize> {
        let members = self.sample.members.iter().zip(&self.pieces);
        members.filter(|(_, pieces)| is_measured(pieces)).map(|(member, _)| member.visit.plot).collect()
    }

    fn has_gaps(&self) -> bool {
        self.sample.members.iter().any(|member| member.pair_factor != 1.0)
            || self.pieces.iter().any(|pieces| pieces.is_empty() || pieces.iter().any(|piece| !piece.measured))
    }

    /// The plots that the error rests on.
    pub fn counted(&self) -> Vec<&Member<'a>> {
        let has_gaps = self.has_gaps();
        self.members_with(|piece| !has_gaps || (piece.measured && piece.has_forest()))
    }

    pub fn in_domain(&self, with: &Combination, key: &Key) -> Vec<&Member<'a>> {
        let unknown = self.unknown_kinds();
        let mut members = self.members_with(|piece| {
            (piece.measured || unknown.contains(&piece.kind)) && amount(with, key, piece.area.iter()) > 0.0
        });
        members.retain(|member| member.is_in(key));
        members
    }

    pub fn with_a_value(&self, with: &Combination, key: &Key) -> Vec<&Member<'a>> {
        let value = |pieces: &[Piece]| -> f64 {
            pieces.iter().filter(|piece| piece.measured).map(|piece| self.value(with, key, piece)).sum()
        };
        let members = self.sample.members.iter().zip(&self.pieces);
        members.filter(|(member, pieces)| member.is_in(key) && value(pieces).abs() > 1e-12).map(|it| it.0).collect()
    }

    pub fn has_the_plots_of(&self, other: &Self) -> bool {
        let plots = |of: &Self| of.sample.members.iter().map(|member| member.visit.plot).collect::<Vec<_>>();
        self.period == other.period && plots(self) == plots(other)
    }

    /// A visit counts by its weight, times its share of measured forest if there is any.
    pub fn mean_time(&self, survey: &Survey) -> f64 {
        let is_counted = |piece: &&Piece| piece.measured && piece.has_forest();
        let share = |pieces: &Vec<Piece>| pieces.iter().filter(is_counted).map(|piece| piece.share).sum();
        let mut shares: Vec<f64> = self.pieces.iter().map(share).collect();
        if shares.iter().all(|&share| share == 0.0) {
            shares.fill(1.0);
        }
        let members = self.sample.members.iter().zip(&shares);
        let times: Vec<f64> = members.map(|(member, share)| share * design::time(survey, member.visit)).collect();
        variance::mean(&self.sample, &times) / variance::mean(&self.sample, &shares)
    }
}

/// Some of its forest was measured, or it has none.
fn is_measured(pieces: &[Piece]) -> bool {
    let forest: Vec<&Piece> = pieces.iter().filter(|piece| piece.has_forest()).collect();
    !pieces.is_empty() && (forest.is_empty() || forest.iter().any(|piece| piece.measured))
}

fn amount<'a>(with: &Combination, key: &Key, entries: impl Iterator<Item = &'a Entry>) -> f64 {
    entries.filter(|entry| key.holds(with, entry.owner, entry.tree.as_ref())).map(|entry| entry.amount).sum()
}
