//! Whether the shares of conditions and overlaps fit their plots.

use std::collections::BTreeMap;

use super::conditions::LARGEST_SHARE;
use super::{Pair, Side, Visits};
use crate::diagnose::{Journal, facts, kinds};
use crate::request::Pool;

/// Shares that are adjusted for non-response pass 1 on single plots, and on average by a little.
const MOST_IN_CYCLE: f64 = 1.05;
const MOST_IN_REGION: f64 = 1.25;
/// Rounding can take this much from a plot.
const LEAST: f64 = 0.97;

pub(super) fn check_shares(visits: &Visits, journal: &mut Journal) {
    if visits.has_shares() {
        single_shares(visits, journal);
        average_shares(visits, journal);
        overlaps(visits, journal);
    }
}

fn single_shares(visits: &Visits, journal: &mut Journal) {
    for (row, &share) in visits.frame.numbers("forest_share").unwrap_or_default().iter().enumerate() {
        let address = || visits.frame.address(row, "forest_share");
        if visits.has_conditions() {
            if (share - visits.forest_share(row)).abs() > 0.05 {
                journal.add(&kinds::OTHER_SHARE, address(), || {
                    format!("its conditions give {}", visits.forest_share(row))
                });
            }
        } else if visits.list[row].in_population && !(0.0..=LARGEST_SHARE).contains(&share) {
            let found = if share.is_nan() { "blank".to_owned() } else { share.to_string() };
            journal.add(&kinds::BAD_SHARE, address(), || format!("forest_share is {found}"));
        }
    }
}

/// All that a visit lists. Other land without a share is the rest of the plot.
fn listed_share(visits: &Visits, visit: usize) -> f64 {
    let stated = |condition: usize| visits.land().number("share", condition).filter(|_| visits.has_conditions());
    let sum: f64 = visits.conditions_of(visit).filter_map(stated).sum();
    if visits.conditions_of(visit).all(|condition| stated(condition).is_some()) {
        sum
    } else {
        sum.max(visits.forest_share(visit)).max(1.0)
    }
}

fn average_shares(visits: &Visits, journal: &mut Journal) {
    // By cycle, and by region unless it is the whole cycle: the sum of shares, and the visits.
    let mut sums: BTreeMap<(u8, Option<u32>), (f64, f64)> = BTreeMap::new();
    for (row, visit) in visits.list.iter().enumerate().filter(|(_, visit)| visit.is_sampled(Pool::Live)) {
        let share = listed_share(visits, row);
        for region in [None, Some(visit.region)] {
            let (sum, count) = sums.entry((visit.cycle, region)).or_default();
            *sum += share;
            *count += 1.0;
        }
    }
    let mut places = Vec::new();
    let mut named_cycle = None;
    for ((cycle, region), (sum, count)) in sums {
        let most = if region.is_some() { MOST_IN_REGION } else { MOST_IN_CYCLE };
        let share = sum / count;
        if named_cycle == Some(cycle) || (LEAST..=most).contains(&share) || share > LARGEST_SHARE {
            continue;
        }
        named_cycle = Some(cycle).filter(|_| region.is_none());
        let region = region.map(|region| visits.regions[region as usize].clone());
        let place = facts::Where { region, cycle: Some(visits.cycles[usize::from(cycle)].clone()), year: None };
        places.push(facts::AverageShare { share, place });
    }
    if !places.is_empty() {
        journal.push(facts::SharesDoNotAddUp { places });
    }
}

/// The overlaps of a forest condition should be all of it.
fn overlaps(visits: &Visits, journal: &mut Journal) {
    let mut forest = Pair::<f64>::default();
    let mut covered = Pair::<f64>::default();
    for later in 0..visits.list.len() {
        let Some((overlaps, earlier)) =
            visits.overlaps.get(&later).and_then(|own| Some((own, visits.previous(later)?)))
        else {
            continue;
        };
        for side in [Side::Earlier, Side::Later] {
            forest[side] += visits.forest_share(Pair { earlier, later }[side]);
            let in_forest = overlaps.iter().filter(|overlap| visits.share(overlap.condition[side]) > 0.0);
            covered[side] += in_forest.map(|overlap| overlap.share).sum::<f64>();
        }
    }
    let percent =
        Pair { earlier: 100.0 * covered.earlier / forest.earlier, later: 100.0 * covered.later / forest.later };
    if let Some(percent) = percent.both().into_iter().find(|percent| (percent - 100.0).abs() > 5.0) {
        journal.push(facts::OverlapsDoNotAddUp { percent });
    }
}
