//! Reads the rows of a growing-stock table as carbon, by group and year.

use std::collections::{BTreeMap, BTreeSet};

use crate::diagnose::wording::{listed, quoted};
use crate::diagnose::{Journal, Result, kinds};
use crate::factors::{Choice, Factor, Factors, catch_all_note, no_rule_gives, note_idle_rules};
use crate::inventory::is_total;
use crate::read::Frame;
use crate::request::{Grouping, Pool, Variable};
use crate::stats::Z_95;

pub(super) const NUMBERS: &[&str] = &["year", "volume_m3", "area_ha", "volume_m3_ha", "volume_uncertainty_pct"];

/// Carbon, or its change, with what is needed for its error.
#[derive(Clone, Default)]
pub(super) struct Carbon {
    pub(super) volume_m3: f64,
    pub(super) by_rules: BTreeMap<Choice, f64>,
    /// From the uncertainty of the volumes, which are taken as independent.
    pub(super) variance: f64,
}

impl Carbon {
    pub(super) fn add(&mut self, other: &Self, times: f64) {
        self.volume_m3 += times * other.volume_m3;
        self.variance += times * times * other.variance;
        other.by_rules.iter().for_each(|(choice, tonnes)| *self.by_rules.entry(*choice).or_default() += times * tonnes);
    }
}

pub(super) type Series = BTreeMap<i32, Carbon>;

pub(super) fn convert(
    frame: &Frame,
    described: &[&str],
    groupings: &[Grouping],
    factors: &Factors,
    journal: &mut Journal,
) -> Result<BTreeMap<Vec<String>, Series>> {
    let pool = if frame.text("decay_class").is_some() { Pool::Deadwood } else { Pool::Live };
    // Equations need single trees.
    let needed: Vec<Factor> = Factors::needed(pool, [&Variable::Carbon])
        .into_iter()
        .filter(|factor| Factor::NUMBERS.contains(factor))
        .collect();
    note_idle_rules(&factors.absent_columns(pool, &needed, |column| frame.text(column).is_some()), described, journal)?;
    let (mut groups, mut seen, mut usage) = (BTreeMap::<Vec<String>, Series>::new(), BTreeSet::new(), Vec::new());
    for row in 0..frame.len() {
        let cells: Vec<&str> = described.iter().map(|column| frame.cell(column, row)).collect();
        // A column with one value names the whole table, and "national" is also an owner.
        let is_sum = |(column, cell): (&&str, &&str)| {
            is_total(cell)
                && !cell.eq_ignore_ascii_case("national")
                && (0..frame.len()).any(|other| frame.cell(column, other) != *cell)
        };
        if described.iter().zip(&cells).any(is_sum) {
            journal.add(&kinds::TOTAL_ROW, frame.address(row, ""), || "this row is a sum of others".into());
            continue;
        }
        let Some((year, volume_m3)) = year_and_volume(frame, row, journal) else { continue };
        let subject =
            || listed(described.iter().zip(&cells).map(|(column, cell)| format!("{column} {}", quoted(cell))));
        if !seen.insert((cells.clone(), year)) {
            journal.add(&kinds::REPEATED_ROW, frame.address(row, "year"), || {
                format!("there is a row for {year} already ({})", subject())
            });
        }
        match factors.choose(pool, &needed, &|column| frame.cell(column, row)) {
            Ok(choice) => {
                let tonnes = volume_m3 * factors.converting(&Variable::Carbon, choice);
                let se = tonnes * frame.number("volume_uncertainty_pct", row).unwrap_or(0.0) / 100.0 / Z_95;
                let carbon = Carbon { volume_m3, by_rules: BTreeMap::from([(choice, tonnes)]), variance: se * se };
                groups
                    .entry(Grouping::labels(groupings, frame, row)?)
                    .or_default()
                    .entry(year)
                    .or_default()
                    .add(&carbon, 1.0);
                usage.push((choice, [1.0, volume_m3]));
            }
            Err(missing) => {
                let message = no_rule_gives(&missing, &format!("this row ({})", subject()));
                journal.add(&kinds::UNMATCHED, frame.address(row, ""), || message.clone()).case(&message);
            }
        }
    }
    journal.extend(catch_all_note(factors, "growing stock", usage));
    journal.refuse_errors().map(|()| groups)
}

fn year_and_volume(frame: &Frame, row: usize, journal: &mut Journal) -> Option<(i32, f64)> {
    let number = |column: &str| frame.number(column, row);
    for column in NUMBERS {
        if let Some(value) = number(column).filter(|value| *value < 0.0 || value.is_infinite()) {
            journal.bad_measurement(frame.address(row, column), value);
        }
    }
    let volume = number("volume_m3").or_else(|| Some(number("area_ha")? * number("volume_m3_ha")?));
    for (column, _) in
        [("year", number("year")), ("volume_m3", volume)].into_iter().filter(|(_, value)| value.is_none())
    {
        journal.add(&kinds::BLANK_KEY, frame.address(row, column), || format!("{column} is blank"));
    }
    frame.year(number("year")?, row, journal).zip(volume)
}
