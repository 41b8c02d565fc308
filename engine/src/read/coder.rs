//! Turns a column of identifiers into small numbers, looking each distinct one up once.

use arrow_array::cast::AsArray;
use arrow_array::types::{Int32Type, Int64Type};
use arrow_array::{Array, ArrayRef, ArrowPrimitiveType, Int32DictionaryArray, PrimitiveArray, StringArray};
use arrow_schema::{ArrowError, DataType};

use super::cell;

const UNSEEN: u32 = u32::MAX;

/// Brings a column to one of the types that [`Coder`] reads.
pub(super) fn codable(array: &ArrayRef) -> Result<ArrayRef, ArrowError> {
    match array.data_type() {
        DataType::Utf8 | DataType::Int32 | DataType::Int64 | DataType::Boolean => Ok(array.clone()),
        DataType::Dictionary(key, value) if **key == DataType::Int32 && **value == DataType::Utf8 => Ok(array.clone()),
        DataType::Int8 | DataType::Int16 | DataType::UInt8 | DataType::UInt16 | DataType::UInt32 => {
            arrow_cast::cast(array, &DataType::Int64)
        }
        DataType::Float64 | DataType::Float32 => {
            let floats = arrow_cast::cast(array, &DataType::Float64)?;
            let floats = floats.as_primitive::<arrow_array::types::Float64Type>();
            // Integer columns with gaps come as floats from pandas and R.
            if floats.iter().flatten().all(|value| value.is_nan() || value as i64 as f64 == value) {
                return arrow_cast::cast(floats, &DataType::Int64);
            }
            let texts = arrow_cast::cast(array, &DataType::Utf8)?;
            let texts: StringArray =
                texts.as_string::<i32>().iter().map(|text| text.filter(|text| *text != "NaN")).collect();
            Ok(std::sync::Arc::new(texts))
        }
        _ => arrow_cast::cast(array, &DataType::Utf8),
    }
}

/// Remembers the answers of one lookup, so use one coder for one column.
#[derive(Default)]
pub(crate) struct Coder {
    /// Held so that its address cannot be reused while `by_key` describes it.
    dictionary: Option<StringArray>,
    by_key: Vec<u32>,
    by_small_integer: Vec<u32>,
    by_integer: foldhash::HashMap<i64, u32>,
}

impl Coder {
    /// Fills `codes` with `lookup` of each cell's [`cell::code`], which is empty for a blank.
    pub(crate) fn code(&mut self, array: &ArrayRef, codes: &mut Vec<u32>, mut lookup: impl FnMut(&str) -> u32) {
        codes.clear();
        match array.data_type() {
            DataType::Dictionary(..) => self.dictionary(array.as_dictionary(), codes, &mut lookup),
            DataType::Int32 => self.integers::<Int32Type>(array.as_primitive(), codes, &mut lookup),
            DataType::Int64 => self.integers::<Int64Type>(array.as_primitive(), codes, &mut lookup),
            DataType::Boolean => {
                let mut known = [UNSEEN; 3];
                codes.extend(array.as_boolean().iter().map(|flag| {
                    let at = flag.map_or(2, usize::from);
                    remembered(&mut known[at], || lookup(["false", "true", ""][at]))
                }));
            }
            _ => plain_texts(array.as_string(), codes, &mut lookup),
        }
    }

    fn dictionary(&mut self, array: &Int32DictionaryArray, codes: &mut Vec<u32>, lookup: &mut impl FnMut(&str) -> u32) {
        let values = array.values().as_string::<i32>();
        let is_known = self
            .dictionary
            .as_ref()
            .is_some_and(|known| known.offsets().ptr_eq(values.offsets()) && known.values().ptr_eq(values.values()));
        if !is_known {
            self.dictionary = Some(values.clone());
            self.by_key.clear();
            self.by_key.resize(values.len() + 1, UNSEEN);
        }
        // The slot after the last key stands for null.
        let by_key = self.by_key.as_mut_slice();
        let mut code = |key: usize| {
            remembered(&mut by_key[key], || {
                if key < values.len() { lookup(&cell::code(values.value(key))) } else { lookup("") }
            })
        };
        if array.null_count() == 0 {
            codes.extend(array.keys().values().iter().map(|&key| code(key as usize)));
        } else {
            codes.extend(array.keys_iter().map(|key| code(key.unwrap_or(values.len()))));
        }
    }

    fn integers<T: ArrowPrimitiveType<Native: Into<i64>>>(
        &mut self,
        array: &PrimitiveArray<T>,
        codes: &mut Vec<u32>,
        lookup: &mut impl FnMut(&str) -> u32,
    ) {
        const SMALL: usize = 1 << 15;
        let blank = if array.null_count() > 0 { lookup("") } else { UNSEEN };
        self.by_small_integer.resize(SMALL, UNSEEN);
        let small = self.by_small_integer.as_mut_slice();
        let mut last = (0, UNSEEN);
        let mut code = |value: i64| {
            let mut look_up = || lookup(itoa::Buffer::new().format(value));
            if let Some(known) = usize::try_from(value).ok().and_then(|at| small.get_mut(at)) {
                return remembered(known, look_up);
            }
            if last.0 != value {
                last = (value, *self.by_integer.entry(value).or_insert_with(&mut look_up));
            }
            last.1
        };
        if array.null_count() == 0 {
            codes.extend(array.values().iter().map(|&value| code(value.into())));
        } else {
            codes.extend(array.iter().map(|value| value.map_or(blank, |value| code(value.into()))));
        }
    }
}

#[inline(always)]
fn remembered(known: &mut u32, look_up: impl FnOnce() -> u32) -> u32 {
    #[cold]
    #[inline(never)]
    fn first_time(known: &mut u32, look_up: impl FnOnce() -> u32) {
        *known = look_up();
    }
    if *known == UNSEEN {
        first_time(known, look_up);
    }
    *known
}

/// Without a dictionary, the saving is in cells that repeat a recent one.
fn plain_texts(array: &StringArray, codes: &mut Vec<u32>, lookup: &mut impl FnMut(&str) -> u32) {
    let mut recent = [("", UNSEEN); 256];
    codes.extend(array.iter().map(|text| {
        let text = text.unwrap_or_default();
        let spread =
            text.bytes().rev().take(3).fold(text.len() as u8, |sum, byte| sum.wrapping_mul(31).wrapping_add(byte));
        let slot = &mut recent[usize::from(spread)];
        if slot.1 == UNSEEN || slot.0 != text {
            *slot = (text, lookup(&cell::code(text)));
        }
        slot.1
    }));
}
