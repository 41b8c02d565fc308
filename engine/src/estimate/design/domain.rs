//! Domains: the part of a sample that is in one group. Outside it, plot values are zero.

use std::collections::BTreeMap;

use super::groups::Groups;
use super::sample::{Sample, SamplePlot};
use crate::factors::Choice;
use crate::inventory::Visits;
use crate::plan::Measure;
use crate::request::{CO2_PER_CARBON, Pool, Variable};
use crate::scan::{Sums, Survey};

/// One sum of the scan, and the plot of the sample that it goes to.
#[derive(Clone, Copy)]
pub(crate) struct Entry {
    record_group: u32,
    plot: u32,
    subtotal: u32,
    is_earlier: bool,
}

/// The plots of one plot group.
#[derive(Default)]
pub(crate) struct Domain {
    /// The forest share of each plot in it.
    pub(crate) x: Vec<(u32, f64)>,
    /// The share, if every plot of the sample is in the domain and has the same.
    pub(crate) constant_x: Option<f64>,
    /// For pairs, the shares by their earlier visit.
    pub(crate) earlier_x: Vec<(u32, f64)>,
    /// By record group, then by plot.
    entries: Vec<Entry>,
    /// Whether each entry is a whole plot value, as it is for a plain stock.
    is_one_each: bool,
}

/// The values of one variable on the plots of a domain.
#[derive(Default)]
pub(crate) struct Values {
    pub(crate) y: Vec<(u32, f64)>,
    pub(crate) has_blanks: bool,
}

impl Domain {
    /// A pair goes by the plot columns of its later visit.
    pub(crate) fn split(survey: &Survey, groups: &Groups, plots: &[SamplePlot], pool: Pool) -> BTreeMap<u32, Self> {
        let shares = survey.visits.frame.numbers("forest_share");
        let share = |visit: usize| shares.map_or(1.0, |shares| shares[visit]);
        let sums = survey.sums(pool);
        let mut domains: BTreeMap<u32, Self> = BTreeMap::new();
        for (plot, drawn) in (0..).zip(plots) {
            let (visit, earlier) = (drawn.visit as usize, drawn.earlier.map(|earlier| earlier as usize));
            if let Some((earlier, group)) = earlier.and_then(|earlier| Some((earlier, groups.of_visit(earlier)?))) {
                domains.entry(group).or_default().earlier_x.push((plot, share(earlier)));
            }
            let Some(group) = groups.of_visit(visit) else { continue };
            let domain = domains.entry(group).or_default();
            domain.x.push((plot, share(visit)));
            let Some(sums) = sums else { continue };
            let mut enter = |of: usize, is_earlier: bool| {
                for subtotal in sums.subtotals(of) {
                    if let Some(record_group) = groups.of_subtotal(pool, sums, subtotal, visit) {
                        domain.entries.push(Entry { record_group, plot, subtotal: subtotal as u32, is_earlier });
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
            let is_everywhere = |share: &f64| domain.x.len() == plots.len() && domain.x.iter().all(|(_, x)| x == share);
            domain.constant_x = domain.x.first().map(|(_, share)| *share).filter(is_everywhere);
            let is_shared =
                |pair: &[Entry]| (pair[0].record_group, pair[0].plot) == (pair[1].record_group, pair[1].plot);
            domain.is_one_each =
                plots.iter().take(1).all(|plot| plot.earlier.is_none()) && !domain.entries.windows(2).any(is_shared);
        }
        domains
    }

    /// The record groups that have a row for a variable.
    pub(crate) fn record_groups(&self, groups: &Groups, variable: &Variable) -> Vec<u32> {
        if groups.has_record_groups() {
            return self
                .entries
                .chunk_by(|a, b| a.record_group == b.record_group)
                .map(|entries| entries[0].record_group)
                .collect();
        }
        if self.x.is_empty() && *variable != Variable::Area { Vec::new() } else { vec![0] }
    }

    pub(crate) fn entries(&self, record_group: u32) -> &[Entry] {
        let start = self.entries.partition_point(|entry| entry.record_group < record_group);
        &self.entries[start..self.entries.partition_point(|entry| entry.record_group <= record_group)]
    }

    /// Calls `take` with each plot's value, and the earlier one of a pair. Says if blanks went in.
    pub(crate) fn each_plot(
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
            of_plot.iter().for_each(|entry| amounts[usize::from(entry.is_earlier)] += values[entry.subtotal as usize]);
            take(of_plot[0].plot, amounts[0] * scale, amounts[1] * scale);
        }
        has_blanks(entries, sums, measure)
    }

    /// Equation 1 for a stock, and (y₂ − y₁) / (year₂ − year₁) for a pair.
    pub(crate) fn values(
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
            let y = entries.iter().map(|entry| (entry.plot, values[entry.subtotal as usize] * scale)).collect();
            return Values { y, has_blanks: has_blanks(entries, sums, measure) };
        }
        let mut y = Vec::with_capacity(entries.len());
        let is_paired = sample.plots[0].earlier.is_some();
        let has_blanks = self.each_plot(sums, record_group, variable, |plot, later, earlier| {
            y.push((
                plot,
                if is_paired { (later - earlier) / sample.plots[plot as usize].years(visits) } else { later },
            ));
        });
        Values { y, has_blanks }
    }

    /// The sample mean, split by the factor rules that each part of it was made with.
    pub(crate) fn mean_by_rules(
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
                let (plot, subtotal) = (entry.plot as usize, entry.subtotal as usize);
                let weight = weights[sample.design.stratum_of[plot] as usize] / sample.plots[plot].years(visits);
                let sign = if entry.is_earlier { -1.0 } else { 1.0 };
                *parts.entry(sums.tags[sums.tag(subtotal)].choice).or_default() +=
                    sign * weight * scale * sums.values(measure)[subtotal];
            }
        }
        parts
    }
}

fn has_blanks(entries: &[Entry], sums: &Sums, measure: usize) -> bool {
    sums.has_any_blanks() && entries.iter().any(|entry| sums.has_blanks(entry.subtotal as usize, measure))
}

/// The measure that a variable is a multiple of; `None` for area.
fn source<'a>(sums: Option<&'a Sums>, variable: &Variable) -> Option<(&'a Sums, usize, f64)> {
    let scale = if *variable == Variable::Co2 { CO2_PER_CARBON } else { 1.0 };
    Some((sums?, sums?.measure(&Measure::of(variable))?, scale))
}
