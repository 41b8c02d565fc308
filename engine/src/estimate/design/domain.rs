//! Domains: the part of a sample that is in one group. Outside it, plot values are zero.

use std::collections::BTreeMap;

use super::groups::Groups;
use super::sample::{Sample, SamplePlot};
use crate::factors::Choice;
use crate::inventory::Visits;
use crate::plan::{Component, Part, ValueSource};
use crate::request::Variable;
use crate::scan::{Sums, Survey};

/// One sum of the scan, and the plot of the sample that it goes to.
#[derive(Clone, Copy)]
struct Entry {
    record_group: u32,
    plot: u32,
    subtotal: u32,
    /// A position in [`Domain::portions`].
    portion: u32,
}

/// How much of a sum counts, and for which visit of a pair.
#[derive(Clone, Copy)]
struct Portion {
    times: f64,
    is_earlier: bool,
}

/// A forest share for each plot in the domain.
#[derive(Default)]
pub(crate) struct Shares(pub(crate) Vec<(u32, f64)>);

impl Shares {
    #[inline]
    fn add(&mut self, plot: u32, share: f64) {
        match self.0.last_mut() {
            Some((last, sum)) if *last == plot => *sum += share,
            _ => self.0.push((plot, share)),
        }
    }
}

/// The plots of one plot group.
#[derive(Default)]
pub(crate) struct Domain {
    /// x. For pairs, the forest that stayed forest.
    pub(crate) x: Shares,
    /// For pairs, the shares at the later and the earlier visit, each by its own columns.
    at_visits: [Shares; 2],
    /// What is in the domain at both, for the plots whose overlaps are listed.
    at_both: Shares,
    /// By record group, then by plot.
    entries: Vec<Entry>,
    portions: Vec<Portion>,
    /// Whether each entry is a whole plot value, as it is for a plain stock.
    is_one_each: bool,
    has_blank_records: bool,
}

/// The values of one variable on the plots of a domain.
#[derive(Default)]
pub(crate) struct Values {
    pub(crate) y: Vec<(u32, f64)>,
    pub(crate) has_blanks: bool,
}

/// What puts the plots of one sample into domains.
struct Sorter<'a> {
    visits: &'a Visits,
    groups: &'a Groups<'a>,
    source: &'a ValueSource,
    sums: Option<&'a Sums>,
    domains: BTreeMap<u32, Domain>,
}

impl Sorter<'_> {
    /// Land that is not forest makes no group of its own.
    #[inline]
    fn group(&self, condition: usize) -> Option<u32> {
        let is_other_land =
            self.visits.has_conditions() && self.visits.share(condition) == 0.0 && self.groups.has_plot_groups();
        self.groups.of_condition(condition).filter(|_| !is_other_land)
    }

    /// Enters the sums of the condition `of`, as judged by the columns of `judged_by`.
    #[inline]
    fn enter(&mut self, group: u32, plot: u32, [of, judged_by]: [usize; 2], share: Option<f64>, portion: Portion) {
        let domain = self.domains.entry(group).or_default();
        share.into_iter().for_each(|share| domain.x.add(plot, share));
        let Some(sums) = self.sums.filter(|_| portion.times > 0.0) else { return };
        domain.has_blank_records |= !sums.with_blank_records.is_empty() && sums.with_blank_records.contains(&of);
        let is_same = |known: &Portion| (known.times, known.is_earlier) == (portion.times, portion.is_earlier);
        let at = domain.portions.iter().take(2).position(is_same).unwrap_or_else(|| {
            domain.portions.push(portion);
            domain.portions.len() - 1
        });
        for subtotal in sums.subtotals(of) {
            if let Some(record_group) = self.groups.of_subtotal(self.source, sums, subtotal, judged_by) {
                domain.entries.push(Entry { record_group, plot, subtotal: subtotal as u32, portion: at as u32 });
            }
        }
    }

    fn add_visit(&mut self, plot: u32, visit: usize) {
        for condition in self.visits.conditions_of(visit) {
            if let Some(group) = self.group(condition) {
                let share = self.visits.share(condition);
                self.enter(group, plot, [condition; 2], Some(share), Portion { times: 1.0, is_earlier: false });
            }
        }
    }

    fn add_areas(&mut self, plot: u32, earlier: usize, later: usize) {
        let visits = self.visits;
        let Some(pieces) = visits.overlaps(earlier, later) else {
            for (at, visit) in [later, earlier].into_iter().enumerate() {
                for condition in visits.conditions_of(visit) {
                    if let Some(group) = self.group(condition) {
                        self.domains.entry(group).or_default().at_visits[at].add(plot, visits.share(condition));
                    }
                }
            }
            return;
        };
        for piece in pieces {
            let groups =
                piece.conditions.map(|condition| self.group(condition).filter(|_| visits.share(condition) > 0.0));
            for (at, group) in groups.into_iter().enumerate().filter_map(|(at, group)| Some((at, group?))) {
                let domain = self.domains.entry(group).or_default();
                domain.at_visits[at].add(plot, piece.share);
                domain.at_both.add(plot, if at == 0 && groups[0] == groups[1] { piece.share } else { 0.0 });
            }
        }
    }

    /// A pair goes by the columns of its later visit, and holds the forest that stayed forest. Where
    /// its conditions were drawn anew, the earlier stock is divided among the later ones by their shares.
    fn add_pair(&mut self, plot: u32, earlier: usize, later: usize) {
        let visits = self.visits;
        self.add_areas(plot, earlier, later);
        let (after, stayed) = (visits.forest_share(later), visits.stayed_forest(earlier, later));
        if *self.source == ValueSource::Components {
            for condition in visits.conditions_of(later) {
                // Trees whose land left the forest are booked on other land.
                let has_sums = self.sums.is_some_and(|sums| !sums.subtotals(condition).is_empty());
                if let Some(group) = if has_sums { self.groups.of_condition(condition) } else { self.group(condition) }
                {
                    let share = visits.share(condition) * stayed[1];
                    self.enter(group, plot, [condition; 2], Some(share), Portion { times: 1.0, is_earlier: false });
                }
            }
            return;
        }
        let is_alike = visits.has_same_conditions(earlier, later);
        for (at, condition) in visits.conditions_of(later).enumerate() {
            let Some(group) = self.group(condition) else { continue };
            let share = visits.share(condition);
            self.enter(
                group,
                plot,
                [condition; 2],
                Some(share * stayed[1]),
                Portion { times: stayed[1], is_earlier: false },
            );
            let times = stayed[0] * if is_alike || share == after { 1.0 } else { share / after };
            for (_, old) in visits.conditions_of(earlier).enumerate().filter(|(old, _)| !is_alike || *old == at) {
                self.enter(group, plot, [old, condition], None, Portion { times, is_earlier: true });
            }
        }
    }
}

impl Domain {
    pub(crate) fn split(
        survey: &Survey,
        groups: &Groups,
        plots: &[SamplePlot],
        source: &ValueSource,
    ) -> BTreeMap<u32, Self> {
        let mut sorter =
            Sorter { visits: &survey.visits, groups, source, sums: survey.sums(source), domains: BTreeMap::new() };
        for (position, plot) in (0..).zip(plots) {
            match plot.earlier {
                Some(earlier) => sorter.add_pair(position, earlier as usize, plot.visit as usize),
                None => sorter.add_visit(position, plot.visit as usize),
            }
        }
        for domain in sorter.domains.values_mut() {
            if groups.has_record_groups() {
                domain.entries.sort_by_key(|entry| entry.record_group);
            }
            let is_shared =
                |pair: &[Entry]| (pair[0].record_group, pair[0].plot) == (pair[1].record_group, pair[1].plot);
            domain.is_one_each = plots[0].earlier.is_none() && !domain.entries.windows(2).any(is_shared);
        }
        sorter.domains
    }

    /// The area that a variable's row is about. That of a change in area is all of the later visit's.
    pub(crate) fn shares(&self, variable: &Variable) -> &Shares {
        if *variable == Variable::Area && !self.at_visits[0].0.is_empty() { &self.at_visits[0] } else { &self.x }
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
        if self.x.0.is_empty() && *variable != Variable::Area { Vec::new() } else { vec![0] }
    }

    fn entries(&self, record_group: u32) -> &[Entry] {
        let start = self.entries.partition_point(|entry| entry.record_group < record_group);
        &self.entries[start..self.entries.partition_point(|entry| entry.record_group <= record_group)]
    }

    /// Calls `take` with each plot's value, and the earlier one of a pair. Says if blanks went in.
    pub(crate) fn each_plot(
        &self,
        survey: &Survey,
        part: &Part,
        record_group: u32,
        mut take: impl FnMut(u32, f64, f64),
    ) -> bool {
        let Some((sums, measure)) = source(survey, part) else {
            // Area is the one value that a plot has without records. It follows each visit's own columns.
            let is_pair = self.at_visits.iter().any(|shares| !shares.0.is_empty());
            let later =
                if is_pair { &self.at_visits[0] } else { &self.x }.0.iter().map(|&(plot, share)| (plot, (share, 0.0)));
            let mut shares: BTreeMap<u32, (f64, f64)> = later.collect();
            self.at_visits[1].0.iter().for_each(|&(plot, share)| shares.entry(plot).or_default().1 = share);
            for (plot, (later, earlier)) in shares {
                let listed = self.at_both.0.binary_search_by_key(&plot, |(plot, _)| *plot);
                let both = listed.map_or(later.min(earlier), |at| self.at_both.0[at].1);
                match part.component {
                    Some(Component::LandEntered) => take(plot, later, both),
                    Some(Component::LandLeft) => take(plot, both, earlier),
                    _ => take(plot, later, earlier),
                }
            }
            return false;
        };
        let (entries, values) = (self.entries(record_group), sums.values(measure));
        for of_plot in entries.chunk_by(|a, b| a.plot == b.plot) {
            let mut amounts = [0.0; 2];
            for entry in of_plot {
                let Portion { times, is_earlier } = self.portions[entry.portion as usize];
                amounts[usize::from(is_earlier)] += times * values[entry.subtotal as usize];
            }
            take(of_plot[0].plot, amounts[0] * part.scale, amounts[1] * part.scale);
        }
        self.has_blanks(entries, sums, measure)
    }

    /// Equation 1 for a stock, and (y₂ − y₁) / the years between for a pair.
    pub(crate) fn values(&self, survey: &Survey, part: &Part, sample: &Sample, record_group: u32) -> Values {
        let entries = self.entries(record_group);
        if let Some((sums, measure)) = source(survey, part).filter(|_| self.is_one_each) {
            let values = sums.values(measure);
            let y = entries.iter().map(|entry| (entry.plot, values[entry.subtotal as usize] * part.scale)).collect();
            return Values { y, has_blanks: self.has_blanks(entries, sums, measure) };
        }
        let mut y = Vec::with_capacity(entries.len());
        let has_blanks = self.each_plot(survey, part, record_group, |plot, later, earlier| {
            y.push((plot, (later - earlier) / sample.plots[plot as usize].years(&survey.visits)));
        });
        Values { y, has_blanks }
    }

    /// The sample mean, split by the factor rules that each part of it was made with.
    pub(crate) fn mean_by_rules(
        &self,
        survey: &Survey,
        part: &Part,
        sample: &Sample,
        record_group: u32,
    ) -> BTreeMap<Choice, f64> {
        let mut means = BTreeMap::new();
        let Some((sums, measure)) = source(survey, part) else { return means };
        let (weights, factors) = (sample.design.plot_weights(), sums.measures[measure].factors(part.source.pool()));
        for entry in self.entries(record_group) {
            let (plot, subtotal) = (entry.plot as usize, entry.subtotal as usize);
            let weight = weights[sample.design.stratum_of[plot] as usize] / sample.plots[plot].years(&survey.visits);
            let Portion { times, is_earlier } = self.portions[entry.portion as usize];
            *means.entry(sums.categories[sums.category(subtotal)].choice.only(&factors)).or_default() +=
                if is_earlier { -times } else { times } * weight * part.scale * sums.values(measure)[subtotal];
        }
        means
    }

    fn has_blanks(&self, entries: &[Entry], sums: &Sums, measure: usize) -> bool {
        self.has_blank_records
            || (sums.has_any_blanks() && entries.iter().any(|entry| sums.has_blanks(entry.subtotal as usize, measure)))
    }
}

/// The sums that a part is a multiple of, and its measure among them; `None` for area.
fn source<'a>(survey: &'a Survey, part: &Part) -> Option<(&'a Sums, usize)> {
    let sums = survey.sums(&part.source)?;
    let component = sums.components.iter().position(|component| part.component == Some(*component));
    Some((sums, sums.measure(part.measure.as_ref()?)? + component.unwrap_or(0)))
}
