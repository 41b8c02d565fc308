//! Cross-tables as a workbook. A cell holds its figure at full precision, and shows it no finer than its bound.

use std::collections::HashMap;
use std::io;

use rust_xlsxwriter::{Format, FormatAlign, Url, Worksheet, XlsxError};
use unicode_width::UnicodeWidthStr;

use super::cross_table::{Block, Entry, Sheet};
use crate::diagnose::wording::separated;
use crate::diagnose::{Finding, Language, Voice};
use crate::output::xlsx::{Book, heading};
use crate::report::last_place;

const HIDDEN: &str = "…";
const ABSENT: &str = "–";
const LONGEST_NAME: usize = 31;

pub(super) fn book(
    name: &str,
    sheets: &[Sheet],
    findings: &[Finding],
    provenance: &[[String; 2]],
    language: Language,
) -> io::Result<Book> {
    let own = ["sheet_contents", "sheet_notes", "sheet_provenance"].map(|key| language.say(key));
    let mut names = own.to_vec();
    for sheet in sheets {
        names.push(sheet_name(&sheet.name, &names));
    }
    let names = &names[own.len()..];
    let mut book = Book::new();
    let mut fill = || {
        contents(book.blank_sheet(&own[0])?, name, sheets, names, language)?;
        for (sheet, name) in sheets.iter().zip(names) {
            Page::new(book.blank_sheet(name)?, language).write(sheet, &own[0])?;
        }
        Ok(())
    };
    fill().map_err(|cause: XlsxError| io::Error::other(cause))?;
    let voice = Voice { language, folder: "" };
    let said =
        |finding: &Finding| [language.say(&format!("severity_{}", finding.severity.name())), finding.said(voice)];
    if !findings.is_empty() {
        book.pairs(
            &own[1],
            [&language.say("severity"), &language.say("finding")],
            &Vec::from_iter(findings.iter().map(said)),
        )?;
    }
    book.pairs(&own[2], [&language.say("item"), &language.say("value")], provenance)?;
    Ok(book)
}

/// Short enough for a sheet, and not taken. Excel keeps `History` for itself.
fn sheet_name(name: &str, taken: &[String]) -> String {
    let is_free = |name: &String| {
        taken.iter().map(String::as_str).chain(["history"]).all(|other| other.to_lowercase() != name.to_lowercase())
    };
    let numbered = |number: usize| {
        let ending = if number == 1 { String::new() } else { format!(" {number}") };
        name.chars().take(LONGEST_NAME - ending.len()).collect::<String>() + &ending
    };
    (1..).map(numbered).find(is_free).unwrap_or_default()
}

fn title() -> Format {
    Format::new().set_bold().set_font_size(13)
}

fn link(sheet: &str, text: &str) -> Url {
    Url::new(format!("internal:'{sheet}'!A1")).set_text(text)
}

fn contents(
    page: &mut Worksheet,
    name: &str,
    sheets: &[Sheet],
    names: &[String],
    language: Language,
) -> Result<(), XlsxError> {
    page.set_screen_gridlines(false).write_string_with_format(0, 0, name, &title())?;
    for (column, key) in (0..).zip(["contents_table", "contents_title"]) {
        page.write_string_with_format(2, column, language.say(key), &heading())?;
    }
    for (row, (sheet, name)) in (3..).zip(sheets.iter().zip(names)) {
        page.write_url(row, 0, link(name, &sheet.name))?.write_string(row, 1, &sheet.title)?;
    }
    page.set_column_width(0, (sheets.iter().map(|sheet| sheet.name.width()).fold(10, usize::max) + 2) as f64)?;
    page.set_column_width(
        1,
        (sheets.iter().map(|sheet| sheet.title.width()).fold(30, usize::max).min(120) + 2) as f64,
    )?;
    Ok(())
}

/// The number format that shows an estimate to its bound's second digit, and about how wide that is.
fn rounding(estimate: [f64; 2]) -> (String, usize) {
    let is_exact = estimate[1].is_nan() || estimate[1] <= 1e-9 * estimate[0].abs();
    let place = if is_exact { last_place(estimate).min(0) } else { last_place(estimate) };
    let decimals = place.min(0).unsigned_abs() as usize;
    // A format can round only to thousands, and then writes their zeros as text.
    let thousands = if estimate[0].abs() >= 10_f64.powi(place) { place.max(0) as usize / 3 } else { 0 };
    let code = match (thousands, decimals) {
        (0, 0) => "#,##0".to_owned(),
        (0, _) => format!("#,##0.{}", "0".repeat(decimals)),
        _ => format!("#,##0{}\"{}\"", ",".repeat(thousands), ",000".repeat(thousands)),
    };
    (code, separated(estimate[0], decimals).len())
}

/// One sheet, while it is written from the top.
struct Page<'a> {
    sheet: &'a mut Worksheet,
    language: Language,
    row: u32,
    widths: Vec<usize>,
    /// By number format, and whether it is bold.
    formats: HashMap<(String, bool), Format>,
}

impl<'a> Page<'a> {
    fn new(sheet: &'a mut Worksheet, language: Language) -> Self {
        Self { sheet, language, row: 0, widths: Vec::new(), formats: HashMap::new() }
    }

    fn write(mut self, table: &Sheet, contents: &str) -> Result<(), XlsxError> {
        self.sheet.set_screen_gridlines(false).write_string_with_format(0, 0, &table.title, &title())?;
        self.sheet.write_url(1, 0, link(contents, contents))?;
        self.row = 2;
        if let Some(subtitle) = &table.subtitle {
            self.remark(subtitle)?;
        }
        for block in &table.blocks {
            self.row += 1;
            self.block(block)?;
        }
        self.row += 1;
        for remark in &table.remarks {
            self.remark(remark)?;
        }
        let keys = table.blocks.first().map_or(0, |block| block.key_headers.len());
        self.sheet.set_freeze_panes(0, keys as u16)?;
        for (column, width) in (0..).zip(&self.widths) {
            self.sheet.set_column_width(column, (*width).clamp(0, 40) as f64 + 2.0)?;
        }
        Ok(())
    }

    fn remark(&mut self, text: &str) -> Result<(), XlsxError> {
        self.row += 1;
        self.sheet.write_string(self.row - 1, 0, text).map(drop)
    }

    fn widen(&mut self, column: usize, width: usize) {
        self.widths.resize(self.widths.len().max(column + 1), 0);
        self.widths[column] = self.widths[column].max(width);
    }

    /// As a string, never as a formula or a link.
    fn text(&mut self, column: usize, text: &str, format: &Format) -> Result<(), XlsxError> {
        self.widen(column, text.width());
        self.sheet.write_string_with_format(self.row, column as u16, text, format).map(drop)
    }

    fn number(
        &mut self,
        column: usize,
        value: f64,
        (code, width): (String, usize),
        is_bold: bool,
    ) -> Result<(), XlsxError> {
        self.widen(column, width + usize::from(is_bold));
        let format = self.formats.entry((code, is_bold)).or_insert_with_key(|(code, _)| {
            let plain = Format::new().set_num_format(code);
            if is_bold { plain.set_bold() } else { plain }
        });
        self.sheet.write_number_with_format(self.row, column as u16, value + 0.0, format).map(drop)
    }

    /// Each figure has its groups side by side, and then their relative errors.
    fn block(&mut self, block: &Block) -> Result<(), XlsxError> {
        let bold = Format::new().set_bold();
        let right = Format::new().set_align(FormatAlign::Right);
        let keys = block.key_headers.len();
        let groups = block.groups.len();
        let gap = usize::from(block.across.is_some());
        let start = |part: usize| keys + part * (groups + gap);
        self.sheet.write_string_with_format(self.row, 0, &block.heading, &bold)?;
        self.row += 1;

        let rse = self.language.say("figure_rse");
        let headers: Vec<&String> = block.figure_headers.iter().flat_map(|header| [header, &rse]).collect();
        if let Some(across) = &block.across {
            for (part, header) in headers.iter().enumerate() {
                let header = self.language.fill("title_by", &[header, &across.to_lowercase()]);
                self.widen(start(part) + groups, header.width().saturating_sub(8 * groups));
                self.sheet.write_string_with_format(self.row, start(part) as u16, header, &bold)?;
            }
            self.row += 1;
        }
        for (column, header) in block.key_headers.iter().enumerate() {
            self.text(column, header, &heading())?;
        }
        for (part, header) in headers.iter().enumerate() {
            for (at, group) in block.groups.iter().enumerate() {
                let header = if block.across.is_some() { group } else { header };
                self.text(start(part) + at, header, &heading().set_align(FormatAlign::Right))?;
            }
        }
        for line in &block.lines {
            self.row += 1;
            for (column, key) in line.keys.iter().enumerate() {
                self.text(column, key, &if line.is_sum { bold.clone() } else { Format::new() })?;
            }
            for (figure, cells) in line.cells.iter().enumerate() {
                for (at, cell) in cells.iter().enumerate() {
                    let columns = [start(2 * figure) + at, start(2 * figure + 1) + at];
                    match cell {
                        Some(entry) => self.entry(columns, entry, line.is_sum, &right)?,
                        None => self.text(columns[0], ABSENT, &right)?,
                    }
                }
            }
        }
        self.row += 1;
        Ok(())
    }

    /// Its marks follow its relative error, in that cell's format.
    fn entry(
        &mut self,
        [own, of_error]: [usize; 2],
        entry: &Entry,
        is_bold: bool,
        right: &Format,
    ) -> Result<(), XlsxError> {
        let Entry { estimate, rse_pct, is_hidden, marks } = entry;
        if *is_hidden || !estimate[0].is_finite() {
            self.text(own, if estimate[0].is_finite() { HIDDEN } else { "?" }, right)?;
        } else {
            self.number(own, estimate[0], rounding(*estimate), is_bold)?;
        }
        if !rse_pct.is_finite() {
            return self.text(of_error, marks, right);
        }
        let code = if marks.is_empty() { "0.0".to_owned() } else { format!("0.0\" {marks}\"") };
        self.number(of_error, *rse_pct, (code, format!("{rse_pct:.1} {marks}").len()), is_bold)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_figure_is_shown_to_the_second_digit_of_its_bound() {
        assert_eq!(rounding([141.93, 14.3]).0, "#,##0");
        assert_eq!(rounding([1.234, 0.056]).0, "#,##0.000");
        assert_eq!(rounding([194_366_296.0, 19_644_239.0]).0, "#,##0,,\",000,000\"");
        assert_eq!(rounding([1_370_123.0, 0.0]).0, "#,##0");
    }
}
