//! The imported tables as files.

use std::collections::BTreeMap;
use std::path::Path;

use super::plots::{Plots, written_cluster};
use super::records::{LARGE_TREE_DBH_CM, Record};
use crate::diagnose::wording::owned;
use crate::diagnose::{Error, Journal, Result, facts};
use crate::inventory::{AREA_COLUMNS, Areas};
use crate::output::{replace_file, write_csv, write_parquet};
use crate::read::{Reading, Table, cell};
use crate::table::Columns;

const CHUNK_ROWS: usize = 1 << 16;

/// Cycles are numbers in every table, if they are numbers in the workbooks.
fn add_keys<'a>(columns: &mut Columns, keys: impl Iterator<Item = (&'a str, &'a str)> + Clone, plots: &Plots) {
    columns.text("plot_id", keys.clone().map(|(plot, _)| plot));
    if plots.visits.iter().all(|visit| visit.general.text("cycle").parse::<i64>().is_ok()) {
        columns.optional_integers("cycle", keys.map(|(_, cycle)| cycle.parse().ok()));
    } else {
        columns.text("cycle", keys.map(|(_, cycle)| cycle));
    }
}

pub(super) fn plots(folder: &Path, plots: &Plots) -> Result<()> {
    let visits = || plots.visits.iter();
    let mut columns = Columns::default();
    add_keys(&mut columns, visits().map(|visit| visit.key()), plots);
    columns.integers("year", visits().map(|visit| visit.year.into()));
    columns.text("region", visits().map(|visit| visit.region));
    columns.text("stratum", visits().map(|visit| visit.stratum));
    columns.text("cluster_id", visits().map(|visit| visit.cluster_id));
    columns.booleans("in_population", visits().map(|visit| Some(visit.in_population)));
    columns.floats("area_ha", visits().map(|visit| visit.areas_ha[0]));
    columns.floats("large_tree_area_ha", visits().map(|visit| visit.areas_ha[1]));
    columns.floats(
        "deadwood_area_ha",
        visits().map(|visit| if visit.deadwood_surveyed { visit.areas_ha[0] } else { f64::NAN }),
    );
    columns.booleans("relocated", visits().map(|visit| Some(visit.is_relocated())));
    columns.text("province", visits().map(|visit| visit.of_stand("province")));
    columns.text("district", visits().map(|visit| visit.of_stand("district")));
    columns.text("ecotype", visits().map(|visit| visit.ecotype));
    columns.optional_integers(
        "age_class",
        visits().map(|visit| visit.of_stand("age_class").parse().ok().filter(|class| *class > 0)),
    );
    columns.text("origin", visits().map(|visit| visit.origin()));
    columns.text("owner", visits().map(|visit| visit.of_stand("owner")));
    columns.booleans("treated", visits().map(|visit| Some(visit.is_treated())));
    columns.text("treatment", visits().map(|visit| visit.general.text("treatment")));
    columns.text("dominant_species", visits().map(|visit| visit.dominant_species));
    columns.text("written_plot_id", visits().map(|visit| visit.general.text("plot")));
    columns.text("written_cluster_id", visits().map(|visit| written_cluster(visit.general)));
    write_parquet(&folder.join("plots.parquet"), [columns.finish()])
}

fn records(path: &Path, plots: &Plots, records: &[Record], add_own: impl Fn(&mut Columns, &[Record])) -> Result<()> {
    // A table without rows still has its columns.
    let chunks = records.chunks(CHUNK_ROWS).chain(records.is_empty().then_some(records));
    write_parquet(
        path,
        chunks.map(|chunk| {
            let mut columns = Columns::default();
            add_keys(&mut columns, chunk.iter().map(|record| plots.visits[record.visit].key()), plots);
            for (name, field) in [("tree_id", "number"), ("species", "species"), ("species_name", "species_name")] {
                columns.text(name, chunk.iter().map(|record| record.row.text(field)));
            }
            columns.text("leaf_type", chunk.iter().map(|record| record.leaf_type));
            add_own(&mut columns, chunk);
            columns.floats("volume_m3", chunk.iter().map(|record| record.volume_m3));
            columns.finish()
        }),
    )
}

pub(super) fn trees(folder: &Path, plots: &Plots, trees: &[Record]) -> Result<()> {
    records(&folder.join("trees.parquet"), plots, trees, |columns, trees| {
        columns.floats("dbh_cm", trees.iter().map(Record::dbh_cm));
        columns.floats("height_m", trees.iter().map(Record::height_m));
        columns.booleans("volume_filled", trees.iter().map(|tree| Some(tree.is_filled)));
    })
}

pub(super) fn deadwood(folder: &Path, plots: &Plots, pieces: &[Record]) -> Result<()> {
    records(&folder.join("deadwood.parquet"), plots, pieces, |columns, pieces| {
        let rows = || pieces.iter().map(|piece| piece.row);
        columns.optional_integers(
            "decay_class",
            rows().map(|row| cell::keyword("decay_class", row.text("decay_class")).parse().ok()),
        );
        columns.text(
            "position",
            rows().map(|row| row.number("standing").map_or("", |code| if code == 0.0 { "down" } else { "standing" })),
        );
        columns.floats("diameter_cm", rows().map(|row| row.number("diameter").unwrap_or(f64::NAN)));
        columns.floats(
            "length_m",
            rows().map(|row| row.number("length").map_or(f64::NAN, |centimetres| centimetres / 100.0)),
        );
    })
}

pub(super) fn settings(folder: &Path) -> Result<()> {
    replace_file(&folder.join("inventory.toml"), |file| {
        write!(file, "factors = \"korea\"\n\n[design]\nlarge_tree_dbh_cm = {LARGE_TREE_DBH_CM}\n")
    })
}

pub(super) fn open_areas(path: &Path) -> Result<Table> {
    let table = Table::at_path(path, &Reading::of("areas", AREA_COLUMNS))?;
    ["region", "area_ha"].into_iter().try_for_each(|column| {
        table
            .require(column)
            .map_err(|error| error.remedy("name the columns region, area_ha and, if there is one, year"))
    })?;
    Ok(table)
}

/// Copies the areas with each province under the name that the plots have.
pub(super) fn areas(folder: &Path, plots: &Plots, table: &Table, journal: &mut Journal) -> Result<()> {
    let has_plots = |name: &str| {
        let region = plots.region(name);
        plots.visits.iter().any(|visit| visit.region == region)
    };
    let areas = Areas::load(table, has_plots, journal)?;
    journal.refuse_errors()?;
    let mut rows: BTreeMap<(&str, Option<i32>), f64> = BTreeMap::new();
    for (name, (year, &(area, row))) in
        areas.regions.iter().flat_map(|(name, years)| years.iter().map(move |year| (name, year)))
    {
        if rows.insert((plots.region(name), *year), area).is_some_and(|other| other != area) {
            let address = areas.frame.as_ref().map(|frame| frame.address(row, "region").place()).unwrap_or_default();
            return Err(Error::data("repeated_row", format!("`{name}` has another area under another of its names"))
                .at(address)
                .remedy("keep one row, or give each a year"));
        }
    }
    let regions: std::collections::BTreeSet<&str> = plots.visits.iter().map(|visit| visit.region).collect();
    let without: Vec<&str> =
        regions.into_iter().filter(|region| !rows.keys().any(|(listed, _)| listed == region)).collect();
    if !without.is_empty() {
        journal.push(facts::ProvincesWithoutArea { file: table.file().to_owned(), regions: owned(without) });
    }
    let mut columns = Columns::default();
    columns.text("region", rows.keys().map(|(region, _)| region));
    columns.floats("area_ha", rows.values().copied());
    if rows.keys().any(|(_, year)| year.is_some()) {
        columns.optional_integers("year", rows.keys().map(|(_, year)| year.map(i64::from)));
    }
    replace_file(&folder.join("areas.csv"), |file| write_csv(&columns.finish(), file))
}
