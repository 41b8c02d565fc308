//! The direct estimates of one pool in one period, or in one change: each region's, and their sum.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Add;

use rayon::prelude::*;

use super::amount::{Amount, EarlierStock};
use super::row::{DomainSize, ENOUGH_PLOTS, Footing, InRegion, PoolEstimate, Row, SampleSize};
use crate::diagnose::wording::quoted;
use crate::diagnose::{Finding, facts};
use crate::estimate::design::{Periods, Sample};
use crate::estimate::statistic::{Estimate, Figure};
use crate::estimate::values::{Domains, FEWEST_MEASURED, Group, Inputs, PlotFormula, Values};
use crate::factors::Choice;
use crate::inventory::{Area, Side};
use crate::plan::{Component, Output, ValueSource};
use crate::request::{Level, Variable};
use crate::table::Flag;

/// One source's sample of one period, in every region.
pub(crate) struct PoolSample {
    pub(crate) source: ValueSource,
    /// Only the first stock of a difference is the earlier.
    pub(crate) side: Side,
    pub(crate) regions: Vec<Option<Sample>>,
    /// By region, the years that a difference is divided by; 1 for any other estimate.
    pub(crate) years: Vec<f64>,
}

/// One of the samples that a region's rows rest on.
struct Member<'a> {
    sample: &'a Sample,
    side: Side,
    /// Its position among an output's parts.
    part: usize,
    domains: Domains<'a>,
    years: f64,
    lacks_records: bool,
    size: SampleSize,
    /// Whether gaps are filled from a single sampling unit, which leaves the error unknown.
    has_one_unit: bool,
    /// The plot groups of whose forest nothing was measured.
    unmeasured_groups: BTreeSet<u32>,
}

impl<'a> Member<'a> {
    fn new(inputs: Inputs<'a>, pool: &'a PoolSample, region: usize, part: usize, is_paired: bool) -> Option<Self> {
        let sample = pool.regions[region].as_ref()?;
        let design = &sample.design;
        let domains = Domains::new(inputs, &sample.plots, &pool.source, is_paired, Some(design));
        let mut size = SampleSize { plots: sample.plots.len(), degrees_of_freedom: design.degrees_of_freedom() };
        let mut has_one_unit = false;
        if let Some(response) = &domains.response {
            let with_forest = (0..sample.plots.len()).filter(|&plot| response.has_measured_forest[plot]);
            let (units, strata) = design.units_and_strata(with_forest.clone());
            size = SampleSize { plots: with_forest.count(), degrees_of_freedom: units.saturating_sub(strata) };
            has_one_unit = units == 1;
        }
        let lacks_records =
            sample.plots.iter().any(|plot| inputs.survey.lacks_records(&pool.source, plot.visit, plot.earlier));
        Some(Self {
            sample,
            side: pool.side,
            part,
            unmeasured_groups: domains.unmeasured_groups(),
            domains,
            years: pool.years[region],
            lacks_records,
            size,
            has_one_unit,
        })
    }

    /// The ranks of the plots that have a value.
    fn measured_plots(&self) -> impl Iterator<Item = u32> {
        let is_measured = |at: usize| self.domains.response.as_ref().is_none_or(|response| response.is_measured[at]);
        self.sample.plots.iter().enumerate().filter(move |(at, _)| is_measured(*at)).map(|(_, plot)| plot.rank)
    }

    /// What its total is multiplied by in a row.
    fn coefficient(&self) -> f64 {
        if self.side == Side::Later { 1.0 / self.years } else { -1.0 / self.years }
    }
}

/// A region that has plots in every sample of the combination.
struct Region<'a> {
    number: usize,
    members: Vec<Member<'a>>,
    footing: Footing,
}

/// One output's plot values on one sample, by group.
struct Observations {
    y: BTreeMap<Group, Values>,
    x: BTreeMap<Group, Values>,
    /// The mean of each group, split by factor rules.
    by_rules: BTreeMap<Group, Vec<(Choice, f64)>>,
}

/// A plot group's share of each sample of a region.
struct Extent<'a> {
    region: &'a Region<'a>,
    observed: &'a [Observations],
    shares: Vec<Estimate<'a>>,
    sizes: Vec<DomainSize>,
}

/// The samples that outputs of one pool rest on.
pub(super) struct Combination<'a> {
    inputs: Inputs<'a>,
    periods: Periods,
    is_paired: bool,
    regions: Vec<Region<'a>>,
    /// Regions with plots in some of the samples only.
    without_row: Vec<String>,
    /// The regions that a row `ALL` should have, where there is such a row.
    expected: Option<usize>,
}

impl Region<'_> {
    fn has_area(&self) -> bool {
        !self.footing.flags.has(Flag::NoArea)
    }

    fn has_not_measured(&self, plot_group: u32) -> bool {
        self.members.iter().any(|member| member.unmeasured_groups.contains(&plot_group))
    }

    /// Whether an output holds land that left the forest, and few plots could have shown any.
    fn may_miss_clearing(&self, output: &Output) -> bool {
        let counts_clearing = match output.component() {
            Some(component) => [Component::LandLeft, Component::Net].contains(&component),
            None => output.variable == Variable::Area,
        };
        let mut responses = self.members.iter().filter_map(|member| member.domains.response.as_ref());
        counts_clearing && responses.any(|response| response.has_few_pairs_on_other_land(ENOUGH_PLOTS))
    }
}

impl<'a> Combination<'a> {
    pub(super) fn new(inputs: Inputs<'a>, periods: Periods, output: &'a Output, samples: &'a [PoolSample]) -> Self {
        let survey = inputs.survey;
        let mut pools: Vec<(usize, &PoolSample)> = Vec::new();
        for (at, part) in output.parts.iter().enumerate() {
            pools.extend(samples.iter().filter(|sample| sample.source == part.source).map(|sample| (at, sample)));
        }
        let is_paired = periods.earlier.is_some() && pools.iter().all(|(_, pool)| pool.side == Side::Later);
        let members_of = |region: usize| -> Vec<Member> {
            pools.iter().filter_map(|&(part, pool)| Member::new(inputs, pool, region, part, is_paired)).collect()
        };
        let all_members: Vec<Vec<Member>> = (0..survey.visits.regions.len()).into_par_iter().map(members_of).collect();
        let mut regions = Vec::new();
        let mut without_row = Vec::new();
        let mut expected = survey.regions_with_area();
        let has_sum = expected.len() > 1;
        for (number, members) in all_members.into_iter().enumerate().filter(|(_, members)| !members.is_empty()) {
            expected.insert(&survey.visits.regions[number]);
            if members.len() == pools.len() {
                regions.push(Region { number, footing: footing(&members), members });
            } else {
                without_row.push(survey.visits.regions[number].clone());
            }
        }
        Self { inputs, periods, is_paired, regions, without_row, expected: has_sum.then_some(expected.len()) }
    }

    /// False where there is forest, and none of it was measured.
    fn knows(&self, region: &Region, output: &Output) -> bool {
        region
            .members
            .iter()
            .all(|member| member.domains.knows(PlotFormula::value(&output.parts[member.part], self.is_paired)))
    }

    fn is_summed(&self, region: &Region, output: &Output) -> bool {
        self.expected.is_some() && region.has_area() && self.knows(region, output)
    }

    /// Of the row `ALL`, where there is one.
    fn whole(&self, output: &Output) -> Option<Footing> {
        let summed = self.regions.iter().filter(|region| self.is_summed(region, output));
        let whole = summed.map(|region| region.footing.clone()).reduce(Add::add)?;
        Some(Footing { flags: Flag::RegionsMissing.when(Some(whole.regions) < self.expected), ..whole })
    }

    /// Names the regions that have no estimate though some of their plots were visited, and those whose gaps are filled roughly.
    pub(super) fn findings(&self, output: &Output) -> Vec<Finding> {
        let visits = &self.inputs.survey.visits;
        let named = |is_meant: &dyn Fn(&Region) -> bool| -> Vec<String> {
            self.regions
                .iter()
                .filter(|region| is_meant(region))
                .map(|region| visits.regions[region.number].clone())
                .collect()
        };
        let is_pooled =
            |member: &Member| member.domains.response.as_ref().is_some_and(|response| response.has_pooled_classes());
        let when = || self.periods.period.when(visits);
        let pool = || output.pool.clone();
        let mut groups = Vec::new();
        for region in &self.regions {
            for group in BTreeSet::from_iter(region.members.iter().flat_map(|member| &member.unmeasured_groups)) {
                let labels = self.inputs.groups.plot_labels(*group);
                let name = if labels.is_empty() { "the domain".into() } else { quoted(&labels.join(", ")) };
                groups.push(format!("{name} in {}", visits.regions[region.number]));
            }
        }
        let mut findings = vec![
            Finding::of(facts::GroupsNotMeasured { when: when(), pool: pool(), groups }),
            Finding::of(facts::OtherLandUnpaired {
                when: when(),
                regions: named(&|region| region.may_miss_clearing(output)),
            }),
            Finding::of(facts::RegionsMissing { when: when(), pool: pool(), regions: self.without_row.clone() }),
            Finding::of(facts::NothingMeasured {
                when: when(),
                pool: pool(),
                regions: named(&|region| !self.knows(region, output)),
            }),
            Finding::of(facts::ClassesPooled {
                pool: pool(),
                fewest: FEWEST_MEASURED,
                regions: named(&|region| region.members.iter().any(is_pooled)),
            }),
        ];
        findings.retain(|finding| finding.count > 0);
        findings
    }

    /// By region and by sample.
    fn observe(&self, output: &Output) -> Vec<Vec<Observations>> {
        let splits_by_rules = self.inputs.query.request.uncertainty.is_some() && output.variable.needs_factors();
        let observe = |member: &Member| {
            let part = &output.parts[member.part];
            let formula = PlotFormula::value(part, self.is_paired);
            let mut y = member.domains.values(formula);
            // All pools stand on the same ground, which is counted once.
            if output.variable == Variable::Area && member.part > 0 {
                y.values_mut().for_each(|values| *values = Values::default());
            }
            let mut by_rules: BTreeMap<Group, Vec<(Choice, f64)>> = BTreeMap::new();
            if splits_by_rules {
                for (group, choice, values) in member.domains.values_by_rules(formula) {
                    by_rules.entry(group).or_default().push((choice, member.sample.design.mean(values.z())));
                }
            }
            Observations { y, x: member.domains.values(PlotFormula::area(part, self.is_paired)), by_rules }
        };
        self.regions.par_iter().map(|region| region.members.iter().map(observe).collect()).collect()
    }

    pub(super) fn count_rows(&self, output: &Output) -> usize {
        let mut summed: BTreeSet<Group> = BTreeSet::new();
        let mut rows = 0;
        for (region, observed) in self.regions.iter().zip(self.observe(output)) {
            let groups: BTreeSet<Group> = observed.iter().flat_map(|own| own.y.keys().copied()).collect();
            rows += groups.len();
            if self.is_summed(region, output) {
                summed.extend(groups);
            }
        }
        rows + summed.len()
    }

    /// Each with its region's position, which for `ALL` is one past the last.
    pub(super) fn rows(&self, output: &Output) -> Vec<(Group, Row)> {
        let observed = self.observe(output);
        // By plot group: the regions that have it, and its record groups.
        let mut occurring: BTreeMap<u32, (BTreeSet<usize>, BTreeSet<u32>)> = BTreeMap::new();
        for (at, of_region) in observed.iter().enumerate() {
            for own in of_region {
                for (plot_group, record_group) in own.y.keys() {
                    occurring.entry(*plot_group).or_default().1.insert(*record_group);
                }
                for (plot_group, _) in own.y.keys().chain(own.x.keys()) {
                    occurring.entry(*plot_group).or_default().0.insert(at);
                }
            }
        }
        // The mean of the variable area is its share of all the land.
        let all_land = |region: &Region<'a>| self.amount(region, 0, |at| Estimate::all_land(region.members[at].sample));
        let is_area = output.variable == Variable::Area;
        let land_of_whole = self
            .regions
            .iter()
            .filter(|region| is_area && self.is_summed(region, output))
            .map(all_land)
            .reduce(Add::add);

        let whole = self.whole(output);
        let rows_of_group = |extents: &[Extent], group: Group| {
            let estimates: Vec<InRegion> = extents.iter().map(|extent| self.in_region(extent, group, output)).collect();
            let mut rows = Vec::new();
            let mut summed = Vec::new();
            let mut occurs_in_sum = false;
            for (Extent { region, observed, .. }, estimate) in extents.iter().zip(&estimates) {
                // A region without the record group has no row, but its area still counts in the sum's mean.
                let occurs = observed.iter().any(|own| own.y.contains_key(&group));
                // A zero would say that it was measured.
                let occurs = occurs && !(region.has_not_measured(group.0) && estimate.up + estimate.down == 0);
                if occurs {
                    let land =
                        is_area.then(|| self.amount(region, 0, |at| Estimate::all_land(region.members[at].sample)));
                    rows.push((region.number, Row::of(&region.footing, &[estimate], land.as_ref())));
                }
                if self.is_summed(region, output) {
                    summed.push(estimate);
                    occurs_in_sum |= occurs;
                }
            }
            if let Some(whole) = whole.as_ref().filter(|_| occurs_in_sum) {
                let mut row = Row::of(whole, &summed, land_of_whole.as_ref());
                let lacks_it = |region: &Region| region.has_not_measured(group.0) && self.is_summed(region, output);
                row.flags |= Flag::NotMeasured.when(self.regions.iter().any(lacks_it));
                rows.push((self.inputs.survey.visits.regions.len(), row));
            }
            rows.into_iter().map(move |(region, mut row)| {
                row.keys.region = region as u32;
                (group, row)
            })
        };
        let rows_of_plot_group = |(plot_group, (regions, record_groups)): (u32, (BTreeSet<usize>, BTreeSet<u32>))| {
            let extents: Vec<Extent> =
                regions.into_iter().map(|at| extent(&self.regions[at], &observed[at], plot_group)).collect();
            let groups = Vec::from_iter(record_groups).into_par_iter();
            groups.flat_map_iter(|record_group| rows_of_group(&extents, (plot_group, record_group))).collect::<Vec<_>>()
        };
        Vec::from_iter(occurring).into_par_iter().flat_map_iter(rows_of_plot_group).collect()
    }

    /// One part's total in a region, from its mean on each of its samples.
    fn amount<'b>(&self, region: &Region, part: usize, mean: impl Fn(usize) -> Estimate<'b>) -> Amount<'b> {
        let total = |side: Side| {
            let at = region.members.iter().position(|member| member.part == part && member.side == side)?;
            // Without an area there are only means, which any area gives.
            let area = region.members[at].sample.area.filter(|_| region.has_area());
            Some(mean(at).over(area.unwrap_or(Area::exactly(1.0))))
        };
        let years = region.members.iter().find(|member| member.part == part).map_or(1.0, |member| member.years);
        let usual_years = self.periods.years();
        let earlier =
            total(Side::Earlier).map(|total| EarlierStock { was_zero: total.value == 0.0, total, years, usual_years });
        Amount::of(total(Side::Later).unwrap_or_default()).since(earlier)
    }

    fn in_region<'b>(&self, extent: &Extent<'b>, group: Group, output: &Output) -> InRegion<'b> {
        let Extent { region, observed, shares, sizes } = extent;
        let values = |at: usize| observed[at].y.get(&group).map_or(&[][..], |values| &values.y);
        let is_known = self.knows(region, output);
        // All plots give the forest's area, but only the measured ones divide it among groups.
        let is_whole_area = output.variable == Variable::Area
            && !self.is_paired
            && self.inputs.query.columns(Level::Plot).next().is_none();
        let mean = |at: usize| {
            let member = &region.members[at];
            let mean = Estimate::mean(member.sample, observed[at].y.get(&group).map_or(&[][..], Values::z).to_vec());
            if !is_known {
                Estimate::modelled(Figure::BLANK)
            } else if member.has_one_unit && !is_whole_area {
                Estimate::modelled(Figure { value: mean.value, variance: f64::NAN })
            } else {
                mean
            }
        };
        let pool = |part: usize| PoolEstimate {
            total: self.amount(region, part, mean),
            area: self.amount(region, part, |at| shares[at].clone()),
        };
        let mut flags = Flag::NotMeasured.when(region.has_not_measured(group.0))
            | Flag::FewPlots.when(region.may_miss_clearing(output));
        let mut by_rules = Vec::new();
        for (member, own) in region.members.iter().zip(*observed) {
            flags |= member.sample.flags
                | Flag::BlankValues.when(own.y.get(&group).is_some_and(|values| !values.blanks.is_empty()))
                | Flag::RecordsMissing.when(member.lacks_records && output.variable != Variable::Area);
            let hectares = member.sample.area.map_or(f64::NAN, |area| area.hectares);
            for &(choice, mean) in own.by_rules.get(&group).into_iter().flatten() {
                by_rules.push((choice, member.coefficient() * hectares * mean));
            }
        }
        let (up, down) = self.count_signs(region, values);
        InRegion { pools: (0..output.parts.len()).map(pool).collect(), sizes: sizes.clone(), up, down, flags, by_rules }
    }

    /// Counts the plots whose value, summed over the samples, is above and below zero.
    fn count_signs<'b>(&self, region: &Region, values: impl Fn(usize) -> &'b [(u32, f64)]) -> (usize, usize) {
        let count = |values: &[(u32, f64)]| {
            (
                values.iter().filter(|(_, value)| *value > 0.0).count(),
                values.iter().filter(|(_, value)| *value < 0.0).count(),
            )
        };
        if region.members.len() == 1 {
            return count(values(0));
        }
        let mut sum = Vec::new();
        for (at, member) in region.members.iter().enumerate() {
            let by_rank: Vec<(u32, f64)> =
                values(at).iter().map(|&(plot, value)| (member.sample.plots[plot as usize].rank, value)).collect();
            sum = crate::estimate::values::combined(&sum, member.coefficient(), &by_rank);
        }
        count(&sum)
    }
}

fn footing(members: &[Member]) -> Footing {
    let mut ranks: Vec<u32> = members.iter().flat_map(Member::measured_plots).collect();
    if members.len() > 1 {
        ranks.sort();
        ranks.dedup();
    }
    Footing {
        regions: 1,
        plots: ranks.len(),
        samples: members.iter().map(|member| member.size).collect(),
        flags: Flag::NoArea.when(members.iter().any(|member| member.sample.area.is_none())),
    }
}

fn extent<'a>(region: &'a Region<'a>, observed: &'a [Observations], plot_group: u32) -> Extent<'a> {
    let mut extent = Extent { region, observed, shares: Vec::new(), sizes: Vec::new() };
    for (member @ Member { sample, .. }, own) in region.members.iter().zip(observed) {
        let x = own.x.get(&(plot_group, 0));
        let in_domain = x.into_iter().flat_map(|x| &x.y).filter(|(_, share)| *share > 0.0);
        let plots =
            if member.domains.response.is_some() { member.measured_plots().count() } else { sample.plots.len() };
        extent.sizes.push(DomainSize::of(in_domain.map(|(plot, _)| sample.design.unit_of(*plot as usize)), plots));
        extent.shares.push(if member.domains.response.as_ref().is_some_and(|response| response.lacks_pairs()) {
            Estimate::modelled(Figure::BLANK)
        } else {
            Estimate::share(sample, x.map_or(&[][..], Values::z).to_vec())
        });
    }
    extent
}
