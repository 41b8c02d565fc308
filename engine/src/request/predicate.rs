//! What a factor rule asks of one cell.

use std::ops::{Bound, RangeBounds};

use crate::read::cell;

/// Stands for a blank in a factor rule, where an empty cell means any value.
const BLANK_WORD: &str = "(blank)";

#[derive(Debug, Clone, PartialEq)]
pub(crate) enum Predicate {
    Blank,
    /// One value, in any letter case.
    Word(String),
    Numbers(Bound<f64>, Bound<f64>),
}

impl Predicate {
    /// Reads a factor rule's cell: a value, `3..4`, or a class as results label it.
    pub(crate) fn of_rule(text: &str) -> Self {
        if text == BLANK_WORD { Self::Blank } else { Self::range(text).unwrap_or_else(|| Self::Word(text.to_owned())) }
    }

    /// The rule cell that matches one group's label.
    pub(crate) fn rule_cell(label: &str) -> &str {
        if label.is_empty() { BLANK_WORD } else { label }
    }

    fn range(text: &str) -> Option<Self> {
        use Bound::{Excluded, Included, Unbounded};
        let number = |text: &str| text.trim().parse().ok().filter(|value: &f64| value.is_finite());
        let end = |text: &str| if text.trim().is_empty() { Some(Unbounded) } else { number(text).map(Included) };
        let (low, high) = if let Some((low, high)) = text.split_once("..") {
            (end(low)?, end(high)?)
        } else if let Some(low) = text.strip_prefix('>') {
            (low.strip_prefix('=').map_or_else(|| number(low).map(Excluded), end)?, Unbounded)
        } else if let Some(high) = text.strip_prefix('<') {
            (Unbounded, high.strip_prefix('=').map_or_else(|| number(high).map(Excluded), end)?)
        } else {
            let (low, high) = text.strip_prefix('[')?.strip_suffix(')')?.split_once(',')?;
            (Included(number(low)?), Excluded(number(high)?))
        };
        Some(Self::Numbers(low, high))
    }

    pub(crate) fn holds(&self, column: &str, code: &str) -> bool {
        match self {
            Self::Blank => code.is_empty(),
            Self::Word(word) => {
                let is_amount = !cell::is_code(column) && !cell::is_digits(word);
                let is_same_number =
                    is_amount && cell::numeric(code).is_some_and(|value| cell::numeric(word) == Some(value));
                is_same_number
                    || word.chars().flat_map(char::to_lowercase).eq(code.chars().flat_map(char::to_lowercase))
            }
            Self::Numbers(low, high) => code.parse().is_ok_and(|value: f64| (*low, *high).contains(&value)),
        }
    }

    /// The numbers at which the answer can change; `None` if it is about text.
    pub(crate) fn cuts(&self) -> Option<Vec<f64>> {
        match self {
            Self::Blank => Some(Vec::new()),
            Self::Word(word) => cell::numeric(word).map(|value| vec![value]),
            Self::Numbers(low, high) => {
                let limit = |bound: &Bound<f64>| {
                    if let Bound::Included(at) | Bound::Excluded(at) = bound { Some(*at) } else { None }
                };
                Some([low, high].into_iter().filter_map(limit).collect())
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn rule_cells_hold_values_ranges_and_classes() {
        let holds = |rule: &str, code: &str| Predicate::of_rule(rule).holds("class", code);
        for (rule, inside, outside) in [
            ("3..4", "4", "5"),
            ("40..", "40", "39"),
            ("[10,20)", "10", "20"),
            ("<10", "9", "10"),
            (">=5", "5", ""),
            ("7", "7", "007"),
            ("(blank)", "", "x"),
            ("2.50", "2.5", "2"),
        ] {
            assert!(holds(rule, inside) && !holds(rule, outside), "{rule}");
        }
        assert!(!Predicate::of_rule("1.10").holds("species", "1.1"));
        assert!(!holds("9007199254740992", "9007199254740993"));
    }
}
