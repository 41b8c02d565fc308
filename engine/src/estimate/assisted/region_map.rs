//! The part of `auxiliary` that holds for one region in one period.

use std::collections::{BTreeMap, BTreeSet};

use foldhash::HashMap;

use crate::diagnose::wording::{quoted, suggestion};
use crate::diagnose::{Error, Result, kinds};
use crate::estimate::design::{ReferencePeriod, Sampler};
use crate::inventory::{ALL, Area, StratumSizes, Visits};
use crate::plan::{Assistance, DatedBy, Query, ValueSource};
use crate::request::Pool;
use crate::scan::{District, FieldPoint, Map, MapDate, Maps, Moments, Survey};
use crate::stats;

/// Two maps of the same land differ in size by less than this share.
const SAME_LAND: f64 = 0.05;

/// The plots of one region in one period, whatever was measured on them.
pub(super) struct RegionSample<'a> {
    pub(super) survey: &'a Survey,
    pub(super) assistance: &'a Assistance,
    pub(super) region: &'a str,
    period: ReferencePeriod,
    /// Each plot's visit.
    pub(super) visits: Vec<usize>,
}

pub(super) struct RegionMap<'a> {
    /// Says where and when, in a message.
    pub(super) name: String,
    pub(super) districts: BTreeMap<&'a str, &'a District>,
    /// The row `ALL`.
    pub(super) listed_whole: Option<&'a District>,
    /// `None` where the map does not say how its districts add up.
    pub(super) whole: Option<Moments>,
    /// The cells of the region, where the map counts them: its districts', or more if the row `ALL` says so.
    cells: f64,
    /// The region's, from `areas` or `strata`.
    pub(super) known_area: Option<Area>,
    /// The field plots among the points, by plot.
    pub(super) points: HashMap<u32, Vec<PointOnMap<'a>>>,
    /// The districts that only the maps of later years, or of other cycles, have.
    pub(super) lacking: BTreeMap<&'a str, &'a District>,
    /// The earlier maps of its districts.
    pub(super) replaced: Vec<(&'a str, &'a District)>,
    /// Whether the strata were sampled at different rates, and the model does not make up for it.
    pub(super) is_uneven: bool,
}

pub(super) struct PointOnMap<'a> {
    pub(super) district: &'a str,
    pub(super) point: &'a FieldPoint,
}

fn districts_of(map: &Map) -> impl Iterator<Item = (&str, &District)> {
    map.iter().map(|(name, district)| (name.as_str(), district)).filter(|(name, _)| *name != ALL)
}

fn size<'a>(districts: impl IntoIterator<Item = &'a District>) -> f64 {
    districts.into_iter().map(|district| district.moments.size()).sum()
}

impl<'a> RegionSample<'a> {
    /// By region.
    pub(super) fn all(
        survey: &'a Survey,
        query: &Query,
        assistance: &'a Assistance,
        period: ReferencePeriod,
    ) -> Vec<Self> {
        let by_region = Sampler { survey, query, period, source: &ValueSource::Records(Pool::Live) }.plots();
        let mut samples = Vec::new();
        for (region, plots) in survey.visits.regions.iter().zip(by_region) {
            let visits = plots.iter().map(|plot| plot.visit as usize).collect();
            samples.push(Self { survey, assistance, region, period, visits });
        }
        samples
    }

    fn plots(&self) -> &'a Visits {
        &self.survey.visits
    }

    fn cycles(&self) -> BTreeSet<u8> {
        self.visits.iter().map(|&visit| self.plots().list[visit].cycle).collect()
    }

    pub(super) fn clusters(&self) -> usize {
        let clusters = self.plots().clusters();
        foldhash::HashSet::from_iter(self.visits.iter().map(|&visit| clusters[visit])).len()
    }

    /// Whether the map of a date was there to be used. A window across two cycles has no cycle's map.
    fn can_use(&self, date: &MapDate) -> bool {
        match date {
            MapDate::Undated => true,
            MapDate::Year(year) => *year <= self.period.year,
            MapDate::Cycle(cycle) => self.cycles().iter().all(|&own| self.plots().cycles[usize::from(own)] == *cycle),
        }
    }

    /// Each district takes its own latest map.
    pub(super) fn map(&self, maps: &'a Maps) -> Result<RegionMap<'a>> {
        let latest_first = || maps.of_region(self.region).into_iter().flatten().rev();
        let usable: Vec<&Map> = latest_first().filter(|(date, _)| self.can_use(date)).map(|(_, map)| map).collect();
        let Some((latest, earlier)) = usable.split_first() else { return Err(self.no_map(maps)) };

        let mut districts: BTreeMap<&str, &District> = districts_of(latest).collect();
        let mut replaced = Vec::new();
        for map in earlier {
            replaced.extend(districts_of(map).filter(|(name, _)| districts.contains_key(name)));
            districts.extend(self.more_land(map, &districts));
        }
        let mut lacking = BTreeMap::new();
        for (_, map) in latest_first().filter(|(date, _)| !self.can_use(date)) {
            lacking.extend(self.more_land(map, &districts));
        }
        let mut points: HashMap<u32, Vec<PointOnMap>> = HashMap::default();
        for (&district, own) in &districts {
            for point in &own.field_points {
                points.entry(point.plot).or_default().push(PointOnMap { district, point });
            }
        }
        let listed_whole = latest.get(ALL);
        Ok(RegionMap {
            name: format!("{} in {}", self.region, self.period.describe(self.plots())),
            whole: self.whole(&districts, listed_whole),
            cells: size(districts.values().copied()).max(size(listed_whole)),
            known_area: self.known_area(),
            is_uneven: self.is_uneven(),
            districts,
            listed_whole,
            points,
            lacking,
            replaced,
        })
    }

    /// The districts of another date that are not among those `taken`. One without plots is no more land if the
    /// others fill the region's area without it, or the map of that date: it has been merged or renamed.
    fn more_land(&self, other: &'a Map, taken: &BTreeMap<&str, &District>) -> Vec<(&'a str, &'a District)> {
        let column = self.assistance.district_of_plots.as_deref().unwrap_or_default();
        let plots = &self.plots().frame;
        let with_plots: BTreeSet<&str> = self.visits.iter().map(|&visit| plots.cell(column, visit)).collect();
        let more = districts_of(other).filter(|(name, _)| !taken.contains_key(name));
        let (mut sampled, unsampled): (Vec<_>, Vec<_>) = more.partition(|(name, _)| with_plots.contains(name));

        let known_area = self.known_area().filter(|_| self.assistance.weighed_by == Some("area_ha"));
        let full = known_area.map_or_else(|| size(districts_of(other).map(|(_, own)| own)), |area| area.hectares);
        let without = size(taken.values().copied()) + size(sampled.iter().map(|(_, own)| *own));
        let with = without + size(unsampled.iter().map(|(_, own)| *own));
        let is_full_without = (without - full).abs() < (with - full).abs().min(SAME_LAND * full);
        if !is_full_without {
            sampled.extend(unsampled);
        }
        sampled
    }

    fn no_map(&self, maps: &Maps) -> Error {
        let others = maps.regions.keys().map(String::as_str).filter(|name| *name != self.region);
        let near = if maps.of_region(self.region).is_none() { suggestion(self.region, others) } else { String::new() };
        let when = self.period.describe(self.plots());
        let remedy = match self.assistance.dated_by {
            None => "add them, spelled as in plots",
            Some(DatedBy::Cycle) => "add them, spelled as in plots, or ask only for the cycles that it has",
            Some(DatedBy::Year) => {
                "add them, spelled as in plots; a map holds from its year on, so ask only for the periods from then"
            }
        };
        Error::data(
            kinds::NO_DISTRICT.code,
            format!("has no rows for the region {} in {when}{near}", quoted(self.region)),
        )
        .in_file(self.assistance.table.file())
        .remedy(remedy)
    }

    /// The row `ALL`, or the sum of the others. Rows without weights are a map's cells only if they outnumber the plots.
    fn whole(&self, districts: &BTreeMap<&str, &District>, listed: Option<&District>) -> Option<Moments> {
        let sum = Moments::sum_of(districts.values().map(|district| &district.moments));
        if let Some(listed) = listed {
            let mut whole = listed.moments.clone();
            if whole.area_ha.is_nan() && sum.rows > 0 {
                whole.area_ha = sum.area_ha;
            }
            return Some(whole);
        }
        let is_weighted = self.assistance.has_points || self.assistance.weighed_by.is_some();
        let are_cells = sum.rows as usize > self.visits.len().max(districts.len());
        (is_weighted || are_cells || sum.rows == 1).then_some(sum)
    }

    /// A window that spans two cycles takes the later one's.
    fn strata(&self) -> Option<&'a StratumSizes> {
        let strata = self.survey.strata.as_ref()?;
        strata.sizes_of(self.region, &self.plots().cycles[usize::from(*self.cycles().last()?)])
    }

    fn known_area(&self) -> Option<Area> {
        let of_strata = || self.strata().filter(|strata| !strata.is_points).map(|strata| Area::exactly(strata.total()));
        self.survey.areas.at(self.region, self.period.year).or_else(of_strata)
    }

    /// The fit weighs all plots alike, so strata that are sized in points count too, as do those without plots.
    fn is_uneven(&self) -> bool {
        let Some(strata) = self.strata().filter(|_| !self.assistance.fits_strata()) else { return false };
        let mut plots: BTreeMap<&str, f64> = BTreeMap::new();
        for &visit in &self.visits {
            *plots.entry(self.plots().strata.get(self.plots().list[visit].stratum)).or_default() += 1.0;
        }
        let total = strata.total();
        let count = |(name, (size, _)): (&String, &(f64, usize))| stats::Count {
            found: plots.get(name.as_str()).copied().unwrap_or(0.0),
            share: size / total,
        };
        stats::are_uneven(&Vec::from_iter(strata.sizes.iter().map(count)), || self.clusters())
    }
}

impl<'a> RegionMap<'a> {
    /// The row `ALL`, and then the districts.
    pub(super) fn parts(&self) -> impl Iterator<Item = &'a District> {
        self.listed_whole.into_iter().chain(self.districts.values().copied())
    }

    /// A region's is the known one, if any. A district's is its `area_ha`, or its share of the region's `cells`.
    pub(super) fn area(&self, assistance: &Assistance, part: &Moments, is_whole: bool) -> Option<Area> {
        let has_cells = assistance.weighed_by == Some("cells") && part.area_ha.is_nan();
        match self.known_area {
            Some(area) if is_whole => Some(area),
            Some(area) if has_cells => Some(Area { hectares: part.size() / self.cells * area.hectares, ..area }),
            _ => (!part.area_ha.is_nan()).then(|| Area::exactly(part.area_ha)),
        }
    }
}
