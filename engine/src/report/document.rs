//! A report in one language, before it is a page or a workbook.

use serde::Serialize;

use super::charts::Chart;
use crate::table::Cell;

#[derive(Clone)]
pub(super) enum Value {
    Text(String),
    /// A year or another number that takes no separators.
    Label(i64),
    /// NaN for a blank.
    Number(f64),
    /// With the bound that says how finely a page may show it.
    Estimate(f64, f64),
    Count(f64),
}

impl Value {
    pub(super) fn estimate([value, bound]: [f64; 2]) -> Self {
        Self::Estimate(value, bound)
    }

    pub(super) fn bound(bound: f64) -> Self {
        Self::Estimate(bound, bound)
    }

    pub(super) fn cell(&self) -> Cell<'_> {
        match *self {
            Self::Text(ref text) if !text.is_empty() => Cell::Text(text),
            Self::Label(number) => Cell::Integer(number),
            Self::Count(count) if count.is_finite() => Cell::Integer(count as i64),
            Self::Number(number) | Self::Estimate(number, _) if number.is_finite() => Cell::Float(number + 0.0),
            _ => Cell::Blank,
        }
    }
}

impl From<String> for Value {
    fn from(text: String) -> Self {
        Self::Text(text)
    }
}

/// What a column holds, and in which unit.
#[derive(Clone)]
pub(super) struct Header {
    pub(super) name: String,
    pub(super) unit: Unit,
}

#[derive(Clone)]
pub(super) enum Unit {
    None,
    /// A page may give long figures a larger one.
    Own(String),
    /// That of the column before, as for a bound.
    Inherited,
}

impl Header {
    pub(super) fn in_unit(name: String, unit: String) -> Self {
        Self { name, unit: Unit::Own(unit) }
    }

    pub(super) fn of_bound(name: String) -> Self {
        Self { name, unit: Unit::Inherited }
    }
}

impl From<String> for Header {
    fn from(name: String) -> Self {
        Self { name, unit: Unit::None }
    }
}

impl std::fmt::Display for Header {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match &self.unit {
            Unit::Own(unit) => write!(f, "{} ({unit})", self.name),
            Unit::None | Unit::Inherited => f.write_str(&self.name),
        }
    }
}

pub(super) struct TableColumn {
    pub(super) header: Header,
    pub(super) values: Vec<Value>,
    /// Whether it is the 95% bound of the column before, whose decimals it takes.
    pub(super) is_bound: bool,
}

#[derive(Default)]
pub(super) struct Table {
    /// Short enough to name a sheet.
    pub(super) name: String,
    pub(super) caption: String,
    pub(super) columns: Vec<TableColumn>,
    /// By row, whether it is a sum of others.
    pub(super) is_sum: Vec<bool>,
    pub(super) remarks: Vec<String>,
    pub(super) showing: Showing,
}

#[derive(Clone, Copy, Default, PartialEq, Serialize)]
pub(super) enum Showing {
    #[default]
    Everywhere,
    /// A page shows it only on request, being the figures behind a chart.
    Folded,
    PageOnly,
    WorkbookOnly,
}

impl Table {
    /// A column without a value is left out.
    pub(super) fn add(&mut self, header: impl Into<Header>, values: impl Iterator<Item = impl Into<Value>>) {
        let values: Vec<Value> = values.map(Into::into).collect();
        if values.iter().any(|value| value.cell() != Cell::Blank) {
            self.columns.push(TableColumn { header: header.into(), values, is_bound: false });
        }
    }

    /// Estimates, and their bounds beside them.
    pub(super) fn add_bounded(&mut self, header: impl Into<Header>, estimates: impl Iterator<Item = [f64; 2]> + Clone) {
        let before = self.columns.len();
        self.add(header, estimates.clone().map(Value::estimate));
        if self.columns.len() > before {
            self.columns.push(TableColumn {
                header: Header::of_bound("± 95%".to_owned()),
                values: estimates.map(|[_, bound]| Value::bound(bound)).collect(),
                is_bound: true,
            });
        }
    }

    pub(super) fn rows(&self) -> usize {
        self.columns.first().map_or(0, |column| column.values.len())
    }
}

/// A headline figure.
pub(super) struct Card {
    pub(super) title: String,
    pub(super) estimate: [f64; 2],
    pub(super) unit: String,
    pub(super) remarks: Vec<String>,
}

#[derive(Serialize)]
#[serde(tag = "kind", content = "content")]
pub(super) enum Block {
    Text(String),
    /// What must be read before any figure.
    Alert(String),
    Heading(String),
    /// Why something is left out.
    Omitted(String),
    Cards(Vec<Card>),
    Table(Table),
    /// A caption and its charts.
    Charts(String, Vec<Chart>),
}

#[derive(Serialize)]
pub(super) struct Section {
    pub(super) id: &'static str,
    pub(super) title: String,
    pub(super) blocks: Vec<Block>,
}

#[derive(Serialize)]
pub(super) struct Document {
    pub(super) language: &'static str,
    pub(super) title: String,
    pub(super) subtitle: String,
    pub(super) sections: Vec<Section>,
}
