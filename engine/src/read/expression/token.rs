//! The words and marks of an expression.

use crate::diagnose::wording::quoted;

pub(super) enum Mistake {
    /// At a byte of the text.
    At(usize, String),
    TooDeep,
}

#[derive(Debug, Clone, PartialEq)]
pub(super) enum Token {
    /// A keyword, a function or a column, in lower case.
    Word(String),
    /// A column in double quotes or backticks.
    Name(String),
    Number(String),
    Text(String),
    Mark(&'static str),
    End,
}

const MARKS: [&str; 17] = ["||", "<=", ">=", "<>", "!=", "==", "=", "<", ">", "(", ")", ",", "+", "-", "*", "/", "%"];

/// Each with the byte at which it begins.
pub(super) fn tokens(text: &str) -> Result<Vec<(Token, usize)>, Mistake> {
    let (mut tokens, mut rest) = (Vec::new(), text.trim_start());
    while let Some(first) = rest.chars().next() {
        let at = text.len() - rest.len();
        if rest.starts_with("--") {
            rest = rest.split_once('\n').map_or("", |(_, next)| next.trim_start());
            continue;
        }
        let (token, length) = match first {
            '\'' | '"' | '`' => {
                let (inside, length) =
                    in_quotes(rest, first).ok_or(Mistake::At(at, "a quote is never closed".into()))?;
                (if first == '\'' { Token::Text(inside) } else { Token::Name(inside) }, length)
            }
            _ if is_of_word(first) => word_or_number(rest),
            _ => match MARKS.into_iter().find(|mark| rest.starts_with(mark)) {
                Some(mark) => (Token::Mark(mark), mark.len()),
                None => return Err(Mistake::At(at, format!("{} has no meaning in it", quoted(&first.to_string())))),
            },
        };
        tokens.push((token, at));
        rest = rest[length..].trim_start();
    }
    tokens.push((Token::End, text.len()));
    Ok(tokens)
}

/// A point is part of a name, as in `trees.origin` and in R's columns.
fn is_of_word(c: char) -> bool {
    c.is_alphanumeric() || matches!(c, '_' | '.' | '#' | '$') || unicode_normalization::char::is_combining_mark(c)
}

fn word_or_number(text: &str) -> (Token, usize) {
    let word = |from: usize| text[from..].find(|c| !is_of_word(c)).map_or(text.len(), |end| from + end);
    let is_number =
        |end: usize| text.starts_with(|c: char| c.is_ascii_digit() || c == '.') && text[..end].parse::<f64>().is_ok();
    let end = word(0);
    let with_exponent = text[end..].starts_with(['+', '-']).then(|| word(end + 1));
    match with_exponent.into_iter().chain([end]).find(|end| is_number(*end)) {
        Some(end) => (Token::Number(text[..end].to_owned()), end),
        None => (Token::Word(text[..end].to_lowercase()), end),
    }
}

/// What stands between two quotes, where a doubled one is itself, and the length of it all.
fn in_quotes(text: &str, quote: char) -> Option<(String, usize)> {
    let (mut inside, mut at) = (String::new(), 1);
    loop {
        let end = at + text[at..].find(quote)?;
        inside.push_str(&text[at..end]);
        if !text[end + 1..].starts_with(quote) {
            return Some((inside, end + 1));
        }
        inside.push(quote);
        at = end + 2;
    }
}
