//! Numbers and lists as messages give them.

/// A number with thousands separators.
pub(crate) fn separated(value: f64, decimals: usize) -> String {
    let digits = format!("{:.decimals$}", value.abs());
    let whole = digits.find('.').unwrap_or(digits.len());
    let is_zero = digits.bytes().all(|digit| matches!(digit, b'0' | b'.'));
    let mut text = String::from(if value < 0.0 && !is_zero { "-" } else { "" });
    for (at, digit) in digits.char_indices() {
        if at > 0 && at < whole && (whole - at).is_multiple_of(3) {
            text.push(',');
        }
        text.push(digit);
    }
    text
}

/// A value as it would be typed: a huge one in full with its exponent, and others to at most four decimals.
pub(crate) fn number(value: f64) -> String {
    if value.abs() >= 1e15 { format!("{value:e}") } else { ((value * 1e4).round() / 1e4).to_string() }
}

/// `1 plot`, `1,200 plots`.
pub(crate) fn counted(count: usize, noun: &str) -> String {
    let number = separated(count as f64, 0);
    match (count, noun) {
        (1, _) => format!("1 {noun}"),
        (_, "stratum") => format!("{number} strata"),
        _ => format!("{number} {noun}s"),
    }
}

/// The first few items, and how many more there are.
pub(crate) fn listed<T: ToString>(items: impl IntoIterator<Item = T>) -> String {
    const SHOWN: usize = 20;
    let mut items = items.into_iter();
    let first: Vec<String> = items.by_ref().take(SHOWN).map(|item| item.to_string()).collect();
    match items.count() {
        0 => first.join(", "),
        more => format!("{} and {more} more", first.join(", ")),
    }
}

/// Names as a fact keeps them.
pub(crate) fn owned<T: ToString>(names: impl IntoIterator<Item = T>) -> Vec<String> {
    names.into_iter().map(|name| name.to_string()).collect()
}

/// A user's value, cut to a length that a message can hold.
pub(crate) fn quoted(value: &str) -> String {
    const SHOWN: usize = 60;
    let start: String = value.chars().take(SHOWN).map(|c| if c.is_control() { ' ' } else { c }).collect();
    format!("`{start}{}`", if value.chars().nth(SHOWN).is_some() { "…" } else { "" })
}

/// The candidate that `name` is most likely a slip for.
pub(crate) fn nearest<'a>(name: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let name = name.to_lowercase();
    let scored = candidates.into_iter().map(|other| (strsim::jaro_winkler(&name, &other.to_lowercase()), other));
    let best = scored.filter(|(score, _)| *score > 0.78).max_by(|a, b| a.0.total_cmp(&b.0).then(b.1.cmp(a.1)));
    best.map(|(_, other)| other)
}

/// `; did you mean …?`, or nothing.
pub(crate) fn suggestion<'a>(name: &str, candidates: impl IntoIterator<Item = &'a str>) -> String {
    nearest(name, candidates).map_or_else(String::new, |near| format!("; did you mean `{near}`?"))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn separates_thousands() {
        assert_eq!(separated(-1234567.891, 1), "-1,234,567.9");
        assert_eq!(separated(999.6, 0), "1,000");
        assert_eq!(separated(-0.001, 2), "0.00");
    }
}
