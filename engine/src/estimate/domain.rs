//! Domains: the part of a sample that is in one group. Outside it, plot values are zero.

use std::collections::BTreeMap;

use super::groups::Groups;
use super::sample::{Member, Sample};
use crate::factors::Choice;
use crate::inventory::Visits;
use crate::request::{CO2_PER_CARBON, Pool, Variable};
use crate::scan::{Measure, Sums, Survey};

/// One sum of the scan, and the plot of the sample that it goes to.
#[derive(Clone, Copy)]
pub(super) struct Entry {
    record_group: u32,
    plot: u32,
    cell: u32,
    is_earlier: bool,
}

/// The plots of one plot group.
#[derive(Default)]
pub(super) struct Domain {
    /// The forest share of each plot in it.
    pub(super) x: Vec<(u32, f64)>,
    /// The share, if every plot of the sample is in the domain and has the same.
    pub(super) constant_x: Option<f64>,
    /// For pairs, the shares by their earlier visit.
    pub(super) earlier_x: Vec<(u32, f64)>,
    /// By record group, then by plot.
    entries: Vec<Entry>,
    /// Whether each entry is a whole plot value, as it is for a plain stock.
    is_one_each: bool,
}

/// The values of one variable on the plots of a domain.
#[derive(Default)]
pub(super) struct Values {
    pub(super) y: Vec<(u32, f64)>,
    pub(super) has_blanks: bool,
}

impl Domain {
    /// A pair goes by the plot columns of its later visit.
    pub(super) fn split(survey: &Survey, groups: &Groups, members: &[Member], pool: Pool) -> BTreeMap<u32, Self> {
        let shares = survey.visits.frame.numbers("forest_share");
        let share = |visit: usize| shares.map_or(1.0, |shares| shares[visit]);
        let sums = survey.sums(pool);
        let mut domains: BTreeMap<u32, Self> = BTreeMap::new();
        for (plot, member) in (0..).zip(members) {
            let (visit, earlier) = (member.visit as usize, member.earlier.map(|earlier| earlier as usize));
            if let Some((earlier, group)) = earlier.and_then(|earlier| Some((earlier, groups.of_visit(earlier)?))) {
                domains.entry(group).or_default().earlier_x.push((plot, share(earlier)));
            }
            let Some(group) = groups.of_visit(visit) else { continue };
            let domain = domains.entry(group).or_default();
            domain.x.push((plot, share(visit)));
            let Some(sums) = sums else { continue };
            let mut enter = |of: usize, is_earlier: bool| {
                for cell in sums.cells(of) {
                    if let Some(record_group) = groups.of_cell(pool, sums, cell, visit) {
                        domain.entries.push(Entry { record_group, plot, cell: cell as u32, is_earlier });
                    }
                }
            };
            enter(visit, false);
            earlier.into_iter().for_each(|earlier| enter(earlier, true));
        }
        if groups.has_record_groups() {
            domains.values_mut().for_each(|domain| domain.entries.sort_by_key(|entry| entry.record_group));
        }
        for domain in domains.values_mut() {
            let is_everywhere =
                |share: &f64| domain.x.len() == members.len() && domain.x.iter().all(|(_, x)| x == share);
            domain.constant_x = domain.x.first().map(|(_, share)| *share).filter(is_everywhere);
            let is_shared =
                |pair: &[Entry]| (pair[0].record_group, pair[0].plot) == (pair[1].record_group, pair[1].plot);
            domain.is_one_each = members.iter().take(1).all(|member| member.earlier.is_none())
                && !domain.entries.windows(2).any(is_shared);
        }
        domains
    }

    /// The record groups that have a row for a variable.
    pub(super) fn record_groups(&self, groups: &Groups, variable: &Variable) -> Vec<u32> {
        if groups.has_record_groups() {
            return self
                .entries
                .chunk_by(|a, b| a.record_group == b.record_group)
                .map(|entries| entries[0].record_group)
                .collect();
        }
        if self.x.is_empty() && *variable != Variable::Area { Vec::new() } else { vec![0] }
    }

    pub(super) fn entries(&self, record_group: u32) -> &[Entry] {
        let start = self.entries.partition_point(|entry| entry.record_group < record_group);
        &self.entries[start..self.entries.partition_point(|entry| entry.record_group <= record_group)]
    }

    /// Calls `take` with each plot's value, and the earlier one of a pair. Says if blanks went in.
    pub(super) fn each_plot(
        &self,
        sums: Option<&Sums>,
        record_group: u32,
        variable: &Variable,
        mut take: impl FnMut(u32, f64, f64),
    ) -> bool {
        let Some((sums, measure, scale)) = source(sums, variable) else {
            // Area is the one value that a plot has without records. It follows each visit's own columns.
            let mut shares: BTreeMap<u32, (f64, f64)> =
                self.x.iter().map(|&(plot, share)| (plot, (share, 0.0))).collect();
            self.earlier_x.iter().for_each(|&(plot, share)| shares.entry(plot).or_default().1 = share);
            shares.into_iter().for_each(|(plot, (later, earlier))| take(plot, later, earlier));
            return false;
        };
        let (entries, values) = (self.entries(record_group), sums.values(measure));
        for of_plot in entries.chunk_by(|a, b| a.plot == b.plot) {
            let mut amounts = [0.0; 2];
            of_plot.iter().for_each(|entry| amounts[usize::from(entry.is_earlier)] += values[entry.cell as usize]);
            take(of_plot[0].plot, amounts[0] * scale, amounts[1] * scale);
        }
        has_blanks(entries, sums, measure)
    }

    /// Equation 1 for a stock, and (y₂ − y₁) / (year₂ − year₁) for a pair.
    pub(super) fn values(
        &self,
        visits: &Visits,
        sums: Option<&Sums>,
        sample: &Sample,
        record_group: u32,
        variable: &Variable,
    ) -> Values {
        let entries = self.entries(record_group);
        if let Some((sums, measure, scale)) = source(sums, variable).filter(|_| self.is_one_each) {
            let values = sums.values(measure);
            let y = entries.iter().map(|entry| (entry.plot, values[entry.cell as usize] * scale)).collect();
            return Values { y, has_blanks: has_blanks(entries, sums, measure) };
        }
        let mut y = Vec::with_capacity(entries.len());
        let is_paired = sample.members[0].earlier.is_some();
        let has_blanks = self.each_plot(sums, record_group, variable, |plot, later, earlier| {
            y.push((
                plot,
                if is_paired { (later - earlier) / sample.members[plot as usize].years(visits) } else { later },
            ));
        });
        Values { y, has_blanks }
    }

    /// The sample mean, split by the factor rules that each part of it was made with.
    pub(super) fn mean_by_rules(
        &self,
        visits: &Visits,
        sums: Option<&Sums>,
        sample: &Sample,
        record_group: u32,
        variable: &Variable,
    ) -> BTreeMap<Choice, f64> {
        let mut parts = BTreeMap::new();
        if let Some((sums, measure, scale)) = source(sums, variable) {
            let weights = sample.design.plot_weights();
            for entry in self.entries(record_group) {
                let (plot, cell) = (entry.plot as usize, entry.cell as usize);
                let weight = weights[sample.design.stratum_of[plot] as usize] / sample.members[plot].years(visits);
                let sign = if entry.is_earlier { -1.0 } else { 1.0 };
                *parts.entry(sums.tags[sums.tag(cell)].choice).or_default() +=
                    sign * weight * scale * sums.values(measure)[cell];
            }
        }
        parts
    }
}

fn has_blanks(entries: &[Entry], sums: &Sums, measure: usize) -> bool {
    sums.has_any_blanks() && entries.iter().any(|entry| sums.has_blanks(entry.cell as usize, measure))
}

/// The measure that a variable is a multiple of; `None` for area.
fn source<'a>(sums: Option<&'a Sums>, variable: &Variable) -> Option<(&'a Sums, usize, f64)> {
    let scale = if *variable == Variable::Co2 { CO2_PER_CARBON } else { 1.0 };
    Some((sums?, sums?.measure(&Measure::of(variable))?, scale))
}
