//! Likely slips that every run speaks of: another unit, and codes for missing that pass for measurements.

use std::collections::BTreeMap;

use crate::diagnose::kinds::Kind;
use crate::diagnose::wording::number;
use crate::diagnose::{Address, Journal, facts, kinds};
use crate::plan::{Purpose, ScanPlan};
use crate::read::number::any_outside;
use crate::read::{Batch, Form, cell};
use crate::scan::amounts::basal_area;

/// No tree is taller, or thicker than all but a handful.
pub(super) const TALLEST_M: f64 = 130.0;
pub(super) const THICKEST_CM: f64 = 400.0;
/// Nothing below this is suspect, which one quick pass can tell.
const MODEST: f64 = 100.0;
/// Fewer diameters than this say nothing of their unit.
const ENOUGH: usize = 10;

/// Values such as 9999 in one column. They are codes if no other comes near them.
#[derive(Default, serde::Serialize, serde::Deserialize)]
pub(in crate::scan) struct MissingCodes {
    largest_other: f64,
    /// By the bits of the value.
    found: BTreeMap<u64, Journal>,
}

impl MissingCodes {
    const USUAL: [f64; 12] =
        [999., 999.9, 999.99, 8888., 9998., 9999., 9999.9, 9999.99, 99999., 99999.9, 999999., 9999999.];

    /// Says whether the value looks like a code.
    pub(in crate::scan) fn see(&mut self, value: f64, address: Address) -> bool {
        let is_code = Self::is_usual(value);
        self.count(value, is_code.then_some(&kinds::MISSING_CODE), address);
        is_code
    }

    pub(in crate::scan) fn is_usual(value: f64) -> bool {
        Self::USUAL.contains(&value.abs())
    }

    /// With the kind of fault that it is, if it looks like a code.
    pub(in crate::scan) fn count(&mut self, value: f64, as_code: Option<&'static Kind>, address: Address) {
        if let Some(kind) = as_code {
            let journal = self.found.entry(value.to_bits()).or_default();
            journal.add(kind, address, || format!("{} is {}", address.column, number(value))).case(&number(value));
        } else {
            self.largest_other = self.largest_other.max(value.abs());
        }
    }

    pub(in crate::scan) fn largest_other(&self) -> f64 {
        self.largest_other
    }

    pub(in crate::scan) fn merge(&mut self, other: Self) {
        self.largest_other = self.largest_other.max(other.largest_other);
        for (value, found) in other.found {
            self.found.entry(value).or_default().merge(found);
        }
    }

    pub(in crate::scan) fn conclude(self, journal: &mut Journal) {
        let is_apart = |value: &u64| f64::from_bits(*value).abs() > 2.0 * self.largest_other;
        for (_, found) in self.found.into_iter().filter(|(value, _)| is_apart(value)) {
            journal.merge(found);
        }
    }
}

#[derive(Default, serde::Serialize, serde::Deserialize)]
struct Sizes {
    codes: MissingCodes,
    /// Single values that are too large, unless the whole column is.
    too_large: Journal,
    /// Of diameters: those given, those over a metre, and whether any is as much as a sapling's.
    given: usize,
    over_a_metre: usize,
    has_sizeable: bool,
}

/// By position among the plan's wants.
#[derive(Default, serde::Serialize, serde::Deserialize)]
pub(in crate::scan) struct UnitCheck(BTreeMap<usize, Sizes>);

impl UnitCheck {
    #[inline(never)]
    pub(in crate::scan) fn look(&mut self, plan: &ScanPlan, batch: &Batch, weights: &[f64], journal: &mut Journal) {
        for (at, want) in plan.wants.iter().enumerate().filter(|(_, want)| want.form == Form::Number) {
            let column = self.0.entry(at).or_default();
            let values = batch.numbers(at);
            let name = cell::bare(&want.column);
            let (limit, unit) = match name {
                "dbh_cm" | "diameter_cm" => (THICKEST_CM, "cm looks like millimetres"),
                "height_m" | "length_m" => (TALLEST_M, "m looks like centimetres"),
                _ => (f64::INFINITY, ""),
            };
            if limit == THICKEST_CM {
                column.given += if batch.is_ordinary(at) {
                    values.len()
                } else {
                    values.iter().filter(|value| !value.is_nan()).count()
                };
                column.has_sizeable = column.has_sizeable || values.iter().any(|value| *value >= 2.5);
            }
            for (start, block) in
                (0..).step_by(64).zip(values.chunks(64)).filter(|(_, block)| any_outside(block, MODEST))
            {
                for (row, &value) in (start..).zip(block).filter(|(_, value)| value.abs() >= MODEST) {
                    column.over_a_metre += 1;
                    let address = batch.address(row, name);
                    if weights[row] == 0.0 || column.codes.see(value, address) {
                        continue;
                    }
                    if value > limit {
                        column.too_large.add(&kinds::UNIT_SLIP, address, || format!("{value} {unit}"));
                    }
                    let diameter = plan.columns.dbh.map_or(f64::NAN, |dbh| batch.numbers(dbh)[row]);
                    if Some(at) == plan.columns.volume
                        && plan.purpose != Purpose::Audit
                        && value > TALLEST_M * basal_area(diameter)
                    {
                        journal
                            .add(&kinds::ODD_VOLUME, address, || format!("{value} m3 for a diameter of {diameter} cm"));
                    }
                }
            }
        }
    }

    pub(in crate::scan) fn renumber(&mut self, number: impl Fn(u64) -> u64) {
        for column in self.0.values_mut() {
            for journal in column.codes.found.values_mut().chain([&mut column.too_large]) {
                journal.renumber(&number);
            }
        }
    }

    pub(in crate::scan) fn conclude(all: Vec<Self>, plan: &ScanPlan, journal: &mut Journal) {
        let mut columns: BTreeMap<usize, Sizes> = BTreeMap::new();
        for (at, own) in all.into_iter().flat_map(|unit_checks| unit_checks.0) {
            let sum = columns.entry(at).or_default();
            sum.codes.merge(own.codes);
            sum.too_large.merge(own.too_large);
            (sum.given, sum.over_a_metre) = (sum.given + own.given, sum.over_a_metre + own.over_a_metre);
            sum.has_sizeable |= own.has_sizeable;
        }
        for (at, column) in columns {
            let table = plan.table.name;
            let name = cell::bare(&plan.wants[at].column);
            let is_codes = column.codes.largest_other == 0.0;
            column.codes.conclude(journal);
            let values = column.given;
            if values >= ENOUGH && !column.has_sizeable {
                journal.push(facts::DiametersInMetres { table, column: name.to_owned(), values });
            } else if values >= ENOUGH && 3 * column.over_a_metre > values && !is_codes {
                let percent = 100 * column.over_a_metre / values;
                journal.push(facts::DiametersInMillimetres { table, column: name.to_owned(), values, percent });
            } else {
                journal.merge(column.too_large);
            }
        }
    }
}
