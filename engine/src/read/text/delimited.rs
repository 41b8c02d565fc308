//! Rows of a CSV file, in any of its office dialects.

use std::cell::Cell;
use std::io::{self, Read};
use std::path::Path;
use std::sync::{Arc, OnceLock};

use csv::StringRecord;
use encoding_rs::{Encoding, UTF_8};
use encoding_rs_io::DecodeReaderBytesBuilder;

use super::encoding::{self, Guess};
use super::packed::{Bytes, damaged};
use crate::diagnose::wording::separated;
use crate::diagnose::{Error, Finding, Result, facts};
use crate::limits;
use crate::read::Reading;
use crate::read::grid::{Page, RowVisitor};
use crate::read::number::{Decimal, Style};

/// Read after the file. If it does not come back as a row of its own, a quote swallowed it.
const END_MARK: &str = "\u{1}end";

/// A file that is ASCII for so long is not read to its end just to find its encoding.
const LONG_START: u64 = 16 << 20;

#[derive(Clone)]
pub(super) struct Delimited {
    pub(super) bytes: Bytes,
    /// Unset while all that has been read is ASCII, and much more is to come.
    guess: Arc<OnceLock<Result<Guess>>>,
    pub(super) delimiter: u8,
    pub(super) name: String,
    table: &'static str,
}

impl Delimited {
    pub(super) fn built_in(name: &str, text: &'static str, reading: &Reading) -> Self {
        Self {
            bytes: Bytes::BuiltIn(text),
            guess: Arc::new(OnceLock::from(Ok(Guess { encoding: UTF_8, is_doubtful: false }))),
            delimiter: b',',
            name: name.to_owned(),
            table: reading.table,
        }
    }

    pub(super) fn open(path: &Path, member: Option<&str>, reading: &Reading) -> Result<Self> {
        let (bytes, name) = match member {
            Some(member) => {
                (Bytes::Member(path.to_owned(), member.to_owned()), path.join(member).display().to_string())
            }
            None => (Bytes::File(path.to_owned()), path.display().to_string()),
        };
        let guess =
            reading.encoding.map_or_else(OnceLock::new, |encoding| Ok(Guess { encoding, is_doubtful: false }).into());
        let text = Self { bytes, guess: Arc::new(guess), delimiter: b',', name, table: reading.table };
        let has_long_start = |bytes: &mut dyn Read| Ok(encoding::is_ascii_for(bytes, LONG_START));
        if text.bytes.size() < LONG_START || !text.bytes.read(has_long_start)? {
            text.encoding()?;
        }
        Ok(text)
    }

    pub(super) fn encoding(&self) -> Result<&'static Encoding> {
        let detect = || {
            self.bytes
                .read(|bytes| encoding::detect(bytes).map_err(|cause| damaged(Path::new(&self.name), cause)))?
                .ok_or_else(|| {
                    Error::data("unknown_encoding", "the encoding is none of UTF-8, UTF-16, CP949 and Windows-1252")
                        .in_file(&self.name)
                        .remedy(encoding_remedy(self.table))
                })
        };
        self.guess.get_or_init(detect).as_ref().map(|guess| guess.encoding).map_err(Error::clone)
    }

    /// Good for ASCII.
    pub(super) fn encoding_so_far(&self) -> &'static Encoding {
        self.guess.get().and_then(|guess| guess.as_ref().ok()).map_or(UTF_8, |guess| guess.encoding)
    }

    pub(super) fn split_at(&self, delimiter: u8) -> Self {
        Self { delimiter, ..self.clone() }
    }
}

impl Page for Delimited {
    fn name(&self) -> &str {
        &self.name
    }

    fn rows(&self, first: &[(u64, StringRecord)]) -> u64 {
        let of_first: usize = first.iter().map(|(_, cells)| cells.as_slice().len() + cells.len()).sum();
        self.bytes.size() * first.len() as u64 / of_first.max(1) as u64
    }

    fn usual_style(&self) -> Style {
        match self.delimiter {
            b';' => Style::UNKNOWN,
            b'\t' => Style { with_point: Some(Decimal::Point), ..Style::UNKNOWN },
            _ => Style::of(Decimal::Point),
        }
    }

    fn delimiter(&self) -> Option<u8> {
        Some(self.delimiter)
    }

    fn findings(&self) -> Vec<Finding> {
        let is_doubtful = matches!(self.guess.get(), Some(Ok(Guess { is_doubtful: true, .. })));
        Vec::from_iter(
            is_doubtful.then(|| Finding::of(facts::DoubtfulEncoding { file: self.name.clone(), table: self.table })),
        )
    }

    fn each_row(&self, visit: RowVisitor) -> Result<()> {
        self.bytes.read(|bytes| self.each_row_of(bytes, self.encoding_so_far(), 0, visit))
    }
}

impl Delimited {
    /// The rows of some of the file, which begins after `lines_before` and outside any quotes.
    pub(super) fn each_row_of(
        &self,
        bytes: &mut dyn Read,
        encoding: &'static Encoding,
        lines_before: u64,
        visit: RowVisitor,
    ) -> Result<()> {
        let (file, table) = (&self.name, self.table);
        let text = DecodeReaderBytesBuilder::new()
            .encoding(Some(encoding))
            .bom_override(lines_before == 0)
            .bom_sniffing(lines_before == 0)
            .strip_bom(lines_before == 0)
            .build(bytes);
        let pending = Cell::new(Pending::default());
        let lines = Lines { text, length: 0, after_return: false, pending: &pending }
            .chain(io::Cursor::new(format!("\n{END_MARK}\n")));
        let mut reader =
            csv::ReaderBuilder::new().has_headers(false).flexible(true).delimiter(self.delimiter).from_reader(lines);
        let mut cells = StringRecord::new();
        loop {
            let start = lines_before + reader.position().line();
            let read = reader.read_record(&mut cells);
            let line = lines_before + reader.position().line();
            let fault =
                |code: &'static str, row: u64, message: String| Error::data(code, message).in_file(file).in_row(row);
            let Pending { bytes, lines } = pending.take();
            read.map_err(|cause| match () {
                () if bytes > MOST_PENDING => fault(
                    "open_quote",
                    start,
                    format!("a quote is opened and not closed within {} MiB", MOST_PENDING >> 20),
                )
                .remedy("close the quote, or remove it"),
                () if lines > limits::EMPTY_LINES => {
                    let most = separated(limits::EMPTY_LINES as f64, 0);
                    fault("limit", start, format!("more than the limit of {most} empty lines follow"))
                        .remedy("remove them")
                }
                () => fault("unreadable", line, cause.to_string())
                    .remedy("check that it is a whole text table, with a line break after each row"),
            })?;
            let all = cells.as_slice();
            let row = line.saturating_sub(all.bytes().filter(|&byte| byte == b'\n').count() as u64);
            if all == END_MARK || cells.is_empty() {
                return Ok(());
            }
            if all.strip_suffix('\n').is_some_and(|all| all.ends_with(END_MARK)) {
                return Err(fault("open_quote", row, "a quote is opened and never closed".into())
                    .remedy("close the quote, or remove it"));
            }
            if all.contains(char::REPLACEMENT_CHARACTER) {
                let message = format!("holds bytes that are not valid in its encoding, {}", encoding.name());
                return Err(fault("unknown_encoding", row - 1, message).remedy(encoding_remedy(table)));
            }
            if !visit(row - 1, &cells)? {
                return Ok(());
            }
        }
    }
}

fn encoding_remedy(table: &str) -> String {
    format!(
        "save it as UTF-8, or name its encoding under [tables.{table}] in inventory.toml, such as encoding = \"cp949\""
    )
}

/// What was read since the last row ended. The reader holds it all if a quote is open.
#[derive(Clone, Copy, Default)]
struct Pending {
    /// Besides the ends of lines.
    bytes: usize,
    lines: usize,
}

/// Above the limit of a line, so that a long line is named as such.
const MOST_PENDING: usize = 2 * limits::LINE_BYTES;

/// Makes every line end `\n`, so that rows are numbered as in an editor, and limits the length of lines and rows.
struct Lines<'a, R> {
    pending: &'a Cell<Pending>,
    text: R,
    length: usize,
    after_return: bool,
}

impl<R: Read> Read for Lines<'_, R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        loop {
            let read = self.text.read(buffer)?;
            let mut kept = 0;
            for at in 0..read {
                let byte = buffer[at];
                let is_line_end = matches!(byte, b'\r' | b'\n');
                if !(byte == b'\n' && self.after_return) {
                    buffer[kept] = if is_line_end { b'\n' } else { byte };
                    kept += 1;
                }
                self.after_return = byte == b'\r';
                self.length = if is_line_end { 0 } else { self.length + 1 };
                if self.length > limits::LINE_BYTES {
                    return Err(io::Error::other(format!(
                        "a line is longer than the limit of {} MiB",
                        limits::LINE_BYTES >> 20
                    )));
                }
            }
            let Pending { bytes, lines } = self.pending.get();
            let ends = memchr::memchr_iter(b'\n', &buffer[..kept]).count();
            self.pending.set(Pending { bytes: bytes + kept - ends, lines: lines + ends });
            if bytes + kept - ends > MOST_PENDING || lines + ends > limits::EMPTY_LINES {
                return Err(io::Error::other("a row has no end"));
            }
            if kept > 0 || read == 0 {
                return Ok(kept);
            }
        }
    }
}
