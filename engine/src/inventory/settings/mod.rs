//! `inventory.toml`.

mod design;
mod paths;
mod tables;
mod values;

use std::collections::BTreeMap;
use std::path::Path;

pub(crate) use design::{DesignSettings, PlotArea, Schedule};
pub(super) use design::{Interval, LARGEST_PLOT_HA};
pub(super) use paths::Paths;
use serde::{Deserialize, Serialize};
use tables::TableSettings;
use values::{one_or_many, pools};

use crate::diagnose::wording::{quoted, suggestion};
use crate::diagnose::{Error, Result};
use crate::limits;
use crate::read::encoding;

#[derive(Debug, Default, Deserialize)]
#[serde(deny_unknown_fields, default)]
pub(crate) struct Settings {
    pub(super) name: Option<String>,
    #[serde(deserialize_with = "one_or_many")]
    pub(crate) factors: Vec<String>,
    pub(crate) design: DesignSettings,
    pub(crate) map: Option<MapSettings>,
    pub(crate) tables: BTreeMap<TableName, TableSettings>,
    /// By pool and then by variable, the column that supplies it. Names are as columns are named.
    #[serde(deserialize_with = "pools")]
    pub(crate) pools: BTreeMap<String, BTreeMap<String, String>>,
}

/// The GeoJSON file of the report's map, and the property that names each feature's region.
#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct MapSettings {
    #[serde(alias = "file")]
    pub(crate) path: Option<String>,
    pub(crate) property: Option<String>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Deserialize, Serialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum TableName {
    Plots,
    Trees,
    Deadwood,
    Areas,
    Strata,
    Conditions,
    Fates,
    Overlaps,
    Auxiliary,
    Factors,
}

impl Settings {
    /// From a file, with those given in memory laid over it.
    pub(super) fn load(file: Option<&Path>, given: Option<&str>) -> Result<Self> {
        let Some(path) = file else { return Self::parse(given.unwrap_or_default(), "settings".as_ref()) };
        let text = Self::read(path)?;
        let own = Self::parse(&text, path)?;
        let Some(given) = given else { return Ok(own) };
        Self::parse(given, "settings".as_ref())?;
        let mut both: toml::Table = text.parse().unwrap_or_default();
        overlay(&mut both, given.parse().unwrap_or_default(), 0);
        Self::parse(&both.to_string(), "settings".as_ref())
    }

    fn read(path: &Path) -> Result<String> {
        let bad = |message: String| Error::data("bad_settings", message).in_file(path.display());
        if path.metadata().is_ok_and(|file| file.len() > limits::SETTINGS_BYTES) {
            return Err(bad(format!("is larger than the limit of {} MiB", limits::SETTINGS_BYTES >> 20))
                .remedy("keep only settings in it"));
        }
        Ok(encoding::read_whole(path)?.replace("\r\n", "\n").replace('\r', "\n").replace('\u{a0}', " "))
    }

    fn parse(text: &str, path: &Path) -> Result<Self> {
        let bad = |message: String| Error::data("bad_settings", message).in_file(path.display());
        let settings: Self = toml::from_str(text).map_err(|cause| {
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
        })?;
        match settings.design.contradiction() {
            Some((why, remedy)) => Err(bad(why.to_owned()).remedy(remedy)),
            None => Ok(settings),
        }
    }
}

/// Down to the single column of `[tables.NAME.columns]`, whose mapping is replaced whole.
fn overlay(under: &mut toml::Table, over: toml::Table, depth: usize) {
    for (key, value) in over {
        match (under.get_mut(&key), value) {
            (Some(toml::Value::Table(under)), toml::Value::Table(over)) if depth < 3 => overlay(under, over, depth + 1),
            (_, value) => _ = under.insert(key, value),
        }
    }
}
