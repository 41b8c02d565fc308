//! Doubts about single records, that only an audit raises.

use std::collections::BTreeMap;

use super::unit_checks::{TALLEST_M, THICKEST_CM};
use crate::diagnose::{Journal, facts, kinds};
use crate::inventory::Visits;
use crate::plan::ScanPlan;
use crate::read::Batch;
use crate::request::Pool;
use crate::scan::amounts::{Amounts, basal_area};

#[derive(Default, serde::Serialize, serde::Deserialize)]
pub(crate) struct Inspector {
    /// By cycle: basal area per hectare without a volume, and in all. In mm², so that sums are exact.
    basal_areas: BTreeMap<u8, [u128; 2]>,
}

impl Inspector {
    /// `conditions` and `weights` have one value for each record; a weight of zero does not count.
    pub(crate) fn look(
        &mut self,
        plan: &ScanPlan,
        visits: &Visits,
        batch: &Batch,
        amounts: &Amounts,
        (conditions, weights): (&[u32], &[f64]),
        journal: &mut Journal,
    ) {
        let visit = |row: usize| visits.visit_of(conditions[row] as usize);
        let column = |want: Option<usize>| want.map(|want| batch.numbers(want));
        let heights = column(plan.columns.height);
        let lengths = column(plan.columns.length);
        let volumes = column(plan.columns.volume);
        let diameter_column = if plan.columns.dbh.is_some() { "dbh_cm" } else { "diameter_cm" };
        for row in (0..batch.len()).filter(|&row| weights[row] > 0.0) {
            let cell = |values: Option<&[f64]>| values.and_then(|values| values.get(row).copied()).unwrap_or(f64::NAN);
            let diameter = cell(Some(&amounts.diameter_cm));
            let volume = cell(volumes);
            let length = if cell(heights).is_nan() { cell(lengths) } else { cell(heights) };
            if length > TALLEST_M || diameter > THICKEST_CM {
                // Every run speaks of these.
            } else if diameter > 0.0 && diameter < 1.0 && (length > 5.0 || volume > 0.005) {
                journal.add(&kinds::UNIT_SLIP, batch.address(row, diameter_column), || {
                    format!("{diameter} cm looks like metres")
                });
            } else if is_odd_volume(plan.pool, diameter, length, volume) {
                journal.add(&kinds::ODD_VOLUME, batch.address(row, "volume_m3"), || {
                    format!("{volume} m3 for a diameter of {diameter} cm")
                });
            }
            if plan.pool == Pool::Live
                && diameter > 0.0
                && diameter.is_finite()
                && plan.columns.volume.is_some()
                && plan.rules.need_volume()
            {
                let area = u128::from((basal_area(diameter) * weights[row] * 1e6) as u64);
                let sums = self.basal_areas.entry(visits.list[visit(row)].cycle).or_default();
                *sums = [sums[0] + if amounts.volume_m3[row].is_nan() { area } else { 0 }, sums[1] + area];
            }
        }
    }

    /// Adds what can be said only of all records together.
    pub(crate) fn conclude(inspectors: Vec<Self>, visits: &Visits, journal: &mut Journal) {
        let mut basal_areas: BTreeMap<u8, [u128; 2]> = BTreeMap::new();
        for (cycle, [blank, all]) in inspectors.iter().flat_map(|inspector| &inspector.basal_areas) {
            let sums = basal_areas.entry(*cycle).or_default();
            *sums = [sums[0] + blank, sums[1] + all];
        }
        let share = |blank: u128, all: u128| 100.0 * blank as f64 / all as f64;
        let [blank, all] = [0, 1].map(|at| basal_areas.values().map(|sums| sums[at]).sum::<u128>());
        if blank > 0 {
            let by_cycle = basal_areas.iter().filter(|(_, [blank, _])| *blank > 0).map(|(cycle, [blank, all])| {
                facts::ShareInCycle { percent: share(*blank, *all), cycle: visits.cycles[usize::from(*cycle)].clone() }
            });
            journal.push(facts::BlankVolumeShare { percent: share(blank, all), by_cycle: by_cycle.collect() });
        }
    }
}

/// Compares a volume with a cylinder of the record's diameter: of its length where that is known,
/// and otherwise of any height that a tree can have. Many inventories give only the merchantable
/// and sound part, so little volume is odd only in a living tree, and only if it is very little.
fn is_odd_volume(pool: Pool, diameter_cm: f64, length_m: f64, volume_m3: f64) -> bool {
    let cylinder_m = volume_m3 / basal_area(diameter_cm);
    let is_sizeable = pool == Pool::Live && diameter_cm >= 15.0 && volume_m3 > 0.0;
    match length_m > 0.0 {
        true => diameter_cm >= 5.0 && (cylinder_m > 2.0 * length_m || (is_sizeable && cylinder_m < 0.005 * length_m)),
        false => (diameter_cm >= 5.0 && cylinder_m > 35.0) || (is_sizeable && cylinder_m < 0.3),
    }
}
