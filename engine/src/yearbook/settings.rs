//! The keys of one table of a plan, and the question that they ask.

use std::path::Path;

use serde_json::{Map, Value, json};

use crate::diagnose::wording::{listed, quoted, suggestion};
use crate::diagnose::{Error, Result};
use crate::inventory::Inventory;
use crate::questions::{Question, fields};
use crate::request::{Change, Request};

const COMMANDS: [&str; 3] = ["estimate", "change", "climate"];
/// What a climate inventory chooses itself.
const NOT_OF_CLIMATE: [&str; 12] = [
    "pool",
    "variable",
    "period",
    "by",
    "per",
    "share",
    "margins",
    "window",
    "panel_weights",
    "assist",
    "district",
    "model",
];
/// The keys that are no flags.
const OWN_KEYS: [&str; 4] = ["name", "title", "command", "hide_over_rse_pct"];
/// As with their flags, `"a,b"` is two values.
const LISTS: [&str; 6] = ["pool", "variable", "factors", "assist", "year", "panel_weights"];

/// Keys with their values, each of which was read once without fault.
#[derive(Debug, Clone, Default)]
pub(super) struct Settings(Map<String, Value>);

fn is_of_change(key: &str) -> bool {
    fields(&Change::new()).contains_key(key)
}

/// A value as the written form of a request has it.
fn written(key: &str, value: Value) -> std::result::Result<Value, String> {
    if !LISTS.contains(&key) {
        return Ok(value);
    }
    let mut items = Vec::new();
    for item in if let Value::Array(items) = value { items } else { vec![value] } {
        let Value::String(list) = item else {
            items.push(item);
            continue;
        };
        for word in list.split(',').map(str::trim) {
            let not_a_number = || format!("{} is not a number", quoted(word));
            match key {
                "year" => {
                    let (first, last) = word.split_once("..").unwrap_or((word, word));
                    let [first, last] =
                        [first, last].map(|year| year.trim().parse::<u16>().map_err(|_| not_a_number()));
                    items.extend((first?..=last?).map(Value::from));
                }
                "panel_weights" => items.push(word.parse::<f64>().map_err(|_| not_a_number())?.into()),
                "pool" => items.push(word.to_lowercase().into()),
                _ => items.push(word.into()),
            }
        }
    }
    Ok(items.into())
}

impl Settings {
    /// Gives the key at fault, with what is wrong.
    pub(super) fn read(table: toml::Table) -> std::result::Result<Self, (String, String)> {
        let flags = fields(&Request::new()).into_iter().chain(fields(&Change::new())).map(|(key, _)| key);
        let flags: Vec<String> = flags.map(|key| if key == "years" { "year".to_owned() } else { key }).collect();
        let known = || flags.iter().map(String::as_str).chain(OWN_KEYS);
        let mut settings = Self::default();
        for (key, value) in table {
            let read = || {
                if !known().any(|known| known == key) {
                    return Err(format!("there is no such key{}", suggestion(&key.replace('-', "_"), known())));
                }
                let one = Self(Map::from_iter([(key.clone(), written(&key, json!(value))?)]));
                one.check_own(&key)?;
                one.request().and(one.change()).map(drop).map_err(|cause| cause.to_string())?;
                Ok(one)
            };
            settings.0.extend(read().map_err(|why| (key.clone(), why))?.0);
        }
        Ok(settings)
    }

    fn check_own(&self, key: &str) -> std::result::Result<(), String> {
        let value = &self.0[key];
        match (key, value.as_str()) {
            ("command", Some(word)) if COMMANDS.contains(&word) => Ok(()),
            ("command", word) => {
                Err(format!("it is one of {}{}", listed(COMMANDS), suggestion(word.unwrap_or_default(), COMMANDS)))
            }
            ("name" | "title", None) => Err("it is text, in quotes".to_owned()),
            ("hide_over_rse_pct", _) if value.as_f64().is_none_or(|pct| pct <= 0.0) => {
                Err("it is a number above zero".to_owned())
            }
            _ => Ok(()),
        }
    }

    /// Its own keys over the defaults. Gives a key of its own that its command lacks, with what is wrong.
    pub(super) fn over(self, defaults: &Self) -> std::result::Result<Self, (String, String)> {
        let mut all = defaults.clone();
        all.0.extend(self.0.clone());
        let command = all.command().to_owned();
        let objection = |key: &str| match command.as_str() {
            "estimate" | "climate" if is_of_change(key) => Some("it needs command = \"change\""),
            "climate" if NOT_OF_CLIMATE.contains(&key) => Some("the command climate has no such flag"),
            _ => None,
        };
        if let Some((key, why)) = self.0.keys().find_map(|key| Some((key, objection(key)?))) {
            return Err((key.clone(), why.to_owned()));
        }
        all.0.retain(|key, _| objection(key).is_none());
        // So that a table can take a default back.
        all.0.retain(|_, value| value != "");
        Ok(all)
    }

    pub(super) fn text(&self, key: &str) -> Option<&str> {
        self.0.get(key)?.as_str()
    }

    pub(super) fn command(&self) -> &str {
        self.text("command").unwrap_or(COMMANDS[0])
    }

    pub(super) fn hide_over_rse_pct(&self) -> Option<f64> {
        self.0.get("hide_over_rse_pct")?.as_f64()
    }

    fn request(&self) -> serde_json::Result<Request> {
        let own = self.0.iter().filter(|(key, _)| !OWN_KEYS.contains(&key.as_str()) && !is_of_change(key));
        let named = |(key, value): (&String, &Value)| {
            (if key == "year" { "years".to_owned() } else { key.clone() }, value.clone())
        };
        serde_json::from_value(own.map(named).collect::<Map<_, _>>().into())
    }

    fn change(&self) -> serde_json::Result<Change> {
        let own = self.0.clone().into_iter().filter(|(key, _)| is_of_change(key));
        serde_json::from_value(own.collect::<Map<_, _>>().into())
    }

    /// A factor file is looked for beside the plan first. `has_totals` adds the margins that a cross-table has at its edges.
    pub(super) fn question(&self, inventory: &Inventory, folder: &Path, has_totals: bool) -> Result<Question> {
        let unreadable = |cause: serde_json::Error| Error::usage("bad_plan", cause.to_string());
        let mut request = self.request().map_err(unreadable)?;
        request.margins |= has_totals && !request.by.is_empty() && !request.is_assisted();
        for set in request.factors.iter_mut().filter(|set| folder.join(set).is_file()) {
            *set = folder.join(&set).display().to_string();
        }
        match self.command() {
            "change" => Question::change(inventory, &request, &self.change().map_err(unreadable)?),
            "climate" => Question::climate(inventory, &request),
            _ => Question::stock(inventory, &request),
        }
    }

    /// The key without which `error` does not arise, if there is one.
    pub(super) fn key_at_fault(&self, error: &Error, ask: impl Fn(&Self) -> Result<Question>) -> Option<&str> {
        let without = |key: &String| {
            let mut fewer = self.clone();
            fewer.0.shift_remove(key);
            ask(&fewer).err()
        };
        let keys = || self.0.keys().rev().filter(|key| !OWN_KEYS.contains(&key.as_str()));
        let is_named = |key: &&String| {
            let value = self.0[*key].to_string().to_lowercase();
            error.message().split('`').nth(1).is_some_and(|name| value.contains(&name.to_lowercase()))
        };
        let matters = |key: &&String| without(key).is_none_or(|other| other.message() != error.message());
        let cures = || keys().find(|key| without(key).is_none());
        keys().filter(is_named).find(matters).or_else(cures).or_else(|| keys().find(matters)).map(String::as_str)
    }
}
