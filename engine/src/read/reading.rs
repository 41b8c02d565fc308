//! What is known about a table before it is opened.

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::sync::Arc;

use arrow_array::ArrayRef;
use encoding_rs::Encoding;

use super::expression::Expression;
use super::number::{Decimal, Style};
use super::value::date::DateOrder;
use super::value::{Blanks, cell};

/// Where a column is found in a dump that has its own names and units.
#[derive(Debug, Clone)]
pub(crate) enum Mapping {
    Column { from: String, times: f64 },
    Computed(Expression),
}

impl Mapping {
    pub(super) fn sources(&self) -> Vec<&str> {
        match self {
            Self::Column { from, .. } => vec![from],
            Self::Computed(formula) => formula.columns().iter().map(|column| column.name.as_str()).collect(),
        }
    }
}

/// Another table, whose columns are added to the rows that have its keys.
#[derive(Debug)]
pub(crate) struct Lookup {
    pub(super) file: String,
    pub(super) paths: Vec<PathBuf>,
    /// The columns that make the key, in the table that they are added to.
    pub(super) on: Vec<String>,
    pub(super) rows: foldhash::HashMap<Vec<String>, u32>,
    /// Each as it was typed.
    pub(super) columns: Vec<(String, ArrayRef, Style)>,
}

/// What is `None` is detected.
#[derive(Debug, Clone, Default)]
pub(crate) struct Reading {
    pub(crate) table: &'static str,
    /// Another table whose name its columns answer to.
    pub(crate) stands_for: &'static str,
    /// Names by which the header row is recognised.
    pub(crate) expected: &'static [&'static str],
    pub(crate) mappings: BTreeMap<String, Mapping>,
    /// The rows to read.
    pub(crate) filter: Option<Expression>,
    pub(crate) blanks: Blanks,
    pub(crate) lookups: Vec<Arc<Lookup>>,
    pub(crate) encoding: Option<&'static Encoding>,
    pub(crate) delimiter: Option<u8>,
    pub(crate) decimal: Option<Decimal>,
    pub(crate) date_order: Option<DateOrder>,
    pub(crate) sheets: Vec<String>,
}

impl Reading {
    /// If the file is a workbook.
    pub(crate) fn on_sheet(self, sheet: &str) -> Self {
        Self { sheets: vec![sheet.to_owned()], ..self }
    }

    pub(crate) fn of(table: &'static str, expected: &'static [&'static str]) -> Self {
        Self { table, expected, ..Self::default() }
    }

    /// A column's name without this table's own before it.
    pub(super) fn own_name<'a>(&self, column: &'a str) -> &'a str {
        let without = |table: &str| column.strip_prefix(table)?.strip_prefix('.').filter(|_| !table.is_empty());
        without(self.table).or_else(|| without(self.stands_for)).unwrap_or(column)
    }

    pub(super) fn expected_keys(&self) -> Vec<String> {
        let mut names = self.expected.to_vec();
        names.extend(self.mappings.values().flat_map(Mapping::sources));
        names.into_iter().map(cell::column_key).collect()
    }
}
