//! Some rows of a result, read by column name and turned into text.

use nfi_engine::Results;
use nfi_engine::arrow_array::cast::AsArray;
use nfi_engine::arrow_array::types::{Float64Type, Int64Type};
use nfi_engine::arrow_array::{Array, ArrayRef, RecordBatch};

use super::layout::Layout;

#[derive(Clone)]
pub(super) struct Rows<'a> {
    table: &'a RecordBatch,
    rows: Vec<usize>,
}

impl<'a> Rows<'a> {
    pub(super) fn of(results: &'a Results) -> Self {
        Self { table: results.table(), rows: (0..results.table().num_rows()).collect() }
    }

    pub(super) fn len(&self) -> usize {
        self.rows.len()
    }

    pub(super) fn has(&self, column: &str) -> bool {
        self.table.column_by_name(column).is_some()
    }

    /// The names of the columns before one.
    pub(super) fn columns_before(&self, column: &str) -> Vec<&'a str> {
        self.table
            .schema_ref()
            .fields()
            .iter()
            .map(|field| field.name().as_str())
            .take_while(|name| *name != column)
            .collect()
    }

    /// Empty for a blank, or for a column that is not there.
    pub(super) fn texts(&self, column: &str) -> impl Iterator<Item = String> {
        let array = self.table.column_by_name(column);
        self.rows.iter().map(move |&row| array.map_or_else(String::new, |array| cell(array, row)))
    }

    pub(super) fn first(&self, column: &str) -> String {
        self.texts(column).next().unwrap_or_default()
    }

    /// NaN for a blank.
    pub(super) fn values(&self, column: &str) -> Vec<f64> {
        match self.table.column_by_name(column).and_then(|array| array.as_primitive_opt::<Float64Type>()) {
            Some(floats) => {
                self.rows.iter().map(|&row| if floats.is_valid(row) { floats.value(row) } else { f64::NAN }).collect()
            }
            None => self.texts(column).map(|text| text.parse().unwrap_or(f64::NAN)).collect(),
        }
    }

    pub(super) fn fixed(&self, column: &str, decimals: usize, unit: &str) -> impl Iterator<Item = String> {
        self.values(column)
            .into_iter()
            .map(move |value| if value.is_nan() { String::new() } else { separated(value, decimals) + unit })
    }

    /// With the decimals that the column's values need.
    pub(super) fn rounded(&self, column: &str) -> impl Iterator<Item = String> {
        self.fixed(column, decimals(&self.values(column)), "")
    }

    /// `value ± bound`, with the signs one above the other.
    pub(super) fn bounded(&self, column: &str, high: &str) -> impl Iterator<Item = String> {
        let values = self.values(column);
        let decimals = decimals(&values);
        let bounds: Vec<String> = self
            .values(high)
            .into_iter()
            .zip(&values)
            .map(|(high, value)| if high.is_nan() { "?".to_owned() } else { separated(high - value, decimals) })
            .collect();
        let width = bounds.iter().map(String::len).max().unwrap_or_default();
        values.into_iter().zip(bounds).map(move |(value, bound)| {
            if value.is_nan() { String::new() } else { format!("{} ± {bound:>width$}", separated(value, decimals)) }
        })
    }

    /// `± margin`, with the decimals of a column.
    pub(super) fn margins(&self, column: &str, margins: impl Iterator<Item = f64>) -> impl Iterator<Item = String> {
        let decimals = decimals(&self.values(column));
        margins.map(
            move |margin| if margin.is_nan() { String::new() } else { format!("± {}", separated(margin, decimals)) },
        )
    }

    pub(super) fn retain(mut self, column: &str, is_kept: impl Fn(&str) -> bool) -> Self {
        self.rows =
            self.rows.iter().zip(self.texts(column)).filter(|(_, text)| is_kept(text)).map(|(row, _)| *row).collect();
        self
    }

    /// The `count` rows that are largest in a column, whatever its sign. A blank comes first.
    pub(super) fn largest(mut self, column: &str, count: usize) -> Self {
        let mut sized: Vec<(f64, usize)> = self.values(column).into_iter().map(f64::abs).zip(self.rows).collect();
        sized.sort_by(|a, b| b.0.total_cmp(&a.0));
        self.rows = sized.into_iter().take(count).map(|(_, row)| row).collect();
        self
    }

    /// Each with the decimals that it needs, for a column that mixes units.
    pub(super) fn each_rounded(&self, column: &str) -> impl Iterator<Item = String> {
        let text = |value: f64| if value.is_nan() { String::new() } else { separated(value, decimals(&[value])) };
        self.values(column).into_iter().map(text)
    }

    /// Runs of rows that agree in some columns.
    pub(super) fn sections(&self, columns: &[&str]) -> Vec<Self> {
        let agree = |a: &usize, b: &usize| {
            columns.iter().all(|column| cell(&self.table[*column], *a) == cell(&self.table[*column], *b))
        };
        self.rows.chunk_by(agree).map(|rows| Self { table: self.table, rows: rows.to_vec() }).collect()
    }

    /// A blank is a group of its own.
    pub(super) fn labels(&self, column: &str) -> impl Iterator<Item = String> {
        self.texts(column).map(|label| if label.is_empty() { "(blank)".to_owned() } else { label })
    }

    /// A table that begins with these columns.
    pub(super) fn keyed<'b>(&self, columns: impl IntoIterator<Item = &'b str>) -> Layout {
        let mut layout = Layout::default();
        columns.into_iter().for_each(|column| layout.key(column, self.labels(column)));
        layout
    }
}

fn cell(array: &ArrayRef, row: usize) -> String {
    if array.is_null(row) {
        return String::new();
    }
    let text = array.as_string_opt::<i32>().map(|texts| texts.value(row).to_owned());
    let integer = || array.as_primitive_opt::<Int64Type>().map(|integers| integers.value(row).to_string());
    let float = || array.as_primitive_opt::<Float64Type>().map(|floats| floats.value(row).to_string());
    text.or_else(integer).or_else(float).unwrap_or_else(|| array.as_boolean().value(row).to_string())
}

/// About four digits of the largest value.
fn decimals(values: &[f64]) -> usize {
    let largest = values.iter().fold(0.0, |largest, value| value.abs().max(largest));
    if largest == 0.0 { 0 } else { (3.0 - largest.log10().floor()).clamp(0.0, 8.0) as usize }
}

fn separated(value: f64, decimals: usize) -> String {
    let mut text = format!("{:.decimals$}", value.abs());
    let whole = text.find('.').unwrap_or(text.len());
    (1..whole).rev().filter(|at| (whole - at).is_multiple_of(3)).for_each(|at| text.insert(at, ','));
    if value < 0.0 && text.contains(|digit| ('1'..='9').contains(&digit)) { format!("-{text}") } else { text }
}
