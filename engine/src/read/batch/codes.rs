//! A batch's column of identifiers or codes: a few texts, and a key into them for each row.

use std::hash::Hash;
use std::sync::Arc;

use arrow_array::cast::AsArray;
use arrow_array::types::{Float64Type, Int64Type};
use arrow_array::{Array, ArrayRef, Int64Array, StringArray};
use arrow_schema::DataType;
use foldhash::HashMap;

use crate::read::dictionary::Texts;
use crate::read::value::Spelling;

/// Past this many distinct values in a batch, looking for repeats costs more than it saves.
const MOST_REMEMBERED: usize = 448;
/// A view holds a text of up to this many bytes itself.
const INLINE_BYTES: u32 = 12;

#[derive(Default)]
pub(crate) struct Codes {
    /// Empty for a blank. Some may be alike, or in no row.
    /// Batches with one dictionary share them.
    pub(crate) texts: Arc<Texts>,
    pub(crate) keys: Vec<u32>,
}

impl Codes {
    pub(crate) fn get(&self, row: usize) -> &str {
        self.texts.get(self.keys[row])
    }

    /// `dictionary` is of a plain type.
    pub(super) fn set_dictionary(&mut self, dictionary: &ArrayRef, spelling: &Spelling) {
        let mut texts = texts_at(&codable(dictionary), 0..dictionary.len(), spelling);
        texts.push("");
        self.texts = Arc::new(texts);
    }

    /// From one value for each row.
    pub(super) fn set_rows(&mut self, values: &ArrayRef, spelling: &Spelling) {
        let (values, keys) = (codable(values), &mut self.keys);
        let firsts = match values.data_type() {
            DataType::Boolean => key_rows(values.as_boolean().iter(), keys),
            DataType::Int64 => key_rows(values.as_primitive::<Int64Type>().iter(), keys),
            DataType::Utf8 => key_rows(values.as_string::<i32>().iter(), keys),
            _ => {
                let texts = values.as_string_view();
                if texts.null_count() == 0 && texts.views().iter().all(|view| *view as u32 <= INLINE_BYTES) {
                    key_rows(texts.views().iter().copied(), keys)
                } else {
                    key_rows(texts.iter(), keys)
                }
            }
        };
        self.texts = Arc::new(texts_at(&values, firsts.into_iter(), spelling));
    }
}

/// Brings floats to integers or to text.
fn codable(array: &ArrayRef) -> ArrayRef {
    let Some(floats) = array.as_primitive_opt::<Float64Type>() else { return array.clone() };
    let values = || floats.iter().map(|value| value.filter(|value| !value.is_nan()));
    // Integer columns with gaps come as floats from pandas and R.
    if values().flatten().all(|value| value as i64 as f64 == value) {
        return Arc::new(values().map(|value| value.map(|value| value as i64)).collect::<Int64Array>());
    }
    Arc::new(values().map(|value| value.map(|value| value.to_string())).collect::<StringArray>())
}

/// Gives a cell the key of an equal earlier one, if that is easily found. Gives each key's first row.
#[inline(never)]
fn key_rows<T: Copy + Eq + Hash>(cells: impl Iterator<Item = T>, keys: &mut Vec<u32>) -> Vec<usize> {
    let (mut firsts, mut known, mut last) =
        (Vec::new(), HashMap::with_capacity_and_hasher(MOST_REMEMBERED, Default::default()), None);
    keys.clear();
    keys.extend(cells.enumerate().map(|(row, cell)| match last {
        Some((before, key)) if before == cell => key,
        _ => {
            let next = firsts.len() as u32;
            let key = if firsts.len() < MOST_REMEMBERED { *known.entry(cell).or_insert(next) } else { next };
            if key == next {
                firsts.push(row);
            }
            last.insert((cell, key)).1
        }
    }));
    firsts
}

fn texts_at(values: &ArrayRef, positions: impl ExactSizeIterator<Item = usize>, spelling: &Spelling) -> Texts {
    fn each(
        positions: impl ExactSizeIterator<Item = usize>,
        values: &dyn Array,
        mut push: impl FnMut(&mut Texts, usize) -> u32,
    ) -> Texts {
        let (mut texts, nulls) = (Texts::with_capacity(positions.len()), values.nulls());
        for at in positions {
            if nulls.is_some_and(|nulls| nulls.is_null(at)) {
                texts.push("");
            } else {
                push(&mut texts, at);
            }
        }
        texts
    }
    let typed = match values.data_type() {
        DataType::Boolean => {
            let flags = values.as_boolean();
            return each(positions, values, |texts, at| texts.push(if flags.value(at) { "true" } else { "false" }));
        }
        DataType::Int64 => {
            let integers = values.as_primitive::<Int64Type>();
            each(positions, values, |texts, at| texts.push(itoa::Buffer::new().format(integers.value(at))))
        }
        DataType::Utf8 => {
            let cells = values.as_string::<i32>();
            each(positions, values, |texts, at| texts.push(cells.value(at)))
        }
        _ => {
            let cells = values.as_string_view();
            each(positions, values, |texts, at| texts.push(cells.value(at)))
        }
    };
    spelling.texts(typed)
}
