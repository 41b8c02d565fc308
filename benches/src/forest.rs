//! A simulated forest whose true values follow from its parameters, and samples from it.
//!
//! Every sample is one region of an inventory on disk, so the estimates come by the users' path.

use std::f64::consts::PI;
use std::fmt::Write;
use std::io;
use std::path::Path;

use rand::{RngExt, SeedableRng};
use rand_distr::{Gamma, Poisson, StandardNormal};
use rand_pcg::Pcg64;

pub(crate) const AREA_HA: f64 = 1000.0;

/// Each stratum's share of the area, mean volume per hectare, and share that is planted.
const STRATA: [(f64, f64, f64); 3] = [(0.30, 120.0, 0.5), (0.45, 180.0, 0.3), (0.25, 260.0, 0.1)];
/// Yearly growth is this much, and this part of the volume.
const GROWTH: (f64, f64) = (2.0, 0.015);
/// The share of plots with dead wood, and its mean part of their live volume.
const DEADWOOD: (f64, f64) = (0.7, 0.12);

pub(crate) fn true_volume() -> f64 {
    STRATA.iter().map(|(share, volume, _)| share * volume).sum()
}

pub(crate) fn true_planted_volume() -> f64 {
    let planted = STRATA.map(|(share, volume, planted)| (share * planted, volume));
    planted.iter().map(|(share, volume)| share * volume).sum::<f64>()
        / planted.iter().map(|(share, _)| share).sum::<f64>()
}

pub(crate) fn true_volume_with_deadwood() -> f64 {
    true_volume() * (1.0 + DEADWOOD.0 * DEADWOOD.1)
}

pub(crate) fn true_growth() -> f64 {
    GROWTH.0 + GROWTH.1 * true_volume()
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Design {
    /// Independent plots in five panels, remeasured after five years.
    Panels,
    /// The same, remeasured after three to seven years.
    UnevenIntervals,
    /// With the strata's true areas.
    KnownStrata,
    /// With five first-phase points for each field plot.
    TwoPhases,
    /// Fours of plots that share a stratum and most of their variation.
    Clusters,
    /// All years are one panel.
    Periodic,
    /// Three plots in ten are partly forest, and are measured on that part.
    PartlyForest,
    /// A tenth of the land is cleared between the visits, and a tenth is new forest.
    ChangingLand,
    /// Seven plots in ten lie in the richest stratum.
    UnequalStrata,
    /// Trees are tallied on three circles, or with an angle gauge.
    Circles,
    AngleCount,
    /// The area is known to 4%.
    UncertainArea,
    /// Three plots in ten lie in two stands.
    Conditions,
}

/// The mean share of a plot that is forest, and that stays forest.
pub(crate) const PARTLY_FOREST: f64 = 0.85;
pub(crate) const STAYS_FOREST: f64 = 0.8;
/// Diameter classes in cm, with their share of the volume and the radius of their circle.
const SIZES: [(f64, f64, f64); 3] = [(12.0, 0.2, 5.0), (24.0, 0.45, 10.0), (45.0, 0.35, 20.0)];
const BASAL_AREA_FACTOR: f64 = 4.0;

/// A skewed multiplier with a mean of 1.
pub(crate) fn spread(chance: &mut Pcg64, cv: f64) -> f64 {
    Gamma::new(cv.powi(-2), cv * cv).map_or(f64::NAN, |gamma| chance.sample(gamma))
}

#[derive(Default)]
struct Tables {
    plots: String,
    trees: String,
    deadwood: String,
    areas: String,
    strata: String,
    conditions: String,
}

struct Sampler {
    chance: Pcg64,
    design: Design,
    tables: Tables,
}

/// Writes `samples` independent samples of `plots` plots each.
pub(crate) fn write(folder: &Path, design: Design, plots: usize, samples: usize, seed: u64) -> io::Result<()> {
    let mut sampler = Sampler { chance: Pcg64::seed_from_u64(seed), design, tables: Tables::default() };
    (0..samples).try_for_each(|region| sampler.sample(region, plots)).map_err(io::Error::other)?;
    let Tables { plots, trees, deadwood, areas, strata, conditions } = sampler.tables;
    let size = if design == Design::TwoPhases { "points" } else { "area_ha" };
    let owner = if design == Design::Conditions { "unused" } else { "planted" };
    let share = if [Design::PartlyForest, Design::ChangingLand].contains(&design) { "forest_share" } else { "whole" };
    let settings = match design {
        Design::Periodic => "schedule = 'periodic'".to_owned(),
        Design::AngleCount => format!("basal_area_factor = {BASAL_AREA_FACTOR}"),
        Design::Circles => {
            let circles = SIZES.map(|(dbh, _, radius)| format!("{{ from_dbh_cm = {dbh}, radius_m = {radius} }}"));
            format!("circles = [{}]", circles.join(", "))
        }
        _ => String::new(),
    };
    std::fs::write(folder.join("inventory.toml"), format!("[design]\n{settings}\n"))?;
    let files = [
        (
            "plots",
            &*format!("plot_id,cycle,year,region,stratum,cluster_id,{owner},reserve,area_ha,deadwood_area_ha,{share}"),
            plots,
        ),
        ("trees", "plot_id,cycle,condition_id,dbh_cm,volume_m3", trees),
        ("conditions", "plot_id,cycle,condition_id,share,forest,planted", conditions),
        ("deadwood", "plot_id,cycle,volume_m3", deadwood),
        ("areas", "region,area_ha,area_se", areas),
        ("strata", &format!("region,stratum,{size}"), strata),
    ];
    files.iter().filter(|(.., rows)| !rows.is_empty()).try_for_each(|(name, header, rows)| {
        std::fs::write(folder.join(format!("{name}.csv")), format!("{header}\n{rows}"))
    })
}

impl Sampler {
    fn stratum(&mut self) -> usize {
        let point: f64 = self.chance.random();
        usize::from(point >= STRATA[0].0) + usize::from(point >= STRATA[0].0 + STRATA[1].0)
    }

    fn sample(&mut self, region: usize, plots: usize) -> std::fmt::Result {
        let mut points = [0; STRATA.len()];
        let (mut stratum, mut site) = (0, 1.0);
        for plot in 0..plots {
            let cluster = if self.design == Design::Clusters { plot / 4 } else { plot };
            if self.design != Design::Clusters || plot % 4 == 0 {
                (stratum, site) = (self.stratum(), spread(&mut self.chance, 0.25));
            }
            if self.design == Design::UnequalStrata {
                stratum = [0, 1, 1, 2, 2, 2, 2, 2, 2, 2][plot % 10];
            }
            points[stratum] += 1;
            let volume = STRATA[stratum].1 * site * spread(&mut self.chance, 0.35);
            let interval = if self.design == Design::UnevenIntervals { self.chance.random_range(3..=7) } else { 5 };
            let growth =
                GROWTH.0 + GROWTH.1 * volume + 2.0 * self.chance.sample::<f64, _>(StandardNormal) * (volume / 180.0);
            let is_planted = self.chance.random_bool(STRATA[stratum].2);
            let deadwood_area = if plot % 4 == 0 { "1" } else { "" };
            let shares = self.forest_shares();
            for (cycle, years) in [(1, 0), (2, interval)] {
                let (share, is_reserve) = (shares[cycle - 1], plot < 3);
                let (id, year) = (region * plots + plot, 2011 + cluster % 5 + years);
                writeln!(
                    self.tables.plots,
                    "{id},{cycle},{year},{region},{stratum},{},{is_planted},{is_reserve},{},{deadwood_area},{share}",
                    region * plots + cluster,
                    if share > 0.0 { share } else { 1.0 }
                )?;
                self.tally(&format!("{id},{cycle}"), stratum, share * (volume + years as f64 * growth).max(0.0))?;
                if plot % 4 == 0 && self.design == Design::Panels && self.chance.random_bool(DEADWOOD.0) {
                    let dead = DEADWOOD.1 * volume * spread(&mut self.chance, 0.7);
                    writeln!(self.tables.deadwood, "{id},{cycle},{dead:.3}")?;
                }
            }
        }
        if self.design == Design::TwoPhases {
            (0..4 * plots).for_each(|_| points[self.stratum()] += 1);
        }
        for (stratum, (share, ..)) in STRATA.iter().enumerate() {
            match self.design {
                Design::KnownStrata | Design::UnequalStrata => {
                    writeln!(self.tables.strata, "{region},{stratum},{}", share * AREA_HA)?
                }
                Design::TwoPhases => writeln!(self.tables.strata, "{region},{stratum},{}", points[stratum])?,
                _ => {}
            }
        }
        let error = if self.design == Design::UncertainArea { 0.04 * AREA_HA } else { 0.0 };
        writeln!(
            self.tables.areas,
            "{region},{},{error}",
            AREA_HA + error * self.chance.sample::<f64, _>(StandardNormal)
        )
    }

    /// At the two visits.
    fn forest_shares(&mut self) -> [f64; 2] {
        match (self.design, self.chance.random_range(0..10)) {
            (Design::PartlyForest, 0..3) => [self.chance.random_range(0.1..0.9); 2],
            (Design::ChangingLand, 0) => [1.0, 0.0],
            (Design::ChangingLand, 1) => [0.0, 1.0],
            _ => [1.0; 2],
        }
    }

    /// Writes the records of a visit whose plot holds `volume` per hectare.
    fn tally(&mut self, visit: &str, stratum: usize, volume: f64) -> std::fmt::Result {
        match self.design {
            Design::Circles | Design::AngleCount => {
                for (dbh, share, radius) in SIZES {
                    let of_angle = PI * (dbh / 200.0).powi(2) / BASAL_AREA_FACTOR;
                    let (area_ha, tree_m3) = (
                        if self.design == Design::Circles { PI * radius * radius / 1e4 } else { of_angle },
                        dbh * dbh / 1200.0,
                    );
                    let trees =
                        Poisson::new(volume * share / tree_m3 * area_ha).map_or(0.0, |count| self.chance.sample(count));
                    writeln!(self.tables.trees, "{visit},,{dbh},{:.4}", trees * tree_m3)?;
                }
                Ok(())
            }
            Design::Conditions => {
                let first = if self.chance.random_bool(0.3) { self.chance.random_range(0.1..0.9) } else { 1.0 };
                [(1, first), (2, 1.0 - first)].into_iter().filter(|(_, share)| *share > 0.0).try_for_each(
                    |(id, share)| {
                        writeln!(
                            self.tables.conditions,
                            "{visit},{id},{share},true,{}",
                            self.chance.random_bool(STRATA[stratum].2)
                        )?;
                        writeln!(self.tables.trees, "{visit},{id},,{:.3}", volume * share)
                    },
                )
            }
            _ if volume == 0.0 => Ok(()),
            _ => writeln!(self.tables.trees, "{visit},,,{volume:.3}"),
        }
    }
}
