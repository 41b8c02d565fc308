//! Periods: which visit of each plot an estimate uses.

use crate::diagnose::wording::listed;
use crate::diagnose::{Error, Result};
use crate::inventory::Visits;
use crate::request::{Period, Query};

/// One cycle, or a run of years.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Span {
    pub(crate) cycle: Option<usize>,
    first_year: i32,
    /// The last year, which names the period.
    pub(crate) year: i32,
    /// Whether some year of a moving window has no visits.
    pub(crate) is_short: bool,
}

impl Span {
    pub(crate) fn cycles(visits: &Visits) -> Vec<Self> {
        let mut last_years = vec![None; visits.cycles.len()];
        for visit in visits.list.iter().filter(|visit| visit.in_panels) {
            let last = &mut last_years[usize::from(visit.cycle)];
            *last = Some(visit.year).max(*last);
        }
        let span = |(cycle, year): (usize, Option<i32>)| {
            Some(Self { cycle: Some(cycle), first_year: 0, year: year?, is_short: false })
        };
        last_years.into_iter().enumerate().filter_map(span).collect()
    }

    /// Every period that can be asked for, and the position of the first that is given unasked.
    pub(super) fn all(visits: &Visits, query: &Query) -> (Vec<Self>, usize) {
        if query.period == Period::Cycle {
            return (Self::cycles(visits), 0);
        }
        let years = visits.years();
        let (Some(&first), Some(&last)) = (years.first(), years.last()) else { return (Vec::new(), 0) };
        let window = if query.period == Period::Panel { 1 } else { query.window as i32 };
        let span = |year: i32| {
            let first_year = year - window + 1;
            let measured = years.iter().filter(|measured| (first_year..=year).contains(measured)).count();
            (measured > 0).then_some(Self { cycle: None, first_year, year, is_short: measured < window as usize })
        };
        let spans: Vec<Self> = (first..=last).filter_map(span).collect();
        let first_full = spans.iter().position(|span| span.first_year >= first).unwrap_or(spans.len() - 1);
        (spans, first_full)
    }

    /// The periods of a stock estimate.
    pub(super) fn chosen(visits: &Visits, query: &Query) -> Result<Vec<Self>> {
        let (mut spans, first_full) = Self::all(visits, query);
        let years = &query.request.years;
        if years.is_empty() {
            return Ok(spans.split_off(first_full));
        }
        require_years(years, spans.iter().map(|span| span.year).collect())?;
        spans.retain(|span| years.contains(&span.year));
        Ok(spans)
    }

    /// The cycle or the year, as it is asked for.
    pub(super) fn label(&self, visits: &Visits) -> String {
        self.cycle.map_or_else(|| self.year.to_string(), |cycle| visits.cycles[cycle].clone())
    }

    pub(crate) fn describe(&self, visits: &Visits) -> String {
        format!("{}{}", if self.cycle.is_some() { "cycle " } else { "" }, self.label(visits))
    }

    /// A plot visited twice in a window counts by its later visit, whatever that found.
    #[inline]
    pub(super) fn visit_of(&self, visits: &Visits, plot: u32) -> Option<usize> {
        let is_inside = |visit: &usize| {
            let visit = &visits.list[*visit];
            visit.kept && (self.first_year..=self.year).contains(&visit.year)
        };
        match self.cycle {
            Some(cycle) => visits.at(plot, cycle).filter(is_inside),
            None => visits.of_plot(plot).filter(is_inside).max_by_key(|&visit| visits.list[visit].year),
        }
    }
}

pub(super) fn require_years(asked: &[i32], known: Vec<i32>) -> Result<()> {
    asked.iter().find(|year| !known.contains(year)).map_or(Ok(()), |year| {
        Err(Error::data("no_such_period", format!("no period ends in {year}"))
            .remedy(format!("choose from {}", listed(&known))))
    })
}
