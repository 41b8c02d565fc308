//! What must hold whatever the numbers are.

use std::collections::BTreeMap;

use crate::axes::*;
use crate::question::{Key, Rows, same};
use crate::survey::{Condition, Record, Survey};

/// Each total of `wholes` is the sum of the `parts` that `whole_of` gives to it.
pub fn add_up(parts: &Rows, wholes: &Rows, whole_of: impl Fn(Key) -> Option<Key>) -> Result<(), String> {
    let mut sums: BTreeMap<Key, f64> = BTreeMap::new();
    for (key, row) in parts.iter().filter(|(_, row)| !row["total"].is_nan()) {
        if let Some(whole) = whole_of(key.clone()) {
            *sums.entry(whole).or_default() += row["total"];
        }
    }
    for (key, sum) in sums {
        same(("the sum of the parts of", &key), sum, wholes.get(&key).map_or(0.0, |row| row["total"]))?;
    }
    Ok(())
}

pub fn within_one_result(with: &Combination, rows: &Rows) -> Result<(), String> {
    if with.regions != Regions::One {
        add_up(rows, rows, |key| (key.region != "ALL").then(|| Key { region: "ALL".into(), ..key }))?;
    }
    if with.question == Question::Components {
        add_up(rows, rows, |key| (key.component != "net").then(|| Key { component: "net".into(), ..key }))?;
    }
    for (key, row) in rows {
        let sign = match &*key.component {
            "ingrowth" | "land_entered" => 1.0,
            "mortality" | "harvest" | "lost" | "land_left" => -1.0,
            _ => 0.0,
        };
        if sign * row["total"] < -1e-9 {
            return Err(format!("{key:?} has the wrong sign: {}", row["total"]));
        }
        // A difference has two areas, and the pool `all` one for each pool.
        let has_one_area = with.question != Question::Difference && with.pool != Pool::All;
        if has_one_area && with.variable != Variable::Area && row["area_ha"] > 0.0 {
            same(("mean × area of", key), row["mean"] * row["area_ha"], row["total"])?;
        }
    }
    Ok(())
}

/// Other tables for the same forest, by name.
pub fn other_descriptions(survey: &Survey) -> Vec<(&'static str, Survey)> {
    let with = survey.with;
    let mut by_tree = Survey { with: Combination { tally: Tally::PerHa, ..with }, ..survey.clone() };
    match with.land {
        Land::ShareOfWhole => {
            vec![("conditions", Survey { with: Combination { land: Land::Conditions, ..with }, ..survey.clone() })]
        }
        Land::Overlaps => {
            split_and_renumber(&mut by_tree);
            vec![("split", by_tree)]
        }
        _ if with.tally != Tally::PerHa => vec![("per_ha", by_tree)],
        _ => Vec::new(),
    }
}

/// Each condition becomes two of the same density, and they get other numbers at each visit.
fn split_and_renumber(survey: &mut Survey) {
    let new_id = |id: usize, half: usize, cycle: usize| (2 * id + half + 3 * cycle) % 50;
    for plot in &mut survey.plots {
        let mut cycle_before = 0;
        for visit in plot {
            let whole = visit.clone();
            visit.conditions.clear();
            visit.overlaps.clear();
            visit.trees.clear();
            visit.logs.clear();
            visit.deadwood_area_ha = whole.deadwood_area_ha.map(|ha| 2.0 * ha);
            for half in 0..2 {
                let id = |id| new_id(id, half, whole.cycle);
                let record = |it: &Record| Record {
                    id: 2 * it.id + half,
                    condition: it.condition.map(id),
                    per_ha: it.per_ha / 2.0,
                    tree: it.tree,
                };
                let condition = |it: &Condition| Condition { id: id(it.id), share: it.share / 2.0, ..it.clone() };
                visit.conditions.extend(whole.conditions.iter().map(condition));
                visit.trees.extend(whole.trees.iter().map(record));
                visit.logs.extend(whole.logs.iter().map(record));
                for (&(a, b), share) in &whole.overlaps {
                    visit.overlaps.insert((new_id(a, half, cycle_before), id(b)), share / 2.0);
                }
            }
            cycle_before = visit.cycle;
        }
    }
}
