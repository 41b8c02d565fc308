//! Reads back a result or a yearbook's folder, as any release stored it.

use std::collections::BTreeMap;
use std::fs::File;
use std::path::{Path, PathBuf};

use parquet::file::reader::{FileReader, SerializedFileReader};
use serde_json::{Map, Value};

use crate::diagnose::{Error, Journal, Result};
use crate::output::{METADATA_KEY, Provenance};
use crate::read::{Form, Frame, Reading, Table, WantedColumn, encoding, locate};

pub(super) const MANIFEST: &str = "manifest.json";
const FIGURES: [&str; 4] = ["total", "total_se", "mean", "mean_se"];

pub(super) struct Stored {
    pub(super) name: String,
    pub(super) file: PathBuf,
    /// The columns that say which row it is.
    pub(super) keys: Vec<String>,
    pub(super) rows: Vec<StoredRow>,
    /// What it was made from, by name. `None` if that was not stored with it.
    pub(super) provenance: Option<BTreeMap<String, String>>,
}

pub(super) struct StoredRow {
    /// By key.
    pub(super) labels: Vec<String>,
    /// Each with its standard error. NaN is a blank.
    pub(super) total: [f64; 2],
    pub(super) mean: [f64; 2],
    /// Whether the mean is per something else than the area.
    pub(super) is_ratio: bool,
}

fn not_a_result(file: &Path, why: &str) -> Error {
    Error::data("not_a_result", why)
        .in_file(file.display())
        .remedy("give what nfi estimate, change, climate or yearbook wrote")
}

/// The tables that a folder's manifest lists, each with a record of its own.
pub(super) fn listed_tables(folder: &Path) -> Result<Vec<(String, Value)>> {
    let no_yearbook = || not_a_result(folder, "is no yearbook, since it has no manifest.json of one");
    let text = std::fs::read_to_string(folder.join(MANIFEST)).map_err(|_| no_yearbook())?;
    let manifest: Value = serde_json::from_str(text.trim_start_matches('\u{feff}')).map_err(|_| no_yearbook())?;
    let mut tables = Vec::new();
    for table in manifest["settings"]["yearbook"].as_array().ok_or_else(no_yearbook)? {
        let mut record = manifest.clone();
        for key in ["settings", "command"] {
            record[key] = table[key].clone();
        }
        tables.push((table["name"].as_str().ok_or_else(no_yearbook)?.to_owned(), record));
    }
    Ok(tables)
}

/// One table for a file, and for a folder all that it lists.
pub(super) fn read(path: &Path) -> Result<Vec<Stored>> {
    if !path.is_dir() {
        return Ok(vec![Stored::of_file(path)?]);
    }
    let mut tables = Vec::new();
    for (name, record) in listed_tables(path)? {
        let files = ["parquet", "csv", "json", "xlsx"].map(|ending| path.join(format!("{name}.{ending}")));
        let file = files.into_iter().find(|file| file.is_file());
        let file = file.ok_or_else(|| not_a_result(path, &format!("has no file for its table `{name}`")))?;
        tables.push(Stored { provenance: Some(by_name(Provenance::lines_of(&record))), ..Stored::of_file(&file)? });
    }
    Ok(tables)
}

fn by_name(lines: Vec<[String; 2]>) -> BTreeMap<String, String> {
    lines.into_iter().map(|[name, value]| (name, value)).collect()
}

/// Those before `pool`, and what else tells rows apart.
fn keys_among<'a>(columns: impl Iterator<Item = &'a str> + Clone, file: &Path) -> Result<Vec<String>> {
    let has = |name: &str| columns.clone().any(|column| column == name);
    if !has("variable") || !has("total") || !has("mean") {
        return Err(not_a_result(file, "is no result, since it lacks one of the columns variable, total and mean"));
    }
    let before = columns.clone().take_while(|column| !["pool", "variable"].contains(column));
    if before.clone().any(|column| FIGURES.contains(&column)) {
        return Err(not_a_result(file, "has its columns in another order than it was written with"));
    }
    Ok(before
        .chain(["from_year", "pool", "variable"].into_iter().filter(|name| has(name)))
        .map(str::to_owned)
        .collect())
}

impl StoredRow {
    fn of(keys: &[String], text: impl Fn(&str) -> String, number: impl Fn(&str) -> f64) -> Self {
        let [total, total_se, mean, mean_se] = FIGURES.map(number);
        let is_ratio = !["", "area"].contains(&text("per").as_str());
        Self {
            labels: keys.iter().map(|key| text(key)).collect(),
            total: [total, total_se],
            mean: [mean, mean_se],
            is_ratio,
        }
    }
}

impl Stored {
    fn of_file(file: &Path) -> Result<Self> {
        let name = file.file_stem().unwrap_or_default().to_string_lossy().into_owned();
        let empty = Self { name, file: file.to_owned(), keys: Vec::new(), rows: Vec::new(), provenance: None };
        match locate::extension(file).as_str() {
            "json" => empty.with_json(),
            "xlsx" => Ok(Self { provenance: provenance_sheet(file), ..empty.with_table()? }),
            "parquet" => empty.with_table().map(|stored| Self { provenance: provenance_of_parquet(file), ..stored }),
            _ => empty.with_table(),
        }
    }

    fn with_table(self) -> Result<Self> {
        let table = Table::at_path(
            &self.file,
            &Reading::of("result", &["region", "pool", "variable", "total", "mean"]).on_sheet("result"),
        )?;
        let keys = keys_among(Vec::from_iter(table.columns()).into_iter(), &self.file)?;
        let texts = keys.iter().map(String::as_str).chain(["per"]).map(|key| WantedColumn::new(key, Form::Listed));
        let mut journal = Journal::default();
        let frame = Frame::load(&table, texts.chain(FIGURES.map(WantedColumn::number)), &mut journal)?;
        journal.refuse_errors()?;
        let is_csv = locate::extension(&self.file) == "csv";
        let row = |at: usize| {
            let text = |column: &str| {
                // A CSV file has an apostrophe before what looks like a formula.
                let cell = frame.cell(column, at);
                cell.strip_prefix('\'')
                    .filter(|rest| is_csv && rest.starts_with(['=', '+', '-', '@']))
                    .unwrap_or(cell)
                    .to_owned()
            };
            StoredRow::of(&keys, text, |column| frame.number(column, at).unwrap_or(f64::NAN))
        };
        Ok(Self { rows: (0..frame.len()).map(row).collect(), keys, ..self })
    }

    fn with_json(self) -> Result<Self> {
        let objects: Vec<Map<String, Value>> = serde_json::from_str(&encoding::read_whole(&self.file)?)
            .map_err(|cause| not_a_result(&self.file, &format!("is no list of rows: {cause}")))?;
        let lowered =
            |object: Map<String, Value>| object.into_iter().map(|(name, value)| (name.to_lowercase(), value)).collect();
        let objects: Vec<Map<String, Value>> = objects.into_iter().map(lowered).collect();
        let Some(first) = objects.first() else { return Ok(self) };
        let keys = keys_among(first.keys().map(String::as_str), &self.file)?;
        let row = |object: &Map<String, Value>| {
            let text = |column: &str| match object.get(column) {
                None | Some(Value::Null) => String::new(),
                Some(Value::String(text)) => text.clone(),
                Some(other) => other.to_string(),
            };
            StoredRow::of(&keys, text, |column| text(column).parse().unwrap_or(f64::NAN))
        };
        Ok(Self { rows: objects.iter().map(row).collect(), keys, ..self })
    }
}

/// Of a file that has been read without fault.
fn provenance_of_parquet(file: &Path) -> Option<BTreeMap<String, String>> {
    let reader = SerializedFileReader::new(File::open(file).ok()?).ok()?;
    let pair = reader.metadata().file_metadata().key_value_metadata()?.iter().find(|pair| pair.key == METADATA_KEY)?;
    Some(by_name(Provenance::lines_of(&serde_json::from_str(pair.value.as_ref()?).ok()?)))
}

fn provenance_sheet(file: &Path) -> Option<BTreeMap<String, String>> {
    let table = Table::at_path(file, &Reading::of("provenance", &["item", "value"]).on_sheet("provenance")).ok()?;
    let wants = ["item", "value"].map(|column| WantedColumn::new(column, Form::Listed));
    let frame = Frame::load(&table, wants, &mut Journal::default()).ok()?;
    Some(
        (0..frame.len()).map(|row| (frame.cell("item", row).to_owned(), frame.cell("value", row).to_owned())).collect(),
    )
}
