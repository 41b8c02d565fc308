//! The overlaps table: how much of each condition lay in each condition of the visit before.

use foldhash::HashMap;

use super::Pair;
use super::conditions::LARGEST_SHARE;
use crate::diagnose::{Journal, Result, kinds};
use crate::read::{Frame, Table, WantedColumn};

const KEYS: [&str; 4] = ["plot_id", "cycle", "condition_id", "previous_condition_id"];

#[derive(Clone, Copy)]
pub(super) struct Overlap {
    pub(super) condition: Pair<usize>,
    pub(super) share: f64,
}

/// By the later visit.
pub(super) type Overlaps = HashMap<usize, Vec<Overlap>>;

/// `visits` gives a plot's visit in a cycle and the one before it, and `condition` a visit's condition by its id.
pub(super) fn load(
    table: &Table,
    visits: impl Fn(&str, &str) -> Option<Pair<usize>>,
    condition: impl Fn(usize, &str) -> Option<usize>,
    journal: &mut Journal,
) -> Result<Overlaps> {
    KEYS.into_iter().chain(["share"]).try_for_each(|column| table.require(column))?;
    let wants = KEYS.map(WantedColumn::text).into_iter().chain([WantedColumn::number("share")]);
    let frame = Frame::load(table, wants, journal)?;
    let mut overlaps = Overlaps::default();
    for row in 0..frame.len() {
        let plot = frame.cell("plot_id", row);
        let cycle = frame.cell("cycle", row);
        let Some(pair) = visits(plot, cycle) else {
            journal.add(&kinds::NO_VISIT, frame.address(row, "plot_id"), || {
                format!("plot {plot} has no visit in cycle {cycle}, or none before it")
            });
            continue;
        };
        let mut find = |visit: usize, column: &str| {
            let id = frame.cell(column, row);
            let found = condition(visit, id);
            if found.is_none() {
                journal.add(&kinds::NO_CONDITION, frame.address(row, column), || {
                    format!("that visit of plot {plot} has no condition {id}")
                });
            }
            found
        };
        let Some(later) = find(pair.later, "condition_id") else { continue };
        let Some(earlier) = find(pair.earlier, "previous_condition_id") else { continue };
        match frame.number("share", row) {
            Some(share @ 0.0..=LARGEST_SHARE) => {
                let condition = Pair { earlier, later };
                let of_visit = overlaps.entry(pair.later).or_default();
                if of_visit.iter().any(|other| other.condition == condition) {
                    journal.add(&kinds::REPEATED_ROW, frame.address(row, "condition_id"), || {
                        format!("plot {plot} has this overlap already")
                    });
                }
                of_visit.push(Overlap { condition, share });
            }
            _ => {
                _ = journal
                    .add(&kinds::BAD_SHARE, frame.address(row, "share"), || "share is blank or no fraction".into())
            }
        }
    }
    // So that the order of rows cannot show in a sum.
    for of_visit in overlaps.values_mut() {
        of_visit.sort_by(|a, b| a.share.total_cmp(&b.share));
    }
    Ok(overlaps)
}
