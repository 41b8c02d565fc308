//! A flat column with a dictionary, read as keys into it.

use std::sync::Arc;

use arrow_array::builder::StringBuilder;
use arrow_array::{ArrayRef, ArrowPrimitiveType, PrimitiveArray, types};
use arrow_schema::DataType;
use bytes::Bytes;
use parquet::basic::{Encoding, Type};
use parquet::column::page::{Page, PageReader};
use parquet::file::metadata::ColumnChunkMetaData;
use parquet::file::serialized_reader::SerializedPageReader;

use super::chunks::Chunks;
use super::hybrid::Hybrid;
use crate::read::BATCH_ROWS;

const KEYED: [Encoding; 2] = [Encoding::RLE_DICTIONARY, Encoding::PLAIN_DICTIONARY];

/// Gives `None` at whatever it does not expect, and is of no further use then.
pub(super) struct Keys {
    pages: SerializedPageReader<Chunks>,
    /// A blank's key is its length.
    pub(super) dictionary: ArrayRef,
    is_optional: bool,
    /// Of the current page: the rows not yet read, which have a value, and those values.
    left: usize,
    presence: Hybrid,
    values: Hybrid,
    present: Vec<u32>,
}

impl Keys {
    /// Starts at row `first` of a chunk, whose values Arrow takes as `kind`.
    pub(super) fn open(file: Arc<Chunks>, chunk: &ColumnChunkMetaData, kind: &DataType, first: usize) -> Option<Self> {
        let decode = dictionary_decoder(chunk.column_type(), kind)?;
        let column = chunk.column_descr();
        if !chunk.encodings().any(|encoding| KEYED.contains(&encoding)) || column.max_rep_level() > 0 {
            return None;
        }
        let mut pages = SerializedPageReader::new(file, chunk, usize::try_from(chunk.num_values()).ok()?, None).ok()?;
        let Page::DictionaryPage { buf, num_values, encoding: Encoding::PLAIN | Encoding::PLAIN_DICTIONARY, .. } =
            pages.get_next_page().ok()??
        else {
            return None;
        };
        let mut keys = Self {
            pages,
            dictionary: decode(&buf, num_values as usize)?,
            is_optional: column.max_def_level() > 0,
            left: 0,
            presence: Hybrid::default(),
            values: Hybrid::default(),
            present: Vec::new(),
        };
        keys.skip(first)?;
        Some(keys)
    }

    fn skip(&mut self, mut rows: usize) -> Option<()> {
        while rows > 0
            && let Some(of_page) = self.pages.peek_next_page().ok()??.num_levels.filter(|of_page| *of_page <= rows)
        {
            self.pages.skip_next_page().ok()?;
            rows -= of_page;
        }
        (0..rows)
            .step_by(BATCH_ROWS)
            .try_for_each(|done| self.read(&mut vec![0; BATCH_ROWS.min(rows - done)]).map(drop))
    }

    /// Fills `keys` from the next rows, and counts the blanks among them.
    pub(super) fn read(&mut self, mut keys: &mut [u32]) -> Option<usize> {
        let mut blanks = 0;
        while !keys.is_empty() {
            while self.left == 0 {
                self.turn_page()?;
            }
            let (of_page, later) = keys.split_at_mut(self.left.min(keys.len()));
            blanks += self.read_in_page(of_page)?;
            self.left -= of_page.len();
            keys = later;
        }
        Some(blanks)
    }

    pub(super) fn has_more(&mut self) -> bool {
        while self.left == 0 && self.turn_page().is_some() {}
        self.left > 0
    }

    fn read_in_page(&mut self, keys: &mut [u32]) -> Option<usize> {
        let blank = self.dictionary.len();
        if !self.is_optional || self.presence.skip_repeats(1, keys.len())? {
            return self.values.read(keys, blank).map(|()| 0);
        }
        self.present.resize(keys.len(), 0);
        self.presence.read(&mut self.present, 2)?;
        let mut values = self.present.iter().sum::<u32>() as usize;
        self.values.read(&mut keys[..values], blank)?;
        let blanks = keys.len() - values;
        if blanks > 0 {
            // Only values are stored, so they are moved to their rows, the last first.
            for (row, &is_present) in self.present.iter().enumerate().rev() {
                values -= is_present as usize;
                keys[row] = std::hint::select_unpredictable(is_present == 1, keys[values], blank as u32);
            }
        }
        Some(blanks)
    }

    fn turn_page(&mut self) -> Option<()> {
        let page = self.pages.get_next_page().ok()??;
        let presence = match page {
            Page::DataPage { .. } if !self.is_optional => 0..0,
            Page::DataPage { ref buf, def_level_encoding: Encoding::RLE, .. } => 4..4 + length_prefix(buf)?,
            Page::DataPageV2 { def_levels_byte_len, rep_levels_byte_len: 0, .. } => 0..def_levels_byte_len as usize,
            _ => return None,
        };
        let bytes = page.buffer();
        if !KEYED.contains(&page.encoding()) || presence.end > bytes.len() {
            return None;
        }
        // A page of blanks may end before the width of its values.
        self.values = match bytes.get(presence.end) {
            Some(&width) => Hybrid::new(bytes.slice(presence.end + 1..), width),
            None => Hybrid::default(),
        };
        self.presence = Hybrid::new(bytes.slice(presence), 1);
        self.left = page.num_values() as usize;
        Some(())
    }
}

fn length_prefix(bytes: &[u8]) -> Option<usize> {
    Some(u32::from_le_bytes(*bytes.first_chunk()?) as usize)
}

/// From the bytes of a dictionary page and the number of its entries.
type Decoder = fn(&Bytes, usize) -> Option<ArrayRef>;

/// Only for types whose stored value is their meaning, which a decimal's or a date's is not.
fn dictionary_decoder(stored: Type, kind: &DataType) -> Option<Decoder> {
    use DataType::{Float32, Float64, Int8, Int16, Int32, Int64, Utf8};
    Some(match (stored, kind) {
        (Type::BYTE_ARRAY, Utf8) => |bytes, count| texts(bytes, count),
        (Type::INT32, Int8 | Int16 | Int32) => {
            |bytes, count| numbers::<types::Int32Type, _>(bytes, count, i32::from_le_bytes)
        }
        (Type::INT64, Int64) => |bytes, count| numbers::<types::Int64Type, _>(bytes, count, i64::from_le_bytes),
        (Type::FLOAT, Float32) => |bytes, count| numbers::<types::Float32Type, _>(bytes, count, f32::from_le_bytes),
        (Type::DOUBLE, Float64) => |bytes, count| numbers::<types::Float64Type, _>(bytes, count, f64::from_le_bytes),
        _ => return None,
    })
}

fn numbers<T: ArrowPrimitiveType, const SIZE: usize>(
    bytes: &[u8],
    count: usize,
    decode: impl Fn([u8; SIZE]) -> T::Native,
) -> Option<ArrayRef> {
    let values = bytes.as_chunks().0.get(..count)?.iter().copied().map(decode);
    Some(Arc::new(PrimitiveArray::<T>::from_iter_values(values)))
}

fn texts(mut bytes: &[u8], count: usize) -> Option<ArrayRef> {
    let mut texts = StringBuilder::with_capacity(count.min(bytes.len()), bytes.len());
    for _ in 0..count {
        let (text, rest) = bytes.get(4..)?.split_at_checked(length_prefix(bytes)?)?;
        texts.append_value(str::from_utf8(text).ok()?);
        bytes = rest;
    }
    Some(Arc::new(texts.finish()))
}
