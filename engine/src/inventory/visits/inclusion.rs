//! What the settings say of each plot's part in the sample: what it weighs, and whether it was measured.

use super::list::{Inclusion, Visits};
use crate::diagnose::{Error, Journal, Result, kinds};
use crate::inventory::Inventory;
use crate::read::{Expression, Need, WantedColumn, cell};
use crate::request::{Level, Pool};

impl Inclusion {
    pub(super) fn of(inventory: &Inventory) -> Result<Self> {
        let design = &inventory.settings.design;
        let in_setting = |setting: &str, error: Error| {
            error.detail(format!("it is named by {setting} under [design] in {}", inventory.tables.settings_name()))
        };
        let of_land = |setting: &str, column: &str| match inventory.level(column) {
            Ok(Level::Plot) => Ok(()),
            Ok(Level::Record) => Err(in_setting(setting, inventory.plots.missing(column))),
            Err(error) => Err(in_setting(setting, error)),
        };
        let weight = design.weight.as_deref().map(cell::column_name);
        if let Some(column) = &weight {
            inventory.plots.require(column).map_err(|error| in_setting("weight", error))?;
        }
        let within = design.measured_within.as_deref().map(cell::column_name);
        if let Some(column) = &within {
            of_land("measured_within", column)?;
        }
        let mut measured = None;
        if let Some(text) = &design.measured {
            let mut operands = Vec::new();
            let expression = Expression::parse(text, Some("measured under [design]"))
                .map_err(|error| error.in_file(inventory.tables.settings_name()))?;
            let expression = expression.bind(Need::Either, &mut |column, need| {
                of_land("measured", column)?;
                operands.push(inventory.want(column, need));
                Ok(operands.len() - 1)
            })?;
            measured = Some((expression, operands));
        }
        Ok(Self { weight, in_hectares: design.weighs_in_hectares(), measured, within, untallied: Vec::new() })
    }

    pub(super) fn wants(&self) -> impl Iterator<Item = WantedColumn> {
        let operands = self.measured.iter().flat_map(|(_, operands)| operands.iter().cloned());
        let weight = self.weight.iter().map(|column| WantedColumn::number(column));
        operands.chain(weight).chain(self.within.iter().map(|column| WantedColumn::text(column)))
    }
}

impl Visits {
    /// Answers the setting `measured` for every forest condition in the population.
    pub(super) fn find_untallied(&mut self, journal: &mut Journal) {
        let Some((expression, operands)) = &self.inclusion.measured else { return };
        let land = self.land();
        let counts = |at: usize| self.share(at) > 0.0 && self.list[self.visit_of(at)].is_sampled(Pool::Live);
        let (truths, misread) = expression.evaluate(land.len(), &|slot| land.values(&operands[slot])).truths();
        for cell in misread.iter().filter(|cell| counts(cell.row)) {
            cell.report(land.address(cell.row, &cell.column), journal);
        }
        for at in (0..land.len()).filter(|&at| truths[at].is_nan() && counts(at)) {
            journal.add(&kinds::UNKNOWN_RESPONSE, land.address(at, ""), || self.describe(self.visit_of(at)));
        }
        let untallied: Vec<bool> = (0..land.len()).map(|at| truths[at] == 0.0 && counts(at)).collect();
        if untallied.contains(&true) {
            self.inclusion.untallied = untallied;
        }
    }

    /// Whether `measured` leaves out any forest.
    pub(crate) fn has_untallied(&self) -> bool {
        !self.inclusion.untallied.is_empty()
    }

    #[inline]
    pub(crate) fn is_tallied(&self, condition: usize) -> bool {
        self.inclusion.untallied.get(condition) != Some(&true)
    }

    /// The part of a plot that is forest, and that `measured` does not leave out.
    #[inline]
    pub(crate) fn tallied_share(&self, visit: usize) -> f64 {
        if !self.has_untallied() {
            return self.forest_share(visit);
        }
        self.conditions_of(visit).filter(|&at| self.is_tallied(at)).map(|at| self.share(at)).sum()
    }

    /// By condition, its class of `measured_within`.
    pub(crate) fn response_classes(&self) -> Option<&[u32]> {
        Some(&self.land().text(self.inclusion.within.as_ref()?)?.codes)
    }

    pub(crate) fn weight_column(&self) -> Option<&str> {
        self.inclusion.weight.as_deref()
    }

    /// By visit.
    pub(crate) fn weights(&self) -> Option<&[f64]> {
        self.frame.numbers(self.weight_column()?)
    }

    pub(crate) fn weighs_in_hectares(&self) -> bool {
        self.inclusion.in_hectares
    }
}
