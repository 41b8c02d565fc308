//! Two texts against each other. A text file has no types, so each cell shows its own.

use std::cmp::Ordering;

use chrono::NaiveDateTime;

use crate::read::value::{Misread, cell, date};

/// `None` for a long id, whose last digits a float would lose.
fn number(text: &str) -> Option<f64> {
    text.parse().ok().filter(|number: &f64| number.abs() < 1e15)
}

fn moment(text: &str) -> Option<NaiveDateTime> {
    date::parse(text, None).or_else(|| date::of_number(number(text)?))
}

/// What is in quotes is text, so that `'1.10'` is not `1.1`.
pub(super) fn equal(a: &str, b: &str, is_quoted: bool) -> Result<bool, Misread> {
    if a == b {
        return Ok(true);
    }
    if let Some(wanted) = date::parse(b, None) {
        return moment(a)
            .map(|found| found == wanted)
            .or(date::year(a).is_none().then_some(false))
            .ok_or(Misread::NotADate);
    }
    Ok(!is_quoted && number(a).is_some_and(|a| Some(a) == number(b)))
}

pub(super) fn order(a: &str, b: &str) -> Result<Ordering, Misread> {
    if let (Ok(a), Ok(b)) = (a.parse::<f64>(), b.parse::<f64>())
        && let Some(order) = a.partial_cmp(&b)
    {
        return Ok(order);
    }
    if [a, b].iter().any(|text| date::parse(text, Some(true)).is_some()) {
        // A month, such as '2020-05', comes before its days, as its text does.
        let is_month = |text: &str| text.len() == 7 && text.as_bytes()[4] == b'-';
        let spelled = |text: &str| moment(text).map(date::spelled).or(is_month(text).then(|| text.to_owned()));
        return spelled(a).zip(spelled(b)).map(|(a, b)| a.cmp(&b)).ok_or(Misread::NotADate);
    }
    Ok(a.cmp(b))
}

/// In a pattern, `%` is any letters and `_` is one.
pub(super) fn is_like(text: &str, pattern: &str) -> bool {
    let text = Vec::from_iter(text.chars());
    // By the number of letters, whether the pattern so far matches that many.
    let mut matches = vec![false; text.len() + 1];
    matches[0] = true;
    for mark in pattern.chars() {
        if mark == '%' {
            (1..=text.len()).for_each(|count| matches[count] |= matches[count - 1]);
            continue;
        }
        for count in (1..=text.len()).rev() {
            matches[count] = matches[count - 1] && (mark == '_' || mark == text[count - 1]);
        }
        matches[0] = false;
    }
    matches[text.len()]
}

/// A text as what a number can equal: true is 1, and any other word equals nothing.
pub(super) fn as_number(text: &str) -> f64 {
    let of_word = || cell::flag(text).map_or(f64::INFINITY, f64::from);
    text.parse().ok().filter(|number: &f64| !number.is_nan()).unwrap_or_else(of_word)
}
