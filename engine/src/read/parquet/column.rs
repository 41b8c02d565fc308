//! One column of a slice: read as keys while it has them, and as Arrow from there on.

use std::cell::OnceCell;
use std::fs::File;
use std::ops::Range;
use std::sync::Arc;

use arrow_schema::{DataType, FieldRef, Schema};
use parquet::arrow::ProjectionMask;
use parquet::arrow::arrow_reader::{
    ArrowReaderMetadata, ArrowReaderOptions, ParquetRecordBatchReader, ParquetRecordBatchReaderBuilder,
};
use parquet::errors::{ParquetError, Result};
use parquet::file::metadata::RowGroupMetaData;

use super::chunks::Chunks;
use super::keys::Keys;
use crate::read::{BATCH_ROWS, Cells};

/// What the columns of one row group share.
pub(super) struct RowGroup<'a> {
    footer: &'a ArrowReaderMetadata,
    number: usize,
    bytes: Arc<Chunks>,
    with_views: OnceCell<ArrowReaderMetadata>,
}

impl<'a> RowGroup<'a> {
    pub(super) fn fetch(file: File, footer: &'a ArrowReaderMetadata, number: usize, columns: &[usize]) -> Result<Self> {
        let mut leaves: Vec<usize> = columns.iter().flat_map(|&column| leaves_of(footer, column)).collect();
        leaves.sort_unstable();
        leaves.dedup();
        let chunks = leaves.into_iter().map(|leaf| footer.metadata().row_group(number).column(leaf));
        Ok(Self { footer, number, bytes: Arc::new(Chunks::fetch(file, chunks)?), with_views: OnceCell::new() })
    }

    fn metadata(&self) -> &RowGroupMetaData {
        self.footer.metadata().row_group(self.number)
    }

    fn keys(&self, column: usize, first: usize) -> Option<Keys> {
        let chunk = self.metadata().column(leaves_of(self.footer, column).next()?);
        Keys::open(self.bytes.clone(), chunk, self.footer.schema().field(column).data_type(), first)
    }

    fn arrow(&self, column: usize, rows: &Range<usize>) -> Result<ParquetRecordBatchReader> {
        let footer = match self.with_views.get() {
            Some(footer) => footer.clone(),
            None => with_views(self.footer).map(|footer| self.with_views.get_or_init(|| footer).clone())?,
        };
        let mut builder = ParquetRecordBatchReaderBuilder::new_with_metadata((*self.bytes).clone(), footer)
            .with_projection(ProjectionMask::roots(self.footer.parquet_schema(), [column]))
            .with_row_groups(vec![self.number])
            .with_batch_size(BATCH_ROWS);
        if rows.len() < self.metadata().num_rows() as usize {
            builder = builder.with_offset(rows.start).with_limit(rows.len());
        }
        builder.build()
    }
}

fn leaves_of(footer: &ArrowReaderMetadata, column: usize) -> impl Iterator<Item = usize> {
    let leaves = footer.parquet_schema();
    (0..leaves.num_columns()).filter(move |&leaf| leaves.get_column_root_idx(leaf) == column)
}

/// As views, texts are not copied, and a short one compares as one number.
fn with_views(footer: &ArrowReaderMetadata) -> Result<ArrowReaderMetadata> {
    let viewed = |field: &FieldRef| match field.data_type() {
        DataType::Utf8 => Arc::new((**field).clone().with_data_type(DataType::Utf8View)),
        _ => field.clone(),
    };
    let schema = Schema::new(footer.schema().fields().iter().map(viewed).collect::<Vec<_>>());
    ArrowReaderMetadata::try_new(footer.metadata().clone(), ArrowReaderOptions::new().with_schema(Arc::new(schema)))
}

pub(super) struct Column<'a> {
    group: &'a RowGroup<'a>,
    number: usize,
    /// The rows of the group that are still to be read.
    rows: Range<usize>,
    keys: Option<Keys>,
    arrow: Option<ParquetRecordBatchReader>,
}

impl<'a> Column<'a> {
    pub(super) fn open(group: &'a RowGroup<'a>, number: usize, rows: Range<usize>) -> Self {
        Self { group, number, keys: group.keys(number, rows.start), rows, arrow: None }
    }

    /// Puts the next batch in `cells`.
    pub(super) fn read(&mut self, cells: &mut Cells) -> Result<()> {
        let len = self.rows.len().min(BATCH_ROWS);
        if let Some(blanks) = self.keys.as_mut().and_then(|keys| keys.read(cells.keyed(&keys.dictionary, len))) {
            cells.has_blanks = blanks > 0;
        } else {
            self.keys = None;
            let reader = match &mut self.arrow {
                Some(reader) => reader,
                unopened => unopened.insert(self.group.arrow(self.number, &self.rows)?),
            };
            let batch = reader.next().transpose()?.filter(|batch| batch.num_rows() == len).ok_or_else(miscounted)?;
            *cells = Cells::each(batch.column(0).clone());
        }
        self.rows.start += len;
        Ok(())
    }

    /// Fails if rows follow the last that the footer counts.
    pub(super) fn finish(self) -> Result<()> {
        let has_more = self.keys.is_some_and(|mut keys| keys.has_more())
            || self.arrow.is_some_and(|mut reader| reader.next().is_some());
        if has_more && self.rows.end == self.group.metadata().num_rows() as usize { Err(miscounted()) } else { Ok(()) }
    }
}

fn miscounted() -> ParquetError {
    ParquetError::General("it holds other rows than it lists".into())
}
