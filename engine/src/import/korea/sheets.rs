//! Finds a workbook's sheets and columns under whichever names they have, and reads them.

use std::collections::BTreeMap;
use std::path::Path;

use super::layout::{HEADERS, LAYOUT};
use crate::diagnose::wording::{listed, owned, suggestion};
use crate::diagnose::{Address, Error, Journal, Phrase, Progress, Result, facts, kinds};
use crate::read::{Form, Frame, Reading, Table, WantedColumn, Workbook, cell};

/// What is read from one kind of sheet, beside its plot and cycle. Fields are keys of the layout.
struct Spec {
    sheet: &'static str,
    /// What it means to do without the sheet; `None` if it is required.
    if_absent: Option<Phrase>,
    required: &'static [&'static str],
    optional: &'static [&'static str],
}

const SPECS: [Spec; 5] = [
    Spec {
        sheet: "general",
        if_absent: None,
        required: &["year", "land_use", "surveyed"],
        optional: &["cluster", "forest_type", "plot_kind", "treatment"],
    },
    Spec {
        sheet: "non_forest",
        if_absent: Some(Phrase("its plots are taken as wholly forest", "표본점 전체를 산림으로 봄")),
        required: &["inner_non_forest", "outer_non_forest"],
        optional: &[],
    },
    Spec {
        sheet: "stand",
        if_absent: None,
        required: &["province"],
        optional: &["province_code", "district", "district_code", "age_class", "origin", "owner"],
    },
    Spec {
        sheet: "trees",
        if_absent: None,
        required: &["species", "form", "dbh", "stem_volume", "in_ring"],
        optional: &["number", "species_name", "leaf", "measured_height", "estimated_height", "measured_volume"],
    },
    Spec {
        sheet: "deadwood",
        if_absent: Some(Phrase(
            "its plots are taken as not surveyed for dead wood",
            "고사목을 조사하지 않은 것으로 봄",
        )),
        required: &["species", "volume", "decay_class"],
        optional: &["number", "species_name", "diameter", "length", "standing"],
    },
];

/// Any sheet may have them, from cycle 8 on.
const OLD_NUMBERS: [&str; 2] = ["old_plot", "old_cluster"];

const MEASURED: [&str; 11] = [
    "year",
    "inner_non_forest",
    "outer_non_forest",
    "dbh",
    "measured_height",
    "estimated_height",
    "stem_volume",
    "measured_volume",
    "diameter",
    "length",
    "volume",
];
/// Read as numbers, so that a stray word in one is refused and not taken for a no.
const CODED: [&str; 4] = ["land_use", "surveyed", "in_ring", "standing"];

/// A sheet whose header has been found.
pub(super) struct FoundSheet {
    kind: &'static str,
    pub(super) table: Table,
    headers: BTreeMap<&'static str, &'static str>,
}

pub(super) fn locate(path: &Path, journal: &mut Journal) -> Result<Vec<FoundSheet>> {
    let book = Workbook::open(path)?;
    let mut sheets = Vec::new();
    for spec in &SPECS {
        let names = &LAYOUT.sheets[spec.sheet];
        let is_it = |sheet: &&String| names.iter().any(|name| cell::column_key(sheet).contains(name.as_str()));
        // A long table may go on over several sheets.
        let found: Vec<&String> = book.sheets.iter().filter(is_it).collect();
        // The agency's own files may hide a sheet, and then it is the only one of its kind.
        let hidden: Vec<&String> = book.hidden.iter().filter(is_it).collect();
        if !found.is_empty() && !hidden.is_empty() {
            journal.push(facts::HiddenSheets { file: path.display().to_string(), sheets: owned(&hidden) });
        }
        let found = if found.is_empty() { hidden } else { found };
        match (found.is_empty(), spec.if_absent) {
            (true, None) => {
                return Err(Error::data(
                    "missing_table",
                    format!(
                        "has no sheet {}{}",
                        names[0],
                        suggestion(&names[0], book.sheets.iter().map(String::as_str))
                    ),
                )
                .in_file(path.display())
                .detail(format!("its sheets are {}", listed(&book.sheets)))
                .remedy("give the inventory workbooks as the Korea Forest Service publishes them"));
            }
            (true, Some(cost)) => {
                journal.push(facts::SheetMissing { file: path.display().to_string(), sheet: names[0].clone(), cost })
            }
            (false, _) => {}
        }
        for sheet in found {
            let table = Table::of_sheet(&book, sheet, &Reading::of(&names[0], &HEADERS))?;
            let header = |field: &'static str| {
                Some((field, LAYOUT.columns[field].iter().find(|name| table.has(name))?.as_str()))
            };
            let required = || ["plot", "cycle"].iter().chain(spec.required).copied();
            required()
                .filter(|field| header(field).is_none())
                .try_for_each(|field| table.require(&LAYOUT.columns[field][0]))?;
            let absent: Vec<&String> = spec
                .optional
                .iter()
                .filter(|field| header(field).is_none() && **field != "measured_volume")
                .map(|field| &LAYOUT.columns[*field][0])
                .collect();
            if !absent.is_empty() {
                journal.push(facts::SheetColumnsMissing { file: table.file().to_owned(), columns: owned(absent) });
            }
            let headers =
                required().chain(spec.optional.iter().copied()).chain(OLD_NUMBERS).filter_map(header).collect();
            sheets.push(FoundSheet { kind: spec.sheet, table, headers });
        }
    }
    Ok(sheets)
}

/// The wanted columns of one sheet.
pub(super) struct Sheet {
    pub(super) kind: &'static str,
    /// Which workbook it is in.
    pub(super) book: usize,
    frame: Frame,
    headers: BTreeMap<&'static str, &'static str>,
}

impl FoundSheet {
    pub(super) fn read(&self, book: usize, progress: &Progress, journal: &mut Journal) -> Result<Sheet> {
        let wants = self.headers.iter().map(|(field, header)| match *field {
            "year" => WantedColumn::new(header, Form::Year),
            _ if MEASURED.contains(field) || CODED.contains(field) => WantedColumn::number(header),
            _ => WantedColumn::new(header, Form::Code),
        });
        let frame = Frame::load_large(&self.table, wants, progress, journal)?;
        ["plot", "cycle"].into_iter().for_each(|field| frame.require_cells(self.headers[field], journal));
        for header in self.headers.values() {
            for (row, value) in frame
                .numbers(header)
                .unwrap_or_default()
                .iter()
                .enumerate()
                .filter(|(_, value)| **value < 0.0 || value.is_infinite())
            {
                journal.bad_measurement(frame.address(row, header), *value);
            }
        }
        Ok(Sheet { kind: self.kind, book, frame, headers: self.headers.clone() })
    }
}

/// One row of a sheet.
#[derive(Clone, Copy)]
pub(super) struct SheetRow<'a> {
    pub(super) sheet: &'a Sheet,
    row: usize,
}

/// The rows of every sheet of one kind.
pub(super) fn rows<'a>(sheets: &'a [Sheet], kind: &'static str) -> impl Iterator<Item = SheetRow<'a>> {
    sheets.iter().filter(move |sheet| sheet.kind == kind).flat_map(Sheet::rows)
}

impl Sheet {
    pub(super) fn rows(&self) -> impl Iterator<Item = SheetRow<'_>> {
        (0..self.frame.len()).map(move |row| SheetRow { sheet: self, row })
    }

    pub(super) fn has_old_numbers(&self) -> bool {
        OLD_NUMBERS.iter().any(|field| self.headers.contains_key(field))
    }
}

impl<'a> SheetRow<'a> {
    fn header(self, field: &str) -> &'static str {
        self.sheet.headers.get(field).copied().unwrap_or_default()
    }

    /// Empty for a blank.
    pub(super) fn text(self, field: &str) -> &'a str {
        self.sheet.frame.cell(self.header(field), self.row)
    }

    pub(super) fn number(self, field: &str) -> Option<f64> {
        self.sheet.frame.number(self.header(field), self.row)
    }

    pub(super) fn year(self, journal: &mut Journal) -> Option<i32> {
        if self.number("year").is_none() {
            journal.add(&kinds::BLANK_KEY, self.address("year"), || "the year is blank".into());
        }
        self.sheet.frame.year(self.number("year")?, self.row, journal)
    }

    pub(super) fn key(self) -> (&'a str, &'a str) {
        (self.text("plot"), self.text("cycle"))
    }

    pub(super) fn address(self, field: &str) -> Address<'a> {
        self.sheet.frame.address(self.row, self.header(field))
    }
}
