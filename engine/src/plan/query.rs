//! A request checked against an inventory, with every default filled in.

use super::Filter;
use crate::diagnose::wording::{listed, suggestion};
use crate::diagnose::{Error, Finding, Result};
use crate::factors::Factors;
use crate::inventory::Inventory;
use crate::limits;
use crate::read::{Table, Want, cell};
use crate::request::{Grouping, Level, Multiplier, Period, Pool, Request, Variable, Variance};
use crate::table::RESULT_COLUMNS;

/// Of the Monte Carlo draws.
pub(crate) const USUAL_SEED: u64 = 1;

#[derive(Clone)]
pub(crate) struct Query {
    pub(crate) request: Request,
    /// In the order of the result.
    pub(crate) outputs: Vec<(Pool, Variable)>,
    pub(crate) groupings: Vec<Grouping>,
    pub(crate) filter: Filter,
    pub(crate) factors: Factors,
    pub(crate) period: Period,
    pub(crate) window: u32,
    pub(crate) variance: Variance,
    pub(crate) multiplier: Multiplier,
    pub(crate) findings: Vec<Finding>,
}

impl Query {
    pub(crate) fn resolve(inventory: &Inventory, request: &Request, usual_period: Period) -> Result<Self> {
        let design = &inventory.settings.design;
        let window = request.window.or(design.window).unwrap_or(5);
        if !(1..=limits::WINDOW_YEARS).contains(&window) {
            return Err(Error::usage(
                "bad_request",
                format!("the window is from 1 to {} years, not {window}", limits::WINDOW_YEARS),
            ));
        }
        let mut groupings = Grouping::parse(&request.by)?;
        // Every result is by region already.
        groupings.retain(|grouping| !["region", "plots.region"].contains(&grouping.column.as_str()));
        Grouping::refuse_names(&groupings, RESULT_COLUMNS)?;
        let filter =
            request.filter.as_deref().map(|text| Filter::new(inventory, text)).transpose()?.unwrap_or_default();
        for grouping in &mut groupings {
            grouping.level = inventory.level(&grouping.column)?;
        }
        let mut query = Self {
            request: request.clone(),
            outputs: Vec::new(),
            groupings,
            filter,
            factors: Factors::of(inventory, request)?,
            period: request.period.unwrap_or(usual_period),
            window,
            variance: request.variance.or(design.variance).unwrap_or(Variance::Plots),
            multiplier: request.multiplier.or(design.multiplier).unwrap_or(Multiplier::Fixed(2.0)).checked()?,
            findings: Vec::new(),
        };
        if query.variance == Variance::Clusters {
            inventory.plots.require("cluster_id")?;
        }
        query.findings = query.columns(Level::Plot).filter_map(|column| inventory.shared_name(column)).collect();
        query.choose_outputs(inventory)?;
        Ok(query)
    }

    /// The columns of one level that groups and the filter name.
    pub(crate) fn columns(&self, level: Level) -> impl Iterator<Item = &str> {
        let tested = self.filter.tests.iter().flat_map(move |test| test.wants(level)).map(|want| want.column.as_str());
        self.groupings_at(level).map(|grouping| grouping.column.as_str()).chain(tested)
    }

    /// How the plot columns among them are read.
    pub(crate) fn plot_wants(&self) -> impl Iterator<Item = Want> {
        let tested = self.filter.tests.iter().flat_map(|test| test.wants(Level::Plot)).cloned();
        self.groupings_at(Level::Plot)
            .map(|grouping| Want::of(&grouping.column, !grouping.breaks.is_empty()))
            .chain(tested)
    }

    pub(crate) fn groupings_at(&self, level: Level) -> impl Iterator<Item = &Grouping> + Clone {
        self.groupings.iter().filter(move |grouping| grouping.level == level)
    }

    /// Whether some output draws on the sample of a pool that has a table of its own.
    pub(crate) fn uses(&self, pool: Pool) -> bool {
        self.outputs.iter().any(|(output, _)| output.parts().contains(&pool))
    }

    fn variables(&self) -> Vec<Variable> {
        if self.request.variables.is_empty() {
            return [Variable::Volume]
                .into_iter()
                .chain(self.factors.give_mass().then_some(Variable::Carbon))
                .collect();
        }
        let mut variables: Vec<Variable> = Vec::new();
        for variable in self.request.variables.iter().map(|name| Variable::named(name)) {
            if !variables.contains(&variable) {
                variables.push(variable);
            }
        }
        variables
    }

    /// A pool that was asked for must serve every variable; a default one may drop out, with a note.
    fn choose_outputs(&mut self, inventory: &Inventory) -> Result<()> {
        let is_default = self.request.pools.is_empty();
        let mut pools = if is_default { vec![Pool::Live, Pool::Deadwood] } else { self.request.pools.clone() };
        pools.sort();
        pools.dedup();
        for variable in self.variables() {
            if variable.needs_factors() && !self.factors.give_mass() {
                return Err(Error::data("no_factors", format!("{} needs factors, and none are set", variable.name()))
                    .remedy(
                        "choose a set: factors = \"korea\" in inventory.toml, or the path of your own factor file",
                    ));
            }
            let mut refusals = Vec::new();
            for &pool in &pools {
                // Area is the same for every pool, and is given once.
                if is_default && pool == Pool::Deadwood && variable == Variable::Area {
                    continue;
                }
                match pool.parts().iter().try_for_each(|&part| self.admit(inventory, part, &variable)) {
                    Ok(()) => self.outputs.push((pool, variable.clone())),
                    Err(error) if is_default => refusals.push((pool, error)),
                    Err(error) => return Err(error),
                }
            }
            refusals.sort_by_key(|(_, error)| error.code() == "missing_table");
            let is_served = self.outputs.iter().any(|(_, served)| *served == variable);
            for (pool, error) in refusals {
                let lacks_volume = !matches!(variable, Variable::Column(_) | Variable::BasalArea)
                    && error.code() == "missing_column"
                    && self.has_record_columns(inventory, pool);
                if !is_served || lacks_volume {
                    return Err(error);
                }
                if error.code() != "missing_table" {
                    let reason = error.message().split(';').next().unwrap_or_default().to_owned();
                    self.findings.push(Finding::note(
                        "pool_left_out",
                        1,
                        format!("pool {} is left out where {} {reason}", pool.name(), pool.table()),
                    ));
                }
            }
        }
        self.outputs.sort_by_key(|(pool, _)| *pool);
        Ok(())
    }

    fn has_record_columns(&self, inventory: &Inventory, pool: Pool) -> bool {
        inventory.records(pool).is_ok_and(|table| self.columns(Level::Record).all(|column| table.has(column)))
    }

    fn admit(&self, inventory: &Inventory, pool: Pool, variable: &Variable) -> Result<()> {
        if *variable == Variable::Area {
            return self.columns(Level::Record).next().map_or(Ok(()), |column| {
                Err(Error::usage("bad_request", format!("area belongs to plots, but `{column}` is a record column"))
                    .remedy("use a plot column, such as the dominant species"))
            });
        }
        let table = inventory.records(pool)?;
        self.columns(Level::Record).try_for_each(|column| table.require(column))?;
        match variable {
            Variable::Stems | Variable::Area => Ok(()),
            Variable::BasalArea if pool == Pool::Deadwood && table.has("diameter_cm") => Ok(()),
            Variable::BasalArea => table.require("dbh_cm"),
            Variable::Column(name) => table.require(&cell::column_name(name)).map_err(|error| {
                let built_in = Variable::BUILT_IN;
                let names = || built_in.iter().map(Variable::name);
                error.remedy(format!(
                    "a variable is a numeric record column or one of {}{}",
                    listed(names()),
                    suggestion(name, names())
                ))
            }),
            _ if self.can_do_without_volume(table, pool, variable) => Ok(()),
            _ => table.require("volume_m3"),
        }
    }

    fn can_do_without_volume(&self, table: &Table, pool: Pool, variable: &Variable) -> bool {
        let has_cylinders = pool == Pool::Deadwood && table.has("diameter_cm") && table.has("length_m");
        has_cylinders || self.factors.equations(pool, variable.needs_factors()).next().is_some()
    }
}
