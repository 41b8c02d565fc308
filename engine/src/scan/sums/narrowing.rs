//! Coarser sums from finer ones. Sums are exact, so they are the same bits as those of a scan of their own.

use rayon::prelude::*;

use super::exact::Exact;
use super::merged::Sums;
use super::subtotals::{Adder, Subtotals};
use crate::factors::Factor;
use crate::plan::{Measure, Query, ValueSource};
use crate::request::{Grouping, Level};
use crate::scan::classify::Category;

/// The conditions that one thread adds up at a time.
const CHUNK: usize = 4096;

/// What a query needs to be kept apart in the sums of one source.
#[derive(PartialEq)]
pub(crate) struct Detail {
    groupings: Vec<Grouping>,
    /// The factors whose rules count.
    factors: Vec<Factor>,
}

impl Detail {
    pub(crate) fn of(query: &Query, source: &ValueSource) -> Self {
        let with_errors = query.measures(source).filter(|_| query.request.uncertainty.is_some());
        let mut factors: Vec<Factor> = with_errors.flat_map(|measure| measure.factors(source.pool())).collect();
        factors.sort_unstable();
        factors.dedup();
        Self { groupings: query.groupings_at(Level::Record).cloned().collect(), factors }
    }
}

impl Sums {
    /// `None` if they serve as they are. Otherwise they have only the `wanted` measures.
    pub(in crate::scan) fn narrowed(&self, detail: &Detail, wanted: &[&Measure]) -> Option<Self> {
        if !self.subtotals.are_exact() {
            return None;
        }
        let position = |grouping: &Grouping| self.groupings.iter().position(|own| own == grouping);
        let kept: Vec<usize> = detail.groupings.iter().filter_map(position).collect();
        let coarser = |category: &Category| Category {
            labels: kept.iter().map(|&at| category.labels[at].clone()).collect(),
            truths: category.truths.clone(),
            choice: category.choice.only(&detail.factors),
        };
        let coarse: Vec<Category> = self.categories.iter().map(coarser).collect();
        let mut categories = coarse.clone();
        categories.sort_unstable();
        categories.dedup();
        let numbers: Vec<u32> =
            coarse.iter().map(|own| categories.partition_point(|other| other < own) as u32).collect();

        let needs_order = !detail.factors.is_empty() || categories.iter().any(|category| !category.truths.is_empty());
        let is_dense = kept.is_empty() && !needs_order;
        if !is_dense && categories.len() == coarse.len() && (!needs_order || numbers.is_sorted()) {
            return None;
        }
        let measures = Vec::from_iter((0..self.measures.len()).filter(|&at| wanted.contains(&&self.measures[at])));
        let mut sums = Self {
            measures: measures.iter().map(|&at| self.measures[at].clone()).collect(),
            groupings: detail.groupings.clone(),
            categories: if is_dense { vec![Category::default()] } else { categories },
            with_blank_records: self.with_blank_records.clone(),
            lacks_records: self.lacks_records.clone(),
            ..Self::default()
        };
        let conditions = self.subtotals.ranges.len();
        if is_dense {
            sums.fill_values(conditions, |condition, measure| {
                self.subtotals(condition)
                    .map(|at| self.subtotals.exact(at, measures[measure]))
                    .fold(0, Exact::wrapping_add)
            });
        } else {
            sums.subtotals = self.added_up(&numbers, &measures, needs_order);
        }
        for condition in (0..conditions).filter(|_| !self.blanks.is_empty()) {
            for at in self.subtotals(condition) {
                for measure in (0..measures.len()).filter(|&measure| self.has_blanks(at, measures[measure])) {
                    sums.mark_blank(condition, numbers[self.category(at)], measure);
                }
            }
        }
        Some(sums)
    }

    /// `numbers` are by category, that of its coarser one.
    fn added_up(&self, numbers: &[u32], measures: &[usize], needs_order: bool) -> Subtotals {
        let width = measures.len();
        let conditions = self.subtotals.ranges.len();
        let of_chunk = |&first: &usize| {
            let mut chunk = Subtotals::new(0, width);
            let mut adder = Adder::new(width);
            let mut order = Vec::new();
            for condition in first..conditions.min(first + CHUNK) {
                if needs_order {
                    order.clear();
                    order.extend(self.subtotals(condition).map(|at| numbers[self.category(at)]));
                    order.sort_unstable();
                    adder.open_all(&order);
                }
                self.subtotals.load(condition, measures, &mut adder, |category| numbers[category as usize]);
                let range = chunk.append(&mut adder);
                chunk.ranges.push(range);
            }
            chunk
        };
        let mut all = Subtotals::new(0, width);
        // A few chunks at a time, so that the sums are never in memory twice.
        for firsts in Vec::from_iter((0..conditions).step_by(CHUNK)).chunks(8 * rayon::current_num_threads()) {
            for chunk in firsts.par_iter().map(of_chunk).collect::<Vec<_>>() {
                let start = all.copy(&chunk, 0..chunk.categories.len()).start;
                all.ranges.extend(chunk.ranges.iter().map(|range| start + range.start..start + range.end));
            }
        }
        all
    }
}
