//! Which table a column's name refers to.

use super::Inventory;
use super::folder::{PLOT_COLUMNS, RECORD_COLUMNS};
use crate::diagnose::{Error, Finding, Result, facts};
use crate::read::{Need, Table, WantedColumn, cell};
use crate::request::Level;

/// Record columns that cannot be negative.
pub(crate) const MEASUREMENTS: [&str; 6] = ["per_ha", "dbh_cm", "height_m", "volume_m3", "diameter_cm", "length_m"];
pub(super) const PLOT_NUMBERS: [&str; 6] =
    ["year", "area_ha", "large_tree_area_ha", "deadwood_area_ha", "forest_share", "interval_years"];

impl Inventory {
    fn record_tables(&self) -> impl Iterator<Item = &Table> {
        [&self.trees, &self.deadwood].into_iter().flatten()
    }

    fn plot_tables(&self) -> impl Iterator<Item = &Table> {
        [&self.plots].into_iter().chain(&self.conditions)
    }

    /// Where records have the column too, it is the plot's unless it is a standard record column.
    pub(crate) fn is_plot_column(&self, column: &str, in_records: bool) -> bool {
        let is_for_records = RECORD_COLUMNS.contains(&column) && !PLOT_COLUMNS.contains(&column);
        self.plot_tables().any(|table| table.has(column)) && !(in_records && is_for_records)
    }

    pub(crate) fn level(&self, column: &str) -> Result<Level> {
        let in_records = self.record_tables().any(|table| table.has(column));
        if self.is_plot_column(column, in_records) {
            return Ok(Level::Plot);
        }
        if in_records {
            return Ok(Level::Record);
        }
        let mut known: Vec<&str> = self.record_tables().chain(self.plot_tables()).flat_map(Table::columns).collect();
        known.sort_unstable();
        known.dedup();
        Err(Error::no_column(format!("no table has a column `{column}`"), cell::bare(column), known.iter().copied())
            .in_file(self.tables.name())
            .remedy(format!("choose from {}", known.join(", "))))
    }

    /// Whether trees have numbers, or the agency has matched them.
    pub(crate) fn can_follow_trees(&self) -> bool {
        self.fates.is_some() || self.trees.as_ref().is_some_and(|trees| trees.has("tree_id"))
    }

    /// Warns where a bare name is taken as the plot's, though another table has it too.
    pub(crate) fn shared_name(&self, column: &str) -> Option<Finding> {
        let mut having = self.plot_tables().chain(self.record_tables()).filter(|table| table.has(column));
        let (plots, records) = having.next().zip(having.next())?;
        let is_standard = PLOT_COLUMNS.contains(&column) || RECORD_COLUMNS.contains(&column) || cell::is_key(column);
        (!is_standard).then(|| {
            Finding::of(facts::SharedName { column: column.to_owned(), taken: plots.name, other: records.name })
        })
    }

    /// How to read a column for an expression.
    pub(crate) fn want(&self, column: &str, need: Need) -> WantedColumn {
        let is_measured = MEASUREMENTS.contains(&cell::bare(column))
            || PLOT_NUMBERS.contains(&cell::bare(column))
            || self
                .record_tables()
                .chain(self.plot_tables())
                .any(|table| table.has(column) && table.holds_floats(column));
        WantedColumn::of(
            column,
            need == Need::Number || (need == Need::Either && is_measured && !cell::is_code(column)),
        )
    }
}
