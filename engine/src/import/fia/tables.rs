//! The published tables as rows to read, and the inventory's as rows to write. Both stream.

use std::collections::BTreeMap;
use std::fs::File;
use std::path::{Path, PathBuf};

use parquet::arrow::ArrowWriter;

use super::downloads;
use crate::diagnose::wording::listed;
use crate::diagnose::{Address, Error, Journal, Phrase, Progress, Result, facts};
use crate::output::parquet_properties;
use crate::read::{Batch, Form, Table, WantedColumn};
use crate::table::Columns;

const CHUNK_ROWS: usize = 1 << 16;

/// Each table of all the states together.
pub(super) struct Database {
    tables: BTreeMap<&'static str, Table>,
    sources: String,
    progress: Progress,
}

impl Database {
    pub(super) fn open(
        sources: &[PathBuf],
        is_wanted: impl Fn(&str) -> bool,
        progress: &Progress,
        journal: &mut Journal,
    ) -> Result<Self> {
        let files = downloads::files(sources, is_wanted, journal)?;
        let open = |(name, files)| Ok((name, downloads::open(name, files)?));
        let tables: BTreeMap<_, _> = files.into_iter().map(open).collect::<Result<_>>()?;
        let progress = progress.start(tables.values().map(Table::rows).sum());
        Ok(Self { tables, sources: listed(sources.iter().map(|source| source.display())), progress })
    }

    pub(super) fn has(&self, table: &str, column: &str) -> bool {
        self.tables.get(table).is_some_and(|table| table.has(column))
    }

    /// Whether there is a table; if not, says what that costs.
    pub(super) fn has_or_warn(&self, table: &str, cost: Phrase, journal: &mut Journal) -> bool {
        if !self.tables.contains_key(table) {
            journal.push(facts::TableMissing { table: table.to_owned(), cost });
        }
        self.tables.contains_key(table)
    }

    /// A column whose name ends in `?` may be absent, and is then blank.
    pub(super) fn each_row(
        &self,
        name: &str,
        texts: &[&'static str],
        numbers: &[&'static str],
        journal: &mut Journal,
        mut take: impl FnMut(Row) -> Result<()>,
    ) -> Result<()> {
        let table = self.tables.get(name).ok_or_else(|| {
            Error::data("missing_table", format!("has no table {name}")).in_file(&self.sources).remedy(format!(
                "add the state's {name}, such as RI_{name}.csv, or give its whole archive from the FIA DataMart"
            ))
        })?;
        let (mut names, mut wants) = (Vec::new(), Vec::new());
        for (column, form) in
            texts.iter().map(|text| (text, Form::Code)).chain(numbers.iter().map(|number| (number, Form::Number)))
        {
            let name = column.trim_end_matches('?');
            if name == *column || table.has(name) {
                table.require(name)?;
                names.push((name, form));
                wants.push(WantedColumn::new(name, form));
            }
        }
        for task in table.tasks(&mut Journal::default()) {
            table.read(&task, &wants, journal, &mut |batch, _| {
                self.progress.advance(batch.len());
                (0..batch.len()).try_for_each(|at| take(Row { batch, names: &names, at }))
            })?;
        }
        journal.refuse_errors()
    }
}

#[derive(Clone, Copy)]
pub(super) struct Row<'a> {
    batch: &'a Batch<'a>,
    names: &'a [(&'static str, Form)],
    at: usize,
}

impl<'a> Row<'a> {
    fn slot(self, column: &str, form: Form) -> Option<usize> {
        self.names.iter().position(|own| *own == (column.trim_end_matches('?'), form))
    }

    /// Empty for a blank.
    pub(super) fn text(self, column: &str) -> &'a str {
        self.slot(column, Form::Code).map_or("", |slot| self.batch.codes(slot).get(self.at))
    }

    /// NaN for a blank.
    pub(super) fn number(self, column: &str) -> f64 {
        self.slot(column, Form::Number).map_or(f64::NAN, |slot| self.batch.numbers(slot)[self.at])
    }

    /// Those of some columns that the table has, under their own names.
    pub(super) fn kept(self, columns: &[&'static str]) -> Vec<Field> {
        let present = columns.iter().filter(|column| self.slot(column, Form::Code).is_some());
        present.map(|column| text(column.trim_end_matches('?'), self.text(column))).collect()
    }

    pub(super) fn address(self, column: &'a str) -> Address<'a> {
        self.batch.address(self.at, column)
    }
}

#[derive(Clone)]
pub(super) enum Value {
    Text(String),
    Number(f64),
}

pub(super) type Field = (&'static str, Value);

pub(super) fn text(column: &'static str, value: &str) -> Field {
    (column, Value::Text(value.to_owned()))
}

pub(super) fn number(column: &'static str, value: f64) -> Field {
    (column, Value::Number(value))
}

/// A Parquet table with the columns of its first row. A later row's missing ones are blank.
pub(super) struct Writer {
    path: PathBuf,
    file: Option<ArrowWriter<File>>,
    columns: Vec<Field>,
    waiting: Vec<Vec<Field>>,
    rows: usize,
}

impl Writer {
    pub(super) fn new(folder: &Path, name: &str) -> Self {
        Self {
            path: folder.join(format!("{name}.parquet")),
            file: None,
            columns: Vec::new(),
            waiting: Vec::new(),
            rows: 0,
        }
    }

    pub(super) fn push(&mut self, row: Vec<Field>) -> Result<()> {
        if self.columns.is_empty() {
            self.columns.clone_from(&row);
        }
        self.waiting.push(row);
        self.rows += 1;
        if self.waiting.len() == CHUNK_ROWS { self.flush() } else { Ok(()) }
    }

    fn flush(&mut self) -> Result<()> {
        let (mut table, rows) = (Columns::default(), std::mem::take(&mut self.waiting));
        for (at, (name, kind)) in self.columns.iter().enumerate() {
            let is_it = |field: &&Field| field.0 == *name;
            let cells = rows
                .iter()
                .map(|row| row.get(at).filter(is_it).or_else(|| row.iter().find(is_it)).map(|(_, value)| value));
            match kind {
                Value::Text(_) => {
                    table.text(name, cells.map(|cell| if let Some(Value::Text(text)) = cell { text } else { "" }))
                }
                Value::Number(_) => table.floats(
                    name,
                    cells.map(|cell| if let Some(Value::Number(number)) = cell { *number } else { f64::NAN }),
                ),
            }
        }
        let batch = table.finish();
        let mut write = || -> std::io::Result<()> {
            let file = match &mut self.file {
                Some(file) => file,
                none => none.insert(ArrowWriter::try_new(
                    File::create(&self.path)?,
                    batch.schema(),
                    Some(parquet_properties().build()),
                )?),
            };
            Ok(file.write(&batch)?)
        };
        write().map_err(|cause| Error::unwritable(&self.path, cause))
    }

    /// Gives the number of rows. Without any, there is no file.
    pub(super) fn finish(mut self) -> Result<usize> {
        if !self.waiting.is_empty() {
            self.flush()?;
        }
        self.file.map(ArrowWriter::close).transpose().map_err(|cause| Error::unwritable(&self.path, cause))?;
        Ok(self.rows)
    }
}
