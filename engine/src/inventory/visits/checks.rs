//! What every run checks in the plots table.

use rayon::prelude::*;

use super::share_checks::check_shares;
use super::{ALL, Pair, Visits};
use crate::diagnose::wording::quoted;
use crate::diagnose::{Finding, Journal, Phrase, facts, kinds};
use crate::inventory::Inventory;
use crate::inventory::folder::PLOT_COLUMNS;
use crate::inventory::settings::{LARGEST_PLOT_HA, PlotArea};
use crate::read::{BLANK, Table, cell};
use crate::request::Pool;

/// A visit may be made a year before or after the one that it is listed under.
const YEARS_OFF: f64 = 2.0;

pub(crate) fn check_visits(inventory: &Inventory, visits: &Visits, journal: &mut Journal) {
    let needs_area = |records: &Option<Table>| records.as_ref().is_some_and(|table| !table.has("per_ha"));
    let trees_need_area = needs_area(&inventory.trees) && !inventory.settings.design.weighs_by_diameter();
    let checks: [&(dyn Fn(&mut Journal) + Sync); _] = [
        &|journal| plot_areas(visits, "area_ha", trees_need_area, journal),
        &|journal| intervals(visits, journal),
        &|journal| plot_areas(visits, "large_tree_area_ha", trees_need_area, journal),
        &|journal| plot_areas(visits, "deadwood_area_ha", needs_area(&inventory.deadwood), journal),
        &|journal| check_shares(visits, journal),
        &|journal| names(inventory, visits, journal),
        &|journal| unused_settings(inventory, visits, journal),
        &|journal| regions_and_strata(visits, journal),
    ];
    let mut found = checks.map(|check| (check, Journal::default()));
    found.par_iter_mut().with_max_len(1).for_each(|(check, journal)| check(journal));
    for (_, found) in found {
        journal.merge(found);
    }
}

fn regions_and_strata(visits: &Visits, journal: &mut Journal) {
    let reserved = visits.regions.iter().position(|region| region == ALL);
    let has_strata = visits.strata.len() > 1;
    for (row, visit) in visits.list.iter().enumerate().filter(|(_, visit)| visit.kept) {
        if Some(visit.region as usize) == reserved {
            journal.add(&kinds::RESERVED_REGION, visits.frame.address(row, "region"), || {
                format!("a region cannot be called {ALL}")
            });
        }
        if has_strata && visit.in_population && visit.stratum == BLANK {
            journal.add(&kinds::BLANK_STRATUM, visits.frame.address(row, "stratum"), || {
                format!("{} has no stratum", visits.describe(row))
            });
        }
    }
}

fn plot_areas(visits: &Visits, column: &str, is_needed: bool, journal: &mut Journal) {
    let frame = &visits.frame;
    let areas = frame.numbers(column).unwrap_or_default().iter().enumerate();
    for (row, &area) in areas.filter(|(_, area)| !(**area > 0.0 && **area <= LARGEST_PLOT_HA)) {
        let is_forest = || visits.list[row].in_population && visits.tallied_share(row) != 0.0;
        if area < 0.0 || area.is_infinite() {
            journal.bad_measurement(frame.address(row, column), area);
        } else if area > LARGEST_PLOT_HA {
            journal.add(&kinds::UNIT_SLIP, frame.address(row, column), || {
                format!("a plot of {area} ha looks like square metres")
            });
        } else if is_needed && (area == 0.0 || column == "area_ha") && is_forest() {
            let found = if area == 0.0 { "zero" } else { "blank" };
            journal.add(&kinds::ZERO_AREA, frame.address(row, column), || {
                format!("{} is in the population, but its {column} is {found}", visits.describe(row))
            });
        }
    }
}

fn intervals(visits: &Visits, journal: &mut Journal) {
    for (row, &years) in visits.frame.numbers("interval_years").unwrap_or_default().iter().enumerate() {
        let address = || visits.frame.address(row, "interval_years");
        if years < 0.0 || years.is_infinite() {
            journal.bad_measurement(address(), years);
        } else if let Some(earlier) = visits.previous(row).filter(|_| visits.list[row].in_panels) {
            let Pair { earlier, later } = Pair { earlier, later: row }.map(|visit| visits.list[visit].year);
            if (years - f64::from(later - earlier)).abs() > YEARS_OFF {
                journal.add(&kinds::IMPOSSIBLE_INTERVAL, address(), || {
                    format!("{years} years cannot lie between {earlier} and {later}")
                });
            }
        } else if years > 60.0 {
            journal.add(&kinds::UNIT_SLIP, address(), || format!("{years} years looks like months or days"));
        }
    }
}

/// Whether plot areas are of the forest part or of the whole, and a note if that had to be worked out.
pub(crate) fn plot_area(inventory: &Inventory, visits: &Visits, areas: &[f64]) -> (PlotArea, Option<Finding>) {
    if let Some(set) = inventory.settings.design.plot_area.or((!visits.has_shares()).then_some(PlotArea::Whole)) {
        return (set, None);
    }
    let measured = || (0..areas.len()).filter(|&visit| visits.list[visit].is_sampled(Pool::Live) && areas[visit] > 0.0);
    // Rounded shares that add up to 1 may miss it.
    let is_full = |visit: &usize| visits.forest_share(*visit) > 0.999;
    let full: foldhash::HashSet<u64> = measured().filter(is_full).map(|visit| areas[visit].to_bits()).collect();
    let partial: Vec<usize> = measured().filter(|visit| !is_full(visit) && visits.forest_share(*visit) > 0.0).collect();
    // Where dead wood was tallied on no fully forested plot, the trees' areas tell.
    let of_trees = visits.frame.numbers("area_ha").filter(|of_trees| !std::ptr::eq(*of_trees, areas));
    if let Some(of_trees) = of_trees.filter(|_| full.is_empty()) {
        return plot_area(inventory, visits, of_trees);
    }
    let like_full = partial.iter().filter(|&&visit| full.contains(&areas[visit].to_bits())).count();
    let visits = partial.len();
    if visits == 0 {
        return (PlotArea::Whole, None);
    }
    if 2 * like_full > visits {
        let taken = Phrase("the whole plot, since they have the area of fully forested ones", "조사원 전체의 면적");
        return (PlotArea::Whole, Some(Finding::of(facts::PlotAreaTaken { visits, taken, other: "forest" })));
    }
    let taken = Phrase("the forest part alone", "산림 부분만의 면적");
    (PlotArea::Forest, Some(Finding::of(facts::PlotAreaTaken { visits, taken, other: "whole" })))
}

/// Names a column that looks like a weight, and the tables and settings that the design has no use for.
fn unused_settings(inventory: &Inventory, visits: &Visits, journal: &mut Journal) {
    const WEIGHTS: [&str; 12] = [
        "w",
        "wt",
        "wgt",
        "expns",
        "expansion",
        "expansionfactor",
        "representedarea",
        "gewicht",
        "poids",
        "peso",
        "vekt",
        "가중치",
    ];
    let design = &inventory.settings.design;
    let is_weight = |column: &&str| {
        let key = cell::column_key(column);
        (key.contains("weight") || WEIGHTS.contains(&key.as_str())) && !inventory.plots.feeds(column)
    };
    if let Some(column) = inventory.plots.columns().find(is_weight).filter(|_| design.weight.is_none()) {
        journal.push(facts::UnusedWeight { column: column.to_owned() });
    }
    let in_hectares = design.weighs_in_hectares();
    for table in [&inventory.areas, &inventory.strata].into_iter().flatten().filter(|_| in_hectares) {
        journal.push(facts::AreaFromWeights { table: table.name });
    }
    if design.min_plots_per_stratum.is_some() && (inventory.strata.is_none() || in_hectares) {
        journal.push(facts::NoStrataToJoin {});
    }
    if design.measured_within.is_some() && !visits.has_shares() && !in_hectares {
        journal.push(facts::NoGapsToFill {});
    }
}

/// A misspelt optional column or stratum would otherwise pass for an absent one.
fn names(inventory: &Inventory, visits: &Visits, journal: &mut Journal) {
    let table = &inventory.plots;
    for standard in PLOT_COLUMNS.iter().filter(|standard| !table.has(standard)) {
        // `status` is a word of its own, and no slip for `stratum`.
        let is_meant = |name: &str| PLOT_COLUMNS.contains(&name) || name == "status";
        let is_near = |name: &&str| !is_meant(name) && strsim::damerau_levenshtein(name, standard) <= 2;
        if let Some(near) = table.columns().find(is_near) {
            journal.push(facts::NearColumn { column: near.to_owned(), standard });
        }
    }
    if inventory.settings.design.large_tree_dbh_cm.is_some() && !table.has("large_tree_area_ha") {
        journal.push(facts::NoLargePlot {});
    }
    for (column, labels) in
        ["region", "stratum"].into_iter().filter_map(|column| Some((column, &visits.frame.text(column)?.labels)))
    {
        let mut spellings: Vec<(String, &str)> = labels
            .iter()
            .filter(|label| label.contains(char::is_alphabetic))
            .map(|label| (cell::column_key(label), label))
            .collect();
        spellings.sort_unstable();
        for pair in spellings.windows(2).filter(|pair| pair[0].0 == pair[1].0).take(5) {
            let (one, other) = (quoted(pair[0].1), quoted(pair[1].1));
            if column == "region" && cell::is_same_name(pair[0].1, pair[1].1) {
                journal.push(facts::RegionSpelledTwice { one, other });
            } else {
                journal.push(facts::NearNames { column, one, other });
            }
        }
    }
    let merged = inventory.settings.design.merge_strata.iter().flat_map(|merge| &merge.regions);
    for region in merged.filter(|region| !visits.regions.contains(region)) {
        journal.push(facts::UnusedMerge { region: region.clone() });
    }
}
