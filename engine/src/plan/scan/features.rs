//! The record columns on which a group, a factor rule or a doubt depends.

use super::distinct;
use super::rules::Rules;
use crate::inventory::MEASUREMENTS;
use crate::plan::Filter;
use crate::read::{Table, WantedColumn, cell};
use crate::request::{Grouping, Level, Pool};

/// What columns are called that say whether a tree lives, less punctuation.
const STATUS_NAMES: [&str; 14] = [
    "status",
    "treestatus",
    "statuscd",
    "statuscode",
    "state",
    "treestate",
    "alive",
    "isalive",
    "live",
    "islive",
    "dead",
    "isdead",
    "estado",
    "생사",
];

pub(crate) struct Feature {
    pub(crate) column: String,
    /// For a measurement, the ascending values at which an answer can change. Only the position
    /// among them tells cases apart, so there are few.
    pub(crate) cuts: Option<Vec<f64>>,
    /// Its position among the columns that are read.
    pub(crate) want: usize,
}

impl Feature {
    pub(super) fn wanted(&self) -> WantedColumn {
        WantedColumn::of(&self.column, self.cuts.is_some())
    }
}

/// One use of a column.
struct Usage<'a> {
    column: &'a str,
    /// The values at which its answer can change; `None` if it is about text.
    cuts: Option<Vec<f64>>,
    is_classes: bool,
}

/// A column that seems to say which trees are dead, and that nothing uses.
pub(super) fn unused_status<'a>(
    table: &'a Table,
    pool: Pool,
    groupings: &[Grouping],
    filter: &Filter,
) -> Option<&'a str> {
    if pool != Pool::Live || table.maps("tree_status") {
        return None;
    }
    let tested = filter.tests.iter().flat_map(|test| test.wants(Level::Record)).map(|want| &want.column);
    let asked: Vec<&str> =
        tested.chain(groupings.iter().map(|grouping| &grouping.column)).map(|name| cell::bare(name)).collect();
    let is_status = |column: &&str| STATUS_NAMES.contains(&cell::column_key(column).as_str());
    table.describing_columns().into_iter().filter(is_status).find(|column| !asked.contains(column))
}

/// Their positions are not yet set.
pub(super) fn features(
    table: &Table,
    pool: Pool,
    groupings: &[Grouping],
    rules: &Rules,
    unused_status: Option<&str>,
) -> Vec<Feature> {
    let mut usages = Vec::new();
    for grouping in groupings {
        let is_classes = !grouping.breaks.is_empty();
        usages.push(Usage { column: &grouping.column, cuts: is_classes.then(|| grouping.breaks.clone()), is_classes });
    }
    for (column, predicate) in &rules.record_tests {
        usages.push(Usage { column, cuts: predicate.cuts(), is_classes: false });
    }
    // Equations are for standing trees.
    let position =
        (pool == Pool::Deadwood && !rules.equations.is_empty() && table.has("position")).then_some("position");
    for column in position.into_iter().chain(unused_status) {
        usages.push(Usage { column, cuts: None, is_classes: false });
    }
    let feature = |column: &str| {
        let of_column: Vec<&Usage> = usages.iter().filter(|usage| usage.column == column).collect();
        Feature { column: column.to_owned(), cuts: cuts(table, column, &of_column), want: 0 }
    };
    distinct(usages.iter().map(|usage| usage.column)).into_iter().map(feature).collect()
}

/// `None` for a column that is read as text.
fn cuts(table: &Table, column: &str, usages: &[&Usage]) -> Option<Vec<f64>> {
    let is_code = column == "decay_class" || cell::is_code(column);
    let is_measured =
        MEASUREMENTS.contains(&column) || table.holds_floats(column) || usages.iter().any(|usage| usage.is_classes);
    if is_code || !is_measured {
        return None;
    }
    let mut cuts: Vec<f64> = Vec::new();
    for usage in usages {
        cuts.extend(usage.cuts.as_ref()?);
    }
    cuts.sort_by(f64::total_cmp);
    cuts.dedup();
    Some(cuts)
}
