//! What the table says, by region, date and district.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::moments::Moments;
use crate::diagnose::{Address, Journal};

/// A district in more rows than this is one of cells, and not of known means.
const MOST_LISTED_ROWS: u64 = 64;

#[derive(Default)]
pub(crate) struct Maps {
    /// Under a blank name where the table has no regions.
    pub(crate) regions: BTreeMap<String, BTreeMap<MapDate, Map>>,
    /// The predictors whose means are spoilt by codes for no data.
    pub(crate) columns_with_codes: Vec<String>,
}

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum MapDate {
    /// The table has one map for all periods.
    Undated,
    Cycle(String),
    Year(i32),
}

/// The districts of one region at one date; one of a blank name where the table has none.
pub(crate) type Map = BTreeMap<String, District>;

pub(crate) struct District {
    pub(crate) moments: Moments,
    pub(crate) first_row: MapRow,
    pub(crate) field_points: Vec<FieldPoint>,
    /// Its rows, as long as they may be known means.
    pub(super) listed: Vec<ListedMeans>,
    /// Held back, since a row of totals may have blanks.
    pub(super) faults: Journal,
}

/// Where a row of the table stands.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(crate) struct MapRow {
    pub(super) file: Arc<str>,
    pub(crate) row: u64,
}

/// A first-phase point that is a field plot.
pub(crate) struct FieldPoint {
    pub(crate) plot: u32,
    pub(crate) z: Box<[f64]>,
    pub(crate) row: MapRow,
}

pub(super) struct ListedMeans {
    pub(super) weight: f64,
    pub(super) z: Box<[f64]>,
    pub(super) row: MapRow,
}

impl MapRow {
    pub(crate) fn address<'a>(&'a self, column: &'a str) -> Address<'a> {
        Address { table: "auxiliary", file: &self.file, row: self.row, column }
    }
}

impl District {
    pub(super) fn new(moments: Moments, first_row: MapRow) -> Self {
        Self { moments, first_row, field_points: Vec::new(), listed: Vec::new(), faults: Journal::default() }
    }

    pub(super) fn has_few_rows(&self) -> bool {
        self.moments.rows <= MOST_LISTED_ROWS
    }

    fn merge(&mut self, later: Self) {
        self.moments.add(&later.moments);
        self.field_points.extend(later.field_points);
        if self.has_few_rows() {
            self.listed.extend(later.listed);
        }
        self.faults.merge(later.faults);
    }
}

impl Maps {
    /// The maps of a region, by date.
    pub(crate) fn of_region(&self, region: &str) -> Option<&BTreeMap<MapDate, Map>> {
        self.regions.get(region).or_else(|| self.regions.get(""))
    }

    pub(super) fn all(&self) -> impl Iterator<Item = &Map> {
        self.regions.values().flat_map(BTreeMap::values)
    }

    pub(super) fn add(&mut self, region: String, date: MapDate, name: String, district: District) {
        let map = self.regions.entry(region).or_default().entry(date).or_default();
        if let Some(known) = map.get_mut(&name) {
            known.merge(district);
        } else {
            map.insert(name, district);
        }
    }

    pub(super) fn merge(&mut self, later: Self) {
        for (region, dates) in later.regions {
            for (date, map) in dates {
                for (name, district) in map {
                    self.add(region.clone(), date.clone(), name, district);
                }
            }
        }
    }
}
