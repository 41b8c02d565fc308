//! An endless simulated forest, whose true values follow from its parameters.

use std::f64::consts::PI;

use rand::RngExt;
use rand_distr::{Poisson, StandardNormal};
use rand_pcg::Pcg64;

use super::population::{AREA_HA, Population, Sheets, spread};

struct Stratum {
    /// Of the area.
    share: f64,
    /// Per hectare of forest.
    volume: f64,
    soil: f64,
    /// The chance that a stand is planted.
    planted: f64,
    /// The chance that a plot has forest, under [`Land::All`].
    wooded: f64,
}

const STRATA: [Stratum; 3] = [
    Stratum { share: 0.30, volume: 120.0, soil: 50.0, planted: 0.5, wooded: 0.5 },
    Stratum { share: 0.45, volume: 180.0, soil: 70.0, planted: 0.3, wooded: 0.7 },
    Stratum { share: 0.25, volume: 260.0, soil: 100.0, planted: 0.1, wooded: 0.9 },
];
/// Yearly growth is this much, and this part of the volume.
const GROWTH_M3: f64 = 2.0;
const GROWTH_RATE: f64 = 0.015;
/// The share of plots with dead wood, and its mean part of their live volume.
const HAS_DEADWOOD: f64 = 0.7;
const DEADWOOD_PART: f64 = 0.12;
/// The share of plots that a boundary divides. It leaves half of the plot on each side, on average.
const DIVIDED: f64 = 0.3;
/// The share of the land that is cleared between the visits, and that is new forest.
const CONVERTED: f64 = 0.1;
/// Diameter classes in cm, with their share of the volume and the radius of their circle.
const SIZES: [(f64, f64, f64); 3] = [(12.0, 0.2, 5.0), (24.0, 0.45, 10.0), (45.0, 0.35, 20.0)];
/// By stratum, the chance that a plot of an uneven grid lies there.
const UNEVEN_GRID: [f64; 3] = [0.15, 0.35, 0.5];
const BASAL_AREA_FACTOR: f64 = 4.0;

/// By default: independent plots of forest in five panels, visited once.
#[derive(Clone, Copy, Default)]
pub(crate) struct Forest {
    pub(crate) placing: Placing,
    pub(crate) strata: Strata,
    pub(crate) land: Land,
    pub(crate) tally: Tally,
    pub(crate) revisit: Revisit,
    /// All years are one panel.
    pub(crate) is_periodic: bool,
    /// Dead wood is surveyed on every fourth plot.
    pub(crate) has_deadwood: bool,
    /// The chance that soil is sampled on a plot with forest.
    pub(crate) soil_sampled: f64,
    /// The chance that a plot is new at the second visit.
    pub(crate) unpaired: f64,
    /// The chance that a plot has moved to the next richer stratum by the second visit.
    pub(crate) promoted: f64,
    /// The chance that the owner of a planted stand refuses. Such stands are mostly in the poorer strata.
    pub(crate) refusing: f64,
    /// More settings, as lines of `inventory.toml`.
    pub(crate) settings: &'static str,
    /// Relative to the area.
    pub(crate) area_error: f64,
}

#[derive(Clone, Copy, Default, PartialEq)]
pub(crate) enum Placing {
    #[default]
    Independent,
    /// Fours of plots that share a stratum and a site.
    Clusters,
    /// Seven plots in ten lie in the richest stratum.
    UnequalStrata,
    /// The grid is denser in the richer strata, and each plot has the hectares that it stands for as `w`.
    UnevenGrid,
    /// Each panel has its own fifth of the region, with 0.6 to 1.4 times the mean volume.
    UnlikePanels,
}

/// What the table `strata` holds.
#[derive(Clone, Copy, Default, PartialEq)]
pub(crate) enum Strata {
    #[default]
    Unlisted,
    Areas,
    /// Five first-phase points for each field plot.
    Points,
}

#[derive(Clone, Copy, Default, PartialEq)]
pub(crate) enum Land {
    #[default]
    Forest,
    /// Divided plots lie in two stands.
    Stands,
    /// Divided plots are partly forest, and are measured on that part.
    PartlyForest,
    /// The same, among plots that have no forest at all.
    All,
    /// Whole plots are cleared, or become forest.
    Changing,
}

#[derive(Clone, Copy, Default, PartialEq)]
pub(crate) enum Tally {
    /// One record holds the plot's volume.
    #[default]
    Whole,
    Circles,
    AngleCount,
}

#[derive(Clone, Copy, Default, PartialEq)]
pub(crate) enum Revisit {
    #[default]
    Never,
    AfterFiveYears,
    AfterThreeToSeven,
}

/// The truth: totals of a region at the first visit, unless they are named otherwise.
impl Forest {
    /// Over the land that is forest at every visit.
    fn total(&self, per_ha: impl Fn(&Stratum) -> f64) -> f64 {
        let forest_share = |stratum: &Stratum| match self.land {
            Land::Forest | Land::Stands => 1.0,
            Land::PartlyForest => 1.0 - DIVIDED / 2.0,
            Land::All => stratum.wooded * (1.0 - DIVIDED / 2.0),
            Land::Changing => 1.0 - 2.0 * CONVERTED,
        };
        STRATA.iter().map(|stratum| AREA_HA * stratum.share * forest_share(stratum) * per_ha(stratum)).sum()
    }

    pub(crate) fn volume(&self) -> f64 {
        self.total(|stratum| stratum.volume)
    }

    pub(crate) fn volume_per_ha(&self) -> f64 {
        self.volume() / self.total(|_| 1.0)
    }

    pub(crate) fn planted_volume_per_ha(&self) -> f64 {
        self.total(|stratum| stratum.planted * stratum.volume) / self.total(|stratum| stratum.planted)
    }

    pub(crate) fn share_of_richest_stratum(&self) -> f64 {
        let richest = STRATA[STRATA.len() - 1].volume;
        self.total(|stratum| if stratum.volume == richest { stratum.volume } else { 0.0 }) / self.volume()
    }

    pub(crate) fn deadwood(&self) -> f64 {
        HAS_DEADWOOD * DEADWOOD_PART * self.volume()
    }

    pub(crate) fn soil(&self) -> f64 {
        self.total(|stratum| stratum.soil)
    }

    /// Per year.
    pub(crate) fn growth(&self) -> f64 {
        self.total(|stratum| GROWTH_M3 + GROWTH_RATE * stratum.volume)
    }
}

/// What is on the ground.
struct Plot {
    id: usize,
    region: usize,
    /// In its sample.
    number: usize,
    cluster: usize,
    /// At the first visit.
    stratum: usize,
    volume: f64,
    /// The hectares that it stands for on an uneven grid.
    weight: f64,
}

impl Population for Forest {
    fn settings(&self) -> String {
        let mut lines = vec![self.settings.to_owned()];
        if self.is_periodic {
            lines.push("design.schedule = 'periodic'".to_owned());
        }
        if self.soil_sampled > 0.0 {
            lines.push("pools.soil.carbon = 'plots.soil'".to_owned());
        }
        match self.tally {
            Tally::Whole => {}
            Tally::AngleCount => lines.push(format!("design.basal_area_factor = {BASAL_AREA_FACTOR}")),
            Tally::Circles => {
                let circles = SIZES.map(|(dbh, _, radius)| format!("{{ from_dbh_cm = {dbh}, radius_m = {radius} }}"));
                lines.push(format!("design.circles = [{}]", circles.join(", ")));
            }
        }
        lines.join("\n")
    }

    fn draw(&self, region: usize, plots: usize, chance: &mut Pcg64, sheets: &mut Sheets) {
        let cluster_size = if self.placing == Placing::Clusters { 4 } else { 1 };
        let mut points = [0; STRATA.len()];
        for cluster in 0..plots / cluster_size {
            let stratum = match self.placing {
                Placing::UnequalStrata => [0, 1, 1, 2, 2, 2, 2, 2, 2, 2][cluster % 10],
                Placing::UnevenGrid => stratum_by(UNEVEN_GRID, chance),
                _ => any_stratum(chance),
            };
            let mut site = spread(chance, 0.25);
            if self.placing == Placing::UnlikePanels {
                site *= [0.6, 0.8, 1.0, 1.2, 1.4][cluster % 5];
            }
            for number in cluster * cluster_size..(cluster + 1) * cluster_size {
                points[stratum] += 1;
                let volume = STRATA[stratum].volume * site * spread(chance, 0.35);
                let weight = AREA_HA * STRATA[stratum].share / (UNEVEN_GRID[stratum] * plots as f64);
                let plot = Plot { id: region * plots + number, region, number, cluster, stratum, volume, weight };
                self.visit(&plot, chance, sheets);
            }
        }
        match self.strata {
            Strata::Unlisted => {}
            Strata::Areas => self.list_areas_of_strata(region, sheets),
            Strata::Points => {
                for _ in 0..4 * plots {
                    points[any_stratum(chance)] += 1;
                }
                for (stratum, points) in points.into_iter().enumerate() {
                    sheets.strata.row().code("region", region).code("stratum", stratum).code("points", points);
                }
            }
        }
        let error = self.area_error * AREA_HA;
        let area = AREA_HA + error * chance.sample::<f64, _>(StandardNormal);
        sheets.areas.row().code("region", region).number("area_ha", area).number("area_se", error);
    }
}

fn any_stratum(chance: &mut Pcg64) -> usize {
    stratum_by(STRATA.map(|stratum| stratum.share), chance)
}

fn stratum_by(chances: [f64; 3], chance: &mut Pcg64) -> usize {
    let point: f64 = chance.random();
    usize::from(point >= chances[0]) + usize::from(point >= chances[0] + chances[1])
}

/// The part of a plot that lies on one side of a boundary, if there is one.
fn near_side(chance: &mut Pcg64) -> f64 {
    if chance.random_bool(DIVIDED) { chance.random_range(0.1..0.9) } else { 1.0 }
}

impl Forest {
    fn cycles(&self) -> usize {
        if self.revisit == Revisit::Never { 1 } else { 2 }
    }

    fn list_areas_of_strata(&self, region: usize, sheets: &mut Sheets) {
        let earlier = STRATA.map(|stratum| AREA_HA * stratum.share);
        let mut later = earlier;
        for from in 0..STRATA.len() - 1 {
            later[from] -= self.promoted * earlier[from];
            later[from + 1] += self.promoted * earlier[from];
        }
        for (cycle, areas) in (1..=self.cycles()).zip([earlier, later]) {
            for (stratum, area) in areas.into_iter().enumerate() {
                let row = sheets.strata.row().code("region", region).code("cycle", cycle);
                row.code("stratum", stratum).number("area_ha", area);
            }
        }
    }

    /// At the two visits.
    fn forest_shares(&self, stratum: &Stratum, chance: &mut Pcg64) -> [f64; 2] {
        match self.land {
            Land::Forest | Land::Stands => [1.0; 2],
            Land::All if !chance.random_bool(stratum.wooded) => [0.0; 2],
            Land::All | Land::PartlyForest => [near_side(chance); 2],
            Land::Changing => match chance.random::<f64>() / CONVERTED {
                ..1.0 => [1.0, 0.0],
                ..2.0 => [0.0, 1.0],
                _ => [1.0; 2],
            },
        }
    }

    /// Writes each visit of a plot. A column that no question needs is left out, since reading takes most of the time.
    fn visit(&self, plot: &Plot, chance: &mut Pcg64, sheets: &mut Sheets) {
        let stratum = &STRATA[plot.stratum];
        let interval = if self.revisit == Revisit::AfterThreeToSeven { chance.random_range(3..=7) } else { 5 };
        let luck: f64 = chance.sample(StandardNormal);
        let growth = GROWTH_M3 + GROWTH_RATE * plot.volume + luck * plot.volume / 90.0;
        let shares = self.forest_shares(stratum, chance);
        let is_planted = chance.random_bool(stratum.planted);
        let first_cycle = if chance.random_bool(self.unpaired) { 2 } else { 1 };
        let is_promoted = plot.stratum + 1 < STRATA.len() && chance.random_bool(self.promoted);
        let is_refused = self.refusing > 0.0 && is_planted && chance.random_bool(self.refusing);

        for cycle in first_cycle..=self.cycles() {
            let years = (cycle - 1) * interval;
            let share = shares[cycle - 1];
            let row = sheets.plots.visit(plot.id, cycle).code("region", plot.region);
            row.code("year", 2011 + plot.cluster % 5 + years);
            row.code("stratum", plot.stratum + usize::from(cycle == 2 && is_promoted));
            row.number("area_ha", if share > 0.0 { share } else { 1.0 });
            if self.placing == Placing::Clusters {
                row.code("cluster_id", plot.id - plot.number + plot.cluster);
            }
            if self.placing == Placing::UnevenGrid {
                row.number("w", plot.weight);
            }
            if self.refusing > 0.0 {
                row.truth("planted", is_planted).truth("refused", is_refused);
            }
            match self.land {
                Land::Forest => row.truth("planted", is_planted).truth("reserve", plot.number < 3),
                Land::Stands => row,
                _ => row.number("forest_share", share),
            };
            if self.soil_sampled > 0.0 {
                let is_sampled = share > 0.0 && chance.random_bool(self.soil_sampled);
                row.number("soil", if is_sampled { stratum.soil * spread(chance, 0.35) } else { f64::NAN });
            }
            if self.has_deadwood {
                let is_surveyed = plot.number.is_multiple_of(4);
                row.number("deadwood_area_ha", if is_surveyed { 1.0 } else { f64::NAN });
                if is_surveyed && chance.random_bool(HAS_DEADWOOD) {
                    let volume = share * DEADWOOD_PART * plot.volume * spread(chance, 0.7);
                    sheets.deadwood.visit(plot.id, cycle).number("volume_m3", volume);
                }
            }
            if share > 0.0 && !is_refused {
                self.tally(plot, cycle, share * (plot.volume + years as f64 * growth), chance, sheets);
            }
        }
    }

    /// Writes the records of a visit whose plot holds `volume` per hectare.
    fn tally(&self, plot: &Plot, cycle: usize, volume: f64, chance: &mut Pcg64, sheets: &mut Sheets) {
        if self.land == Land::Stands {
            let near = near_side(chance);
            for (id, share) in [(1, near), (2, 1.0 - near)].into_iter().filter(|(_, share)| *share > 0.0) {
                let row = sheets.conditions.visit(plot.id, cycle).code("condition_id", id).number("share", share);
                row.truth("forest", true).truth("planted", chance.random_bool(STRATA[plot.stratum].planted));
                sheets.trees.visit(plot.id, cycle).code("condition_id", id).number("volume_m3", share * volume);
            }
        } else if self.tally == Tally::Whole {
            sheets.trees.visit(plot.id, cycle).number("volume_m3", volume);
        } else {
            for (dbh, share, radius) in SIZES {
                let area_ha = match self.tally {
                    Tally::Circles => PI * radius * radius / 1e4,
                    _ => PI * (dbh / 200.0).powi(2) / BASAL_AREA_FACTOR,
                };
                let tree_m3 = dbh * dbh / 1200.0;
                let trees = Poisson::new(volume * share / tree_m3 * area_ha).map_or(0.0, |count| chance.sample(count));
                sheets.trees.visit(plot.id, cycle).number("dbh_cm", dbh).number("volume_m3", trees * tree_m3);
            }
        }
    }
}
