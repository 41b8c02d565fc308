//! A climate inventory in the layout of table 4.A of the common reporting tables.

use std::collections::BTreeSet;
use std::path::Path;

use rust_xlsxwriter::{Format, FormatAlign, FormatBorder, Worksheet, XlsxError};
use unicode_width::UnicodeWidthStr;

use super::climate_lines::{Amount, Line, uncertainty_pct};
use crate::diagnose::{Error, Finding, Language, Result};
use crate::inventory::ALL;
use crate::output::xlsx::{Book, heading};
use crate::output::{Results, replace_file};
use crate::table::{Cell, Flag};

/// Each with its value in the column `land`. The last five need the setting `land_use`.
const CATEGORIES: [(&str, &str); 8] = [
    ("forest", "4.A. Total forest land"),
    ("remaining", "4.A.1. Forest land remaining forest land"),
    ("converted", "4.A.2. Land converted to forest land"),
    ("from_cropland", "4.A.2.a. Cropland converted to forest land"),
    ("from_grassland", "4.A.2.b. Grassland converted to forest land"),
    ("from_wetlands", "4.A.2.c. Wetlands converted to forest land"),
    ("from_settlements", "4.A.2.d. Settlements converted to forest land"),
    ("from_other", "4.A.2.e. Other land converted to forest land"),
];
const AREAS: [&str; 3] = ["Total area", "Mineral soil", "Organic soil"];
const STOCKS: [&str; 7] = [
    "Living biomass, gains",
    "Living biomass, losses",
    "Living biomass, net",
    "Dead wood",
    "Litter",
    "Mineral soil",
    "Organic soil",
];
const REMARKS: [&str; 3] = [
    "A gain of carbon is positive and a loss negative. In net CO₂, removals are negative and emissions positive.",
    "NE: not estimated, and no part of the net CO₂. NO: no plot has such land. IE: included in the net change.",
    "Changes per hectare are of the total area. Forest that was cleared belongs to other tables.",
];
/// The first row of figures.
const TOP: u32 = 5;

/// A figure, or the key that stands for it.
type Entry = std::result::Result<f64, &'static str>;

/// Columns D to V.
fn entries(line: Option<&Line>) -> Vec<Entry> {
    let count = AREAS.len() + 2 * STOCKS.len() + 2;
    let Some(line) = line.filter(|line| !line.does_not_occur()) else {
        return vec![Err(if line.is_some() { "NO" } else { "NE" }); count];
    };
    let entry = |amount: Amount| amount.map(|[value, _]| value).ok_or("NE");
    let [gains, losses] = match (entry(line.gains), entry(line.living)) {
        (Err(_), Ok(net)) if net >= 0.0 => [Ok(net), Err("IE")],
        (Err(_), Ok(net)) => [Err("IE"), Ok(net)],
        (gains, _) => [gains, entry(line.losses)],
    };
    let pools = [line.living, line.deadwood, line.litter, line.mineral_soil, line.organic_soil].map(entry);
    let stocks = [&[gains, losses][..], &pools].concat();
    let area = entry(line.area);
    let per_hectare = stocks
        .iter()
        .map(|stock| Some(stock.as_ref().map_err(|key| *key)? / area?).filter(|rate| rate.is_finite()).ok_or("NO"));
    let areas = [area, Err("NE"), Err("NE")].into_iter();
    areas.chain(per_hectare).chain(stocks.iter().copied()).chain([line.co2, line.other].map(entry)).collect()
}

fn write_headers(sheet: &mut Worksheet, year: i64, has_other: bool) -> std::result::Result<(), XlsxError> {
    let title = format!("Table 4.A. Forest land, {year}");
    sheet.set_screen_gridlines(false).write_string_with_format(
        0,
        1,
        title,
        &Format::new().set_bold().set_font_size(13),
    )?;
    let wrapped = heading().set_text_wrap().set_align(FormatAlign::Top).set_border_left(FormatBorder::Thin);
    let centred = wrapped.clone().set_align(FormatAlign::Center);
    let groups: [(&str, &str, &[&str]); 7] = [
        ("Land", "", &["Category", "Subdivision"]),
        ("Area", "kha", &AREAS),
        ("Change in carbon stock per hectare", "t C/ha", &STOCKS),
        ("Change in carbon stock", "kt C", &STOCKS),
        ("", "kt CO₂", &["Net CO₂"]),
        ("", "kt C", &["Other pools, in net CO₂"]),
        ("", "", &["Flags"]),
    ];
    let mut column = 1;
    for (title, unit, headers) in groups {
        if headers.len() > 1 {
            sheet.merge_range(2, column, 2, column + headers.len() as u16 - 1, title, &centred)?;
        } else {
            sheet.write_blank(2, column, &centred)?;
        }
        for header in headers {
            sheet
                .write_string_with_format(3, column, *header, &centred)?
                .write_string_with_format(4, column, unit, &centred)?;
            sheet.set_column_width(column, 10.5)?;
            column += 1;
        }
    }
    if !has_other {
        sheet.set_column_hidden(column - 2)?;
    }
    sheet.set_row_height(3, 48)?.set_column_width(0, 1)?.set_column_width(1, 46)?.set_freeze_panes(TOP, 3).map(drop)
}

/// Each category has a row for the whole, and under it one for each region.
fn write_year(
    sheet: &mut Worksheet,
    lines: &[&Line],
    regions: &[String],
    whole: &str,
    scope: &str,
) -> std::result::Result<(), XlsxError> {
    write_headers(sheet, lines[0].year(), lines.iter().any(|line| line.other.is_some()))?;
    sheet.set_column_width(2, regions.iter().map(|region| region.width()).fold(12, usize::max).min(40) as f64 + 2.0)?;
    sheet.write_string(1, 1, scope)?;
    let mut row = TOP;
    let mut flags = BTreeSet::new();
    let is_flagged = |line: &&Line| !line.does_not_occur() || line.flags.contains(&Flag::RegionsMissing);
    for (at, (land, category)) in CATEGORIES.into_iter().enumerate() {
        let occurs = lines.iter().any(|line| line.row.is("land", land));
        if at > 2 && !occurs {
            continue;
        }
        for region in [None].into_iter().chain(regions.iter().filter(|_| occurs).map(Some)) {
            let name = region.map_or(whole, String::as_str);
            let line = lines.iter().copied().find(|line| line.row.is("land", land) && line.row.is("region", name));
            let style = if region.is_none() {
                Format::new().set_bold().set_border_top(FormatBorder::Thin)
            } else {
                Format::new()
            };
            let label =
                if region.is_none() { style.clone() } else { style.clone().set_font_color("#777777").set_indent(1) };
            sheet.write_string_with_format(row, 1, category, &label)?;
            sheet.write_string_with_format(row, 2, region.map_or("", String::as_str), &style)?;
            let entries = entries(line);
            for (column, entry) in (3..).zip(&entries) {
                match entry {
                    Ok(value) => sheet.write_number_with_format(
                        row,
                        column,
                        value + 0.0,
                        &style.clone().set_num_format("#,##0.00"),
                    ),
                    Err(key) => {
                        sheet.write_string_with_format(row, column, *key, &style.clone().set_align(FormatAlign::Right))
                    }
                }?;
            }
            let own = Vec::from_iter(line.filter(is_flagged).into_iter().flat_map(|line| &line.flags));
            let letters: String = own.iter().map(|flag| flag.letter()).collect();
            sheet.write_string_with_format(row, 3 + entries.len() as u16, letters, &style.set_indent(1))?;
            flags.extend(own);
            row += 1;
        }
    }
    let meaning = |flag: &Flag| format!("{}: {}.", flag.letter(), flag.meaning(Language::English));
    for (row, remark) in (row + 1..).zip(REMARKS.map(str::to_owned).into_iter().chain(flags.into_iter().map(meaning))) {
        sheet.write_string(row, 1, remark)?;
    }
    Ok(())
}

fn add_uncertainties(book: &mut Book, lines: &[Line], has_factor_error: bool) -> std::io::Result<()> {
    let category = |line: &Line| CATEGORIES.iter().find(|(land, _)| line.row.is("land", land)).map(|(_, name)| *name);
    let mut lines = Vec::from_iter(lines.iter().filter_map(|line| Some((line, category(line)?))));
    lines.sort_by_key(|(line, category)| (line.year(), *category, !line.row.is("region", ALL)));
    let figures = [&AREAS[..1], &STOCKS, &["Net CO₂"]].concat().into_iter().map(|name| format!("{name} (± %)"));
    let headers = Vec::from_iter(["Year", "Category", "Subdivision"].map(str::to_owned).into_iter().chain(figures));
    let cell = |row: usize, column: usize| {
        let (line, category) = lines[row];
        let Line { area, gains, losses, living, deadwood, litter, mineral_soil, organic_soil, co2, .. } = *line;
        let amounts = [area, gains, losses, living, deadwood, litter, mineral_soil, organic_soil, co2];
        match column {
            0 => Cell::Integer(line.year()),
            1 => Cell::Text(category),
            2 => line.row.cell("region"),
            _ if line.does_not_occur() => Cell::Text("NO"),
            _ => uncertainty_pct(amounts[column - 3]).map_or(Cell::Text("NE"), Cell::Float),
        }
    };
    let sources = if has_factor_error { "sampling and the factor errors that are stated" } else { "sampling alone" };
    let remark = format!(
        "An uncertainty is half the 95% interval, from {sources}. Pools that share a column are added as independent."
    );
    book.sheet("Uncertainties", &headers, lines.len(), cell, &[remark])
}

impl Results {
    /// Writes the result of [`Inventory::climate`](crate::Inventory::climate) as a workbook, with a sheet for each year in
    /// the layout of the convention's table 4.A. The file appears whole or not at all.
    pub fn save_table_4a(&self, path: impl AsRef<Path>) -> Result<()> {
        let path = path.as_ref();
        if self.provenance.command() != "climate" || self.table().column_by_name("mean").is_none() {
            return Err(Error::usage("bad_request", "only a climate inventory has a table 4.A")
                .remedy("save it as a plain table"));
        }
        self.provenance.protect(path)?;
        let lines = Line::all(self.table());
        let mut regions = Vec::from_iter(lines.iter().map(|line| line.row.text("region")));
        regions.dedup();
        let whole = if regions.len() == 1 { regions[0].clone() } else { ALL.to_owned() };
        regions.retain(|region| region != ALL);
        let said = |finding: &Finding| [finding.severity.name().to_owned(), finding.summary.clone()];
        let provenance = self.provenance.lines()?;
        let filter = self.provenance.settings()["where"]
            .as_str()
            .map(|filter| Language::English.fill("scope_filter", &[&filter]));
        let lacking = self
            .findings()
            .iter()
            .filter(|finding| ["regions_missing", "region_without_plots"].contains(&finding.code));
        let scope =
            Vec::from_iter(filter.into_iter().chain(lacking.map(|finding| finding.summary.clone()).take(3))).join(". ");
        let mut book = Book::new();
        let mut fill = || {
            for year in BTreeSet::from_iter(lines.iter().map(Line::year)) {
                let own = Vec::from_iter(lines.iter().filter(|line| line.year() == year));
                let sheet = book.blank_sheet(&year.to_string());
                sheet
                    .and_then(|sheet| write_year(sheet, &own, &regions, &whole, &scope))
                    .map_err(std::io::Error::other)?;
            }
            add_uncertainties(&mut book, &lines, self.table().column_by_name("factor_se").is_some())?;
            book.pairs("Notes", ["Severity", "Finding"], &Vec::from_iter(self.findings().iter().map(said)))?;
            book.pairs("Provenance", ["Item", "Value"], &provenance)
        };
        fill().map_err(|cause| Error::unwritable(path, cause))?;
        replace_file(path, |file| book.write(file))
    }
}
