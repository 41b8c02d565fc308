//! The columns that tell a record from a row with nothing but a key, which marks an empty plot.

use crate::factors::REMARKS;
use crate::inventory::{Inventory, MEASUREMENTS};
use crate::read::{Form, Table, WantedColumn};

const MOST_COLUMNS: usize = 16;

/// A row in which all of them are blank has no contents.
pub(crate) struct Contents {
    /// Positions among the columns that are read.
    pub(crate) columns: Vec<usize>,
    /// If not, a row that is blank in these may hold something in others.
    pub(crate) are_all: bool,
}

/// For most tables, the numbers that are read anyway are enough.
pub(super) fn numbers_among(wants: &[WantedColumn]) -> Vec<WantedColumn> {
    wants.iter().filter(|want| want.is_number() && want.column != "per_ha").cloned().collect()
}

/// For a table in which some row has none of those numbers.
pub(super) fn describing_columns(inventory: &Inventory, table: &Table) -> Vec<WantedColumn> {
    let mut columns = table.describing_columns();
    columns.retain(|column| !REMARKS.contains(column) && !inventory.is_plot_column(column, true));
    columns.sort_by_key(|column| !(table.feeds(column) || MEASUREMENTS.contains(column) || *column == "species"));
    columns.into_iter().take(MOST_COLUMNS).map(|column| WantedColumn::new(column, Form::Presence)).collect()
}
