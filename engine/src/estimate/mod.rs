//! Sums per visit in, a table of estimates out. Equation numbers are those of Moon and Yim (2021).
//!
//! Every estimate is a weighted sum of plot values, and its error is one routine on their residuals.
//!
//! | Room | Its one job | Equations |
//! |---|---|---|
//! | [`design`] | Who is in a sample, what each weighs, and the variance of a weighted sum | 3 to 6 |
//! | [`values`] | A plot's value: stock, change or component, in each group | 1 |
//! | [`statistic`] | An estimate that carries its residuals, and arithmetic on it | |
//! | [`rows`] | Totals, means, the sum of regions, flags and bounds | 7 and 8 |
//! | [`mod@stock`], [`mod@change`], [`mod@climate`], [`mod@assisted`] | The estimators: which samples answer a question | |

mod assisted;
mod change;
mod climate;
mod design;
mod plot_list;
mod rows;
mod statistic;
mod stock;
pub(crate) mod uncertainty;
mod values;

pub(crate) use assisted::{assisted, audit_maps};
pub(crate) use change::{change, compared_periods, earlier_visits, plot_changes};
pub(crate) use climate::{climate, reported_years};
pub(crate) use design::{NonResponse, ReferencePeriod, Sampler, changed_strata, joined_strata};
pub(crate) use plot_list::plot_values;
pub(crate) use rows::{ENOUGH_PLOTS, EstimateTable, OtherRegions, uneven_sampling};
pub(crate) use stock::stock;
