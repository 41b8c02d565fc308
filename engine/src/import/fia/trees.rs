//! Live and standing dead trees.

use std::collections::BTreeSet;
use std::path::Path;

use foldhash::HashMap;

use super::land::Conditions;
use super::sample::Visits;
use super::tables::{Database, Field, Row, Writer, number, text};
use super::units::{CM_PER_INCH, HA_PER_ACRE, M_PER_FOOT, M3_PER_FT3, T_PER_POUND};
use crate::diagnose::{Error, Journal, Result, facts};
use crate::read::number::tidy;

/// Thinner trees are tallied on the microplot, and have no volume by definition.
const SAPLING_INCHES: f64 = 5.0;
const DESCRIBING: [&str; 7] = ["SPCD", "SPGRPCD?", "TREECLCD?", "CCLCD?", "DECAYCD?", "AGENTCD?", "DAMAGE_AGENT_CD1?"];
/// What [`measurements`] reads.
pub(super) const MEASURED: [&str; 5] = ["DIA", "HT?", "VOLCFNET", "DRYBIO_AG", "DRYBIO_BG?"];
/// Each variable, with its column in the inventory.
pub(super) const SUPPLIED: [(&str, &str); 5] = [
    ("biomass_above", "biomass_above_t"),
    ("biomass_below", "biomass_below_t"),
    ("carbon", "carbon_t"),
    ("carbon_above", "carbon_above_t"),
    ("carbon_below", "carbon_below_t"),
];

/// By `SPCD`: the common name, and the carbon in a pound of live wood.
pub(super) type Species = HashMap<String, (String, f64)>;

pub(super) fn species(database: &Database, journal: &mut Journal) -> Result<Species> {
    let mut species = Species::default();
    if database.has("REF_SPECIES", "SPCD") {
        database.each_row("REF_SPECIES", &["SPCD", "COMMON_NAME?"], &["CARBON_RATIO_LIVE?"], journal, |row| {
            species.insert(
                row.text("SPCD").to_owned(),
                (row.text("COMMON_NAME").to_owned(), row.number("CARBON_RATIO_LIVE")),
            );
            Ok(())
        })?;
    }
    Ok(species)
}

pub(super) fn describe(row: Row, species: &Species) -> Vec<Field> {
    let name = species.get(row.text("SPCD")).map_or("", |(name, _)| name);
    [vec![text("species", row.text("SPCD")), text("species_name", name)], row.kept(&DESCRIBING)].concat()
}

/// From the columns of [`MEASURED`], and the pounds of carbon above and below ground.
pub(super) fn measurements(
    [inches, feet, volume, above, below]: [f64; 5],
    carbon: [f64; 2],
    is_woodland: bool,
) -> Vec<Field> {
    let volume = if volume.is_nan() && (inches < SAPLING_INCHES || is_woodland) { 0.0 } else { volume };
    let sizes = [
        number("dbh_cm", tidy(inches * CM_PER_INCH)),
        number("height_m", tidy(feet * M_PER_FOOT)),
        number("volume_m3", volume * M3_PER_FT3),
    ];
    let masses = SUPPLIED.into_iter().zip([above, below, carbon[0] + carbon[1], carbon[0], carbon[1]]);
    sizes.into_iter().chain(masses.map(|((_, column), pounds)| number(column, pounds * T_PER_POUND))).collect()
}

/// The columns of `TREE` that are read as text.
pub(super) fn texts() -> Vec<&'static str> {
    [&["CN", "PLT_CN", "CONDID", "STATUSCD", "STANDING_DEAD_CD?", "PREV_TRE_CN?", "DIAHTCD?"], &DESCRIBING[..]].concat()
}

/// Such a tree is measured at its root collar, and has no volume by definition.
pub(super) fn is_woodland(row: Row) -> bool {
    row.text("DIAHTCD") == "2"
}

/// Gives the pools that have trees.
pub(super) fn write(
    database: &Database,
    visits: &Visits,
    conditions: &Conditions,
    species: &Species,
    folder: &Path,
    journal: &mut Journal,
) -> Result<Vec<&'static str>> {
    let ([mut live, mut dead], mut off_forest) = (["trees", "deadwood"].map(|name| Writer::new(folder, name)), 0);
    let numbers = [&MEASURED[..], &["TPA_UNADJ", "CARBON_AG", "CARBON_BG"]].concat();
    let mut places = BTreeSet::new();
    database.each_row("TREE", &texts(), &numbers, journal, |row| {
        let (plot, id, inches) = (row.text("PLT_CN"), row.text("CONDID"), row.number("DIA"));
        let is_dead = row.text("STATUSCD") == "2" && row.text("STANDING_DEAD_CD") == "1";
        let is_stock = (is_dead || row.text("STATUSCD") == "1") && row.number("TPA_UNADJ") > 0.0;
        let Some(visit) = visits.get(plot) else { return Ok(()) };
        places.insert(visit.place.as_str());
        if !is_stock {
            return Ok(());
        }
        let Some(condition) = conditions.get(plot, id) else { return Err(no_condition(row)) };
        if !condition.is_forest {
            off_forest += 1;
            return Ok(());
        }
        let factor = match inches {
            ..SAPLING_INCHES => visit.adjustment.microplot,
            _ if inches >= visit.breakpoint_inches => visit.adjustment.macroplot,
            _ => visit.adjustment.subplot,
        };
        let own = vec![text("condition_id", id), number("per_ha", row.number("TPA_UNADJ") * factor / HA_PER_ACRE)];
        let measured = measurements(
            MEASURED.map(|column| row.number(column)),
            ["CARBON_AG", "CARBON_BG"].map(|column| row.number(column)),
            is_woodland(row),
        );
        let fields = [visit.key(), own, describe(row, species), measured].concat();
        match is_dead {
            true => dead
                .push([fields, vec![text("position", "standing"), text("decay_class", row.text("DECAYCD"))]].concat()),
            false => live.push(fields),
        }
    })?;
    if let Some(place) = conditions.places_without(visits, &places).first().filter(|_| !places.is_empty()) {
        return Err(Error::data("missing_table", format!("{place} has forest, and no rows in TREE"))
            .remedy("add its table TREE, or choose the other evaluations by their EVALID"));
    }
    let (live, dead) = (live.finish()?, dead.finish()?);
    let left_out = (off_forest > 0).then_some(facts::TreesOnOtherLand { trees: off_forest });
    journal.push(facts::TreesKept { live, dead, left_out });
    Ok([("live", live), ("deadwood", dead)].into_iter().filter(|(_, rows)| *rows > 0).map(|(pool, _)| pool).collect())
}

pub(super) fn no_condition(row: Row) -> Error {
    row.address("CONDID")
        .error("record_without_condition", "its condition is not in COND")
        .remedy("fetch the state's tables again, all on one day")
}
