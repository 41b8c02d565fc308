//! Stocks: one sample for each pool and period.

use super::design::{Periods, ReferencePeriod, Sample};
use super::rows::{EstimateTable, run};
use crate::diagnose::Result;
use crate::plan::Origin;
use crate::plan::Query;
use crate::scan::Survey;

pub(crate) fn stock(survey: &Survey, query: &Query) -> Result<EstimateTable> {
    let all_periods: Vec<Periods> = ReferencePeriod::chosen(&survey.visits, query)?
        .into_iter()
        .map(|period| Periods { period, earlier: None })
        .collect();
    run(survey, query, all_periods, None, |inputs, Periods { period, .. }, _| {
        let origins: Vec<&Origin> = query.origins().into_iter().map(|part| &part.origin).collect();
        let plots = Sample::plots_by_origin(survey, period, &origins);
        plots.into_iter().zip(origins).map(|(plots, origin)| inputs.sample(plots, period, origin, 1.0)).collect()
    })
}
