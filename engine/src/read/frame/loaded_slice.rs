//! What one thread reads of a table that is to be held whole.

use crate::diagnose::{Journal, Progress, Result};
use crate::read::dictionary::Texts;
use crate::read::source::Rows;
use crate::read::table::Task;
use crate::read::{Recoder, Table, WantedColumn};

pub(super) struct LoadedSlice {
    pub(super) columns: Vec<SliceColumn>,
    /// The file and rows of each batch.
    pub(super) origins: Vec<(String, Rows)>,
    pub(super) journal: Journal,
}

/// Numbers, or codes into texts that are each in some row and need not be distinct.
#[derive(Default)]
pub(super) struct SliceColumn {
    pub(super) numbers: Vec<f64>,
    pub(super) texts: Texts,
    pub(super) codes: Vec<u32>,
}

/// The rows to reserve memory for. A damaged file may claim any number.
pub(super) fn room_for(rows: u64) -> usize {
    rows.min(1 << 22) as usize
}

impl LoadedSlice {
    pub(super) fn read(table: &Table, task: &Task, wants: &[WantedColumn], progress: &Progress) -> Result<Self> {
        let rows = room_for(task.rows() as u64);
        let column = |want: &WantedColumn| match want.is_number() {
            true => SliceColumn { numbers: Vec::with_capacity(rows), ..SliceColumn::default() },
            false => SliceColumn { codes: Vec::with_capacity(rows), ..SliceColumn::default() },
        };
        let mut columns: Vec<SliceColumn> = wants.iter().map(column).collect();
        let mut coders: Vec<Recoder> = wants.iter().map(|_| Recoder::default()).collect();
        let (mut origins, mut journal, mut codes) = (Vec::new(), Journal::default(), Vec::new());
        table.read(task, wants, &mut journal, &mut |batch, _| {
            for (at, (column, want)) in columns.iter_mut().zip(wants).enumerate() {
                if want.is_number() {
                    column.numbers.extend_from_slice(batch.numbers(at));
                } else {
                    let cells = batch.codes(at);
                    let keep = |code: &str| column.texts.push(code);
                    coders[at].code(&cells.texts, &cells.keys, &mut codes, keep);
                    column.codes.extend_from_slice(&codes);
                }
            }
            origins.push((batch.file.to_owned(), batch.rows.clone()));
            progress.advance(batch.len());
            Ok(())
        })?;
        Ok(Self { columns, origins, journal })
    }
}
