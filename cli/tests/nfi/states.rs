//! `nfi import fia`, on made-up states that differ from Rhode Island.

use crate::support::{Scratch, close, says};

const NET: &str = "change out --components --variable carbon";

/// With what the import said.
fn imported(case: &str, flags: &str) -> (Scratch, String) {
    let scratch = Scratch::of(&format!("cases/{case}"));
    let said = scratch.ok(&format!("import fia {flags} -o out")).err;
    (scratch, said)
}

#[test]
fn the_ledger_is_the_same_whatever_the_files_lack() {
    for (case, parts) in [
        ("fia-state-archive-alone", &[][..]),
        ("fia-blank-remper", &["REMPER"]),
        ("fia-national-files", &["warning: Isle has no evaluation"]),
    ] {
        let (scratch, said) = imported(case, "db --for change");
        close(scratch.rows(NET).with("component=net").get("total"), -174.179, 1e-5);
        says(&said, parts);
        assert!(!said.contains("REF_SPECIES"), "{said}");
    }
}

#[test]
fn a_second_state_that_lacks_a_table_is_named() {
    let (scratch, said) = imported("second-state-without-overlaps", "src --for change");
    says(&said, &["XB has no table SUBP_COND_CHNG_MTRX"]);
    close(scratch.rows("change out --pool live --variable volume").with("region=ALL").get("total"), 169.9, 1e-4);

    let (scratch, said) = imported("second-state-without-fates", "src --for change");
    says(&said, &["XB has no table TREE_GRM_COMPONENT"]);
    says(&scratch.ok("change out --components --variable volume").err, &["fates has no records of Lower"]);

    Scratch::of("cases/second-state-without-evaluations").fails(
        "import fia src -o out",
        1,
        &["XB has no table POP_EVAL"],
    );
}

#[test]
fn the_newer_of_two_downloads_is_read() {
    for sources in ["old new", "new old"] {
        says(&imported("state-downloaded-twice", sources).1, &["for 2023", "passed over those in old"]);
    }
}

#[test]
fn each_part_of_a_state_takes_its_latest_unless_evaluations_are_named() {
    let regions = |scratch: &Scratch| scratch.rows("estimate out --variable area").texts("region");
    let (scratch, _) = imported("fia-state-in-parts", "db");
    assert_eq!(regions(&scratch), ["Madeup Coastal 1", "Madeup Interior 2", "ALL"]);
    scratch.ok("import fia db --evalid 991921 -o out --force");
    assert_eq!(regions(&scratch), ["Madeup Interior 2"]);
    scratch.fails("import fia db --evalid 992003 -o other", 1, &["EXPVOL", "EVALID 992001"]);
    says(&scratch.ok("import fia db --year 2020 -o other").err, &["warning", "Madeup Interior"]);

    // The whole goes before its one part.
    scratch.replace("db/XX_POP_EVAL.csv", "Madeup Interior", "Madeup");
    says(&scratch.ok("import fia db -o out --force").err, &["passed over", "Madeup Coastal"]);
    assert_eq!(regions(&scratch), ["Madeup 2"]);
}

#[test]
fn what_an_evaluation_cannot_give_is_said() {
    let (scratch, said) = imported("fia-no-growth-accounting", "db --for change");
    says(&said, &["warning", "GROWTH_ACCT"]);
    assert_eq!(scratch.run(NET).code, 1);
    says(&imported("fia-timberland-only", "db").1, &["warning", "timberland"]);
    let (scratch, _) = imported("fia-soil-not-populated", "db");
    assert!(scratch.rows("estimate out --variable carbon --pool soil").get("total").is_nan());
    Scratch::of("cases/fia-sqlite").fails("import fia XX.db -o out", 1, &["SQLite"]);
}

#[test]
fn a_woodland_species_has_no_volume_and_a_repeated_stratum_counts_once() {
    let scratch = Scratch::of("cases/fia-woodland-species");
    let strata = scratch.read("db/XX_POP_STRATUM.csv");
    scratch.append("db/XX_POP_STRATUM.csv", strata.split_once('\n').unwrap().1).ok("import fia db -o out");
    close(scratch.rows("estimate out --variable volume --pool live --strict").get("total"), 679.6, 1e-4);
}

#[test]
fn the_report_warns_of_blank_fates() {
    let scratch = Scratch::of("cases/blank-fates-in-report");
    scratch.replace("db/XX_TREE_GRM_BEGIN.csv", "201,10,60,10,400,80", "201,10,60,10,,");
    scratch.ok("import fia db --for change -o out");
    says(&scratch.ok("report out -o report.xlsx").err, &["warning: fates", "blank"]);
}

#[test]
fn mortality_splits_by_cause() {
    let scratch = Scratch::of("fia");
    let with_cause = |(at, line): (usize, &str)| format!("{line},{}\n", if at == 0 { "AGENTCD" } else { "30" });
    scratch.write("XX_TREE.csv", scratch.read("XX_TREE.csv").lines().enumerate().map(with_cause).collect::<String>());
    scratch.ok("import fia . --for change -o out");
    let whole = scratch.rows(NET).with("component=mortality").get("total");
    close(scratch.rows(&format!("{NET} --by AGENTCD")).with("component=mortality").get("total"), whole, 1e-12);
}

fn keep_lines(scratch: &Scratch, file: &str, is_kept: impl Fn(&str) -> bool) {
    let text = scratch.read(file);
    let (header, rows) = text.split_once('\n').unwrap();
    let kept = rows.lines().filter(|row| is_kept(row));
    scratch.write(file, [header].into_iter().chain(kept).map(|row| format!("{row}\n")).collect::<String>());
}

#[test]
fn a_part_that_was_never_remeasured_is_named() {
    says(&imported("fia-state-in-parts", "db --for change").1, &["Madeup Interior has no evaluation of type EXPGROW"]);
}

#[test]
fn a_state_without_trees_is_refused_only_if_it_is_asked_for() {
    let scratch = Scratch::of("cases/second-state-without-overlaps");
    scratch.remove("src/XB_TREE.csv").fails("import fia src -o out", 1, &["Lower has forest, and no rows in TREE"]);
    let evaluations = scratch.read("src/XA_POP_EVAL.csv");
    let evalid = evaluations.lines().nth(1).unwrap().split(',').nth(1).unwrap();
    scratch.ok(&format!("import fia src --evalid {evalid} -o out"));
}

#[test]
fn a_state_without_rows_in_the_ledger_is_named() {
    let scratch = Scratch::of("cases/second-state-without-overlaps");
    keep_lines(&scratch, "src/XB_TREE_GRM_COMPONENT.csv", |_| false);
    says(
        &scratch.ok("import fia src --for change -o out").err,
        &["Lower has forest, and no rows in TREE_GRM_COMPONENT"],
    );
}

#[test]
fn without_the_table_of_species_their_live_trees_give_the_carbon_fraction() {
    let scratch = Scratch::of("fia");
    scratch.remove("REF_SPECIES.csv").ok("import fia . --for change -o out");
    close(scratch.rows(NET).with("component=net").get("total"), -174.179, 1e-5);
}
