//! Rows in their order, with their bounds (equation 8), as an Arrow table.

use arrow_array::RecordBatch;
use rayon::prelude::*;

use super::row::{Assisted, Row};
use crate::diagnose::Finding;
use crate::estimate::design::{Pairing, Periods};
use crate::estimate::statistic::Figure;
use crate::estimate::uncertainty::{self, Budget};
use crate::inventory::{ALL, Visits};
use crate::plan::{Component, LandCategory, Output, Per, Query};
use crate::request::{Grouping, Method, Multiplier, Period, Variable};
use crate::stats;
use crate::table::{Columns, Flag};

/// A finished estimate or change.
pub(crate) struct EstimateTable {
    pub(crate) table: RecordBatch,
    /// How each total's variance divides between sampling and factors, if that was asked for.
    pub(crate) budget: Option<RecordBatch>,
    pub(crate) findings: Vec<Finding>,
    pub(crate) pairings: Vec<Pairing>,
}

/// What the keys of rows stand for.
pub(crate) struct Layout<'a> {
    pub(crate) visits: &'a Visits,
    pub(crate) regions: &'a [String],
    pub(crate) query: &'a Query,
    pub(crate) all_periods: Vec<Periods>,
    pub(crate) method: Option<Method>,
    pub(crate) district: Option<&'a Grouping>,
    /// Of each group, in the order of the result: its district if there are such, and then one for each grouping.
    pub(crate) labels: Vec<Vec<&'a str>>,
}

impl Layout<'_> {
    pub(crate) fn table(&self, mut rows: Vec<Row>) -> EstimateTable {
        // The components of one change stand together.
        let names = self.query.names();
        let firsts: Vec<_> = names.iter().map(|name| names.iter().position(|other| other == name)).collect();
        rows.par_sort_unstable_by_key(|Row { keys, .. }| {
            (firsts[keys.output as usize], keys.region, keys.periods, keys.group, keys.output)
        });
        let multipliers = self.multipliers(&rows);
        let budgets = self.budgets(&rows, &multipliers);
        for (row, budget) in rows.iter_mut().zip(budgets.iter().flatten()) {
            row.flags |= Flag::FactorUncertaintyPartial.when(budget.is_partial());
        }

        let (mut columns, figures) = rayon::join(|| self.keys(&rows), || self.figures(&rows, &multipliers));
        let budget = budgets.as_ref().map(|budgets| {
            let mut table = columns.clone();
            if self.method.is_some() {
                self.add_from_year(&mut table, &rows);
            }
            table.floats("total", rows.iter().map(|row| row.total.value));
            Budget::add_shares(&mut table, budgets);
            table.finish()
        });
        columns.append(figures);
        if let Some(budgets) = &budgets {
            Budget::add_errors(&mut columns, budgets);
        }
        EstimateTable { table: columns.finish(), budget, findings: Vec::new(), pairings: Vec::new() }
    }

    fn output(&self, row: &Row) -> &Output {
        &self.query.outputs[row.keys.output as usize]
    }

    fn periods(&self, row: &Row) -> Periods {
        self.all_periods[row.keys.periods as usize]
    }

    fn multipliers(&self, rows: &[Row]) -> Vec<f64> {
        let mut known = foldhash::HashMap::default();
        let of_row = |row: &Row| {
            let usual = if row.prefers_student { Multiplier::Student } else { self.query.multiplier };
            match self.query.request.multiplier.unwrap_or(usual) {
                Multiplier::Fixed(multiplier) => multiplier,
                // Where every stratum borrows its variance, none are left, and the widest t is taken.
                Multiplier::Student => *known
                    .entry(row.degrees_of_freedom)
                    .or_insert_with(|| stats::t_95(row.degrees_of_freedom.max(1).into())),
            }
        };
        rows.iter().map(of_row).collect()
    }

    fn budgets(&self, rows: &[Row], multipliers: &[f64]) -> Option<Vec<Budget>> {
        let request = &self.query.request;
        let method = request.uncertainty?;
        let totals = rows.iter().zip(multipliers).map(|(row, &multiplier)| uncertainty::Total {
            variable: &self.output(row).variable,
            value: row.total.value,
            sampling_se: row.total.se(),
            multiplier,
            by_rules: &row.by_rules,
        });
        Some(Budget::of(&totals.collect::<Vec<_>>(), &self.query.factors, method, request.seed))
    }

    fn keys(&self, rows: &[Row]) -> Columns {
        let Self { visits, query, .. } = self;
        let mut columns = Columns::default();
        columns.text(
            "region",
            rows.iter().map(|row| self.regions.get(row.keys.region as usize).map_or(ALL, String::as_str)),
        );
        if query.period == Period::Cycle && !query.is_climate() {
            columns.codes(
                "cycle",
                &visits.cycles,
                rows.iter().map(|row| self.periods(row).period.cycle.unwrap_or_default()),
            );
        }
        columns.integers("year", rows.iter().map(|row| self.periods(row).period.year.into()));
        let groups = || rows.iter().map(|row| row.keys.group as usize);
        if let Some(district) = self.district {
            columns.text(&district.name, groups().map(|group| self.labels[group][0]));
        }
        for (at, grouping) in (usize::from(self.district.is_some())..).zip(query.shown_groupings()) {
            columns.codes(&grouping.name, &self.labels.iter().map(|labels| labels[at]).collect::<Vec<_>>(), groups());
        }
        let outputs = || rows.iter().map(|row| self.output(row));
        // In a climate inventory, an area is no change.
        let is_yearly =
            |output: &Output| self.method.is_some() && !(query.is_climate() && output.variable == Variable::Area);
        if query.is_climate() {
            let component = |output: &Output| output.component().or(is_yearly(output).then_some(Component::Net));
            columns.text("land", outputs().map(|output| output.land().map_or("", LandCategory::name)));
            columns.text("component", outputs().map(|output| component(output).map_or("", Component::name)));
        } else if query.outputs.iter().any(|output| output.component().is_some()) {
            columns.text("component", outputs().map(|output| output.component().map_or("", Component::name)));
        }
        let per = |at: usize| if is_yearly(&query.outputs[at]) { "/yr" } else { "" };
        columns.outputs(&query.names(), per, rows.iter().map(|row| row.keys.output as usize));
        columns
    }

    fn add_from_year(&self, columns: &mut Columns, rows: &[Row]) {
        let from = |periods: Periods| periods.earlier.unwrap_or(periods.period).year;
        columns.integers("from_year", rows.iter().map(|row| from(self.periods(row)).into()));
    }

    /// The name and the unit of what an output's mean is per.
    fn divisor<'b>(&self, output: &'b Output) -> (&'b str, String) {
        match &output.per {
            None | Some(Per::Area) => ("area", "ha".to_owned()),
            Some(Per::Total { name, variable, .. }) => (name, variable.unit().to_owned()),
            Some(Per::Whole) if self.method == Some(Method::Paired) => {
                ("total", format!("{}/yr", output.variable.unit()))
            }
            Some(Per::Whole) => ("total", output.variable.unit().to_owned()),
        }
    }

    fn figures(&self, rows: &[Row], multipliers: &[f64]) -> Columns {
        let bounded = || rows.iter().zip(multipliers);
        let mut columns = Columns::default();
        columns.integers("n_plots", rows.iter().map(|row| row.plots.into()));
        columns.integers("n_nonzero", rows.iter().map(|row| (row.up + row.down).into()));
        columns.floats("area_ha", rows.iter().map(|row| row.area.value));
        columns.floats("area_se", rows.iter().map(|row| row.area.se()));
        for (name, figure) in [("mean", (|row| row.mean) as fn(&Row) -> Figure), ("total", |row| row.total)] {
            columns.floats(name, rows.iter().map(|row| figure(row).value));
            columns.floats(&format!("{name}_se"), rows.iter().map(|row| figure(row).se()));
            for (end, sign) in [("low", -1.0), ("high", 1.0)] {
                let bounds = bounded().map(|(row, times)| figure(row).value + sign * times * figure(row).se());
                columns.floats(&format!("{name}_{end}"), bounds);
            }
        }
        let is_ratio = |row: &Row| self.output(row).per.is_some();
        let headline = |row: &Row| if row.flags.has(Flag::NoArea) || is_ratio(row) { row.mean } else { row.total };
        columns.floats("rse_pct", rows.iter().map(|row| 100.0 * headline(row).se() / headline(row).value.abs()));
        columns.flags(rows.iter().map(|row| row.flags));
        if let Some(method) = self.method {
            self.add_from_year(&mut columns, rows);
            columns.text("method", rows.iter().map(|_| method.name()));
            let is_change = |row: &Row| !self.query.is_climate() || self.output(row).variable != Variable::Area;
            let margin = |row: &Row, times: f64| headline(row).value.abs() - times * headline(row).se();
            let margins = bounded().map(|(row, &times)| if is_change(row) { margin(row, times) } else { f64::NAN });
            columns.booleans("significant", margins.map(|margin| (!margin.is_nan()).then_some(margin > 0.0)));
        }
        if self.method == Some(Method::Paired) {
            columns.integers("n_up", rows.iter().map(|row| row.up.into()));
            columns.integers("n_down", rows.iter().map(|row| row.down.into()));
        }
        if self.query.has_ratios() {
            let divisors: Vec<(&str, String)> = self.query.outputs.iter().map(|output| self.divisor(output)).collect();
            let of_rows = || rows.iter().map(|row| &divisors[row.keys.output as usize]);
            columns.text("per", of_rows().map(|(name, _)| name));
            columns.floats("per_total", rows.iter().map(|row| row.per_total));
            columns.text("per_unit", of_rows().map(|(_, unit)| unit));
        }
        if self.query.request.is_assisted() {
            let assisted = || rows.iter().filter_map(|row| row.assisted.as_deref());
            columns.text("model", assisted().map(|Assisted { model, .. }| model.name()));
            columns.floats("direct_mean", assisted().map(|assisted| assisted.direct.value));
            columns.floats("direct_se", assisted().map(|assisted| assisted.direct.se()));
            columns.floats("r_squared", assisted().map(|assisted| assisted.r_squared));
        }
        columns
    }
}
