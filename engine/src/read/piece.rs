//! What one thread reads of a table that is to be held whole.

use super::batch::Rows;
use super::table::Task;
use super::{Coder, Table, Texts, Want, cell};
use crate::diagnose::{Progress, Result, Tally};

pub(super) struct Piece {
    pub(super) columns: Vec<PieceColumn>,
    /// The file and rows of each batch.
    pub(super) origins: Vec<(String, Rows)>,
    pub(super) tally: Tally,
}

/// Numbers, or codes into texts that are each in some row and need not be distinct.
#[derive(Default)]
pub(super) struct PieceColumn {
    pub(super) numbers: Vec<f64>,
    pub(super) texts: Texts,
    pub(super) codes: Vec<u32>,
}

/// The rows to reserve memory for. A damaged file may claim any number.
pub(super) fn room_for(rows: u64) -> usize {
    rows.min(1 << 22) as usize
}

impl Piece {
    pub(super) fn read(table: &Table, task: &Task, wants: &[Want], progress: &Progress) -> Result<Self> {
        let rows = room_for(task.rows() as u64);
        let column = |want: &Want| match want.is_number {
            true => PieceColumn { numbers: Vec::with_capacity(rows), ..PieceColumn::default() },
            false => PieceColumn { codes: Vec::with_capacity(rows), ..PieceColumn::default() },
        };
        let mut columns: Vec<PieceColumn> = wants.iter().map(column).collect();
        let mut coders: Vec<Coder> = wants.iter().map(|_| Coder::default()).collect();
        let (mut origins, mut tally, mut codes) = (Vec::new(), Tally::default(), Vec::new());
        table.read(task, wants, &mut tally, &mut |batch, _| {
            for (at, (column, want)) in columns.iter_mut().zip(wants).enumerate() {
                if want.is_number {
                    column.numbers.extend_from_slice(batch.numbers(at));
                } else {
                    let cells = batch.codes(at);
                    let keep = |code: &str| column.texts.push(&cell::keyword(&want.column, code));
                    coders[at].code(&cells.texts, &cells.keys, &mut codes, keep);
                    column.codes.extend_from_slice(&codes);
                }
            }
            origins.push((batch.file.to_owned(), batch.rows.clone()));
            progress.advance(batch.len());
            Ok(())
        })?;
        Ok(Self { columns, origins, tally })
    }
}
