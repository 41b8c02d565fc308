//! Sums per visit, merged from all threads for the estimator.

use std::ops::Range;

use foldhash::{HashMap, HashSet};
use rayon::prelude::*;

use super::exact::{self, Exact};
use super::partial::Partial;
use crate::plan::{Measure, ScanPlan};
use crate::request::Grouping;
use crate::scan::classify::Tag;

/// Subtotals converted by one thread at a time.
const CHUNK_SUBTOTALS: usize = 2048;

/// The result of a scan, in an order that depends only on the data.
pub(crate) struct Sums {
    pub(crate) measures: Vec<Measure>,
    /// What each tag's labels are labels of.
    pub(crate) groupings: Vec<Grouping>,
    pub(crate) tags: Vec<Tag>,
    /// Where each visit's subtotals begin, and each subtotal's tag. Both are empty with one subtotal a visit.
    starts: Vec<u32>,
    subtotal_tags: Vec<u32>,
    /// By measure, then by subtotal.
    values: Vec<Vec<f64>>,
    blanks: HashSet<(u32, usize)>,
}

impl Sums {
    pub(in crate::scan) fn merge(
        plan: &ScanPlan,
        visits: usize,
        partials: &[Partial],
        common: &[Exact],
        tags: HashMap<Tag, u32>,
    ) -> Self {
        let mut sums = Self {
            measures: plan.measures.clone(),
            groupings: plan.groupings.clone(),
            tags: vec![Tag::default()],
            starts: Vec::new(),
            subtotal_tags: Vec::new(),
            values: Vec::new(),
            blanks: HashSet::default(),
        };
        if plan.is_dense() {
            let own: Vec<&[Exact]> =
                partials.iter().map(|partial| partial.sums.as_slice()).filter(|own| !own.is_empty()).collect();
            let width = plan.measures.len();
            sums.fill_values(visits, move |subtotal, measure| {
                let at = subtotal * width + measure;
                own.iter().map(|own| own[at]).fold(common[at], Exact::saturating_add)
            });
            sums.blanks = partials.iter().flat_map(|partial| partial.blanks.iter().copied()).collect();
        } else {
            sums.merge_tagged(visits, partials, tags);
        }
        sums
    }

    fn merge_tagged(&mut self, visits: usize, partials: &[Partial], tags: HashMap<Tag, u32>) {
        let mut tags: Vec<(Tag, u32)> = tags.into_iter().collect();
        tags.par_sort_unstable();
        let mut rank = vec![0; tags.len()];
        (0..).zip(&tags).for_each(|(position, (_, number))| rank[*number as usize] = position);
        self.tags = tags.into_iter().map(|(tag, _)| tag).collect();

        let mut pieces: Vec<((u32, u32), u32, u32)> = Vec::new();
        for (thread, partial) in (0..).zip(partials) {
            pieces.extend(
                partial
                    .subtotals
                    .iter()
                    .flatten()
                    .map(|(&(visit, tag), &subtotal)| ((visit, rank[tag as usize]), thread, subtotal)),
            );
        }
        pieces.par_sort_unstable();
        let subtotals: Vec<_> = pieces.chunk_by(|a, b| a.0 == b.0).collect();
        self.starts = vec![0; visits + 1];
        for (subtotal, pieces) in (0..).zip(&subtotals) {
            let (visit, tag) = pieces[0].0;
            self.starts[visit as usize + 1] += 1;
            self.subtotal_tags.push(tag);
            for &(_, thread, own) in *pieces {
                let blanks = &partials[thread as usize].blanks;
                self.blanks.extend(
                    (0..self.measures.len())
                        .filter(|&measure| blanks.contains(&(own, measure)))
                        .map(|measure| (subtotal, measure)),
                );
            }
        }
        (0..visits).for_each(|visit| self.starts[visit + 1] += self.starts[visit]);
        let width = self.measures.len();
        self.fill_values(subtotals.len(), |subtotal, measure| {
            subtotals[subtotal]
                .iter()
                .map(|&(_, thread, own)| partials[thread as usize].sums[own as usize * width + measure])
                .fold(0, Exact::saturating_add)
        });
    }

    fn fill_values(&mut self, subtotals: usize, sum: impl Fn(usize, usize) -> Exact + Sync) {
        self.values = self.measures.iter().map(|_| vec![0.0; subtotals]).collect();
        let mut chunks: Vec<Vec<&mut [f64]>> = (0..subtotals.div_ceil(CHUNK_SUBTOTALS)).map(|_| Vec::new()).collect();
        for values in &mut self.values {
            chunks
                .iter_mut()
                .zip(values.chunks_mut(CHUNK_SUBTOTALS))
                .for_each(|(measures, chunk)| measures.push(chunk));
        }
        chunks.into_par_iter().enumerate().for_each(|(chunk, measures)| {
            for (measure, values) in measures.into_iter().enumerate() {
                (chunk * CHUNK_SUBTOTALS..)
                    .zip(values)
                    .for_each(|(subtotal, value)| *value = exact::to_float(sum(subtotal, measure)));
            }
        });
    }

    /// The number of subtotals.
    pub(crate) fn len(&self) -> usize {
        self.values.first().map_or(0, Vec::len)
    }

    pub(crate) fn subtotals(&self, visit: usize) -> Range<usize> {
        if self.starts.is_empty() {
            visit..visit + 1
        } else {
            self.starts[visit] as usize..self.starts[visit + 1] as usize
        }
    }

    /// A position in [`Self::tags`].
    pub(crate) fn tag(&self, subtotal: usize) -> usize {
        self.subtotal_tags.get(subtotal).map_or(0, |&tag| tag as usize)
    }

    pub(crate) fn measure(&self, measure: &Measure) -> Option<usize> {
        self.measures.iter().position(|other| other == measure)
    }

    /// By subtotal.
    pub(crate) fn values(&self, measure: usize) -> &[f64] {
        &self.values[measure]
    }

    pub(crate) fn has_any_blanks(&self) -> bool {
        !self.blanks.is_empty()
    }

    pub(crate) fn has_blanks(&self, subtotal: usize, measure: usize) -> bool {
        self.blanks.contains(&(subtotal as u32, measure))
    }
}
