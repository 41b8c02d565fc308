//! SQL expressions: one syntax and one evaluator for `sql`, `where`, filters and equations.

mod compare;
mod evaluate;
mod parse;
mod token;
mod tree;
mod values;

use std::sync::Arc;

use token::Mistake;
pub(crate) use tree::{Mention, Need, Node, Op};
pub(crate) use values::Values;

use super::value::Misreading;
use crate::diagnose::{Error, Result};
use crate::limits;

#[derive(Debug, Clone)]
pub(crate) struct Expression {
    pub(crate) root: Node,
    text: Arc<str>,
    /// The setting that it stands in, such as `where of [tables.trees]`; `None` for a request's filter.
    setting: Option<Arc<str>>,
}

impl Expression {
    pub(crate) fn parse(text: &str, setting: Option<&str>) -> Result<Self> {
        let unread = Self { root: Node::leaf(Op::Null), text: text.into(), setting: setting.map(Into::into) };
        if text.len() > limits::FILTER_BYTES {
            return Err(unread.past_limit(format!("longer than the limit of {} bytes", limits::FILTER_BYTES)));
        }
        match parse::parse(text) {
            Ok(root) => Ok(Self { root, ..unread }),
            Err(Mistake::TooDeep) => {
                Err(unread.past_limit(format!("nested more deeply than the limit of {}", limits::FILTER_NESTING)))
            }
            Err(Mistake::At(at, why)) => Err(unread.unreadable(at, &why)),
        }
    }

    /// One that was not written as text.
    pub(crate) fn of(root: Node) -> Self {
        Self { root, text: "".into(), setting: None }
    }

    /// A part of this one.
    pub(crate) fn part(&self, root: Node) -> Self {
        Self { root, text: self.text.clone(), setting: self.setting.clone() }
    }

    pub(crate) fn text(&self) -> &str {
        &self.text
    }

    fn subject(&self) -> &str {
        self.setting.as_deref().unwrap_or("the filter")
    }

    fn error(&self, code: &'static str, message: String) -> Error {
        if self.setting.is_some() { Error::data("bad_settings", message) } else { Error::usage(code, message) }
    }

    fn past_limit(&self, what: String) -> Error {
        self.error("limit", format!("{} is {what}", self.subject()))
            .remedy("list values with in (…), or put the selection in a column of its own")
    }

    pub(crate) fn unreadable(&self, at: usize, why: &str) -> Error {
        self.pointing(self.error("bad_filter", format!("{} cannot be read: {why}", self.subject())), at).remedy(
            "write SQL, as in origin = 'planted' and dbh_cm >= 20; text goes in single quotes, and an odd column name in double ones",
        )
    }

    /// Adds to an error the place in the text that it is about.
    pub(crate) fn pointing(&self, error: Error, at: usize) -> Error {
        const AROUND: usize = 40;
        if self.text.is_empty() {
            return error;
        }
        let (before, after) = self.text.split_at(at);
        let count = before.chars().count();
        let plain = |c: char| if c.is_whitespace() { ' ' } else { c };
        let before: String = before.chars().skip(count.saturating_sub(AROUND)).map(plain).collect();
        let after: String = after.chars().take(AROUND).map(plain).collect();
        error
            .detail(format!("at character {} of {}:", count + 1, self.subject()))
            .detail(format!("  {before}{after}"))
            .detail(format!("  {}^", " ".repeat(unicode_width::UnicodeWidthStr::width(before.as_str()))))
    }

    pub(crate) fn columns(&self) -> Vec<&Mention> {
        self.root.columns()
    }

    /// A copy whose columns have the numbers that `slot` gives them. Its value is needed as `need`.
    pub(crate) fn bind(&self, need: Need, slot: &mut dyn FnMut(&str, Need) -> Result<usize>) -> Result<Self> {
        let mut root = self.root.clone();
        root.bind(need, &mut |mention, need| {
            slot(&mention.name, need).map_err(|error| self.pointing(error, mention.at))
        })?;
        Ok(self.part(root))
    }

    /// On `rows` rows, whose columns `operand` gives by slot. What cannot be read is blank, and is listed.
    pub(crate) fn evaluate<'a>(&'a self, rows: usize, operand: &'a dyn Fn(usize) -> Values<'a>) -> Evaluation<'a> {
        Evaluation(evaluate::Evaluator { rows, operand, misread: Vec::new() }, &self.root)
    }
}

pub(crate) struct Evaluation<'a>(evaluate::Evaluator<'a>, &'a Node);

impl Evaluation<'_> {
    pub(crate) fn numbers(mut self) -> (Vec<f64>, Vec<Misreading>) {
        (values::filled(self.0.numbers(self.1), self.0.rows), self.0.misread)
    }

    /// 1, 0, or NaN for unknown.
    pub(crate) fn truths(mut self) -> (Vec<f64>, Vec<Misreading>) {
        (values::filled(self.0.truths(self.1), self.0.rows), self.0.misread)
    }

    pub(super) fn values(mut self) -> (Values<'static>, Vec<Misreading>) {
        (self.0.value(self.1).for_rows(self.0.rows), self.0.misread)
    }
}
