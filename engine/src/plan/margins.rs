//! The same question with fewer groups: for margins, and for the sum of other regions.

use super::Query;
use crate::diagnose::{Error, Result};
use crate::inventory::Inventory;
use crate::limits;
use crate::read::cell;
use crate::request::{Grouping, Level, Request};

/// The column of the request's `regions`, unless that is the estimation unit's own.
pub(super) fn region_column(inventory: &Inventory, request: &Request, by: &[Grouping]) -> Result<Option<Grouping>> {
    let Some(name) = &request.regions else { return Ok(None) };
    let column = cell::column_name(name.trim());
    if cell::bare(&column) == "region" {
        return Ok(None);
    }
    inventory.plots.require(&column).map_err(|error| error.remedy("regions are the values of a column of plots"))?;
    if by.iter().any(|grouping| cell::bare(&grouping.column) == cell::bare(&column)) {
        return Err(Error::usage("bad_grouping", format!("`{column}` is named for both regions and groups"))
            .remedy("leave it out of by"));
    }
    Ok(Some(Grouping { name: name.clone(), column, breaks: Vec::new(), level: Level::Plot }))
}

impl Query {
    /// The groupings that have a column in the result.
    pub(crate) fn shown_groupings(&self) -> &[Grouping] {
        &self.groupings[usize::from(self.region_column().is_some())..]
    }

    /// The plot column that gives the regions of the result, in place of the estimation units.
    pub(crate) fn region_column(&self) -> Option<&str> {
        self.groupings.first().filter(|_| self.has_other_regions).map(|grouping| grouping.column.as_str())
    }

    /// Itself, and then one for each margin and for the sum of other regions.
    pub(crate) fn with_margins(&self) -> Result<Vec<Self>> {
        if self.request.margins && self.shown_groupings().len() > limits::MARGIN_COLUMNS {
            let message = format!("margins are of up to {} columns", limits::MARGIN_COLUMNS);
            return Err(Error::usage("limit", message).remedy("group by fewer"));
        }
        let mut queries = vec![self.clone()];
        for (at, grouping) in self.groupings.iter().enumerate() {
            let is_regions = at == 0 && self.has_other_regions;
            if is_regions || self.request.margins {
                for mut without in queries.clone() {
                    without.groupings.retain(|other| other != grouping);
                    without.has_other_regions &= !is_regions;
                    queries.push(without);
                }
            }
        }
        Ok(queries)
    }
}
