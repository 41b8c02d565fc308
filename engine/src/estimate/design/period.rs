//! Periods: which visit of each plot an estimate uses.

use std::collections::{BTreeMap, BTreeSet};

use super::sample::SamplePlot;
use crate::diagnose::facts::{Span, When};
use crate::diagnose::wording::listed;
use crate::diagnose::{Error, Result};
use crate::inventory::{Pair, Side, Visits};
use crate::plan::Query;
use crate::request::Period;

/// One cycle, a run of years, or one end of the intervals that hold a year.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct ReferencePeriod {
    pub(crate) cycle: Option<usize>,
    first_year: i32,
    /// The last year, which names the period.
    pub(crate) year: i32,
    /// In a climate inventory: which visit it takes of each plot's pair around `first_year`.
    end: Option<Side>,
}

/// What a row is about: one period, or the change since an earlier one.
#[derive(Clone, Copy)]
pub(crate) struct Periods {
    pub(crate) period: ReferencePeriod,
    pub(crate) earlier: Option<ReferencePeriod>,
}

impl Periods {
    /// Between the periods' last years.
    pub(crate) fn years(self) -> f64 {
        self.earlier.map_or(0.0, |earlier| f64::from(self.period.year - earlier.year))
    }
}

impl ReferencePeriod {
    pub(crate) fn cycles(visits: &Visits) -> Vec<Self> {
        let mut last_years = vec![None; visits.cycles.len()];
        for visit in visits.list.iter().filter(|visit| visit.in_panels) {
            let last = &mut last_years[usize::from(visit.cycle)];
            *last = Some(visit.year).max(*last);
        }
        let period = |(cycle, year): (usize, Option<i32>)| {
            Some(Self { cycle: Some(cycle), first_year: 0, year: year?, end: None })
        };
        last_years.into_iter().enumerate().filter_map(period).collect()
    }

    /// The change in one year of a climate inventory.
    pub(crate) fn around(year: i32) -> Pair<Self> {
        let later = Self { cycle: None, first_year: year, year, end: Some(Side::Later) };
        Pair { earlier: Self { year: year - 1, end: Some(Side::Earlier), ..later }, later }
    }

    /// Whether it is a year that the intervals of most pairs do not hold.
    pub(super) fn is_extrapolated(&self, visits: &Visits, plots: &[SamplePlot]) -> bool {
        let pairs = || plots.iter().filter_map(SamplePlot::pair);
        self.end.is_some()
            && 2 * pairs().filter(|&pair| visits.years_outside(pair, self.year) > 0).count() > pairs().count()
    }

    /// Every period that can be asked for, and the position of the first that is given unasked.
    pub(crate) fn all(visits: &Visits, query: &Query) -> (Vec<Self>, usize) {
        if query.period == Period::Cycle {
            return (Self::cycles(visits), 0);
        }
        let years = visits.years();
        let (Some(&first), Some(&last)) = (years.first(), years.last()) else { return (Vec::new(), 0) };
        let window = if query.period == Period::Panel { 1 } else { query.window as i32 };
        let period = |year: i32| {
            let first_year = year - window + 1;
            let measured = years.iter().filter(|measured| (first_year..=year).contains(measured)).count();
            (measured > 0).then_some(Self { cycle: None, first_year, year, end: None })
        };
        let periods: Vec<Self> = (first..=last).filter_map(period).collect();
        let first_full = periods.iter().position(|period| period.first_year >= first).unwrap_or(periods.len() - 1);
        (periods, first_full)
    }

    /// The periods of a stock estimate.
    pub(crate) fn chosen(visits: &Visits, query: &Query) -> Result<Vec<Self>> {
        let (mut periods, first_full) = Self::all(visits, query);
        let years = &query.request.years;
        if years.is_empty() {
            return Ok(periods.split_off(first_full));
        }
        require_years(years, periods.iter().map(|period| period.year).collect())?;
        periods.retain(|period| years.contains(&period.year));
        Ok(periods)
    }

    /// Whether some year of a moving window has no visits in a region.
    pub(crate) fn is_short_in(&self, visits: &Visits, region: usize) -> bool {
        self.cycle.is_none()
            && self.first_year < self.year
            && (self.first_year..=self.year).any(|year| !visits.was_visited(region, year))
    }

    /// What each year of a region's plots weighs, of `weights` that end with the period; NaN for a year that has none.
    /// `None` without weights, or for a single panel. A region's cycle ends with its own last panel.
    pub(super) fn panel_weights(&self, weights: &[f64], plots: &[SamplePlot]) -> Option<BTreeMap<i32, f64>> {
        if weights.is_empty() {
            return None;
        }
        let years: BTreeSet<i32> = plots.iter().map(|plot| plot.year).collect();
        let last = if self.cycle.is_some() { *years.last()? } else { self.year };
        let weight = |year: i32| weights.iter().rev().nth((last - year) as usize).copied().unwrap_or(f64::NAN);
        (self.first_year < self.year).then(|| years.into_iter().map(|year| (year, weight(year))).collect())
    }

    /// The cycle or the year, as it is asked for.
    pub(crate) fn label(&self, visits: &Visits) -> String {
        self.cycle.map_or_else(|| self.year.to_string(), |cycle| visits.cycles[cycle].clone())
    }

    /// The years of a climate inventory share their remarks.
    pub(crate) fn when(&self, visits: &Visits) -> When {
        if self.end.is_some() {
            return When::Series;
        }
        self.cycle.map_or(When::Year(self.year), |cycle| When::Cycle(visits.cycles[cycle].clone()))
    }

    pub(crate) fn span(periods: Pair<Self>, visits: &Visits) -> Span {
        Span { from: periods.earlier.when(visits), to: periods.later.when(visits) }
    }

    pub(crate) fn describe(&self, visits: &Visits) -> String {
        format!("{}{}", if self.cycle.is_some() { "cycle " } else { "" }, self.label(visits))
    }

    /// By region, the plots in the population.
    pub(crate) fn plots(&self, visits: &Visits) -> Vec<Vec<SamplePlot>> {
        let mut regions = vec![Vec::new(); visits.regions.len()];
        for (rank, &plot) in (0..).zip(&visits.plots) {
            if let Some(visit) = self.visit_of(visits, plot).filter(|&visit| visits.list[visit].in_population) {
                regions[visits.list[visit].region as usize].push(SamplePlot::new(visits, rank, visit, None));
            }
        }
        regions
    }

    /// A plot's visits in two periods.
    #[inline]
    pub(super) fn visits_of(periods: Pair<Self>, visits: &Visits, plot: u32) -> Pair<Option<usize>> {
        match periods.later.end {
            Some(_) => visits.visits_around(plot, periods.later.year),
            None => periods.map(|period| period.visit_of(visits, plot)),
        }
    }

    /// A plot visited twice in a window counts by its later visit, whatever that found.
    #[inline]
    pub(crate) fn visit_of(&self, visits: &Visits, plot: u32) -> Option<usize> {
        let is_inside = |visit: &usize| {
            let visit = &visits.list[*visit];
            visit.kept && (self.first_year..=self.year).contains(&visit.year)
        };
        match (self.cycle, self.end) {
            (Some(cycle), _) => visits.at(plot, cycle).filter(is_inside),
            (None, Some(side)) => visits.visits_around(plot, self.first_year)[side],
            (None, None) => visits.of_plot(plot).filter(is_inside).max_by_key(|&visit| visits.list[visit].year),
        }
    }
}

pub(crate) fn require_years(asked: &[i32], known: Vec<i32>) -> Result<()> {
    asked.iter().find(|year| !known.contains(year)).map_or(Ok(()), |year| {
        Err(Error::data("no_such_period", format!("no period ends in {year}"))
            .remedy(format!("choose from {}", listed(&known))))
    })
}
