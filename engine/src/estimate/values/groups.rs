//! Which group each visit and each sum belongs to.

use std::borrow::Cow;
use std::collections::{BTreeMap, BTreeSet};

use super::history::History;
use crate::diagnose::{Journal, Result};
use crate::plan::{Part, Query, Truth, ValueSource, truth_code, truth_of};
use crate::read::{Frame, combinations};
use crate::request::{Grouping, Level};
use crate::scan::{Category, Sums, Survey};

/// A group of the plot columns, and one of the record columns.
pub(crate) type Group = (u32, u32);

/// Conditions that are alike in every plot column that the query names.
struct PlotClass {
    /// `None` outside the filter.
    group: Option<u32>,
    truths: Vec<Truth>,
}

pub(crate) struct Groups<'a> {
    query: &'a Query,
    class_of: Vec<u32>,
    classes: Vec<PlotClass>,
    /// By source and by category.
    record_groups: BTreeMap<&'a ValueSource, Vec<u32>>,
    plot_labels: Vec<Vec<String>>,
    record_labels: Vec<Vec<String>>,
    /// In a climate inventory, where each category of land is a group of its own kind.
    pub(crate) history: Option<History<'a>>,
}

impl<'a> Groups<'a> {
    pub(crate) fn new(survey: &'a Survey, query: &'a Query) -> Result<Self> {
        let (class_of, described) = plot_classes(survey.visits.land(), query)?;
        let plot_labels = distinct(described.iter().filter_map(|(labels, _)| labels.as_ref()));
        let classes = described
            .into_iter()
            .map(|(labels, truths)| PlotClass { group: labels.map(|labels| number(&plot_labels, &labels)), truths })
            .collect();

        let labels_of = |part: &'a Part| Some((&part.source, category_labels(survey.sums(&part.source)?, query)));
        let of_sources: Vec<(&ValueSource, Vec<Vec<String>>)> =
            query.sources().into_iter().filter_map(labels_of).collect();
        let record_labels = distinct(of_sources.iter().flat_map(|(_, labels)| labels));
        let numbers =
            |of_categories: &[Vec<String>]| of_categories.iter().map(|labels| number(&record_labels, labels)).collect();
        let record_groups = of_sources.iter().map(|(source, labels)| (*source, numbers(labels))).collect();
        let history = query.conversion.as_ref().map(|conversion| History::of(&survey.visits, conversion));
        history.iter().try_for_each(|history| history.journal.refuse_errors())?;
        Ok(Self { query, class_of, classes, record_groups, plot_labels, record_labels, history })
    }

    /// `None` outside the filter.
    pub(crate) fn of_condition(&self, condition: usize) -> Option<u32> {
        self.classes[self.class_of[condition] as usize].group
    }

    /// Whether some records are in the filter's domain, judged with the plot columns of `condition`.
    #[inline]
    pub(super) fn passes(&self, records: &Category, condition: usize) -> bool {
        let of_plot = || self.classes[self.class_of[condition] as usize].truths.as_slice();
        records.truths.is_empty() || self.query.filter.can_hold(Some(of_plot()), Some(&records.truths))
    }

    /// The record group of each category of a source's sums.
    pub(super) fn of_categories(&self, source: &ValueSource) -> &[u32] {
        self.record_groups.get(source).map_or(&[], Vec::as_slice)
    }

    /// How many there are, if records are grouped at all.
    pub(crate) fn record_groups(&self) -> Option<usize> {
        self.query.groupings_at(Level::Record).next().map(|_| self.record_labels.len())
    }

    pub(crate) fn has_plot_groups(&self) -> bool {
        self.query.groupings_at(Level::Plot).next().is_some()
    }

    /// How many groups there could be.
    pub(crate) fn combinations(&self) -> usize {
        self.plot_labels.len().saturating_mul(self.record_labels.len().max(1))
    }

    pub(crate) fn plot_labels(&self, plot_group: u32) -> &[String] {
        &self.plot_labels[plot_group as usize]
    }

    /// In the order of the query's groupings.
    fn labels(&self, (plot, record): Group) -> Vec<&str> {
        let mut of_plot = self.plot_labels[plot as usize].iter();
        let mut of_record = self.record_labels.get(record as usize).into_iter().flatten();
        let label = |grouping: &Grouping| {
            if grouping.level == Level::Plot { of_plot.next() } else { of_record.next() }.map_or("", String::as_str)
        };
        self.query.groupings.iter().map(label).collect()
    }

    /// The labels of the groups that occur, in the order of the result, and the items with their group's position set.
    pub(crate) fn number<T>(&self, items: Vec<(Group, T)>, set: impl Fn(&mut T, u32)) -> (Vec<Vec<&str>>, Vec<T>) {
        let groups: foldhash::HashSet<Group> = items.iter().map(|(group, _)| *group).collect();
        let mut labelled: Vec<(Vec<&str>, Group)> =
            groups.into_iter().map(|group| (self.labels(group), group)).collect();
        labelled.sort_by(|a, b| Grouping::order(&self.query.groupings, &a.0, &b.0));
        let positions: foldhash::HashMap<Group, u32> = labelled.iter().map(|(_, group)| *group).zip(0..).collect();
        let numbered = |(group, mut item): (Group, T)| {
            set(&mut item, positions[&group]);
            item
        };
        (labelled.into_iter().map(|(labels, _)| labels).collect(), items.into_iter().map(numbered).collect())
    }
}

/// A class's labels, unless it is outside the filter, and its answers to the filter's plot tests.
type Described = (Option<Vec<String>>, Vec<Truth>);

/// The class of each row, and what each class is.
fn plot_classes(land: &Frame, query: &Query) -> Result<(Vec<u32>, Vec<Described>)> {
    let mut journal = Journal::default();
    let mut answers: Vec<(usize, Vec<u32>)> = Vec::new();
    for (at, test) in query.filter.tests_at(Level::Plot) {
        let (truths, misread) =
            test.expression.evaluate(land.len(), &|slot| land.values(&test.operands[slot].1)).truths();
        misread.iter().for_each(|cell| cell.report(land.address(cell.row, &cell.column), &mut journal));
        answers.push((at, truths.into_iter().map(truth_code).collect()));
    }
    journal.refuse_errors()?;
    let groups: Vec<_> = query.groupings_at(Level::Plot).map(|grouping| labelled(grouping, land)).collect();
    let coded = groups
        .iter()
        .map(|(codes, labels)| (&codes[..], labels.len()))
        .chain(answers.iter().map(|(_, codes)| (&codes[..], 3)));
    let (class_of, examples) = combinations(&Vec::from_iter(coded), land.len());
    let describe = |row: usize| {
        let mut truths = vec![None; query.filter.tests.len()];
        answers.iter().for_each(|(at, codes)| truths[*at] = truth_of(codes[row]));
        let labels = || groups.iter().map(|(codes, labels)| labels[codes[row] as usize].clone()).collect();
        (query.filter.can_hold(Some(&truths), None).then(labels), truths)
    };
    Ok((class_of, examples.into_iter().map(describe).collect()))
}

/// Each row's position among a grouping's labels, and those labels.
fn labelled<'a>(grouping: &Grouping, land: &'a Frame) -> (Cow<'a, [u32]>, Vec<String>) {
    if let Some(text) = land.text(&grouping.column).filter(|_| grouping.breaks.is_empty()) {
        return (Cow::Borrowed(&text.codes), text.labels.iter().map(str::to_owned).collect());
    }
    let code = |row: usize| land.number(&grouping.column, row).map_or(0, |value| 1 + grouping.class_of(value) as u32);
    let classes = (0..=grouping.breaks.len()).map(|at| grouping.class(at));
    ((0..land.len()).map(code).collect(), [String::new()].into_iter().chain(classes).collect())
}

/// A scan may have kept more groupings apart than this query asks for.
fn category_labels(sums: &Sums, query: &Query) -> Vec<Vec<String>> {
    let kept: Vec<usize> = query
        .groupings_at(Level::Record)
        .filter_map(|grouping| sums.groupings.iter().position(|other| other == grouping))
        .collect();
    sums.categories.iter().map(|category| kept.iter().map(|&at| category.labels[at].clone()).collect()).collect()
}

fn distinct<'a>(labels: impl Iterator<Item = &'a Vec<String>>) -> Vec<Vec<String>> {
    labels.collect::<BTreeSet<_>>().into_iter().cloned().collect()
}

fn number(sorted: &[Vec<String>], labels: &Vec<String>) -> u32 {
    sorted.partition_point(|other| other < labels) as u32
}
