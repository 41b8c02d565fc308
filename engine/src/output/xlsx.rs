//! Workbooks with real numbers, number formats, frozen headers and fitted columns.

use std::io::{self, Write};

use arrow_array::RecordBatch;
use rust_xlsxwriter::{
    DocProperties, ExcelDateTime, Format, FormatAlign, FormatBorder, Workbook, Worksheet, XlsxError,
};
use unicode_width::UnicodeWidthStr;

use crate::diagnose::wording::separated;
use crate::table::{Cell, View};

pub(crate) const MOST_ROWS: usize = 1_048_575;
/// A longer sheet goes through a temporary file, row by row.
const HELD_ROWS: usize = 10_000;
const WIDEST_COLUMN: usize = 90;

pub(crate) struct Book(Workbook);

/// Decimals that show about four digits of a column's largest value.
pub(crate) fn decimals(largest: f64) -> usize {
    [(1000.0, 0), (100.0, 1), (1.0, 2), (0.1, 3)]
        .into_iter()
        .find(|(least, _)| largest >= *least)
        .map_or(4, |(_, decimals)| decimals)
}

pub(crate) fn heading() -> Format {
    Format::new().set_bold().set_background_color("#E8EEE9").set_border_bottom(FormatBorder::Thin)
}

impl Book {
    pub(crate) fn new() -> Self {
        let mut book = Workbook::new();
        // A fixed date, so that the same inputs give the same bytes.
        if let Ok(date) = ExcelDateTime::from_ymd(2000, 1, 1) {
            book.set_properties(&DocProperties::new().set_creation_datetime(&date));
        }
        Self(book)
    }

    /// `cell` gives a cell by row and column. `remarks` go below the table.
    pub(crate) fn sheet<'a>(
        &mut self,
        name: &str,
        headers: &[String],
        rows: usize,
        cell: impl Fn(usize, usize) -> Cell<'a>,
        remarks: &[String],
    ) -> io::Result<()> {
        let sheet = if rows > HELD_ROWS {
            self.0
                .set_tempdir(std::env::temp_dir())
                .map_err(io::Error::other)?
                .add_worksheet_with_constant_memory()
                .map_err(io::Error::other)?
        } else {
            self.0.add_worksheet()
        };
        let mut fill = || {
            sheet
                .set_name(name)?
                .set_freeze_panes(1, 0)?
                .set_repeat_rows(0, 0)?
                .set_landscape()
                .set_print_fit_to_pages(1, 0);
            let mut formats = Vec::new();
            for (column, header) in headers.iter().enumerate() {
                let typical = (0..rows).step_by(rows.div_ceil(HELD_ROWS).max(1)).map(|row| cell(row, column));
                formats.push(start_column(sheet, column as u16, header, &typical.collect::<Vec<_>>())?);
            }
            for row in 0..rows {
                for (column, format) in formats.iter().enumerate() {
                    write_cell(sheet, (row as u32 + 1, column as u16), cell(row, column), format)?;
                }
            }
            (rows as u32 + 2..).zip(remarks).try_for_each(|(row, remark)| sheet.write_string(row, 0, remark).map(drop))
        };
        fill().map_err(io::Error::other)
    }

    /// For a layout of the caller's own.
    pub(crate) fn blank_sheet(&mut self, name: &str) -> Result<&mut Worksheet, XlsxError> {
        Ok(self.0.add_worksheet().set_name(name)?.set_landscape().set_print_fit_to_pages(1, 0))
    }

    pub(crate) fn table(&mut self, name: &str, table: &RecordBatch) -> io::Result<()> {
        let headers: Vec<String> = table.schema_ref().fields().iter().map(|field| field.name().clone()).collect();
        let columns: Vec<View> = table.columns().iter().map(View::of).collect();
        self.sheet(name, &headers, table.num_rows(), |row, column| columns[column].get(row), &[])
    }

    pub(crate) fn pairs(&mut self, name: &str, headers: [&str; 2], lines: &[[String; 2]]) -> io::Result<()> {
        self.sheet(name, &headers.map(str::to_owned), lines.len(), |row, column| Cell::Text(&lines[row][column]), &[])
    }

    pub(crate) fn write(mut self, out: impl Write + Send) -> io::Result<()> {
        self.0.save_to_writer(out).map_err(io::Error::other)
    }
}

/// Writes the header and sets the width, by some typical cells. Gives the format of its numbers.
fn start_column(sheet: &mut Worksheet, column: u16, header: &str, cells: &[Cell]) -> Result<Format, XlsxError> {
    let is_numeric = cells.iter().any(|cell| matches!(cell, Cell::Integer(_) | Cell::Float(_)));
    sheet.write_string_with_format(
        0,
        column,
        header,
        &heading().set_align(if is_numeric { FormatAlign::Right } else { FormatAlign::Left }),
    )?;
    // A column can mix units, so it takes the decimals that its typical value needs.
    let mut sizes: Vec<f64> = cells
        .iter()
        .filter_map(|cell| if let Cell::Float(value) = cell { Some(value.abs()) } else { None })
        .filter(|size| *size > 0.0)
        .collect();
    sizes.sort_by(f64::total_cmp);
    let decimals = sizes.get(sizes.len() / 4).map_or(0, |size| decimals(*size));
    let width = |cell: &Cell| {
        if let Cell::Float(value) = cell { separated(*value, decimals).len() } else { cell.to_string().width() }
    };
    sheet.set_column_width(
        column,
        (cells.iter().map(width).fold(header.width(), usize::max).min(WIDEST_COLUMN) + 2) as f64,
    )?;
    Ok(Format::new().set_num_format(format!("#,##0.{}", "0".repeat(decimals)).trim_end_matches('.')))
}

fn write_cell(sheet: &mut Worksheet, (row, column): (u32, u16), cell: Cell, format: &Format) -> Result<(), XlsxError> {
    match cell {
        Cell::Blank => return Ok(()),
        // As a string, never as a formula or a link.
        Cell::Text(text) => sheet.write_string(row, column, text),
        Cell::Integer(value) => sheet.write_number(row, column, value as f64),
        Cell::Float(value) => sheet.write_number_with_format(row, column, value, format),
        Cell::Boolean(value) => sheet.write_boolean(row, column, value),
    }
    .map(drop)
}
