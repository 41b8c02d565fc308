//! Rows of an xlsx sheet, as a stream.

use std::fs::File;
use std::io::{self, BufReader, Read};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};

use calamine::{DataRef, Reader, Xlsx};
use csv::StringRecord;

use crate::diagnose::{Error, Result};
use crate::limits;
use crate::read::grid::RowVisitor;
use crate::read::source::guarded;

const SHEET_COLUMNS: usize = 16_384;

pub(crate) struct Workbook {
    pub(super) path: PathBuf,
    book: Mutex<Xlsx<BufReader<File>>>,
    pub(crate) sheets: Vec<String>,
}

impl Workbook {
    pub(crate) fn open(path: &Path) -> Result<Arc<Self>> {
        let open = || File::open(path).map(BufReader::new).map_err(|cause| Error::unreadable(path, cause));
        let file = open()?;
        if let Some(excess) = guarded(|| excess_size(file)).map_err(|cause| damaged(path, &cause))? {
            return Err(Error::data("limit", excess)
                .in_file(path.display())
                .remedy("split the workbook, or save the table as CSV or Parquet"));
        }
        let file = open()?;
        let book = guarded(|| Xlsx::new(file)).map_err(|cause| damaged(path, &cause))?;
        Ok(Arc::new(Self { path: path.to_owned(), sheets: book.sheet_names(), book: Mutex::new(book) }))
    }

    /// Returns the number of rows that the sheet claims to have.
    pub(super) fn each_row(&self, sheet: &str, visit: RowVisitor) -> Result<u64> {
        let mut book = self.book.lock().unwrap_or_else(PoisonError::into_inner);
        let broken = |cause: String| damaged(&self.path, &cause);
        let book = &mut *book;
        let mut reader = guarded(move || book.worksheet_cells_reader(sheet)).map_err(broken)?;
        let claimed = u64::from(reader.dimensions().end.0) + 1;
        let (mut cells, mut row) = (StringRecord::new(), 0);
        while let Some(cell) = guarded(|| reader.next_cell()).map_err(broken)? {
            let (cell_row, column) = cell.get_position();
            if cell_row != row && !cells.is_empty() {
                if !visit(u64::from(row) + 1, &cells)? {
                    return Ok(claimed);
                }
                cells.clear();
            }
            row = cell_row;
            if matches!(cell.get_value(), DataRef::Empty) {
                continue;
            }
            if !(cells.len()..SHEET_COLUMNS).contains(&(column as usize)) {
                return Err(broken(format!("the cells of row {} are out of order", u64::from(row) + 1)));
            }
            (cells.len()..column as usize).for_each(|_| cells.push_field(""));
            push_cell(&mut cells, cell.get_value());
        }
        if !cells.is_empty() {
            visit(u64::from(row) + 1, &cells)?;
        }
        Ok(claimed)
    }
}

fn push_cell(cells: &mut StringRecord, value: &DataRef) {
    match value {
        DataRef::Int(value) => cells.push_field(itoa::Buffer::new().format(*value)),
        DataRef::Float(value) if *value as i64 as f64 == *value => {
            cells.push_field(itoa::Buffer::new().format(*value as i64))
        }
        DataRef::Float(value) => {
            // A real 1.234 gets a fourth decimal, so that it cannot pass for text with a thousands point.
            let text = value.to_string();
            cells.push_field(&if text
                .split_once('.')
                .is_some_and(|(whole, decimals)| whole != "0" && decimals.len() == 3)
            {
                text + "0"
            } else {
                text
            });
        }
        DataRef::SharedString(text) => cells.push_field(text),
        DataRef::String(text) | DataRef::DateTimeIso(text) | DataRef::DurationIso(text) => cells.push_field(text),
        DataRef::Bool(flag) => cells.push_field(if *flag { "true" } else { "false" }),
        DataRef::DateTime(date) => {
            let (year, month, day, ..) = date.to_ymd_hms_milli();
            cells.push_field(&format!("{year}-{month:02}-{day:02}"));
        }
        DataRef::Error(error) => cells.push_field(&error.to_string()),
        DataRef::Empty => cells.push_field(""),
    }
}

/// Says which limit the workbook passes when it is unpacked, if any.
fn excess_size(file: BufReader<File>) -> zip::result::ZipResult<Option<String>> {
    let mut archive = zip::ZipArchive::new(file)?;
    let (mut unpacked, mut held) = (0_u64, 0);
    for at in 0..archive.len() {
        let part = archive.by_index(at)?;
        unpacked = unpacked.saturating_add(part.size());
        if unpacked > limits::WORKBOOK_UNPACKED_BYTES {
            return Ok(Some(format!(
                "unpacks to more than the limit of {} GiB",
                limits::WORKBOOK_UNPACKED_BYTES >> 30
            )));
        }
        // What will be held in memory is measured, since a stated size can be wrong.
        if part.name_raw().ends_with(b"sharedStrings.xml") {
            held += io::copy(&mut part.take(limits::WORKBOOK_TEXT_BYTES + 1), &mut io::sink())?;
        }
        if held > limits::WORKBOOK_TEXT_BYTES {
            return Ok(Some(format!(
                "its text unpacks to more than the limit of {} MiB",
                limits::WORKBOOK_TEXT_BYTES >> 20
            )));
        }
    }
    Ok(None)
}

fn damaged(path: &Path, cause: &str) -> Error {
    Error::data("damaged_file", format!("is not a whole xlsx workbook: {cause}"))
        .in_file(path.display())
        .remedy("fetch it again, or open it in a spreadsheet and save it as xlsx without a password")
}
