//! The values of a predictor that lie far from all others: codes for no data, and slips.

use crate::diagnose::wording::number;
use crate::diagnose::{Address, Journal, kinds};
use crate::inventory::Visits;
use crate::plan::Predictor;
use crate::request::Pool;
use crate::scan::doubts::MissingCodes;

/// What rasters of 8, 16 and 32 bits hold where they have no data, with either sign.
const RASTER_CODES: [f64; 14] =
    [99., 99.9, 127., 128., 253., 254., 255., 32767., 32768., 65534., 65535., 2147483647., 2147483648., 4294967295.];
/// Rasters of floats use the largest one, or 10²⁰ and the like.
const HUGE: f64 = 1e19;
/// A map holds nothing this many times as large as all that the plots have,
const FAR_BEYOND: f64 = 5.0;
/// if there are at least so many of them.
const ENOUGH_VISITS: usize = 20;

/// The signs are kept apart, since -9999 is a code even among elevations of 8,000.
#[derive(Default)]
pub(super) struct Extremes {
    above_zero: MissingCodes,
    below_zero: MissingCodes,
    /// The value that is farthest from zero and no code, and the warning of it.
    farthest: f64,
    warning: Journal,
}

impl Extremes {
    pub(super) fn look<'a>(&mut self, values: &[f64], address: impl Fn(usize) -> Address<'a>) {
        for (row, &value) in values.iter().enumerate() {
            if value > self.above_zero.largest_other() || -value > self.below_zero.largest_other() {
                self.see(value, address(row));
            }
        }
    }

    #[cold]
    fn see(&mut self, value: f64, address: Address) {
        let size = value.abs();
        let is_code = MissingCodes::is_usual(value) || RASTER_CODES.contains(&size) || size >= HUGE;
        let codes = if value < 0.0 { &mut self.below_zero } else { &mut self.above_zero };
        codes.count(value, is_code.then_some(&kinds::NO_DATA), address);
        if !is_code && size > self.farthest {
            self.farthest = size;
            self.warning = Journal::default();
            self.warning.add(&kinds::UNIT_SLIP, address, || {
                format!("{} is {}, which is far beyond that of every plot", address.column, number(value))
            });
        }
    }

    pub(super) fn merge(&mut self, later: Self) {
        self.above_zero.merge(later.above_zero);
        self.below_zero.merge(later.below_zero);
        if later.farthest > self.farthest {
            self.farthest = later.farthest;
            self.warning = later.warning;
        }
    }

    /// The plots' values come from the same map, so both tables are judged as one. Says whether either has codes.
    pub(super) fn conclude(mut self, predictor: &Predictor, visits: &Visits, journal: &mut Journal) -> bool {
        if !predictor.is_number() {
            return false;
        }
        let mut of_plots = Self::default();
        let mut measured = 0;
        for (row, visit) in visits.list.iter().enumerate() {
            let value = visits.frame.number(&predictor.column, row);
            if let Some(value) = value.filter(|value| value.is_finite() && visit.is_sampled(Pool::Live)) {
                of_plots.see(value, visits.frame.address(row, &predictor.column));
                measured += 1;
            }
        }
        if measured >= ENOUGH_VISITS && self.farthest > FAR_BEYOND * of_plots.farthest {
            journal.merge(std::mem::take(&mut self.warning));
        }

        self.merge(of_plots);
        let mut codes = Journal::default();
        self.above_zero.conclude(&mut codes);
        self.below_zero.conclude(&mut codes);
        let has_codes = !codes.is_empty();
        journal.merge(codes);
        has_codes
    }
}
