//! How two stored results or yearbooks differ, row by row.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use serde_json::json;

use super::stored::{self, Stored, StoredRow};
use crate::diagnose::wording::listed;
use crate::diagnose::{Error, Finding, Phrase, Result, facts};
use crate::output::{Provenance, Results};
use crate::table::Columns;

/// Figures that differ by less than this part are the same.
const SAME: f64 = 1e-9;
const OWN_COLUMNS: [&str; 7] =
    ["table", "status", "previous", "latest", "difference", "difference_pct", "difference_se"];
/// Values of settings that an earlier release did not record, since it knew no other.
const UNSAID: [&str; 3] = ["false", "post-stratified", "annual"];

/// The revisions from one stored result, or one yearbook's folder, to another. Both may be of any release.
#[derive(Debug, Clone)]
pub struct Comparison {
    results: Results,
    /// By row that is not the same or new: by how many percent it moved. Infinite if it is gone, or was zero or blank.
    moves: Vec<f64>,
}

struct Revision {
    table: String,
    labels: BTreeMap<String, String>,
    /// Each with its standard error.
    previous: Option<[f64; 2]>,
    latest: Option<[f64; 2]>,
}

fn is_same(a: f64, b: f64) -> bool {
    (a - b).abs() <= SAME * a.abs().max(b.abs()) || (a.is_nan() && b.is_nan())
}

impl Revision {
    /// Of totals, or of means where there are none. A ratio can move while its total does not.
    fn of(table: &str, labels: BTreeMap<String, String>, old: Option<&StoredRow>, new: Option<&StoredRow>) -> Self {
        let rows = || old.into_iter().chain(new);
        let only_the_ratio = old.zip(new).is_some_and(|(old, new)| {
            old.is_ratio && new.is_ratio && is_same(old.total[0], new.total[0]) && !is_same(old.mean[0], new.mean[0])
        });
        let of_means = only_the_ratio || rows().all(|row| row.total[0].is_nan());
        let figure = |row: &StoredRow| if of_means { row.mean } else { row.total };
        Self { table: table.to_owned(), labels, previous: old.map(figure), latest: new.map(figure) }
    }

    fn status(&self) -> &'static str {
        match (self.previous, self.latest) {
            (None, _) => "new",
            (_, None) => "gone",
            (Some(previous), Some(latest)) if is_same(previous[0], latest[0]) => "same",
            _ => "changed",
        }
    }

    fn previous(&self) -> [f64; 2] {
        self.previous.unwrap_or([f64::NAN; 2])
    }

    fn latest(&self) -> f64 {
        self.latest.map_or(f64::NAN, |latest| latest[0])
    }

    fn difference(&self) -> f64 {
        self.latest() - self.previous()[0]
    }

    /// The difference over something, of which no difference is no part.
    fn over(&self, divisor: f64) -> f64 {
        if self.difference() == 0.0 { 0.0 } else { self.difference() / divisor }
    }

    fn percent(&self) -> f64 {
        100.0 * self.over(self.previous()[0].abs())
    }
}

/// A cycle is the same one when another panel moves its last year.
fn identity(table: &Stored, row: &StoredRow) -> BTreeMap<String, String> {
    let has_cycle = table.keys.iter().any(|key| key == "cycle");
    let mut labels = labels(table, row);
    labels.retain(|key, label| !label.is_empty() && (key != "year" || !has_cycle));
    labels
}

fn labels(table: &Stored, row: &StoredRow) -> BTreeMap<String, String> {
    table.keys.iter().cloned().zip(row.labels.iter().cloned()).collect()
}

/// In the order of the latest rows, and then those that are gone.
fn revisions(name: &str, old: Option<&Stored>, new: Option<&Stored>) -> Result<Vec<Revision>> {
    let index = |table: Option<&Stored>| {
        let mut positions = BTreeMap::new();
        for (table, (at, row)) in
            table.iter().flat_map(|table| table.rows.iter().enumerate().map(move |row| (table, row)))
        {
            if positions.insert(identity(table, row), at).is_some() {
                return Err(Error::data("repeated_row", format!("has more than one row for {}", listed(&row.labels)))
                    .in_file(table.file.display())
                    .remedy("give a result as it was written"));
            }
        }
        Ok(positions)
    };
    let mut unmatched = index(old)?;
    index(new)?;
    let mut revisions = Vec::new();
    for (table, row) in new.iter().flat_map(|table| table.rows.iter().map(move |row| (table, row))) {
        let before = unmatched.remove(&identity(table, row)).zip(old).map(|(at, old)| &old.rows[at]);
        revisions.push(Revision::of(name, labels(table, row), before, Some(row)));
    }
    if let Some(old) = old {
        for at in BTreeSet::from_iter(unmatched.into_values()) {
            revisions.push(Revision::of(name, labels(old, &old.rows[at]), Some(&old.rows[at]), None));
        }
    }
    Ok(revisions)
}

/// What differs in the inputs, settings and factors of the tables that both have.
fn causes(pairs: &[(&Stored, &Stored)]) -> Vec<Finding> {
    let mut inputs: [BTreeSet<&String>; 3] = Default::default();
    let mut settings: BTreeMap<(&String, &str, &str), Vec<String>> = BTreeMap::new();
    let mut findings = Vec::new();
    for (old, new) in pairs {
        let Some((before, after)) = old.provenance.as_ref().zip(new.provenance.as_ref()) else {
            let file = if old.provenance.is_none() { &old.file } else { &new.file };
            return vec![Finding::of(facts::NoProvenance { file: file.display().to_string() })];
        };
        for name in BTreeSet::from_iter(before.keys().chain(after.keys())) {
            let [was, is] = [before, after].map(|lines| lines.get(name).map_or("", String::as_str));
            if was == is || (was.is_empty() && UNSAID.contains(&is)) || (is.is_empty() && UNSAID.contains(&was)) {
                continue;
            }
            if was.starts_with("BLAKE3 ") || is.starts_with("BLAKE3 ") {
                inputs[usize::from(was.is_empty()) + 2 * usize::from(is.is_empty())].insert(name);
            } else {
                settings.entry((name, was, is)).or_default().push(new.name.clone());
            }
        }
    }
    let ways = [Phrase("differ", "달라진"), Phrase("are new", "새로 생긴"), Phrase("are gone", "없어진")];
    for (files, way) in inputs.into_iter().zip(ways).filter(|(files, _)| !files.is_empty()) {
        findings.push(Finding::of(facts::InputsDiffer { way, files: files.into_iter().cloned().collect() }));
    }
    for ((name, was, is), tables) in settings {
        let [was, is] = [was, is].map(|value| if value.is_empty() { "(not set)" } else { value }.to_owned());
        let only = (tables.len() < pairs.len()).then_some(facts::InTables { tables });
        findings.push(Finding::of(facts::SettingDiffers { name: name.clone(), was, is, only }));
    }
    if findings.is_empty() && !pairs.is_empty() {
        findings.push(Finding::of(facts::SameProvenance {}));
    }
    findings
}

impl Comparison {
    /// Each of `old` and `new` is a stored result, or a yearbook's folder.
    pub fn of(old: impl AsRef<Path>, new: impl AsRef<Path>) -> Result<Self> {
        let are_files = !old.as_ref().is_dir() && !new.as_ref().is_dir();
        let mut old = stored::read(old.as_ref())?;
        let new = stored::read(new.as_ref())?;
        if are_files {
            old[0].name.clone_from(&new[0].name);
        }
        let mut all = Vec::new();
        let mut pairs = Vec::new();
        for table in &new {
            let before = old.iter().find(|other| other.name == table.name);
            all.extend(revisions(&table.name, before, Some(table))?);
            pairs.extend(before.map(|before| (before, table)));
        }
        for table in old.iter().filter(|table| new.iter().all(|other| other.name != table.name)) {
            all.extend(revisions(&table.name, Some(table), None)?);
        }

        let mut keys: Vec<&String> = Vec::new();
        for key in new.iter().chain(&old).flat_map(|table| &table.keys) {
            keys.extend((!keys.contains(&key)).then_some(key));
        }
        keys.sort_by_key(|key| ["pool", "variable"].iter().position(|last| last == key));
        let mut columns = Columns::default();
        for key in keys {
            let labels: Vec<&str> = all.iter().map(|row| row.labels.get(key).map_or("", String::as_str)).collect();
            // A group may be called as one of the comparison's own columns.
            let name = if OWN_COLUMNS.contains(&key.as_str()) { format!("by_{key}") } else { key.clone() };
            match key.as_str() {
                "region" => columns.text(&name, labels.iter()),
                _ => columns.codes(&name, &labels, 0..labels.len()),
            }
        }
        columns.text("table", all.iter().map(|row| &row.table));
        columns.text("status", all.iter().map(Revision::status));
        columns.floats("previous", all.iter().map(|row| row.previous()[0]));
        columns.floats("latest", all.iter().map(Revision::latest));
        columns.floats("difference", all.iter().map(Revision::difference));
        columns.floats("difference_pct", all.iter().map(Revision::percent));
        columns.floats("difference_se", all.iter().map(|row| row.over(row.previous()[1])));

        let moved = all.iter().filter(|row| ["changed", "gone"].contains(&row.status()));
        let moves = moved.map(|row| if row.percent().is_nan() { f64::INFINITY } else { row.percent().abs() }).collect();
        let provenance = Provenance::new("compare", json!({}))
            .with_inputs(Path::new(""), old.iter().chain(&new).map(|table| &table.file));
        Ok(Self { results: Results::new(columns.finish(), causes(&pairs), provenance), moves })
    }

    /// A row for each row of either, with its `status` and `difference`. Its findings say which inputs, settings and
    /// factors differ.
    pub fn results(&self) -> &Results {
        &self.results
    }

    /// How many rows moved by more than this many percent, or are gone. A move from zero or a blank is more than any.
    pub fn moved_over(&self, percent: f64) -> usize {
        self.moves.iter().filter(|moved| **moved > percent).count()
    }
}
