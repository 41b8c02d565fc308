//! A few thousand rows of the wanted columns, as numbers or as codes.

use super::column::Column;
use super::number::Misread;
use super::{Cells, Codes};
use crate::diagnose::wording::quoted;
use crate::diagnose::{Result, Site, Tally, kinds};

#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Want {
    pub(crate) column: String,
    pub(crate) is_number: bool,
}

impl Want {
    pub(crate) fn number(column: &str) -> Self {
        Self { column: column.to_owned(), is_number: true }
    }

    pub(crate) fn text(column: &str) -> Self {
        Self { column: column.to_owned(), is_number: false }
    }

    /// Its position among `wants`, which it joins if it is new.
    pub(crate) fn join(self, wants: &mut Vec<Self>) -> usize {
        wants.iter().position(|want| *want == self).unwrap_or_else(|| {
            wants.push(self);
            wants.len() - 1
        })
    }
}

/// The numbers that a batch's rows have in their file.
#[derive(Clone)]
pub(super) enum Rows {
    From { first: u64, len: usize },
    Listed(Vec<u64>),
}

impl Rows {
    pub(super) fn len(&self) -> usize {
        match self {
            Self::From { len, .. } => *len,
            Self::Listed(rows) => rows.len(),
        }
    }

    pub(super) fn get(&self, at: usize) -> u64 {
        match self {
            Self::From { first, .. } => first + at as u64,
            Self::Listed(rows) => rows[at],
        }
    }
}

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
    pub(super) fn fill(&mut self, want: usize, cells: &mut Cells, tally: &mut Tally) -> Result<()> {
        let name = self.columns[want].want.column.as_str();
        let misreads = self.columns[want].fill(cells).map_err(|cause| {
            let message = format!("its type, {}, is neither text nor a number ({cause})", cells.values.data_type());
            self.site(0, name).error("bad_type", message).remedy("export the column as plain text or numbers")
        })?;
        for (at, text, why) in misreads {
            let site = self.site(at, name);
            match why {
                Misread::NotANumber => tally.add(&kinds::NOT_A_NUMBER, site, || format!("{} is not a number", quoted(&text))),
                Misread::Ambiguous => tally.add(&kinds::AMBIGUOUS_NUMBER, site, || {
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

    pub(crate) fn site<'b>(&'b self, at: usize, column: &'b str) -> Site<'b> {
        Site { table: self.table, file: self.file, row: self.rows.get(at), column }
    }
}
