//! Agencies' own files in, an inventory folder out. Each agency has a folder.

mod korea;

pub use korea::KoreaImport;
