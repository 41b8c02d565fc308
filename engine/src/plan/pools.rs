//! Finds how each pool gives each variable: as supplied, as follows from that, or from records and factors.

use super::output::{AgencyValue, Measure, Output, Part, ValueSource};
use crate::diagnose::wording::{listed, quoted, suggestion};
use crate::diagnose::{Error, Finding, Result, facts};
use crate::factors::{Factor, Factors};
use crate::inventory::Inventory;
use crate::read::cell;
use crate::request::{CO2_PER_CARBON, NamedMean, Pool, Request, Variable};

pub(super) const ALL: &str = "all";
/// The code of a pool that simply lacks a variable, which is worth no remark unless it was asked for.
const NOT_IN_POOL: &str = "no_such_variable";

/// A way to a variable: the supplied ones with their signs, and the factors that it can take.
type Way<'a> = (Vec<(&'a Variable, i8)>, &'a [Factor]);

pub(super) struct Pools<'a> {
    pub(super) inventory: &'a Inventory,
    pub(super) request: &'a Request,
    pub(super) factors: &'a Factors,
    /// Those that groups and the filter name.
    pub(super) record_columns: Vec<&'a str>,
    pub(super) findings: Vec<Finding>,
}

/// Live trees, dead wood, and those of the settings.
pub(crate) fn pool_names(inventory: &Inventory) -> Vec<&str> {
    let named = inventory.settings.pools.keys().map(String::as_str).filter(|name| name.parse::<Pool>().is_err());
    [Pool::Live.name(), Pool::Deadwood.name()].into_iter().chain(named).collect()
}

fn is_absent(error: &Error) -> bool {
    ["missing_table", NOT_IN_POOL].contains(&error.code())
}

impl Pools<'_> {
    /// What was asked for must be served; a default pool or variable may drop out, with a note.
    pub(super) fn outputs(&mut self) -> Result<Vec<Output>> {
        let request = self.request;
        let known: Vec<&str> = pool_names(self.inventory).into_iter().chain([ALL]).collect();
        if let Some(unknown) = request.pools.iter().find(|pool| !known.contains(&pool.as_str())) {
            return Err(Error::usage(
                "bad_request",
                format!("there is no pool {}{}", quoted(unknown), suggestion(unknown, known.clone())),
            )
            .remedy(format!(
                "possible values are {}; others are set under [pools] in inventory.toml",
                listed(&known)
            )));
        }
        let is_asked = |pool: &&str| {
            if request.pools.is_empty() { *pool != ALL } else { request.pools.iter().any(|asked| asked == pool) }
        };
        let pools: Vec<&str> = known.iter().copied().filter(is_asked).collect();
        let mut outputs: Vec<Output> = Vec::new();
        for name in &request.variables {
            let variable = self.variable(name);
            if !outputs.iter().any(|output| output.variable == variable) {
                outputs.extend(self.serve(&pools, &variable, request.pools.is_empty())?);
            }
        }
        if request.variables.is_empty() {
            outputs = self.usual_outputs(&pools, request.pools.is_empty())?;
        }
        outputs.sort_by_key(|output| known.iter().position(|pool| *pool == output.pool));
        Ok(outputs)
    }

    /// Volume and carbon where they can be had, or else what the pools supply.
    fn usual_outputs(&mut self, pools: &[&str], are_default: bool) -> Result<Vec<Output>> {
        let supplied = &self.inventory.settings.pools;
        let mut outputs = Vec::new();
        let mut refusals = Vec::new();
        let has_carbon =
            self.factors.give_mass() || pools.iter().any(|pool| self.output(pool, &Variable::Carbon).is_ok());
        for variable in [Variable::Volume].into_iter().chain(has_carbon.then_some(Variable::Carbon)) {
            match self.serve(pools, &variable, are_default || !supplied.is_empty()) {
                Ok(served) => outputs.extend(served),
                Err(error) => refusals.push((variable, error)),
            }
        }
        for pool in pools.iter().filter(|pool| outputs.iter().all(|output| output.pool != **pool)).collect::<Vec<_>>() {
            let own = supplied.get(*pool).into_iter().flat_map(|variables| variables.keys());
            let own: Vec<Result<Output>> = own.map(|name| self.output(pool, &Variable::named(name))).collect();
            outputs.extend(own.into_iter().flatten());
        }
        if let Some(pool) = pools.iter().find(|pool| !are_default && outputs.iter().all(|output| output.pool != **pool))
        {
            self.output(pool, &Variable::Volume)?;
        }
        for (variable, error) in refusals {
            if outputs.is_empty() {
                return Err(error);
            }
            if !is_absent(&error) {
                let cause = error.told_of("the record table");
                self.note(Finding::of(facts::VariableLeftOut { variable: variable.name().to_owned(), cause }));
            }
        }
        Ok(outputs)
    }

    /// Fails unless every pool has the variable, or with `may_drop` some pool.
    fn serve(&mut self, pools: &[&str], variable: &Variable, may_drop: bool) -> Result<Vec<Output>> {
        // Area is the same for every pool, and is given once.
        let pools = if may_drop && *variable == Variable::Area { &pools[..1] } else { pools };
        let mut served = Vec::new();
        let mut refusals = Vec::new();
        for &pool in pools {
            match self.output(pool, variable) {
                Ok(output) => served.push(output),
                Err(error) if may_drop && !self.is_misnamed(pool, variable, &error) => refusals.push((pool, error)),
                Err(error) => return Err(error),
            }
        }
        refusals.sort_by_key(|(_, error)| (is_absent(error), error.code() == "missing_table"));
        for (pool, error) in refusals {
            if served.is_empty() {
                return Err(error);
            }
            if !is_absent(&error) {
                let cause = error.told_of(pool.parse().map_or(pool, |pool: Pool| pool.table()));
                self.note(Finding::of(facts::PoolLeftOut { pool: pool.to_owned(), cause }));
            }
        }
        Ok(served)
    }

    /// A record table without volumes, of which the settings say nothing, more likely has them under another name.
    fn is_misnamed(&self, pool: &str, variable: &Variable, error: &Error) -> bool {
        let table = pool.parse().ok().and_then(|pool| self.inventory.records(pool).ok());
        !matches!(variable, Variable::Column(_) | Variable::BasalArea | Variable::Mean(_))
            && self.request.per.is_none()
            && error.code() == "missing_column"
            && self.inventory.settings.pools.is_empty()
            && table.is_some_and(|table| self.record_columns.iter().all(|column| table.has(column)))
    }

    pub(super) fn note(&mut self, finding: Finding) {
        if !self.findings.contains(&finding) {
            self.findings.push(finding);
        }
    }

    fn output(&mut self, pool: &str, variable: &Variable) -> Result<Output> {
        let parts = self.parts(pool, variable)?;
        self.divide(Output { pool: pool.to_owned(), variable: variable.clone(), parts, per: None })
    }

    /// One for a pool, and for `all` one for each pool that has the variable.
    pub(super) fn parts(&mut self, pool: &str, variable: &Variable) -> Result<Vec<Part>> {
        if pool != ALL {
            return Ok(vec![self.part(pool, variable)?]);
        }
        let mut parts = Vec::new();
        let mut lacking = None;
        for pool in
            pool_names(self.inventory).into_iter().take(if *variable == Variable::Area { 2 } else { usize::MAX })
        {
            match self.part(pool, variable) {
                Ok(part) => parts.push(part),
                Err(error)
                    if is_absent(&error)
                        || (error.code() == "no_factors" && self.inventory.settings.pools.contains_key(pool)) =>
                {
                    lacking = lacking.or(Some(error))
                }
                Err(error) => return Err(error),
            }
        }
        let names: Vec<&str> = parts.iter().map(|part| part.pool.as_str()).collect();
        if let Some(error) = lacking.filter(|_| names.is_empty()) {
            return Err(error);
        }
        if names != [Pool::Live.name(), Pool::Deadwood.name()] || !self.inventory.settings.pools.is_empty() {
            self.note(Finding::of(facts::PoolsSummed { variable: variable.name().to_owned(), sum: names.join(" + ") }));
        }
        Ok(parts)
    }

    fn part(&mut self, pool: &str, variable: &Variable) -> Result<Part> {
        let own: Option<Pool> = pool.parse().ok();
        let part = |source, measure, scale| Part {
            pool: pool.to_owned(),
            source,
            measure,
            scale,
            component: None,
            land: None,
        };
        if *variable == Variable::Area {
            if let Some(column) = self.record_columns.first() {
                return Err(Error::usage(
                    "bad_request",
                    format!("area belongs to plots, but `{column}` is a record column"),
                )
                .remedy("use a plot column, such as the dominant species"));
            }
            return Ok(part(ValueSource::Records(own.unwrap_or(Pool::Live)), None, 1.0));
        }
        if let Some((supply, scale)) = self.supply(pool, variable)? {
            return Ok(part(self.source(pool, &supply)?, Some(Measure::Supplied(supply)), scale));
        }
        let supplied = self
            .inventory
            .settings
            .pools
            .get(pool)
            .filter(|_| own.is_none_or(|own| self.inventory.records(own).is_err()));
        let (Some(own), None) = (own, supplied) else {
            let has = listed(supplied.into_iter().flat_map(|variables| variables.keys()));
            return Err(Error::data(NOT_IN_POOL, format!("pool {pool} has no {}", variable.name()))
                .remedy(format!("it has {has}; add a column for it under [pools.{pool}] in inventory.toml")));
        };
        if let Variable::Mean(mean) = variable {
            return Ok(part(ValueSource::Records(own), Some(self.named_mean(own, *mean)?), 1.0));
        }
        self.admit(own, variable)?;
        let (measured, scale) =
            if *variable == Variable::Co2 { (Variable::Carbon, CO2_PER_CARBON) } else { (variable.clone(), 1.0) };
        Ok(part(ValueSource::Records(own), Some(Measure::PerHectare(measured)), scale))
    }

    /// What the settings give for a variable, or what follows from that, and its multiplier.
    fn supply(&self, pool: &str, variable: &Variable) -> Result<Option<(AgencyValue, f64)>> {
        use Variable::{Biomass, BiomassAbove, BiomassBelow, Carbon, Co2, Volume};
        let Some(supplied) = self.inventory.settings.pools.get(pool) else { return Ok(None) };
        let wanted = if *variable == Co2 && !supplied.contains_key("co2") { &Carbon } else { variable };
        let scale = if wanted == variable { 1.0 } else { CO2_PER_CARBON };
        let has_volume_rules = pool.parse::<Pool>().is_ok();
        let mut ways: Vec<Way> = vec![(vec![(wanted, 1)], &[])];
        let fraction = &[Factor::CarbonFraction][..];
        match wanted {
            Carbon | Biomass => {
                ways.extend([(vec![(&Biomass, 1)], fraction), (vec![(&BiomassAbove, 1), (&BiomassBelow, 1)], fraction)])
            }
            BiomassAbove => ways.push((vec![(&Biomass, 1), (&BiomassBelow, -1)], &[])),
            BiomassBelow => ways.push((vec![(&Biomass, 1), (&BiomassAbove, -1)], &[])),
            _ => {}
        }
        if wanted.needs_factors() && has_volume_rules {
            ways.push((vec![(&BiomassAbove, 1)], &[Factor::RootRatio, Factor::CarbonFraction]));
            ways.push((vec![(&Volume, 1)], &Factor::NUMBERS));
        }
        let column =
            |(given, sign): &(&Variable, i8)| Some((supplied.get(&cell::column_name(given.name()))?.clone(), *sign));
        let table = |column: &(String, i8)| column.0.split('.').next().unwrap_or_default().to_owned();
        if let Some(co2) = column(&(&Co2, 1)).filter(|_| *variable == Carbon && !supplied.contains_key("carbon")) {
            return Ok(Some((
                AgencyValue { columns: vec![co2], variable: Co2, factors: Vec::new(), rules: Pool::Live },
                1.0 / CO2_PER_CARBON,
            )));
        }
        for (given, usable) in ways {
            let Some(columns) = given.iter().map(column).collect::<Option<Vec<_>>>() else { continue };
            if columns.iter().any(|other| table(other) != table(&columns[0])) {
                continue;
            }
            let is_dead = table(&columns[0]) == "deadwood" || (pool == "deadwood" && table(&columns[0]) != "trees");
            let rules = if is_dead { Pool::Deadwood } else { Pool::Live };
            let factors: Vec<Factor> =
                Factors::needed(rules, [wanted]).into_iter().filter(|factor| usable.contains(factor)).collect();
            if !self.factors.can_give(rules, &factors) {
                let names = factors.iter().filter(|factor| **factor != Factor::Bcef).map(|factor| factor.name());
                return Err(Error::data(
                    "no_factors",
                    format!("{} of pool {pool} needs {}, which no factor set gives", variable.name(), listed(names)),
                )
                .remedy(format!(
                    "set factors or a carbon fraction, or supply it under [pools.{pool}] in inventory.toml"
                )));
            }
            return Ok(Some((AgencyValue { columns, variable: wanted.clone(), factors, rules }, scale)));
        }
        Ok(None)
    }

    fn source(&self, pool: &str, supply: &AgencyValue) -> Result<ValueSource> {
        let column = &supply.columns[0].0;
        for records in [Pool::Live, Pool::Deadwood] {
            if let Some(table) = self.inventory.records(records).ok().filter(|table| table.has(column)) {
                self.record_columns.iter().try_for_each(|column| table.require(column))?;
                return Ok(ValueSource::Records(records));
            }
        }
        match self.record_columns.first() {
            None => Ok(ValueSource::Land(supply.clone())),
            Some(asked) => Err(Error::usage(
                "bad_request",
                format!(
                    "`{asked}` is a record column, but {} of pool {pool} comes from {column}",
                    supply.variable.name()
                ),
            )
            .remedy("group and filter it by plot or condition columns")),
        }
    }

    /// Whether a pool's records and the factors give a variable.
    fn admit(&mut self, pool: Pool, variable: &Variable) -> Result<()> {
        let table = self.inventory.records(pool);
        if variable.needs_factors() && !self.factors.give_mass() && (table.is_ok() || pool == Pool::Live) {
            let own = table.ok().filter(|table| table.has(variable.name()));
            let error = Error::data("no_factors", format!("{} needs factors, and none are set", variable.name()));
            let error = own.iter().fold(error, |error, table| {
                error.detail(format!("the variable {}.{} is the table's own column", table.name, variable.name()))
            });
            return Err(error
                .remedy("choose a set: factors = \"korea\" in inventory.toml, or the path of your own factor file"));
        }
        let table = table?;
        self.record_columns.iter().try_for_each(|column| table.require(column))?;
        let has_cylinders = pool == Pool::Deadwood && table.has("diameter_cm") && table.has("length_m");
        match variable {
            Variable::Column(name) => {
                return table.require(&cell::column_name(name)).map_err(|error| {
                    let built_in = Variable::BUILT_IN;
                    let supplied = self.inventory.settings.pools.values().flat_map(|variables| variables.keys());
                    let means = NamedMean::ALL.map(NamedMean::name);
                    let names: Vec<&str> =
                        built_in.iter().map(Variable::name).chain(means).chain(supplied.map(String::as_str)).collect();
                    error.remedy(format!(
                        "a variable is a numeric record column or one of {}{}",
                        listed(&names),
                        suggestion(name, names.clone())
                    ))
                });
            }
            Variable::Stems | Variable::Area => {}
            Variable::BasalArea if pool == Pool::Deadwood && table.has("diameter_cm") => {}
            Variable::BasalArea => table.require("dbh_cm")?,
            _ if has_cylinders || self.factors.equations(pool, variable.needs_factors()).next().is_some() => {}
            _ => table.require("volume_m3").map_err(|error| error.detail("stems and basal_area need no volume"))?,
        }
        let name = variable.name();
        if table.has(name) && !table.feeds(name) {
            self.note(Finding::of(facts::OwnColumn {
                variable: name.to_owned(),
                table: table.name,
                pool: pool.name(),
            }));
        }
        Ok(())
    }
}
