//! Stocks: one sample for each pool and period.

use super::design::{Periods, ReferencePeriod, Sample};
use super::rows::{EstimateTable, run};
use crate::diagnose::Result;
use crate::plan::Query;
use crate::request::Pool;
use crate::scan::Survey;

pub(crate) fn stock(survey: &Survey, query: &Query) -> Result<EstimateTable> {
    let all_periods: Vec<Periods> = ReferencePeriod::chosen(&survey.visits, query)?
        .into_iter()
        .map(|period| Periods { period, earlier: None })
        .collect();
    run(survey, query, all_periods, None, |inputs, Periods { period, .. }, _| {
        let pools: Vec<Pool> = inputs.pools().collect();
        let plots = Sample::plots_by_pool(&survey.visits, period, &pools);
        plots.into_iter().zip(pools).map(|(plots, pool)| inputs.sample(plots, period, pool, 1.0)).collect()
    })
}
