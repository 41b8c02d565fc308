//! Components of change, tree by tree, as `docs/components.md` gives them.

use super::design::steps;
use super::values::{Entry, Kind, Overlap, Piece, tree_values, trees_per_ha};
use crate::survey::{Condition, Record, Survey, Visit};

/// A tree that came or went, with the row that it has at the other visit.
struct Mover<'a> {
    record: &'a Record,
    stock: f64,
    /// The condition that its other row names.
    named: Option<&'a Condition>,
    /// What it is, unless it came or went with the land.
    component: &'static str,
    is_placed: bool,
}

/// Pieces without an area of their own, which hold the change over the whole interval.
pub fn follow(
    survey: &Survey,
    earlier: &Visit,
    later: &Visit,
    overlaps: &[Overlap],
    unmeasured: &[&Condition],
    converted: impl Fn(Kind, &Condition) -> f64,
) -> Vec<Piece> {
    let with = &survey.with;
    let mut pieces = Vec::new();
    let mut add = |component, condition: &Condition, record: &Record, amount| {
        let kind = Kind { was_forest: component != "land_entered", is_forest: component != "land_left" };
        // Trees can tell of land that the shares do not. They then go with the first piece of their condition.
        let mut own =
            overlaps.iter().filter(|it| it.earlier.into_iter().chain(it.later).any(|end| end.is_among(&[condition])));
        let land = own.clone().find(|it| it.kind() == kind).or(own.next()).unwrap();
        let entry = Entry { owner: condition.owner, tree: Some(record.tree), component, amount };
        let measured = !condition.is_among(unmeasured);
        pieces.push(Piece {
            kind: land.kind(),
            tenure: land.tenure(),
            share: 0.0,
            measured,
            converted: converted(kind, condition),
            values: vec![entry],
            area: Vec::new(),
        });
    };
    let stock = |visit, record: &Record| trees_per_ha(with, visit, record) * tree_values(with, &record.tree).0;
    for (visit, other, is_gain) in [(earlier, later, false), (later, earlier, true)] {
        for condition in visit.conditions.iter().filter(|condition| condition.forest) {
            let live = visit.trees.iter().filter(|it| it.condition == Some(condition.id) && it.tree.status == "live");
            let mut movers = Vec::new();
            for record in live.clone() {
                let twin = row(other, record);
                let named = twin.and_then(|twin| twin.condition).map(|id| other.condition(id));
                let status = twin.map(|twin| twin.tree.status);
                if status == Some("live") && named.unwrap().forest {
                    if !is_gain {
                        let twin = twin.unwrap();
                        let grown = trees_per_ha(with, earlier, record) * tree_values(with, &twin.tree).0;
                        add("survivor_growth", named.unwrap(), record, grown - stock(earlier, record));
                        add("threshold_shift", named.unwrap(), record, stock(later, twin) - grown);
                    }
                    continue;
                }
                let component = if is_gain { "ingrowth" } else { loss(survey, earlier, later, record) };
                let is_placed = named.is_some() || status == Some("dead") || (is_gain && twin.is_some());
                movers.push(Mover { record, stock: stock(visit, record), named, component, is_placed });
            }

            let own = |overlap: &&Overlap| {
                if is_gain { overlap.later } else { overlap.earlier }.is_some_and(|it| it.id == condition.id)
            };
            let (stayed, moved): (Vec<_>, Vec<_>) =
                overlaps.iter().filter(own).partition(|overlap| overlap.earlier.and(overlap.later).is_some());
            let stayed_share: f64 = stayed.iter().map(|overlap| overlap.share).sum();
            let c = moved.iter().map(|overlap| overlap.share).sum::<f64>() / condition.share;
            let is_outside = |mover: &Mover| mover.named.is_some_and(|named| !named.forest);
            let placed: f64 = movers.iter().filter(|mover| is_outside(mover)).map(|mover| mover.stock).sum();
            let unplaced: f64 = movers.iter().filter(|mover| !mover.is_placed).map(|mover| mover.stock).sum();
            let wanted = c * live.map(|record| stock(visit, record)).sum::<f64>() - placed;
            let fraction = if unplaced > 0.0 { (wanted / unplaced).clamp(0.0, 1.0) } else { 0.0 };

            for mover in &movers {
                let by_land = if is_outside(mover) {
                    1.0
                } else if mover.is_placed {
                    0.0
                } else {
                    fraction
                };
                let rest = (1.0 - by_land) * mover.stock;
                if is_gain {
                    add("land_entered", condition, mover.record, by_land * mover.stock);
                    add("ingrowth", condition, mover.record, rest);
                    continue;
                }
                add("land_left", condition, mover.record, -by_land * mover.stock);
                match mover.named {
                    Some(named) if !named.forest => {}
                    Some(named) => add(mover.component, named, mover.record, -rest),
                    None => {
                        for overlap in &stayed {
                            add(
                                mover.component,
                                overlap.later.unwrap(),
                                mover.record,
                                -rest * overlap.share / stayed_share,
                            );
                        }
                    }
                }
            }
        }
    }
    pieces
}

fn row<'a>(visit: &'a Visit, record: &Record) -> Option<&'a Record> {
    visit.trees.iter().find(|other| other.id == record.id)
}

/// By the tree's last row that says `dead` or `cut`, which may be at a skipped visit.
fn loss(survey: &Survey, earlier: &Visit, later: &Visit, record: &Record) -> &'static str {
    let mut rows = steps(survey, earlier, later).into_iter().rev().filter_map(|(_, visit)| row(visit, record));
    let told = rows.find_map(|row| match row.tree.status {
        "dead" => Some("mortality"),
        "cut" => Some("harvest"),
        _ => None,
    });
    told.unwrap_or("lost")
}
