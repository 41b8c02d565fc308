//! Estimates, changes, plot values and error budgets for people.

use std::collections::BTreeSet;

use nfi_engine::{Flag, Language, Results};
use rayon::prelude::*;

use super::layout::{Layout, paragraph};
use super::rows::Rows;

/// Rows of an error budget beyond this are left to its file.
const BUDGET_ROWS: usize = 40;

pub(super) fn add_flags(layout: &mut Layout, rows: &Rows) {
    layout.text("flags", rows.texts("flags").map(|flags| Flag::all_in(&flags).map(Flag::letter).collect()));
}

pub(super) fn explain_flags(rows: &Rows) -> String {
    let cells: BTreeSet<String> = rows.texts("flags").collect();
    let used: BTreeSet<Flag> = cells.iter().flat_map(|cell| Flag::all_in(cell)).collect();
    let explain = |flag: Flag| {
        let hint = if flag == Flag::SmallDomain { "; use --multiplier student" } else { "" };
        paragraph(&format!("{}  {}: {}{hint}", flag.letter(), flag.name(), flag.meaning(Language::English)))
    };
    used.into_iter().map(explain).collect()
}

fn title(rows: &Rows) -> String {
    let name = rows.first("pool");
    let pool = match name.as_str() {
        "live" => "Live trees",
        "deadwood" => "Dead wood",
        "all" => "All pools",
        other => &other.replace('_', " ").replace("deadwood", "dead wood"),
    };
    let (first, rest) = pool.split_at(pool.ceil_char_boundary(1));
    let per = match rows.first("per").as_str() {
        "" | "area" | "total" => String::new(),
        _ if is_named_mean(rows) => String::new(),
        per => format!(" per {per}"),
    };
    format!("{}{rest}: {}{per}", first.to_uppercase(), rows.first("variable"))
}

fn shown_unit(rows: &Rows) -> String {
    pretty(&rows.first("unit"))
}

fn pretty(unit: &str) -> String {
    unit.replace("m3", "m³").replace("m2", "m²").replace("CO2", "CO₂")
}

fn keys<'a>(rows: &Rows<'a>) -> Vec<&'a str> {
    rows.columns_before("pool")
}

pub(crate) fn estimates(results: &Results) -> String {
    let all = Rows::of(results);
    let mut text: String = all.sections(&["pool", "variable"]).par_iter().map(estimate_section).collect();
    text.push_str(match (all.len(), all.has("significant")) {
        (0, _) => "No rows.\n",
        (_, true) => "± is the 95% bound, and * marks a significant change, whose bounds exclude zero.\n",
        (_, false) => "± is the 95% bound, and RSE the relative standard error.\n",
    });
    if is_grouped(&all) && all.len() > 0 {
        text.push_str("A group's plots are those with a value in it, of all the plots of the sample.\n");
    }
    text + &explain_flags(&all)
}

fn is_grouped(rows: &Rows) -> bool {
    let is_group = |key: &&str| !["region", "cycle", "year", "component"].contains(key);
    !rows.has("direct_mean") && !is_climate(rows) && keys(rows).iter().any(is_group)
}

fn is_climate(rows: &Rows) -> bool {
    keys(rows) == ["region", "year", "land", "component"]
}

fn is_named_mean(rows: &Rows) -> bool {
    let names = ["mean_dbh", "quadratic_mean_dbh", "mean_height", "lorey_height"];
    rows.has("per") && rows.first("total").is_empty() && names.contains(&rows.first("variable").as_str())
}

fn mean_header(rows: &Rows) -> String {
    let unit = shown_unit(rows);
    let (amount, yearly) = unit.strip_suffix("/yr").map_or((unit.as_str(), ""), |amount| (amount, "/yr"));
    let per_unit = pretty(&rows.first("per_unit")).replace("stems", "stem");
    match rows.first("per").as_str() {
        _ if is_named_mean(rows) => format!("mean {unit}"),
        "" | "area" if rows.first("variable") == "area" => "share of region".to_owned(),
        "" | "area" => format!("mean {amount}/ha{yearly}"),
        "total" if rows.first("method") == "difference" => "share/yr".to_owned(),
        "total" => "share".to_owned(),
        per if per_unit.is_empty() => format!("{unit} per {per}"),
        _ => format!("{unit} per {per_unit}"),
    }
}

fn estimate_section(rows: &Rows) -> String {
    let (unit, is_change) = (shown_unit(rows), rows.has("from_year") && !is_climate(rows));
    let mut layout = rows.keyed(["region"]);
    if is_change {
        layout.key("years", rows.texts("from_year").zip(rows.texts("year")).map(|(from, to)| format!("{from}-{to}")));
    }
    let unsaid: &[&str] = if is_change {
        &["cycle", "year"]
    } else if is_climate(rows) && rows.first("component") != "gains" {
        &["component"]
    } else if rows.has("model") {
        &["cycle"]
    } else {
        &[]
    };
    for column in keys(rows).into_iter().skip(1).filter(|column| !unsaid.contains(column)) {
        layout.key(column, rows.labels(column));
    }
    let plots = rows.fixed("n_nonzero", 0, "").zip(rows.fixed("n_plots", 0, ""));
    let is_grouped = is_grouped(rows);
    layout.numbers("plots", plots.map(|(own, all)| if is_grouped { format!("{own} of {all}") } else { all }));
    // The names of components take its room.
    let is_split = keys(rows).contains(&"component");
    layout.numbers(
        "up/down",
        rows.texts("n_up")
            .zip(rows.texts("n_down"))
            .map(|(up, down)| if up.is_empty() || is_split { String::new() } else { format!("{up}/{down}") }),
    );
    let errors = rows.values("direct_se").into_iter().zip(rows.values("direct_mean"));
    layout.numbers("direct", rows.rounded("direct_mean"));
    layout.numbers(
        "its RSE",
        errors.map(|(se, mean)| {
            Some(100.0 * se / mean.abs())
                .filter(|rse| rse.is_finite())
                .map_or_else(String::new, |rse| format!("{rse:.1}%"))
        }),
    );
    layout.numbers(&mean_header(rows), rows.bounded("mean", "mean_high"));
    layout.numbers(&format!("total {unit}"), rows.bounded("total", "total_high"));
    layout
        .text("", rows.texts("significant").map(|significant| if significant == "true" { "*" } else { "" }.to_owned()));
    if rows.values("factor_se").iter().any(|se| *se > 0.0) {
        let halves = rows
            .values("combined_high")
            .into_iter()
            .zip(rows.values("combined_low"))
            .map(|(high, low)| (high - low) / 2.0);
        layout.numbers("with factors", rows.margins("total", halves));
    }
    if !is_change && !is_climate(rows) {
        layout.numbers("RSE", rows.fixed("rse_pct", 1, "%"));
    }
    let mut fits = Vec::from_iter(rows.fixed("r_squared", 2, ""));
    fits.dedup();
    let fit = if let [only] = fits.as_slice() {
        format!(", R² {only}")
    } else {
        layout.numbers("R²", rows.fixed("r_squared", 2, ""));
        String::new()
    };
    add_flags(&mut layout, rows);
    layout.render(&if is_change {
        format!("{}, change per year ({})", title(rows), rows.first("method"))
    } else if is_climate(rows) && rows.first("variable") == "area" {
        "Area; for cleared land, that of the year".to_owned()
    } else if is_climate(rows) {
        format!("{}, change in the year; a gain is positive", title(rows))
    } else if rows.has("direct_mean") {
        format!("{}, assisted ({}{fit})", title(rows), rows.first("model"))
    } else {
        title(rows)
    })
}

pub(crate) fn plots(results: &Results) -> String {
    let all = Rows::of(results);
    let section = |rows: &Rows| {
        let mut layout = rows.keyed(keys(rows).into_iter().filter(|column| *column != "from_cycle"));
        for (header, column) in [("before", "from_value"), ("value", "value"), ("per year", "change_per_year")] {
            layout.numbers(header, rows.rounded(column));
        }
        add_flags(&mut layout, rows);
        layout.render(&format!("{}, {}", title(rows), shown_unit(rows)))
    };
    all.sections(&["pool", "variable"]).iter().map(section).collect::<String>() + &explain_flags(&all)
}

/// The rows that rest on factors; of a long result, the latest year and then only `ALL`.
pub(crate) fn budget(results: &Results) -> String {
    let mut rows = Rows::of(results).retain("unstated_pct", |share| !share.is_empty());
    let (count, keys) = (rows.len(), rows.columns_before("sampling_pct"));
    let last_year = rows.values("year").into_iter().fold(f64::NAN, f64::max).to_string();
    for (column, kept) in [("year", last_year.as_str()), (keys[0], "ALL")] {
        if rows.len() > BUDGET_ROWS / 2 {
            rows = rows.retain(column, |cell| cell == kept);
        }
    }
    if count == 0 {
        return String::new();
    }
    let more = if rows.len() < count || rows.len() > BUDGET_ROWS {
        "--budget FILE writes the shares of the variance for every row.\n"
    } else {
        ""
    };
    if rows.len() == 0 || rows.len() > BUDGET_ROWS {
        return format!("\n{more}");
    }
    let keys = || keys.iter().copied().filter(|column| !["cycle", "unit", "total", "from_year"].contains(column));
    let factors = ["density", "bef", "root_ratio", "carbon_fraction", "equation", "bcef"];
    let (mut shares, mut unstated) = (rows.keyed(keys()), rows.keyed(keys()));
    let mut has_unstated = false;
    for part in ["sampling"].into_iter().chain(factors) {
        let is_used = |column: &String| rows.values(column).iter().any(|share| *share > 0.0);
        if let Some(column) = Some(format!("{part}_pct")).filter(is_used) {
            shares.numbers(part, rows.fixed(&column, 1, "%"));
        }
        if let Some(column) = Some(format!("unstated_{part}_pct")).filter(is_used) {
            unstated.numbers(part, rows.fixed(&column, 1, "%"));
            has_unstated = true;
        }
    }
    let unstated = if has_unstated {
        unstated.render("Share of the total whose factor states no uncertainty")
    } else {
        String::new()
    };
    format!("\n{}\n{more}", (shares.render("Share of the variance") + &unstated).trim_end())
}
