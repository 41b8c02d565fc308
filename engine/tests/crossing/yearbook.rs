//! A question among others in a yearbook.

use nfi_engine::{Inventory, Plan};
use serde_json::{Value, json};

use crate::axes::*;
use crate::question::{request, results};

/// These values are written alike in JSON and in TOML.
fn table(name: usize, with: &Combination) -> String {
    let (request, change) = request(with);
    let command = json!({ "name": name.to_string(), "command": change.as_ref().map_or("estimate", |_| "change") });
    let mut text = String::from("[[table]]\n");
    for (key, value) in [command, json!(request), json!(change)].iter().filter_map(Value::as_object).flatten() {
        if !value.is_null() && *value != json!([]) {
            text += &format!("{} = {value}\n", key.replace("years", "year"));
        }
    }
    text
}

/// Each table of a yearbook is the one that its question gives alone.
pub fn has_the_same_bits(inventory: &Inventory, with: Combination) -> Result<(), String> {
    let plain = Combination { pool: Pool::Live, variable: Variable::Volume, per: Per::Nothing, ..with };
    let questions = [
        Combination { by: By::Species, question: Question::Stock, ..plain },
        with,
        Combination { by: By::OwnerAndSize, question: Question::Paired, pool: Pool::All, ..plain },
        Combination { by: By::Nothing, filter: Filter::Species, variable: Variable::Stems, ..plain },
    ];
    let alone: Vec<_> = questions.iter().filter_map(|with| Some((with, results(inventory, with).ok()?))).collect();
    let plan: String = alone.iter().enumerate().map(|(name, (with, _))| table(name, with)).collect();
    let book = Plan::parse(&plan).and_then(|plan| inventory.yearbook(&plan)).map_err(crate::in_words)?;
    let differs = book.tables().zip(&alone).find(|((_, found), (_, expected))| found.table() != expected.table());
    differs.map_or(Ok(()), |((name, _), _)| Err(format!("table {name} differs, in\n{plan}")))
}
