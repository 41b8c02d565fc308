//! The strata table: known stratum areas, or first-phase point counts.

use std::collections::{BTreeMap, BTreeSet};

use super::areas::is_total;
use super::settings::DesignSettings;
use crate::diagnose::{Journal, Result, kinds};
use crate::read::{Form, Frame, Table, WantedColumn};

/// The strata of one region in one cycle.
pub(crate) struct StratumSizes {
    pub(crate) is_points: bool,
    /// The size and first row of each stratum, after merging.
    pub(crate) sizes: BTreeMap<String, (f64, usize)>,
}

impl StratumSizes {
    /// Added from the smallest, so that the strata's names do not show in the last digit.
    pub(crate) fn total(&self) -> f64 {
        let mut sizes: Vec<f64> = self.sizes.values().map(|(size, _)| *size).collect();
        sizes.sort_by(f64::total_cmp);
        sizes.iter().sum()
    }
}

pub(crate) struct Strata {
    pub(crate) frame: Frame,
    /// By region and cycle. An empty cycle stands for any.
    pub(crate) by_region: BTreeMap<(String, String), StratumSizes>,
}

impl Strata {
    pub(crate) fn load(
        table: &Table,
        design: &DesignSettings,
        is_in_plots: impl Fn(&str) -> bool,
        journal: &mut Journal,
    ) -> Result<Self> {
        ["region", "stratum", if table.has("points") { "points" } else { "area_ha" }]
            .into_iter()
            .try_for_each(|column| table.require(column))?;
        let wants = ["region", "stratum"]
            .map(|name| WantedColumn::new(name, Form::Listed))
            .into_iter()
            .chain([WantedColumn::text("cycle")])
            .chain(["area_ha", "points"].map(WantedColumn::number));
        let frame = Frame::load(table, wants, journal)?;
        let (mut by_region, mut seen) = (BTreeMap::new(), BTreeSet::new());
        for row in 0..frame.len() {
            let [region, stratum, cycle] = ["region", "stratum", "cycle"].map(|column| frame.cell(column, row));
            if [region, stratum].into_iter().any(|name| is_total(name) && !is_in_plots(name)) {
                journal.add(&kinds::TOTAL_ROW, frame.address(row, "stratum"), || "this row is a sum of strata".into());
                continue;
            }
            if let Some((column, _)) =
                [("region", region), ("stratum", stratum)].into_iter().find(|(_, name)| name.is_empty())
            {
                journal.add(&kinds::BLANK_KEY, frame.address(row, column), || format!("{column} is blank"));
                continue;
            }
            if !seen.insert((region, stratum, cycle)) {
                journal.add(&kinds::REPEATED_ROW, frame.address(row, "stratum"), || {
                    format!("stratum `{stratum}` of `{region}` is listed already")
                });
            }
            // A region's first row decides whether its strata are sized in hectares or in points.
            let is_points = table.has("points") && frame.number("area_ha", row).is_none();
            let sizes_of = by_region
                .entry((region.to_owned(), cycle.to_owned()))
                .or_insert_with(|| StratumSizes { is_points, sizes: BTreeMap::new() });
            let column = if sizes_of.is_points { "points" } else { "area_ha" };
            match frame.number(column, row).filter(|size| *size >= 0.0 && size.is_finite()) {
                // An empty stratum has no weight, and needs no plots.
                Some(0.0) => {}
                Some(size) => sizes_of.sizes.entry(design.merged(region, stratum)).or_insert((0.0, row)).0 += size,
                None => {
                    journal.add(&kinds::BAD_AREA, frame.address(row, column), || {
                        format!("{column} of stratum `{stratum}` in `{region}` is blank or not a positive number")
                    });
                }
            }
        }
        Ok(Self { frame, by_region })
    }

    pub(crate) fn sizes_of(&self, region: &str, cycle: &str) -> Option<&StratumSizes> {
        [cycle, ""].into_iter().find_map(|cycle| self.by_region.get(&(region.to_owned(), cycle.to_owned())))
    }
}
