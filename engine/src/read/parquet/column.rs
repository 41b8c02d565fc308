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
use crate::read::source::{BATCH_ROWS, Cells};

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

pub(super) struct ParquetColumn<'a> {
    group: &'a RowGroup<'a>,
    number: usize,
    /// The rows of the group that are still to be read.
    rows: Range<usize>,
    keys: Option<Keys>,
    arrow: Option<ParquetRecordBatchReader>,
}

impl<'a> ParquetColumn<'a> {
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

#[cfg(test)]
mod tests {
    use arrow_array::{Array, ArrayRef, Int64Array, RecordBatch, StringArray};
    use parquet::arrow::ArrowWriter;
    use parquet::file::properties::{WriterProperties, WriterVersion};
    use proptest::prelude::*;

    use super::*;

    fn texts(array: &dyn Array) -> Vec<Option<String>> {
        let texts = arrow_cast::cast(array, &DataType::Utf8).unwrap();
        StringArray::from(texts.to_data()).iter().map(|text| text.map(str::to_owned)).collect()
    }

    /// The cells of `rows`, and for each batch whether it came as keys.
    fn read_back(
        array: ArrayRef,
        properties: WriterProperties,
        rows: Range<usize>,
    ) -> (Vec<Option<String>>, Vec<bool>) {
        let (batch, file) = (RecordBatch::try_from_iter([("a", array)]).unwrap(), tempfile::tempfile().unwrap());
        let mut writer = ArrowWriter::try_new(&file, batch.schema(), Some(properties)).unwrap();
        writer.write(&batch).unwrap();
        writer.close().unwrap();
        let footer = ArrowReaderMetadata::load(&file, ArrowReaderOptions::new()).unwrap();
        let group = RowGroup::fetch(file, &footer, 0, &[0]).unwrap();
        let (mut column, mut cells) = (ParquetColumn::open(&group, 0, rows.clone()), Cells::default());
        let (mut found, mut keyed) = (Vec::new(), Vec::new());
        for _ in rows.step_by(BATCH_ROWS) {
            column.read(&mut cells).unwrap();
            let values = texts(&cells.values);
            keyed.push(cells.keys.is_some());
            match &cells.keys {
                Some(keys) => {
                    assert_eq!(cells.has_blanks, keys.contains(&(values.len() as u32)));
                    found.extend(keys.iter().map(|&key| values.get(key as usize).cloned().flatten()));
                }
                None => found.extend(values),
            }
        }
        column.finish().unwrap();
        (found, keyed)
    }

    #[test]
    fn goes_on_as_arrow_where_the_dictionary_overflows() {
        let rows = 3 * BATCH_ROWS;
        let array = Arc::new(Int64Array::from_iter_values(0..rows as i64));
        let properties = WriterProperties::builder().set_dictionary_page_size_limit(8 * 3 * BATCH_ROWS / 2).build();
        assert_eq!(
            read_back(array.clone(), properties, 5..rows),
            (texts(&*array)[5..].to_vec(), vec![true, false, false])
        );
    }

    proptest! {
        #![proptest_config(ProptestConfig { cases: 64, ..crate::seeded() })]

        #[test]
        fn keys_give_back_what_was_written(
            runs in prop::collection::vec((prop::option::of(-100..100_i64), prop_oneof![9 => 1..3_usize, 1 => 1..2000_usize]), 1..200),
            is_required: bool,
            kind in prop::sample::select(&[DataType::Utf8, DataType::Int8, DataType::Int32, DataType::Int64, DataType::Float32, DataType::Float64]),
            version in prop::sample::select(&[WriterVersion::PARQUET_1_0, WriterVersion::PARQUET_2_0]),
            page_rows in 50..20_000_usize,
            ends: [prop::sample::Index; 2],
        ) {
            let cell = |value: Option<i64>| value.or(is_required.then_some(0));
            let values: Int64Array = runs.iter().flat_map(|&(value, count)| vec![cell(value); count]).collect();
            let array = arrow_cast::cast(&values, &kind).unwrap();
            let [a, b] = ends.map(|end| end.index(array.len()));
            let properties = WriterProperties::builder()
                .set_writer_version(version)
                .set_write_batch_size(page_rows)
                .set_data_page_row_count_limit(page_rows);
            for rows in [0..array.len(), a.min(b)..a.max(b)] {
                let (found, keyed) = read_back(array.clone(), properties.clone().build(), rows.clone());
                prop_assert_eq!(found, &texts(&array)[rows]);
                prop_assert!(!keyed.contains(&false));
            }
        }
    }
}
