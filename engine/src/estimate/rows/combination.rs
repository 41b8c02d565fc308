//! The rows of one pool in one period, or in one change: each region's, and their sum.

use std::collections::{BTreeMap, BTreeSet};

use rayon::prelude::*;

use super::ratio::{self, Denominator, Estimate, SampleMean};
use super::row::{Counts, ENOUGH_PLOTS, Flags, Row};
use crate::diagnose::wording::owned;
use crate::diagnose::{Finding, facts};
use crate::estimate::design::{Group, Inputs, Periods, PoolSample, RegionSample, Sample, Values};
use crate::factors::Choice;
use crate::plan::{Output, Part};
use crate::request::Variable;

/// An output with its position among the query's.
type Numbered<'a> = (usize, &'a Output);

/// A region that has plots in every sample of the combination.
struct Region<'a> {
    number: usize,
    samples: Vec<&'a RegionSample>,
    plots: usize,
    /// Whether it has an area, and so a part in `ALL`.
    has_area: bool,
}

/// One plot group in one region.
struct RegionDomain<'a> {
    region: &'a Region<'a>,
    /// By sample.
    denominators: Vec<Denominator<'a>>,
    record_groups: BTreeSet<u32>,
}

/// The samples whose means are added in a row. The first is of the later period, and of the first pool.
pub(super) struct Combination<'a> {
    inputs: Inputs<'a>,
    periods: Periods,
    pool: &'a str,
    samples: Vec<&'a PoolSample>,
    /// By sample, its position among an output's parts.
    parts: Vec<usize>,
    regions: Vec<Region<'a>>,
    /// Regions that have plots or an area but no part in `ALL`; `None` where there is no such row.
    missing: Option<usize>,
}

impl<'a> Region<'a> {
    fn of(number: usize, samples: &[&'a PoolSample]) -> Option<Self> {
        let samples: Vec<_> = samples.iter().map(|pool| pool.regions[number].as_ref()).collect::<Option<_>>()?;
        let has_area = samples.iter().all(|own| !own.sample.area.hectares.is_nan());
        Some(Self { number, plots: distinct_plots(&samples), has_area, samples })
    }

    fn domain(&'a self, plot_group: u32, record_groups: BTreeSet<u32>, variable: &Variable) -> RegionDomain<'a> {
        let denominator = |own: &&'a RegionSample| match own.domains.get(&plot_group) {
            Some(domain) => Denominator::new(&own.sample, &domain.shares(variable).0),
            None => Denominator::EMPTY,
        };
        RegionDomain { region: self, denominators: self.samples.iter().map(denominator).collect(), record_groups }
    }
}

impl<'a> Combination<'a> {
    pub(super) fn new(inputs: Inputs<'a>, periods: Periods, output: &'a Output, samples: &'a [PoolSample]) -> Self {
        let of_part = |(at, part): (usize, &'a Part)| {
            samples.iter().filter(|sample| sample.source == part.source).map(move |sample| (sample, at))
        };
        let (samples, parts): (Vec<&PoolSample>, Vec<usize>) =
            output.parts.iter().enumerate().flat_map(of_part).unzip();
        let names = &inputs.survey.visits.regions;
        let regions = (0..names.len()).filter_map(|number| Region::of(number, &samples)).collect();
        let mut combination = Self { inputs, periods, pool: &output.pool, samples, parts, regions, missing: None };
        let mut expected = inputs.survey.regions_with_area();
        if expected.len() > 1 {
            expected.extend(combination.visited_regions().map(|number| names[number].as_str()));
            combination.missing = Some(expected.len() - combination.summed_regions().count());
        }
        combination
    }

    /// Those with plots in any of the samples.
    fn visited_regions(&self) -> impl Iterator<Item = usize> {
        let is_visited = |number: &usize| self.samples.iter().any(|sample| sample.regions[*number].is_some());
        (0..self.inputs.survey.visits.regions.len()).filter(is_visited)
    }

    fn summed_regions(&self) -> impl Iterator<Item = &Region<'a>> {
        self.regions.iter().filter(|region| region.has_area)
    }

    /// Names the regions that have no row though some of their plots were visited.
    pub(super) fn gaps(&self) -> Option<Finding> {
        let visits = &self.inputs.survey.visits;
        let lacks_row = |number: &usize| self.regions.binary_search_by_key(number, |region| region.number).is_err();
        let names: Vec<_> = self.visited_regions().filter(lacks_row).map(|number| &visits.regions[number]).collect();
        let when = self.periods.period.when(visits);
        (!names.is_empty())
            .then(|| Finding::of(facts::RegionsMissing { when, pool: self.pool.to_owned(), regions: owned(names) }))
    }

    /// By plot group, and by position among the regions: the record groups that occur.
    fn occurrences(&self, variable: &Variable) -> BTreeMap<u32, BTreeMap<usize, BTreeSet<u32>>> {
        let mut found: BTreeMap<u32, BTreeMap<usize, BTreeSet<u32>>> = BTreeMap::new();
        for (at, region) in self.regions.iter().enumerate() {
            for (plot_group, domain) in region.samples.iter().flat_map(|own| &own.domains) {
                let record_groups = found.entry(*plot_group).or_default().entry(at).or_default();
                record_groups.extend(domain.record_groups(self.inputs.groups, variable));
            }
        }
        found
    }

    pub(super) fn count_rows(&self, variable: &Variable) -> usize {
        let mut rows = 0;
        for regions in self.occurrences(variable).values() {
            let summed = regions.iter().filter(|(at, _)| self.regions[**at].has_area && self.missing.is_some());
            rows += summed.flat_map(|(_, groups)| groups).collect::<BTreeSet<_>>().len();
            rows += regions.values().map(BTreeSet::len).sum::<usize>();
        }
        rows
    }

    pub(super) fn rows(&self, output: Numbered) -> Vec<Row> {
        let plot_groups = Vec::from_iter(self.occurrences(&output.1.variable)).into_par_iter();
        plot_groups.flat_map_iter(|(group, regions)| self.rows_of_plot_group(group, regions, output)).collect()
    }

    fn rows_of_plot_group(
        &self,
        plot_group: u32,
        regions: BTreeMap<usize, BTreeSet<u32>>,
        output: Numbered,
    ) -> Vec<Row> {
        let record_groups: BTreeSet<u32> = regions.values().flatten().copied().collect();
        let domains: Vec<RegionDomain> = regions
            .into_iter()
            .map(|(at, record_groups)| self.regions[at].domain(plot_group, record_groups, &output.1.variable))
            .collect();
        let rows_of = |record_group| self.rows_of_group(&domains, (plot_group, record_group), output);
        Vec::from_iter(record_groups).into_par_iter().flat_map_iter(rows_of).collect()
    }

    fn rows_of_group(&self, domains: &[RegionDomain], group: Group, output: Numbered) -> Vec<Row> {
        let means: Vec<Vec<SampleMean>> = domains.iter().map(|domain| self.means(domain, group, output.1)).collect();
        let mut rows: Vec<Row> =
            domains.iter().zip(&means).map(|(domain, means)| self.row(domain, means, group, output)).collect();
        let summed = || (0..domains.len()).filter(|&at| domains[at].region.has_area);
        let has_group = |at: usize| domains[at].record_groups.contains(&group.1);
        let all = self.missing.filter(|_| summed().any(has_group)).map(|missing| {
            let means: Vec<&[SampleMean]> = summed().map(|at| means[at].as_slice()).collect();
            self.sum_of_regions(&summed().map(|at| &rows[at]).collect::<Vec<_>>(), &means, &output.1.variable, missing)
        });
        // A region without the group has no row, but its area still counts in the sum's mean.
        let mut at = 0..;
        rows.retain(|_| at.next().is_some_and(has_group));
        rows.extend(all);
        rows
    }

    /// One for each sample.
    fn means<'b>(&self, domain: &RegionDomain<'b>, group: Group, output: &Output) -> Vec<SampleMean<'b>> {
        let (survey, is_area) = (self.inputs.survey, output.variable == Variable::Area);
        let mut means = Vec::with_capacity(self.samples.len());
        for (at, (whole, own)) in self.samples.iter().zip(&domain.region.samples).enumerate() {
            // All pools stand on the same ground, which is counted once.
            let is_repeat = is_area && self.parts[at] > 0;
            let values = match own.domains.get(&group.0).filter(|_| !is_repeat) {
                Some(domain) => domain.values(survey, &output.parts[self.parts[at]], &own.sample, group.1),
                None => Values::default(),
            };
            let denominator = if is_area { domain.denominators[at].of_whole_region() } else { domain.denominators[at] };
            means.push(SampleMean::new(&own.sample, whole.coefficient, denominator, values));
        }
        means
    }

    fn row(&self, domain: &RegionDomain, means: &[SampleMean], group: Group, output: Numbered) -> Row {
        let (area, share, variable) = (means[0].sample.area, domain.denominators[0].share, &output.1.variable);
        let hectares = share.value * area.hectares;
        let designs = || means.iter().map(|mean| &mean.sample.design);
        let flags = Flags {
            few_plots: means.iter().any(|mean| mean.sample.plots.len() < ENOUGH_PLOTS),
            borrowed_variance: designs().any(|design| design.borrows_variance()),
            blank_values: means.iter().any(|mean| mean.values.has_blanks),
            short_window: means.iter().any(|mean| mean.sample.is_short)
                || self
                    .periods
                    .earlier
                    .is_some_and(|earlier| earlier.is_short_in(&self.inputs.survey.visits, domain.region.number)),
            no_area: !domain.region.has_area,
            records_missing: *variable != Variable::Area && means.iter().any(|mean| mean.sample.lacks_records),
            uneven_sampling: means.iter().any(|mean| mean.sample.is_uneven),
            ..Flags::default()
        };
        Row {
            output: output.0 as u32,
            region: domain.region.number as u32,
            periods: 0,
            group,
            counts: count_plots(means, domain.region.plots),
            degrees_of_freedom: designs().map(|design| design.degrees_of_freedom()).min().unwrap_or_default() as u32,
            area: Estimate {
                value: hectares,
                variance: share.variance * area.hectares * area.hectares + (hectares * area.relative_error).powi(2),
            },
            mean: ratio::ratio(means),
            total: ratio::total(means),
            flags,
            by_rules: self.total_by_rules(domain.region, group, output.1).into_iter().collect(),
        }
        .mind_domain_size(domain.denominators.iter().map(|x| (x.units, x.is_partial)), *variable != Variable::Area)
    }

    fn total_by_rules(&self, region: &Region, group: Group, output: &Output) -> BTreeMap<Choice, f64> {
        let Inputs { survey, query, .. } = self.inputs;
        let mut totals = BTreeMap::new();
        if query.request.uncertainty.is_none() || !output.variable.needs_factors() {
            return totals;
        }
        for ((whole, RegionSample { sample, domains }), &part) in
            self.samples.iter().zip(&region.samples).zip(&self.parts)
        {
            let Some(domain) = domains.get(&group.0) else { continue };
            for (choice, mean) in domain.mean_by_rules(survey, &output.parts[part], sample, group.1) {
                *totals.entry(choice).or_default() += whole.coefficient * sample.area.hectares * mean;
            }
        }
        totals
    }

    /// The least, over the samples, of a count that is added over the regions.
    fn least_sum(&self, count: fn(&Sample) -> usize) -> usize {
        let sum = |at: usize| self.summed_regions().map(|region| count(&region.samples[at].sample)).sum();
        (0..self.samples.len()).map(sum).min().unwrap_or_default()
    }

    /// By sample, the hectares that the mean of all regions is over.
    fn domain_areas(&self, means: &[&[SampleMean]], variable: &Variable) -> Vec<f64> {
        let area = |at: usize| match variable {
            Variable::Area => self.summed_regions().map(|region| region.samples[at].sample.area.hectares).sum(),
            _ => means
                .iter()
                .map(|means| means[at].sample.area.hectares * means[at].denominator.share.value)
                .sum::<f64>(),
        };
        (0..self.samples.len()).map(area).collect()
    }

    /// Regions are sampled apart, so their totals and variances add, and their plots are not pooled.
    fn sum_of_regions(&self, rows: &[&Row], means: &[&[SampleMean]], variable: &Variable, missing: usize) -> Row {
        let add = |estimate: fn(&Row) -> Estimate| Estimate {
            value: rows.iter().map(|row| estimate(row).value).sum(),
            variance: rows.iter().map(|row| estimate(row).variance).sum(),
        };
        let mut by_rules: BTreeMap<Choice, f64> = BTreeMap::new();
        for (choice, total) in rows.iter().flat_map(|row| &row.by_rules) {
            *by_rules.entry(*choice).or_default() += total;
        }
        let size = |at: usize| {
            let of_regions = || means.iter().map(|means| means[at].denominator);
            (
                of_regions().map(|x| x.units).sum(),
                means.len() < self.summed_regions().count() || of_regions().any(|x| x.is_partial),
            )
        };
        let any = |flag: fn(&Flags) -> bool| rows.iter().any(|row| flag(&row.flags));
        Row {
            region: self.inputs.survey.visits.regions.len() as u32,
            counts: Counts {
                plots: self.summed_regions().map(|region| region.plots as u32).sum(),
                up: rows.iter().map(|row| row.counts.up).sum(),
                down: rows.iter().map(|row| row.counts.down).sum(),
            },
            degrees_of_freedom: self.least_sum(|sample| sample.design.degrees_of_freedom()) as u32,
            area: add(|row| row.area),
            mean: match rows {
                [only] if *variable != Variable::Area => only.mean,
                _ => ratio::ratio_of_regions(means, &self.domain_areas(means, variable)),
            },
            total: add(|row| row.total),
            flags: Flags {
                few_plots: self.least_sum(|sample| sample.plots.len()) < ENOUGH_PLOTS,
                borrowed_variance: any(|flags| flags.borrowed_variance),
                blank_values: any(|flags| flags.blank_values),
                regions_missing: missing > 0,
                short_window: any(|flags| flags.short_window),
                records_missing: any(|flags| flags.records_missing),
                uneven_sampling: any(|flags| flags.uneven_sampling),
                ..Flags::default()
            },
            by_rules: by_rules.into_iter().collect(),
            ..*rows[0]
        }
        .mind_domain_size((0..self.samples.len()).map(size), *variable != Variable::Area)
    }
}

fn distinct_plots(samples: &[&RegionSample]) -> usize {
    if let [only] = samples {
        return only.sample.plots.len();
    }
    let mut ranks: Vec<u32> = samples.iter().flat_map(|own| &own.sample.plots).map(|plot| plot.rank).collect();
    ranks.sort();
    ranks.dedup();
    ranks.len()
}

/// Counts the plots whose value, summed over the samples, is above and below zero.
fn count_plots(means: &[SampleMean], plots: usize) -> Counts {
    let mut counts = Counts { plots: plots as u32, up: 0, down: 0 };
    let mut count = |value: f64| {
        (counts.up, counts.down) = (counts.up + u32::from(value > 0.0), counts.down + u32::from(value < 0.0))
    };
    if let [only] = means {
        only.values.y.iter().for_each(|(_, value)| count(*value));
        return counts;
    }
    let mut values: Vec<(u32, f64)> = Vec::new();
    for mean in means {
        values.extend(mean.values.y.iter().map(|&(at, y)| (mean.sample.plots[at as usize].rank, mean.coefficient * y)));
    }
    values.sort_by_key(|(rank, _)| *rank);
    values.chunk_by(|a, b| a.0 == b.0).for_each(|of_plot| count(of_plot.iter().map(|(_, value)| value).sum()));
    counts
}
