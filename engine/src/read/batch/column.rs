//! Turns a column's cells into the numbers or codes that are wanted, a dictionary only once.

use std::sync::Arc;

use arrow_array::{Array, ArrayRef, Float64Array, StringArray};
use encoding_rs::Encoding;
use foldhash::HashMap;

use super::codes::Codes;
use crate::diagnose::wording::quoted;
use crate::read::expression::Values;
use crate::read::look_up;
use crate::read::number::{any_outside, tidy};
use crate::read::source::Cells;
use crate::read::value::plain::plain;
use crate::read::value::{Form, Misread, Misreading, Spelling, cell};

/// Holds the current batch, and keeps its memory for the next.
pub(in crate::read) struct Column<'a> {
    spelling: Spelling<'a>,
    encoding: Option<&'static Encoding>,
    /// The factor to this column's unit.
    times: f64,
    numbers: Vec<f64>,
    /// Goes before `numbers`, and spares a copy of what came as plain numbers.
    borrowed: Option<Float64Array>,
    pub(super) is_ordinary: bool,
    pub(super) codes: Codes,
    dictionary: Option<ArrayRef>,
    /// By key: the dictionary's numbers, and then NaN for a blank.
    by_key: Vec<f64>,
    is_dictionary_ordinary: bool,
    /// The texts that are not what is wanted: by key, or by row for numbers without a dictionary.
    misread: HashMap<usize, (String, Misread)>,
}

impl<'a> Column<'a> {
    pub(in crate::read) fn new(spelling: Spelling<'a>, encoding: Option<&'static Encoding>, times: f64) -> Self {
        Self {
            spelling,
            encoding,
            times,
            numbers: Vec::new(),
            borrowed: None,
            is_ordinary: false,
            codes: Codes::default(),
            dictionary: None,
            by_key: Vec::new(),
            is_dictionary_ordinary: false,
            misread: HashMap::default(),
        }
    }

    pub(super) fn numbers(&self) -> &[f64] {
        self.borrowed.as_ref().map_or(&self.numbers, |numbers| numbers.values())
    }

    pub(super) fn is_number(&self) -> bool {
        self.spelling.form.is_number()
    }

    /// Adds to `misread` each cell that is not what is wanted. Fails with what is wrong with the type.
    pub(in crate::read) fn fill(&mut self, cells: &mut Cells, misread: &mut Vec<Misreading>) -> Result<(), String> {
        let Cells { values, keys, has_blanks } = cells;
        match keys {
            Some(_) if self.dictionary.as_ref().is_some_and(|known| Arc::ptr_eq(known, values)) => {}
            Some(_) => self.set_dictionary(values)?,
            None => self.set_rows(values)?,
        }
        let rows = keys.as_ref().map_or(values.len(), Vec::len);
        match keys {
            Some(keys) if self.is_number() => self.look_up_numbers(keys, *has_blanks),
            Some(keys) => std::mem::swap(&mut self.codes.keys, keys),
            None => {}
        }
        let keys = if self.is_number() { keys.as_deref() } else { Some(self.codes.keys.as_slice()) };
        for row in 0..if self.misread.is_empty() { 0 } else { rows } {
            if let Some((text, why)) = self.misread.get(&keys.map_or(row, |keys| keys[row] as usize)) {
                misread.push(Misreading {
                    row,
                    column: self.spelling.column.to_owned(),
                    text: text.clone(),
                    why: *why,
                });
            }
        }
        Ok(())
    }

    /// Takes what an expression gave.
    pub(in crate::read) fn set(&mut self, values: Values, misread: &mut Vec<Misreading>) -> Result<(), String> {
        let mut cells = match values {
            Values::Numbers(numbers) => Cells::each(Arc::new(Float64Array::from(numbers.into_owned()))),
            Values::Texts(texts, keys) => Cells {
                values: Arc::new(StringArray::from_iter_values(texts.iter().collect::<Vec<_>>())),
                keys: Some(keys.into_owned()),
                has_blanks: false,
            },
        };
        self.fill(&mut cells, misread)
    }

    /// Keeps some of the rows, given in order.
    pub(in crate::read) fn retain(&mut self, rows: &[u32]) {
        fn keep<T: Copy>(values: &mut Vec<T>, rows: &[u32]) {
            rows.iter().enumerate().for_each(|(to, &from)| values[to] = values[from as usize]);
            values.truncate(rows.len());
        }
        if self.is_number() {
            if rows.len() == self.numbers().len() {
                return;
            }
            self.borrowed.take().into_iter().for_each(|numbers| numbers.values()[..].clone_into(&mut self.numbers));
            keep(&mut self.numbers, rows);
            self.is_ordinary = self.is_ordinary || !any_outside(&self.numbers, f64::INFINITY);
        } else {
            keep(&mut self.codes.keys, rows);
        }
    }

    fn set_dictionary(&mut self, dictionary: &ArrayRef) -> Result<(), String> {
        self.dictionary = Some(dictionary.clone());
        if !self.is_number() {
            return self.set_codes(dictionary, Codes::set_dictionary);
        }
        let numbers = self.as_numbers(dictionary)?;
        self.by_key = [numbers.values(), &[f64::NAN][..]].concat();
        self.is_dictionary_ordinary = !any_outside(numbers.values(), f64::INFINITY);
        Ok(())
    }

    fn set_rows(&mut self, values: &ArrayRef) -> Result<(), String> {
        self.dictionary = None;
        if !self.is_number() {
            return self.set_codes(values, Codes::set_rows);
        }
        let numbers = self.as_numbers(values)?;
        self.is_ordinary = !any_outside(numbers.values(), f64::INFINITY);
        self.borrowed = Some(numbers);
        Ok(())
    }

    #[inline(never)]
    fn look_up_numbers(&mut self, keys: &[u32], has_blanks: bool) {
        self.borrowed = None;
        self.numbers.resize(keys.len(), 0.0);
        look_up(&self.by_key, keys, &mut self.numbers, |number, found| *number = found);
        self.is_ordinary = (self.is_dictionary_ordinary && !has_blanks) || !any_outside(&self.numbers, f64::INFINITY);
    }

    fn as_numbers(&mut self, values: &ArrayRef) -> Result<Float64Array, String> {
        self.misread.clear();
        let values = match plain(values, self.encoding) {
            Err(_) if self.spelling.form == Form::Presence => {
                return Ok((0..values.len()).map(|row| if values.is_valid(row) { 0.0 } else { f64::NAN }).collect());
            }
            values => values?,
        };
        let numbers = self.spelling.numbers(&values, |at, text, why| {
            self.misread.insert(at, (text.to_owned(), why));
        });
        Ok(if self.times == 1.0 { numbers } else { numbers.unary(|value| tidy(value * self.times)) })
    }

    fn set_codes(&mut self, values: &ArrayRef, set: fn(&mut Codes, &ArrayRef, &Spelling)) -> Result<(), String> {
        let values = if self.times == 1.0 { plain(values, self.encoding)? } else { Arc::new(self.as_numbers(values)?) };
        if let Some((text, _)) = self.misread.values().min_by_key(|(text, _)| text).filter(|_| self.times != 1.0) {
            return Err(format!("it is to be multiplied, but holds {}", quoted(text)));
        }
        set(&mut self.codes, &values, &self.spelling);
        self.misread.clear();
        if self.codes.texts.joined().contains(&b'#') && self.spelling.form != Form::Raw {
            let errors = self.codes.texts.iter().enumerate().filter(|(_, text)| cell::is_error(text));
            self.misread.extend(errors.map(|(key, text)| (key, (text.to_owned(), Misread::NoValue))));
        }
        Ok(())
    }
}
