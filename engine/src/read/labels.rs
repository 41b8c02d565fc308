use std::hash::BuildHasher;
use std::hint::black_box;

use foldhash::fast::RandomState;

/// The number of the blank label.
pub(crate) const BLANK: u32 = 0;

/// Labels looked up together: enough to keep memory busy, and few enough to stay in the cache.
const GROUP: usize = 64;

/// Distinct texts, numbered from 1, packed into one allocation.
///
/// It has its own hash table because looking up plot ids is mostly waiting for memory, and a table
/// whose slots can be reached lets [`find_all`](Self::find_all) wait for many at once.
#[derive(Clone)]
pub(crate) struct Labels {
    text: String,
    bounds: Vec<usize>,
    /// A hash and a number, probed in a line. At most half are taken; a free one holds [`BLANK`].
    slots: Vec<(u32, u32)>,
    hasher: RandomState,
}

impl Default for Labels {
    fn default() -> Self {
        Self { text: String::new(), bounds: vec![0, 0], slots: vec![(0, BLANK); 8], hasher: RandomState::default() }
    }
}

impl Labels {
    /// One more than the highest number.
    pub(crate) fn len(&self) -> usize {
        self.bounds.len() - 1
    }

    /// Empty for [`BLANK`].
    pub(crate) fn get(&self, number: u32) -> &str {
        &self.text[self.bounds[number as usize]..self.bounds[number as usize + 1]]
    }

    /// Every label in the order of its number, the blank first.
    pub(crate) fn iter(&self) -> impl Iterator<Item = &str> {
        (0..self.len() as u32).map(|number| self.get(number))
    }

    fn hash(&self, label: &str) -> u32 {
        (self.hasher.hash_one(label) >> 32) as u32
    }

    fn home(&self, hash: u32) -> usize {
        hash as usize & (self.slots.len() - 1)
    }

    /// The slot that holds a label, or the free one where it belongs.
    fn slot(&self, label: &str, hash: u32) -> usize {
        let mut at = self.home(hash);
        while self.slots[at].1 != BLANK && (self.slots[at].0 != hash || self.get(self.slots[at].1) != label) {
            at = (at + 1) & (self.slots.len() - 1);
        }
        at
    }

    pub(crate) fn find(&self, label: &str) -> Option<u32> {
        Some(self.slots[self.slot(label, self.hash(label))].1).filter(|&number| number != BLANK)
    }

    /// Hashes some labels, and brings what looking them up will read into the cache. Each step is a
    /// short loop of its own, so that its reads overlap.
    fn fetch(&self, labels: &[impl AsRef<str>]) -> [u32; GROUP] {
        let mut hashes = [0; GROUP];
        hashes.iter_mut().zip(labels).for_each(|(hash, label)| *hash = self.hash(label.as_ref()));
        let numbers = hashes.map(|hash| self.slots[self.home(hash)].1);
        let starts = numbers.map(|number| self.bounds[number as usize]);
        black_box(starts.iter().fold(0, |seen, &start| seen | self.text.as_bytes().get(start).copied().unwrap_or(0)));
        hashes
    }

    /// Appends the number of each label, or [`BLANK`] if it has none.
    pub(crate) fn find_all(&self, labels: &[impl AsRef<str>], numbers: &mut Vec<u32>) {
        for group in labels.chunks(GROUP) {
            numbers.extend(
                group.iter().zip(self.fetch(group)).map(|(label, hash)| self.slots[self.slot(label.as_ref(), hash)].1),
            );
        }
    }

    pub(crate) fn reserve(&mut self, more: usize) {
        let size = (2 * (self.len() + more)).next_power_of_two();
        if size > self.slots.len() {
            for (hash, number) in std::mem::replace(&mut self.slots, vec![(0, BLANK); size])
                .into_iter()
                .filter(|(_, number)| *number != BLANK)
            {
                let free = (self.home(hash)..).map(|at| at & (size - 1)).find(|&at| self.slots[at].1 == BLANK);
                self.slots[free.unwrap_or_default()] = (hash, number);
            }
        }
    }

    pub(crate) fn intern(&mut self, label: &str) -> u32 {
        self.intern_hashed(label, self.hash(label))
    }

    /// The number that each of another's labels has here.
    pub(crate) fn intern_all(&mut self, other: &Self) -> Vec<u32> {
        let (labels, mut numbers) = (Vec::from_iter(other.iter()), Vec::with_capacity(other.len()));
        for group in labels.chunks(GROUP) {
            let hashes = self.fetch(group);
            numbers.extend(group.iter().zip(hashes).map(|(label, hash)| self.intern_hashed(label, hash)));
        }
        numbers
    }

    fn intern_hashed(&mut self, label: &str, hash: u32) -> u32 {
        self.reserve(1);
        let at = self.slot(label, hash);
        if self.slots[at].1 == BLANK && !label.is_empty() {
            self.slots[at] = (hash, self.len() as u32);
            self.text.push_str(label);
            self.bounds.push(self.text.len());
        }
        self.slots[at].1
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_labels_in_the_order_met() {
        let (mut labels, mut found) = (Labels::default(), Vec::new());
        let texts: Vec<String> = (1..=1000).map(|number| format!("plot {number}")).collect();
        for (number, text) in (1..).zip(&texts).chain((1..).zip(&texts)) {
            assert_eq!(labels.intern(text), number);
        }
        labels.find_all(&[&texts[..], &["plot 0".into(), String::new()]].concat(), &mut found);
        assert_eq!(found, (1..=1000).chain([BLANK, BLANK]).collect::<Vec<_>>());
    }
}
