//! What must hold whatever the numbers are.

use std::collections::BTreeMap;

use crate::axes::*;
use crate::question::{COMPONENTS, Key, Row, Rows, same};
use crate::survey::{Condition, Record, Survey};

/// Each value in a column of `wholes` is the sum of the `parts` that `whole_of` gives to it.
pub fn add_up(parts: &Rows, wholes: &Rows, column: &str, whole_of: impl Fn(Key) -> Option<Key>) -> Result<(), String> {
    let mut sums: BTreeMap<Key, f64> = BTreeMap::new();
    for (key, row) in parts.iter().filter(|(_, row)| !row[column].is_nan()) {
        if let Some(whole) = whole_of(key.clone()) {
            *sums.entry(whole).or_default() += row[column];
        }
    }
    for (key, sum) in sums {
        same(("the sum of the parts of", &key), sum, wholes.get(&key).map_or(0.0, |row| row[column]))?;
    }
    Ok(())
}

pub fn within_one_result(with: &Combination, rows: &Rows) -> Result<(), String> {
    if with.regions != Regions::One || with.places == Places::Counties {
        add_up(rows, rows, "total", |key| (key.region != "ALL").then(|| Key { region: "ALL".into(), ..key }))?;
    }
    if with.question == Question::Components {
        let net = |key: &Key| Key { component: "net".into(), ..key.clone() };
        // Where none of the land that entered or left was measured, a region has no `net`, and is no part of `ALL`'s.
        let is_alike = |key: &Key| {
            rows.get(&net(key)).is_some_and(|it| !it["total"].is_nan() && it["n_plots"] == rows[key]["n_plots"])
        };
        let unknown: Vec<Key> =
            rows.keys().filter(|key| with.response != Response::Full && !is_alike(key)).map(net).collect();
        add_up(rows, rows, "total", |key| {
            Some(net(&key)).filter(|net| COMPONENTS.contains(&&*key.component) && !unknown.contains(net))
        })?;
    }
    if with.per == Per::Share {
        // Shares add up to 1 in both periods, so their differences add up to 0.
        let sum = Row::from([("mean".into(), f64::from(with.question != Question::Difference))]);
        let wholes = rows.keys().map(|key| (key.without_groups(), sum.clone())).collect();
        // A group whose area a negative panel weight took below zero has no share.
        let lacking: Vec<Key> =
            rows.iter().filter(|(_, row)| row["area_ha"] < 0.0).map(|(key, _)| key.without_groups()).collect();
        add_up(rows, &wholes, "mean", |key| key.whole_of_group(with).filter(|whole| !lacking.contains(whole)))?;
    }
    for (key, row) in rows {
        let sign = match &*key.component {
            "ingrowth" | "land_entered" => 1.0,
            "mortality" | "harvest" | "lost" | "losses" | "land_left" => -1.0,
            _ => 0.0,
        };
        if with.panel_weights != PanelWeights::OneNegative && sign * row["total"] < -1e-9 {
            return Err(format!("{key:?} has the wrong sign: {}", row["total"]));
        }
        // A difference has two areas, and the pool `all` one for each pool.
        let has_one_area = with.question != Question::Difference && with.pool != Pool::All;
        if with.is_ratio() {
            if with.question != Question::Difference && !(row["mean"] * row["total"]).is_nan() {
                same(("ratio × per_total of", key), row["mean"] * row["per_total"], row["total"])?;
            }
        } else if has_one_area && with.variable != Variable::Area && row["area_ha"] > 0.0 {
            same(("mean × area of", key), row["mean"] * row["area_ha"], row["total"])?;
        }
    }
    Ok(())
}

/// The plots of a region and cycle share its area equally.
pub fn with_equal_hectares(plain: &Survey) -> Survey {
    let mut survey = Survey { with: Combination { weights: Weights::Hectares, ..plain.with }, ..plain.clone() };
    for visit in survey.plots.iter_mut().flatten() {
        let peers = plain.plots.iter().flatten().filter(|it| it.region == visit.region && it.cycle == visit.cycle);
        let area = plain.areas.iter().find(|area| area.region == visit.region).unwrap();
        visit.weight = area.ha / peers.filter(|it| it.in_population).count() as f64;
    }
    survey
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
