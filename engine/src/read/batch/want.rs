//! A column that is asked for, and as what.

use crate::read::value::{Form, cell};

#[derive(Debug, Clone, PartialEq)]
pub(crate) struct WantedColumn {
    pub(crate) column: String,
    pub(crate) form: Form,
}

impl WantedColumn {
    pub(crate) fn new(column: &str, form: Form) -> Self {
        Self { column: column.to_owned(), form }
    }

    pub(crate) fn number(column: &str) -> Self {
        Self::new(column, if cell::bare(column) == "year" { Form::Year } else { Form::Number })
    }

    /// Those in the column `year`, where it has such.
    pub(crate) fn dates() -> Self {
        Self::new("year", Form::Day)
    }

    pub(crate) fn text(column: &str) -> Self {
        let form = match () {
            () if cell::is_key(column) => Form::Key,
            () if cell::is_code(column) => Form::Code,
            () => Form::Text,
        };
        Self::new(column, form)
    }

    pub(crate) fn of(column: &str, is_number: bool) -> Self {
        if is_number { Self::number(column) } else { Self::text(column) }
    }

    pub(crate) fn is_number(&self) -> bool {
        self.form.is_number()
    }

    /// Its position among `wants`, which it joins if it is new.
    pub(crate) fn join(self, wants: &mut Vec<Self>) -> usize {
        wants.iter().position(|want| *want == self).unwrap_or_else(|| {
            wants.push(self);
            wants.len() - 1
        })
    }
}
