//! The components of change, where the agency has matched the trees in the table `fates`.

use super::ledger::{Entry, Ledger};
use super::stem::Stem;
use crate::inventory::LandKind;
use crate::plan::Component::{self, *};

/// The words of the column `fate`.
pub(super) const FATES: [(&str, Component); 7] = [
    ("survivor", SurvivorGrowth),
    ("ingrowth", Ingrowth),
    ("land_entered", LandEntered),
    ("mortality", Mortality),
    ("harvest", Harvest),
    ("lost", Lost),
    ("land_left", LandLeft),
];
pub(super) const MOMENTS: [&str; 2] = ["start", "end"];

/// From the sorted rows of one visit. Calls `refuse` with a row that makes no sense, and its column.
pub(super) fn book_fates(
    stems: &[Stem],
    values: &[f64],
    ledger: &mut Ledger,
    mut refuse: impl FnMut(&Stem, &'static str),
) {
    ledger.open_pair();
    for rows in stems.chunk_by(|a, b| a.id == b.id) {
        if let Some(stem) = rows.iter().find(|stem| usize::from(stem.moment) >= MOMENTS.len()) {
            refuse(stem, "moment");
            continue;
        }
        let [start, end] = [0, 1].map(|moment| rows.iter().find(|stem| stem.moment == moment));
        let first = &rows[0];
        let last = &rows[rows.len() - 1];
        let Some(&(_, fate)) = FATES.get(usize::from(first.fate)).filter(|_| first.fate == last.fate) else {
            refuse(last, "fate");
            continue;
        };
        let land = match fate {
            LandEntered => LandKind::Entered,
            LandLeft => LandKind::Left,
            _ => LandKind::Stayed,
        };
        let entry =
            |component: Component| Entry { tree: first, ..Entry::of(last, component, land, last.condition as usize) };
        match (fate, start, end) {
            (SurvivorGrowth, Some(start), Some(end)) => ledger.book_growth(land, fate, start, end, values),
            (Ingrowth | LandEntered, None, Some(_)) => ledger.book(entry(fate), values, |_| 1.0),
            (Mortality | Harvest | Lost | LandLeft, ..) => {
                match (start, end) {
                    (Some(start), Some(end)) => ledger.book_growth(land, GrowthBeforeLoss, start, end, values),
                    // It was too small to count at the start, so all that it held is growth.
                    (None, _) => ledger.book(entry(GrowthBeforeLoss), values, |_| 1.0),
                    (Some(_), None) => {}
                }
                ledger.book(entry(fate), values, |_| 1.0);
            }
            _ => refuse(last, "fate"),
        }
    }
}
