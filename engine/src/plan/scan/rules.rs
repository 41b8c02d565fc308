//! What a scan needs of the factor rules.

use std::collections::{BTreeMap, BTreeSet};

use super::distinct;
use crate::diagnose::{Journal, Result};
use crate::factors::{Equation, Factor, Factors, Shape, note_idle_rules};
use crate::inventory::Inventory;
use crate::plan::{Formula, Measure};
use crate::read::{Need, Table};
use crate::request::{Level, Pool, Predicate};

pub(crate) struct Rules<'a> {
    pub(crate) factors: &'a Factors,
    pub(crate) needed: Vec<Factor>,
    /// What they ask of record columns.
    pub(super) record_tests: Vec<(String, Predicate)>,
    /// Plot columns that they match on.
    pub(crate) plot_columns: Vec<String>,
    /// Columns that they match on and that no table has.
    pub(crate) absent_columns: BTreeSet<String>,
    pub(crate) equations: Vec<&'a Equation>,
    /// Those written as SQL, by their rule.
    pub(crate) formulas: BTreeMap<usize, Formula>,
}

impl<'a> Rules<'a> {
    pub(super) fn of(
        inventory: &Inventory,
        table: &Table,
        pool: Pool,
        factors: &'a Factors,
        measures: &[Measure],
        journal: &mut Journal,
    ) -> Result<Self> {
        let needed = Vec::from_iter(BTreeSet::from_iter(measures.iter().flat_map(|measure| measure.factors(pool))));
        let mut equations = Vec::new();
        let mut formulas = BTreeMap::new();
        let candidates = factors.equations(pool, needed.contains(&Factor::Equation));
        for (rule, equation) in candidates.filter(|_| needed.contains(&Factor::VolumeEquation)) {
            if let Shape::Sql(expression) = &equation.shape {
                let formula = Formula::new(inventory, expression, Need::Number)?;
                // A live rule's volume equation serves dead wood only where that has its columns.
                match formula.wants(Level::Record).try_for_each(|want| table.require(&want.column)) {
                    Err(_) if pool == Pool::Deadwood && factors.rules[rule].pool == Pool::Live => continue,
                    found => found?,
                }
                formulas.insert(rule, formula);
            }
            equations.push(equation);
        }

        let mut record_tests = Vec::new();
        let mut plot_columns = Vec::new();
        for wanted in factors.candidates(pool, &needed).flat_map(|rule| &rule.matches) {
            let in_records = table.has(&wanted.column);
            if inventory.is_plot_column(&wanted.column, in_records) {
                plot_columns.push(wanted.column.clone());
            } else if in_records {
                record_tests.push((wanted.column.clone(), wanted.predicate.clone()));
            }
        }

        let absent = factors
            .absent_columns(pool, &needed, |column| table.has(column) || inventory.is_plot_column(column, false));
        note_idle_rules(&absent, &Vec::from_iter(table.columns().chain(inventory.plots.columns())), journal)?;
        let absent_columns = absent.into_iter().map(|(column, _)| column.to_owned()).collect();
        Ok(Self {
            factors,
            needed,
            record_tests,
            plot_columns: distinct(plot_columns),
            absent_columns,
            equations,
            formulas,
        })
    }

    pub(crate) fn need_volume(&self) -> bool {
        self.needed.contains(&Factor::VolumeEquation)
    }

    pub(super) fn need(&self, column: &str) -> bool {
        self.equations.iter().any(|equation| equation.needs(column))
    }
}
