//! The names of regions, districts and classes, held against each other and against those of the plots.

use std::collections::{BTreeMap, BTreeSet};

use super::maps::{Map, MapRow, Maps};
use crate::diagnose::wording::{quoted, suggestion};
use crate::diagnose::{Address, Journal, kinds};
use crate::inventory::Visits;
use crate::plan::Assistance;
use crate::read::cell;

pub(super) fn compare(maps: &Maps, assistance: &Assistance, visits: &Visits, journal: &mut Journal) {
    let mut regions: BTreeMap<&str, &MapRow> = BTreeMap::new();
    for (region, dates) in maps.regions.iter().filter(|(region, _)| !region.is_empty()) {
        regions.extend(dates.values().flat_map(Map::values).next().map(|first| (region.as_str(), &first.first_row)));
    }
    // The plots' own regions have been compared already.
    let mut spellings = Spellings::default();
    for region in &visits.regions {
        spellings.know(region);
    }
    for (region, row) in regions.into_iter().filter(|(region, _)| !visits.regions.iter().any(|own| own == region)) {
        spellings.check(region, row.address("region"), journal);
        journal.add(&kinds::NO_PLOTS, row.address("region"), || {
            let near = suggestion(region, visits.regions.iter().map(String::as_str));
            format!("{} has no plots{near}", quoted(region))
        });
    }

    if assistance.district.is_some() {
        for dates in maps.regions.values() {
            let mut spellings = Spellings::default();
            for (name, district) in dates.values().flatten() {
                spellings.check(name, district.first_row.address(assistance.district_column()), journal);
            }
        }
    }

    // The map has no class that the plots lack.
    for predictor in assistance.predictors.iter().filter(|predictor| !predictor.is_number()) {
        let mut spellings = Spellings::default();
        for row in 0..visits.list.len() {
            let class = visits.frame.cell(&predictor.column, row);
            spellings.check(class, visits.frame.address(row, &predictor.column), journal);
        }
    }
}

#[derive(Default)]
struct Spellings<'a> {
    known: BTreeSet<&'a str>,
    /// The first name of each that differ only in case, spaces and punctuation.
    firsts: BTreeMap<String, &'a str>,
}

impl<'a> Spellings<'a> {
    /// Gives the name that a new one is another spelling of. In `1-11` and `11-1` the punctuation is meant.
    fn know(&mut self, name: &'a str) -> Option<&'a str> {
        if !self.known.insert(name) || !name.contains(char::is_alphabetic) {
            return None;
        }
        let first = *self.firsts.entry(cell::column_key(name)).or_insert(name);
        let is_slip = cell::is_same_name(first, name) || !name.contains(char::is_numeric);
        (first != name && is_slip).then_some(first)
    }

    fn check(&mut self, name: &'a str, address: Address, journal: &mut Journal) {
        if let Some(first) = self.know(name) {
            journal.add(&kinds::SPELLED_OTHERWISE, address, || {
                format!("{} and {} count as two", quoted(name), quoted(first))
            });
        }
    }
}
