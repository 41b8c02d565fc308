//! Crosses every choice in `axes.rs` with every other, for each question, on small simulated inventories.
//!
//! `NFI_CROSSING_SEED=7` takes other combinations. `NFI_CROSSING="land=Overlaps question=Paired seed=3"` runs only
//! that one, and keeps its folders.

mod axes;
mod census;
mod identities;
mod landscape;
mod pairs;
mod question;
mod reference;
mod survey;
mod tables;

use std::path::Path;

use nfi_engine::Inventory;
use rand::SeedableRng;
use rand_pcg::Pcg64;

use axes::*;
use question::{Key, Rows, agree, ask};
use survey::{Survey, survey};

/// The code of the error for a question that has no answer. The reference adds `empty_stratum`, which lies in the data.
fn refusal(with: &Combination) -> Option<&'static str> {
    let refusals = [
        (with.question == Question::Components && with.pool != Pool::Live, "bad_request"),
        (with.pool == Pool::Shrubs && with.variable == Variable::Stems, "no_such_variable"),
        (with.pool == Pool::Shrubs && with.uses_a_record_column(), "bad_request"),
        (with.variable == Variable::Area && with.uses_a_record_column(), "bad_request"),
    ];
    refusals.iter().find(|refusal| refusal.0).map(|refusal| refusal.1)
}

#[test]
fn stocks() {
    cross(Question::Stock);
}

#[test]
fn paired_changes() {
    cross(Question::Paired);
}

#[test]
fn differences() {
    cross(Question::Difference);
}

#[test]
fn components() {
    cross(Question::Components);
}

/// A refused combination settles only those pairs that no other can hold.
fn cross(question: Question) {
    if let Ok(text) = std::env::var("NFI_CROSSING") {
        return run_alone(Combination::parse(&text), question);
    }
    let seed: u64 = std::env::var("NFI_CROSSING_SEED").map_or(0, |seed| seed.parse().expect("a whole number"));
    let rng = &mut Pcg64::seed_from_u64(100 * seed + question as u64);
    let mut missing = pairs::all_pairs();
    missing.retain(|pair| pair.iter().all(|choice| AXES[choice.0].0 != "question"));
    let mut faults = Vec::new();
    let mut answered = 0;
    let mut refused = 0;
    while let Some(&pair) = missing.first() {
        let mut candidates = pairs::holding(pair, rng).map(|with| Combination { question, ..with });
        let any = candidates.next().unwrap();
        let with = pairs::best(candidates.take(100).filter(|with| refusal(with).is_none()), &missing).unwrap_or(any);
        let outcome = check(with, tempfile::tempdir().unwrap().path());
        if outcome == Ok(Outcome::Refused) {
            refused += 1;
            assert!(refused < 1000, "no sample answers {with}");
            if refusal(&with).is_some() {
                missing.remove(&pair);
            }
            continue;
        }
        answered += 1;
        faults.extend(outcome.err().map(|fault| format!("NFI_CROSSING=\"{with}\"\n  {fault}")));
        for pair in pairs::pairs_in(&with) {
            missing.remove(&pair);
        }
    }
    println!("{question:?}: {answered} combinations answered, {refused} refused");
    assert!(faults.is_empty(), "{} of {answered} combinations fail:\n{}", faults.len(), faults.join("\n"));
}

fn run_alone(with: Combination, question: Question) {
    if with.question == question {
        let folder = tempfile::tempdir().unwrap().keep();
        println!("the inventories are in {}", folder.display());
        if let Err(fault) = check(with, &folder) {
            panic!("{fault}");
        }
    }
}

#[derive(PartialEq)]
enum Outcome {
    Answered,
    Refused,
}

fn check(with: Combination, folder: &Path) -> Result<Outcome, String> {
    let (sample, _) = survey(with, false);
    let inventory = open(&sample, &folder.join("sample")).map_err(in_words)?;
    let expected = refusal(&with).map_or_else(|| reference::rows(&sample), Err);
    let (found, expected) = match (ask(&inventory, &with), expected) {
        (Ok(found), Ok(expected)) => (found, expected),
        (Err(error), Err(code)) if error.code() == code => return Ok(Outcome::Refused),
        (Err(error), _) => return Err(in_words(error)),
        (Ok(_), Err(code)) => return Err(format!("not refused as {code}")),
    };
    let mut checks = vec![
        ("reference", agree(&found, &expected)),
        ("census", census_gives_the_truth(with, &folder.join("census"))),
        ("identities", identities::within_one_result(&with, &found)),
        ("groups", groups_add_up(&inventory, with, &found)),
    ];
    for (name, other) in identities::other_descriptions(&sample) {
        checks.push((name, answer(&other, &folder.join(name)).and_then(|other| agree(&other, &found))));
    }
    let faults: Vec<_> = checks.into_iter().filter_map(|(name, it)| Some(format!("{name}: {}", it.err()?))).collect();
    if faults.is_empty() { Ok(Outcome::Answered) } else { Err(faults.join("\n  ")) }
}

fn census_gives_the_truth(with: Combination, folder: &Path) -> Result<(), String> {
    let with = census::nearest(with);
    let (census, sites) = survey(with, true);
    let mut truth = census::truth(&with, &sites);
    let found = census::as_on_the_ground(&with, answer(&census, folder)?, &mut truth);
    agree(&found, &truth)
}

fn groups_add_up(inventory: &Inventory, with: Combination, groups: &Rows) -> Result<(), String> {
    if with.by == By::Nothing {
        return Ok(());
    }
    let whole = ask(inventory, &Combination { by: By::Nothing, ..with }).map_err(in_words)?;
    identities::add_up(groups, &whole, |key| {
        // Resold forest enters one owner's area and leaves another's, so only their net adds up.
        let is_gross_area = with.variable == Variable::Area && key.component.starts_with("land");
        (!is_gross_area).then(|| Key { owner: String::new(), class: String::new(), ..key })
    })
}

fn open(survey: &Survey, folder: &Path) -> nfi_engine::Result<Inventory> {
    tables::write(survey, folder);
    Inventory::open(folder)
}

fn answer(survey: &Survey, folder: &Path) -> Result<Rows, String> {
    open(survey, folder).and_then(|inventory| ask(&inventory, &survey.with)).map_err(in_words)
}

fn in_words(error: nfi_engine::Error) -> String {
    format!("refused as {}: {error}", error.code())
}
