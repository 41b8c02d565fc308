//! Sheets of xlsx workbooks.

mod book;

use std::path::Path;
use std::sync::Arc;

pub(crate) use book::Workbook;
use csv::StringRecord;

use super::grid::{self, Candidate, Grid, Page, RowVisitor};
use super::number::{Decimal, Style};
use super::source::Source;
use super::{Reading, cell};
use crate::diagnose::wording::listed;
use crate::diagnose::{Error, Finding, Result, facts};

struct Sheet {
    book: Arc<Workbook>,
    title: String,
    /// With the workbook's path.
    name: String,
    findings: Vec<Finding>,
}

impl Page for Sheet {
    fn name(&self) -> &str {
        &self.name
    }

    fn each_row(&self, visit: RowVisitor) -> Result<()> {
        self.book.each_row(&self.title, visit).map(drop)
    }

    fn rows(&self, _: &[(u64, StringRecord)]) -> u64 {
        self.book.each_row(&self.title, &mut |_, _| Ok(false)).unwrap_or_default()
    }

    fn usual_style(&self) -> Style {
        Style::of(Decimal::Point)
    }

    fn delimiter(&self) -> Option<u8> {
        None
    }

    fn findings(&self) -> Vec<Finding> {
        self.findings.clone()
    }
}

impl Sheet {
    fn new(book: &Arc<Workbook>, title: &str) -> Self {
        let name = format!("{}, sheet {title}", book.path.display());
        Self { book: book.clone(), title: title.to_owned(), name, findings: Vec::new() }
    }
}

fn is_named(title: &str, name: &str) -> bool {
    cell::column_key(title) == cell::column_key(name)
}

/// The sheets that are asked for; or the visible one that is named like the table, or whose header fits best.
pub(super) fn open(path: &Path, reading: &Reading) -> Result<Vec<impl Source + use<>>> {
    let book = Workbook::open(path)?;
    if reading.sheets.is_empty() {
        return Ok(vec![Grid::new(unasked(&book, reading)?, reading)?]);
    }
    let asked = |name: &String| match book
        .sheets
        .iter()
        .chain(&book.hidden)
        .find(|title| *title == name)
        .or(book.sheets.iter().find(|title| is_named(title, name)))
    {
        Some(title) => Grid::new(best_of(&book, &[title], reading)?, reading),
        None => Err(Error::data("missing_table", format!("has no sheet `{name}`"))
            .in_file(path.display())
            .remedy(format!("choose from {}", listed(book.sheets.iter().chain(&book.hidden))))),
    };
    reading.sheets.iter().map(asked).collect()
}

pub(super) fn sheet(book: &Arc<Workbook>, title: &String, reading: &Reading) -> Result<impl Source + use<>> {
    Grid::new(best_of(book, &[title], reading)?, reading)
}

/// Also names the other sheets that may hold more of the table.
fn unasked(book: &Arc<Workbook>, reading: &Reading) -> Result<Candidate<Sheet>> {
    const TABLES: [&str; 6] = ["plots", "trees", "deadwood", "areas", "strata", "conditions"];
    let named: Vec<&String> = book.sheets.iter().filter(|title| is_named(title, reading.table)).collect();
    let mut chosen = best_of(book, &if named.is_empty() { book.sheets.iter().collect() } else { named }, reading)?;
    let (file, title) = (book.path.display(), chosen.page.title.clone());
    let stem = |title: &str| cell::column_key(title).trim_end_matches(|c: char| c.is_ascii_digit()).to_owned();
    let is_alike = |other: &&String| {
        let fits = |other: Candidate<Sheet>| {
            let goes_on = other.score == (0, chosen.score.1) && stem(&other.page.title) == stem(&title);
            goes_on || (other.score.0 > 0 && other.score.0 + 1 >= chosen.score.0.max(3)) || other.names == chosen.names
        };
        **other != title
            && !TABLES.iter().any(|table| is_named(other, table) && *table != reading.table)
            && best_of(book, &[other], reading).is_ok_and(fits)
    };
    let [unread, hidden] = [&book.sheets, &book.hidden]
        .map(|titles| titles.iter().filter(is_alike).map(|title| format!("`{title}`")).collect::<Vec<_>>());
    if !unread.is_empty() {
        let fact =
            facts::UnreadSheets { file: file.to_string(), table: reading.table, read: title.to_string(), unread };
        chosen.page.findings.push(Finding::of(fact));
    }
    if !hidden.is_empty() {
        chosen.page.findings.push(Finding::of(facts::HiddenSheets { file: file.to_string(), sheets: hidden }));
    }
    Ok(chosen)
}

fn best_of(book: &Arc<Workbook>, titles: &[&String], reading: &Reading) -> Result<Candidate<Sheet>> {
    let file = book.path.display().to_string();
    let mut candidates = grid::candidates(titles.iter().map(|title| Sheet::new(book, title)), &file, reading)?;
    if let [best, next, ..] = candidates.as_slice()
        && best.score.0 > 0
        && best.score.0 == next.score.0
    {
        let (first, second) = (&best.page.title, &next.page.title);
        return Err(Error::data(
            "ambiguous_sheet",
            format!("sheets `{first}` and `{second}` both look like the table"),
        )
        .in_file(file)
        .remedy(format!("keep one, or set sheet = \"{first}\", or sheet = [\"{first}\", \"{second}\"] for both, under [tables.{}] in inventory.toml", reading.table)));
    }
    Ok(candidates.swap_remove(0))
}
