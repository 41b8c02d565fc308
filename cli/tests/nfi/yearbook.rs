//! `nfi yearbook` and `nfi compare`.

use calamine::{Data, Reader, Xlsx};

use crate::support::{Scratch, close, copy, project, says};

/// Each table's name, its keys, and the single command that asks the same.
const TABLES: [(&str, &str, &str); 11] = [
    ("stock", "", "estimate ."),
    ("origin", "by = 'origin'\nvariable = 'area,volume'", "estimate . --by origin --variable area,volume"),
    ("size", "by = ['species', 'dbh_cm:20,30']", "estimate . --by species --by dbh_cm:20,30"),
    ("leaf", "by = ['origin', 'leaf_type']\nmargins = true", "estimate . --by origin,leaf_type --margins"),
    ("large", "where = 'dbh_cm >= 25'\nby = 'species'", "estimate . --where 'dbh_cm >= 25' --by species"),
    ("clusters", "variance = 'clusters'\npool = 'all'", "estimate . --variance clusters --pool all"),
    ("decay", "pool = 'deadwood'\nby = 'decay_class'", "estimate . --pool deadwood --by decay_class"),
    ("mean", "variable = 'mean_dbh'\nby = 'leaf_type'", "estimate . --variable mean_dbh --by leaf_type"),
    (
        "sink",
        "command = 'change'\nvariable = 'co2'\nuncertainty = 'propagation'",
        "change . --variable co2 --uncertainty propagation",
    ),
    ("climate", "command = 'climate'\nyear = '2014..2015'", "climate . --year 2014..2015"),
    ("parts", "command = 'change'\ncomponents = true", "change . --components"),
];

fn simulated() -> Scratch {
    let scratch = Scratch::new();
    scratch.ok("simulate . --plots 240 --components");
    scratch
}

fn plan(tables: &[(&str, &str)]) -> String {
    let tables: String = tables.iter().map(|(name, keys)| format!("[[table]]\nname = '{name}'\n{keys}\n")).collect();
    format!("[defaults]\nperiod = 'cycle'\n{tables}")
}

#[test]
fn each_table_has_the_bits_of_its_single_command_on_any_threads() {
    let scratch = simulated();
    scratch.write("plan.toml", plan(&TABLES.map(|(name, keys, _)| (name, keys))));
    for threads in [1, 3] {
        scratch.ok(&format!("yearbook . --plan plan.toml -o out{threads} --format csv --threads {threads}"));
    }
    for (name, _, command) in TABLES {
        let period = if name == "climate" { "" } else { "--period cycle" };
        scratch.ok(&format!("{command} {period} -o single.csv"));
        for folder in ["out1", "out3"] {
            assert!(scratch.bytes(&format!("{folder}/{name}.csv")) == scratch.bytes("single.csv"), "{folder}/{name}");
        }
    }
    says(&scratch.read("out1/manifest.json"), &["plan.toml", "trees.parquet", "\"parts\""]);
}

#[test]
fn a_mistake_names_the_table_the_key_and_the_nearest_name_before_a_record_is_read() {
    let scratch = Scratch::of("tiny");
    scratch.append("trees.csv", "a row that no scan would take\n");
    for (keys, parts) in [
        ("varaible = 'volume'", ["`varaible`", "`variable`"]),
        ("by = 'speceis'", ["`by`", "`species`"]),
        ("variable = 'volum'", ["`variable`", "`volume`"]),
        ("command = 'chnage'", ["`command`", "`change`"]),
        ("components = true", ["`components`", "change"]),
        ("margins = 'yes'", ["`margins`", "yes"]),
    ] {
        scratch.write("plan.toml", plan(&[("good", ""), ("second", keys)]));
        let run = scratch.run("yearbook . --plan plan.toml -o out");
        assert_ne!(run.code, 0);
        says(&run.err, &[&["plan.toml", "second"][..], &parts].concat());
        assert!(!scratch.path("out").exists());
    }
    scratch.write("plan.toml", plan(&[("a", ""), ("A", "")]));
    scratch.fails("yearbook . --plan plan.toml -o out", 2, &["`name`", "taken"]);
    scratch.write("plan.toml", plan(&[("../a", "")]));
    scratch.fails("yearbook . --plan plan.toml -o out", 2, &["`name`"]);
}

#[test]
fn one_bad_table_leaves_the_last_yearbook_as_it_was() {
    let scratch = Scratch::of("tiny");
    scratch.write("plan.toml", plan(&[("old", ""), ("kept", "")])).ok("yearbook . --plan plan.toml -o out");
    let before = scratch.bytes("out/manifest.json");
    scratch.write("plan.toml", plan(&[("kept", ""), ("late", "command = 'change'\nfrom = 1\nto = 9")]));
    says(&scratch.run("yearbook . --plan plan.toml -o out").err, &["error", "late"]);
    assert_eq!(scratch.bytes("out/manifest.json"), before);

    scratch.write("plan.toml", plan(&[("kept", "")])).ok("yearbook . --plan plan.toml -o out");
    assert!(scratch.path("out/kept.parquet").exists() && !scratch.path("out/old.parquet").exists());
    scratch.write("mine/notes.txt", "mine");
    assert_ne!(scratch.run("yearbook . --plan plan.toml -o mine").code, 0);
}

#[test]
fn a_warning_is_said_once() {
    let scratch = Scratch::of("tiny");
    scratch
        .remove("areas.csv")
        .write("plan.toml", plan(&[("a", ""), ("b", "by = 'species'"), ("c", "where = 'dbh_cm > 1'")]));
    let said = scratch.ok("yearbook . --plan plan.toml -o out --messages json").err;
    assert_eq!(said.matches("\"no_areas\"").count(), 1, "{said}");
}

#[test]
fn the_standard_plan_follows_the_columns_and_can_be_given_back() {
    let scratch = simulated();
    let printed = scratch.ok("yearbook . --print-plan").out;
    says(&printed, &["\"age_class\"", "\"origin\"", "\"decay_class\"", "command = \"change\""]);
    assert!(!printed.contains("owner"));
    scratch.write("plan.toml", printed).ok("yearbook . --plan plan.toml -o given");
    scratch.ok("yearbook . -o standard");
    let rows = scratch.rows("compare given standard");
    assert!(rows.0.len() > 100 && rows.texts("status").iter().all(|status| status == "same"));
}

#[test]
fn the_workbook_has_cross_tables_with_totals_marks_and_text_as_text() {
    // Owner `=1+1` has 10 and 30 m³/ha on two of four plots, and `B` has 20 on one.
    let scratch = Scratch::of_plots("region,owner", &["10,R,=1+1", "30,R,=1+1", "20,R,B", "0,R,B"]);
    let keys = "title = '=A1 & <b>'\nby = 'owner'\nvariable = 'volume'\nhide_over_rse_pct = 90";
    scratch.write("plan.toml", plan(&[("owners", keys)])).ok("yearbook . --plan plan.toml -o book.xlsx");
    let mut book: Xlsx<_> = calamine::open_workbook(scratch.path("book.xlsx")).unwrap();
    assert_eq!(book.sheet_names()[..2], ["Contents", "owners"]);
    assert!(book.worksheet_formula("owners").unwrap().is_empty());
    let sheet = book.worksheet_range("owners").unwrap();
    let has = |text: &str| sheet.used_cells().any(|(.., cell)| *cell == Data::String(text.to_owned()));
    assert!(has("=1+1") && has("=A1 & <b>"));
    // B's relative error is 100%, so its total of 500 is hidden. The total at the edge still counts it.
    let numbers = |row: &[Data]| Vec::from_iter(row.iter().filter_map(calamine::DataType::get_float));
    let totals = sheet.rows().map(numbers).find(|row| row.contains(&1000.0)).unwrap();
    assert!(totals.contains(&1500.0) && !totals.contains(&500.0), "{totals:?}");

    scratch.ok("yearbook . --plan plan.toml --lang ko -o book.xlsx");
    let book: Xlsx<_> = calamine::open_workbook(scratch.path("book.xlsx")).unwrap();
    assert_eq!(book.sheet_names()[0], "목차");
}

#[test]
fn a_comparison_gives_each_revision_and_its_cause() {
    let scratch = Scratch::of_plots("region,owner", &["10,R,A", "30,R,A", "20,R,B", "40,R,C"]);
    scratch.ok("estimate . --by owner --variable volume -o old.parquet");
    let error = scratch.rows("estimate . --by owner --variable volume").with("owner=A").get("total_se");
    scratch.replace("trees.csv", "0,1,10", "0,1,14").replace("plots.csv", "R,C", "R,D");
    scratch.ok("estimate . --by owner --variable volume -o new.parquet");
    let rows = scratch.rows("compare old.parquet new.parquet");
    assert_eq!(rows.texts("status"), ["changed", "same", "new", "gone"]);
    rows.with("owner=A").has(&[
        ("previous", 1000.0),
        ("latest", 1100.0),
        ("difference", 100.0),
        ("difference_pct", 10.0),
    ]);
    close(rows.with("owner=A").get("difference_se"), 100.0 / error, 1e-12);
    says(&scratch.ok("compare old.parquet new.parquet").err, &["trees.csv", "plots.csv"]);
    assert_eq!(scratch.run("compare old.parquet new.parquet --fail-over 50").code, 1, "a row is gone");

    scratch
        .replace("plots.csv", "R,D", "R,C")
        .ok("estimate . --by owner --variable volume --multiplier student -o new.xlsx");
    assert_eq!(
        [9, 11].map(|limit| scratch.run(&format!("compare old.parquet new.xlsx --fail-over {limit}")).code),
        [1, 0]
    );
    says(&scratch.ok("compare old.parquet new.xlsx").err, &["multiplier", "student"]);
    scratch.fails("compare old.parquet plots.csv", 1, &["plots.csv", "is no result"]);
}

#[test]
fn a_result_that_another_program_rewrote_is_read_or_refused() {
    let scratch = Scratch::new();
    scratch
        .write("old.csv", "region,variable,total,mean\nR,volume,100,1\n")
        .write("quoted.json", r#"[{"region": "R", "variable": "volume", "total": "100", "mean": "1"}]"#)
        .write("sorted.csv", "mean,region,total,variable\n1,R,100,volume\n");
    assert_eq!(scratch.rows("compare old.csv quoted.json").texts("status"), ["same"]);
    scratch.fails("compare old.csv sorted.csv", 1, &["sorted.csv", "another order"]);
}

#[test]
fn results_of_both_releases_are_compared() {
    for release in ["2ce1888", "4020f38"] {
        let scratch = Scratch::new();
        copy(&project().join("fixtures/releases").join(release).join("results"), &scratch.path(""));
        let mut compared = 0;
        for entry in scratch.path("").read_dir().unwrap() {
            let name = entry.unwrap().file_name().into_string().unwrap();
            let run = scratch.run(&format!("compare {name} {name} --format csv --fail-over 0"));
            assert!(run.code == 0 || run.err.contains("give what nfi estimate"), "{name}: {}", run.err);
            compared += usize::from(run.out.contains(",same,"));
        }
        assert!(compared >= 5, "{release}: {compared}");
    }
}
