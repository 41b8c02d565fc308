//! Every estimate that a report shows, from one scan.

use std::collections::BTreeMap;

use arrow_array::RecordBatch;
use rayon::prelude::*;

use super::result_row::ResultRow;
use crate::check::{audit, rules_in_use};
use crate::diagnose::{Error, Finding, Result, Severity};
use crate::estimate::{self, EstimateTable};
use crate::factors::Factors;
use crate::inventory::{ALL, Inventory, Schedule};
use crate::output::Provenance;
use crate::plan::{Purpose, Query, pool_names, variables_of};
use crate::questions::provenance;
use crate::request::{Change, Multiplier, Period, Pool, Request, Sampling, Uncertainty, Variance};
use crate::scan::Survey;

/// A position in [`Figures::pools`], or the sum of them.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct PoolId(usize);

impl PoolId {
    pub(super) const LIVE: Self = Self(0);
    pub(super) const DEADWOOD: Self = Self(1);
    pub(super) const ALL: Self = Self(usize::MAX);
}

/// A pool with what is shown of it: its volume, or what stands in for that, and its carbon.
pub(super) struct Shown {
    pub(super) name: String,
    pub(super) variables: Vec<String>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Topic {
    Yearly(PoolId),
    Change(PoolId),
    DeadwoodByCycle,
    DeadwoodBy(&'static str),
    StemsByAge,
    ChangeByTreatment(PoolId),
    /// The first pool's yearly stock under each sampling unit.
    ErrorBy(Variance),
}

pub(super) struct Figures {
    pub(super) name: String,
    pub(super) year: i64,
    pub(super) pools: BTreeMap<PoolId, Shown>,
    /// The first that the inventory has.
    pub(super) first_pool: PoolId,
    /// The region that stands for the whole: `ALL`, or the only one.
    pub(super) whole: Option<String>,
    pub(super) has_carbon: bool,
    pub(super) window: u32,
    pub(super) variance: Variance,
    pub(super) multiplier: Multiplier,
    pub(super) schedule: Schedule,
    pub(super) sampling: Sampling,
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
        let base = Request { pools: Vec::new(), period: None, years: Vec::new(), by: Vec::new(), ..asked.clone() };
        let base = base.uncertainty(asked.uncertainty.unwrap_or(Uncertainty::Propagation));
        let pools = shown_pools(inventory, &base);
        let first_pool = pools.iter().find(|(_, pool)| !pool.variables.is_empty()).map_or(PoolId::LIVE, |(id, _)| *id);
        let has_carbon = pools[&first_pool].has_carbon();
        // Factors that were set are meant to be used.
        if Factors::of(inventory, &base)?.give_mass() && inventory.settings.pools.is_empty() {
            Query::resolve(inventory, &base.clone().pool_names([&pools[&first_pool].name]), Period::Cycle)?;
        }
        let yearly = if inventory.settings.design.schedule == Schedule::Annual { Period::Year } else { Period::Cycle };
        let queries: BTreeMap<Topic, Result<Query>> = requests(&base, &pools, first_pool, yearly)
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
        findings.extend(main.findings.iter().filter(|finding| finding.severity == Severity::Warning).cloned());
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
            pools,
            schedule: main.schedule,
            sampling: main.sampling,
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
        let all =
            self.estimates.get(&topic).into_iter().flatten().flat_map(|estimates| ResultRow::all(&estimates.table));
        all.filter(|line| line.is("variable", variable) && line.number("year") <= self.year as f64).collect()
    }

    /// The pools that have something to show, and then their sum.
    pub(super) fn pool_ids(&self) -> impl Iterator<Item = PoolId> {
        self.pools.iter().filter(|(_, pool)| !pool.variables.is_empty()).map(|(id, _)| *id)
    }

    /// A pool's carbon where it has that.
    pub(super) fn variable(&self, pool: PoolId) -> &str {
        self.pools[&pool].variables.last().map_or("", String::as_str)
    }

    /// A pool's volume, or what stands in for that.
    pub(super) fn amount(&self, pool: PoolId) -> &str {
        self.pools[&pool].variables.first().map_or("", String::as_str)
    }
}

impl Shown {
    fn has_carbon(&self) -> bool {
        self.variables.iter().any(|variable| variable == "carbon")
    }
}

impl Topic {
    pub(super) fn pool(self, first_pool: PoolId) -> PoolId {
        match self {
            Self::Yearly(pool) | Self::Change(pool) | Self::ChangeByTreatment(pool) => pool,
            Self::DeadwoodByCycle | Self::DeadwoodBy(_) => PoolId::DEADWOOD,
            Self::StemsByAge => PoolId::LIVE,
            Self::ErrorBy(_) => first_pool,
        }
    }
}

/// The sum is shown for what several pools have.
fn shown_pools(inventory: &Inventory, request: &Request) -> BTreeMap<PoolId, Shown> {
    let mut pools = BTreeMap::new();
    for (at, name) in pool_names(inventory).into_iter().enumerate() {
        let all = variables_of(inventory, request, name);
        let amount = all
            .iter()
            .find(|variable| *variable != "carbon")
            .filter(|amount| *amount == "volume" || !all.contains(&"carbon".into()));
        let variables = amount.into_iter().chain(all.iter().find(|variable| *variable == "carbon")).cloned().collect();
        pools.insert(PoolId(at), Shown { name: name.to_owned(), variables });
    }
    let having =
        |variable: &str| pools.values().filter(|pool| pool.variables.iter().any(|own| own == variable)).count();
    let sums =
        |variable: &&str| having(variable) > 1 && (having(variable) >= having("carbon") || *variable == "carbon");
    let variables = ["volume", "carbon"].into_iter().filter(sums).map(str::to_owned).collect();
    pools.insert(PoolId::ALL, Shown { name: Pool::All.name().to_owned(), variables });
    pools
}

fn requests(
    base: &Request,
    pools: &BTreeMap<PoolId, Shown>,
    first_pool: PoolId,
    yearly: Period,
) -> Vec<(Topic, Request)> {
    let of = |id: PoolId| {
        let pool = &pools[&id];
        base.clone()
            .pool_names([&pool.name])
            .variables(pool.variables.iter().map(String::as_str).chain(pool.has_carbon().then_some("co2")))
    };
    let mut requests = vec![
        (Topic::DeadwoodByCycle, of(PoolId::DEADWOOD)),
        (Topic::StemsByAge, of(PoolId::LIVE).variables(["stems"]).by("age_class")),
    ];
    requests.extend(
        ["decay_class", "age_class", "position"]
            .map(|column| (Topic::DeadwoodBy(column), of(PoolId::DEADWOOD).by(column))),
    );
    requests.extend(
        [Variance::Plots, Variance::Clusters]
            .map(|unit| (Topic::ErrorBy(unit), of(first_pool).period(yearly).variance(unit))),
    );
    for &pool in pools.keys().filter(|id| **id != PoolId::ALL || !pools[id].variables.is_empty()) {
        requests.extend([(Topic::Yearly(pool), of(pool).period(yearly)), (Topic::Change(pool), of(pool))]);
        requests.extend((pool <= PoolId::DEADWOOD).then(|| (Topic::ChangeByTreatment(pool), of(pool).by("treated"))));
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
