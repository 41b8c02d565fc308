//! Rare values in a batch: each is noticed by a quick pass, and only then looked for.

use crate::diagnose::{Journal, kinds};
use crate::plan::{Measure, ScanPlan, Weighing};
use crate::read::number::any_outside;
use crate::read::{Batch, Form, WantedColumn, cell};
use crate::request::{Pool, Variable};
use crate::scan::amounts::Amounts;
use crate::scan::classify::{Cases, DROPPED};
use crate::scan::join::UNKNOWN_WEIGHT;
use crate::scan::sums::{Partial, exact};

/// A user's own numeric column may be negative, as a growth figure can be.
#[inline(never)]
pub(in crate::scan) fn refuse_bad_measurements(plan: &ScanPlan, batch: &Batch, journal: &mut Journal) {
    for (at, want) in plan.wants.iter().enumerate().filter(|(_, want)| want.form == Form::Number) {
        let least = if plan.is_amount(&want.column) { 0.0 } else { f64::MIN };
        let is_bad = |value: f64| value < least || value > f64::MAX;
        if !batch.is_ordinary(at) {
            for (row, value) in batch.numbers(at).iter().enumerate().filter(|(_, value)| is_bad(**value)) {
                journal.bad_measurement(batch.address(row, &want.column), *value);
            }
        }
    }
}

/// Takes the weight from records outside the filter, and from those that no rule matches.
pub(in crate::scan) fn drop_cases(
    batch: &Batch,
    cases: &Cases,
    of_records: &[u32],
    weights: &mut [f64],
    journal: &mut Journal,
) {
    for (row, (weight, &case)) in weights
        .iter_mut()
        .zip(of_records)
        .enumerate()
        .filter(|(_, (_, case))| cases.categories[**case as usize] == DROPPED)
    {
        if let Some(objection) = cases.list[case as usize].objection.as_ref().filter(|_| *weight > 0.0) {
            journal
                .add(objection.kind, batch.address(row, &objection.column), || objection.message.clone())
                .case(&objection.message);
        }
        *weight = 0.0;
    }
}

/// Counts the records of doubtful cases.
pub(in crate::scan) fn note_doubts(
    batch: &Batch,
    cases: &Cases,
    of_records: &[u32],
    weights: &[f64],
    journal: &mut Journal,
) {
    for (row, &case) in of_records.iter().enumerate().filter(|(row, _)| weights[*row] > 0.0) {
        for doubt in &cases.list[case as usize].doubts {
            journal.add(doubt.kind, batch.address(row, &doubt.column), || doubt.message.clone()).case(&doubt.message);
        }
    }
}

/// A batch whose records have their visits, weights and cases.
pub(in crate::scan) struct Records<'a> {
    pub(in crate::scan) plan: &'a ScanPlan<'a>,
    pub(in crate::scan) batch: &'a Batch<'a>,
    pub(in crate::scan) amounts: &'a Amounts<'a>,
    pub(in crate::scan) cases: &'a Cases<'a>,
    pub(in crate::scan) case_of: &'a [u32],
    pub(in crate::scan) conditions: &'a [u32],
    pub(in crate::scan) weights: &'a [f64],
}

impl Records<'_> {
    /// `None` for a record that does not count.
    pub(in crate::scan) fn subtotal(&self, row: usize, partial: &mut Partial) -> Option<u32> {
        (self.weights[row] > 0.0)
            .then(|| partial.subtotal(self.conditions[row], self.cases.categories[self.case_of[row] as usize]))
    }

    /// Takes blanks and huge values out of `values`, which are by measure, and accounts for them.
    #[inline(never)]
    pub(in crate::scan) fn settle_unusual_values(
        &self,
        values: &mut [Vec<f64>],
        partial: &mut Partial,
        journal: &mut Journal,
    ) {
        let is_unusual = |value: f64| value.is_nan() || value.abs() >= exact::ORDINARY;
        if self.plan.weighing == Weighing::ByDiameter {
            for row in (0..self.weights.len()).filter(|&row| self.weights[row] == UNKNOWN_WEIGHT) {
                let per_hectare =
                    |(_, measure): &(_, &Measure)| !matches!(measure, Measure::Records | Measure::TalliedVolume);
                for (values, _) in values.iter_mut().zip(&self.plan.measures).filter(per_hectare) {
                    values[row] = f64::NAN;
                }
            }
        }
        let mut blanks: Vec<(usize, String)> = Vec::new();
        let mut left_out = Vec::new();
        let mut not_in_ratio = Vec::new();
        for (measure, values) in
            values.iter_mut().enumerate().filter(|(_, values)| any_outside(values, exact::ORDINARY))
        {
            for (row, value) in values.iter_mut().enumerate().filter(|(_, value)| is_unusual(**value)) {
                let value = std::mem::take(value);
                let Some(subtotal) = self.subtotal(row, partial) else { continue };
                let own = &self.plan.measures[measure];
                let column = self.source_column(own, row);
                if value.is_nan() && own.named_mean().is_some() {
                    left_out.push((row, column));
                } else if value.is_nan() {
                    partial.blanks.insert((subtotal, measure));
                    // One side of a ratio is blank because an ingredient is, which names the column.
                    match own {
                        Measure::Beside { .. } => not_in_ratio.push((row, String::new())),
                        _ => blanks.push((row, column)),
                    }
                } else if value.abs() <= exact::LARGEST {
                    partial.add(subtotal, measure, exact::of_large(value));
                } else {
                    journal.add(&kinds::TOO_LARGE, self.batch.address(row, &column), || {
                        format!("this record stands for {value:e} per hectare")
                    });
                }
            }
        }
        // One blank shows in several measures, and is counted once.
        for (kind, mut cells) in
            [(&kinds::BLANK_VALUE, blanks), (&kinds::NOT_IN_MEAN, left_out), (&kinds::NOT_IN_RATIO, not_in_ratio)]
        {
            cells.sort_unstable();
            cells.dedup();
            for (row, column) in &cells {
                journal.add(kind, self.batch.address(*row, column), || {
                    format!("{} is blank", if column.is_empty() { "a value" } else { column })
                });
            }
        }
    }

    /// On nested plots a tree without a diameter may have been given the wrong weight.
    #[inline(never)]
    pub(in crate::scan) fn note_blank_diameters(&self, partial: &mut Partial, journal: &mut Journal) {
        let Self { plan, batch, .. } = *self;
        // Logs have no dbh.
        if plan.pool == Pool::Deadwood {
            return;
        }
        let Some(diameters) = plan
            .columns
            .dbh
            .filter(|&dbh| matches!(plan.weighing, Weighing::Nested(_)) && !batch.is_ordinary(dbh))
            .map(|dbh| batch.numbers(dbh))
        else {
            return;
        };
        let has_own_weight =
            |row: usize| plan.columns.per_ha.is_some_and(|per_ha| !batch.numbers(per_ha)[row].is_nan());
        for row in (0..batch.len()).filter(|&row| diameters[row].is_nan() && !has_own_weight(row)) {
            let Some(subtotal) = self.subtotal(row, partial) else { continue };
            partial.blanks.extend((0..plan.measures.len()).map(|measure| (subtotal, measure)));
            journal.add(&kinds::BLANK_DIAMETER, batch.address(row, "dbh_cm"), || {
                "dbh_cm is blank, and decides which plot size applies".into()
            });
        }
    }

    /// The column from which a record's measure comes, or the blank one among several.
    fn source_column(&self, measure: &Measure, row: usize) -> String {
        let plan = self.plan;
        let case = &self.cases.list[self.case_of[row] as usize];
        let is_unmeasured = |want: &WantedColumn| {
            let slot = plan.wants.iter().position(|own| own == want);
            slot.is_none_or(|slot| {
                self.batch.is_blank(slot, row) || (want.is_number() && self.batch.numbers(slot)[row] == 0.0)
            })
        };
        let column = match (measure, case.mass_equation) {
            _ if self.weights[row] == UNKNOWN_WEIGHT => "dbh_cm",
            (Measure::PerHectare(Variable::Column(name)), _) => return cell::column_name(name),
            (Measure::Supplied(supply), _) => {
                let is_blank =
                    |(column, _): &&(String, i8)| self.batch.is_blank(plan.slot(&WantedColumn::number(column)), row);
                &supply.columns.iter().find(is_blank).unwrap_or(&supply.columns[0]).0
            }
            (Measure::AboveLine(mean) | Measure::BelowLine(mean), _) => {
                let has_diameter = !mean.needs_diameter() || self.amounts.diameter_cm[row] > 0.0;
                let diameter = if plan.columns.dbh.is_some() { "dbh_cm" } else { "diameter_cm" };
                if has_diameter && mean.needs_height() { "height_m" } else { diameter }
            }
            (Measure::PerHectare(Variable::Stems), _) => "per_ha",
            (Measure::PerHectare(Variable::BasalArea), _) if plan.columns.dbh.is_none() => "diameter_cm",
            (Measure::PerHectare(Variable::BasalArea), _) => "dbh_cm",
            (Measure::PerHectare(mass), Some((rule, _))) if mass.needs_factors() => {
                match plan.rules.formulas.get(&rule) {
                    Some(formula) => formula
                        .operands
                        .iter()
                        .map(|(_, want)| want)
                        .find(|want| is_unmeasured(want))
                        .map_or("equation", |want| &want.column),
                    None if self.amounts.diameter_cm[row] > 0.0 => "height_m",
                    None => "dbh_cm",
                }
            }
            _ => "volume_m3",
        };
        cell::bare(column).to_owned()
    }
}
