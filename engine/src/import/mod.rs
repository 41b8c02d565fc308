//! Agencies' own files in, an inventory folder out. Each agency has a folder.

mod fia;
mod korea;

pub use fia::FiaImport;
pub use korea::KoreaImport;
pub(crate) use korea::province_named;
