//! A request checked against an inventory, with every default filled in.

use super::pools::Pools;
use super::{Conversion, Filter, Measure, Output, Part, ValueSource};
use crate::diagnose::{Error, Finding, Result};
use crate::factors::Factors;
use crate::inventory::{DesignSettings, Inventory, Schedule};
use crate::limits;
use crate::read::{WantedColumn, cell};
use crate::request::{Change, Grouping, Level, Multiplier, Period, Request, Sampling, Uncertainty, Variable, Variance};
use crate::table::RESULT_COLUMNS;

/// Of the Monte Carlo draws.
pub(crate) const USUAL_SEED: u64 = 1;

#[derive(Clone)]
pub(crate) struct Query {
    pub(crate) request: Request,
    /// `None` for a stock.
    pub(crate) change: Option<Change>,
    /// Only a climate inventory has one.
    pub(crate) conversion: Option<Conversion>,
    /// In the order of the result.
    pub(crate) outputs: Vec<Output>,
    pub(crate) groupings: Vec<Grouping>,
    /// Whether the first of them gives the regions of the result.
    pub(crate) has_other_regions: bool,
    pub(crate) filter: Filter,
    pub(crate) factors: Factors,
    pub(crate) period: Period,
    pub(crate) window: u32,
    /// Oldest first; empty where a panel weighs as its plots do.
    pub(crate) panel_weights: Vec<f64>,
    /// The fewest plots that a listed stratum may have before it joins another.
    pub(crate) fewest_in_stratum: usize,
    pub(crate) variance: Variance,
    pub(crate) sampling: Sampling,
    pub(crate) schedule: Schedule,
    pub(crate) multiplier: Multiplier,
    pub(crate) findings: Vec<Finding>,
}

impl Query {
    pub(crate) fn resolve(inventory: &Inventory, request: &Request, usual_period: Period) -> Result<Self> {
        if request.is_assisted() {
            return Err(Error::usage("bad_request", "only an estimate of stocks can be assisted")
                .remedy("leave out assist, district and model"));
        }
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
        let regions = region_column(inventory, request, &groupings)?;
        Grouping::refuse_names(&groupings, RESULT_COLUMNS)?;
        let filter =
            request.filter.as_deref().map(|text| Filter::new(inventory, text)).transpose()?.unwrap_or_default();
        for grouping in &mut groupings {
            grouping.level = inventory.level(&grouping.column)?;
        }
        let mut query = Self {
            request: request.clone(),
            change: None,
            conversion: None,
            outputs: Vec::new(),
            has_other_regions: regions.is_some(),
            groupings: regions.into_iter().chain(groupings).collect(),
            filter,
            factors: Factors::of(inventory, request)?,
            period: period(design, request, usual_period)?,
            sampling: request.sampling.or(design.sampling).unwrap_or(Sampling::PostStratified),
            schedule: design.schedule,
            window,
            panel_weights: if request.panel_weights.is_empty() {
                &design.panel_weights
            } else {
                &request.panel_weights
            }
            .clone(),
            fewest_in_stratum: design.min_plots_per_stratum.unwrap_or(0),
            variance: request.variance.or(design.variance).unwrap_or(Variance::Plots),
            multiplier: request.multiplier.or(design.multiplier).unwrap_or(Multiplier::Fixed(2.0)).checked()?,
            findings: Vec::new(),
        };
        if query.variance == Variance::Clusters {
            inventory.plots.require("cluster_id")?;
        }
        query.check_panel_weights(inventory)?;
        if query.sampling == Sampling::Stratified && design.weight.is_some() {
            inventory.plots.require("stratum")?;
        } else if query.sampling == Sampling::Stratified && inventory.strata.is_none() {
            return Err(Error::data("missing_table", "has no table strata, which stratified sampling needs")
                .in_file(inventory.tables.name())
                .remedy("add strata.csv with region, stratum and area_ha"));
        }
        let findings = query.columns(Level::Plot).filter_map(|column| inventory.shared_name(column)).collect();
        let record_columns = query.columns(Level::Record).collect();
        let mut pools = Pools { inventory, request, factors: &query.factors, record_columns, findings };
        (query.outputs, query.findings) = (pools.outputs()?, pools.findings);
        query.check_ratios()?;
        Ok(query)
    }

    fn check_panel_weights(&self, inventory: &Inventory) -> Result<()> {
        let weights = &self.panel_weights;
        if weights.is_empty() {
            return Ok(());
        }
        let pooling = [
            (inventory.settings.design.weight.is_some(), "weights of plots"),
            (inventory.strata.is_some(), "a strata table"),
            (self.variance == Variance::Clusters, "the variance of clusters"),
            (self.schedule == Schedule::Periodic, "a periodic schedule"),
        ];
        let (message, remedy) = if let Some((_, cause)) = pooling.into_iter().find(|(applies, _)| *applies) {
            (format!("there are no panel weights with {cause}, where panels are pooled"), "leave out the panel weights")
        } else if !weights.iter().all(|weight| weight.is_finite()) || weights.iter().sum::<f64>() <= 0.0 {
            ("the panel weights must add up to more than zero".to_owned(), "give numbers such as 1,2,3,4,5")
        } else if self.period != Period::Cycle && weights.len() != self.window as usize {
            let message = format!("there are {} panel weights, and {} years in the window", weights.len(), self.window);
            (message, "give one for each year, oldest first, or set the window")
        } else {
            return Ok(());
        };
        Err(Error::usage("bad_request", message).remedy(remedy))
    }

    /// The columns of one level that groups and the filter name.
    pub(crate) fn columns(&self, level: Level) -> impl Iterator<Item = &str> {
        let tested = self.filter.tests.iter().flat_map(move |test| test.wants(level)).map(|want| want.column.as_str());
        self.groupings_at(level).map(|grouping| grouping.column.as_str()).chain(tested)
    }

    /// How the plot columns among them are read.
    pub(crate) fn plot_wants(&self) -> impl Iterator<Item = WantedColumn> {
        let tested = self.filter.tests.iter().flat_map(|test| test.wants(Level::Plot)).cloned();
        self.groupings_at(Level::Plot)
            .map(|grouping| WantedColumn::of(&grouping.column, !grouping.breaks.is_empty()))
            .chain(tested)
            .chain(self.conversion.iter().flat_map(Conversion::wants))
    }

    pub(crate) fn is_climate(&self) -> bool {
        self.conversion.is_some()
    }

    pub(crate) fn groupings_at(&self, level: Level) -> impl Iterator<Item = &Grouping> + Clone {
        self.groupings.iter().filter(move |grouping| grouping.level == level)
    }

    /// The pool and variable of each output.
    pub(crate) fn names(&self) -> Vec<(&str, &Variable)> {
        self.outputs.iter().map(|output| (output.pool.as_str(), &output.variable)).collect()
    }

    /// Every part of every output.
    pub(crate) fn parts(&self) -> impl Iterator<Item = &Part> {
        self.outputs.iter().flat_map(Output::all_parts)
    }

    /// What it sums of the records of one source.
    pub(crate) fn measures(&self, source: &ValueSource) -> impl Iterator<Item = &Measure> {
        self.parts().filter(move |part| part.source == *source).filter_map(|part| part.measure.as_ref())
    }

    /// The request with what the settings and the defaults add to it.
    pub(crate) fn resolved_request(&self) -> Request {
        let is_drawn = self.request.uncertainty == Some(Uncertainty::MonteCarlo);
        Request {
            period: Some(self.period),
            window: Some(self.window),
            panel_weights: self.panel_weights.clone(),
            variance: Some(self.variance),
            sampling: Some(self.sampling),
            multiplier: Some(self.multiplier),
            seed: is_drawn.then(|| self.request.seed.unwrap_or(USUAL_SEED)),
            ..self.request.clone()
        }
    }

    /// The first part with each source.
    pub(crate) fn sources(&self) -> Vec<&Part> {
        let mut parts: Vec<&Part> = self.parts().collect();
        parts.sort_by_key(|part| &part.source);
        parts.dedup_by_key(|part| &part.source);
        parts
    }
}

/// The column of the request's `regions`, unless that is the estimation unit's own.
fn region_column(inventory: &Inventory, request: &Request, by: &[Grouping]) -> Result<Option<Grouping>> {
    let Some(name) = &request.regions else { return Ok(None) };
    let column = cell::column_name(name.trim());
    if cell::bare(&column) == "region" {
        return Ok(None);
    }
    inventory.plots.require(&column).map_err(|error| error.remedy("regions are the values of a column of plots"))?;
    if by.iter().any(|grouping| cell::bare(&grouping.column) == cell::bare(&column)) {
        return Err(Error::usage("bad_grouping", format!("`{column}` is named for both regions and groups"))
            .remedy("leave it out of by"));
    }
    Ok(Some(Grouping { name: name.clone(), column, breaks: Vec::new(), level: Level::Plot }))
}

/// A periodic inventory has no yearly samples.
fn period(design: &DesignSettings, request: &Request, usual: Period) -> Result<Period> {
    match (design.schedule, request.period) {
        (Schedule::Annual, period) => Ok(period.unwrap_or(usual)),
        (Schedule::Periodic, Some(Period::Year)) => Err(Error::usage(
            "bad_request",
            "the schedule is periodic, so there is no moving window for the period year",
        )
        .remedy("a cycle's years are one panel; use the period cycle")),
        (Schedule::Periodic, _) => Ok(Period::Cycle),
    }
}

/// Of volume, carbon and every supplied variable, those that a pool can give. With none, what its records allow.
pub(crate) fn variables_of(inventory: &Inventory, request: &Request, pool: &str) -> Vec<String> {
    let gives = |name: &&str| {
        Query::resolve(inventory, &request.clone().pool_names([pool]).variables([*name]), Period::Cycle).is_ok()
    };
    let supplied =
        inventory.settings.pools.get(pool).into_iter().flat_map(|variables| variables.keys()).map(String::as_str);
    let usual = ["volume", "carbon"];
    let mut names: Vec<&str> =
        usual.into_iter().chain(supplied.filter(|name| !usual.contains(name))).filter(gives).collect();
    if names.is_empty() {
        names.extend(["basal_area", "stems"].into_iter().find(gives));
    }
    names.into_iter().map(str::to_owned).collect()
}
