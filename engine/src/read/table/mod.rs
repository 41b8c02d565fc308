//! A table in one or more files, read by column name.

pub(crate) mod locate;
mod part;
mod recipe;
mod strays;

use std::path::{Path, PathBuf};
use std::sync::Arc;

use locate::Files;
use part::{Part, Position};
use rayon::prelude::*;
use recipe::Recipe;

use super::arrow::{ArrowSource, Supplied};
use super::batch::{Batch, WantedColumn};
use super::expression::{Expression, Node, Op};
use super::number::Style;
use super::source::Slice;
use super::{Mapping, Reading, Workbook, cell};
use crate::diagnose::{Error, Finding, Journal, Result, facts};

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
    reading: Reading,
    /// Every column that some part has, and the looked-up and mapped ones.
    columns: Vec<String>,
    assumed: Vec<String>,
    /// Of a table that came as Arrow.
    pub(crate) supplied: Option<Arc<Supplied>>,
    /// What was noticed in finding and opening it.
    findings: Vec<Finding>,
}

impl Table {
    pub(crate) fn open(Files { found, mut findings }: Files, reading: &Reading) -> Result<Self> {
        let opened: Vec<Result<Vec<Part>>> = found.par_iter().map(|file| Part::open(file, reading)).collect();
        let opened = opened.into_iter().collect::<Result<Vec<_>>>()?;
        let filled = found.iter().zip(&opened).filter(|(_, parts)| parts.iter().any(|part| part.source.rows() > 0));
        findings.extend(strays::twins(
            filled.map(|(file, _)| (file.path.as_path(), file.member.as_deref(), &file.partition[..])),
        ));
        let mut table = Self::of_parts(opened.into_iter().flatten().collect(), reading)?;
        table.findings.extend(findings);
        Ok(table)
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

    pub(crate) fn of_arrow(supplied: &Arc<Supplied>, reading: &Reading) -> Result<Self> {
        let table = Self::of_parts(vec![Part::of(ArrowSource::open(supplied)?)], reading)?;
        Ok(Self { supplied: Some(supplied.clone()), ..table })
    }

    /// Whether it can be read only once.
    pub(crate) fn is_stream(&self) -> bool {
        self.supplied.as_ref().is_some_and(|supplied| supplied.is_stream())
    }

    /// The positions of the first part's columns that `wants` are made from, with or without those of its filter.
    pub(crate) fn sources_of(&self, wants: &[WantedColumn], is_filtered: bool) -> Result<Vec<usize>> {
        let reading = Reading { filter: self.reading.filter.clone().filter(|_| is_filtered), ..self.reading.clone() };
        Ok(Recipe::new(&self.parts[0], &reading, wants)?.stored().into_iter().map(|asked| asked.column).collect())
    }

    fn of_parts(parts: Vec<Part>, reading: &Reading) -> Result<Self> {
        let mut findings: Vec<Finding> = parts.iter().flat_map(|part| part.source.findings()).collect();
        let mut columns: Vec<String> = Vec::new();
        for name in parts.iter().flat_map(Part::columns) {
            if !name.is_empty() && !columns.contains(name) {
                columns.push(name.clone());
            }
        }
        for lookup in &reading.lookups {
            for (name, ..) in &lookup.columns {
                if !has(&columns, name) {
                    columns.push(name.clone());
                } else if !lookup.on.contains(name) {
                    let fact = facts::ColumnBesideLookup {
                        table: reading.table,
                        column: name.clone(),
                        lookup: lookup.file.clone(),
                    };
                    findings.push(Finding::of(fact));
                }
            }
        }
        columns.extend(reading.mappings.keys().filter(|name| !has(&columns, name)).cloned().collect::<Vec<_>>());
        // Every name in the settings is checked now, whether or not a question will need it.
        let named = reading.mappings.keys().chain(reading.lookups.iter().flat_map(|lookup| &lookup.on));
        Recipe::new(&parts[0], reading, &named.map(|name| WantedColumn::text(name)).collect::<Vec<_>>())?;
        Ok(Self {
            name: reading.table,
            parts,
            reading: reading.clone(),
            columns,
            assumed: Vec::new(),
            supplied: None,
            findings,
        })
    }

    /// Gives a column that it lacks one value in every row.
    pub(crate) fn assume(&mut self, column: &str, value: &str) {
        let constant = Expression::of(Node::leaf(Op::Text(value.to_owned())));
        self.reading.mappings.insert(column.to_owned(), Mapping::Computed(constant));
        self.columns.push(column.to_owned());
        self.assumed.push(column.to_owned());
    }

    pub(crate) fn assumes(&self, column: &str) -> bool {
        self.assumed.iter().any(|assumed| assumed == column)
    }

    /// Lets a column be read under another name too.
    pub(crate) fn alias(&mut self, name: &str, column: &str) {
        let mapping = self.reading.mappings.get(column).cloned();
        self.reading
            .mappings
            .insert(name.to_owned(), mapping.unwrap_or(Mapping::Column { from: column.to_owned(), times: 1.0 }));
        self.columns.extend((!self.has(name)).then(|| name.to_owned()));
    }

    /// The columns that every part stores, less those that make keys or choose rows.
    pub(crate) fn describing_columns(&self) -> Vec<&str> {
        let mut taken: Vec<&str> =
            self.reading.filter.iter().flat_map(Expression::columns).map(|column| column.name.as_str()).collect();
        for (_, mapping) in self.reading.mappings.iter().filter(|(name, _)| cell::is_key(name) && *name != "tree_id") {
            taken.extend(mapping.sources());
        }
        let is_everywhere =
            |name: &str| self.parts.iter().all(|part| matches!(part.find(name), Ok(Some(Position::Stored(_)))));
        let is_key = |name: &str| ["plotid", "cycle", "conditionid"].contains(&cell::column_key(name).as_str());
        let names = self.parts[0].source.headers().iter().map(String::as_str);
        names.filter(|name| !name.is_empty() && !is_key(name) && !taken.contains(name) && is_everywhere(name)).collect()
    }

    pub(crate) fn columns(&self) -> impl Iterator<Item = &str> {
        self.columns.iter().map(String::as_str)
    }

    pub(crate) fn has(&self, column: &str) -> bool {
        self.columns.iter().any(|own| own == column) || has(&self.columns, self.reading.own_name(column))
    }

    /// Whether the settings make another column from this one.
    pub(crate) fn feeds(&self, column: &str) -> bool {
        self.reading.mappings.values().any(|mapping| mapping.sources().contains(&column))
    }

    /// Whether the settings say where a column comes from.
    pub(crate) fn maps(&self, column: &str) -> bool {
        self.reading.mappings.contains_key(column)
    }

    pub(crate) fn holds_floats(&self, column: &str) -> bool {
        let column = self.reading.own_name(column);
        let stored = match self.reading.mappings.get(column) {
            None => column,
            Some(Mapping::Column { from, times }) if *times == 1.0 => from,
            Some(Mapping::Column { .. }) => return true,
            Some(Mapping::Computed(formula)) => return matches!(formula.root.op, Op::Arithmetic(_)),
        };
        self.parts.iter().any(|part| part.holds_floats(stored))
    }

    /// How the first part spells a column.
    pub(super) fn style(&self, column: &str) -> Style {
        match self.parts[0].find(column) {
            Ok(Some(Position::Stored(at))) => self.parts[0].source.style(at),
            _ => Style::STORED,
        }
    }

    /// The first file, to stand for the table in a message.
    pub(crate) fn file(&self) -> &str {
        self.parts[0].name()
    }

    pub(crate) fn file_of(&self, task: &Task) -> &str {
        self.parts[task.part].name()
    }

    pub(crate) fn paths(&self) -> impl Iterator<Item = &PathBuf> {
        let of_lookups = self.reading.lookups.iter().flat_map(|lookup| &lookup.paths);
        self.parts.iter().filter_map(|part| part.path.as_ref()).chain(of_lookups)
    }

    /// An estimate, for text files and sheets.
    pub(crate) fn rows(&self) -> u64 {
        self.parts.iter().fold(0, |sum, part| sum.saturating_add(part.source.rows()))
    }

    pub(crate) fn require(&self, column: &str) -> Result<()> {
        if self.has(column) { Ok(()) } else { Err(self.missing(column)) }
    }

    pub(crate) fn missing(&self, column: &str) -> Error {
        self.parts[0].missing(column, &self.reading)
    }

    /// The slices to read. Whoever reads a table also hears what was noticed in opening it.
    pub(crate) fn tasks(&self, journal: &mut Journal) -> Vec<Task> {
        journal.extend(self.findings.iter().cloned());
        let of_part =
            |(part, file): (usize, &Part)| file.source.slices().into_iter().map(move |slice| Task { part, slice });
        self.parts.iter().enumerate().flat_map(of_part).collect()
    }

    /// Passes the wanted columns of one task to `sink`, batch by batch.
    pub(crate) fn read(
        &self,
        task: &Task,
        wants: &[WantedColumn],
        journal: &mut Journal,
        sink: &mut dyn FnMut(&Batch, &mut Journal) -> Result<()>,
    ) -> Result<()> {
        Recipe::new(&self.parts[task.part], &self.reading, wants)?.read(&task.slice, journal, sink)
    }
}

fn has(columns: &[String], column: &str) -> bool {
    let key = cell::column_key(column);
    columns.iter().any(|name| name == column || (!key.is_empty() && cell::column_key(name) == key))
}
