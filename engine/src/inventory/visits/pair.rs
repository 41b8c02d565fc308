//! Two visits of one plot, and whether they show the same ground at two times.

use std::ops::{Index, IndexMut};

use super::Visits;
use crate::request::Pool;

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash, serde::Serialize, serde::Deserialize)]
pub(crate) struct Pair<T> {
    pub(crate) earlier: T,
    pub(crate) later: T,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Side {
    Earlier,
    Later,
}

impl<T> Pair<T> {
    pub(crate) fn map<U>(self, mut convert: impl FnMut(T) -> U) -> Pair<U> {
        Pair { earlier: convert(self.earlier), later: convert(self.later) }
    }

    pub(crate) fn both(self) -> [T; 2] {
        [self.earlier, self.later]
    }
}

impl<T> Index<Side> for Pair<T> {
    type Output = T;

    fn index(&self, side: Side) -> &T {
        match side {
            Side::Earlier => &self.earlier,
            Side::Later => &self.later,
        }
    }
}

impl<T> IndexMut<Side> for Pair<T> {
    fn index_mut(&mut self, side: Side) -> &mut T {
        match side {
            Side::Earlier => &mut self.earlier,
            Side::Later => &mut self.later,
        }
    }
}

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

    /// The years between two visits of a plot: as stated by each visit on the way, or else by the calendar.
    pub(crate) fn interval(&self, pair: Pair<usize>) -> f64 {
        let Pair { earlier, later } = pair.map(|visit| &self.list[visit]);
        let Some(stated) = self.frame.numbers("interval_years").filter(|_| earlier.cycle < later.cycle) else {
            return f64::from(later.year - earlier.year);
        };
        let mut years = 0.0;
        let mut last = earlier.year;
        for visit in (earlier.cycle + 1..=later.cycle).filter_map(|cycle| self.at(later.plot, cycle.into())) {
            let year = self.list[visit].year;
            years += if stated[visit].is_nan() { f64::from(year - last) } else { stated[visit] };
            last = year;
        }
        years
    }
}
