//! Each kind of bad input, and what is said of it.

use crate::support::{Scratch, says};

#[test]
fn faults_in_tables_name_their_place_and_leave_an_earlier_result_whole() {
    let cases: &[(&str, &str, &str, &[&str])] = &[
        ("trees.csv", "volume_m3", "volum_m3", &["trees.csv", "no column `volume_m3`; did you mean `volum_m3`?"]),
        ("plots.csv", "region", "regoin", &["plots.csv", "no column `region`; did you mean `regoin`?"]),
        (
            "plots.csv",
            "B,1,2020",
            "A,1,2020",
            &["plots.csv, row 3, column plot_id", "plot A in cycle 1 is repeated", "row 2"],
        ),
        ("trees.csv", "C,1,", "Z,1,", &["trees.csv, row 7, column plot_id", "plot Z has no visit in cycle 1"]),
        ("trees.csv", "C,1,", "C,3,", &["plot C has no visit in cycle 3"]),
        ("trees.csv", "C,1,", ",1,", &["row 7, column plot_id", "plot_id is blank"]),
        ("deadwood.csv", "A,1,", "B,1,", &["deadwood.csv, row 2", "not surveyed", "deadwood_area_ha"]),
        ("trees.csv", "20,0.3", "20,-0.3", &["trees.csv, row 2, column volume_m3", "cannot be negative"]),
        ("trees.csv", "20,0.3", "inf,0.3", &["row 2, column dbh_cm", "infinite"]),
        ("trees.csv", "20,0.3", "20,1e300", &["row 2, column volume_m3", "check the units"]),
        ("trees.csv", "20,0.3", "20,about 3", &["row 2, column volume_m3", "`about 3` is not a number"]),
        ("plots.csv", "conifer,0.04", "conifer,0", &["plots.csv, row 2, column area_ha", "is zero"]),
        ("plots.csv", "0.04,0.08", "0.04,", &["trees.csv, row 4", "blank or zero area"]),
        ("plots.csv", "2020", "20.5", &["row 2, column year", "not a year"]),
        ("plots.csv", "North", "ALL", &["row 2, column region", "cannot be called ALL"]),
        (
            "trees.csv",
            "oak,broadleaf",
            "oak,palm",
            &["trees.csv, row 7, column leaf_type", "no factor rule gives density", "`palm`"],
        ),
        ("trees.csv", "A,1,pine", "A,1,\"pine", &["trees.csv, row 2", "quote is opened and never closed"]),
        ("trees.csv", "20,0.3", "20,0,3", &["row 2", "has 7 cells, but the header has 6"]),
        ("trees.csv", "17,0.2", "17", &["row 14", "has 5 cells, but the header has 6"]),
        ("trees.csv", "species", "DBH_cm", &["more than one column `dbh_cm`"]),
        ("areas.csv", "1000", "0", &["areas.csv, row 2, column area_ha", "not a positive number"]),
        ("areas.csv", "1000", "1000\nNorth,5", &["areas.csv, row 3", "has an area already"]),
        ("live-factors.csv", "0.4,", "400,", &["live-factors.csv, row 2, column density", "looks like kg/m3"]),
        (
            "inventory.toml",
            "large_tree_dbh_cm",
            "large_tree_dbh",
            &["inventory.toml, row 5", "unknown field", "did you mean `large_tree_dbh_cm`?"],
        ),
        ("inventory.toml", "large_tree_dbh_cm = 30", "", &["no setting says which trees are large"]),
        ("inventory.toml", "\"live-factors.csv\"", "\"korae\"", &["did you mean `korea`?"]),
    ];
    for (file, old, new, parts) in cases {
        let scratch = Scratch::of("tiny");
        scratch.replace(file, old, new).write("out.csv", "earlier");
        scratch.fails("estimate . -o out.csv", 1, &[*parts, &["help: "]].concat());
        assert_eq!(scratch.read("out.csv"), "earlier");
    }
}

#[test]
fn faults_are_counted_and_unmatched_cases_listed() {
    let scratch = Scratch::of("tiny");
    scratch.append("trees.csv", "A,1,x,palm,9,1\nB,1,x,fern,9,1\n").fails(
        "estimate .",
        1,
        &["- no factor rule", "`palm`", "`fern`"],
    );
    scratch.ok("estimate . --where \"species != 'x'\"");
    scratch.append("trees.csv", "Y,1,x,conifer,9,1\nY,1,x,conifer,9,1\nZ,1,x,conifer,9,1\n").fails(
        "estimate .",
        1,
        &["row 17", "3 records on 2 plots have this fault", "nfi check"],
    );
}

#[test]
fn missing_and_cut_off_files() {
    let scratch = Scratch::of("demo");
    let whole = scratch.bytes("trees.parquet");
    scratch.write("trees.parquet", &whole[..whole.len() / 2]).fails(
        "estimate .",
        1,
        &["trees.parquet", "cut off", "export the file again"],
    );
    scratch.write("trees.csv", "").fails("estimate .", 1, &["trees is there more than once"]);
    scratch.remove("trees.parquet").fails("estimate .", 1, &["trees.csv: is empty"]);
    scratch.remove("trees.csv").fails("estimate . --pool live", 1, &["has no table trees"]);
    scratch.fails("estimate nowhere", 1, &["nowhere: is not a folder"]);
    scratch.fails("estimate . -o nowhere/out.csv", 1, &["nowhere/out.csv: cannot be written"]);
}

#[test]
fn requests_that_the_inventory_cannot_meet() {
    let scratch = Scratch::of("tiny");
    scratch.fails("estimate . --by speceis", 1, &["did you mean `species`?"]);
    scratch.fails("estimate . --variable carbn", 1, &["did you mean `carbon`?"]);
    scratch.fails("estimate . --pool live --by decay_class", 1, &["trees.csv", "no column `decay_class`"]);
    scratch.fails("estimate . --where 'species > 5'", 1, &["column species", "`pine` is not a number"]);
    scratch.fails("estimate . --variance clusters", 1, &["no column `cluster_id`"]);
    says(&scratch.ok("estimate . --where \"stratum = 'confer'\"").err, &["no plot of its sample is in the domain"]);
    scratch.write("inventory.toml", "design.large_tree_dbh_cm = 30").fails(
        "estimate . --variable co2",
        1,
        &["needs factors", "--factors korea"],
    );
}

#[test]
fn bad_usage_exits_2() {
    let scratch = Scratch::of("tiny");
    for (flags, part) in [
        ("--period decade", "possible values"),
        ("--where 'dbh_cm >'", "filter cannot be read"),
        ("--by dbh_cm:20,10", "do not rise"),
        ("--by year", "of its own"),
        ("--window 0", "window"),
        ("--multiplier 0", "positive number"),
        ("--carbon-fraction 50", "percentage"),
        ("--threads 0", "from 1"),
        ("--panels 2009..2006", "rising range"),
        ("-o out.txt", "names no format"),
        ("-o out.parquet --format csv", "does not agree"),
        ("-o trees.csv", "is an input"),
        ("--variable area --by species", "area belongs to plots"),
    ] {
        scratch.fails(&format!("estimate . {flags}"), 2, &[part]);
    }
}

#[test]
fn limits_are_stated_when_passed() {
    let scratch = Scratch::of("tiny");
    scratch.fails(&format!("estimate . --where '{}'", "dbh_cm > 1 or ".repeat(1000)), 2, &["limit of 10000 bytes"]);
    scratch.fails(&format!("estimate . --where '{}dbh_cm > 1'", "(".repeat(40)), 2, &["limit of 32"]);
    scratch.append("trees.csv", &"9".repeat(2 << 20)).fails(
        "estimate .",
        1,
        &["trees.csv", "longer than the limit of 1 MiB"],
    );

    // 30,000 groups in each of 100 windows, for two variables.
    let plots: String = (0..30_000).map(|plot| format!("{plot},1,2000,R,1\n")).collect();
    let scratch = Scratch::new();
    scratch
        .write("plots.csv", format!("plot_id,cycle,year,region,area_ha\n{plots}last,1,2099,R,1\n"))
        .write("trees.csv", "plot_id,cycle,dbh_cm,volume_m3\n");
    scratch.fails("estimate . --by plot_id --window 100 --year 2000..2099 --variable stems,volume,basal_area,dbh_cm,volume_m3,area", 1, &["more rows than the limit of 5,000,000"]);
}
