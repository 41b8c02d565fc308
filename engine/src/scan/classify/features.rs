//! The columns that tell cases apart, as small codes.

use crate::plan::Feature;
use crate::read::{Batch, Labels, Recoder, look_up};

/// Gives the values of one feature codes that mean the same in every batch.
#[derive(Default)]
pub(super) struct Coded {
    coder: Recoder,
    labels: Labels,
}

impl Coded {
    /// One more than the highest code there can be in this batch.
    pub(super) fn count(&mut self, feature: &Feature, batch: &Batch) -> usize {
        if let Some(cuts) = &feature.cuts {
            return 2 * cuts.len() + 2;
        }
        self.by_key(feature, batch);
        self.labels.len()
    }

    fn by_key(&mut self, feature: &Feature, batch: &Batch) -> &[u32] {
        self.coder.by_key(&batch.codes(feature.want).texts, |texts, codes| {
            codes.extend(texts.iter().map(|code| self.labels.intern(code)));
        })
    }

    /// Shifts each record's code, of `width` bits, into its key.
    #[inline(never)]
    pub(super) fn append(&mut self, feature: &Feature, batch: &Batch, width: u32, keys: &mut [u32]) {
        let Some(cuts) = &feature.cuts else {
            let by_key = self.by_key(feature, batch);
            let own = &batch.codes(feature.want).keys;
            return look_up(by_key, own, keys, |key, code| *key = *key << width | code);
        };
        let values = batch.numbers(feature.want);
        for (key, value) in keys.iter_mut().zip(values) {
            *key = *key << width | u32::from(!value.is_nan());
        }
        for &cut in cuts {
            for (key, &value) in keys.iter_mut().zip(values) {
                *key += steps_past(cut, value);
            }
        }
    }

    /// One record's code. A measurement's is 0 for a blank, and otherwise counts the gaps and cuts up to it.
    pub(super) fn code(&mut self, feature: &Feature, batch: &Batch, row: usize) -> u32 {
        let Some(cuts) = &feature.cuts else {
            return self.by_key(feature, batch)[batch.codes(feature.want).keys[row] as usize];
        };
        let value = batch.numbers(feature.want)[row];
        u32::from(!value.is_nan()) + cuts.iter().map(|&cut| steps_past(cut, value)).sum::<u32>()
    }

    /// The text of a code; for a measurement, a value that answers as all with that code do.
    pub(super) fn value(&self, feature: &Feature, code: u32) -> String {
        let at = code as usize / 2;
        match &feature.cuts {
            None => self.labels.get(code).to_owned(),
            Some(_) if code == 0 => String::new(),
            Some(cuts) if code.is_multiple_of(2) => cuts[at - 1].to_string(),
            Some(cuts) => cuts
                .get(at)
                .map_or_else(|| cuts.last().map_or(0.0, |last| last.next_up()), |next| next.next_down())
                .to_string(),
        }
    }
}

#[inline]
fn steps_past(cut: f64, value: f64) -> u32 {
    u32::from(value >= cut) + u32::from(value > cut)
}
