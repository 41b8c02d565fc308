//! Where a text file can be cut for threads: between rows, and never inside quotes.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Read, Seek, SeekFrom};
use std::ops::Range;
use std::path::Path;

use memchr::memchr_iter;
use rayon::prelude::*;

/// Read at a time: little enough to stay in the processor's cache.
pub(super) const BLOCK_BYTES: usize = 1 << 18;

#[derive(Debug, Clone, PartialEq)]
pub(super) struct Piece {
    pub(super) bytes: Range<u64>,
    pub(super) lines_before: u64,
}

/// As an editor counts them. `text` does not end between `\r` and `\n`.
pub(super) fn lines(text: &[u8]) -> u64 {
    let returns = if memchr::memchr(b'\r', text).is_none() {
        0
    } else {
        let bare = |(byte, next): (&u8, &u8)| u32::from((*byte == b'\r') & (*next != b'\n'));
        text.iter().zip(&text[1..]).map(bare).sum::<u32>() + u32::from(text.ends_with(b"\r"))
    };
    memchr_iter(b'\n', text).count() as u64 + u64::from(returns)
}

/// Whether whole lines end inside a quoted cell, given whether they begin in one. Only a quote at the
/// start of a cell opens it, and a doubled one does not close it.
pub(super) fn ends_quoted(text: &[u8], delimiter: u8, mut is_quoted: bool) -> bool {
    let mut doubled = None;
    for at in memchr_iter(b'"', text) {
        let opens = at == 0 || doubled == Some(at) || [delimiter, b'\n', b'\r'].contains(&text[at - 1]);
        doubled = is_quoted.then_some(at + 1);
        is_quoted = !is_quoted && opens;
    }
    is_quoted
}

/// Gives text in blocks of whole lines.
pub(super) struct Blocks<R> {
    source: R,
    buffer: Vec<u8>,
    /// Of the buffer: what was given last, and what holds text.
    given: usize,
    filled: usize,
    failure: Option<io::Error>,
}

impl<R: Read> Blocks<R> {
    pub(super) fn new(source: R, size: usize) -> Self {
        Self { source, buffer: vec![0; size], given: 0, filled: 0, failure: None }
    }

    /// `None` at the end, at a failure, and at a line that is longer than a block or has no end.
    pub(super) fn next(&mut self) -> Option<&[u8]> {
        self.buffer.copy_within(self.given..self.filled, 0);
        (self.filled, self.given) = (self.filled - self.given, 0);
        while self.filled < self.buffer.len() && self.failure.is_none() {
            match self.source.read(&mut self.buffer[self.filled..]) {
                Ok(0) => break,
                Ok(read) => self.filled += read,
                Err(cause) => self.failure = Some(cause),
            }
        }
        self.given = memchr::memrchr(b'\n', &self.buffer[..self.filled])? + 1;
        Some(&self.buffer[..self.given])
    }

    /// From the start of the last block, or after them all if there is no next.
    pub(super) fn rest(mut self) -> impl Read {
        self.buffer.truncate(self.filled);
        io::Cursor::new(self.buffer).chain(Failure(self.failure)).chain(self.source)
    }
}

struct Failure(Option<io::Error>);

impl Read for Failure {
    fn read(&mut self, _: &mut [u8]) -> io::Result<usize> {
        self.0.take().map_or(Ok(0), Err)
    }
}

pub(super) fn open_at(path: &Path, bytes: &Range<u64>) -> io::Result<impl Read + use<>> {
    let mut file = File::open(path)?;
    file.seek(SeekFrom::Start(bytes.start))?;
    Ok(file.take(bytes.end - bytes.start))
}

/// Pieces of about `size` bytes. Each is first taken to begin outside quotes, and looked at again if the
/// one before shows that it does not. A file with very long lines is not cut.
pub(super) fn pieces(path: &Path, length: u64, delimiter: u8, size: u64) -> io::Result<Vec<Piece>> {
    let line_start = |at: u64| -> io::Result<u64> {
        Ok(at + BufReader::new(open_at(path, &(at..length))?).skip_until(b'\n')? as u64)
    };
    let mut cuts = vec![0];
    while let Some(&last) = cuts.last().filter(|&&last| last < length) {
        cuts.push(if length - last < size + size / 2 { length } else { line_start(last + size)? });
    }
    let survey = |cut: &[u64], mut is_quoted: bool| {
        let (mut blocks, mut count, mut read) = (Blocks::new(open_at(path, &(cut[0]..cut[1]))?, BLOCK_BYTES), 0, 0);
        while let Some(block) = blocks.next().filter(|_| cut[1] < length) {
            // A quote after the mark of the byte order opens the first cell.
            let text = block.strip_prefix("\u{feff}".as_bytes()).filter(|_| cut[0] + read == 0).unwrap_or(block);
            (count, is_quoted, read) =
                (count + lines(block), ends_quoted(text, delimiter, is_quoted), read + block.len() as u64);
        }
        if cut[1] < length && cut[0] + read < cut[1] {
            Err(io::Error::other("a long line"))
        } else {
            Ok((count, is_quoted))
        }
    };
    let guesses: Vec<(u64, bool)> = cuts.par_windows(2).map(|cut| survey(cut, false)).collect::<io::Result<_>>()?;
    let (mut pieces, mut lines_before, mut is_quoted) = (Vec::<Piece>::new(), 0, false);
    for (cut, (lines, guess)) in cuts.windows(2).zip(guesses) {
        match pieces.last_mut().filter(|_| is_quoted) {
            Some(open) => (open.bytes.end, is_quoted) = (cut[1], survey(cut, true)?.1),
            None => {
                pieces.push(Piece { bytes: cut[0]..cut[1], lines_before });
                is_quoted = guess;
            }
        }
        lines_before += lines;
    }
    Ok(pieces)
}
