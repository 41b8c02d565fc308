//! What an answer was made from.

use serde::Serialize;
use serde_json::{Map, Value, json};

use crate::inventory::Inventory;
use crate::output::Provenance;
use crate::plan::Query;

/// The fields of a request or of settings, by their names.
pub(crate) fn fields(of: &impl Serialize) -> Map<String, Value> {
    match json!(of) {
        Value::Object(fields) => fields,
        _ => Map::new(),
    }
}

/// Every field of the request and of `[design]` is recorded, so a new one cannot be forgotten.
pub(crate) fn provenance(command: &'static str, inventory: &Inventory, query: &Query) -> Provenance {
    let mut outputs: Vec<String> =
        query.names().iter().map(|(pool, variable)| format!("{pool} {}", variable.name())).collect();
    if query.is_climate() {
        outputs.dedup();
    }
    let mut settings = fields(&json!({ "outputs": outputs }));
    settings.extend(fields(&query.resolved_request()));
    // The outputs stand for pools and variables, and factor files are listed without their folders.
    for name in ["pool", "variable", "factors"] {
        settings.shift_remove(name);
    }
    for (name, value) in fields(&inventory.settings.design) {
        settings.entry(name).or_insert(value);
    }
    settings.insert("tables".to_owned(), json!(inventory.settings.tables));
    settings.insert("pools".to_owned(), json!(inventory.settings.pools));
    settings.insert("supplied_tables".to_owned(), json!(Vec::from_iter(inventory.tables.supplied.keys())));
    Provenance::new(command, settings.into())
        .with_inputs(&inventory.folder, inventory.files())
        .with_factors(query.factors.sets())
}
