//! What field crews bring home from the landscape: the rows of an inventory's tables.

use std::collections::BTreeMap;

use chrono::{Datelike, NaiveDate};
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;

use crate::axes::*;
use crate::landscape::{self, CELLS, Cell, PLACES, TILE_HA, Tile, Tree};

pub const FIRST_YEAR: i32 = 2001;
/// The years of a cycle, and of a window.
pub const PANELS: usize = 3;
pub const LARGE_DBH_CM: f64 = 32.0;
pub const MIN_PLOTS_PER_STRATUM: usize = 7;
/// That of region A alone, that of B alone, and that of both.
pub const COUNTIES: [&str; 3] = ["West", "East", "Middle"];
/// From which diameter, on which area.
pub const CIRCLES: [(f64, f64); 3] = [(16.0, TILE_HA / 4.0), (20.0, TILE_HA / 2.0), (32.0, TILE_HA)];
/// A tree of 32 cm is seen from the whole tile.
pub const BASAL_AREA_FACTOR: f64 = std::f64::consts::PI * 0.16 * 0.16 / TILE_HA;

#[derive(Clone)]
pub struct Survey {
    pub with: Combination,
    /// Each plot's visits, in order.
    pub plots: Vec<Vec<Visit>>,
    pub areas: Vec<Area>,
    /// Hectares or points, by region, cycle and stratum.
    pub strata: BTreeMap<(&'static str, usize, usize), f64>,
}

#[derive(Clone)]
pub struct Area {
    pub region: &'static str,
    pub year: i32,
    pub ha: f64,
    pub se: f64,
}

#[derive(Clone, Default)]
pub struct Visit {
    pub plot: usize,
    pub cycle: usize,
    pub region: &'static str,
    pub county: &'static str,
    pub weight: f64,
    pub cluster: Option<usize>,
    pub stratum: usize,
    pub date: NaiveDate,
    pub interval_years: Option<f64>,
    pub in_population: bool,
    pub relocated: bool,
    pub area_ha: f64,
    pub large_tree_area_ha: f64,
    pub deadwood_area_ha: Option<f64>,
    /// Without a table of them, number 1 is the forest and number 2 is other land.
    pub conditions: Vec<Condition>,
    /// Shares by the ids at the visit before and at this one.
    pub overlaps: BTreeMap<(usize, usize), f64>,
    pub trees: Vec<Record>,
    pub logs: Vec<Record>,
}

#[derive(Clone)]
pub struct Condition {
    pub id: usize,
    pub share: f64,
    pub forest: bool,
    pub owner: &'static str,
    pub shrubs_per_ha: Option<f64>,
    /// Whether the crew was let in. A blank counts as yes.
    pub access: Option<bool>,
}

impl Condition {
    pub fn is_refused(&self) -> bool {
        self.access == Some(false)
    }

    pub fn tenure(&self) -> &'static str {
        if self.owner == "state" { "public" } else { "other" }
    }
}

#[derive(Clone)]
pub struct Record {
    pub id: usize,
    pub condition: Option<usize>,
    pub per_ha: f64,
    pub tree: Tree,
}

impl Visit {
    pub fn forest_share(&self) -> f64 {
        self.conditions.iter().filter(|condition| condition.forest).fold(0.0, |sum, forest| sum + forest.share)
    }

    pub fn condition(&self, id: usize) -> &Condition {
        self.conditions.iter().find(|condition| condition.id == id).unwrap()
    }
}

/// A tile, with what is the same for every plot on it.
pub struct Site {
    pub region: &'static str,
    pub county: &'static str,
    pub tile: Tile,
    pub dates: Vec<NaiveDate>,
    /// Of each cycle: the years since the one before, as the inventory counts them.
    pub intervals: Vec<f64>,
    strata: Vec<usize>,
}

/// A sample has one plot on each of many tiles. A census has four on each of a few, and they are all the land.
pub fn survey(with: Combination, census: bool) -> (Survey, Vec<Site>) {
    let rng = &mut Pcg64::seed_from_u64(with.seed);
    let mut survey = Survey { with, plots: Vec::new(), areas: Vec::new(), strata: BTreeMap::new() };
    let mut sites = Vec::new();
    for &region in with.region_names() {
        // Classes of tenure need more plots, or they would always be joined.
        let fewest = if with.response == Response::WithinTenure { 36 } else { 20 };
        let tiles = if census { 6 } else { rng.random_range(fewest..fewest + 12) };
        for number in 0..tiles {
            let site = site(&with, region, number, census, rng);
            for place in if census { 0..PLACES } else { number % PLACES..number % PLACES + 1 } {
                let crew = Crew { with, site: &site, number, place, census };
                survey.plots.push(crew.visits(survey.plots.len(), rng));
                if census && with.has_weights() && number % 2 == 0 {
                    double_last_plot(&mut survey);
                }
            }
            sites.push(site);
        }
        list_areas(&mut survey, &sites[sites.len() - tiles..], census, rng);
    }
    (survey, sites)
}

/// A denser grid: two plots share the weight of one. Where weights differ by visit, that holds for one cycle only.
fn double_last_plot(survey: &mut Survey) {
    let with = survey.with;
    let plot = survey.plots.len();
    let mut twin = Vec::new();
    for visit in &mut survey.plots[plot - 1] {
        if !with.weighs_by_visit() || visit.cycle == with.seed as usize % 2 * (with.cycles() - 1) {
            visit.weight /= 2.0;
            twin.push(Visit { plot, ..visit.clone() });
        }
    }
    if let Some(first) = twin.first_mut() {
        first.overlaps.clear();
        first.interval_years = None;
        survey.plots.push(twin);
    }
}

fn site(with: &Combination, region: &'static str, number: usize, census: bool, rng: &mut Pcg64) -> Site {
    let tile = landscape::tile(with, census, rng);
    let county = COUNTIES[if number % 5 < 2 { 2 } else { usize::from(region == "B") }];
    let mut site = Site { region, county, tile, dates: Vec::new(), intervals: Vec::new(), strata: Vec::new() };
    let count = if with.strata == Strata::One {
        1
    } else if census || with.period == Period::Panel {
        2
    } else {
        3
    };
    let mut stratum = [0, 1, 0, 2, 1, 0, 1][number / PANELS % 7] % count;
    for cycle in 0..with.cycles() {
        let mut year = FIRST_YEAR + (cycle * PANELS + number % PANELS) as i32;
        if with.regions == Regions::OwnSchedule && region == "B" && cycle == 0 {
            year -= if with.goes_by_cycle() { 2 } else { 1 };
        }
        if with.timing != Timing::Regular && number % PANELS < PANELS - 1 && rng.random_bool(0.25) {
            year += 1;
        }
        let date = NaiveDate::from_yo_opt(year, rng.random_range(1..=365)).unwrap();
        let before = *site.dates.last().unwrap_or(&date);
        site.intervals.push(match with.timing {
            Timing::Regular | Timing::Irregular => f64::from(year - before.year()),
            Timing::IntervalYears => f64::from(year - before.year()) + rng.random_range(-0.5..0.5),
            Timing::Dates => (date - before).num_days() as f64 / 365.25,
        });
        site.dates.push(date);
        if with.membership == Membership::Changing && cycle > 0 && rng.random_bool(0.2) {
            stratum = (stratum + 1) % count;
        }
        site.strata.push(stratum);
    }
    site
}

fn list_areas(survey: &mut Survey, sites: &[Site], census: bool, rng: &mut Pcg64) {
    let with = survey.with;
    let region = sites[0].region;
    let mut ha = if census { sites.len() as f64 * TILE_HA } else { rng.random_range(1000.0..9000.0) };
    for cycle in 0..with.cycles() {
        let mut se = if with.areas == Areas::Exact { 0.0 } else { 0.03 * ha };
        if with.areas == Areas::ErrorsByYear {
            // By less than the 0.1% within which strata must add up.
            ha *= if census { 1.0 } else { 1.0004 };
            se *= rng.random_range(0.5..1.5);
        }
        if with.areas != Areas::Unlisted {
            survey.areas.push(Area { region, year: FIRST_YEAR + (cycle * PANELS) as i32, ha, se });
        }
        let mut sizes: BTreeMap<usize, f64> = BTreeMap::new();
        for site in sites {
            let points = if census { 10 } else { rng.random_range(4..20) };
            *sizes.entry(site.strata[cycle]).or_default() += f64::from(points);
        }
        let scale = if with.strata == Strata::Points { 1.0 } else { ha / sizes.values().sum::<f64>() };
        survey.strata.extend(sizes.iter().map(|(&stratum, size)| ((region, cycle, stratum), size * scale)));
    }
}

/// Measures one plot.
struct Crew<'a> {
    with: Combination,
    site: &'a Site,
    number: usize,
    place: usize,
    census: bool,
}

impl Crew<'_> {
    fn visits(&self, plot: usize, rng: &mut Pcg64) -> Vec<Visit> {
        let with = &self.with;
        let cluster = rng.random_bool(0.9).then_some(self.number / 2);
        let mut visits: Vec<Visit> = Vec::new();
        let mut weight = if self.census { TILE_HA / PLACES as f64 } else { rng.random_range(50.0..400.0) };
        for cycle in 0..with.cycles() {
            if with.weighs_by_visit() && !self.census {
                weight *= [0.5, 1.0, 1.0, 2.0][rng.random_range(0..4)];
            }
            // A census has the same gaps on every tile, so the rest still gives the truth.
            let has_gap = if self.census { self.place == 0 } else { rng.random_bool(0.15) };
            let gap = if has_gap { with.revisits } else { Revisits::All };
            if (gap == Revisits::NotYet && cycle > 0) || (gap == Revisits::New && cycle + 1 < with.cycles()) {
                continue;
            }
            let before = visits.last().map(|visit| visit.cycle);
            let mut visit = Visit {
                plot,
                cycle,
                region: self.site.region,
                county: self.site.county,
                weight,
                cluster,
                stratum: self.site.strata[cycle],
                date: self.site.dates[cycle],
                relocated: gap == Revisits::Relocated && cycle > 0,
                ..Visit::default()
            };
            if let Some(before) = before {
                let is_given = with.timing == Timing::IntervalYears && (self.census || rng.random_bool(0.8));
                visit.interval_years = is_given.then(|| self.site.intervals[before + 1..=cycle].iter().sum());
                for (earlier, later) in self.site.tile[before].iter().zip(&self.site.tile[cycle]) {
                    *visit.overlaps.entry((self.id(earlier), self.id(later))).or_default() += 1.0 / CELLS as f64;
                }
            }
            self.map_land(&mut visit, rng);
            self.tally(&mut visit, visits.last(), rng);
            visit.in_population =
                gap != Revisits::OutOfPopulation && (with.covers_all_land() || visit.forest_share() > 0.0);
            visits.push(visit);
        }
        visits
    }

    fn id(&self, cell: &Cell) -> usize {
        if self.with.has_conditions() { cell.stand.id } else { 2 - usize::from(cell.stand.forest) }
    }

    fn is_blank(&self, rng: &mut Pcg64) -> bool {
        let is_last_region = self.with.region_names().last() == Some(&self.site.region);
        match self.with.blanks {
            Blanks::None => false,
            _ if self.census => self.place == 1,
            Blanks::Most => rng.random_bool(0.5),
            Blanks::AllButOne if is_last_region => self.number != 1,
            Blanks::All if is_last_region => true,
            _ => rng.random_bool(0.15),
        }
    }

    fn access(&self, rng: &mut Pcg64) -> Option<bool> {
        match self.with.response {
            Response::Full => Some(true),
            _ if self.census => Some(self.place != 2),
            _ => rng.random_bool(0.95).then(|| rng.random_bool(0.85)),
        }
    }

    fn map_land(&self, visit: &mut Visit, rng: &mut Pcg64) {
        let mut stands: BTreeMap<usize, Vec<&Cell>> = BTreeMap::new();
        for cell in &self.site.tile[visit.cycle] {
            stands.entry(self.id(cell)).or_default().push(cell);
        }
        for (id, cells) in stands {
            let shrubs = cells.iter().map(|cell| cell.shrubs_per_ha).sum::<f64>() / cells.len() as f64;
            visit.conditions.push(Condition {
                id,
                share: cells.len() as f64 / CELLS as f64,
                forest: cells[0].stand.forest,
                owner: cells[0].stand.owner,
                shrubs_per_ha: (!self.is_blank(rng)).then_some(shrubs),
                access: self.access(rng),
            });
        }
        if !self.with.has_conditions() {
            let access = visit.conditions[0].access;
            visit.conditions.last_mut().unwrap().access = access;
        }
        let is_partial = self.with.land == Land::ShareOfForest && visit.forest_share() > 0.0;
        let ha = if is_partial { TILE_HA * visit.forest_share() } else { TILE_HA };
        visit.area_ha = if self.with.tally == Tally::LargeTrees { ha / 2.0 } else { ha };
        visit.large_tree_area_ha = ha;
        visit.deadwood_area_ha = (!self.is_blank(rng)).then_some(ha / 2.0);
    }

    /// From how many of the tile's places a tree is seen.
    fn reach(&self, tree: &Tree) -> usize {
        match self.with.tally {
            Tally::Fixed => 4,
            Tally::LargeTrees => [2, 2, 2, 4][tree.size - 1],
            Tally::Circles => [1, 2, 2, 4][tree.size - 1],
            Tally::Angle => tree.size,
            Tally::PerHa => [2, 3, 4, 4][tree.size - 1],
        }
    }

    fn tally(&self, visit: &mut Visit, before: Option<&Visit>, rng: &mut Pcg64) {
        let forests = visit.conditions.iter().filter(|condition| condition.forest).count();
        for (at, cell) in self.site.tile[visit.cycle].iter().enumerate() {
            // Without conditions, every row of a plot with forest is taken to be in that forest.
            let is_mapped = self.with.has_conditions() || forests == 0;
            let condition = Some(if is_mapped { self.id(cell) } else { 1 });
            let is_searched = is_mapped || cell.stand.forest;
            // Elsewhere refused land keeps its records, which must be left out.
            if self.with.follows_trees() && visit.condition(self.id(cell)).is_refused() {
                continue;
            }
            for (number, &tree) in cell.trees.iter().enumerate() {
                let id = 1 + at + CELLS * number;
                let reach = self.reach(&tree);
                let mut record = Record { id, condition, per_ha: PLACES as f64 / reach as f64 / TILE_HA, tree };
                let is_listed = if ["live", "small"].contains(&tree.status) {
                    is_searched && (tree.nearest_place + self.place) % PLACES < reach
                } else {
                    let was_listed = before.is_some_and(|visit| visit.trees.iter().any(|row| row.id == id));
                    was_listed && (self.census || rng.random_bool(0.7))
                };
                // With overlaps, the forest is also described in halves, and then each row must name its half.
                let may_be_blank =
                    self.with.land != Land::Overlaps && forests == 1 && !self.census && rng.random_bool(0.3);
                if !["live", "dead"].contains(&tree.status) && (!is_mapped || may_be_blank) {
                    record.condition = None;
                }
                if is_listed {
                    visit.trees.push(record);
                }
            }
            if is_searched && visit.deadwood_area_ha.is_some() {
                visit.logs.extend(cell.logs.iter().map(|&tree| Record { id: 0, condition, per_ha: 0.0, tree }));
            }
        }
    }
}
