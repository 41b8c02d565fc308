//! What each record holds, before expansion: as measured, or from geometry and equations.

use std::borrow::Cow;
use std::f64::consts::PI;

use super::classify::Case;
use crate::diagnose::{Journal, kinds};
use crate::factors::Equation;
use crate::plan::ScanPlan;
use crate::read::Batch;
use crate::request::Pool;

/// The cross-section in m² of a diameter in cm.
pub(crate) fn basal_area(diameter_cm: f64) -> f64 {
    PI / 40_000.0 * diameter_cm * diameter_cm
}

/// One value for each record of a batch, NaN for blank. Empty where the plan has no use for it.
pub(crate) struct Amounts<'a> {
    pub(crate) diameter_cm: Cow<'a, [f64]>,
    pub(crate) volume_m3: Cow<'a, [f64]>,
    /// What factors multiply, if not the volume: tonnes above ground where an equation applies.
    mass_basis: Option<Vec<f64>>,
}

/// The first column, with the second standing in for its blanks.
fn either<'a>(batch: &'a Batch, first: Option<usize>, second: Option<usize>, is_needed: bool) -> Cow<'a, [f64]> {
    match (first.map(|want| batch.numbers(want)), second.map(|want| batch.numbers(want))) {
        (Some(first), Some(second)) => {
            first.iter().zip(second).map(|(a, b)| if a.is_nan() { *b } else { *a }).collect()
        }
        (Some(only), None) | (None, Some(only)) => Cow::Borrowed(only),
        (None, None) => Cow::Owned(vec![f64::NAN; if is_needed { batch.len() } else { 0 }]),
    }
}

impl<'a> Amounts<'a> {
    /// `case_of` gives the case of each record that counts.
    pub(super) fn of<'c>(
        plan: &ScanPlan,
        batch: &'a Batch,
        case_of: impl Fn(usize) -> Option<&'c Case<'c>>,
        journal: &mut Journal,
    ) -> Self {
        let columns = &plan.columns;
        let mut amounts = Self {
            diameter_cm: either(batch, columns.dbh, columns.diameter, plan.has_equations),
            volume_m3: either(batch, columns.volume, None, !plan.needed.is_empty()),
            mass_basis: None,
        };
        let counted = || (0..batch.len()).filter_map(|row| Some((row, case_of(row)?)));
        if plan.has_equations {
            let heights = either(batch, columns.height, columns.length, true);
            amounts.apply_equations(batch, &heights, counted(), journal);
        }
        if let (Pool::Deadwood, Some(diameter), Some(length), false) =
            (plan.pool, columns.diameter, columns.length, plan.needed.is_empty())
        {
            for (row, _) in counted() {
                let cylinder = basal_area(batch.numbers(diameter)[row]) * batch.numbers(length)[row];
                if amounts.volume_m3[row].is_nan() && !cylinder.is_nan() {
                    amounts.volume_m3.to_mut()[row] = cylinder;
                    journal.add(&kinds::CYLINDER_VOLUME, batch.address(row, "volume_m3"), || {
                        format!("taken as {cylinder:.4} m3")
                    });
                }
            }
        }
        if let Some(basis) = &mut amounts.mass_basis {
            for (row, _) in counted().filter(|(_, case)| case.mass_equation.is_none()) {
                basis[row] = amounts.volume_m3[row];
            }
        }
        amounts
    }

    fn apply_equations<'c>(
        &mut self,
        batch: &Batch,
        heights: &[f64],
        records: impl Iterator<Item = (usize, &'c Case<'c>)>,
        journal: &mut Journal,
    ) {
        for (row, case) in records {
            let dbh = self.diameter_cm[row];
            let mut is_outside = false;
            let mut predict = |equation: &Equation| {
                is_outside |= equation.extrapolates(dbh);
                equation.predict(dbh, heights[row])
            };
            if let Some(volume) = case
                .volume_equation
                .filter(|_| self.volume_m3[row].is_nan())
                .map(&mut predict)
                .filter(|volume| !volume.is_nan())
            {
                self.volume_m3.to_mut()[row] = volume;
                journal
                    .add(&kinds::EQUATION_VOLUME, batch.address(row, "volume_m3"), || format!("given {volume:.4} m3"));
            }
            if let Some(kilograms) = case.mass_equation.map(&mut predict) {
                self.mass_basis.get_or_insert_with(|| vec![0.0; batch.len()])[row] = kilograms / 1000.0;
            }
            if is_outside {
                journal.add(&kinds::OUTSIDE_EQUATION, batch.address(row, "dbh_cm"), || {
                    format!("{dbh} cm is outside the range that the equation was fitted on")
                });
            }
        }
    }

    pub(super) fn mass_basis(&self) -> &[f64] {
        self.mass_basis.as_deref().unwrap_or(&self.volume_m3)
    }
}
