//! Which parts of a sample's plots lie in which group.

use std::collections::BTreeMap;

use super::groups::Groups;
use crate::estimate::design::SamplePlot;
use crate::inventory::{Pair, Side, Visits};
use crate::scan::Sums;

/// Some of the land of a plot.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Land {
    /// The forest at one visit, by that visit's own columns.
    Forest(Side),
    /// The forest at both visits, with what it held at one of them, by the later columns.
    Stayed(Side),
    /// The forest that is in the same group at both visits.
    InGroupThroughout,
    /// Wherever trees were followed.
    Followed,
}

impl Land {
    pub(super) const COUNT: usize = 6;

    pub(super) fn number(self) -> usize {
        match self {
            Self::Forest(side) => side as usize,
            Self::Stayed(side) => 2 + side as usize,
            Self::InGroupThroughout => 4,
            Self::Followed => 5,
        }
    }
}

/// A part of a plot that lies in one group.
#[derive(Clone, Copy)]
pub(super) struct Portion {
    pub(super) group: u32,
    pub(super) plot: u32,
    /// The condition whose sums it holds, and how much of them.
    pub(super) holds: u32,
    pub(super) fraction: f64,
    /// The condition whose columns gave the group.
    pub(super) judged_by: u32,
    /// Of the plot.
    pub(super) share: f64,
}

/// By group, and then by plot.
pub(super) fn portions(
    visits: &Visits,
    groups: &Groups,
    sums: Option<&Sums>,
    plots: &[SamplePlot],
    land: Land,
) -> Vec<Portion> {
    // Land that is not forest makes no group of its own.
    let hides_other_land = visits.has_conditions() && groups.has_plot_groups();
    let group_of = |condition: usize| {
        groups.of_condition(condition).filter(|_| !hides_other_land || visits.share(condition) > 0.0)
    };
    let mut portions = Vec::with_capacity(plots.len());
    for (plot, own) in (0..).zip(plots) {
        let mut add = |group: Option<u32>, holds: usize, judged_by: usize, fraction: f64, share: f64| {
            if let Some(group) = group {
                portions.push(Portion {
                    group,
                    plot,
                    holds: holds as u32,
                    fraction,
                    judged_by: judged_by as u32,
                    share,
                });
            }
        };
        let Some(pair) = own.pair() else {
            for condition in visits.conditions_of(own.visit as usize) {
                add(group_of(condition), condition, condition, 1.0, visits.share(condition));
            }
            continue;
        };
        let Pair { earlier, later } = pair;
        let stayed = visits.stayed_forest(earlier, later);
        let forest_group = |condition: usize| group_of(condition).filter(|_| visits.share(condition) > 0.0);
        match (land, visits.overlaps(earlier, later)) {
            (Land::Forest(side), None) => {
                for condition in visits.conditions_of(pair[side]) {
                    add(group_of(condition), condition, condition, 1.0, visits.share(condition));
                }
            }
            (Land::Forest(side), Some(overlaps)) => {
                for overlap in overlaps {
                    let condition = overlap.conditions[usize::from(side == Side::Earlier)];
                    let share = if visits.share(condition) > 0.0 { overlap.share } else { 0.0 };
                    add(group_of(condition), condition, condition, 1.0, share);
                }
            }
            (Land::InGroupThroughout, None) => {
                let mut shares: BTreeMap<u32, [f64; 2]> = BTreeMap::new();
                for (at, visit) in pair.both().into_iter().enumerate() {
                    for condition in visits.conditions_of(visit) {
                        if let Some(group) = group_of(condition) {
                            shares.entry(group).or_default()[at] += visits.share(condition);
                        }
                    }
                }
                for (group, [before, after]) in shares {
                    add(Some(group), later, later, 1.0, before.min(after));
                }
            }
            (Land::InGroupThroughout, Some(overlaps)) => {
                for overlap in overlaps {
                    let [after, before] = overlap.conditions.map(forest_group);
                    add(after.filter(|_| after == before), later, later, 1.0, overlap.share);
                }
            }
            (Land::Followed, _) => {
                for condition in visits.conditions_of(later) {
                    // Trees whose land left the forest are booked on other land.
                    let has_sums = sums.is_some_and(|sums| !sums.subtotals(condition).is_empty());
                    let group = if has_sums { groups.of_condition(condition) } else { group_of(condition) };
                    add(group, condition, condition, 1.0, visits.share(condition) * stayed[1]);
                }
            }
            (Land::Stayed(Side::Later), _) => {
                for condition in visits.conditions_of(later) {
                    add(group_of(condition), condition, condition, stayed[1], visits.share(condition) * stayed[1]);
                }
            }
            (Land::Stayed(Side::Earlier), _) => {
                // Where conditions were drawn anew, the earlier stock is divided among the later ones by their shares.
                let is_alike = visits.has_same_conditions(earlier, later);
                for (at, condition) in visits.conditions_of(later).enumerate() {
                    let (share, forest) = (visits.share(condition), visits.forest_share(later));
                    let fraction = stayed[0] * if is_alike || share == forest { 1.0 } else { share / forest };
                    for (_, old) in visits.conditions_of(earlier).enumerate().filter(|(old, _)| !is_alike || *old == at)
                    {
                        add(group_of(condition), old, condition, fraction, 0.0);
                    }
                }
            }
        }
    }
    if groups.has_plot_groups() {
        portions.sort_by_key(|portion| portion.group);
    }
    portions
}
