//! Sizes past which input is refused. Each is far above real use and is listed in the reference.

pub(crate) const OUTPUT_ROWS: usize = 5_000_000;
pub(crate) const RECORD_GROUPS: usize = 1_000_000;
pub(crate) const CYCLES: usize = 200;
pub(crate) const WINDOW_YEARS: u32 = 100;
pub(crate) const FILTER_BYTES: usize = 10_000;
pub(crate) const FILTER_NESTING: usize = 32;
pub(crate) const LINE_BYTES: usize = 1 << 20;
/// Of a cell in a column that is used.
pub(crate) const CELL_BYTES: usize = 32 << 10;
pub(crate) const COLUMNS: usize = 16_384;
/// In a row, with nothing between.
pub(crate) const EMPTY_LINES: usize = 10_000_000;
/// Of a sheet's XML for one cell, and of one row's text.
pub(crate) const SHEET_ROW_BYTES: usize = 16 << 20;
pub(crate) const SETTINGS_BYTES: u64 = 1 << 20;
pub(crate) const WORKBOOK_UNPACKED_BYTES: u64 = 4 << 30;
/// Of the parts of a workbook that are held in memory: its shared text, styles and lists.
pub(crate) const WORKBOOK_TEXT_BYTES: u64 = 256 << 20;

pub(crate) const AUXILIARY_CLASSES: usize = 200;
/// A longer `auxiliary` is not refused. It is a map's cells and not known means, and is read only once.
pub(crate) const MOST_MEANS: usize = 100_000;
/// Each column doubles the tables that margins are made of.
pub(crate) const MARGIN_COLUMNS: usize = 6;

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_reference_states_each_limit() {
        let reference = include_str!("../../docs/reference.md").replace(',', "");
        for (what, limit) in [
            ("Rows of a result", format!("{OUTPUT_ROWS};")),
            ("Record groups", format!("{RECORD_GROUPS} |")),
            ("Cycles", format!("{CYCLES} |")),
            ("`--by` columns with `--margins`", format!("{MARGIN_COLUMNS} |")),
            ("Classes of an auxiliary column", format!("{AUXILIARY_CLASSES} |")),
            ("Years in a window", format!("{WINDOW_YEARS} |")),
            ("An SQL text", format!("{FILTER_BYTES} bytes nested {FILTER_NESTING} deep")),
            ("A line of a text file and `inventory.toml`", format!("{} MiB", LINE_BYTES >> 20)),
            ("in a column that is used", format!("{} KiB", CELL_BYTES >> 10)),
            ("Columns of a text file or a sheet", format!("{COLUMNS} |")),
            ("Empty lines in a row", format!("{EMPTY_LINES} |")),
            (
                "A workbook unpacked",
                format!(
                    "{} GiB of which {} MiB shared text and {} MiB in one row",
                    WORKBOOK_UNPACKED_BYTES >> 30,
                    WORKBOOK_TEXT_BYTES >> 20,
                    SHEET_ROW_BYTES >> 20
                ),
            ),
        ] {
            assert!(reference.contains(&format!("{what} | {limit}")), "{what}: {limit}");
        }
    }
}
