//! The names, codes and species lists of the workbooks, from their data file.

use std::collections::BTreeMap;
use std::sync::LazyLock;

use serde::Deserialize;

use crate::read::cell;

pub(super) static LAYOUT: LazyLock<Layout> = LazyLock::new(|| {
    toml::from_str(include_str!("../../../data/korea-workbooks.toml")).expect("the built-in layout is valid")
});

/// Every header that a sheet's header row is recognised by.
pub(super) static HEADERS: LazyLock<Vec<&str>> =
    LazyLock::new(|| LAYOUT.columns.values().flatten().map(String::as_str).collect());

/// The lasting key of the Korean province of this name. Codes are left out, since agencies number the provinces differently.
pub(crate) fn province_named(name: &str) -> Option<&'static str> {
    const TITLES: [&str; 10] = [
        "province",
        "city",
        "special",
        "metropolitan",
        "self",
        "governing",
        "si",
        "teukbyeolsi",
        "gwangyeoksi",
        "teukbyeoljachido",
    ];
    let words = name.split([' ', '-']).filter(|word| !TITLES.contains(&word.to_lowercase().as_str()));
    LAYOUT.province(&String::from_iter(words)).filter(|_| name.parse::<f64>().is_err()).map(|(key, _)| key)
}

#[derive(Deserialize)]
pub(super) struct Layout {
    conifers: Vec<u32>,
    evergreen_broadleaves: Vec<u32>,
    bamboos: Vec<u32>,
    gangwon_pine: Vec<String>,
    pub(super) sheets: BTreeMap<String, Vec<String>>,
    pub(super) columns: BTreeMap<String, Vec<String>>,
    provinces: BTreeMap<String, Vec<String>>,
}

impl Layout {
    /// `is_conifer` is what the sheet says, where it says.
    pub(super) fn leaf_type(&self, species: &str, is_conifer: Option<bool>) -> &'static str {
        let is_in = |codes: &[u32]| species.parse().is_ok_and(|code| codes.contains(&code));
        match () {
            () if is_in(&self.bamboos) => "bamboo",
            () if is_conifer.unwrap_or_else(|| is_in(&self.conifers)) => "conifer",
            () if is_in(&self.evergreen_broadleaves) => "evergreen_broadleaf",
            () => "broadleaf",
        }
    }

    /// A province's lasting key and its latest name, from any of its names or codes.
    pub(super) fn province(&self, name: &str) -> Option<(&str, &str)> {
        let key = cell::column_key(name);
        let (province, names) = self
            .provinces
            .iter()
            .find(|(province, names)| names.iter().chain([*province]).any(|known| cell::column_key(known) == key))?;
        Some((province, &names[0]))
    }

    pub(super) fn ecotype(&self, places: [&str; 3]) -> &'static str {
        if self.gangwon_pine.iter().any(|place| places.contains(&place.as_str())) { "gangwon" } else { "central" }
    }
}
