//! Which of the standard record columns a scan reads.

use super::rules::Rules;
use super::weighing::Weighing;
use crate::diagnose::Result;
use crate::plan::{Measure, ValueSource};
use crate::read::{Table, WantedColumn};
use crate::request::{NamedMean, Pool, Variable};

/// Positions among the columns that are read.
pub(crate) struct Measurements {
    pub(crate) per_ha: Option<usize>,
    pub(crate) dbh: Option<usize>,
    pub(crate) height: Option<usize>,
    pub(crate) volume: Option<usize>,
    pub(crate) diameter: Option<usize>,
    pub(crate) length: Option<usize>,
    pub(crate) tree_id: Option<usize>,
    pub(crate) condition: Option<usize>,
    pub(crate) status: Option<usize>,
    /// Of dead wood beside circles.
    pub(crate) position: Option<usize>,
    /// Where trees are followed.
    pub(crate) species: Option<usize>,
    /// Of the table `fates`.
    pub(crate) fate: Option<usize>,
    pub(crate) moment: Option<usize>,
}

impl Measurements {
    /// Finds the `standard` columns among `all` that are read.
    pub(super) fn among(standard: &[WantedColumn], all: &[WantedColumn]) -> Self {
        let at = |column: &str| {
            let want = standard.iter().find(|want| want.column == column)?;
            all.iter().position(|other| other == want)
        };
        Self {
            per_ha: at("per_ha"),
            dbh: at("dbh_cm"),
            height: at("height_m"),
            volume: at("volume_m3"),
            diameter: at("diameter_cm"),
            length: at("length_m"),
            tree_id: at("tree_id"),
            condition: at("condition_id"),
            status: at("tree_status"),
            position: at("position"),
            species: at("species"),
            fate: at("fate"),
            moment: at("moment"),
        }
    }
}

/// What decides which standard columns are needed.
pub(super) struct Needs<'a> {
    pub(super) table: &'a Table,
    pub(super) source: &'a ValueSource,
    pub(super) measures: &'a [Measure],
    pub(super) rules: &'a Rules<'a>,
    pub(super) weighing: Weighing,
    pub(super) is_audit: bool,
    pub(super) has_conditions: bool,
    pub(super) has_fates: bool,
}

impl Needs<'_> {
    /// Those that the table has. Fails without one that cannot be done without.
    pub(super) fn standard_columns(&self) -> Result<Vec<WantedColumn>> {
        let Self { table, rules, is_audit, has_fates, .. } = *self;
        let is_dead = self.source.pool() == Pool::Deadwood;
        let is_split = *self.source == ValueSource::Components;
        let is_weighed = self.weighing != Weighing::ByArea;
        if is_weighed || (!is_dead && rules.need("dbh_cm")) {
            table.require("dbh_cm")?;
        }
        if is_split {
            table
                .require("tree_id")
                .map_err(|error| error.detail("components follow each tree by a permanent tree_id"))?;
        }
        if has_fates {
            table.require("fate")?;
            table.require("moment")?;
        }
        let means = || self.measures.iter().filter_map(Measure::named_mean);
        let needs_diameter = means().any(NamedMean::needs_diameter)
            || !rules.equations.is_empty()
            || self.measures.contains(&Measure::PerHectare(Variable::BasalArea));
        let is_matched = (is_audit || is_split) && !is_dead && !has_fates && table.has("tree_id");
        let columns = [
            (WantedColumn::number("per_ha"), true),
            (WantedColumn::number("dbh_cm"), is_audit || needs_diameter || is_weighed || is_matched),
            (
                WantedColumn::number("height_m"),
                is_audit || rules.need("height_m") || means().any(NamedMean::needs_height),
            ),
            (WantedColumn::number("volume_m3"), is_audit || rules.need_volume()),
            (WantedColumn::number("diameter_cm"), is_dead && (is_audit || rules.need_volume() || needs_diameter)),
            (WantedColumn::number("length_m"), is_dead && (is_audit || rules.need_volume())),
            (WantedColumn::text("tree_id"), is_audit || is_split),
            (WantedColumn::text("condition_id"), self.has_conditions),
            (WantedColumn::text("tree_status"), !is_dead && table.maps("tree_status")),
            (WantedColumn::text("position"), is_dead && self.weighing == Weighing::ByDiameter),
            (WantedColumn::text("species"), is_matched),
            (WantedColumn::text("fate"), has_fates),
            (WantedColumn::text("moment"), has_fates),
        ];
        Ok(columns
            .into_iter()
            .filter(|(want, is_needed)| *is_needed && table.has(&want.column))
            .map(|(want, _)| want)
            .collect())
    }
}
