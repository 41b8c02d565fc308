//! A finite simulated forest of districts, with a canopy height for every cell.

use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;

use super::population::{AREA_HA, Population, Sheets, spread};

const DISTRICTS: usize = 14;
const CELLS: usize = 2000;

/// A sample has its number of plots in each district.
pub(crate) struct Districts(Vec<District>);

struct District {
    cells: Vec<Cell>,
    mean: Cell,
}

#[derive(Clone, Copy)]
struct Cell {
    height: f64,
    volume: f64,
}

impl District {
    fn new(chance: &mut Pcg64) -> Self {
        let typical_m = 14.0 * spread(chance, 0.2);
        let stocking = 12.0 * spread(chance, 0.1);
        let mut cells = Vec::new();
        let mut mean = Cell { height: 0.0, volume: 0.0 };
        for _ in 0..CELLS {
            let height = typical_m * spread(chance, 0.45);
            let volume = stocking * height * spread(chance, 0.35);
            cells.push(Cell { height, volume });
            mean.height += height / CELLS as f64;
            mean.volume += volume / CELLS as f64;
        }
        Self { cells, mean }
    }
}

impl Districts {
    pub(crate) fn new() -> Self {
        let mut chance = Pcg64::seed_from_u64(0);
        Self((0..DISTRICTS).map(|_| District::new(&mut chance)).collect())
    }

    /// The true volume per hectare of each district.
    pub(crate) fn volumes(&self) -> Vec<f64> {
        self.0.iter().map(|district| district.mean.volume).collect()
    }

    /// The same of the region.
    pub(crate) fn volume(&self) -> f64 {
        self.volumes().iter().sum::<f64>() / DISTRICTS as f64
    }

    /// The district that has the most volume beyond what its height suggests. EBLUP does worst there.
    pub(crate) fn richest(&self) -> usize {
        let height = self.0.iter().map(|district| district.mean.height).sum::<f64>() / DISTRICTS as f64;
        let stocking = self.volume() / height;
        let surplus = |at: &usize| self.0[*at].mean.volume - stocking * self.0[*at].mean.height;
        (0..DISTRICTS).max_by(|a, b| surplus(a).total_cmp(&surplus(b))).unwrap_or_default()
    }
}

impl Population for Districts {
    fn settings(&self) -> String {
        "pools.live.volume = 'plots.volume'".to_owned()
    }

    fn draw(&self, region: usize, plots: usize, chance: &mut Pcg64, sheets: &mut Sheets) {
        for (number, district) in self.0.iter().enumerate() {
            let row = sheets.auxiliary.row().code("region", region).code("district", number);
            row.code("cells", CELLS).number("height", district.mean.height);
            let first = (region * DISTRICTS + number) * plots;
            for id in first..first + plots {
                let cell = district.cells[chance.random_range(0..CELLS)];
                let row = sheets.plots.row().code("plot_id", id).code("year", 2015).code("region", region);
                row.code("district", number).number("height", cell.height).number("volume", cell.volume);
            }
        }
        sheets.areas.row().code("region", region).number("area_ha", AREA_HA);
    }
}
