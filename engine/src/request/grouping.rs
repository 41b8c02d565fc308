//! Groups: the values of a column, or classes of a numeric one.

use std::cmp::Ordering;

use crate::diagnose::wording::quoted;
use crate::diagnose::{Error, Result};
use crate::read::{Frame, cell};

/// Whether a column describes the land, as those of plots and conditions do, or records.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Level {
    Plot,
    Record,
}

#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Grouping {
    /// As it was asked for, and as it heads the result.
    pub(crate) name: String,
    pub(crate) column: String,
    /// Where each class begins; empty for plain values.
    pub(crate) breaks: Vec<f64>,
    pub(crate) level: Level,
}

impl Grouping {
    /// Reads lists such as `origin,dbh_cm:10,20,30`. Levels are set later, from the inventory.
    pub(crate) fn parse(lists: &[String]) -> Result<Vec<Self>> {
        let bad = |message: String| {
            Error::usage("bad_grouping", message)
                .remedy("name columns as in origin,species, and classes as in dbh_cm:10,20,30")
        };
        let mut groupings: Vec<Self> = Vec::new();
        for item in lists.iter().flat_map(|list| list.split(',')).map(str::trim) {
            let limit = |text: &str| text.trim().parse().ok().filter(|limit: &f64| limit.is_finite());
            if let (Some(last), Some(limit)) =
                (groupings.last_mut().filter(|last| !last.breaks.is_empty()), limit(item))
            {
                if last.breaks.last() >= Some(&limit) {
                    return Err(bad(format!("the class limits of {} do not rise", last.name)));
                }
                last.breaks.push(limit);
                continue;
            }
            let (name, breaks) = match item.split_once(':') {
                Some((name, first)) => (
                    name.trim(),
                    vec![limit(first).ok_or_else(|| bad(format!("class limit {} is not a number", quoted(first))))?],
                ),
                None => (item, Vec::new()),
            };
            let column = cell::column_name(name);
            if column.is_empty() || groupings.iter().any(|other| other.column == column) {
                return Err(bad(format!("group column {} is empty or named twice", quoted(name))));
            }
            groupings.push(Self { name: name.to_owned(), column, breaks, level: Level::Record });
        }
        Ok(groupings)
    }

    /// Fails if a group column would share its name with one of the result's own.
    pub(crate) fn refuse_names(groupings: &[Self], taken: &[&str]) -> Result<()> {
        groupings.iter().find(|grouping| taken.contains(&grouping.column.as_str())).map_or(Ok(()), |grouping| {
            Err(Error::usage("bad_grouping", format!("the result has a column `{}` of its own", grouping.column))
                .remedy("years and cycles are chosen by the period; give any other column another name"))
        })
    }

    /// The group of a code; `None` if it takes a number and this is not one. Blank stays blank.
    pub(crate) fn label(&self, code: &str) -> Option<String> {
        if self.breaks.is_empty() || code.is_empty() {
            return Some(code.to_owned());
        }
        let value: f64 = code.parse().ok()?;
        Some(self.class(self.class_of(value)))
    }

    /// The position of a number's class.
    pub(crate) fn class_of(&self, value: f64) -> usize {
        self.breaks.partition_point(|&limit| limit <= value)
    }

    /// The group of a row of a table in memory.
    pub(crate) fn labels<'a>(
        groupings: impl IntoIterator<Item = &'a Self>,
        frame: &Frame,
        row: usize,
    ) -> Result<Vec<String>> {
        groupings
            .into_iter()
            .map(|grouping| {
                grouping
                    .label(frame.cell(&grouping.column, row))
                    .ok_or_else(|| frame.not_a_number(&grouping.column, row))
            })
            .collect()
    }

    /// Brackets, because a spreadsheet takes `10-20` for a date.
    pub(crate) fn class(&self, at: usize) -> String {
        match (at.checked_sub(1).map(|below| self.breaks[below]), self.breaks.get(at)) {
            (Some(low), Some(high)) => format!("[{low},{high})"),
            (Some(low), None) => format!(">={low}"),
            (None, _) => format!("<{}", self.breaks[0]),
        }
    }

    /// Orders two groups by their labels, column by column, with blanks last.
    pub(crate) fn order<'a>(
        groupings: impl IntoIterator<Item = &'a Self>,
        a: &[impl AsRef<str>],
        b: &[impl AsRef<str>],
    ) -> Ordering {
        let mut orders = groupings
            .into_iter()
            .zip(a.iter().zip(b))
            .map(|(grouping, (a, b))| grouping.order_labels(a.as_ref(), b.as_ref()));
        orders.find(|order| order.is_ne()).unwrap_or(Ordering::Equal)
    }

    fn order_labels(&self, a: &str, b: &str) -> Ordering {
        let start = |label: &str| {
            label
                .trim_start_matches(['[', '>', '='])
                .split(',')
                .next()
                .and_then(|low| low.parse().ok())
                .unwrap_or(f64::NEG_INFINITY)
        };
        if a == b {
            return Ordering::Equal;
        }
        a.is_empty().cmp(&b.is_empty()).then_with(|| {
            if self.breaks.is_empty() { cell::natural_order(a, b) } else { start(a).total_cmp(&start(b)) }
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_class_holds_its_lower_limit() {
        let groupings = Grouping::parse(&["origin,dbh_cm:10,20,species".into()]).unwrap();
        assert_eq!(groupings.iter().map(|g| g.name.as_str()).collect::<Vec<_>>(), ["origin", "dbh_cm", "species"]);
        assert_eq!(["9.9", "10", "20", ""].map(|dbh| groupings[1].label(dbh).unwrap()), ["<10", "[10,20)", ">=20", ""]);
    }
}
