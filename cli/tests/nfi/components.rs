//! Components of change: by hand, by their identities, and against a simulated truth.

use crate::support::{Dice, Rows, Scratch, close, says};

const STATUS: &str = "[design]\nschedule = 'periodic'\n[tables.trees]\ncolumns = { tree_status = 'status' }\n";

/// Two plots, of which B is empty, five years apart.
fn stand() -> Scratch {
    let scratch = Scratch::new();
    scratch
        .write("inventory.toml", STATUS)
        .write("areas.csv", "region,area_ha\nR,100\n")
        .write("plots.csv", "plot_id,cycle,year,region\nA,1,2010,R\nA,2,2015,R\nB,1,2010,R\nB,2,2015,R\n")
        .write(
            "trees.csv",
            "plot_id,cycle,tree_id,status,species,dbh_cm,per_ha,volume_m3
A,1,1,live,oak,18,100,0.2
A,1,2,live,oak,28,100,0.6
A,1,3,live,oak,20,100,0.3
A,1,x,live,pine,40,25,1.6
A,1,5,live,pine,12,100,0.1
A,2,1,live,oak,21,100,0.3
A,2,2,live,oak,32,25,0.8
A,2,3,dead,oak,,,
A,2,x,cut,pine,,,
A,2,6,live,pine,8,100,0.05
",
        );
    scratch
}

#[test]
fn each_component_is_its_formula() {
    let rows = stand().rows("change . --components");
    let per_plot = [
        ("survivor_growth", 30.0),
        ("threshold_shift", -60.0),
        ("ingrowth", 5.0),
        ("mortality", -30.0),
        ("harvest", -40.0),
        ("lost", -10.0),
        ("net", -105.0),
    ];
    assert_eq!(rows.texts("component"), per_plot.map(|(name, _)| name));
    for (name, sum) in per_plot {
        rows.with(&format!("component={name}")).has(&[
            ("mean", sum / 10.0),
            ("mean_se", f64::abs(sum) / 10.0),
            ("total", sum * 10.0),
        ]);
    }
}

#[test]
fn a_tree_keeps_the_class_of_its_first_visit() {
    let scratch = stand();
    let growth = |flags: &str| {
        scratch.rows(&format!("change . --components {flags}")).with("component=survivor_growth").numbers("mean")
    };
    close(growth("--by dbh_cm:20")[0], 1.0, 1e-12);
    close(growth("--where 'dbh_cm < 20'")[0], 1.0, 1e-12);
    scratch.rows("change . --components --where 'dbh_cm >= 20'").with("component=ingrowth").has(&[("mean", 0.0)]);
}

#[test]
fn cleared_and_new_forest_are_land() {
    let scratch = stand();
    scratch.write("plots.csv", "plot_id,cycle,year,region,forest_share\nA,1,2010,R,1\nA,2,2015,R,1\nB,1,2010,R,1\nB,2,2015,R,0\nC,1,2010,R,0\nC,2,2015,R,1\nD,1,2010,R,0\nD,2,2015,R,0\n");
    scratch.append("trees.csv", "B,1,1,live,oak,30,10,2\nB,2,1,cut,oak,,,\nC,2,1,live,oak,10,10,0.4\n");
    let rows = scratch.rows("change . --components --variable volume,area");
    for (key, total) in [
        ("volume,component=land_left", -100.0),
        ("volume,component=land_entered", 20.0),
        ("volume,component=harvest", -200.0),
        ("area,component=land_left", -5.0),
        ("area,component=land_entered", 5.0),
        ("area,component=net", 0.0),
    ] {
        rows.with(&format!("variable={key}")).has(&[("total", total)]);
    }
}

#[test]
fn what_cannot_be_followed_is_refused() {
    stand().replace("trees.csv", "A,2,6", "A,2,1").fails("change . --components", 1, &["tree_id", "row 11", "row 7"]);
    stand().replace("trees.csv", "A,2,6", "A,2,").fails("change . --components", 1, &["tree_id", "row 11"]);
    stand().replace("trees.csv", "tree_id", "number").fails("change . --components", 1, &["tree_id"]);
    for flags in ["--pool deadwood", "--method difference", "--per-plot"] {
        stand().fails(&format!("change . --components {flags}"), 2, &["components"]);
    }
    let scratch = stand();
    for tree in 10..30 {
        scratch
            .append("trees.csv", &format!("B,1,{tree},live,oak,{tree},1,1\nB,2,{tree},live,oak,{},1,1\n", 42 - tree));
    }
    scratch.fails("change . --components", 1, &["tree_id is not permanent", "shrink"]);
}

#[test]
fn the_check_names_single_trees() {
    let scratch = stand();
    scratch.replace("trees.csv", "A,2,1,live,oak", "A,2,1,live,ash").replace("trees.csv", "live,oak,32", "live,oak,82");
    scratch.append(
        "trees.csv",
        "B,1,1,dead,oak,,,\nB,2,1,live,oak,9,1,0.02\nB,1,2,live,oak,30,1,0.5\nB,2,2,live,oak,20,1,0.3\n",
    );
    says(&scratch.csv("check ."), &["tree_changed_species", "tree_grew_absurdly", "tree_came_back", "tree_shrank"]);
}

/// Plots in one or two conditions, whose forest comes and goes. Unless `boundaries_move`, it does so stand by stand.
fn random_forest(dice: &mut Dice, boundaries_move: bool) -> (Scratch, Vec<String>) {
    let (mut plots, mut conditions) = (
        String::from("plot_id,cycle,year,region,cluster_id\n"),
        String::from("plot_id,cycle,condition_id,share,forest,owner\n"),
    );
    let mut trees = Vec::new();
    for (plot, cycle) in (0..12).flat_map(|plot| (1..=3).map(move |cycle| (plot, cycle))) {
        plots += &format!("{plot},{cycle},{},{},{}\n", 2000 + 6 * cycle + dice.below(3), plot % 2, plot / 4);
        let first = [1.0, 1.0, 0.6, 0.25][if boundaries_move { dice.below(4) } else { plot % 4 }];
        for (id, share) in [(1, first), (2, 1.0 - first)].into_iter().filter(|(_, share)| *share > 0.0) {
            let is_forest = dice.below(5) > 0 || (!boundaries_move && id == 2);
            conditions += &format!("{plot},{cycle},{id},{share},{is_forest},{}\n", dice.pick(&["state", "private"]));
            for tree in (0..6).map(|tree| tree + 10 * id).filter(|_| is_forest) {
                let status = dice.pick(&["live", "live", "live", "live", "dead", "cut", "gone"]);
                trees.push(format!(
                    "{plot},{cycle},{id},{tree},{status},s{},{},0.{}\n",
                    tree % 3,
                    dice.pick(&[10, 25]),
                    dice.below(999)
                ));
            }
        }
    }
    let scratch = Scratch::new();
    scratch
        .write("inventory.toml", STATUS)
        .write("plots.csv", plots)
        .write("conditions.csv", conditions)
        .write("areas.csv", "region,area_ha\n0,50\n1,70\n");
    (scratch, trees)
}

#[test]
fn rows_add_up_to_the_net_which_without_land_is_the_paired_change_in_any_order() {
    for seed in 0..12 {
        let mut dice = Dice(seed);
        let boundaries_move = seed >= 6;
        let (scratch, mut trees) = random_forest(&mut dice, boundaries_move);
        let write = |trees: &[String]| {
            for (part, rows) in trees.chunks(trees.len().div_ceil(3)).enumerate() {
                scratch.write(
                    &format!("trees/{part}.csv"),
                    format!("plot_id,cycle,condition_id,tree_id,status,species,per_ha,volume_m3\n{}", rows.concat()),
                );
            }
        };
        write(&trees);
        let flags =
            format!("--variable volume,stems {}", ["", "--variance clusters", "--from 1 --to 3"][seed as usize % 3]);
        let total = |rows: &Rows| rows.numbers("total").iter().sum::<f64>();
        for by in ["", "--by species"] {
            let rows = scratch.rows(&format!("change . --components {flags} {by}"));
            for paired in scratch.rows(&format!("change . {flags} {by}")).each() {
                let columns =
                    ["region", "cycle", "variable", "species"].into_iter().take(if by.is_empty() { 3 } else { 4 });
                let own = rows.with(
                    &columns.map(|column| format!("{column}={}", paired.cell(column))).collect::<Vec<_>>().join(","),
                );
                let [net, entered, left] =
                    ["net", "land_entered", "land_left"].map(|name| total(&own.with(&format!("component={name}"))));
                close(total(&own) - net, net, 1e-8);
                // Where part of a stand changed, the trees say more than the shares do.
                if !boundaries_move {
                    close(net - entered - left, paired.get("total"), 1e-8);
                }
            }
        }
        let command = format!("change . --components {flags} --by owner");
        let harvest = |command: &str| total(&scratch.rows(command).with("component=harvest"));
        close(harvest(&command), harvest(&format!("change . --components {flags}")), 1e-9);
        let in_order = scratch.csv(&command);
        dice.shuffle(&mut trees);
        write(&trees);
        assert_eq!(scratch.csv(&format!("{command} --threads 3")), in_order);
    }
}

#[test]
fn simulated_components_are_near_their_truth_and_leave_the_stocks_alone() {
    let scratch = Scratch::new();
    scratch.ok("simulate plain --plots 800 --regions 1 --cycles 2");
    scratch.ok("simulate forest --plots 800 --regions 1 --cycles 2 --components");
    assert_eq!(scratch.csv("estimate forest"), scratch.csv("estimate plain"));
    let rows = scratch.rows("change forest --components --variance clusters --uncertainty propagation");
    let truth = scratch.read("forest/truth.csv");
    let changes: Vec<Vec<&str>> =
        truth.lines().filter(|line| line.contains("/yr")).map(|line| line.split(',').collect()).collect();
    assert_eq!(changes.len(), rows.0.len());
    for cells in changes {
        let row = rows.with(&format!("component={},variable={}", cells[3], cells[5]));
        assert!(
            (row.get("total") - cells[8].parse::<f64>().unwrap()).abs() <= 3.5 * row.get("total_se"),
            "{cells:?} {row:?}"
        );
    }
    let paired =
        scratch.rows("change forest --pool live --variable carbon --variance clusters --uncertainty propagation");
    rows.with("component=net,variable=carbon")
        .has(&["total", "total_se", "factor_se"].map(|column| (column, paired.get(column))));
}
