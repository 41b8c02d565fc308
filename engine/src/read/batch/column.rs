//! Turns a column's cells into the numbers or codes that are wanted, a dictionary only once.

use std::sync::Arc;

use arrow_array::cast::AsArray;
use arrow_array::{ArrayRef, Float64Array, StringArray};
use arrow_schema::ArrowError;
use foldhash::HashMap;

use super::Want;
use super::codes::Codes;
use crate::read::number::{self, Decimal, Misread, Style, any_outside};
use crate::read::source::Cells;
use crate::read::{cell, look_up};

/// Holds the current batch, and keeps its memory for the next.
pub(in crate::read) struct Column<'a> {
    pub(super) want: &'a Want,
    style: Style,
    /// The factor to this column's unit.
    times: f64,
    pub(super) numbers: Vec<f64>,
    pub(super) is_ordinary: bool,
    pub(super) codes: Codes,
    dictionary: Option<ArrayRef>,
    /// By key: the dictionary's numbers, and then NaN for a blank.
    by_key: Vec<f64>,
    is_dictionary_ordinary: bool,
    /// By key, or by row without a dictionary: the texts that are no numbers.
    misread: HashMap<usize, (String, Misread)>,
}

impl<'a> Column<'a> {
    pub(in crate::read) fn new(want: &'a Want, style: Style, times: f64) -> Self {
        Self {
            want,
            style,
            times,
            numbers: Vec::new(),
            is_ordinary: false,
            codes: Codes::default(),
            dictionary: None,
            by_key: Vec::new(),
            is_dictionary_ordinary: false,
            misread: HashMap::default(),
        }
    }

    /// Gives the row and text of each cell that should have been a number, which is taken as blank.
    pub(super) fn fill(&mut self, cells: &mut Cells) -> Result<Vec<(usize, String, Misread)>, ArrowError> {
        let Cells { values, keys, has_blanks } = cells;
        match keys {
            Some(_) if self.dictionary.as_ref().is_some_and(|known| Arc::ptr_eq(known, values)) => {}
            Some(_) => self.set_dictionary(values)?,
            None => self.set_rows(values)?,
        }
        let rows = if self.misread.is_empty() { 0 } else { keys.as_ref().map_or(values.len(), Vec::len) };
        let misreads = (0..rows).filter_map(|row| {
            let (text, why) = self.misread.get(&keys.as_ref().map_or(row, |keys| keys[row] as usize))?;
            Some((row, text.clone(), *why))
        });
        let misreads = misreads.collect();
        match keys {
            Some(keys) if self.want.is_number => self.look_up_numbers(keys, *has_blanks),
            Some(keys) => std::mem::swap(&mut self.codes.keys, keys),
            None => {}
        }
        Ok(misreads)
    }

    fn set_dictionary(&mut self, dictionary: &ArrayRef) -> Result<(), ArrowError> {
        self.dictionary = Some(dictionary.clone());
        if !self.want.is_number {
            let codes = self.as_codes(dictionary)?;
            return self.codes.set_dictionary(&codes);
        }
        let numbers = self.as_numbers(dictionary)?;
        self.by_key = [numbers.values(), &[f64::NAN][..]].concat();
        self.is_dictionary_ordinary = !any_outside(numbers.values(), f64::INFINITY);
        Ok(())
    }

    fn set_rows(&mut self, values: &ArrayRef) -> Result<(), ArrowError> {
        self.dictionary = None;
        if !self.want.is_number {
            let codes = self.as_codes(values)?;
            return self.codes.set_rows(&codes);
        }
        let numbers = self.as_numbers(values)?;
        self.numbers.clear();
        self.numbers.extend_from_slice(numbers.values());
        self.is_ordinary = !any_outside(&self.numbers, f64::INFINITY);
        Ok(())
    }

    #[inline(never)]
    fn look_up_numbers(&mut self, keys: &[u32], has_blanks: bool) {
        self.numbers.resize(keys.len(), 0.0);
        look_up(&self.by_key, keys, &mut self.numbers, |number, found| *number = found);
        self.is_ordinary = (self.is_dictionary_ordinary && !has_blanks) || !any_outside(&self.numbers, f64::INFINITY);
    }

    fn as_numbers(&mut self, values: &ArrayRef) -> Result<Float64Array, ArrowError> {
        self.misread.clear();
        let numbers = number::column(values, self.style, |at, text, why| {
            self.misread.insert(at, (text.to_owned(), why));
        })?;
        Ok(if self.times == 1.0 { numbers } else { numbers.unary(|value| value * self.times) })
    }

    fn as_codes(&mut self, values: &ArrayRef) -> Result<ArrayRef, ArrowError> {
        Ok(if self.times == 1.0 { with_decimal_points(values, self.style) } else { Arc::new(self.as_numbers(values)?) })
    }
}

/// In a file with decimal commas, the class `2,5` is the class `2.5` of any other file.
fn with_decimal_points(array: &ArrayRef, style: Style) -> ArrayRef {
    let Some(texts) = array.as_string_opt::<i32>().filter(|_| style.with_comma == Some(Decimal::Comma)) else {
        return array.clone();
    };
    let respelled = texts.iter().flatten().map(|text| match text.split_once(',') {
        Some((whole, fraction)) if cell::is_digits(whole.trim_start_matches('-')) && cell::is_digits(fraction) => {
            format!("{whole}.{fraction}")
        }
        _ => text.to_owned(),
    });
    Arc::new(StringArray::from_iter_values(respelled))
}
