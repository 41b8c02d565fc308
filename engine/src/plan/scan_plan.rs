//! What the scan of one record table reads and adds up.

use std::collections::{BTreeMap, BTreeSet};

use super::{Filter, Formula, Measure, Origin, Query};
use crate::diagnose::{Error, Journal, Result};
use crate::factors::{Equation, Factor, Factors, REMARKS, Shape, note_idle_rules};
use crate::inventory::{Inventory, MEASUREMENTS};
use crate::read::{Form, Need, Table, Want, cell};
use crate::request::{Grouping, Level, Pool, Variable};

/// What columns are called that say whether a tree lives, less punctuation.
const STATUS_NAMES: [&str; 14] = [
    "status",
    "treestatus",
    "statuscd",
    "statuscode",
    "state",
    "treestate",
    "alive",
    "isalive",
    "live",
    "islive",
    "dead",
    "isdead",
    "estado",
    "생사",
];

/// What says how many trees per hectare a record stands for, where its own `per_ha` does not.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Weighing {
    ByArea,
    /// From this diameter, by the larger plot's area.
    Nested(f64),
    /// By the circles or the angle count of the settings.
    ByDiameter,
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Purpose {
    /// Reads what the queries need, and stops at errors.
    Estimate,
    /// Also looks for doubtful records and at the use of each rule, and goes on past errors.
    Audit,
}

/// A record column on which a group or a factor rule depends.
pub(crate) struct Feature {
    pub(crate) column: String,
    pub(crate) want: usize,
    /// For a measurement, the ascending values at which an answer can change. Only the position
    /// among them tells cases apart, so there are few.
    pub(crate) cuts: Option<Vec<f64>>,
}

/// Positions in [`ScanPlan::wants`] of the standard columns that are read.
#[derive(Default)]
pub(crate) struct Measurements {
    pub(crate) per_ha: Option<usize>,
    pub(crate) dbh: Option<usize>,
    pub(crate) height: Option<usize>,
    pub(crate) volume: Option<usize>,
    pub(crate) diameter: Option<usize>,
    pub(crate) length: Option<usize>,
    pub(crate) tree_id: Option<usize>,
    pub(crate) condition: Option<usize>,
    pub(crate) status: Option<usize>,
    /// Where trees are followed.
    pub(crate) species: Option<usize>,
    /// Of the table `fates`: its `fate` and `moment`.
    pub(crate) fate: Option<[usize; 2]>,
}

pub(crate) struct ScanPlan<'a> {
    pub(crate) pool: Pool,
    pub(crate) origin: Origin,
    pub(crate) inventory: &'a Inventory,
    pub(crate) table: &'a Table,
    pub(crate) purpose: Purpose,
    /// Begins with `plot_id` and `cycle`.
    pub(crate) wants: Vec<Want>,
    pub(crate) columns: Measurements,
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
    pub(crate) equations: Vec<&'a Equation>,
    /// Those written as SQL, by their rule.
    pub(crate) formulas: BTreeMap<usize, Formula>,
    /// Whether sums are kept apart by the rules that they were made with.
    pub(crate) keeps_rules: bool,
    pub(crate) weighing: Weighing,
    /// Positions in `wants`. A row in which all are blank may have nothing but its key.
    pub(crate) witnesses: Vec<usize>,
    pub(crate) has_all_witnesses: bool,
    /// A column that seems to say which trees are dead, and that nothing uses.
    pub(crate) unused_status: Option<&'a str>,
}

impl<'a> ScanPlan<'a> {
    pub(crate) const PLOT_ID: usize = 0;
    pub(crate) const CYCLE: usize = 1;

    /// One for each record table that `queries` need.
    pub(crate) fn all(
        inventory: &'a Inventory,
        queries: &[&'a Query],
        purpose: Purpose,
        journal: &mut Journal,
    ) -> Vec<Result<Self>> {
        let origins = [Origin::Records(Pool::Live), Origin::Records(Pool::Deadwood), Origin::Components];
        origins
            .iter()
            .filter_map(|origin| Self::new(inventory, origin, queries, purpose, journal).transpose())
            .collect()
    }

    /// One plan for all `queries`, which share the first one's filter and factors. `None` if they
    /// need no records of this origin.
    fn new(
        inventory: &'a Inventory,
        origin: &Origin,
        queries: &[&'a Query],
        purpose: Purpose,
        journal: &mut Journal,
    ) -> Result<Option<Self>> {
        let pool = origin.pool();
        let measures_of = |query: &'a Query| {
            query.parts().filter(move |part| part.origin == *origin).filter_map(|part| part.measure.clone())
        };
        let users = || queries.iter().filter(|query| measures_of(query).next().is_some());
        let measures = distinct(users().flat_map(|query| measures_of(query)));
        if measures.is_empty() {
            return Ok(None);
        }
        let fates = inventory.fates.as_ref().filter(|_| *origin == Origin::Components);
        let (table, first) = (fates.map_or_else(|| inventory.records(pool), Ok)?, queries[0]);
        table.require("plot_id")?;
        let mut needed: Vec<Factor> = measures.iter().flat_map(|measure| measure.factors(pool)).collect();
        needed.sort();
        needed.dedup();
        let mut plan = Self {
            pool,
            origin: origin.clone(),
            inventory,
            table,
            purpose,
            wants: vec![Want::text("plot_id"), Want::text("cycle")],
            columns: Measurements::default(),
            measures,
            features: Vec::new(),
            plot_columns: Vec::new(),
            groupings: distinct(users().flat_map(|query| query.groupings_at(Level::Record)).cloned()),
            filter: &first.filter,
            factors: &first.factors,
            needed,
            absent_columns: BTreeSet::new(),
            equations: Vec::new(),
            formulas: BTreeMap::new(),
            keeps_rules: purpose == Purpose::Audit || queries.iter().any(|query| query.request.uncertainty.is_some()),
            weighing: weighing(inventory, pool, table)?,
            witnesses: Vec::new(),
            has_all_witnesses: false,
            unused_status: None,
        };
        if purpose == Purpose::Audit {
            plan.measures.push(Measure::Records);
            plan.measures.extend(plan.needs_volume().then_some(Measure::TalliedVolume));
        }
        plan.choose_equations()?;
        plan.choose_measurements()?;
        plan.choose_identity(fates.is_some())?;
        plan.choose_features();
        plan.choose_witnesses();
        let absent = plan
            .factors
            .absent_columns(pool, &plan.needed, |column| table.has(column) || inventory.is_plot_column(column, false));
        note_idle_rules(&absent, &Vec::from_iter(table.columns().chain(inventory.plots.columns())), journal)?;
        plan.absent_columns = absent.into_iter().map(|(column, _)| column.to_owned()).collect();
        Ok(Some(plan))
    }

    pub(crate) fn needs_volume(&self) -> bool {
        self.needed.contains(&Factor::VolumeEquation)
    }

    fn choose_equations(&mut self) -> Result<()> {
        let for_mass_too = self.needed.contains(&Factor::Equation);
        for (rule, equation) in
            self.factors.equations(self.pool, for_mass_too).filter(|_| self.needed.contains(&Factor::VolumeEquation))
        {
            if let Shape::Sql(expression) = &equation.shape {
                // A live rule's volume equation serves dead wood only where that has its columns.
                let formula = Formula::new(self.inventory, expression, Need::Number)?;
                match formula.wants(Level::Record).try_for_each(|want| self.table.require(&want.column)) {
                    Err(_) if self.pool == Pool::Deadwood && self.factors.rules[rule].pool == Pool::Live => continue,
                    found => found?,
                }
                self.formulas.insert(rule, formula);
            }
            self.equations.push(equation);
        }
        Ok(())
    }

    fn choose_measurements(&mut self) -> Result<()> {
        let (table, is_dead, is_audit) = (self.table, self.pool == Pool::Deadwood, self.purpose == Purpose::Audit);
        let needs_volume = self.needs_volume();
        let by_equation = |column: &str| self.equations.iter().any(|equation| equation.needs(column));
        let needs_diameter =
            !self.equations.is_empty() || self.measures.contains(&Measure::PerHectare(Variable::BasalArea));
        let (needs_height, is_weighed) = (by_equation("height_m"), self.weighing != Weighing::ByArea);
        if is_weighed || (!is_dead && by_equation("dbh_cm")) {
            table.require("dbh_cm")?;
        }
        let wants = &mut self.wants;
        let mut read = |want: Want, is_needed: bool| (is_needed && table.has(&want.column)).then(|| want.join(wants));
        let mut measure = |column: &str, is_needed: bool| read(Want::number(column), is_needed || is_audit);
        self.columns = Measurements {
            per_ha: measure("per_ha", true),
            dbh: measure("dbh_cm", needs_diameter || is_weighed),
            height: measure("height_m", needs_height),
            volume: measure("volume_m3", needs_volume),
            diameter: is_dead.then(|| measure("diameter_cm", needs_volume || needs_diameter)).flatten(),
            length: is_dead.then(|| measure("length_m", needs_volume)).flatten(),
            tree_id: read(Want::text("tree_id"), is_audit || self.origin == Origin::Components),
            condition: read(Want::text("condition_id"), self.inventory.conditions.is_some()),
            status: read(Want::text("tree_status"), !is_dead && table.maps("tree_status")),
            ..Measurements::default()
        };
        let formulas = self.filter.tests.iter().chain(self.formulas.values());
        let summed = self.measures.iter().flat_map(summed_columns).map(|column| Want::number(&column));
        for want in summed.chain(formulas.flat_map(|formula| formula.wants(Level::Record).cloned())) {
            want.join(wants);
        }
        Ok(())
    }

    /// The columns that say what became of a tree, and whether it is the same one.
    fn choose_identity(&mut self, has_fates: bool) -> Result<()> {
        let (table, wants) = (self.table, &mut self.wants);
        if self.origin == Origin::Components {
            table
                .require("tree_id")
                .map_err(|error| error.detail("components follow each tree by a permanent tree_id"))?;
        }
        if has_fates {
            let named = self.groupings.iter().map(|grouping| grouping.column.as_str());
            named.chain(["fate", "moment"]).try_for_each(|column| table.require(column))?;
            self.columns.fate = Some(["fate", "moment"].map(|column| Want::text(column).join(wants)));
        } else if self.columns.tree_id.is_some() && self.pool == Pool::Live {
            let mut read = |want: Want| table.has(&want.column).then(|| want.join(wants));
            (self.columns.species, self.columns.dbh) = (read(Want::text("species")), read(Want::number("dbh_cm")));
        }
        Ok(())
    }

    /// The columns that tell a row with nothing but a key. At first they are the numbers that are read anyway.
    fn choose_witnesses(&mut self) {
        let is_own = |at: &usize| self.wants[*at].is_number() && self.wants[*at].column != "per_ha";
        self.witnesses = (0..self.wants.len()).filter(is_own).collect();
        if self.witnesses.is_empty() {
            self.read_all_witnesses();
        }
    }

    /// For a table in which some row has none of those numbers.
    pub(crate) fn read_all_witnesses(&mut self) {
        const MOST: usize = 16;
        let describes = |column: &&str| !REMARKS.contains(column) && !self.inventory.is_plot_column(column, true);
        let mut columns: Vec<&str> = self.table.describing_columns().into_iter().filter(describes).collect();
        columns
            .sort_by_key(|column| !(self.table.feeds(column) || MEASUREMENTS.contains(column) || *column == "species"));
        self.witnesses = columns
            .into_iter()
            .take(MOST)
            .map(|column| Want::new(column, Form::Presence).join(&mut self.wants))
            .collect();
        self.has_all_witnesses = true;
    }

    /// How the plot columns that it needs are read.
    pub(crate) fn plot_wants(&self) -> impl Iterator<Item = Want> {
        let of_formulas = self.formulas.values().flat_map(|formula| formula.wants(Level::Plot)).cloned();
        self.plot_columns.iter().map(|column| Want::text(column)).chain(of_formulas)
    }

    /// Whether a column that it reads as a number cannot be negative.
    pub(crate) fn is_amount(&self, column: &str) -> bool {
        let supplies = |measure: &Measure| matches!(measure, Measure::Supplied(supply) if !matches!(supply.variable, Variable::Column(_)) && supply.columns.iter().any(|(own, _)| own == column));
        MEASUREMENTS.contains(&cell::bare(column)) || self.measures.iter().any(supplies)
    }

    fn choose_features(&mut self) {
        let (table, inventory) = (self.table, self.inventory);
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
        if self.pool == Pool::Deadwood && !self.equations.is_empty() && table.has("position") {
            uses.push(("position", None, false));
        }
        let is_asked = |column: &str| {
            let tested = self.filter.tests.iter().flat_map(|test| test.wants(Level::Record)).map(|want| &want.column);
            tested
                .chain(self.groupings.iter().map(|grouping| &grouping.column))
                .any(|asked| cell::bare(asked) == column)
        };
        let is_status = |column: &&str| STATUS_NAMES.contains(&cell::column_key(column).as_str()) && !is_asked(column);
        self.unused_status = table
            .describing_columns()
            .into_iter()
            .find(is_status)
            .filter(|_| self.pool == Pool::Live && self.columns.status.is_none());
        uses.extend(self.unused_status.map(|column| (column, None, false)));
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
        self.groupings.is_empty() && !self.keeps_rules && !self.defers_filter()
    }

    /// Whether the filter's verdict waits for more than a record's own columns: its plot's, or its first visit's.
    pub(crate) fn defers_filter(&self) -> bool {
        self.filter.mixes_levels()
            || (self.origin == Origin::Components && self.filter.tests_at(Level::Record).next().is_some())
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

/// The columns that a measure adds up as they are.
fn summed_columns(measure: &Measure) -> Vec<String> {
    match measure {
        Measure::PerHectare(Variable::Column(name)) => vec![cell::column_name(name)],
        Measure::Supplied(supply) => supply.columns.iter().map(|(column, _)| column.clone()).collect(),
        _ => Vec::new(),
    }
}

fn weighing(inventory: &Inventory, pool: Pool, table: &Table) -> Result<Weighing> {
    let (plots, design) = (&inventory.plots, &inventory.settings.design);
    let has_own_area = pool == Pool::Deadwood && plots.has("deadwood_area_ha");
    // Dead wood has plots of its own, unless it is standing trees that were tallied with the living.
    let is_tallied = pool == Pool::Live || (!has_own_area && table.has("dbh_cm"));
    if design.weighs_by_diameter() && is_tallied {
        return Ok(Weighing::ByDiameter);
    }
    if !table.has("per_ha") && !has_own_area {
        let others =
            format!("{} has no per_ha to stand in for it, and no circles or basal_area_factor apply", table.name);
        plots.require("area_ha").map_err(|error| error.detail(others))?;
    }
    if pool == Pool::Deadwood || !plots.has("large_tree_area_ha") {
        return Ok(Weighing::ByArea);
    }
    match design.large_tree_dbh_cm {
        None if !table.has("per_ha") => {
            Err(Error::data("bad_settings", "has large_tree_area_ha, but no setting says which trees are large")
                .in_file(plots.file())
                .remedy("set large_tree_dbh_cm under [design] in inventory.toml; in Korea it is 30"))
        }
        threshold => Ok(threshold
            .filter(|_| table.has("dbh_cm") || !table.has("per_ha"))
            .map_or(Weighing::ByArea, Weighing::Nested)),
    }
}
