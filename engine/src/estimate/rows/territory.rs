//! What the column `region` of a row stands for: an estimation unit, the sum of all, or a value of a plot column.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Add;

use super::member::{PoolSample, Region};
use super::row::Footing;
use crate::diagnose::{Journal, Result, kinds};
use crate::inventory::{ALL, Visits};
use crate::plan::Query;
use crate::read::{BLANK, cell};
use crate::request::Pool;
use crate::table::Flag;

/// The values of the plot column that a request names as its regions.
pub(crate) struct OtherRegions<'a> {
    /// Sorted.
    pub(crate) names: Vec<String>,
    /// By name, the estimation units that it has plots in.
    units: Vec<BTreeSet<usize>>,
    /// By visit.
    codes: &'a [u32],
    /// By code, the position of its name.
    positions: Vec<Option<usize>>,
}

impl<'a> OtherRegions<'a> {
    pub(crate) fn of(visits: &'a Visits, query: &Query) -> Result<Option<Self>> {
        let Some((name, column)) = query.region_column().and_then(|name| Some((name, visits.frame.text(name)?))) else {
            return Ok(None);
        };
        let reserved = column.labels.find(ALL);
        let mut journal = Journal::default();
        let mut units: BTreeMap<u32, BTreeSet<usize>> = BTreeMap::new();
        for (row, visit) in visits.list.iter().enumerate().filter(|(_, visit)| visit.is_sampled(Pool::Live)) {
            let code = column.codes[row];
            if Some(code) == reserved {
                journal.add(&kinds::RESERVED_REGION, visits.frame.address(row, name), || {
                    format!("a region cannot be called {ALL}")
                });
            }
            units.entry(code).or_default().insert(visit.region as usize);
        }
        journal.refuse_errors()?;
        units.remove(&BLANK);
        let mut sorted = Vec::from_iter(units);
        sorted.sort_by(|a, b| cell::natural_order(column.labels.get(a.0), column.labels.get(b.0)));
        let mut positions = vec![None; column.labels.len()];
        for (position, (code, _)) in sorted.iter().enumerate() {
            positions[*code as usize] = Some(position);
        }
        let names = sorted.iter().map(|(code, _)| column.labels.get(*code).to_owned()).collect();
        let units = sorted.into_iter().map(|(_, units)| units).collect();
        Ok(Some(Self { names, units, codes: &column.codes, positions }))
    }

    /// The position of a sampled visit's region.
    pub(crate) fn of_visit(&self, visit: usize) -> Option<usize> {
        self.positions[self.codes[visit] as usize]
    }

    /// Fails if a visit whose columns count lies in no region. Those of a pair's earlier visit count for land that left.
    pub(super) fn require_all(&self, visits: &Visits, query: &Query, samples: &[PoolSample]) -> Result<()> {
        let column = query.region_column().unwrap_or_default();
        let counts_earlier = query.parts().any(|part| part.measure.is_none() || part.component.is_some());
        let plots = samples.iter().flat_map(|pool| pool.regions.iter().flatten()).flat_map(|sample| &sample.plots);
        let counted = plots.flat_map(|plot| plot.visits().take(1 + usize::from(counts_earlier)));
        let mut journal = Journal::default();
        for visit in BTreeSet::from_iter(counted.filter(|&visit| self.codes[visit] == BLANK)) {
            journal.add(&kinds::WITHOUT_REGION, visits.frame.address(visit, column), || {
                format!("{column} is blank, so {} lies in no region", visits.describe(visit))
            });
        }
        journal.refuse_errors()
    }
}

/// The estimation units that some rows are summed over.
pub(super) struct Territory {
    /// Its position among the regions of the result. `ALL` is one past the last.
    pub(super) number: usize,
    /// Positions among a combination's regions, ascending.
    pub(super) units: Vec<usize>,
    pub(super) footing: Footing,
}

impl Territory {
    pub(super) fn of_unit(regions: &[Region], at: usize) -> Self {
        Self { number: regions[at].number, units: vec![at], footing: regions[at].footing.clone() }
    }

    /// Of the `units` that can be added, if any. It should have `expected`; a single one needs no adding.
    pub(super) fn sum(
        number: usize,
        regions: &[Region],
        mut units: Vec<usize>,
        expected: usize,
        can_be_added: impl Fn(&Region) -> bool,
    ) -> Option<Self> {
        units.retain(|&at| expected == 1 || can_be_added(&regions[at]));
        let mut footing = units.iter().map(|&at| regions[at].footing.clone()).reduce(Add::add)?;
        footing.flags |= Flag::RegionsMissing.when(units.len() < expected);
        Some(Self { number, units, footing })
    }

    /// One for each of the other regions that has any, by its name.
    pub(super) fn of_others<'a>(
        others: &'a OtherRegions,
        regions: &[Region],
        can_be_added: impl Fn(&Region) -> bool,
    ) -> BTreeMap<&'a str, Self> {
        let mut territories = BTreeMap::new();
        for (number, (name, units)) in others.names.iter().zip(&others.units).enumerate() {
            let present =
                units.iter().filter_map(|unit| regions.binary_search_by_key(unit, |region| region.number).ok());
            let territory = Self::sum(number, regions, present.collect(), units.len(), &can_be_added);
            territories.extend(territory.map(|territory| (name.as_str(), territory)));
        }
        territories
    }
}
