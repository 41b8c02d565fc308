//! Opens an inventory's tables.

use std::fmt;
use std::path::{Path, PathBuf};

use super::settings::{Settings, TableName};
use crate::diagnose::{Error, Progress, Result};
use crate::read::{Reading, Table, locate};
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
];
pub(crate) const AREA_COLUMNS: &[&str] = &["region", "area_ha", "year"];
const STRATA_COLUMNS: &[&str] = &["region", "stratum", "cycle", "area_ha", "points"];

/// A folder of tables: `plots`, `trees`, `deadwood`, `areas` and `strata`, with `inventory.toml`.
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
    pub(crate) progress: Progress,
}

impl Inventory {
    /// Finds the tables in `folder`, and reads its settings.
    pub fn open(folder: impl AsRef<Path>) -> Result<Self> {
        let mut failures = Vec::new();
        let inventory = Self::open_what_opens(folder.as_ref(), &mut failures)?;
        failures.into_iter().next().map_or(Ok(inventory), Err)
    }

    /// Goes on without any table but `plots` that fails to open.
    pub(crate) fn open_what_opens(folder: &Path, failures: &mut Vec<Error>) -> Result<Self> {
        if !folder.is_dir() {
            return Err(Error::data("missing_table", "is not a folder")
                .in_file(folder.display())
                .remedy("give the folder that holds the tables plots and trees"));
        }
        let settings_file = locate::entries(folder)?
            .into_iter()
            .find(|path| path.file_name().is_some_and(|name| name.eq_ignore_ascii_case("inventory.toml")));
        let settings = settings_file.as_deref().map(Settings::load).transpose()?.unwrap_or_default();
        let open = |name: TableName, reading: Reading| -> Result<Option<Table>> {
            let files = match settings.tables.get(&name).and_then(|table| table.path.as_ref()) {
                Some(pattern) => locate::by_pattern(folder, pattern)?,
                None => locate::by_name(folder, reading.table)?,
            };
            let reading = configured(folder, &settings, name, reading)?;
            (!files.found.is_empty()).then(|| Table::open(files, &reading)).transpose()
        };
        let mut optional = |name: TableName, reading: Reading| {
            open(name, reading).map_err(|error| failures.push(error)).ok().flatten()
        };
        Ok(Self {
            plots: open(TableName::Plots, Reading::of("plots", PLOT_COLUMNS))?
                .ok_or_else(|| missing_table(folder, "plots"))?,
            trees: optional(TableName::Trees, Reading::of("trees", RECORD_COLUMNS)),
            deadwood: optional(TableName::Deadwood, Reading::of("deadwood", RECORD_COLUMNS)),
            areas: optional(TableName::Areas, Reading::of("areas", AREA_COLUMNS)),
            strata: optional(TableName::Strata, Reading::of("strata", STRATA_COLUMNS)),
            folder: folder.to_owned(),
            progress: Progress::default(),
            settings_file,
            settings,
        })
    }

    /// Calls `listener`, from any thread, with the records read so far and the records in all.
    #[must_use]
    pub fn on_progress(self, listener: impl Fn(u64, u64) + Send + Sync + 'static) -> Self {
        Self { progress: Progress::new(listener), ..self }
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
        self.settings.name.clone().unwrap_or_else(of_folder)
    }

    pub(crate) fn records(&self, pool: Pool) -> Result<&Table> {
        let table = if pool == Pool::Deadwood { &self.deadwood } else { &self.trees };
        table.as_ref().ok_or_else(|| missing_table(&self.folder, pool.table()))
    }

    /// How a table is to be read, with what the settings say of it.
    pub(crate) fn reading(&self, name: TableName, reading: Reading) -> Result<Reading> {
        configured(&self.folder, &self.settings, name, reading)
    }

    /// The settings file and every file of a table.
    pub(crate) fn files(&self) -> impl Iterator<Item = &PathBuf> {
        let optional = [&self.trees, &self.deadwood, &self.areas, &self.strata].into_iter().flatten();
        self.settings_file.iter().chain([&self.plots].into_iter().chain(optional).flat_map(Table::paths))
    }
}

fn configured(folder: &Path, settings: &Settings, name: TableName, reading: Reading) -> Result<Reading> {
    let Some(table) = settings.tables.get(&name) else { return Ok(reading) };
    let in_settings = |error: Error| match error.place().file {
        Some(_) => error,
        None => error.in_file(folder.join("inventory.toml").display()),
    };
    table.apply(reading, folder).map_err(in_settings)
}

fn missing_table(folder: &Path, name: &str) -> Error {
    Error::data("missing_table", format!("has no table {name}")).in_file(folder.display()).remedy(format!(
        "add {name}.parquet, {name}.csv, {name}.xlsx or a folder {name}/, or set path under [tables.{name}] in inventory.toml"
    ))
}

impl fmt::Debug for Inventory {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Inventory").field("folder", &self.folder).finish_non_exhaustive()
    }
}
