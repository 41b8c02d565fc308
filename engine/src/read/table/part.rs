//! One source of a table, with the columns that its path gives.

use std::io::Read;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use arrow_array::{ArrayRef, StringArray};

use super::locate::{self, Located};
use crate::diagnose::wording::listed;
use crate::diagnose::{Error, Result};
use crate::read::parquet::ParquetFile;
use crate::read::source::{Rows, Source};
use crate::read::{Reading, cell, text, workbook};

#[derive(Clone, Copy)]
pub(super) enum Position {
    Stored(usize),
    Partition(usize),
}

pub(super) struct Part {
    pub(super) source: Box<dyn Source>,
    pub(super) path: Option<PathBuf>,
    partition: Vec<(String, String)>,
    /// Of a file that stands for a data frame.
    frame_name: Option<String>,
}

/// R hands its data frames over as files with this ending. Messages speak of the frame and its rows, which have no header.
const FRAME_ENDING: &str = ".frame.csv";

impl Part {
    pub(super) fn of(source: impl Source + 'static) -> Self {
        Self { source: Box::new(source), path: None, partition: Vec::new(), frame_name: None }
    }

    /// One part, or one for each sheet that is asked for.
    pub(super) fn open(
        Located { path, member, partition, constants }: &Located,
        reading: &Reading,
    ) -> Result<Vec<Self>> {
        let parts = match if member.is_some() { "csv".to_owned() } else { format_of(path) }.as_str() {
            "parquet" => vec![Self::of(ParquetFile::open(path)?)],
            "xlsx" | "xlsm" | "xls" => workbook::open(path, reading)?.into_iter().map(Self::of).collect(),
            _ => vec![Self::of(text::open(path, member.as_deref(), reading)?)],
        };
        for (name, _) in constants {
            let is_it = |own: &String| cell::column_key(own) == cell::column_key(name);
            let mut own = parts.iter().flat_map(Self::columns).chain(partition.iter().map(|(own, _)| own));
            if own.any(is_it) {
                return Err(Error::data(
                    "repeated_column",
                    format!("has a column `{name}`, and path gives it another"),
                )
                .in_file(path.display())
                .remedy(format!("remove {name} from this file's entry in path, in inventory.toml")));
            }
        }
        let frame_name = path.file_name().and_then(|name| name.to_str()?.strip_suffix(FRAME_ENDING));
        Ok(parts
            .into_iter()
            .map(|part| Self {
                path: Some(path.clone()),
                partition: [partition.as_slice(), constants].concat(),
                frame_name: frame_name.map(str::to_owned),
                ..part
            })
            .collect())
    }

    /// What messages call it.
    pub(super) fn name(&self) -> &str {
        self.frame_name.as_deref().unwrap_or(self.source.name())
    }

    /// The numbers by which messages name some of its rows.
    pub(super) fn numbered(&self, rows: Rows) -> Rows {
        match self.frame_name {
            Some(_) => Rows::Listed((0..rows.len()).map(|at| rows.get(at).saturating_sub(1)).collect()),
            None => rows,
        }
    }

    pub(super) fn columns(&self) -> impl Iterator<Item = &String> {
        self.source.headers().iter().chain(self.partition.iter().map(|(name, _)| name))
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
        if found.get(1).is_some_and(|&second| second < self.source.headers().len()) {
            return Err(Error::data("repeated_column", format!("has more than one column `{column}`"))
                .in_file(self.name())
                .remedy("remove or rename all but one"));
        }
        Ok(found
            .first()
            .map(|&at| at.checked_sub(self.source.headers().len()).map_or(Position::Stored(at), Position::Partition)))
    }

    pub(super) fn holds_floats(&self, column: &str) -> bool {
        matches!(self.find(column), Ok(Some(Position::Stored(at))) if self.source.holds_floats(at))
    }

    pub(super) fn missing(&self, column: &str, reading: &Reading) -> Error {
        let looked_up = reading.lookups.iter().flat_map(|lookup| &lookup.columns).map(|(name, ..)| name);
        let names: Vec<&str> =
            self.columns().chain(looked_up).map(String::as_str).filter(|name| !name.is_empty()).collect();
        let is_mappable = reading.expected.contains(&column)
            && !["samples", "growing stock", "factors"].contains(&reading.table)
            && reading.table.bytes().all(|letter| letter.is_ascii_lowercase());
        let mapping = format!(
            ", or map it in inventory.toml under [tables.{}]: columns = {{ {column} = \"ITS_NAME\" }}",
            reading.table
        );
        Error::no_column(format!("has no column `{column}`"), column, names.iter().copied())
            .in_file(self.name())
            .detail(format!("its columns are {}", listed(names)))
            .remedy(format!("add or rename the column{}", if is_mappable { mapping.as_str() } else { "" }))
    }

    /// For a column that is in the file's path, a dictionary of its one value.
    pub(super) fn constant(&self, at: usize) -> ArrayRef {
        Arc::new(StringArray::from(vec![self.partition[at].1.as_str()]))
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
