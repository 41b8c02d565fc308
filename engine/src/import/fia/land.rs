//! Conditions with their modelled pools, and how those of two visits overlap.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use foldhash::HashMap;

use super::sample::Visits;
use super::tables::{Database, Writer, number, text};
use super::units::{HA_PER_ACRE, T_PER_SHORT_TON};
use crate::diagnose::{Error, Journal, Result, facts};

const DESCRIBING: [&str; 13] = [
    "COND_STATUS_CD",
    "OWNGRPCD?",
    "OWNCD?",
    "ADFORCD?",
    "RESERVCD?",
    "FORTYPCD?",
    "STDAGE?",
    "STDSZCD?",
    "STDORGCD?",
    "SITECLCD?",
    "PHYSCLCD?",
    "DSTRBCD1?",
    "TRTCD1?",
];
/// Each pool and variable, with its column in the inventory and those in `COND` that add up to it.
pub(super) const POOLS: [(&str, &str, &str, &[&str]); 6] = [
    ("down_deadwood", "carbon", "down_deadwood_carbon_t_ha", &["CARBON_DOWN_DEAD?"]),
    ("litter", "carbon", "litter_carbon_t_ha", &["CARBON_LITTER?"]),
    ("soil", "carbon", "soil_carbon_t_ha", &["CARBON_SOIL_ORG?"]),
    ("understory", "carbon", "understory_carbon_t_ha", &["CARBON_UNDERSTORY_AG?", "CARBON_UNDERSTORY_BG?"]),
    ("understory", "carbon_above", "understory_carbon_above_t_ha", &["CARBON_UNDERSTORY_AG?"]),
    ("understory", "carbon_below", "understory_carbon_below_t_ha", &["CARBON_UNDERSTORY_BG?"]),
];
/// The codes of the forest-type groups. Without `REF_FOREST_TYPE`, a type is in the last one not above it.
const TYPE_GROUPS: [u32; 33] = [
    100, 120, 140, 150, 160, 170, 180, 200, 220, 240, 260, 280, 300, 320, 340, 360, 370, 380, 390, 400, 500, 600, 700,
    800, 900, 910, 920, 940, 960, 970, 980, 990, 999,
];

pub(super) struct Condition {
    id: String,
    pub(super) is_forest: bool,
    is_sampled: bool,
    is_on_macroplot: bool,
}

/// By the `CN` of their visit.
pub(super) struct Conditions(HashMap<String, Vec<Condition>>);

impl Conditions {
    pub(super) fn get(&self, plot: &str, id: &str) -> Option<&Condition> {
        self.0.get(plot)?.iter().find(|condition| condition.id == id)
    }

    /// The states and parts that have forest, and are not among those that a table has rows of.
    pub(super) fn places_without<'a>(&self, visits: &'a Visits, listed: &BTreeSet<&str>) -> BTreeSet<&'a str> {
        let has_forest = |plot: &str| self.0.get(plot).is_some_and(|all| all.iter().any(|one| one.is_forest));
        let forested = visits.iter().filter(|(plot, _)| has_forest(plot)).map(|(_, visit)| visit.place.as_str());
        forested.filter(|place| !listed.contains(place)).collect()
    }

    fn first_id(&self, plot: &str) -> &str {
        self.0.get(plot).map_or("1", |all| &all[0].id)
    }
}

pub(super) fn write_conditions(
    database: &Database,
    visits: &Visits,
    folder: &Path,
    journal: &mut Journal,
) -> Result<Conditions> {
    let mut groups = HashMap::default();
    if database.has("REF_FOREST_TYPE", "TYPGRPCD") {
        database.each_row("REF_FOREST_TYPE", &["VALUE", "TYPGRPCD"], &[], journal, |row| {
            groups.insert(row.text("VALUE").to_owned(), row.text("TYPGRPCD").to_owned());
            Ok(())
        })?;
    }
    let group = |code: &str| {
        let by_order = || {
            TYPE_GROUPS
                .into_iter()
                .rfind(|group| code.parse().is_ok_and(|code: u32| *group <= code))
                .map(|group| group.to_string())
        };
        groups.get(code).cloned().or_else(by_order).unwrap_or_default()
    };
    let texts = [&["PLT_CN", "CONDID", "PROP_BASIS?"], &DESCRIBING[..]].concat();
    let numbers: Vec<&str> =
        ["CONDPROP_UNADJ"].into_iter().chain(POOLS[..4].iter().flat_map(|pool| pool.3).copied()).collect();
    let (mut conditions, mut table) = (HashMap::<String, Vec<Condition>>::default(), Writer::new(folder, "conditions"));
    database.each_row("COND", &texts, &numbers, journal, |row| {
        let Some(visit) = visits.get(row.text("PLT_CN")) else { return Ok(()) };
        let (id, status, is_on_macroplot) =
            (row.text("CONDID"), row.text("COND_STATUS_CD"), row.text("PROP_BASIS") == "MACR");
        let factor = if is_on_macroplot { visit.adjustment.macroplot } else { visit.adjustment.subplot };
        let mut fields = visit.key();
        fields.extend([
            text("condition_id", id),
            number("share", row.number("CONDPROP_UNADJ") * factor),
            text("forest", &(status == "1").to_string()),
        ]);
        fields.extend(row.kept(&DESCRIBING).into_iter().chain([text("FORTYPGRPCD", &group(row.text("FORTYPCD")))]));
        for (.., column, parts) in POOLS {
            fields.push(number(
                column,
                parts.iter().map(|part| row.number(part)).sum::<f64>() * T_PER_SHORT_TON / HA_PER_ACRE,
            ));
        }
        let condition =
            Condition { id: id.to_owned(), is_forest: status == "1", is_sampled: status != "5", is_on_macroplot };
        conditions.entry(row.text("PLT_CN").to_owned()).or_default().push(condition);
        table.push(fields)
    })?;
    let without: Vec<_> = visits.iter().filter(|(cn, _)| !conditions.contains_key(*cn)).collect();
    if let Some((cn, _)) = without.iter().find(|(_, visit)| !visit.is_previous) {
        return Err(Error::data("visit_without_condition", format!("COND has no row for the plot with CN {cn}"))
            .remedy("fetch the state's tables again, all on one day"));
    }
    for (_, visit) in &without {
        table.push(
            [visit.key(), vec![text("condition_id", "1"), number("share", 1.0), text("forest", "false")]].concat(),
        )?;
    }
    if !without.is_empty() {
        journal.push(facts::NoPreviousVisit { plots: without.len() });
    }
    table.finish().map(|_| Conditions(conditions))
}

/// Land that was not sampled at both visits is in no row, and a plot with no other has a row of zero.
pub(super) fn write_overlaps(
    database: &Database,
    visits: &Visits,
    conditions: &Conditions,
    folder: &Path,
    journal: &mut Journal,
) -> Result<()> {
    const SUBPLOTS: f64 = 4.0;
    let mut shares: BTreeMap<String, BTreeMap<[String; 2], f64>> = BTreeMap::new();
    let texts = ["PLT_CN", "CONDID", "PREV_PLT_CN", "PREVCOND", "SUBPTYP"];
    database.each_row("SUBP_COND_CHNG_MTRX", &texts, &["SUBPTYP_PROP_CHNG"], journal, |row| {
        let [plot, id, previous_plot, previous_id, size] = texts.map(|column| row.text(column));
        let both = conditions.get(plot, id).zip(conditions.get(previous_plot, previous_id));
        let Some((visit, (now, before))) = visits.get(plot).filter(|visit| !visit.is_previous).zip(both) else {
            return Ok(());
        };
        let (wanted, factor) =
            if now.is_on_macroplot { ("3", visit.adjustment.macroplot) } else { ("1", visit.adjustment.subplot) };
        if size == wanted && now.is_sampled && before.is_sampled {
            let share =
                shares.entry(plot.to_owned()).or_default().entry([id, previous_id].map(str::to_owned)).or_default();
            *share += row.number("SUBPTYP_PROP_CHNG").max(0.0) / SUBPLOTS * factor;
        }
        Ok(())
    })?;
    let mut table = Writer::new(folder, "overlaps");
    // A state that lacks the table goes by its shares.
    let listed = BTreeSet::from_iter(shares.keys().map(|plot| &visits[plot].place));
    let earlier = visits.iter().filter(|(_, visit)| visit.is_previous && listed.contains(&visit.place));
    for (previous, plot) in earlier.map(|(cn, visit)| (cn, &visit.plot_id)) {
        let none =
            || BTreeMap::from([([conditions.first_id(plot), conditions.first_id(previous)].map(str::to_owned), 0.0)]);
        for ([id, previous_id], share) in shares.remove(plot).unwrap_or_else(none) {
            let own =
                vec![text("condition_id", &id), text("previous_condition_id", &previous_id), number("share", share)];
            table.push([visits[plot].key(), own].concat())?;
        }
    }
    table.finish().map(drop)
}
