//! Stocks: one sample for each pool and period.

use super::design::{Periods, ReferencePeriod, Sample};
use super::rows::{EstimateTable, run};
use crate::diagnose::Result;
use crate::plan::{Query, ValueSource};
use crate::scan::Survey;

pub(crate) fn stock(survey: &Survey, query: &Query) -> Result<EstimateTable> {
    let all_periods: Vec<Periods> = ReferencePeriod::chosen(&survey.visits, query)?
        .into_iter()
        .map(|period| Periods { period, earlier: None })
        .collect();
    run(survey, query, all_periods, None, |inputs, Periods { period, .. }, _| {
        let sources: Vec<&ValueSource> = query.sources().into_iter().map(|part| &part.source).collect();
        let plots = Sample::plots_by_source(survey, period, &sources);
        plots.into_iter().zip(sources).map(|(plots, source)| inputs.sample(plots, period, source, 1.0)).collect()
    })
}
