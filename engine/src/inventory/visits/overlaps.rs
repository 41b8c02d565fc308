//! The overlaps table: how much of each condition lay in each condition of the visit before.

use foldhash::HashMap;

use super::conditions::LARGEST_SHARE;
use crate::diagnose::{Journal, Result, kinds};
use crate::read::{Frame, Table, WantedColumn};

const KEYS: [&str; 4] = ["plot_id", "cycle", "condition_id", "previous_condition_id"];

/// A piece of a plot, with its condition at the later and at the earlier visit.
#[derive(Clone, Copy)]
pub(crate) struct Overlap {
    pub(crate) conditions: [usize; 2],
    pub(crate) share: f64,
}

/// By the later and the earlier visit.
pub(super) type Overlaps = HashMap<[usize; 2], Vec<Overlap>>;

/// `visits` gives a plot's visit in a cycle and the one before it, and `condition` a visit's condition by its id.
pub(super) fn load(
    table: &Table,
    visits: impl Fn(&str, &str) -> Option<[usize; 2]>,
    condition: impl Fn(usize, &str) -> Option<usize>,
    journal: &mut Journal,
) -> Result<Overlaps> {
    KEYS.into_iter().chain(["share"]).try_for_each(|column| table.require(column))?;
    let frame =
        Frame::load(table, KEYS.map(WantedColumn::text).into_iter().chain([WantedColumn::number("share")]), journal)?;
    let mut overlaps = Overlaps::default();
    for row in 0..frame.len() {
        let [plot, cycle, ids @ ..] = KEYS.map(|column| frame.cell(column, row));
        let Some(pair) = visits(plot, cycle) else {
            journal.add(&kinds::NO_VISIT, frame.address(row, "plot_id"), || {
                format!("plot {plot} has no visit in cycle {cycle}, or none before it")
            });
            continue;
        };
        match ([0, 1].map(|at| condition(pair[at], ids[at])), frame.number("share", row)) {
            ([Some(later), Some(earlier)], Some(share @ 0.0..=LARGEST_SHARE)) => {
                overlaps.entry(pair).or_default().push(Overlap { conditions: [later, earlier], share });
            }
            ([Some(_), Some(_)], _) => {
                journal.add(&kinds::BAD_SHARE, frame.address(row, "share"), || "share is blank or no fraction".into());
            }
            ([later, _], _) => {
                let at = usize::from(later.is_some());
                journal.add(&kinds::NO_CONDITION, frame.address(row, KEYS[2 + at]), || {
                    format!("that visit of plot {plot} has no condition {}", ids[at])
                });
            }
        }
    }
    // So that the order of rows cannot show in a sum.
    overlaps.values_mut().for_each(|pieces| pieces.sort_by(|a, b| a.share.total_cmp(&b.share)));
    Ok(overlaps)
}
