//! The yearly report.
//!
//! [`figures`] gathers every estimate, [`sections`] arranges them as a [`document`]
//! in one language, and [`html`] and [`workbook`] write that out.

mod charts;
mod climate_lines;
mod climate_workbook;
mod document;
mod figures;
mod html;
mod publication;
mod result_row;
mod rounding;
mod sections;
mod shown;
mod words;
mod workbook;

pub use publication::Report;
pub(crate) use result_row::ResultRow;
pub(crate) use rounding::last_place;

use crate::diagnose::Language;
