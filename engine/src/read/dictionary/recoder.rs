//! Turns the keys of a column into the numbers that its texts have elsewhere.

use std::sync::Arc;

use super::{Texts, UNSEEN, gather};

/// Remembers the answers of one lookup, so use one coder for one column.
#[derive(Default)]
pub(crate) struct Recoder {
    /// Held so that its address cannot be reused while `by_key` describes it.
    texts: Arc<Texts>,
    by_key: Vec<u32>,
}

impl Recoder {
    /// By key, the number of its text. `look_up_all` appends them, and is called once for a dictionary.
    pub(crate) fn by_key(&mut self, texts: &Arc<Texts>, look_up_all: impl FnOnce(&Texts, &mut Vec<u32>)) -> &mut [u32] {
        if !Arc::ptr_eq(&self.texts, texts) {
            self.texts = texts.clone();
            self.by_key.clear();
            look_up_all(texts, &mut self.by_key);
        }
        &mut self.by_key
    }

    /// Fills `numbers`, and looks up only the texts that `keys` use.
    pub(crate) fn code(
        &mut self,
        texts: &Arc<Texts>,
        keys: &[u32],
        numbers: &mut Vec<u32>,
        mut look_up: impl FnMut(&str) -> u32,
    ) {
        let by_key = self.by_key(texts, |texts, by_key| by_key.resize(texts.len(), UNSEEN));
        let Ok(()) =
            gather(keys, by_key, numbers, |row| Ok::<_, std::convert::Infallible>(look_up(texts.get(keys[row]))));
    }
}
