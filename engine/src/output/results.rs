use std::io::{self, Write};
use std::path::Path;

use arrow_array::RecordBatch;
use parquet::arrow::ArrowWriter;
use parquet::file::metadata::KeyValue;

use super::xlsx::{self, Book};
use super::{Provenance, parquet_properties, replace_file, text};
use crate::diagnose::wording::separated;
use crate::diagnose::{Error, Finding, Result};
use crate::read::locate;

/// The key of the provenance in a Parquet file's metadata.
pub(crate) const METADATA_KEY: &str = "nfi";

/// How a table is stored.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// UTF-8 with commas, at full precision.
    Csv,
    /// An array with one object for each row.
    Json,
    /// With the provenance in its metadata, under the key `nfi`.
    Parquet,
    /// With the provenance on a sheet of its own.
    Xlsx,
}

impl Format {
    /// The format that a file's extension stands for.
    pub fn of_path(path: impl AsRef<Path>) -> Result<Self> {
        match locate::extension(path.as_ref()).as_str() {
            "csv" => Ok(Self::Csv),
            "json" => Ok(Self::Json),
            "parquet" => Ok(Self::Parquet),
            "xlsx" => Ok(Self::Xlsx),
            _ => Err(Error::usage("bad_request", "its extension names no format")
                .in_file(path.as_ref().display())
                .remedy("end it in .parquet, .csv, .json or .xlsx")),
        }
    }
}

/// A table of results, with what was noticed on the way and what it was made from.
#[derive(Debug, Clone)]
pub struct Results {
    table: RecordBatch,
    findings: Vec<Finding>,
    budget: Option<RecordBatch>,
    pub(crate) provenance: Provenance,
}

impl Results {
    pub(crate) fn new(table: RecordBatch, mut findings: Vec<Finding>, provenance: Provenance) -> Self {
        findings.sort_by_key(|finding| finding.severity);
        findings.dedup();
        Self { table, findings, budget: None, provenance }
    }

    pub(crate) fn with_budget(self, budget: Option<RecordBatch>) -> Self {
        Self { budget, ..self }
    }

    /// The rows. Every column is `Utf8`, `Int64`, `Float64` or `Boolean`, and null where blank.
    pub fn table(&self) -> &RecordBatch {
        &self.table
    }

    /// What was left out, counted as zero or is otherwise worth knowing, gravest first.
    pub fn findings(&self) -> &[Finding] {
        &self.findings
    }

    /// Where factor uncertainty was asked for: row by row, the shares of the variance that are
    /// sampling and each factor, and the share of the total whose factors state no uncertainty.
    pub fn error_budget(&self) -> Option<Self> {
        self.budget.clone().map(|budget| Self::new(budget, Vec::new(), self.provenance.clone()))
    }

    /// The provenance as JSON. The inputs are read and hashed when it is first needed.
    pub fn manifest(&self) -> Result<String> {
        self.provenance.manifest()
    }

    /// Writes [`manifest`](Self::manifest) to a file.
    pub fn save_manifest(&self, path: impl AsRef<Path>) -> Result<()> {
        self.provenance.save(path.as_ref())
    }

    /// Writes the table in the format of the file's extension. The file appears whole or not at all.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<()> {
        self.save_as(&path, Format::of_path(&path)?)
    }

    /// As [`save`](Self::save), whatever the extension.
    pub fn save_as(&self, path: impl AsRef<Path>, format: Format) -> Result<()> {
        self.provenance.protect(path.as_ref())?;
        if format == Format::Xlsx && self.table.num_rows() > xlsx::MOST_ROWS {
            return Err(Error::data(
                "limit",
                format!("the result has more rows than a sheet's limit of {}", separated(xlsx::MOST_ROWS as f64, 0)),
            )
            .in_file(path.as_ref().display())
            .remedy("write Parquet or CSV"));
        }
        replace_file(path.as_ref(), |file| {
            if format == Format::Csv && text::has_wide_text(&self.table) {
                file.write_all("\u{feff}".as_bytes())?;
            }
            self.write(format, file)
        })
    }

    /// Writes the table to a stream.
    pub fn write(&self, format: Format, mut out: impl Write + Send) -> io::Result<()> {
        match format {
            Format::Csv => text::write_csv(&self.table, &mut out),
            Format::Json => text::write_json(&self.table, &mut out),
            Format::Parquet => {
                let record = self.provenance.record().map_err(io::Error::other)?.to_string();
                let properties = parquet_properties()
                    .set_key_value_metadata(Some(vec![KeyValue::new(METADATA_KEY.to_owned(), record.clone())]));
                // Arrow readers show the schema's metadata, and the others the file's.
                let schema = (*self.table.schema()).clone().with_metadata([(METADATA_KEY.to_owned(), record)]);
                let mut writer = ArrowWriter::try_new(out, schema.into(), Some(properties.build()))?;
                writer.write(&self.table)?;
                Ok(writer.close().map(drop)?)
            }
            Format::Xlsx => {
                let mut book = Book::new();
                book.table("result", &self.table)?;
                self.budget.iter().try_for_each(|budget| book.table("error budget", budget))?;
                book.pairs("provenance", ["item", "value"], &self.provenance.lines().map_err(io::Error::other)?)?;
                book.write(out)
            }
        }
    }
}
