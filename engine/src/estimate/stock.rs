//! Stocks: one sample for each pool and period.

use super::leg::Timing;
use super::run::run;
use super::{Estimates, Sample, Span};
use crate::diagnose::Result;
use crate::request::{Pool, Query};
use crate::scan::Survey;

pub(crate) fn stock(survey: &Survey, query: &Query) -> Result<Estimates> {
    let timings: Vec<Timing> =
        Span::chosen(&survey.visits, query)?.into_iter().map(|span| Timing { span, earlier: None }).collect();
    run(survey, query, timings, None, |context, Timing { span, .. }, _| {
        let pools: Vec<Pool> = context.pools().collect();
        let members = Sample::members_by_pool(&survey.visits, span, &pools);
        members.into_iter().zip(pools).map(|(members, pool)| context.leg(members, span, pool, 1.0)).collect()
    })
}
