//! What each record holds, before expansion: as measured, or from geometry and equations.

use std::borrow::Cow;
use std::collections::{BTreeMap, BTreeSet};
use std::f64::consts::PI;

use super::classify::Case;
use super::formulas::Operands;
use crate::diagnose::{Journal, kinds};
use crate::factors::Equation;
use crate::read::Batch;
use crate::request::{NamedMean, Pool};

/// The cross-section in m² of a diameter in cm.
pub(crate) fn basal_area(diameter_cm: f64) -> f64 {
    PI / 40_000.0 * diameter_cm * diameter_cm
}

/// What one tree adds to the two sums of a named mean.
pub(super) struct MeanTerms {
    pub(super) above: f64,
    pub(super) below: f64,
}

/// Both are blank if either is. A diameter or height of zero was not measured.
pub(super) fn mean_terms(mean: NamedMean, diameter_cm: Option<&f64>, height_m: Option<&f64>) -> MeanTerms {
    let measured = |value: Option<&f64>| value.copied().filter(|value| *value > 0.0).unwrap_or(f64::NAN);
    let d = measured(diameter_cm);
    let h = measured(height_m);
    let (above, below) = match mean {
        NamedMean::Diameter => (d, 1.0),
        NamedMean::QuadraticDiameter => (d * d, 1.0),
        NamedMean::Height => (h, 1.0),
        NamedMean::LoreyHeight => (basal_area(d) * h, basal_area(d)),
    };
    MeanTerms { above, below: if above.is_nan() { f64::NAN } else { below } }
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
        operands: Operands<'a>,
        case_of: impl Fn(usize) -> Option<&'c Case<'c>>,
        journal: &mut Journal,
    ) -> Self {
        let Operands { plan, batch, .. } = operands;
        let columns = &plan.columns;
        let has_equations = !plan.rules.equations.is_empty();
        let mut amounts = Self {
            diameter_cm: either(batch, columns.dbh, columns.diameter, has_equations),
            volume_m3: either(batch, columns.volume, None, plan.rules.need_volume()),
            mass_basis: None,
        };
        let counted = || (0..batch.len()).filter_map(|row| Some((row, case_of(row)?)));
        if has_equations {
            let heights = either(batch, columns.height, columns.length, true);
            amounts.apply_equations(operands, &heights, &counted().collect::<Vec<_>>(), journal);
        }
        if let (Pool::Deadwood, Some(diameter), Some(length), true) =
            (plan.pool, columns.diameter, columns.length, plan.rules.need_volume())
        {
            for (row, _) in counted() {
                let cylinder = basal_area(batch.numbers(diameter)[row]) * batch.numbers(length)[row];
                if amounts.volume_m3[row].is_nan() && cylinder > 0.0 {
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

    fn apply_equations(
        &mut self,
        operands: Operands,
        heights: &[f64],
        records: &[(usize, &Case)],
        journal: &mut Journal,
    ) {
        let batch = operands.batch;
        let lacking = records.iter().filter(|(row, _)| self.volume_m3[*row].is_nan());
        let of_volume: Vec<_> = lacking.filter_map(|(row, case)| Some((*row, case.volume_equation?))).collect();
        let of_mass: Vec<_> = records.iter().filter_map(|(row, case)| Some((*row, case.mass_equation?))).collect();
        for (&(row, _), volume) in of_volume.iter().zip(self.predict(operands, heights, &of_volume, journal)) {
            if !volume.is_nan() {
                self.volume_m3.to_mut()[row] = volume;
                journal
                    .add(&kinds::EQUATION_VOLUME, batch.address(row, "volume_m3"), || format!("given {volume:.4} m3"));
            }
        }
        for (&(row, _), kilograms) in of_mass.iter().zip(self.predict(operands, heights, &of_mass, journal)) {
            self.mass_basis.get_or_insert_with(|| vec![0.0; batch.len()])[row] = kilograms / 1000.0;
        }
        let outside = of_volume
            .iter()
            .chain(&of_mass)
            .filter(|(row, (_, equation))| equation.extrapolates(self.diameter_cm[*row]));
        for row in BTreeSet::from_iter(outside.map(|(row, _)| *row)) {
            journal.add(&kinds::OUTSIDE_EQUATION, batch.address(row, "dbh_cm"), || {
                format!("{} cm is outside the range that the equation was fitted on", self.diameter_cm[row])
            });
        }
    }

    /// For records with their rules and equations. A diameter or height of zero was not measured.
    fn predict(
        &self,
        operands: Operands,
        heights: &[f64],
        records: &[(usize, (usize, &Equation))],
        journal: &mut Journal,
    ) -> Vec<f64> {
        let measured = |value: f64| if value > 0.0 { value } else { f64::NAN };
        let mut predicted = Vec::with_capacity(records.len());
        let mut by_formula = BTreeMap::<usize, Vec<usize>>::new();
        for (at, &(row, (rule, equation))) in records.iter().enumerate() {
            predicted.push(equation.predict(measured(self.diameter_cm[row]), measured(heights[row])));
            if operands.plan.rules.formulas.contains_key(&rule) {
                by_formula.entry(rule).or_default().push(at);
            }
        }
        for (rule, positions) in by_formula {
            let rows: Vec<u32> = positions.iter().map(|&at| records[at].0 as u32).collect();
            let values = operands.evaluate(
                &operands.plan.rules.formulas[&rule],
                Some(&rows),
                |formula| formula.numbers(),
                journal,
            );
            let equation = records[positions[0]].1.1;
            let [by_diameter, by_height] = ["dbh_cm", "height_m"].map(|column| equation.needs(column));
            for (at, value) in positions.into_iter().zip(values) {
                let row = records[at].0;
                let is_unmeasured = (by_diameter && self.diameter_cm[row] == 0.0) || (by_height && heights[row] == 0.0);
                if value < 0.0 {
                    journal.add(&kinds::NEGATIVE_EQUATION, operands.batch.address(row, ""), || {
                        format!("it gives {value}")
                    });
                }
                predicted[at] =
                    if is_unmeasured { f64::NAN } else { equation.correction * if value < 0.0 { 0.0 } else { value } };
            }
        }
        predicted
    }

    pub(super) fn mass_basis(&self) -> &[f64] {
        self.mass_basis.as_deref().unwrap_or(&self.volume_m3)
    }
}
