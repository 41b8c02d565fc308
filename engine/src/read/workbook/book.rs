//! Rows of an xlsx sheet, as a stream.

use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::fs::File;
use std::io::{self, BufReader, Read};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};

use calamine::{DataRef, Dimensions, Reader, SheetVisible, Xlsx};
use csv::StringRecord;

use crate::diagnose::{Error, Result};
use crate::limits;
use crate::read::cell::UNCALCULATED;
use crate::read::grid::RowVisitor;
use crate::read::number::tidy;
use crate::read::source::guarded;

const SHEET_COLUMNS: usize = 16_384;

pub(crate) struct Workbook {
    pub(super) path: PathBuf,
    book: Mutex<Xlsx<BufReader<File>>>,
    /// The visible ones.
    pub(crate) sheets: Vec<String>,
    pub(crate) hidden: Vec<String>,
    contents: Contents,
    /// By sheet, once they were needed.
    merges: Mutex<BTreeMap<String, Vec<Dimensions>>>,
}

/// What a look through the archive shows.
#[derive(Default)]
struct Contents {
    /// The limit that it passes when it is unpacked.
    excess: Option<String>,
    has_merges: bool,
    /// Whether its writer asks for every formula to be calculated, as those do that cannot do it.
    is_uncalculated: bool,
}

impl Workbook {
    pub(crate) fn open(path: &Path) -> Result<Arc<Self>> {
        let open = || File::open(path).map(BufReader::new).map_err(|cause| Error::unreadable(path, cause));
        let file = open()?;
        let contents = guarded(|| look_through(file)).map_err(|cause| damaged(path, &cause))?;
        if let Some(excess) = contents.excess {
            return Err(past_limit(path, excess));
        }
        let file = open()?;
        let book = guarded(|| Xlsx::new(file)).map_err(|cause| damaged(path, &cause))?;
        let titles = |is_visible: bool| {
            let sheets =
                book.sheets_metadata().iter().filter(|sheet| (sheet.visible == SheetVisible::Visible) == is_visible);
            sheets.map(|sheet| sheet.name.clone()).collect()
        };
        let (sheets, hidden) = (titles(true), titles(false));
        Ok(Arc::new(Self {
            path: path.to_owned(),
            sheets,
            hidden,
            contents,
            merges: Mutex::default(),
            book: Mutex::new(book),
        }))
    }

    /// The cells that are merged over several rows, the last first.
    fn merges(&self, sheet: &str) -> Result<Vec<Dimensions>> {
        let mut known = self.merges.lock().unwrap_or_else(PoisonError::into_inner);
        if self.contents.has_merges && !known.contains_key(sheet) {
            let mut book = self.book.lock().unwrap_or_else(PoisonError::into_inner);
            let mut merges =
                guarded(|| book.merge_cells_by_sheet_name(sheet)).map_err(|cause| damaged(&self.path, &cause))?;
            merges.retain(|merge| merge.end.0 > merge.start.0);
            merges.sort_by_key(|merge| Reverse(merge.start));
            known.insert(sheet.to_owned(), merges);
        }
        Ok(known.get(sheet).cloned().unwrap_or_default())
    }

    /// Returns the number of rows that the sheet claims to have.
    pub(super) fn each_row(&self, sheet: &str, visit: RowVisitor) -> Result<u64> {
        let mut merges = Merges { ahead: self.merges(sheet)?, open: BTreeMap::new() };
        let mut book = self.book.lock().unwrap_or_else(PoisonError::into_inner);
        let broken = |cause: String| damaged(&self.path, &cause);
        let book = &mut *book;
        let mut reader = guarded(move || book.worksheet_cells_reader(sheet)).map_err(broken)?;
        let claimed = u64::from(reader.dimensions().end.0) + 1;
        let (mut cells, mut row) = (StringRecord::new(), 0);
        loop {
            let cell = guarded(|| reader.next_cell_with_formula_metadata()).map_err(broken)?;
            if cell.as_ref().is_none_or(|cell| cell.pos.0 != row) && !cells.is_empty() {
                merges.fill(row, &mut cells);
                if !visit(u64::from(row) + 1, &cells)? {
                    return Ok(claimed);
                }
                cells.clear();
            }
            let Some(cell) = cell else { return Ok(claimed) };
            let column = cell.pos.1 as usize;
            row = cell.pos.0;
            let is_stand_in = self.contents.is_uncalculated && cell.value == DataRef::Float(0.0);
            let value = match cell.value {
                _ if cell.formula.is_some() && is_stand_in => DataRef::SharedString(UNCALCULATED),
                DataRef::Empty if cell.formula.is_some() => DataRef::SharedString(UNCALCULATED),
                DataRef::Empty => continue,
                value => value,
            };
            if !(cells.len()..SHEET_COLUMNS).contains(&column) {
                return Err(broken(format!("the cells of row {} are out of order", u64::from(row) + 1)));
            }
            (cells.len()..column).for_each(|_| cells.push_field(""));
            push_cell(&mut cells, &value);
            if cells.as_slice().len() > limits::SHEET_ROW_BYTES {
                return Err(past_limit(&self.path, long_row()).in_row(u64::from(row) + 1));
            }
        }
    }
}

/// A merged cell holds for all its rows, though only the first stores it.
struct Merges {
    ahead: Vec<Dimensions>,
    /// By column, the last row and the value.
    open: BTreeMap<usize, (u32, String)>,
}

impl Merges {
    fn fill(&mut self, row: u32, cells: &mut StringRecord) {
        self.open.retain(|_, (last, _)| *last >= row);
        if let Some((last, _)) = self.open.last_key_value() {
            let cell = |column: usize| {
                self.open.get(&column).map_or(cells.get(column).unwrap_or_default(), |(_, value)| value)
            };
            *cells = (0..cells.len().max(last + 1)).map(cell).collect();
        }
        while let Some(merge) = self.ahead.pop_if(|merge| merge.start.0 <= row) {
            if let Some(value) = cells.get(merge.start.1 as usize).filter(|_| merge.start.0 == row) {
                self.open.insert(merge.start.1 as usize, (merge.end.0, value.to_owned()));
            }
        }
    }
}

fn push_cell(cells: &mut StringRecord, value: &DataRef) {
    match value {
        DataRef::Int(value) => cells.push_field(itoa::Buffer::new().format(*value)),
        DataRef::Float(value) if *value as i64 as f64 == *value => {
            cells.push_field(itoa::Buffer::new().format(*value as i64))
        }
        DataRef::Float(value) => {
            let text = tidy(*value).to_string();
            match text.trim_start_matches('-').split_once('.') {
                // In exponent form, a real 1.234 cannot pass for text with a thousands point.
                Some((whole, decimals)) if whole != "0" && whole.len() <= 3 && decimals.len() == 3 => {
                    let sign = if *value < 0.0 { "-" } else { "" };
                    cells.push_field(&format!("{sign}{}.{}{decimals}e+0{}", &whole[..1], &whole[1..], whole.len() - 1))
                }
                _ => cells.push_field(&text),
            }
        }
        DataRef::SharedString(text) => cells.push_field(text),
        DataRef::String(text) | DataRef::DateTimeIso(text) | DataRef::DurationIso(text) => cells.push_field(text),
        DataRef::Bool(flag) => cells.push_field(if *flag { "true" } else { "false" }),
        DataRef::DateTime(date) => {
            let (year, month, day, hour, minute, second, _) = date.to_ymd_hms_milli();
            let text = format!("{year}-{month:02}-{day:02} {hour:02}:{minute:02}:{second:02}");
            cells.push_field(text.trim_end_matches(" 00:00:00"));
        }
        DataRef::Error(error) => cells.push_field(&error.to_string()),
        DataRef::Empty => cells.push_field(""),
    }
}

fn look_through(file: BufReader<File>) -> zip::result::ZipResult<Contents> {
    let mut archive = zip::ZipArchive::new(file)?;
    let (mut contents, mut unpacked, mut held) = (Contents::default(), 0_u64, 0);
    let excess = |what: String| Ok(Contents { excess: Some(what), ..Contents::default() });
    for at in 0..archive.len() {
        unpacked = unpacked.saturating_add(archive.by_index_raw(at)?.size());
    }
    if unpacked > limits::WORKBOOK_UNPACKED_BYTES {
        return excess(format!("unpacks to more than the limit of {} GiB", limits::WORKBOOK_UNPACKED_BYTES >> 30));
    }
    for at in 0..archive.len() {
        let part = archive.by_index(at)?;
        let name = String::from_utf8_lossy(part.name_raw()).to_lowercase();
        // What will be read is measured, since a stated size can be wrong.
        let size = part.size();
        if [".xml", ".rels"].iter().all(|ending| !name.ends_with(ending)) {
            continue;
        }
        let seen = Seen::of(part.take(size.saturating_add(1)))?;
        if seen.bytes > size {
            return Err(io::Error::other(format!("{name} is longer than it claims")).into());
        }
        if name.ends_with(".rels")
            || ["sharedstrings.xml", "styles.xml", "workbook.xml"].iter().any(|own| name.ends_with(own))
        {
            held += seen.bytes;
        } else if seen.has_long_cell {
            return excess(long_row());
        }
        contents.has_merges |= seen.has_merges;
        contents.is_uncalculated |= seen.is_uncalculated && name.ends_with("workbook.xml");
        if held > limits::WORKBOOK_TEXT_BYTES {
            return excess(format!(
                "its text unpacks to more than the limit of {} MiB",
                limits::WORKBOOK_TEXT_BYTES >> 20
            ));
        }
    }
    Ok(contents)
}

/// What one part of a workbook holds.
#[derive(Default)]
struct Seen {
    bytes: u64,
    has_merges: bool,
    is_uncalculated: bool,
    has_long_cell: bool,
}

impl Seen {
    fn of(mut part: impl Read) -> io::Result<Self> {
        const OVERLAP: usize = 32;
        let mut seen = Self::default();
        let mut window = Vec::new();
        let mut is_sheet = false;
        let mut since_cell = 0;
        while let read @ 1.. = part.by_ref().take(1 << 16).read_to_end(&mut window)? {
            let holds =
                |texts: &[&str]| texts.iter().any(|text| memchr::memmem::find(&window, text.as_bytes()).is_some());
            is_sheet = is_sheet || holds(&["sheetData"]);
            seen.bytes += read as u64;
            seen.has_merges |= holds(&["mergeCell "]);
            seen.is_uncalculated |= !is_sheet && holds(&["fullCalcOnLoad=\"1", "fullCalcOnLoad=\"t"]);
            since_cell = if is_sheet && !holds(&["</c>", ":c>", "<row", ":row", "mergeCell ", "ref=\""]) {
                since_cell + read
            } else {
                0
            };
            if since_cell > limits::SHEET_ROW_BYTES {
                return Ok(Self { has_long_cell: true, ..seen });
            }
            window.drain(..window.len().saturating_sub(OVERLAP));
        }
        Ok(seen)
    }
}

fn long_row() -> String {
    format!("a row holds more than the limit of {} MiB", limits::SHEET_ROW_BYTES >> 20)
}

fn past_limit(path: &Path, what: String) -> Error {
    Error::data("limit", what).in_file(path.display()).remedy("split the workbook, or save the table as CSV or Parquet")
}

fn damaged(path: &Path, cause: &str) -> Error {
    Error::data("damaged_file", format!("is not a whole xlsx workbook: {cause}"))
        .in_file(path.display())
        .remedy("fetch it again, or open it in a spreadsheet and save it as xlsx without a password")
}
