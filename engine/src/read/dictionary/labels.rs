use std::hash::BuildHasher;
use std::ops::Range;

use foldhash::fast::RandomState;

use super::Texts;

/// The number of the blank label.
pub(crate) const BLANK: u32 = 0;

/// Labels looked up together: enough to keep memory busy, and few enough to stay in the cache.
const GROUP: usize = 64;

/// Distinct texts, numbered from 1.
///
/// It has its own hash table because looking up plot ids is mostly waiting for memory, and a table
/// whose slots can be reached lets [`find_all`](Self::find_all) wait for many at once.
#[derive(Clone)]
pub(crate) struct Labels {
    texts: Texts,
    /// A hash and a number, probed in a line. At most half are taken; a free one holds [`BLANK`].
    slots: Vec<(u32, u32)>,
    hasher: RandomState,
}

impl Default for Labels {
    fn default() -> Self {
        let mut texts = Texts::default();
        texts.push("");
        Self { texts, slots: vec![(0, BLANK); 8], hasher: RandomState::default() }
    }
}

impl Labels {
    /// One more than the highest number.
    pub(crate) fn len(&self) -> usize {
        self.texts.len()
    }

    /// Empty for [`BLANK`].
    pub(crate) fn get(&self, number: u32) -> &str {
        self.texts.get(number)
    }

    /// Every label in the order of its number, the blank first.
    pub(crate) fn iter(&self) -> impl Iterator<Item = &str> {
        self.texts.iter()
    }

    pub(in crate::read) fn texts(&self) -> &Texts {
        &self.texts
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

    /// Hashes some of `labels`, and brings what looking them up will read into the cache.
    fn fetch(&self, labels: &Texts, group: Range<u32>) -> [u32; GROUP] {
        let mut hashes = [0; GROUP];
        hashes.iter_mut().zip(group).for_each(|(hash, at)| *hash = self.hash(labels.get(at)));
        self.texts.fetch(hashes.map(|hash| self.slots[self.home(hash)].1));
        hashes
    }

    /// Appends the number of each label, or [`BLANK`] if it has none.
    pub(crate) fn find_all(&self, labels: &Texts, numbers: &mut Vec<u32>) {
        for group in groups(labels) {
            let hashes = self.fetch(labels, group.clone());
            numbers.extend(group.zip(hashes).map(|(at, hash)| self.slots[self.slot(labels.get(at), hash)].1));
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

    /// The number that each of `labels` has here.
    pub(crate) fn intern_all(&mut self, labels: &Texts) -> Vec<u32> {
        let mut numbers = Vec::with_capacity(labels.len());
        for group in groups(labels) {
            let hashes = self.fetch(labels, group.clone());
            numbers.extend(group.zip(hashes).map(|(at, hash)| self.intern_hashed(labels.get(at), hash)));
        }
        numbers
    }

    fn intern_hashed(&mut self, label: &str, hash: u32) -> u32 {
        self.reserve(1);
        let at = self.slot(label, hash);
        if self.slots[at].1 == BLANK && !label.is_empty() {
            self.slots[at] = (hash, self.texts.push(label));
        }
        self.slots[at].1
    }
}

fn groups(labels: &Texts) -> impl Iterator<Item = Range<u32>> + use<> {
    let len = labels.len() as u32;
    (0..len).step_by(GROUP).map(move |start| start..len.min(start + GROUP as u32))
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
        let mut asked = Texts::default();
        for text in texts.iter().map(String::as_str).chain(["plot 0", ""]) {
            asked.push(text);
        }
        labels.find_all(&asked, &mut found);
        assert_eq!(found, (1..=1000).chain([BLANK, BLANK]).collect::<Vec<_>>());
    }
}
