//! Trees and dead wood, and what the trees say of their plot.

use std::collections::BTreeMap;

use super::layout::LAYOUT;
use super::plots::{Plots, Visit};
use super::sheets::{Sheet, SheetRow, rows};
use crate::diagnose::wording::quoted;
use crate::diagnose::{Journal, kinds};

pub(super) const LARGE_TREE_DBH_CM: f64 = 30.0;

pub(super) struct Record<'a> {
    pub(super) row: SheetRow<'a>,
    pub(super) visit: usize,
    pub(super) leaf_type: &'static str,
    /// NaN for a blank.
    pub(super) volume_m3: f64,
    pub(super) is_filled: bool,
}

impl Record<'_> {
    pub(super) fn dbh_cm(&self) -> f64 {
        self.row.number("dbh").unwrap_or(f64::NAN)
    }

    /// The height that the supplied volume was made with, or else the measured one.
    pub(super) fn height_m(&self) -> f64 {
        let given = ["estimated_height", "measured_height"]
            .into_iter()
            .filter_map(|field| self.row.number(field))
            .find(|height| *height > 0.0);
        given.map_or(f64::NAN, |centimetres| centimetres / 100.0)
    }
}

fn visit_of(plots: &Plots, row: SheetRow, journal: &mut Journal) -> Option<usize> {
    let (plot, cycle) = row.key();
    let visit = plots.by_key.get(&(plot, cycle)).copied();
    if visit.is_none() {
        journal
            .add(&kinds::UNJOINED, row.address("plot"), || format!("plot {plot} has no visit in cycle {cycle}"))
            .on_plot(plot);
    }
    visit
}

/// Squared diameters on one plot, which are in proportion to basal area.
#[derive(Default, Clone)]
struct Stocking<'a> {
    broadleaf: f64,
    all: f64,
    by_species: BTreeMap<&'a str, f64>,
}

/// The growing stock. Also gives each visit its stratum and dominant species, shrubs included.
pub(super) fn trees<'a>(sheets: &'a [Sheet], plots: &mut Plots<'a>, journal: &mut Journal) -> Vec<Record<'a>> {
    let mut stockings = vec![[Stocking::default(), Stocking::default()]; plots.visits.len()];
    let mut trees = Vec::new();
    for row in rows(sheets, "trees") {
        let Some(visit) = visit_of(plots, row, journal) else { continue };
        let is_conifer = [("침엽", true), ("활엽", false)]
            .into_iter()
            .find(|(word, _)| row.text("leaf").contains(word))
            .map(|(_, is_conifer)| is_conifer);
        let leaf_type = LAYOUT.leaf_type(row.text("species"), is_conifer);
        let (dbh, in_ring) = (row.number("dbh"), row.number("in_ring") == Some(1.0));
        let (stocking, square) = (&mut stockings[visit][usize::from(in_ring)], dbh.unwrap_or(0.0).powi(2));
        stocking.all += square;
        stocking.broadleaf += if leaf_type == "conifer" { 0.0 } else { square };
        *stocking
            .by_species
            .entry(Some(row.text("species_name")).filter(|name| !name.is_empty()).unwrap_or(row.text("species")))
            .or_default() += square;
        match row.text("form") {
            "관목" => journal.add(&kinds::SHRUB, row.address("form"), || "a shrub".into()),
            "교목" if in_ring && dbh.is_some_and(|dbh| dbh < LARGE_TREE_DBH_CM) => {
                journal.add(&kinds::SMALL_IN_RING, row.address("dbh"), || format!("{} cm", dbh.unwrap_or_default()))
            }
            "교목" => {
                trees.push(Record {
                    row,
                    visit,
                    leaf_type,
                    volume_m3: row.number("stem_volume").unwrap_or(f64::NAN),
                    is_filled: false,
                });
                continue;
            }
            other => journal.add(&kinds::OTHER_FORM, row.address("form"), || format!("its form is {}", quoted(other))),
        };
    }
    for (visit, [inner, ring]) in plots.visits.iter_mut().zip(&stockings) {
        describe_stand(visit, if inner.all > 0.0 { inner } else { ring });
    }
    trees.sort_by_key(|tree| tree.visit);
    trees
}

fn describe_stand<'a>(visit: &mut Visit<'a>, stocking: &Stocking<'a>) {
    visit.dominant_species = stocking.by_species.iter().min_by(|a, b| b.1.total_cmp(a.1)).map_or("", |(name, _)| name);
    visit.stratum = match (stocking.all > 0.0, visit.general.text("forest_type")) {
        (true, _) if 4.0 * stocking.broadleaf >= 3.0 * stocking.all => "broadleaf",
        (true, _) if 4.0 * stocking.broadleaf <= stocking.all => "conifer",
        (true, _) => "mixed",
        (false, _) if !visit.in_population => "",
        (false, "0") => "conifer",
        (false, "1") => "broadleaf",
        (false, "2") => "mixed",
        (false, _) => "",
    };
}

pub(super) fn deadwood<'a>(
    sheets: &'a [Sheet],
    plots: &Plots,
    trees: &[Record],
    journal: &mut Journal,
) -> Vec<Record<'a>> {
    let conifers: foldhash::HashSet<&str> =
        trees.iter().filter(|tree| tree.leaf_type == "conifer").map(|tree| tree.row.text("species")).collect();
    let mut pieces = Vec::new();
    for row in rows(sheets, "deadwood") {
        let Some(visit) = visit_of(plots, row, journal) else { continue };
        if !plots.visits[visit].deadwood_surveyed {
            journal
                .add(&kinds::OFF_CENTRE, row.address("plot"), || {
                    format!("subplot {} is not a centre", row.text("plot"))
                })
                .on_plot(row.text("plot"));
            continue;
        }
        if !["1", "2", "3", "4"].contains(&&*crate::read::cell::keyword("decay_class", row.text("decay_class"))) {
            journal.add(&kinds::ODD_DECAY_CLASS, row.address("decay_class"), || {
                format!("its decay class is {}", quoted(row.text("decay_class")))
            });
        }
        let species = row.text("species");
        // The national dead-wood factors have no bamboo, which falls among the other broadleaves.
        let leaf_type = Some(LAYOUT.leaf_type(species, conifers.contains(species).then_some(true)))
            .filter(|leaf_type| *leaf_type != "bamboo")
            .unwrap_or("broadleaf");
        pieces.push(Record {
            row,
            visit,
            leaf_type,
            volume_m3: row.number("volume").unwrap_or(f64::NAN),
            is_filled: false,
        });
    }
    pieces.sort_by_key(|piece| piece.visit);
    pieces
}
