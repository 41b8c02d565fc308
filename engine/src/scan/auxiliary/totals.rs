//! Rows that are the sum of others, and no region or district.

use std::collections::BTreeMap;

use super::maps::{District, Map, MapDate, Maps};
use super::moments::Moments;
use crate::diagnose::wording::quoted;
use crate::diagnose::{Journal, kinds};
use crate::inventory::{ALL, FEW_REGIONS, Visits, is_total};
use crate::plan::{Assistance, Scale, names_a_total};

/// How far rounding can take a total's size from the sum of its parts,
const SIZE_TOLERANCE: f64 = 1e-3;
/// and its means from theirs.
const MEAN_TOLERANCE: f64 = 5e-3;

pub(super) fn take_out(maps: &mut Maps, assistance: &Assistance, visits: &Visits, journal: &mut Journal) {
    let totals = Totals { assistance, visits };
    totals.take_out_regions(maps, journal);
    for dates in maps.regions.values_mut() {
        for map in dates.values_mut() {
            totals.take_out_named(map, journal);
            totals.take_out_sum(map, journal);
        }
        dates.retain(|_, map| !map.is_empty());
    }
    maps.regions.retain(|_, dates| !dates.is_empty());
}

struct Totals<'a> {
    assistance: &'a Assistance,
    visits: &'a Visits,
}

fn note(name: &str, total: &District, column: &str, journal: &mut Journal) {
    let message = format!("{} is a total", quoted(name));
    journal.add_rows(&kinds::TOTAL_ROW, total.moments.rows, total.first_row.address(column), &message);
}

fn is_half(size: f64, of: f64) -> bool {
    (of - 2.0 * size).abs() <= SIZE_TOLERANCE * size
}

impl Totals<'_> {
    /// `None` where the plots do not name their districts.
    fn has_plots(&self, district: &str) -> Option<bool> {
        let names = self.visits.frame.text(self.assistance.district_of_plots.as_ref()?)?;
        Some(names.labels.find(district).is_some())
    }

    fn take_out_regions(&self, maps: &mut Maps, journal: &mut Journal) {
        let size = |dates: &BTreeMap<MapDate, Map>| {
            dates.values().flat_map(Map::values).map(|district| district.moments.size()).sum::<f64>()
        };
        let sum: f64 = maps.regions.values().map(size).sum();
        let are_many = maps.regions.len() > FEW_REGIONS;
        maps.regions.retain(|region, dates| {
            let is_sum =
                (are_many || region.is_empty()) && self.assistance.weighed_by.is_some() && is_half(size(dates), sum);
            if self.visits.regions.contains(region) || !(is_sum || names_a_total(region)) {
                return true;
            }
            for total in dates.values().flat_map(Map::values) {
                note(region, total, "region", journal);
            }
            false
        });
    }

    /// A row such as `Total` stands for the region only where the districts do not add up to it.
    fn take_out_named(&self, map: &mut Map, journal: &mut Journal) {
        let is_named = |name: &String| name != ALL && names_a_total(name) && self.has_plots(name) != Some(true);
        let totals: Vec<(String, District)> = map.extract_if(.., |name, _| is_named(name)).collect();
        let is_alone = totals.len() == 1 && !map.contains_key(ALL);
        for (name, total) in totals {
            let column = self.assistance.district_column();
            if is_alone && is_total(&name) && self.says_more(&total, map) {
                journal.add(&kinds::TOTAL_FOR_REGION, total.first_row.address(column), || quoted(&name));
                map.insert(ALL.to_owned(), total);
            } else {
                note(&name, &total, column, journal);
            }
        }
    }

    fn says_more(&self, total: &District, districts: &Map) -> bool {
        if total.listed.len() != 1 || !total.faults.is_empty() {
            return false;
        }
        let sum = Moments::sum_of(districts.values().map(|district| &district.moments));
        if self.assistance.weighed_by.is_none() {
            return sum.rows as usize == districts.len();
        }
        total.moments.size() > (1.0 + 10.0 * SIZE_TOLERANCE) * sum.size()
    }

    /// A row without plots that is as large as all the others. Among a few that may be chance, so the means decide.
    fn take_out_sum(&self, map: &mut Map, journal: &mut Journal) {
        let Some(weight) = self.assistance.weighed_by else { return };
        let districts = || map.iter().filter(|(name, _)| *name != ALL);
        let sum = Moments::sum_of(districts().map(|(_, district)| &district.moments));
        let is_suspect = |(name, district): &(&String, &District)| {
            let is_single = district.moments.rows == 1 && sum.rows > 2;
            is_single && is_half(district.moments.size(), sum.size()) && self.has_plots(name) != Some(true)
        };
        let Some((name, suspect)) = districts().find(is_suspect) else { return };
        if name.is_empty() || districts().count() > FEW_REGIONS || self.have_same_means(&suspect.moments, &sum) {
            note(name, suspect, self.assistance.district_column(), journal);
            map.remove(&name.clone());
        } else if self.has_plots(name).is_some() {
            journal.add(&kinds::PERHAPS_TOTAL, suspect.first_row.address(weight), || {
                format!("{} has no plots, and is as large as the other districts together", quoted(name))
            });
        }
    }

    fn have_same_means(&self, one: &Moments, other: &Moments) -> bool {
        self.assistance.predictors.iter().all(|predictor| {
            let Scale::Numbers { centre } = predictor.scale else { return false };
            let mean = centre + one.mean(predictor.position);
            let other_mean = centre + other.mean(predictor.position);
            (mean - other_mean).abs() <= MEAN_TOLERANCE * mean.abs()
        })
    }
}
