//! How a request's values are written, for other machines, in provenance and in plans.

use std::ops::RangeInclusive;

use serde::de::Error as _;
use serde::{Deserialize, Deserializer, Serializer};
use serde_json::Value;

use crate::diagnose::Error;

/// A value is text whether or not it was written in quotes.
fn text<E: serde::de::Error>(value: Value) -> Result<String, E> {
    match value {
        Value::String(text) => Ok(text),
        Value::Number(number) => Ok(number.to_string()),
        other => Err(E::custom(format!("expected a word or a number, found {other}"))),
    }
}

/// One value, or a list.
pub(super) fn texts<'de, D: Deserializer<'de>>(source: D) -> Result<Vec<String>, D::Error> {
    match Value::deserialize(source)? {
        Value::Array(values) => values.into_iter().map(text).collect(),
        value => Ok(vec![text(value)?]),
    }
}

pub(super) fn optional_text<'de, D: Deserializer<'de>>(source: D) -> Result<Option<String>, D::Error> {
    Option::deserialize(source)?.map(text).transpose()
}

pub(super) fn word<'de, D: Deserializer<'de>, T: std::str::FromStr<Err = Error>>(source: D) -> Result<T, D::Error> {
    text(Value::deserialize(source)?)?.parse().map_err(|error: Error| D::Error::custom(error.message()))
}

/// Years and ranges of them, as in `2006..2009`.
pub(super) mod ranges {
    use super::*;

    pub(in crate::request) fn serialize<S: Serializer>(
        years: &[RangeInclusive<i32>],
        out: S,
    ) -> Result<S::Ok, S::Error> {
        out.collect_seq(years.iter().map(|years| format!("{}..{}", years.start(), years.end())))
    }

    pub(in crate::request) fn deserialize<'de, D: Deserializer<'de>>(
        source: D,
    ) -> Result<Vec<RangeInclusive<i32>>, D::Error> {
        let range = |text: &str| {
            let (first, last) = text.split_once("..").unwrap_or((text, text));
            Some(first.trim().parse().ok()?..=last.trim().parse().ok()?)
        };
        let lists = texts(source)?;
        let ranges: Option<Vec<_>> = lists.iter().flat_map(|list| list.split(',')).map(range).collect();
        ranges.ok_or_else(|| D::Error::custom("give a year, or a range such as \"2006..2009\""))
    }
}
