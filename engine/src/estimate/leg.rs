//! The samples that rows are made of, split into domains.

use std::collections::BTreeMap;

use rayon::prelude::*;

use super::Span;
use super::domain::Domain;
use super::groups::Groups;
use super::sample::{Member, Sample};
use crate::diagnose::{Result, Tally};
use crate::request::{Pool, Query};
use crate::scan::Survey;

/// A region's sample, and its domains by plot group.
pub(super) type Split = (Sample, BTreeMap<u32, Domain>);

/// What a row is about: one period, or the change between two.
#[derive(Clone, Copy)]
pub(crate) struct Timing {
    pub(crate) span: Span,
    pub(crate) earlier: Option<Span>,
}

/// One pool's sample of one period, in every region, with its coefficient in a row.
pub(super) struct Leg {
    pub(super) pool: Pool,
    pub(super) coefficient: f64,
    pub(super) regions: Vec<Option<Split>>,
}

#[derive(Clone, Copy)]
pub(super) struct Context<'a> {
    pub(super) survey: &'a Survey,
    pub(super) query: &'a Query,
    pub(super) groups: &'a Groups<'a>,
}

impl Context<'_> {
    /// The pools with a table of their own that the query draws on.
    pub(super) fn pools(self) -> impl Iterator<Item = Pool> {
        [Pool::Live, Pool::Deadwood].into_iter().filter(move |pool| self.query.uses(*pool))
    }

    pub(super) fn leg(self, members: Vec<Vec<Member>>, span: Span, pool: Pool, coefficient: f64) -> Result<Leg> {
        let mut tally = Tally::default();
        let samples = Sample::of_regions(self.survey, members, span, pool, self.query.variance, &mut tally);
        tally.refuse_errors()?;
        let split = |sample: Sample| {
            let domains = Domain::split(self.survey, self.groups, &sample.members, pool);
            (sample, domains)
        };
        Ok(Leg { pool, coefficient, regions: samples.into_par_iter().map(|sample| sample.map(split)).collect() })
    }
}
