//! What the scan of one record table reads and adds up.

use std::collections::BTreeSet;

use super::{Filter, Query};
use crate::diagnose::{Error, Journal, Result};
use crate::factors::{Factor, Factors, note_idle_rules};
use crate::inventory::{Inventory, MEASUREMENTS};
use crate::read::{Table, Want, cell};
use crate::request::{Grouping, Level, Pool, Variable};

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Purpose {
    /// Reads what the queries need, and stops at errors.
    Estimate,
    /// Also looks for doubtful records and at the use of each rule, and goes on past errors.
    Audit,
}

/// One thing that is summed for each visit.
#[derive(Debug, Clone, PartialEq)]
pub(crate) enum Measure {
    PerHectare(Variable),
    /// Records and their volume as tallied, without expansion.
    Records,
    TalliedVolume,
}

impl Measure {
    pub(crate) fn of(variable: &Variable) -> Self {
        Self::PerHectare(if *variable == Variable::Co2 { Variable::Carbon } else { variable.clone() })
    }
}

/// A record column on which a group or a factor rule depends.
pub(crate) struct Feature {
    pub(crate) column: String,
    pub(crate) want: usize,
    /// For a measurement, the ascending values at which an answer can change. Only the position
    /// among them tells cases apart, so there are few.
    pub(crate) cuts: Option<Vec<f64>>,
}

/// Positions in [`ScanPlan::wants`] of the measurements that are read.
#[derive(Default)]
pub(crate) struct Measurements {
    pub(crate) per_ha: Option<usize>,
    pub(crate) dbh: Option<usize>,
    pub(crate) height: Option<usize>,
    pub(crate) volume: Option<usize>,
    pub(crate) diameter: Option<usize>,
    pub(crate) length: Option<usize>,
}

pub(crate) struct ScanPlan<'a> {
    pub(crate) pool: Pool,
    pub(crate) table: &'a Table,
    pub(crate) purpose: Purpose,
    /// Begins with `plot_id` and `cycle`.
    pub(crate) wants: Vec<Want>,
    pub(crate) columns: Measurements,
    pub(crate) tree_id: Option<usize>,
    pub(crate) measures: Vec<Measure>,
    pub(crate) features: Vec<Feature>,
    /// Plot columns that factor rules match on.
    pub(crate) plot_columns: Vec<String>,
    pub(crate) groupings: Vec<Grouping>,
    pub(crate) filter: &'a Filter,
    pub(crate) factors: &'a Factors,
    pub(crate) needed: Vec<Factor>,
    /// Columns that rules match on and that no table has.
    pub(crate) absent_columns: BTreeSet<String>,
    pub(crate) has_equations: bool,
    /// Whether sums are kept apart by the rules that they were made with.
    pub(crate) keeps_rules: bool,
    pub(crate) large_tree_dbh_cm: Option<f64>,
}

impl<'a> ScanPlan<'a> {
    pub(crate) const PLOT_ID: usize = 0;
    pub(crate) const CYCLE: usize = 1;

    /// One plan for all `queries`, which share the first one's filter and factors. `None` if they
    /// need no records of this pool.
    pub(crate) fn new(
        inventory: &'a Inventory,
        pool: Pool,
        queries: &[&'a Query],
        purpose: Purpose,
        journal: &mut Journal,
    ) -> Result<Option<Self>> {
        let users = || queries.iter().filter(|query| query.uses(pool));
        let outputs = users().flat_map(|query| &query.outputs).filter(|(output, _)| output.parts().contains(&pool));
        let variables: Vec<&Variable> =
            outputs.map(|(_, variable)| variable).filter(|variable| **variable != Variable::Area).collect();
        if variables.is_empty() {
            return Ok(None);
        }
        let (table, first) = (inventory.records(pool)?, queries[0]);
        ["plot_id", "cycle"].into_iter().try_for_each(|column| table.require(column))?;
        let needed = Factors::needed(pool, variables.iter().copied());
        let mut plan = Self {
            pool,
            table,
            purpose,
            wants: vec![Want::text("plot_id"), Want::text("cycle")],
            columns: Measurements::default(),
            tree_id: None,
            measures: distinct(variables.iter().map(|variable| Measure::of(variable))),
            features: Vec::new(),
            plot_columns: Vec::new(),
            groupings: distinct(users().flat_map(|query| query.groupings_at(Level::Record)).cloned()),
            filter: &first.filter,
            factors: &first.factors,
            has_equations: !needed.is_empty()
                && first.factors.equations(pool, needed.contains(&Factor::Equation)).next().is_some(),
            needed,
            absent_columns: BTreeSet::new(),
            keeps_rules: purpose == Purpose::Audit || queries.iter().any(|query| query.request.uncertainty.is_some()),
            large_tree_dbh_cm: nested_threshold(inventory, pool, table)?,
        };
        if purpose == Purpose::Audit {
            plan.measures.push(Measure::Records);
            plan.measures.extend((!plan.needed.is_empty()).then_some(Measure::TalliedVolume));
            plan.tree_id = table.has("tree_id").then(|| Want::text("tree_id").join(&mut plan.wants));
        }
        plan.choose_measurements(&variables)?;
        plan.choose_features(inventory);
        for want in plan.filter.tests.iter().flat_map(|test| test.wants(Level::Record)) {
            want.clone().join(&mut plan.wants);
        }
        let absent =
            plan.factors.absent_columns(pool, &plan.needed, |column| table.has(column) || inventory.plots.has(column));
        note_idle_rules(&absent, journal);
        plan.absent_columns = absent.into_iter().map(|(column, _)| column.to_owned()).collect();
        Ok(Some(plan))
    }

    fn choose_measurements(&mut self, variables: &[&Variable]) -> Result<()> {
        let (table, is_dead) = (self.table, self.pool == Pool::Deadwood);
        let is_audit = self.purpose == Purpose::Audit;
        let needs_volume = !self.needed.is_empty();
        let needs_diameter = self.has_equations || variables.contains(&&Variable::BasalArea);
        let needs_height = self.has_equations
            && self
                .factors
                .equations(self.pool, self.needed.contains(&Factor::Equation))
                .any(|equation| equation.c.is_some());
        if self.large_tree_dbh_cm.is_some() || (!is_dead && self.has_equations) {
            table.require("dbh_cm")?;
        }
        let wants = &mut self.wants;
        let mut read = |column: &str, is_needed: bool| {
            ((is_needed || is_audit) && table.has(column)).then(|| Want::number(column).join(wants))
        };
        self.columns = Measurements {
            per_ha: read("per_ha", true),
            dbh: read("dbh_cm", needs_diameter || self.large_tree_dbh_cm.is_some()),
            height: read("height_m", needs_height),
            volume: read("volume_m3", needs_volume),
            diameter: is_dead.then(|| read("diameter_cm", needs_volume || needs_diameter)).flatten(),
            length: is_dead.then(|| read("length_m", needs_volume)).flatten(),
        };
        for variable in variables {
            if let Variable::Column(name) = variable {
                Want::number(&cell::column_name(name)).join(wants);
            }
        }
        Ok(())
    }

    fn choose_features(&mut self, inventory: &Inventory) {
        let table = self.table;
        // Each use of a column, with the values at which its answer can change.
        let mut uses: Vec<(&str, Option<Vec<f64>>, bool)> = Vec::new();
        for grouping in &self.groupings {
            let is_classes = !grouping.breaks.is_empty();
            uses.push((&grouping.column, is_classes.then(|| grouping.breaks.clone()), is_classes));
        }
        for wanted in self.factors.candidates(self.pool, &self.needed).flat_map(|rule| &rule.matches) {
            let in_records = table.has(&wanted.column);
            if inventory.is_plot_column(&wanted.column, in_records) {
                self.plot_columns.push(wanted.column.clone());
            } else if in_records {
                uses.push((&wanted.column, wanted.predicate.cuts(), false));
            }
        }
        if self.pool == Pool::Deadwood && self.has_equations && table.has("position") {
            uses.push(("position", None, false));
        }
        self.plot_columns = distinct(self.plot_columns.drain(..));
        for column in distinct(uses.iter().map(|(column, ..)| *column)) {
            let of_column = || uses.iter().filter(|(other, ..)| *other == column);
            let is_code = column == "decay_class" || cell::is_code(column);
            let is_measured = !is_code
                && (MEASUREMENTS.contains(&column)
                    || table.holds_floats(column)
                    || of_column().any(|(.., is_range)| *is_range));
            let cuts: Option<Vec<Vec<f64>>> = of_column().map(|(_, cuts, _)| cuts.clone()).collect();
            let cuts = cuts.filter(|_| is_measured).map(|cuts| {
                let mut cuts = cuts.concat();
                cuts.sort_by(f64::total_cmp);
                cuts.dedup();
                cuts
            });
            let want = Want::of(column, cuts.is_some()).join(&mut self.wants);
            self.features.push(Feature { column: column.to_owned(), want, cuts });
        }
    }

    /// The position of a column that it reads.
    pub(crate) fn slot(&self, want: &Want) -> usize {
        self.wants.iter().position(|other| other == want).expect("the plan reads every column that it uses")
    }

    /// Whether each visit has one sum of each measure, and not one for each kind of record.
    pub(crate) fn is_dense(&self) -> bool {
        self.groupings.is_empty() && !self.keeps_rules && !self.filter.mixes_levels()
    }
}

fn distinct<T: PartialEq>(items: impl IntoIterator<Item = T>) -> Vec<T> {
    let mut kept = Vec::new();
    for item in items {
        if !kept.contains(&item) {
            kept.push(item);
        }
    }
    kept
}

/// The diameter from which trees are tallied on the larger plot, if there is one.
fn nested_threshold(inventory: &Inventory, pool: Pool, table: &Table) -> Result<Option<f64>> {
    let plots = &inventory.plots;
    let has_own_area = pool == Pool::Deadwood && plots.has("deadwood_area_ha");
    if !table.has("per_ha") && !has_own_area {
        plots
            .require("area_ha")
            .map_err(|error| error.detail(format!("{} has no per_ha to stand in for it", table.name)))?;
    }
    if pool == Pool::Deadwood || !plots.has("large_tree_area_ha") {
        return Ok(None);
    }
    match inventory.settings.design.large_tree_dbh_cm {
        None if !table.has("per_ha") => {
            Err(Error::data("bad_settings", "has large_tree_area_ha, but no setting says which trees are large")
                .in_file(plots.file())
                .remedy("set large_tree_dbh_cm under [design] in inventory.toml; in Korea it is 30"))
        }
        threshold => Ok(threshold.filter(|_| table.has("dbh_cm") || !table.has("per_ha"))),
    }
}
