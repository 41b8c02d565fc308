//! The auxiliary columns of an assisted estimate, checked against both tables that hold them.

mod districts;
mod predictors;

pub(crate) use districts::names_a_total;
pub(crate) use predictors::{Predictor, Scale};

use super::Query;
use crate::diagnose::{Error, Finding, Result, facts};
use crate::inventory::Inventory;
use crate::limits::MOST_MEANS;
use crate::read::{Table, WantedColumn, cell};
use crate::request::{Grouping, Level, Model, Period, Request, Sampling, Variance};

/// The columns of `auxiliary` that say where a row lies and what it weighs.
const OWN_COLUMNS: [&str; 7] = ["region", "cycle", "year", "cells", "area_ha", "point_id", "cluster_id"];

pub(crate) struct Assistance {
    pub(crate) table: Table,
    pub(crate) predictors: Vec<Predictor>,
    /// As it was asked for.
    pub(crate) district: Option<Grouping>,
    /// The table's column of districts, whether or not they were asked for.
    pub(crate) listed_by: Option<String>,
    /// The same column of the plots, if they have it.
    pub(crate) district_of_plots: Option<String>,
    pub(crate) model: Model,
    /// Whether rows are first-phase points, and not known means.
    pub(crate) has_points: bool,
    pub(crate) has_clusters: bool,
    /// `cells` or `area_ha`, where known means have a weight.
    pub(crate) weighed_by: Option<&'static str>,
    pub(crate) dated_by: Option<DatedBy>,
}

/// The column that tells one map of a region from the next.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum DatedBy {
    Cycle,
    Year,
}

impl DatedBy {
    pub(crate) fn column(self) -> &'static str {
        match self {
            Self::Cycle => "cycle",
            Self::Year => "year",
        }
    }
}

impl Query {
    /// For the plot values of an assisted estimate.
    pub(crate) fn of_assisted(inventory: &Inventory, request: &Request) -> Result<Self> {
        let plain = Request { assist: Vec::new(), district: None, model: None, ..request.clone() };
        Self::resolve(inventory, &plain, Period::Year)
    }
}

impl Assistance {
    /// With the query that gives the plot values.
    pub(crate) fn resolve(inventory: &Inventory, request: &Request) -> Result<(Self, Query)> {
        if request.assist.is_empty() {
            return Err(Error::usage("bad_request", "district and model belong to assist")
                .remedy("name the auxiliary columns, or group a direct estimate with by"));
        }
        let mut query = Query::of_assisted(inventory, request)?;
        let table = inventory.auxiliary()?;
        let model = request.model.unwrap_or(Model::Regression);
        query.request = Request { model: Some(model), ..request.clone() };
        refuse_what_has_no_formula(inventory, &query, &table)?;

        let district = request.district.as_ref().map(|name| districts::asked_for(name, &query)).transpose()?;
        let names: Vec<String> = request.assist.iter().map(|name| cell::column_name(cell::bare(name.trim()))).collect();
        for column in names.iter().chain(district.iter().map(|district| &district.column)) {
            inventory.plots.require(column)?;
            table.require(cell::bare(column))?;
        }
        if table.has("point_id") && query.variance == Variance::Clusters {
            table.require("cluster_id")?;
        }
        let predictors = predictors::named(&inventory.plots, &names, &mut query.findings)?;
        let assistance = Self::new(inventory, &query, table, predictors, district)?;
        if inventory.strata.is_some() && !assistance.fits_strata() {
            query.findings.push(Finding::of(facts::StrataNotUsed {}));
        }
        Ok((assistance, query))
    }

    /// For a check, which is not told the columns: the measurements that both tables have, if any.
    pub(crate) fn likely(inventory: &Inventory, query: &Query, table: Table) -> Result<Option<Self>> {
        let listed_by = districts::unasked(inventory, &table, &[])?;
        let is_shared = |column: &&str| {
            !OWN_COLUMNS.contains(column) && listed_by.as_deref() != Some(column) && inventory.plots.has(column)
        };
        let shared: Vec<&str> = table.columns().filter(is_shared).collect();
        let predictors = predictors::measurements_among(&inventory.plots, &shared)?;
        if predictors.is_empty() {
            return Ok(None);
        }
        Self::new(inventory, query, table, predictors, None).map(Some)
    }

    fn new(
        inventory: &Inventory,
        query: &Query,
        table: Table,
        predictors: Vec<Predictor>,
        district: Option<Grouping>,
    ) -> Result<Self> {
        let listed_by = match &district {
            Some(district) => Some(cell::bare(&district.column).to_owned()),
            None => districts::unasked(inventory, &table, &predictors)?,
        };
        let district_of_plots = match &district {
            Some(district) => Some(district.column.clone()),
            None => listed_by.clone().filter(|column| inventory.plots.has(column)),
        };
        let has_points = table.has("point_id");
        let dates = if query.period == Period::Cycle {
            [DatedBy::Cycle, DatedBy::Year]
        } else {
            [DatedBy::Year, DatedBy::Cycle]
        };
        Ok(Self {
            model: query.request.model.unwrap_or(Model::Regression),
            has_points,
            has_clusters: query.variance == Variance::Clusters,
            weighed_by: ["cells", "area_ha"].into_iter().find(|column| !has_points && table.has(column)),
            dated_by: dates.into_iter().find(|dated_by| table.has(dated_by.column())),
            table,
            predictors,
            district,
            listed_by,
            district_of_plots,
        })
    }

    pub(crate) fn plot_wants(&self) -> Vec<WantedColumn> {
        let district = self.district_of_plots.iter().map(|column| WantedColumn::text(column));
        self.predictors.iter().map(Predictor::wanted).chain(district).collect()
    }

    /// The length of z: the numbers that stand for a plot or point, with the constant 1.
    pub(crate) fn width(&self) -> usize {
        1 + self.predictors.iter().map(Predictor::width).sum::<usize>()
    }

    /// For the place in a message; empty where the table has no districts.
    pub(crate) fn district_column(&self) -> &str {
        self.listed_by.as_deref().unwrap_or_default()
    }

    pub(crate) fn may_be_means(&self) -> bool {
        may_be_means(&self.table)
    }

    /// Whether each stratum has a level of its own in the model, so that the strata's numbers of plots do not matter.
    pub(crate) fn fits_strata(&self) -> bool {
        self.predictors.iter().any(|predictor| predictor.column == "stratum")
    }
}

fn may_be_means(table: &Table) -> bool {
    !table.has("point_id") && table.rows() <= MOST_MEANS as u64
}

fn refuse_what_has_no_formula(inventory: &Inventory, query: &Query, table: &Table) -> Result<()> {
    let no_formula = |what: &str, remedy: &str| {
        Err(Error::usage("bad_request", format!("there is no formula for {what}")).remedy(remedy))
    };
    let request = &query.request;
    let is_eblup = request.model == Some(Model::Eblup);
    if let Some(what) = query.beyond_totals() {
        return no_formula(&format!("assist with {what}"), "ask for a direct estimate");
    }
    if let Some(column) = query.columns(Level::Plot).next() {
        return no_formula(&format!("assist with by or where on the plot column `{column}`"), "make it the district");
    }
    if inventory.settings.design.weight.is_some() || !query.panel_weights.is_empty() {
        return no_formula("assist with weights of plots or panels", "ask for a direct estimate");
    }
    if request.uncertainty.is_some() {
        return no_formula("assist with uncertainty", "ask for the factors' error in a direct estimate");
    }
    if query.sampling == Sampling::Stratified {
        return no_formula("assist with stratified sampling", "make each stratum a region");
    }
    if is_eblup && query.variance == Variance::Clusters {
        return no_formula("eblup with clusters", "use the model regression");
    }
    if is_eblup && table.has("point_id") {
        return no_formula("eblup with first-phase points", "it needs known means; use the model regression");
    }
    if is_eblup && request.district.is_none() {
        return no_formula("eblup without a district", "name the district column");
    }
    Ok(())
}
