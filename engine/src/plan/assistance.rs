//! The auxiliary columns of an assisted estimate, checked against both tables that hold them.

use super::Query;
use crate::diagnose::{Error, Finding, Journal, Result, facts};
use crate::inventory::{ALL, Inventory};
use crate::read::{Frame, Table, WantedColumn, cell};
use crate::request::{Grouping, Level, Model, Period, Request, Sampling, Variance};
use crate::table::RESULT_COLUMNS;

/// A table of known means has no more rows than this.
const MOST_MEANS: u64 = 100_000;

pub(crate) struct Predictor {
    pub(crate) want: WantedColumn,
    /// Of a text column, each of which becomes an indicator.
    pub(crate) classes: Vec<String>,
    /// Of a numeric one, a usual value. Sums are taken about it, so that they lose no digits.
    pub(crate) centre: f64,
}

impl Predictor {
    /// The numbers that it becomes.
    pub(crate) fn width(&self) -> usize {
        if self.want.is_number() { 1 } else { self.classes.len() }
    }
}

pub(crate) struct Assistance {
    pub(crate) table: Table,
    pub(crate) predictors: Vec<Predictor>,
    /// As it was asked for.
    pub(crate) district: Option<Grouping>,
    /// The column by which the table's rows are told apart.
    pub(crate) listed_by: Option<String>,
    pub(crate) model: Model,
    /// Whether rows are first-phase points, and not known means.
    pub(crate) has_points: bool,
    pub(crate) has_clusters: bool,
    /// `cycle` or `year`, where there is a map for each.
    pub(crate) dated_by: Option<&'static str>,
}

fn no_formula(what: &str, remedy: &str) -> Error {
    Error::usage("bad_request", format!("there is no formula for {what}")).remedy(remedy)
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
        let (model, table) = (request.model.unwrap_or(Model::Regression), inventory.auxiliary()?);
        let (has_points, has_clusters) = (table.has("point_id"), query.variance == Variance::Clusters);
        if let Some(column) = query.columns(Level::Plot).next() {
            return Err(no_formula(
                &format!("assist with by or where on the plot column `{column}`"),
                "make it the district",
            ));
        }
        let refusals = [
            (
                request.uncertainty.is_some(),
                "assist with uncertainty",
                "ask for the factors' error in a direct estimate",
            ),
            (query.sampling == Sampling::Stratified, "assist with stratified sampling", "make each stratum a region"),
            (model == Model::Eblup && has_clusters, "eblup with clusters", "use the model regression"),
            (
                model == Model::Eblup && has_points,
                "eblup with first-phase points",
                "it needs known means; use the model regression",
            ),
            (
                model == Model::Eblup && request.district.is_none(),
                "eblup without a district",
                "name the district column",
            ),
        ];
        if let Some((_, what, remedy)) = refusals.into_iter().find(|(applies, ..)| *applies) {
            return Err(no_formula(what, remedy));
        }
        if inventory.strata.is_some() {
            query.findings.push(Finding::of(facts::StrataNotUsed {}));
        }
        let district = request.district.as_ref().map(|name| district(name, &query)).transpose()?;
        let names: Vec<String> = request.assist.iter().map(|name| cell::column_name(cell::bare(name.trim()))).collect();
        for column in names.iter().chain(district.iter().map(|district| &district.column)) {
            inventory.plots.require(column).and_then(|()| table.require(cell::bare(column)))?;
        }
        if has_points && has_clusters {
            table.require("cluster_id")?;
        }
        let listed_by = match &district {
            Some(district) => Some(cell::bare(&district.column).to_owned()),
            None if has_points || table.rows() > MOST_MEANS => None,
            None => unnamed_district(inventory, &table, &names)?,
        };
        let dates = if query.period == Period::Cycle { ["cycle", "year"] } else { ["year", "cycle"] };
        let dated_by = dates.into_iter().find(|column| table.has(column));
        let predictors = predictors(inventory, &names)?;
        query.request = Request { model: Some(model), ..request.clone() };
        Ok((Self { table, predictors, district, listed_by, model, has_points, has_clusters, dated_by }, query))
    }

    pub(crate) fn plot_wants(&self) -> Vec<WantedColumn> {
        let district = self.district.iter().map(|district| WantedColumn::text(&district.column));
        self.predictors.iter().map(|predictor| predictor.want.clone()).chain(district).collect()
    }

    /// The numbers that stand for a plot or point, with the constant 1.
    pub(crate) fn width(&self) -> usize {
        1 + self.predictors.iter().map(Predictor::width).sum::<usize>()
    }
}

fn district(name: &String, query: &Query) -> Result<Grouping> {
    let mut groupings = Grouping::parse(std::slice::from_ref(name))?;
    let own = ["region", "model", "direct_mean", "direct_se", "r_squared"];
    let taken =
        RESULT_COLUMNS.iter().copied().chain(own).chain(query.groupings.iter().map(|other| other.name.as_str()));
    Grouping::refuse_names(&groupings, &Vec::from_iter(taken))?;
    groupings.pop().filter(|only| groupings.is_empty() && only.breaks.is_empty()).ok_or_else(|| {
        Error::usage("bad_request", "the district is one column, without classes")
            .remedy("map a column for it in inventory.toml")
    })
}

/// Even an estimate for the region alone must tell a row `ALL` from those of the districts.
fn unnamed_district(inventory: &Inventory, table: &Table, predictors: &[String]) -> Result<Option<String>> {
    let is_other = |column: &&str| {
        !["region", "cycle", "year", "cells", "area_ha"].contains(column)
            && !predictors.iter().any(|name| name == column)
    };
    let others: Vec<&str> = table.columns().filter(is_other).collect();
    let frame = Frame::load(table, others.iter().copied().map(WantedColumn::text), &mut Journal::default())?;
    let lists_all = |column: &&&str| frame.text(column).is_some_and(|texts| texts.labels.find(ALL).is_some());
    let usual = || others.iter().find(|column| **column == "district" && inventory.plots.has(column));
    Ok(others.iter().find(lists_all).or_else(usual).map(|column| (*column).to_owned()))
}

/// A column is of numbers if most of the plots' cells are, so that a slip among them is named and not made a class.
fn predictors(inventory: &Inventory, names: &[String]) -> Result<Vec<Predictor>> {
    let frame =
        Frame::load(&inventory.plots, names.iter().map(|name| WantedColumn::text(name)), &mut Journal::default())?;
    let predictor = |name: &String| {
        let cells = || (0..frame.len()).map(|row| frame.cell(name, row)).filter(|cell| !cell.is_empty());
        let mut numbers: Vec<f64> =
            cells().filter_map(|cell| cell.parse().ok()).filter(|number: &f64| number.is_finite()).collect();
        if 2 * numbers.len() > cells().count() && !cell::is_code(name) {
            let middle = numbers.len() / 2;
            let centre = *numbers.select_nth_unstable_by(middle, f64::total_cmp).1;
            return Predictor { want: WantedColumn::number(name), classes: Vec::new(), centre };
        }
        let classes = std::collections::BTreeSet::from_iter(cells()).into_iter().map(str::to_owned).collect();
        Predictor { want: WantedColumn::text(name), classes, centre: 0.0 }
    };
    let predictors: Vec<Predictor> = names.iter().map(predictor).collect();
    match predictors.iter().find(|predictor| predictor.classes.len() > crate::limits::AUXILIARY_CLASSES) {
        Some(Predictor { want, .. }) => Err(Error::data(
            "limit",
            format!("`{}` has more classes than the limit of {}", want.column, crate::limits::AUXILIARY_CLASSES),
        )
        .in_file(inventory.plots.file())
        .remedy("merge classes, or use it as the district")),
        None => Ok(predictors),
    }
}
