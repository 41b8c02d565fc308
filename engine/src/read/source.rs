//! The one interface between a format and the rest.

use std::any::Any;
use std::ops::Range;
use std::sync::Arc;

use arrow_array::{ArrayRef, new_empty_array};
use arrow_schema::DataType;

use super::number::Style;
use crate::diagnose::{Finding, Result};

/// Rows handled at a time: few enough for a batch's columns to stay in the processor's cache.
pub(crate) const BATCH_ROWS: usize = 8192;

/// Takes the cells of each column that was asked for, in up to [`BATCH_ROWS`] rows.
pub(super) type Sink<'a> = &'a mut dyn FnMut(&mut [Cells], Rows) -> Result<()>;

/// Named columns of Arrow values. It need not be a file, know its length, or be readable twice.
pub(super) trait Source: Send + Sync {
    /// What messages call it.
    fn name(&self) -> &str;

    fn headers(&self) -> &[String];

    /// An estimate, for progress.
    fn rows(&self) -> u64;

    /// Slices that threads can read side by side, and that together hold each row once.
    fn slices(&self) -> Vec<Slice> {
        vec![Slice::default()]
    }

    fn read(&self, slice: &Slice, columns: &[Asked], sink: Sink) -> Result<()>;

    /// How the texts of a column spell numbers.
    fn style(&self, _column: usize) -> Style {
        Style::STORED
    }

    fn holds_floats(&self, _column: usize) -> bool {
        false
    }

    /// What was noticed in opening it.
    fn findings(&self) -> Vec<Finding> {
        Vec::new()
    }
}

/// A column to read.
#[derive(Clone, Copy)]
pub(super) struct Asked {
    pub(super) column: usize,
    /// Whether a source of text may give the numbers that it spells.
    pub(super) as_number: bool,
}

/// Some of a source's rows.
#[derive(Clone, Default)]
pub(super) struct Slice {
    /// Which they are, in the source's own terms.
    pub(super) extent: Range<u64>,
    /// Zero where it is not known beforehand.
    pub(super) rows: usize,
    /// What the slices of one pass have in common, for a source that hands out its rows as they come.
    pub(super) shared: Option<Arc<dyn Any + Send + Sync>>,
}

/// The numbers that a batch's rows have in their file.
#[derive(Clone)]
pub(super) enum Rows {
    From { first: u64, len: usize },
    Listed(Vec<u64>),
}

impl Rows {
    pub(super) fn len(&self) -> usize {
        match self {
            Self::From { len, .. } => *len,
            Self::Listed(rows) => rows.len(),
        }
    }

    pub(super) fn get(&self, at: usize) -> u64 {
        match self {
            Self::From { first, .. } => first + at as u64,
            Self::Listed(rows) => rows[at],
        }
    }
}

/// One column of a batch, as its source holds it.
pub(super) struct Cells {
    /// One for each row, or a dictionary.
    pub(super) values: ArrayRef,
    /// With a dictionary, each row's position in it. A blank's is the dictionary's length.
    pub(super) keys: Option<Vec<u32>>,
    /// Whether any key is a blank's.
    pub(super) has_blanks: bool,
}

impl Default for Cells {
    fn default() -> Self {
        Self::each(new_empty_array(&DataType::Null))
    }
}

impl Cells {
    pub(super) fn each(values: ArrayRef) -> Self {
        Self { values, keys: None, has_blanks: false }
    }

    /// Takes a dictionary, and gives room for the keys of `rows`.
    pub(super) fn keyed(&mut self, dictionary: &ArrayRef, rows: usize) -> &mut [u32] {
        self.values = dictionary.clone();
        let keys = self.keys.get_or_insert_default();
        keys.resize(rows, 0);
        keys
    }
}

/// Runs a decoder that may panic on damaged bytes, and gives its failure as text.
pub(super) fn guarded<T, E: ToString>(
    decode: impl FnOnce() -> std::result::Result<T, E>,
) -> std::result::Result<T, String> {
    match std::panic::catch_unwind(std::panic::AssertUnwindSafe(decode)) {
        Ok(result) => result.map_err(|cause| cause.to_string()),
        Err(_) => Err("its contents contradict each other".to_owned()),
    }
}
