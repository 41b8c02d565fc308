use std::hash::BuildHasher;
use std::ops::Range;

use foldhash::fast::RandomState;

use super::Texts;

/// The number of the blank label.
pub(crate) const BLANK: u32 = 0;

/// Labels looked up together: enough to keep memory busy, and few enough to stay in the cache.
const GROUP: usize = 64;

/// A label of up to this many bytes is packed into its key.
const SHORT: usize = 11;
/// The tail of a longer one's key, whose head is a hash.
const LONG: u32 = u32::MAX;

/// A short label itself, as two integers.
#[derive(Clone, Copy, Default, PartialEq, Hash)]
struct Key {
    head: u64,
    tail: u32,
}

/// A key and its number, which is [`BLANK`] in a free slot.
#[derive(Clone, Copy, Default)]
#[repr(align(16))]
struct Slot {
    head: u64,
    tail: u32,
    number: u32,
}

/// Distinct texts, numbered from 1.
///
/// It has its own hash table because looking up plot ids is mostly waiting for memory. A short id is
/// found with one read, and [`find_all`](Self::find_all) waits for many of those at once.
#[derive(Clone)]
pub(crate) struct Labels {
    texts: Texts,
    /// Probed in a line. At most five in eight are taken.
    slots: Vec<Slot>,
    hasher: RandomState,
}

impl Default for Labels {
    fn default() -> Self {
        let mut texts = Texts::default();
        texts.push("");
        Self { texts, slots: vec![Slot::default(); 8], hasher: RandomState::default() }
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

    /// The pieces of a short label overlap, and its length tells by how much.
    #[inline]
    fn key(&self, label: &[u8]) -> Key {
        let length = (label.len() as u32) << 24;
        let quarters =
            label.first_chunk().zip(label.last_chunk()).map(|(first, last)| [*first, *last].map(u32::from_le_bytes));
        match (label.first_chunk(), quarters) {
            _ if label.len() > SHORT => Key { head: self.hasher.hash_one(label), tail: LONG },
            (Some(first), Some([_, last])) => Key { head: u64::from_le_bytes(*first), tail: length | last >> 8 },
            (_, Some([first, last])) => Key { head: u64::from(first) << 32 | u64::from(last), tail: length },
            _ => Key { head: label.iter().fold(0, |head, byte| head << 8 | u64::from(*byte)), tail: length },
        }
    }

    #[inline]
    fn home(&self, hash: u64) -> usize {
        (hash >> 24) as usize & (self.slots.len() - 1)
    }

    #[inline]
    fn hashed(&self, label: &[u8]) -> (Key, u64) {
        let key = self.key(label);
        (key, self.hasher.hash_one(key))
    }

    /// The slot that holds a label, or the free one where it belongs.
    #[inline(always)]
    fn slot<'a>(&self, label: impl Fn() -> &'a str, (key, hash): (Key, u64)) -> usize {
        let mut at = self.home(hash);
        loop {
            let Slot { head, tail, number } = self.slots[at];
            if (Key { head, tail } == key && (tail != LONG || self.get(number) == label())) || number == BLANK {
                return at;
            }
            at = (at + 1) & (self.slots.len() - 1);
        }
    }

    pub(crate) fn find(&self, label: &str) -> Option<u32> {
        Some(self.slots[self.slot(|| label, self.hashed(label.as_bytes()))].number).filter(|&number| number != BLANK)
    }

    /// Hashes some of `labels`, and brings what looking them up will read into the cache.
    fn fetch(&self, labels: &Texts, group: Range<u32>) -> [(Key, u64); GROUP] {
        let mut keys = [Default::default(); GROUP];
        keys.iter_mut().zip(labels.bytes(group)).for_each(|(key, label)| *key = self.hashed(label));
        let mut numbers = [BLANK; GROUP];
        numbers.iter_mut().zip(&keys).for_each(|(number, (_, hash))| *number = self.slots[self.home(*hash)].number);
        if keys[0].0.tail == LONG {
            self.texts.fetch(numbers);
        }
        std::hint::black_box(&numbers);
        keys
    }

    /// Appends the number of each label, or [`BLANK`] if it has none.
    pub(crate) fn find_all(&self, labels: &Texts, numbers: &mut Vec<u32>) {
        for group in groups(labels) {
            let keys = self.fetch(labels, group.clone());
            numbers.extend(group.zip(&keys).map(|(at, key)| self.slots[self.slot(|| labels.get(at), *key)].number));
        }
    }

    pub(crate) fn reserve(&mut self, more: usize) {
        let size = (8 * (self.len() + more)).div_ceil(5).next_power_of_two();
        if size > self.slots.len() {
            let old = std::mem::replace(&mut self.slots, vec![Slot::default(); size]);
            for slot in old.into_iter().filter(|slot| slot.number != BLANK) {
                let home = self.home(self.hasher.hash_one(Key { head: slot.head, tail: slot.tail }));
                let free = (home..).map(|at| at & (size - 1)).find(|&at| self.slots[at].number == BLANK);
                self.slots[free.unwrap_or_default()] = slot;
            }
        }
    }

    pub(crate) fn intern(&mut self, label: &str) -> u32 {
        self.reserve(1);
        self.intern_hashed(label, self.hashed(label.as_bytes()))
    }

    /// The number that each of `labels` has here.
    pub(crate) fn intern_all(&mut self, labels: &Texts) -> Vec<u32> {
        let mut numbers = Vec::with_capacity(labels.len());
        for group in groups(labels) {
            self.reserve(group.len());
            let keys = self.fetch(labels, group.clone());
            numbers.extend(group.zip(&keys).map(|(at, key)| self.intern_hashed(labels.get(at), *key)));
        }
        numbers
    }

    /// There is room for it.
    #[inline]
    fn intern_hashed(&mut self, label: &str, (key, hash): (Key, u64)) -> u32 {
        let at = self.slot(|| label, (key, hash));
        if self.slots[at].number == BLANK && !label.is_empty() {
            self.slots[at] = Slot { head: key.head, tail: key.tail, number: self.texts.push(label) };
        }
        self.slots[at].number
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
    fn tells_apart_labels_that_differ_in_one_byte_or_in_length() {
        let mut labels = Labels::default();
        let variants = |length: usize| {
            (0..=length).map(move |odd| String::from_iter((0..length).map(|at| if at == odd { '\0' } else { 'a' })))
        };
        for (number, text) in (1..).zip((1..20).flat_map(variants)) {
            assert_eq!(labels.intern(&text), number);
        }
    }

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
