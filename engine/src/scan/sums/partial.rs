//! Sums per condition, as the threads gather them.

use std::hint::black_box;
use std::sync::{Mutex, MutexGuard, PoisonError};

use foldhash::{HashMap, HashSet};

use super::exact::{self, Exact};
use super::subtotals::{Adder, Subtotals};
use crate::plan::ScanPlan;
use crate::scan::join::Runs;

/// Conditions whose sums fit the cache together.
const RANGE: usize = 8192;

/// The sums that all threads share.
pub(in crate::scan) struct Common {
    /// By condition and measure, with one more condition for records that have none. Empty where there are categories.
    dense: Mutex<Vec<Exact>>,
    /// Where there are: those of the records that came in plot order.
    in_order: Mutex<Subtotals>,
}

impl Common {
    pub(in crate::scan) fn new(plan: &ScanPlan, conditions: usize) -> Self {
        let width = plan.measures.len();
        let dense = vec![0; if plan.is_dense() { (conditions + 1) * width } else { 0 }];
        Self {
            dense: Mutex::new(dense),
            in_order: Mutex::new(Subtotals::new(if plan.is_dense() { 0 } else { conditions }, width)),
        }
    }

    pub(super) fn sums(&self) -> MutexGuard<'_, Vec<Exact>> {
        self.dense.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub(super) fn subtotals(&self) -> MutexGuard<'_, Subtotals> {
        self.in_order.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// One thread's sums. A subtotal is a condition, or a condition and a category, and has one sum for each measure.
pub(in crate::scan) struct Partial<'a> {
    width: usize,
    common: &'a Common,
    /// Those that the common ones have no place for. `None` where a condition's number is its subtotal.
    pub(super) subtotals: Option<HashMap<(u32, u32), u32>>,
    /// Empty where subtotals are conditions, whose sums are the common ones.
    pub(super) sums: Vec<Exact>,
    /// The subtotals of the current batch, and the one that is being added up.
    of_batch: Subtotals,
    adder: Adder,
    /// By range of conditions, the shuffled records that are yet to be added: each one's condition, and its values.
    waiting: Vec<Vec<f64>>,
    /// The subtotals and measures in which a blank was counted as zero.
    pub(in crate::scan) blanks: HashSet<(u32, usize)>,
}

/// Sums as they travel between machines: only those that are there, by condition and category.
#[derive(Default, serde::Serialize, serde::Deserialize)]
pub(in crate::scan) struct Packed {
    keys: Vec<(u32, u32)>,
    /// By key and measure.
    sums: Vec<Exact>,
    blanks: Vec<((u32, u32), usize)>,
}

impl Packed {
    pub(in crate::scan) fn of(partials: &[Partial], common: &Common, width: usize) -> Self {
        let mut packed = Self::default();
        let dense = common.sums();
        for partial in partials {
            let keys = partial.keys();
            packed.blanks.extend(partial.blanks_by_key(&keys));
            packed.sums.extend(&partial.sums);
            packed.keys.extend(keys);
        }
        for (condition, sums) in (0..).zip(dense.chunks(width)).filter(|(_, sums)| sums.iter().any(|sum| *sum != 0)) {
            packed.keys.push((condition, 0));
            packed.sums.extend(sums);
        }
        let in_order = common.subtotals();
        for condition in 0..in_order.ranges.len() {
            for at in in_order.of(condition) {
                packed.keys.push((condition as u32, in_order.categories[at]));
                packed.sums.extend((0..width).map(|measure| in_order.exact(at, measure)));
            }
        }
        packed
    }

    /// `numbers` are by the number that each category had where it was packed.
    pub(in crate::scan) fn add_to(&self, partial: &mut Partial, numbers: &[u32]) {
        let subtotal = |partial: &mut Partial, (condition, category): (u32, u32)| {
            partial.subtotal(condition, numbers.get(category as usize).copied().unwrap_or_default())
        };
        for (key, sums) in self.keys.iter().zip(self.sums.chunks(partial.width)) {
            let subtotal = subtotal(partial, *key);
            for (measure, sum) in sums.iter().enumerate() {
                partial.add(subtotal, measure, *sum);
            }
        }
        for &(key, measure) in &self.blanks {
            let subtotal = subtotal(partial, key);
            partial.blanks.insert((subtotal, measure));
        }
    }
}

impl<'a> Partial<'a> {
    pub(in crate::scan) fn new(plan: &ScanPlan, common: &'a Common) -> Self {
        Self {
            width: plan.measures.len(),
            common,
            subtotals: (!plan.is_dense()).then(HashMap::default),
            sums: Vec::new(),
            of_batch: Subtotals::new(0, plan.measures.len()),
            adder: Adder::new(plan.measures.len()),
            waiting: Vec::new(),
            blanks: HashSet::default(),
        }
    }

    /// By subtotal, its condition and category. Empty where subtotals are conditions.
    pub(super) fn keys(&self) -> Vec<(u32, u32)> {
        let mut keys = vec![(0, 0); self.subtotals.as_ref().map_or(0, HashMap::len)];
        for (key, subtotal) in self.subtotals.iter().flatten() {
            keys[*subtotal as usize] = *key;
        }
        keys
    }

    /// Each with its measure.
    pub(super) fn blanks_by_key(&self, keys: &[(u32, u32)]) -> impl Iterator<Item = ((u32, u32), usize)> {
        let key = |subtotal: u32| keys.get(subtotal as usize).copied().unwrap_or((subtotal, 0));
        self.blanks.iter().map(move |&(subtotal, measure)| (key(subtotal), measure))
    }

    #[inline]
    pub(in crate::scan) fn subtotal(&mut self, condition: u32, category: u32) -> u32 {
        let Some(subtotals) = &mut self.subtotals else { return condition };
        let next = subtotals.len() as u32;
        *subtotals.entry((condition, category)).or_insert_with(|| {
            self.sums.resize(self.sums.len() + self.width, 0);
            next
        })
    }

    #[inline]
    pub(in crate::scan) fn add(&mut self, subtotal: u32, measure: usize, amount: Exact) {
        let add = |sums: &mut [Exact]| {
            let sum = &mut sums[subtotal as usize * self.width + measure];
            *sum = sum.wrapping_add(amount);
        };
        if self.subtotals.is_some() { add(&mut self.sums) } else { add(&mut self.common.sums()) }
    }

    /// Where a condition's number is its subtotal. `values` are by measure, and zero for what does not count.
    #[inline(never)]
    pub(in crate::scan) fn add_runs(&mut self, runs: &Runs, conditions: &[u32], values: &[Vec<f64>]) {
        let mut additions = Vec::with_capacity(runs.rows().size_hint().0 * self.width);
        for rows in runs.rows() {
            let sums = values.iter().map(|values| exact::sum(&values[rows.clone()]));
            additions.extend((conditions[rows.start] as usize * self.width..).zip(sums));
        }
        let mut sums = self.common.sums();
        for (at, amount) in additions {
            sums[at] = sums[at].wrapping_add(amount);
        }
    }

    /// Where there are categories, a run is added up apart and stored whole. `category` is `None` for a record that does not count.
    #[inline(never)]
    pub(in crate::scan) fn add_runs_by_category(
        &mut self,
        runs: &Runs,
        conditions: &[u32],
        category: impl Fn(usize) -> Option<u32>,
        values: &[Vec<f64>],
    ) {
        self.of_batch.clear();
        let mut placed = Vec::new();
        for rows in runs.rows() {
            let condition = conditions[rows.start];
            for row in rows {
                let Some(category) = category(row) else { continue };
                for (sum, values) in self.adder.sums_of(category).iter_mut().zip(values) {
                    *sum = sum.wrapping_add(exact::sum(&[values[row]]));
                }
            }
            let range = self.of_batch.append(&mut self.adder);
            placed.extend((!range.is_empty()).then_some((condition, range.start as usize..range.end as usize)));
        }

        let mut homeless = Vec::new();
        let mut common = self.common.subtotals();
        for (condition, rows) in placed {
            if common.of(condition as usize).is_empty() {
                common.ranges[condition as usize] = common.copy(&self.of_batch, rows);
            } else {
                let rest = rows.filter(|&row| !common.add_if_present(condition as usize, &self.of_batch, row));
                homeless.extend(rest.map(|row| (condition, row)));
            }
        }
        drop(common);
        for (condition, row) in homeless {
            let subtotal = self.subtotal(condition, self.of_batch.categories[row]);
            for measure in 0..self.width {
                self.add(subtotal, measure, self.of_batch.exact(row, measure));
            }
        }
    }

    /// Shuffled records would each wait for memory. So they are sorted into ranges of conditions, and a range is
    /// added up once it has enough of them to be worth bringing into the cache.
    #[inline(never)]
    pub(in crate::scan) fn add_shuffled(&mut self, conditions: &[u32], values: &[Vec<f64>]) {
        let full = RANGE * (self.width + 1);
        if self.waiting.is_empty() {
            let ranges = (self.common.sums().len() / self.width.max(1)).div_ceil(RANGE);
            self.waiting.resize_with(ranges, || Vec::with_capacity(2 * full));
        }
        for (row, &condition) in conditions.iter().enumerate() {
            let waiting = &mut self.waiting[condition as usize / RANGE];
            waiting.push(condition.into());
            waiting.extend(values.iter().map(|values| values[row]));
        }
        self.add_waiting(full);
    }

    /// After the last batch.
    pub(in crate::scan) fn finish(&mut self) {
        self.add_waiting(1);
        self.waiting = Vec::new();
    }

    /// Of the ranges that hold at least this many numbers.
    #[inline(never)]
    fn add_waiting(&mut self, least: usize) {
        let width = self.width;
        for (range, waiting) in self.waiting.iter_mut().enumerate().filter(|(_, waiting)| waiting.len() >= least) {
            let mut sums = self.common.sums();
            // Read in order, they come far faster than one by one.
            black_box(
                sums[range * RANGE * width..]
                    .iter()
                    .take(RANGE * width)
                    .step_by(4)
                    .fold(0, |seen, sum| seen | *sum as u64),
            );
            for record in waiting.chunks_exact(width + 1) {
                for (sum, value) in sums[record[0] as u32 as usize * width..].iter_mut().zip(&record[1..]) {
                    *sum = sum.wrapping_add(exact::sum(&[*value]));
                }
            }
            waiting.clear();
        }
    }
}
