//! The plan that an inventory's own columns suggest.

use serde_json::json;

use super::plan::Plan;
use crate::diagnose::{Journal, Result};
use crate::inventory::Inventory;
use crate::plan::{pool_names, variables_of};
use crate::read::{Frame, WantedColumn};
use crate::request::{Level, Request};

/// Each table's name, and the columns that it may be by. The first that the inventory has is taken.
const CLASSES: [(&str, &[&str]); 8] = [
    ("forest-type", &["forest_type", "fortypgrpcd", "stratum"]),
    ("age-class", &["age_class", "stdage:20,40,60,80,100"]),
    ("owner", &["owner", "ownership", "owngrpcd"]),
    ("origin", &["origin", "stdorgcd"]),
    ("stand-size", &["stdszcd"]),
    ("leaf-type", &["leaf_type"]),
    ("species", &["species"]),
    ("diameter", &["dbh_cm:10,20,30,40,50"]),
];

/// Gives a table's text, if the inventory can answer it.
fn table(inventory: &Inventory, name: &str, lines: &[String]) -> Option<String> {
    let text = format!("\n[[table]]\nname = {}\n{}\n", json!(name), lines.join("\n"));
    Plan::parse(&format!("[defaults]\nperiod = 'cycle'\n{text}"))
        .and_then(|plan| plan.questions(inventory))
        .ok()
        .map(|_| text)
}

fn line(key: &str, values: impl IntoIterator<Item = impl AsRef<str>>) -> String {
    let values: Vec<String> = values.into_iter().map(|value| json!(value.as_ref()).to_string()).collect();
    format!("{key} = [{}]", values.join(", "))
}

impl Inventory {
    /// A plan with the stock of each pool; area, volume and carbon by each usual class that the inventory has; dead wood
    /// by decay class; and the change, where there are several cycles.
    pub fn standard_plan(&self) -> Result<Plan> {
        // Volume and carbon, or else what a pool has.
        let variables = |pool: &str| {
            let mut all = variables_of(self, &Request::new(), pool);
            let usual = Vec::from_iter(all.extract_if(.., |name| ["volume", "carbon"].contains(&name.as_str())));
            if usual.is_empty() { all } else { usual }
        };
        let pools: Vec<&str> = pool_names(self).into_iter().filter(|pool| !variables(pool).is_empty()).collect();
        let first = pools.first().copied().unwrap_or("live");
        let of_first = |with_area: bool| {
            let area = with_area.then(|| "area".to_owned());
            vec![line("pool", [first]), line("variable", area.into_iter().chain(variables(first)))]
        };
        let mut usual = vec!["volume".to_owned(), "carbon".to_owned()];
        usual.retain(|variable| pools.iter().any(|pool| variables(pool).contains(variable)));
        let of_all = line("variable", if usual.is_empty() { variables(first) } else { usual });

        let mut tables = vec![table(self, "area", &[line("variable", ["area"])])];
        tables.push(table(self, "stock", std::slice::from_ref(&of_all)));
        for (name, columns) in CLASSES {
            let level = |by: &str| self.level(by.split(':').next()?).ok();
            // Strata with known areas come from a map, and are no forest types.
            let is_class = |by: &&&str| level(by).is_some() && (**by != "stratum" || self.strata.is_none());
            let Some(by) = columns.iter().find(is_class) else { continue };
            let lines = [of_first(level(by) == Some(Level::Plot)), vec![line("by", [by])]].concat();
            tables.push(table(self, name, &lines));
        }
        let deadwood =
            [line("pool", ["deadwood"]), line("variable", variables("deadwood")), line("by", ["decay_class"])];
        tables.push(table(self, "decay-class", &deadwood));
        let cycles = Frame::load(&self.plots, [WantedColumn::text("cycle")], &mut Journal::default())?;
        // One label is the blank.
        if cycles.text("cycle").is_some_and(|cycles| cycles.labels.len() > 2) {
            tables.push(table(self, "change", &["command = \"change\"".to_owned(), of_all]));
        }
        let tables: String = tables.into_iter().flatten().collect();
        Plan::parse(&format!("[defaults]\nperiod = \"cycle\"\nhide_over_rse_pct = 50\n{tables}"))
    }
}
