//! A table as people save it, in a CSV file or a sheet: finds its header and its number style.

use std::cmp::Reverse;
use std::sync::Arc;

use arrow_array::builder::StringBuilder;
use csv::StringRecord;

use super::number::{self, Decimal, Style};
use super::source::{Asked, BATCH_ROWS, Cells, Rows, Sink, Slice, Source};
use super::value::date;
use super::{Reading, cell};
use crate::diagnose::{Address, Error, Finding, Result};
use crate::limits;

/// Takes a row's number and cells, and says whether to go on.
pub(super) type RowVisitor<'a> = &'a mut dyn FnMut(u64, &StringRecord) -> Result<bool>;

const HEADER_ROWS: usize = 50;
const PREVIEW_ROWS: usize = 2000;
/// Rows are held for a preview or a batch only until they take this much.
const HELD_BYTES: usize = 16 << 20;
/// After so many empty rows, a preview has seen enough.
const PREVIEW_EMPTY_ROWS: usize = 1 << 20;

/// Rows of typed cells, from the top: a text file read with one delimiter, or a sheet.
pub(super) trait Page: Send + Sync {
    /// What messages call it.
    fn name(&self) -> &str;

    fn each_row(&self, visit: RowVisitor) -> Result<()>;

    /// An estimate of all its rows, given the first.
    fn rows(&self, first: &[(u64, StringRecord)]) -> u64;

    /// How numbers are taken where no cell tells.
    fn usual_style(&self) -> Style;

    /// In a text file, the mark by which columns are counted, so that a stray one shifts the rest.
    fn delimiter(&self) -> Option<u8>;

    fn findings(&self) -> Vec<Finding>;
}

pub(super) struct Grid<P> {
    pub(super) page: P,
    pub(super) header_row: u64,
    pub(super) header: StringRecord,
    headers: Vec<String>,
    styles: Vec<Style>,
    /// Whether the writer leaves out empty cells at the end of a row.
    has_short_rows: bool,
    rows: u64,
}

/// A page with the row that is most like a header.
pub(super) struct Candidate<P> {
    pub(super) page: P,
    /// A position among the rows that are not empty.
    header: usize,
    pub(super) names: Vec<String>,
    /// The header's cells that are expected names, and those that are not empty.
    pub(super) score: (usize, usize),
}

/// The first rows that are not empty, with their numbers.
fn first_rows(page: &impl Page, most: usize) -> Result<Vec<(u64, StringRecord)>> {
    let mut rows = Vec::new();
    let mut bytes = 0;
    let mut empty = 0;
    page.each_row(&mut |row, cells| {
        if is_empty(cells) {
            empty += 1;
        } else {
            bytes += cells.as_slice().len() + size_of::<usize>() * cells.len();
            // A clone would take all the room that the longest row before it needed.
            rows.push((row, cells.iter().collect()));
        }
        Ok(rows.len() < most && bytes < HELD_BYTES && empty < PREVIEW_EMPTY_ROWS)
    })?;
    Ok(rows)
}

/// The pages by how well their headers fit, the best first. There is at least one.
pub(super) fn candidates<P: Page>(
    pages: impl Iterator<Item = P>,
    file: &str,
    reading: &Reading,
) -> Result<Vec<Candidate<P>>> {
    let expected = reading.expected_keys();
    let score = |cells: &StringRecord| {
        let known = cells.iter().filter(|header| expected.contains(&cell::column_key(header))).count();
        (known, cells.iter().filter(|header| !cell::trim(header).is_empty()).count())
    };
    let (mut candidates, mut failure) = (Vec::new(), None);
    for page in pages {
        match first_rows(&page, HEADER_ROWS) {
            Ok(rows) => {
                let scores = rows.iter().map(|(_, cells)| score(cells)).enumerate();
                let best = scores.min_by_key(|&(at, score)| (Reverse(score), at));
                candidates.extend(best.map(|(header, score)| Candidate {
                    page,
                    header,
                    score,
                    names: rows[header].1.iter().map(cell::column_key).collect(),
                }));
            }
            Err(error) => failure = failure.or(Some(error)),
        }
    }
    candidates.sort_by_key(|candidate| Reverse(candidate.score));
    // A wrong delimiter can hide an open quote, but it leaves a single column.
    if candidates.first().is_some_and(|best| failure.is_none() || best.score.1 > 1) {
        return Ok(candidates);
    }
    Err(failure.unwrap_or_else(|| {
        Error::data("empty_file", "is empty").in_file(file).remedy("export the table again, with its header row")
    }))
}

fn is_empty(cells: &StringRecord) -> bool {
    cell::trim(cells.as_slice()).is_empty()
}

impl<P: Page> Grid<P> {
    pub(super) fn new(Candidate { page, header, .. }: Candidate<P>, reading: &Reading) -> Result<Self> {
        let first = first_rows(&page, PREVIEW_ROWS)?;
        let (header_row, headers) = &first[header];
        let body: Vec<&StringRecord> = first[header + 1..].iter().map(|(_, cells)| cells).collect();
        let width = headers.len();
        if width > limits::COLUMNS {
            return Err(Error::data(
                "limit",
                format!("has {width} columns, more than the limit of {}", limits::COLUMNS),
            )
            .in_file(page.name())
            .in_row(*header_row)
            .remedy("export only the columns that are needed, with a line break after each row"));
        }
        let writes_empty_ends = body.iter().any(|cells| cells.len() == width && cells[width - 1].is_empty());
        let short_rows = body.iter().filter(|cells| cells.len() < width).count();
        let named = (0..width).rposition(|at| !cell::trim(&headers[at]).is_empty()).map_or(0, |last| last + 1);
        Ok(Self {
            has_short_rows: page.delimiter().is_none() || (!writes_empty_ends && short_rows > 1),
            styles: styles(&body, width, reading.decimal, page.usual_style()),
            headers: headers.iter().take(named).map(cell::column_name).collect(),
            header_row: *header_row,
            rows: if body.is_empty() { 0 } else { page.rows(&first) },
            header: headers.clone(),
            page,
        })
    }

    /// Reads the rows that `each_row` gives, which are some of the page's.
    pub(super) fn read_rows(
        &self,
        each_row: &mut dyn FnMut(RowVisitor) -> Result<()>,
        columns: &[Asked],
        sink: Sink,
    ) -> Result<()> {
        let mut builders: Vec<StringBuilder> = columns.iter().map(|_| StringBuilder::new()).collect();
        let mut rows = Vec::new();
        let mut flush = |builders: &mut [StringBuilder], rows: &mut Vec<u64>| {
            let mut cells: Vec<Cells> =
                builders.iter_mut().map(|texts| Cells::each(Arc::new(texts.finish()))).collect();
            sink(&mut cells, Rows::Listed(std::mem::take(rows)))
        };
        each_row(&mut |row, cells| {
            // Files that were joined end to end repeat their header.
            if row <= self.header_row || is_empty(cells) || *cells == self.header {
                return Ok(true);
            }
            self.check_width(row, cells)?;
            self.check_quotes(row, cells)?;
            for (builder, asked) in builders.iter_mut().zip(columns) {
                let cell = unwrapped(cells.get(asked.column).unwrap_or_default());
                self.check_length(row, asked.column, cell)?;
                builder.append_value(cell);
            }
            rows.push(row);
            if rows.len() == BATCH_ROWS || builders.iter().any(|texts| texts.values_slice().len() > HELD_BYTES) {
                flush(&mut builders, &mut rows)?;
            }
            Ok(true)
        })?;
        if rows.is_empty() { Ok(()) } else { flush(&mut builders, &mut rows) }
    }

    fn check_length(&self, row: u64, column: usize, cell: &str) -> Result<()> {
        if cell.len() <= limits::CELL_BYTES {
            return Ok(());
        }
        let address = Address { table: "", file: self.name(), row, column: &self.headers[column] };
        Err(address
            .error("limit", format!("the cell is longer than the limit of {} KiB", limits::CELL_BYTES >> 10))
            .remedy("shorten it, or use another column"))
    }

    /// Two stray quotes make one cell of the rows between them, which shows in its separators.
    fn check_quotes(&self, row: u64, cells: &StringRecord) -> Result<()> {
        let Some(delimiter) = self.page.delimiter().filter(|_| cells.as_slice().contains('\n')) else { return Ok(()) };
        // In prose a space follows.
        let separators = |line: &[u8]| {
            (0..line.len()).filter(|&at| line[at] == delimiter && line.get(at + 1) != Some(&b' ')).count()
        };
        let of_row = self.headers.len().max(2) - 1;
        for (column, text) in cells.iter().enumerate() {
            let counts = Vec::from_iter(text.as_bytes().split(|&byte| byte == b'\n').map(separators));
            let [first, between @ .., last] = counts.as_slice() else { continue };
            let lines = counts.len() - 1;
            // The rest of one row, whole or empty rows, and the start of another.
            let has_whole_rows = between.iter().any(|count| *count >= of_row);
            if has_whole_rows || (first + last == of_row && *last == column) {
                let message = format!("a quote here makes one cell of the rows down to line {}", row + lines as u64);
                return Err(Error::data("open_quote", message).in_file(self.name()).in_row(row).remedy(
                    "remove the stray quotes; one that is meant as a ditto mark or as inches is written \"\"\"\"",
                ));
            }
        }
        Ok(())
    }

    /// In a text file, a cell too many or too few has shifted the others.
    fn check_width(&self, row: u64, cells: &StringRecord) -> Result<()> {
        let width = self.headers.len();
        let is_long = self.page.delimiter().is_some()
            && cells.len() > width
            && cells.iter().skip(width).any(|extra| !cell::trim(extra).is_empty());
        if is_long || (cells.len() < width && !self.has_short_rows) {
            return Err(Error::data("ragged_row", format!("has {} cells, but the header has {width}", cells.len()))
                .in_file(self.name())
                .in_row(row)
                .remedy("put quotes around values that hold the separator, complete the row if it was cut off, or remove it if it is a remark"));
        }
        Ok(())
    }
}

impl<P: Page> Source for Grid<P> {
    fn name(&self) -> &str {
        self.page.name()
    }

    fn headers(&self) -> &[String] {
        &self.headers
    }

    fn rows(&self) -> u64 {
        self.rows
    }

    fn findings(&self) -> Vec<Finding> {
        self.page.findings()
    }

    fn style(&self, column: usize) -> Style {
        self.styles[column]
    }

    fn read(&self, _: &Slice, columns: &[Asked], sink: Sink) -> Result<()> {
        self.read_rows(&mut |visit| self.page.each_row(visit), columns, sink)
    }
}

/// By column: the declared decimal mark, or the one that its cells prove, or that the file's do.
fn styles(body: &[&StringRecord], width: usize, declared: Option<Decimal>, usual: Style) -> Vec<Style> {
    let proofs = |column: usize| body.iter().filter_map(move |cells| number::evidence(cell::trim(cells.get(column)?)));
    let marks: Vec<Vec<Decimal>> = (0..width).map(|column| proofs(column).collect()).collect();
    let of_file = agreed(marks.iter().flatten());
    let style = |(column, marks): (usize, &Vec<Decimal>)| {
        let orders: Vec<bool> =
            body.iter().filter_map(|cells| date::evidence(cell::trim(cells.get(column)?))).collect();
        Style { day_first: agreed(&orders), ..declared.or_else(|| agreed(marks)).or(of_file).map_or(usual, Style::of) }
    };
    marks.iter().enumerate().map(style).collect()
}

fn agreed<'a, T: Copy + PartialEq + 'a>(marks: impl IntoIterator<Item = &'a T>) -> Option<T> {
    let mut marks = marks.into_iter();
    let first = *marks.next()?;
    marks.all(|mark| *mark == first).then_some(first)
}

/// A cell without its padding, the quotes that followed a space, or the guard against formulas.
pub(super) fn unwrapped(cell: &str) -> &str {
    let trimmed = cell::trim(cell);
    match trimmed.as_bytes() {
        [b'"', .., b'"'] if cell.starts_with(' ') => &trimmed[1..trimmed.len() - 1],
        [b'\'', b'=' | b'+' | b'-' | b'@', ..] => &trimmed[1..],
        _ => trimmed,
    }
}
