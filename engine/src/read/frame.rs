//! A table held whole in memory: plots, areas, strata, factors, sample trees.

use rayon::prelude::*;

use super::batch::Rows;
use super::piece::{Piece, PieceColumn, room_for};
use super::table::Task;
use super::{BLANK, Labels, Table, Want, cell};
use crate::diagnose::wording::quoted;
use crate::diagnose::{Error, Progress, Result, Site, Tally, kinds};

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
}

/// Numbers each distinct combination of some columns. Gives that number for every row, and a row
/// for every number.
pub(crate) fn combinations(columns: &[&TextColumn], rows: usize) -> (Vec<u32>, Vec<usize>) {
    let (mut numbers, mut examples) = (vec![0; rows], vec![0; rows.min(1)]);
    for column in columns {
        // Few combinations fit a table, and many go in a map.
        let labels = column.labels.len();
        let (mut table, mut map) = (vec![None; (examples.len() * labels).min(1 << 16)], foldhash::HashMap::default());
        examples.clear();
        for (row, (number, &code)) in numbers.iter_mut().zip(&column.codes).enumerate() {
            let key = *number as usize * labels + code as usize;
            *number = *table.get_mut(key).unwrap_or_else(|| map.entry(key).or_default()).get_or_insert_with(|| {
                examples.push(row);
                examples.len() as u32 - 1
            });
        }
    }
    (numbers, examples)
}

enum Column {
    Text(TextColumn),
    Numbers(Vec<f64>),
}

/// Where a run of the frame's rows came from.
struct Origin {
    start: usize,
    file: String,
    rows: Rows,
}

pub(crate) struct Frame {
    table: &'static str,
    len: usize,
    wants: Vec<Want>,
    columns: Vec<Column>,
    origins: Vec<Origin>,
}

impl Frame {
    /// Reads those of `wants` that the table has.
    pub(crate) fn load(table: &Table, wants: impl IntoIterator<Item = Want>, tally: &mut Tally) -> Result<Self> {
        Self::load_large(table, wants, &Progress::default(), tally)
    }

    pub(crate) fn load_large(
        table: &Table,
        wants: impl IntoIterator<Item = Want>,
        progress: &Progress,
        tally: &mut Tally,
    ) -> Result<Self> {
        let mut present = Vec::new();
        for want in wants.into_iter().filter(|want| table.has(&want.column)) {
            want.join(&mut present);
        }
        let mut whole = Self::empty(table, &present);
        let read = |tasks: &[Task]| -> Vec<Result<Piece>> {
            tasks.par_iter().with_max_len(1).map(|task| Piece::read(table, task, &present, progress)).collect()
        };
        // A few pieces at a time, so that the table is never in memory twice. They are read while
        // those before them are joined.
        let mut pieces = Vec::new();
        for tasks in table.tasks().chunks(rayon::current_num_threads()) {
            let (joined, next) = rayon::join(|| whole.join(pieces, tally), || read(tasks));
            pieces = joined.map(|()| next)?;
        }
        whole.join(pieces, tally)?;
        Ok(whole)
    }

    fn empty(table: &Table, wants: &[Want]) -> Self {
        let rows = room_for(table.rows());
        let column = |want: &Want| {
            if want.is_number {
                Column::Numbers(Vec::with_capacity(rows))
            } else {
                Column::Text(TextColumn { labels: Labels::default(), codes: Vec::with_capacity(rows) })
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

    fn join(&mut self, pieces: Vec<Result<Piece>>, tally: &mut Tally) -> Result<()> {
        let mut columns: Vec<Vec<PieceColumn>> = self.wants.iter().map(|_| Vec::new()).collect();
        for piece in pieces {
            let piece = piece?;
            tally.merge(piece.tally);
            for (file, rows) in piece.origins {
                let start = self.len;
                self.len += rows.len();
                self.origins.push(Origin { start, file, rows });
            }
            columns.iter_mut().zip(piece.columns).for_each(|(pieces, column)| pieces.push(column));
        }
        self.columns.par_iter_mut().zip(columns).with_max_len(1).for_each(|(column, pieces)| column.join(pieces));
        Ok(())
    }

    pub(crate) fn len(&self) -> usize {
        self.len
    }

    fn columns_named(&self, name: &str) -> impl Iterator<Item = &Column> {
        self.wants.iter().zip(&self.columns).filter(move |(want, _)| want.column == name).map(|(_, column)| column)
    }

    pub(crate) fn text(&self, name: &str) -> Option<&TextColumn> {
        self.columns_named(name).find_map(|column| if let Column::Text(text) = column { Some(text) } else { None })
    }

    pub(crate) fn numbers(&self, name: &str) -> Option<&[f64]> {
        self.columns_named(name)
            .find_map(|column| if let Column::Numbers(numbers) = column { Some(numbers.as_slice()) } else { None })
    }

    /// Empty where the cell is blank or the column absent.
    pub(crate) fn cell(&self, name: &str, row: usize) -> &str {
        self.text(name).map_or("", |text| text.get(row))
    }

    /// `None` where the cell is blank or the column absent.
    pub(crate) fn number(&self, name: &str, row: usize) -> Option<f64> {
        self.numbers(name).map(|numbers| numbers[row]).filter(|value| !value.is_nan())
    }

    pub(crate) fn site<'a>(&'a self, row: usize, column: &'a str) -> Site<'a> {
        let origin = &self.origins[self.origins.partition_point(|origin| origin.start <= row) - 1];
        Site { table: self.table, file: &origin.file, row: origin.rows.get(row - origin.start), column }
    }

    pub(crate) fn not_a_number(&self, name: &str, row: usize) -> Error {
        self.site(row, name)
            .error(kinds::NOT_A_NUMBER.code, format!("{} is not a number", quoted(self.cell(name, row))))
            .remedy(kinds::NOT_A_NUMBER.help)
    }

    /// Counts the rows in which a required text column is blank.
    pub(crate) fn require_cells(&self, name: &str, tally: &mut Tally) {
        let Some(text) = self.text(name).filter(|text| text.codes.contains(&BLANK)) else { return };
        for (row, _) in text.codes.iter().enumerate().filter(|(_, code)| **code == BLANK) {
            tally.add(&kinds::BLANK_KEY, self.site(row, name), || format!("{name} is blank"));
        }
    }

    /// The cell as a calendar year. Anything else but a blank is counted as a fault.
    pub(crate) fn year(&self, value: f64, row: usize, tally: &mut Tally) -> Option<i32> {
        let year = cell::year(value);
        if year.is_none() && !value.is_nan() {
            tally.add(&kinds::BAD_YEAR, self.site(row, "year"), || format!("{value} is not a year"));
        }
        year
    }
}

impl Column {
    fn join(&mut self, pieces: Vec<PieceColumn>) {
        for piece in pieces {
            match self {
                Self::Numbers(numbers) => numbers.extend(piece.numbers),
                Self::Text(text) => {
                    let renumbered = text.labels.intern_all(&piece.texts);
                    text.codes.extend(piece.codes.iter().map(|&code| renumbered[code as usize]));
                }
            }
        }
    }
}
