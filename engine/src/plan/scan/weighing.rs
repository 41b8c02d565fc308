//! How records are expanded to the hectare.

use crate::diagnose::{Error, Journal, Result, facts};
use crate::inventory::Inventory;
use crate::read::{Table, cell};
use crate::request::Pool;

/// What says how many trees per hectare a record stands for, where its own `per_ha` does not.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Weighing {
    ByArea,
    /// From this diameter, by the larger plot's area.
    Nested(f64),
    /// By the circles or the angle count of the settings.
    ByDiameter,
}

pub(super) fn weighing(inventory: &Inventory, pool: Pool, table: &Table, journal: &mut Journal) -> Result<Weighing> {
    let plots = &inventory.plots;
    let design = &inventory.settings.design;
    let has_own_area = pool == Pool::Deadwood && plots.has("deadwood_area_ha");
    // Dead wood has plots of its own, unless it is standing trees that were tallied with the living.
    let is_tallied = pool == Pool::Live || (!has_own_area && table.has("dbh_cm"));
    note_unused_count(table, journal);
    if design.weighs_by_diameter() && is_tallied {
        return Ok(Weighing::ByDiameter);
    }
    if !table.has("per_ha") && !has_own_area {
        let others =
            format!("{} has no per_ha to stand in for it, and no circles or basal_area_factor apply", table.name);
        plots.require("area_ha").map_err(|error| error.detail(others))?;
    }
    if !is_tallied || !plots.has("large_tree_area_ha") {
        return Ok(Weighing::ByArea);
    }
    if pool == Pool::Deadwood {
        let is_among_trees =
            inventory.trees.as_ref().is_some_and(|trees| trees.paths().any(|path| table.paths().next() == Some(path)));
        if !is_among_trees && !table.has("per_ha") {
            journal.push(facts::SnagsOnSmallPlot {});
        }
        return Ok(design.large_tree_dbh_cm.filter(|_| is_among_trees).map_or(Weighing::ByArea, Weighing::Nested));
    }
    match design.large_tree_dbh_cm {
        None if !table.has("per_ha") => {
            Err(Error::data("bad_settings", "has large_tree_area_ha, but no setting says which trees are large")
                .in_file(plots.file())
                .remedy("set large_tree_dbh_cm under [design] in inventory.toml; in Korea it is 30"))
        }
        threshold => Ok(threshold
            .filter(|_| table.has("dbh_cm") || !table.has("per_ha"))
            .map_or(Weighing::ByArea, Weighing::Nested)),
    }
}

/// A column that seems to say how many trees a row stands for.
fn note_unused_count(table: &Table, journal: &mut Journal) {
    const COUNTS: [&str; 13] = [
        "treecount",
        "count",
        "ntrees",
        "trees",
        "numtrees",
        "stemcount",
        "nstems",
        "stems",
        "tally",
        "frequency",
        "anzahl",
        "nombre",
        "본수",
    ];
    const DENSITIES: [&str; 10] = [
        "tpa",
        "tph",
        "tpaunadj",
        "treesha",
        "treesperha",
        "stemsha",
        "stemsperha",
        "nha",
        "expansion",
        "expansionfactor",
    ];
    if table.has("per_ha") {
        return;
    }
    for column in table.columns().filter(|column| !table.feeds(column)) {
        let name = cell::column_key(column);
        let sql = if COUNTS.contains(&name.as_str()) {
            format!("{column} / PLOT_HECTARES")
        } else if DENSITIES.contains(&name.as_str()) {
            column.to_owned()
        } else {
            continue;
        };
        journal.push(facts::UnusedCount { table: table.name, column: column.to_owned(), sql });
    }
}
