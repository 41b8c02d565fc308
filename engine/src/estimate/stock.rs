//! Stocks: one sample for each pool and period.

use super::design::{Periods, ReferencePeriod, Sampler};
use super::rows::{Drawn, EstimateTable, run};
use crate::diagnose::Result;
use crate::inventory::Side;
use crate::plan::Query;
use crate::scan::Survey;

pub(crate) fn stock(survey: &Survey, query: &Query) -> Result<EstimateTable> {
    let chosen = ReferencePeriod::chosen(&survey.visits, query)?;
    let all_periods = chosen.into_iter().map(|period| Periods { period, earlier: None }).collect();
    run(survey, query, all_periods, None, |Periods { period, .. }| {
        let mut drawn = Drawn::default();
        let plots = period.plots(&survey.visits);
        for part in query.sources() {
            let sampler = Sampler { survey, query, period, source: &part.source };
            drawn.add(sampler, sampler.among(&plots), Side::Later)?;
        }
        Ok(drawn)
    })
}
