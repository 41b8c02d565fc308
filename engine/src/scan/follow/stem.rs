//! What is kept of a record until the rest of its plot has been read.

use std::hash::BuildHasher;
use std::sync::Arc;

use crate::read::{Batch, Texts};
use crate::scan::join::{Status, UNKNOWN_WEIGHT};

/// The key of a blank.
pub(super) const NO_KEY: u64 = u64::MAX;
/// Set in the key of any text but a whole number.
const HASHED: u64 = 1 << 63;

#[derive(Clone, Copy)]
pub(super) struct Stem {
    pub(super) id: u64,
    /// Zero for one that is not in the live pool.
    pub(super) weight: f64,
    /// With `task`, where it was read.
    pub(super) row: u64,
    pub(super) task: u32,
    pub(super) condition: u32,
    pub(super) category: u32,
    /// Where its values begin in [`Stems::values`].
    pub(super) values: u32,
    /// The id without case, punctuation and leading zeros.
    pub(super) loose_id: u32,
    pub(super) species: u32,
    pub(super) dbh_cm: f32,
    pub(super) cycle: u8,
    pub(super) status: Status,
    /// From the table `fates`: positions among the words of its `fate` and `moment`.
    pub(super) fate: u8,
    pub(super) moment: u8,
    /// Whether the row itself has a `condition_id`.
    pub(super) names_condition: bool,
    /// As in its [`Case`](crate::scan::classify::Case).
    pub(super) can_pass: bool,
    pub(super) lacks_rule: bool,
}

impl Stem {
    pub(super) fn is_live(&self) -> bool {
        self.weight > 0.0
    }

    /// Whether its id is a whole number, written in the one usual way.
    pub(super) fn has_plain_id(&self) -> bool {
        self.id < HASHED
    }

    /// One measure, as of one tree; `None` for a blank.
    #[inline]
    pub(super) fn value(&self, values: &[f64], measure: usize) -> Option<f64> {
        Some(values[self.values as usize + measure]).filter(|value| !value.is_nan() && self.weight != UNKNOWN_WEIGHT)
    }
}

#[derive(Default)]
pub(super) struct Stems {
    pub(super) list: Vec<Stem>,
    /// Each stem's measures, as of one tree. NaN is a blank.
    pub(super) values: Vec<f64>,
}

impl Stems {
    pub(super) fn clear(&mut self) {
        self.list.clear();
        self.values.clear();
    }

    pub(super) fn append(&mut self, more: &Self) {
        let offset = self.values.len() as u32;
        self.list.extend(more.list.iter().map(|stem| Stem { values: stem.values + offset, ..*stem }));
        self.values.extend_from_slice(&more.values);
    }

    /// By visit and id, and then so that the order of reading does not show.
    pub(super) fn sort(&mut self) {
        self.list.sort_unstable_by(|a, b| {
            let ties = |stem: &Stem| (stem.moment, !stem.is_live(), stem.status as u8, stem.row, stem.task);
            (a.cycle, a.id).cmp(&(b.cycle, b.id)).then_with(|| ties(a).cmp(&ties(b)))
        });
    }
}

/// Turns one column's texts into numbers that are the same on every thread.
#[derive(Default)]
pub(super) struct Keys {
    texts: Arc<Texts>,
    by_code: Vec<u64>,
}

impl Keys {
    /// Gives the key of a row. A column that is not read is blank.
    pub(super) fn of<'a>(
        &'a mut self,
        batch: &'a Batch,
        want: Option<usize>,
        key: impl Fn(&str) -> u64,
    ) -> impl Fn(usize) -> u64 + 'a {
        let codes = want.map(|want| batch.codes(want));
        if let Some(codes) = codes.filter(|codes| !Arc::ptr_eq(&codes.texts, &self.texts)) {
            self.texts = codes.texts.clone();
            self.by_code = codes.texts.iter().map(key).collect();
        }
        let (keys, by_code) = (codes.map_or(&[][..], |codes| &codes.keys), self.by_code.as_slice());
        move |row| keys.get(row).map_or(NO_KEY, |&code| by_code[code as usize])
    }
}

/// Whole numbers keep their order, so that trees listed by number need no sorting.
pub(super) fn key(text: &str) -> u64 {
    match text.as_bytes() {
        [] => NO_KEY,
        digits @ [b'1'..=b'9', ..] if digits.len() < 19 && digits.iter().all(u8::is_ascii_digit) => {
            digits.iter().fold(0, |number, digit| number * 10 + u64::from(digit - b'0'))
        }
        _ => foldhash::quality::FixedState::default().hash_one(text) >> 2 | HASHED,
    }
}

/// The same for `007` and `7`, and for `A-1` and `a1`.
pub(super) fn loose_key(text: &str) -> u64 {
    let exact = key(text);
    if exact < HASHED || exact == NO_KEY {
        return exact;
    }
    let mut plain = String::new();
    for run in text.split(|c: char| !c.is_alphanumeric()) {
        let (letters, digits) = run.split_at(run.find(|c: char| c.is_ascii_digit()).unwrap_or(run.len()));
        if letters.is_empty() && plain.ends_with(|c: char| c.is_ascii_digit()) {
            plain.push('-');
        }
        plain.extend(letters.chars().chain(digits.trim_start_matches('0').chars()).flat_map(char::to_lowercase));
    }
    key(&plain)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_retyped_number_keeps_its_loose_key() {
        for (one, other) in [("007", "7"), ("A-01", "a1"), ("1_02", "1.2"), ("Oak", "oak")] {
            assert_eq!(loose_key(one), loose_key(other), "{one}");
        }
        assert_ne!(loose_key("1-12"), loose_key("11-2"));
    }
}
