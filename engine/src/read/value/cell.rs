//! One spelling for names and codes, however they were typed.

use std::borrow::Cow;
use std::cmp::Ordering;

use unicode_normalization::UnicodeNormalization;

/// A header as it is shown and asked for: `Plot ID` is `plot_id`.
pub(crate) fn column_name(header: &str) -> String {
    if header.bytes().all(|byte| matches!(byte, b'a'..=b'z' | b'0'..=b'9' | b'_')) {
        return header.to_owned();
    }
    let plain: String = header.nfkc().filter(|c| !matches!(c, '`' | '"' | '\u{feff}' | '\u{200b}')).collect();
    plain.to_lowercase().split_whitespace().collect::<Vec<_>>().join("_")
}

/// What two headers share when they mean the same: `DBH (cm)` and `dbh_cm`.
pub(crate) fn column_key(header: &str) -> String {
    if header.is_ascii() {
        return header.chars().filter(char::is_ascii_alphanumeric).map(|c| c.to_ascii_lowercase()).collect();
    }
    header.nfkc().filter(|c| c.is_alphanumeric()).flat_map(char::to_lowercase).collect()
}

/// Whether a typed cell stands for no value.
pub(crate) fn is_blank(cell: &str) -> bool {
    const MARKS: [&str; 9] = ["", "-", "–", "—", "na", "n/a", "#n/a", "nan", "null"];
    cell.len() <= 4 && MARKS.iter().any(|mark| cell.eq_ignore_ascii_case(mark))
}

/// What a sheet's cell reads as if it holds a formula without a value to trust.
pub(crate) const UNCALCULATED: &str = "#UNCALCULATED!";

/// Whether a cell is what a spreadsheet shows in place of a value.
pub(crate) fn is_error(cell: &str) -> bool {
    const ERRORS: [&str; 11] = [
        "#REF!",
        "#DIV/0!",
        "#VALUE!",
        "#NAME?",
        "#NUM!",
        "#NULL!",
        "#SPILL!",
        "#CALC!",
        "#ERROR!",
        "#DATA!",
        UNCALCULATED,
    ];
    cell.starts_with('#') && (ERRORS.contains(&cell) || (cell.len() > 3 && cell.bytes().all(|byte| byte == b'#')))
}

/// Whether a column joins tables.
pub(crate) fn is_key(column: &str) -> bool {
    ["plot_id", "cycle", "cluster_id", "tree_id", "condition_id", "previous_condition_id", "point_id"]
        .contains(&bare(column))
}

/// Whether a column's values are names, even where they are written in digits.
pub(crate) fn is_code(column: &str) -> bool {
    (is_key(column) && bare(column) != "cycle") || ["region", "stratum", "species"].contains(&bare(column))
}

pub(crate) fn trim(cell: &str) -> &str {
    cell.trim_matches(|c: char| c.is_whitespace() || matches!(c, '\0' | '\u{feff}' | '\u{200b}'))
}

/// An identifier or code as it is compared: `7.0` is `7`, and `007` stays. Empty means blank.
pub(crate) fn code(cell: &str) -> Cow<'_, str> {
    if cell.bytes().all(|byte| matches!(byte, b'0'..=b'9' | b'_' | b'-')) {
        return Cow::Borrowed(cell);
    }
    let cell = trim(cell);
    if !cell.is_ascii() {
        return Cow::Owned(cell.nfc().map(narrow).collect());
    }
    if let Some(number) = in_exponent_form(cell) {
        return Cow::Owned(number.to_string());
    }
    if cell.ends_with('0')
        && let Some((whole, fraction)) = cell.split_once('.')
        && fraction.bytes().all(|digit| digit == b'0')
        && is_digits(whole.strip_prefix('-').unwrap_or(whole))
    {
        return Cow::Borrowed(whole);
    }
    Cow::Borrowed(["true", "false"].into_iter().find(|word| cell.eq_ignore_ascii_case(word)).unwrap_or(cell))
}

/// `1e+05`, as R and spreadsheets write round numbers. `1E5` and `12E-3` may be names.
fn in_exponent_form(cell: &str) -> Option<f64> {
    let [mantissa @ .., b'e' | b'E', sign @ (b'+' | b'-'), _, _] = cell.as_bytes() else { return None };
    let is_scientific =
        matches!(mantissa.strip_prefix(b"-").unwrap_or(mantissa), [b'1'..=b'9'] | [b'1'..=b'9', b'.', ..]);
    cell.parse().ok().filter(|_| is_scientific && (*sign == b'+' || cell.contains('e')))
}

/// Full-width letters and no-break spaces look like the plain ones, and are meant as them.
pub(crate) fn narrow(c: char) -> char {
    match c {
        '\u{a0}' | '\u{202f}' | '\u{3000}' => ' ',
        '\u{ff01}'..='\u{ff5e}' => char::from((c as u32 - 0xfee0) as u8),
        _ => c,
    }
}

pub(crate) fn is_digits(text: &str) -> bool {
    !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit())
}

/// A code in the vocabulary of its column, for the few columns that have one.
pub(crate) fn keyword<'a>(column: &str, code: &'a str) -> Cow<'a, str> {
    match bare(column) {
        "leaf_type" | "position" | "tree_status" => Cow::Owned(code.to_lowercase().replace([' ', '-'], "_")),
        // A spreadsheet may have formatted the code as an amount, and it would then match no rule.
        "species" if has_thousands(code) => Cow::Owned(code.replace(THOUSANDS, "")),
        "decay_class" => {
            let numeral: String = code.nfkc().flat_map(char::to_uppercase).collect();
            let class = ["I", "II", "III", "IV", "V"].iter().position(|roman| *roman == numeral);
            class.map_or(Cow::Borrowed(code), |class| Cow::Owned((class + 1).to_string()))
        }
        "in_population" | "relocated" | "treated" => {
            flag(code).map_or(Cow::Borrowed(code), |flag| Cow::Owned(flag.to_string()))
        }
        _ => Cow::Borrowed(code),
    }
}

const THOUSANDS: [char; 2] = [',', ' '];

fn has_thousands(code: &str) -> bool {
    code.split_once(THOUSANDS).is_some_and(|(first, rest)| {
        first.len() <= 3 && is_digits(first) && rest.split(THOUSANDS).all(|group| group.len() == 3 && is_digits(group))
    })
}

/// A number as a calendar year.
pub(crate) fn year(value: f64) -> Option<i32> {
    Some(value as i32).filter(|year| f64::from(*year) == value && (0..3000).contains(year))
}

pub(crate) fn flag(code: &str) -> Option<bool> {
    match code.to_lowercase().as_str() {
        "true" | "t" | "1" | "y" | "yes" | "예" | "wahr" | "vrai" | "verdadero" | "vero" => Some(true),
        "false" | "f" | "0" | "n" | "no" | "아니오" | "아니요" | "falsch" | "faux" | "falso" => Some(false),
        _ => None,
    }
}

/// The value of a code that is a plain number. `007` is not one.
pub(crate) fn numeric(code: &str) -> Option<f64> {
    let digits = code.strip_prefix('-').unwrap_or(code).as_bytes();
    let is_padded = digits.len() > 1 && digits[0] == b'0' && digits[1].is_ascii_digit();
    code.parse().ok().filter(|value: &f64| value.is_finite() && !is_padded)
}

/// Numbers by value, then words by their letters.
pub(crate) fn natural_order(a: &str, b: &str) -> Ordering {
    let value = |code: &str| code.parse().ok().filter(|value: &f64| value.is_finite());
    match (value(a), value(b)) {
        (Some(x), Some(y)) => x.total_cmp(&y).then_with(|| a.cmp(b)),
        (Some(_), None) => Ordering::Less,
        (None, Some(_)) => Ordering::Greater,
        (None, None) => a.cmp(b),
    }
}

/// A column's name without the table before it, as in `trees.origin`.
pub(crate) fn bare(column: &str) -> &str {
    let tables = ["plots.", "conditions.", "trees.", "deadwood."];
    tables.into_iter().find_map(|table| column.strip_prefix(table)).unwrap_or(column)
}

/// Whether two names differ at most in letter case and a trailing dot.
pub(crate) fn is_same_name(a: &str, b: &str) -> bool {
    a.trim_end_matches('.').to_lowercase() == b.trim_end_matches('.').to_lowercase()
}

/// Whether a name is likely a slip of the keys for another.
pub(crate) fn is_near(name: &str, other: &str) -> bool {
    let slips = match name.chars().count().max(other.chars().count()) {
        ..5 => 0,
        5..8 => 1,
        _ => 2,
    };
    strsim::damerau_levenshtein(&column_key(name), &column_key(other)) <= slips
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn codes_compare_as_text() {
        for (typed, meant) in [
            (" 7.0 ", "7"),
            ("007", "007"),
            ("7.10", "7.10"),
            ("192-0044", "192-0044"),
            ("TRUE", "true"),
            ("1e+05", "100000"),
            ("1E5", "1E5"),
        ] {
            assert_eq!(code(typed), meant);
        }
        assert_eq!(code("\u{1100}\u{1161}\u{11bc}"), "강");
    }

    #[test]
    fn a_species_code_loses_its_thousands_separator() {
        assert_eq!(["14,994", "14 994", "1.500"].map(|code| keyword("species", code)), ["14994", "14994", "1.500"]);
    }

    #[test]
    fn decay_classes_take_roman_numerals() {
        assert_eq!(["I", "ii", "Ⅲ", "IV", "4"].map(|class| keyword("decay_class", class)), ["1", "2", "3", "4", "4"]);
    }
}
