//! Cells that are not what they are needed as.

use super::cell;
use crate::diagnose::wording::quoted;
use crate::diagnose::{Address, Journal, kinds};

#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Misread {
    NotANumber,
    Ambiguous,
    NotAFlag,
    NotADate,
    NotAYear,
    /// What a spreadsheet leaves of a formula that failed or never ran.
    NoValue,
}

#[derive(Clone)]
pub(crate) struct Misreading {
    /// A position in the batch.
    pub(crate) row: usize,
    pub(crate) column: String,
    pub(crate) text: String,
    pub(crate) why: Misread,
}

impl Misreading {
    pub(crate) fn report(&self, address: Address, journal: &mut Journal) {
        let (kind, what) = match self.why {
            _ if self.text == cell::UNCALCULATED => {
                journal.add(&kinds::UNCALCULATED, address, || "holds a formula that was never calculated".into());
                return;
            }
            why if why == Misread::NoValue || cell::is_error(&self.text) => {
                (&kinds::ERROR_CELL, "is a spreadsheet's error, and not a value")
            }
            Misread::Ambiguous => (
                &kinds::AMBIGUOUS_NUMBER,
                "is ambiguous: nothing in the file shows whether the mark is a decimal or a thousands separator",
            ),
            Misread::NotAFlag => (&kinds::NOT_A_FLAG, "is neither true nor false"),
            Misread::NotADate => {
                (&kinds::NOT_A_DATE, "is not a date, or does not show which is the day and which the month")
            }
            Misread::NotAYear => (&kinds::BAD_YEAR, "is not a year"),
            _ => (&kinds::NOT_A_NUMBER, "is not a number"),
        };
        journal.add(kind, address, || format!("{} {what}", quoted(&self.text)));
    }
}
