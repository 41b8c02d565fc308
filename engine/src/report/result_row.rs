//! Reads a result by column name.

use arrow_array::RecordBatch;

use crate::table::{Cell, Flag, View};

/// One row of a result.
#[derive(Clone, Copy)]
pub(crate) struct ResultRow<'a> {
    table: &'a RecordBatch,
    row: usize,
}

impl<'a> ResultRow<'a> {
    pub(crate) fn all(table: &'a RecordBatch) -> impl Iterator<Item = Self> + Clone {
        (0..table.num_rows()).map(move |row| Self { table, row })
    }

    pub(crate) fn cell(self, column: &str) -> Cell<'a> {
        self.table.column_by_name(column).map_or(Cell::Blank, |array| View::of(array).get(self.row))
    }

    pub(crate) fn text(self, column: &str) -> String {
        self.cell(column).to_string()
    }

    pub(crate) fn is(self, column: &str, text: &str) -> bool {
        self.cell(column) == Cell::Text(text)
    }

    pub(crate) fn flags(self) -> Vec<Flag> {
        Flag::all_in(&self.text("flags")).collect()
    }

    pub(crate) fn has_figure(self) -> bool {
        self.number("total").is_finite() || self.number("mean").is_finite()
    }

    pub(crate) fn is_significant(self) -> bool {
        self.text("significant") == "true"
    }

    /// NaN for a blank.
    pub(crate) fn number(self, column: &str) -> f64 {
        match self.cell(column) {
            Cell::Float(value) => value,
            Cell::Integer(value) => value as f64,
            _ => f64::NAN,
        }
    }

    /// `mean` or `total`, with the distance to its bound.
    pub(crate) fn bounded(self, column: &str) -> [f64; 2] {
        [self.number(column), self.number(&format!("{column}_high")) - self.number(column)]
    }

    /// Half the width of the total's interval, with the error of the factors.
    pub(crate) fn combined_bound(self) -> f64 {
        (self.number("combined_high") - self.number("combined_low")) / 2.0
    }
}
