//! Slices of a Parquet file, decoded one at a time.

use std::fs::File;
use std::path::{Path, PathBuf};

use parquet::arrow::arrow_reader::{ArrowReaderMetadata, ArrowReaderOptions};
use parquet::errors::ParquetError;
use parquet::file::metadata::ParquetStatisticsPolicy;

use super::column::{ParquetColumn, RowGroup};
use crate::diagnose::{Error, Result};
use crate::read::source::{Asked, Cells, Rows, Sink, Slice, Source, guarded};
use crate::read::{BATCH_ROWS, cell};

/// Row groups above this are cut, so that one huge group still keeps every thread busy.
const SLICE_ROWS: usize = 1 << 20;

pub(in crate::read) struct ParquetFile {
    path: PathBuf,
    name: String,
    footer: ArrowReaderMetadata,
    headers: Vec<String>,
    /// The rows before each row group, and then all rows.
    starts: Vec<u64>,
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
        let starts = group_starts(&footer).ok_or_else(|| damaged(path, "its row counts disagree"))?;
        let headers = footer.schema().fields().iter().map(|field| cell::column_name(field.name())).collect();
        Ok(Self { path: path.to_owned(), name: path.display().to_string(), footer, headers, starts })
    }

    fn decode<T>(&self, step: impl FnOnce() -> std::result::Result<T, ParquetError>) -> Result<T> {
        guarded(step).map_err(|cause| damaged(&self.path, &cause))
    }
}

/// `None` unless the groups add up to the file.
fn group_starts(footer: &ArrowReaderMetadata) -> Option<Vec<u64>> {
    let (mut starts, mut rows) = (vec![0], 0_i64);
    for group in footer.metadata().row_groups() {
        rows = rows.checked_add(Some(group.num_rows()).filter(|rows| *rows >= 0)?)?;
        starts.push(rows as u64);
    }
    (rows == footer.metadata().file_metadata().num_rows()).then_some(starts)
}

impl Source for ParquetFile {
    fn name(&self) -> &str {
        &self.name
    }

    fn headers(&self) -> &[String] {
        &self.headers
    }

    fn holds_floats(&self, column: usize) -> bool {
        self.footer.schema().field(column).data_type().is_floating()
    }

    fn rows(&self) -> u64 {
        self.starts[self.starts.len() - 1]
    }

    /// Each is a range of the file's rows, within one row group.
    fn slices(&self) -> Vec<Slice> {
        let mut slices = Vec::new();
        for group in self.starts.windows(2) {
            let rows = (group[1] - group[0]) as usize;
            // Each slice reads the dictionaries and skips pages anew, so there are few.
            let step = rows.div_ceil(rows.div_ceil(SLICE_ROWS).clamp(1, 2 * rayon::current_num_threads())).max(1);
            for start in (group[0]..group[1]).step_by(step) {
                let end = group[1].min(start + step as u64);
                slices.push(Slice { extent: start..end, rows: (end - start) as usize, shared: None });
            }
        }
        slices
    }

    fn read(&self, slice: &Slice, columns: &[Asked], sink: Sink) -> Result<()> {
        let columns = &Vec::from_iter(columns.iter().map(|asked| asked.column));
        let file = File::open(&self.path).map_err(|cause| Error::unreadable(&self.path, cause))?;
        let number = self.starts.partition_point(|start| *start <= slice.extent.start) - 1;
        let first = (slice.extent.start - self.starts[number]) as usize;
        let group = self.decode(|| RowGroup::fetch(file, &self.footer, number, columns))?;
        let open = |&column: &usize| ParquetColumn::open(&group, column, first..first + slice.rows);
        let mut readers: Vec<ParquetColumn> = self.decode(|| Ok(columns.iter().map(open).collect()))?;
        let mut cells: Vec<Cells> = columns.iter().map(|_| Cells::default()).collect();
        for start in slice.extent.clone().step_by(BATCH_ROWS) {
            self.decode(|| readers.iter_mut().zip(&mut cells).try_for_each(|(reader, cells)| reader.read(cells)))?;
            sink(
                &mut cells,
                Rows::From { first: start + 1, len: BATCH_ROWS.min((slice.extent.end - start) as usize) },
            )?;
        }
        self.decode(|| readers.into_iter().try_for_each(ParquetColumn::finish))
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
