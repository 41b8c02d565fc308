//! The filter that marks out a domain, split into what plots answer and what records do.

use super::Formula;
use crate::diagnose::{Error, Result};
use crate::inventory::Inventory;
use crate::read::{Expression, Need, Node, Op};
use crate::request::Level;

/// True, false, or `None` for unknown because of a blank.
pub(crate) type Truth = Option<bool>;

/// A [`Truth`] as a code below 3, from what an expression gives.
pub(crate) fn truth_code(value: f64) -> u32 {
    u32::from(!value.is_nan()) + u32::from(value == 1.0)
}

pub(crate) fn truth_of(code: u32) -> Truth {
    (code > 0).then_some(code == 2)
}

#[derive(Debug, Clone)]
enum Logic {
    Test(usize),
    Not(Box<Logic>),
    And(Vec<Logic>),
    Or(Vec<Logic>),
}

#[derive(Debug, Clone)]
pub(crate) struct Filter {
    pub(crate) tests: Vec<Formula>,
    logic: Logic,
}

impl Default for Filter {
    /// Lets everything through.
    fn default() -> Self {
        Self { tests: Vec::new(), logic: Logic::And(Vec::new()) }
    }
}

impl Filter {
    pub(crate) fn new(inventory: &Inventory, text: &str) -> Result<Self> {
        let whole = Expression::parse(text, None)?;
        let is_unknown = |name: &str| inventory.level(name).is_err();
        if let Some(word) =
            whole.columns().into_iter().find(|column| is_unknown(&column.name)).filter(|column| column.may_be_text)
        {
            let mut why = format!("`{0}` is no column; write '{0}' for text", word.name);
            if let Some(near) = inventory.level(&word.name).err().as_ref().and_then(Error::near_name) {
                why += &format!(", or did you mean `{near}`?");
            }
            return Err(whole.unreadable(word.at, &why));
        }
        let mut filter = Self::default();
        filter.logic = filter.split(inventory, &whole, &whole.root)?;
        Ok(filter)
    }

    /// A part whose columns are all of one level is one test.
    fn split(&mut self, inventory: &Inventory, whole: &Expression, node: &Node) -> Result<Logic> {
        let test = Formula::new(inventory, &whole.part(node.clone()), Need::Either)?;
        let is_mixed = test.level() == Level::Record && test.wants(Level::Plot).next().is_some();
        if !is_mixed || !matches!(node.op, Op::And | Op::Or | Op::Not) {
            self.tests.push(test);
            return Ok(Logic::Test(self.tests.len() - 1));
        }
        let mut parts: Vec<Logic> =
            node.args.iter().map(|arg| self.split(inventory, whole, arg)).collect::<Result<_>>()?;
        Ok(match node.op {
            Op::And => Logic::And(parts),
            Op::Or => Logic::Or(parts),
            _ => Logic::Not(Box::new(parts.remove(0))),
        })
    }

    /// The tests of one level, with their positions.
    pub(crate) fn tests_at(&self, level: Level) -> impl Iterator<Item = (usize, &Formula)> {
        self.tests.iter().enumerate().filter(move |(_, test)| test.level() == level)
    }

    /// Whether the condition can hold, given the answers to the plot tests, the record tests, or
    /// both. Each slice has a place for every test.
    pub(crate) fn can_hold(&self, of_plot: Option<&[Truth]>, of_record: Option<&[Truth]>) -> bool {
        let answer = |test: usize| {
            if self.tests[test].level() == Level::Plot { of_plot } else { of_record }.map(|truths| truths[test])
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

    fn mixes_levels(&self, tests: &[Formula]) -> bool {
        match self {
            Self::And(parts) => parts.iter().any(|part| part.mixes_levels(tests)),
            other => other.has_level(tests, Level::Plot) && other.has_level(tests, Level::Record),
        }
    }

    fn has_level(&self, tests: &[Formula], level: Level) -> bool {
        match self {
            Self::Test(test) => tests[*test].level() == level,
            Self::Not(inner) => inner.has_level(tests, level),
            Self::And(parts) | Self::Or(parts) => parts.iter().any(|part| part.has_level(tests, level)),
        }
    }
}
