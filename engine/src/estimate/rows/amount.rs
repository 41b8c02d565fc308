//! A total as a row states it: one estimate, or the yearly difference of two.

use std::ops::Add;

use crate::estimate::statistic::Estimate;

#[derive(Clone)]
pub(crate) struct Amount<'a> {
    /// The stock, or a change that was measured plot by plot.
    pub(super) later: Estimate<'a>,
    /// For a stock difference: the earlier stock, and how many years before.
    earlier: Option<(Estimate<'a>, f64)>,
}

impl<'a> Amount<'a> {
    pub(crate) fn of(estimate: Estimate<'a>) -> Self {
        Self { later: estimate, earlier: None }
    }

    pub(super) fn since(self, earlier: Estimate<'a>, years: f64) -> Self {
        Self { earlier: Some((earlier, years)), ..self }
    }

    /// T, or (T₂ − T₁) / years.
    pub(super) fn total(&self) -> Estimate<'a> {
        match &self.earlier {
            None => self.later.clone(),
            Some((earlier, years)) => (self.later.clone() - earlier.clone()) / *years,
        }
    }

    /// R, or (R₂ − R₁) / years.
    pub(super) fn per(&self, denominator: &Self) -> Estimate<'a> {
        let later = self.later.per(&denominator.later);
        match self.earlier.as_ref().zip(denominator.earlier.as_ref()) {
            None => later,
            Some(((earlier, years), (denominator, _))) => (later - earlier.per(denominator)) / *years,
        }
    }
}

impl Add for Amount<'_> {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        let earlier = self.earlier.zip(other.earlier).map(|((own, years), (theirs, _))| (own + theirs, years));
        Self { later: self.later + other.later, earlier }
    }
}
