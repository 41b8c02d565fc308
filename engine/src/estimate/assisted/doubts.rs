//! Whether a region's map and its plots speak of the same land, in the same units.

use std::collections::BTreeSet;

use foldhash::HashSet;

use super::region_map::{PointOnMap, RegionMap, RegionSample};
use crate::diagnose::kinds::Kind;
use crate::diagnose::wording::{counted, number, quoted, separated, suggestion};
use crate::diagnose::{Address, Journal, Place, kinds};
use crate::estimate::design::ReferencePeriod;
use crate::plan::{Assistance, Predictor, Query, Scale};
use crate::scan::{District, MOST_HA_PER_PLOT, Map, MapRow, Maps, Survey};
use crate::stats::{self, Summary};

/// The share by which two statements of one area may differ.
const AREA_TOLERANCE: f64 = 0.01;
/// A later map under this share of the earlier one's size covers only a part of its land.
const PARTIAL: f64 = 0.8;
/// The nearest two units of length are metres and feet.
const OTHER_UNIT: f64 = 2.5;
/// Below these chances, the plots' mean is not the map's: where it looks like another unit, and where it does not.
const UNLIKELY: f64 = 1e-3;
const BEYOND_CHANCE: f64 = 1e-6;
/// In standard deviations of the plots: a gap between the means that matters,
const WIDE_GAP: f64 = 0.25;
/// and one between a plot and its point that does not.
const NARROW_GAP: f64 = 0.01;

/// The doubts about the map of every cycle, for a check.
pub(crate) fn audit_maps(survey: &Survey, query: &Query, assistance: &Assistance, maps: &Maps) -> Journal {
    let mut doubts = Doubts::new(maps);
    for period in ReferencePeriod::cycles(&survey.visits) {
        for sample in RegionSample::all(survey, query, assistance, period) {
            // A cycle need not have a map.
            if let Ok(map) = sample.map(maps) {
                doubts.compare(&sample, &map);
            }
        }
    }
    doubts.conclude(assistance)
}

pub(super) struct Doubts<'a> {
    maps: &'a Maps,
    journal: Journal,
    /// A row is doubted once, however many periods use it.
    said: BTreeSet<(&'static str, Place)>,
    /// The first row of each district that some period uses.
    used: HashSet<&'a MapRow>,
}

impl<'a> Doubts<'a> {
    pub(super) fn new(maps: &'a Maps) -> Self {
        Self { maps, journal: Journal::default(), said: BTreeSet::new(), used: HashSet::default() }
    }

    fn add(&mut self, kind: &'static Kind, address: Address, message: impl FnOnce() -> String) {
        if self.said.insert((kind.code, address.place())) {
            self.journal.add(kind, address, message);
        }
    }

    pub(super) fn compare(&mut self, sample: &RegionSample, map: &RegionMap<'a>) {
        if sample.visits.is_empty() {
            return;
        }
        self.used.extend(map.parts().map(|district| &district.first_row));
        let Some(first_row) = map.parts().next().map(|district| &district.first_row) else { return };

        if map.listed_whole.is_none() {
            self.find_missing_land(sample, map);
        }
        self.compare_areas(sample, map, first_row);
        self.compare_districts_of_points(sample, map);
        for predictor in &sample.assistance.predictors {
            let values =
                sample.visits.iter().filter_map(|&visit| sample.survey.visits.frame.number(&predictor.column, visit));
            let values: Vec<f64> = values.collect();
            self.compare_points(sample, map, predictor, Summary::of(&values).sd);
            if !self.maps.columns_with_codes.contains(&predictor.column) {
                self.compare_means(sample, map, predictor, &values, first_row);
            }
        }
    }

    /// Notes the rows that no period took.
    pub(super) fn conclude(mut self, assistance: &Assistance) -> Journal {
        let Some(dated_by) = assistance.dated_by else { return self.journal };
        for dates in self.maps.regions.values() {
            let (used, unused): (Vec<&District>, Vec<&District>) =
                dates.values().flat_map(Map::values).partition(|district| self.used.contains(&district.first_row));
            // A region without plots has its own warning.
            for district in unused.into_iter().filter(|_| !used.is_empty()) {
                let address = district.first_row.address(dated_by.column());
                self.journal.add_rows(&kinds::OTHER_DATE, district.moments.rows, address, "no period takes this map");
            }
        }
        self.journal
    }

    /// Where the region is the sum of its districts, all of them must be there, and whole.
    fn find_missing_land(&mut self, sample: &RegionSample, map: &RegionMap) {
        let assistance = sample.assistance;
        let date = assistance.dated_by.map_or("", |dated_by| dated_by.column());
        for (name, district) in &map.lacking {
            self.add(&kinds::NOT_YET_MAPPED, district.first_row.address(date), || {
                format!("{} has no map that holds for {}", quoted(name), map.name)
            });
        }
        for (name, earlier) in &map.replaced {
            let later = map.districts[name];
            let share = later.moments.size() / earlier.moments.size();
            if share < PARTIAL {
                self.add(&kinds::PARTLY_MAPPED, later.first_row.address(date), || {
                    format!(
                        "it has {:.0}% of the size of the map that begins in row {}",
                        100.0 * share,
                        earlier.first_row.row
                    )
                });
            }
        }

        // A district that was asked for must be there, and the fit refuses its plots.
        let Some(column) = assistance.district_of_plots.as_ref().filter(|_| assistance.district.is_none()) else {
            return;
        };
        let frame = &sample.survey.visits.frame;
        let is_mapped = |visit: usize| map.districts.contains_key(frame.cell(column, visit));
        // With no name in common, the two columns are not the same thing.
        if !sample.visits.iter().any(|&visit| is_mapped(visit)) {
            return;
        }
        for &visit in &sample.visits {
            let name = frame.cell(column, visit);
            if !is_mapped(visit) && !name.is_empty() && !map.lacking.contains_key(name) {
                self.add(&kinds::OFF_THE_MAP, frame.address(visit, column), || {
                    let near = suggestion(name, map.districts.keys().copied());
                    format!("auxiliary has no {column} {} for {}{near}", quoted(name), map.name)
                });
            }
        }
    }

    fn compare_areas(&mut self, sample: &RegionSample, map: &RegionMap, first_row: &MapRow) {
        let Some(whole) = map.whole.as_ref().filter(|whole| whole.area_ha > 0.0) else { return };
        let address = first_row.address("area_ha");
        let hectares = |area: f64| format!("{} ha", separated(area, 1));
        let mapped = whole.area_ha;
        let of_districts: f64 = map.districts.values().map(|district| district.moments.area_ha).sum();
        if of_districts > (1.0 + AREA_TOLERANCE) * mapped {
            self.add(&kinds::OTHER_AREA, address, || {
                format!("{} has {}, and its districts {}", map.name, hectares(mapped), hectares(of_districts))
            });
        }
        if let Some(known) = map.known_area {
            let tolerance = AREA_TOLERANCE.max(stats::Z_95 * known.relative_error);
            if (mapped - known.hectares).abs() > tolerance * known.hectares {
                self.add(&kinds::OTHER_AREA, address, || {
                    format!("{} has {} here, but an area of {}", map.name, hectares(mapped), hectares(known.hectares))
                });
            }
        } else if mapped > MOST_HA_PER_PLOT * sample.visits.len() as f64 {
            self.add(&kinds::UNIT_SLIP, address, || {
                format!("{} for {} looks like square metres", hectares(mapped), counted(sample.visits.len(), "plot"))
            });
        }
    }

    fn compare_districts_of_points(&mut self, sample: &RegionSample, map: &RegionMap) {
        let Some(asked) = &sample.assistance.district else { return };
        let frame = &sample.survey.visits.frame;
        for (visit, PointOnMap { district, point }) in field_points(sample, map) {
            let own = frame.cell(&asked.column, visit);
            if own != *district {
                self.add(&kinds::POINT_DIFFERS, point.row.address(sample.assistance.district_column()), || {
                    format!(
                        "plot {} has {} here, and {} in plots",
                        frame.cell("plot_id", visit),
                        quoted(district),
                        quoted(own)
                    )
                });
            }
        }
    }

    /// A field plot is one of the points, so both tables must give it the same value.
    fn compare_points(&mut self, sample: &RegionSample, map: &RegionMap, predictor: &Predictor, sd: f64) {
        let frame = &sample.survey.visits.frame;
        let column = &predictor.column;
        for (visit, PointOnMap { point, .. }) in field_points(sample, map) {
            let z = &point.z[predictor.position..];
            let (here, in_plots) = match &predictor.scale {
                Scale::Numbers { centre } => {
                    let mapped = centre + z[0];
                    let Some(own) = frame.number(column, visit) else { continue };
                    if (mapped - own).abs() <= rounding(mapped).max(rounding(own)) + NARROW_GAP * sd {
                        continue;
                    }
                    (number(mapped), number(own))
                }
                Scale::Classes(classes) => {
                    let own = frame.cell(column, visit);
                    match classes.iter().zip(z).find(|(_, indicator)| **indicator == 1.0) {
                        Some((mapped, _)) if mapped != own => (quoted(mapped), quoted(own)),
                        _ => continue,
                    }
                }
            };
            self.add(&kinds::POINT_DIFFERS, point.row.address(column), || {
                format!("plot {} has {here} here, and {in_plots} in plots", frame.cell("plot_id", visit))
            });
        }
    }

    /// The plots are a sample of the mapped land, so their mean is the map's but for chance: Student's test, with a
    /// cluster as one plot.
    fn compare_means(
        &mut self,
        sample: &RegionSample,
        map: &RegionMap,
        predictor: &Predictor,
        values: &[f64],
        first_row: &MapRow,
    ) {
        let Scale::Numbers { centre } = predictor.scale else { return };
        let Some(mapped) = map.whole.as_ref().map(|whole| centre + whole.mean(predictor.position)) else { return };
        let plots = Summary::of(values);
        let gap = (mapped - plots.mean).abs() / plots.sd;
        if !(gap > WIDE_GAP && gap.is_finite()) {
            return;
        }
        let units = sample.clusters().min(plots.n);
        let chance = stats::student_tails(gap * (units as f64).sqrt(), units - 1);

        let is_size = mapped > 0.0 && values.iter().all(|value| *value >= 0.0);
        let is_other_unit = is_size && (mapped / plots.mean).max(plots.mean / mapped) > OTHER_UNIT;
        // Classes may have been sampled at different rates, which the fit makes up for.
        let is_even = !map.is_uneven && sample.assistance.predictors.iter().all(Predictor::is_number);
        let kind = if is_other_unit && chance < UNLIKELY {
            &kinds::MAP_IN_OTHER_UNIT
        } else if is_even && chance < BEYOND_CHANCE {
            &kinds::OTHER_MEAN
        } else {
            return;
        };
        self.add(kind, first_row.address(&predictor.column), || {
            format!("the mean of {} is {} here, and {} on its plots", map.name, number(mapped), number(plots.mean))
        });
    }
}

/// Each visit whose plot is among the points, with that point.
fn field_points<'m>(sample: &'m RegionSample, map: &'m RegionMap) -> impl Iterator<Item = (usize, &'m PointOnMap<'m>)> {
    let visits = &sample.survey.visits;
    sample.visits.iter().filter_map(|&visit| Some((visit, map.points.get(&visits.list[visit].plot)?.first()?)))
}

/// How far a value may have been rounded, going by its last digit.
fn rounding(value: f64) -> f64 {
    let is_multiple = |step: &f64| (value / step - (value / step).round()).abs() < 1e-6;
    [1.0, 0.1, 0.01].into_iter().find(is_multiple).unwrap_or(0.0) / 2.0
}
