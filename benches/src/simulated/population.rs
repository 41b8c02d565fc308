//! Samples as the regions of one inventory, in Arrow tables.

use std::sync::Arc;

use nfi_engine::arrow_array::{
    ArrayRef, BooleanArray, Float64Array, Int64Array, RecordBatch, RecordBatchIterator, StringArray,
};
use nfi_engine::{Inventory, Tables};
use rand::RngExt;
use rand_distr::Gamma;
use rand_pcg::Pcg64;

use crate::Failure;

/// Of each region.
pub(super) const AREA_HA: f64 = 1000.0;

/// A simulated forest, and the way in which it is sampled.
pub(crate) trait Population: Send + Sync {
    /// As in `inventory.toml`.
    fn settings(&self) -> String;

    /// Adds one sample, as a region of its own.
    fn draw(&self, region: usize, plots: usize, chance: &mut Pcg64, sheets: &mut Sheets);
}

/// A skewed multiplier with a mean of 1.
pub(super) fn spread(chance: &mut Pcg64, cv: f64) -> f64 {
    Gamma::new(cv.powi(-2), cv * cv).map_or(f64::NAN, |gamma| chance.sample(gamma))
}

/// An inventory whose regions are independent samples.
pub(crate) fn inventory(
    population: &dyn Population,
    samples: usize,
    plots: usize,
    chance: &mut Pcg64,
) -> Result<Inventory, Failure> {
    let mut sheets = Sheets::default();
    for region in 0..samples {
        population.draw(region, plots, chance, &mut sheets);
    }
    let Sheets { plots, trees, deadwood, conditions, overlaps, areas, strata, auxiliary } = sheets;
    let named = [
        ("plots", plots),
        ("trees", trees),
        ("deadwood", deadwood),
        ("conditions", conditions),
        ("overlaps", overlaps),
        ("areas", areas),
        ("strata", strata),
        ("auxiliary", auxiliary),
    ];
    let mut tables = Tables::new().settings(population.settings());
    for (name, sheet) in named.into_iter().filter(|(_, sheet)| !sheet.columns.is_empty()) {
        let batch = RecordBatch::try_from_iter(sheet.columns.into_iter().map(|(name, cells)| (name, cells.finish())))?;
        tables = tables.table(name, move || Ok(RecordBatchIterator::new([Ok(batch.clone())], batch.schema())));
    }
    Ok(tables.open()?)
}

/// The tables of an inventory. One that stays empty is left out.
#[derive(Default)]
pub(crate) struct Sheets {
    pub(super) plots: Sheet,
    pub(super) trees: Sheet,
    pub(super) deadwood: Sheet,
    pub(super) conditions: Sheet,
    pub(super) overlaps: Sheet,
    pub(super) areas: Sheet,
    pub(super) strata: Sheet,
    pub(super) auxiliary: Sheet,
}

/// A table that is filled cell by cell. Every row has the same columns, in the same order.
#[derive(Default)]
pub(super) struct Sheet {
    columns: Vec<(&'static str, Cells)>,
    next: usize,
}

enum Cells {
    Codes(Vec<i64>),
    Numbers(Vec<f64>),
    Truths(Vec<bool>),
    Texts(Vec<&'static str>),
}

impl Cells {
    fn finish(self) -> ArrayRef {
        match self {
            Self::Codes(codes) => Arc::new(Int64Array::from(codes)),
            Self::Numbers(numbers) => Arc::new(Float64Array::from(numbers)),
            Self::Truths(truths) => Arc::new(BooleanArray::from(truths)),
            Self::Texts(texts) => Arc::new(StringArray::from(texts)),
        }
    }
}

macro_rules! cell {
    ($method:ident, $type:ty, $variant:ident, $convert:expr) => {
        pub(super) fn $method(&mut self, column: &'static str, value: $type) -> &mut Self {
            if self.next == self.columns.len() {
                self.columns.push((column, Cells::$variant(Vec::new())));
            }
            match &mut self.columns[self.next] {
                (name, Cells::$variant(cells)) if *name == column => cells.push($convert(value)),
                _ => panic!("{column} is not in the same place in every row"),
            }
            self.next += 1;
            self
        }
    };
}

impl Sheet {
    /// Starts a row.
    pub(super) fn row(&mut self) -> &mut Self {
        self.next = 0;
        self
    }

    /// Starts a row that belongs to a visit.
    pub(super) fn visit(&mut self, plot: usize, cycle: usize) -> &mut Self {
        self.row().code("plot_id", plot).code("cycle", cycle)
    }

    cell!(code, usize, Codes, |code| code as i64);
    // NaN is a blank.
    cell!(number, f64, Numbers, f64::from);
    cell!(truth, bool, Truths, bool::from);
    cell!(text, &'static str, Texts, <&str>::from);
}
