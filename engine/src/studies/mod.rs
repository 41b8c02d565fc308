//! Work on factors without an inventory: from felled trees, and from published growing stock.

mod allometry;
mod derivation;
mod felled_trees;
mod growing_stock;
mod rules;
mod stock_rows;

pub use allometry::Allometry;
pub use derivation::Derivation;
pub use growing_stock::GrowingStock;
pub use rules::rules;
