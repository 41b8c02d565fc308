//! Single settings, in the ways that people write them.

use std::collections::BTreeMap;

use serde::{Deserialize, Deserializer, de};

use crate::diagnose::wording::quoted;
use crate::limits;
use crate::read::cell;

pub(super) type Read<'de, T, D> = std::result::Result<T, <D as Deserializer<'de>>::Error>;

/// A setting is text whether or not it was written in quotes.
pub(super) fn plain<E: de::Error>(value: toml::Value) -> std::result::Result<String, E> {
    match value {
        toml::Value::String(text) => Ok(text),
        toml::Value::Integer(number) => Ok(number.to_string()),
        toml::Value::Float(number) => Ok(number.to_string()),
        toml::Value::Boolean(flag) => Ok(flag.to_string()),
        toml::Value::Datetime(date) => Ok(date.to_string()),
        other => Err(E::custom(format!("expected a word or a number, found a value of type {}", other.type_str()))),
    }
}

pub(super) fn one_or_many<'de, D: Deserializer<'de>>(source: D) -> Read<'de, Vec<String>, D> {
    match toml::Value::deserialize(source)? {
        toml::Value::Array(values) => values.into_iter().map(plain).collect(),
        value => Ok(vec![plain(value)?]),
    }
}

pub(super) fn codes<'de, D: Deserializer<'de>>(source: D) -> Read<'de, Vec<String>, D> {
    Ok(one_or_many(source)?.iter().map(|name| cell::code(name).into_owned()).collect())
}

pub(super) fn positive<'de, D: Deserializer<'de>>(source: D) -> Read<'de, Option<f64>, D> {
    let text: String = plain(toml::Value::deserialize(source)?)?;
    let number = text.trim().parse().ok().filter(|number: &f64| *number > 0.0 && number.is_finite());
    number.map(Some).ok_or_else(|| de::Error::custom(format!("{} is not a positive number", quoted(&text))))
}

pub(super) fn window<'de, D: Deserializer<'de>>(source: D) -> Read<'de, Option<u32>, D> {
    let years = positive(source)?.filter(|years| years.fract() == 0.0 && *years <= f64::from(limits::WINDOW_YEARS));
    years.map(|years| Some(years as u32)).ok_or_else(|| {
        de::Error::custom(format!("the window is a whole number of years, up to {}", limits::WINDOW_YEARS))
    })
}

pub(super) fn pools<'de, D: Deserializer<'de>>(source: D) -> Read<'de, BTreeMap<String, BTreeMap<String, String>>, D> {
    let mut pools = BTreeMap::new();
    for (pool, variables) in BTreeMap::<String, BTreeMap<String, String>>::deserialize(source)? {
        let pool = cell::column_name(&pool);
        let variables: BTreeMap<_, _> =
            variables.iter().map(|(name, column)| (cell::column_name(name), cell::column_name(column))).collect();
        if ["all", ""].contains(&pool.as_str()) || variables.contains_key("area") || variables.is_empty() {
            return Err(de::Error::custom("a pool has some variable other than area, and a name other than all"));
        }
        pools.insert(pool, variables);
    }
    Ok(pools)
}
