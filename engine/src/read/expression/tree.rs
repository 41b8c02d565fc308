//! An expression as a tree, and what each column in it is needed as.

use crate::diagnose::Result;
use crate::read::cell;

/// A column, where an expression names it.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Mention {
    pub(crate) name: String,
    /// The byte of the text.
    pub(crate) at: usize,
    /// Whether it stands where text without its quotes would.
    pub(crate) may_be_text: bool,
    pub(super) slot: usize,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Need {
    Number,
    Text,
    /// Text that is part of a key.
    Key,
    /// Whichever suits the column.
    Either,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Comparison {
    Less,
    AtMost,
    AtLeast,
    Greater,
}

#[derive(Debug, Clone, Copy)]
pub(crate) enum Function {
    OfNumber(fn(f64) -> f64),
    Power,
    Round,
    OfText(fn(&[&str]) -> String),
}

#[derive(Debug, Clone)]
pub(crate) enum Op {
    Column(Mention),
    Null,
    /// With its spelling.
    Number(f64, String),
    Text(String),
    Flag(bool),
    /// The mark before each argument but the first. Chains are flat, so that trees are shallow.
    Arithmetic(Vec<u8>),
    Call(Function),
    /// The first argument against each of the others, all of which must hold.
    Order(Vec<Comparison>),
    /// Whether the first argument equals any other.
    In,
    Like,
    IsNull,
    Is(bool),
    Not,
    And,
    Or,
    /// Conditions and their values in turn, and then the value for the rest.
    Case,
    Coalesce,
    NullIf,
    /// The arguments as one identifier.
    Key,
}

#[derive(Debug, Clone)]
pub(crate) struct Node {
    pub(crate) op: Op,
    pub(crate) args: Vec<Node>,
}

impl Node {
    pub(crate) fn leaf(op: Op) -> Self {
        Self { op, args: Vec::new() }
    }

    pub(crate) fn column(name: &str, at: usize) -> Self {
        Self::leaf(Op::Column(Mention { name: cell::column_name(name), at, may_be_text: false, slot: 0 }))
    }

    pub(crate) fn number(value: f64) -> Self {
        Self::leaf(Op::Number(value, value.to_string()))
    }

    pub(crate) fn columns(&self) -> Vec<&Mention> {
        match &self.op {
            Op::Column(mention) => vec![mention],
            _ => self.args.iter().flat_map(Self::columns).collect(),
        }
    }

    /// Puts a number in place of a column.
    pub(crate) fn substitute(&mut self, column: &str, value: f64) {
        match &self.op {
            Op::Column(mention) if mention.name == column => *self = Self::number(value),
            _ => self.args.iter_mut().for_each(|arg| arg.substitute(column, value)),
        }
    }

    /// What to call it in a message.
    pub(super) fn name(&self) -> String {
        self.columns().first().map_or_else(String::new, |mention| mention.name.clone())
    }

    fn is_numeric(&self) -> bool {
        match &self.op {
            Op::Text(text) => cell::numeric(text).is_some(),
            Op::Call(function) => !matches!(function, Function::OfText(_)),
            op => matches!(op, Op::Number(..) | Op::Arithmetic(_)),
        }
    }

    pub(super) fn bind(&mut self, need: Need, slot: &mut dyn FnMut(&Mention, Need) -> Result<usize>) -> Result<()> {
        if let Op::Column(mention) = &mut self.op {
            mention.slot = slot(mention, need)?;
        }
        if matches!(self.op, Op::In) {
            self.spell_values_as_the_column();
        }
        let has_text = self.args.iter().any(|arg| matches!(arg.op, Op::Text(_)));
        let (is_numeric, count) = (self.args.iter().any(Self::is_numeric), self.args.len());
        for (at, arg) in self.args.iter_mut().enumerate() {
            let need = match self.op {
                Op::Key => Need::Key,
                Op::Call(Function::OfText(_)) | Op::Like => Need::Text,
                Op::Arithmetic(_) | Op::Call(_) => Need::Number,
                Op::Order(_) if is_numeric => Need::Number,
                Op::Case if at % 2 == 0 && at + 1 < count => Need::Either,
                Op::NullIf if has_text => Need::Either,
                Op::Case | Op::Coalesce | Op::NullIf => need,
                _ => Need::Either,
            };
            arg.bind(need, slot)?;
        }
        Ok(())
    }

    /// A value takes its column's vocabulary. Codes and long ids are compared as they are written.
    fn spell_values_as_the_column(&mut self) {
        let [Self { op: Op::Column(column), .. }, values @ ..] = self.args.as_mut_slice() else { return };
        let name = column.name.as_str();
        for value in values {
            match &value.op {
                Op::Number(number, _) if !cell::is_code(name) && number.abs() < 1e15 => {}
                Op::Number(_, text) | Op::Text(text) => {
                    value.op = Op::Text(cell::keyword(name, &cell::code(text)).into_owned())
                }
                _ => {}
            }
        }
    }
}
