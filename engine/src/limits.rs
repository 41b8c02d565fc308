//! Sizes past which input is refused. Each is far above real use and is listed in the reference.

pub(crate) const OUTPUT_ROWS: usize = 5_000_000;
pub(crate) const RECORD_GROUPS: usize = 1_000_000;
pub(crate) const CYCLES: usize = 200;
pub(crate) const WINDOW_YEARS: u32 = 100;
pub(crate) const FILTER_BYTES: usize = 10_000;
pub(crate) const FILTER_NESTING: usize = 32;
pub(crate) const LINE_BYTES: usize = 1 << 20;
pub(crate) const SETTINGS_BYTES: u64 = 1 << 20;
pub(crate) const WORKBOOK_UNPACKED_BYTES: u64 = 4 << 30;
/// A workbook's shared text is the one part of it that is held in memory.
pub(crate) const WORKBOOK_TEXT_BYTES: u64 = 256 << 20;

pub(crate) const AUXILIARY_CLASSES: usize = 200;
/// A longer `auxiliary` is not refused. It is a map's cells and not known means, and is read only once.
pub(crate) const MOST_MEANS: usize = 100_000;
/// Each column doubles the tables that margins are made of.
pub(crate) const MARGIN_COLUMNS: usize = 6;
