//! Carbon and its change from published growing stock, by stock difference (Lee et al. 2017).

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use serde_json::json;

use super::stock_rows::{Carbon, NUMBERS, Series, convert};
use crate::diagnose::wording::owned;
use crate::diagnose::{Error, Journal, Result, facts};
use crate::estimate::uncertainty::{Budget, Total};
use crate::factors::{Choice, Factors, REMARKS};
use crate::inventory::ALL;
use crate::output::{Provenance, Results};
use crate::read::{Frame, Reading, Table, WantedColumn, cell};
use crate::request::{CO2_PER_CARBON, Grouping, Uncertainty, Variable};
use crate::stats::Z_95;
use crate::table::{Columns, Flag};

/// Turns a table of growing stock by year into carbon, CO₂ and their change per year.
///
/// The table has `year`, `volume_m3` (or `area_ha` and `volume_m3_ha`), the columns that the factor
/// rules match on, and perhaps `volume_uncertainty_pct`.
#[derive(Debug, Clone)]
#[must_use]
pub struct GrowingStock {
    table: PathBuf,
    factors: Vec<String>,
    carbon_fraction: Option<f64>,
    by: Vec<String>,
    uncertainty: Uncertainty,
    seed: Option<u64>,
}

impl GrowingStock {
    /// From the table in the file `table`.
    pub fn new(table: impl AsRef<Path>) -> Self {
        Self {
            table: table.as_ref().to_owned(),
            factors: Vec::new(),
            carbon_fraction: None,
            by: Vec::new(),
            uncertainty: Uncertainty::Propagation,
            seed: None,
        }
    }

    /// Names of built-in factor sets and paths of factor files. Earlier ones win.
    pub fn factors(self, sets: impl IntoIterator<Item = impl Into<String>>) -> Self {
        Self { factors: sets.into_iter().map(Into::into).collect(), ..self }
    }

    /// One carbon fraction for every row.
    pub fn carbon_fraction(self, fraction: f64) -> Self {
        Self { carbon_fraction: Some(fraction), ..self }
    }

    /// Sums the rows by these columns. By default every describing column makes groups.
    pub fn by(mut self, columns: impl Into<String>) -> Self {
        self.by.push(columns.into());
        self
    }

    /// How errors are combined; by propagation unless set.
    pub fn uncertainty(self, method: Uncertainty) -> Self {
        Self { uncertainty: method, ..self }
    }

    /// The seed of the Monte Carlo draws.
    pub fn seed(self, seed: u64) -> Self {
        Self { seed: Some(seed), ..self }
    }

    /// One row for each group and year, then `ALL`. A change is from the group's previous year.
    pub fn run(&self) -> Result<Results> {
        let factors = Factors::named(&self.factors, self.carbon_fraction)?;
        if !factors.give_mass() {
            return Err(Error::data("no_factors", "carbon needs factors, and none are set")
                .remedy("choose a set, such as korea, or your own factor file"));
        }
        let table = Table::at_path(&self.table, &Reading::of("growing stock", NUMBERS))?;
        table.require("year")?;
        if !(table.has("area_ha") && table.has("volume_m3_ha")) {
            table
                .require("volume_m3")
                .map_err(|error| error.remedy("give volume_m3, or both area_ha and volume_m3_ha"))?;
        }
        let is_number =
            |column: &&str| NUMBERS.iter().any(|number| cell::column_key(number) == cell::column_key(column));
        let described: Vec<&str> =
            table.columns().filter(|column| !is_number(column) && !REMARKS.contains(column)).collect();
        let matched = factors.rules.iter().flat_map(|rule| &rule.matches).map(|wanted| wanted.column.as_str());
        let mut journal = Journal::default();
        let frame = Frame::load(
            &table,
            described
                .iter()
                .copied()
                .chain(matched)
                .map(WantedColumn::text)
                .chain(NUMBERS.iter().map(|column| WantedColumn::number(column))),
            &mut journal,
        )?;
        let groupings = self.groupings(&table, &frame, &described, &factors, &mut journal)?;
        let mut groups: Vec<(Vec<String>, Series)> =
            convert(&frame, &described, &groupings, &factors, &mut journal)?.into_iter().collect();
        if groups.is_empty() {
            return Err(Error::data("empty_file", "has no rows")
                .in_file(table.file())
                .remedy("add one row for each group and year"));
        }
        groups.sort_by(|a, b| Grouping::order(&groupings, &a.0, &b.0));
        let mut all = Series::new();
        groups
            .iter()
            .flat_map(|(_, series)| series)
            .for_each(|(year, carbon)| all.entry(*year).or_default().add(carbon, 1.0));
        let gaps: BTreeSet<i32> =
            all.keys().copied().filter(|year| groups.iter().any(|(_, series)| !series.contains_key(year))).collect();
        if !gaps.is_empty() {
            journal.push(facts::GroupsMissing { years: gaps.iter().copied().collect() });
        }
        if !groupings.is_empty() {
            groups.push((vec![ALL.to_owned(); groupings.len()], all));
        }
        let settings = json!({ "by": self.by, "carbon_fraction": self.carbon_fraction, "uncertainty": self.uncertainty.name(), "seed": self.seed });
        let provenance =
            Provenance::new("carbon", settings).with_inputs(&self.table, table.paths()).with_factors(factors.sets());
        let (columns, budget) = self.tables(&groupings, &groups, &gaps, &factors);
        Ok(Results::new(columns.finish(), journal.findings(), provenance).with_budget(Some(budget.finish())))
    }

    /// A column that no rule matches on, and that changes from year to year as a count or a remark
    /// does, would cut every series into single years. It is passed over.
    fn groupings(
        &self,
        table: &Table,
        frame: &Frame,
        described: &[&str],
        factors: &Factors,
        journal: &mut Journal,
    ) -> Result<Vec<Grouping>> {
        let years = frame.numbers("year").unwrap_or_default();
        let describes = |column: &&str| {
            let mut first_years = BTreeMap::new();
            let spans_years = (0..frame.len()).any(|row| {
                *first_years.entry(frame.cell(column, row)).or_insert(years[row]) != years[row]
                    && !frame.cell(column, row).is_empty()
            });
            spans_years
                || years.iter().all(|year| *year == years[0])
                || factors.rules.iter().flat_map(|rule| &rule.matches).any(|wanted| wanted.column == *column)
        };
        let (usual, passed): (Vec<&str>, Vec<&str>) = described.iter().copied().partition(describes);
        if self.by.is_empty() && !passed.is_empty() {
            journal.push(facts::UnusedColumns { columns: owned(passed) });
        }
        let groupings = Grouping::parse(&if self.by.is_empty() {
            usual.into_iter().map(str::to_owned).collect()
        } else {
            self.by.clone()
        })?;
        Grouping::refuse_names(&groupings, NUMBERS)?;
        groupings.iter().try_for_each(|grouping| table.require(&grouping.column))?;
        Ok(groupings)
    }

    fn tables(
        &self,
        groupings: &[Grouping],
        groups: &[(Vec<String>, Series)],
        gaps: &BTreeSet<i32>,
        factors: &Factors,
    ) -> (Columns, Columns) {
        let mut rows = Vec::new();
        for (labels, series) in groups {
            for ((&year, stock), before) in series.iter().zip([None].into_iter().chain(series.iter().map(Some))) {
                let mut change = Carbon::default();
                if let Some((&from, earlier)) = before {
                    [(stock, 1.0), (earlier, -1.0)]
                        .into_iter()
                        .for_each(|(carbon, sign)| change.add(carbon, sign / f64::from(year - from)));
                }
                rows.push((labels, year, before.map(|(from, _)| *from), [stock.clone(), change]));
            }
        }
        let mut columns = Columns::default();
        groupings
            .iter()
            .enumerate()
            .for_each(|(at, grouping)| columns.text(&grouping.name, rows.iter().map(|row| &row.0[at])));
        columns.integers("year", rows.iter().map(|row| row.1.into()));
        let mut budget = columns.clone();
        columns.optional_integers("from_year", rows.iter().map(|row| row.2.map(i64::from)));
        columns.floats("volume_m3", rows.iter().map(|row| row.3[0].volume_m3));
        let mut is_partial = Vec::new();
        for (at, kind, unit) in [(0, "", "_t"), (1, "_change", "_t_per_year")] {
            let parts: Vec<Vec<(Choice, f64)>> =
                rows.iter().map(|row| row.3[at].by_rules.clone().into_iter().collect()).collect();
            let totals = rows.iter().zip(&parts).map(|(row, by_rules)| Total {
                variable: &Variable::Carbon,
                value: if by_rules.is_empty() { f64::NAN } else { by_rules.iter().map(|(_, tonnes)| tonnes).sum() },
                sampling_se: row.3[at].variance.sqrt(),
                multiplier: Z_95,
                by_rules,
            });
            let totals: Vec<Total> = totals.collect();
            let budgets = Budget::of(&totals, factors, self.uncertainty, self.seed);
            for (name, scale) in [("carbon", 1.0), ("co2", CO2_PER_CARBON)] {
                columns.floats(&format!("{name}{kind}{unit}"), totals.iter().map(|total| scale * total.value));
                columns.floats(&format!("{name}{kind}_se"), budgets.iter().map(|budget| scale * budget.combined_se()));
                columns.floats(&format!("{name}{kind}_low"), budgets.iter().map(|budget| scale * budget.bounds()[0]));
                columns.floats(&format!("{name}{kind}_high"), budgets.iter().map(|budget| scale * budget.bounds()[1]));
            }
            let percents = totals
                .iter()
                .zip(&budgets)
                .map(|(total, budget)| 100.0 * Z_95 * budget.combined_se() / total.value.abs());
            columns.floats(if at == 0 { "uncertainty_pct" } else { "change_uncertainty_pct" }, percents);
            if at == 0 {
                Budget::add_shares(&mut budget, &budgets);
                is_partial = budgets.iter().map(Budget::is_partial).collect();
            }
        }
        let flags = rows.iter().zip(is_partial).map(|((labels, year, from, _), is_partial)| {
            let has_gap = labels.first().is_some_and(|label| label == ALL)
                && [Some(*year), *from].iter().flatten().any(|year| gaps.contains(year));
            [(Flag::GroupsMissing, has_gap), (Flag::FactorUncertaintyPartial, is_partial)]
                .into_iter()
                .filter(|(_, is_set)| *is_set)
                .map(|(flag, _)| flag.name())
                .collect::<Vec<_>>()
                .join(";")
        });
        columns.text("flags", flags);
        (columns, budget)
    }
}
