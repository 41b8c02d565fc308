//! One table of estimates that is asked for: what it needs of the scan, and how it is answered from that.

use super::provenance::{fields, provenance};
use crate::diagnose::{Error, Finding, Journal, Result};
use crate::estimate::{self, EstimateTable, ReferencePeriod};
use crate::inventory::{Inventory, Visits};
use crate::output::{Provenance, Results};
use crate::plan::{Assistance, Query, ValueSource};
use crate::read::WantedColumn;
use crate::request::{Change, Method, Period, Request};
use crate::scan::{Survey, read_maps};

pub(crate) struct Question {
    pub(crate) query: Query,
    pub(super) assistance: Option<Assistance>,
    /// Whether the other questions of a scan go on if this one fails.
    pub(crate) is_optional: bool,
    /// A line for its errors, where there are several questions.
    pub(crate) place: Option<String>,
}

impl Question {
    pub(crate) fn of(query: Query) -> Self {
        Self { query, assistance: None, is_optional: false, place: None }
    }

    pub(crate) fn stock(inventory: &Inventory, request: &Request) -> Result<Self> {
        if !request.is_assisted() {
            return Query::resolve(inventory, request, Period::Year).map(Self::of);
        }
        let (assistance, query) = Assistance::resolve(inventory, request)?;
        Ok(Self { assistance: Some(assistance), ..Self::of(query) })
    }

    pub(crate) fn change(inventory: &Inventory, request: &Request, change: &Change) -> Result<Self> {
        Query::of_change(inventory, request, change).map(Self::of)
    }

    /// Trees that cannot be followed leave it their net change, so that failure stops no other question.
    pub(crate) fn climate(inventory: &Inventory, request: &Request) -> Result<Self> {
        let question = Self::of(Query::of_climate(inventory, request, true)?);
        Ok(Self { is_optional: question.followed().is_some(), ..question })
    }

    pub(crate) fn placed(&self, error: Error) -> Error {
        self.place.iter().fold(error, Error::detail)
    }

    /// The change whose trees it follows.
    pub(super) fn followed(&self) -> Option<&Change> {
        self.query.change.as_ref().filter(|change| change.components)
    }

    pub(super) fn plot_wants(&self) -> Vec<WantedColumn> {
        let dates = self.query.change.iter().map(|_| WantedColumn::dates());
        dates.chain(self.assistance.iter().flat_map(Assistance::plot_wants)).collect()
    }

    /// Fails if the plots have not the periods that it asks for.
    pub(super) fn check_periods(&self, visits: &Visits) -> Result<()> {
        let checked = match &self.query.change {
            _ if self.query.is_climate() => estimate::reported_years(visits, &self.query).map(drop),
            Some(change) => estimate::compared_periods(visits, &self.query, change).map(drop),
            None => ReferencePeriod::chosen(visits, &self.query).map(drop),
        };
        checked.map_err(|error| self.placed(error))
    }

    /// Once the scan has shown which components there are.
    pub(super) fn split(&mut self, inventory: &Inventory, survey: &Survey) {
        let components = survey.sums(&ValueSource::Components).map_or(&[][..], |sums| &sums.components);
        if self.query.is_climate() {
            self.query.split_by_land(components, survey.visits.has_shares());
        } else if self.followed().is_some() {
            self.query.split(components, survey.visits.has_shares(), inventory.fates.is_none());
        }
    }

    pub(super) fn answer(&self, inventory: &Inventory, survey: &Survey) -> Result<EstimateTable> {
        let query = &self.query;
        let answer = match (&self.assistance, &query.change) {
            (Some(assistance), _) => assisted(inventory, survey, query, assistance),
            _ if query.is_climate() => estimate::climate(survey, query),
            (None, Some(change)) => estimate::change(survey, query, change),
            (None, None) => estimate::stock(survey, query),
        };
        answer.map_err(|error| self.placed(error))
    }

    /// `of_scan` is what was found in reading the tables.
    pub(crate) fn results(&self, inventory: &Inventory, of_scan: &Journal, estimates: EstimateTable) -> Results {
        let mut findings = all_findings(of_scan, estimates.findings);
        if self.assistance.as_ref().is_some_and(|assistance| assistance.table.has("area_ha")) {
            findings.retain(|finding| !["no_areas", "region_without_area"].contains(&finding.code));
        }
        Results::new(estimates.table, findings, self.provenance(inventory)).with_budget(estimates.budget)
    }

    fn provenance(&self, inventory: &Inventory) -> Provenance {
        if self.query.is_climate() {
            return provenance("climate", inventory, &self.query).with_setting("period", "year".into());
        }
        if let Some(change) = &self.query.change {
            return change_provenance("change", inventory, &self.query, change);
        }
        let of_maps = self.assistance.iter().flat_map(|assistance| assistance.table.paths());
        provenance("estimate", inventory, &self.query).with_inputs(&inventory.folder, of_maps)
    }
}

fn assisted(inventory: &Inventory, survey: &Survey, query: &Query, assistance: &Assistance) -> Result<EstimateTable> {
    let mut survey = survey.narrowed(&[query]);
    let mut journal = Journal::default();
    let maps = read_maps(assistance, &survey, &inventory.tables.progress, &mut journal)?;
    survey.journal = journal;
    survey.refuse_faults(query)?;
    let estimates = estimate::assisted(&survey, query, assistance, &maps)?;
    Ok(EstimateTable { findings: all_findings(&survey.journal, estimates.findings), ..estimates })
}

pub(super) fn change_provenance(
    command: &'static str,
    inventory: &Inventory,
    query: &Query,
    change: &Change,
) -> Provenance {
    let change = change.clone().method(change.method.unwrap_or(Method::Paired));
    provenance(command, inventory, query).with_settings(fields(&change))
}

pub(super) fn all_findings(journal: &Journal, more: Vec<Finding>) -> Vec<Finding> {
    let mut findings = journal.findings();
    for finding in more {
        findings.extend((!findings.contains(&finding)).then_some(finding));
    }
    findings
}
