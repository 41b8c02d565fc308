use std::ops::Range;

/// Texts packed into one allocation, numbered from 0.
#[derive(Clone)]
pub(crate) struct Texts {
    text: String,
    bounds: Vec<usize>,
}

impl Default for Texts {
    fn default() -> Self {
        Self { text: String::new(), bounds: vec![0] }
    }
}

impl Texts {
    pub(crate) fn with_capacity(count: usize) -> Self {
        let mut texts = Self { text: String::with_capacity(12 * count), bounds: Vec::with_capacity(count + 2) };
        texts.bounds.push(0);
        texts
    }

    #[inline]
    pub(crate) fn len(&self) -> usize {
        self.bounds.len() - 1
    }

    #[inline]
    pub(crate) fn get(&self, number: u32) -> &str {
        &self.text[self.bounds[number as usize]..self.bounds[number as usize + 1]]
    }

    pub(crate) fn iter(&self) -> impl Iterator<Item = &str> {
        (0..self.len() as u32).map(|number| self.get(number))
    }

    /// Some of them, without the checks that text needs.
    #[inline]
    pub(crate) fn bytes(&self, numbers: Range<u32>) -> impl Iterator<Item = &[u8]> {
        let bounds = &self.bounds[numbers.start as usize..=numbers.end as usize];
        bounds.windows(2).map(|ends| &self.text.as_bytes()[ends[0]..ends[1]])
    }

    pub(crate) fn joined(&self) -> &[u8] {
        self.text.as_bytes()
    }

    /// Gives the text's number.
    #[inline]
    pub(crate) fn push(&mut self, text: &str) -> u32 {
        self.text.push_str(text);
        self.bounds.push(self.text.len());
        self.len() as u32 - 1
    }

    /// Brings some texts into the cache. Each step is a short loop, so that its reads overlap.
    pub(super) fn fetch<const COUNT: usize>(&self, numbers: [u32; COUNT]) {
        let starts = numbers.map(|number| self.bounds[number as usize]);
        let bytes = starts.iter().map(|&start| self.text.as_bytes().get(start).copied().unwrap_or(0));
        std::hint::black_box(bytes.fold(0, |seen, byte| seen | byte));
    }
}
