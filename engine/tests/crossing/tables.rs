//! Writes a survey as an inventory folder.

use std::collections::BTreeMap;
use std::path::Path;

use chrono::Datelike;

use crate::axes::*;
use crate::landscape::{forest_since, land_use};
use crate::survey::{
    BASAL_AREA_FACTOR, CIRCLES, Condition, LARGE_DBH_CM, MIN_PLOTS_PER_STRATUM, PANELS, Record, Survey, Visit,
};

/// The text of each file, by its name.
#[derive(Default)]
struct Files(BTreeMap<&'static str, String>);

#[derive(Default)]
struct Line(Vec<(&'static str, String)>);

impl Line {
    fn of(visit: &Visit) -> Self {
        Self::default().cell("plot_id", visit.plot).cell("cycle", visit.cycle + 1)
    }

    fn header(&self) -> String {
        self.0.iter().map(|cell| cell.0).collect::<Vec<_>>().join(",") + "\n"
    }

    fn cell(self, column: &'static str, value: impl ToString) -> Self {
        self.cell_if(true, column, Some(value))
    }

    fn cell_if(mut self, has_column: bool, column: &'static str, value: Option<impl ToString>) -> Self {
        if has_column {
            self.0.push((column, value.map_or(String::new(), |value| value.to_string())));
        }
        self
    }
}

impl Files {
    fn add(&mut self, file: &'static str, line: Line) {
        let text = self.0.entry(file).or_insert_with(|| line.header());
        *text += &(line.0.into_iter().map(|cell| cell.1).collect::<Vec<_>>().join(",") + "\n");
    }
}

pub fn write(survey: &Survey, folder: &Path) {
    let with = &survey.with;
    let mut files = Files::default();
    files.0.insert("inventory.toml", settings(with));
    let any_tree = survey.plots.iter().flatten().find_map(|visit| visit.trees.first()).unwrap();
    // The pool is there even if no log was found.
    files.0.insert("deadwood.csv", record_line(with, &Visit::default(), any_tree).header());
    for visit in survey.plots.iter().flatten() {
        add_visit(&mut files, with, visit);
    }
    for area in &survey.areas {
        let line = Line::default().cell("region", area.region).cell("year", area.year).cell("area_ha", area.ha);
        files.add("areas.csv", line.cell_if(with.areas != Areas::Exact, "area_se", Some(area.se)));
    }
    for (&(region, cycle, stratum), size) in survey.strata.iter().filter(|_| with.has_strata_table()) {
        let line = Line::default().cell("region", region).cell("cycle", cycle + 1).cell("stratum", stratum);
        files.add("strata.csv", line.cell(if with.strata == Strata::Points { "points" } else { "area_ha" }, size));
    }
    std::fs::create_dir_all(folder).unwrap();
    for (name, text) in files.0 {
        std::fs::write(folder.join(name), text).unwrap();
    }
}

fn add_visit(files: &mut Files, with: &Combination, visit: &Visit) {
    let has_share = with.covers_all_land() && !with.has_conditions();
    let year = if with.timing == Timing::Dates { visit.date.to_string() } else { visit.date.year().to_string() };
    let line = Line::of(visit)
        .cell("year", year)
        .cell("region", visit.region)
        .cell("county", visit.county)
        .cell_if(with.has_weights(), "stands_for", Some(visit.weight))
        .cell("in_population", visit.in_population)
        .cell("relocated", visit.relocated)
        .cell_if(true, "cluster_id", visit.cluster.map(|cluster| format!("{}{cluster}", visit.region)))
        .cell_if(with.strata != Strata::One, "stratum", Some(visit.stratum))
        .cell_if(with.timing == Timing::IntervalYears, "interval_years", visit.interval_years)
        .cell_if(matches!(with.tally, Tally::Fixed | Tally::LargeTrees), "area_ha", Some(visit.area_ha))
        .cell_if(with.tally == Tally::LargeTrees, "large_tree_area_ha", Some(visit.large_tree_area_ha))
        .cell_if(true, "deadwood_area_ha", visit.deadwood_area_ha)
        .cell_if(has_share, "forest_share", Some(visit.forest_share()));
    files.add("plots.csv", if with.has_conditions() { line } else { with_land(line, with, &visit.conditions[0]) });
    for condition in visit.conditions.iter().filter(|_| with.has_conditions()) {
        let line = Line::of(visit)
            .cell("condition_id", condition.id)
            .cell("share", condition.share)
            .cell("forest", condition.forest);
        files.add("conditions.csv", with_land(line, with, condition));
    }
    for ((earlier, later), share) in visit.overlaps.iter().filter(|_| with.land == Land::Overlaps && !visit.relocated) {
        let line = Line::of(visit).cell("previous_condition_id", earlier).cell("condition_id", later);
        files.add("overlaps.csv", line.cell("share", share));
    }
    for record in &visit.trees {
        let line = record_line(with, visit, record).cell("tree_id", record.id).cell("status", record.tree.status);
        files.add("trees.csv", line.cell_if(with.tally == Tally::PerHa, "per_ha", Some(record.per_ha)));
    }
    for record in &visit.logs {
        files.add("deadwood.csv", record_line(with, visit, record));
    }
}

fn with_land(line: Line, with: &Combination, condition: &Condition) -> Line {
    let entry = condition.access.map(|is_let_in| if is_let_in { "granted" } else { "refused" });
    line.cell("owner", condition.owner)
        .cell("tenure", condition.tenure())
        .cell_if(with.response != Response::Full, "entry", entry)
        .cell_if(with.conversion == Conversion::Recorded, "planted_in", forest_since(condition.owner))
        .cell_if(with.conversion == Conversion::Recorded, "former_use", Some(land_use(condition.owner)))
        .cell_if(true, "shrubs_per_ha", condition.shrubs_per_ha)
}

fn record_line(with: &Combination, visit: &Visit, record: &Record) -> Line {
    Line::of(visit)
        .cell_if(with.has_conditions(), "condition_id", record.condition)
        .cell("species", record.tree.species)
        .cell("dbh_cm", record.tree.dbh_cm())
        .cell_if(true, "height_m", record.tree.height_m())
        .cell("volume_m3", record.tree.volume)
}

fn settings(with: &Combination) -> String {
    let circles = CIRCLES.map(|(from, ha)| format!("{{ from_dbh_cm = {from}, area_ha = {ha} }}")).join(", ");
    let land = if with.has_conditions() { "conditions" } else { "plots" };
    let has_shrubs = with.pool == Pool::Shrubs || (with.pool == Pool::All && !with.uses_a_record_column());
    let is_climate = with.question == Question::Climate;
    let variable = if is_climate { "carbon" } else { "volume" };
    let lines = [
        (true, "tables.trees.columns.tree_status = 'status'"),
        (is_climate, "pools.live.carbon = 'trees.volume_m3'\npools.deadwood.carbon = 'deadwood.volume_m3'"),
        (has_shrubs, &format!("pools.shrubs.{variable} = '{land}.shrubs_per_ha'")),
        (true, &format!("[design]\nwindow = {PANELS}")),
        (with.land == Land::ShareOfForest, "plot_area = 'forest'"),
        (with.land == Land::ShareOfWhole || with.has_conditions(), "plot_area = 'whole'"),
        (with.tally == Tally::LargeTrees, &format!("large_tree_dbh_cm = {LARGE_DBH_CM}")),
        (with.tally == Tally::Circles, &format!("circles = [{circles}]")),
        (with.tally == Tally::Angle, &format!("basal_area_factor = {BASAL_AREA_FACTOR}")),
        (with.period == Period::Periodic, "schedule = 'periodic'"),
        (with.is_stratified(), "sampling = 'stratified'"),
        (with.thin_strata == ThinStrata::Merged, &format!("min_plots_per_stratum = {MIN_PLOTS_PER_STRATUM}")),
        (with.has_weights(), "weight = 'stands_for'"),
        (with.weighs_in_hectares(), "weight_unit = 'ha'"),
        (with.response != Response::Full, "measured = \"entry <> 'refused'\""),
        (with.response == Response::WithinTenure, "measured_within = 'tenure'"),
        (with.variance == Variance::Clusters, "variance = 'clusters'"),
        (with.multiplier == Multiplier::Student, "multiplier = 'student'"),
        (with.timing == Timing::Dates, "interval = 'dates'"),
        (with.conversion == Conversion::Short, &format!("conversion_years = {}", with.conversion_years())),
        (with.conversion == Conversion::Recorded, "forest_since = 'planted_in'\nland_use = 'former_use'"),
    ];
    lines.iter().filter(|line| line.0).map(|line| format!("{}\n", line.1)).collect()
}
