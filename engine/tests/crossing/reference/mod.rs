//! A plain, slow calculation from `docs/methods.md` and `docs/components.md`. It shares no code with the engine.

mod design;
mod gaps;
mod statistic;
mod trees;
mod values;
mod variance;

use std::collections::BTreeSet;

use statrs::distribution::{ContinuousCDF, StudentsT};

use crate::axes::*;
use crate::question::{Key, Row, Rows, keys, periods};
use crate::survey::Survey;
use design::{Member, Sample};
use gaps::Term;
use statistic::Sum;
use values::{Entry, Piece};

/// One pool in one region and period: its sample, and each member's pieces.
struct Source<'a> {
    pool: Pool,
    period: i32,
    region: &'static str,
    sample: Sample<'a>,
    pieces: Vec<Vec<Piece>>,
}

fn is_paired(with: &Combination) -> bool {
    matches!(with.question, Question::Paired | Question::Components)
}

/// The rows, or the code of the error that the manual promises.
pub fn rows(survey: &Survey) -> Result<Rows, &'static str> {
    let with = &survey.with;
    let (earlier, later) = periods(with);
    let pools = match with.pool {
        // Only dead wood has land that was not surveyed whatever the variable.
        Pool::Shrubs | Pool::All if with.variable == Variable::Area => vec![Pool::Live],
        Pool::All if with.variable == Variable::Volume && !with.uses_a_record_column() => {
            vec![Pool::Live, Pool::Deadwood, Pool::Shrubs]
        }
        Pool::All => vec![Pool::Live, Pool::Deadwood],
        pool => vec![pool],
    };
    let mut sources = Vec::new();
    for &region in with.region_names() {
        for period in if is_paired(with) { vec![later] } else { vec![earlier, later] } {
            for &pool in &pools {
                sources.extend(Source::new(survey, pool, region, period)?);
            }
        }
    }
    // A stock is estimated for every cycle, so any of them can be refused.
    if with.question == Question::Stock && with.goes_by_cycle() && with.span == Span::SkipsACycle {
        for &region in with.region_names() {
            for &pool in &pools {
                Source::new(survey, pool, region, earlier + 1)?;
            }
        }
    }
    let row = |key: Key| {
        let is_used = |source: &&Source| {
            ["ALL", source.region].contains(&&*key.region)
                && (with.question != Question::Stock || source.period == key.period)
        };
        let used: Vec<&Source> = sources.iter().filter(is_used).collect();
        let per_region = pools.len() * if with.question == Question::Difference { 2 } else { 1 };
        let is_whole = |region| used.iter().filter(|source| source.region == region).count() == per_region;
        let used: Vec<&Source> = used.iter().copied().filter(|source| is_whole(source.region)).collect();
        let row = row(survey, &key, &pools, &used);
        (key, row)
    };
    Ok(keys(with).into_iter().map(row).collect())
}

impl<'a> Source<'a> {
    /// `None` if there is forest and none of it was measured.
    fn new(survey: &'a Survey, pool: Pool, region: &'static str, period: i32) -> Result<Option<Self>, &'static str> {
        let with = &survey.with;
        let pieces = |member: &Member| match is_paired(with) {
            true => values::between_visits(survey, pool, member),
            false => values::at_visit(with, pool, member.visit),
        };
        let mut members = design::members(survey, region, period, is_paired(with).then_some(periods(with).0));
        if !with.covers_all_land() {
            members.retain(|member| pieces(member).iter().any(|piece| piece.measured));
        }
        if members.is_empty() {
            return Ok(None);
        }
        let sample = design::weigh(survey, members, period)?;
        let pieces = sample.members.iter().map(pieces).collect();
        let source = Self { pool, period, region, sample, pieces };
        Ok(Some(source).filter(|source| source.values(with, |_| 0.0).iter().all(|z| !z.is_nan())))
    }

    /// Each plot's z, from the y of its pieces.
    fn values(&self, with: &Combination, y: impl Fn(&Piece) -> f64) -> Vec<f64> {
        let mut first = Vec::new();
        for (member, pieces) in self.pieces.iter().enumerate() {
            let term = |it: &Piece| Term { member, kind: it.kind, x: it.share, m: it.measured.into(), y: y(it) };
            first.extend(pieces.iter().map(term));
        }
        let mut second = Vec::new();
        for (term, z) in first.iter().zip(gaps::fill(with, &self.sample, &first)) {
            // An area is known even if none of its kind was measured, and a paired change needs only what stayed.
            let has_stayed = term.kind.was_forest && term.kind.is_forest;
            let needs_no_density =
                with.variable == Variable::Area || (with.question == Question::Paired && !has_stayed);
            let z = if z.is_nan() && needs_no_density { term.y } else { z };
            second.push(Term { member: term.member, kind: term.kind.is_forest, x: term.x, m: 1.0, y: z });
        }
        for (member, it) in self.sample.members.iter().enumerate().filter(|(at, _)| self.pieces[*at].is_empty()) {
            second.extend(it.visit.conditions.iter().map(|it| Term {
                member,
                kind: it.forest,
                x: it.share,
                m: 0.0,
                y: 0.0,
            }));
        }
        let mut values = vec![0.0; self.pieces.len()];
        for (term, z) in second.iter().zip(gaps::fill(with, &self.sample, &second)) {
            values[term.member] += if z.is_nan() && !term.kind { 0.0 } else { z };
        }
        values
    }

    /// The members with a piece for which this holds.
    fn members_with(&self, test: impl Fn(&Piece) -> bool) -> Vec<&Member<'a>> {
        let members = self.sample.members.iter().zip(&self.pieces);
        members.filter(|(_, pieces)| pieces.iter().any(&test)).map(|(member, _)| member).collect()
    }

    fn measured_plots(&self) -> Vec<usize> {
        let members = self.sample.members.iter().zip(&self.pieces);
        members.filter(|(_, pieces)| is_measured(pieces)).map(|(member, _)| member.visit.plot).collect()
    }

    fn has_gaps(&self) -> bool {
        self.pieces.iter().any(|pieces| pieces.is_empty() || pieces.iter().any(|piece| !piece.measured))
    }

    /// The plots that the error rests on.
    fn counted(&self) -> Vec<&Member<'a>> {
        let has_gaps = self.has_gaps();
        self.members_with(|piece| !has_gaps || (piece.measured && piece.has_forest()))
    }

    fn in_domain(&self, with: &Combination, key: &Key) -> Vec<&Member<'a>> {
        self.members_with(|piece| piece.measured && area(with, key, piece) > 0.0)
    }

    /// A visit counts by its weight, times its share of measured forest if there is any.
    fn mean_time(&self, survey: &Survey) -> f64 {
        let is_counted = |piece: &&Piece| piece.measured && piece.has_forest();
        let share = |pieces: &Vec<Piece>| pieces.iter().filter(is_counted).map(|piece| piece.share).sum();
        let mut shares: Vec<f64> = self.pieces.iter().map(share).collect();
        if shares.iter().all(|&share| share == 0.0) {
            shares.fill(1.0);
        }
        let members = self.sample.members.iter().zip(&shares);
        let times: Vec<f64> = members.map(|(member, share)| share * design::time(survey, member.visit)).collect();
        variance::mean(&self.sample, &times) / variance::mean(&self.sample, &shares)
    }
}

/// Some of its forest was measured, or it has none.
fn is_measured(pieces: &[Piece]) -> bool {
    let forest: Vec<&Piece> = pieces.iter().filter(|piece| piece.has_forest()).collect();
    !pieces.is_empty() && (forest.is_empty() || forest.iter().any(|piece| piece.measured))
}

fn units(members: &[&Member]) -> usize {
    members.iter().map(|member| (member.visit.region, member.unit)).collect::<BTreeSet<_>>().len()
}

/// Student's t, for one sample in each region.
fn student(with: &Combination, key: &Key, sources: &[&Source]) -> f64 {
    let counted: Vec<_> = sources.iter().flat_map(|source| source.counted()).collect();
    let in_domain: Vec<_> = sources.iter().flat_map(|source| source.in_domain(with, key)).collect();
    let mut freedom = 0;
    for source in sources {
        freedom += units(&source.counted()).saturating_sub(variance::fitted_means(with, &source.counted()));
    }
    if in_domain.len() < counted.len() && (1..10).contains(&units(&in_domain)) {
        freedom = freedom.min(units(&in_domain) - 1);
    }
    StudentsT::new(0.0, 1.0, freedom.max(1) as f64).unwrap().inverse_cdf(0.975)
}

fn amount(with: &Combination, key: &Key, entries: &[Entry]) -> f64 {
    entries.iter().filter(|entry| key.holds(with, entry.owner, entry.tree.as_ref())).map(|entry| entry.amount).sum()
}

fn area(with: &Combination, key: &Key, piece: &Piece) -> f64 {
    amount(with, key, &piece.area)
}

fn value(with: &Combination, key: &Key, piece: &Piece) -> f64 {
    if with.variable == Variable::Area {
        return key.moved(with, amount(with, key, &piece.values));
    }
    let entries: Vec<Entry> = piece.values.iter().copied().filter(|it| key.holds_component(it.component)).collect();
    amount(with, key, &entries)
}

fn row(survey: &Survey, key: &Key, pools: &[Pool], sources: &[&Source]) -> Row {
    let with = &survey.with;
    let (earlier, later) = periods(with);
    let distance = f64::from(design::last_year(survey, later) - design::last_year(survey, earlier));
    let last = sources.iter().map(|source| source.period).max();
    let mut total = Sum::default();
    let mut mean = Sum::default();
    let mut areas = Vec::new();
    for &pool in pools {
        // The value, its area, and the land that the variable `area` is a share of.
        let mut now: [Sum; 3] = Default::default();
        let mut before: [Sum; 3] = Default::default();
        let mut distance = distance;
        for source in sources.iter().filter(|source| source.pool == pool && Some(source.period) == last) {
            let sums = |source: &Source| {
                let at = sources.iter().position(|it| std::ptr::eq(*it, source)).unwrap();
                let y = source.values(with, |piece| value(with, key, piece));
                let x = source.values(with, |piece| area(with, key, piece));
                let land = vec![1.0; x.len()];
                [y, x, land].map(|values| Sum::of(at, &source.sample, values))
            };
            let own = sums(source);
            if let Some(first) =
                sources.iter().find(|it| it.pool == pool && it.region == source.region && it.period < source.period)
            {
                let apart = source.mean_time(survey) - first.mean_time(survey);
                let years = if (apart - distance).abs() > (0.15 * distance).max(0.5) { apart } else { distance };
                // Only `ALL` needs its regions at one distance.
                if key.region != "ALL" {
                    distance = years;
                }
                for ((before, own), first) in before.iter_mut().zip(&own).zip(sums(first)) {
                    before.add(own, 1.0 - distance / years);
                    before.add(&first, distance / years);
                }
            }
            for (now, own) in now.iter_mut().zip(&own) {
                now.add(own, 1.0);
            }
        }
        let per = if with.variable == Variable::Area { 2 } else { 1 };
        let scale = if with.question == Question::Difference { 1.0 / distance } else { 1.0 };
        total.add(&now[0], scale);
        mean.add(&now[0].per(&now[per]), scale);
        if with.question == Question::Difference {
            total.add(&before[0], -scale);
            mean.add(&before[0].per(&before[per]), -scale);
        }
        areas.push(now[1].clone());
    }
    let samples: Vec<&Sample> = sources.iter().map(|source| &source.sample).collect();
    let multiplier = match with.multiplier {
        Multiplier::Two => Some(2.0),
        // The manual gives no degrees of freedom for estimates that share plots.
        Multiplier::Student if with.question == Question::Difference || with.pool == Pool::All => None,
        Multiplier::Student => Some(student(with, key, sources)),
    };
    let blank_if = |is_unknown: bool| if is_unknown { f64::NAN } else { 1.0 };
    let has_no_area = samples.is_empty() || samples.iter().any(|sample| sample.area_ha.is_nan());
    let has_one_unit = sources.iter().any(|source| units(&source.counted()) == 1);
    let has_one_in_domain = sources.iter().any(|one| {
        let regions = sources.iter().filter(|it| it.pool == one.pool && it.period == one.period);
        units(&regions.flat_map(|source| source.in_domain(with, key)).collect::<Vec<_>>()) == 1
    });
    let mut row = Row::new();
    if !sources.is_empty() {
        let plots: BTreeSet<usize> = sources.iter().flat_map(|source| source.measured_plots()).collect();
        row.insert("n_plots".into(), plots.len() as f64);
        row.insert("area_ha".into(), blank_if(has_no_area) * areas[0].value);
        row.insert("area_se".into(), blank_if(has_no_area) * areas[0].error(with, &samples, true));
    }
    for (name, sum) in [("total", total), ("mean", mean)] {
        let is_total = name == "total";
        let is_ratio = !is_total && with.variable != Variable::Area;
        let value = blank_if(is_total && has_no_area) * sum.value;
        let is_unknown = value.is_nan() || has_one_unit || (is_ratio && has_one_in_domain);
        let error = blank_if(is_unknown) * sum.error(with, &samples, is_total);
        row.insert(name.into(), value);
        row.insert(format!("{name}_se"), error);
        if let Some(multiplier) = multiplier {
            row.insert(format!("{name}_low"), value - multiplier * error);
            row.insert(format!("{name}_high"), value + multiplier * error);
        }
    }
    row
}
