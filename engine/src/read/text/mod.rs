//! Delimited text files.

mod delimited;
pub(crate) mod encoding;
mod file;
mod packed;
mod regular;
mod split;

use std::path::Path;

use delimited::Delimited;
use file::TextFile;
pub(super) use packed::{Member, members};

use super::Reading;
use super::grid::{self, Grid};
use super::source::Source;
use crate::diagnose::Result;

/// Takes the delimiter with which the header fits best.
pub(super) fn open(path: &Path, member: Option<&str>, reading: &Reading) -> Result<impl Source + use<>> {
    let delimiters = reading.delimiter.map_or_else(|| b",;\t|".to_vec(), |delimiter| vec![delimiter]);
    best_of(&Delimited::open(path, member, reading)?, &delimiters, reading).map(TextFile::new)
}

pub(super) fn built_in(name: &str, text: &'static str, reading: &Reading) -> Result<impl Source + use<>> {
    best_of(&Delimited::built_in(name, text, reading), b",", reading)
}

fn best_of(text: &Delimited, delimiters: &[u8], reading: &Reading) -> Result<Grid<Delimited>> {
    let pages = delimiters.iter().map(|delimiter| text.split_at(*delimiter));
    Grid::new(grid::candidates(pages, &text.name, reading)?.swap_remove(0), reading)
}

/// A file as the fast path reads it, in tiny pieces, and as the plain reader does.
#[cfg(feature = "fuzzing")]
pub(super) fn both_readers(
    path: &Path,
    reading: &Reading,
    piece_bytes: u64,
    block_bytes: usize,
) -> Result<[Box<dyn Source>; 2]> {
    let grid = || best_of(&Delimited::open(path, None, reading)?, b",;", reading);
    Ok([Box::new(TextFile::in_pieces(grid()?, piece_bytes, block_bytes)), Box::new(grid()?)])
}
