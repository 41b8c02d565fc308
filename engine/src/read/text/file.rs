//! A text file as a source: in pieces side by side, and fast where its lines are regular.

use std::io::Read;
use std::sync::OnceLock;

use encoding_rs::{EUC_KR, UTF_8};
use foldhash::HashMap;

use super::delimited::Delimited;
use super::regular::Block;
use super::split::{self, BLOCK_BYTES, Blocks, Piece};
use crate::diagnose::{Error, Finding, Result};
use crate::limits;
use crate::read::grid::{Grid, Page};
use crate::read::number::Style;
use crate::read::source::{Asked, BATCH_ROWS, Cells, Rows, Sink, Slice, Source};

pub(super) struct TextFile {
    grid: Grid<Delimited>,
    /// Empty for a file that is read from its start.
    pieces: OnceLock<Vec<Piece>>,
    piece_bytes: u64,
    block_bytes: usize,
}

impl TextFile {
    pub(super) fn new(grid: Grid<Delimited>) -> Self {
        Self::in_pieces(grid, 4 << 20, BLOCK_BYTES)
    }

    pub(super) fn in_pieces(grid: Grid<Delimited>, piece_bytes: u64, block_bytes: usize) -> Self {
        Self { grid, pieces: OnceLock::new(), piece_bytes, block_bytes }
    }

    /// Whether no letter has a byte that could be taken for a line end, a quote or the delimiter.
    fn has_plain_marks(&self) -> bool {
        let encoding = self.grid.page.encoding_so_far();
        (encoding == UTF_8 || encoding == EUC_KR || encoding.is_single_byte())
            && !self.grid.page.delimiter.is_ascii_alphanumeric()
    }

    fn pieces(&self) -> &[Piece] {
        self.pieces.get_or_init(|| {
            let file = self
                .grid
                .page
                .bytes
                .plain()
                .filter(|(_, length)| *length > 2 * self.piece_bytes && self.has_plain_marks());
            let pieces =
                file.map(|(path, length)| split::pieces(path, length, self.grid.page.delimiter, self.piece_bytes));
            // What failed here fails again in reading, where its row is known.
            pieces.and_then(std::io::Result::ok).unwrap_or_default()
        })
    }

    fn read_blocks(&self, bytes: &mut dyn Read, mut lines: u64, columns: &[Asked], sink: Sink) -> Result<()> {
        let (text, mut blocks) = (&self.grid.page, Blocks::new(bytes, self.block_bytes));
        let (mut starts, mut known) = (Vec::new(), HashMap::default());
        while let Some(bytes) = blocks.next() {
            if bytes.iter().all(|byte| [b'\n', b'\r', b' ', text.delimiter].contains(byte)) {
                lines += split::lines(bytes);
                continue;
            }
            let encoding = if bytes.is_ascii() { UTF_8 } else { text.encoding()? };
            let decoded = encoding.decode_without_bom_handling_and_without_replacement(bytes);
            let block = decoded
                .as_deref()
                .filter(|_| lines >= self.grid.header_row)
                .and_then(|text| self.regular(text, &mut starts));
            if let Some(block) = block {
                for block in block.chunks(BATCH_ROWS) {
                    let cells = |asked: &Asked| {
                        let numbers = asked.as_number.then(|| block.numbers(asked.column, self.style(asked.column)));
                        numbers.flatten().unwrap_or_else(|| block.texts(asked.column, &mut known))
                    };
                    sink(
                        &mut columns.iter().map(cells).collect::<Vec<Cells>>(),
                        Rows::From { first: lines + 1, len: block.rows() },
                    )?;
                    lines += block.rows() as u64;
                }
                continue;
            }
            let unmarked = bytes.strip_prefix("\u{feff}".as_bytes()).filter(|_| lines == 0).unwrap_or(bytes);
            if split::ends_quoted(unmarked, text.delimiter, false) {
                break;
            }
            self.grid.read_rows(&mut |visit| text.each_row_of(&mut &*bytes, encoding, lines, visit), columns, sink)?;
            lines += split::lines(bytes);
        }
        let (mut rest, mut start) = (blocks.rest(), Vec::new());
        let read = (&mut rest).take(self.block_bytes as u64).read_to_end(&mut start);
        let read = read.map_err(|cause| super::packed::damaged(self.name().as_ref(), cause).in_row(lines + 1))?;
        let encoding = if read < self.block_bytes && start.is_ascii() { UTF_8 } else { text.encoding()? };
        self.grid.read_rows(
            &mut |visit| text.each_row_of(&mut start.chain(&mut rest), encoding, lines, visit),
            columns,
            sink,
        )
    }

    /// `None` if any row may be empty, the header again, too long, or in another encoding.
    fn regular<'a>(&self, text: &'a str, starts: &'a mut Vec<u32>) -> Option<Block<'a>> {
        let header = &self.grid.header;
        // A long cell leaves a stretch of half its length without the end of a line.
        let mut stretches = text.as_bytes().chunks_exact(limits::CELL_BYTES / 2);
        if stretches.any(|stretch| memchr::memchr(b'\n', stretch).is_none()) {
            return None;
        }
        let block = Block::of(text, self.grid.page.delimiter, header.len(), starts)?;
        let is_data = |column: usize| {
            let name = header[column].as_bytes();
            // No kind of space begins with one of these bytes.
            block
                .cells(column)
                .all(|cell| matches!(cell, [b'!'..=b'~' | 0xc3..=0xe0 | 0xe4..=0xee, ..]) && cell != name)
        };
        let is_empty = |column: usize| block.cells(column).all(<[u8]>::is_empty);
        let is_sound = text.is_ascii() || memchr::memmem::find(text.as_bytes(), "\u{fffd}".as_bytes()).is_none();
        (is_sound && (0..header.len()).any(is_data) && (self.headers().len()..header.len()).all(is_empty))
            .then_some(block)
    }
}

impl Source for TextFile {
    fn name(&self) -> &str {
        self.grid.page.name()
    }

    fn headers(&self) -> &[String] {
        self.grid.headers()
    }

    fn rows(&self) -> u64 {
        self.grid.rows()
    }

    fn findings(&self) -> Vec<Finding> {
        self.grid.findings()
    }

    fn style(&self, column: usize) -> Style {
        self.grid.style(column)
    }

    fn slices(&self) -> Vec<Slice> {
        (0..self.pieces().len().max(1) as u64).map(|at| Slice { extent: at..at + 1, ..Slice::default() }).collect()
    }

    fn read(&self, slice: &Slice, columns: &[Asked], sink: Sink) -> Result<()> {
        let bytes = &self.grid.page.bytes;
        match (self.pieces().get(slice.extent.start as usize), bytes.plain()) {
            _ if !self.has_plain_marks() && self.pieces().is_empty() => self.grid.read(slice, columns, sink),
            (Some(piece), Some((path, _))) => {
                let mut bytes = split::open_at(path, &piece.bytes).map_err(|cause| Error::unreadable(path, cause))?;
                self.read_blocks(&mut bytes, piece.lines_before, columns, sink)
            }
            (Some(_), None) => Err(super::packed::damaged(self.name().as_ref(), "it changed while it was read")),
            (None, Some(_)) => bytes.read(|bytes| self.read_blocks(bytes, 0, columns, sink)),
            (None, None) => bytes.read_ahead(|bytes| self.read_blocks(bytes, 0, columns, sink)),
        }
    }
}

#[cfg(test)]
mod tests {
    use arrow_array::cast::AsArray;
    use arrow_array::types::Float64Type;
    use proptest::prelude::*;

    use super::*;
    use crate::read::{Reading, grid, number};

    const COLUMNS: [Asked; 3] = [
        Asked { column: 0, as_number: false },
        Asked { column: 1, as_number: true },
        Asked { column: 2, as_number: false },
    ];

    /// Each row's number and cells, or the first fault.
    fn rows(source: &impl Source) -> std::result::Result<Vec<String>, String> {
        let mut found = Vec::new();
        for slice in source.slices() {
            source
                .read(&slice, &COLUMNS, &mut |columns, rows| {
                    for row in 0..rows.len() {
                        let cell = |(cells, asked): (&Cells, Asked)| {
                            let at = cells.keys.as_ref().map_or(row, |keys| keys[row] as usize);
                            match cells.values.as_string_opt::<i32>().map(|texts| texts.value(at)) {
                                None => format!("{:?}", cells.values.as_primitive::<Float64Type>().value(at)),
                                Some(text) => number::parse(text, source.style(1))
                                    .ok()
                                    .filter(|_| asked.as_number)
                                    .map_or(text.to_owned(), |number| format!("{number:?}")),
                            }
                        };
                        found.push(format!(
                            "{} {:?}",
                            rows.get(row),
                            columns.iter().zip(COLUMNS).map(cell).collect::<Vec<_>>()
                        ));
                    }
                    Ok(())
                })
                .map_err(|error| error.to_string())?;
        }
        Ok(found)
    }

    fn line() -> impl Strategy<Value = String> {
        let text = prop_oneof![8 => "[a-c가é]{0,18}", 4 => "\"[a-c; ]{0,5}\"", 1 => "\"[a;\n\r]{0,3}(\"\")? \"", 1 => " ?[a.]\"?"];
        let number = prop_oneof![8 => "[0-9]{0,5}[.]?[0-9]{0,4}", 4 => "[0-9]{1,4},?[0-9]{0,3}", 1 => "-?[0-9e. ]{0,19}|NA|\"7\""];
        prop_oneof![
            60 => (text.clone(), number, text).prop_map(|(a, b, c)| format!("{a};{b};{c}")),
            1 => "|;;| ; ;|a;b;c|x;1;y;|\u{3000};;".prop_map(String::from),
        ]
    }

    proptest! {
        #![proptest_config(ProptestConfig { cases: 600, ..crate::seeded() })]

        #[test]
        fn pieces_and_the_fast_path_read_as_the_plain_reader_does(
            lines in prop::collection::vec(line(), 1..60),
            (end, last) in ("\n|\r\n", any::<bool>()),
            (piece_bytes, block_bytes) in (20..400_u64, 40..300_usize),
            decimal in prop::sample::select(vec![None, Some(number::Decimal::Point), Some(number::Decimal::Comma)]),
        ) {
            let file = tempfile::NamedTempFile::new().unwrap();
            std::fs::write(&file, format!("a;b;c{end}{}{}", lines.join(&end), if last { &end } else { "" })).unwrap();
            let reading = Reading { decimal, ..Reading::of("trees", &["a", "b", "c"]) };
            let page = Delimited::open(file.path(), None, &reading).unwrap().split_at(b';');
            let grid = grid::candidates([page].into_iter(), "", &reading).and_then(|mut found| Grid::new(found.remove(0), &reading));
            if let Ok(grid) = grid {
                let fast = TextFile::in_pieces(grid, piece_bytes, block_bytes);
                prop_assert_eq!(rows(&fast), rows(&fast.grid));
            }
        }
    }
}
