//! Factor sets as a table.

use serde_json::json;

use crate::diagnose::Result;
use crate::factors::{BUILT_IN, Factors, describe};
use crate::output::{Provenance, Results};

/// The rules of some built-in sets and factor files, or of every built-in set if none is named.
pub fn rules(sets: impl IntoIterator<Item = impl Into<String>>) -> Result<Results> {
    let mut names: Vec<String> = sets.into_iter().map(Into::into).collect();
    if names.is_empty() {
        names = BUILT_IN.iter().map(|set| set.name.to_owned()).collect();
    }
    let factors = Factors::named(&names, None)?;
    Ok(Results::new(
        describe(&factors.rules).finish(),
        Vec::new(),
        Provenance::new("factors show", json!({})).with_factors(factors.sets()),
    ))
}
