//! The samples that one region's rows rest on, and an output's plot values on each.

use std::collections::{BTreeMap, BTreeSet};

use super::row::{ENOUGH_PLOTS, Footing, SampleSize};
use crate::estimate::design::Sample;
use crate::estimate::values::{Domains, Group, Inputs, PlotFormula, Values};
use crate::factors::Choice;
use crate::inventory::Side;
use crate::plan::{Component, Output, ValueSource};
use crate::request::Variable;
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

/// What a sample is for.
#[derive(Clone, Copy)]
pub(super) struct Role<'a> {
    pub(super) pool: &'a PoolSample,
    /// Its position among all of an output's parts.
    pub(super) part: usize,
    /// Whether a ratio divides by it.
    pub(super) is_divisor: bool,
    pub(super) is_paired: bool,
    /// The last of its period.
    pub(super) year: i32,
}

/// One of the samples that a region's rows rest on.
pub(super) struct Member<'a> {
    pub(super) role: Role<'a>,
    pub(super) sample: &'a Sample,
    pub(super) domains: Domains<'a>,
    pub(super) years: f64,
    pub(super) lacks_records: bool,
    size: SampleSize,
    /// Whether a single sampling unit was measured, which leaves the error unknown.
    has_one_unit: bool,
    /// Whether its own pool has no sample in the region, so that it borrows another's to add nothing to.
    is_stand_in: bool,
    /// The plot groups of whose forest nothing was measured.
    pub(super) unmeasured_groups: BTreeSet<u32>,
}

/// One output's plot values on one sample, by group.
#[derive(Default)]
pub(super) struct Observations {
    pub(super) y: BTreeMap<Group, Values>,
    pub(super) x: BTreeMap<Group, Values>,
    /// In a climate inventory: whether some of the category's land, or the whole pool, has no value.
    pub(super) is_incomplete: bool,
    /// The mean of each group, split by factor rules.
    pub(super) by_rules: BTreeMap<Group, Vec<(Choice, f64)>>,
}

impl<'a> Member<'a> {
    fn new(inputs: Inputs<'a>, role: Role<'a>, sample: &'a Sample) -> Self {
        let Role { pool, is_paired, .. } = role;
        let design = &sample.design;
        let domains = Domains::new(inputs, &sample.plots, &pool.source, is_paired, Some(design));
        let mut size = SampleSize { plots: sample.plots.len(), degrees_of_freedom: design.degrees_of_freedom() };
        let mut has_one_unit = design.units.names.len() == 1;
        if let Some(response) = &domains.response {
            let with_forest = (0..sample.plots.len()).filter(|&plot| response.has_measured_forest[plot]);
            let (units, strata) = design.units_and_strata(with_forest.clone());
            size = SampleSize { plots: with_forest.count(), degrees_of_freedom: units.saturating_sub(strata) };
            has_one_unit = units == 1;
        }
        let lacks_records =
            sample.plots.iter().any(|plot| inputs.survey.lacks_records(&pool.source, plot.visit, plot.earlier));
        let unmeasured_groups = domains.unmeasured_groups();
        let years = pool.years[sample.region];
        Self { role, sample, domains, years, lacks_records, size, has_one_unit, is_stand_in: false, unmeasured_groups }
    }

    /// One for each role that has plots in a region, or `with_stand_ins` for each role.
    pub(super) fn all(inputs: Inputs<'a>, roles: &[Role<'a>], region: usize, with_stand_ins: bool) -> Vec<Self> {
        let mut members: Vec<Self> = Vec::new();
        for &role in roles {
            let Some(own) = &role.pool.regions[region] else {
                let other = roles.iter().find_map(|other| Some((other.pool, other.pool.regions[region].as_ref()?)));
                if let Some((pool, sample)) = other.filter(|_| with_stand_ins) {
                    members.push(Self { is_stand_in: true, ..Self::new(inputs, Role { pool, ..role }, sample) });
                }
                continue;
            };
            // On one sample, a ratio's residual y − R z is taken plot by plot.
            let is_same = |other: &&Self| role.is_divisor && other.sample.plots == own.plots;
            let sample = members.iter().filter(|other| other.role.pool.side == role.pool.side).find(is_same);
            let sample = sample.map_or(own, |other| other.sample);
            members.push(Self::new(inputs, role, sample));
        }
        members
    }

    /// The ranks of the plots that have a value.
    pub(super) fn measured_plots(&self) -> impl Iterator<Item = u32> {
        let is_measured = |at: usize| self.domains.response.as_ref().is_none_or(|response| response.is_measured[at]);
        self.sample.plots.iter().enumerate().filter(move |(at, _)| is_measured(*at)).map(|(_, plot)| plot.rank)
    }

    pub(super) fn count_measured(&self) -> usize {
        if self.domains.response.is_some() { self.measured_plots().count() } else { self.sample.plots.len() }
    }

    /// What its total is multiplied by in a row.
    pub(super) fn coefficient(&self) -> f64 {
        if self.role.pool.side == Side::Later { 1.0 / self.years } else { -1.0 / self.years }
    }

    fn formula<'b>(&self, output: &'b Output) -> PlotFormula<'b> {
        let Role { part, is_divisor, is_paired, year, .. } = self.role;
        let part = output.all_parts().nth(part).expect("outputs beside each other have as many parts");
        match part.land {
            Some(category) => PlotFormula::reported(part, category, year),
            None if is_divisor => PlotFormula::divisor(part, is_paired),
            None => PlotFormula::value(part, is_paired),
        }
    }

    fn knows(&self, output: &Output) -> bool {
        !self.is_stand_in && self.domains.knows(self.formula(output))
    }

    /// Whether it leaves out land of a category, which then counts with other land.
    pub(super) fn misses(&self, output: &Output) -> bool {
        output.land().is_some()
            && self.knows(output)
            && self.domains.misses(&output.parts[self.role.part], self.role.year)
    }

    /// Whether a sum of pools goes without it.
    fn is_left_out(&self, output: &Output) -> bool {
        output.takes_known_pools() && !self.knows(output)
    }

    /// Whether it counts in a result, and is too small to have an error.
    pub(super) fn has_no_error(&self, output: &Output) -> bool {
        self.has_one_unit && !self.is_left_out(output)
    }

    pub(super) fn observe(&self, output: &Output, splits_by_rules: bool) -> Observations {
        let formula = self.formula(output);
        let is_left_out = self.is_left_out(output);
        let y = if is_left_out { BTreeMap::new() } else { self.domains.values(formula) };
        let mut observed =
            Observations { y, is_incomplete: is_left_out || self.misses(output), ..Observations::default() };
        if self.role.is_divisor {
            return observed;
        }
        // All pools stand on the same ground, which is counted once.
        if output.variable == Variable::Area && self.role.part > 0 {
            observed.y.values_mut().for_each(|values| *values = Values::default());
        }
        if splits_by_rules && !is_left_out {
            for (group, choice, values) in self.domains.values_by_rules(formula) {
                observed.by_rules.entry(group).or_default().push((choice, self.sample.design.mean(values.z())));
            }
        }
        observed.x = self.domains.values(match output.land() {
            Some(category) => PlotFormula::reported_area(category, self.role.year),
            None => PlotFormula::area(&output.parts[self.role.part], self.role.is_paired),
        });
        observed
    }
}

/// An estimation unit that has plots in every sample of a combination.
pub(super) struct Region<'a> {
    pub(super) number: usize,
    /// Those of the divisor come last.
    pub(super) members: Vec<Member<'a>>,
    pub(super) footing: Footing,
}

impl<'a> Region<'a> {
    pub(super) fn new(number: usize, members: Vec<Member<'a>>) -> Self {
        let counted = || members.iter().filter(|member| !member.role.is_divisor);
        let mut ranks: Vec<u32> = counted().flat_map(Member::measured_plots).collect();
        if counted().count() > 1 {
            ranks.sort();
            ranks.dedup();
        }
        let footing = Footing {
            regions: 1,
            plots: ranks.len(),
            samples: members.iter().map(|member| member.size).collect(),
            flags: Flag::NoArea.when(members.iter().any(|member| member.sample.area.is_none())),
        };
        Self { number, members, footing }
    }

    /// The members whose total a row states.
    pub(super) fn counted(&self) -> &[Member<'a>] {
        &self.members[..self.members.partition_point(|member| !member.role.is_divisor)]
    }

    pub(super) fn has_area(&self) -> bool {
        !self.footing.flags.has(Flag::NoArea)
    }

    /// False where there is forest, and none of it was measured.
    pub(super) fn knows(&self, output: &Output) -> bool {
        let knows = |member: &Member| member.knows(output);
        if output.takes_known_pools() { self.members.iter().any(knows) } else { self.members.iter().all(knows) }
    }

    pub(super) fn has_not_measured(&self, plot_group: u32) -> bool {
        self.members.iter().any(|member| member.unmeasured_groups.contains(&plot_group))
    }

    /// Whether an output holds land that left the forest, and few plots could have shown any.
    pub(super) fn may_miss_clearing(&self, output: &Output) -> bool {
        let counts_clearing = match output.event() {
            Some(component) => [Component::LandLeft, Component::Net].contains(&component),
            None => output.variable == Variable::Area,
        };
        let mut responses = self.members.iter().filter_map(|member| member.domains.response.as_ref());
        counts_clearing && responses.any(|response| response.has_few_pairs_on_other_land(ENOUGH_PLOTS))
    }
}
