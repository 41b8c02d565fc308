//! The hot loop: one thread's way from a batch of records to sums per visit.
//!
//! Each step is a plain pass over a column, in a function of its own so that a profile names it.

use crate::diagnose::{Journal, Result};
use crate::inventory::Visits;
use crate::plan::{Measure, Purpose, ScanPlan, ValueSource, truth_code};
use crate::read::{Batch, WantedColumn, cell};
use crate::request::{Level, Variable};
use crate::scan::amounts::{Amounts, basal_area, mean_terms};
use crate::scan::classify::{Cases, Categories};
use crate::scan::doubts::unusual::{self, Records};
use crate::scan::doubts::{Inspector, UnitCheck};
use crate::scan::follow::Follower;
use crate::scan::formulas::Operands;
use crate::scan::join::{Expansions, Joined};
use crate::scan::sums::{Partial, exact};

pub(super) struct Worker<'a> {
    plan: &'a ScanPlan<'a>,
    visits: &'a Visits,
    expansions: &'a Expansions<'a>,
    cases: Cases<'a>,
    pub(super) inspector: Inspector,
    pub(super) unit_checks: UnitCheck,
    pub(super) joined: Joined,
    pub(super) follower: Option<Follower<'a>>,
    // Kept from batch to batch for their memory.
    case_of: Vec<u32>,
    /// By measure, what each record adds.
    values: Vec<Vec<f64>>,
}

impl<'a> Worker<'a> {
    pub(super) fn new(
        plan: &'a ScanPlan<'a>,
        visits: &'a Visits,
        expansions: &'a Expansions<'a>,
        categories: &'a Categories,
        follower: Option<Follower<'a>>,
    ) -> Self {
        Self {
            plan,
            visits,
            expansions,
            cases: Cases::new(plan, categories, &expansions.plot_classes),
            inspector: Inspector::default(),
            unit_checks: UnitCheck::default(),
            joined: Joined::default(),
            follower,
            case_of: Vec::new(),
            values: vec![Vec::new(); plan.measures.len()],
        }
    }

    pub(super) fn take(
        &mut self,
        task: usize,
        batch: &Batch,
        partial: &mut Partial,
        journal: &mut Journal,
    ) -> Result<()> {
        let Self { plan, cases, joined, case_of, values, .. } = self;
        unusual::refuse_bad_measurements(plan, batch, journal);
        self.expansions.join(batch, joined, journal);
        if joined.screen.needs_all_contents {
            return Ok(());
        }
        let land = self.visits.land();
        let operands = Operands { plan, batch, land, rows_of_land: &joined.conditions, weights: &joined.weights };
        let answer = |(_, test)| {
            operands.evaluate(test, None, |test| test.truths(), journal).into_iter().map(truth_code).collect()
        };
        let truths: Vec<Vec<u32>> = plan.filter.tests_at(Level::Record).map(answer).collect();
        cases.classify(batch, &joined.classes, &truths, case_of)?;
        if cases.drops_some {
            unusual::drop_cases(batch, cases, case_of, &mut joined.weights, journal);
        }
        let Joined { runs, conditions, weights, screen, .. } = &*joined;
        if cases.doubts_some {
            unusual::note_doubts(batch, cases, case_of, weights, journal);
        }
        self.unit_checks.look(plan, batch, weights, journal);
        let operands = Operands { plan, batch, land, rows_of_land: conditions, weights };
        let amounts =
            Amounts::of(operands, |row| (weights[row] > 0.0).then(|| &cases.list[case_of[row] as usize]), journal);
        if plan.purpose == Purpose::Audit {
            self.inspector.look(plan, self.visits, batch, &amounts, (conditions, weights), journal);
        }
        let records = Records { plan, batch, amounts: &amounts, cases, case_of, conditions, weights };
        let is_split = plan.source == ValueSource::Components;
        let ones = vec![1.0; if is_split { batch.len() } else { 0 }];
        let expanded = Records { weights: if is_split { &ones } else { weights }, ..records };
        for (measure, values) in values.iter_mut().enumerate() {
            expand(&expanded, measure, values);
        }
        if let Some(follower) = &mut self.follower {
            follower.take(task, &records, &screen.statuses, if is_split { values } else { &[] }, journal);
        }
        records.settle_unusual_values(values, partial, journal);
        records.note_blank_diameters(partial, journal);
        match runs {
            _ if is_split => {}
            Some(runs) if !plan.is_dense() => {
                let category = |row: usize| (weights[row] > 0.0).then(|| cases.categories[case_of[row] as usize]);
                partial.add_runs_by_category(runs, conditions, category, values)
            }
            None if !plan.is_dense() => add_by_subtotal(&records, values, partial),
            Some(runs) => partial.add_runs(runs, conditions, values),
            None => partial.add_shuffled(conditions, values),
        }
        Ok(())
    }
}

/// Fills `values` with what each record adds to one measure.
#[inline(never)]
fn expand(records: &Records, measure: usize, values: &mut Vec<f64>) {
    let Records { plan, batch, amounts, cases, case_of, weights, .. } = *records;
    values.clear();
    let weighted = |amounts: &[f64], values: &mut Vec<f64>| {
        values.extend(amounts.iter().zip(weights).map(|(amount, weight)| amount * weight))
    };
    match &plan.measures[measure] {
        Measure::Records => values.resize(batch.len(), 1.0),
        Measure::TalliedVolume => values.extend(amounts.volume_m3.iter().map(|volume| volume.max(0.0))),
        Measure::Beside { counted, other } => {
            let position = |of: &Measure| plan.measures.iter().position(|own| own == of).expect("it is summed too");
            let mut others = Vec::new();
            expand(records, position(other), &mut others);
            expand(records, position(counted), values);
            for (value, _) in values.iter_mut().zip(others).filter(|(_, other)| other.is_nan()) {
                *value = f64::NAN;
            }
        }
        own @ (Measure::AboveLine(mean) | Measure::BelowLine(mean)) => {
            let heights = plan.columns.height.map_or(&[][..], |height| batch.numbers(height));
            for (row, weight) in weights.iter().enumerate() {
                let tree = mean_terms(*mean, amounts.diameter_cm.get(row), heights.get(row));
                values.push(weight * if matches!(own, Measure::AboveLine(_)) { tree.above } else { tree.below });
            }
        }
        Measure::PerHectare(Variable::Stems) => values.extend_from_slice(weights),
        Measure::PerHectare(Variable::Volume) => weighted(&amounts.volume_m3, values),
        Measure::PerHectare(Variable::BasalArea) => {
            // A diameter of zero was not measured.
            let area = |diameter: f64| if diameter == 0.0 { f64::NAN } else { basal_area(diameter) };
            values.extend(amounts.diameter_cm.iter().zip(weights).map(|(&diameter, weight)| area(diameter) * weight));
        }
        Measure::PerHectare(Variable::Column(name)) => {
            weighted(batch.numbers(plan.slot(&WantedColumn::number(&cell::column_name(name)))), values)
        }
        Measure::Supplied(supply) => {
            values.resize(batch.len(), 0.0);
            for (column, sign) in &supply.columns {
                let amounts = batch.numbers(plan.slot(&WantedColumn::number(column)));
                for (sum, amount) in values.iter_mut().zip(amounts) {
                    *sum += f64::from(*sign) * amount;
                }
            }
            let records = values.iter_mut().zip(weights).zip(case_of);
            let conversions = cases.conversions[measure].as_slice();
            for ((value, weight), &case) in records {
                *value *= weight * conversions[case as usize];
            }
        }
        Measure::PerHectare(_) => {
            let records = amounts.mass_basis().iter().zip(weights).zip(case_of);
            let conversions = cases.conversions[measure].as_slice();
            values.extend(records.map(move |((amount, weight), &case)| amount * weight * conversions[case as usize]));
        }
    }
}

/// For shuffled records with categories. Only the subtotals that occur on a visit are made.
#[inline(never)]
fn add_by_subtotal(records: &Records, values: &[Vec<f64>], partial: &mut Partial) {
    for row in 0..records.batch.len() {
        if let Some(subtotal) = records.subtotal(row, partial) {
            for (measure, values) in values.iter().enumerate() {
                partial.add(subtotal, measure, exact::sum(&[values[row]]));
            }
        }
    }
}
