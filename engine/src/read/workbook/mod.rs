//! Sheets of xlsx workbooks.

mod book;

use std::path::Path;
use std::sync::Arc;

pub(crate) use book::Workbook;
use csv::StringRecord;

use super::grid::{self, Grid, Page, RowVisitor};
use super::number::{Decimal, Style};
use super::source::Source;
use super::{Reading, cell};
use crate::diagnose::wording::listed;
use crate::diagnose::{Error, Result};

struct Sheet {
    book: Arc<Workbook>,
    title: String,
    /// With the workbook's path.
    name: String,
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

    fn is_delimited(&self) -> bool {
        false
    }
}

/// The sheet that is asked for, or named like the table, or whose header fits best.
pub(super) fn open(path: &Path, reading: &Reading) -> Result<impl Source + use<>> {
    let book = Workbook::open(path)?;
    let wanted = reading.sheet.as_deref().unwrap_or(reading.table);
    let named: Vec<&String> =
        book.sheets.iter().filter(|sheet| cell::column_key(sheet) == cell::column_key(wanted)).collect();
    if named.is_empty() && reading.sheet.is_some() {
        return Err(Error::data("missing_table", format!("has no sheet `{wanted}`"))
            .in_file(path.display())
            .remedy(format!("choose from {}", listed(&book.sheets))));
    }
    best_of(&book, &if named.is_empty() { book.sheets.iter().collect() } else { named }, reading)
}

pub(super) fn sheet(book: &Arc<Workbook>, title: &String, reading: &Reading) -> Result<impl Source + use<>> {
    best_of(book, &[title], reading)
}

fn best_of(book: &Arc<Workbook>, titles: &[&String], reading: &Reading) -> Result<Grid<Sheet>> {
    let file = book.path.display().to_string();
    let sheet =
        |title: &&String| Sheet { book: book.clone(), title: (*title).clone(), name: format!("{file}, sheet {title}") };
    let mut candidates = grid::candidates(titles.iter().map(sheet), &file, reading)?;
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
        .remedy(format!("keep one, or set sheet = \"{first}\" under [tables.{}] in inventory.toml", reading.table)));
    }
    Grid::new(candidates.swap_remove(0), reading)
}
