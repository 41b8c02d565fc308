//! A few thousand rows of the wanted columns, as numbers or as codes.

mod codes;
mod column;
mod want;

use std::borrow::Cow;

use codes::Codes;
pub(super) use column::Column;
pub(crate) use want::WantedColumn;

use super::expression::Values;
use super::source::Rows;
use crate::diagnose::Address;

pub(crate) struct Batch<'a> {
    table: &'static str,
    pub(super) file: &'a str,
    pub(super) rows: Rows,
    /// The wanted ones, and then those that they are made from.
    pub(super) columns: Vec<Column<'a>>,
}

impl<'a> Batch<'a> {
    pub(super) fn new(table: &'static str, file: &'a str, columns: Vec<Column<'a>>) -> Self {
        Self { table, file, rows: Rows::From { first: 1, len: 0 }, columns }
    }

    pub(crate) fn len(&self) -> usize {
        self.rows.len()
    }

    /// A column wanted as numbers. A blank is NaN.
    pub(crate) fn numbers(&self, want: usize) -> &[f64] {
        self.columns[want].numbers()
    }

    /// Whether a column wanted as numbers holds no blank, negative or infinite one.
    pub(crate) fn is_ordinary(&self, want: usize) -> bool {
        self.columns[want].is_ordinary
    }

    /// A column wanted as text.
    pub(crate) fn codes(&self, want: usize) -> &Codes {
        &self.columns[want].codes
    }

    /// A column as an expression takes it.
    pub(crate) fn values(&self, want: usize) -> Values<'_> {
        let column = &self.columns[want];
        match column.is_number() {
            true => Values::Numbers(Cow::Borrowed(column.numbers())),
            false => Values::Texts(Cow::Borrowed(&column.codes.texts), Cow::Borrowed(&column.codes.keys)),
        }
    }

    pub(crate) fn is_blank(&self, want: usize, row: usize) -> bool {
        if self.columns[want].is_number() {
            self.numbers(want)[row].is_nan()
        } else {
            self.codes(want).get(row).is_empty()
        }
    }

    pub(crate) fn address<'b>(&'b self, at: usize, column: &'b str) -> Address<'b> {
        Address { table: self.table, file: self.file, row: self.rows.get(at), column }
    }
}
