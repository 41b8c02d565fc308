//! What became of each tree, from the tables of growth, removals and mortality.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use foldhash::HashMap;

use super::evaluations::Evaluation;
use super::land::Conditions;
use super::sample::{Visit, Visits};
use super::tables::{Database, Field, Row, Writer, number, text};
use super::trees::{self, MEASURED, Species};
use super::units::HA_PER_ACRE;
use crate::diagnose::{Error, Journal, Result, facts};

/// How a component's name begins, and its fate.
const FATES: [(&str, &str); 6] = [
    ("SURVIVOR", "survivor"),
    ("INGROWTH", "ingrowth"),
    ("REVERSION", "land_entered"),
    ("MORTALITY", "mortality"),
    ("CUT", "harvest"),
    ("DIVERSION", "land_left"),
];

const CARBON: [&str; 2] = ["CARBON_AG?", "CARBON_BG?"];

/// The columns of [`MEASURED`], and those of [`CARBON`].
type Size = ([f64; 5], [f64; 2]);

fn size(row: Row) -> Size {
    (MEASURED.map(|column| row.number(column)), CARBON.map(|column| row.number(column)))
}

struct Tree<'a> {
    visit: &'a Visit,
    fate: &'static str,
    /// Whether it was big enough at the first visit.
    has_start: bool,
    per_ha: f64,
    start: Option<Size>,
    /// At the second visit, or at its loss.
    end: Option<Size>,
    /// Its condition and its species' columns, with its `SPCD`.
    about: Option<(Vec<Field>, String)>,
    is_woodland: bool,
}

impl Tree<'_> {
    fn is_lost(&self) -> bool {
        ["mortality", "harvest", "land_left"].contains(&self.fate)
    }
}

/// By `TRE_CN`. `None` if some component ends in 0, which does not say what the tree was at the first visit.
fn components<'a>(
    database: &Database,
    visits: &'a Visits,
    journal: &mut Journal,
) -> Result<Option<BTreeMap<String, Tree<'a>>>> {
    let mut has_ledger = true;
    let (mut trees, texts) =
        (BTreeMap::new(), ["TRE_CN", "PLT_CN", "SUBP_COMPONENT_AL_FOREST", "SUBP_SUBPTYP_GRM_AL_FOREST"]);
    database.each_row("TREE_GRM_COMPONENT", &texts, &["SUBP_TPAGROW_UNADJ_AL_FOREST"], journal, |row| {
        let [tree, plot, component, size] = texts.map(|column| row.text(column));
        let fate = FATES.into_iter().find(|(start, _)| component.starts_with(start));
        let Some((visit, (_, fate))) = visits.get(plot).filter(|visit| !visit.is_previous).zip(fate) else {
            return Ok(());
        };
        let factor = match size {
            "1" => visit.adjustment.subplot,
            "2" => visit.adjustment.microplot,
            "3" => visit.adjustment.macroplot,
            _ => return Ok(()),
        };
        has_ledger &= !component.ends_with('0');
        let per_ha = row.number("SUBP_TPAGROW_UNADJ_AL_FOREST") * factor / HA_PER_ACRE;
        let has_start = fate == "survivor" || (component.ends_with('1') && fate != "land_entered");
        trees.extend((per_ha > 0.0).then(|| {
            (
                tree.to_owned(),
                Tree { visit, fate, has_start, per_ha, start: None, end: None, about: None, is_woodland: false },
            )
        }));
        Ok(())
    })?;
    Ok(has_ledger.then_some(trees))
}

pub(super) fn write(
    database: &Database,
    evaluations: &[Evaluation],
    visits: &Visits,
    conditions: &Conditions,
    species: &Species,
    folder: &Path,
    journal: &mut Journal,
) -> Result<()> {
    let without = Vec::from_iter(evaluations.iter().filter(|own| !own.has_ledger).map(Evaluation::named));
    let Some(mut trees) = components(database, visits, journal)?.filter(|_| without.is_empty()) else {
        let evaluations =
            if without.is_empty() { evaluations.iter().map(Evaluation::named).collect() } else { without };
        journal.push(facts::NoLedger { evaluations });
        return Ok(());
    };
    let places = BTreeSet::from_iter(trees.values().map(|tree| tree.visit.place.as_str()));
    for place in conditions.places_without(visits, &places) {
        journal.push(facts::NoFates { place: place.to_owned() });
    }
    let numbers = [&MEASURED[..], &CARBON].concat();
    for (table, is_start) in [("TREE_GRM_BEGIN", true), ("TREE_GRM_MIDPT", false)] {
        database.each_row(table, &["TRE_CN"], &numbers, journal, |row| {
            if let Some(tree) = trees.get_mut(row.text("TRE_CN")).filter(|tree| is_start || tree.is_lost()) {
                *(if is_start { &mut tree.start } else { &mut tree.end }) = Some(size(row));
            }
            Ok(())
        })?;
    }
    // The previous visits' trees, and which of them stands in for a start that is not listed.
    let (mut previous, mut wanted) = (HashMap::default(), Vec::new());
    // By species, the carbon in a pound of live wood, for where no table states it.
    let mut live_fractions: HashMap<String, f64> = HashMap::default();
    database.each_row("TREE", &trees::texts(), &numbers, journal, |row| {
        let size = size(row);
        let fraction = row.number("CARBON_AG") / row.number("DRYBIO_AG");
        if row.text("STATUSCD") == "1" && fraction.is_finite() && !live_fractions.contains_key(row.text("SPCD")) {
            live_fractions.insert(row.text("SPCD").to_owned(), fraction);
        }
        if visits.get(row.text("PLT_CN")).is_some_and(|visit| visit.is_previous) {
            previous.insert(row.text("CN").to_owned(), size);
        }
        let Some(tree) = trees.get_mut(row.text("CN")) else { return Ok(()) };
        conditions.get(row.text("PLT_CN"), row.text("CONDID")).ok_or_else(|| trees::no_condition(row))?;
        tree.about = Some((
            [vec![text("condition_id", row.text("CONDID"))], trees::describe(row, species)].concat(),
            row.text("SPCD").to_owned(),
        ));
        tree.is_woodland = trees::is_woodland(row);
        tree.end = if tree.is_lost() { tree.end } else { Some(size) };
        wanted.extend(
            (tree.has_start && tree.start.is_none())
                .then(|| ["CN", "PREV_TRE_CN"].map(|column| row.text(column).to_owned())),
        );
        Ok(())
    })?;
    for [tree, before] in wanted {
        trees.entry(tree).and_modify(|tree| tree.start = previous.get(&before).copied());
    }
    let mut in_plot_order = Vec::from_iter(&trees);
    in_plot_order.sort_by_key(|(_, tree)| &tree.visit.plot_id);
    let mut table = Writer::new(folder, "fates");
    for (id, tree) in in_plot_order {
        let Some((about, code)) = &tree.about else {
            return Err(Error::data(
                "record_without_visit",
                format!("TREE lacks the tree with CN {id}, which TREE_GRM_COMPONENT lists"),
            )
            .remedy("fetch the state's tables again, all on one day"));
        };
        for (moment, size) in [("start", tree.start), ("end", tree.end)].into_iter().skip(usize::from(!tree.has_start))
        {
            let (measured, stated) = size.unwrap_or(([f64::NAN; 5], [f64::NAN; 2]));
            let [.., above, below] = measured;
            let listed = species.get(code).map(|(_, fraction)| *fraction).filter(|fraction| !fraction.is_nan());
            let fraction = listed.or_else(|| live_fractions.get(code).copied().filter(|_| stated[0].is_nan()));
            let carbon = fraction.map_or(stated, |fraction| [above * fraction, below * fraction]);
            let own = vec![
                text("tree_id", id),
                text("fate", tree.fate),
                text("moment", moment),
                number("per_ha", tree.per_ha),
            ];
            table.push(
                [tree.visit.key(), own, about.clone(), trees::measurements(measured, carbon, tree.is_woodland)]
                    .concat(),
            )?;
        }
    }
    journal.push(facts::FatesKept { trees: trees.len() });
    table.finish().map(drop)
}
