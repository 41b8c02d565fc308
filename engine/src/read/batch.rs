//! A few thousand rows of the wanted columns, as numbers or as codes.

use std::sync::Arc;

use arrow_array::cast::AsArray;
use arrow_array::types::Float64Type;
use arrow_array::{ArrayRef, StringArray};
use arrow_schema::ArrowError;

use super::number::{self, Decimal, Misread, Style};
use super::{cell, coder};
use crate::diagnose::wording::quoted;
use crate::diagnose::{Error, Result, Site, Tally, kinds};

#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Want {
    pub(crate) column: String,
    pub(crate) is_number: bool,
}

impl Want {
    pub(crate) fn number(column: &str) -> Self {
        Self { column: column.to_owned(), is_number: true }
    }

    pub(crate) fn text(column: &str) -> Self {
        Self { column: column.to_owned(), is_number: false }
    }

    /// Its position among `wants`, which it joins if it is new.
    pub(crate) fn join(self, wants: &mut Vec<Self>) -> usize {
        wants.iter().position(|want| *want == self).unwrap_or_else(|| {
            wants.push(self);
            wants.len() - 1
        })
    }
}

/// The numbers that a batch's rows have in their file.
#[derive(Clone)]
pub(super) enum Rows {
    From { first: u64, len: usize },
    Listed(Vec<u64>),
}

impl Rows {
    pub(super) fn len(&self) -> usize {
        match self {
            Self::From { len, .. } => *len,
            Self::Listed(rows) => rows.len(),
        }
    }

    pub(super) fn get(&self, at: usize) -> u64 {
        match self {
            Self::From { first, .. } => first + at as u64,
            Self::Listed(rows) => rows[at],
        }
    }
}

pub(crate) struct Batch<'a> {
    table: &'static str,
    pub(super) file: &'a str,
    pub(super) rows: Rows,
    columns: Vec<ArrayRef>,
}

impl<'a> Batch<'a> {
    pub(super) fn new(table: &'static str, file: &'a str, rows: Rows) -> Self {
        Self { table, file, rows, columns: Vec::new() }
    }

    pub(super) fn push(
        &mut self,
        want: &Want,
        array: &ArrayRef,
        style: Style,
        times: f64,
        tally: &mut Tally,
    ) -> Result<()> {
        let column = if want.is_number || times != 1.0 {
            self.to_numbers(want, array, style, times, tally)
        } else {
            Ok(with_decimal_points(array, style))
        };
        let column = if want.is_number { column } else { column.and_then(|column| coder::codable(&column)) };
        self.columns.push(column.map_err(|cause| {
            let message = format!("its type, {}, is neither text nor a number ({cause})", array.data_type());
            self.site(0, &want.column).error("bad_type", message).remedy("export the column as plain text or numbers")
        })?);
        if array.len() == self.len() {
            Ok(())
        } else {
            Err(Error::data("damaged_file", "its columns differ in length").in_file(self.file))
        }
    }

    fn to_numbers(
        &self,
        want: &Want,
        array: &ArrayRef,
        style: Style,
        times: f64,
        tally: &mut Tally,
    ) -> std::result::Result<ArrayRef, ArrowError> {
        let numbers = number::column(array, style, |at, text, why| {
            let site = self.site(at, &want.column);
            match why {
                Misread::NotANumber => tally.add(&kinds::NOT_A_NUMBER, site, || format!("{} is not a number", quoted(text))),
                Misread::Ambiguous => tally.add(&kinds::AMBIGUOUS_NUMBER, site, || {
                    format!("{} is ambiguous: nothing in the file shows whether the mark is a decimal or a thousands separator", quoted(text))
                }),
            };
        })?;
        Ok(Arc::new(if times == 1.0 { numbers } else { numbers.unary(|value| value * times) }))
    }

    pub(crate) fn len(&self) -> usize {
        self.rows.len()
    }

    /// A column wanted as numbers. A blank is NaN.
    pub(crate) fn numbers(&self, want: usize) -> &[f64] {
        self.columns[want].as_primitive::<Float64Type>().values()
    }

    /// A column wanted as text, for a [`Coder`](super::Coder).
    pub(crate) fn codes(&self, want: usize) -> &ArrayRef {
        &self.columns[want]
    }

    /// One cell of a column wanted as text. Slow, except in text files and sheets.
    pub(crate) fn text(&self, want: usize, at: usize) -> String {
        match self.columns[want].as_string_opt::<i32>() {
            Some(texts) => cell::code(texts.value(at)).into_owned(),
            None => {
                cell::code(&arrow_cast::display::array_value_to_string(&self.columns[want], at).unwrap_or_default())
                    .into_owned()
            }
        }
    }

    pub(crate) fn site<'b>(&'b self, at: usize, column: &'b str) -> Site<'b> {
        Site { table: self.table, file: self.file, row: self.rows.get(at), column }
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
