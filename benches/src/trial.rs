//! Samples from one population, and the rows of the table that are scored on them.

use std::collections::HashMap;
use std::collections::hash_map::Entry;

use nfi_engine::arrow_array::cast::AsArray;
use nfi_engine::arrow_array::types::{Float64Type, Int64Type};
use nfi_engine::arrow_array::{ArrayRef, RecordBatch};
use nfi_engine::{Change, Flag, Inventory, Request, Results};
use rand_pcg::Pcg64;

use crate::Failure;
use crate::claim::Claim;
use crate::score::Outcome;
use crate::simulated::{Population, inventory};

#[derive(Debug, Clone)]
pub(crate) enum Question {
    Stock(Request),
    Change(Request, Change),
    Climate(Request),
}

impl Question {
    fn ask(&self, inventory: &Inventory) -> nfi_engine::Result<Results> {
        match self {
            Self::Stock(request) => inventory.estimate(request),
            Self::Change(request, change) => inventory.change(request, change),
            Self::Climate(request) => inventory.climate(request),
        }
    }
}

/// The true value of one row in each region's result.
pub(crate) struct Truth {
    column: &'static str,
    value: f64,
    /// The columns and values that pick the row.
    keys: Vec<(&'static str, String)>,
}

pub(crate) fn total(value: f64) -> Truth {
    Truth { column: "total", value, keys: Vec::new() }
}

pub(crate) fn mean(value: f64) -> Truth {
    Truth { column: "mean", ..total(value) }
}

impl Truth {
    /// Picks the row that has `value` in `column`.
    pub(crate) fn at(mut self, column: &'static str, value: impl ToString) -> Self {
        self.keys.push((column, value.to_string()));
        self
    }

    /// One for each region. Their sum is left out.
    fn outcomes(&self, table: &RecordBatch, flag: Option<Flag>) -> Result<Vec<Outcome>, Failure> {
        let column = |name: &str| table.column_by_name(name).ok_or_else(|| format!("there is no column {name}"));
        let regions = column("region")?.as_string::<i32>();
        let mut rows: Vec<usize> = (0..table.num_rows()).filter(|&row| regions.value(row) != "ALL").collect();
        for (name, value) in &self.keys {
            let cells = column(name)?;
            rows.retain(|&row| is_equal(cells, row, value));
        }
        let figures = |ending: &str| -> Result<Vec<f64>, Failure> {
            let cells = column(&format!("{}{ending}", self.column))?.as_primitive::<Float64Type>();
            Ok(cells.iter().map(|cell| cell.unwrap_or(f64::NAN)).collect())
        };
        let estimates = figures("")?;
        let errors = figures("_se")?;
        let lows = figures("_low")?;
        let highs = figures("_high")?;
        let flags = column("flags")?.as_string::<i32>();
        let outcome = |row: usize| Outcome {
            error_pct: 100.0 * (estimates[row] / self.value - 1.0),
            stated_pct: 100.0 * errors[row] / self.value.abs(),
            held: (lows[row]..=highs[row]).contains(&self.value),
            is_flagged: Flag::all_in(flags.value(row)).any(|own| flag.is_none_or(|flag| flag == own)),
        };
        Ok(rows.into_iter().map(outcome).collect())
    }
}

fn is_equal(cells: &ArrayRef, row: usize, value: &str) -> bool {
    match cells.as_primitive_opt::<Int64Type>() {
        Some(numbers) => value.parse() == Ok(numbers.value(row)),
        None => cells.as_string::<i32>().value(row) == value,
    }
}

/// A row of the coverage table.
pub(crate) struct Case {
    pub(crate) name: String,
    question: Question,
    truths: Vec<Truth>,
    pub(crate) claim: Claim,
}

impl Case {
    pub(crate) fn new(name: &str, question: Question, truth: Truth, claim: Claim) -> Self {
        Self::averaged(name, question, vec![truth], claim)
    }

    /// Scored as the average of several rows, such as districts.
    pub(crate) fn averaged(name: &str, question: Question, truths: Vec<Truth>, claim: Claim) -> Self {
        Self { name: name.to_owned(), question, truths, claim }
    }

    /// By sample.
    fn outcomes(&self, results: &Results, samples: usize) -> Result<Vec<Vec<Outcome>>, Failure> {
        let mut by_sample = vec![Vec::new(); samples];
        for truth in &self.truths {
            let outcomes = truth.outcomes(results.table(), self.claim.flag())?;
            if outcomes.len() != samples {
                return Err(format!("{samples} samples gave {} rows", outcomes.len()).into());
            }
            for (of_sample, outcome) in by_sample.iter_mut().zip(outcomes) {
                of_sample.push(outcome);
            }
        }
        Ok(by_sample)
    }
}

/// The cases share their samples, and those with the same question share its answer.
pub(crate) struct Trial {
    population: Box<dyn Population>,
    pub(crate) plots: usize,
    pub(crate) cases: Vec<Case>,
}

impl Trial {
    pub(crate) fn new<P: Population + 'static>(
        population: P,
        plots: usize,
        cases: impl FnOnce(&P) -> Vec<Case>,
    ) -> Self {
        Self { cases: cases(&population), population: Box::new(population), plots }
    }

    /// By case, and then by sample.
    pub(crate) fn run(&self, samples: usize, mut chance: Pcg64) -> Result<Vec<Vec<Vec<Outcome>>>, Failure> {
        let inventory = inventory(&*self.population, samples, self.plots, &mut chance)?;
        let mut answers = HashMap::new();
        let mut outcomes_of = |case: &Case| {
            let results = match answers.entry(format!("{:?}", case.question)) {
                Entry::Occupied(answer) => answer.into_mut(),
                Entry::Vacant(answer) => answer.insert(case.question.ask(&inventory)?),
            };
            case.outcomes(results, samples)
        };
        let named = |case: &Case| outcomes_of(case).map_err(|cause| format!("{}: {cause}", case.name).into());
        self.cases.iter().map(named).collect()
    }
}
