//! Expressions on the records of a batch, with the columns of their plots beside them.

use crate::diagnose::Journal;
use crate::plan::{Formula, ScanPlan};
use crate::read::{Batch, Evaluation, Frame, Misreading};
use crate::request::Level;

/// A batch whose records have found their land.
#[derive(Clone, Copy)]
pub(super) struct Operands<'a> {
    pub(super) plan: &'a ScanPlan<'a>,
    pub(super) batch: &'a Batch<'a>,
    pub(super) land: &'a Frame,
    /// By record, its row of `land`.
    pub(super) rows_of_land: &'a [u32],
    /// Zero for a record that does not count.
    pub(super) weights: &'a [f64],
}

impl Operands<'_> {
    /// On `rows`, or on all. What cannot be read is a fault only in a record that counts.
    pub(super) fn evaluate(
        self,
        formula: &Formula,
        rows: Option<&[u32]>,
        result: fn(Evaluation) -> (Vec<f64>, Vec<Misreading>),
        journal: &mut Journal,
    ) -> Vec<f64> {
        let operand = |slot: usize| {
            let values = match &formula.operands[slot] {
                (Level::Record, want) => self.batch.values(self.plan.slot(want)),
                (Level::Plot, want) => self.land.values(want).pick(self.rows_of_land),
            };
            rows.iter().fold(values, |values, rows| values.pick(rows))
        };
        let (values, misread) =
            result(formula.expression.evaluate(rows.map_or(self.batch.len(), <[u32]>::len), &operand));
        for cell in misread {
            let row = rows.map_or(cell.row, |rows| rows[cell.row] as usize);
            if self.weights[row] > 0.0 {
                cell.report(self.batch.address(row, &cell.column), journal);
            }
        }
        values
    }
}
