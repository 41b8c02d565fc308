//! Reads a table back, cell by cell.

use arrow_array::cast::AsArray;
use arrow_array::types::{Float64Type, Int64Type};
use arrow_array::{Array, ArrayRef, BooleanArray, Float64Array, Int64Array, StringArray};
use arrow_schema::DataType;

#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Cell<'a> {
    Blank,
    Text(&'a str),
    Integer(i64),
    Float(f64),
    Boolean(bool),
}

impl std::fmt::Display for Cell<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Self::Blank => Ok(()),
            Self::Text(value) => value.fmt(f),
            Self::Integer(value) => value.fmt(f),
            Self::Float(value) => value.fmt(f),
            Self::Boolean(value) => value.fmt(f),
        }
    }
}

/// One column of a table that [`Columns`](super::Columns) built.
#[derive(Clone, Copy)]
pub(crate) enum View<'a> {
    Text(&'a StringArray),
    Integers(&'a Int64Array),
    Floats(&'a Float64Array),
    Booleans(&'a BooleanArray),
}

impl<'a> View<'a> {
    pub(crate) fn of(array: &'a ArrayRef) -> Self {
        match array.data_type() {
            DataType::Int64 => Self::Integers(array.as_primitive::<Int64Type>()),
            DataType::Float64 => Self::Floats(array.as_primitive::<Float64Type>()),
            DataType::Boolean => Self::Booleans(array.as_boolean()),
            _ => Self::Text(array.as_string()),
        }
    }

    pub(crate) fn get(self, row: usize) -> Cell<'a> {
        match self {
            Self::Text(array) if array.is_valid(row) => Cell::Text(array.value(row)),
            Self::Integers(array) if array.is_valid(row) => Cell::Integer(array.value(row)),
            Self::Floats(array) if array.is_valid(row) => Cell::Float(array.value(row)),
            Self::Booleans(array) if array.is_valid(row) => Cell::Boolean(array.value(row)),
            _ => Cell::Blank,
        }
    }
}
