//! Every estimate that a report shows, from one scan.

use std::collections::BTreeMap;

use arrow_array::RecordBatch;
use rayon::prelude::*;

use crate::check::{audit, rules_in_use};
use crate::diagnose::{Error, Finding, Result};
use crate::estimate::{self, EstimateTable};
use crate::factors::Factors;
use crate::inventory::{ALL, Inventory};
use crate::output::Provenance;
use crate::plan::Purpose;
use crate::plan::Query;
use crate::questions::provenance;
use crate::request::{Change, Multiplier, Period, Pool, Request, Uncertainty, Variance};
use crate::scan::Survey;
use crate::table::{Cell, View};

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Topic {
    Yearly(Pool),
    Change(Pool),
    DeadwoodByCycle,
    DeadwoodBy(&'static str),
    StemsByAge,
    ChangeByTreatment(Pool),
    /// The first pool's yearly stock under each sampling unit.
    ErrorBy(Variance),
}

/// One row of a result.
#[derive(Clone, Copy)]
pub(super) struct ResultRow<'a> {
    table: &'a RecordBatch,
    row: usize,
}

impl<'a> ResultRow<'a> {
    pub(super) fn all(table: &'a RecordBatch) -> impl Iterator<Item = Self> + Clone {
        (0..table.num_rows()).map(move |row| Self { table, row })
    }

    pub(super) fn cell(self, column: &str) -> Cell<'a> {
        self.table.column_by_name(column).map_or(Cell::Blank, |array| View::of(array).get(self.row))
    }

    pub(super) fn text(self, column: &str) -> String {
        self.cell(column).to_string()
    }

    pub(super) fn is(self, column: &str, text: &str) -> bool {
        self.cell(column) == Cell::Text(text)
    }

    /// NaN for a blank.
    pub(super) fn number(self, column: &str) -> f64 {
        match self.cell(column) {
            Cell::Float(value) => value,
            Cell::Integer(value) => value as f64,
            _ => f64::NAN,
        }
    }

    /// `mean` or `total`, with the distance to its bound.
    pub(super) fn bounded(self, column: &str) -> [f64; 2] {
        let is_unknown = column == "mean" && self.text("flags").contains("single_plot_domain");
        [
            self.number(column),
            if is_unknown { f64::NAN } else { self.number(&format!("{column}_high")) - self.number(column) },
        ]
    }

    /// Half the width of the total's interval, with the error of the factors.
    pub(super) fn combined_bound(self) -> f64 {
        (self.number("combined_high") - self.number("combined_low")) / 2.0
    }
}

pub(super) struct Figures {
    pub(super) name: String,
    pub(super) year: i64,
    /// Live trees, unless there is only dead wood.
    pub(super) first_pool: Pool,
    /// The region that stands for the whole: `ALL`, or the only one.
    pub(super) whole: Option<String>,
    pub(super) has_carbon: bool,
    pub(super) window: u32,
    pub(super) variance: Variance,
    pub(super) multiplier: Multiplier,
    pub(super) has_strata_table: bool,
    pub(super) has_clusters: bool,
    pub(super) request: Request,
    estimates: BTreeMap<Topic, Result<EstimateTable>>,
    /// Visits in the population, by region and year.
    pub(super) plots: Vec<(String, BTreeMap<i32, usize>)>,
    pub(super) findings: Vec<Finding>,
    pub(super) rules: RecordBatch,
    pub(super) provenance: Provenance,
}

impl Figures {
    pub(super) fn gather(inventory: &Inventory, asked: &Request) -> Result<Self> {
        let has_carbon = Factors::of(inventory, asked)?.give_mass();
        let first_pool =
            if inventory.trees.is_none() && inventory.deadwood.is_some() { Pool::Deadwood } else { Pool::Live };
        let base = Request { pools: Vec::new(), period: None, years: Vec::new(), by: Vec::new(), ..asked.clone() };
        let base = base
            .variables(["volume", "carbon", "co2"].into_iter().take(if has_carbon { 3 } else { 1 }))
            .uncertainty(asked.uncertainty.unwrap_or(Uncertainty::Propagation));
        let queries: BTreeMap<Topic, Result<Query>> = requests(&base, first_pool)
            .into_iter()
            .map(|(topic, request)| (topic, Query::resolve(inventory, &request, Period::Cycle)))
            .collect();
        let main = queries[&Topic::Yearly(first_pool)].clone()?;
        let survey = Survey::scan(
            inventory,
            &[&main].into_iter().chain(queries.values().flatten()).collect::<Vec<_>>(),
            &[],
            Purpose::Audit,
        )?;
        survey.refuse_faults(&main)?;
        let year = asked.years.iter().copied().max().or(survey.visits.years().pop()).unwrap_or_default();
        let estimates: BTreeMap<Topic, Result<EstimateTable>> = queries
            .into_par_iter()
            .map(|(topic, query)| (topic, query.and_then(|query| answer(&survey, topic, query, year))))
            .collect();
        let yearly = &estimates[&Topic::Yearly(first_pool)].as_ref().map_err(Clone::clone)?.table;
        let regions: std::collections::BTreeSet<String> =
            ResultRow::all(yearly).map(|line| line.text("region")).collect();
        if !ResultRow::all(yearly).any(|line| line.number("year") == f64::from(year)) {
            return Err(Error::data("no_such_period", format!("there is no estimate for {year} to report on"))
                .remedy("choose a year with a full window, and a filter that some plots pass"));
        }
        let mut plots: Vec<(String, BTreeMap<i32, usize>)> =
            survey.visits.regions.iter().map(|region| (region.clone(), BTreeMap::new())).collect();
        for visit in survey.visits.list.iter().filter(|visit| visit.is_sampled(Pool::Live) && visit.year <= year) {
            *plots[visit.region as usize].1.entry(visit.year).or_default() += 1;
        }
        let mut findings = audit(&survey, &main);
        findings.extend(
            estimates
                .values()
                .flatten()
                .flat_map(|estimates| &estimates.findings)
                .filter(|finding| finding.code == "regions_missing")
                .take(5)
                .cloned(),
        );
        findings.sort_by_key(|finding| finding.severity);
        Ok(Self {
            name: inventory.name(),
            year: year.into(),
            first_pool,
            whole: regions.get(ALL).or(regions.first().filter(|_| regions.len() == 1)).cloned(),
            has_carbon,
            window: main.window,
            variance: main.variance,
            multiplier: main.multiplier,
            has_strata_table: survey.strata.is_some(),
            has_clusters: inventory.plots.has("cluster_id"),
            request: asked.clone(),
            plots,
            findings: findings.into_iter().map(|finding| without_folder(finding, inventory)).collect(),
            rules: rules_in_use(&main.factors, &survey),
            provenance: provenance("report", inventory, &main)
                .with_setting("years", serde_json::json!([year]))
                .with_setting("outputs", serde_json::Value::Null),
            estimates,
        })
    }

    pub(super) fn estimates(&self, topic: Topic) -> std::result::Result<&EstimateTable, &Error> {
        self.estimates[&topic].as_ref()
    }

    /// The rows of one variable, up to the report's year. Empty if the topic cannot be filled.
    pub(super) fn lines(&self, topic: Topic, variable: &str) -> Vec<ResultRow<'_>> {
        let all = self.estimates(topic).into_iter().flat_map(|estimates| ResultRow::all(&estimates.table));
        all.filter(|line| line.is("variable", variable) && line.number("year") <= self.year as f64).collect()
    }

    /// Carbon where there are factors.
    pub(super) fn variable(&self) -> &'static str {
        if self.has_carbon { "carbon" } else { "volume" }
    }
}

fn requests(base: &Request, first_pool: Pool) -> Vec<(Topic, Request)> {
    let of = |pool: Pool| base.clone().pools([pool]);
    let mut requests = vec![
        (Topic::DeadwoodByCycle, of(Pool::Deadwood)),
        (Topic::StemsByAge, of(Pool::Live).variables(["stems"]).by("age_class")),
    ];
    requests.extend(
        ["decay_class", "age_class", "position"]
            .map(|column| (Topic::DeadwoodBy(column), of(Pool::Deadwood).by(column))),
    );
    requests.extend(
        [Variance::Plots, Variance::Clusters]
            .map(|unit| (Topic::ErrorBy(unit), of(first_pool).period(Period::Year).variance(unit))),
    );
    for pool in [Pool::Live, Pool::Deadwood, Pool::All] {
        requests.extend([(Topic::Yearly(pool), of(pool).period(Period::Year)), (Topic::Change(pool), of(pool))]);
        requests.extend((pool != Pool::All).then(|| (Topic::ChangeByTreatment(pool), of(pool).by("treated"))));
    }
    requests
}

fn answer(survey: &Survey, topic: Topic, mut query: Query, year: i32) -> Result<EstimateTable> {
    match topic {
        Topic::Change(_) | Topic::ChangeByTreatment(_) => estimate::change(survey, &query, &Change::new()),
        Topic::ErrorBy(_) => {
            query.request.years = vec![year];
            estimate::stock(survey, &query)
        }
        _ => estimate::stock(survey, &query),
    }
}

/// A report is the same wherever its inventory lies.
fn without_folder(mut finding: Finding, inventory: &Inventory) -> Finding {
    let folder = inventory.folder.join("").display().to_string();
    for example in &mut finding.examples {
        example.place.file =
            example.place.file.take().map(|file| file.strip_prefix(&folder).map_or(file.clone(), str::to_owned));
    }
    finding
}
