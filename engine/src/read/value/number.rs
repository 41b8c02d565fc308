//! Numbers from any Arrow type, and from text as offices write it.

use arrow_array::cast::AsArray;
use arrow_array::types::{Float32Type, Float64Type};
use arrow_array::{Array, ArrayRef, Float64Array};
use arrow_schema::{ArrowError, DataType};

use super::cell;

/// The mark between a number's whole part and its fraction.
#[derive(Debug, Clone, Copy, PartialEq, Eq, serde::Deserialize, serde::Serialize)]
pub(crate) enum Decimal {
    #[serde(rename = ".")]
    Point,
    #[serde(rename = ",")]
    Comma,
}

/// How to take the two spellings that do not speak for themselves; `None` refuses them.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Style {
    /// For `14.000`.
    pub(crate) with_point: Option<Decimal>,
    /// For `14,000`.
    pub(crate) with_comma: Option<Decimal>,
}

impl Style {
    pub(crate) const fn of(decimal: Decimal) -> Self {
        Self { with_point: Some(decimal), with_comma: Some(decimal) }
    }
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Misread {
    NotANumber,
    Ambiguous,
}

fn read_as(text: &str, decimal: Decimal) -> Option<f64> {
    let (mark, separator) = if decimal == Decimal::Point { ('.', ',') } else { (',', '.') };
    let (whole, fraction) = text.split_once(mark).unwrap_or((text, ""));
    let groups: Vec<&str> = whole.trim_start_matches(['-', '+']).split([separator, ' ', '\'']).collect();
    let is_grouped = groups[0].len() <= 3
        && cell::is_digits(groups[0])
        && !groups[0].starts_with('0')
        && groups[1..].iter().all(|group| group.len() == 3 && cell::is_digits(group));
    if groups.len() > 1 && !is_grouped {
        return None;
    }
    let whole = whole.replace([separator, ' ', '\''], "");
    if fraction.is_empty() { whole.parse().ok() } else { format!("{whole}.{fraction}").parse().ok() }
}

/// The decimal mark that a cell proves, if it can be read only one way.
pub(crate) fn evidence(text: &str) -> Option<Decimal> {
    if !text.contains(['.', ',']) {
        return None;
    }
    let text: String = text.chars().map(cell::narrow).collect();
    match (read_as(&text, Decimal::Point), read_as(&text, Decimal::Comma)) {
        (Some(_), None) => Some(Decimal::Point),
        (None, Some(_)) => Some(Decimal::Comma),
        _ => None,
    }
}

/// A blank is NaN.
pub(crate) fn parse(text: &str, style: Style) -> Result<f64, Misread> {
    let text = cell::trim(text);
    if cell::is_blank(text) {
        return Ok(f64::NAN);
    }
    if let Ok(value) = text.parse()
        && (style.with_point == Some(Decimal::Point) || !text.contains('.'))
    {
        return Ok(value);
    }
    let text: String = text.chars().map(|c| if c == '−' { '-' } else { cell::narrow(c) }).collect();
    match (read_as(&text, Decimal::Point), read_as(&text, Decimal::Comma)) {
        (None, None) => Err(Misread::NotANumber),
        (Some(value), None) | (None, Some(value)) => Ok(value),
        (Some(point), Some(comma)) if point == comma => Ok(point),
        (Some(point), Some(comma)) => match if text.contains(',') { style.with_comma } else { style.with_point } {
            Some(Decimal::Point) => Ok(point),
            Some(Decimal::Comma) => Ok(comma),
            None => Err(Misread::Ambiguous),
        },
    }
}

/// Whether any value is negative, blank, or not below `limit`. As integers, all three set the top
/// bit of a value or of its distance to the limit, which vector registers test cheaply.
#[inline]
pub(crate) fn any_outside(values: &[f64], limit: f64) -> bool {
    let gap = (1 << 63) - limit.to_bits();
    values.iter().fold(0, |bits, value| bits | value.to_bits() | value.to_bits().wrapping_add(gap)) >> 63 != 0
}

/// The decimal that a 32-bit float stood for, so that 12.7 cm stays in the class from 12.7.
fn widen(value: f32) -> f64 {
    let decimal = (f64::from(value) * 1e4).round() / 1e4;
    if decimal as f32 == value { decimal } else { f64::from(value) }
}

/// A column as numbers without nulls: blanks, and cells passed to `misread`, are NaN.
pub(crate) fn column(
    array: &ArrayRef,
    style: Style,
    mut misread: impl FnMut(usize, &str, Misread),
) -> Result<Float64Array, ArrowError> {
    let numbers: Float64Array = match array.data_type() {
        DataType::Float32 => array.as_primitive::<Float32Type>().unary(widen),
        DataType::Null => Float64Array::new_null(array.len()),
        other if other.is_numeric() || *other == DataType::Boolean => {
            arrow_cast::cast(array, &DataType::Float64)?.as_primitive::<Float64Type>().clone()
        }
        _ => {
            let texts = arrow_cast::cast(array, &DataType::Utf8)?;
            let values = texts.as_string::<i32>().iter().enumerate().map(|(row, text)| {
                let text = text.unwrap_or_default();
                parse(text, style).unwrap_or_else(|why| {
                    misread(row, text, why);
                    f64::NAN
                })
            });
            Float64Array::from_iter_values(values)
        }
    };
    if numbers.null_count() == 0 {
        return Ok(numbers);
    }
    Ok(Float64Array::from_iter_values(numbers.iter().map(|value| value.unwrap_or(f64::NAN))))
}

#[cfg(test)]
mod tests {
    use super::*;

    const UNKNOWN: Style = Style { with_point: None, with_comma: None };

    #[test]
    fn reads_what_can_be_read_one_way() {
        let cases = [
            ("0,04", 0.04),
            ("1,234.5", 1234.5),
            ("1.234,5", 1234.5),
            ("1\u{a0}234,5", 1234.5),
            ("1,234,567", 1234567.0),
            ("4e-2", 0.04),
            ("１２", 12.0),
            ("0,125", 0.125),
        ];
        for (text, value) in cases {
            assert_eq!(parse(text, UNKNOWN), Ok(value), "{text}");
        }
    }

    #[test]
    fn does_not_guess() {
        assert_eq!(parse("14,000", UNKNOWN), Err(Misread::Ambiguous));
        assert_eq!(parse("14,000", Style::of(Decimal::Point)), Ok(14000.0));
        assert_eq!(parse("14,000", Style::of(Decimal::Comma)), Ok(14.0));
        assert_eq!(parse("14.000", Style::of(Decimal::Comma)), Ok(14000.0));
        for text in ["1,2,3", "about 5", "1 2", "1.2.3", ","] {
            assert_eq!(parse(text, UNKNOWN), Err(Misread::NotANumber), "{text}");
        }
    }

    #[test]
    fn short_decimals_survive_32_bits() {
        assert_eq!([12.7, 0.04].map(widen), [12.7, 0.04]);
    }
}
