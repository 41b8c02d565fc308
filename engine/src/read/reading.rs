//! What is known about a table before it is opened.

use std::collections::BTreeMap;

use encoding_rs::Encoding;

use super::cell;
use super::number::Decimal;

/// Where a column is found in a dump that has its own names and units.
#[derive(Debug, Clone)]
pub(crate) struct Mapping {
    pub(crate) from: String,
    pub(crate) times: f64,
}

/// What is `None` is detected.
#[derive(Debug, Clone, Default)]
pub(crate) struct Reading {
    pub(crate) table: &'static str,
    /// Names by which the header row is recognised.
    pub(crate) expected: &'static [&'static str],
    pub(crate) mappings: BTreeMap<String, Mapping>,
    pub(crate) encoding: Option<&'static Encoding>,
    pub(crate) delimiter: Option<u8>,
    pub(crate) decimal: Option<Decimal>,
    pub(crate) sheet: Option<String>,
}

impl Reading {
    pub(crate) fn of(table: &'static str, expected: &'static [&'static str]) -> Self {
        Self { table, expected, ..Self::default() }
    }

    pub(super) fn expected_keys(&self) -> Vec<String> {
        let mapped = self.mappings.values().map(|mapping| mapping.from.as_str());
        self.expected.iter().copied().chain(mapped).map(cell::column_key).collect()
    }
}
