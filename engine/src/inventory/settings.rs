//! `inventory.toml`.

use std::collections::BTreeMap;
use std::path::Path;

use serde::{Deserialize, Deserializer, Serialize, de};

use crate::diagnose::wording::{quoted, suggestion};
use crate::diagnose::{Error, Result};
use crate::limits;
use crate::read::number::Decimal;
use crate::read::{Mapping, Reading, cell, encoding};
use crate::request::{Multiplier, Variance};

#[derive(Debug, Default, Deserialize)]
#[serde(deny_unknown_fields, default)]
pub(crate) struct Settings {
    pub(super) name: Option<String>,
    #[serde(deserialize_with = "one_or_many")]
    pub(crate) factors: Vec<String>,
    pub(crate) design: DesignSettings,
    pub(crate) tables: BTreeMap<TableName, TableSettings>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Deserialize, Serialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum TableName {
    Plots,
    Trees,
    Deadwood,
    Areas,
    Strata,
    Factors,
}

#[derive(Debug, Default, Deserialize)]
#[serde(deny_unknown_fields, default)]
pub(crate) struct DesignSettings {
    #[serde(deserialize_with = "positive")]
    pub(crate) large_tree_dbh_cm: Option<f64>,
    #[serde(deserialize_with = "window")]
    pub(crate) window: Option<u32>,
    #[serde(deserialize_with = "word")]
    pub(crate) variance: Option<Variance>,
    #[serde(deserialize_with = "word")]
    pub(crate) multiplier: Option<Multiplier>,
    pub(crate) merge_strata: Vec<Merge>,
}

/// Strata that count as one, in some regions or in all.
#[derive(Debug, Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Merge {
    #[serde(deserialize_with = "codes")]
    pub(crate) strata: Vec<String>,
    #[serde(default, deserialize_with = "codes")]
    pub(crate) regions: Vec<String>,
}

#[derive(Debug, Default, Deserialize, Serialize)]
#[serde(deny_unknown_fields, default)]
pub(crate) struct TableSettings {
    /// Left out of provenance, which lists the files themselves.
    #[serde(skip_serializing)]
    pub(crate) path: Option<String>,
    columns: BTreeMap<String, ColumnSource>,
    encoding: Option<String>,
    delimiter: Option<char>,
    decimal: Option<Decimal>,
    sheet: Option<String>,
}

#[derive(Debug, Deserialize, Serialize)]
#[serde(untagged, deny_unknown_fields, expecting = "a column's name, or { from = \"NAME\", times = NUMBER }")]
enum ColumnSource {
    Name(String),
    Scaled { from: Option<String>, times: Option<f64> },
}

impl Settings {
    pub(super) fn load(path: &Path) -> Result<Self> {
        let bad = |message: String| Error::data("bad_settings", message).in_file(path.display());
        if path.metadata().is_ok_and(|file| file.len() > limits::SETTINGS_BYTES) {
            return Err(bad(format!("is larger than the limit of {} MiB", limits::SETTINGS_BYTES >> 20))
                .remedy("keep only settings in it"));
        }
        let bytes = std::fs::read(path).map_err(|cause| Error::unreadable(path, cause))?;
        let detected = encoding::detect(bytes.as_slice()).ok().flatten().unwrap_or(encoding_rs::UTF_8);
        let text = detected.decode(&bytes).0.replace("\r\n", "\n").replace('\r', "\n").replace('\u{a0}', " ");
        toml::from_str(&text).map_err(|cause| {
            let message = cause.message().trim();
            // The reader names the unknown key and then the known ones, each in backticks.
            let names: Vec<&str> = message.split('`').skip(1).step_by(2).collect();
            let hint = names
                .split_first()
                .filter(|_| message.starts_with("unknown"))
                .map(|(key, known)| suggestion(key, known.iter().copied()));
            let error = bad(format!("{message}{}", hint.unwrap_or_default()))
                .remedy("correct the line; the settings are listed in docs/reference.md");
            let line = cause.span().map(|span| text.bytes().take(span.start).filter(|&byte| byte == b'\n').count());
            match line {
                Some(line) => error
                    .in_row(line as u64 + 1)
                    .detail(format!("in {}", quoted(text.lines().nth(line).unwrap_or_default()))),
                None => error,
            }
        })
    }
}

impl TableSettings {
    pub(super) fn apply(&self, mut reading: Reading) -> std::result::Result<Reading, String> {
        for (column, source) in &self.columns {
            let (from, times) = match source {
                ColumnSource::Name(from) => (from, 1.0),
                ColumnSource::Scaled { from, times } => (from.as_ref().unwrap_or(column), times.unwrap_or(1.0)),
            };
            if !(times > 0.0 && times.is_finite()) {
                return Err(format!("times of column {column} is {times}, but must be a positive number"));
            }
            reading.mappings.insert(cell::column_name(column), Mapping { from: cell::column_name(from), times });
        }
        reading.encoding = self
            .encoding
            .as_ref()
            .map(|name| encoding::named(name).ok_or(format!("encoding {} is not known", quoted(name))))
            .transpose()?;
        reading.delimiter = self
            .delimiter
            .map(|mark| {
                u8::try_from(mark)
                    .ok()
                    .filter(u8::is_ascii)
                    .ok_or(format!("delimiter `{mark}` is not an ASCII character"))
            })
            .transpose()?;
        Ok(Reading { decimal: self.decimal, sheet: self.sheet.clone(), ..reading })
    }
}

impl DesignSettings {
    /// The name of a stratum once every merge that applies to its region is made.
    pub(crate) fn merged(&self, region: &str, stratum: &str) -> String {
        let merges = || {
            self.merge_strata
                .iter()
                .filter(|merge| merge.regions.is_empty() || merge.regions.iter().any(|listed| listed == region))
        };
        let mut members = std::collections::BTreeSet::from([stratum]);
        while let Some(merge) = merges().find(|merge| {
            let joined = merge.strata.iter().filter(|name| members.contains(name.as_str())).count();
            joined > 0 && joined < merge.strata.len()
        }) {
            members.extend(merge.strata.iter().map(String::as_str));
        }
        Vec::from_iter(members).join("+")
    }
}

type Read<'de, T, D> = std::result::Result<T, <D as Deserializer<'de>>::Error>;

/// A setting is text whether or not it was written in quotes.
fn plain<E: de::Error>(value: toml::Value) -> std::result::Result<String, E> {
    match value {
        toml::Value::String(text) => Ok(text),
        toml::Value::Integer(number) => Ok(number.to_string()),
        toml::Value::Float(number) => Ok(number.to_string()),
        other => Err(E::custom(format!("expected a word or a number, found a value of type {}", other.type_str()))),
    }
}

fn one_or_many<'de, D: Deserializer<'de>>(source: D) -> Read<'de, Vec<String>, D> {
    match toml::Value::deserialize(source)? {
        toml::Value::Array(values) => values.into_iter().map(plain).collect(),
        value => Ok(vec![plain(value)?]),
    }
}

fn codes<'de, D: Deserializer<'de>>(source: D) -> Read<'de, Vec<String>, D> {
    Ok(one_or_many(source)?.iter().map(|name| cell::code(name).into_owned()).collect())
}

fn word<'de, D: Deserializer<'de>, T: std::str::FromStr<Err = Error>>(source: D) -> Read<'de, Option<T>, D> {
    plain(toml::Value::deserialize(source)?)?
        .parse()
        .map(Some)
        .map_err(|error: Error| de::Error::custom(error.message()))
}

fn positive<'de, D: Deserializer<'de>>(source: D) -> Read<'de, Option<f64>, D> {
    let text: String = plain(toml::Value::deserialize(source)?)?;
    let number = text.trim().parse().ok().filter(|number: &f64| *number > 0.0 && number.is_finite());
    number.map(Some).ok_or_else(|| de::Error::custom(format!("{} is not a positive number", quoted(&text))))
}

fn window<'de, D: Deserializer<'de>>(source: D) -> Read<'de, Option<u32>, D> {
    let years = positive(source)?.filter(|years| years.fract() == 0.0 && *years <= f64::from(limits::WINDOW_YEARS));
    years.map(|years| Some(years as u32)).ok_or_else(|| {
        de::Error::custom(format!("the window is a whole number of years, up to {}", limits::WINDOW_YEARS))
    })
}
