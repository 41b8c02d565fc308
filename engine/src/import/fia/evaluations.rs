//! Which evaluation is read for each state, and for each part of a state.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use foldhash::HashSet;

use super::tables::Database;
use crate::diagnose::wording::{listed, owned};
use crate::diagnose::{Error, Journal, Result, facts};
use crate::read::cell;

/// A part that was last evaluated so long before the rest of its state has likely been renamed.
const STALE_YEARS: i32 = 10;

#[derive(Clone)]
pub(super) struct Evaluation {
    pub(super) cn: String,
    id: String,
    state: String,
    /// The state, or a part of it.
    pub(super) place: String,
    pub(super) year: i32,
    is_of_timberland: bool,
    pub(super) has_ledger: bool,
}

/// What the caller asks for.
#[derive(Clone, Copy)]
pub(super) struct Wish<'a> {
    pub(super) kind: &'a str,
    pub(super) year: Option<i32>,
    pub(super) ids: &'a [u32],
}

impl Evaluation {
    pub(super) fn named(&self) -> String {
        format!("{} (EVALID {})", self.place, self.id)
    }

    /// As `Texas` is of `Texas (East)`.
    fn is_whole_of(&self, other: &Self) -> bool {
        let [own, theirs] = [self, other].map(|evaluation| cell::column_key(&evaluation.place));
        self.state == other.state && own != theirs && theirs.contains(&own)
    }
}

#[derive(Default)]
struct State {
    name: String,
    /// Those of the kind that is asked for.
    evaluations: Vec<Evaluation>,
    /// The state and its parts, with the last year in which each had an evaluation of any kind.
    places: BTreeMap<String, i32>,
}

impl State {
    /// Its present parts that never had an evaluation of the kind that is asked for.
    fn parts_left_out(&self) -> impl Iterator<Item = &String> {
        let last = self.places.values().copied().max().unwrap_or_default();
        let is_evaluated = |place: &str| {
            let place = cell::column_key(place);
            let mut evaluated = self.evaluations.iter().map(|evaluation| cell::column_key(&evaluation.place));
            evaluated.any(|other| other.contains(&place) || place.contains(&other))
        };
        let present = self.places.iter().filter(move |(_, year)| last - **year <= STALE_YEARS);
        present.map(|(place, _)| place).filter(move |place| !is_evaluated(place))
    }
}

fn states(database: &Database, kind: &str, journal: &mut Journal) -> Result<Vec<State>> {
    let mut of_kind = HashSet::default();
    database.each_row("POP_EVAL_TYP", &["EVAL_CN", "EVAL_TYP"], &[], journal, |row| {
        of_kind.extend((row.text("EVAL_TYP") == kind).then(|| row.text("EVAL_CN").to_owned()));
        Ok(())
    })?;
    let mut states: BTreeMap<String, State> = BTreeMap::new();
    let texts = ["CN", "EVALID", "STATECD", "LOCATION_NM?", "TIMBERLAND_ONLY?", "GROWTH_ACCT?"];
    database.each_row("POP_EVAL", &texts, &["END_INVYR"], journal, |row| {
        let place = Some(row.text("LOCATION_NM")).filter(|name| !name.is_empty()).unwrap_or(row.text("STATECD"));
        let state = states.entry(row.text("STATECD").to_owned()).or_default();
        place.clone_into(&mut state.name);
        let last = state.places.entry(place.to_owned()).or_default();
        *last = (*last).max(row.number("END_INVYR") as i32);
        if !row.number("END_INVYR").is_nan() && of_kind.remove(row.text("CN")) {
            state.evaluations.push(Evaluation {
                cn: row.text("CN").to_owned(),
                id: row.text("EVALID").to_owned(),
                state: row.text("STATECD").to_owned(),
                place: place.to_owned(),
                year: row.number("END_INVYR") as i32,
                is_of_timberland: cell::flag(row.text("TIMBERLAND_ONLY")) == Some(true),
                has_ledger: cell::flag(row.text("GROWTH_ACCT")) != Some(false),
            });
        }
        Ok(())
    })?;
    Ok(states.into_values().collect())
}

fn none_such<'a>(message: String, known: impl Iterator<Item = &'a Evaluation>) -> Error {
    let mut known = Vec::from_iter(known);
    known.sort_by_key(|evaluation| (Reverse(evaluation.year), &evaluation.id));
    let named = known.iter().map(|Evaluation { year, place, id, .. }| format!("{year} ({place}, EVALID {id})"));
    let remedy = if known.is_empty() {
        "fetch the state's tables again".to_owned()
    } else {
        format!("choose from {}", listed(named))
    };
    Error::data("no_such_period", message).remedy(remedy)
}

/// The latest of each part of a state. Where the state was also evaluated whole, that is taken unless its parts are newer.
fn latest(evaluations: &[Evaluation], year: Option<i32>, journal: &mut Journal) -> Vec<Evaluation> {
    let mut sorted = Vec::from_iter(evaluations.iter().filter(|own| year.is_none_or(|year| own.year == year)));
    sorted.sort_by_key(|own| (own.is_of_timberland, Reverse(own.year), &own.id));
    let mut places = HashSet::default();
    let mut chosen = sorted.clone();
    chosen.retain(|own| places.insert(cell::column_key(&own.place)));
    let last = chosen.iter().map(|own| own.year).max().unwrap_or_default();
    chosen.retain(|own| last - own.year <= STALE_YEARS);
    if let Some(&whole) = chosen.iter().find(|own| chosen.iter().any(|other| own.is_whole_of(other))) {
        let parts = Vec::from_iter(chosen.iter().filter(|other| whole.is_whole_of(other)).map(|part| part.year));
        let are_parts_newer = parts.len() > 1 && last > whole.year && parts.iter().all(|year| *year >= whole.year);
        chosen.retain(|own| if are_parts_newer { own.cn != whole.cn } else { !whole.is_whole_of(own) });
    }
    // Of a place that is read, only what is as new is worth a word.
    let is_outdated = |own: &Evaluation| {
        let is_alike = |other: &Evaluation| cell::column_key(&other.place) == cell::column_key(&own.place);
        chosen.iter().any(|taken| {
            taken.cn == own.cn
                || (is_alike(taken) && (year.is_some_and(|year| year != own.year) || taken.year > own.year))
        })
    };
    let mut others = Vec::from_iter(evaluations.iter().filter(|own| !is_outdated(own)));
    others.sort_by_key(|own| (Reverse(own.year), &own.id));
    let mut places = HashSet::default();
    others.retain(|own| places.insert(&own.place));
    if !others.is_empty() && !chosen.is_empty() {
        journal.push(facts::OtherEvaluations {
            others: owned(others.iter().map(|own| format!("{} {}", own.year, own.named()))),
        });
    }
    chosen.into_iter().cloned().collect()
}

pub(super) fn choose(
    database: &Database,
    Wish { kind, year, ids }: Wish,
    journal: &mut Journal,
) -> Result<Vec<Evaluation>> {
    let states = states(database, kind, journal)?;
    let all = || states.iter().flat_map(|state| &state.evaluations);
    let mut chosen: Vec<Evaluation> = Vec::new();
    for id in ids {
        let found = all().find(|own| own.id.parse() == Ok(*id));
        let found =
            found.ok_or_else(|| none_such(format!("there is no evaluation of type {kind} with EVALID {id}"), all()))?;
        let overlaps =
            |other: &&Evaluation| other.place == found.place || other.is_whole_of(found) || found.is_whole_of(other);
        if let Some(other) = chosen.iter().filter(|other| other.cn != found.cn).find(overlaps) {
            return Err(Error::usage(
                "bad_request",
                format!("{} and {} cover the same land", other.named(), found.named()),
            )
            .remedy("import each into a folder of its own"));
        }
        chosen.extend(chosen.iter().all(|other| other.cn != found.cn).then(|| found.clone()));
    }
    for state in states.iter().filter(|_| ids.is_empty()) {
        let own = latest(&state.evaluations, year, journal);
        if own.is_empty() {
            if !state.evaluations.is_empty() || all().next().is_none() {
                let when = year.map_or_else(String::new, |year| format!(" that ends in {year}"));
                return Err(none_such(
                    format!("{} has no evaluation of type {kind}{when}", state.name),
                    state.evaluations.iter(),
                ));
            }
            journal.push(facts::StateNotEvaluated { state: state.name.clone(), kind: kind.to_owned() });
        } else {
            for part in state.parts_left_out() {
                journal.push(facts::StateNotEvaluated { state: part.clone(), kind: kind.to_owned() });
            }
        }
        chosen.extend(own);
    }
    for evaluation in &chosen {
        let Evaluation { place, year, id, .. } = evaluation.clone();
        journal.push(facts::EvaluationRead { place, year, id });
        if evaluation.is_of_timberland {
            journal.push(facts::TimberlandOnly { evaluation: evaluation.named() });
        }
    }
    Ok(chosen)
}
