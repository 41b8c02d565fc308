//! Reads the SQL text of a [`Filter`].

use std::ops::Bound::{self, Excluded, Included, Unbounded};

use sqlparser::ast::{BinaryOperator as Op, Expr, InTarget, UnaryOperator, Value};
use sqlparser::dialect::GenericDialect;
use sqlparser::keywords::Keyword;
use sqlparser::parser::{Parser, ParserError};
use sqlparser::tokenizer::{Token, Tokenizer};

use super::filter::{Logic, Test};
use super::{Filter, Level, Predicate};
use crate::diagnose::wording::quoted;
use crate::diagnose::{Error, Result};
use crate::limits;
use crate::read::cell;

fn unreadable(why: impl std::fmt::Display) -> Error {
    Error::usage("bad_filter", format!("the filter cannot be read: {why}")).remedy(
        "compare columns with values, as in origin = 'planted' and dbh_cm >= 20; text goes in single quotes; or, not, in, between and is null also work",
    )
}

fn past_limit(what: String) -> Error {
    Error::usage("limit", format!("the filter is {what}"))
        .remedy("list values with in (…), or put the selection in a column of its own")
}

fn too_deep() -> Error {
    past_limit(format!("nested more deeply than the limit of {}", limits::FILTER_NESTING))
}

impl Filter {
    /// Levels are set later, from the inventory.
    pub(crate) fn parse(text: &str) -> Result<Self> {
        if text.len() > limits::FILTER_BYTES {
            return Err(past_limit(format!("longer than the limit of {} bytes", limits::FILTER_BYTES)));
        }
        let mut parser =
            Parser::new(&GenericDialect).with_recursion_limit(2 * limits::FILTER_NESTING).with_tokens(tokens(text)?);
        let expression = parser.parse_expr().map_err(|cause| match cause {
            ParserError::RecursionLimitExceeded => too_deep(),
            ParserError::ParserError(why) | ParserError::TokenizerError(why) => unreadable(why),
        })?;
        if parser.peek_token().token != Token::EOF {
            return Err(unreadable(format!("{} is left over", quoted(&parser.peek_token().token.to_string()))));
        }
        let mut tests = Vec::new();
        let logic = logic(&expression, &mut tests)?;
        Ok(Self { tests, logic })
    }
}

/// Only the tokens of a plain condition, with every other word quoted, since `position` and `year`
/// are columns here and keywords in SQL.
fn tokens(text: &str) -> Result<Vec<Token>> {
    use Keyword::{AND, BETWEEN, FALSE, IN, IS, NOT, NULL, OR, TRUE};
    let mut tokens: Vec<Token> = Vec::new();
    let (mut depth, mut negations, mut comparisons) = (0_usize, 0, 0);
    for token in Tokenizer::new(&GenericDialect, text).tokenize().map_err(|cause| unreadable(cause.message))? {
        let keyword = if let Token::Word(word) = &token { word.keyword } else { Keyword::NoKeyword };
        match &token {
            Token::Whitespace(_) => continue,
            Token::LParen if matches!(tokens.last(), Some(Token::Word(word)) if word.quote_style.is_some()) => {
                return Err(unreadable("it has no functions"));
            }
            Token::LParen => depth += 1,
            Token::RParen => depth = depth.saturating_sub(1),
            Token::Eq
            | Token::DoubleEq
            | Token::Neq
            | Token::Lt
            | Token::LtEq
            | Token::Gt
            | Token::GtEq
            | Token::Minus => comparisons += 1,
            Token::Word(_) | Token::Number(..) | Token::SingleQuotedString(_) | Token::Comma => {}
            other => return Err(unreadable(format!("{} has no meaning in it", quoted(&other.to_string())))),
        }
        match keyword {
            NOT => negations += 1,
            AND | OR => (negations, comparisons) = (0, 0),
            _ if token == Token::Comma => comparisons = 0,
            _ => {}
        }
        if depth + negations > limits::FILTER_NESTING {
            return Err(too_deep());
        }
        if comparisons > 3 {
            return Err(unreadable("comparisons are joined by and or or"));
        }
        tokens.push(match token {
            Token::Word(word) if ![AND, BETWEEN, FALSE, IN, IS, NOT, NULL, OR, TRUE].contains(&word.keyword) => {
                Token::make_word(&word.value, Some('"'))
            }
            Token::DoubleEq => Token::Eq,
            other => other,
        });
    }
    Ok(tokens)
}

fn logic(expression: &Expr, tests: &mut Vec<Test>) -> Result<Logic> {
    let negated_if = |is_negated: bool, logic: Logic| if is_negated { Logic::Not(Box::new(logic)) } else { logic };
    let (subject, is_negated, predicate) = match expression {
        Expr::Nested(inner) => return logic(inner, tests),
        Expr::UnaryOp { op: UnaryOperator::Not, expr } => return Ok(negated_if(true, logic(expr, tests)?)),
        Expr::BinaryOp { op: joint @ (Op::And | Op::Or), .. } => {
            // A long chain leans left, and is walked in a loop to spare the stack.
            let (mut parts, mut rest) = (Vec::new(), expression);
            while let Expr::BinaryOp { left, op, right } = rest
                && op == joint
            {
                parts.push(logic(right, tests)?);
                rest = left;
            }
            parts.push(logic(rest, tests)?);
            return Ok(if *joint == Op::And { Logic::And(parts) } else { Logic::Or(parts) });
        }
        Expr::BinaryOp { left, op, right } => {
            let is_reversed = !matches!(**left, Expr::Identifier(_));
            let (subject, other) = if is_reversed { (right, left) } else { (left, right) };
            let value = literal(other, &column(subject)?)?;
            let predicate = match (op, is_reversed) {
                (Op::Eq | Op::NotEq, _) if value.is_empty() => Predicate::Blank,
                (Op::Eq | Op::NotEq, _) => Predicate::OneOf(vec![value]),
                (Op::Gt, false) | (Op::Lt, true) => range(Excluded(value), Unbounded),
                (Op::GtEq, false) | (Op::LtEq, true) => range(Included(value), Unbounded),
                (Op::Lt, false) | (Op::Gt, true) => range(Unbounded, Excluded(value)),
                (Op::LtEq, false) | (Op::GtEq, true) => range(Unbounded, Included(value)),
                _ => return Err(unreadable("it has no arithmetic")),
            };
            (&**subject, *op == Op::NotEq, predicate)
        }
        Expr::In { expr, target: InTarget::List(list), negated, .. } => {
            let column = column(expr)?;
            (
                &**expr,
                *negated,
                Predicate::OneOf(list.iter().map(|value| literal(value, &column)).collect::<Result<_>>()?),
            )
        }
        Expr::Between { expr, negated, low, high } => {
            let column = column(expr)?;
            (&**expr, *negated, range(Included(literal(low, &column)?), Included(literal(high, &column)?)))
        }
        Expr::IsNull(inner) => (&**inner, false, Predicate::Blank),
        Expr::IsNotNull(inner) => (&**inner, true, Predicate::Blank),
        Expr::IsTrue(inner) => (&**inner, false, flag(true)),
        Expr::IsFalse(inner) => (&**inner, false, flag(false)),
        bare => (bare, false, flag(true)),
    };
    tests.push(Test { column: column(subject)?, predicate, level: Level::Record });
    Ok(negated_if(is_negated, Logic::Test(tests.len() - 1)))
}

fn flag(value: bool) -> Predicate {
    let spellings = if value { ["true", "1", "Y", "y", "yes"] } else { ["false", "0", "N", "n", "no"] };
    Predicate::OneOf(spellings.map(str::to_owned).to_vec())
}

fn range(low: Bound<String>, high: Bound<String>) -> Predicate {
    let number = |bound: &Bound<String>| match bound {
        Included(text) => cell::numeric(text).map(Included),
        Excluded(text) => cell::numeric(text).map(Excluded),
        Unbounded => Some(Unbounded),
    };
    match (number(&low), number(&high)) {
        (Some(low), Some(high)) => Predicate::Numbers(low, high),
        _ => Predicate::Texts(low, high),
    }
}

fn column(expression: &Expr) -> Result<String> {
    match expression {
        Expr::Identifier(name) => Ok(cell::column_name(&name.value)),
        _ => Err(unreadable("each comparison needs a column on one side")),
    }
}

fn literal(expression: &Expr, column: &str) -> Result<String> {
    let text = match expression {
        Expr::UnaryOp { op: UnaryOperator::Minus, expr } => format!("-{}", literal(expr, column)?),
        Expr::Value(value) => match &value.value {
            Value::Number(text, _) | Value::SingleQuotedString(text) => text.clone(),
            Value::Boolean(flag) => flag.to_string(),
            _ => return Err(unreadable("a blank is tested with is null")),
        },
        Expr::Identifier(word) => {
            return Err(unreadable(format!("{} is not a value; write '{}' for text", quoted(&word.value), word.value)));
        }
        _ => return Err(unreadable("each comparison needs a plain value on one side")),
    };
    Ok(cell::keyword(column, &cell::code(&text)).into_owned())
}

#[cfg(test)]
mod tests {
    use super::*;

    fn passes(text: &str, dbh: &str, position: &str) -> bool {
        let filter = Filter::parse(text).unwrap();
        let truths: Vec<_> = filter
            .tests
            .iter()
            .map(|test| test.predicate.holds(if test.column == "dbh_cm" { dbh } else { position }).ok().unwrap())
            .collect();
        filter.can_hold(None, Some(&truths))
    }

    #[test]
    fn follows_sql() {
        assert!(passes("dbh_cm >= 20 and position = 'Down'", "20", "down"));
        assert!(passes("dbh_cm < 10 or dbh_cm > 30 and position = 'down'", "5", "standing"));
        assert!(passes("20 < DBH_CM and position in ('down', 'stump')", "21", "down"));
        assert!(passes("not dbh_cm between -1 and 9.5", "10", ""));
        assert!(!passes("position != 'down'", "10", ""));
        assert!(!passes("not (position = 'down')", "10", ""));
        assert!(passes("position is null", "10", ""));
    }

    #[test]
    fn refuses_what_it_cannot_mean() {
        for text in ["", "dbh_cm >", "origin = planted", "a = 1; drop table plots", "f(x) = 1", "a = 1 b", "a - 1 > 2"]
        {
            assert_eq!(Filter::parse(text).unwrap_err().code(), "bad_filter", "{text}");
        }
        for text in
            [format!("{}a = 1{}", "(".repeat(40), ")".repeat(40)), "not ".repeat(99) + "a", "a = 1 or ".repeat(2000)]
        {
            assert_eq!(Filter::parse(&text).unwrap_err().code(), "limit");
        }
    }
}
