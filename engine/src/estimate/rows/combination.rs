//! The direct estimates of one pool in one period, or in one change: each region's, and their sum.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::{Add, Range};

use rayon::prelude::*;

use super::amount::{Amount, EarlierStock};
use super::member::{Member, Observations, PoolSample, Region, Role};
use super::row::{DomainSize, InRegion, Mean, PoolEstimate, Row};
use super::territory::{OtherRegions, Territory};
use crate::estimate::design::Periods;
use crate::estimate::statistic::{Estimate, Figure};
use crate::estimate::values::{Group, Inputs, Values, combined};
use crate::inventory::{Area, Side};
use crate::plan::{Output, Per};
use crate::request::{Level, NamedMean, Variable};
use crate::table::Flag;

/// A plot group's share of each sample of a region.
struct Extent<'a> {
    /// The region's position in the combination.
    unit: usize,
    region: &'a Region<'a>,
    observed: &'a [Observations],
    shares: Vec<Estimate<'a>>,
    sizes: Vec<DomainSize>,
}

/// The samples that outputs of one pool rest on.
pub(super) struct Combination<'a> {
    pub(super) inputs: Inputs<'a>,
    pub(super) periods: Periods,
    others: Option<&'a OtherRegions<'a>>,
    pub(super) regions: Vec<Region<'a>>,
    /// Regions with plots in some of the samples only.
    pub(super) without_row: Vec<String>,
    /// The regions that a row `ALL` should have.
    expected: usize,
    has_sum: bool,
}

/// A territory, with what a share in it is of.
struct Place<'a> {
    territory: Territory,
    whole: Option<Amount<'a>>,
    /// By sample, the sampling units that have some of the total of all groups.
    units_with_whole: Vec<usize>,
}

impl<'a> Combination<'a> {
    pub(super) fn new(
        inputs: Inputs<'a>,
        others: Option<&'a OtherRegions<'a>>,
        periods: Periods,
        output: &Output,
        samples: &'a [PoolSample],
    ) -> Self {
        let survey = inputs.survey;
        let is_paired = periods.earlier.is_some() && samples.iter().all(|pool| pool.side == Side::Later);
        let mut roles = Vec::new();
        for (part, source) in output.sources().enumerate() {
            let role = |pool| Role {
                pool,
                part,
                is_divisor: part >= output.parts.len(),
                is_paired,
                year: periods.period.year,
            };
            roles.extend(samples.iter().filter(|sample| sample.source == *source).map(role));
        }
        let all_members: Vec<Vec<Member>> = (0..survey.visits.regions.len())
            .into_par_iter()
            .map(|region| Member::all(inputs, &roles, region, output.takes_known_pools()))
            .collect();
        let mut regions = Vec::new();
        let mut without_row = Vec::new();
        let mut expected = survey.regions_with_area();
        let has_sum = match others {
            // One unit is the whole, with or without an area.
            Some(others) if survey.visits.regions.len() == 1 => others.names.len() > 1,
            Some(others) => others.names.len() > 1 && expected.len() > 1,
            None => expected.len() > 1,
        };
        for (number, members) in all_members.into_iter().enumerate().filter(|(_, members)| !members.is_empty()) {
            expected.insert(&survey.visits.regions[number]);
            if members.len() == roles.len() {
                regions.push(Region::new(number, members));
            } else {
                without_row.push(survey.visits.regions[number].clone());
            }
        }
        Self { inputs, periods, others, regions, without_row, expected: expected.len(), has_sum }
    }

    /// By region and by sample.
    fn observe(&self, output: &Output) -> Vec<Vec<Observations>> {
        let splits_by_rules = self.inputs.query.request.uncertainty.is_some() && output.variable.needs_factors();
        let observe = |member: &Member| member.observe(output, splits_by_rules);
        self.regions.par_iter().map(|region| region.members.iter().map(observe).collect()).collect()
    }

    /// The other region that a plot group lies in, where the query has their column. Otherwise empty.
    fn other_region(&self, plot_group: u32) -> &str {
        self.inputs.query.region_column().map_or("", |_| &self.inputs.groups.plot_labels(plot_group)[0])
    }

    /// The sums of regions that have rows, by [`Self::other_region`].
    fn sums(&self, output: &Output) -> BTreeMap<&'a str, Territory> {
        let can_be_added = |region: &Region| region.has_area() && region.knows(output);
        if let Some(others) = self.others.filter(|_| self.inputs.query.region_column().is_some()) {
            return Territory::of_others(others, &self.regions, can_be_added);
        }
        let number = self.others.map_or(self.inputs.survey.visits.regions.len(), |others| others.names.len());
        let all = Territory::sum(number, &self.regions, (0..self.regions.len()).collect(), self.expected, can_be_added);
        all.filter(|_| self.has_sum).map(|all| ("", all)).into_iter().collect()
    }

    pub(super) fn count_rows(&self, output: &Output) -> usize {
        let sums = self.sums(output);
        let mut summed: BTreeSet<Group> = BTreeSet::new();
        let mut rows = 0;
        for (unit, (region, observed)) in self.regions.iter().zip(self.observe(output)).enumerate() {
            let counted = &observed[..region.counted().len()];
            let groups: BTreeSet<Group> = counted.iter().flat_map(|own| own.y.keys().copied()).collect();
            rows += if self.others.is_none() { groups.len() } else { 0 };
            let is_summed =
                |group: &Group| sums.get(self.other_region(group.0)).is_some_and(|sum| sum.units.contains(&unit));
            summed.extend(groups.into_iter().filter(is_summed));
        }
        rows + summed.len()
    }

    /// Each with its region's position, which for `ALL` is one past the last.
    pub(super) fn rows(&self, output: &Output) -> Vec<(Group, Row)> {
        let observed = self.observe(output);
        // By plot group: the regions that have it, and its record groups.
        let mut occurring: BTreeMap<u32, (BTreeSet<usize>, BTreeSet<u32>)> = BTreeMap::new();
        for (at, (region, of_region)) in self.regions.iter().zip(&observed).enumerate() {
            for own in &of_region[..region.counted().len()] {
                for (plot_group, record_group) in own.y.keys() {
                    occurring.entry(*plot_group).or_default().1.insert(*record_group);
                }
                for (plot_group, _) in own.y.keys().chain(own.x.keys()) {
                    occurring.entry(*plot_group).or_default().0.insert(at);
                }
            }
        }
        let place = |name: &str, territory: Territory| {
            let wholes =
                territory.units.iter().map(|&at| self.whole(output, at, &observed[at], name, territory.number));
            let whole = wholes.flatten().reduce(Add::add);
            let samples = if matches!(output.per, Some(Per::Whole)) { territory.footing.samples.len() } else { 0 };
            let size = |sample: usize| {
                let of_unit = |&at: &usize| {
                    let y =
                        self.sum_of_groups(&self.regions[at].members[sample], &observed[at][sample], name, |values| {
                            &values.y
                        });
                    domain_size(&self.regions[at].members[sample], &y)
                };
                let sizes = Vec::from_iter(territory.units.iter().map(of_unit));
                sizes.iter().any(|size| size.is_partial).then(|| sizes.iter().map(|size| size.units).sum())
            };
            Place { whole, units_with_whole: (0..samples).filter_map(size).collect(), territory }
        };
        let own_rows = 0..if self.others.is_none() { self.regions.len() } else { 0 };
        let units: Vec<Place> = own_rows.map(|at| place("", Territory::of_unit(&self.regions, at))).collect();
        let sums: BTreeMap<&str, Place> =
            self.sums(output).into_iter().map(|(name, sum)| (name, place(name, sum))).collect();

        let rows_of_group = |extents: &[Extent], group: Group| {
            let estimates: Vec<InRegion> = extents.iter().map(|extent| self.in_region(extent, group, output)).collect();
            let all = Vec::from_iter(extents.iter().zip(&estimates));
            let mut rows = Vec::new();
            for own in all.iter().filter(|_| !units.is_empty()) {
                rows.extend(self.row(&units[own.0.unit], &[*own], group, output));
            }
            if let Some(sum) = sums.get(self.other_region(group.0)) {
                let is_in_sum = |(extent, _): &(&Extent, _)| sum.territory.units.binary_search(&extent.unit).is_ok();
                rows.extend(self.row(sum, &Vec::from_iter(all.into_iter().filter(is_in_sum)), group, output));
            }
            rows.into_iter().map(move |row| (group, row))
        };
        let rows_of_plot_group = |(plot_group, (regions, record_groups)): (u32, (BTreeSet<usize>, BTreeSet<u32>))| {
            let extents: Vec<Extent> =
                regions.into_iter().map(|at| extent(at, &self.regions[at], &observed[at], plot_group)).collect();
            let groups = Vec::from_iter(record_groups).into_par_iter();
            groups.flat_map_iter(|record_group| rows_of_group(&extents, (plot_group, record_group))).collect::<Vec<_>>()
        };
        Vec::from_iter(occurring).into_par_iter().flat_map_iter(rows_of_plot_group).collect()
    }

    /// `None` where the group does not occur. A region without its records still adds its area to the mean of a sum.
    fn row<'b>(
        &self,
        place: &Place<'b>,
        regions: &[(&Extent, &InRegion<'b>)],
        group: Group,
        output: &Output,
    ) -> Option<Row> {
        let occurs = |(Extent { region, observed, .. }, _): &(&Extent, &InRegion)| {
            let mut values = observed[..region.counted().len()].iter().filter_map(|own| own.y.get(&group));
            // Where it was not measured, a zero would say that it was.
            let may_be_zero = !region.has_not_measured(group.0);
            values.any(|values| may_be_zero || values.y.iter().any(|(_, y)| *y != 0.0))
        };
        if !regions.iter().any(occurs) {
            return None;
        }
        let mean = match (&place.whole, &output.per) {
            (Some(whole), _) => Mean::ShareOf(whole),
            _ if output.variable == Variable::Mean(NamedMean::QuadraticDiameter) => Mean::RootOfRatio,
            (None, Some(Per::Total { .. })) => Mean::Ratio,
            (None, _) => Mean::PerHectare,
        };
        let Territory { number, units, footing } = &place.territory;
        let mut row = Row::of(footing, &Vec::from_iter(regions.iter().map(|(_, estimate)| *estimate)), mean);
        row.keys.region = *number as u32;
        for &units in &place.units_with_whole {
            row.mind_domain_size(units, true);
        }
        row.flags |= Flag::NotMeasured.when(units.iter().any(|&at| self.regions[at].has_not_measured(group.0)));
        // One sampling unit cannot tell how much of a region a domain is, even if it has none of it.
        let is_domain = self.inputs.query.columns(Level::Plot).next().is_some();
        if is_domain
            && units.iter().any(|&at| self.regions[at].members.iter().any(|member| member.has_no_error(output)))
        {
            for figure in [&mut row.area, &mut row.mean, &mut row.total] {
                figure.variance = f64::NAN;
            }
        }
        if matches!(output.variable, Variable::Mean(_)) {
            row.total = Figure::BLANK;
        }
        Some(row)
    }

    /// What a share is of, in one estimation unit: the total of all groups, or for the variable `area` all the land.
    /// Among other regions, that is only the part that lies in the one of this name and position.
    fn whole(
        &self,
        output: &Output,
        unit: usize,
        observed: &[Observations],
        name: &str,
        number: usize,
    ) -> Option<Amount<'a>> {
        let region = &self.regions[unit];
        let of_groups = |at: usize| {
            let member = &region.members[at];
            Estimate::mean(member.sample, self.sum_of_groups(member, &observed[at], name, Values::z))
        };
        let land = |at: usize| {
            let Member { sample, domains, .. } = &region.members[at];
            let others = self.others.filter(|_| !name.is_empty());
            let is_inside = |plot: u32| {
                others.is_none_or(|others| others.of_visit(sample.plots[plot as usize].visit as usize) == Some(number))
            };
            // A region's forest goes through the step for gaps, so its land must too.
            let shares = match domains.response.as_ref().filter(|_| others.is_some()) {
                Some(response) => response.land_of(is_inside),
                None => {
                    (0..sample.plots.len() as u32).filter(|plot| is_inside(*plot)).map(|plot| (plot, 1.0)).collect()
                }
            };
            Estimate::share(sample, shares)
        };
        match output.per {
            Some(Per::Whole) => self.sum_of_parts(region, 0..output.parts.len(), of_groups),
            None | Some(Per::Area) if output.variable == Variable::Area => Some(self.amount(region, 0, land)),
            _ => None,
        }
    }

    /// By plot, the sum of all groups that lie in the other region of this name.
    fn sum_of_groups(
        &self,
        member: &Member,
        observed: &Observations,
        name: &str,
        of: fn(&Values) -> &[(u32, f64)],
    ) -> Vec<(u32, f64)> {
        let mut sums = vec![0.0; member.sample.plots.len()];
        for (_, values) in observed.y.iter().filter(|(group, _)| self.other_region(group.0) == name) {
            for &(plot, value) in of(values) {
                sums[plot as usize] += value;
            }
        }
        (0..).zip(sums).collect()
    }

    /// One part's total in a region, from its mean on each of its samples.
    fn amount<'b>(&self, region: &Region, part: usize, mean: impl Fn(usize) -> Estimate<'b>) -> Amount<'b> {
        let total = |side: Side| {
            let is_it = |member: &Member| member.role.part == part && member.role.pool.side == side;
            let at = region.members.iter().position(is_it)?;
            // Without an area there are only means, which any area gives.
            let area = region.members[at].sample.area.filter(|_| region.has_area());
            Some(mean(at).over(area.unwrap_or(Area::exactly(1.0))))
        };
        let years = region.members.iter().find(|member| member.role.part == part).map_or(1.0, |member| member.years);
        let usual_years = self.periods.years();
        let earlier =
            total(Side::Earlier).map(|total| EarlierStock { was_zero: total.value == 0.0, total, years, usual_years });
        Amount::of(total(Side::Later).unwrap_or_default()).since(earlier)
    }

    fn sum_of_parts<'b>(
        &self,
        region: &Region,
        parts: Range<usize>,
        mean: impl Fn(usize) -> Estimate<'b>,
    ) -> Option<Amount<'b>> {
        parts.map(|part| self.amount(region, part, &mean)).reduce(Add::add)
    }

    fn in_region<'b>(&self, extent: &Extent<'b>, group: Group, output: &Output) -> InRegion<'b> {
        let Extent { region, observed, shares, .. } = extent;
        let values = |at: usize| observed[at].y.get(&group).map_or(&[][..], |values| &values.y);
        let is_known = region.knows(output);
        // All plots give the forest's area, whether or not they were measured.
        let is_area = output.variable == Variable::Area && !region.members[0].role.is_paired;
        let mean = |at: usize| {
            let member = &region.members[at];
            let mean = Estimate::mean(member.sample, observed[at].y.get(&group).map_or(&[][..], Values::z).to_vec());
            if !is_known {
                Estimate::modelled(Figure::BLANK)
            } else if member.has_no_error(output) && (member.role.is_divisor || !is_area) {
                Estimate::modelled(Figure { value: mean.value, variance: f64::NAN })
            } else {
                mean
            }
        };
        let pool = |part: usize| PoolEstimate {
            total: self.amount(region, part, mean),
            area: self.amount(region, part, |at| shares[at].clone()),
        };
        let mut flags = Flag::FewPlots.when(region.may_miss_clearing(output));
        let mut by_rules = Vec::new();
        let mut sizes = extent.sizes.clone();
        for (at, (member, own)) in region.members.iter().zip(*observed).enumerate() {
            flags |= member.sample.flags
                | Flag::BlankValues.when(own.y.get(&group).is_some_and(|values| !values.blanks.is_empty()))
                | Flag::NotMeasured.when(own.is_incomplete)
                | Flag::RecordsMissing.when(member.lacks_records && output.variable != Variable::Area);
            let hectares = member.sample.area.map_or(f64::NAN, |area| area.hectares);
            for &(choice, mean) in own.by_rules.get(&group).into_iter().flatten() {
                by_rules.push((choice, member.coefficient() * hectares * mean));
            }
            // A ratio rests on the plots that have some of its divisor.
            if member.role.is_divisor {
                sizes.push(domain_size(member, values(at)));
            }
        }
        let (up, down) = count_signs(region.counted(), values);
        let divisor = self.sum_of_parts(region, output.parts.len()..output.all_parts().count(), mean);
        InRegion { pools: (0..output.parts.len()).map(pool).collect(), divisor, sizes, up, down, flags, by_rules }
    }
}

/// Counts the plots whose value, summed over the samples, is above and below zero.
fn count_signs<'a>(members: &[Member], values: impl Fn(usize) -> &'a [(u32, f64)]) -> (usize, usize) {
    let count = |values: &[(u32, f64)]| {
        let up = values.iter().filter(|(_, value)| *value > 0.0).count();
        (up, values.iter().filter(|(_, value)| *value < 0.0).count())
    };
    if members.len() == 1 {
        return count(values(0));
    }
    let mut sum = Vec::new();
    for (at, member) in members.iter().enumerate() {
        let by_rank: Vec<(u32, f64)> =
            values(at).iter().map(|&(plot, value)| (member.sample.plots[plot as usize].rank, value)).collect();
        sum = combined(&sum, member.coefficient(), &by_rank);
    }
    count(&sum)
}

fn domain_size(member: &Member, values: &[(u32, f64)]) -> DomainSize {
    let in_domain = values.iter().filter(|(_, value)| *value != 0.0);
    DomainSize::of(in_domain.map(|(plot, _)| member.sample.design.unit_of(*plot as usize)), member.count_measured())
}

fn extent<'a>(unit: usize, region: &'a Region<'a>, observed: &'a [Observations], plot_group: u32) -> Extent<'a> {
    let mut extent = Extent { unit, region, observed, shares: Vec::new(), sizes: Vec::new() };
    for (member, own) in region.counted().iter().zip(observed) {
        let x = own.x.get(&(plot_group, 0));
        extent.sizes.push(domain_size(member, x.map_or(&[], |x| &x.y)));
        extent.shares.push(if member.domains.response.as_ref().is_some_and(|response| response.lacks_pairs()) {
            Estimate::modelled(Figure::BLANK)
        } else {
            Estimate::share(member.sample, x.map_or(&[][..], Values::z).to_vec())
        });
    }
    extent
}
