//! A finite simulated forest of districts, with a canopy height for every cell.

use std::collections::BTreeMap;
use std::io;
use std::path::Path;

use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;

use crate::forest::spread;

const DISTRICTS: usize = 14;
const CELLS: usize = 2000;

/// Writes samples of `plots` plots in each district. Gives the true mean of each district, and of `ALL`.
pub(crate) fn write(folder: &Path, plots: usize, samples: usize, seed: u64) -> io::Result<BTreeMap<String, f64>> {
    // The forest is the same for every size of sample.
    let mut chance = Pcg64::seed_from_u64(0);
    let mut district = |_| {
        let (typical_m, stocking) = (14.0 * spread(&mut chance, 0.2), 12.0 * spread(&mut chance, 0.1));
        let cell = |_| {
            let height = typical_m * spread(&mut chance, 0.45);
            [height, stocking * height * spread(&mut chance, 0.35)]
        };
        (0..CELLS).map(cell).collect()
    };
    let forest: Vec<Vec<[f64; 2]>> = (0..DISTRICTS).map(&mut district).collect();
    let mean = |cells: &[[f64; 2]], at: usize| cells.iter().map(|cell| cell[at]).sum::<f64>() / cells.len() as f64;
    let heights: Vec<f64> = forest.iter().map(|cells| mean(cells, 0)).collect();
    let (mut visits, mut means) =
        (String::from("plot_id,year,region,district,height,volume\n"), String::from("region,district,cells,height\n"));
    let mut chance = Pcg64::seed_from_u64(seed);
    for (region, district) in (0..samples).flat_map(|region| (0..DISTRICTS).map(move |district| (region, district))) {
        means += &format!("{region},{district},{CELLS},{}\n", heights[district]);
        for plot in 0..plots {
            let [height, volume] = forest[district][chance.random_range(0..CELLS)];
            visits += &format!("{region}-{district}-{plot},2015,{region},{district},{height:.3},{volume:.3}\n");
        }
    }
    [
        ("plots.csv", visits),
        ("auxiliary.csv", means),
        ("inventory.toml", "[pools.live]\nvolume = 'plots.volume'\n".to_owned()),
    ]
    .into_iter()
    .try_for_each(|(name, text)| std::fs::write(folder.join(name), text))?;
    let of_districts = forest.iter().enumerate().map(|(district, cells)| (district.to_string(), mean(cells, 1)));
    Ok(of_districts.chain([("ALL".to_owned(), mean(&forest.concat(), 1))]).collect())
}
