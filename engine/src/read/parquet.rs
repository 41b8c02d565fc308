//! Slices of a Parquet file, decoded one at a time.

use std::fs::File;
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use arrow_array::ArrayRef;
use arrow_schema::{DataType, Field, Schema};
use parquet::arrow::ProjectionMask;
use parquet::arrow::arrow_reader::{
    ArrowReaderMetadata, ArrowReaderOptions, ParquetRecordBatchReader, ParquetRecordBatchReaderBuilder,
};
use parquet::basic::Encoding;
use parquet::errors::ParquetError;
use parquet::file::metadata::{ColumnChunkMetaData, ParquetStatisticsPolicy};

use super::chunks::Chunks;
use super::{BATCH_ROWS, cell, guarded};
use crate::diagnose::{Error, Result};

/// Row groups above this are cut, so that one huge group still keeps every thread busy.
const SLICE_ROWS: usize = 1 << 20;

pub(super) struct ParquetFile {
    path: PathBuf,
    footer: ArrowReaderMetadata,
}

/// Some rows of one row group.
#[derive(Clone, Default)]
pub(super) struct Slice {
    group: usize,
    pub(super) within: Range<usize>,
    /// Rows of the file before this slice.
    pub(super) offset: u64,
}

impl ParquetFile {
    pub(super) fn open(path: &Path) -> Result<Self> {
        let file = File::open(path).map_err(|cause| Error::unreadable(path, cause))?;
        let options = ArrowReaderOptions::new()
            .with_skip_arrow_metadata(true)
            .with_encoding_stats_as_mask(true)
            .with_column_stats_policy(ParquetStatisticsPolicy::SkipAll)
            .with_size_stats_policy(ParquetStatisticsPolicy::SkipAll);
        let footer = guarded(|| ArrowReaderMetadata::load(&file, options)).map_err(|cause| damaged(path, &cause))?;
        let groups = footer.metadata().row_groups().iter();
        let rows = groups
            .map(|group| u64::try_from(group.num_rows()).ok())
            .try_fold(0_u64, |sum, rows| sum.checked_add(rows?));
        let file = Self { path: path.to_owned(), footer };
        if rows == Some(file.rows()) { Ok(file) } else { Err(damaged(path, "its row counts disagree")) }
    }

    pub(super) fn headers(&self) -> Vec<String> {
        self.footer.schema().fields().iter().map(|field| cell::column_name(field.name())).collect()
    }

    pub(super) fn holds_floats(&self, column: usize) -> bool {
        self.footer.schema().field(column).data_type().is_floating()
    }

    pub(super) fn rows(&self) -> u64 {
        self.footer.metadata().file_metadata().num_rows() as u64
    }

    pub(super) fn slices(&self) -> Vec<Slice> {
        let (mut slices, mut offset) = (Vec::new(), 0);
        for (group, metadata) in self.footer.metadata().row_groups().iter().enumerate() {
            let rows = metadata.num_rows() as usize;
            // Each slice reads the dictionaries and skips pages anew, so there are few.
            let step = rows.div_ceil(rows.div_ceil(SLICE_ROWS).clamp(1, 2 * rayon::current_num_threads())).max(1);
            let starts = (0..rows).step_by(step);
            slices.extend(starts.map(|start| Slice {
                group,
                within: start..rows.min(start + step),
                offset: offset + start as u64,
            }));
            offset += rows as u64;
        }
        slices
    }

    /// Gives `columns`, which must ascend, with the number of rows in each batch.
    pub(super) fn read(
        &self,
        slice: &Slice,
        columns: &[usize],
        sink: &mut dyn FnMut(Vec<ArrayRef>, usize) -> Result<()>,
    ) -> Result<()> {
        let file = File::open(&self.path).map_err(|cause| Error::unreadable(&self.path, cause))?;
        let broken = |cause: String| damaged(&self.path, &cause);
        let mut reader = guarded(|| self.reader(file, slice, columns)).map_err(broken)?;
        let mut rows = 0;
        while let Some(batch) = guarded(|| reader.next().transpose()).map_err(broken)? {
            rows += batch.num_rows();
            sink(batch.columns().to_vec(), batch.num_rows())?;
        }
        if rows == slice.within.len() { Ok(()) } else { Err(broken("it holds other rows than it lists".into())) }
    }

    fn reader(
        &self,
        file: File,
        slice: &Slice,
        columns: &[usize],
    ) -> std::result::Result<ParquetRecordBatchReader, ParquetError> {
        let (metadata, leaves) = (self.footer.metadata(), self.footer.parquet_schema());
        let group = metadata.row_group(slice.group);
        let mut fields: Vec<Field> = self.footer.schema().fields().iter().map(|field| (**field).clone()).collect();
        for leaf in 0..leaves.num_columns() {
            let field = &mut fields[leaves.get_column_root_idx(leaf)];
            if *field.data_type() == DataType::Utf8 && is_dictionary(group.column(leaf)) {
                field.set_data_type(DataType::Dictionary(Box::new(DataType::Int32), Box::new(DataType::Utf8)));
            }
        }
        let is_wanted = |leaf: &usize| columns.contains(&leaves.get_column_root_idx(*leaf));
        let file = Chunks::fetch(file, (0..leaves.num_columns()).filter(is_wanted).map(|leaf| group.column(leaf)))?;
        let options = ArrowReaderOptions::new().with_schema(Arc::new(Schema::new(fields)));
        let mut builder = ParquetRecordBatchReaderBuilder::new_with_metadata(
            file,
            ArrowReaderMetadata::try_new(metadata.clone(), options)?,
        )
        .with_projection(ProjectionMask::roots(leaves, columns.iter().copied()))
        .with_row_groups(vec![slice.group])
        .with_batch_size(BATCH_ROWS);
        if slice.within.len() < group.num_rows() as usize {
            builder = builder.with_offset(slice.within.start).with_limit(slice.within.len());
        }
        builder.build()
    }
}

/// Asking for a dictionary where the file has none would make the reader build one per batch.
fn is_dictionary(chunk: &ColumnChunkMetaData) -> bool {
    const KINDS: [Encoding; 2] = [Encoding::RLE_DICTIONARY, Encoding::PLAIN_DICTIONARY];
    match chunk.page_encoding_stats_mask() {
        Some(pages) => KINDS.into_iter().any(|kind| pages.is_only(kind)),
        None => chunk.encodings().any(|kind| KINDS.contains(&kind)),
    }
}

fn damaged(path: &Path, cause: &str) -> Error {
    let cause = cause.trim_start_matches("Parquet argument error: ").trim_start_matches("Parquet error: ");
    Error::data("damaged_file", format!("is cut off or damaged, or is not Parquet ({cause})"))
        .in_file(path.display())
        .remedy("copy or export the file again")
}
