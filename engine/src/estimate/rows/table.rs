//! Rows in their order, with their bounds (equation 8), as an Arrow table.

use arrow_array::RecordBatch;
use rayon::prelude::*;

use super::ratio::Estimate;
use super::row::{Counts, Row};
use crate::diagnose::Finding;
use crate::estimate::design::{Inputs, Pairing, Periods, Remarks};
use crate::estimate::uncertainty::{self, Budget};
use crate::inventory::ALL;
use crate::plan::{Component, Query};
use crate::request::{Method, Multiplier, Period};
use crate::stats;
use crate::table::Columns;

/// A finished estimate or change.
pub(crate) struct EstimateTable {
    pub(crate) table: RecordBatch,
    /// How each total's variance divides between sampling and factors, if that was asked for.
    pub(crate) budget: Option<RecordBatch>,
    pub(crate) findings: Vec<Finding>,
    pub(crate) pairings: Vec<Pairing>,
}

impl EstimateTable {
    pub(super) fn new(
        inputs: Inputs,
        all_periods: Vec<Periods>,
        method: Option<Method>,
        mut rows: Vec<Row>,
        remarks: Remarks,
    ) -> Self {
        let (findings, pairings) = remarks.into_findings();
        let query = inputs.query;
        let (labels, position) = inputs.groups.sorted(rows.iter().map(|row| row.group));
        rows.iter_mut().for_each(|row| row.group = (position[&row.group], 0));
        rows.iter_mut().for_each(|row| row.mind_rarity(query.outputs[row.output as usize].component()));
        // The components of one change stand together.
        let names = query.names();
        let firsts: Vec<_> = names.iter().map(|name| names.iter().position(|other| other == name)).collect();
        rows.par_sort_unstable_by_key(|row| {
            (firsts[row.output as usize], row.region, row.periods, row.group, row.output)
        });
        let multipliers = multipliers(query, &rows);
        let budgets = query.request.uncertainty.map(|method| {
            let totals = rows.iter().zip(&multipliers).map(|(row, &multiplier)| uncertainty::Total {
                variable: &query.outputs[row.output as usize].variable,
                value: row.total.value,
                sampling_se: row.total.se(),
                multiplier,
                by_rules: &row.by_rules,
            });
            Budget::of(&totals.collect::<Vec<_>>(), &query.factors, method, query.request.seed)
        });
        rows.iter_mut()
            .zip(budgets.iter().flatten())
            .for_each(|(row, budget)| row.flags.factor_uncertainty_partial = budget.is_partial());

        let sorted = SortedRows {
            inputs,
            all_periods: &all_periods,
            method,
            labels: &labels,
            rows: &rows,
            multipliers: &multipliers,
        };
        let (mut columns, figures) = rayon::join(|| sorted.keys(), || sorted.figures());
        let budget = budgets.as_ref().map(|budgets| {
            let mut table = columns.clone();
            if method.is_some() {
                sorted.add_from_year(&mut table);
            }
            table.floats("total", rows.iter().map(|row| row.total.value));
            Budget::add_shares(&mut table, budgets);
            table.finish()
        });
        columns.append(figures);
        if let Some(budgets) = &budgets {
            Budget::add_errors(&mut columns, budgets);
        }
        Self { table: columns.finish(), budget, findings, pairings }
    }
}

fn multipliers(query: &Query, rows: &[Row]) -> Vec<f64> {
    let mut known = foldhash::HashMap::default();
    let of_row = |row: &Row| match query.multiplier {
        Multiplier::Fixed(multiplier) => multiplier,
        // Where every stratum borrows its variance, none are left, and the widest t is taken.
        Multiplier::Student => {
            *known.entry(row.degrees_of_freedom).or_insert_with(|| stats::t_95(row.degrees_of_freedom.max(1).into()))
        }
    };
    rows.iter().map(of_row).collect()
}

struct SortedRows<'a> {
    inputs: Inputs<'a>,
    all_periods: &'a [Periods],
    method: Option<Method>,
    labels: &'a [Vec<&'a str>],
    rows: &'a [Row],
    multipliers: &'a [f64],
}

impl SortedRows<'_> {
    fn all_periods(&self) -> impl Iterator<Item = Periods> {
        self.rows.iter().map(|row| self.all_periods[row.periods as usize])
    }

    fn keys(&self) -> Columns {
        let (visits, query, rows) = (&self.inputs.survey.visits, self.inputs.query, self.rows);
        let mut columns = Columns::default();
        columns
            .text("region", rows.iter().map(|row| visits.regions.get(row.region as usize).map_or(ALL, String::as_str)));
        if query.period == Period::Cycle {
            columns.codes(
                "cycle",
                &visits.cycles,
                self.all_periods().map(|periods| periods.period.cycle.unwrap_or_default()),
            );
        }
        columns.integers("year", self.all_periods().map(|periods| periods.period.year.into()));
        for (at, grouping) in query.groupings.iter().enumerate() {
            columns.codes(
                &grouping.name,
                &self.labels.iter().map(|labels| labels[at]).collect::<Vec<_>>(),
                rows.iter().map(|row| row.group.0 as usize),
            );
        }
        if query.outputs.iter().any(|output| output.component().is_some()) {
            columns.text(
                "component",
                rows.iter().map(|row| query.outputs[row.output as usize].component().map_or("", Component::name)),
            );
        }
        columns.outputs(
            &query.names(),
            if self.method.is_some() { "/yr" } else { "" },
            rows.iter().map(|row| row.output as usize),
        );
        columns
    }

    fn add_from_year(&self, columns: &mut Columns) {
        columns.integers(
            "from_year",
            self.all_periods().map(|periods| periods.earlier.unwrap_or(periods.period).year.into()),
        );
    }

    fn figures(&self) -> Columns {
        let rows = self.rows;
        let bounded = || rows.iter().zip(self.multipliers);
        let count = |count: fn(Counts) -> u32| rows.iter().map(move |row| count(row.counts).into());
        let mut columns = Columns::default();
        columns.integers("n_plots", count(|counts| counts.plots));
        columns.integers("n_nonzero", count(|counts| counts.up + counts.down));
        columns.floats("area_ha", rows.iter().map(|row| row.area.value));
        columns.floats("area_se", rows.iter().map(|row| row.area.se()));
        for (name, figure) in [("mean", (|row| row.mean) as fn(&Row) -> Estimate), ("total", |row| row.total)] {
            columns.floats(name, rows.iter().map(|row| figure(row).value));
            columns.floats(&format!("{name}_se"), rows.iter().map(|row| figure(row).se()));
            columns.floats(
                &format!("{name}_low"),
                bounded().map(|(row, times)| figure(row).value - times * figure(row).se()),
            );
            columns.floats(
                &format!("{name}_high"),
                bounded().map(|(row, times)| figure(row).value + times * figure(row).se()),
            );
        }
        let headline = |row: &Row| if row.flags.no_area { row.mean } else { row.total };
        columns.floats("rse_pct", rows.iter().map(|row| 100.0 * headline(row).se() / headline(row).value.abs()));
        let mut joined = foldhash::HashMap::default();
        for row in rows {
            joined.entry(row.flags).or_insert_with(|| row.flags.names().collect::<Vec<_>>().join(";"));
        }
        columns.text("flags", rows.iter().map(|row| joined[&row.flags].as_str()));
        if let Some(method) = self.method {
            self.add_from_year(&mut columns);
            columns.text("method", rows.iter().map(|_| method.name()));
            let margins = bounded().map(|(row, times)| headline(row).value.abs() - times * headline(row).se());
            columns.booleans("significant", margins.map(|margin| (!margin.is_nan()).then_some(margin > 0.0)));
        }
        if self.method == Some(Method::Paired) {
            columns.integers("n_up", count(|counts| counts.up));
            columns.integers("n_down", count(|counts| counts.down));
        }
        columns
    }
}
