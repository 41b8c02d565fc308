//! The column that names the districts of `auxiliary`.

use super::predictors::Predictor;
use super::{OWN_COLUMNS, may_be_means};
use crate::diagnose::{Error, Journal, Result};
use crate::inventory::{ALL, Inventory, is_total};
use crate::plan::Query;
use crate::read::{Frame, Table, WantedColumn};
use crate::request::Grouping;
use crate::table::RESULT_COLUMNS;

const USUAL: &str = "district";

/// Also `North Total`, as a spreadsheet names its subtotals. `National Park` is none.
pub(crate) fn names_a_total(name: &str) -> bool {
    let is_sum = |word: &str| ["total", "subtotal", "합계", "소계"].contains(&word.to_lowercase().as_str());
    is_total(name) || name.split(|c: char| !c.is_alphanumeric()).any(is_sum)
}

pub(super) fn asked_for(name: &String, query: &Query) -> Result<Grouping> {
    let mut groupings = Grouping::parse(std::slice::from_ref(name))?;
    let mut taken = RESULT_COLUMNS.to_vec();
    taken.extend(["region", "model", "direct_mean", "direct_se", "r_squared"]);
    taken.extend(query.groupings.iter().map(|other| other.name.as_str()));
    Grouping::refuse_names(&groupings, &taken)?;
    groupings.pop().filter(|only| groupings.is_empty() && only.breaks.is_empty()).ok_or_else(|| {
        Error::usage("bad_request", "the district is one column, without classes")
            .remedy("map a column for it in inventory.toml")
    })
}

/// Even an estimate for the region alone must tell a total from the districts, and one district's years from another's.
pub(super) fn unasked(inventory: &Inventory, table: &Table, predictors: &[Predictor]) -> Result<Option<String>> {
    let is_other =
        |column: &&str| !OWN_COLUMNS.contains(column) && predictors.iter().all(|predictor| predictor.column != *column);
    let others: Vec<&str> = table.columns().filter(is_other).collect();
    let usual = others.iter().copied().find(|column| *column == USUAL);
    if !may_be_means(table) {
        let is_dated = table.has("year") || table.has("cycle");
        return Ok(usual.filter(|_| is_dated).map(str::to_owned));
    }

    let load = |table| Frame::load(table, others.iter().copied().map(WantedColumn::text), &mut Journal::default());
    let means = load(table)?;
    let plots = load(&inventory.plots)?;
    let is_in_plots = |column: &str, name: &str| plots.text(column).is_some_and(|own| own.labels.find(name).is_some());
    let names = |column: &str| means.text(column).into_iter().flat_map(|names| names.labels.iter());

    let lists_all = |column: &&str| names(column).any(|name| name == ALL);
    let lists_total = |column: &&str| names(column).any(|name| names_a_total(name) && !is_in_plots(column, name));
    // Measurements that both tables have are seldom whole numbers, and seldom the same in both.
    let joins_plots = |column: &&str| {
        let Some((listed, own)) = means.text(column).zip(plots.text(column)) else { return false };
        let joined = (0..plots.len()).filter(|&row| listed.labels.find(own.get(row)).is_some()).count();
        let has_fractions = names(column).any(|name| name.parse().is_ok_and(|number: f64| number.fract() != 0.0));
        2 * joined > plots.len() && !has_fractions
    };
    let is_weighted = table.has("cells") || table.has("area_ha");
    let columns = || others.iter().copied();
    let found = columns()
        .find(lists_all)
        .or_else(|| usual.filter(lists_total))
        .or_else(|| columns().find(lists_total))
        .or(usual)
        .or_else(|| columns().find(joins_plots).filter(|_| is_weighted));
    Ok(found.map(str::to_owned))
}
