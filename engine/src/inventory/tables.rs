//! Where an inventory's tables and settings come from.

use std::collections::BTreeMap;
use std::fmt;
use std::path::{Path, PathBuf};
use std::sync::atomic::AtomicBool;
use std::sync::{Arc, Mutex};

use arrow_array::{RecordBatch, RecordBatchReader};
use arrow_schema::{ArrowError, SchemaRef};

use super::settings::{Paths, Settings, TableName};
use crate::diagnose::wording::{listed, quoted, suggestion};
use crate::diagnose::{Error, Progress, Result};
use crate::read::{Access, Batches, Job, Reading, Runner, Supplied, Table, locate};

const NAMES: [&str; 9] =
    ["plots", "trees", "deadwood", "areas", "strata", "conditions", "fates", "overlaps", "auxiliary"];

/// The tables of an inventory: from a folder, as Arrow, or some of each.
///
/// ```
/// use std::sync::Arc;
///
/// use nfi_engine::arrow_array::{ArrayRef, Float64Array, RecordBatch, RecordBatchIterator, StringArray};
/// use nfi_engine::{Request, Tables};
///
/// let plots = RecordBatch::try_from_iter([
///     ("plot_id", Arc::new(StringArray::from(vec!["A", "B"])) as ArrayRef),
///     ("stock", Arc::new(Float64Array::from(vec![100.0, 200.0]))),
/// ])?;
/// let settings = "tables.plots.columns = { year = { value = 2020 }, region = { value = 'R' } }
///     pools.live.volume = 'plots.stock'";
/// let batches = RecordBatchIterator::new([Ok(plots.clone())], plots.schema());
/// let results = Tables::new().stream("plots", batches).settings(settings).open()?.estimate(&Request::new())?;
/// assert_eq!(results.table()["mean"].as_ref(), &Float64Array::from(vec![150.0]));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Default)]
#[must_use]
pub struct Tables {
    pub(crate) folder: Option<PathBuf>,
    pub(super) settings: Option<String>,
    pub(crate) supplied: BTreeMap<String, Arc<Supplied>>,
    files: BTreeMap<String, Vec<String>>,
    pub(crate) shared: BTreeMap<String, Arc<Runner>>,
    pub(crate) progress: Progress,
}

impl Tables {
    /// None yet. Without a folder, paths in the settings start from the working directory.
    pub fn new() -> Self {
        Self::default()
    }

    /// Takes `inventory.toml`, and every table that is not supplied, from a folder.
    pub fn folder(self, folder: impl AsRef<Path>) -> Self {
        Self { folder: Some(folder.as_ref().to_owned()), ..self }
    }

    /// Settings as in `inventory.toml`. Each overrides the same one in the folder.
    pub fn settings(self, toml: impl Into<String>) -> Self {
        Self { settings: Some(toml.into()), ..self }
    }

    fn with(mut self, name: &str, access: Access) -> Self {
        self.supplied.insert(name.to_owned(), Supplied::new(name, access));
        self
    }

    /// A table such as `plots` or `trees`. Each call of `open` gives all its rows, from the first.
    pub fn table<R: RecordBatchReader + Send + 'static>(
        self,
        name: &str,
        open: impl Fn() -> std::result::Result<R, ArrowError> + Send + Sync + 'static,
    ) -> Self {
        self.with(name, Access::Table(Box::new(move || Ok(Box::new(open()?) as Batches))))
    }

    /// A table that can be read once. A stream of records answers one question, and the next is an error.
    pub fn stream(self, name: &str, batches: impl RecordBatchReader + Send + 'static) -> Self {
        self.with(name, Access::Stream(Mutex::new(Some(Box::new(batches)))))
    }

    /// Records that lie in parts on other machines.
    ///
    /// For each scan, `run` has every part call [`Inventory::scan_part`](crate::Inventory::scan_part), on an
    /// inventory with the same other tables and settings, and gives back what they return, each once. The
    /// result is the same bits as from one machine. So that errors can name a row, a part may end with an
    /// `Int64` column `__nfi_row`: its partition times 2³³, plus its position there.
    pub fn scattered(
        self,
        name: &str,
        schema: SchemaRef,
        run: impl Fn(&Job) -> std::result::Result<Vec<RecordBatch>, ArrowError> + Send + Sync + 'static,
    ) -> Self {
        self.with(name, Access::Scattered(schema, Box::new(run)))
    }

    /// Takes a table from these files, folders or patterns, in place of its `path` in the settings.
    pub fn files(mut self, name: &str, paths: impl IntoIterator<Item = impl Into<String>>) -> Self {
        self.files.insert(name.to_owned(), paths.into_iter().map(Into::into).collect());
        self
    }

    /// Has other machines scan a table of records whose files they can all read.
    ///
    /// For each scan, `run` chooses a number of shares, has each scanned once by
    /// [`Inventory::scan_share`](crate::Inventory::scan_share) on the same inventory, and gives back what they return. The
    /// result is the same bits as from one machine. A scan that follows trees by their `tree_id` stays on this one.
    pub fn shared(
        mut self,
        name: &str,
        run: impl Fn(&Job) -> std::result::Result<Vec<RecordBatch>, ArrowError> + Send + Sync + 'static,
    ) -> Self {
        self.shared.insert(name.to_owned(), Arc::new(run));
        self
    }

    /// A scan fails with the code `stopped` soon after `flag` is set.
    pub fn stop_when(mut self, flag: Arc<AtomicBool>) -> Self {
        self.progress.stop = flag;
        self
    }

    /// Where paths start from.
    pub(super) fn base(&self) -> &Path {
        self.folder.as_deref().unwrap_or(Path::new("."))
    }

    pub(super) fn refuse_unknown_names(&self) -> Result<()> {
        self.supplied
            .keys()
            .chain(self.files.keys())
            .chain(self.shared.keys())
            .find(|name| !NAMES.contains(&name.as_str()))
            .map_or(Ok(()), |name| {
                Err(Error::usage(
                    "bad_request",
                    format!("there is no table {}{}", quoted(name), suggestion(name, NAMES)),
                )
                .remedy(format!("the tables are {}", listed(NAMES))))
            })
    }

    pub(super) fn open_table(&self, settings: &Settings, name: TableName, reading: Reading) -> Result<Option<Table>> {
        if let Some(supplied) = self.supplied.get(reading.table) {
            return Table::of_arrow(supplied, &self.configured(settings, name, reading)?).map(Some);
        }
        let files = match (settings.tables.get(&name).filter(|table| !table.path.is_empty()), &self.folder) {
            _ if let Some(patterns) = self.files.get(reading.table) => Paths::of(patterns).files(self.base())?,
            (Some(table), _) => table.path.files(self.base())?,
            (None, Some(folder)) => locate::by_name(folder, reading.table)?,
            (None, None) => return Ok(None),
        };
        let reading = self.configured(settings, name, reading)?;
        (!files.found.is_empty()).then(|| Table::open(files, &reading)).transpose()
    }

    pub(super) fn configured(&self, settings: &Settings, name: TableName, reading: Reading) -> Result<Reading> {
        let Some(table) = settings.tables.get(&name) else { return Ok(reading) };
        let in_settings = |error: Error| match error.place().file {
            Some(_) => error,
            None => error.in_file(self.settings_name()),
        };
        table.apply(reading, self.base()).map_err(in_settings)
    }

    /// What messages call the whole.
    pub(crate) fn name(&self) -> String {
        self.folder.as_ref().map_or_else(|| "the inventory".to_owned(), |folder| folder.display().to_string())
    }

    /// What messages call the settings.
    pub(crate) fn settings_name(&self) -> String {
        self.settings
            .as_ref()
            .map_or_else(|| self.base().join("inventory.toml").display().to_string(), |_| "settings".to_owned())
    }

    pub(super) fn missing(&self, name: &str) -> Error {
        let Some(folder) = &self.folder else {
            return Error::data("missing_table", format!("there is no table {name}")).remedy("supply it");
        };
        Error::data("missing_table", format!("has no table {name}")).in_file(folder.display()).remedy(format!(
            "add {name}.parquet, {name}.csv, {name}.xlsx or a folder {name}/, or set path under [tables.{name}] in inventory.toml"
        ))
    }
}

impl fmt::Debug for Tables {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Tables")
            .field("folder", &self.folder)
            .field("supplied", &self.supplied.keys())
            .finish_non_exhaustive()
    }
}
