//! One row of a result.

use super::ratio::{ENOUGH_UNITS, Estimate};
use crate::estimate::design::Group;
use crate::factors::Choice;
use crate::plan::Component;

/// Below this, a row is flagged.
pub(crate) const ENOUGH_PLOTS: usize = 30;

/// The plots that a component of change must occur on.
const ENOUGH_EVENTS: usize = 30;

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash)]
pub(crate) struct Flags {
    pub(crate) few_plots: bool,
    pub(crate) borrowed_variance: bool,
    pub(crate) blank_values: bool,
    pub(crate) short_window: bool,
    pub(crate) no_area: bool,
    pub(crate) regions_missing: bool,
    pub(crate) factor_uncertainty_partial: bool,
    /// The domain lies in one sampling unit, so the error of its mean is unknown.
    pub(crate) single_plot_domain: bool,
    pub(crate) records_missing: bool,
    pub(crate) uneven_sampling: bool,
    pub(crate) small_domain: bool,
    pub(crate) rare_component: bool,
    pub(crate) extrapolated: bool,
    pub(crate) synthetic: bool,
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
            ("records_missing", self.records_missing),
            ("uneven_sampling", self.uneven_sampling),
            ("small_domain", self.small_domain),
            ("rare_component", self.rare_component),
            ("extrapolated", self.extrapolated),
            ("synthetic", self.synthetic),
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

impl Row {
    /// The sum of a few large values is far from normal, and of none has no error at all.
    pub(super) fn mind_rarity(&mut self, component: Option<Component>) {
        let events = (self.counts.up + self.counts.down) as usize;
        self.flags.rare_component = component
            .is_some_and(|component| ![Component::SurvivorGrowth, Component::Net].contains(&component))
            && events < ENOUGH_EVENTS
            && 2 * events < self.counts.plots as usize;
    }

    /// Flags a small domain, given for each sample its units and whether it leaves out some plots.
    pub(super) fn mind_domain_size(mut self, sizes: impl Iterator<Item = (usize, bool)>, is_ratio: bool) -> Self {
        for (units, _) in sizes.filter(|(units, is_partial)| *is_partial && (1..ENOUGH_UNITS).contains(units)) {
            self.flags.small_domain = true;
            self.degrees_of_freedom = self.degrees_of_freedom.min(units as u32 - 1);
            if units == 1 && is_ratio {
                (self.flags.single_plot_domain, self.mean.variance) = (true, f64::NAN);
            }
        }
        self
    }
}
