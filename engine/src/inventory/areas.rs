//! The areas table: the area of each region, perhaps by year.

use std::collections::BTreeMap;

use crate::diagnose::{Journal, Result, kinds};
use crate::read::number::{self, Decimal, Style};
use crate::read::{Form, Frame, Table, WantedColumn, cell, date};

/// Among so few, one region can equal the sum of the others by chance.
pub(crate) const FEW_REGIONS: usize = 5;

#[derive(Default)]
pub(crate) struct Areas {
    pub(crate) frame: Option<Frame>,
    /// Rows by region, then by the year from which they hold. `None` is from the start.
    pub(crate) regions: BTreeMap<String, BTreeMap<Option<i32>, (f64, usize)>>,
}

#[derive(Clone, Copy, Default)]
pub(crate) struct Area {
    pub(crate) hectares: f64,
    pub(crate) relative_error: f64,
    /// An area and error that are repeated for several years are one measurement. Others have independent errors.
    pub(crate) measurement: usize,
}

impl Area {
    pub(crate) fn exactly(hectares: f64) -> Self {
        Self { hectares, ..Self::default() }
    }
}

/// Whether a name is what offices call the last row of a table.
pub(crate) fn is_total(name: &str) -> bool {
    const NAMES: [&str; 17] = [
        "total",
        "totals",
        "grandtotal",
        "subtotal",
        "sum",
        "all",
        "allregions",
        "national",
        "summe",
        "gesamt",
        "합계",
        "총계",
        "소계",
        "계",
        "전국",
        "전체",
        "총합",
    ];
    NAMES.contains(&cell::column_key(name).as_str())
}

impl Areas {
    /// `has_plots` tells a region from a total that goes by a country's name.
    pub(crate) fn load(table: &Table, has_plots: impl Fn(&str) -> bool, journal: &mut Journal) -> Result<Self> {
        ["region", "area_ha"].into_iter().try_for_each(|column| table.require(column))?;
        let frame = Frame::load(
            table,
            [
                WantedColumn::new("region", Form::Listed),
                WantedColumn::number("area_ha"),
                WantedColumn::number("area_se"),
                WantedColumn::text("year"),
            ],
            journal,
        )?;
        let is_named_total = |row: usize| is_total(frame.cell("region", row)) && !has_plots(frame.cell("region", row));
        let mut sums: BTreeMap<&str, (f64, usize)> = BTreeMap::new();
        for row in (0..frame.len()).filter(|&row| !is_named_total(row)) {
            let sum = sums.entry(frame.cell("year", row)).or_default();
            *sum = (sum.0 + frame.number("area_ha", row).unwrap_or_default(), sum.1 + 1);
        }
        let mut regions: BTreeMap<String, BTreeMap<_, _>> = BTreeMap::new();
        for row in 0..frame.len() {
            let (region, year, area) =
                (frame.cell("region", row), frame.cell("year", row), frame.number("area_ha", row));
            let is_sum_of_others = |area: f64| {
                sums.get(year).is_some_and(|&(sum, rows)| {
                    (rows > FEW_REGIONS || region.is_empty()) && (sum - 2.0 * area).abs() <= 1e-4 * area
                })
            };
            if is_named_total(row) || is_total(year) || (!has_plots(region) && area.is_some_and(is_sum_of_others)) {
                journal.add(&kinds::TOTAL_ROW, frame.address(row, "region"), || {
                    format!("`{region}` is the sum of the regions")
                });
                continue;
            }
            let number = number::parse(year, Style::of(Decimal::Point))
                .or_else(|why| date::year(year).map(f64::from).ok_or(why));
            if number.is_err() {
                journal.add(&kinds::BAD_YEAR, frame.address(row, "year"), || format!("`{year}` is not a year"));
            }
            let year = frame.year(number.unwrap_or(f64::NAN), row, journal);
            let Some(area) = area.filter(|area| *area > 0.0 && area.is_finite()) else {
                journal.add(&kinds::BAD_AREA, frame.address(row, "area_ha"), || {
                    format!("the area of `{region}` is blank or not a positive number")
                });
                continue;
            };
            if let Some(error) = frame.number("area_se", row).filter(|error| !(0.0..f64::INFINITY).contains(error)) {
                journal.bad_measurement(frame.address(row, "area_se"), error);
            }
            if region.is_empty() {
                journal.add(&kinds::BLANK_KEY, frame.address(row, "region"), || "region is blank".into());
            } else if regions.entry(region.to_owned()).or_default().insert(year, (area, row)).is_some() {
                journal.add(&kinds::REPEATED_ROW, frame.address(row, "region"), || {
                    format!(
                        "`{region}` has an area already{}",
                        year.map_or_else(String::new, |year| format!(" for {year}"))
                    )
                });
            }
        }
        Ok(Self { frame: Some(frame), regions })
    }

    /// The area for the latest year not after `year`.
    pub(crate) fn at(&self, region: &str, year: i32) -> Option<Area> {
        let (_, &(hectares, row)) = self.regions.get(region)?.range(..=Some(year)).next_back()?;
        let frame = self.frame.as_ref()?;
        let error = |row: usize| frame.number("area_se", row).unwrap_or(0.0);
        let mut alike = self.regions[region]
            .values()
            .filter(|(other, its_row)| *other == hectares && error(*its_row) == error(row));
        Some(Area { hectares, relative_error: error(row) / hectares, measurement: alike.next()?.1 })
    }
}
