//! The Korea Forest Service's workbooks in, an inventory folder out.

mod fill;
mod korea;
mod layout;
mod plots;
mod records;
mod sheets;
mod write;

pub use korea::KoreaImport;
