//! What is said of the regions and groups that have no estimate, or a rough one.

use std::collections::BTreeSet;

use super::combination::Combination;
use super::member::{Member, Region};
use crate::diagnose::wording::quoted;
use crate::diagnose::{Finding, facts};
use crate::estimate::values::FEWEST_MEASURED;
use crate::plan::{LandCategory, Output};

impl Combination<'_> {
    pub(super) fn findings(&self, output: &Output) -> Vec<Finding> {
        let visits = &self.inputs.survey.visits;
        let named = |is_meant: &dyn Fn(&Region) -> bool| -> Vec<String> {
            let meant = self.regions.iter().filter(|region| is_meant(region));
            meant.map(|region| visits.regions[region.number].clone()).collect()
        };
        let is_pooled =
            |member: &Member| member.domains.response.as_ref().is_some_and(|response| response.has_pooled_classes());
        let when = || self.periods.period.when(visits);
        let pool = || output.pool.clone();
        let mut findings = vec![
            Finding::of(facts::GroupsNotMeasured {
                when: when(),
                pool: pool(),
                groups: self.unmeasured_groups(output),
            }),
            Finding::of(facts::OtherLandUnpaired {
                when: when(),
                regions: named(&|region| region.may_miss_clearing(output)),
            }),
            Finding::of(facts::RegionsMissing { when: when(), pool: pool(), regions: self.without_row.clone() }),
            Finding::of(facts::NothingMeasured {
                when: when(),
                pool: output.component().map_or_else(pool, |component| format!("{}, {}", pool(), component.name())),
                regions: named(&|region| !region.knows(output)),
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

    fn unmeasured_groups(&self, output: &Output) -> Vec<String> {
        let mut groups = Vec::new();
        for region in &self.regions {
            let category = output.land().filter(|land| !output.takes_known_pools() && *land != LandCategory::Forest);
            if let Some(category) = category.filter(|_| region.members.iter().any(|member| member.misses(output))) {
                let name = &self.inputs.survey.visits.regions[region.number];
                groups.push(format!("some or all land that is {} in {name}", quoted(category.name())));
            }
            for group in BTreeSet::from_iter(region.members.iter().flat_map(|member| &member.unmeasured_groups)) {
                let labels = self.inputs.groups.plot_labels(*group);
                let name = if labels.is_empty() { "the domain".into() } else { quoted(&labels.join(", ")) };
                groups.push(format!("{name} in {}", self.inputs.survey.visits.regions[region.number]));
            }
        }
        groups
    }
}
