//! One fit for each region, period and variable, and the rows that come from it.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Add;

use rayon::prelude::*;

use super::doubts::Doubts;
use super::eblup::Eblup;
use super::field::Field;
use super::region_map::{RegionMap, RegionSample};
use super::regression::Regression;
use crate::diagnose::wording::owned;
use crate::diagnose::{Error, Finding, Result, facts};
use crate::estimate::design::{NonResponse, Periods, ReferencePeriod, SamplePlot, Sampler};
use crate::estimate::rows::{
    Amount, Assisted, DomainSize, EstimateTable, Footing, InRegion, Keys, Layout, Mean, PoolEstimate, Row, SampleSize,
    empty_outputs, refuse_too_many, shared_clusters,
};
use crate::estimate::statistic::{Estimate, Figure};
use crate::estimate::values::{Domains, Group, Groups, Inputs, PlotFormula};
use crate::inventory::{ALL, Area};
use crate::plan::{Assistance, Output, Query};
use crate::request::{Grouping, Model, Variable};
use crate::scan::{Maps, Survey};
use crate::table::{Flag, Flags};

/// The estimate for a region or for one of its districts, before it is a row.
struct Place<'a> {
    region: usize,
    /// `None` for the whole region.
    district: Option<&'a str>,
    group: Group,
    footing: Footing,
    /// The plots that lie in it.
    plots: usize,
    forest: DomainSize,
    assisted: InRegion<'static>,
    direct: InRegion<'static>,
    model: Model,
    r_squared: f64,
    /// Whether its error rests on its own few plots.
    rests_on_own_plots: bool,
}

pub(crate) fn assisted(survey: &Survey, query: &Query, assistance: &Assistance, maps: &Maps) -> Result<EstimateTable> {
    let groups = Groups::new(survey, query)?;
    let inputs = Inputs { survey, query, groups: &groups };
    let visits = &survey.visits;
    let all_periods = ReferencePeriod::chosen(visits, query)?;
    let mut findings: Vec<Finding> = query.findings.iter().cloned().chain(shared_clusters(survey, query)).collect();
    let mut rows: Vec<(Group, (Option<&str>, Row))> = Vec::new();
    let mut doubts = Doubts::new(maps);
    let mut all_nonresponse = Vec::new();
    for (period_number, &period) in (0..).zip(&all_periods) {
        let nonresponse = NonResponse::of(survey, query, period, None);
        let samples = RegionSample::all(survey, query, assistance, period);
        // A region needs a map only if some output has plots in it.
        let region_maps: Vec<Result<RegionMap>> = samples.par_iter().map(|sample| sample.map(maps)).collect();
        for (sample, map) in samples.iter().zip(&region_maps) {
            if let Ok(map) = map {
                doubts.compare(sample, map);
            }
        }
        for (output_number, output) in (0..).zip(&query.outputs) {
            // A sum of pools is known only where all of them were measured.
            let mut regions = Sampler { survey, query, period, source: &output.parts[0].source }.plots();
            for source in output.sources() {
                let is_sampled = survey.sampled(source);
                for plots in regions.iter_mut() {
                    plots.retain(|plot| is_sampled(plot.visit as usize));
                }
            }
            let fit = |(region, plots): (usize, &Vec<SamplePlot>)| {
                let map = region_maps[region].as_ref().map_err(Error::clone)?;
                Fitting { inputs, assistance, period, output, region, plots }.places(map)
            };
            let fitted: Vec<_> =
                regions.par_iter().enumerate().filter(|(_, plots)| !plots.is_empty()).map(fit).collect();
            let mut places: Vec<Place> =
                fitted.into_iter().collect::<Result<Vec<_>>>()?.into_iter().flatten().collect();
            for place in &mut places {
                place.assisted.flags |= Flag::LowResponse.when(nonresponse.iter().any(|own| own.is_high(place.region)));
            }

            let keys =
                |region: usize| Keys { output: output_number, region: region as u32, periods: period_number, group: 0 };
            for place in &places {
                let row = Row { keys: keys(place.region), plots: place.plots as u32, ..row(&place.footing, &[place]) };
                rows.push((place.group, (place.district, row)));
            }
            for (group, row) in sums_of_regions(survey, maps, &places) {
                rows.push((group, (None, Row { keys: keys(visits.regions.len()), ..row })));
            }
            refuse_too_many(rows.len())?;
            findings.extend(plots_left_out(inputs, period, output, &regions));

            let is_partly_forest = regions.iter().flatten().any(|plot| visits.forest_share(plot.visit as usize) != 1.0);
            if is_partly_forest && output.variable != Variable::Area {
                findings.push(Finding::of(facts::PerHectareOfLand {}));
            }
            let wholes: BTreeSet<usize> =
                places.iter().filter(|place| place.district.is_none()).map(|place| place.region).collect();
            if places.iter().any(|place| !wholes.contains(&place.region)) {
                findings.push(Finding::of(facts::NoRegionMeans {}));
            }
        }
        all_nonresponse.extend(nonresponse);
    }
    findings.extend(NonResponse::findings(&all_nonresponse, visits));
    let doubts = doubts.conclude(assistance);
    if query.request.strict {
        doubts.refuse_doubts()?;
    }
    findings.extend(doubts.findings());

    let (labels, rows) = groups.number(rows, |(_, row), position| row.keys.group = position);
    let (labels, rows) = with_districts(assistance.district.as_ref(), labels, rows);
    findings.extend(empty_outputs(query, &rows));
    findings.extend(uneven_sampling(&visits.regions, &rows));
    let all_periods = all_periods.into_iter().map(|period| Periods { period, earlier: None }).collect();
    let layout = Layout {
        visits,
        regions: &visits.regions,
        query,
        all_periods,
        method: None,
        district: assistance.district.as_ref(),
        labels,
    };
    Ok(EstimateTable { findings, ..layout.table(rows) })
}

/// Says which plots and regions a sum of pools lacks, since not all its pools were measured there.
fn plots_left_out(
    inputs: Inputs,
    period: ReferencePeriod,
    output: &Output,
    shared: &[Vec<SamplePlot>],
) -> Vec<Finding> {
    if output.parts.len() == 1 {
        return Vec::new();
    }
    let Inputs { survey, query, .. } = inputs;
    let mut in_some_pool = vec![BTreeSet::new(); shared.len()];
    for source in output.sources() {
        for (ranks, plots) in in_some_pool.iter_mut().zip(Sampler { survey, query, period, source }.plots()) {
            ranks.extend(plots.iter().map(|plot| plot.rank));
        }
    }
    let when = period.when(&survey.visits);
    let pool = output.pool.clone();
    let is_missing = |region: &usize| shared[*region].is_empty() && !in_some_pool[*region].is_empty();
    let regions = owned((0..shared.len()).filter(is_missing).map(|region| &survey.visits.regions[region]));
    let all = in_some_pool.iter().map(BTreeSet::len).sum();
    let shared = shared.iter().map(Vec::len).sum();

    let mut findings = Vec::new();
    if !regions.is_empty() {
        findings.push(Finding::of(facts::RegionsMissing { when: when.clone(), pool: pool.clone(), regions }));
    }
    if shared < all {
        findings.push(Finding::of(facts::PoolsOnSharedPlots { when, pool, shared, all }));
    }
    findings
}

fn uneven_sampling(regions: &[String], rows: &[Row]) -> Option<Finding> {
    let flagged = rows.iter().filter(|row| row.flags.has(Flag::UnevenSampling));
    let regions: BTreeSet<&String> = flagged.filter_map(|row| regions.get(row.keys.region as usize)).collect();
    (!regions.is_empty()).then(|| Finding::of(facts::UnevenUnderMap { regions: owned(regions) }))
}

/// Puts each row's district before the labels of its group, with the whole region last.
fn with_districts<'a>(
    district: Option<&Grouping>,
    labels: Vec<Vec<&'a str>>,
    mut rows: Vec<(Option<&'a str>, Row)>,
) -> (Vec<Vec<&'a str>>, Vec<Row>) {
    let Some(district) = district else { return (labels, rows.into_iter().map(|(_, row)| row).collect()) };
    rows.sort_by(|(a, first), (b, second)| {
        let by_name = || Grouping::order([district], a.as_slice(), b.as_slice());
        a.is_none().cmp(&b.is_none()).then_with(by_name).then(first.keys.group.cmp(&second.keys.group))
    });
    let mut all_labels = Vec::new();
    for alike in rows.chunk_by_mut(|a, b| a.0 == b.0 && a.1.keys.group == b.1.keys.group) {
        let (name, first) = &alike[0];
        all_labels.push([&[name.unwrap_or(ALL)], labels[first.keys.group as usize].as_slice()].concat());
        for (_, row) in alike {
            row.keys.group = all_labels.len() as u32 - 1;
        }
    }
    (all_labels, rows.into_iter().map(|(_, row)| row).collect())
}

/// Of one place, or the sum of several regions.
fn row(footing: &Footing, places: &[&Place]) -> Row {
    let direct = Row::of(footing, &Vec::from_iter(places.iter().map(|place| &place.direct)), Mean::PerHectare).mean;
    let mut row = Row::of(footing, &Vec::from_iter(places.iter().map(|place| &place.assisted)), Mean::PerHectare);
    let r_squared = if footing.regions == 1 { places[0].r_squared } else { f64::NAN };
    row.assisted = Some(Box::new(Assisted { model: places[0].model, direct, r_squared }));
    let forest_units = places.iter().map(|place| place.forest.units).sum();
    let has_other_land = places.iter().any(|place| place.forest.is_partial);
    row.flags |= Flag::SmallDomain.when(has_other_land && DomainSize::is_small(forest_units));
    row.prefers_student = places[0].rests_on_own_plots;
    row
}

fn sums_of_regions(survey: &Survey, maps: &Maps, places: &[Place]) -> Vec<(Group, Row)> {
    let mut by_group: BTreeMap<Group, Vec<&Place>> = BTreeMap::new();
    let mut footings: BTreeMap<usize, &Footing> = BTreeMap::new();
    for place in places.iter().filter(|place| place.district.is_none() && !place.footing.flags.has(Flag::NoArea)) {
        by_group.entry(place.group).or_default().push(place);
        footings.insert(place.region, &place.footing);
    }
    let mut expected = survey.regions_with_area();
    let has_sum = footings.len() > 1 || expected.len() > 1;
    let Some(mut whole) = footings.values().copied().cloned().reduce(Add::add).filter(|_| has_sum) else {
        return Vec::new();
    };
    let mapped = maps.regions.keys().filter(|region| !region.is_empty());
    expected.extend(survey.visits.regions.iter().chain(mapped).map(String::as_str));
    whole.flags |= Flag::RegionsMissing.when(expected.len() > whole.regions);
    let mut rows = Vec::new();
    for (&group, own) in &by_group {
        // A region without the group adds only its area.
        let others = footings.keys().filter(|region| own.iter().all(|place| place.region != **region));
        let whole_of = |region: &usize| by_group.values().flatten().find(|place| place.region == *region);
        let empty: Vec<Place> = others.filter_map(whole_of).map(|place| place.emptied()).collect();
        rows.push((group, row(&whole, &Vec::from_iter(own.iter().copied().chain(&empty)))));
    }
    rows
}

impl Place<'_> {
    /// The same land, for a group that it does not have.
    fn emptied(&self) -> Self {
        let nothing = || InRegion {
            pools: vec![PoolEstimate {
                total: Amount::of(Estimate::exactly(0.0)),
                area: self.assisted.pools[0].area.clone(),
            }],
            divisor: None,
            sizes: Vec::new(),
            up: 0,
            down: 0,
            flags: Flags::default(),
            by_rules: Vec::new(),
        };
        Self { footing: self.footing.clone(), assisted: nothing(), direct: nothing(), ..*self }
    }
}

/// One output in one region and period.
struct Fitting<'a> {
    inputs: Inputs<'a>,
    assistance: &'a Assistance,
    period: ReferencePeriod,
    output: &'a Output,
    region: usize,
    plots: &'a [SamplePlot],
}

impl Fitting<'_> {
    /// By group: each plot's value, and whether blanks went in.
    fn values(&self) -> BTreeMap<Group, (Vec<f64>, bool)> {
        let counted = if self.output.variable == Variable::Area { 1 } else { self.output.parts.len() };
        let mut groups = BTreeMap::new();
        for part in &self.output.parts[..counted] {
            for (group, values) in
                Domains::new(self.inputs, self.plots, &part.source, false, None).values(PlotFormula::value(part, false))
            {
                let (y, has_blanks) = groups.entry(group).or_insert_with(|| (vec![0.0; self.plots.len()], false));
                *has_blanks |= !values.blanks.is_empty();
                for &(plot, value) in values.z() {
                    y[plot as usize] += value;
                }
            }
        }
        groups
    }

    fn places<'m>(&self, region_map: &RegionMap<'m>) -> Result<Vec<Place<'m>>> {
        let field = Field::new(self.assistance, region_map, &self.inputs.survey.visits, self.plots)?;
        if region_map.whole.is_none() && self.assistance.district.is_none() {
            let message = format!("has several rows of means for {}, and nothing says how they add up", field.name);
            return Err(Error::data("missing_column", message)
                .in_file(self.assistance.table.file())
                .remedy("add a column cells or area_ha, or a row ALL"));
        }
        let all_plots = Vec::from_iter(0..self.plots.len());
        let mut parts_of_map = Vec::new();
        for (&name, district) in &region_map.districts {
            parts_of_map.extend(field.districts.get(name).map(|plots| (Some(name), plots, &district.moments)));
        }
        parts_of_map.extend(region_map.whole.as_ref().map(|whole| (None, &all_plots, whole)));
        let of_region = self.flags() | Flag::UnevenSampling.when(region_map.is_uneven);
        // Where there are gaps, only the plots with measured forest say whether there are enough.
        let (measured, with_forest) = self.count_measured(&all_plots);
        let enough = if measured < all_plots.len() { with_forest } else { measured };
        let mut places = Vec::new();
        for (group, (y, has_blanks)) in self.values() {
            let regression = Regression::new(&field, &y)?;
            let eblup = (self.assistance.model == Model::Eblup).then(|| Eblup::new(&field, &y)).transpose()?;
            for &(district, plots, map) in &parts_of_map {
                let eblup = eblup.as_ref().filter(|_| district.is_some());
                let mean = match (eblup, district) {
                    (Some(eblup), _) => eblup.estimate(map, plots),
                    (None, Some(_)) => regression.estimate(map, plots),
                    (None, None) => regression.estimate(map, &[]),
                };
                let units = field.units_of(plots);
                let rests_on_own_plots = district.is_some() && eblup.is_none() && units > 0;
                let is_impossible = mean.value < 0.0 && y.iter().all(|y| *y >= 0.0);
                let flags = of_region
                    | Flag::BlankValues.when(has_blanks)
                    | Flag::SinglePlotDomain.when(rests_on_own_plots && units == 1)
                    | Flag::SmallDomain.when(district.is_some() && DomainSize::is_small(units))
                    | Flag::Extrapolated.when(field.columns.is_outside_plots(map) || is_impossible)
                    | Flag::Synthetic.when(units == 0 || eblup.is_some_and(|eblup| eblup.between == 0.0));
                let area = region_map.area(self.assistance, map, district.is_none());
                let in_region = |mean: Figure| {
                    let total = |mean: Estimate<'static>| Amount::of(mean.over(area.unwrap_or(Area::exactly(1.0))));
                    InRegion {
                        pools: vec![PoolEstimate {
                            total: total(Estimate::modelled(mean)),
                            area: total(Estimate::exactly(1.0)),
                        }],
                        divisor: None,
                        sizes: Vec::new(),
                        up: plots.iter().filter(|&&plot| y[plot] > 0.0).count(),
                        down: plots.iter().filter(|&&plot| y[plot] < 0.0).count(),
                        flags,
                        by_rules: Vec::new(),
                    }
                };
                let degrees_of_freedom =
                    if rests_on_own_plots { units - 1 } else { field.units.len() - field.columns.coefficients() };
                let samples = vec![SampleSize { plots: enough, degrees_of_freedom }];
                places.push(Place {
                    region: self.region,
                    district,
                    group,
                    footing: Footing { regions: 1, plots: measured, samples, flags: Flag::NoArea.when(area.is_none()) },
                    plots: self.count_measured(plots).0,
                    forest: self.forest_among(&field, plots),
                    assisted: in_region(mean),
                    direct: in_region(field.mean(plots, &y)),
                    model: if eblup.is_some() { Model::Eblup } else { Model::Regression },
                    r_squared: regression.r_squared,
                    rests_on_own_plots,
                });
            }
        }
        Ok(places)
    }

    /// Of some plots, those that have a value, and those of them that have forest.
    fn count_measured(&self, plots: &[usize]) -> (usize, usize) {
        let survey = self.inputs.survey;
        let sources: Vec<_> = self.output.sources().map(|source| survey.measured(source)).collect();
        let is_measured =
            |at: usize| survey.visits.share(at) > 0.0 && sources.iter().all(|is_measured| is_measured(at));
        let visits = || plots.iter().map(|&plot| self.plots[plot].visit as usize);
        let with_forest = visits().filter(|&visit| survey.visits.conditions_of(visit).any(is_measured)).count();
        (with_forest + visits().filter(|&visit| survey.visits.forest_share(visit) == 0.0).count(), with_forest)
    }

    fn flags(&self) -> Flags {
        let survey = self.inputs.survey;
        let lacks_records = |source| self.plots.iter().any(|plot| survey.lacks_records(source, plot.visit, None));
        let needs_records = self.output.variable != Variable::Area;
        Flag::ShortWindow.when(self.period.is_short_in(&survey.visits, self.region))
            | Flag::RecordsMissing.when(needs_records && self.output.sources().any(lacks_records))
    }

    /// How much of some plots is forest.
    fn forest_among(&self, field: &Field, plots: &[usize]) -> DomainSize {
        let is_forest = |plot: &&usize| self.inputs.survey.visits.forest_share(self.plots[**plot].visit as usize) > 0.0;
        DomainSize::of(plots.iter().filter(is_forest).map(|&plot| field.unit_of[plot]), plots.len())
    }
}
