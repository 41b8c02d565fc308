//! Crosses every choice in `axes.rs` with every other, for each question, on small simulated inventories.
//!
//! `NFI_CROSSING_SEED=7` takes other combinations. `NFI_CROSSING="land=Overlaps question=Paired seed=3"` runs only
//! that one, and keeps its folders.

mod axes;
mod census;
mod climate;
mod identities;
mod landscape;
mod pairs;
mod question;
mod reference;
mod survey;
mod tables;
mod yearbook;

use std::path::Path;

use nfi_engine::Inventory;
use rand::SeedableRng;
use rand_pcg::Pcg64;

use axes::*;
use question::{Rows, agree, ask};
use survey::{Survey, survey};

/// The codes of the errors for a question that has no answer. The reference adds `empty_stratum`, which lies in the data.
fn refusals(with: &Combination) -> Vec<&'static str> {
    let with = &with.as_taken();
    let has_panel_weights = with.panel_weights != PanelWeights::None;
    let refusals = [
        (with.question == Question::Components && with.pool != Pool::Live, "bad_request"),
        (with.pool == Pool::Shrubs && (with.variable == Variable::Stems || with.is_named_mean()), "no_such_variable"),
        (with.pool == Pool::Shrubs && matches!(with.per, Per::Stems | Per::Height), "no_such_variable"),
        (with.pool == Pool::Shrubs && with.uses_a_record_column(), "bad_request"),
        (with.variable == Variable::Area && with.uses_a_record_column(), "bad_request"),
        (with.question == Question::Climate && with.uses_a_record_column(), "bad_request"),
        (with.strata == Strata::Allotted && !with.has_weights(), "missing_table"),
        (with.strata == Strata::Points && with.has_weights() && !with.weighs_in_hectares(), "bad_settings"),
        (has_panel_weights && with.has_weights(), "bad_request"),
        (has_panel_weights && with.has_strata_table(), "bad_request"),
        (has_panel_weights && with.variance == Variance::Clusters, "bad_request"),
        (has_panel_weights && with.period == Period::Periodic, "bad_request"),
        (with.is_named_mean() && with.per != Per::Nothing, "bad_request"),
        (with.is_named_mean() && with.is_paired(), "bad_request"),
        (with.per == Per::Share && with.by == By::Nothing, "bad_request"),
    ];
    refusals.iter().filter(|refusal| refusal.0).map(|refusal| refusal.1).collect()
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

#[test]
fn climate_inventories() {
    cross(Question::Climate);
}

/// In 2005 one panel is in its second interval, and the others in their first.
#[test]
fn a_climate_year_between_two_cycles_keeps_the_hectares_of_a_grid_that_changed() {
    for seed in [0, 1] {
        let with =
            Combination { seed, ..Combination::parse("question=Climate weights=HectaresByVisit span=SkipsACycle") };
        let folder = tempfile::tempdir().unwrap();
        assert_eq!(climate::census_gives_the_truth(with, Some(2005), folder.path()), Ok(()), "{with}");
    }
}

#[test]
fn equal_weights_in_hectares_give_the_totals_of_no_weights() {
    for land in [Land::ForestOnly, Land::ShareOfForest, Land::Overlaps] {
        for question in [Question::Stock, Question::Paired, Question::Difference, Question::Components] {
            let with = Combination { land, question, ..Combination::parse("regions=Two response=Refusals by=Owner") };
            let (plain, _) = survey(with, false);
            let folder = tempfile::tempdir().unwrap();
            let found = answer(&identities::with_equal_hectares(&plain), &folder.path().join("weighted")).unwrap();
            let mut expected = answer(&plain, &folder.path().join("plain")).unwrap();
            for row in expected.values_mut() {
                row.retain(|column, _| ["total", "mean", "area_ha"].contains(&column.as_str()));
            }
            assert_eq!(agree(&found, &expected), Ok(()), "{with}");
        }
    }
}

/// A refused combination settles only those pairs that no other can hold.
fn cross(question: Question) {
    if let Ok(text) = std::env::var("NFI_CROSSING") {
        return run_alone(Combination::parse(&text), question);
    }
    let seed: u64 = std::env::var("NFI_CROSSING_SEED").map_or(0, |seed| seed.parse().expect("a whole number"));
    let rng = &mut Pcg64::seed_from_u64(100 * seed + question as u64);
    let mut missing = pairs::all_pairs();
    missing.retain(|pair| pair.iter().all(|choice| question.takes(AXES[choice.0].0)));
    // A choice that is refused with any other is tried once, and not with each.
    let barred = pairs::barred(question, |with| refusals(with).len(), rng);
    missing.retain(|pair| pair.iter().all(|choice| !barred.contains_key(choice)));
    let mut faults = Vec::new();
    for &with in barred.values() {
        faults.extend(check(with, tempfile::tempdir().unwrap().path()).err().map(|fault| to_repeat(&with, &fault)));
    }
    let mut answered = 0;
    let mut refused = 0;
    while let Some(&pair) = missing.first() {
        let with = pairs::holding(pair, question, &missing, |with| refusals(with).len(), rng);
        let outcome = check(with, tempfile::tempdir().unwrap().path());
        if outcome == Ok(Outcome::Refused) {
            refused += 1;
            assert!(refused < 1000, "no sample answers {with}");
            if !refusals(&with).is_empty() {
                missing.remove(&pair);
            }
            continue;
        }
        answered += 1;
        faults.extend(outcome.err().map(|fault| to_repeat(&with, &fault)));
        for pair in pairs::pairs_in(&with) {
            missing.remove(&pair);
        }
    }
    println!("{question:?}: {answered} combinations answered, {refused} refused");
    assert!(faults.is_empty(), "{} of {answered} combinations fail:\n{}", faults.len(), faults.join("\n"));
}

fn to_repeat(with: &Combination, fault: &str) -> String {
    format!("NFI_CROSSING=\"{}\"\n  {fault}", with.as_taken())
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
    let with = with.as_taken();
    if with.question == Question::Climate {
        return climate::check(with, folder);
    }
    let (sample, _) = survey(with, false);
    let inventory = open(&sample, &folder.join("sample")).map_err(in_words)?;
    let expected = match refusals(&with) {
        codes if codes.is_empty() => reference::rows(&sample).map_err(|code| vec![code]),
        codes => Err(codes),
    };
    let (found, expected) = match (ask(&inventory, &with), expected) {
        (Ok(found), Ok(expected)) => (found, expected),
        (Err(error), Err(codes)) if codes.contains(&error.code()) => return Ok(Outcome::Refused),
        (Err(error), _) => return Err(in_words(error)),
        (Ok(_), Err(codes)) => return Err(format!("not refused as {codes:?}")),
    };
    let mut checks = vec![
        ("reference", agree(&found, &expected)),
        ("census", census_gives_the_truth(with, &folder.join("census"))),
        ("identities", identities::within_one_result(&with, &found)),
        ("groups", groups_add_up(&inventory, with, &found)),
    ];
    if with.asked == Asked::InYearbook {
        checks.push(("yearbook", yearbook::has_the_same_bits(&inventory, with)));
    }
    for (name, other) in identities::other_descriptions(&sample) {
        checks.push((name, answer(&other, &folder.join(name)).and_then(|other| agree(&other, &found))));
    }
    verdict(checks)
}

fn verdict(checks: Vec<(&str, Result<(), String>)>) -> Result<Outcome, String> {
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
    let per = if with.per == Per::Share { Per::Nothing } else { with.per };
    let mut whole = ask(inventory, &Combination { by: By::Nothing, per, ..with }).map_err(in_words)?;
    identities::add_up(groups, &whole, "total", |key| key.whole_of_group(&with))?;
    if with.margins == Margins::No {
        return Ok(());
    }
    if with.per == Per::Share {
        whole.clear();
    }
    if with.by == By::OwnerAndSize {
        whole.extend(ask(inventory, &Combination { by: By::Owner, ..with }).map_err(in_words)?);
    }
    let mut margins = groups.clone();
    margins.retain(|key, _| whole.contains_key(key));
    agree(&margins, &whole).map_err(|fault| format!("margins: {fault}"))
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
