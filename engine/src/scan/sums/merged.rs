//! Sums per condition, merged from all threads for the estimator.

use std::ops::Range;

use foldhash::{HashMap, HashSet};
use rayon::prelude::*;

use super::exact::{self, Exact};
use super::partial::Partial;
use crate::factors::Choice;
use crate::inventory::{LandKind, Side};
use crate::plan::{Component, Measure, Part, ScanPlan};
use crate::request::Grouping;
use crate::scan::classify::Category;

/// Subtotals converted by one thread at a time.
const CHUNK_SUBTOTALS: usize = 2048;

/// The result of a scan, in an order that depends only on the data.
#[derive(Default)]
pub(crate) struct Sums {
    pub(crate) measures: Vec<Measure>,
    /// Of a change. Each measure is then there once for each of them.
    pub(crate) components: Vec<Component>,
    /// Whether they come from the table `fates`.
    pub(crate) has_fates: bool,
    /// What each category's labels are labels of.
    pub(crate) groupings: Vec<Grouping>,
    pub(crate) categories: Vec<Category>,
    /// Where each condition's subtotals begin, and each subtotal's category. Either may be empty, with one subtotal a condition.
    starts: Vec<u32>,
    subtotal_categories: Vec<u32>,
    /// By measure, then by subtotal.
    values: Vec<Vec<f64>>,
    blanks: HashSet<(u32, usize)>,
    /// The conditions with a record of which nothing is known.
    pub(crate) with_blank_records: HashSet<usize>,
    /// By visit: whether its records are all but surely missing. Empty if none are.
    pub(crate) lacks_records: Vec<bool>,
    /// By condition: whether it has no value. Empty if all have.
    pub(crate) is_unmeasured: Vec<bool>,
}

impl Sums {
    /// From one value for each condition, and the factor rules that it was made with.
    pub(in crate::scan) fn of_values(
        measure: Measure,
        values: Vec<f64>,
        choices: Vec<Choice>,
        choice_of: Vec<u32>,
    ) -> Self {
        let categories = choices.into_iter().map(|choice| Category { choice, ..Category::default() }).collect();
        Self {
            measures: vec![measure],
            categories,
            subtotal_categories: choice_of,
            values: vec![values],
            ..Self::default()
        }
    }

    /// Without categories or values, which are then pushed. `of_subtotals` gives each one's account, ascending.
    pub(in crate::scan) fn of_components(
        plan: &ScanPlan,
        accounts: usize,
        components: Vec<Component>,
        of_subtotals: impl ExactSizeIterator<Item = u32>,
    ) -> Self {
        let measures: Vec<Measure> =
            plan.measures.iter().flat_map(|measure| vec![measure.clone(); components.len()]).collect();
        let values = measures.iter().map(|_| Vec::with_capacity(of_subtotals.len())).collect();
        let mut starts = vec![0; accounts + 1];
        for account in of_subtotals {
            starts[account as usize + 1] += 1;
        }
        for account in 0..accounts {
            starts[account + 1] += starts[account];
        }
        let has_fates = plan.columns.fate.is_some();
        Self { measures, components, has_fates, groupings: plan.groupings.clone(), starts, values, ..Self::default() }
    }

    /// Adds a subtotal: for each measure its value, and whether a blank went into it.
    pub(in crate::scan) fn push(&mut self, category: u32, values: impl Iterator<Item = (f64, bool)>) {
        for (measure, (value, is_blank)) in values.enumerate() {
            self.values[measure].push(value);
            if is_blank {
                self.blanks.insert((self.subtotal_categories.len() as u32, measure));
            }
        }
        self.subtotal_categories.push(category);
    }

    pub(in crate::scan) fn merge(
        plan: &ScanPlan,
        conditions: usize,
        partials: &[Partial],
        common: &[Exact],
        categories: HashMap<Category, u32>,
    ) -> Self {
        let mut sums = Self {
            measures: plan.measures.clone(),
            groupings: plan.groupings.clone(),
            categories: vec![Category::default()],
            ..Self::default()
        };
        if plan.is_dense() {
            let width = plan.measures.len();
            sums.fill_values(conditions, |subtotal, measure| common[subtotal * width + measure]);
            sums.blanks = partials.iter().flat_map(|partial| partial.blanks.iter().copied()).collect();
        } else {
            sums.merge_by_category(conditions, partials, categories);
        }
        sums
    }

    fn merge_by_category(&mut self, conditions: usize, partials: &[Partial], categories: HashMap<Category, u32>) {
        let (categories, rank) = Category::in_order(categories);
        self.categories = categories;

        let mut pieces: Vec<((u32, u32), u32, u32)> = Vec::new();
        for (thread, partial) in (0..).zip(partials) {
            pieces.extend(
                partial.subtotals.iter().flatten().map(|(&(condition, category), &subtotal)| {
                    ((condition, rank[category as usize]), thread, subtotal)
                }),
            );
        }
        pieces.par_sort_unstable();
        let subtotals: Vec<_> = pieces.chunk_by(|a, b| a.0 == b.0).collect();
        self.starts = vec![0; conditions + 1];
        for (subtotal, pieces) in (0..).zip(&subtotals) {
            let (condition, category) = pieces[0].0;
            self.starts[condition as usize + 1] += 1;
            self.subtotal_categories.push(category);
            for &(_, thread, own) in *pieces {
                let blanks = &partials[thread as usize].blanks;
                self.blanks.extend(
                    (0..self.measures.len())
                        .filter(|&measure| blanks.contains(&(own, measure)))
                        .map(|measure| (subtotal, measure)),
                );
            }
        }
        for condition in 0..conditions {
            self.starts[condition + 1] += self.starts[condition];
        }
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
            for (measures, chunk) in chunks.iter_mut().zip(values.chunks_mut(CHUNK_SUBTOTALS)) {
                measures.push(chunk);
            }
        }
        chunks.into_par_iter().enumerate().for_each(|(chunk, measures)| {
            for (measure, values) in measures.into_iter().enumerate() {
                for (subtotal, value) in (chunk * CHUNK_SUBTOTALS..).zip(values) {
                    *value = exact::to_float(sum(subtotal, measure));
                }
            }
        });
    }

    /// Components are summed in accounts: one for each condition and each kind of land with trees.
    pub(crate) const KINDS: usize = 3;

    pub(crate) fn account(kind: LandKind, condition: usize) -> usize {
        Self::KINDS * condition + kind as usize
    }

    /// The visit whose conditions have the accounts. Fates are all listed at the later one.
    pub(crate) fn side_of_accounts(&self, kind: LandKind) -> Side {
        if kind == LandKind::Left && !self.has_fates { Side::Earlier } else { Side::Later }
    }

    /// Whether each condition has one sum, and no blank went into any.
    pub(crate) fn is_plain(&self) -> bool {
        self.starts.is_empty() && self.blanks.is_empty() && self.with_blank_records.is_empty()
    }

    /// The number of subtotals.
    pub(crate) fn len(&self) -> usize {
        self.values.first().map_or(0, Vec::len)
    }

    pub(crate) fn subtotals(&self, condition: usize) -> Range<usize> {
        if self.starts.is_empty() {
            condition..condition + 1
        } else {
            self.starts[condition] as usize..self.starts[condition + 1] as usize
        }
    }

    /// A position in [`Self::categories`].
    pub(crate) fn category(&self, subtotal: usize) -> usize {
        self.subtotal_categories.get(subtotal).map_or(0, |&category| category as usize)
    }

    pub(crate) fn measure(&self, measure: &Measure) -> Option<usize> {
        self.measures.iter().position(|other| other == measure)
    }

    /// The position of a part's values.
    pub(crate) fn column(&self, part: &Part) -> Option<usize> {
        let component = self.components.iter().position(|component| part.component == Some(*component));
        Some(self.measure(part.measure.as_ref()?)? + component.unwrap_or(0))
    }

    /// By subtotal.
    pub(crate) fn values(&self, measure: usize) -> &[f64] {
        &self.values[measure]
    }

    #[inline]
    pub(crate) fn has_blank_record(&self, place: usize) -> bool {
        let condition = if self.components.is_empty() { place } else { place / Self::KINDS };
        !self.with_blank_records.is_empty() && self.with_blank_records.contains(&condition)
    }

    #[inline]
    pub(crate) fn has_blanks(&self, subtotal: usize, measure: usize) -> bool {
        !self.blanks.is_empty() && self.blanks.contains(&(subtotal as u32, measure))
    }
}
