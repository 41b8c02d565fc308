//! Whether an auxiliary column holds numbers or classes, as the plots show it.

use std::collections::BTreeSet;

use crate::diagnose::wording::owned;
use crate::diagnose::{Error, Finding, Journal, Result, facts};
use crate::limits::AUXILIARY_CLASSES;
use crate::read::{Frame, Table, WantedColumn, cell};

/// Whole numbers may be the codes of a legend if they are this few,
const MOST_CODES: usize = 20;
/// and there are so many plots to each.
const PLOTS_PER_CODE: usize = 3;

pub(crate) struct Predictor {
    pub(crate) column: String,
    pub(crate) scale: Scale,
    /// Where its numbers begin in z.
    pub(crate) position: usize,
}

pub(crate) enum Scale {
    /// Sums are taken about a usual value, so that they lose no digits.
    Numbers { centre: f64 },
    /// Sorted. Each becomes an indicator.
    Classes(Vec<String>),
}

impl Predictor {
    pub(crate) fn is_number(&self) -> bool {
        matches!(self.scale, Scale::Numbers { .. })
    }

    pub(crate) fn wanted(&self) -> WantedColumn {
        WantedColumn::of(&self.column, self.is_number())
    }

    /// The numbers that it becomes.
    pub(super) fn width(&self) -> usize {
        match &self.scale {
            Scale::Numbers { .. } => 1,
            Scale::Classes(classes) => classes.len(),
        }
    }
}

/// The cells of one of the plots' columns that are not blank.
struct Cells<'a> {
    column: &'a str,
    texts: Vec<&'a str>,
    /// Of those that are numbers, in ascending order.
    numbers: Vec<f64>,
}

impl<'a> Cells<'a> {
    fn of(plots: &'a Frame, column: &'a str) -> Self {
        let texts: Vec<&str> =
            (0..plots.len()).map(|row| plots.cell(column, row)).filter(|text| !text.is_empty()).collect();
        let mut numbers: Vec<f64> = texts.iter().filter_map(|text| text.parse().ok()).collect();
        numbers.retain(|number| number.is_finite());
        numbers.sort_unstable_by(f64::total_cmp);
        Self { column, texts, numbers }
    }

    /// Most are enough, so that a slip among numbers is named and not made a class.
    fn are_numbers(&self) -> bool {
        2 * self.numbers.len() > self.texts.len() && !cell::is_code(self.column)
    }

    /// The distinct numbers, if they look like codes. For two, a line and classes are the same model.
    fn codes(&self) -> Option<Vec<f64>> {
        let mut codes = self.numbers.clone();
        codes.dedup();
        let are_few = (3..=MOST_CODES).contains(&codes.len()) && PLOTS_PER_CODE * codes.len() <= self.numbers.len();
        (are_few && codes.iter().all(|code| code.fract() == 0.0)).then_some(codes)
    }

    fn predictor(&self, before: &[Predictor]) -> Predictor {
        let scale = if self.are_numbers() {
            Scale::Numbers { centre: self.numbers[self.numbers.len() / 2] }
        } else {
            Scale::Classes(owned(BTreeSet::from_iter(&self.texts)))
        };
        let position = before.last().map_or(1, |last| last.position + last.width());
        Predictor { column: self.column.to_owned(), scale, position }
    }
}

pub(super) fn named(plots: &Table, names: &[String], findings: &mut Vec<Finding>) -> Result<Vec<Predictor>> {
    let frame = Frame::load(plots, names.iter().map(|name| WantedColumn::text(name)), &mut Journal::default())?;
    let mut predictors = Vec::new();
    for name in names {
        let cells = Cells::of(&frame, name);
        let predictor = cells.predictor(&predictors);
        if predictor.width() > AUXILIARY_CLASSES {
            return Err(Error::data(
                "limit",
                format!("`{name}` has more classes than the limit of {AUXILIARY_CLASSES}"),
            )
            .in_file(plots.file())
            .remedy("merge classes, or use it as the district"));
        }
        if let Some(codes) = cells.codes().filter(|_| predictor.is_number()) {
            findings.push(Finding::of(facts::CodesAsNumbers { column: name.clone(), codes }));
        }
        predictors.push(predictor);
    }
    Ok(predictors)
}

/// Those of some columns that hold neither text nor codes.
pub(super) fn measurements_among(plots: &Table, names: &[&str]) -> Result<Vec<Predictor>> {
    let frame = Frame::load(plots, names.iter().map(|name| WantedColumn::text(name)), &mut Journal::default())?;
    let mut predictors = Vec::new();
    for name in names {
        let cells = Cells::of(&frame, name);
        if cells.are_numbers() && cells.numbers.len() == cells.texts.len() && cells.codes().is_none() {
            predictors.push(cells.predictor(&predictors));
        }
    }
    Ok(predictors)
}
