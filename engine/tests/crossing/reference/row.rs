//! One row of a result, from the samples that it rests on.

use std::collections::BTreeSet;

use statrs::distribution::{ContinuousCDF, StudentsT};

use super::design::{self, Member, Sample};
use super::source::Source;
use super::statistic::Sum;
use super::values::Measure;
use super::variance;
use crate::axes::*;
use crate::question::{Key, Row, periods};
use crate::survey::{COUNTIES, Survey};

/// A total in the later period, and in a difference also `years` before.
#[derive(Clone, Default)]
struct Totals {
    now: Sum,
    before: Sum,
    years: f64,
    /// Whether there was any at the earlier visits, before they were moved in time.
    was_some: bool,
}

impl Totals {
    /// On the straight line through both.
    fn before_by(&self, years: f64) -> Sum {
        let mut before = Sum::default();
        before.add(&self.now, 1.0 - years / self.years);
        before.add(&self.before, years / self.years);
        before
    }

    /// Differences over unlike times are moved to the usual distance.
    fn sum(parts: &[Self], distance: f64) -> Self {
        let is_alike = parts.iter().all(|part| (part.years - parts[0].years).abs() < 1e-9);
        let mut sum =
            Self { years: parts.first().filter(|_| is_alike).map_or(distance, |it| it.years), ..Self::default() };
        for part in parts {
            sum.now.add(&part.now, 1.0);
            sum.before.add(&part.before_by(sum.years), 1.0);
            sum.was_some |= part.was_some;
        }
        sum
    }

    fn per(&self, with: &Combination, divisor: &Self) -> Self {
        let ratio = |y: &Sum, z| if with.variable == Variable::QuadraticMeanDbh { y.per(z).root() } else { y.per(z) };
        let before = if divisor.was_some { divisor.before_by(self.years) } else { Sum::default() };
        Self { now: ratio(&self.now, &divisor.now), before: ratio(&self.before, &before), ..*self }
    }

    fn as_asked(&self, with: &Combination) -> Sum {
        if with.question != Question::Difference {
            return self.now.clone();
        }
        let mut change = Sum::default();
        change.add(&self.now, 1.0 / self.years);
        change.add(&self.before, -1.0 / self.years);
        change
    }
}

/// The years between the periods' ends.
fn distance(survey: &Survey) -> f64 {
    let (earlier, later) = periods(&survey.with);
    f64::from(design::last_year(survey, later) - design::last_year(survey, earlier))
}

/// The sum over the regions of one measure's plot values.
fn totals(
    survey: &Survey,
    key: &Key,
    sources: &[&Source],
    measure: Measure,
    y: impl Fn(&Source) -> Vec<f64>,
) -> Totals {
    let distance = distance(survey);
    let sum = |at: usize| {
        // On one sample, y − R z is taken plot by plot.
        let same = sources.iter().position(|other| measure.is_divisor && other.has_the_plots_of(sources[at]));
        Sum::of(same.unwrap_or(at), &sources[at].sample, y(sources[at]))
    };
    let mut regions = Vec::new();
    for (at, source) in sources.iter().enumerate().filter(|(_, it)| it.measure == measure && it.period == key.period) {
        let mut own = Totals { now: sum(at), years: distance, ..Totals::default() };
        let is_earlier = |it: &&Source| it.measure == measure && it.region == source.region && it.period < key.period;
        if let Some(first) = sources.iter().position(is_earlier) {
            let apart = source.mean_time(survey) - sources[first].mean_time(survey);
            if (apart - distance).abs() > (0.15 * distance).max(0.5) {
                own.years = apart;
            }
            own.before = sum(first);
            own.was_some = own.before.value != 0.0;
        }
        regions.push(own);
    }
    Totals::sum(&regions, distance)
}

fn units(members: &[&Member]) -> usize {
    members.iter().map(|member| (member.visit.region, member.unit)).collect::<BTreeSet<_>>().len()
}

/// The plots that have some of what the mean is per.
fn in_divisor<'a>(with: &Combination, key: &Key, source: &'a Source) -> Option<Vec<&'a Member<'a>>> {
    match with.per {
        _ if source.measure.is_divisor => Some(source.with_a_value(with, key)),
        Per::Share => Some(source.with_a_value(with, &key.all_groups())),
        _ => (!with.is_ratio()).then(|| source.in_domain(with, key)),
    }
}

/// The degrees of freedom, for one sample in each region.
fn freedom(with: &Combination, key: &Key, sources: &[&Source]) -> usize {
    let measured: usize = sources.iter().map(|source| source.measured_plots().len()).sum();
    let mut freedom = 0;
    for source in sources {
        freedom += units(&source.counted()).saturating_sub(variance::fitted_means(with, &source.counted()));
    }
    let above = sources.iter().filter(|source| !source.measure.is_divisor);
    let in_domain: Vec<_> = above.flat_map(|source| source.in_domain(with, key)).collect();
    let in_divisor: Vec<_> = sources.iter().flat_map(|source| in_divisor(with, key, source)).flatten().collect();
    for few in [in_domain, in_divisor] {
        if few.len() < measured && (1..10).contains(&units(&few)) {
            freedom = freedom.min(units(&few) - 1);
        }
    }
    freedom.max(1)
}

pub fn row(survey: &Survey, key: &Key, measures: &[Measure], sources: &[&Source]) -> Row {
    let with = &survey.with;
    if sources.is_empty() {
        return ["total", "total_se", "mean", "mean_se"].map(|column| (column.into(), f64::NAN)).into();
    }
    let mut total = Vec::new();
    let mut divisor = Vec::new();
    let mut mean = Sum::default();
    let mut areas = Vec::new();
    for &measure in measures {
        let of = |y: &dyn Fn(&Source) -> Vec<f64>| totals(survey, key, sources, measure, y);
        let own = of(&|source| source.values(with, key));
        if measure.is_divisor {
            divisor.push(own);
            continue;
        }
        let area = of(&|source| source.areas(with, key));
        if with.per == Per::Share {
            divisor.push(of(&|source| source.values(with, &key.all_groups())));
        } else if !with.is_ratio() {
            let per = if with.variable == Variable::Area { &of(&|source| source.land(with, key)) } else { &area };
            mean.add(&own.per(with, per).as_asked(with), 1.0);
        }
        areas.push(area.now);
        total.push(own);
    }
    let total = Totals::sum(&total, distance(survey));
    let divisor = Totals::sum(&divisor, distance(survey));
    if with.is_ratio() {
        mean = total.per(with, &divisor).as_asked(with);
    }

    // The samples that are added over regions: those of one measure and period.
    let alike = |one: &Source| -> Vec<&Source> {
        sources.iter().copied().filter(|it| it.measure == one.measure && it.period == one.period).collect()
    };
    let firsts = sources.iter().filter(|source| source.region == sources[0].region);
    let strands: Vec<Vec<&Source>> = firsts.map(|source| alike(source)).collect();
    let multiplier = match with.multiplier {
        Multiplier::Two => 2.0,
        Multiplier::Student => {
            let fewest = strands.iter().map(|strand| freedom(with, key, strand)).min().unwrap();
            StudentsT::new(0.0, 1.0, fewest as f64).unwrap().inverse_cdf(0.975)
        }
    };
    let samples: Vec<&Sample> = sources.iter().map(|source| &source.sample).collect();
    let blank_if = |is_unknown: bool| if is_unknown { f64::NAN } else { 1.0 };
    let has_no_area = !with.has_areas();
    let has_one = |members: &dyn for<'a> Fn(&'a Source<'a>) -> Vec<&'a Member<'a>>| {
        strands.iter().any(|strand| units(&strand.iter().flat_map(|source| members(source)).collect::<Vec<_>>()) == 1)
    };
    let is_share = with.per == Per::Share || (with.variable == Variable::Area && !with.is_ratio());
    let has_one_in_domain = has_one(&|it| if it.measure.is_divisor { Vec::new() } else { it.in_domain(with, key) });
    let has_one_in_divisor = has_one(&|source| in_divisor(with, key, source).unwrap_or_default());
    let is_ratio_unknown = (with.is_ratio() && has_one_in_divisor) || (!is_share && has_one_in_domain);
    // With one measured unit, only the area of the whole forest keeps its error.
    let lone: Vec<_> = sources.iter().filter(|source| units(&source.counted()) == 1).collect();
    let is_domain = !key.owner.is_empty() || with.filter == Filter::Owner || COUNTIES.contains(&&*key.region);
    let is_area_unknown = is_domain && !lone.is_empty();
    let above = || sources.iter().filter(|source| !source.measure.is_divisor);
    let plots: BTreeSet<usize> = above().flat_map(|source| source.measured_plots()).collect();
    let mut row = Row::new();
    row.insert("n_plots".into(), plots.len() as f64);
    row.insert("area_ha".into(), blank_if(has_no_area) * areas[0].value);
    row.insert("area_se".into(), blank_if(has_no_area || is_area_unknown) * areas[0].error(with, &samples, true));
    if with.is_ratio() {
        row.insert("per_total".into(), blank_if(has_no_area) * divisor.now.value);
    }
    for (name, sum) in [("total", total.as_asked(with)), ("mean", mean)] {
        let is_total = name == "total";
        // Negative panel weights can take a small domain's area below zero.
        let is_blank =
            if is_total { has_no_area || with.is_named_mean() } else { row["area_ha"] < 1e-9 * row["area_se"] };
        let value = blank_if(is_blank) * sum.value;
        let is_lone = |source: &&&Source| match source.measure.is_area(with) {
            true => with.is_paired() || !design::keeps_unmeasured_plots(with),
            false => !is_total || !source.measure.is_divisor,
        };
        let is_unknown =
            value.is_nan() || is_area_unknown || lone.iter().any(is_lone) || (!is_total && is_ratio_unknown);
        let error = blank_if(is_unknown) * sum.error(with, &samples, is_total);
        row.insert(name.into(), value);
        row.insert(format!("{name}_se"), error);
        row.insert(format!("{name}_low"), value - multiplier * error);
        row.insert(format!("{name}_high"), value + multiplier * error);
    }
    row
}
