//! `[tables.NAME]`: where a table lies, and how its columns become the standard ones.

use std::collections::BTreeMap;
use std::path::Path;
use std::sync::Arc;

use serde::{Deserialize, Serialize, Serializer};

use super::paths::Paths;
use super::values::{one_or_many, plain};
use crate::diagnose::wording::quoted;
use crate::diagnose::{Error, Result};
use crate::read::date::DateOrder;
use crate::read::number::Decimal;
use crate::read::{Blanks, Expression, Mapping, Node, Op, Reading, Table, cell, encoding, lookup};

#[derive(Debug, Default, Deserialize, Serialize)]
#[serde(deny_unknown_fields, default)]
pub(crate) struct TableSettings {
    #[serde(skip_serializing_if = "Paths::has_no_constants")]
    pub(crate) path: Paths,
    columns: BTreeMap<String, ColumnSource>,
    encoding: Option<String>,
    delimiter: Option<char>,
    decimal: Option<Decimal>,
    #[serde(skip_serializing_if = "Option::is_none")]
    date_order: Option<DateOrder>,
    #[serde(deserialize_with = "one_or_many", serialize_with = "one_if_one")]
    sheet: Vec<String>,
    #[serde(rename = "where", skip_serializing_if = "Option::is_none")]
    filter: Option<String>,
    #[serde(deserialize_with = "one_or_many", skip_serializing_if = "Vec::is_empty")]
    blanks: Vec<String>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    lookup: Vec<TableSettings>,
    /// In a lookup: the other table's columns, with its own.
    #[serde(skip_serializing_if = "Option::is_none")]
    on: Option<Keys>,
}

#[derive(Debug, Deserialize, Serialize)]
#[serde(untagged, expecting = "{ COLUMN = \"ITS_NAME_IN_THE_LOOKUP\" }, or the name that both tables use")]
enum Keys {
    Pairs(BTreeMap<String, String>),
    Shared(#[serde(deserialize_with = "one_or_many")] Vec<String>),
}

#[derive(Debug, Deserialize, Serialize)]
#[serde(untagged, deny_unknown_fields)]
#[serde(
    expecting = "a column's name, or one of { from = \"NAME\", times = NUMBER }, { from = [\"A\", \"B\"] }, { value = 4 } and { sql = \"…\" }"
)]
enum ColumnSource {
    Name(String),
    Scaled { from: Option<String>, times: Option<f64> },
    Key { from: Vec<String> },
    Constant { value: toml::Value },
    Computed { sql: String },
}

fn one_if_one<S: Serializer>(names: &[String], out: S) -> std::result::Result<S::Ok, S::Error> {
    if names.len() > 1 { names.serialize(out) } else { names.first().serialize(out) }
}

fn bad(message: String, table: &str) -> Error {
    Error::data("bad_settings", message).remedy(format!("correct it under [tables.{table}]"))
}

impl ColumnSource {
    fn mapping(&self, column: &str, table: &str) -> Result<Mapping> {
        let computed = |op: Op, args: Vec<Node>| Mapping::Computed(Expression::of(Node { op, args }));
        Ok(match self {
            Self::Name(from) => Mapping::Column { from: cell::column_name(from), times: 1.0 },
            Self::Scaled { times: Some(times), .. } if !(*times > 0.0 && times.is_finite()) => {
                return Err(bad(format!("times of column {column} is {times}, but must be a positive number"), table));
            }
            Self::Scaled { from, times } => Mapping::Column {
                from: cell::column_name(from.as_deref().unwrap_or(column)),
                times: times.unwrap_or(1.0),
            },
            Self::Key { from } => match from.as_slice() {
                [] => return Err(bad(format!("from of column {column} names no column"), table)),
                [only] => Mapping::Column { from: cell::column_name(only), times: 1.0 },
                parts => computed(Op::Key, parts.iter().map(|name| Node::column(name, 0)).collect()),
            },
            Self::Constant { value } => {
                let text = plain::<toml::de::Error>(value.clone())
                    .map_err(|cause| bad(format!("value of column {column}: {}", cause.message()), table))?;
                computed(Op::Text(text), Vec::new())
            }
            Self::Computed { sql } => {
                Mapping::Computed(Expression::parse(sql, Some(&format!("sql of {column} under [tables.{table}]")))?)
            }
        })
    }
}

impl TableSettings {
    /// Paths start from `folder`.
    pub(crate) fn apply(&self, mut reading: Reading, folder: &Path) -> Result<Reading> {
        let table = reading.table;
        if self.on.is_some() && table != "lookup" {
            return Err(bad("on belongs inside a lookup".into(), table));
        }
        for (column, source) in &self.columns {
            reading.mappings.insert(standard_name(column, &reading), source.mapping(column, table)?);
        }
        if let Some(name) = &self.encoding {
            reading.encoding = Some(
                encoding::named(name).ok_or_else(|| bad(format!("encoding {} is not known", quoted(name)), table))?,
            );
        }
        if let Some(mark) = self.delimiter {
            let ascii = u8::try_from(mark).ok().filter(u8::is_ascii);
            reading.delimiter =
                Some(ascii.ok_or_else(|| bad(format!("delimiter `{mark}` is not an ASCII character"), table))?);
        }
        if let Some(text) = &self.filter {
            reading.filter = Some(Expression::parse(text, Some(&format!("where under [tables.{table}]")))?);
        }
        for other in &self.lookup {
            let on: Vec<(String, String)> = match &other.on {
                Some(Keys::Pairs(pairs)) => {
                    pairs.iter().map(|(a, b)| (cell::column_name(a), cell::column_name(b))).collect()
                }
                Some(Keys::Shared(names)) => {
                    names.iter().map(|name| (cell::column_name(name), cell::column_name(name))).collect()
                }
                None => Vec::new(),
            };
            if other.path.is_empty() || on.is_empty() {
                return Err(bad(
                    "a lookup needs path and on, as in { path = \"species.csv\", on = { SP = \"code\" } }".into(),
                    table,
                ));
            }
            let own = other.apply(Reading::of("lookup", &[]), folder)?;
            reading.lookups.push(Arc::new(lookup(
                &Table::open(other.path.files(folder)?, &own)?,
                &on,
                &reading.lookups,
            )?));
        }
        Ok(Reading {
            decimal: self.decimal,
            date_order: self.date_order,
            sheets: self.sheet.clone(),
            blanks: Blanks::new(&self.blanks),
            ..reading
        })
    }
}

/// A mapped name may be spelled as loosely as a header.
fn standard_name(column: &str, reading: &Reading) -> String {
    let standard = reading.expected.iter().find(|name| cell::column_key(name) == cell::column_key(column));
    standard.map_or_else(|| cell::column_name(column), |name| (*name).to_owned())
}
