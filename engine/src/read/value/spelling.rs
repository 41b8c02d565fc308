//! From the cells of one column to the numbers or texts that they stand for.

use std::borrow::Cow;

use arrow_array::cast::AsArray;
use arrow_array::types::{Float64Type, Int64Type};
use arrow_array::{Array, ArrayRef, Float64Array};
use arrow_schema::DataType;
use chrono::{Datelike, NaiveDateTime};

use super::number::{self, Decimal, Style};
use super::plain::each_text;
use super::{Misread, cell, date};
use crate::read::dictionary::Texts;

/// What a column is wanted as.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Form {
    Number,
    /// A number, or the year of a date.
    Year,
    /// The days of a date since 1970, or NaN for anything else.
    Day,
    /// Zero, or NaN for a blank, whatever the cells hold.
    Presence,
    /// Text, with numbers and dates in one spelling.
    Text,
    /// Text that only looks like a number.
    Code,
    /// A code for which `NA` is a value.
    Listed,
    /// A code that joins tables, and that the settings' blanks do not touch.
    Key,
    /// As it was typed.
    Raw,
}

impl Form {
    pub(crate) fn is_number(self) -> bool {
        matches!(self, Self::Number | Self::Year | Self::Day | Self::Presence)
    }
}

/// What stands for no value in one table, besides the usual marks.
#[derive(Debug, Clone, Default)]
pub(crate) struct Blanks {
    texts: Vec<String>,
    numbers: Vec<f64>,
}

impl Blanks {
    pub(crate) fn new(marks: &[String]) -> Self {
        let texts: Vec<String> = marks.iter().map(|mark| cell::code(mark).into_owned()).collect();
        Self { numbers: texts.iter().filter_map(|text| text.parse().ok()).collect(), texts }
    }

    fn has(&self, code: &str) -> bool {
        self.texts.iter().any(|text| text == code)
    }
}

#[derive(Clone, Copy)]
pub(in crate::read) struct Spelling<'a> {
    /// The name that the column is wanted under, which may have a vocabulary.
    pub(in crate::read) column: &'a str,
    pub(in crate::read) form: Form,
    pub(in crate::read) style: Style,
    pub(in crate::read) blanks: &'a Blanks,
}

/// Whether ids need no respelling, which shuffled records would pay for in every row. They hold nothing
/// but letters, digits, `_` and `-`, and none can be a word such as `NA` or `TRUE`, or a number like `1e-05`.
fn are_plain(ids: &Texts) -> bool {
    let is_usual = |byte: u8| byte.is_ascii_alphanumeric() | (byte == b'_') | (byte == b'-');
    let is_name = |id: &[u8]| match id {
        [.., b'e' | b'E', b'-', _, _] => false,
        [] | [.., b'0'..=b'9'] => true,
        _ => id.len() > "false".len(),
    };
    ids.joined().iter().fold(true, |all, byte| all & is_usual(*byte)) && ids.bytes(0..ids.len() as u32).all(is_name)
}

impl Spelling<'_> {
    /// Each of some cells as it is compared.
    pub(in crate::read) fn texts(&self, typed: Texts) -> Texts {
        if self.form == Form::Raw || (self.form == Form::Key && cell::is_key(self.column) && are_plain(&typed)) {
            return typed;
        }
        let mut texts = Texts::with_capacity(typed.len());
        typed.iter().for_each(|cell| _ = texts.push(&self.text(cell)));
        texts
    }

    /// Empty for a blank.
    pub(in crate::read) fn text<'t>(&self, typed: &'t str) -> Cow<'t, str> {
        if self.form == Form::Raw {
            return Cow::Borrowed(typed);
        }
        let is_mark = self.style.marks_blanks && cell::is_blank(typed) && !(self.form == Form::Listed && typed == "NA");
        let code =
            self.respelled(typed).map_or_else(|| cell::code(typed), |text| Cow::Owned(cell::code(&text).into_owned()));
        if is_mark || (self.form != Form::Key && self.blanks.has(&code)) {
            return Cow::Borrowed("");
        }
        match cell::keyword(self.column, &code) {
            Cow::Owned(word) => Cow::Owned(word),
            Cow::Borrowed(_) => code,
        }
    }

    /// In a file with decimal commas, the class `2,5` is the `2.5` of any other file, and `1.200` is 1200.
    fn respelled(&self, typed: &str) -> Option<String> {
        if !typed.bytes().any(|byte| byte.is_ascii_digit()) || cell::is_digits(typed) {
            return None;
        }
        let has_decimal_commas = self.style.with_comma == Some(Decimal::Comma);
        if let Some((whole, fraction)) = typed.split_once(',').filter(|_| has_decimal_commas)
            && cell::is_digits(whole.trim_start_matches('-'))
            && cell::is_digits(fraction)
        {
            return Some(format!("{whole}.{fraction}"));
        }
        // A species code that a spreadsheet formatted as an amount.
        if self.form != Form::Text && !(self.column == "species" && has_decimal_commas) {
            return None;
        }
        match number::parse(typed, self.style) {
            Ok(value) => (self.style.marks_blanks && typed.parse() != Ok(value)).then(|| value.to_string()),
            Err(_) => self.date(typed).map(date::spelled),
        }
    }

    /// In a column of text, `1.10.12` may be a code. So it is a date there only if the settings give an order.
    fn date(&self, typed: &str) -> Option<NaiveDateTime> {
        let Style { day_first, date_order, .. } = self.style;
        let may_be_short = self.form.is_number() || date_order.is_some();
        date::parse(typed, day_first).or_else(|| date::with_short_year(typed, date_order).filter(|_| may_be_short))
    }

    pub(in crate::read) fn number(&self, typed: &str) -> Result<f64, Misread> {
        if self.form == Form::Presence {
            return Ok(if cell::is_blank(cell::trim(typed)) || self.blanks.has(typed) { f64::NAN } else { 0.0 });
        }
        match number::parse(typed, self.style) {
            // Written as its digits, like a date that came as a number.
            Err(_) if self.form == Form::Day => Ok(self.date(cell::trim(typed)).map_or(f64::NAN, date::as_number)),
            Err(_) if self.blanks.has(&cell::code(typed)) => Ok(f64::NAN),
            Err(_) if self.form == Form::Year => date::year(cell::trim(typed))
                .or_else(|| Some(self.date(cell::trim(typed))?.year()))
                .map(f64::from)
                .ok_or(Misread::NotAYear),
            parsed => parsed,
        }
    }

    /// A [plain](super::plain) column as numbers. Blanks, and cells passed to `misread`, are NaN.
    pub(in crate::read) fn numbers(
        &self,
        array: &ArrayRef,
        mut misread: impl FnMut(usize, &str, Misread),
    ) -> Float64Array {
        let mut numbers: Float64Array = match array.data_type() {
            DataType::Float64 => array.as_primitive::<Float64Type>().clone(),
            DataType::Int64 => array.as_primitive::<Int64Type>().unary(|value| value as f64),
            DataType::Boolean => array.as_boolean().iter().map(|flag| flag.map(f64::from)).collect(),
            _ => Float64Array::from_iter_values(each_text(array).enumerate().map(|(row, text)| {
                let text = text.unwrap_or_default();
                self.number(text).unwrap_or_else(|why| {
                    misread(row, text, why);
                    f64::NAN
                })
            })),
        };
        if numbers.null_count() > 0 {
            numbers = Float64Array::from_iter_values(numbers.iter().map(|value| value.unwrap_or(f64::NAN)));
        }
        if !self.blanks.numbers.is_empty() {
            numbers = numbers.unary(|value| if self.blanks.numbers.contains(&value) { f64::NAN } else { value });
        }
        if self.form == Form::Year {
            numbers = numbers.unary(|value| date::of_number(value).map_or(value, |date| date.year().into()));
        }
        if self.form == Form::Day {
            numbers = numbers.unary(|value| date::of_number(value).map_or(f64::NAN, date::days_since_1970));
        }
        numbers
    }
}
