//! Sums by condition and category, kept so that coarser sums can still be made exactly.

use std::ops::Range;

use foldhash::HashMap;
use rayon::prelude::*;

use super::exact::{self, Exact};

/// In place of a rest that is too large for its column.
const LARGE: i32 = i32::MIN;
const NONE: u32 = u32::MAX;

/// A condition's subtotals lie side by side, wherever they were put first.
#[derive(Default)]
pub(in crate::scan) struct Subtotals {
    /// By condition. Empty where each has one subtotal, of its own number.
    pub(super) ranges: Vec<Range<u32>>,
    /// By subtotal. Empty where all are of the first.
    pub(super) categories: Vec<u32>,
    /// By measure and subtotal, the float next to the sum.
    pub(super) values: Vec<Vec<f64>>,
    /// What the exact sum has more than that float, in half the room that it would take itself. Empty if not known.
    rests: Vec<Vec<i32>>,
    /// By subtotal and measure.
    large: HashMap<(u32, usize), Exact>,
}

impl Subtotals {
    pub(super) fn new(conditions: usize, measures: usize) -> Self {
        let ranges = vec![0..0; conditions];
        Self { ranges, values: vec![Vec::new(); measures], rests: vec![Vec::new(); measures], ..Self::default() }
    }

    pub(super) fn of_floats(ranges: Vec<Range<u32>>, categories: Vec<u32>, values: Vec<Vec<f64>>) -> Self {
        Self { ranges, categories, values, ..Self::default() }
    }

    pub(super) fn are_exact(&self) -> bool {
        !self.rests.is_empty()
    }

    #[inline]
    pub(super) fn of(&self, condition: usize) -> Range<usize> {
        match self.ranges.get(condition) {
            Some(range) => range.start as usize..range.end as usize,
            None => condition..condition + 1,
        }
    }

    #[inline(always)]
    pub(super) fn exact(&self, at: usize, measure: usize) -> Exact {
        match self.rests[measure][at] {
            LARGE => self.large_one(at, measure),
            rest => exact::sum(&[self.values[measure][at]]) + Exact::from(rest),
        }
    }

    #[cold]
    fn large_one(&self, at: usize, measure: usize) -> Exact {
        self.large[&(at as u32, measure)]
    }

    #[inline]
    fn split(&mut self, at: usize, measure: usize, sum: Exact) -> (f64, i32) {
        let value = exact::to_float(sum);
        let rest = i32::try_from(sum.wrapping_sub(exact::sum(&[value]))).unwrap_or(LARGE);
        if rest == LARGE || value.abs() >= exact::ORDINARY {
            self.large.insert((at as u32, measure), sum);
            return (value, LARGE);
        }
        (value, rest)
    }

    /// Adds what an adder holds at the end, and empties it.
    #[inline]
    pub(super) fn append(&mut self, adder: &mut Adder) -> Range<u32> {
        let start = self.categories.len();
        self.categories.extend_from_slice(&adder.categories);
        for measure in 0..adder.width {
            for at in 0..adder.categories.len() {
                let (value, rest) = self.split(start + at, measure, adder.sums[at * adder.width + measure]);
                self.values[measure].push(value);
                self.rests[measure].push(rest);
            }
        }
        adder.clear();
        start as u32..self.categories.len() as u32
    }

    /// Adds some subtotals of `other` at the end.
    pub(super) fn copy(&mut self, other: &Self, rows: Range<usize>) -> Range<u32> {
        let start = self.categories.len();
        self.categories.extend_from_slice(&other.categories[rows.clone()]);
        for measure in 0..self.values.len() {
            self.values[measure].extend_from_slice(&other.values[measure][rows.clone()]);
            self.rests[measure].extend_from_slice(&other.rests[measure][rows.clone()]);
            for at in rows.clone().filter(|&at| !other.large.is_empty() && other.rests[measure][at] == LARGE) {
                self.large.insert(((start + at - rows.start) as u32, measure), other.exact(at, measure));
            }
        }
        start as u32..self.categories.len() as u32
    }

    /// Adds one of `other`'s to a condition, if that has its category already.
    pub(super) fn add_if_present(&mut self, condition: usize, other: &Self, row: usize) -> bool {
        let Some(at) = self.of(condition).find(|&at| self.categories[at] == other.categories[row]) else {
            return false;
        };
        for measure in 0..self.values.len() {
            let sum = self.exact(at, measure).wrapping_add(other.exact(row, measure));
            (self.values[measure][at], self.rests[measure][at]) = self.split(at, measure, sum);
        }
        true
    }

    /// Puts some measures of a condition's subtotals into an adder, each under the category that `category` makes of its own.
    #[inline]
    pub(super) fn load(&self, condition: usize, measures: &[usize], adder: &mut Adder, category: impl Fn(u32) -> u32) {
        for at in self.of(condition) {
            for (sum, &measure) in adder.sums_of(category(self.categories[at])).iter_mut().zip(measures) {
                *sum = sum.wrapping_add(self.exact(at, measure));
            }
        }
    }

    /// Puts each condition's subtotals in the order of their categories.
    pub(super) fn sort(&mut self) {
        // By position, the subtotal that belongs there.
        let mut order = Vec::from_iter(0..self.categories.len() as u32);
        for range in &self.ranges {
            order[range.start as usize..range.end as usize].sort_unstable_by_key(|&at| self.categories[at as usize]);
        }
        if !self.large.is_empty() {
            let mut large = HashMap::default();
            for (to, &from) in (0..).zip(&order) {
                for measure in 0..self.values.len() {
                    large.extend(self.large.get(&(from, measure)).map(|&sum| ((to, measure), sum)));
                }
            }
            self.large = large;
        }
        rearrange(&mut self.categories, &self.ranges, &order);
        self.values.par_iter_mut().for_each(|column| rearrange(column, &self.ranges, &order));
        self.rests.par_iter_mut().for_each(|column| rearrange(column, &self.ranges, &order));
    }

    /// Keeps the memory.
    pub(super) fn clear(&mut self) {
        self.categories.clear();
        self.values.iter_mut().for_each(Vec::clear);
        self.rests.iter_mut().for_each(Vec::clear);
        self.large.clear();
    }
}

/// In place, since `order` moves nothing out of its range.
fn rearrange<T: Copy>(column: &mut [T], ranges: &[Range<u32>], order: &[u32]) {
    let mut moved = Vec::new();
    for rows in ranges.iter().map(|range| range.start as usize..range.end as usize) {
        moved.clear();
        moved.extend(order[rows.clone()].iter().map(|&from| column[from as usize]));
        column[rows].copy_from_slice(&moved);
    }
}

/// The sums of one condition, while they are added up.
pub(super) struct Adder {
    width: usize,
    /// By category, its position in `categories`.
    positions: Vec<u32>,
    categories: Vec<u32>,
    /// By position and measure.
    sums: Vec<Exact>,
}

impl Adder {
    pub(super) fn new(width: usize) -> Self {
        Self { width, positions: Vec::new(), categories: Vec::new(), sums: Vec::new() }
    }

    /// Makes room for these categories, which then come in this order.
    #[inline]
    pub(super) fn open_all(&mut self, categories: &[u32]) {
        for &category in categories {
            self.sums_of(category);
        }
    }

    /// By measure.
    #[inline(always)]
    pub(super) fn sums_of(&mut self, category: u32) -> &mut [Exact] {
        let mut position = self.positions.get(category as usize).copied().unwrap_or(NONE);
        if position == NONE {
            position = self.open(category);
        }
        &mut self.sums[position as usize * self.width..][..self.width]
    }

    #[inline]
    fn open(&mut self, category: u32) -> u32 {
        let position = self.categories.len();
        if self.positions.len() <= category as usize {
            self.positions.resize(category as usize + 1, NONE);
        }
        if self.sums.len() < (position + 1) * self.width {
            self.sums.resize((position + 1) * self.width, 0);
        }
        self.positions[category as usize] = position as u32;
        self.categories.push(category);
        position as u32
    }

    #[inline]
    pub(super) fn clear(&mut self) {
        self.sums[..self.categories.len() * self.width].fill(0);
        for category in self.categories.drain(..) {
            self.positions[category as usize] = NONE;
        }
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #![proptest_config(crate::seeded())]

        #[test]
        fn a_sum_of_any_size_comes_back_exactly(bits: i128, shift in 17..127_u32) {
            let mut adder = Adder::new(1);
            adder.sums_of(3)[0] = bits >> shift;
            let mut first = Subtotals::new(0, 1);
            first.append(&mut adder);
            let mut copy = Subtotals::new(0, 1);
            copy.copy(&first, 0..1);
            prop_assert_eq!(copy.exact(0, 0), bits >> shift);
        }
    }
}
