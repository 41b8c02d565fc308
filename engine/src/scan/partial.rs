//! Sums per visit, as the threads gather them.

use std::hint::black_box;
use std::sync::{Mutex, MutexGuard, PoisonError};

use foldhash::{HashMap, HashSet};

use super::exact::{self, Exact};
use super::plan::Plan;
use super::runs::Runs;

/// Shuffled records whose sums are fetched together.
const SCATTER_ROWS: usize = 256;

/// By visit and measure, with one more visit for records that have none. Records in plot order
/// touch few visits in a batch, so all threads can share these.
pub(super) struct Common(Mutex<Vec<Exact>>);

impl Common {
    pub(super) fn new(plan: &Plan, visits: usize) -> Self {
        Self(Mutex::new(vec![0; if plan.is_dense() { (visits + 1) * plan.measures.len() } else { 0 }]))
    }

    pub(super) fn sums(&self) -> MutexGuard<'_, Vec<Exact>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// One thread's sums. A cell is a visit, or a visit and a tag, and has one sum for each measure.
pub(super) struct Partial<'a> {
    width: usize,
    common: &'a Common,
    /// `None` where a visit's number is its cell.
    pub(super) cells: Option<HashMap<(u32, u32), u32>>,
    /// Where cells are visits, empty until the thread meets shuffled records.
    pub(super) sums: Vec<Exact>,
    /// The cells and measures in which a blank was counted as zero.
    pub(super) blanks: HashSet<(u32, usize)>,
}

impl<'a> Partial<'a> {
    pub(super) fn new(plan: &Plan, common: &'a Common) -> Self {
        Self {
            width: plan.measures.len(),
            common,
            cells: (!plan.is_dense()).then(HashMap::default),
            sums: Vec::new(),
            blanks: HashSet::default(),
        }
    }

    #[inline]
    pub(super) fn cell(&mut self, visit: u32, tag: u32) -> u32 {
        let Some(cells) = &mut self.cells else { return visit };
        let next = cells.len() as u32;
        *cells.entry((visit, tag)).or_insert_with(|| {
            self.sums.resize(self.sums.len() + self.width, 0);
            next
        })
    }

    #[inline]
    pub(super) fn add(&mut self, cell: u32, measure: usize, amount: Exact) {
        let add = |sums: &mut [Exact]| {
            let sum = &mut sums[cell as usize * self.width + measure];
            *sum = sum.wrapping_add(amount);
        };
        if self.cells.is_some() { add(&mut self.sums) } else { add(&mut self.common.sums()) }
    }

    /// Where a visit's number is its cell. `values` are by measure, and zero for what does not count.
    #[inline(never)]
    pub(super) fn add_runs(&mut self, runs: &Runs, visits: &[u32], values: &[Vec<f64>]) {
        let mut additions = Vec::with_capacity(runs.rows().size_hint().0 * self.width);
        for rows in runs.rows() {
            let sums = values.iter().map(|values| exact::sum(&values[rows.clone()]));
            additions.extend((visits[rows.start] as usize * self.width..).zip(sums));
        }
        let mut sums = self.common.sums();
        additions.into_iter().for_each(|(at, amount)| sums[at] = sums[at].wrapping_add(amount));
    }

    /// Shuffled records mostly wait for memory, and short loops let many wait at once.
    #[inline(never)]
    pub(super) fn add_shuffled(&mut self, visits: &[u32], values: &[Vec<f64>]) {
        if self.sums.is_empty() {
            self.sums = vec![0; self.common.sums().len()];
        }
        let (sums, width) = (self.sums.as_mut_slice(), self.width);
        for (start, visits) in (0..).step_by(SCATTER_ROWS).zip(visits.chunks(SCATTER_ROWS)) {
            black_box(visits.iter().fold(0, |seen, &visit| seen | sums[visit as usize * width] as u64));
            for (measure, values) in values.iter().enumerate() {
                for (&visit, &value) in visits.iter().zip(&values[start..]) {
                    let sum = &mut sums[visit as usize * width + measure];
                    *sum = sum.wrapping_add(exact::sum(&[value]));
                }
            }
        }
    }
}
