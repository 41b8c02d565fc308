//! The categories of land in a climate inventory, and how converted land is told.

use crate::diagnose::Result;
use crate::inventory::Inventory;
use crate::read::{WantedColumn, cell};
use crate::request::Level;

/// The convention's default (IPCC 2006, volume 4, chapter 4).
const USUAL_CONVERSION_YEARS: f64 = 20.0;
/// What land was before it became forest. The last also takes what is not known.
pub(crate) const LAND_USES: [&str; 5] = ["cropland", "grassland", "wetlands", "settlements", "other"];

#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum LandCategory {
    Forest,
    Remaining,
    Converted,
    /// The part of `Converted` that was one of [`LAND_USES`].
    From(usize),
    /// What left the forest in the year, and is no part of it.
    Cleared,
}

impl LandCategory {
    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Forest => "forest",
            Self::Remaining => "remaining",
            Self::Converted => "converted",
            Self::From(at) => {
                ["from_cropland", "from_grassland", "from_wetlands", "from_settlements", "from_other"][at]
            }
            Self::Cleared => "cleared",
        }
    }
}

/// How land is told to be converted.
#[derive(Clone)]
pub(crate) struct Conversion {
    pub(crate) years: f64,
    /// Columns of plots or conditions.
    pub(crate) forest_since: Option<String>,
    pub(crate) land_use: Option<String>,
}

impl Conversion {
    pub(super) fn of(inventory: &Inventory) -> Result<Self> {
        let design = &inventory.settings.design;
        let column = |setting: &str, name: &Option<String>| {
            let Some(column) = name.as_deref().map(cell::column_name) else { return Ok(None) };
            let error = match inventory.level(&column) {
                Ok(Level::Plot) => return Ok(Some(column)),
                Ok(Level::Record) => inventory.plots.missing(&column),
                Err(error) => error,
            };
            Err(error
                .detail(format!("it is named by {setting} under [design] in {}", inventory.tables.settings_name())))
        };
        Ok(Self {
            years: design.conversion_years.unwrap_or(USUAL_CONVERSION_YEARS),
            forest_since: column("forest_since", &design.forest_since)?,
            land_use: column("land_use", &design.land_use)?,
        })
    }

    pub(super) fn wants(&self) -> impl Iterator<Item = WantedColumn> {
        let since = self.forest_since.iter().map(|column| WantedColumn::number(column));
        since.chain(self.land_use.iter().map(|column| WantedColumn::text(column)))
    }
}
