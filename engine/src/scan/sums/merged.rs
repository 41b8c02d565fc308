//! Sums per condition, merged from all threads for the estimator.

use std::ops::Range;

use foldhash::{HashMap, HashSet};
use rayon::prelude::*;

use super::exact::{self, Exact};
use super::partial::{Common, Partial};
use super::subtotals::{Adder, Subtotals};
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
    pub(super) subtotals: Subtotals,
    /// The subtotals and measures in which a blank was counted as zero.
    pub(super) blanks: HashSet<(u32, usize)>,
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
            subtotals: Subtotals::of_floats(Vec::new(), choice_of, vec![values]),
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
        let mut ranges = vec![0..0; accounts];
        for (at, account) in (0..).zip(of_subtotals) {
            let range = &mut ranges[account as usize];
            *range = if range.start == range.end { at } else { range.start }..at + 1;
        }
        let subtotals = Subtotals::of_floats(ranges, Vec::new(), values);
        let has_fates = plan.columns.fate.is_some();
        Self { measures, components, has_fates, groupings: plan.groupings.clone(), subtotals, ..Self::default() }
    }

    /// Adds a subtotal: for each measure its value, and whether a blank went into it.
    pub(in crate::scan) fn push(&mut self, category: u32, values: impl Iterator<Item = (f64, bool)>) {
        for (measure, (value, is_blank)) in values.enumerate() {
            self.subtotals.values[measure].push(value);
            if is_blank {
                self.blanks.insert((self.subtotals.categories.len() as u32, measure));
            }
        }
        self.subtotals.categories.push(category);
    }

    pub(in crate::scan) fn merge(
        plan: &ScanPlan,
        conditions: usize,
        partials: &[Partial],
        common: &Common,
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
            let common = std::mem::take(&mut *common.sums());
            sums.fill_values(conditions, |subtotal, measure| common[subtotal * width + measure]);
            sums.blanks = partials.iter().flat_map(|partial| partial.blanks.iter().copied()).collect();
        } else {
            sums.subtotals = std::mem::take(&mut common.subtotals());
            sums.merge_by_category(partials, categories, plan.keeps_rules || plan.defers_filter());
        }
        sums
    }

    /// `needs_order` says that a plot value can be the sum of several subtotals, whose order would show in its last bit.
    fn merge_by_category(&mut self, partials: &[Partial], categories: HashMap<Category, u32>, needs_order: bool) {
        let width = self.measures.len();
        let mut pieces: Vec<((u32, u32), u32, u32)> = Vec::new();
        let mut blanks = Vec::new();
        for (thread, partial) in (0..).zip(partials) {
            let keys = partial.keys();
            blanks.extend(partial.blanks_by_key(&keys));
            pieces.extend(keys.into_iter().zip(0..).map(|(key, subtotal)| (key, thread, subtotal)));
        }
        pieces.par_sort_unstable();
        let mut adder = Adder::new(width);
        let measures = Vec::from_iter(0..width);
        for of_condition in pieces.chunk_by(|a, b| a.0.0 == b.0.0) {
            let condition = of_condition[0].0.0 as usize;
            self.subtotals.load(condition, &measures, &mut adder, |category| category);
            for &((_, category), thread, at) in of_condition {
                let more = &partials[thread as usize].sums[at as usize * width..];
                for (sum, more) in adder.sums_of(category).iter_mut().zip(more) {
                    *sum = sum.wrapping_add(*more);
                }
            }
            self.subtotals.ranges[condition] = self.subtotals.append(&mut adder);
        }

        let (categories, rank) = Category::in_order(categories);
        self.categories = categories;
        self.subtotals.categories.par_iter_mut().for_each(|category| *category = rank[*category as usize]);
        if needs_order {
            self.subtotals.sort();
        }
        for ((condition, category), measure) in blanks {
            self.mark_blank(condition as usize, rank[category as usize], measure);
        }
    }

    pub(super) fn mark_blank(&mut self, condition: usize, category: u32, measure: usize) {
        let subtotal = self.subtotals(condition).find(|&at| self.category(at) == category as usize);
        self.blanks.extend(subtotal.map(|at| (at as u32, measure)));
    }

    pub(super) fn fill_values(&mut self, subtotals: usize, sum: impl Fn(usize, usize) -> Exact + Sync) {
        self.subtotals.values = self.measures.iter().map(|_| vec![0.0; subtotals]).collect();
        let mut chunks: Vec<Vec<&mut [f64]>> = (0..subtotals.div_ceil(CHUNK_SUBTOTALS)).map(|_| Vec::new()).collect();
        for values in &mut self.subtotals.values {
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

    pub(crate) fn kind_of_account(account: usize) -> LandKind {
        [LandKind::Stayed, LandKind::Entered, LandKind::Left][account % Self::KINDS]
    }

    /// The visit whose conditions have the accounts. Fates are all listed at the later one.
    pub(crate) fn side_of_accounts(&self, kind: LandKind) -> Side {
        if kind == LandKind::Left && !self.has_fates { Side::Earlier } else { Side::Later }
    }

    /// Whether each condition has one sum, and no blank went into any.
    pub(crate) fn is_plain(&self) -> bool {
        self.subtotals.ranges.is_empty() && self.blanks.is_empty() && self.with_blank_records.is_empty()
    }

    /// The number of subtotals.
    pub(crate) fn len(&self) -> usize {
        self.subtotals.values.first().map_or(0, Vec::len)
    }

    #[inline]
    pub(crate) fn subtotals(&self, condition: usize) -> Range<usize> {
        self.subtotals.of(condition)
    }

    /// Brings one measure of some conditions into the cache. They lie far apart, and are so waited for together.
    #[inline]
    pub(crate) fn fetch(&self, conditions: impl Iterator<Item = usize>, measure: usize) {
        let values = self.values(measure);
        let mut seen = 0;
        for rows in conditions.map(|condition| self.subtotals(condition)).filter(|rows| !rows.is_empty()) {
            seen |= values[rows.start].to_bits() | values[rows.end - 1].to_bits() | self.category(rows.start) as u64;
        }
        std::hint::black_box(seen);
    }

    /// A position in [`Self::categories`].
    pub(crate) fn category(&self, subtotal: usize) -> usize {
        self.subtotals.categories.get(subtotal).map_or(0, |&category| category as usize)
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
        &self.subtotals.values[measure]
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
