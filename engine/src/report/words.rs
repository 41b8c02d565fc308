//! The report's words, from their data file.

use std::collections::BTreeMap;
use std::sync::LazyLock;

use crate::diagnose::Language;

static WORDS: LazyLock<BTreeMap<String, [String; 2]>> = LazyLock::new(|| {
    toml::from_str(include_str!("../../data/report/words.toml")).expect("the built-in words are valid")
});

impl Language {
    pub(crate) fn find(self, key: &str) -> Option<&'static str> {
        WORDS.get(key).map(|words| words[self as usize].as_str())
    }

    pub(crate) fn say(self, key: &str) -> String {
        self.fill(key, &[])
    }

    /// The word for a pool, a variable or a value of a column. A name of the user's own stays as it is.
    pub(crate) fn term(self, kind: &str, name: &str) -> String {
        self.find(&format!("{kind}_{name}")).unwrap_or(name).to_owned()
    }

    /// A result's unit as people write it, with `per` before the year.
    pub(crate) fn unit(self, unit: &str, per: &str) -> String {
        let unit = unit
            .replace("m3", "m³")
            .replace("m2", "m²")
            .replace("CO2", "CO₂")
            .replace("stems", &self.say("unit_stems"));
        match unit.strip_suffix("/yr") {
            Some(amount) => format!("{amount}{per}{}", self.say("unit_per_year")),
            None => format!("{unit}{per}"),
        }
    }

    /// Puts the values in place of `{0}`, `{1}` and so on, in one pass, so that none is read again.
    pub(crate) fn fill(self, key: &str, values: &[&dyn std::fmt::Display]) -> String {
        debug_assert!(WORDS.contains_key(key), "no words for {key}");
        let filled = self.find(key).unwrap_or(key).split(['{', '}']).enumerate().map(|(at, part)| {
            let value = part.parse().ok().filter(|_| at % 2 == 1).and_then(|number: usize| values.get(number));
            value.map_or_else(|| part.to_owned(), ToString::to_string)
        });
        filled.collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn both_languages_take_the_same_values() {
        let slots = |text: &str| {
            text.split(['{', '}']).skip(1).step_by(2).map(str::to_owned).collect::<std::collections::BTreeSet<_>>()
        };
        WORDS.iter().for_each(|(key, [english, korean])| assert_eq!(slots(english), slots(korean), "{key}"));
    }
}
