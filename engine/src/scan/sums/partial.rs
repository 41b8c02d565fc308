//! Sums per condition, as the threads gather them.

use std::hint::black_box;
use std::sync::{Mutex, MutexGuard, PoisonError};

use foldhash::{HashMap, HashSet};

use super::exact::{self, Exact};
use crate::plan::ScanPlan;
use crate::scan::join::Runs;

/// Conditions whose sums fit the cache together.
const RANGE: usize = 8192;

/// By condition and measure, with one more condition for records that have none. All threads share these.
pub(in crate::scan) struct Common(Mutex<Vec<Exact>>);

impl Common {
    pub(in crate::scan) fn new(plan: &ScanPlan, conditions: usize) -> Self {
        Self(Mutex::new(vec![0; if plan.is_dense() { (conditions + 1) * plan.measures.len() } else { 0 }]))
    }

    pub(in crate::scan) fn sums(&self) -> MutexGuard<'_, Vec<Exact>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// One thread's sums. A subtotal is a condition, or a condition and a category, and has one sum for each measure.
pub(in crate::scan) struct Partial<'a> {
    width: usize,
    common: &'a Common,
    /// `None` where a condition's number is its subtotal.
    pub(in crate::scan) subtotals: Option<HashMap<(u32, u32), u32>>,
    /// Empty where subtotals are conditions, whose sums are the common ones.
    pub(in crate::scan) sums: Vec<Exact>,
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
            let mut keys = vec![(0, 0); partial.subtotals.as_ref().map_or(0, HashMap::len)];
            for (key, subtotal) in partial.subtotals.iter().flatten() {
                keys[*subtotal as usize] = *key;
            }
            let key = |subtotal: u32| keys.get(subtotal as usize).copied().unwrap_or((subtotal, 0));
            packed.blanks.extend(partial.blanks.iter().map(|&(subtotal, measure)| (key(subtotal), measure)));
            packed.sums.extend(&partial.sums);
            packed.keys.extend(keys);
        }
        for (condition, sums) in (0..).zip(dense.chunks(width)).filter(|(_, sums)| sums.iter().any(|sum| *sum != 0)) {
            packed.keys.push((condition, 0));
            packed.sums.extend(sums);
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
            waiting: Vec::new(),
            blanks: HashSet::default(),
        }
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
