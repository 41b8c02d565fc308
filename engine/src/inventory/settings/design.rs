//! `[design]`.

use serde::{Deserialize, Serialize};

use super::values::{codes, positive, window, word};
use crate::request::{Multiplier, Variance};

#[derive(Debug, Default, Deserialize)]
#[serde(deny_unknown_fields, default)]
pub(crate) struct DesignSettings {
    #[serde(deserialize_with = "positive")]
    pub(crate) large_tree_dbh_cm: Option<f64>,
    #[serde(deserialize_with = "window")]
    pub(crate) window: Option<u32>,
    #[serde(deserialize_with = "word")]
    pub(crate) variance: Option<Variance>,
    #[serde(deserialize_with = "word")]
    pub(crate) multiplier: Option<Multiplier>,
    pub(crate) merge_strata: Vec<Merge>,
}

/// Strata that count as one, in some regions or in all.
#[derive(Debug, Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Merge {
    #[serde(deserialize_with = "codes")]
    pub(crate) strata: Vec<String>,
    #[serde(default, deserialize_with = "codes")]
    pub(crate) regions: Vec<String>,
}

impl DesignSettings {
    /// The name of a stratum once every merge that applies to its region is made.
    pub(crate) fn merged(&self, region: &str, stratum: &str) -> String {
        let merges = || {
            self.merge_strata
                .iter()
                .filter(|merge| merge.regions.is_empty() || merge.regions.iter().any(|listed| listed == region))
        };
        let mut members = std::collections::BTreeSet::from([stratum]);
        while let Some(merge) = merges().find(|merge| {
            let joined = merge.strata.iter().filter(|name| members.contains(name.as_str())).count();
            joined > 0 && joined < merge.strata.len()
        }) {
            members.extend(merge.strata.iter().map(String::as_str));
        }
        Vec::from_iter(members).join("+")
    }
}
