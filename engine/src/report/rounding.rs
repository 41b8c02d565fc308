//! Figures for people: no finer than their bounds warrant, and in a unit that keeps them short.

use super::Language;
use super::document::{Block, Document, TableColumn, Unit, Value};
use crate::diagnose::wording::separated;

/// The place of a bound's second digit. Without a bound, that of the value's third.
pub(crate) fn last_place([value, bound]: [f64; 2]) -> i32 {
    // Written out, since 9.96 has its second digit in another place once it is rounded.
    let first_place = |number: f64, more: usize| {
        format!("{number:.more$e}").split_once('e').and_then(|(_, power)| power.parse().ok())
    };
    match () {
        () if bound > 1e-9 * value.abs() && bound.is_finite() => first_place(bound, 1).unwrap_or(0) - 1,
        () if value == 0.0 => 0,
        () => first_place(value, 2).unwrap_or(0) - 2,
    }
    .max(-9)
}

/// The value and the bound, with `?` for what is not known.
pub(super) fn rounded(estimate: [f64; 2]) -> [String; 2] {
    let place = last_place(estimate);
    let step = 10_f64.powi(place.max(0));
    let text = |number: f64| {
        if place > 0 {
            separated((number / step).round() * step, 0)
        } else {
            separated(number, place.unsigned_abs() as usize)
        }
    };
    estimate.map(|number| if number.is_finite() { text(number) } else { "?".to_owned() })
}

/// What to divide figures of this size by, and their unit then.
fn larger_unit(unit: &str, size: f64, language: Language) -> (f64, String) {
    let is_mass = unit == "t" || ["t/", "tC"].iter().any(|start| unit.starts_with(start));
    let (times, name) = match size {
        _ if unit.contains("/ha") || ["ha", "kha", "kt", "%"].iter().any(|start| unit.starts_with(start)) => {
            return (1.0, unit.to_owned());
        }
        1e6.. => (1e6, "million"),
        1e4.. => (1e3, "thousand"),
        _ => return (1.0, unit.to_owned()),
    };
    (times, language.fill(&format!("{name}{}", if is_mass { "_tonnes" } else { "" }), &[&unit]))
}

/// An estimate with its unit, as in a sentence.
pub(super) fn phrase(estimate: [f64; 2], unit: &str, language: Language) -> String {
    let (times, unit) = larger_unit(unit, estimate[0].abs(), language);
    let [value, bound] = rounded(estimate.map(|number| number / times));
    format!("{value} ± {bound} {unit}").trim_end().to_owned()
}

/// Gives the columns of estimates and the headline figures their larger units.
pub(super) fn shorten(document: &mut Document, language: Language) {
    for block in document.sections.iter_mut().flat_map(|section| &mut section.blocks) {
        match block {
            Block::Table(table) => {
                _ = table.columns.iter_mut().fold(1.0, |before, column| shorten_column(column, before, language))
            }
            Block::Cards(cards) => {
                for card in cards {
                    let (times, unit) = larger_unit(&card.unit, card.estimate[0].abs(), language);
                    (card.estimate, card.unit) = (card.estimate.map(|number| number / times), unit);
                }
            }
            _ => {}
        }
    }
}

/// Gives what the column was divided by.
fn shorten_column(TableColumn { header, values, .. }: &mut TableColumn, before: f64, language: Language) -> f64 {
    let size = |value: &Value| {
        if let Value::Estimate(value, _) = value { Some(value.abs()).filter(|size| *size > 0.0) } else { None }
    };
    let mut sizes: Vec<f64> = values.iter().filter_map(size).collect();
    sizes.sort_by(f64::total_cmp);
    let times = match (&mut header.unit, sizes.get(sizes.len() / 2)) {
        (Unit::Inherited, _) => before,
        (Unit::Own(unit), Some(typical)) => {
            let (times, larger) = larger_unit(unit, *typical, language);
            *unit = larger;
            times
        }
        _ => 1.0,
    };
    for value in values {
        if let Value::Estimate(value, bound) = value {
            (*value, *bound) = (*value / times, *bound / times);
        }
    }
    times
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_figure_ends_where_the_second_digit_of_its_bound_stands() {
        for (estimate, unit, expected) in [
            ([467_884_861.0, 25_846_807.0], "tC", "468 ± 26 MtC"),
            ([1_234_567_890.0, 345_000_000.0], "m³", "1,230 ± 350 million m³"),
            ([-35_519.0, 9_960.0], "tCO₂/yr", "-36 ± 10 ktCO₂/yr"),
            ([1.23456, 0.0456], "tC/ha/yr", "1.235 ± 0.046 tC/ha/yr"),
            ([20_000.4, 312.0], "stems/ha", "20,000 ± 310 stems/ha"),
            ([12.3456, f64::NAN], "m³", "12.3 ± ? m³"),
            ([0.0, 0.0], "m³", "0 ± 0 m³"),
        ] {
            assert_eq!(phrase(estimate, unit, Language::English), expected);
        }
    }
}
