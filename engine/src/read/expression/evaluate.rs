//! A tree to its value in every row, a column at a time. Blanks follow SQL.

use std::borrow::Cow;

use super::compare;
use super::tree::{Comparison, Function, Node, Op};
use super::values::{EMPTY, Numbers, Values, at, by_text, held, letters, map, zip};
use crate::read::dictionary::Texts;
use crate::read::number::{self, Style, tidy};
use crate::read::value::{Misread, Misreading, cell};

const BLANK: f64 = f64::NAN;

pub(super) struct Evaluator<'a> {
    pub(super) rows: usize,
    pub(super) operand: &'a dyn Fn(usize) -> Values<'a>,
    pub(super) misread: Vec<Misreading>,
}

/// What has no finite value, such as a division by zero, is blank.
#[inline]
fn finite(value: f64) -> f64 {
    if value.abs() < f64::INFINITY { tidy(value) } else { BLANK }
}

#[inline]
fn truth(a: f64, b: f64, holds: bool) -> f64 {
    if a.is_nan() | b.is_nan() { BLANK } else { f64::from(holds) }
}

fn and<'a>(a: Numbers<'a>, b: &[f64]) -> Numbers<'a> {
    zip(a, b, |a, b| if (a == 0.0) | (b == 0.0) { 0.0 } else { a * b })
}

fn or<'a>(a: Numbers<'a>, b: &[f64]) -> Numbers<'a> {
    zip(a, b, |a, b| if (a == 1.0) | (b == 1.0) { 1.0 } else { a + b })
}

fn ordered<'a>(a: Numbers<'a>, b: &[f64], comparison: Comparison) -> Numbers<'a> {
    match comparison {
        Comparison::Less => zip(a, b, |a, b| truth(a, b, a < b)),
        Comparison::AtMost => zip(a, b, |a, b| truth(a, b, a <= b)),
        Comparison::AtLeast => zip(a, b, |a, b| truth(a, b, a >= b)),
        Comparison::Greater => zip(a, b, |a, b| truth(a, b, a > b)),
    }
}

/// In each row, the value of the option that `chosen` names.
fn choose<'a>(chosen: &[f64], options: Vec<Values<'a>>) -> Values<'a> {
    let rows = |lengths: &mut dyn Iterator<Item = usize>| 0..lengths.fold(chosen.len(), usize::max);
    let as_numbers =
        |option: &Values<'a>| if let Values::Numbers(numbers) = option { Some(numbers.clone()) } else { None };
    if let Some(options) = options.iter().map(as_numbers).collect::<Option<Vec<_>>>() {
        let rows = rows(&mut options.iter().map(|numbers| numbers.len()));
        return Values::Numbers(rows.map(|row| at(&options[at(chosen, row) as usize], row)).collect());
    }
    let options: Vec<_> = options.into_iter().map(Values::into_texts).collect();
    let (mut texts, mut known) = (Texts::default(), foldhash::HashMap::default());
    let key = |row: usize| {
        let option = at(chosen, row) as usize;
        let (own, keys) = &options[option];
        *known.entry((option, at(keys, row))).or_insert_with(|| texts.push(own.get(at(keys, row))))
    };
    let keys = rows(&mut options.iter().map(|(_, keys)| keys.len())).map(key).collect();
    Values::Texts(Cow::Owned(texts), keys)
}

/// The position of the first test that holds, or else the number of tests.
fn first_true(tests: Vec<Numbers>) -> Numbers<'static> {
    let none = Cow::Owned(vec![tests.len() as f64]);
    let earlier = |later, (at, test): (usize, &Numbers)| {
        zip(later, test, |later, test| if test == 1.0 { at as f64 } else { later })
    };
    tests.iter().enumerate().rev().fold(none, earlier)
}

/// Parts between hyphens, so that different parts cannot give one key. It is blank only if all are.
fn key(parts: &[&str]) -> String {
    if parts.iter().all(|part| part.is_empty()) {
        return String::new();
    }
    let mut key = String::new();
    for part in parts {
        for c in part.chars() {
            key.extend(matches!(c, '-' | '\\').then_some('\\').into_iter().chain([c]));
        }
        key.push('-');
    }
    key.pop();
    key
}

impl<'a> Evaluator<'a> {
    pub(super) fn value(&mut self, node: &Node) -> Values<'a> {
        let args = node.args.as_slice();
        Values::Numbers(match &node.op {
            Op::Column(mention) => return (self.operand)(mention.slot),
            Op::Null => return Values::number(BLANK),
            Op::Number(value, _) => return Values::number(*value),
            Op::Flag(flag) => return Values::number(f64::from(*flag)),
            Op::Text(text) => return Values::text(text),
            Op::Key => return self.of_texts(args, key),
            Op::Call(Function::OfText(f)) => {
                let known =
                    |cells: &[&str]| held(&f(&Vec::from_iter(cells.iter().map(|cell| letters(cell))))).to_owned();
                return self.of_texts(args, |cells| if cells.contains(&"") { String::new() } else { known(cells) });
            }
            Op::Like => {
                let [(texts, keys), (patterns, of_rows)] = [0, 1].map(|at| self.value(&args[at]).into_texts());
                let is_like = |cells: &[&str]| Ok(f64::from(compare::is_like(letters(cells[0]), letters(cells[1]))));
                self.read(&[(&texts, &keys), (&patterns, &of_rows)], &args[0], is_like)
            }
            Op::Case | Op::Coalesce | Op::NullIf => return self.choice(node),
            Op::Arithmetic(marks) => self.arithmetic(marks, args),
            Op::Call(Function::OfNumber(f)) => map(self.numbers(&args[0]), |value| finite(f(value))),
            Op::Call(Function::Power) => {
                zip(self.numbers(&args[0]), &self.numbers(&args[1]), |a, b| finite(a.powf(b)) * truth(a, b, true))
            }
            Op::Call(Function::Round) => {
                let places = args.get(1).map_or(Cow::Owned(vec![0.0]), |places| self.numbers(places));
                let units = map(places, |places| 10_f64.powf(places.trunc()));
                zip(self.numbers(&args[0]), &units, |value, unit| finite(tidy(value * unit).round() / unit))
            }
            Op::Order(comparisons) => self.order(comparisons, args),
            Op::In => {
                let subject = self.value(&args[0]);
                self.equals_any(&subject, args)
            }
            Op::IsNull => self.value(&args[0]).blanks(),
            Op::Is(flag) => map(self.truths(&args[0]), |value| f64::from(value == f64::from(*flag))),
            Op::Not => map(self.truths(&args[0]), |value| 1.0 - value),
            Op::And => args.iter().fold(vec![1.0].into(), |all, arg| and(self.truths(arg), &all)),
            Op::Or => args.iter().fold(vec![0.0].into(), |any, arg| or(self.truths(arg), &any)),
        })
    }

    pub(super) fn numbers(&mut self, node: &Node) -> Numbers<'a> {
        let value = self.value(node);
        self.as_numbers(value, node)
    }

    fn as_numbers(&mut self, value: Values<'a>, node: &Node) -> Numbers<'a> {
        match value {
            Values::Numbers(numbers) => numbers,
            Values::Texts(texts, keys) => self.read(&[(&texts, &keys)], node, |cells| {
                if cells[0] == EMPTY { Ok(BLANK) } else { number::parse(cells[0], Style::STORED) }
            }),
        }
    }

    pub(super) fn truths(&mut self, node: &Node) -> Numbers<'a> {
        let value = self.value(node);
        self.as_truths(value, node)
    }

    fn as_truths(&mut self, value: Values<'a>, node: &Node) -> Numbers<'a> {
        let flag = |cells: &[&str]| {
            let of_number = || cell::numeric(cells[0]).map(|number| number != 0.0);
            cell::flag(cells[0])
                .or_else(of_number)
                .map(f64::from)
                .or((cells[0] == EMPTY).then_some(BLANK))
                .ok_or(Misread::NotAFlag)
        };
        match value {
            Values::Numbers(truths) if matches!(node.op, Op::Order(_) | Op::In | Op::And | Op::Or | Op::Not) => truths,
            Values::Numbers(numbers) => map(numbers, |number| truth(number, number, number != 0.0)),
            Values::Texts(texts, keys) => self.read(&[(&texts, &keys)], node, flag),
        }
    }

    /// A number from the texts of each row; blank where any of them is, or where `f` fails.
    fn read(
        &mut self,
        columns: &[(&Texts, &[u32])],
        node: &Node,
        f: impl Fn(&[&str]) -> Result<f64, Misread>,
    ) -> Numbers<'a> {
        let results = by_text(columns, |cells| if cells.contains(&"") { Ok(BLANK) } else { f(cells) });
        if results.iter().any(Result::is_err) {
            let (texts, keys) = columns[0];
            for row in 0..self.rows {
                if let Err(why) = at(&results, row) {
                    self.misread.push(Misreading {
                        row,
                        column: node.name(),
                        text: texts.get(at(keys, row)).to_owned(),
                        why,
                    });
                }
            }
        }
        results.into_iter().map(|result| result.unwrap_or(BLANK)).collect()
    }

    fn of_texts(&mut self, args: &[Node], f: impl Fn(&[&str]) -> String) -> Values<'a> {
        let columns: Vec<_> = args.iter().map(|arg| self.value(arg).into_texts()).collect();
        let columns: Vec<(&Texts, &[u32])> = columns.iter().map(|(texts, keys)| (&**texts, &**keys)).collect();
        let mut texts = Texts::default();
        let keys = by_text(&columns, |cells| texts.push(&f(cells)));
        Values::Texts(Cow::Owned(texts), Cow::Owned(keys))
    }

    fn arithmetic(&mut self, marks: &[u8], args: &[Node]) -> Numbers<'a> {
        let mut result = self.numbers(&args[0]);
        for (mark, arg) in marks.iter().zip(&args[1..]) {
            let other = self.numbers(arg);
            result = match mark {
                b'+' => zip(result, &other, |a, b| a + b),
                b'-' => zip(result, &other, |a, b| a - b),
                b'*' => zip(result, &other, |a, b| a * b),
                b'/' => zip(result, &other, |a, b| a / b),
                _ => zip(result, &other, |a, b| a % b),
            };
        }
        map(result, finite)
    }

    fn order(&mut self, comparisons: &[Comparison], args: &[Node]) -> Numbers<'a> {
        let (subject, mut all): (_, Numbers) = (self.value(&args[0]), vec![1.0].into());
        for (&comparison, arg) in comparisons.iter().zip(&args[1..]) {
            let holds = match (&subject, self.value(arg)) {
                (Values::Texts(texts, keys), Values::Texts(others, other_keys)) => {
                    let sign = |cells: &[&str]| compare::order(cells[0], cells[1]).map(|order| f64::from(order as i8));
                    ordered(self.read(&[(texts, keys), (&others, &other_keys)], &args[0], sign), &[0.0], comparison)
                }
                (_, other) => {
                    ordered(self.as_numbers(subject.clone(), &args[0]), &self.as_numbers(other, arg), comparison)
                }
            };
            all = and(holds, &all);
        }
        all
    }

    /// `subject` is the value of the first argument.
    fn equals_any(&mut self, subject: &Values<'a>, args: &[Node]) -> Numbers<'a> {
        let loosely = |value: &Values<'a>| match value {
            Values::Numbers(numbers) => numbers.clone(),
            Values::Texts(texts, keys) => {
                by_text(
                    &[(texts, keys)],
                    |cells| if cells[0].is_empty() { BLANK } else { compare::as_number(cells[0]) },
                )
                .into()
            }
        };
        let (mut any, mut numbers): (Numbers, _) = (vec![0.0].into(), None);
        for arg in &args[1..] {
            let holds = match (subject, self.value(arg)) {
                (Values::Texts(texts, keys), Values::Texts(others, other_keys)) => {
                    let is_quoted = matches!(arg.op, Op::Text(_));
                    let equal = |cells: &[&str]| compare::equal(cells[0], cells[1], is_quoted).map(f64::from);
                    self.read(&[(texts, keys), (&others, &other_keys)], &args[0], equal)
                }
                (Values::Texts(..), flag) if matches!(arg.op, Op::Flag(_)) => {
                    zip(self.as_truths(subject.clone(), &args[0]), &loosely(&flag), |a, b| truth(a, b, a == b))
                }
                (_, other) => {
                    zip(loosely(&other), numbers.get_or_insert_with(|| loosely(subject)), |a, b| truth(a, b, a == b))
                }
            };
            any = or(holds, &any);
        }
        any
    }

    fn choice(&mut self, node: &Node) -> Values<'a> {
        let (mut tests, mut options, args) = (Vec::new(), Vec::new(), node.args.as_slice());
        match node.op {
            Op::Case => {
                for arm in args.chunks(2) {
                    tests.extend(arm.get(1).map(|_| self.truths(&arm[0])));
                    options.push(self.value(&arm[arm.len() - 1]));
                }
            }
            Op::Coalesce => {
                options.extend(args.iter().map(|arg| self.value(arg)));
                tests.extend(options[..args.len() - 1].iter().map(|option| map(option.blanks(), |blank| 1.0 - blank)));
            }
            _ => {
                let subject = self.value(&args[0]);
                tests.push(self.equals_any(&subject, args));
                options.extend([Values::number(BLANK), subject]);
            }
        }
        choose(&first_true(tests), options)
    }
}
