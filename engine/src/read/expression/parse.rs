//! Text to a tree, with a function for each level of precedence.
//!
//! It is written out because a general SQL parser takes longer to build than this whole crate, reserves
//! `year` and `position`, and does not keep the place of every mistake.

use std::f64::consts::PI;

use super::token::{Mistake, Token, tokens};
use super::tree::{Comparison, Function, Node, Op};
use crate::diagnose::wording::{counted, quoted, suggestion};
use crate::limits;

type Parsed = Result<Node, Mistake>;

const RESERVED: [&str; 6] = ["and", "or", "in", "is", "between", "not"];

/// Each with the least and the most arguments that it takes.
const FUNCTIONS: [(&str, usize, usize, Op); 19] = [
    ("coalesce", 1, usize::MAX, Op::Coalesce),
    ("nullif", 2, 2, Op::NullIf),
    ("power", 2, 2, Op::Call(Function::Power)),
    ("pow", 2, 2, Op::Call(Function::Power)),
    ("round", 1, 2, Op::Call(Function::Round)),
    ("sqrt", 1, 1, Op::Call(Function::OfNumber(f64::sqrt))),
    ("ln", 1, 1, Op::Call(Function::OfNumber(f64::ln))),
    ("log10", 1, 1, Op::Call(Function::OfNumber(f64::log10))),
    ("exp", 1, 1, Op::Call(Function::OfNumber(f64::exp))),
    ("abs", 1, 1, Op::Call(Function::OfNumber(f64::abs))),
    ("floor", 1, 1, Op::Call(Function::OfNumber(f64::floor))),
    ("ceil", 1, 1, Op::Call(Function::OfNumber(f64::ceil))),
    ("ceiling", 1, 1, Op::Call(Function::OfNumber(f64::ceil))),
    ("pi", 0, 0, Op::Number(PI, String::new())),
    ("trim", 1, 2, Op::Call(Function::OfText(trim))),
    ("substr", 2, 3, Op::Call(Function::OfText(substring))),
    ("substring", 2, 3, Op::Call(Function::OfText(substring))),
    ("lower", 1, 1, Op::Call(Function::OfText(|texts| texts[0].to_lowercase()))),
    ("upper", 1, 1, Op::Call(Function::OfText(|texts| texts[0].to_uppercase()))),
];

fn trim(texts: &[&str]) -> String {
    texts[0].trim_matches(|c: char| texts.get(1).map_or(c.is_whitespace(), |marks| marks.contains(c))).to_owned()
}

/// Letters count from 1, or from the end where the start is negative.
fn substring(texts: &[&str]) -> String {
    let number = |at: usize| texts.get(at).and_then(|text| text.parse::<f64>().ok()).map(|number| number as i32 as i64);
    let letters = texts[0].chars().count() as i64;
    let Some(start) = number(1).map(|start| if start < 0 { letters + start } else { start - 1 }) else {
        return String::new();
    };
    let end = number(2).map_or(letters, |length| start + length);
    let (first, last) = (start.min(end).max(0), start.max(end).max(0));
    texts[0].chars().skip(first as usize).take((last - first) as usize).collect()
}

struct Parser {
    /// The next one last.
    tokens: Vec<(Token, usize)>,
    depth: usize,
}

pub(super) fn parse(text: &str) -> Parsed {
    let mut parser = Parser { tokens: tokens(text)?.into_iter().rev().collect(), depth: 0 };
    let root = parser.any()?;
    if *parser.peek() == Token::End { Ok(root) } else { Err(parser.unexpected("the end, and or or")) }
}

fn negated_if(is_negated: bool, node: Node) -> Node {
    if is_negated { Node { op: Op::Not, args: vec![node] } } else { node }
}

impl Parser {
    fn peek(&self) -> &Token {
        &self.tokens[self.tokens.len() - 1].0
    }

    fn at(&self) -> usize {
        self.tokens[self.tokens.len() - 1].1
    }

    /// Passes the next token if it is this word or mark.
    fn takes(&mut self, text: &str) -> bool {
        let is_next = match self.peek() {
            Token::Word(word) => word == text,
            Token::Mark(mark) => *mark == text,
            _ => false,
        };
        is_next && self.tokens.pop().is_some()
    }

    fn unexpected(&self, expected: &str) -> Mistake {
        let found = match self.peek() {
            Token::Word(text) | Token::Name(text) | Token::Number(text) | Token::Text(text) => quoted(text),
            Token::Mark(mark) => quoted(mark),
            Token::End => "the end".to_owned(),
        };
        Mistake::At(self.at(), format!("found {found} in place of {expected}"))
    }

    fn expect(&mut self, text: &str) -> Result<(), Mistake> {
        if self.takes(text) { Ok(()) } else { Err(self.unexpected(&quoted(text))) }
    }

    fn nested(&mut self, inner: fn(&mut Self) -> Parsed) -> Parsed {
        self.depth += 1;
        let node = if self.depth > limits::FILTER_NESTING { Err(Mistake::TooDeep) } else { inner(self) };
        self.depth -= 1;
        node
    }

    /// Operands between any of `joints`, as one node if there are several.
    fn chain(&mut self, joints: &[&str], operand: fn(&mut Self) -> Parsed, op: fn(Vec<u8>) -> Op) -> Parsed {
        let (mut args, mut marks) = (vec![operand(self)?], Vec::new());
        while let Some(joint) = joints.iter().find(|joint| self.takes(joint)) {
            marks.push(joint.as_bytes()[0]);
            args.push(operand(self)?);
        }
        Ok(if marks.is_empty() { args.remove(0) } else { Node { op: op(marks), args } })
    }

    fn any(&mut self) -> Parsed {
        self.chain(&["or"], |parser| parser.chain(&["and"], Self::negation, |_| Op::And), |_| Op::Or)
    }

    fn negation(&mut self) -> Parsed {
        if self.takes("not") {
            return Ok(negated_if(true, self.nested(Self::negation)?));
        }
        let subject = self.comparison()?;
        if !self.takes("is") {
            return Ok(subject);
        }
        let is_negated = self.takes("not");
        let tests = [("null", Op::IsNull), ("true", Op::Is(true)), ("false", Op::Is(false))];
        match tests.into_iter().find(|(word, _)| self.takes(word)) {
            Some((_, op)) => Ok(negated_if(is_negated, Node { op, args: vec![subject] })),
            None => Err(self.unexpected("null, true or false")),
        }
    }

    fn comparison(&mut self) -> Parsed {
        use Comparison::{AtLeast, AtMost, Greater, Less};
        let subject = self.joined()?;
        let orders = [("<", Less), ("<=", AtMost), (">=", AtLeast), (">", Greater)];
        if let Some((_, order)) = orders.into_iter().find(|(mark, _)| self.takes(mark)) {
            return Ok(Node { op: Op::Order(vec![order]), args: vec![subject, self.compared()?] });
        }
        if let Some(mark) = ["=", "==", "!=", "<>"].into_iter().find(|mark| self.takes(mark)) {
            return Ok(negated_if(!mark.starts_with('='), equality(subject, self.compared()?)));
        }
        let is_negated = self.takes("not");
        let node = if self.takes("between") {
            let low = self.compared()?;
            self.expect("and")?;
            Node { op: Op::Order(vec![AtLeast, AtMost]), args: vec![subject, low, self.compared()?] }
        } else if self.takes("in") {
            self.expect("(")?;
            Node { op: Op::In, args: [subject].into_iter().chain(self.list(Self::joined)?).collect() }
        } else if self.takes("like") {
            Node { op: Op::Like, args: vec![subject, self.compared()?] }
        } else if is_negated {
            return Err(self.unexpected("in, between or like"));
        } else {
            subject
        };
        Ok(negated_if(is_negated, node))
    }

    fn compared(&mut self) -> Parsed {
        let (at, mut node) = (self.at(), self.joined()?);
        match &mut node.op {
            Op::Null => return Err(Mistake::At(at, "a blank is tested with is null".into())),
            Op::Column(mention) => mention.may_be_text = true,
            _ => {}
        }
        Ok(node)
    }

    /// Up to its closing bracket. A list of plain values is no nesting.
    fn list(&mut self, item: fn(&mut Self) -> Parsed) -> Result<Vec<Node>, Mistake> {
        let mut items = vec![item(self)?];
        while self.takes(",") {
            items.push(item(self)?);
        }
        self.expect(")").map(|()| items)
    }

    fn joined(&mut self) -> Parsed {
        self.chain(&["||"], Self::sum, |_| Op::Call(Function::OfText(|texts| texts.concat())))
    }

    fn sum(&mut self) -> Parsed {
        self.chain(&["+", "-"], |parser| parser.chain(&["*", "/", "%"], Self::signed, Op::Arithmetic), Op::Arithmetic)
    }

    fn signed(&mut self) -> Parsed {
        let mut is_negative = false;
        while let Some(sign) = ["-", "+"].into_iter().find(|sign| self.takes(sign)) {
            is_negative ^= sign == "-";
        }
        Ok(match self.operand()? {
            node if !is_negative => node,
            Node { op: Op::Number(value, text), .. } => Node::leaf(Op::Number(-value, format!("-{text}"))),
            node => Node { op: Op::Arithmetic(vec![b'*']), args: vec![Node::number(-1.0), node] },
        })
    }

    fn operand(&mut self) -> Parsed {
        if self.takes("(") {
            let inner = self.nested(Self::any)?;
            return self.expect(")").map(|()| inner);
        }
        let (token, at) = (self.peek().clone(), self.at());
        if matches!(&token, Token::End | Token::Mark(_))
            || matches!(&token, Token::Word(word) if RESERVED.contains(&word.as_str()))
        {
            return Err(self.unexpected("a column or a value"));
        }
        self.tokens.pop();
        Ok(match token {
            Token::Number(text) => Node::leaf(Op::Number(text.parse().unwrap_or(f64::NAN), text)),
            Token::Text(text) => Node::leaf(Op::Text(text)),
            Token::Word(word) => return self.word(&word, at),
            Token::Name(name) => Node::column(&name, at),
            Token::Mark(_) | Token::End => Node::leaf(Op::Null),
        })
    }

    fn word(&mut self, word: &str, at: usize) -> Parsed {
        let opens_operand = !matches!(self.peek(), Token::End | Token::Mark(_))
            && !matches!(self.peek(), Token::Word(next) if RESERVED.contains(&next.as_str()));
        Ok(match (word, self.peek().clone()) {
            ("null", _) => Node::leaf(Op::Null),
            ("true" | "false", _) => Node::leaf(Op::Flag(word == "true")),
            ("case", next) if opens_operand || next == Token::Mark("(") => self.nested(Self::case)?,
            ("date" | "timestamp", Token::Text(_)) => self.operand()?,
            (_, Token::Name(name)) if word.ends_with('.') => {
                self.tokens.pop();
                Node::column(&format!("{word}{name}"), at)
            }
            ("cast", Token::Mark("(")) => self.nested(Self::cast)?,
            _ if self.takes("(") => self.call(word, at)?,
            _ => Node::column(word, at),
        })
    }

    fn call(&mut self, name: &str, at: usize) -> Parsed {
        let Some((_, least, most, op)) = FUNCTIONS.into_iter().find(|(known, ..)| *known == name) else {
            let near = suggestion(name, FUNCTIONS.map(|(known, ..)| known));
            return Err(Mistake::At(at, format!("there is no function {}{near}", quoted(name))));
        };
        let args = if self.takes(")") { Vec::new() } else { self.list(|parser| parser.nested(Self::any))? };
        if !(least..=most).contains(&args.len()) {
            return Err(Mistake::At(at, format!("{name} cannot take {}", counted(args.len(), "argument"))));
        }
        Ok(Node { op, args })
    }

    /// A whole number drops its fraction, as in SQLite and Spark.
    fn cast(&mut self) -> Parsed {
        self.expect("(")?;
        let value = self.any()?;
        self.expect("as")?;
        let mut takes_any = |types: &[&str]| types.iter().any(|name| self.takes(name));
        let function = if takes_any(&["integer", "int", "bigint", "smallint"]) {
            Function::OfNumber(f64::trunc)
        } else if takes_any(&["double", "real", "float", "numeric", "decimal"]) {
            self.takes("precision");
            Function::OfNumber(|number| number)
        } else if takes_any(&["text", "varchar", "string"]) {
            Function::OfText(|texts| texts[0].to_owned())
        } else {
            return Err(self.unexpected("integer, double or text"));
        };
        self.expect(")").map(|()| Node { op: Op::Call(function), args: vec![value] })
    }

    fn case(&mut self) -> Parsed {
        let subject = if *self.peek() == Token::Word("when".into()) { None } else { Some(self.joined()?) };
        // The subject is copied for each arm, which must not multiply.
        if subject.as_ref().is_some_and(has_case) {
            return Err(Mistake::At(self.at(), "the subject of a case cannot hold another case".into()));
        }
        let mut args = Vec::new();
        while self.takes("when") {
            let test = self.any()?;
            args.push(subject.iter().fold(test, |value, subject| equality(subject.clone(), value)));
            self.expect("then")?;
            args.push(self.any()?);
        }
        if args.is_empty() {
            return Err(self.unexpected("`when`"));
        }
        args.push(if self.takes("else") { self.any()? } else { Node::leaf(Op::Null) });
        self.expect("end").map(|()| Node { op: Op::Case, args })
    }
}

fn has_case(node: &Node) -> bool {
    matches!(node.op, Op::Case) || node.args.iter().any(has_case)
}

/// With a column first. No column holds empty text, so a bare `column = ''` can only mean its blanks.
fn equality(left: Node, right: Node) -> Node {
    let is_value = matches!(left.op, Op::Text(_) | Op::Number(..) | Op::Flag(_));
    let (subject, value) = if is_value { (right, left) } else { (left, right) };
    match &value.op {
        Op::Text(text) if text.is_empty() && matches!(subject.op, Op::Column(_)) => {
            Node { op: Op::IsNull, args: vec![subject] }
        }
        _ => Node { op: Op::In, args: vec![subject, value] },
    }
}
