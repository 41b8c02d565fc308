//! Ratios, named means, margins and other regions.

use crate::support::{Rows, Scratch, close, expected, project, says};

const STOCK: &str = "estimate . --period cycle";

/// Two units of 100 ha. The county `mid` lies in both.
fn forest() -> Scratch {
    let scratch = Scratch::new();
    scratch.write("areas.csv", "region,area_ha\nA,100\nB,100\n");
    scratch.write(
        "plots.csv",
        "plot_id,year,region,county,owner,area_ha\n1,2020,A,west,state,1\n2,2020,A,mid,private,1\n\
         3,2020,B,mid,state,0.5\n4,2020,B,east,state,0.5\n",
    );
    scratch.write(
        "trees.csv",
        "plot_id,species,dbh_cm,height_m,volume_m3\n1,oak,10,10,1\n1,pine,30,20,5\n2,oak,20,,2\n3,oak,40,30,8\n4,pine,20,15,\n",
    );
    scratch
}

/// In A, y = 6 and 2 over z = 2 and 1, so R = 8/3 and y − R z = ±2/3. In B the tree without a volume leaves both sums.
#[test]
fn a_ratio_is_of_the_records_that_have_both() {
    let rows = forest().rows(&format!("{STOCK} --variable volume --per stems"));
    rows.with("region=A").has(&[
        ("mean", 8.0 / 3.0),
        ("mean_se", (2.0 / 3.0) / 1.5),
        ("per_total", 150.0),
        ("rse_pct", 100.0 / 6.0),
    ]);
    rows.with("region=B").has(&[("mean", 8.0), ("per_total", 100.0)]);
    rows.with("region=ALL").has(&[("mean", 1200.0 / 250.0), ("total", 1200.0)]);
    assert_eq!((rows.cell("per"), rows.cell("per_unit")), ("stems".into(), "stems".into()));
    // B's ratio rests on one plot.
    assert_eq!(rows.with("region=B").cell("mean_se"), "");
}

#[test]
fn the_named_means_by_hand() {
    let run =
        forest().ok(&format!("{STOCK} --variable mean_dbh,quadratic_mean_dbh,mean_height,lorey_height --format json"));
    let rows = Rows::parse(&run.out).with("region=A");
    for (found, mean) in rows.numbers("mean").into_iter().zip([20.0, f64::sqrt(1400.0 / 3.0), 15.0, 19.0]) {
        close(found, mean, 1e-12);
    }
    assert_eq!(rows.texts("total"), ["", "", "", ""]);
    assert_eq!(rows.texts("unit"), ["cm", "cm", "m", "m"]);
    says(&run.err, &["whose height_m is blank or zero, left out of the means"]);
    says(&forest().ok(&format!("{STOCK} --variable dbh_cm")).err, &["the variable mean_dbh is their mean"]);
}

#[test]
fn a_column_goes_before_a_named_mean() {
    let scratch = forest();
    scratch.replace("trees.csv", "volume_m3", "mean_dbh");
    scratch.rows(&format!("{STOCK} --variable mean_dbh")).with("region=A").has(&[("total", 400.0)]);
}

#[test]
fn shares_and_margins_add_up() {
    let rows =
        forest().rows(&format!("{STOCK} --variable volume --by owner,species --share --margins")).with("region=ALL");
    assert_eq!(rows.texts("owner"), ["private", "private", "state", "state", "state", "ALL", "ALL", "ALL"]);
    assert_eq!(rows.texts("species"), ["oak", "ALL", "oak", "pine", "ALL", "oak", "pine", "ALL"]);
    for (row, total) in rows.each().zip([100.0, 100.0, 850.0, 250.0, 1100.0, 950.0, 250.0, 1200.0]) {
        row.has(&[("total", total), ("mean", total / 1200.0), ("per_total", 1200.0)]);
    }
}

#[test]
fn a_share_of_what_one_plot_holds_has_no_error() {
    let rows = forest().rows(&format!("{STOCK} --variable volume --by species --share --where 'dbh_cm = 30'"));
    assert_eq!((rows.cell("mean"), rows.cell("mean_se")), ("1.0".into(), String::new()));
}

#[test]
fn other_regions_are_domains_summed_over_the_units() {
    let scratch = forest();
    let rows = scratch.rows(&format!("{STOCK} --variable volume --regions county"));
    assert_eq!(rows.texts("region"), ["east", "mid", "west", "ALL"]);
    assert_eq!(rows.numbers("n_plots"), [2.0, 4.0, 2.0, 4.0]);
    // In A the plots hold 0 and 2 of it, and in B 16 and 0.
    rows.with("region=mid").has(&[("total", 900.0), ("area_ha", 100.0), ("total_se", 100.0 * 65_f64.sqrt())]);
    let areas = scratch.rows(&format!("{STOCK} --variable area --by owner --regions county"));
    areas.with("region=mid,owner=state").has(&[("total", 50.0), ("mean", 0.5)]);
    scratch.ok("report . --regions county -o report.html");
    says(&scratch.read("report.html"), &["west", "mid"]);
    scratch.replace("plots.csv", "east", "").fails(
        &format!("{STOCK} --regions county"),
        1,
        &["row 5", "county is blank"],
    );
}

/// Each plot loses one of its four trees in five years. The others grow from 1 to 2 m³, and from 20 to 25 cm.
#[test]
fn a_change_per_stock_is_a_yearly_rate() {
    let scratch = Scratch::new();
    scratch.table("plots", "plot_id,cycle,year,region,area_ha", 40, |plot| {
        format!("{plot},1,2015,A,1\n{plot},2,2020,A,1")
    });
    scratch.table("trees", "plot_id,cycle,tree_id,dbh_cm,volume_m3", 160, |at| {
        let (plot, tree) = (at / 4, at % 4);
        format!("{plot},1,{tree},20,1{}", if tree > 0 { format!("\n{plot},2,{tree},25,2") } else { String::new() })
    });
    scratch.rows("change . --variable volume --per volume").has(&[("mean", 0.1)]);
    scratch.rows("change . --variable stems --per stems --components").with("component=lost").has(&[("mean", -0.05)]);
    let sums = scratch.rows("change . --variable volume --components --margins");
    sums.with("component=gains").has(&[("mean", 0.6)]);
    sums.with("component=losses").has(&[("mean", -0.2)]);
    scratch.rows("change . --variable quadratic_mean_dbh --method difference").has(&[("mean", 1.0)]);
    // A survivor without an earlier volume is no new stem.
    scratch.replace("trees.csv", "0,1,1,20,1", "0,1,1,20,");
    scratch.rows("change . --variable stems --per volume").has(&[("mean", -8.0 / 159.0)]);
    scratch.fails("change . --variable mean_dbh", 2, &["no paired change", "difference"]);
}

#[test]
fn what_has_no_meaning_is_refused() {
    for (flags, said) in [
        ("--share", "a share is of groups"),
        ("--by owner --share --per stems", "keep one"),
        ("--variable mean_dbh --per stems", "a ratio already"),
        ("--per mean_dbh", "no total to divide by"),
        ("--regions county --by county", "both regions and groups"),
    ] {
        forest().fails(&format!("{STOCK} {flags}"), 2, &[said]);
    }
}

#[test]
fn the_terminal_says_how_many_plots_a_group_rests_on() {
    says(&forest().ok(&format!("{STOCK} --variable volume --by species --per stems")).out, &["3 of 4", "m³ per stem"]);
}

fn real(folder: &str, command: &str, flags: &str) -> Rows {
    Scratch::new().rows(&format!("{command} {} {flags}", project().join("../shared/data").join(folder).display()))
}

/// The flags of a row of `ratio-*.csv`, and for a share the label of its group.
fn asked(row: &Rows) -> (String, Option<String>) {
    let filter = row.cell("where");
    let variable = match row.cell("ratio").as_str() {
        "share_of_volume" => {
            let (by, group) = match filter.split_once(" = ") {
                Some((column, value)) => (column, format!("{column}={}", value.trim_matches('\''))),
                None => ("dbh_cm:30", "dbh_cm=>=30".to_owned()),
            };
            return (format!("--variable volume --share --by {by}"), Some(group));
        }
        "volume_per_tree" => "volume --per stems".to_owned(),
        "volume_per_basal_area" => "volume --per basal_area".to_owned(),
        mean => mean.to_owned(),
    };
    let filter = if filter.is_empty() { filter } else { format!("--where \"{filter}\"") };
    (format!("--variable {variable} {filter}"), None)
}

#[test]
#[ignore = "needs ../shared"]
fn ratios_agree_with_r_survey_and_fiesta() {
    for (folder, variance, key) in [("donghae", "clusters", "cycle"), ("wyoming", "plots", "region")] {
        let mut answers = std::collections::BTreeMap::new();
        for row in expected(&format!("ratio-{folder}")).each() {
            let (flags, group) = asked(&row);
            let flags = format!("--period cycle --pool live --variance {variance} {flags}");
            let all: &Rows = answers.entry(flags.clone()).or_insert_with(|| real(folder, "estimate", &flags));
            let found = all.with(&format!("{key}={}", row.cell(key)));
            let found = group.map_or_else(|| found.clone(), |group| found.with(&group));
            if found.0.is_empty() {
                // A group that does not occur has no row.
                assert!(row.get("mean") == 0.0 || row.get("mean").is_nan(), "{row:?}");
            } else if row.get("mean").is_nan() {
                assert_eq!(found.cell("mean"), "");
            } else if found.cell("flags").contains("single_plot_domain") {
                // The peers state an error of zero, which one plot cannot know.
                close(found.get("mean"), row.get("mean"), 1e-9);
                assert!(row.get("mean_se") < 1e-9, "{row:?}");
            } else {
                found.has(&[("mean", row.get("mean")), ("mean_se", row.get("mean_se"))]);
            }
        }
    }
}

#[test]
#[ignore = "needs ../shared"]
fn most_ingrowth_of_an_angle_count_is_old_trees() {
    let folder = "baden-wurttemberg/trees";
    close(real(folder, "estimate", "--variable volume").with("cycle=3").get("mean"), 387.082, 2e-6);
    let means = real(folder, "change", "--variable volume --components --margins");
    let mean = |component: &str| means.with(&format!("component={component}")).get("mean");
    close(mean("ingrowth"), 9.0, 0.01);
    close(mean("gains") + mean("losses"), mean("net"), 1e-9);
}
