use std::ops::RangeInclusive;

use serde::{Deserialize, Serialize};

use super::notation::{optional_text, ranges, texts};
use super::{Method, Model, Multiplier, Period, Pool, Sampling, Uncertainty, Variance};

/// What to estimate, and how. What is not set comes from `inventory.toml`, or has a default.
///
/// A request is checked when it is run, against the inventory that it is run on. It has one written
/// form, in which it goes to other machines and into provenance.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[must_use]
pub struct Request {
    #[serde(rename = "pool", deserialize_with = "texts")]
    pub(crate) pools: Vec<String>,
    #[serde(rename = "variable", deserialize_with = "texts")]
    pub(crate) variables: Vec<String>,
    pub(crate) period: Option<Period>,
    pub(crate) years: Vec<i32>,
    #[serde(deserialize_with = "texts")]
    pub(crate) by: Vec<String>,
    pub(crate) per: Option<String>,
    pub(crate) share: bool,
    pub(crate) margins: bool,
    pub(crate) regions: Option<String>,
    #[serde(rename = "where")]
    pub(crate) filter: Option<String>,
    pub(crate) matched: bool,
    #[serde(with = "ranges")]
    pub(crate) panels: Vec<RangeInclusive<i32>>,
    pub(crate) window: Option<u32>,
    pub(crate) panel_weights: Vec<f64>,
    pub(crate) variance: Option<Variance>,
    pub(crate) sampling: Option<Sampling>,
    pub(crate) multiplier: Option<Multiplier>,
    #[serde(deserialize_with = "texts")]
    pub(crate) factors: Vec<String>,
    pub(crate) carbon_fraction: Option<f64>,
    pub(crate) uncertainty: Option<Uncertainty>,
    pub(crate) seed: Option<u64>,
    pub(crate) strict: bool,
    #[serde(deserialize_with = "texts")]
    pub(crate) assist: Vec<String>,
    pub(crate) district: Option<String>,
    pub(crate) model: Option<Model>,
}

impl Request {
    pub(crate) fn is_assisted(&self) -> bool {
        !self.assist.is_empty() || self.district.is_some() || self.model.is_some()
    }

    /// Volume, and carbon where there are factors or supplied values, for each pool that the inventory has.
    pub fn new() -> Self {
        Self::default()
    }

    /// The pools to estimate.
    pub fn pools(self, pools: impl IntoIterator<Item = Pool>) -> Self {
        self.pool_names(pools.into_iter().map(Pool::name))
    }

    /// The same by name, which may be that of any pool in `inventory.toml`.
    pub fn pool_names(self, pools: impl IntoIterator<Item = impl Into<String>>) -> Self {
        Self { pools: pools.into_iter().map(|pool| pool.into().trim().to_lowercase()).collect(), ..self }
    }

    /// Any of `stems`, `basal_area`, `volume`, `biomass_above`, `biomass_below`, `biomass`,
    /// `carbon`, `co2`, `area`, the numeric columns of the record tables, and the means `mean_dbh`,
    /// `quadratic_mean_dbh`, `mean_height` and `lorey_height`.
    pub fn variables(self, variables: impl IntoIterator<Item = impl Into<String>>) -> Self {
        Self { variables: variables.into_iter().map(Into::into).collect(), ..self }
    }

    /// By default a stock is estimated by year, and a change by cycle.
    pub fn period(self, period: Period) -> Self {
        Self { period: Some(period), ..self }
    }

    /// Gives only the periods that end in these years.
    pub fn years(self, years: impl IntoIterator<Item = i32>) -> Self {
        Self { years: years.into_iter().collect(), ..self }
    }

    /// Adds groups: plot or record columns as in `origin,species`, or classes as in `dbh_cm:10,20,30`.
    pub fn by(mut self, columns: impl Into<String>) -> Self {
        self.by.push(columns.into());
        self
    }

    /// Gives the means per this variable, in place of per hectare. `live.volume` names that of another pool.
    pub fn per(self, variable: impl Into<String>) -> Self {
        Self { per: Some(variable.into()), ..self }
    }

    /// Gives as means each group's share of the total of all groups.
    pub fn share(self, share: bool) -> Self {
        Self { share, ..self }
    }

    /// Adds the rows for every subset of the groups' columns, with `ALL` in the others; and to components, `gains` and `losses`.
    pub fn margins(self, margins: bool) -> Self {
        Self { margins, ..self }
    }

    /// Gives rows for the values of this plot column, in place of the estimation units.
    pub fn regions(self, column: impl Into<String>) -> Self {
        Self { regions: Some(column.into()), ..self }
    }

    /// Limits the domain by an SQL condition, such as `origin = 'planted' and dbh_cm >= 20`.
    pub fn filter(self, condition: impl Into<String>) -> Self {
        Self { filter: Some(condition.into()), ..self }
    }

    /// Keeps only plots that are in the population, on the same ground, in every cycle.
    pub fn matched(self, matched: bool) -> Self {
        Self { matched, ..self }
    }

    /// Keeps only the visits of these years.
    pub fn panels(self, years: impl IntoIterator<Item = RangeInclusive<i32>>) -> Self {
        Self { panels: years.into_iter().collect(), ..self }
    }

    /// The years in the moving average; 5 by default.
    pub fn window(self, years: u32) -> Self {
        Self { window: Some(years), ..self }
    }

    /// What each year of the moving average weighs, oldest first. By default a year weighs as its plots do.
    pub fn panel_weights(self, weights: impl IntoIterator<Item = f64>) -> Self {
        Self { panel_weights: weights.into_iter().collect(), ..self }
    }

    /// The sampling unit; plots by default.
    pub fn variance(self, variance: Variance) -> Self {
        Self { variance: Some(variance), ..self }
    }

    /// How plots came to lie in their strata; by chance unless set.
    pub fn sampling(self, sampling: Sampling) -> Self {
        Self { sampling: Some(sampling), ..self }
    }

    /// The width of the bounds; 2 standard errors by default.
    pub fn multiplier(self, multiplier: Multiplier) -> Self {
        Self { multiplier: Some(multiplier), ..self }
    }

    /// Names of built-in factor sets and paths of factor files. Earlier ones win.
    pub fn factors(self, sets: impl IntoIterator<Item = impl Into<String>>) -> Self {
        Self { factors: sets.into_iter().map(Into::into).collect(), ..self }
    }

    /// One carbon fraction for every record, in place of the factor sets' own.
    pub fn carbon_fraction(self, fraction: f64) -> Self {
        Self { carbon_fraction: Some(fraction), ..self }
    }

    /// Adds the error of the factors to the result.
    pub fn uncertainty(self, method: Uncertainty) -> Self {
        Self { uncertainty: Some(method), ..self }
    }

    /// The seed of the Monte Carlo draws; 1 by default.
    pub fn seed(self, seed: u64) -> Self {
        Self { seed: Some(seed), ..self }
    }

    /// Narrows a stock's bounds with these columns, which stand in `plots` and in the table `auxiliary`.
    pub fn assist(self, columns: impl IntoIterator<Item = impl Into<String>>) -> Self {
        Self { assist: columns.into_iter().map(Into::into).collect(), ..self }
    }

    /// With [`Self::assist`], also estimates for each value of this column.
    pub fn district(self, column: impl Into<String>) -> Self {
        Self { district: Some(column.into()), ..self }
    }

    /// With [`Self::assist`], the model; regression by default.
    pub fn model(self, model: Model) -> Self {
        Self { model: Some(model), ..self }
    }

    /// Refuses what otherwise gives a warning and a total that is likely wrong: blank measurements,
    /// missing records, files and sheets left unread or read twice, and one region under two names.
    pub fn strict(self, strict: bool) -> Self {
        Self { strict, ..self }
    }
}

/// Which change to estimate. By default it is paired, between each period and the next.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[must_use]
pub struct Change {
    #[serde(deserialize_with = "optional_text")]
    pub(crate) from: Option<String>,
    #[serde(deserialize_with = "optional_text")]
    pub(crate) to: Option<String>,
    pub(crate) method: Option<Method>,
    pub(crate) components: bool,
}

impl Change {
    /// Paired change between each period and the next.
    pub fn new() -> Self {
        Self::default()
    }

    /// The earlier cycle, or year if the request's period is a year or a panel.
    pub fn from(self, period: impl ToString) -> Self {
        Self { from: Some(period.to_string()), ..self }
    }

    /// The later cycle or year.
    pub fn to(self, period: impl ToString) -> Self {
        Self { to: Some(period.to_string()), ..self }
    }

    /// Splits the change of living trees into growth, mortality, harvest and land, in the column `component`.
    pub fn components(self, components: bool) -> Self {
        Self { components, ..self }
    }

    /// Paired, or by stock difference.
    pub fn method(self, method: Method) -> Self {
        Self { method: Some(method), ..self }
    }
}
