//! Aligns columns by their width on screen, and fits them to it.

use std::iter::repeat_n;

use unicode_width::{UnicodeWidthChar, UnicodeWidthStr};

const SCREEN: usize = 100;
const GAP: usize = 2;
const NARROWEST: usize = 12;

/// Names come from files, and must not move the cursor or colour the screen.
pub(crate) fn printable(text: &str) -> String {
    text.chars().map(|c| if c.is_control() { ' ' } else { c }).collect()
}

struct Column {
    header: String,
    cells: Vec<String>,
    is_number: bool,
    width: usize,
    /// Text is not wrapped narrower than this.
    narrowest: usize,
}

/// Begins with the columns that name a row, which are repeated if the rest must be split.
#[derive(Default)]
pub(super) struct Layout {
    columns: Vec<Column>,
    keys: usize,
}

impl Layout {
    fn push(&mut self, header: &str, cells: impl Iterator<Item = String>, is_number: bool) {
        let (header, cells): (String, Vec<String>) = (
            printable(header),
            cells.map(|cell| if cell.contains(char::is_control) { printable(&cell) } else { cell }).collect(),
        );
        // A column without a value says nothing.
        if cells.iter().any(|cell| !cell.is_empty()) {
            let longest_word =
                cells.iter().take(1000).flat_map(|cell| cell.split(' ')).map(width).max().unwrap_or_default();
            let width = cells.iter().chain([&header]).map(|cell| width(cell)).max().unwrap_or_default();
            self.columns.push(Column {
                header,
                cells,
                is_number,
                width,
                narrowest: longest_word.clamp(NARROWEST, 2 * NARROWEST),
            });
        }
    }

    pub(super) fn key(&mut self, header: &str, cells: impl Iterator<Item = String>) {
        self.push(header, cells, false);
        self.keys = self.columns.len();
    }

    pub(super) fn text(&mut self, header: &str, cells: impl Iterator<Item = String>) {
        self.push(header, cells, false);
    }

    pub(super) fn numbers(&mut self, header: &str, cells: impl Iterator<Item = String>) {
        self.push(header, cells, true);
    }

    pub(super) fn render(mut self, title: &str) -> String {
        let mut text = paragraph(title);
        self.narrow();
        let (keys, mut rest) = self.columns.split_at(self.keys);
        let keys = if span(keys) > SCREEN * 3 / 4 && span(&self.columns) > SCREEN {
            rest = &self.columns[1..];
            &self.columns[..1]
        } else {
            keys
        };
        loop {
            let fitting = (2..=rest.len())
                .take_while(|&count| span(keys.iter().chain(&rest[..count])) <= SCREEN)
                .last()
                .unwrap_or(rest.len().min(1));
            write_panel(&keys.iter().chain(&rest[..fitting]).collect::<Vec<_>>(), &mut text);
            text.push('\n');
            rest = &rest[fitting..];
            if rest.is_empty() {
                return text;
            }
        }
    }

    /// Takes width from the widest text, until the table fits or no text can give more.
    fn narrow(&mut self) {
        self.columns.iter_mut().for_each(|column| column.width = column.width.min(SCREEN - 2 * NARROWEST));
        while span(&self.columns) > SCREEN {
            let Some(widest) = self
                .columns
                .iter_mut()
                .filter(|column| !column.is_number && column.width > column.narrowest)
                .max_by_key(|column| column.width)
            else {
                return;
            };
            widest.width -= 1;
        }
    }
}

fn span<'a>(columns: impl IntoIterator<Item = &'a Column>) -> usize {
    columns.into_iter().map(|column| column.width + GAP).sum::<usize>().saturating_sub(GAP)
}

fn write_panel(columns: &[&Column], text: &mut String) {
    let rules: Vec<String> = columns.iter().map(|column| "-".repeat(column.width)).collect();
    write_row(columns, &|at| &columns[at].header, text);
    write_row(columns, &|at| &rules[at], text);
    for row in 0..columns.first().map_or(0, |column| column.cells.len()) {
        write_row(columns, &|at| &columns[at].cells[row], text);
    }
}

fn write_row<'a>(columns: &[&Column], cell: &dyn Fn(usize) -> &'a str, text: &mut String) {
    if columns.iter().enumerate().any(|(at, column)| width(cell(at)) > column.width) {
        let lines: Vec<Vec<String>> =
            columns.iter().enumerate().map(|(at, column)| wrapped(cell(at), column.width)).collect();
        for line in 0..lines.iter().map(Vec::len).max().unwrap_or_default() {
            write_line(columns, &|at| lines[at].get(line).map_or("", String::as_str), text);
        }
    } else {
        write_line(columns, cell, text);
    }
}

fn write_line<'a>(columns: &[&Column], cell: &dyn Fn(usize) -> &'a str, text: &mut String) {
    let start = text.len();
    for (at, column) in columns.iter().enumerate() {
        let padding = column.width.saturating_sub(width(cell(at)));
        let (before, after) = if column.is_number { (padding, GAP) } else { (0, padding + GAP) };
        text.extend(repeat_n(' ', before));
        text.push_str(cell(at));
        text.extend(repeat_n(' ', after));
    }
    text.truncate(start + text[start..].trim_end().len());
    text.push('\n');
}

fn width(text: &str) -> usize {
    if text.is_ascii() { text.len() } else { text.width() }
}

/// Breaks at spaces where it can, and loses no letter.
fn wrapped(text: &str, width: usize) -> Vec<String> {
    if text.width() <= width {
        return vec![text.to_owned()];
    }
    let (mut lines, mut line) = (Vec::new(), String::new());
    for c in text.chars() {
        if line.width() + c.width().unwrap_or(0) > width {
            let rest = line.rfind(' ').filter(|_| c != ' ').map(|space| line.split_off(space + 1)).unwrap_or_default();
            lines.push(std::mem::replace(&mut line, rest).trim_end().to_owned());
        }
        if c != ' ' || !line.is_empty() {
            line.push(c);
        }
    }
    lines.push(line);
    lines
}

pub(super) fn paragraph(text: &str) -> String {
    wrapped(&printable(text), SCREEN).into_iter().map(|line| line + "\n").collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn hangul_takes_two_cells() {
        let mut layout = Layout::default();
        layout.key("region", ["강원도", "Jeju"].map(String::from).into_iter());
        layout.numbers("n", ["1", "22"].map(String::from).into_iter());
        assert_eq!(layout.render("T"), "T\nregion   n\n------  --\n강원도   1\nJeju    22\n\n");
    }

    #[test]
    fn a_wide_table_fits_and_loses_nothing() {
        let mut layout = Layout::default();
        layout.key("name", ["가".repeat(90)].into_iter());
        (0..20).for_each(|column| layout.numbers("n", [format!("100,000,0{column:02}")].into_iter()));
        let text = layout.render("T");
        assert!(text.lines().all(|line| line.width() <= SCREEN));
        assert!((0..20).all(|column| text.contains(&format!("100,000,0{column:02}"))));
        assert_eq!(text.matches('가').count() % 90, 0);
    }
}
