//! Rare values in a batch: each is noticed by a quick pass, and only then looked for.

use super::amounts::Amounts;
use super::classify::{Cases, DROPPED};
use super::sums::Partial;
use super::sums::exact;
use crate::diagnose::{Journal, kinds};
use crate::inventory::MEASUREMENTS;
use crate::plan::{Measure, ScanPlan};
use crate::read::number::any_outside;
use crate::read::{Batch, Want, cell};
use crate::request::Variable;

/// A user's own numeric column may be negative, as a growth figure can be.
#[inline(never)]
pub(super) fn refuse_bad_measurements(wants: &[Want], batch: &Batch, journal: &mut Journal) {
    for (at, want) in wants.iter().enumerate().filter(|(_, want)| want.is_number()) {
        let least = if MEASUREMENTS.contains(&cell::bare(&want.column)) { 0.0 } else { f64::MIN };
        let is_bad = |value: f64| value < least || value > f64::MAX;
        if !batch.is_ordinary(at) {
            for (row, value) in batch.numbers(at).iter().enumerate().filter(|(_, value)| is_bad(**value)) {
                journal.bad_measurement(batch.address(row, &want.column), *value);
            }
        }
    }
}

/// Takes the weight from records outside the filter, and from those that no rule matches.
pub(super) fn drop_cases(batch: &Batch, cases: &Cases, of_records: &[u32], weights: &mut [f64], journal: &mut Journal) {
    for (row, (weight, &case)) in
        weights.iter_mut().zip(of_records).enumerate().filter(|(_, (_, case))| cases.tags[**case as usize] == DROPPED)
    {
        if let Some(objection) = cases.list[case as usize].objection.as_ref().filter(|_| *weight > 0.0) {
            journal
                .add(objection.kind, batch.address(row, &objection.column), || objection.message.clone())
                .case(&objection.message);
        }
        *weight = 0.0;
    }
}

/// A batch whose records have their visits, weights and cases.
pub(super) struct Records<'a> {
    pub(super) plan: &'a ScanPlan<'a>,
    pub(super) batch: &'a Batch<'a>,
    pub(super) amounts: &'a Amounts<'a>,
    pub(super) cases: &'a Cases<'a>,
    pub(super) case_of: &'a [u32],
    pub(super) visits: &'a [u32],
    pub(super) weights: &'a [f64],
}

impl Records<'_> {
    /// `None` for a record that does not count.
    pub(super) fn subtotal(&self, row: usize, partial: &mut Partial) -> Option<u32> {
        (self.weights[row] > 0.0)
            .then(|| partial.subtotal(self.visits[row], self.cases.tags[self.case_of[row] as usize]))
    }

    /// Takes blanks and huge values out of `values`, which are by measure, and accounts for them.
    #[inline(never)]
    pub(super) fn settle_unusual_values(&self, values: &mut [Vec<f64>], partial: &mut Partial, journal: &mut Journal) {
        let is_unusual = |value: f64| value.is_nan() || value.abs() >= exact::ORDINARY;
        let mut blanks: Vec<(usize, String)> = Vec::new();
        for (measure, values) in
            values.iter_mut().enumerate().filter(|(_, values)| any_outside(values, exact::ORDINARY))
        {
            for (row, value) in values.iter_mut().enumerate().filter(|(_, value)| is_unusual(**value)) {
                let value = std::mem::take(value);
                let Some(subtotal) = self.subtotal(row, partial) else { continue };
                let column = self.source_column(&self.plan.measures[measure], row);
                if value.is_nan() {
                    partial.blanks.insert((subtotal, measure));
                    blanks.push((row, column));
                } else if value.abs() < exact::LARGEST {
                    partial.add(subtotal, measure, exact::of_large(value));
                } else {
                    journal.add(&kinds::TOO_LARGE, self.batch.address(row, &column), || {
                        format!("this record stands for {value:e} per hectare")
                    });
                }
            }
        }
        // One blank shows in several measures, and is counted once.
        blanks.sort_unstable();
        blanks.dedup();
        for (row, column) in &blanks {
            journal.add(&kinds::BLANK_VALUE, self.batch.address(*row, column), || format!("{column} is blank"));
        }
    }

    /// On nested plots a tree without a diameter may have been given the wrong weight.
    #[inline(never)]
    pub(super) fn note_blank_diameters(&self, partial: &mut Partial, journal: &mut Journal) {
        let (plan, batch) = (self.plan, self.batch);
        let Some(diameters) = plan
            .large_tree_dbh_cm
            .and(plan.columns.dbh)
            .filter(|&dbh| !batch.is_ordinary(dbh))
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

    /// The column from which a record's measure comes.
    fn source_column(&self, measure: &Measure, row: usize) -> String {
        let by_equation = |variable: &Variable| {
            variable.needs_factors() && self.cases.list[self.case_of[row] as usize].mass_equation.is_some()
        };
        match measure {
            Measure::PerHectare(Variable::Column(name)) => return cell::column_name(name),
            Measure::PerHectare(Variable::Stems) => "per_ha",
            Measure::PerHectare(Variable::BasalArea) if self.plan.columns.dbh.is_none() => "diameter_cm",
            Measure::PerHectare(Variable::BasalArea) => "dbh_cm",
            Measure::PerHectare(mass) if by_equation(mass) && self.amounts.diameter_cm[row].is_nan() => "dbh_cm",
            Measure::PerHectare(mass) if by_equation(mass) => "height_m",
            _ => "volume_m3",
        }
        .to_owned()
    }
}
