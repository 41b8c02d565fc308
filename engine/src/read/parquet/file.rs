//! Slices of a Parquet file, decoded one at a time.

use std::fs::File;
use std::ops::Range;
use std::path::{Path, PathBuf};

use parquet::arrow::arrow_reader::{ArrowReaderMetadata, ArrowReaderOptions};
use parquet::errors::ParquetError;
use parquet::file::metadata::ParquetStatisticsPolicy;

use super::column::{Column, RowGroup};
use crate::diagnose::{Error, Result};
use crate::read::{BATCH_ROWS, Cells, cell, guarded};

/// Row groups above this are cut, so that one huge group still keeps every thread busy.
const SLICE_ROWS: usize = 1 << 20;

pub(in crate::read) struct ParquetFile {
    path: PathBuf,
    footer: ArrowReaderMetadata,
}

/// Some rows of one row group.
#[derive(Clone, Default)]
pub(in crate::read) struct Slice {
    group: usize,
    pub(in crate::read) within: Range<usize>,
    /// Rows of the file before this slice.
    pub(in crate::read) offset: u64,
}

impl ParquetFile {
    pub(in crate::read) fn open(path: &Path) -> Result<Self> {
        let file = File::open(path).map_err(|cause| Error::unreadable(path, cause))?;
        let options = ArrowReaderOptions::new()
            .with_skip_arrow_metadata(true)
            .with_encoding_stats_policy(ParquetStatisticsPolicy::SkipAll)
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

    pub(in crate::read) fn headers(&self) -> Vec<String> {
        self.footer.schema().fields().iter().map(|field| cell::column_name(field.name())).collect()
    }

    pub(in crate::read) fn holds_floats(&self, column: usize) -> bool {
        self.footer.schema().field(column).data_type().is_floating()
    }

    pub(in crate::read) fn rows(&self) -> u64 {
        self.footer.metadata().file_metadata().num_rows() as u64
    }

    pub(in crate::read) fn slices(&self) -> Vec<Slice> {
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

    /// Gives the cells of `columns`, with the number of rows in each batch.
    pub(in crate::read) fn read(
        &self,
        slice: &Slice,
        columns: &[usize],
        sink: &mut dyn FnMut(&mut [Cells], usize) -> Result<()>,
    ) -> Result<()> {
        let file = File::open(&self.path).map_err(|cause| Error::unreadable(&self.path, cause))?;
        let group = self.decode(|| RowGroup::fetch(file, &self.footer, slice.group, columns))?;
        let open = |&column: &usize| Column::open(&group, column, slice.within.clone());
        let mut readers: Vec<Column> = self.decode(|| Ok(columns.iter().map(open).collect()))?;
        let mut cells: Vec<Cells> = columns.iter().map(|_| Cells::default()).collect();
        for start in slice.within.clone().step_by(BATCH_ROWS) {
            self.decode(|| readers.iter_mut().zip(&mut cells).try_for_each(|(reader, cells)| reader.read(cells)))?;
            sink(&mut cells, BATCH_ROWS.min(slice.within.end - start))?;
        }
        self.decode(|| readers.into_iter().try_for_each(Column::finish))
    }

    fn decode<T>(&self, step: impl FnOnce() -> std::result::Result<T, ParquetError>) -> Result<T> {
        guarded(step).map_err(|cause| damaged(&self.path, &cause))
    }
}

fn damaged(path: &Path, cause: &str) -> Error {
    let cause = ["External: ", "Parquet argument error: ", "Parquet error: "]
        .into_iter()
        .fold(cause, |cause, prefix| cause.trim_start_matches(prefix));
    Error::data("damaged_file", format!("is cut off or damaged, or is not Parquet ({cause})"))
        .in_file(path.display())
        .remedy("copy or export the file again")
}
