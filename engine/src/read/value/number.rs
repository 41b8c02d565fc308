//! Numbers from text as offices write it, and as the decimals that a person would write.

use super::date::DateOrder;
use super::{Misread, cell};

/// The mark between a number's whole part and its fraction.
#[derive(Debug, Clone, Copy, PartialEq, Eq, serde::Deserialize, serde::Serialize)]
pub(crate) enum Decimal {
    #[serde(rename = ".")]
    Point,
    #[serde(rename = ",")]
    Comma,
}

/// How a column takes the spellings that do not speak for themselves; `None` refuses them.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Style {
    /// For `14.000`.
    pub(crate) with_point: Option<Decimal>,
    /// For `14,000`.
    pub(crate) with_comma: Option<Decimal>,
    /// For `01/02/2020`.
    pub(crate) day_first: Option<bool>,
    /// As the settings declare it.
    pub(crate) date_order: Option<DateOrder>,
    /// Whether cells were typed, so that `NA` and the like mean blank.
    pub(crate) marks_blanks: bool,
}

impl Style {
    /// Of text that a program stored as text.
    pub(crate) const STORED: Self = Self { marks_blanks: false, ..Self::of(Decimal::Point) };
    pub(crate) const UNKNOWN: Self =
        Self { with_point: None, with_comma: None, day_first: None, date_order: None, marks_blanks: true };

    /// What the cells prove goes first.
    pub(crate) fn with_date_order(self, date_order: Option<DateOrder>) -> Self {
        let declared = date_order.filter(|order| *order != DateOrder::Ymd).map(|order| order == DateOrder::Dmy);
        Self { day_first: self.day_first.or(declared), date_order, ..self }
    }

    pub(crate) const fn of(decimal: Decimal) -> Self {
        Self { with_point: Some(decimal), with_comma: Some(decimal), ..Self::UNKNOWN }
    }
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

/// The shortest decimal that a 32-bit float stands for, so that 12.7 cm stays in the class from 12.7.
pub(super) fn widen(value: f32) -> f64 {
    const POWERS: [f64; 20] =
        [1e0, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15, 1e16, 1e17, 1e18, 1e19];
    let exact = f64::from(value);
    // The power of ten, or one less.
    let decade = (((value.to_bits() >> 23 & 0xff) as i32 - 127) * 77) >> 8;
    let rounded = |places: i32| {
        let power = POWERS.get(places.unsigned_abs() as usize)?;
        Some(if places < 0 { whole(exact / power) * power } else { whole(exact * power) / power })
    };
    (4 - decade..10 - decade).filter_map(rounded).find(|decimal| *decimal as f32 == value).unwrap_or(exact)
}

/// A product or sum as the short decimal that it misses only by rounding: 199 × 0.1 is 19.9.
#[inline]
pub(crate) fn tidy(value: f64) -> f64 {
    let decimal = whole(value * 1e9) / 1e9;
    if (decimal - value).abs() <= 5e-16 * value.abs() && value.abs() < 2e6 { decimal } else { value }
}

/// Rounds what is under 2⁵¹, without a call.
#[inline]
fn whole(value: f64) -> f64 {
    const SHIFT: f64 = 1.5 * (1_u64 << 52) as f64;
    value + SHIFT - SHIFT
}

#[cfg(test)]
mod tests {
    use super::*;

    const UNKNOWN: Style = Style::UNKNOWN;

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
        assert_eq!([12.7, 0.04, 1234.56, 1.23e-6, 8.1e9].map(widen), [12.7, 0.04, 1234.56, 1.23e-6, 8.1e9]);
        assert_eq!([199.0 * 0.1, 10.8 * 2.54, 1.0 / 3.0].map(tidy), [19.9, 27.432, 1.0 / 3.0]);
    }
}
