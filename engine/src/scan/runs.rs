//! Records in plot order come in runs, each of which is joined and added up as one.

use std::ops::Range;

use crate::read::Batch;

use super::plan::Plan;

/// Rows that are tested together for the end of a run.
const BLOCK: usize = 16;
/// Fewer rows do not show whether records are in order.
const TELLING_ROWS: usize = 256;

/// Neighbouring records of the current batch with one plot and cycle.
#[derive(Default)]
pub(super) struct Runs {
    /// The first row of each run, and then the number of rows.
    bounds: Vec<u32>,
}

impl Runs {
    /// Gives `None` for shuffled records, whose runs are too short to be of use.
    #[inline(never)]
    pub(super) fn of(batch: &Batch) -> Option<Self> {
        let [plots, cycles] = [Plan::PLOT_ID, Plan::CYCLE].map(|want| batch.codes(want).keys.as_slice());
        let mut bounds = vec![0];
        for start in (1..batch.len()).step_by(BLOCK) {
            if start > TELLING_ROWS && 2 * bounds.len() > start {
                return None;
            }
            let mut changes = changes(&plots[start - 1..]) | changes(&cycles[start - 1..]);
            while changes != 0 {
                bounds.push(start as u32 + changes.trailing_zeros());
                changes &= changes - 1;
            }
        }
        bounds.push(batch.len() as u32);
        Some(Self { bounds })
    }

    pub(super) fn rows(&self) -> impl Iterator<Item = Range<usize>> {
        self.bounds.windows(2).map(|bounds| bounds[0] as usize..bounds[1] as usize)
    }

    /// The value in each run's first row.
    pub(super) fn firsts(&self, values: &[u32]) -> Vec<u32> {
        self.rows().map(|rows| values[rows.start]).collect()
    }
}

/// One bit for each key of the block after the first key: whether it differs from the one before.
#[inline(always)]
fn changes(keys: &[u32]) -> u32 {
    let bits = |keys: &[u32]| (0..keys.len() - 1).fold(0, |bits, at| bits | u32::from(keys[at] != keys[at + 1]) << at);
    match keys.first_chunk::<{ BLOCK + 1 }>() {
        Some(block) => bits(block),
        None => bits(keys),
    }
}
