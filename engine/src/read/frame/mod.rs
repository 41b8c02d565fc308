//! A table held whole in memory: plots, areas, strata, factors, sample trees.

mod loaded_slice;

use loaded_slice::{LoadedSlice, Need, SliceColumn, room_for};
use std::borrow::Cow;
use std::sync::Arc;

use arrow_array::{ArrayRef, StringArray};
use rayon::prelude::*;

use super::reading::Lookup;
use super::source::Rows;
use super::table::Task;
use super::{BLANK, Form, Labels, Table, Values, WantedColumn, cell};
use crate::diagnose::wording::quoted;
use crate::diagnose::{Address, Error, Journal, Progress, Result, kinds};

#[derive(Clone, Default)]
pub(crate) struct TextColumn {
    pub(crate) labels: Labels,
    pub(crate) codes: Vec<u32>,
}

impl TextColumn {
    /// Empty for a blank.
    pub(crate) fn get(&self, row: usize) -> &str {
        self.labels.get(self.codes[row])
    }

    /// For [`combinations`].
    pub(crate) fn coded(&self) -> (&[u32], usize) {
        (&self.codes, self.labels.len())
    }
}

/// Numbers each distinct combination of some columns, each of codes below a count. Gives that number for every row, and a row
/// for every number.
pub(crate) fn combinations(columns: &[(&[u32], usize)], rows: usize) -> (Vec<u32>, Vec<usize>) {
    let (mut numbers, mut examples) = (vec![0; rows], vec![0; rows.min(1)]);
    for &(codes, labels) in columns {
        // Few combinations fit a table, and many go in a map.
        let (mut table, mut map) = (vec![None; (examples.len() * labels).min(1 << 16)], foldhash::HashMap::default());
        examples.clear();
        for (row, (number, &code)) in numbers.iter_mut().zip(codes).enumerate() {
            let key = *number as usize * labels + code as usize;
            *number = *table.get_mut(key).unwrap_or_else(|| map.entry(key).or_default()).get_or_insert_with(|| {
                examples.push(row);
                examples.len() as u32 - 1
            });
        }
    }
    (numbers, examples)
}

enum FrameColumn {
    Text(TextColumn),
    Numbers(Vec<f64>),
}

/// Where a run of the frame's rows came from.
struct FileRows {
    start: usize,
    file: String,
    rows: Rows,
}

pub(crate) struct Frame {
    table: &'static str,
    len: usize,
    wants: Vec<WantedColumn>,
    columns: Vec<FrameColumn>,
    origins: Vec<FileRows>,
}

impl Frame {
    /// Reads those of `wants` that the table has.
    pub(crate) fn load(
        table: &Table,
        wants: impl IntoIterator<Item = WantedColumn>,
        journal: &mut Journal,
    ) -> Result<Self> {
        Self::load_large(table, wants, &Progress::default(), journal)
    }

    pub(crate) fn load_large(
        table: &Table,
        wants: impl IntoIterator<Item = WantedColumn>,
        progress: &Progress,
        journal: &mut Journal,
    ) -> Result<Self> {
        let mut present = Vec::new();
        for want in wants.into_iter().filter(|want| table.has(&want.column)) {
            want.join(&mut present);
        }
        let mut whole = Self::empty(table, &present);
        let need = Need::default();
        let read = |tasks: &[Task]| -> Vec<Result<LoadedSlice>> {
            tasks
                .par_iter()
                .with_max_len(1)
                .map(|task| LoadedSlice::read(table, task, &present, progress, &need))
                .collect()
        };
        // A few slices at a time, so that the table is never in memory twice. They are read while
        // those before them are joined.
        let mut slices = Vec::new();
        for tasks in table.tasks(journal).chunks(rayon::current_num_threads()) {
            let (joined, next) = rayon::join(|| whole.join(slices, journal), || read(tasks));
            slices = joined.map(|()| next)?;
        }
        whole.join(slices, journal)?;
        Ok(whole)
    }

    fn empty(table: &Table, wants: &[WantedColumn]) -> Self {
        let rows = room_for(table.rows());
        let column = |want: &WantedColumn| {
            if want.is_number() {
                FrameColumn::Numbers(Vec::with_capacity(rows))
            } else {
                FrameColumn::Text(TextColumn { labels: Labels::default(), codes: Vec::with_capacity(rows) })
            }
        };
        Self {
            table: table.name,
            len: 0,
            wants: wants.to_vec(),
            columns: wants.iter().map(column).collect(),
            origins: Vec::new(),
        }
    }

    fn join(&mut self, slices: Vec<Result<LoadedSlice>>, journal: &mut Journal) -> Result<()> {
        let mut columns: Vec<Vec<SliceColumn>> = self.wants.iter().map(|_| Vec::new()).collect();
        for slice in slices {
            let slice = slice?;
            journal.merge(slice.journal);
            for (file, rows) in slice.origins {
                let start = self.len;
                self.len += rows.len();
                self.origins.push(FileRows { start, file, rows });
            }
            columns.iter_mut().zip(slice.columns).for_each(|(slices, column)| slices.push(column));
        }
        self.columns.par_iter_mut().zip(columns).with_max_len(1).for_each(|(column, slices)| column.join(slices));
        Ok(())
    }

    pub(crate) fn len(&self) -> usize {
        self.len
    }

    fn columns_named(&self, name: &str) -> impl Iterator<Item = &FrameColumn> {
        self.wants
            .iter()
            .zip(&self.columns)
            .filter(move |(want, _)| want.column == name && want.form != Form::Day)
            .map(|(_, column)| column)
    }

    pub(crate) fn text(&self, name: &str) -> Option<&TextColumn> {
        self.columns_named(name).find_map(|column| if let FrameColumn::Text(text) = column { Some(text) } else { None })
    }

    pub(crate) fn numbers(&self, name: &str) -> Option<&[f64]> {
        self.columns_named(name)
            .find_map(|column| if let FrameColumn::Numbers(numbers) = column { Some(numbers.as_slice()) } else { None })
    }

    /// The days since 1970 of [`WantedColumn::dates`], if they were read.
    pub(crate) fn dates(&self) -> Option<&[f64]> {
        match &self.columns[self.wants.iter().position(|want| want.form == Form::Day)?] {
            FrameColumn::Numbers(days) => Some(days),
            FrameColumn::Text(_) => None,
        }
    }

    /// A column as an expression takes it.
    pub(crate) fn values(&self, want: &WantedColumn) -> Values<'_> {
        match self.text(&want.column).filter(|_| !want.is_number()) {
            Some(text) => Values::Texts(Cow::Borrowed(text.labels.texts()), Cow::Borrowed(&text.codes)),
            None => Values::Numbers(Cow::Borrowed(self.numbers(&want.column).unwrap_or(&[f64::NAN]))),
        }
    }

    /// Adds the columns of another frame, at one of its rows for each of its own.
    pub(crate) fn join_rows(&mut self, other: &Self, rows: &[u32]) {
        self.wants.extend_from_slice(&other.wants);
        self.columns.extend(other.columns.iter().map(|column| match column {
            FrameColumn::Numbers(numbers) => {
                FrameColumn::Numbers(rows.iter().map(|&row| numbers[row as usize]).collect())
            }
            FrameColumn::Text(TextColumn { labels, codes }) => FrameColumn::Text(TextColumn {
                labels: labels.clone(),
                codes: rows.iter().map(|&row| codes[row as usize]).collect(),
            }),
        }));
    }

    /// Empty where the cell is blank or the column absent.
    pub(crate) fn cell(&self, name: &str, row: usize) -> &str {
        self.text(name).map_or("", |text| text.get(row))
    }

    /// `None` where the cell is blank or the column absent.
    pub(crate) fn number(&self, name: &str, row: usize) -> Option<f64> {
        self.numbers(name).map(|numbers| numbers[row]).filter(|value| !value.is_nan())
    }

    pub(crate) fn address<'a>(&'a self, row: usize, column: &'a str) -> Address<'a> {
        let origin = &self.origins[self.origins.partition_point(|origin| origin.start <= row) - 1];
        Address { table: self.table, file: &origin.file, row: origin.rows.get(row - origin.start), column }
    }

    pub(crate) fn not_a_number(&self, name: &str, row: usize) -> Error {
        self.address(row, name)
            .error(kinds::NOT_A_NUMBER.code, format!("{} is not a number", quoted(self.cell(name, row))))
            .remedy(kinds::NOT_A_NUMBER.help)
    }

    /// Counts the rows in which a required text column is blank.
    pub(crate) fn require_cells(&self, name: &str, journal: &mut Journal) {
        let Some(text) = self.text(name).filter(|text| text.codes.contains(&BLANK)) else { return };
        for (row, _) in text.codes.iter().enumerate().filter(|(_, code)| **code == BLANK) {
            journal.add(&kinds::BLANK_KEY, self.address(row, name), || format!("{name} is blank"));
        }
    }

    /// The cell as a calendar year. Anything else but a blank is counted as a fault.
    pub(crate) fn year(&self, value: f64, row: usize, journal: &mut Journal) -> Option<i32> {
        let year = cell::year(value);
        if year.is_none() && !value.is_nan() {
            journal.add(&kinds::BAD_YEAR, self.address(row, "year"), || format!("{value} is not a year"));
        }
        year
    }
}

impl FrameColumn {
    fn join(&mut self, slices: Vec<SliceColumn>) {
        for slice in slices {
            match self {
                Self::Numbers(numbers) => numbers.extend(slice.numbers),
                Self::Text(text) => {
                    let renumbered = text.labels.intern_all(&slice.texts);
                    text.codes.extend(slice.codes.iter().map(|&code| renumbered[code as usize]));
                }
            }
        }
    }
}

/// Holds a table for its columns to be added to another. `on` pairs the other's columns with its own.
/// A file that is among the `earlier` lookups adds only the columns that they lack.
pub(crate) fn lookup(table: &Table, on: &[(String, String)], earlier: &[Arc<Lookup>]) -> Result<Lookup> {
    on.iter().try_for_each(|(_, own)| table.require(own))?;
    let mut journal = Journal::default();
    let keys = Frame::load(table, on.iter().map(|(_, own)| WantedColumn::new(own, Form::Code)), &mut journal)?;
    let typed = Frame::load(table, table.columns().map(|column| WantedColumn::new(column, Form::Raw)), &mut journal)?;
    let mut rows = foldhash::HashMap::default();
    for row in 0..keys.len() {
        let key: Vec<String> = on.iter().map(|(_, own)| keys.cell(own, row).to_owned()).collect();
        if let Some(first) =
            key.iter().any(|part| !part.is_empty()).then(|| rows.insert(key.clone(), row as u32)).flatten()
        {
            journal.add(&kinds::REPEATED_ROW, keys.address(row, &on[0].1), || {
                format!(
                    "the key {} is repeated: it is also in row {}",
                    quoted(&key.join(", ")),
                    keys.address(first as usize, "").row
                )
            });
        }
    }
    journal.refuse_errors()?;
    let column = |name: &str| {
        let cells = StringArray::from_iter_values((0..typed.len()).map(|row| typed.cell(name, row)));
        (name.to_owned(), Arc::new(cells) as ArrayRef, table.style(name))
    };
    let added = earlier.iter().filter(|other| other.file == table.file()).flat_map(|other| &other.columns);
    let mut columns = Vec::from_iter(table.columns().map(column));
    if columns.iter().any(|(name, ..)| added.clone().all(|(other, ..)| other != name)) {
        columns.retain(|(name, ..)| added.clone().all(|(other, ..)| other != name));
    }
    let on = on.iter().map(|(theirs, _)| theirs.clone()).collect();
    Ok(Lookup { file: table.file().to_owned(), paths: table.paths().cloned().collect(), on, rows, columns })
}
