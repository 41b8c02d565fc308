//! A column that is asked for, and as what.

#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Want {
    pub(crate) column: String,
    pub(crate) is_number: bool,
}

impl Want {
    pub(crate) fn number(column: &str) -> Self {
        Self { column: column.to_owned(), is_number: true }
    }

    pub(crate) fn text(column: &str) -> Self {
        Self { column: column.to_owned(), is_number: false }
    }

    /// Its position among `wants`, which it joins if it is new.
    pub(crate) fn join(self, wants: &mut Vec<Self>) -> usize {
        wants.iter().position(|want| *want == self).unwrap_or_else(|| {
            wants.push(self);
            wants.len() - 1
        })
    }
}
