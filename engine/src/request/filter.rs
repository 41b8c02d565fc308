//! A condition on plots and records that marks out a domain.

use super::{Level, Predicate};

/// True, false, or `None` for unknown because of a blank.
pub(crate) type Truth = Option<bool>;

#[derive(Debug, Clone)]
pub(crate) struct Test {
    pub(crate) column: String,
    pub(crate) predicate: Predicate,
    pub(crate) level: Level,
}

#[derive(Debug, Clone)]
pub(super) enum Logic {
    Test(usize),
    Not(Box<Logic>),
    And(Vec<Logic>),
    Or(Vec<Logic>),
}

#[derive(Debug, Clone)]
pub(crate) struct Filter {
    pub(crate) tests: Vec<Test>,
    pub(super) logic: Logic,
}

impl Default for Filter {
    /// Lets everything through.
    fn default() -> Self {
        Self { tests: Vec::new(), logic: Logic::And(Vec::new()) }
    }
}

impl Filter {
    /// Whether the condition can hold, given the answers to the plot tests, the record tests, or
    /// both. Each slice has a place for every test.
    pub(crate) fn can_hold(&self, of_plot: Option<&[Truth]>, of_record: Option<&[Truth]>) -> bool {
        let answer = |test: usize| {
            if self.tests[test].level == Level::Plot { of_plot } else { of_record }.map(|truths| truths[test])
        };
        self.logic.outcomes(&answer).0
    }

    /// Whether a record can pass on one plot of the domain and fail on another.
    pub(crate) fn mixes_levels(&self) -> bool {
        self.logic.mixes_levels(&self.tests)
    }
}

impl Logic {
    /// Whether it can be true, and whether it can be false.
    fn outcomes(&self, answer: &impl Fn(usize) -> Option<Truth>) -> (bool, bool) {
        match self {
            Self::Test(test) => answer(*test).map_or((true, true), |truth| (truth == Some(true), truth == Some(false))),
            Self::Not(inner) => {
                let (can_be_true, can_be_false) = inner.outcomes(answer);
                (can_be_false, can_be_true)
            }
            Self::And(parts) => {
                parts.iter().map(|part| part.outcomes(answer)).fold((true, false), |a, b| (a.0 && b.0, a.1 || b.1))
            }
            Self::Or(parts) => {
                parts.iter().map(|part| part.outcomes(answer)).fold((false, true), |a, b| (a.0 || b.0, a.1 && b.1))
            }
        }
    }

    fn mixes_levels(&self, tests: &[Test]) -> bool {
        match self {
            Self::And(parts) => parts.iter().any(|part| part.mixes_levels(tests)),
            other => other.has_level(tests, Level::Plot) && other.has_level(tests, Level::Record),
        }
    }

    fn has_level(&self, tests: &[Test], level: Level) -> bool {
        match self {
            Self::Test(test) => tests[*test].level == level,
            Self::Not(inner) => inner.has_level(tests, level),
            Self::And(parts) | Self::Or(parts) => parts.iter().any(|part| part.has_level(tests, level)),
        }
    }
}
