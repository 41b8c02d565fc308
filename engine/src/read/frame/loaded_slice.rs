//! What one thread reads of a table that is to be held whole.

use std::sync::atomic::{AtomicUsize, Ordering};

use crate::diagnose::wording::separated;
use crate::diagnose::{Error, Journal, Progress, Result};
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
    rows.min(1 << 20) as usize
}

/// The least that a row of a held table takes by the end of an estimate.
const ROW_BYTES: usize = 200;
/// How often the need is put to the test.
const STEP_BYTES: usize = 64 << 20;

/// What a table has needed so far, in all threads.
#[derive(Default)]
pub(super) struct Need {
    rows: AtomicUsize,
    bytes: AtomicUsize,
}

impl Need {
    /// Asks for the memory and gives it back untouched, since a later request that failed would end the process.
    fn add(&self, rows: usize, text_bytes: usize, file: &str) -> Result<()> {
        let more = rows * ROW_BYTES + 2 * text_bytes;
        let rows = self.rows.fetch_add(rows, Ordering::Relaxed) + rows;
        let before = self.bytes.fetch_add(more, Ordering::Relaxed);
        if before / STEP_BYTES == (before + more) / STEP_BYTES {
            return Ok(());
        }
        let mut room = Vec::<u8>::new();
        let is_granted = room.try_reserve_exact(before + more + STEP_BYTES).is_ok();
        std::hint::black_box(&mut room);
        if is_granted {
            return Ok(());
        }
        Err(Error::data(
            "limit",
            format!("has over {} rows, too many for the memory that there is", separated(rows as f64, 0)),
        )
        .in_file(file)
        .remedy("this table is held whole; remove any rows that are repeated, or allow more memory"))
    }
}

impl LoadedSlice {
    pub(super) fn read(
        table: &Table,
        task: &Task,
        wants: &[WantedColumn],
        progress: &Progress,
        need: &Need,
    ) -> Result<Self> {
        let rows = room_for(task.rows() as u64);
        let column = |want: &WantedColumn| match want.is_number() {
            true => SliceColumn { numbers: Vec::with_capacity(rows), ..SliceColumn::default() },
            false => SliceColumn { codes: Vec::with_capacity(rows), ..SliceColumn::default() },
        };
        let mut columns: Vec<SliceColumn> = wants.iter().map(column).collect();
        let mut coders: Vec<Recoder> = wants.iter().map(|_| Recoder::default()).collect();
        let (mut origins, mut journal, mut codes) = (Vec::new(), Journal::default(), Vec::new());
        table.read(task, wants, &mut journal, &mut |batch, _| {
            let mut text_bytes = 0;
            for (at, (column, want)) in columns.iter_mut().zip(wants).enumerate() {
                if want.is_number() {
                    column.numbers.extend_from_slice(batch.numbers(at));
                } else {
                    let cells = batch.codes(at);
                    let keep = |code: &str| {
                        text_bytes += code.len();
                        column.texts.push(code)
                    };
                    coders[at].code(&cells.texts, &cells.keys, &mut codes, keep);
                    column.codes.extend_from_slice(&codes);
                }
            }
            origins.push((batch.file.to_owned(), batch.rows.clone()));
            progress.advance(batch.len());
            need.add(batch.len(), text_bytes, batch.file)
        })?;
        Ok(Self { columns, origins, journal })
    }
}
