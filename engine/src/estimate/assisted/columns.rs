//! The columns of z that are fitted on one region's plots.

use super::region_map::RegionMap;
use crate::diagnose::wording::{listed, quoted};
use crate::diagnose::{Error, Journal, Result, kinds};
use crate::plan::{Assistance, Predictor, Scale};
use crate::read::Frame;
use crate::scan::Moments;

/// All but the constant.
pub(super) struct FittedColumns {
    columns: Vec<FittedColumn>,
    /// The length of z in a map's sums, which have every class.
    map_width: usize,
}

struct FittedColumn {
    /// In a map's sums.
    position: usize,
    name: String,
    /// By plot.
    values: Vec<f64>,
    mean: f64,
    lowest: f64,
    highest: f64,
}

impl FittedColumn {
    /// `None` for a constant one.
    fn new(position: usize, name: String, values: Vec<f64>) -> Option<Self> {
        let mean = values.iter().sum::<f64>() / values.len() as f64;
        let lowest = values.iter().copied().fold(f64::NAN, f64::min);
        let highest = values.iter().copied().fold(f64::NAN, f64::max);
        (lowest < highest).then_some(Self { position, name, values, mean, lowest, highest })
    }
}

/// Counts the `visits` that lack a predictor.
pub(super) fn find_blanks(assistance: &Assistance, plots: &Frame, visits: &[usize], journal: &mut Journal) {
    for predictor in &assistance.predictors {
        let column = &predictor.column;
        for &visit in visits {
            let is_blank = match predictor.scale {
                Scale::Numbers { .. } => !plots.number(column, visit).is_some_and(f64::is_finite),
                Scale::Classes(_) => plots.cell(column, visit).is_empty(),
            };
            if is_blank {
                let address = plots.address(visit, column);
                journal.add(&kinds::BLANK_AUXILIARY, address, || format!("{column} is blank or infinite"));
            }
        }
    }
}

/// One for a number, and one for each class that occurs but the first, which the constant stands for.
fn columns_of(predictor: &Predictor, plots: &Frame, visits: &[usize], map: &RegionMap) -> Result<Vec<FittedColumn>> {
    let column = &predictor.column;
    let classes = match &predictor.scale {
        Scale::Classes(classes) => classes,
        Scale::Numbers { centre } => {
            let values = visits.iter().map(|&visit| plots.number(column, visit).unwrap_or_default() - centre);
            return Ok(Vec::from_iter(FittedColumn::new(predictor.position, column.clone(), values.collect())));
        }
    };
    let mut columns = Vec::new();
    for (position, class) in (predictor.position..).zip(classes) {
        let indicators: Vec<f64> = visits.iter().map(|&visit| f64::from(plots.cell(column, visit) == class)).collect();
        if indicators.contains(&1.0) {
            columns.push(FittedColumn::new(position, format!("{column} {}", quoted(class)), indicators));
        } else if map.parts().any(|part| part.moments.mean(position) > 0.0) {
            let message =
                format!("no plot of {} has the {column} {}, which auxiliary has there", map.name, quoted(class));
            return Err(Error::data(kinds::UNSAMPLED_CLASS.code, message).remedy(kinds::UNSAMPLED_CLASS.help));
        }
    }
    Ok(columns.into_iter().skip(1).flatten().collect())
}

impl FittedColumns {
    pub(super) fn new(assistance: &Assistance, plots: &Frame, visits: &[usize], map: &RegionMap) -> Result<Self> {
        let mut columns = Vec::new();
        for predictor in &assistance.predictors {
            let own = columns_of(predictor, plots, visits, map)?;
            if own.is_empty() {
                let message = format!("{} is constant on the plots of {}", predictor.column, map.name);
                return Err(Error::data("collinear", message).remedy("leave it out"));
            }
            columns.extend(own);
        }
        Ok(Self { columns, map_width: assistance.width() })
    }

    /// p, with the constant's.
    pub(super) fn coefficients(&self) -> usize {
        1 + self.columns.len()
    }

    /// A plot's z: the constant 1, and each column less its mean.
    pub(super) fn of_plot(&self, plot: usize) -> Vec<f64> {
        let centred = self.columns.iter().map(|column| column.values[plot] - column.mean);
        [1.0].into_iter().chain(centred).collect()
    }

    /// z̄ of a part of the map.
    pub(super) fn of_map(&self, part: &Moments) -> Vec<f64> {
        let centred = self.columns.iter().map(|column| part.mean(column.position) - column.mean);
        [1.0].into_iter().chain(centred).collect()
    }

    /// Whether the mean of some column lies outside the plots' range.
    pub(super) fn is_outside_plots(&self, part: &Moments) -> bool {
        self.columns.iter().any(|FittedColumn { position, lowest, highest, .. }| {
            let slack = 1e-12 * (highest - lowest);
            !(lowest - slack..=highest + slack).contains(&part.mean(*position))
        })
    }

    /// F for the coefficients of z. The constant does not vary.
    pub(super) fn first_phase_variance(&self, part: &Moments, coefficients: &[f64]) -> f64 {
        let mut b = vec![0.0; self.map_width];
        for (column, coefficient) in self.columns.iter().zip(&coefficients[1..]) {
            b[column.position] = *coefficient;
        }
        part.variance(&b)
    }

    /// Says of a column of z that it is made of those before it.
    pub(super) fn collinear(&self, column: usize) -> String {
        let (before, own) = self.columns.split_at(column.max(1) - 1);
        let before = if before.is_empty() {
            "the constant".to_owned()
        } else {
            listed(before.iter().map(|column| &column.name))
        };
        format!("{} is collinear with {before}", own[0].name)
    }
}
