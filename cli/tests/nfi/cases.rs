//! Small inventories that invite a wrong total, each with its result worked by hand.

use crate::support::{Rows, Scratch, close, says};

const VOLUME: &str = "estimate . --period cycle --variable volume";

fn case(name: &str) -> Scratch {
    Scratch::of(&format!("cases/{name}"))
}

/// The rows, and what was said beside them.
fn run(name: &str, command: &str) -> (Rows, String) {
    let run = case(name).ok(&format!("{command} --format json"));
    (Rows::parse(&run.out), run.err)
}

fn flagged(rows: &Rows, flag: &str) -> Vec<String> {
    let is_set = rows.texts("flags").into_iter().map(|flags| flags.split(';').any(|set| set == flag));
    rows.texts("region").into_iter().zip(is_set).filter(|(_, is_set)| *is_set).map(|(region, _)| region).collect()
}

/// A test for each case: the flags after [`VOLUME`], the total, and what is said. With nothing listed, nothing is.
macro_rules! totals {
    ($($name:ident: $flags:literal, $total:literal $(, $said:literal)*;)*) => {$(
        #[test]
        fn $name() {
            let (rows, said) = run(&stringify!($name).replace('_', "-"), &format!("{VOLUME} {}", $flags));
            rows.has(&[("total", $total)]);
            let parts: &[&str] = &[$($said),*];
            says(&said, parts);
            assert_eq!(said.is_empty(), parts.is_empty(), "{said}");
        }
    )*};
}

totals! {
    merged_cells: "--where \"species = 'pine'\"", 500.0;
    codes_like_numbers: "--where \"species = '1.10'\"", 250.0;
    region_coded_na: "", 1000.0;
    exponent_id: "", 1000.0;
    converted_at_a_boundary: "--where 'dbh_cm between 10 and 19.9'", 1000.0;
    half_forest_plots: "", 1000.0, "note", "the forest part alone", "plot_area";
    backup_beside_a_part: "", 1000.0, "note", "2020.csv.bak";
    uncommitted_spark_output: "", 1000.0, "note", "_temporary";
    empty_marker_file: "", 1000.0, "note", "000001_0";
    escaped_partition_name: "--by owner_type", 1000.0;
    hidden_sheet: "", 1000.0, "hidden", "`Trees`";
    thousands_in_a_plot_column: "--where 'elevation_m > 900'", 750.0;
    timestamps: "--where \"measured between '2020-05-01' and '2020-05-31'\"", 1000.0;
    padded_number: "--where 'month between 03 and 10'", 750.0;
    yes_and_no: "--where 'not planted'", 250.0;
    is_true: "--where 'not (planted is true)'", 750.0;
    single_precision: "--where 'e in (1200.3, 1234.56, 1500.1, 2100.1)'", 1000.0;
    uuid_ids: "", 1000.0;
    ids_with_three_decimals: "", 1000.0;
    dead_trees_among_the_live: "", 1000.0, "warning", "their status is `cut`, `dead`", "tree_status";
    no_cycle: "", 1000.0;
    dates_for_years: "--year 2020", 1000.0;
    compressed_csv: "", 1000.0;
    zip_with_cp949_names: "--strict", 2000.0;
    copy_inside_zip: "", 2000.0, "note", "north - Copy.csv";
    coalesce_to_empty: "--where \"coalesce(damage, '') <> 'fire'\"", 750.0;
    like_and_floor: "--where \"damage like 'f%' or floor(volume_m3 / 2) = 1\"", 250.0;
    date_not_understood: "--year 2002", 1000.0;
    zip_deflate64: "", 1000.0;
    zstd_skippable_frame: "", 1000.0;
    quoted_break_with_commas: "", 1000.0;
    a_file_for_each_cycle: "--year 2025", 2000.0;
}

macro_rules! refusals {
    ($($name:ident: $flags:literal $(, $said:literal)*;)*) => {$(
        #[test]
        fn $name() {
            case(&stringify!($name).replace('_', "-")).fails(&format!("{VOLUME} {}", $flags), 1, &[$($said),*]);
        }
    )*};
}

refusals! {
    lone_quotes: "", "trees.csv, row 3", "down to line 6";
    delta_table: "", "Delta", "delta_scan";
    uncalculated_formulas: "", "row 2, column volume_m3", "formula", "open the file", "save";
    error_cell: "", "row 4, column stratum", "#REF!";
    bytes_for_names: "--by species", "column species", "encoding";
}

#[test]
fn bytes_for_names_in_a_declared_encoding() {
    let scratch = case("bytes-for-names");
    let rows =
        scratch.write("inventory.toml", "tables.trees.encoding = 'cp1252'").rows(&format!("{VOLUME} --by species"));
    assert_eq!(rows.texts("species").len(), 3);
    rows.with("species=Föhre").has(&[("total", 500.0)]);
}

#[test]
fn region_without_records() {
    let (rows, said) = run("region-without-records", "change . --variable volume");
    assert_eq!(flagged(&rows, "records_missing"), ["B", "ALL"]);
    says(&said, &["warning: trees has no records of B in cycle 2"]);
    case("region-without-records").fails("change . --variable volume --strict", 1, &["B in cycle 2"]);
}

#[test]
fn year_without_records() {
    let (rows, said) = run("year-without-records", "estimate . --variable volume");
    assert_eq!(flagged(&rows, "records_missing"), ["A"]);
    says(&said, &["warning: trees has no records of 2020"]);
}

#[test]
fn region_not_remeasured() {
    assert_eq!(flagged(&run("region-not-remeasured", "estimate . --year 2020").0, "short_window"), ["B", "ALL"]);
}

#[test]
fn second_sheet() {
    says(&run("second-sheet", VOLUME).1, &["warning", "`trees_2`", "sheet = ["]);
    let scratch = case("second-sheet");
    scratch.fails(&format!("{VOLUME} --strict"), 1, &["`trees_2`"]);
    scratch.write("inventory.toml", "tables.trees.sheet = ['trees', 'trees_2']").rows(VOLUME).has(&[("total", 1000.0)]);
}

#[test]
fn placeholder_rows() {
    for (variable, total) in [("stems", 500.0), ("volume --strict", 500.0)] {
        let (rows, said) = run("placeholder-rows", &format!("estimate . --variable {variable}"));
        rows.has(&[("total", total)]);
        says(&said, &["note: trees: 2 rows with nothing but a key"]);
    }
    // Beside other records, such a row is a tree of which nothing is known.
    let scratch = case("placeholder-rows");
    assert_eq!(flagged(&scratch.append("trees.csv", "1,1,,,\n").rows(VOLUME), "blank_values"), ["A"]);
}

#[test]
fn same_name_in_two_tables() {
    let (rows, said) = run("same-name-in-two-tables", &format!("{VOLUME} --where \"trees.origin = 'planted'\""));
    assert_eq!((rows.get("total"), said.as_str()), (250.0, ""));
    let (rows, said) = run("same-name-in-two-tables", &format!("{VOLUME} --by origin"));
    assert_eq!(rows.texts("origin"), ["natural"]);
    says(&said, &["warning", "trees.origin"]);
}

#[test]
fn own_carbon_column() {
    says(&run("own-carbon-column", "estimate . --variable carbon --factors korea").1, &["warning", "trees.carbon"]);
    run("own-carbon-column", "estimate . --variable trees.carbon").0.has(&[("total", 900.0)]);
}

#[test]
fn missing_value_code() {
    says(&run("missing-value-code", VOLUME).1, &["warning", "blanks = [9999]"]);
    let scratch = case("missing-value-code");
    assert_eq!(
        flagged(&scratch.write("inventory.toml", "tables.trees.blanks = [9999]").rows(VOLUME), "blank_values"),
        ["A"]
    );
}

#[test]
fn paired_with_clearing() {
    let (rows, said) = run("paired-with-clearing", "change . --variable volume");
    rows.has(&[("total", 200.0), ("mean", 4.0), ("area_ha", 50.0)]);
    says(&said, &["2 plots paired, 1 entered, 1 left"]);
}

#[test]
fn strata_sampled_unequally() {
    let (rows, said) = run("strata-sampled-unequally", VOLUME);
    assert_eq!(flagged(&rows, "uneven_sampling"), ["A"]);
    says(&said, &["warning", "--sampling stratified"]);
}

#[test]
fn stratified_design() {
    let (rows, said) = run("stratified-design", &format!("{VOLUME} --sampling stratified"));
    close(rows.get("mean_se"), 24.000234, 1e-7);
    assert_eq!(said, "");
}

#[test]
fn small_domain() {
    let (rows, _) = run("small-domain", &format!("{VOLUME} --where \"owner = 'church'\" --multiplier student"));
    assert_eq!(flagged(&rows, "small_domain"), ["A"]);
    close(rows.get("mean_high") - rows.get("mean"), 20.4, 1e-3);
}

#[test]
fn single_plot_domain() {
    let (rows, _) = run("single-plot-domain", &format!("{VOLUME} --where \"owner = 'church'\""));
    assert_eq!(["mean_se", "mean_low", "mean_high"].map(|column| rows.texts(column)), [[""]; 3]);
}

const BIOMASS: &str = "estimate . --period cycle --variable biomass_above --factors own.csv";

#[test]
fn misspelt_species() {
    says(&run("misspelt-species", BIOMASS).1, &["warning", "`Pinus nigar` for `Pinus nigra`"]);
}

#[test]
fn height_zero() {
    let (rows, said) = run("height-zero", BIOMASS);
    assert_eq!(flagged(&rows, "blank_values"), ["A"]);
    says(&said, &["row 5, column height_m"]);
}

#[test]
fn diameters_in_millimetres() {
    says(&run("diameters-in-millimetres", BIOMASS).1, &["warning: trees: dbh_cm looks like millimetres"]);
}

#[test]
fn equation_without_volume() {
    let scratch = case("equation-without-volume");
    for factors in ["--factors own.csv", ""] {
        says(&scratch.ok(&format!("check . {factors}")).out, &["0 errors"]);
        scratch.ok(&format!("report . {factors} -o report.html"));
        says(&scratch.read("report.html"), &[if factors.is_empty() { "Basal area (m²/ha)" } else { "Carbon (tC/ha)" }]);
    }
}

#[test]
fn a_zip_is_read_as_its_folder_is() {
    let rows = |plot: usize| format!("plot_id,volume_m3\n{plot},1\n").into_bytes();
    let parts = [
        ("cycle=1/a.csv", rows(0)),
        ("cycle=1/a - Copy.csv", rows(0)),
        ("cycle=1/b.csv", rows(1)),
        ("cycle=1/twin.csv", rows(1)),
        ("cycle=1/empty.csv", Vec::new()),
        ("cycle=1/c.csv.part", rows(2)),
        ("backup/cycle=1/a.csv", rows(0)),
    ]
    .map(|(name, rows)| (name.to_owned(), rows));
    let [in_folder, in_zip] = [false, true].map(|is_zip| {
        let scratch = Scratch::of_plots("region", &["0,R"; 4]);
        scratch.remove("trees.csv");
        if is_zip {
            scratch.write("trees.zip", crate::workbooks::pack(&parts));
        } else {
            parts.iter().for_each(|(name, rows)| _ = scratch.write(&format!("trees/{name}"), rows));
        }
        let run = scratch.ok(&format!("{VOLUME} --format json"));
        Rows::parse(&run.out).has(&[("total", 75.0)]);
        run.err.replace(".zip", "").replace("backup/cycle=1/a.csv", "backup")
    });
    assert_eq!(in_folder, in_zip);
    says(&in_zip, &["twin.csv is the same as", "c.csv.part", "a - Copy.csv"]);
}

#[test]
fn a_date_that_nothing_tells_is_quoted_until_the_settings_give_its_order() {
    let scratch = case("date-not-understood");
    scratch.replace("plots.csv", "04/18/02", "04/05/02").fails(VOLUME, 1, &["`04/05/02 00:00:00`", "date_order"]);
    let checked = scratch.run("check .");
    assert!(!(checked.out + &checked.err).contains("is blank"));
    scratch
        .write("inventory.toml", "tables.plots.date_order = 'mdy'")
        .rows(VOLUME)
        .has(&[("year", 2002.0), ("total", 1000.0)]);
}

#[test]
fn a_dash_is_standard_output() {
    let scratch = case("dash-for-output");
    assert_eq!(scratch.ok(&format!("{VOLUME} -o -")).out, scratch.csv(VOLUME));
    scratch.fails("yearbook . -o -", 2, &["standard output"]);
    assert!(!scratch.path("-").exists());
}

#[test]
fn lookups_take_their_rows_and_columns_from_one_long_table() {
    let scratch = Scratch::of_plots("region", &["0,R"; 2]);
    scratch.write("long.csv", "plot,what,value\n0,logs,2\n0,stumps,10\n1,logs,4\n1,stumps,30\n");
    let lookup = |what: &str| {
        format!(
            "{{ path = 'long.csv', on = {{ plot_id = 'plot' }}, where = \"what = '{what}'\", columns = {{ {what} = 'value' }} }}"
        )
    };
    let pools = "pools.logs.volume = 'plots.logs'\npools.stumps.volume = 'plots.stumps'";
    scratch.write(
        "inventory.toml",
        format!("tables.plots.lookup = [{}, {}]\n{pools}\n", lookup("logs"), lookup("stumps")),
    );
    let run = scratch.ok(&format!("{VOLUME} --pool logs,stumps --format json"));
    assert_eq!((Rows::parse(&run.out).numbers("total"), run.err.as_str()), (vec![300.0, 2000.0], ""));
}

#[test]
fn a_versioned_table_is_refused_in_a_zip_too() {
    for log in ["_delta_log/0.json", ".hoodie/hoodie.properties", "metadata/v1.metadata.json"] {
        let parts = [("part.csv", "plot_id,volume_m3\n0,1\n"), (log, "{}")];
        let scratch = Scratch::of_plots("region", &["0,R"; 4]);
        let packed = crate::workbooks::pack(&parts.map(|(name, text)| (name.to_owned(), text.as_bytes().to_vec())));
        scratch.remove("trees.csv").write("trees.zip", packed).fails(VOLUME, 1, &["keeps replaced and deleted rows"]);
    }
}

#[test]
fn a_zip_with_two_files_of_one_name_is_refused() {
    let parts = ["a.csv", "b.csv"].map(|name| (name.to_owned(), b"plot_id,volume_m3\n0,1\n".to_vec()));
    let mut packed = crate::workbooks::pack(&parts);
    while let Some(at) = packed.windows(5).position(|name| name == b"b.csv") {
        packed[at] = b'a';
    }
    let scratch = Scratch::of_plots("region", &["0,R"; 4]);
    scratch.remove("trees.csv").write("trees.zip", packed).fails(VOLUME, 1, &["two files of one name"]);
}
