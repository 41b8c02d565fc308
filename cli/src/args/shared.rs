//! Flags that several commands take, and the request that they make.

use std::ops::RangeInclusive;
use std::path::PathBuf;
use std::str::FromStr;

use clap::builder::{PathBufValueParser, PossibleValuesParser, TypedValueParser};
use clap::{Args, ValueEnum};
use nfi_engine::{Error, Model, Multiplier, Period, Request, Sampling, Uncertainty, Variance};

/// A parser that lists its words in the help and in completions.
pub(super) fn one_of<T: FromStr<Err = Error> + Clone + Send + Sync + 'static>(
    words: impl Into<PossibleValuesParser>,
) -> impl TypedValueParser<Value = T> {
    words.into().try_map(|word| word.parse::<T>())
}

/// For what cannot go to standard output.
pub(super) fn named_path() -> impl TypedValueParser<Value = PathBuf> {
    PathBufValueParser::new().try_map(|path| {
        if path.as_os_str() == "-" { Err("this cannot go to standard output; give it a name") } else { Ok(path) }
    })
}

fn years(text: &str) -> Result<RangeInclusive<i32>, String> {
    let (first, last) = text.split_once("..").unwrap_or((text, text));
    let year = |text: &str| text.trim().parse().ok().filter(|year| (0..=9999).contains(year));
    let range = year(first).zip(year(last)).map(|(first, last)| first..=last);
    range
        .filter(|range| !range.is_empty())
        .ok_or_else(|| "give a year, or a rising range such as 2006..2009".to_owned())
}

#[derive(Args)]
pub(crate) struct Estimation {
    #[command(flatten)]
    pub(crate) question: Question,
    #[command(flatten)]
    pub(crate) ratios: Ratios,
    #[command(flatten)]
    pub(crate) regions: Regions,
    #[command(flatten)]
    pub(crate) errors: Errors,
    /// With --uncertainty, also write each row's shares of the variance
    #[arg(long, value_name = "FILE", requires = "uncertainty", value_parser = named_path())]
    pub(crate) budget: Option<PathBuf>,
    #[command(flatten)]
    pub(crate) destination: Destination,
}

impl Estimation {
    pub(crate) fn request(&self) -> Request {
        let Ratios { per, share, margins } = &self.ratios;
        let request = set(self.question.request().share(*share).margins(*margins), per.as_ref(), Request::per);
        self.errors.apply(self.regions.apply(request))
    }
}

#[derive(Args)]
pub(crate) struct Ratios {
    /// Give means per this variable in place of per hectare, as in stems or live.volume
    #[arg(long, value_name = "VARIABLE")]
    per: Option<String>,
    /// Give each group's share of the total of all groups
    #[arg(long)]
    share: bool,
    /// Add rows that sum over the --by columns; with --components, also gains and losses
    #[arg(long)]
    margins: bool,
}

#[derive(Args)]
pub(crate) struct Regions {
    /// Give rows for the values of this plot column, such as a county, in place of the estimation units
    #[arg(long = "regions", value_name = "COLUMN")]
    regions: Option<String>,
}

impl Regions {
    pub(crate) fn apply(&self, request: Request) -> Request {
        set(request, self.regions.as_ref(), Request::regions)
    }
}

#[derive(Args)]
pub(crate) struct Question {
    /// The inventory's folder
    pub(crate) dir: PathBuf,
    /// live, deadwood, any in inventory.toml, or all for their sum [default: each that the inventory has]
    #[arg(long, value_name = "POOL,…", value_delimiter = ',')]
    pool: Vec<String>,
    /// stems, basal_area, volume, biomass_above, biomass_below, biomass, carbon, co2, area, mean_dbh,
    /// quadratic_mean_dbh, mean_height, lorey_height, a numeric record column, or a name that a pool supplies [default: volume, and carbon where it can be had]
    #[arg(long, value_name = "V,…", value_delimiter = ',')]
    variable: Vec<String>,
    /// year is a moving average, cycle a whole cycle, and panel one year's plots alone [default: year; for a change, cycle]
    #[arg(long, value_parser = one_of::<Period>(["year", "cycle", "panel"]))]
    period: Option<Period>,
    /// Only the periods that end in these years
    #[arg(long, value_name = "Y,…", value_delimiter = ',', value_parser = years)]
    year: Vec<RangeInclusive<i32>>,
    /// Plot or record columns to group by, or classes such as dbh_cm:10,20,30
    #[arg(long, value_name = "COLUMN,…")]
    by: Vec<String>,
    #[command(flatten)]
    selection: Selection,
    #[command(flatten)]
    averaging: Averaging,
}

impl Question {
    pub(crate) fn request(&self) -> Request {
        let request = self
            .averaging
            .apply(self.selection.request())
            .pool_names(&self.pool)
            .variables(&self.variable)
            .years(self.year.iter().cloned().flatten());
        set(self.by.iter().fold(request, Request::by), self.period, Request::period)
    }
}

#[derive(Args)]
pub(crate) struct Selection {
    /// The part of the forest to estimate, as in "origin = 'planted' and dbh_cm >= 20"; other plots count as zero
    #[arg(long = "where", value_name = "CONDITION", allow_hyphen_values = true)]
    filter: Option<String>,
    /// Keep only plots in the population, on the same ground, in every cycle
    #[arg(long)]
    matched: bool,
    /// Keep only these years' visits, as in 2006..2009,2011..2014
    #[arg(long, value_name = "YEARS", value_delimiter = ',', value_parser = years)]
    panels: Vec<RangeInclusive<i32>>,
    /// Stop at blank measurements, missing records, and other warnings that a total is wrong
    #[arg(long)]
    strict: bool,
    #[command(flatten)]
    factors: FactorFlags,
}

impl Selection {
    pub(crate) fn request(&self) -> Request {
        let request = self.factors.request().matched(self.matched).panels(self.panels.clone()).strict(self.strict);
        set(request, self.filter.as_ref(), Request::filter)
    }
}

#[derive(Args)]
pub(crate) struct Averaging {
    /// Years in the moving average [default: 5]
    #[arg(long, value_name = "N")]
    window: Option<u32>,
    /// What each year of the moving average weighs, oldest first, as in 1,2,3,4,5 [default: by its plots]
    #[arg(long, value_name = "W,…", value_delimiter = ',', allow_hyphen_values = true)]
    panel_weights: Vec<f64>,
}

impl Averaging {
    pub(crate) fn apply(&self, request: Request) -> Request {
        set(request.panel_weights(self.panel_weights.iter().copied()), self.window, Request::window)
    }
}

#[derive(Args)]
pub(crate) struct Climate {
    /// The inventory's folder
    pub(crate) dir: PathBuf,
    /// Only these years, as in 2015..2020 [default: from the one after the first visit to the last visit]
    #[arg(long, value_name = "Y,…", value_delimiter = ',', value_parser = years)]
    year: Vec<RangeInclusive<i32>>,
    #[command(flatten)]
    selection: Selection,
    #[command(flatten)]
    regions: Regions,
    #[command(flatten)]
    errors: Errors,
    /// With --uncertainty, also write each row's shares of the variance
    #[arg(long, value_name = "FILE", requires = "uncertainty", value_parser = named_path())]
    pub(crate) budget: Option<PathBuf>,
    #[command(flatten)]
    pub(crate) destination: Destination,
}

impl Climate {
    pub(crate) fn request(&self) -> Request {
        self.errors.apply(self.regions.apply(self.selection.request())).years(self.year.iter().cloned().flatten())
    }
}

#[derive(Args)]
pub(crate) struct FactorFlags {
    /// Built-in factor sets and your own files; the first that has a factor gives it [default: from inventory.toml]
    #[arg(long = "factors", value_name = "SET,…", value_delimiter = ',')]
    pub(crate) sets: Vec<String>,
    /// One carbon fraction for everything, such as 0.5
    #[arg(long, value_name = "X")]
    pub(crate) carbon_fraction: Option<f64>,
}

impl FactorFlags {
    pub(crate) fn request(&self) -> Request {
        set(Request::new().factors(&self.sets), self.carbon_fraction, Request::carbon_fraction)
    }
}

#[derive(Args)]
#[command(next_help_heading = "Errors and bounds")]
pub(crate) struct Errors {
    /// clusters if plots were laid out in groups [default: plots, the official formula]
    #[arg(long, value_parser = one_of::<Variance>(["plots", "clusters"]))]
    variance: Option<Variance>,
    /// stratified if each stratum was given its number of plots [default: post-stratified]
    #[arg(long, value_parser = one_of::<Sampling>(["post-stratified", "stratified"]))]
    sampling: Option<Sampling>,
    /// How many standard errors lie between the estimate and a bound: a number, or student for Student's t [default: 2]
    #[arg(long, value_name = "2|student")]
    multiplier: Option<Multiplier>,
    /// Add the error of the factors
    #[arg(long, value_parser = one_of::<Uncertainty>(["propagation", "monte-carlo"]))]
    uncertainty: Option<Uncertainty>,
    /// The seed of the Monte Carlo draws [default: 1]
    #[arg(long, value_name = "S")]
    seed: Option<u64>,
}

impl Errors {
    pub(crate) fn apply(&self, request: Request) -> Request {
        let request = set(set(request, self.variance, Request::variance), self.multiplier, Request::multiplier);
        let request = set(request, self.sampling, Request::sampling);
        set(set(request, self.uncertainty, Request::uncertainty), self.seed, Request::seed)
    }
}

#[derive(Args)]
#[command(next_help_heading = "With remote sensing")]
pub(crate) struct Assistance {
    /// Columns of plots and of the table auxiliary that predict the variable, such as canopy height
    #[arg(long, value_name = "COLUMN,…", value_delimiter = ',')]
    assist: Vec<String>,
    /// Also estimate for each value of this column
    #[arg(long, value_name = "COLUMN", requires = "assist")]
    district: Option<String>,
    /// eblup is narrower, but can be far off for a single district [default: regression]
    #[arg(long, requires = "assist", value_parser = one_of::<Model>(["regression", "eblup"]))]
    model: Option<Model>,
}

impl Assistance {
    pub(crate) fn apply(&self, request: Request) -> Request {
        set(set(request.assist(&self.assist), self.district.as_ref(), Request::district), self.model, Request::model)
    }
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub(crate) enum Messages {
    Text,
    Json,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub(crate) enum Shown {
    #[value(alias = "text")]
    Table,
    Csv,
    Json,
}

#[derive(Args)]
#[command(next_help_heading = "Output")]
pub(crate) struct Destination {
    /// Write to a file: .parquet, .csv, .json or .xlsx; - is standard output, as CSV unless --format says otherwise
    #[arg(short, long, value_name = "FILE")]
    pub(crate) output: Option<PathBuf>,
    /// What standard output gets [default: table]
    #[arg(long)]
    pub(crate) format: Option<Shown>,
    /// Also write the version, settings and input hashes as JSON
    #[arg(long, value_name = "FILE", value_parser = named_path())]
    pub(crate) manifest: Option<PathBuf>,
}

/// Applies a builder's method if its flag was given.
pub(crate) fn set<B, T>(builder: B, flag: Option<T>, method: impl FnOnce(B, T) -> B) -> B {
    match flag {
        Some(value) => method(builder, value),
        None => builder,
    }
}
