//! Puts the rows of a query and of its margins in one table.

use std::cmp::Ordering;

use super::row::Row;
use crate::diagnose::{Error, Result};
use crate::estimate::values::{Group, Inputs};
use crate::inventory::ALL;
use crate::plan::Query;
use crate::request::Grouping;

/// A group's label in each of the shown columns; `None` where a margin sums over it.
type Labels<'a> = Vec<Option<&'a str>>;

/// Gives the labels of all groups in the order of the result, and the rows with their group's position set.
pub(super) fn join<'a>(
    query: &Query,
    tables: Vec<(Inputs<'a>, Vec<(Group, Row)>)>,
) -> Result<(Vec<Vec<&'a str>>, Vec<Row>)> {
    let shown = query.shown_groupings();
    let is_alone = tables.len() == 1;
    let mut all_labels: Vec<Labels> = Vec::new();
    let mut all_rows = Vec::new();
    for (inputs, rows) in tables {
        let first = all_labels.len() as u32;
        let (labels, rows) = inputs.groups.number(rows, |row, position| row.keys.group = first + position);
        if is_alone {
            return Ok((labels, rows));
        }
        let kept: Vec<_> =
            shown.iter().map(|grouping| inputs.query.groupings.iter().position(|own| own == grouping)).collect();
        all_labels.extend(labels.iter().map(|labels| kept.iter().map(|at| Some(labels[(*at)?])).collect()));
        all_rows.extend(rows);
    }
    let is_reserved = |at: &usize| query.request.margins && all_labels.iter().any(|labels| labels[*at] == Some(ALL));
    if let Some(at) = (0..shown.len()).find(is_reserved) {
        return Err(Error::data(
            "reserved_group",
            format!("{} has a value {ALL}, which stands for its margin", shown[at].name),
        )
        .remedy("rename the value, or leave out the margins"));
    }

    let mut sorted = all_labels.clone();
    sorted.sort_by(|a, b| order(shown, a, b));
    sorted.dedup();
    let positions: foldhash::HashMap<&Labels, u32> = sorted.iter().zip(0..).collect();
    for row in &mut all_rows {
        row.keys.group = positions[&all_labels[row.keys.group as usize]];
    }
    let named = |labels: &Labels<'a>| labels.iter().map(|label| label.unwrap_or(ALL)).collect();
    Ok((sorted.iter().map(named).collect(), all_rows))
}

/// A margin follows the groups that it sums.
fn order(groupings: &[Grouping], a: &Labels, b: &Labels) -> Ordering {
    let of_column = |(grouping, (a, b)): (&Grouping, (&Option<&str>, &Option<&str>))| {
        let by_label = || Grouping::order([grouping], a.as_slice(), b.as_slice()).then(a.cmp(b));
        a.is_none().cmp(&b.is_none()).then_with(by_label)
    };
    groupings.iter().zip(a.iter().zip(b)).map(of_column).find(|order| order.is_ne()).unwrap_or(Ordering::Equal)
}
