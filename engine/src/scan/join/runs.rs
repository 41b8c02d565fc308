//! Records in plot order come in runs, each of which is joined and added up as one.

use std::ops::Range;

use crate::read::Batch;

use crate::plan::ScanPlan;

/// Rows that are tested together for the end of a run.
const BLOCK: usize = 16;
/// Rows that are compared together. Fewer do not show whether records are in order.
const STRETCH: usize = 256;

/// Neighbouring records of the current batch with one plot, cycle and condition.
#[derive(Default)]
pub(in crate::scan) struct Runs {
    /// The first row of each run, and then the number of rows.
    bounds: Vec<u32>,
}

impl Runs {
    /// Gives `None` for shuffled records, whose runs are too short to be of use.
    pub(in crate::scan) fn of(batch: &Batch, condition: Option<usize>) -> Option<Self> {
        let [plots, cycles] = [ScanPlan::PLOT_ID, ScanPlan::CYCLE].map(|want| batch.codes(want).keys.as_slice());
        let Some(conditions) = condition.map(|want| batch.codes(want).keys.as_slice()) else {
            return Self::of_keys(plots, cycles);
        };
        // A count of the changes in either stands for both.
        let mut count = 0;
        let mut last = (0, 0);
        let both = cycles.iter().zip(conditions).map(|(&cycle, &condition)| {
            count += u32::from(std::mem::replace(&mut last, (cycle, condition)) != (cycle, condition));
            count
        });
        Self::of_keys(plots, &both.collect::<Vec<_>>())
    }

    #[inline(never)]
    fn of_keys(plots: &[u32], cycles: &[u32]) -> Option<Self> {
        let mut bounds = vec![0];
        for start in (1..plots.len()).step_by(STRETCH) {
            if start > STRETCH && 2 * bounds.len() > start {
                return None;
            }
            let changes = changes(&plots[start - 1..], &cycles[start - 1..]);
            for (first, block) in (start as u32..).step_by(BLOCK).zip(changes.as_chunks::<BLOCK>().0) {
                let mut bytes = u128::from_le_bytes(*block);
                while bytes != 0 {
                    bounds.push(first + bytes.trailing_zeros() / 8);
                    bytes &= bytes - 1;
                }
            }
        }
        bounds.push(plots.len() as u32);
        Some(Self { bounds })
    }

    pub(in crate::scan) fn rows(&self) -> impl Iterator<Item = Range<usize>> {
        self.bounds.windows(2).map(|bounds| bounds[0] as usize..bounds[1] as usize)
    }

    /// The value in each run's first row.
    pub(in crate::scan) fn firsts(&self, values: &[u32]) -> Vec<u32> {
        self.rows().map(|rows| values[rows.start]).collect()
    }
}

/// For each row of the stretch after the first row: 1 if its plot or cycle differs from the one before.
#[inline(always)]
fn changes(plots: &[u32], cycles: &[u32]) -> [u8; STRETCH] {
    let mut changes = [0; STRETCH];
    let before = plots.iter().zip(cycles);
    let after = plots[1..].iter().zip(&cycles[1..]);
    for (change, (before, after)) in changes.iter_mut().zip(before.zip(after)) {
        *change = u8::from((before.0 != after.0) | (before.1 != after.1));
    }
    changes
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    #[test]
    fn shuffled_records_have_none() {
        assert!(Runs::of_keys(&Vec::from_iter(0..1000), &[0; 1000]).is_none());
    }

    proptest! {
            #![proptest_config(crate::seeded())]

            /// Each visit differs from the one before in its plot or its cycle, never in both.
            #[test]
            fn finds_the_runs_that_were_laid_out(visits in prop::collection::vec((any::<bool>(), 1..300_usize), 1..20)) {
    let mut plots = Vec::new();
    let mut cycles = Vec::new();
    let mut expected = Vec::new();
    let mut key = [0, 0];
                for (is_new_cycle, records) in visits {
                    key[usize::from(is_new_cycle)] += 1;
                    expected.push(plots.len()..plots.len() + records);
                    plots.extend(vec![key[0]; records]);
                    cycles.extend(vec![key[1]; records]);
                }
                prop_assert_eq!(Vec::from_iter(Runs::of_keys(&plots, &cycles).unwrap().rows()), expected);
            }
        }
}
