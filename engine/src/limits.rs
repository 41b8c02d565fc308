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
