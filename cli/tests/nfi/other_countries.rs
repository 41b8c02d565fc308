//! Italy, Barcelona, Rhode Island and the assisted inventories against results from outside.

use crate::real_data::shared;
use crate::support::{Rows, close, expected};

const ACRE: f64 = 0.40468564224;
const SHORT_TON: f64 = 0.90718474;

/// `unit` is the expected figure's, in the found one's.
#[track_caller]
fn agree(found: &Rows, wanted: &Rows, columns: &[&str], unit: f64, tolerance: f64) {
    for column in columns {
        match wanted.cell(column).as_str() {
            "" => assert_eq!(found.cell(column), "", "{column} of {wanted:?}"),
            // An error of zero comes from R with rounding.
            _ if wanted.get(column).abs() < 1e-7 => assert!(found.get(column).abs() < 1e-7, "{found:?}"),
            _ => close(found.get(column) / unit, wanted.get(column), tolerance),
        }
    }
}

fn unit(row: &Rows) -> f64 {
    let units = [("acre", ACRE), ("ft3", 0.028316846592), ("short ton", SHORT_TON), ("t", 1.0)];
    units.into_iter().find(|(name, _)| row.cell("unit").starts_with(name)).unwrap().1
}

#[test]
#[ignore = "needs the shared data"]
fn italy_from_its_raw_files() {
    let scratch = shared("italy");
    let rows = scratch.rows("estimate italy --variable volume,carbon,increment,felled,biomass,stems");
    for row in expected("italy").each() {
        let output = match row.cell("variable").as_str() {
            "Vapv_ha" => "live,variable=volume".to_owned(),
            "Capv_ha" => "live,variable=carbon".to_owned(),
            "ICVapv_ha" => "live,variable=increment".to_owned(),
            "Vut_ha" => "live,variable=felled".to_owned(),
            dead => dead.replace("dead_", "deadwood,variable="),
        };
        let found = rows.with(&format!("region={},pool={output}", row.cell("region")));
        agree(&found, &row, &["n_plots", "mean", "mean_se", "total", "total_se"], 1.0, 1e-9);
    }
    assert!(!scratch.ok("estimate italy").err.contains("warning"));
}

#[test]
#[ignore = "needs the shared data"]
fn barcelonas_stocks_and_components() {
    let scratch = shared("barcelona");
    let stocks = || {
        let rows = scratch.rows("estimate barcelona --variable basal_area");
        for row in expected("barcelona").with("variable=basal_area").each() {
            agree(
                &rows.with(&format!("cycle={}", row.cell("cycle"))),
                &row,
                &["n_plots", "mean", "mean_se"],
                1.0,
                1e-8,
            );
        }
    };
    stocks();
    let rows = scratch.rows("change barcelona --variable basal_area --components");
    for row in expected("barcelona").each() {
        let found = |component: &str| rows.with(&format!("cycle={},component={component}", row.cell("cycle")));
        match row.cell("variable").as_str() {
            "basal_area" => {}
            "survivor_growth_own_weights" => close(
                found("survivor_growth").get("mean") + found("threshold_shift").get("mean"),
                row.get("mean"),
                1e-9,
            ),
            "loss" => close(-found("mortality").get("mean") - found("lost").get("mean"), row.get("mean"), 1e-9),
            "loss_dead" => [("mean", -1.0), ("mean_se", 1.0)]
                .into_iter()
                .for_each(|(column, sign)| agree(&found("mortality"), &row, &[column], sign, 1e-9)),
            name => agree(&found(name.trim_end_matches("_change")), &row, &["n_plots", "mean", "mean_se"], 1.0, 1e-9),
        }
    }
    let settings = |design: &str, columns: &str| {
        format!(
            "[design]\nschedule = 'periodic'\n{design}\n[tables.trees]\ncolumns = {{ tree_status = 'status', {columns} }}"
        )
    };
    let circles = [(7.5, 5), (12.5, 10), (22.5, 15), (42.5, 25)]
        .map(|(from, radius)| format!("{{ from_dbh_cm = {from}, radius_m = {radius} }}"));
    scratch.write(
        "barcelona/inventory.toml",
        settings(&format!("circles = [{}]", circles.join(", ")), "per_ha = { sql = 'null' }"),
    );
    stocks();
    scratch.write(
        "barcelona/inventory.toml",
        settings("", "tree_id = { sql = \"order_now || case status when 'live' then '' else tree_id end\" }"),
    );
    scratch.fails("change barcelona --variable basal_area --components", 1, &["tree_id"]);
}

#[test]
#[ignore = "needs the shared data"]
fn koreas_tree_numbers_are_not_permanent() {
    let scratch = shared("donghae-workbooks");
    scratch.ok("import korea donghae-workbooks -o korea");
    scratch.fails("change korea --components", 1, &["tree_id"]);
    assert!(!scratch.csv("check korea").contains("tree_changed_species"));
}

#[test]
#[ignore = "needs the shared data"]
fn rhode_islands_stocks() {
    let scratch = shared("rhode-island");
    scratch.ok("import fia rhode-island --year 2018 -o ri");
    for by in ["", "OWNGRPCD", "FORTYPGRPCD"] {
        let variables = "area,stems,volume,biomass_above,biomass_below,carbon,carbon_above,carbon_below";
        let rows = scratch.rows(&format!(
            "estimate ri --variable {variables} {}",
            if by.is_empty() { String::new() } else { format!("--by {by}") }
        ));
        for row in ["area", "live", "standing-dead", "pools"]
            .into_iter()
            .flat_map(|name| expected(&format!("fia-{name}")).each().collect::<Vec<_>>())
        {
            let (what, group) = (row.cell("what"), row.cell("group").replace("all", "region=ALL"));
            if !group.starts_with(if by.is_empty() { "region" } else { by }) {
                continue;
            }
            let what = what
                .trim_end_matches("_modelled")
                .replace("down_dead_", "down-deadwood_")
                .replace("dead_", "deadwood_")
                .replace("forest_", "live_");
            let (pool, variable) = what.split_once('_').unwrap();
            let found = rows.with(&format!("region=ALL,{group},pool={},variable={variable}", pool.replace('-', "_")));
            agree(&found, &row, &["total", "total_se"], unit(&row), 1e-6);
            if variable != "area" {
                agree(&found, &row, &["mean", "mean_se"], unit(&row) / ACRE, 1e-6);
            }
        }
    }
    assert_eq!(
        scratch
            .rows("check ri")
            .with("severity=warning")
            .texts("code")
            .iter()
            .filter(|code| !["thin_stratum", "few_plots"].contains(&code.to_string().as_str()))
            .count(),
        0
    );
    scratch.fails("import fia rhode-island --year 1999 -o other", 1, &["2013", "2018"]);
}

#[test]
#[ignore = "needs the shared data"]
fn rhode_islands_components() {
    let scratch = shared("rhode-island");
    scratch.ok("import fia rhode-island --year 2018 --for change -o ri");
    let rows = scratch
        .rows("change ri --components --variable stems,volume,biomass_above,carbon_above,area")
        .with("region=ALL");
    for variable in ["stems", "volume", "biomass_above", "carbon_above"] {
        let wanted = |what: &str| expected("fia-ledger").with(&format!("what={what}_{variable}"));
        let found = |component: &str| rows.with(&format!("variable={variable},component={component}"));
        for (what, component, sign) in [
            ("survivor_growth", "survivor_growth", 1.0),
            ("ingrowth", "ingrowth", 1.0),
            ("reversion", "land_entered", 1.0),
            ("mortality", "mortality", -1.0),
            ("harvest", "harvest", -1.0),
            ("diversion", "land_left", -1.0),
            ("net_change", "net", 1.0),
        ] {
            agree(&found(component), &wanted(what), &["total"], sign * unit(&wanted(what)), 1e-6);
            agree(&found(component), &wanted(what), &["total_se"], unit(&wanted(what)), 1e-6);
        }
        let before = wanted("growth_before_death").get("total") + wanted("growth_before_removal").get("total");
        close(found("growth_before_loss").get("total") / unit(&wanted("harvest")), before, 1e-6);
    }
    let area = expected("fia-area-change").with("what=net_area_change");
    agree(&rows.with("variable=area,component=net"), &area.each().next().unwrap(), &["total", "total_se"], ACRE, 1e-6);
}

#[test]
#[ignore = "needs the shared data"]
fn assisted_estimates_match_r() {
    let heights = "height_mean_m,height_sd_m,height_max_m,height_q75_m";
    for (name, columns) in [
        ("grisons-means", heights),
        ("grisons-points", heights),
        ("norway", "canopy_height"),
        ("stands", "canopy_height"),
    ] {
        let scratch = shared(name);
        for of_model in expected(&format!("assisted-{name}"))
            .0
            .chunk_by(|a, b| a["model"] == b["model"])
            .map(|rows| Rows(rows.to_vec()))
        {
            let model = of_model.cell("model");
            let rows = scratch.rows(&format!("estimate {name} --assist {columns} --district district --model {model}"));
            for row in of_model.each() {
                let found = rows.with(&format!("district={}", row.cell("district")));
                agree(&found, &row, &["n_plots", "mean", "mean_se"], 1.0, if model == "eblup" { 1e-5 } else { 1e-9 });
            }
            for row in of_model.with("district=ALL").each() {
                agree(
                    &scratch.rows(&format!("estimate {name} --assist {columns}")),
                    &row,
                    &["mean", "mean_se"],
                    1.0,
                    1e-9,
                );
            }
        }
    }
}
