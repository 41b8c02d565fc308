//! A plot's pieces of land, and what each holds.

use std::collections::BTreeMap;

use super::design::{Member, interval, steps};
use super::{climate, trees};
use crate::axes::*;
use crate::landscape::Tree;
use crate::survey::{BASAL_AREA_FACTOR, CIRCLES, Condition, LARGE_DBH_CM, Record, Survey, Visit};

/// What is summed: the variable of a pool, or what it is divided by.
#[derive(Clone, Copy, PartialEq)]
pub struct Measure {
    pub pool: Pool,
    pub is_divisor: bool,
}

impl Measure {
    pub fn is_area(self, with: &Combination) -> bool {
        with.variable == Variable::Area && !self.is_divisor
    }
}

/// An amount per hectare of plot, with what decides its row.
#[derive(Clone, Copy)]
pub struct Entry {
    pub owner: &'static str,
    pub tree: Option<Tree>,
    pub component: &'static str,
    pub amount: f64,
}

/// At one visit, both ends are the same.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Kind {
    pub was_forest: bool,
    pub is_forest: bool,
}

pub struct Piece {
    pub kind: Kind,
    /// Of the later forest, or else of the earlier.
    pub tenure: Option<&'static str>,
    pub share: f64,
    pub measured: bool,
    /// The part of its forest that is converted land, in a climate inventory.
    pub converted: f64,
    pub values: Vec<Entry>,
    /// The forest that a mean is per hectare of.
    pub area: Vec<Entry>,
}

impl Piece {
    pub fn has_forest(&self) -> bool {
        self.kind.was_forest || self.kind.is_forest
    }
}

/// The share of the plot in an earlier and a later condition. `None` is other land.
pub struct Overlap<'a> {
    pub earlier: Option<&'a Condition>,
    pub later: Option<&'a Condition>,
    pub share: f64,
}

impl Overlap<'_> {
    pub fn kind(&self) -> Kind {
        Kind { was_forest: self.earlier.is_some(), is_forest: self.later.is_some() }
    }

    pub fn tenure(&self) -> Option<&'static str> {
        self.later.or(self.earlier).map(Condition::tenure)
    }
}

pub fn entry(condition: &Condition, component: &'static str, amount: f64) -> Entry {
    Entry { owner: condition.owner, tree: None, component, amount }
}

fn per_ha_of(with: &Combination, visit: &Visit, tallied_ha: f64) -> f64 {
    if with.land == Land::ShareOfForest { visit.forest_share() / tallied_ha } else { 1.0 / tallied_ha }
}

pub fn trees_per_ha(with: &Combination, visit: &Visit, record: &Record) -> f64 {
    let dbh = record.tree.dbh_cm();
    match with.tally {
        Tally::LargeTrees if dbh >= LARGE_DBH_CM => per_ha_of(with, visit, visit.large_tree_area_ha),
        Tally::Fixed | Tally::LargeTrees => per_ha_of(with, visit, visit.area_ha),
        Tally::Circles => 1.0 / CIRCLES.iter().rfind(|circle| dbh >= circle.0).unwrap().1,
        Tally::Angle => BASAL_AREA_FACTOR / (std::f64::consts::PI * (dbh / 200.0).powi(2)),
        Tally::PerHa => record.per_ha,
    }
}

/// What a tree adds to the variable, and to what that is divided by.
pub fn tree_values(with: &Combination, tree: &Tree) -> (f64, f64) {
    let d = tree.dbh_cm();
    let g = std::f64::consts::PI * (d / 200.0).powi(2);
    let own = if with.variable == Variable::Stems { 1.0 } else { tree.volume };
    let values = match (with.variable, with.per) {
        (Variable::MeanDbh, _) => Some((d, 1.0)),
        (Variable::QuadraticMeanDbh, _) => Some((d * d, 1.0)),
        (Variable::MeanHeight, _) => tree.height_m().map(|h| (h, 1.0)),
        (Variable::LoreyHeight, _) => tree.height_m().map(|h| (g * h, g)),
        (_, Per::Height) if with.is_paired() => Some((own, tree.height_m().unwrap_or(0.0))),
        (_, Per::Height) => tree.height_m().map(|h| (own, h)),
        (_, Per::LiveVolume) => Some((own, tree.volume)),
        _ => Some((own, 1.0)),
    };
    values.unwrap_or_default()
}

/// The stock of a forest condition, or `None` if it was not measured.
fn stock(with: &Combination, measure: Measure, visit: &Visit, condition: &Condition) -> Option<Vec<Entry>> {
    if condition.is_refused() {
        return None;
    }
    let value = |(above, below)| if measure.is_divisor { below } else { above };
    let is_here = |record: &&Record| record.condition == Some(condition.id);
    let of = |record: &Record, per_ha: f64| Entry {
        tree: Some(record.tree),
        ..entry(condition, "", per_ha * value(tree_values(with, &record.tree)))
    };
    let entries = match measure.pool {
        Pool::Live | Pool::All => {
            let live = visit.trees.iter().filter(is_here).filter(|record| record.tree.status == "live");
            live.map(|record| of(record, trees_per_ha(with, visit, record))).collect()
        }
        Pool::Deadwood => {
            let per_ha = per_ha_of(with, visit, visit.deadwood_area_ha?);
            visit.logs.iter().filter(is_here).map(|record| of(record, per_ha)).collect()
        }
        Pool::Shrubs => vec![entry(condition, "", condition.shrubs_per_ha? * condition.share)],
    };
    Some(entries)
}

pub fn at_visit(with: &Combination, measure: Measure, visit: &Visit) -> Vec<Piece> {
    let piece = |condition: &Condition| {
        let values = if condition.forest { stock(with, measure, visit, condition) } else { Some(Vec::new()) };
        let area = Vec::from_iter(condition.forest.then(|| entry(condition, "", condition.share)));
        Piece {
            kind: Kind { was_forest: condition.forest, is_forest: condition.forest },
            tenure: condition.forest.then(|| condition.tenure()),
            share: condition.share,
            measured: values.is_some(),
            converted: 0.0,
            values: if measure.is_area(with) { area.clone() } else { values.unwrap_or_default() },
            area,
        }
    };
    visit.conditions.iter().map(piece).collect()
}

/// The pieces of a pair, with their change per year. Only a climate inventory asks for the `year`.
pub fn between_visits(survey: &Survey, measure: Measure, member: &Member, year: i32) -> Vec<Piece> {
    let with = &survey.with;
    let Some(earlier) = member.earlier else { return Vec::new() };
    let later = member.visit;
    let overlaps = overlaps(survey, earlier, later);
    let is_climate = with.question == Question::Climate;
    let follows_trees = with.follows_trees() && measure.pool == Pool::Live && with.variable != Variable::Area;
    let converted = |from| if is_climate { climate::converted(survey, earlier, later, from, year) } else { 0.0 };
    // The earlier stock needs no following.
    let lost = if (with.question == Question::Components || follows_trees) && !measure.is_divisor {
        unmeasured_conditions(&overlaps)
    } else {
        Vec::new()
    };
    let mut pieces = Vec::new();
    if follows_trees && !measure.is_divisor {
        // What a stand's trees did is divided by area among the pieces of it that stayed forest.
        let of_stand = |kind: Kind, stand: &Condition| {
            if !kind.was_forest {
                return converted(None);
            }
            let stayed = overlaps.iter().filter(|it| it.earlier.and(it.later).is_some_and(|it| it.is_among(&[stand])));
            let all: f64 = stayed.clone().map(|it| it.share).sum();
            stayed.map(|it| converted(it.earlier) * it.share / all).sum()
        };
        pieces = trees::follow(survey, earlier, later, &overlaps, &lost, of_stand);
    }
    for overlap in overlaps {
        let Overlap { earlier: a, later: b, share } = overlap;
        let held = |visit: &Visit, condition: Option<&Condition>, sign: f64| {
            let Some(condition) = condition else { return Some(Vec::new()) };
            let part = |whole: Entry| Entry { amount: sign * whole.amount * share / condition.share, ..whole };
            Some(stock(with, measure, visit, condition)?.into_iter().map(part).collect::<Vec<_>>())
        };
        let both = held(earlier, a, -1.0).zip(held(later, b, 1.0));
        let measured = both.is_some() && !a.into_iter().chain(b).any(|it| it.is_among(&lost));
        let both = both.map_or(Vec::new(), |(before, after)| [before, after].concat());
        let values = match (with.question, with.variable, a, b) {
            (.., Some(_), Some(b)) if measure.is_divisor => {
                held(earlier, a, 1.0).into_iter().flatten().map(|it| Entry { owner: b.owner, ..it }).collect()
            }
            _ if measure.is_divisor => Vec::new(),
            (Question::Climate, Variable::Area, ..) => climate::areas(survey, earlier, later, &overlap, year),
            (Question::Climate, ..) if follows_trees => Vec::new(),
            (Question::Climate, _, _, None) => both.iter().map(|&it| Entry { component: "land_left", ..it }).collect(),
            (_, Variable::Area, ..) => {
                a.map(|a| entry(a, "", -share)).into_iter().chain(b.map(|b| entry(b, "", share))).collect()
            }
            (Question::Paired, _, Some(_), Some(b)) | (Question::Climate, _, _, Some(b)) => {
                both.iter().map(|&it| Entry { owner: b.owner, ..it }).collect()
            }
            _ => Vec::new(),
        };
        let area = Vec::from_iter(b.filter(|_| a.is_some() || measure.is_area(with)).map(|b| entry(b, "", share)));
        let converted = converted(a);
        pieces.push(Piece { kind: overlap.kind(), tenure: overlap.tenure(), share, measured, converted, values, area });
    }
    let is_rate = !(measure.is_divisor || (is_climate && measure.is_area(with)));
    let years = if is_rate { interval(survey, earlier, later) } else { 1.0 };
    for entry in pieces.iter_mut().flat_map(|piece| &mut piece.values) {
        entry.amount /= years;
    }
    pieces
}

impl Condition {
    /// Numbers would not tell the conditions of two visits apart.
    pub(super) fn is_among(&self, conditions: &[&Condition]) -> bool {
        conditions.iter().any(|other| std::ptr::eq(*other, self))
    }
}

/// The refused forest conditions, and those that a chain of pieces joins to them.
fn unmeasured_conditions<'a>(overlaps: &[Overlap<'a>]) -> Vec<&'a Condition> {
    let mut found = Vec::new();
    for _ in overlaps {
        for overlap in overlaps {
            let ends = overlap.earlier.into_iter().chain(overlap.later);
            if ends.clone().any(|end| end.is_refused() || end.is_among(&found)) {
                found.extend(ends);
            }
        }
    }
    found
}

pub fn overlaps<'a>(survey: &Survey, earlier: &'a Visit, later: &'a Visit) -> Vec<Overlap<'a>> {
    match survey.with.land {
        Land::Overlaps => listed_overlaps(survey, earlier, later),
        _ => assumed_overlaps(earlier, later),
    }
}

fn listed_overlaps<'a>(survey: &Survey, earlier: &'a Visit, later: &'a Visit) -> Vec<Overlap<'a>> {
    let mut shares: BTreeMap<_, _> = earlier.conditions.iter().map(|a| ((a.id, a.id), a.share)).collect();
    for (middle, next) in steps(survey, earlier, later) {
        let mut onward = BTreeMap::new();
        for (&(a, b), s_ab) in &shares {
            for (&(_, c), s_bc) in next.overlaps.iter().filter(|(ids, _)| ids.0 == b) {
                *onward.entry((a, c)).or_default() += s_ab * s_bc / middle.condition(b).share;
            }
        }
        shares = onward;
    }
    let forest = |visit: &'a Visit, id| Some(visit.condition(id)).filter(|condition| condition.forest);
    shares
        .into_iter()
        .map(|((a, b), share)| Overlap { earlier: forest(earlier, a), later: forest(later, b), share })
        .collect()
}

fn assumed_overlaps<'a>(earlier: &'a Visit, later: &'a Visit) -> Vec<Overlap<'a>> {
    let forests = |visit: &'a Visit| visit.conditions.iter().filter(|condition| condition.forest);
    let kept =
        |own: &Condition, other| forests(other).find(|it| it.id == own.id).map_or(0.0, |it| it.share.min(own.share));
    let rest = |own: &Condition, other| own.share - kept(own, other);
    let all_a: f64 = forests(earlier).map(|a| rest(a, later)).sum();
    let all_b: f64 = forests(later).map(|b| rest(b, earlier)).sum();
    let larger = all_a.max(all_b).max(f64::MIN_POSITIVE);
    let mut overlaps = Vec::new();
    let mut add = |earlier, later, share| overlaps.push(Overlap { earlier, later, share });
    for a in forests(earlier) {
        for b in forests(later) {
            let same = if a.id == b.id { kept(a, later) } else { 0.0 };
            add(Some(a), Some(b), same + rest(a, later) * rest(b, earlier) / larger);
        }
        add(Some(a), None, rest(a, later) * (1.0 - all_b / larger));
    }
    for b in forests(later) {
        add(None, Some(b), rest(b, earlier) * (1.0 - all_a / larger));
    }
    add(None, None, 1.0 - earlier.forest_share().max(later.forest_share()));
    overlaps.retain(|overlap| overlap.share > 1e-12);
    overlaps
}
