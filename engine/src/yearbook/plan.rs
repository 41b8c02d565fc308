//! A plan: the tables of a yearbook, as TOML.

use std::fmt;
use std::path::{Path, PathBuf};

use super::settings::Settings;
use crate::diagnose::wording::{quoted, suggestion};
use crate::diagnose::{Error, Result};
use crate::inventory::Inventory;
use crate::questions::Question;
use crate::read::encoding;

const EXAMPLE: &str =
    "a plan has [defaults], and for each table a [[table]] with a name and any flags, as in by = [\"owner\"]";

/// The tables of a [`Yearbook`](crate::Yearbook). It is shown as the TOML that it was read from.
#[derive(Debug, Clone)]
#[must_use]
pub struct Plan {
    text: String,
    pub(super) file: Option<PathBuf>,
    pub(super) tables: Vec<PlannedTable>,
    has_totals: bool,
}

#[derive(Debug, Clone)]
pub(super) struct PlannedTable {
    pub(super) name: String,
    pub(super) settings: Settings,
}

fn mistake(message: String) -> Error {
    Error::usage("bad_plan", message)
}

fn in_key(table: &str, (key, why): (String, String)) -> Error {
    mistake(format!("{table}, key `{key}`: {why}")).remedy("a key is a flag of its command, with _ for -")
}

/// It is that of a file on any system.
fn is_good_name(name: &str) -> bool {
    let is_plain = |letter: char| letter.is_alphanumeric() || " -_.,+()".contains(letter);
    let is_trimmed = !name.starts_with([' ', '.']) && !name.ends_with([' ', '.']);
    (1..=100).contains(&name.len())
        && name.chars().all(is_plain)
        && is_trimmed
        && !name.eq_ignore_ascii_case("manifest")
}

impl Plan {
    /// Reads a plan's file.
    pub fn read(file: impl AsRef<Path>) -> Result<Self> {
        let file = file.as_ref();
        let text = encoding::read_whole(file)?.replace("\r\n", "\n").replace('\r', "\n").replace('\u{a0}', " ");
        let plan = Self::parse(&text).map_err(|error| error.in_file(file.display()))?;
        Ok(Self { file: Some(file.to_owned()), ..plan })
    }

    /// Reads a plan's text.
    pub fn parse(text: &str) -> Result<Self> {
        let mut whole: toml::Table = text.parse().map_err(|cause: toml::de::Error| {
            let line = cause.span().map(|span| text.bytes().take(span.start).filter(|&byte| byte == b'\n').count());
            let error = mistake(cause.message().trim().to_owned()).remedy(EXAMPLE);
            line.into_iter().fold(error, |error, line| error.in_row(line as u64 + 1))
        })?;
        let defaults = whole.remove("defaults").unwrap_or_else(|| toml::Table::new().into());
        let listed = whole.remove("table");
        if let Some(key) = whole.keys().next() {
            let near = suggestion(key, ["defaults", "table"]);
            return Err(mistake(format!("a plan has no part {}{near}", quoted(key))).remedy(EXAMPLE));
        }
        let (toml::Value::Table(defaults), Some(toml::Value::Array(listed))) = (defaults, listed) else {
            return Err(mistake("it lists no [[table]], or its [defaults] are no table".to_owned()).remedy(EXAMPLE));
        };
        let defaults = Settings::read(defaults).map_err(|fault| in_key("defaults", fault))?;

        let mut tables: Vec<PlannedTable> = Vec::new();
        for (number, table) in (1..).zip(listed) {
            let name = table.get("name").and_then(toml::Value::as_str).map(str::to_owned);
            let (Some(name), toml::Value::Table(keys)) = (name, table) else {
                return Err(mistake(format!("table {number} has no key `name`, in quotes")).remedy(EXAMPLE));
            };
            let called = format!("table {}", quoted(&name));
            if !is_good_name(&name) || tables.iter().any(|other| other.name.to_lowercase() == name.to_lowercase()) {
                return Err(mistake(format!("{called}, key `name`: it is taken, or cannot be that of a file"))
                    .remedy("give each table its own name, of letters, digits, spaces, - and _"));
            }
            let own = Settings::read(keys).map_err(|fault| in_key(&called, fault))?;
            tables.push(PlannedTable { name, settings: own.over(&defaults).map_err(|fault| in_key(&called, fault))? });
        }
        if tables.is_empty() {
            return Err(mistake("it lists no [[table]]".to_owned()).remedy(EXAMPLE));
        }
        Ok(Self { text: text.to_owned(), file: None, tables, has_totals: false })
    }

    /// Gives every table with groups its margins, which a [workbook](crate::Yearbook::save_workbook) shows as totals at the edges.
    pub fn with_totals(self, has_totals: bool) -> Self {
        Self { has_totals, ..self }
    }

    /// One for each table, checked against the inventory's headers.
    pub(super) fn questions(&self, inventory: &Inventory) -> Result<Vec<Question>> {
        let folder = self.file.as_deref().and_then(Path::parent).unwrap_or(Path::new(""));
        let of_plan = self.file.as_ref().map_or_else(|| "the plan".to_owned(), |file| file.display().to_string());
        let ask = |settings: &Settings| settings.question(inventory, folder, self.has_totals);
        let mut questions = Vec::new();
        for PlannedTable { name, settings } in &self.tables {
            let place = format!("in table {} of {of_plan}", quoted(name));
            let mut question = ask(settings).map_err(|error| {
                let key = settings.key_at_fault(&error, ask).map(|key| format!(", key `{key}`"));
                error.detail(format!("{place}{}", key.unwrap_or_default()))
            })?;
            question.place = Some(place);
            questions.push(question);
        }
        Ok(questions)
    }
}

impl fmt::Display for Plan {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.text)
    }
}
