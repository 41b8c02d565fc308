//! The drawn clusters as an inventory's tables.

use super::forest::{Drawn, FIRST_CYCLE, FIRST_YEAR, PANELS, REGIONS};
use super::stand::{RING_HA, SPECIES, Stand, Stem};
use crate::table::Columns;

const FIRST_CLUSTER_ID: usize = 100_000;
const DISTRICTS: usize = 12;

pub(super) fn ecotype(region: usize) -> &'static str {
    if REGIONS[region].0 == "Gangwon" { "gangwon" } else { "central" }
}

struct Visit<'a> {
    cluster: &'a Drawn,
    plot_id: String,
    is_centre: bool,
    cycle: usize,
    stand: &'a Stand,
}

fn visits(clusters: &[Drawn]) -> Vec<Visit<'_>> {
    let mut visits = Vec::new();
    for cluster in clusters {
        for (subplot, stands) in cluster.stands.iter().enumerate() {
            let plot_id = format!("{}{}", FIRST_CLUSTER_ID + cluster.number, subplot + 1);
            visits.extend(stands.iter().enumerate().map(|(cycle, stand)| Visit {
                cluster,
                plot_id: plot_id.clone(),
                is_centre: subplot == 0,
                cycle,
                stand,
            }));
        }
    }
    visits
}

fn keyed<'a>(visits: impl Iterator<Item = &'a Visit<'a>> + Clone) -> Columns {
    let mut columns = Columns::default();
    columns.text("plot_id", visits.clone().map(|visit| &visit.plot_id));
    columns.integers("cycle", visits.map(|visit| (FIRST_CYCLE + visit.cycle) as i64));
    columns
}

pub(super) fn plots(clusters: &[Drawn]) -> Columns {
    let visits = visits(clusters);
    let stands = || visits.iter().map(|visit| visit.stand);
    let mut columns = keyed(visits.iter());
    columns
        .integers("year", visits.iter().map(|visit| (FIRST_YEAR + PANELS * visit.cycle + visit.cluster.panel) as i64));
    columns.text("region", visits.iter().map(|visit| REGIONS[visit.cluster.region].0));
    columns.text("stratum", stands().map(Stand::forest_type));
    columns.text("cluster_id", visits.iter().map(|visit| (FIRST_CLUSTER_ID + visit.cluster.number).to_string()));
    columns.booleans("in_population", stands().map(|stand| Some(stand.in_population)));
    columns.floats("area_ha", stands().map(|stand| stand.area_ha));
    columns.floats("large_tree_area_ha", stands().map(|stand| stand.area_ha + RING_HA));
    columns.floats(
        "deadwood_area_ha",
        visits.iter().map(|visit| if visit.is_centre { visit.stand.area_ha } else { f64::NAN }),
    );
    columns.booleans("relocated", stands().map(|stand| Some(stand.is_relocated)));
    columns.text(
        "district",
        visits.iter().map(|visit| {
            format!("{} {}", REGIONS[visit.cluster.region].0, 1 + visit.cluster.number / REGIONS.len() % DISTRICTS)
        }),
    );
    columns.text("ecotype", visits.iter().map(|visit| ecotype(visit.cluster.region)));
    columns.integers("age_class", stands().map(|stand| (stand.age / 10.0).ceil() as i64));
    columns.text("origin", stands().map(|stand| if stand.is_planted { "planted" } else { "natural" }));
    columns.booleans("treated", stands().map(|stand| Some(stand.is_treated)));
    columns
}

fn records(stems: &[(&Visit, &Stem)], [diameter, length]: [&str; 2]) -> Columns {
    let mut columns = keyed(stems.iter().map(|(visit, _)| *visit));
    let stems = || stems.iter().map(|(_, stem)| stem);
    columns.integers("tree_id", stems().map(|stem| stem.id.into()));
    columns.text("species", stems().map(|stem| SPECIES[stem.species].code));
    columns.text("species_name", stems().map(|stem| SPECIES[stem.species].name));
    columns.text("leaf_type", stems().map(|stem| SPECIES[stem.species].leaf_type));
    columns.floats(diameter, stems().map(|stem| stem.diameter_cm));
    columns.floats(length, stems().map(|stem| stem.length_m));
    columns.floats("volume_m3", stems().map(|stem| stem.volume_m3));
    columns
}

pub(super) fn trees(clusters: &[Drawn]) -> Columns {
    let visits = visits(clusters);
    records(
        &visits.iter().flat_map(|visit| visit.stand.trees().map(move |tree| (visit, tree))).collect::<Vec<_>>(),
        ["dbh_cm", "height_m"],
    )
}

/// A lost tree keeps its last measurements.
pub(super) fn trees_and_losses(clusters: &[Drawn]) -> Columns {
    let (visits, mut stems, mut statuses) = (visits(clusters), Vec::new(), Vec::new());
    for visit in &visits {
        let lost = visit.stand.losses().map(|(tree, status)| (tree, *status));
        let mut listed: Vec<_> = visit.stand.trees().map(|tree| (tree, "live")).chain(lost).collect();
        listed.sort_by_key(|(tree, _)| tree.id);
        stems.extend(listed.iter().map(|(tree, _)| (visit, *tree)));
        statuses.extend(listed.iter().map(|(_, status)| *status));
    }
    let mut columns = records(&stems, ["dbh_cm", "height_m"]);
    columns.text("status", statuses.into_iter());
    columns
}

pub(super) fn deadwood(clusters: &[Drawn]) -> Columns {
    let visits = visits(clusters);
    let pieces: Vec<_> = visits
        .iter()
        .filter(|visit| visit.is_centre)
        .flat_map(|visit| visit.stand.deadwood().map(move |piece| (visit, piece)))
        .collect();
    let mut columns = records(&pieces, ["diameter_cm", "length_m"]);
    columns.integers("decay_class", pieces.iter().map(|(_, piece)| piece.decay_class.into()));
    columns.text("position", pieces.iter().map(|(_, piece)| if piece.is_standing { "standing" } else { "down" }));
    columns
}
