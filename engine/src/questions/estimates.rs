//! Stocks, changes, plot values and the use of factor rules.

use super::provenance::{fields, provenance};
use crate::check::rules_in_use;
use crate::diagnose::{Error, Finding, Journal, Result};
use crate::estimate::{self, EstimateTable};
use crate::inventory::Inventory;
use crate::output::{Provenance, Results};
use crate::plan::{Assistance, Purpose, Query, ValueSource};
use crate::read::WantedColumn;
use crate::request::{Change, Method, Period, Request};
use crate::scan::{Survey, read_maps};

impl Inventory {
    /// Means and totals with their bounds, by region, period, group, pool and variable.
    pub fn estimate(&self, request: &Request) -> Result<Results> {
        if request.is_assisted() {
            return self.assisted(request);
        }
        let query = Query::resolve(self, request, Period::Year)?;
        let survey = Survey::scan(self, &[&query], &[], Purpose::Estimate)?;
        Ok(results(&survey, estimate::stock(&survey, &query)?, provenance("estimate", self, &query)))
    }

    fn assisted(&self, request: &Request) -> Result<Results> {
        let (assistance, query) = Assistance::resolve(self, request)?;
        let mut survey = Survey::scan(self, &[&query], &assistance.plot_wants(), Purpose::Estimate)?;
        let mut journal = Journal::default();
        let maps = read_maps(&assistance, &survey, &self.tables.progress, &mut journal)?;
        survey.journal.merge(journal);
        survey.refuse_faults(&query)?;
        let EstimateTable { table, findings, .. } = estimate::assisted(&survey, &query, &assistance, &maps)?;
        let provenance = provenance("estimate", self, &query)
            .with_inputs(&self.folder, self.files().chain(assistance.table.paths()));
        let mut findings = all_findings(&survey, findings);
        findings.retain(|finding| {
            !(assistance.table.has("area_ha") && ["no_areas", "region_without_area"].contains(&finding.code))
        });
        Ok(Results::new(table, findings, provenance))
    }

    /// Change per year between periods, a gain being positive.
    pub fn change(&self, request: &Request, change: &Change) -> Result<Results> {
        let (query, survey) = if change.components {
            self.survey_of_components(request, change)?
        } else {
            let query = Query::of_change(self, request, change)?;
            let survey = Survey::scan(self, &[&query], &[WantedColumn::dates()], Purpose::Estimate)?;
            (query, survey)
        };
        Ok(results(
            &survey,
            estimate::change(&survey, &query, change)?,
            self.change_provenance("change", &query, change),
        ))
    }

    /// The values per hectare of each visit in the sample.
    pub fn plots(&self, request: &Request) -> Result<Results> {
        let (query, survey) = self.survey_of_plots(request)?;
        let (table, findings) = estimate::plot_values(&survey, &query)?;
        Ok(Results::new(table, all_findings(&survey, findings), provenance("plots", self, &query)))
    }

    /// Each pair of visits behind a paired change: both values, and the change per year.
    pub fn plot_changes(&self, request: &Request, change: &Change) -> Result<Results> {
        if change.components {
            return Err(
                Error::usage("bad_request", "the list of pairs has no components").remedy("ask for one or the other")
            );
        }
        let (query, survey) = self.survey_of_plots(request)?;
        let (table, findings) = estimate::plot_changes(&survey, &query, change)?;
        Ok(Results::new(
            table,
            all_findings(&survey, findings),
            self.change_provenance("change per plot", &query, change),
        ))
    }

    /// The rules of the factor sets in use, with the records and volume that each gives a factor to.
    pub fn factor_rules(&self, request: &Request) -> Result<Results> {
        let query = Query::resolve(self, &request.clone().variables(["carbon"]), Period::Cycle)?;
        let survey = Survey::scan(self, &[&query], &[], Purpose::Audit)?;
        survey.refuse_faults(&query)?;
        Ok(Results::new(
            rules_in_use(&query.factors, &survey),
            survey.journal.findings(),
            provenance("factors show", self, &query),
        ))
    }

    pub(crate) fn survey_of_components(&self, request: &Request, change: &Change) -> Result<(Query, Survey)> {
        let mut query = Query::of_change(self, request, change)?;
        let pair = |visits: &_| estimate::earlier_visits(visits, &query, change);
        let survey = Survey::following(self, &[&query], &[WantedColumn::dates()], Purpose::Estimate, &pair)?;
        query.split(
            survey.sums(&ValueSource::Components).map_or(&[], |sums| &sums.components),
            survey.visits.has_shares(),
            self.fates.is_none(),
        );
        Ok((query, survey))
    }

    fn survey_of_plots(&self, request: &Request) -> Result<(Query, Survey)> {
        if request.uncertainty.is_some() {
            return Err(Error::usage("bad_request", "the values of single plots have no uncertainty")
                .remedy("ask for it in an estimate or a change"));
        }
        let query = Query::resolve(self, request, Period::Cycle)?;
        if let Some(what) = query.beyond_totals() {
            return Err(Error::usage("bad_request", format!("the values of single plots have no {what}"))
                .remedy("ask for that in an estimate or a change"));
        }
        let survey =
            Survey::scan(self, &[&query], &[WantedColumn::text("treated"), WantedColumn::dates()], Purpose::Estimate)?;
        Ok((query, survey))
    }

    fn change_provenance(&self, command: &'static str, query: &Query, change: &Change) -> Provenance {
        let change = change.clone().method(change.method.unwrap_or(Method::Paired));
        provenance(command, self, query).with_settings(fields(&change))
    }
}

fn all_findings(survey: &Survey, more: Vec<Finding>) -> Vec<Finding> {
    let mut findings = survey.journal.findings();
    for finding in more {
        findings.extend((!findings.contains(&finding)).then_some(finding));
    }
    findings
}

fn results(survey: &Survey, estimates: EstimateTable, provenance: Provenance) -> Results {
    Results::new(estimates.table, all_findings(survey, estimates.findings), provenance).with_budget(estimates.budget)
}
