//! A simulated forest whose true values follow from its parameters, and samples from it.
//!
//! Every sample is one region of an inventory on disk, so the estimates come by the users' path.

use std::fmt::Write;
use std::io;
use std::path::Path;

use rand::{RngExt, SeedableRng};
use rand_distr::{Gamma, StandardNormal};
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
}

#[derive(Default)]
struct Tables {
    plots: String,
    trees: String,
    deadwood: String,
    areas: String,
    strata: String,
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
    let Tables { plots, trees, deadwood, areas, strata } = sampler.tables;
    let size = if design == Design::TwoPhases { "points" } else { "area_ha" };
    let files = [
        ("plots", "plot_id,cycle,year,region,stratum,cluster_id,planted,area_ha,deadwood_area_ha", plots),
        ("trees", "plot_id,cycle,volume_m3", trees),
        ("deadwood", "plot_id,cycle,volume_m3", deadwood),
        ("areas", "region,area_ha", areas),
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

    /// A skewed multiplier with a mean of 1.
    fn spread(&mut self, cv: f64) -> f64 {
        Gamma::new(cv.powi(-2), cv * cv).map_or(f64::NAN, |gamma| self.chance.sample(gamma))
    }

    fn sample(&mut self, region: usize, plots: usize) -> std::fmt::Result {
        let mut points = [0; STRATA.len()];
        let (mut stratum, mut site) = (0, 1.0);
        for plot in 0..plots {
            let cluster = if self.design == Design::Clusters { plot / 4 } else { plot };
            if self.design != Design::Clusters || plot % 4 == 0 {
                (stratum, site) = (self.stratum(), self.spread(0.25));
            }
            points[stratum] += 1;
            let volume = STRATA[stratum].1 * site * self.spread(0.35);
            let interval = if self.design == Design::UnevenIntervals { self.chance.random_range(3..=7) } else { 5 };
            let growth =
                GROWTH.0 + GROWTH.1 * volume + 2.0 * self.chance.sample::<f64, _>(StandardNormal) * (volume / 180.0);
            let is_planted = self.chance.random_bool(STRATA[stratum].2);
            let deadwood_area = if plot % 4 == 0 { "1" } else { "" };
            for (cycle, years) in [(1, 0), (2, interval)] {
                let (id, year) = (region * plots + plot, 2011 + cluster % 5 + years);
                writeln!(
                    self.tables.plots,
                    "{id},{cycle},{year},{region},{stratum},{},{is_planted},1,{deadwood_area}",
                    region * plots + cluster
                )?;
                writeln!(self.tables.trees, "{id},{cycle},{:.3}", (volume + years as f64 * growth).max(0.0))?;
                if plot % 4 == 0 && self.chance.random_bool(DEADWOOD.0) {
                    let dead = DEADWOOD.1 * volume * self.spread(0.7);
                    writeln!(self.tables.deadwood, "{id},{cycle},{dead:.3}")?;
                }
            }
        }
        if self.design == Design::TwoPhases {
            (0..4 * plots).for_each(|_| points[self.stratum()] += 1);
        }
        for (stratum, (share, ..)) in STRATA.iter().enumerate() {
            match self.design {
                Design::KnownStrata => writeln!(self.tables.strata, "{region},{stratum},{}", share * AREA_HA)?,
                Design::TwoPhases => writeln!(self.tables.strata, "{region},{stratum},{}", points[stratum])?,
                _ => {}
            }
        }
        writeln!(self.tables.areas, "{region},{AREA_HA}")
    }
}
