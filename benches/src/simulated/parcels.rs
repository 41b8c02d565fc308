//! Simulated land that is planted and cleared year by year, and is visited four times in five yearly panels.
//!
//! The truth is booked from each parcel's stock at the end of every year, and knows nothing of visits. Every year has as
//! many events, and stock and vigour are drawn anew for each plot, so that no year's own luck passes for a bias.

use rand::RngExt;
use rand_pcg::Pcg64;

use super::population::{AREA_HA, Population, Sheets, spread};

const FIRST_YEAR: usize = 2001;
const PANELS: usize = 5;
const CYCLES: usize = 4;
const CONVERSION_YEARS: usize = 5;
/// In tC/ha: the mean stock of old forest, and its gain in the first year.
const OLD_STOCK: f64 = 80.0;
const GAIN: f64 = 2.0;
/// The part of that gain by which each year falls short of the one before.
const SLOWING: f64 = 0.015;
/// A plantation's gain, over that of old forest.
const YOUNG: f64 = 1.5;
const NEVER: usize = 9999;

/// Both happen at the start of a year. Old forest was planted in the year 0.
#[derive(Clone, Copy)]
struct Parcel {
    planted: usize,
    cleared: usize,
}

impl Parcel {
    fn is_forest(self, year: usize) -> bool {
        (self.planted..self.cleared).contains(&year)
    }

    /// In tC/ha at the end of a year. `site` and `vigour` are 1 on average.
    fn stock(self, year: usize, site: f64, vigour: f64) -> f64 {
        if !self.is_forest(year) {
            return 0.0;
        }
        let gain = |year: usize| vigour * GAIN * (1.0 - SLOWING * (year - FIRST_YEAR) as f64);
        let grown: f64 = (self.planted.max(FIRST_YEAR)..=year).map(gain).sum();
        if self.planted == 0 { site * OLD_STOCK + grown } else { YOUNG * grown }
    }

    fn is_of(self, land: &str, year: usize) -> bool {
        let is_new = year < self.planted + CONVERSION_YEARS;
        match land {
            "cleared" => year == self.cleared,
            "converted" => self.is_forest(year) && is_new,
            "remaining" => self.is_forest(year) && !is_new,
            _ => self.is_forest(year),
        }
    }
}

/// All of one size.
pub(crate) struct Parcels(Vec<Parcel>);

impl Parcels {
    /// Each year 1% of the land is planted and 0.6% is cleared of old forest. A fifth of the plantations last eight years.
    pub(crate) fn new() -> Self {
        let mut parcels = vec![Parcel { planted: 0, cleared: NEVER }; 240];
        parcels.extend([Parcel { planted: NEVER, cleared: NEVER }; 100]);
        for year in FIRST_YEAR..FIRST_YEAR + PANELS * CYCLES {
            parcels.extend([Parcel { planted: 0, cleared: year }; 3]);
            parcels.extend([Parcel { planted: year, cleared: NEVER }; 4]);
            parcels.push(Parcel { planted: year, cleared: year + 8 });
        }
        Self(parcels)
    }

    /// The true change in carbon of one category of land in a year.
    pub(crate) fn change(&self, land: &str, year: usize) -> f64 {
        self.total(land, year, |parcel| parcel.stock(year, 1.0, 1.0) - parcel.stock(year - 1, 1.0, 1.0))
    }

    pub(crate) fn area(&self, land: &str, year: usize) -> f64 {
        self.total(land, year, |_| 1.0)
    }

    fn total(&self, land: &str, year: usize, per_ha: impl Fn(&Parcel) -> f64) -> f64 {
        let sum: f64 = self.0.iter().filter(|parcel| parcel.is_of(land, year)).map(per_ha).sum();
        sum * AREA_HA / self.0.len() as f64
    }
}

impl Population for Parcels {
    fn settings(&self) -> String {
        format!("pools.live.carbon = 'plots.carbon'\ndesign.conversion_years = {CONVERSION_YEARS}")
    }

    fn draw(&self, region: usize, plots: usize, chance: &mut Pcg64, sheets: &mut Sheets) {
        for id in region * plots..(region + 1) * plots {
            let parcel = self.0[chance.random_range(0..self.0.len())];
            let site = spread(chance, 0.5);
            let vigour = spread(chance, 0.5);
            for cycle in 0..CYCLES {
                let year = FIRST_YEAR + PANELS * cycle + id % PANELS;
                let row = sheets.plots.visit(id, cycle + 1).code("region", region).code("year", year);
                row.number("forest_share", f64::from(parcel.is_forest(year)));
                row.number("carbon", parcel.stock(year, site, vigour));
            }
        }
        sheets.areas.row().code("region", region).number("area_ha", AREA_HA);
    }
}
