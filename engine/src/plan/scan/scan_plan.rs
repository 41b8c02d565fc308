//! The plan of one table's scan, put together from its parts.

use super::contents::{self, Contents};
use super::distinct;
use super::features::{Feature, features, unused_status};
use super::measurements::{Measurements, Needs};
use super::rules::Rules;
use super::weighing::{Weighing, weighing};
use crate::diagnose::{Journal, Result};
use crate::inventory::{Inventory, MEASUREMENTS};
use crate::plan::{Filter, Measure, Query, ValueSource};
use crate::read::{Table, WantedColumn, cell};
use crate::request::{Grouping, Level, Pool, Variable};

#[derive(Clone, Copy, PartialEq, serde::Serialize, serde::Deserialize)]
pub(crate) enum Purpose {
    /// Reads what the queries need, and stops at errors.
    Estimate,
    /// Also looks for doubtful records and at the use of each rule, and goes on past errors.
    Audit,
}

pub(crate) struct ScanPlan<'a> {
    pub(crate) inventory: &'a Inventory,
    pub(crate) table: &'a Table,
    pub(crate) source: ValueSource,
    pub(crate) pool: Pool,
    pub(crate) purpose: Purpose,

    // What is added up, and for which records apart.
    pub(crate) measures: Vec<Measure>,
    pub(crate) groupings: Vec<Grouping>,
    pub(crate) filter: &'a Filter,
    pub(crate) rules: Rules<'a>,
    /// Whether sums are kept apart by the rules that they were made with.
    pub(crate) keeps_rules: bool,
    pub(crate) weighing: Weighing,

    // What is read for that.
    /// Begins with `plot_id` and `cycle`.
    pub(crate) wants: Vec<WantedColumn>,
    /// Those of them that have a place in `columns`.
    standard: Vec<WantedColumn>,
    pub(crate) columns: Measurements,
    pub(crate) features: Vec<Feature>,
    pub(crate) contents: Contents,
    /// A column that seems to say which trees are dead, and that nothing uses.
    pub(crate) unused_status: Option<&'a str>,
}

impl<'a> ScanPlan<'a> {
    pub(crate) const PLOT_ID: usize = 0;
    pub(crate) const CYCLE: usize = 1;

    /// The record tables that `queries` need.
    pub(crate) fn sources(queries: &[&Query]) -> Vec<ValueSource> {
        let mut sources =
            vec![ValueSource::Records(Pool::Live), ValueSource::Records(Pool::Deadwood), ValueSource::Components];
        sources.retain(|source| queries.iter().any(|query| query.measures(source).next().is_some()));
        sources
    }

    /// One plan for all `queries`, which share the first one's filter and factors.
    pub(crate) fn new(
        inventory: &'a Inventory,
        source: &ValueSource,
        queries: &[&'a Query],
        purpose: Purpose,
        journal: &mut Journal,
    ) -> Result<Self> {
        let pool = source.pool();
        let fates = inventory.fates.as_ref().filter(|_| *source == ValueSource::Components);
        let table = fates.map_or_else(|| inventory.records(pool), Ok)?;
        table.require("plot_id")?;
        let users = queries.iter().filter(|query| query.measures(source).next().is_some());
        let groupings = distinct(users.flat_map(|query| query.groupings_at(Level::Record)).cloned());
        for grouping in &groupings {
            table.require(&grouping.column)?;
        }
        let filter = &queries[0].filter;
        let asked = queries.iter().flat_map(|query| query.measures(source));
        let mut measures = distinct(asked.flat_map(Measure::with_ingredients).cloned());
        let weighing = weighing(inventory, pool, table, journal)?;
        let rules = Rules::of(inventory, table, pool, &queries[0].factors, &measures, journal)?;
        let is_audit = purpose == Purpose::Audit;
        if is_audit {
            measures.push(Measure::Records);
            measures.extend(rules.need_volume().then_some(Measure::TalliedVolume));
        }

        let has_conditions = inventory.conditions.is_some();
        let needs = Needs {
            table,
            source,
            measures: &measures,
            rules: &rules,
            weighing,
            is_audit,
            has_conditions,
            has_fates: fates.is_some(),
        };
        let standard = needs.standard_columns()?;
        let unused_status = unused_status(table, pool, &groupings, filter);
        let features = features(table, pool, &groupings, &rules, unused_status);
        let summed = measures.iter().flat_map(Measure::summed_columns).map(|column| WantedColumn::number(&column));
        let operands =
            filter.tests.iter().chain(rules.formulas.values()).flat_map(|formula| formula.wants(Level::Record));
        let keys = [WantedColumn::text("plot_id"), WantedColumn::text("cycle")];
        let wants = distinct(
            keys.into_iter()
                .chain(standard.clone())
                .chain(summed)
                .chain(operands.cloned())
                .chain(features.iter().map(Feature::wanted)),
        );

        let numbers = contents::numbers_among(&wants);
        let plan = Self {
            inventory,
            table,
            source: source.clone(),
            pool,
            purpose,
            measures,
            groupings,
            filter,
            rules,
            keeps_rules: is_audit || queries.iter().any(|query| query.request.uncertainty.is_some()),
            weighing,
            columns: Measurements::among(&standard, &wants),
            features: features
                .into_iter()
                .map(|feature| Feature { want: position(&wants, &feature.wanted()), ..feature })
                .collect(),
            contents: Contents { columns: numbers.iter().map(|want| position(&wants, want)).collect(), are_all: false },
            unused_status,
            standard,
            wants,
        };
        // A stream cannot be read again if the numbers turn out to be too few.
        Ok(if numbers.is_empty() || table.is_stream() { plan.with_all_contents() } else { plan })
    }

    /// Also reads every column that can tell a record from a row with nothing but a key.
    pub(crate) fn with_all_contents(self) -> Self {
        let describing = contents::describing_columns(self.inventory, self.table);
        let wants = distinct(self.wants.iter().chain(&describing).cloned());
        let columns = describing.iter().map(|want| position(&wants, want)).collect();
        Self { wants, contents: Contents { columns, are_all: true }, ..self }
    }

    /// For a reading that gives the columns `before` first, since other plans share it.
    pub(crate) fn after(mut self, before: &[WantedColumn]) -> Self {
        let wants = distinct(before.iter().chain(&self.wants).cloned());
        for at in self.features.iter_mut().map(|feature| &mut feature.want).chain(&mut self.contents.columns) {
            *at = position(&wants, &self.wants[*at]);
        }
        Self { columns: Measurements::among(&self.standard, &wants), wants, ..self }
    }

    /// How the plot columns that it needs are read.
    pub(crate) fn plot_wants(&self) -> impl Iterator<Item = WantedColumn> {
        let of_formulas = self.rules.formulas.values().flat_map(|formula| formula.wants(Level::Plot)).cloned();
        self.rules.plot_columns.iter().map(|column| WantedColumn::text(column)).chain(of_formulas)
    }

    /// Whether a column that it reads as a number cannot be negative.
    pub(crate) fn is_amount(&self, column: &str) -> bool {
        let supplies = |measure: &Measure| match measure {
            Measure::Supplied(supply) if !matches!(supply.variable, Variable::Column(_)) => {
                supply.columns.iter().any(|(own, _)| own == column)
            }
            _ => false,
        };
        MEASUREMENTS.contains(&cell::bare(column)) || self.measures.iter().any(supplies)
    }

    /// The position of a column that it reads.
    pub(crate) fn slot(&self, want: &WantedColumn) -> usize {
        position(&self.wants, want)
    }

    /// Whether each visit has one sum of each measure, and not one for each kind of record.
    pub(crate) fn is_dense(&self) -> bool {
        self.groupings.is_empty() && !self.keeps_rules && !self.defers_filter()
    }

    /// Whether the filter's verdict waits for more than a record's own columns: its plot's, or its first visit's.
    pub(crate) fn defers_filter(&self) -> bool {
        self.filter.mixes_levels()
            || (self.source == ValueSource::Components && self.filter.tests_at(Level::Record).next().is_some())
    }
}

fn position(wants: &[WantedColumn], want: &WantedColumn) -> usize {
    wants.iter().position(|other| other == want).expect("the plan reads every column that it uses")
}
