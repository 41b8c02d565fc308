//! The rows of one period, or of one change between two: each region's, and their sum.

use std::collections::{BTreeMap, BTreeSet};

use rayon::prelude::*;

use super::combine::{self, Base, Figure, Term};
use super::domain::Values;
use super::groups::Group;
use super::leg::{Context, Leg, Split, Timing};
use super::sample::Sample;
use super::table::{Counts, ENOUGH_PLOTS, Flags, Row};
use crate::diagnose::Finding;
use crate::diagnose::wording::listed;
use crate::factors::Choice;
use crate::request::{Pool, Variable};

/// A region that has plots in every leg of a pool.
struct Region<'a> {
    number: usize,
    /// By leg.
    samples: Vec<&'a Split>,
    plots: usize,
    /// Whether it has an area, and so a part in `ALL`.
    has_area: bool,
}

/// The samples behind the rows of one pool. The first leg is the later period's live trees.
pub(super) struct Comparison<'a> {
    context: Context<'a>,
    timing: Timing,
    pool: Pool,
    legs: Vec<&'a Leg>,
    regions: Vec<Region<'a>>,
    /// Regions that have plots or an area but no part in `ALL`; `None` where there is no such row.
    missing: Option<usize>,
}

impl<'a> Comparison<'a> {
    pub(super) fn new(context: Context<'a>, timing: Timing, pool: Pool, legs: &'a [Leg]) -> Self {
        let legs: Vec<&Leg> = legs.iter().filter(|leg| pool.parts().contains(&leg.pool)).collect();
        let names = &context.survey.visits.regions;
        let region = |number: usize| {
            let samples: Vec<_> = legs.iter().map(|leg| leg.regions[number].as_ref()).collect::<Option<_>>()?;
            let has_area = samples.iter().all(|(sample, _)| !sample.area_ha.is_nan());
            Some(Region { number, plots: distinct_plots(&samples), has_area, samples })
        };
        let regions: Vec<Region> = (0..names.len()).filter_map(region).collect();
        let mut expected = context.survey.regions_with_area();
        let has_all = expected.len() > 1;
        expected.extend(
            (0..names.len())
                .filter(|&number| legs.iter().any(|leg| leg.regions[number].is_some()))
                .map(|number| names[number].as_str()),
        );
        let missing = has_all.then(|| expected.len() - regions.iter().filter(|region| region.has_area).count());
        Self { context, timing, pool, legs, regions, missing }
    }

    /// Names the regions that have no row though some of their plots were visited.
    pub(super) fn gaps(&self) -> Option<Finding> {
        let visits = &self.context.survey.visits;
        let has_row = |number: &usize| self.regions.binary_search_by_key(number, |region| region.number).is_ok();
        let partial: Vec<_> = (0..visits.regions.len())
            .filter(|number| !has_row(number) && self.legs.iter().any(|leg| leg.regions[*number].is_some()))
            .collect();
        let names = listed(partial.iter().map(|&number| &visits.regions[number]));
        let summary = format!(
            "{}, pool {}: no row for {names}, for want of plots in one of its pools or periods",
            self.timing.span.describe(visits),
            self.pool.name()
        );
        (!partial.is_empty()).then(|| Finding::warning("regions_missing", partial.len(), summary))
    }

    /// For each plot group, the regions in which it has plots, with their record groups.
    fn occurrences(&self, variable: &Variable) -> BTreeMap<u32, Vec<(&Region<'a>, BTreeSet<u32>)>> {
        let mut found: BTreeMap<u32, Vec<(&Region, BTreeSet<u32>)>> = BTreeMap::new();
        for region in &self.regions {
            for (plot_group, domain) in region.samples.iter().flat_map(|(_, domains)| domains) {
                let regions = found.entry(*plot_group).or_default();
                if regions.last().is_none_or(|(last, _)| last.number != region.number) {
                    regions.push((region, BTreeSet::new()));
                }
                regions.last_mut().into_iter().for_each(|(_, record_groups)| {
                    record_groups.extend(domain.record_groups(self.context.groups, variable))
                });
            }
        }
        found
    }

    pub(super) fn count_rows(&self, variable: &Variable) -> usize {
        let count = |regions: &Vec<(&Region, BTreeSet<u32>)>| {
            let sums = regions
                .iter()
                .filter(|(region, _)| region.has_area && self.missing.is_some())
                .flat_map(|(_, groups)| groups)
                .collect::<BTreeSet<_>>();
            sums.len() + regions.iter().map(|(_, groups)| groups.len()).sum::<usize>()
        };
        self.occurrences(variable).values().map(count).sum()
    }

    pub(super) fn rows(&self, output: usize, variable: &Variable) -> Vec<Row> {
        let of_plot_group = |(plot_group, regions): (u32, Vec<(&Region<'a>, BTreeSet<u32>)>)| {
            let bases = |region: &Region<'a>| -> Vec<Base<'a>> {
                region
                    .samples
                    .iter()
                    .map(|(sample, domains)| {
                        domains.get(&plot_group).map_or(Base::EMPTY, |domain| Base::new(sample, domain))
                    })
                    .collect()
            };
            let places: Vec<Place> = regions
                .iter()
                .map(|(region, record_groups)| Place { region, bases: bases(region), record_groups })
                .collect();
            let record_groups: BTreeSet<u32> = regions.iter().flat_map(|(_, groups)| groups).copied().collect();
            let rows = Vec::from_iter(record_groups).into_par_iter().flat_map_iter(|record_group| {
                self.rows_of_group(&places, (plot_group, record_group), output, variable)
            });
            rows.collect::<Vec<_>>()
        };
        Vec::from_iter(self.occurrences(variable)).into_par_iter().flat_map_iter(of_plot_group).collect()
    }

    fn rows_of_group(&self, places: &[Place], group: Group, output: usize, variable: &Variable) -> Vec<Row> {
        let terms: Vec<Vec<Term>> = places.iter().map(|place| self.terms(place, group, variable)).collect();
        let mut rows: Vec<Row> =
            places.iter().zip(&terms).map(|(place, terms)| self.row(place, terms, group, output, variable)).collect();
        let summed = || (0..places.len()).filter(|&at| places[at].region.has_area);
        let has_group = |at: usize| places[at].record_groups.contains(&group.1);
        let all = self.missing.filter(|_| summed().any(has_group)).map(|missing| {
            let terms: Vec<&[Term]> = summed().map(|at| terms[at].as_slice()).collect();
            self.sum_of_regions(&summed().map(|at| &rows[at]).collect::<Vec<_>>(), &terms, variable, missing)
        });
        // A region without the group has no row, but its area still counts in the sum's mean.
        let mut at = 0..;
        rows.retain(|_| at.next().is_some_and(has_group));
        rows.extend(all);
        rows
    }

    fn terms<'b>(&self, place: &Place<'b>, (plot_group, record_group): Group, variable: &Variable) -> Vec<Term<'b>> {
        let survey = self.context.survey;
        let term = |((leg, (sample, domains)), base): ((&&Leg, &&'b Split), &Base<'b>)| {
            // Both pools stand on the same ground, which is counted once.
            let is_repeat = *variable == Variable::Area && leg.pool != self.legs[0].pool;
            let domain = domains.get(&plot_group).filter(|_| !is_repeat);
            let values = domain.map_or_else(Values::default, |domain| {
                domain.values(&survey.visits, survey.sums(leg.pool), sample, record_group, variable)
            });
            Term::new(
                sample,
                leg.coefficient,
                if *variable == Variable::Area { Base::WHOLE_REGION } else { *base },
                values,
            )
        };
        self.legs.iter().zip(&place.region.samples).zip(&place.bases).map(term).collect()
    }

    fn row(&self, place: &Place, terms: &[Term], group: Group, output: usize, variable: &Variable) -> Row {
        let (area_ha, share) = (terms[0].sample.area_ha, place.bases[0].share);
        let designs = || terms.iter().map(|term| &term.sample.design);
        let flags = Flags {
            few_plots: terms.iter().any(|term| term.sample.members.len() < ENOUGH_PLOTS),
            borrowed_variance: designs().any(|design| design.borrows_variance()),
            blank_values: terms.iter().any(|term| term.values.has_blanks),
            short_window: self.timing.span.is_short || self.timing.earlier.is_some_and(|earlier| earlier.is_short),
            no_area: !place.region.has_area,
            single_plot_domain: terms.iter().any(|term| term.base.units == 1),
            ..Flags::default()
        };
        Row {
            output: output as u32,
            region: place.region.number as u32,
            timing: 0,
            group,
            counts: count_plots(terms, place.region.plots),
            degrees_of_freedom: designs().map(|design| design.degrees_of_freedom()).min().unwrap_or_default() as u32,
            area: Figure { value: share.value * area_ha, variance: share.variance * area_ha * area_ha },
            mean: combine::ratio(terms),
            total: combine::total(terms),
            flags,
            by_rules: self.total_by_rules(place, group, variable).into_iter().collect(),
        }
    }

    fn total_by_rules(
        &self,
        place: &Place,
        (plot_group, record_group): Group,
        variable: &Variable,
    ) -> BTreeMap<Choice, f64> {
        let Context { survey, query, .. } = self.context;
        let mut totals = BTreeMap::new();
        if query.request.uncertainty.is_some() && variable.needs_factors() {
            for (leg, (sample, domains)) in self.legs.iter().zip(&place.region.samples) {
                let means = domains.get(&plot_group).map(|domain| {
                    domain.mean_by_rules(&survey.visits, survey.sums(leg.pool), sample, record_group, variable)
                });
                for (choice, mean) in means.into_iter().flatten() {
                    *totals.entry(choice).or_default() += leg.coefficient * sample.area_ha * mean;
                }
            }
        }
        totals
    }

    /// Regions are sampled apart, so their totals and variances add, and their plots are not pooled.
    fn sum_of_regions(&self, rows: &[&Row], terms: &[&[Term]], variable: &Variable, missing: usize) -> Row {
        let summed = || self.regions.iter().filter(|region| region.has_area);
        let area = |leg: usize| match variable {
            Variable::Area => summed().map(|region| region.samples[leg].0.area_ha).sum(),
            _ => terms.iter().map(|terms| terms[leg].sample.area_ha * terms[leg].base.share.value).sum::<f64>(),
        };
        let add = |figure: fn(&Row) -> Figure| Figure {
            value: rows.iter().map(|row| figure(row).value).sum(),
            variance: rows.iter().map(|row| figure(row).variance).sum(),
        };
        let count = |count: fn(&Counts) -> u32| rows.iter().map(|row| count(&row.counts)).sum();
        let mut by_rules: BTreeMap<Choice, f64> = BTreeMap::new();
        rows.iter()
            .flat_map(|row| &row.by_rules)
            .for_each(|(choice, total)| *by_rules.entry(*choice).or_default() += total);
        let legs = 0..self.legs.len();
        let of_leg =
            |leg: usize, size: fn(&Sample) -> usize| summed().map(|region| size(&region.samples[leg].0)).sum::<usize>();
        Row {
            region: self.context.survey.visits.regions.len() as u32,
            counts: Counts {
                plots: summed().map(|region| region.plots as u32).sum(),
                up: count(|counts| counts.up),
                down: count(|counts| counts.down),
            },
            degrees_of_freedom: legs
                .clone()
                .map(|leg| of_leg(leg, |sample| sample.design.degrees_of_freedom()))
                .min()
                .unwrap_or_default() as u32,
            area: add(|row| row.area),
            mean: match rows {
                [only] if *variable != Variable::Area => only.mean,
                _ => combine::ratio_of_regions(terms, &legs.clone().map(area).collect::<Vec<_>>()),
            },
            total: add(|row| row.total),
            flags: Flags {
                few_plots: legs.into_iter().any(|leg| of_leg(leg, |sample| sample.members.len()) < ENOUGH_PLOTS),
                borrowed_variance: rows.iter().any(|row| row.flags.borrowed_variance),
                blank_values: rows.iter().any(|row| row.flags.blank_values),
                regions_missing: missing > 0,
                single_plot_domain: (0..self.legs.len())
                    .any(|leg| terms.iter().map(|terms| terms[leg].base.units).sum::<usize>() == 1),
                ..rows[0].flags
            },
            by_rules: by_rules.into_iter().collect(),
            ..*rows[0]
        }
    }
}

/// One plot group in one region.
struct Place<'a> {
    region: &'a Region<'a>,
    /// By leg.
    bases: Vec<Base<'a>>,
    record_groups: &'a BTreeSet<u32>,
}

fn distinct_plots(samples: &[&Split]) -> usize {
    if let [(only, _)] = samples {
        return only.members.len();
    }
    let mut plots: Vec<u32> =
        samples.iter().flat_map(|(sample, _)| &sample.members).map(|member| member.plot).collect();
    plots.sort();
    plots.dedup();
    plots.len()
}

/// Counts the plots whose value, summed over the terms, is above and below zero.
fn count_plots(terms: &[Term], plots: usize) -> Counts {
    let mut counts = Counts { plots: plots as u32, up: 0, down: 0 };
    let mut count = |value: f64| {
        (counts.up, counts.down) = (counts.up + u32::from(value > 0.0), counts.down + u32::from(value < 0.0))
    };
    if let [only] = terms {
        only.values.y.iter().for_each(|(_, value)| count(*value));
    } else {
        let mut values: Vec<(u32, f64)> = terms
            .iter()
            .flat_map(|term| {
                term.values.y.iter().map(|&(at, y)| (term.sample.members[at as usize].plot, term.coefficient * y))
            })
            .collect();
        values.sort_by_key(|(plot, _)| *plot);
        values.chunk_by(|a, b| a.0 == b.0).for_each(|of_plot| count(of_plot.iter().map(|(_, value)| value).sum()));
    }
    counts
}
