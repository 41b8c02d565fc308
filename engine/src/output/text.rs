//! CSV and JSON, at full precision.

use std::io::{self, Write};
use std::ops::Range;

use arrow_array::RecordBatch;
use rayon::prelude::*;

use crate::table::{Cell, View};

/// Rows formatted by one thread at a time.
const CHUNK_ROWS: usize = 4096;

/// Formats chunks in parallel, a few at a time, and writes them in order.
fn write_rows(
    rows: usize,
    out: &mut dyn Write,
    format: impl Fn(Range<usize>) -> io::Result<Vec<u8>> + Sync,
) -> io::Result<()> {
    let chunks: Vec<Range<usize>> =
        (0..rows).step_by(CHUNK_ROWS).map(|start| start..rows.min(start + CHUNK_ROWS)).collect();
    for round in chunks.chunks(4 * rayon::current_num_threads()) {
        round
            .par_iter()
            .cloned()
            .map(&format)
            .collect::<Vec<_>>()
            .into_iter()
            .try_for_each(|text| out.write_all(&text?))?;
    }
    Ok(())
}

/// Whether Excel needs a byte-order mark to show the table's text.
pub(super) fn has_wide_text(table: &RecordBatch) -> bool {
    let in_cells = table
        .columns()
        .iter()
        .any(|column| matches!(View::of(column), View::Text(texts) if !texts.value_data().is_ascii()));
    in_cells || table.schema_ref().fields().iter().any(|field| !field.name().is_ascii())
}

/// A spreadsheet runs a cell that starts like a formula, unless an apostrophe comes first.
fn write_text(csv: &mut csv::Writer<Vec<u8>>, text: &str) -> csv::Result<()> {
    let is_formula = text.starts_with(['=', '+', '-', '@', '\t', '\r'])
        && !text.parse::<f64>().is_ok_and(|number| number < 0.0 && number.is_finite());
    if is_formula { csv.write_field(format!("'{text}")) } else { csv.write_field(text) }
}

pub(crate) fn write_csv(table: &RecordBatch, out: &mut dyn Write) -> io::Result<()> {
    let finish = |csv: csv::Writer<Vec<u8>>| csv.into_inner().map_err(csv::IntoInnerError::into_error);
    let mut header = csv::Writer::from_writer(Vec::new());
    table.schema_ref().fields().iter().try_for_each(|field| write_text(&mut header, field.name()))?;
    header.write_record(None::<&[u8]>)?;
    out.write_all(&finish(header)?)?;
    let columns: Vec<View> = table.columns().iter().map(View::of).collect();
    write_rows(table.num_rows(), out, |rows| {
        let mut csv = csv::Writer::from_writer(Vec::new());
        for row in rows {
            for column in &columns {
                match column.get(row) {
                    Cell::Blank => csv.write_field(""),
                    Cell::Text(text) => write_text(&mut csv, text),
                    Cell::Integer(value) => csv.write_field(itoa::Buffer::new().format(value)),
                    Cell::Float(value) => csv.write_field(zmij::Buffer::new().format(value)),
                    Cell::Boolean(value) => csv.write_field(if value { "true" } else { "false" }),
                }?;
            }
            csv.write_record(None::<&[u8]>)?;
        }
        finish(csv)
    })
}

/// An array of objects, one on each line.
pub(super) fn write_json(table: &RecordBatch, out: &mut dyn Write) -> io::Result<()> {
    let keys: Vec<String> = table
        .schema_ref()
        .fields()
        .iter()
        .map(|field| serde_json::to_string(field.name()))
        .collect::<Result<_, _>>()?;
    let columns: Vec<View> = table.columns().iter().map(View::of).collect();
    out.write_all(b"[")?;
    write_rows(table.num_rows(), out, |rows| {
        let mut text = Vec::new();
        for row in rows {
            text.extend_from_slice(if row == 0 { b"\n" } else { b",\n" });
            for (at, (key, column)) in keys.iter().zip(&columns).enumerate() {
                write!(text, "{}{key}:", if at == 0 { '{' } else { ',' })?;
                match column.get(row) {
                    Cell::Blank => serde_json::to_writer(&mut text, &()),
                    Cell::Text(value) => serde_json::to_writer(&mut text, value),
                    Cell::Integer(value) => serde_json::to_writer(&mut text, &value),
                    Cell::Float(value) => serde_json::to_writer(&mut text, &value),
                    Cell::Boolean(value) => serde_json::to_writer(&mut text, &value),
                }?;
            }
            text.push(b'}');
        }
        Ok(text)
    })?;
    out.write_all(b"\n]\n")
}
