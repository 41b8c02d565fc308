//! One file of a table, whatever its format.

use std::io::Read;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use arrow_array::{ArrayRef, StringArray};

use super::batch::Rows;
use super::delimited::Delimited;
use super::grid::Grid;
use super::locate::{self, Located};
use super::number::{Decimal, Style};
use super::parquet::{ParquetFile, Slice};
use super::{Cells, Reading, Workbook, cell};
use crate::diagnose::wording::listed;
use crate::diagnose::{Error, Result};

enum Source {
    Parquet(ParquetFile),
    Grid(Grid),
}

#[derive(Clone, Copy)]
pub(super) enum Position {
    Stored(usize),
    Partition(usize),
}

pub(super) struct Part {
    /// The file's name in messages.
    pub(super) file: String,
    pub(super) path: Option<PathBuf>,
    source: Source,
    headers: Vec<String>,
    partition: Vec<(String, String)>,
}

impl Part {
    pub(super) fn open(Located { path, partition }: Located, reading: &Reading) -> Result<Self> {
        let file = path.display().to_string();
        let part = match format_of(&path).as_str() {
            "parquet" => {
                let parquet = ParquetFile::open(&path)?;
                Self {
                    file,
                    path: None,
                    headers: parquet.headers(),
                    source: Source::Parquet(parquet),
                    partition: Vec::new(),
                }
            }
            "xlsx" | "xlsm" | "xls" => Self::of_grid(grid_of_workbook(&path, reading)?),
            _ => Self::of_grid(Grid::of_text(Delimited::open(&path, reading.table, reading.encoding)?, file, reading)?),
        };
        Ok(Self { path: Some(path), partition, ..part })
    }

    pub(super) fn built_in(file: &str, text: &'static str, reading: &Reading) -> Result<Self> {
        let reading = Reading { delimiter: Some(b','), ..reading.clone() };
        Grid::of_text(Delimited::built_in(text), file.to_owned(), &reading).map(Self::of_grid)
    }

    pub(super) fn of_sheet(book: &Arc<Workbook>, sheet: &String, reading: &Reading) -> Result<Self> {
        Grid::of_sheets(book, &[sheet], reading).map(Self::of_grid)
    }

    fn of_grid(grid: Grid) -> Self {
        Self {
            file: grid.file.clone(),
            path: None,
            headers: grid.headers.clone(),
            source: Source::Grid(grid),
            partition: Vec::new(),
        }
    }

    pub(super) fn columns(&self) -> impl Iterator<Item = &String> {
        self.headers.iter().chain(self.partition.iter().map(|(name, _)| name))
    }

    /// The column of that very name, or else one that is spelled alike.
    pub(super) fn find(&self, column: &str) -> Result<Option<Position>> {
        let matching = |is_match: &dyn Fn(&str) -> bool| -> Vec<usize> {
            self.columns().enumerate().filter(|(_, name)| is_match(name)).map(|(at, _)| at).collect()
        };
        let mut found = matching(&|name| name == column);
        if found.is_empty() {
            let key = cell::column_key(column);
            found = matching(&|name| cell::column_key(name) == key);
        }
        if found.get(1).is_some_and(|&second| second < self.headers.len()) {
            return Err(Error::data("repeated_column", format!("has more than one column `{column}`"))
                .in_file(&self.file)
                .remedy("remove or rename all but one"));
        }
        Ok(found
            .first()
            .map(|&at| at.checked_sub(self.headers.len()).map_or(Position::Stored(at), Position::Partition)))
    }

    pub(super) fn holds_floats(&self, column: &str) -> bool {
        matches!((&self.source, self.find(column)), (Source::Parquet(file), Ok(Some(Position::Stored(at)))) if file.holds_floats(at))
    }

    pub(super) fn style(&self, position: Position) -> Style {
        match (&self.source, position) {
            (Source::Grid(grid), Position::Stored(at)) => grid.styles[at],
            _ => Style::of(Decimal::Point),
        }
    }

    pub(super) fn rows(&self) -> u64 {
        match &self.source {
            Source::Parquet(file) => file.rows(),
            Source::Grid(grid) => grid.rows,
        }
    }

    pub(super) fn slices(&self) -> Vec<Slice> {
        match &self.source {
            Source::Parquet(file) => file.slices(),
            Source::Grid(_) => vec![Slice::default()],
        }
    }

    /// Gives the cells of the `stored` columns.
    pub(super) fn read(
        &self,
        slice: &Slice,
        stored: &[usize],
        sink: &mut dyn FnMut(&mut [Cells], Rows) -> Result<()>,
    ) -> Result<()> {
        match &self.source {
            Source::Grid(grid) => grid.read(stored, |arrays, rows| {
                sink(&mut arrays.into_iter().map(Cells::each).collect::<Vec<_>>(), Rows::Listed(rows.to_vec()))
            }),
            Source::Parquet(file) => {
                let mut first = slice.offset + 1;
                file.read(slice, stored, &mut |cells, len| {
                    let rows = Rows::From { first, len };
                    first += len as u64;
                    sink(cells, rows)
                })
            }
        }
    }

    /// For a column that is in the file's path, a dictionary of its one value.
    pub(super) fn constant(&self, position: Position) -> Option<ArrayRef> {
        let Position::Partition(at) = position else { return None };
        Some(Arc::new(StringArray::from(vec![self.partition[at].1.as_str()])))
    }
}

/// By the extension, or by the first bytes where the name does not say, as Hive's do not.
fn format_of(path: &Path) -> String {
    let extension = locate::extension(path);
    if ["parquet", "csv", "tsv", "xlsx", "xlsm", "xls"].contains(&extension.as_str()) {
        return extension;
    }
    let mut magic = [0; 4];
    let is_parquet = path.is_file()
        && std::fs::File::open(path).and_then(|mut file| file.read_exact(&mut magic)).is_ok()
        && magic == *b"PAR1";
    if is_parquet { "parquet" } else { "csv" }.to_owned()
}

fn grid_of_workbook(path: &Path, reading: &Reading) -> Result<Grid> {
    let book = Workbook::open(path)?;
    let wanted = reading.sheet.as_deref().unwrap_or(reading.table);
    let named: Vec<&String> =
        book.sheets.iter().filter(|sheet| cell::column_key(sheet) == cell::column_key(wanted)).collect();
    if named.is_empty() && reading.sheet.is_some() {
        return Err(Error::data("missing_table", format!("has no sheet `{wanted}`"))
            .in_file(path.display())
            .remedy(format!("choose from {}", listed(&book.sheets))));
    }
    Grid::of_sheets(&book, &if named.is_empty() { book.sheets.iter().collect() } else { named }, reading)
}
