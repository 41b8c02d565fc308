//! Answers many questions from one reading of the records.
//!
//! Questions that differ only in their groups, pools, variables, periods or design share one set of sums, which keeps
//! apart all that any of them needs. Each then gets its own, coarser sums from that. The others get a set of their own
//! in the same reading.

use rayon::prelude::*;
use serde_json::{Value, json};

use super::question::Question;
use crate::diagnose::{Error, Finding, Journal, Result, facts};
use crate::estimate::{self, EstimateTable};
use crate::inventory::{Inventory, Visits};
use crate::output::Results;
use crate::plan::{Purpose, Query, ScanPlan};
use crate::request::{Grouping, Level};
use crate::scan::{Detail, Order, Survey, scan_all};

/// With more record columns than this in one set of sums, most records would have a subtotal of their own.
const MOST_GROUPINGS: usize = 3;

/// The questions of one set of sums.
struct Batch {
    key: Value,
    groupings: Vec<Grouping>,
    /// Their positions.
    questions: Vec<usize>,
}

/// What must be alike for two questions to share their sums.
fn key(question: &Question) -> Value {
    let query = &question.query;
    let request = &query.request;
    let of_records = query.filter.tests_at(Level::Record).next().and(request.filter.as_ref());
    // Components are plain floats, from which no coarser sums can be made exactly.
    let followed = question.followed().map(|change| {
        json!([change, query.period, query.window, request.years, request.by, request.uncertainty.is_some()])
    });
    let sample = json!([request.matched, format!("{:?}", request.panels)]);
    let factors = json!([request.factors, request.carbon_fraction]);
    json!([sample, factors, of_records, followed, request.strict, question.is_optional && followed.is_some()])
}

fn batches(questions: &[Question]) -> Vec<Batch> {
    let mut batches: Vec<Batch> = Vec::new();
    for (at, question) in questions.iter().enumerate() {
        let key = key(question);
        let new_to = |batch: &Batch| -> Vec<Grouping> {
            question.query.groupings_at(Level::Record).filter(|own| !batch.groupings.contains(own)).cloned().collect()
        };
        let has_room = |batch: &Batch| {
            let new = new_to(batch).len();
            new == 0 || batch.groupings.is_empty() || batch.groupings.len() + new <= MOST_GROUPINGS
        };
        let batch = match batches.iter().position(|batch| batch.key == key && has_room(batch)) {
            Some(found) => &mut batches[found],
            None => batches.push_mut(Batch { key, groupings: Vec::new(), questions: Vec::new() }),
        };
        batch.groupings.extend(new_to(batch));
        batch.questions.push(at);
    }
    batches
}

fn order<'a>(questions: Vec<&'a Question>, purpose: Purpose) -> Order<'a> {
    let first = questions[0];
    let has_climate = questions.iter().any(|question| question.query.is_climate());
    let required: Vec<&Question> = questions.iter().copied().filter(|question| !question.is_optional).collect();
    Order {
        queries: questions.iter().map(|question| &question.query).collect(),
        plot_wants: questions.iter().flat_map(|question| question.plot_wants()).collect(),
        purpose,
        is_optional: required.is_empty(),
        pair: Box::new(move |visits: &Visits| {
            required.iter().try_for_each(|question| question.check_periods(visits))?;
            match first.followed() {
                Some(_) if has_climate => Ok(visits.starts_of_intervals()),
                Some(change) => estimate::earlier_visits(visits, &first.query, change),
                None if purpose == Purpose::Audit => Ok(visits.pairs_with_previous()),
                None => Ok(Vec::new()),
            }
        }),
    }
}

/// Questions, with the sums that answer them.
pub(crate) struct Scanned<'a> {
    inventory: &'a Inventory,
    pub(crate) questions: Vec<Question>,
    /// Each with the positions of its questions.
    surveys: Vec<(Result<Survey>, Vec<usize>)>,
}

impl<'a> Scanned<'a> {
    /// `purpose` is that of the first question's sums.
    pub(crate) fn new(inventory: &'a Inventory, mut questions: Vec<Question>, purpose: Purpose) -> Result<Self> {
        let batches = batches(&questions);
        let of_batch = |(at, batch): (usize, &Batch)| {
            let own = batch.questions.iter().map(|&question| &questions[question]).collect();
            order(own, if at == 0 { purpose } else { Purpose::Estimate })
        };
        let surveys = scan_all(inventory, &Vec::from_iter(batches.iter().enumerate().map(of_batch)))?;
        let surveys: Vec<_> = surveys.into_iter().zip(batches.into_iter().map(|batch| batch.questions)).collect();
        for (survey, own) in &surveys {
            for &question in own {
                survey.iter().for_each(|survey| questions[question].split(inventory, survey));
            }
        }
        Ok(Self { inventory, questions, surveys })
    }

    pub(crate) fn survey_of(&self, question: usize) -> Result<&Survey> {
        let (survey, _) = self.surveys.iter().find(|(_, own)| own.contains(&question)).expect("each is in a batch");
        survey.as_ref().map_err(Clone::clone)
    }

    /// By question, its answer and what was found in the scan. Each set of sums is let go once it has served.
    pub(crate) fn answers(&mut self) -> Vec<(Result<EstimateTable>, Journal)> {
        let Self { inventory, questions, .. } = self;
        let mut answers = Vec::new();
        for (survey, mut waiting) in self.surveys.drain(..).rev() {
            let details = |at: usize| {
                let query = &questions[at].query;
                Vec::from_iter(
                    ScanPlan::sources(&[query]).into_iter().map(|source| (Detail::of(query, &source), source)),
                )
            };
            while let Some(&first) = waiting.first() {
                let alike: Vec<usize> = waiting.extract_if(.., |at| details(*at) == details(first)).collect();
                let queries = Vec::from_iter(alike.iter().map(|&at| &questions[at].query));
                let narrowed = survey.as_ref().map(|survey| survey.narrowed(&queries));
                let answer = |at: usize| match &narrowed {
                    Ok(survey) => (at, questions[at].answer(inventory, survey), survey.journal.clone()),
                    Err(error) => (at, Err(questions[at].placed((*error).clone())), Journal::default()),
                };
                answers.par_extend(alike.into_par_iter().with_max_len(1).map(answer));
            }
        }
        answers.sort_by_key(|(at, ..)| *at);
        let or_net = |(at, answer, journal): (usize, Result<EstimateTable>, Journal)| match answer {
            Err(cause) if questions[at].query.is_climate() && questions[at].followed().is_some() => {
                without_following(inventory, &questions[at], cause).unwrap_or_else(|error| (Err(error), journal))
            }
            answer => (answer, journal),
        };
        answers.into_iter().map(or_net).collect()
    }

    /// By question. Fails with the first that does.
    pub(crate) fn results(mut self) -> Result<Vec<Results>> {
        let answers = self.answers().into_iter().zip(&self.questions);
        answers.map(|((answer, journal), question)| Ok(question.results(self.inventory, &journal, answer?))).collect()
    }
}

/// A climate inventory whose trees could not be followed. It takes a reading of its own.
fn without_following(
    inventory: &Inventory,
    failed: &Question,
    cause: Error,
) -> Result<(Result<EstimateTable>, Journal)> {
    let mut question = Question::of(Query::of_climate(inventory, &failed.query.request, false)?);
    question.place.clone_from(&failed.place);
    let examples = Finding::from(cause.clone()).examples;
    question.query.findings.push(Finding::of(facts::TreesNotFollowed { cause }).with_examples(examples));
    Ok(Scanned::new(inventory, vec![question], Purpose::Estimate)?.answers().remove(0))
}
