//! Sums per visit in, a table of estimates out. Equation numbers are those of Moon and Yim (2021).
//!
//! | File | What | Equations |
//! |---|---|---|
//! | `design/period.rs` | Which visit of each plot counts | |
//! | `design/sample.rs` | A region's plots, in panels and strata, with their weights | |
//! | `design/domain.rs` | The plot values y and x of one group | 1 |
//! | `design/variance.rs` | The one routine for a mean and its variance | 3 to 6 |
//! | `stock.rs`, `change.rs` | The estimators: which samples are added, with what coefficients | |
//! | `assisted/` | Regression and EBLUP, with auxiliary columns | |
//! | `rows/` | Totals, ratios, the sum of regions, and bounds | 7 and 8 |

mod assisted;
mod change;
mod design;
mod plot_values;
mod rows;
mod stock;
pub(crate) mod uncertainty;

pub(crate) use assisted::assisted;
pub(crate) use change::{change, earlier_visits, plot_changes};
pub(crate) use design::{ReferencePeriod, Sample};
pub(crate) use plot_values::plot_values;
pub(crate) use rows::{ENOUGH_PLOTS, EstimateTable, uneven_sampling};
pub(crate) use stock::stock;
