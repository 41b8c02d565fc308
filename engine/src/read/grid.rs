//! A table as people save it, in a CSV file or a sheet: finds its header and its number style.

use std::sync::Arc;

use arrow_array::ArrayRef;
use arrow_array::builder::StringBuilder;
use csv::StringRecord;

use super::delimited::Delimited;
use super::number::{self, Decimal, Style};
use super::{BATCH_ROWS, Reading, Workbook, cell};
use crate::diagnose::{Error, Result};

/// Takes a row's number and cells, and says whether to go on.
pub(super) type RowVisitor<'a> = &'a mut dyn FnMut(u64, &StringRecord) -> Result<bool>;

const HEADER_ROWS: usize = 50;
const SAMPLE_ROWS: usize = 2000;

enum Source {
    Delimited(Delimited),
    Sheet(Arc<Workbook>, String),
}

pub(super) struct Grid {
    source: Source,
    /// The file's name in messages.
    pub(super) file: String,
    table: &'static str,
    header_row: u64,
    pub(super) headers: Vec<String>,
    pub(super) styles: Vec<Style>,
    /// Whether the writer leaves out empty cells at the end of a row.
    has_short_rows: bool,
    /// An estimate.
    pub(super) rows: u64,
}

/// The first rows of a source, read one way.
struct Sample {
    source: Source,
    rows: Vec<(u64, StringRecord)>,
    total_rows: u64,
}

impl Sample {
    fn take(source: Source, file: &str, table: &str, most: usize) -> Result<Self> {
        let mut rows = Vec::new();
        let mut keep = |row: u64, cells: &StringRecord| {
            if !is_empty(cells) {
                rows.push((row, cells.clone()));
            }
            Ok(rows.len() < most)
        };
        let total_rows = match &source {
            Source::Sheet(book, sheet) => book.each_row(sheet, &mut keep)?,
            Source::Delimited(text) => {
                text.each_row(file, table, &mut keep)?;
                let bytes: usize = rows.iter().map(|(_, cells)| cells.as_slice().len() + cells.len()).sum();
                text.bytes() * rows.len() as u64 / bytes.max(1) as u64
            }
        };
        Ok(Self { source, rows, total_rows })
    }

    /// The row with the most expected names, or else the fullest, and its score.
    fn header(&self, expected: &[String]) -> Option<(usize, (usize, usize))> {
        let score = |cells: &StringRecord| {
            let known = cells.iter().filter(|header| expected.contains(&cell::column_key(header))).count();
            (known, cells.iter().filter(|header| !cell::trim(header).is_empty()).count())
        };
        let scores = self.rows.iter().take(HEADER_ROWS).map(|(_, cells)| score(cells));
        scores.enumerate().min_by_key(|&(at, score)| (std::cmp::Reverse(score), at))
    }
}

fn is_empty(cells: &StringRecord) -> bool {
    cell::trim(cells.as_slice()).is_empty()
}

impl Grid {
    pub(super) fn of_text(text: Delimited, file: String, reading: &Reading) -> Result<Self> {
        let delimiters = reading.delimiter.map_or_else(|| b",;\t|".to_vec(), |delimiter| vec![delimiter]);
        let sources = delimiters.into_iter().map(|delimiter| {
            let mut text = text.clone();
            text.delimiter = delimiter;
            Source::Delimited(text)
        });
        Self::best_of(sources, file, reading)
    }

    pub(super) fn of_sheets(book: &Arc<Workbook>, sheets: &[&String], reading: &Reading) -> Result<Self> {
        let sources = sheets.iter().map(|sheet| Source::Sheet(book.clone(), (*sheet).clone()));
        Self::best_of(sources, book.path.display().to_string(), reading)
    }

    /// Takes the delimiter or the sheet whose header fits best.
    fn best_of(sources: impl Iterator<Item = Source>, mut file: String, reading: &Reading) -> Result<Self> {
        let expected = reading.expected_keys();
        let (mut candidates, mut failure) = (Vec::new(), None);
        for source in sources {
            match Sample::take(source, &file, reading.table, HEADER_ROWS) {
                Ok(sample) => candidates.extend(sample.header(&expected).map(|(at, score)| (sample, at, score))),
                Err(error) => failure = failure.or(Some(error)),
            }
        }
        candidates.sort_by_key(|(_, _, score)| std::cmp::Reverse(*score));
        if let [
            (Sample { source: Source::Sheet(_, first), .. }, _, best),
            (Sample { source: Source::Sheet(_, second), .. }, _, next),
            ..,
        ] = candidates.as_slice()
            && best.0 > 0
            && best.0 == next.0
        {
            return Err(Error::data(
                "ambiguous_sheet",
                format!("sheets `{first}` and `{second}` both look like the table"),
            )
            .in_file(file)
            .remedy(format!(
                "keep one, or set sheet = \"{first}\" under [tables.{}] in inventory.toml",
                reading.table
            )));
        }
        // A wrong delimiter can hide an open quote, but it leaves a single column.
        let best = candidates.into_iter().next().filter(|(_, _, score)| failure.is_none() || score.1 > 1);
        let Some((sample, header, _)) = best else {
            return Err(failure.unwrap_or_else(|| {
                Error::data("empty_file", "is empty")
                    .in_file(file)
                    .remedy("export the table again, with its header row")
            }));
        };
        let sample = Sample::take(sample.source, &file, reading.table, SAMPLE_ROWS)?;
        if let Source::Sheet(_, sheet) = &sample.source {
            file = format!("{file}, sheet {sheet}");
        }
        Ok(Self::describe(sample, header, file, reading))
    }

    fn describe(sample: Sample, header: usize, file: String, reading: &Reading) -> Self {
        let (header_row, headers) = &sample.rows[header];
        let body: Vec<&StringRecord> = sample.rows[header + 1..].iter().map(|(_, cells)| cells).collect();
        let width = headers.len();
        let marks: Vec<Vec<Decimal>> = (0..width)
            .map(|column| body.iter().filter_map(|cells| number::evidence(cell::trim(cells.get(column)?))).collect())
            .collect();
        let usual = match &sample.source {
            Source::Delimited(text) if text.delimiter == b';' => Style { with_point: None, with_comma: None },
            Source::Delimited(text) if text.delimiter == b'\t' => {
                Style { with_point: Some(Decimal::Point), with_comma: None }
            }
            _ => Style::of(Decimal::Point),
        };
        let is_sheet = matches!(sample.source, Source::Sheet(..));
        let of_file = agreed(marks.iter().flatten());
        let styles =
            marks.iter().map(|marks| reading.decimal.or_else(|| agreed(marks)).or(of_file).map_or(usual, Style::of));
        let writes_empty_ends = body.iter().any(|cells| cells.len() == width && cells[width - 1].is_empty());
        let named = headers
            .iter()
            .collect::<Vec<_>>()
            .iter()
            .rposition(|name| !cell::trim(name).is_empty())
            .map_or(0, |last| last + 1);
        Self {
            has_short_rows: is_sheet
                || (!writes_empty_ends && body.iter().filter(|cells| cells.len() < width).count() > 1),
            styles: styles.collect(),
            headers: headers.iter().take(named).map(cell::column_name).collect(),
            header_row: *header_row,
            rows: sample.total_rows,
            source: sample.source,
            table: reading.table,
            file,
        }
    }

    /// Gives the chosen columns as text, with the number of each row.
    pub(super) fn read(
        &self,
        columns: &[usize],
        mut sink: impl FnMut(Vec<ArrayRef>, &[u64]) -> Result<()>,
    ) -> Result<()> {
        let mut builders: Vec<StringBuilder> = columns.iter().map(|_| StringBuilder::new()).collect();
        let mut rows = Vec::new();
        let mut flush = |builders: &mut [StringBuilder], rows: &mut Vec<u64>| {
            let result =
                sink(builders.iter_mut().map(|builder| Arc::new(builder.finish()) as ArrayRef).collect(), rows);
            rows.clear();
            result
        };
        let mut visit = |row: u64, cells: &StringRecord| {
            if row <= self.header_row || is_empty(cells) {
                return Ok(true);
            }
            self.check_width(row, cells)?;
            for (builder, &column) in builders.iter_mut().zip(columns) {
                builder.append_value(unwrapped(cells.get(column).unwrap_or_default()));
            }
            rows.push(row);
            if rows.len() == BATCH_ROWS {
                flush(&mut builders, &mut rows)?;
            }
            Ok(true)
        };
        match &self.source {
            Source::Delimited(text) => text.each_row(&self.file, self.table, &mut visit)?,
            Source::Sheet(book, sheet) => drop(book.each_row(sheet, &mut visit)?),
        }
        if rows.is_empty() { Ok(()) } else { flush(&mut builders, &mut rows) }
    }

    /// In a text file, a cell too many or too few has shifted the others.
    fn check_width(&self, row: u64, cells: &StringRecord) -> Result<()> {
        let width = self.headers.len();
        let is_long = matches!(self.source, Source::Delimited(_))
            && cells.len() > width
            && cells.iter().skip(width).any(|extra| !cell::trim(extra).is_empty());
        if is_long || (cells.len() < width && !self.has_short_rows) {
            return Err(Error::data("ragged_row", format!("has {} cells, but the header has {width}", cells.len()))
                .in_file(&self.file)
                .in_row(row)
                .remedy("put quotes around values that hold the separator, complete the row if it was cut off, or remove it if it is a remark"));
        }
        Ok(())
    }
}

fn agreed<'a>(marks: impl IntoIterator<Item = &'a Decimal>) -> Option<Decimal> {
    let mut marks = marks.into_iter();
    let first = *marks.next()?;
    marks.all(|mark| *mark == first).then_some(first)
}

/// A cell without its padding, the quotes that followed a space, or the guard against formulas.
fn unwrapped(cell: &str) -> &str {
    let trimmed = cell::trim(cell);
    let bare = match trimmed.as_bytes() {
        [b'"', .., b'"'] if cell.starts_with(' ') => &trimmed[1..trimmed.len() - 1],
        [b'\'', b'=' | b'+' | b'-' | b'@', ..] => &trimmed[1..],
        _ => trimmed,
    };
    if cell::is_blank(bare) { "" } else { bare }
}
