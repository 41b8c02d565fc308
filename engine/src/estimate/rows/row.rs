//! One row of a result.

use super::ratio::Estimate;
use crate::estimate::design::Group;
use crate::factors::Choice;

/// Below this, a row is flagged.
pub(crate) const ENOUGH_PLOTS: usize = 30;

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash)]
pub(crate) struct Flags {
    pub(crate) few_plots: bool,
    pub(crate) borrowed_variance: bool,
    pub(crate) blank_values: bool,
    pub(crate) short_window: bool,
    pub(crate) no_area: bool,
    pub(crate) regions_missing: bool,
    pub(crate) factor_uncertainty_partial: bool,
    /// The domain lies in one sampling unit, where the ratio's formula gives an error of zero.
    pub(crate) single_plot_domain: bool,
}

impl Flags {
    pub(crate) fn names(self) -> impl Iterator<Item = &'static str> {
        let named = [
            ("few_plots", self.few_plots),
            ("borrowed_variance", self.borrowed_variance),
            ("blank_values", self.blank_values),
            ("short_window", self.short_window),
            ("no_area", self.no_area),
            ("regions_missing", self.regions_missing),
            ("factor_uncertainty_partial", self.factor_uncertainty_partial),
            ("single_plot_domain", self.single_plot_domain),
        ];
        named.into_iter().filter(|(_, is_set)| *is_set).map(|(name, _)| name)
    }
}

/// The plots in the sample, and those with a value above and below zero.
#[derive(Clone, Copy)]
pub(crate) struct Counts {
    pub(crate) plots: u32,
    pub(crate) up: u32,
    pub(crate) down: u32,
}

pub(crate) struct Row {
    pub(super) output: u32,
    /// One past the last region for `ALL`.
    pub(super) region: u32,
    pub(super) periods: u32,
    /// Once the rows are sorted, the first number is the group's position.
    pub(super) group: Group,
    pub(super) counts: Counts,
    pub(super) degrees_of_freedom: u32,
    pub(super) area: Estimate,
    pub(super) mean: Estimate,
    pub(super) total: Estimate,
    pub(super) flags: Flags,
    /// The total, split by the factor rules that made it.
    pub(super) by_rules: Vec<(Choice, f64)>,
}
