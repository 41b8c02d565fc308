//! Arrow tables of plain types, which every result is.

mod columns;
mod view;

pub(crate) use columns::{Columns, RESULT_COLUMNS};
pub(crate) use view::{Cell, View};
