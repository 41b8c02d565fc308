//! The samples that rows are made of, split into domains.

use std::collections::BTreeMap;

use rayon::prelude::*;

use super::ReferencePeriod;
use super::domain::Domain;
use super::groups::Groups;
use super::sample::{Sample, SamplePlot};
use crate::diagnose::{Journal, Result};
use crate::plan::{Query, ValueSource};
use crate::scan::Survey;

/// A region's sample, and its domains by plot group.
pub(crate) struct RegionSample {
    pub(crate) sample: Sample,
    pub(crate) domains: BTreeMap<u32, Domain>,
}

/// One source's sample of one period, in every region, with its coefficient in a row.
pub(crate) struct PoolSample {
    pub(crate) source: ValueSource,
    pub(crate) coefficient: f64,
    pub(crate) regions: Vec<Option<RegionSample>>,
}

/// What every estimator works from.
#[derive(Clone, Copy)]
pub(crate) struct Inputs<'a> {
    pub(crate) survey: &'a Survey,
    pub(crate) query: &'a Query,
    pub(crate) groups: &'a Groups<'a>,
}

impl Inputs<'_> {
    pub(crate) fn sample(
        self,
        plots: Vec<Vec<SamplePlot>>,
        period: ReferencePeriod,
        source: &ValueSource,
        coefficient: f64,
    ) -> Result<PoolSample> {
        let mut journal = Journal::default();
        let samples = Sample::of_regions(self.survey, self.query, plots, period, source, &mut journal);
        journal.refuse_errors()?;
        let split = |sample: Sample| {
            let domains = Domain::split(self.survey, self.groups, &sample.plots, source);
            RegionSample { sample, domains }
        };
        Ok(PoolSample {
            source: source.clone(),
            coefficient,
            regions: samples.into_par_iter().map(|sample| sample.map(split)).collect(),
        })
    }
}
