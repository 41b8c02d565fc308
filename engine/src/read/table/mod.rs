//! A table in one or more files, read by column name.

pub(crate) mod locate;
mod part;

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use arrow_array::ArrayRef;
use locate::Located;
use part::{Part, Position};
use rayon::prelude::*;

use super::batch::{Batch, Column, Want};
use super::source::{Cells, Slice};
use super::{Mapping, Reading, Workbook, cell};
use crate::diagnose::wording::{listed, suggestion};
use crate::diagnose::{Error, Journal, Result};

/// A slice of a table that one thread reads.
pub(crate) struct Task {
    part: usize,
    slice: Slice,
}

impl Task {
    /// Zero where it is not known beforehand.
    pub(super) fn rows(&self) -> usize {
        self.slice.rows
    }
}

pub(crate) struct Table {
    pub(crate) name: &'static str,
    parts: Vec<Part>,
    mappings: BTreeMap<String, Mapping>,
    /// Every column that some part has, and the mapped ones.
    columns: Vec<String>,
}

impl Table {
    pub(crate) fn open(files: Vec<Located>, reading: &Reading) -> Result<Self> {
        let parts: Vec<Result<Part>> = files.into_par_iter().map(|file| Part::open(file, reading)).collect();
        Self::of_parts(parts.into_iter().collect::<Result<_>>()?, reading)
    }

    pub(crate) fn at_path(path: &Path, reading: &Reading) -> Result<Self> {
        Self::open(locate::at_path(path)?, reading)
    }

    pub(crate) fn built_in(file: &str, text: &'static str, reading: &Reading) -> Result<Self> {
        Self::of_parts(vec![Part::of(super::text::built_in(file, text, reading)?)], reading)
    }

    pub(crate) fn of_sheet(book: &Arc<Workbook>, sheet: &String, reading: &Reading) -> Result<Self> {
        Self::of_parts(vec![Part::of(super::workbook::sheet(book, sheet, reading)?)], reading)
    }

    fn of_parts(parts: Vec<Part>, reading: &Reading) -> Result<Self> {
        let mut columns: Vec<String> = Vec::new();
        for name in parts.iter().flat_map(Part::columns) {
            if !name.is_empty() && !columns.contains(name) {
                columns.push(name.clone());
            }
        }
        let mut table = Self { name: reading.table, parts, mappings: BTreeMap::new(), columns };
        for mapping in reading.mappings.values() {
            table.require(&mapping.from)?;
        }
        let unknown: Vec<String> = reading.mappings.keys().filter(|name| !table.has(name)).cloned().collect();
        table.columns.extend(unknown);
        table.mappings = reading.mappings.clone();
        Ok(table)
    }

    pub(crate) fn columns(&self) -> impl Iterator<Item = &str> {
        self.columns.iter().map(String::as_str)
    }

    pub(crate) fn has(&self, column: &str) -> bool {
        let key = cell::column_key(column);
        self.columns().any(|name| name == column || (!key.is_empty() && cell::column_key(name) == key))
    }

    pub(crate) fn holds_floats(&self, column: &str) -> bool {
        self.parts.iter().any(|part| part.holds_floats(self.source_of(column).0))
    }

    /// The first file, to stand for the table in a message.
    pub(crate) fn file(&self) -> &str {
        self.parts[0].source.name()
    }

    pub(crate) fn paths(&self) -> impl Iterator<Item = &PathBuf> {
        self.parts.iter().filter_map(|part| part.path.as_ref())
    }

    /// An estimate, for text files and sheets.
    pub(crate) fn rows(&self) -> u64 {
        self.parts.iter().fold(0, |sum, part| sum.saturating_add(part.source.rows()))
    }

    pub(crate) fn require(&self, column: &str) -> Result<()> {
        if self.has(column) { Ok(()) } else { Err(self.missing(column, &self.parts[0])) }
    }

    fn missing(&self, column: &str, part: &Part) -> Error {
        let names = || part.columns().map(String::as_str).filter(|name| !name.is_empty());
        let is_mappable = ["plots", "trees", "deadwood", "areas", "strata"].contains(&self.name);
        let mapping = format!(
            ", or map it in inventory.toml under [tables.{}]: columns = {{ {column} = \"ITS_NAME\" }}",
            self.name
        );
        Error::data("missing_column", format!("has no column `{column}`{}", suggestion(column, names())))
            .in_file(part.source.name())
            .detail(format!("its columns are {}", listed(names())))
            .remedy(format!("add or rename the column{}", if is_mappable { mapping.as_str() } else { "" }))
    }

    fn source_of<'a>(&'a self, column: &'a str) -> (&'a str, f64) {
        self.mappings.get(column).map_or((column, 1.0), |mapping| (&mapping.from, mapping.times))
    }

    pub(crate) fn tasks(&self) -> Vec<Task> {
        let of_part =
            |(part, file): (usize, &Part)| file.source.slices().into_iter().map(move |slice| Task { part, slice });
        self.parts.iter().enumerate().flat_map(of_part).collect()
    }

    /// Passes the wanted columns of one task to `sink`, batch by batch.
    pub(crate) fn read(
        &self,
        task: &Task,
        wants: &[Want],
        journal: &mut Journal,
        sink: &mut dyn FnMut(&Batch, &mut Journal) -> Result<()>,
    ) -> Result<()> {
        let part = &self.parts[task.part];
        let locate =
            |want: &Want| part.find(self.source_of(&want.column).0)?.ok_or_else(|| self.missing(&want.column, part));
        let positions: Vec<Position> = wants.iter().map(locate).collect::<Result<_>>()?;
        let stored =
            positions.iter().filter_map(|position| if let Position::Stored(at) = position { Some(*at) } else { None });
        let constants: Vec<Option<ArrayRef>> = positions.iter().map(|position| part.constant(*position)).collect();
        let columns = wants
            .iter()
            .zip(&positions)
            .map(|(want, position)| Column::new(want, part.style(*position), self.source_of(&want.column).1));
        let mut batch = Batch::new(self.name, part.source.name(), columns.collect());
        part.source.read(&task.slice, &stored.collect::<Vec<_>>(), &mut |stored, rows| {
            let (mut stored, mut constant) = (stored.iter_mut(), Cells::default());
            batch.rows = rows;
            for (want, value) in constants.iter().enumerate() {
                if let Some(value) = value {
                    constant.keyed(value, batch.len()).fill(0);
                    batch.fill(want, &mut constant, journal)?;
                } else if let Some(cells) = stored.next() {
                    batch.fill(want, cells, journal)?;
                }
            }
            sink(&batch, journal)
        })
    }
}
