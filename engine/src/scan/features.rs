//! The columns that tell cases apart, as small codes.

use arrow_array::cast::AsArray;
use arrow_array::types::Int32Type;
use arrow_array::{Array, Int32DictionaryArray, StringArray};

use super::plan::Feature;
use crate::read::{Batch, Coder, Labels, cell, is_same_dictionary};

/// One feature in the current batch.
#[derive(Default)]
pub(super) struct Coded {
    coder: Coder,
    labels: Labels,
    codes: Vec<u32>,
    /// Where the batch has a dictionary, its keys serve as the codes.
    dictionary: Option<StringArray>,
    /// One more than the highest code there can be.
    pub(super) count: usize,
    /// Whether the codes mean other things than in the batch before.
    pub(super) is_recoded: bool,
}

impl Coded {
    pub(super) fn fill(&mut self, feature: &Feature, batch: &Batch) {
        if let Some(cuts) = &feature.cuts {
            return self.fill_by_cuts(batch.numbers(feature.want), cuts);
        }
        let column = batch.codes(feature.want);
        let keyed: Option<&Int32DictionaryArray> =
            column.as_dictionary_opt::<Int32Type>().filter(|array| array.null_count() == 0);
        let dictionary = keyed.map(|array| array.values().as_string::<i32>().clone());
        self.is_recoded = match (&self.dictionary, &dictionary) {
            (Some(before), Some(now)) => !is_same_dictionary(before, now),
            (before, now) => before.is_some() != now.is_some(),
        };
        self.dictionary = dictionary;
        if let Some(array) = keyed {
            self.codes.clear();
            self.codes.extend(array.keys().values().iter().map(|&key| key as u32));
            self.count = array.values().len();
        } else {
            self.coder.code(column, &mut self.codes, |code| self.labels.intern(&cell::keyword(&feature.column, code)));
            self.count = self.labels.len();
        }
    }

    /// A measurement's code is 0 for a blank, and otherwise counts the gaps and cuts up to its value.
    fn fill_by_cuts(&mut self, values: &[f64], cuts: &[f64]) {
        self.codes.clear();
        self.codes.extend(values.iter().map(|value| u32::from(!value.is_nan())));
        for cut in cuts {
            self.codes
                .iter_mut()
                .zip(values)
                .for_each(|(code, value)| *code += u32::from(value >= cut) + u32::from(value > cut));
        }
        self.count = 2 * cuts.len() + 2;
    }

    /// By record.
    pub(super) fn codes(&self) -> &[u32] {
        &self.codes
    }

    /// A record's code in a form that means the same in every batch.
    pub(super) fn lasting_code(&mut self, feature: &Feature, row: usize) -> u32 {
        match &self.dictionary {
            Some(values) => {
                self.labels.intern(&cell::keyword(&feature.column, &cell::code(values.value(self.codes[row] as usize))))
            }
            None => self.codes[row],
        }
    }

    /// The text of a lasting code; for a measurement, a value that answers as all with that code do.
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
