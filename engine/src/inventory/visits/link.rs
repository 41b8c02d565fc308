//! Two visits of one plot: whether they show the same ground, and how far apart in time.

use super::{Pair, Visits};
use crate::request::Pool;

const DAYS_A_YEAR: f64 = 365.25;

/// How two visits of one plot stand to each other.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Link {
    Paired,
    /// Both periods take the same visit, as overlapping windows do.
    NotRemeasured,
    Relocated,
    OutOfOrder,
}

impl Visits {
    /// The one definition of a pair.
    pub(crate) fn link(&self, pair: Pair<usize>) -> Link {
        let cycle = pair.map(|visit| usize::from(self.list[visit].cycle));
        if pair.earlier == pair.later {
            Link::NotRemeasured
        } else if self.has_moved(self.list[pair.later].plot, cycle.earlier, cycle.later) {
            Link::Relocated
        } else if cycle.later < cycle.earlier || self.interval(pair) <= 0.0 {
            Link::OutOfOrder
        } else {
            Link::Paired
        }
    }

    /// Whether both visits are in the population, and a pair.
    pub(crate) fn are_paired(&self, pair: Pair<usize>) -> bool {
        pair.both().iter().all(|&visit| self.list[visit].is_sampled(Pool::Live)) && self.link(pair) == Link::Paired
    }

    /// By visit: the plot's visit before it, if the two are a pair.
    pub(crate) fn pairs_with_previous(&self) -> Vec<Option<u32>> {
        let earlier = |later: usize| {
            let earlier = self.previous(later)?;
            self.are_paired(Pair { earlier, later }).then_some(earlier as u32)
        };
        (0..self.list.len()).map(earlier).collect()
    }

    /// The pairs among the visits of a plot that were kept, each with the next.
    pub(crate) fn intervals_of(&self, plot: u32) -> impl Iterator<Item = Pair<usize>> {
        let kept = move || self.of_plot(plot).filter(|&visit| self.list[visit].kept);
        kept().zip(kept().skip(1)).map(|(earlier, later)| Pair { earlier, later }).filter(|&pair| self.are_paired(pair))
    }

    /// By visit: where the interval that it ends began.
    pub(crate) fn starts_of_intervals(&self) -> Vec<Option<u32>> {
        let mut starts = vec![None; self.list.len()];
        for pair in self.plots.iter().flat_map(|&plot| self.intervals_of(plot)) {
            starts[pair.later] = Some(pair.earlier as u32);
        }
        starts
    }

    /// A plot's pair of visits whose interval holds a year, or else is nearest to it. Without a pair there is only a later
    /// visit. There is none if the next visit found the plot outside the population, or the last one did.
    pub(crate) fn visits_around(&self, plot: u32, year: i32) -> Pair<Option<usize>> {
        let kept = || self.of_plot(plot).filter(|&visit| self.list[visit].kept);
        let next = kept().find(|&visit| self.list[visit].year >= year).or_else(|| kept().last());
        if next.is_none_or(|visit| !self.list[visit].in_population) {
            return Pair::default();
        }
        let nearest = self.intervals_of(plot).min_by_key(|&pair| self.years_outside(pair, year));
        nearest.map_or(Pair { earlier: None, later: next }, |pair| pair.map(Some))
    }

    /// Zero if year₁ < `year` ≤ year₂.
    pub(crate) fn years_outside(&self, pair: Pair<usize>, year: i32) -> i32 {
        (self.list[pair.earlier].year + 1 - year).max(year - self.list[pair.later].year).max(0)
    }

    /// The years between two visits of a plot: as stated by each visit on the way, or else by the calendar.
    pub(crate) fn interval(&self, pair: Pair<usize>) -> f64 {
        let Pair { earlier, later } = pair.map(|visit| &self.list[visit]);
        let Some(stated) = self.frame.numbers("interval_years").filter(|_| earlier.cycle < later.cycle) else {
            return self.by_calendar(pair);
        };
        let mut years = 0.0;
        let mut last = pair.earlier;
        for visit in (earlier.cycle + 1..=later.cycle).filter_map(|cycle| self.at(later.plot, cycle.into())) {
            years += if stated[visit].is_nan() {
                self.by_calendar(Pair { earlier: last, later: visit })
            } else {
                stated[visit]
            };
            last = visit;
        }
        years
    }

    fn by_calendar(&self, pair: Pair<usize>) -> f64 {
        let by_dates = if self.uses_dates { self.by_dates(pair) } else { None };
        by_dates.unwrap_or_else(|| f64::from(self.list[pair.later].year - self.list[pair.earlier].year))
    }

    /// `None` unless both visits have a date, and dates were read.
    pub(crate) fn by_dates(&self, pair: Pair<usize>) -> Option<f64> {
        let days = self.frame.dates()?;
        Some((days[pair.later] - days[pair.earlier]) / DAYS_A_YEAR).filter(|years| !years.is_nan())
    }

    pub(crate) fn uses_dates(&self) -> bool {
        self.uses_dates
    }

    /// In years, of visits with their weights. Where time goes by dates, a visit without one lies in the middle of its year.
    pub(crate) fn mean_date(&self, visits: impl Iterator<Item = (usize, f64)>) -> f64 {
        let days = self.frame.dates().filter(|_| self.uses_dates);
        // From the first, so that visits of one year give exactly that year.
        let mut first = None;
        let mut sum = 0.0;
        let mut weights = 0.0;
        for (visit, weight) in visits {
            let year = f64::from(self.list[visit].year);
            let date = match days.map(|days| days[visit]) {
                None => year,
                Some(day) if day.is_nan() => year + 0.5,
                Some(day) => 1970.0 + day / DAYS_A_YEAR,
            };
            sum += weight * (date - *first.get_or_insert(date));
            weights += weight;
        }
        first.unwrap_or(f64::NAN) + sum / weights
    }
}
