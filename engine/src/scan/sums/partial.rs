//! Sums per condition, as the threads gather them.

use std::hint::black_box;
use std::sync::{Mutex, MutexGuard, PoisonError};

use foldhash::{HashMap, HashSet};

use super::exact::{self, Exact};
use crate::plan::ScanPlan;
use crate::scan::join::Runs;

/// Shuffled records whose sums are fetched together.
const SCATTER_ROWS: usize = 256;

/// By condition and measure, with one more condition for records that have none. Records in plot order
/// touch few conditions in a batch, so all threads can share these.
pub(in crate::scan) struct Common(Mutex<Vec<Exact>>);

impl Common {
    pub(in crate::scan) fn new(plan: &ScanPlan, conditions: usize) -> Self {
        Self(Mutex::new(vec![0; if plan.is_dense() { (conditions + 1) * plan.measures.len() } else { 0 }]))
    }

    pub(in crate::scan) fn sums(&self) -> MutexGuard<'_, Vec<Exact>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// One thread's sums. A subtotal is a condition, or a condition and a tag, and has one sum for each measure.
pub(in crate::scan) struct Partial<'a> {
    width: usize,
    common: &'a Common,
    /// `None` where a condition's number is its subtotal.
    pub(in crate::scan) subtotals: Option<HashMap<(u32, u32), u32>>,
    /// Where subtotals are conditions, empty until the thread meets shuffled records.
    pub(in crate::scan) sums: Vec<Exact>,
    /// The subtotals and measures in which a blank was counted as zero.
    pub(in crate::scan) blanks: HashSet<(u32, usize)>,
}

/// Sums as they travel between machines: only those that are there, by condition and tag.
#[derive(Default, serde::Serialize, serde::Deserialize)]
pub(in crate::scan) struct Packed {
    keys: Vec<(u32, u32)>,
    /// By key and measure.
    sums: Vec<Exact>,
    blanks: Vec<((u32, u32), usize)>,
}

impl Packed {
    pub(in crate::scan) fn of(partials: &[Partial], common: &Common, width: usize) -> Self {
        let (mut packed, mut dense) = (Self::default(), common.sums());
        for partial in partials {
            let mut keys = vec![(0, 0); partial.subtotals.as_ref().map_or(0, HashMap::len)];
            partial.subtotals.iter().flatten().for_each(|(key, subtotal)| keys[*subtotal as usize] = *key);
            let key = |subtotal: u32| keys.get(subtotal as usize).copied().unwrap_or((subtotal, 0));
            packed.blanks.extend(partial.blanks.iter().map(|&(subtotal, measure)| (key(subtotal), measure)));
            match partial.subtotals {
                Some(_) => packed.sums.extend(&partial.sums),
                None => dense.iter_mut().zip(&partial.sums).for_each(|(sum, own)| *sum = sum.wrapping_add(*own)),
            }
            packed.keys.extend(keys);
        }
        for (condition, sums) in (0..).zip(dense.chunks(width)).filter(|(_, sums)| sums.iter().any(|sum| *sum != 0)) {
            packed.keys.push((condition, 0));
            packed.sums.extend(sums);
        }
        packed
    }

    /// `numbers` are by the number that each tag had where it was packed.
    pub(in crate::scan) fn add_to(&self, partial: &mut Partial, numbers: &[u32]) {
        let subtotal = |partial: &mut Partial, (condition, tag): (u32, u32)| {
            partial.subtotal(condition, numbers.get(tag as usize).copied().unwrap_or_default())
        };
        for (key, sums) in self.keys.iter().zip(self.sums.chunks(partial.width)) {
            let subtotal = subtotal(partial, *key);
            sums.iter().enumerate().for_each(|(measure, sum)| partial.add(subtotal, measure, *sum));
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
            blanks: HashSet::default(),
        }
    }

    #[inline]
    pub(in crate::scan) fn subtotal(&mut self, condition: u32, tag: u32) -> u32 {
        let Some(subtotals) = &mut self.subtotals else { return condition };
        let next = subtotals.len() as u32;
        *subtotals.entry((condition, tag)).or_insert_with(|| {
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
        additions.into_iter().for_each(|(at, amount)| sums[at] = sums[at].wrapping_add(amount));
    }

    /// Shuffled records mostly wait for memory, and short loops let many wait at once.
    #[inline(never)]
    pub(in crate::scan) fn add_shuffled(&mut self, conditions: &[u32], values: &[Vec<f64>]) {
        if self.sums.is_empty() {
            self.sums = vec![0; self.common.sums().len()];
        }
        let (sums, width) = (self.sums.as_mut_slice(), self.width);
        for (start, conditions) in (0..).step_by(SCATTER_ROWS).zip(conditions.chunks(SCATTER_ROWS)) {
            black_box(conditions.iter().fold(0, |seen, &condition| seen | sums[condition as usize * width] as u64));
            for (measure, values) in values.iter().enumerate() {
                for (&condition, &value) in conditions.iter().zip(&values[start..]) {
                    let sum = &mut sums[condition as usize * width + measure];
                    *sum = sum.wrapping_add(exact::sum(&[value]));
                }
            }
        }
    }
}
