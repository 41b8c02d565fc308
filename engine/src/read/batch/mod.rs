//! A few thousand rows of the wanted columns, as numbers or as codes.

mod codes;
mod column;
mod want;

use codes::Codes;
pub(super) use column::Column;
pub(crate) use want::Want;

use super::number::Misread;
use super::source::{Cells, Rows};
use crate::diagnose::wording::quoted;
use crate::diagnose::{Address, Journal, Result, kinds};

pub(crate) struct Batch<'a> {
    table: &'static str,
    pub(super) file: &'a str,
    pub(super) rows: Rows,
    columns: Vec<Column<'a>>,
}

impl<'a> Batch<'a> {
    pub(super) fn new(table: &'static str, file: &'a str, columns: Vec<Column<'a>>) -> Self {
        Self { table, file, rows: Rows::From { first: 1, len: 0 }, columns }
    }

    /// Takes a wanted column's cells for the current rows.
    pub(super) fn fill(&mut self, want: usize, cells: &mut Cells, journal: &mut Journal) -> Result<()> {
        let name = self.columns[want].want.column.as_str();
        let misreads = self.columns[want].fill(cells).map_err(|cause| {
            let message = format!("its type, {}, is neither text nor a number ({cause})", cells.values.data_type());
            self.address(0, name).error("bad_type", message).remedy("export the column as plain text or numbers")
        })?;
        for (at, text, why) in misreads {
            let address = self.address(at, name);
            match why {
                Misread::NotANumber => journal.add(&kinds::NOT_A_NUMBER, address, || format!("{} is not a number", quoted(&text))),
                Misread::Ambiguous => journal.add(&kinds::AMBIGUOUS_NUMBER, address, || {
                    format!("{} is ambiguous: nothing in the file shows whether the mark is a decimal or a thousands separator", quoted(&text))
                }),
            };
        }
        Ok(())
    }

    pub(crate) fn len(&self) -> usize {
        self.rows.len()
    }

    /// A column wanted as numbers. A blank is NaN.
    pub(crate) fn numbers(&self, want: usize) -> &[f64] {
        &self.columns[want].numbers
    }

    /// Whether a column wanted as numbers holds no blank, negative or infinite one.
    pub(crate) fn is_ordinary(&self, want: usize) -> bool {
        self.columns[want].is_ordinary
    }

    /// A column wanted as text.
    pub(crate) fn codes(&self, want: usize) -> &Codes {
        &self.columns[want].codes
    }

    pub(crate) fn address<'b>(&'b self, at: usize, column: &'b str) -> Address<'b> {
        Address { table: self.table, file: self.file, row: self.rows.get(at), column }
    }
}
