//! Values that plots or conditions give per hectare of forest, as if they had been summed from records.

use super::doubts::MissingCodes;
use super::sums::Sums;
use crate::diagnose::wording::owned;
use crate::diagnose::{Journal, Phrase, facts, kinds};
use crate::factors::{Factors, no_rule_gives};
use crate::inventory::Visits;
use crate::plan::{AgencyValue, Measure};
use crate::read::{WantedColumn, cell, combinations};
use crate::request::{Pool, Variable};

/// The columns that a supply adds up, and those that its factors' rules match on.
pub(super) fn wants<'a>(supply: &'a AgencyValue, factors: &'a Factors) -> impl Iterator<Item = WantedColumn> {
    let matched = factors.candidates(supply.rules, &supply.factors).flat_map(|rule| &rule.matches);
    supply
        .columns
        .iter()
        .map(|(column, _)| WantedColumn::number(column))
        .chain(matched.map(|wanted| WantedColumn::text(&wanted.column)))
}

/// `is_new` says whether a column is met for the first time, and so is to be checked.
pub(super) fn sums(
    supply: &AgencyValue,
    visits: &Visits,
    factors: &Factors,
    is_new: &mut dyn FnMut(&str) -> bool,
    journal: &mut Journal,
) -> Sums {
    let land = visits.land();
    let counts = |condition: &usize| {
        visits.share(*condition) > 0.0
            && visits.is_tallied(*condition)
            && visits.list[visits.visit_of(*condition)].is_sampled(Pool::Live)
    };
    let mut values = vec![0.0; land.len()];
    for (column, sign) in &supply.columns {
        let given = land.numbers(column).unwrap_or_default();
        for at in (0..land.len()).filter(counts) {
            values[at] += f64::from(*sign) * given[at] * visits.share(at);
        }
        if is_new(column) {
            check(visits, column, !matches!(supply.variable, Variable::Column(_)), journal);
        }
    }
    let matched: Vec<_> =
        wants(supply, factors).filter_map(|want| land.text(&want.column).filter(|_| !want.is_number())).collect();
    let (class_of, examples) = combinations(&Vec::from_iter(matched.iter().map(|column| column.coded())), land.len());
    let choose = |&row: &usize| factors.choose(supply.rules, &supply.factors, &|column| land.cell(column, row));
    let choices: Vec<_> = examples.iter().map(choose).collect();
    let mut is_unmeasured = vec![false; land.len()];
    for at in (0..land.len()).filter(counts) {
        match &choices[class_of[at] as usize] {
            _ if values[at].is_nan() => {
                values[at] = 0.0;
                is_unmeasured[at] = true;
            }
            Ok(_) if supply.factors.is_empty() => {}
            Ok(choice) => values[at] *= factors.converting(&supply.variable, *choice),
            Err(missing) => {
                let subject = format!("{}, whose rules can match only plot and condition columns", supply.columns[0].0);
                journal.add(&kinds::UNMATCHED, land.address(at, ""), || no_rule_gives(missing, &subject));
            }
        }
    }
    let choices = choices.into_iter().map(|choice| choice.unwrap_or_default()).collect();
    let mut sums = Sums::of_values(Measure::Supplied(supply.clone()), values, choices, class_of);
    let unmeasured =
        (0..visits.list.len()).filter(|&visit| visits.conditions_of(visit).any(|at| is_unmeasured[at])).count();
    if unmeasured > 0 {
        let columns = owned(supply.columns.iter().map(|(column, _)| column));
        let outcome = if visits.has_shares() || visits.weighs_in_hectares() {
            Phrase("such forest is taken to be like that which was measured", "그 산림은 측정한 산림과 같다고 가정함")
        } else {
            Phrase("such visits are left out of its sample", "표본에서 제외함")
        };
        journal.push(facts::NotMeasured { visits: unmeasured, columns, outcome });
        sums.is_unmeasured = is_unmeasured;
    }
    sums
}

fn check(visits: &Visits, column: &str, is_amount: bool, journal: &mut Journal) {
    let of_plots = visits.frame.numbers(column).is_some();
    let frame = if of_plots { &visits.frame } else { visits.land() };
    let mut codes = MissingCodes::default();
    for (row, &value) in
        frame.numbers(column).unwrap_or_default().iter().enumerate().filter(|(_, value)| !value.is_nan())
    {
        let (visit, share) =
            if of_plots { (row, visits.forest_share(row)) } else { (visits.visit_of(row), visits.share(row)) };
        let address = frame.address(row, cell::bare(column));
        match () {
            () if !visits.list[visit].is_sampled(Pool::Live) => {}
            () if share == 0.0 && value != 0.0 => {
                _ = journal.add(&kinds::VALUE_OFF_FOREST, address, || value.to_string())
            }
            () if value.is_infinite() || (is_amount && value < 0.0) => journal.bad_measurement(address, value),
            () => _ = codes.see(value, address),
        }
    }
    codes.conclude(journal);
}
