//! One column of a batch, as its file holds it.

use arrow_array::{ArrayRef, new_empty_array};
use arrow_schema::DataType;

pub(super) struct Cells {
    /// One for each row, or a dictionary.
    pub(super) values: ArrayRef,
    /// With a dictionary, each row's position in it. A blank's is the dictionary's length.
    pub(super) keys: Option<Vec<u32>>,
    /// Whether any key is a blank's.
    pub(super) has_blanks: bool,
}

impl Default for Cells {
    fn default() -> Self {
        Self::each(new_empty_array(&DataType::Null))
    }
}

impl Cells {
    pub(super) fn each(values: ArrayRef) -> Self {
        Self { values, keys: None, has_blanks: false }
    }

    /// Takes a dictionary, and gives room for the keys of `rows`.
    pub(super) fn keyed(&mut self, dictionary: &ArrayRef, rows: usize) -> &mut [u32] {
        self.values = dictionary.clone();
        let keys = self.keys.get_or_insert_default();
        keys.resize(rows, 0);
        keys
    }
}
