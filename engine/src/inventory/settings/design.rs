//! `[design]`.

use serde::{Deserialize, Serialize};

use super::values::{codes, positive, window};
use crate::request::{Multiplier, Sampling, Variance};

/// No fixed plot is this large, so the figure is in square metres.
pub(crate) const LARGEST_PLOT_HA: f64 = 5.0;

#[derive(Debug, Default, Deserialize, Serialize)]
#[serde(deny_unknown_fields, default)]
pub(crate) struct DesignSettings {
    #[serde(deserialize_with = "positive")]
    pub(crate) large_tree_dbh_cm: Option<f64>,
    #[serde(deserialize_with = "window")]
    pub(crate) window: Option<u32>,
    pub(crate) variance: Option<Variance>,
    pub(crate) multiplier: Option<Multiplier>,
    pub(crate) merge_strata: Vec<Merge>,
    pub(crate) schedule: Schedule,
    pub(crate) sampling: Option<Sampling>,
    pub(crate) plot_area: Option<PlotArea>,
    pub(crate) circles: Circles,
    #[serde(deserialize_with = "positive")]
    pub(crate) basal_area_factor: Option<f64>,
    pub(crate) interval: Option<Interval>,
    /// A plot column.
    pub(crate) weight: Option<String>,
    pub(crate) weight_unit: Option<WeightUnit>,
    pub(crate) min_plots_per_stratum: Option<usize>,
    pub(crate) panel_weights: Vec<f64>,
    /// SQL on plot and condition columns.
    pub(crate) measured: Option<String>,
    pub(crate) measured_within: Option<String>,
    #[serde(deserialize_with = "positive")]
    pub(crate) conversion_years: Option<f64>,
    /// Columns of plots or conditions.
    pub(crate) forest_since: Option<String>,
    pub(crate) land_use: Option<String>,
}

#[derive(Debug, Clone, Copy, PartialEq, Deserialize, Serialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum WeightUnit {
    /// Scaled to the area of the region, or of each stratum.
    Relative,
    /// The hectares that a plot stands for.
    Ha,
}

/// How the time between two visits is taken, where `interval_years` does not say.
#[derive(Debug, Clone, Copy, PartialEq, Deserialize, Serialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Interval {
    Years,
    Dates,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Deserialize, Serialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Schedule {
    /// Each year's plots are a panel.
    #[default]
    Annual,
    /// A cycle's years are one panel.
    Periodic,
}

/// What a plot's `area_ha` is the area of.
#[derive(Debug, Clone, Copy, PartialEq, Deserialize, Serialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum PlotArea {
    Forest,
    Whole,
}

#[derive(Debug, Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Circle {
    pub(crate) from_dbh_cm: f64,
    #[serde(default, deserialize_with = "positive")]
    radius_m: Option<f64>,
    #[serde(default, deserialize_with = "positive")]
    area_ha: Option<f64>,
}

impl Circle {
    pub(crate) fn area_ha(&self) -> f64 {
        self.radius_m
            .map_or(self.area_ha.unwrap_or_default(), |radius| std::f64::consts::PI * radius * radius / 10_000.0)
    }
}

/// From the smallest diameter.
#[derive(Debug, Default, Deserialize, Serialize)]
#[serde(try_from = "Vec<Circle>")]
pub(crate) struct Circles(pub(crate) Vec<Circle>);

impl TryFrom<Vec<Circle>> for Circles {
    type Error = &'static str;

    fn try_from(mut circles: Vec<Circle>) -> Result<Self, Self::Error> {
        circles.sort_by(|a, b| a.from_dbh_cm.total_cmp(&b.from_dbh_cm));
        if circles.iter().any(|circle| circle.radius_m.is_some() == circle.area_ha.is_some()) {
            Err("a circle has either radius_m or area_ha")
        } else if circles.iter().any(|circle| !(0.0..f64::INFINITY).contains(&circle.from_dbh_cm)) {
            Err("from_dbh_cm is a diameter of zero or more")
        } else if circles.iter().any(|circle| circle.area_ha() > LARGEST_PLOT_HA) {
            Err("a circle is over 5 ha; radius_m is in metres, and area_ha in hectares")
        } else if circles
            .windows(2)
            .any(|pair| pair[0].from_dbh_cm == pair[1].from_dbh_cm || pair[0].area_ha() > pair[1].area_ha())
        {
            Err("each circle takes thicker trees than the one before, and is no smaller")
        } else {
            Ok(Self(circles))
        }
    }
}

/// Strata that count as one, in some regions or in all.
#[derive(Debug, Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Merge {
    #[serde(deserialize_with = "codes")]
    pub(crate) strata: Vec<String>,
    #[serde(default, deserialize_with = "codes")]
    pub(crate) regions: Vec<String>,
}

impl DesignSettings {
    /// Whether a tree's diameter alone says how many per hectare it stands for.
    pub(crate) fn weighs_by_diameter(&self) -> bool {
        !self.circles.0.is_empty() || self.basal_area_factor.is_some()
    }

    /// Whether the plots' weights give the area too.
    pub(crate) fn weighs_in_hectares(&self) -> bool {
        self.weight_unit == Some(WeightUnit::Ha)
    }

    /// What cannot be, and its remedy.
    pub(super) fn contradiction(&self) -> Option<(&'static str, &'static str)> {
        let ways = [!self.circles.0.is_empty(), self.basal_area_factor.is_some(), self.large_tree_dbh_cm.is_some()];
        if ways.iter().filter(|is_set| **is_set).count() > 1 {
            return Some((
                "circles, basal_area_factor and large_tree_dbh_cm each say what a tree stands for, and only one can",
                "keep one; for a mixed design, give the trees a per_ha with sql",
            ));
        }
        (self.weight_unit.is_some() && self.weight.is_none())
            .then_some(("weight_unit is set, but weight is not", "name the plot column, as in weight = \"W\""))
    }

    /// The name of a stratum once every merge that applies to its region is made.
    pub(crate) fn merged(&self, region: &str, stratum: &str) -> String {
        let merges = || {
            self.merge_strata
                .iter()
                .filter(|merge| merge.regions.is_empty() || merge.regions.iter().any(|listed| listed == region))
        };
        let mut members = std::collections::BTreeSet::from([stratum]);
        while let Some(merge) = merges().find(|merge| {
            let joined = merge.strata.iter().filter(|name| members.contains(name.as_str())).count();
            joined > 0 && joined < merge.strata.len()
        }) {
            members.extend(merge.strata.iter().map(String::as_str));
        }
        Vec::from_iter(members).join("+")
    }
}
