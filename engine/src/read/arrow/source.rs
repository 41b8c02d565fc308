//! A supplied table as a source. Its arrays are read where they lie.

use std::sync::{Arc, Mutex, PoisonError};

use arrow_array::cast::AsArray;
use arrow_array::types::Int64Type;
use arrow_array::{Array, ArrayRef, RecordBatch};

use super::supplied::{Cursor, Start, Supplied};
use crate::diagnose::Result;
use crate::limits::MOST_MEANS;
use crate::read::cell;
use crate::read::source::{Asked, BATCH_ROWS, Cells, Rows, Sink, Slice, Source};

/// A last column of this name numbers the rows: a partition above [`PARTITION_BITS`], and a count from 0 below.
const ROW_COLUMN: &str = "__nfi_row";
pub(crate) const PARTITION_BITS: u32 = 33;

pub(in crate::read) struct ArrowSource {
    supplied: Arc<Supplied>,
    start: Arc<Start>,
    headers: Vec<String>,
    /// Whether its rows may be taken in any order.
    is_shared: bool,
}

impl ArrowSource {
    /// Records are streamed, and the tables that describe plots are kept.
    pub(in crate::read) fn open(supplied: &Arc<Supplied>) -> Result<Self> {
        let is_shared = ["trees", "deadwood", "fates"].contains(&supplied.name.as_str());
        let start = supplied.start(if is_shared {
            0
        } else if supplied.name == "auxiliary" {
            // Known means are kept, and one more row tells a map from them.
            MOST_MEANS + 1
        } else {
            usize::MAX
        })?;
        let names = start.schema.fields().iter().map(|field| field.name()).take_while(|name| *name != ROW_COLUMN);
        Ok(Self {
            supplied: supplied.clone(),
            headers: names.map(|name| cell::column_name(name)).collect(),
            start,
            is_shared,
        })
    }

    fn numbers(&self, batch: &RecordBatch, before: u64) -> Rows {
        let Some(own) =
            batch.columns().get(self.headers.len()).and_then(|column| column.as_primitive_opt::<Int64Type>())
        else {
            return Rows::From { first: before + 1, len: batch.num_rows() };
        };
        let rows: Vec<u64> = own.values().iter().map(|row| row.cast_unsigned() + 1).collect();
        let mut last_rows = self.supplied.last_rows.lock().unwrap_or_else(PoisonError::into_inner);
        for run in rows.chunk_by(|a, b| a >> PARTITION_BITS == b >> PARTITION_BITS) {
            let last = last_rows.entry(run[0] >> PARTITION_BITS).or_default();
            *last = run.iter().copied().fold(*last, u64::max);
        }
        Rows::Listed(rows)
    }
}

fn cells(array: &ArrayRef) -> Cells {
    let Some(dictionary) = array.as_any_dictionary_opt() else { return Cells::each(array.clone()) };
    let (values, blank) = (dictionary.values().clone(), dictionary.values().len());
    let keys = if blank == 0 { vec![0; array.len()] } else { dictionary.normalized_keys() };
    let keys =
        keys.into_iter().enumerate().map(|(row, key)| if dictionary.keys().is_null(row) { blank } else { key } as u32);
    Cells { values, keys: Some(keys.collect()), has_blanks: dictionary.keys().null_count() > 0 }
}

impl Source for ArrowSource {
    fn name(&self) -> &str {
        &self.supplied.name
    }

    fn headers(&self) -> &[String] {
        &self.headers
    }

    fn rows(&self) -> u64 {
        self.start.rows as u64
    }

    fn holds_floats(&self, column: usize) -> bool {
        self.start.schema.field(column).data_type().is_floating()
    }

    fn slices(&self) -> Vec<Slice> {
        let slice = Slice { shared: Some(Arc::new(Mutex::new(Cursor::default()))), ..Slice::default() };
        vec![slice; if self.is_shared { rayon::current_num_threads() } else { 1 }]
    }

    fn read(&self, slice: &Slice, columns: &[Asked], sink: Sink) -> Result<()> {
        let cursor =
            slice.shared.clone().and_then(|shared| shared.downcast::<Mutex<Cursor>>().ok()).unwrap_or_default();
        let next =
            || cursor.lock().unwrap_or_else(PoisonError::into_inner).next(&self.supplied, &self.start, BATCH_ROWS);
        while let Some((batch, before)) = next()? {
            let mut cells: Vec<Cells> = columns.iter().map(|asked| cells(batch.column(asked.column))).collect();
            sink(&mut cells, self.numbers(&batch, before))?;
        }
        Ok(())
    }
}
