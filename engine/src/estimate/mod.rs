//! Sums per visit in, result table out. All arithmetic on plot values.
//!
//! A [`period`] picks visits, which make a [`sample`] for each region. A [`domain`] gives the plot
//! values of one group. [`variance`] is the one routine that turns plot values into a mean and its
//! variance, and [`combine`] builds every row from it: ratios, totals, sums of pools, differences.

mod change;
mod combine;
mod comparison;
mod domain;
mod groups;
mod leg;
mod pairs;
mod period;
mod plot_values;
mod run;
mod sample;
mod stock;
mod table;
pub(crate) mod uncertainty;
mod variance;

pub(crate) use change::{change, plot_changes};
pub(crate) use period::Span;
pub(crate) use plot_values::plot_values;
pub(crate) use sample::Sample;
pub(crate) use stock::stock;
pub(crate) use table::{ENOUGH_PLOTS, Estimates};
