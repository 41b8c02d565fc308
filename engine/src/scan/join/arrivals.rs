use serde::{Deserialize, Serialize};

/// The conditions that have a record, whatever became of it.
#[derive(Default, Serialize, Deserialize)]
pub(in crate::scan) struct Arrivals(Vec<u64>);

impl Arrivals {
    /// With one more, for records without a condition.
    pub(in crate::scan) fn reserve(&mut self, conditions: usize) {
        self.0.resize(conditions / 64 + 1, 0);
    }

    #[inline]
    pub(in crate::scan) fn mark(&mut self, condition: u32) {
        self.0[condition as usize / 64] |= 1 << (condition % 64);
    }

    pub(in crate::scan) fn has(&self, condition: usize) -> bool {
        self.0.get(condition / 64).is_some_and(|bits| bits >> (condition % 64) & 1 == 1)
    }

    pub(in crate::scan) fn merge(&mut self, other: &Self) {
        self.0.resize(self.0.len().max(other.0.len()), 0);
        for (own, theirs) in self.0.iter_mut().zip(&other.0) {
            *own |= theirs;
        }
    }
}
