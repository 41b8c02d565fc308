//! The same question with fewer groups: for margins, and for the sum of other regions.

use super::Query;
use crate::diagnose::{Error, Result};
use crate::limits;
use crate::request::Grouping;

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
