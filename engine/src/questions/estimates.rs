//! Stocks, changes, plot values and the use of factor rules.

use super::planner::Scanned;
use super::provenance::provenance;
use super::question::{Question, all_findings, change_provenance};
use crate::check::rules_in_use;
use crate::diagnose::{Error, Result};
use crate::estimate;
use crate::inventory::Inventory;
use crate::output::Results;
use crate::plan::{Purpose, Query};
use crate::read::WantedColumn;
use crate::request::{Change, Period, Request};
use crate::scan::Survey;

impl Inventory {
    /// Means and totals with their bounds, by region, period, group, pool and variable.
    pub fn estimate(&self, request: &Request) -> Result<Results> {
        self.answer(Question::stock(self, request)?)
    }

    /// Change per year between periods, a gain being positive.
    pub fn change(&self, request: &Request, change: &Change) -> Result<Results> {
        self.answer(Question::change(self, request, change)?)
    }

    /// The yearly series of a climate inventory: the change in each pool's carbon, net CO₂ and the area, for forest that
    /// remained, land that was converted to it, and forest that was cleared. A gain is positive.
    ///
    /// Of the request it takes the sample, the filter, the design, the factors, the regions and the years.
    pub fn climate(&self, request: &Request) -> Result<Results> {
        self.answer(Question::climate(self, request)?)
    }

    fn answer(&self, question: Question) -> Result<Results> {
        Ok(Scanned::new(self, vec![question], Purpose::Estimate)?.results()?.remove(0))
    }

    /// The values per hectare of each visit in the sample.
    pub fn plots(&self, request: &Request) -> Result<Results> {
        let (query, survey) = self.survey_of_plots(request)?;
        let (table, findings) = estimate::plot_values(&survey, &query)?;
        Ok(Results::new(table, all_findings(&survey.journal, findings), provenance("plots", self, &query)))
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
            all_findings(&survey.journal, findings),
            change_provenance("change per plot", self, &query, change),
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
}
