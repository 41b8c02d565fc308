//! How faults travel from one machine to another. Both run one version, and nothing is stored in this form.

use serde::de::Error as _;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use super::kinds;

pub(super) type Name = &'static str;

pub(super) fn table<'de, D: Deserializer<'de>>(from: D) -> Result<Name, D::Error> {
    let name = String::deserialize(from)?;
    ["trees", "deadwood", "fates", "plots", "conditions"]
        .into_iter()
        .find(|table| *table == name)
        .ok_or_else(|| D::Error::custom("no such table"))
}

pub(super) mod kind {
    use super::*;

    pub(in crate::diagnose) fn serialize<S: Serializer>(kind: &kinds::Kind, to: S) -> Result<S::Ok, S::Error> {
        kind.rank().serialize(to)
    }

    pub(in crate::diagnose) fn deserialize<'de, D: Deserializer<'de>>(
        from: D,
    ) -> Result<&'static kinds::Kind, D::Error> {
        kinds::ALL.get(usize::deserialize(from)?).copied().ok_or_else(|| D::Error::custom("no such kind"))
    }
}
