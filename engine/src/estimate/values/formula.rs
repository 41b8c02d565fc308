//! What each plot value is made of. A new kind of plot value is a new function here.

use super::portions::{Holding, Land};
use crate::inventory::LandKind;
use crate::inventory::Side::{self, Earlier, Later};
use crate::plan::{Component, LandCategory, Part};

/// The sum over some land of a plot, less that over some other.
#[derive(Clone, Copy)]
pub(crate) struct PlotFormula<'a> {
    /// What is summed. `None` for the land's own share of the plot.
    pub(super) part: Option<&'a Part>,
    pub(super) land: Land,
    pub(super) less: Option<Land>,
    /// Whether it is divided by the years between the visits.
    pub(super) is_yearly: bool,
}

impl PlotFormula<'_> {
    /// The kinds of land on which something must have been measured for it.
    pub(super) fn needs(&self) -> &'static [LandKind] {
        if let Some((part, category)) = self.part.and_then(|part| Some((part, part.land?))) {
            return match category {
                LandCategory::Cleared if part.is_soil() => &[],
                LandCategory::Cleared => &[LandKind::Left],
                // Without the stock of land that entered, they are flagged, and still add up.
                _ => &[LandKind::Stayed],
            };
        }
        match self.part.map(|part| part.component) {
            None => &[],
            Some(Some(Component::LandEntered)) => &[LandKind::Entered],
            Some(Some(Component::LandLeft)) => &[LandKind::Left],
            Some(Some(Component::Net)) => &[LandKind::Stayed, LandKind::Entered, LandKind::Left],
            Some(_) => &[LandKind::Stayed],
        }
    }
}

impl<'a> PlotFormula<'a> {
    fn of(part: &'a Part, land: Land) -> Self {
        Self { part: part.measure.is_some().then_some(part), land, less: None, is_yearly: false }
    }

    /// y in equation 1, or for a pair (y₂ − y₁) / the years between.
    pub(crate) fn value(part: &'a Part, is_paired: bool) -> Self {
        if !is_paired {
            return Self::of(part, Land::Forest(Later));
        }
        let (land, less) = match (&part.measure, part.component) {
            (Some(_), None) => (Land::Stayed(Later), Some(Land::Stayed(Earlier))),
            (Some(_), Some(_)) => (Land::Followed, None),
            // Area follows each visit's own columns, so land enters and leaves a group as it does the forest.
            (None, Some(Component::LandEntered)) => (Land::Forest(Later), Some(Land::InGroupThroughout)),
            (None, Some(Component::LandLeft)) => (Land::InGroupThroughout, Some(Land::Forest(Earlier))),
            (None, _) => (Land::Forest(Later), Some(Land::Forest(Earlier))),
        };
        Self { less, is_yearly: true, ..Self::of(part, land) }
    }

    /// The change in one year on a category of land, or its area.
    pub(crate) fn reported(part: &'a Part, category: LandCategory, year: i32) -> Self {
        let land = |holding| Land::Reported(category, year, holding);
        let stock = |side| land(if part.is_soil() { Holding::Soil(side) } else { Holding::Stock(side) });
        match (&part.measure, part.component) {
            (None, _) => Self::reported_area(category, year),
            (Some(_), Some(_)) => Self { is_yearly: true, ..Self::of(part, land(Holding::Trees)) },
            (Some(_), None) => Self { less: Some(stock(Earlier)), is_yearly: true, ..Self::of(part, stock(Later)) },
        }
    }

    pub(crate) fn reported_area(category: LandCategory, year: i32) -> Self {
        Self { part: None, land: Land::Reported(category, year, Holding::Area), less: None, is_yearly: false }
    }

    /// What a ratio divides by: y, or for a pair the earlier stock on the forest that stayed forest.
    pub(crate) fn divisor(part: &'a Part, is_paired: bool) -> Self {
        if is_paired { Self::at_visit(part, Earlier) } else { Self::value(part, false) }
    }

    /// y₁ or y₂ of a pair.
    pub(crate) fn at_visit(part: &'a Part, side: Side) -> Self {
        Self::of(part, if part.measure.is_some() { Land::Stayed(side) } else { Land::Forest(side) })
    }

    /// x: the forest that a value is about. For a change in a stock, that is the forest that stayed forest.
    pub(crate) fn area(part: &Part, is_paired: bool) -> Self {
        let land = match (&part.measure, part.component) {
            (Some(_), None) if is_paired => Land::Stayed(Later),
            (Some(_), Some(_)) => Land::Followed,
            _ => Land::Forest(Later),
        };
        Self { part: None, land, less: None, is_yearly: false }
    }
}
