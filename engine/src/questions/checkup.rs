use std::path::Path;

use serde_json::json;

use crate::check::audit;
use crate::diagnose::{Error, Finding, Journal, Result, Severity, facts};
use crate::estimate::audit_maps;
use crate::factors::Factors;
use crate::inventory::{Inventory, Tables};
use crate::output::{Provenance, Results};
use crate::plan::{Assistance, Purpose, Query, pool_names, variables_of};
use crate::request::{Period, Request};
use crate::scan::{Survey, read_maps};
use crate::table::Columns;

/// Looks for every problem in an inventory, going on past those that stop an estimate.
#[derive(Debug, Clone)]
#[must_use]
pub struct Check {
    tables: Tables,
    request: Request,
}

impl Check {
    /// A check of the inventory in `folder`.
    pub fn new(folder: impl AsRef<Path>) -> Self {
        Self::of(Tables::new().folder(folder))
    }

    /// A check of any tables.
    pub fn of(tables: Tables) -> Self {
        Self { tables, request: Request::new() }
    }

    /// Checks with these factor sets in place of the inventory's own.
    pub fn factors(self, sets: impl IntoIterator<Item = impl Into<String>>) -> Self {
        Self { request: self.request.factors(sets), ..self }
    }

    /// Checks with one carbon fraction for every record.
    pub fn carbon_fraction(self, fraction: f64) -> Self {
        Self { request: self.request.carbon_fraction(fraction), ..self }
    }

    /// As [`Inventory::on_progress`].
    pub fn on_progress(mut self, listener: impl Fn(u64, u64) + Send + Sync + 'static) -> Self {
        self.tables.progress = self.tables.progress.heard_by(listener);
        self
    }

    /// Whatever cannot be read is itself a finding, so this does not fail.
    pub fn run(&self) -> Checkup {
        let (mut failures, mut provenance) = (Vec::new(), Provenance::new("check", json!({})));
        let found = self.look(&mut failures, &mut provenance).unwrap_or_else(|error| vec![error.into()]);
        let mut findings: Vec<Finding> = failures.into_iter().map(Finding::from).chain(found).collect();
        findings.sort_by_key(|finding| finding.severity);
        findings.dedup();
        Checkup { findings, provenance }
    }

    fn look(&self, failures: &mut Vec<Error>, provenance: &mut Provenance) -> Result<Vec<Finding>> {
        let mut inventory = Inventory::open_what_opens(&self.tables, failures)?;
        let mut findings = Vec::new();
        if inventory.trees.is_none()
            && inventory.deadwood.is_none()
            && failures.is_empty()
            && inventory.settings.pools.is_empty()
        {
            findings.push(Finding::of(facts::NoRecords {}));
        }
        let mut request = self.request.clone();
        if let Err(error) = Factors::of(&inventory, &request) {
            failures.push(error);
            (request, inventory.settings.factors) = (Request::new(), Vec::new());
        }
        let mut queries = vec![Query::resolve(&inventory, &request.clone().variables(["area"]), Period::Cycle)?];
        for pool in pool_names(&inventory) {
            let variables = variables_of(&inventory, &request, pool);
            let request = request.clone().pool_names([pool]);
            // Factors that were set are meant to be used.
            let has_records = pool.parse().is_ok_and(|pool| inventory.records(pool).is_ok());
            match Query::resolve(&inventory, &request, Period::Cycle) {
                Err(error) if has_records && queries[0].factors.give_mass() => findings.push(error.into()),
                Err(error) if has_records => findings
                    .push(Finding::of(facts::NoVolume { pool: pool.to_owned(), cause: error.told_of("its table") })),
                _ => {}
            }
            if !variables.is_empty() {
                queries.push(Query::resolve(&inventory, &request.variables(variables), Period::Cycle)?);
            }
        }
        for finding in queries.iter().flat_map(|query| &query.findings) {
            findings.extend((!findings.contains(finding)).then(|| finding.clone()));
        }
        *provenance = super::provenance("check", &inventory, &queries[0]);
        let survey = Survey::scan(&inventory, &Vec::from_iter(&queries), &[], Purpose::Audit)?;
        failures.extend(survey.failures.iter().cloned());
        findings.extend(audit(&survey, &queries[0]));
        let of_auxiliary = audit_auxiliary(&inventory, &queries[0], provenance);
        findings.extend(of_auxiliary.unwrap_or_else(|error| vec![unusable_auxiliary(error)]));
        Ok(findings)
    }
}

/// The table is read only for an assisted estimate, and a stream is left for that.
fn audit_auxiliary(inventory: &Inventory, query: &Query, provenance: &mut Provenance) -> Result<Vec<Finding>> {
    let table = match inventory.auxiliary() {
        Err(error) if error.code() == "missing_table" => return Ok(Vec::new()),
        Ok(table) if table.is_stream() => return Ok(Vec::new()),
        opened => opened?,
    };
    let Some(assistance) = Assistance::likely(inventory, query, table)? else { return Ok(Vec::new()) };
    // What is wrong with the plots has been said.
    let Ok(survey) = Survey::scan(inventory, &[query], &assistance.plot_wants(), Purpose::Estimate) else {
        return Ok(Vec::new());
    };
    *provenance = provenance.clone().with_inputs(&inventory.folder, assistance.table.paths());
    let mut journal = Journal::default();
    let maps = read_maps(&assistance, &survey, &inventory.tables.progress, &mut journal)?;
    journal.merge(audit_maps(&survey, query, &assistance, &maps));
    Ok(journal.findings())
}

/// Only a warning, since the fault may lie in a column that no estimate uses.
fn unusable_auxiliary(cause: Error) -> Finding {
    let remedy = cause.help().unwrap_or("mend it, unless no estimate is to use it").to_owned();
    let examples = Finding::from(cause.clone()).examples;
    Finding::of(facts::MapUnusable { cause, remedy }).with_examples(examples)
}

/// What a [`Check`] found.
#[derive(Debug, Clone)]
pub struct Checkup {
    findings: Vec<Finding>,
    provenance: Provenance,
}

impl Checkup {
    /// Each kind of problem once, gravest first.
    pub fn findings(&self) -> &[Finding] {
        &self.findings
    }

    /// Whether something must be mended before estimating.
    pub fn has_errors(&self) -> bool {
        self.findings.iter().any(|finding| finding.severity == Severity::Error)
    }

    /// The findings as a table, with one row for each kind.
    pub fn results(&self) -> Results {
        let findings = || self.findings.iter();
        let firsts = || {
            findings().map(|finding| finding.examples.first().map(|example| example.place.clone()).unwrap_or_default())
        };
        let examples = |finding: &Finding| {
            finding
                .examples
                .iter()
                .map(|example| format!("{}: {}", example.place, example.message))
                .collect::<Vec<_>>()
                .join("\n")
        };
        let mut columns = Columns::default();
        columns.text("severity", findings().map(|finding| finding.severity.name()));
        columns.text("code", findings().map(|finding| finding.code));
        columns.integers("count", findings().map(|finding| finding.count as i64));
        columns.text("summary", findings().map(|finding| &finding.summary));
        columns.text("file", firsts().map(|place| place.file.unwrap_or_default()));
        columns.optional_integers("row", firsts().map(|place| place.row.map(|row| row as i64)));
        columns.text("column", firsts().map(|place| place.column.unwrap_or_default()));
        columns.text("examples", findings().map(examples));
        columns.text("help", findings().map(|finding| finding.help.as_deref().unwrap_or_default()));
        Results::new(columns.finish(), Vec::new(), self.provenance.clone())
    }
}
