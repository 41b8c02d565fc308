use std::hash::BuildHasher;

use foldhash::fast::RandomState;
use hashbrown::HashTable;

/// The number of the blank label.
pub(crate) const BLANK: u32 = 0;

/// Distinct texts, numbered from 1, packed into one allocation.
#[derive(Clone)]
pub(crate) struct Labels {
    text: String,
    bounds: Vec<usize>,
    numbers: HashTable<u32>,
    hasher: RandomState,
}

impl Default for Labels {
    fn default() -> Self {
        Self { text: String::new(), bounds: vec![0, 0], numbers: HashTable::new(), hasher: RandomState::default() }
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

    pub(crate) fn find(&self, label: &str) -> Option<u32> {
        let bytes = |number: usize| &self.text.as_bytes()[self.bounds[number]..self.bounds[number + 1]];
        self.numbers.find(self.hasher.hash_one(label), |&number| bytes(number as usize) == label.as_bytes()).copied()
    }

    pub(crate) fn reserve(&mut self, more: usize) {
        let Self { text, bounds, numbers, hasher } = self;
        numbers.reserve(more, |&number| hasher.hash_one(&text[bounds[number as usize]..bounds[number as usize + 1]]));
    }

    pub(crate) fn intern(&mut self, label: &str) -> u32 {
        if label.is_empty() {
            return BLANK;
        }
        self.find(label).unwrap_or_else(|| {
            let number = self.len() as u32;
            self.reserve(1);
            self.text.push_str(label);
            self.bounds.push(self.text.len());
            self.numbers.insert_unique(self.hasher.hash_one(label), number, |_| unreachable!("room was reserved"));
            number
        })
    }
}
