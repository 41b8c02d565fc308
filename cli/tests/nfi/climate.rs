//! `nfi climate`, against the calculations by hand in `docs/climate.md` and others.

use calamine::{Data, Reader, Xlsx};

use crate::support::{Rows, Scratch, close, project, says};

/// With the files that the manual writes.
fn manual() -> Scratch {
    let scratch = Scratch::new();
    let page = std::fs::read_to_string(project().join("docs/climate.md")).unwrap();
    for step in page.split("\n$ ").filter_map(|step| step.strip_prefix("cat ")) {
        let (file, contents) = step.split_once('\n').unwrap();
        scratch.write(file, format!("{contents}\n"));
    }
    scratch
}

fn totals(rows: &Rows, conditions: &str) -> Vec<f64> {
    rows.with(conditions).numbers("total")
}

#[track_caller]
fn all_close(found: &[f64], expected: &[f64]) {
    assert_eq!(found.len(), expected.len(), "{found:?}");
    found.iter().zip(expected).for_each(|(found, expected)| close(*found, *expected, 1e-9));
}

#[test]
fn land_enters_ages_and_is_cleared_as_in_the_manual() {
    let rows = manual().rows("climate country");
    // Forest, remaining, converted and cleared.
    for (year, areas, changes) in [
        (1995, [2500.0, 2000.0, 500.0, 0.0], [3000.0, 2000.0, 1000.0, 0.0]),
        (2005, [2500.0, 1500.0, 1000.0, 100.0], [3000.0, 1000.0, 2000.0, -9000.0]),
        (2015, [2000.0, 1000.0, 1000.0, 0.0], [4000.0, 2000.0, 2000.0, 0.0]),
        (2016, [2000.0, 2000.0, 0.0, 0.0], [4000.0, 4000.0, 0.0, 0.0]),
    ] {
        all_close(&totals(&rows, &format!("year={year},variable=area")), &areas);
        all_close(&totals(&rows, &format!("year={year},pool=live,variable=carbon")), &changes);
        all_close(&totals(&rows, &format!("year={year},variable=co2")), &changes.map(|carbon| carbon * 44.0 / 12.0));
    }
    let sum = |land: &str| totals(&rows, &format!("land={land},pool=all,variable=carbon")).iter().sum::<f64>();
    all_close(&[sum("forest"), sum("cleared")], &[100_000.0, -90_000.0]);
}

#[test]
fn yearly_panels_repeat_their_nearest_rate_as_in_the_manual() {
    let rows = manual().rows("climate panels").with("pool=live,variable=carbon");
    all_close(&rows.numbers("total"), &[12e3, 12e3, 12e3, 18e3, 18e3, 18e3]);
    let flagged = Vec::from_iter(rows.texts("flags").iter().map(|flags| flags.contains("extrapolated")));
    assert_eq!(flagged, [true, false, false, false, false, true]);
    // Pooled, 2, 4 and 6 have s² = 4.
    close(rows.with("year=2013").get("mean_se"), (4.0_f64 / 3.0).sqrt(), 1e-9);
}

/// A was a meadow until 1985. Every forest visit has soil, which gains 1 tC/ha in each interval.
fn with_history() -> Scratch {
    let scratch = manual();
    let plots = scratch.read("country/plots.csv");
    let more = |line: &str| match line.split(',').collect::<Vec<_>>()[..] {
        ["plot_id", ..] => format!("{line},since,use,soil\n"),
        [plot, cycle, _, _, "1", _] => format!("{line},{},forest,5{cycle}\n", if plot == "A" { "1985" } else { "" }),
        _ => format!("{line},,Grassland,\n"),
    };
    scratch.write("country/plots.csv", plots.lines().map(more).collect::<String>());
    scratch.append(
        "country/inventory.toml",
        "pools.soil.carbon = 'plots.soil'\ndesign.forest_since = 'since'\ndesign.land_use = 'use'\n",
    );
    scratch
}

#[test]
fn columns_tell_when_and_from_what_land_was_converted_and_soil_stays() {
    let scratch = with_history();
    let rows = scratch.rows("climate country");
    all_close(&totals(&rows, "land=converted,variable=area")[14..16], &[2000.0, 1000.0]);
    all_close(&totals(&rows, "year=1995,variable=area"), &[2500.0, 1000.0, 1500.0, 0.0, 500.0, 0.0, 0.0, 1000.0, 0.0]);
    all_close(&totals(&rows, "year=1995,pool=soil,land=forest"), &[200.0]);
    all_close(&totals(&rows, "year=2005,pool=soil,land=cleared"), &[0.0]);
    says(&scratch.ok("climate country").err, &["row 2, column use", "counted as from other land"]);
    scratch.replace("country/plots.csv", "1985", "35").fails(
        "climate country",
        1,
        &["plots.csv", "row 2", "since", "1998"],
    );
    scratch.replace("country/inventory.toml", "'since'", "'sinse'").fails(
        "climate country",
        1,
        &["forest_since", "`since`"],
    );
}

#[test]
fn table_4a_has_the_conventions_cells() {
    let scratch = with_history();
    scratch.ok("climate country -o table.xlsx");
    let mut book: Xlsx<_> = calamine::open_workbook(scratch.path("table.xlsx")).unwrap();
    assert_eq!([&book.sheet_names()[0], &book.sheet_names()[30]], ["1991", "Uncertainties"]);
    let sheet = book.worksheet_range("1995").unwrap();
    let cells = |category: &str, columns: &str| {
        let row =
            (0..40).find(|&row| sheet.get_value((row, 1)).is_some_and(|cell| cell.to_string().starts_with(category)));
        let shown = |column: char| match sheet.get_value((row.unwrap(), column as u32 - 'A' as u32)).unwrap() {
            Data::Float(value) => format!("{value:.3}"),
            other => other.to_string(),
        };
        columns.chars().map(shown).collect::<Vec<_>>().join(" ")
    };
    // (3 + 0.2) kt C × −44/12
    assert_eq!(cells("4.A. Total", "DFINOPQSU"), "2.500 NE 1.200 3.000 IE 3.000 NE 0.200 -11.733");
    assert_eq!(cells("4.A.2.b", "DPS"), "0.500 1.000 0.000");
    assert_eq!(cells("4.A.2.a", "DPU"), "NO NO NO");
}

#[test]
fn a_region_without_pairs_is_named_and_flags_the_sum() {
    let scratch = manual();
    scratch
        .append("panels/plots.csv", "X,1,2010,Other,50\nY,1,2011,Other,60\n")
        .append("panels/areas.csv", "Other,9000\n");
    assert!(
        scratch
            .rows("climate panels")
            .with("region=ALL")
            .texts("flags")
            .iter()
            .all(|flags| flags.contains("regions_missing"))
    );
    assert_eq!(scratch.ok("climate panels").err.matches("no row for Other").count(), 1);
}

#[test]
fn weights_in_hectares_count_one_cycle_of_plots_at_a_time() {
    let scratch = Scratch::new();
    // In the third cycle, N takes the place of B.
    let visits =
        "A,1,2000,100,10\nA,2,2010,100,20\nA,3,2020,100,40\nB,1,2000,100,10\nB,2,2010,100,40\nN,3,2020,100,50\n";
    scratch.write("plots.csv", format!("plot_id,cycle,year,w,carbon,region\n{}", visits.replace('\n', ",R\n")));
    scratch
        .write("inventory.toml", "pools.live.carbon = 'plots.carbon'\ndesign = { weight = 'w', weight_unit = 'ha' }\n");
    let rows = scratch.rows("climate . --year 2005,2015");
    all_close(&totals(&rows, "variable=area"), &[200.0, 200.0]);
    all_close(&totals(&rows, "pool=live,variable=carbon"), &[400.0, 400.0]);
}

#[test]
fn gains_and_losses_add_up_and_renumbered_trees_leave_the_net() {
    let scratch = Scratch::new();
    scratch.ok("simulate followed --plots 200 --regions 1 --components");
    let rows = scratch.rows("climate followed --year 2012").with("pool=live,variable=carbon");
    let [gains, losses, net] = rows.numbers("total")[..] else { panic!("{rows:?}") };
    assert!(gains > 0.0 && losses < 0.0);
    close(gains + losses, net, 1e-9);

    scratch.replace(
        "followed/inventory.toml",
        "{ tree_status",
        "{ tree_id = { sql = 'tree_id + 1000 * cycle' }, tree_status",
    );
    let run = scratch.ok("climate followed --year 2012 --format json");
    says(&run.err, &["only their net change"]);
    assert_eq!(Rows::parse(&run.out).with("pool=live,variable=carbon").texts("component"), ["net"]);
    close(Rows::parse(&run.out).with("pool=live,variable=carbon").get("total"), net, 1e-9);
}

#[test]
fn a_plot_without_a_pair_tells_the_area_of_its_own_cycle_only() {
    let scratch = manual();
    scratch.append("country/plots.csv", "Old,1,1990,R,0,0\nNew,4,2020,R,1,60\n");
    let areas = totals(&scratch.rows("climate country --year 2000,2020"), "land=forest,variable=area");
    all_close(&areas, &[4000.0 * 3.0 / 4.0, 4000.0 * 3.0 / 5.0]);
    // From 1990 straight to 2020, A gains 40 and B 50.
    let rows = manual().rows("climate country --panels 1990,2020 --year 2005");
    all_close(&totals(&rows, "land=forest,pool=live,variable=carbon"), &[90_000.0 / 30.0]);
}

#[test]
fn all_is_the_sum_of_the_pools_that_are_known_and_is_flagged_for_the_rest() {
    let scratch = Scratch::new();
    let visits = |plot: usize| match plot % 2 {
        0 => format!("{plot},1,2000,R,10,50\n{plot},2,2010,R,20,70"),
        _ => format!("{plot},1,2000,S,50,\n{plot},2,2010,S,10,"),
    };
    scratch
        .table("plots", "plot_id,cycle,year,region,live,soil", 4, visits)
        .write("areas.csv", "region,area_ha\nR,100\nS,100\n");
    scratch.write("inventory.toml", "pools.live.carbon = 'plots.live'\npools.soil.carbon = 'plots.soil'\n");
    let rows = scratch.rows("climate . --year 2005").with("pool=all,variable=carbon");
    all_close(&rows.numbers("total"), &[300.0, -400.0, -100.0]);
    assert_eq!(
        Vec::from_iter(rows.texts("flags").iter().map(|flags| flags.contains("not_measured"))),
        [false, true, true]
    );
}

#[test]
fn converted_land_that_was_not_measured_is_no_silent_zero() {
    let scratch = manual();
    scratch.replace("country/plots.csv", "B,3,2010,R,1,30", "B,3,2010,R,1,");
    let run = scratch.ok("climate country --year 2005 --format json");
    says(&Rows::parse(&run.out).with("land=converted,pool=live,variable=carbon").cell("flags"), &["not_measured"]);
    says(&run.err, &["warning", "`converted` in R"]);
}
