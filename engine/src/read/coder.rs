//! Turns a column of identifiers into small numbers, looking each distinct one up once.

use arrow_array::cast::AsArray;
use arrow_array::types::{Int32Type, Int64Type};
use arrow_array::{Array, ArrayRef, ArrowPrimitiveType, Int32DictionaryArray, PrimitiveArray, StringArray};
use arrow_schema::{ArrowError, DataType};

use super::{Labels, cell};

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

/// Whether two batches share one dictionary in memory, as those of one row group do.
pub(crate) fn is_same_dictionary(a: &StringArray, b: &StringArray) -> bool {
    a.offsets().ptr_eq(b.offsets()) && a.values().ptr_eq(b.values())
}

/// Remembers the answers of one lookup, so use one coder for one column.
#[derive(Default)]
pub(crate) struct Coder {
    /// Held so that its address cannot be reused while `by_key` describes it.
    dictionary: Option<StringArray>,
    /// By dictionary key, and then for null.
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
                let mut known = [None; 3];
                codes.extend(array.as_boolean().iter().map(|flag| {
                    let at = flag.map_or(2, usize::from);
                    *known[at].get_or_insert_with(|| lookup(["false", "true", ""][at]))
                }));
            }
            _ => plain_texts(array.as_string(), codes, &mut lookup),
        }
    }

    /// As [`code`](Self::code) for many distinct ids, whose numbers are in `ids`. An unknown one is blank.
    pub(crate) fn find(&mut self, array: &ArrayRef, codes: &mut Vec<u32>, ids: &Labels) {
        if let Some(texts) = array.as_string_opt::<i32>().filter(|texts| texts.null_count() == 0) {
            return find_plain_texts(texts, codes, ids);
        }
        if let Some(values) = array.as_dictionary_opt::<Int32Type>().map(|array| array.values().as_string::<i32>())
            && self.adopt(values)
        {
            self.by_key.clear();
            ids.find_all(
                &values.iter().map(|id| cell::code(id.unwrap_or_default())).collect::<Vec<_>>(),
                &mut self.by_key,
            );
            self.by_key.push(UNSEEN);
        }
        self.code(array, codes, |id| ids.find(id).unwrap_or_default());
    }

    /// Starts on a dictionary, unless it is the current one. Says whether it is new.
    fn adopt(&mut self, values: &StringArray) -> bool {
        let is_new = !self.dictionary.as_ref().is_some_and(|known| is_same_dictionary(known, values));
        if is_new {
            self.dictionary = Some(values.clone());
            self.by_key.clear();
            self.by_key.resize(values.len() + 1, UNSEEN);
        }
        is_new
    }

    fn dictionary(&mut self, array: &Int32DictionaryArray, codes: &mut Vec<u32>, lookup: &mut dyn FnMut(&str) -> u32) {
        let values = array.values().as_string::<i32>();
        self.adopt(values);
        let mut look_up =
            |key: usize| if key < values.len() { lookup(&cell::code(values.value(key))) } else { lookup("") };
        if array.null_count() == 0 {
            gather(array.keys().values().iter().map(|&key| key as usize), &mut self.by_key, codes, &mut look_up);
        } else {
            let keys: Vec<usize> = array.keys_iter().map(|key| key.unwrap_or(values.len())).collect();
            gather(keys.iter().copied(), &mut self.by_key, codes, &mut look_up);
        }
    }

    fn integers<T: ArrowPrimitiveType<Native: Into<i64>>>(
        &mut self,
        array: &PrimitiveArray<T>,
        codes: &mut Vec<u32>,
        lookup: &mut dyn FnMut(&str) -> u32,
    ) {
        /// A power of two, so that values are all below it if their bits together are.
        const SMALL: usize = 1 << 15;
        let blank = if array.null_count() > 0 { lookup("") } else { UNSEEN };
        let mut look_up = |value: i64| lookup(itoa::Buffer::new().format(value));
        let values = || array.values().iter().map(|&value| value.into());
        let first = array.values().first().copied();
        if let Some(first) =
            first.filter(|_| array.null_count() == 0 && array.values()[1..] == array.values()[..array.len() - 1])
        {
            return codes
                .resize(array.len(), *self.by_integer.entry(first.into()).or_insert_with(|| look_up(first.into())));
        }
        let bits = values().fold(0, |bits, value: i64| bits | value as u64);
        if array.null_count() == 0 && bits < SMALL as u64 {
            self.by_small_integer.resize(self.by_small_integer.len().max(bits as usize + 1), UNSEEN);
            return gather(values().map(|value| value as usize), &mut self.by_small_integer, codes, &mut |at| {
                look_up(at as i64)
            });
        }
        let mut last = None;
        codes.extend(array.iter().map(|value| match (value.map(Into::into), last) {
            (None, _) => blank,
            (Some(value), Some((before, code))) if value == before => code,
            (Some(value), _) => last.insert((value, *self.by_integer.entry(value).or_insert_with(|| look_up(value)))).1,
        }));
    }
}

/// Reads `table` at each position in one plain pass, and only then fills in what it lacked.
#[inline(never)]
fn gather(
    positions: impl Iterator<Item = usize> + Clone,
    table: &mut [u32],
    codes: &mut Vec<u32>,
    look_up: &mut dyn FnMut(usize) -> u32,
) {
    let known: &[u32] = table;
    codes.extend(positions.clone().map(move |at| known[at]));
    if codes.contains(&UNSEEN) {
        for (code, at) in codes.iter_mut().zip(positions).filter(|(code, _)| **code == UNSEEN) {
            if table[at] == UNSEEN {
                table[at] = look_up(at);
            }
            *code = table[at];
        }
    }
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

/// Looks up the first id of each run of equal ones.
fn find_plain_texts(texts: &StringArray, codes: &mut Vec<u32>, ids: &Labels) {
    let (mut firsts, mut numbers, mut last) = (Vec::new(), Vec::new(), None);
    codes.clear();
    codes.extend((0..texts.len()).map(|row| {
        if last.replace(texts.value(row)) != Some(texts.value(row)) {
            firsts.push(cell::code(texts.value(row)));
        }
        firsts.len() as u32 - 1
    }));
    ids.find_all(&firsts, &mut numbers);
    codes.iter_mut().for_each(|run| *run = numbers[*run as usize]);
}
