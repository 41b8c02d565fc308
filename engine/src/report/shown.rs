//! Tables and cards as a page shows them: rounded, and as text.

use super::rounding::rounded;
use serde::{Serialize, Serializer};

use super::document::{Card, Showing, Table, TableColumn, Value};
use crate::diagnose::wording::separated;
use crate::output::xlsx::decimals;
use crate::table::Cell;

/// A table up to this long is kept on one printed page.
const SHORT_ROWS: usize = 25;

#[derive(Serialize)]
struct ShownCard<'a> {
    title: &'a str,
    value: String,
    bound: String,
    unit: &'a str,
    remarks: &'a [String],
}

#[derive(Serialize)]
struct ShownTable<'a> {
    caption: &'a str,
    columns: Vec<ShownColumn>,
    /// Whether each is a sum of others.
    rows: Vec<bool>,
    remarks: &'a [String],
    showing: Showing,
    is_short: bool,
}

#[derive(Serialize)]
struct ShownColumn {
    header: String,
    class: &'static str,
    cells: Vec<String>,
}

impl Serialize for Card {
    fn serialize<S: Serializer>(&self, out: S) -> Result<S::Ok, S::Error> {
        let [value, bound] = rounded(self.estimate);
        ShownCard { title: &self.title, value, bound, unit: &self.unit, remarks: &self.remarks }.serialize(out)
    }
}

impl Serialize for Table {
    fn serialize<S: Serializer>(&self, out: S) -> Result<S::Ok, S::Error> {
        let mut columns = Vec::new();
        for column in &self.columns {
            let places = decimals(largest(column));
            let cells = column.values.iter().map(|value| text(value, places)).collect();
            columns.push(ShownColumn { header: column.header.to_string(), class: class(column), cells });
        }
        ShownTable {
            caption: &self.caption,
            columns,
            rows: (0..self.rows()).map(|row| self.is_sum.get(row) == Some(&true)).collect(),
            remarks: &self.remarks,
            showing: self.showing,
            is_short: self.rows() <= SHORT_ROWS,
        }
        .serialize(out)
    }
}

fn largest(column: &TableColumn) -> f64 {
    let size = |value: &Value| if let Cell::Float(number) = value.cell() { number.abs() } else { 0.0 };
    column.values.iter().map(size).fold(0.0, f64::max)
}

fn text(value: &Value, places: usize) -> String {
    match (value, value.cell()) {
        (Value::Count(count), Cell::Integer(_)) => separated(*count, 0),
        (Value::Estimate(value, bound), Cell::Float(_)) => rounded([*value, *bound])[0].clone(),
        (_, Cell::Float(number)) => separated(number, places),
        (_, other) => other.to_string(),
    }
}

fn class(column: &TableColumn) -> &'static str {
    let is_long = |value: &Value| matches!(value, Value::Text(text) if text.chars().count() > 24);
    match () {
        () if column.is_bound => "n bound",
        () if column.values.iter().any(|value| {
            matches!(value, Value::Number(_) | Value::Estimate(..) | Value::Count(_))
                || value.cell() == Cell::Text("NE")
        }) =>
        {
            "n"
        }
        () if column.values.iter().any(is_long) => "long",
        () => "",
    }
}
