//! `path` under `[tables.NAME]`: one pattern, or a list of them, each perhaps with constant columns.

use std::collections::BTreeSet;
use std::path::Path;

use serde::{Deserialize, Deserializer, Serialize, de};

use super::values::plain;
use crate::diagnose::{Error, Result};
use crate::read::cell;
use crate::read::locate::{self, Files};

#[derive(Debug, Default, Serialize)]
pub(crate) struct Paths(Vec<Entry>);

#[derive(Debug, Serialize)]
struct Entry {
    /// Left out of provenance, which lists the files themselves.
    #[serde(skip)]
    pattern: String,
    /// Each column's name and value.
    constants: Vec<(String, String)>,
}

impl Entry {
    fn of<E: de::Error>(value: toml::Value) -> std::result::Result<Self, E> {
        let example = "a path is text, or as in { path = \"trees_2012.csv\", cycle = 3 }";
        let (path, others) = match value {
            toml::Value::Table(mut keys) => (keys.remove("path"), keys),
            path => (Some(path), toml::Table::new()),
        };
        let Some(toml::Value::String(pattern)) = path else { return Err(E::custom(example)) };
        let mut constants = Vec::new();
        for (name, value) in others {
            if ["where", "sheet", "encoding", "delimiter", "decimal", "blanks", "columns", "lookup"]
                .contains(&name.as_str())
            {
                return Err(E::custom(format!("{name} is a setting of the whole table, and not of one of its files")));
            }
            constants.push((cell::column_name(&name), plain(value)?));
        }
        Ok(Self { pattern, constants })
    }
}

impl<'de> Deserialize<'de> for Paths {
    fn deserialize<D: Deserializer<'de>>(source: D) -> std::result::Result<Self, D::Error> {
        let values = match toml::Value::deserialize(source)? {
            toml::Value::Array(values) if values.is_empty() => return Err(de::Error::custom("path lists no file")),
            toml::Value::Array(values) => values,
            value => vec![value],
        };
        values.into_iter().map(Entry::of).collect::<std::result::Result<_, _>>().map(Self)
    }
}

impl Paths {
    pub(crate) fn of(patterns: &[String]) -> Self {
        Self(patterns.iter().map(|pattern| Entry { pattern: pattern.clone(), constants: Vec::new() }).collect())
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub(super) fn has_no_constants(&self) -> bool {
        self.0.iter().all(|entry| entry.constants.is_empty())
    }

    /// In the order of the list.
    pub(crate) fn files(&self, folder: &Path) -> Result<Files> {
        let mut all = Files::default();
        let mut seen = BTreeSet::new();
        for entry in &self.0 {
            let files = locate::by_pattern(folder, &entry.pattern)?;
            for mut file in files.found {
                let identity = file.path.canonicalize().unwrap_or_else(|_| file.path.clone());
                if !seen.insert((identity, file.member.clone(), &entry.constants)) {
                    return Err(Error::data("bad_settings", "is listed twice in path, and would count twice")
                        .in_file(file.path.display())
                        .remedy("list each file once in inventory.toml"));
                }
                file.constants.clone_from(&entry.constants);
                all.found.push(file);
            }
            all.findings.extend(files.findings);
        }
        Ok(all)
    }
}
