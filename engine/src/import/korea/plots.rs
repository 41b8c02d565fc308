//! Plot visits, from the general, non-forest and stand sheets.

use std::collections::BTreeMap;

use foldhash::HashMap;

use super::layout::LAYOUT;
use super::sheets::{Sheet, SheetRow, rows};
use crate::diagnose::wording::owned;
use crate::diagnose::{Journal, facts, kinds};
use crate::read::cell;

/// The two plots in the unit of the non-forest sheet, which is 10 m².
const PLOT_SIZES: [(&str, f64); 2] = [("inner_non_forest", 40.0), ("outer_non_forest", 80.0)];

pub(super) struct Visit<'a> {
    pub(super) general: SheetRow<'a>,
    /// The numbers that it had first. They are as written, unless it was renumbered.
    pub(super) plot_id: &'a str,
    pub(super) cluster_id: &'a str,
    pub(super) stand: Option<SheetRow<'a>>,
    pub(super) year: i32,
    pub(super) region: &'a str,
    pub(super) ecotype: &'static str,
    pub(super) in_population: bool,
    /// Of the inner plot, and of the whole.
    pub(super) areas_ha: [f64; 2],
    pub(super) deadwood_surveyed: bool,
    /// Set from the trees.
    pub(super) stratum: &'static str,
    pub(super) dominant_species: &'a str,
}

impl<'a> Visit<'a> {
    pub(super) fn of_stand(&self, field: &str) -> &'a str {
        self.stand.map_or("", |stand| stand.text(field))
    }

    pub(super) fn key(&self) -> (&'a str, &'a str) {
        (self.plot_id, self.general.text("cycle"))
    }

    pub(super) fn is_relocated(&self) -> bool {
        ["plot_kind", "treatment"]
            .into_iter()
            .any(|field| self.general.text(field).replace(' ', "").contains("위치변경"))
    }

    pub(super) fn is_treated(&self) -> bool {
        self.general.text("plot_kind").contains("시업") || !["", "없음"].contains(&self.general.text("treatment"))
    }

    pub(super) fn origin(&self) -> &'a str {
        match self.of_stand("origin") {
            "천연림" => "natural",
            "인공림" => "planted",
            other => other,
        }
    }
}

pub(super) struct Plots<'a> {
    pub(super) visits: Vec<Visit<'a>>,
    pub(super) by_key: HashMap<(&'a str, &'a str), usize>,
    /// The name under which each province is kept: the one in its latest visit.
    names: BTreeMap<&'a str, &'a str>,
}

impl<'a> Plots<'a> {
    pub(super) fn join(sheets: &'a [Sheet], journal: &mut Journal) -> Self {
        let [general, non_forest, stands] =
            ["general", "non_forest", "stand"].map(|kind| by_key(sheets, kind, journal));
        let mut visits = Vec::new();
        for row in rows(sheets, "general").filter(|row| general.contains_key(&row.key())) {
            let Some(year) = row.year(journal) else { continue };
            let in_population = row.number("land_use") == Some(1.0) && row.number("surveyed") == Some(1.0);
            if row.number("surveyed").is_none() && row.number("land_use") == Some(1.0)
                || row.number("land_use").is_none() && row.number("surveyed") == Some(1.0)
            {
                journal.add(&kinds::UNKNOWN_STATUS, row.address("plot"), || {
                    format!("plot {} has one of the two codes only", row.text("plot"))
                });
            }
            let areas_ha = PLOT_SIZES.map(|(field, size)| {
                forest_area(non_forest.get(&row.key()).copied(), field, size, in_population, journal)
            });
            if in_population && areas_ha.contains(&0.0) {
                journal.add(&kinds::NO_FOREST, row.address("plot"), || {
                    format!("plot {} is stocked, but all of it is non-forest", row.text("plot"))
                });
            }
            visits.push(Visit {
                general: row,
                plot_id: row.text("plot"),
                cluster_id: written_cluster(row),
                stand: stands.get(&row.key()).copied(),
                year,
                region: "",
                ecotype: "",
                in_population: in_population && !areas_ha.contains(&0.0),
                areas_ha,
                deadwood_surveyed: row.text("plot").ends_with('1')
                    && sheets.iter().any(|sheet| sheet.kind == "deadwood" && sheet.book == row.sheet.book),
                stratum: "",
                dominant_species: "",
            });
        }
        visits.sort_by(|a, b| {
            cell::natural_order(a.general.text("cycle"), b.general.text("cycle"))
                .then_with(|| a.general.text("plot").cmp(b.general.text("plot")))
        });
        let names = place(&mut visits, journal);
        let partial =
            visits.iter().filter(|visit| visit.in_population && visit.areas_ha[1] < PLOT_SIZES[1].1 / 1000.0).count();
        journal.push(facts::NonForestAssumption { visits: partial });
        Self { by_key: visits.iter().enumerate().map(|(at, visit)| (visit.general.key(), at)).collect(), visits, names }
    }

    /// The region that a name in an areas file stands for.
    pub(super) fn region<'b>(&'b self, name: &'b str) -> &'b str {
        LAYOUT.province(name).map_or(name, |(province, latest)| self.names.get(province).copied().unwrap_or(latest))
    }
}

/// A subplot's id is its cluster's and one more digit.
pub(super) fn written_cluster(general: SheetRow<'_>) -> &str {
    let (given, plot) = (general.text("cluster"), general.text("plot"));
    if given.is_empty() { plot.strip_suffix(|_| true).unwrap_or(plot) } else { given }
}

fn by_key<'a>(
    sheets: &'a [Sheet],
    kind: &'static str,
    journal: &mut Journal,
) -> HashMap<(&'a str, &'a str), SheetRow<'a>> {
    let mut found: HashMap<_, SheetRow> = HashMap::default();
    for row in rows(sheets, kind) {
        if let Some(first) = found.insert(row.key(), row) {
            let ((plot, cycle), twin) = (row.key(), first.address("plot"));
            journal.add(&kinds::REPEATED_IMPORT, row.address("plot"), || {
                format!(
                    "the visit of plot {plot} in cycle {cycle} is repeated: it is also in {}, row {}",
                    twin.file, twin.row
                )
            });
        }
    }
    found
}

fn forest_area(row: Option<SheetRow>, field: &str, size: f64, in_population: bool, journal: &mut Journal) -> f64 {
    let non_forest = row.and_then(|row| row.number(field)).unwrap_or(0.0);
    if let Some(row) = row.filter(|_| non_forest > size && in_population) {
        journal.add(&kinds::NON_FOREST, row.address(field), || format!("{non_forest} is more than the plot's {size}"));
    }
    (size - non_forest).max(0.0) / 1000.0
}

/// Gives each visit its region and ecotype; one without a stand record takes its cluster's.
fn place<'a>(visits: &mut Vec<Visit<'a>>, journal: &mut Journal) -> BTreeMap<&'a str, &'a str> {
    let (mut provinces, mut of_clusters) = (HashMap::default(), HashMap::default());
    let mut names: BTreeMap<&str, BTreeMap<&str, i32>> = BTreeMap::new();
    for visit in visits.iter_mut() {
        let (name, code) = (visit.of_stand("province"), visit.of_stand("province_code"));
        let known = *provinces
            .entry((name, code))
            .or_insert_with(|| LAYOUT.province(name).or_else(|| LAYOUT.province(code).filter(|_| name.is_empty())));
        let (province, latest) = known.unwrap_or((name, name));
        if !province.is_empty() {
            let last_used =
                names.entry(province).or_default().entry(if name.is_empty() { latest } else { name }).or_default();
            *last_used = if name.is_empty() { *last_used } else { visit.year.max(*last_used) };
            (visit.region, visit.ecotype) =
                (province, LAYOUT.ecotype([province, visit.of_stand("district_code"), visit.of_stand("district")]));
            of_clusters.insert(visit.cluster_id, (visit.region, visit.ecotype));
        }
    }
    let chosen: BTreeMap<&str, &str> = names
        .iter()
        .filter_map(|(province, used)| Some((*province, *used.iter().max_by_key(|(_, year)| **year)?.0)))
        .collect();
    for (province, used) in names.iter().filter(|(_, used)| used.values().filter(|year| **year > 0).count() > 1) {
        journal.push(facts::ProvinceRenamed { names: owned(used.keys()), kept: chosen[province].to_string() });
    }
    visits.retain_mut(|visit| {
        if visit.region.is_empty() {
            (visit.region, visit.ecotype) = of_clusters.get(visit.cluster_id).copied().unwrap_or_default();
        }
        visit.region = chosen.get(visit.region).copied().unwrap_or_default();
        if visit.region.is_empty() {
            let kind = if visit.in_population { &kinds::NO_PROVINCE } else { &kinds::UNPLACED };
            journal.add(kind, visit.general.address("plot"), || {
                format!("no stand record gives a province for plot {} or its cluster", visit.general.text("plot"))
            });
        }
        !visit.region.is_empty()
    });
    chosen
}
