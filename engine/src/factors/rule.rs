//! One row of a factor file.

use std::ops::RangeInclusive;

use crate::read::Expression;
use crate::request::{Pool, Predicate};

/// What a rule can give.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Factor {
    Density,
    Bef,
    RootRatio,
    CarbonFraction,
    /// Above-ground biomass from diameter, in place of volume × density × bef.
    Equation,
    VolumeEquation,
    /// Tonnes above ground per m³, in place of density × bef.
    Bcef,
}

impl Factor {
    /// Those that are one number.
    pub(crate) const NUMBERS: [Self; 5] = [Self::Density, Self::Bef, Self::RootRatio, Self::CarbonFraction, Self::Bcef];
    pub(crate) const COUNT: usize = 7;
    /// Those whose error is carried into a result.
    pub(crate) const UNCERTAIN: [Self; 6] =
        [Self::Density, Self::Bef, Self::RootRatio, Self::CarbonFraction, Self::Equation, Self::Bcef];

    pub(crate) fn name(self) -> &'static str {
        ["density", "bef", "root_ratio", "carbon_fraction", "equation", "volume_equation", "bcef"][self as usize]
    }

    pub(crate) fn physical_range(self) -> RangeInclusive<f64> {
        match self {
            // No wood is denser than its cell walls.
            Self::Density => 0.01..=1.5,
            Self::Bcef => 0.01..=20.0,
            Self::Bef => 1.0..=20.0,
            Self::RootRatio => 0.0..=5.0,
            _ => 0.01..=1.0,
        }
    }

    /// Why a value cannot be this factor, if it cannot.
    pub(crate) fn objection(self, value: f64) -> Option<String> {
        let range = self.physical_range();
        let hint = match self {
            Self::Density | Self::Bcef if range.contains(&(value / 1000.0)) => "; it looks like kg/m3",
            Self::RootRatio | Self::CarbonFraction if range.contains(&(value / 100.0)) => {
                "; it looks like a percentage"
            }
            _ => "",
        };
        (!range.contains(&value)).then(|| {
            format!(
                "{} is {value}, outside its physical range of {} to {}{hint}",
                self.name(),
                range.start(),
                range.end()
            )
        })
    }
}

#[derive(Debug, Clone, Copy)]
pub(crate) struct Value {
    /// 1 for an equation, whose error scales what it predicts.
    pub(crate) mean: f64,
    /// Half the 95% interval, in percent of the mean.
    pub(crate) uncertainty_pct: Option<f64>,
}

#[derive(Debug, Clone)]
pub(crate) enum Shape {
    /// log₁₀ y = a + b log₁₀ dbh + c log₁₀ height.
    Power {
        a: f64,
        b: f64,
        c: Option<f64>,
    },
    Sql(Expression),
}

#[derive(Debug, Clone)]
pub(crate) struct Equation {
    pub(crate) shape: Shape,
    /// What y is multiplied by.
    pub(crate) correction: f64,
    pub(crate) dbh_min_cm: Option<f64>,
    pub(crate) dbh_max_cm: Option<f64>,
}

impl Equation {
    /// Of a power equation. NaN where a measurement that it needs is blank.
    pub(crate) fn predict(&self, dbh_cm: f64, height_m: f64) -> f64 {
        let Shape::Power { a, b, c } = self.shape else { return f64::NAN };
        self.correction * 10_f64.powf(a + b * dbh_cm.log10() + c.map_or(0.0, |c| c * height_m.log10()))
    }

    pub(crate) fn needs(&self, column: &str) -> bool {
        match &self.shape {
            Shape::Power { c, .. } => column == "dbh_cm" || (column == "height_m" && c.is_some()),
            Shape::Sql(formula) => formula.columns().iter().any(|mention| mention.name == column),
        }
    }

    pub(crate) fn extrapolates(&self, dbh_cm: f64) -> bool {
        self.dbh_min_cm.is_some_and(|least| dbh_cm < least) || self.dbh_max_cm.is_some_and(|most| dbh_cm > most)
    }
}

#[derive(Debug, Clone)]
pub(crate) struct Match {
    pub(crate) column: String,
    pub(crate) cell: String,
    pub(crate) predicate: Predicate,
}

#[derive(Debug, Clone)]
pub(crate) struct Rule {
    pub(crate) set: String,
    pub(crate) is_built_in: bool,
    pub(crate) pool: Pool,
    pub(crate) name: String,
    pub(crate) source: String,
    pub(crate) matches: Vec<Match>,
    /// By [`Factor`].
    pub(crate) values: [Option<Value>; Factor::COUNT],
    pub(crate) equation: Option<Equation>,
}

impl Rule {
    pub(crate) fn value(&self, factor: Factor) -> Option<Value> {
        self.values[factor as usize]
    }

    /// `cell` gives a column's code, empty for a blank or an absent column.
    pub(crate) fn applies<'a>(&self, cell: &impl Fn(&str) -> &'a str) -> bool {
        self.matches.iter().all(|wanted| wanted.predicate.holds(&wanted.column, cell(&wanted.column)))
    }

    /// Whether it takes whatever species the rules above it left.
    pub(crate) fn is_catch_all(&self) -> bool {
        !self.matches.iter().any(|wanted| wanted.column.starts_with("species"))
    }

    pub(crate) fn condition_text(&self) -> String {
        let parts: Vec<String> =
            self.matches.iter().map(|wanted| format!("{}={}", wanted.column, wanted.cell)).collect();
        if parts.is_empty() { "any".to_owned() } else { parts.join(" ") }
    }
}
