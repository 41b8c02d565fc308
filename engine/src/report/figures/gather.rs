//! The report's questions, answered from one reading of the records.

use std::collections::{BTreeMap, BTreeSet};

use arrow_array::RecordBatch;

use super::shapes::Shapes;
use super::topic::{PoolId, Shown, Topic, components, requests, shown_pools};
use crate::check::{audit, rules_in_use};
use crate::diagnose::{Error, Finding, Result, Severity};
use crate::estimate::{self, EstimateTable, NonResponse, OtherRegions, ReferencePeriod};
use crate::factors::Factors;
use crate::inventory::{ALL, Inventory, Schedule};
use crate::output::Provenance;
use crate::plan::{LandCategory, Purpose, Query};
use crate::questions::{Question, Scanned, provenance};
use crate::report::result_row::ResultRow;
use crate::request::{Change, Multiplier, Period, Pool, Request, Sampling, Uncertainty, Variable, Variance};
use crate::scan::Survey;

pub(in crate::report) struct Figures {
    pub(in crate::report) name: String,
    pub(in crate::report) year: i64,
    pub(in crate::report) pools: BTreeMap<PoolId, Shown>,
    /// The first that the inventory has.
    pub(in crate::report) first_pool: PoolId,
    /// The region that stands for the whole: `ALL`, or the only one.
    pub(in crate::report) whole: Option<String>,
    pub(in crate::report) has_carbon: bool,
    pub(in crate::report) window: u32,
    pub(in crate::report) variance: Variance,
    pub(in crate::report) multiplier: Multiplier,
    pub(in crate::report) schedule: Schedule,
    pub(in crate::report) sampling: Sampling,
    pub(in crate::report) has_strata_table: bool,
    pub(in crate::report) has_clusters: bool,
    pub(in crate::report) has_weights: bool,
    pub(in crate::report) weighs_in_hectares: bool,
    pub(in crate::report) panel_weights: Vec<f64>,
    /// Whether the plots cover all land, so that some can enter or leave the forest.
    pub(in crate::report) has_other_land: bool,
    /// Those of the live trees, or about that many.
    pub(in crate::report) records: u64,
    pub(in crate::report) shapes: Option<Shapes>,
    pub(in crate::report) request: Request,
    estimates: BTreeMap<Topic, Result<EstimateTable>>,
    /// Visits in the population, by region and year.
    pub(in crate::report) plots: Vec<(String, BTreeMap<i32, usize>)>,
    /// By cycle and by estimation unit, the percent of forest that was not measured.
    pub(in crate::report) not_measured: Vec<(String, Vec<f64>)>,
    pub(in crate::report) units: Vec<String>,
    /// Those that the whole should have.
    pub(in crate::report) regions: BTreeSet<String>,
    pub(in crate::report) findings: Vec<Finding>,
    pub(in crate::report) folder: String,
    pub(in crate::report) rules: RecordBatch,
    pub(in crate::report) provenance: Provenance,
}

impl Figures {
    pub(in crate::report) fn gather(inventory: &Inventory, asked: &Request) -> Result<Self> {
        let base = Request { pools: Vec::new(), period: None, years: Vec::new(), by: Vec::new(), ..asked.clone() };
        let base = Request { per: None, share: false, margins: false, ..base };
        let base = base.uncertainty(asked.uncertainty.unwrap_or(Uncertainty::Propagation));
        let pools = shown_pools(inventory, &base);
        let first_pool = pools.iter().find(|(_, pool)| !pool.variables.is_empty()).map_or(PoolId::LIVE, |(id, _)| *id);
        let has_carbon = pools[&first_pool].has_carbon();
        // Factors that were set are meant to be used.
        if Factors::of(inventory, &base)?.give_mass() && inventory.settings.pools.is_empty() {
            Query::resolve(inventory, &base.clone().pool_names([&pools[&first_pool].name]), Period::Cycle)?;
        }
        let yearly = if inventory.settings.design.schedule == Schedule::Annual { Period::Year } else { Period::Cycle };
        let resolve = |topic: Topic, request: &Request| match topic {
            Topic::Change(_) | Topic::ChangeByTreatment(_) => Query::of_change(inventory, request, &Change::new()),
            _ => Query::resolve(inventory, request, Period::Cycle),
        };
        let requests = requests(inventory, &base, &pools, first_pool, yearly);
        let mut queries: Vec<_> = requests.iter().map(|(topic, request)| (*topic, resolve(*topic, request))).collect();
        queries.extend(components(inventory, &base, &pools[&PoolId::LIVE]).map(|query| (Topic::Components, query)));
        queries.extend(has_carbon.then(|| (Topic::Climate, climate(inventory, &base))));
        // The first question's sums are audited.
        queries.sort_by_key(|(topic, _)| *topic != Topic::Latest(first_pool));
        let main = queries[0].1.clone()?;
        let mut estimates: BTreeMap<Topic, Result<EstimateTable>> = BTreeMap::new();
        let mut topics = Vec::new();
        let mut questions = Vec::new();
        for (topic, query) in queries {
            match query {
                Ok(query) => {
                    let mut question = Question::of(query);
                    question.is_optional = !topics.is_empty();
                    questions.push(question);
                    topics.push(topic);
                }
                Err(error) => _ = estimates.insert(topic, Err(error)),
            }
        }
        let mut scanned = Scanned::new(inventory, questions, Purpose::Audit)?;
        let survey = scanned.survey_of(0)?.clone();
        survey.refuse_faults(&main)?;
        let year = asked.years.iter().copied().max().or(survey.visits.years().pop()).unwrap_or_default();
        for (at, topic) in topics.iter().enumerate() {
            if matches!(topic, Topic::Latest(_) | Topic::ErrorBy(_) | Topic::Composition(_)) {
                scanned.questions[at].query.request.years = vec![year];
            }
        }
        let doubts = || (audit(&survey, &main), rules_in_use(&main.factors, &survey));
        let (answers, (mut findings, rules)) = rayon::join(|| scanned.answers(), doubts);
        // Only following the trees reads `fates`.
        for ((_, journal), _) in
            answers.iter().zip(&topics).filter(|(_, topic)| matches!(topic, Topic::Components | Topic::Climate))
        {
            for finding in journal.findings().into_iter().filter(|finding| finding.severity == Severity::Warning) {
                if findings.iter().all(|said| said.summary != finding.summary) {
                    findings.push(finding);
                }
            }
        }
        estimates.extend(topics.into_iter().zip(answers.into_iter().map(|(answer, _)| answer)));
        if has_carbon && survey.visits.has_shares() {
            estimates.insert(Topic::Cleared, cleared(inventory, &survey, &base));
        }
        if survey.visits.cycles.len() < 2 {
            estimates.remove(&Topic::Components);
        }
        let yearly = &estimates[&Topic::Yearly(first_pool)].as_ref().map_err(Clone::clone)?.table;
        let regions: BTreeSet<String> = ResultRow::all(yearly).map(|line| line.text("region")).collect();
        if !ResultRow::all(yearly).any(|line| line.number("year") == f64::from(year)) {
            return Err(Error::data("no_such_period", format!("there is no estimate for {year} to report on"))
                .remedy("choose a year with a full window, and a filter that some plots pass"));
        }
        let others = OtherRegions::of(&survey.visits, &main)?;
        let names = others.as_ref().map_or(&survey.visits.regions, |others| &others.names);
        let mut plots: Vec<(String, BTreeMap<i32, usize>)> =
            names.iter().map(|region| (region.clone(), BTreeMap::new())).collect();
        for (at, visit) in survey.visits.list.iter().enumerate() {
            if visit.is_sampled(Pool::Live) && visit.year <= year {
                let region = others.as_ref().map_or(Some(visit.region as usize), |others| others.of_visit(at));
                if let Some(region) = region {
                    *plots[region].1.entry(visit.year).or_default() += 1;
                }
            }
        }
        let mut not_measured = Vec::new();
        for cycle in ReferencePeriod::cycles(&survey.visits) {
            let Some(of_cycle) = NonResponse::of(&survey, &main, cycle, None) else { continue };
            not_measured.push((cycle.label(&survey.visits), of_cycle.percent));
        }
        // Each topic and period may say much the same, so a few of each kind stand for all.
        for code in ["regions_missing", "not_measured"] {
            let of_topics = estimates.values().flatten().flat_map(|estimates| &estimates.findings);
            let mut warnings = Vec::new();
            for finding in of_topics.filter(|finding| finding.code == code && finding.severity == Severity::Warning) {
                if warnings.len() < 5 && !warnings.contains(finding) {
                    warnings.push(finding.clone());
                }
            }
            findings.extend(warnings);
        }
        findings.extend(main.findings.iter().filter(|finding| finding.severity == Severity::Warning).cloned());
        let shapes = Shapes::of(inventory, names, main.region_column(), &mut findings)?;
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
            has_weights: survey.visits.weights().is_some(),
            weighs_in_hectares: survey.visits.weighs_in_hectares(),
            panel_weights: main.panel_weights.clone(),
            has_other_land: survey.visits.has_shares(),
            records: inventory.trees.as_ref().map_or(0, |trees| trees.rows()),
            request: asked.clone(),
            plots,
            not_measured,
            regions: match &others {
                Some(others) => others.names.iter().cloned().collect(),
                None => {
                    survey.regions_with_area().into_iter().map(str::to_owned).chain(names.iter().cloned()).collect()
                }
            },
            units: survey.visits.regions.clone(),
            findings: findings.into_iter().map(|finding| finding.within(&folder_prefix(inventory))).collect(),
            folder: folder_prefix(inventory),
            rules,
            provenance: provenance("report", inventory, &main)
                .with_inputs(&inventory.folder, shapes.iter().map(|shapes| &shapes.file))
                .with_setting("years", serde_json::json!([year]))
                .with_setting("outputs", serde_json::Value::Null),
            estimates,
            shapes,
        })
    }

    /// `None` if the topic was not tried.
    pub(in crate::report) fn estimates(&self, topic: Topic) -> Option<&Result<EstimateTable>> {
        self.estimates.get(&topic)
    }

    /// The rows of one variable, up to the report's year. Empty if the topic cannot be filled.
    pub(in crate::report) fn lines(&self, topic: Topic, variable: &str) -> Vec<ResultRow<'_>> {
        let all =
            self.estimates.get(&topic).into_iter().flatten().flat_map(|estimates| ResultRow::all(&estimates.table));
        all.filter(|line| line.is("variable", variable) && line.number("year") <= self.year as f64).collect()
    }

    /// The pools that have something to show, and then their sum.
    pub(in crate::report) fn pool_ids(&self) -> impl Iterator<Item = PoolId> {
        self.pools.iter().filter(|(_, pool)| !pool.variables.is_empty()).map(|(id, _)| *id)
    }

    /// A pool's carbon where it has that.
    pub(in crate::report) fn variable(&self, pool: PoolId) -> &str {
        self.pools[&pool].variables.last().map_or("", String::as_str)
    }

    /// A pool's volume, or what stands in for that.
    pub(in crate::report) fn amount(&self, pool: PoolId) -> &str {
        self.pools[&pool].variables.first().map_or("", String::as_str)
    }
}

/// Without the carbon of all pools, which their CO₂ stands for.
fn climate(inventory: &Inventory, request: &Request) -> Result<Query> {
    let mut query = Query::of_climate(inventory, request, true)?;
    query.outputs.retain(|output| output.pool != Pool::All.name() || output.variable == Variable::Co2);
    Ok(query)
}

/// The area and the carbon that left the forest from cycle to cycle.
fn cleared(inventory: &Inventory, survey: &Survey, request: &Request) -> Result<EstimateTable> {
    let mut query = Query::of_climate(inventory, &Request { uncertainty: None, ..request.clone() }, false)?;
    query.split_by_land(&[], true);
    query.outputs.retain(|output| output.land() == Some(LandCategory::Cleared));
    estimate::change(survey, &query, &Change::new())
}

/// What files are named from, so that a report is the same wherever its inventory lies.
fn folder_prefix(inventory: &Inventory) -> String {
    inventory.folder.join("").display().to_string()
}
