//! A total as a row states it: one estimate, or the yearly difference of two.

use std::ops::Add;

use crate::estimate::statistic::{Estimate, Figure};

#[derive(Clone)]
pub(crate) struct Amount<'a> {
    /// The stock, or a change that was measured plot by plot.
    pub(super) later: Estimate<'a>,
    earlier: Option<EarlierStock<'a>>,
}

/// What a stock difference starts from.
#[derive(Clone)]
pub(super) struct EarlierStock<'a> {
    pub(super) total: Estimate<'a>,
    /// How long before the later one it is.
    pub(super) years: f64,
    /// How far apart the periods end.
    pub(super) usual_years: f64,
    /// Whether it was zero when it was measured, whatever it is when moved in time.
    pub(super) was_zero: bool,
}

impl<'a> Amount<'a> {
    pub(crate) fn of(estimate: Estimate<'a>) -> Self {
        Self { later: estimate, earlier: None }
    }

    pub(super) fn since(self, earlier: Option<EarlierStock<'a>>) -> Self {
        Self { earlier, ..self }
    }

    /// T, or (T₂ − T₁) / years.
    pub(super) fn total(&self) -> Estimate<'a> {
        match &self.earlier {
            None => self.later.clone(),
            Some(earlier) => (self.later.clone() - earlier.total.clone()) / earlier.years,
        }
    }

    /// R, or (R₂ − R₁) / years.
    pub(super) fn per(&self, denominator: &Self) -> Estimate<'a> {
        self.function_of_ratio(denominator, |ratio| ratio)
    }

    /// f(R), or (f(R₂) − f(R₁)) / years.
    pub(super) fn function_of_ratio(&self, denominator: &Self, f: fn(Estimate<'a>) -> Estimate<'a>) -> Estimate<'a> {
        let later = f(self.later.per(&denominator.later));
        let Some(earlier) = &self.earlier else { return later };
        if denominator.earlier.as_ref().is_some_and(|below| below.was_zero) {
            return Estimate::modelled(Figure::BLANK);
        }
        let Some(below) = denominator.earlier_by(earlier.years) else { return later };
        (later - f(earlier.total.per(&below))) / earlier.years
    }

    /// The stock some years before the later one, on the line through both.
    fn earlier_by(&self, years: f64) -> Option<Estimate<'a>> {
        let earlier = self.earlier.as_ref()?;
        if years == earlier.years {
            return Some(earlier.total.clone());
        }
        let part = years / earlier.years;
        Some(self.later.clone() * (1.0 - part) + earlier.total.clone() * part)
    }
}

/// Mean dates that differ by less than this differ by rounding.
const SAME_YEARS: f64 = 1e-9;

/// Differences over unlike times are first brought to the usual one.
impl<'a> Add for Amount<'a> {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        let was_zero = [&self.earlier, &other.earlier].into_iter().flatten().all(|earlier| earlier.was_zero);
        let earlier = match (self.earlier, other.earlier) {
            (Some(own), Some(theirs)) if (own.years - theirs.years).abs() < SAME_YEARS => {
                Some(EarlierStock { total: own.total + theirs.total, was_zero, ..own })
            }
            (Some(own), Some(theirs)) => {
                let years = own.usual_years;
                let at_usual =
                    |later: &Estimate<'a>, earlier| Self::of(later.clone()).since(Some(earlier)).earlier_by(years);
                let total = at_usual(&self.later, own).into_iter().chain(at_usual(&other.later, theirs)).sum();
                Some(EarlierStock { total, years, usual_years: years, was_zero })
            }
            _ => None,
        };
        Self { later: self.later + other.later, earlier }
    }
}
