//! Opens an inventory's tables.

use std::fmt;
use std::path::{Path, PathBuf};

use super::Tables;
use super::settings::{Settings, TableName};
use crate::diagnose::wording::{listed, suggestion};
use crate::diagnose::{Error, Result};
use crate::read::{Reading, Table, cell, locate};
use crate::request::Pool;

pub(super) const PLOT_COLUMNS: &[&str] = &[
    "plot_id",
    "cycle",
    "year",
    "region",
    "stratum",
    "cluster_id",
    "in_population",
    "area_ha",
    "large_tree_area_ha",
    "deadwood_area_ha",
    "forest_share",
    "relocated",
    "interval_years",
];
pub(super) const RECORD_COLUMNS: &[&str] = &[
    "plot_id",
    "cycle",
    "species",
    "leaf_type",
    "dbh_cm",
    "height_m",
    "volume_m3",
    "per_ha",
    "decay_class",
    "position",
    "diameter_cm",
    "length_m",
    "tree_status",
];
pub(crate) const AREA_COLUMNS: &[&str] = &["region", "area_ha", "year", "area_se"];
const CONDITION_COLUMNS: &[&str] = &["plot_id", "cycle", "condition_id", "share", "forest"];
/// The cycle of an inventory that has no such column.
const ONLY_CYCLE: &str = "1";
/// The cycle of a table that has none, beside plots that have.
pub(super) const UNNAMED_CYCLE: &str = "(none)";
const STRATA_COLUMNS: &[&str] = &["region", "stratum", "cycle", "area_ha", "points"];

/// A folder of tables: `plots`, `trees`, `deadwood`, `areas`, `strata` and `conditions`, with `inventory.toml`.
///
/// Opening reads only headers. Each question asked of it is one pass over the records, on the
/// current [rayon](https://docs.rs/rayon) thread pool.
pub struct Inventory {
    pub(crate) folder: PathBuf,
    pub(crate) settings_file: Option<PathBuf>,
    pub(crate) settings: Settings,
    pub(crate) plots: Table,
    pub(crate) trees: Option<Table>,
    pub(crate) deadwood: Option<Table>,
    pub(crate) areas: Option<Table>,
    pub(crate) strata: Option<Table>,
    pub(crate) conditions: Option<Table>,
    pub(crate) fates: Option<Table>,
    pub(crate) overlaps: Option<Table>,
    pub(crate) tables: Tables,
}

impl Tables {
    /// Reads the settings and the tables' headers, and all of the supplied tables that describe plots.
    pub fn open(&self) -> Result<Inventory> {
        let mut failures = Vec::new();
        let inventory = Inventory::open_what_opens(self, &mut failures)?;
        failures.into_iter().next().map_or(Ok(inventory), Err)
    }

    /// The folder's file of this name, in any case of letters.
    pub(crate) fn file_named(&self, name: &str) -> Result<Option<PathBuf>> {
        let entries = self.folder.as_deref().map_or(Ok(Vec::new()), locate::entries)?;
        Ok(entries.into_iter().find(|path| path.file_name().is_some_and(|own| own.eq_ignore_ascii_case(name))))
    }
}

impl Inventory {
    /// Finds the tables in `folder`, and reads its settings.
    pub fn open(folder: impl AsRef<Path>) -> Result<Self> {
        Tables::new().folder(folder).open()
    }

    /// Goes on without any table but `plots` that fails to open.
    pub(crate) fn open_what_opens(tables: &Tables, failures: &mut Vec<Error>) -> Result<Self> {
        let folder = tables.base();
        if !folder.is_dir() {
            return Err(Error::data("missing_table", "is not a folder")
                .in_file(folder.display())
                .remedy("give the folder that holds the tables plots and trees"));
        }
        tables.refuse_unknown_names()?;
        let settings_file = tables.file_named("inventory.toml")?;
        let settings = Settings::load(settings_file.as_deref(), tables.settings.as_deref())?;
        let open = |name: TableName, reading: Reading| tables.open_table(&settings, name, reading);
        let mut optional = |name: TableName, reading: Reading| {
            open(name, reading).map_err(|error| failures.push(error)).ok().flatten()
        };
        let mut inventory = Self {
            plots: open(TableName::Plots, Reading::of("plots", PLOT_COLUMNS))?.ok_or_else(|| no_plots(tables))?,
            trees: optional(TableName::Trees, Reading::of("trees", RECORD_COLUMNS)),
            deadwood: optional(TableName::Deadwood, Reading::of("deadwood", RECORD_COLUMNS)),
            areas: optional(TableName::Areas, Reading::of("areas", AREA_COLUMNS)),
            strata: optional(TableName::Strata, Reading::of("strata", STRATA_COLUMNS)),
            conditions: optional(TableName::Conditions, Reading::of("conditions", CONDITION_COLUMNS)),
            fates: optional(TableName::Fates, Reading { stands_for: "trees", ..Reading::of("fates", RECORD_COLUMNS) }),
            overlaps: optional(TableName::Overlaps, Reading::of("overlaps", CONDITION_COLUMNS)),
            folder: folder.to_owned(),
            tables: tables.clone(),
            settings_file,
            settings,
        };
        inventory.assume_one_cycle()?;
        if failures.is_empty() {
            inventory.find_supplied_columns()?;
        }
        Ok(inventory)
    }

    fn assume_one_cycle(&mut self) -> Result<()> {
        let is_named = self.plots.has("cycle");
        for table in [&mut self.trees, &mut self.deadwood, &mut self.conditions].into_iter().flatten() {
            if table.has("cycle") {
                self.plots.require("cycle").map_err(|error| error.detail(format!("{} has one", table.name)))?;
            } else {
                table.assume("cycle", UNNAMED_CYCLE);
            }
        }
        if !is_named {
            self.plots.assume("cycle", ONLY_CYCLE);
        }
        Ok(())
    }

    /// Gives each column under `[pools]` its table's name. A pool's own volumes become its `volume_m3`,
    /// so that factors, equations and checks work on them.
    fn find_supplied_columns(&mut self) -> Result<()> {
        for (pool, variables) in &mut self.settings.pools {
            let own = if pool == "deadwood" { [&self.deadwood, &self.trees] } else { [&self.trees, &self.deadwood] };
            let [first, last] = own.map(Option::as_ref);
            let tables =
                Vec::from_iter([first, Some(&self.plots), self.conditions.as_ref(), last].into_iter().flatten());
            for (variable, column) in variables.iter_mut() {
                let mut having = tables.iter().filter(|table| table.has(column));
                let message = match (having.next(), having.next()) {
                    (Some(table), None) => {
                        *column = format!("{}.{}", table.name, cell::bare(column));
                        continue;
                    }
                    (Some(one), Some(other)) => format!("is in both {} and {}", one.name, other.name),
                    _ => format!(
                        "is no column{}",
                        suggestion(cell::bare(column), tables.iter().flat_map(|table| table.columns()))
                    ),
                };
                return Err(Error::data(
                    "bad_settings",
                    format!("{variable} under [pools.{pool}]: `{column}` {message}"),
                )
                .in_file(self.tables.settings_name())
                .remedy(
                    "name a column with its table, as in trees.carbon_t, plots.volume_m3_ha or conditions.soil_t_ha",
                ));
            }
        }
        for (pool, table) in [("live", &mut self.trees), ("deadwood", &mut self.deadwood)] {
            let (Some(variables), Some(table)) = (self.settings.pools.get_mut(pool), table) else { continue };
            if let Some(column) = variables.get("volume").filter(|column| table.has(column)) {
                table.alias("volume_m3", cell::bare(column));
                if let Some(fates) = self.fates.as_mut().filter(|fates| pool == "live" && fates.has(column)) {
                    fates.alias("volume_m3", cell::bare(column));
                }
                variables.remove("volume");
            }
        }
        Ok(())
    }

    /// Calls `listener`, from any thread, with the records read so far and the records in all.
    #[must_use]
    pub fn on_progress(mut self, listener: impl Fn(u64, u64) + Send + Sync + 'static) -> Self {
        self.tables.progress = self.tables.progress.heard_by(listener);
        self
    }

    /// What a report calls it.
    pub(crate) fn name(&self) -> String {
        let of_folder = || {
            self.folder
                .canonicalize()
                .unwrap_or_default()
                .file_name()
                .unwrap_or_default()
                .to_string_lossy()
                .into_owned()
        };
        self.settings
            .name
            .clone()
            .unwrap_or_else(|| if self.tables.folder.is_some() { of_folder() } else { "Forest inventory".to_owned() })
    }

    /// It is opened only when it is asked for, since it may be a whole map.
    pub(crate) fn auxiliary(&self) -> Result<Table> {
        let reading =
            Reading::of("auxiliary", &["point_id", "cluster_id", "region", "cells", "area_ha", "cycle", "year"]);
        self.tables
            .open_table(&self.settings, TableName::Auxiliary, reading)?
            .ok_or_else(|| self.tables.missing("auxiliary"))
    }

    pub(crate) fn records(&self, pool: Pool) -> Result<&Table> {
        let table = if pool == Pool::Deadwood { &self.deadwood } else { &self.trees };
        table.as_ref().ok_or_else(|| self.tables.missing(pool.table()))
    }

    /// How a table is to be read, with what the settings say of it.
    pub(crate) fn reading(&self, name: TableName, reading: Reading) -> Result<Reading> {
        self.tables.configured(&self.settings, name, reading)
    }

    /// The settings file and every file of a table.
    pub(crate) fn files(&self) -> impl Iterator<Item = &PathBuf> {
        let optional =
            [&self.trees, &self.deadwood, &self.areas, &self.strata, &self.conditions, &self.fates, &self.overlaps]
                .into_iter()
                .flatten();
        let mut seen = std::collections::BTreeSet::new();
        let of_tables = [&self.plots].into_iter().chain(optional).flat_map(Table::paths);
        self.settings_file.iter().chain(of_tables).filter(move |path| seen.insert(*path))
    }
}

/// Lists what the folder does hold, with the settings to start from.
fn no_plots(tables: &Tables) -> Error {
    let entries = tables.folder.as_deref().and_then(|folder| locate::entries(folder).ok()).unwrap_or_default();
    let names: Vec<_> = entries.iter().filter_map(|path| path.file_name()).map(|name| name.to_string_lossy()).collect();
    let error = tables.missing("plots");
    if names.is_empty() {
        return error;
    }
    let start = [
        "an inventory.toml to start from, with your files' and columns' names in place of the capitals:",
        "  [tables.plots]",
        "  path = \"PLOT_FILE\"",
        "  columns = { plot_id = \"PLOT\", year = \"YEAR\", region = \"REGION\", area_ha = { value = 0.05 } }",
        "  [tables.trees]",
        "  path = \"TREE_FILE\"",
        "  columns = { plot_id = \"PLOT\", dbh_cm = \"DIAMETER\", volume_m3 = \"VOLUME\" }",
    ];
    start.into_iter().fold(error.detail(format!("it holds {}", listed(names))), Error::detail)
}

impl fmt::Debug for Inventory {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Inventory").field("folder", &self.folder).finish_non_exhaustive()
    }
}
