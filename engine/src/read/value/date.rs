//! Dates and times in their usual spellings, brought to one whose text sorts as time does.

use std::time::{SystemTime, UNIX_EPOCH};

use chrono::{DateTime, Datelike, NaiveDate, NaiveDateTime, NaiveTime};

const MONTHS: [&str; 12] = [
    "january",
    "february",
    "march",
    "april",
    "may",
    "june",
    "july",
    "august",
    "september",
    "october",
    "november",
    "december",
];

/// The order of day, month and year, where the cells do not tell.
#[derive(Debug, Clone, Copy, PartialEq, serde::Deserialize, serde::Serialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum DateOrder {
    Dmy,
    Mdy,
    Ymd,
}

/// The latest year that ends in two digits and is not in the future.
fn full_year(digits: u32) -> i32 {
    let seconds = SystemTime::now().duration_since(UNIX_EPOCH).map_or(0, |since| since.as_secs());
    let now = DateTime::from_timestamp(seconds as i64, 0).unwrap_or_default().year();
    now - (now - digits as i32).rem_euclid(100)
}

/// A date such as `04/18/02`, whose year has two digits. Without an `order`, only one may give a date.
pub(crate) fn with_short_year(text: &str, order: Option<DateOrder>) -> Option<NaiveDateTime> {
    let (date, time) = split_time(text)?;
    let parts = date.split(['-', '/', '.', '년', '월', '일']).map(str::trim);
    let parts = Vec::from_iter(parts.filter(|part| !part.is_empty()));
    let order = if date.contains('년') { Some(DateOrder::Ymd) } else { order };
    let &[first, second, third] = parts.as_slice() else { return None };
    let number = |part: &str| part.parse::<u32>().ok().filter(|_| part.len() <= 2);
    let read = |order: DateOrder| {
        let [year, month, day] = match order {
            DateOrder::Dmy => [third, second, first],
            DateOrder::Mdy => [third, first, second],
            DateOrder::Ymd => [first, second, third],
        };
        let year = full_year(number(year).filter(|_| year.len() == 2)?);
        Some(NaiveDate::from_ymd_opt(year, number(month)?, number(day)?)?.and_time(time))
    };
    let orders = [DateOrder::Dmy, DateOrder::Mdy, DateOrder::Ymd]
        .into_iter()
        .filter(|own| order.is_none_or(|order| order == *own));
    let mut dates = orders.filter_map(read);
    dates.next().filter(|date| dates.all(|other| other == *date))
}

/// `2020-05-14`, with the time after it unless that is midnight.
pub(crate) fn spelled(moment: NaiveDateTime) -> String {
    if moment.time() == NaiveTime::MIN { moment.date().to_string() } else { moment.to_string() }
}

/// The time that ends a text, less its zone, and the text before it.
fn split_time(text: &str) -> Option<(&str, NaiveTime)> {
    let Some(colon) = text.find(':') else { return Some((text, NaiveTime::MIN)) };
    let start = text[..colon].rfind([' ', 'T'])?;
    let rest = &text[start + 1..];
    let (clock, suffix) =
        rest.split_at(rest.find(|c: char| !c.is_ascii_digit() && c != ':' && c != '.').unwrap_or(rest.len()));
    let mut parts = clock.split(':');
    let (hour, minute): (u32, u32) = (parts.next()?.parse().ok()?, parts.next()?.parse().ok()?);
    let seconds: f64 = parts.next().map_or(Some(0.0), |seconds| seconds.parse().ok())?;
    let hour = match suffix.trim().to_ascii_lowercase().as_str() {
        "am" => hour % 12,
        "pm" => hour % 12 + 12,
        zone if zone.len() <= 4 || zone.starts_with(['+', '-']) => hour,
        _ => return None,
    };
    let time = NaiveTime::from_hms_micro_opt(hour, minute, seconds as u32, (seconds.fract() * 1e6).round() as u32)?;
    Some((&text[..start], time))
}

fn month(part: &str) -> Option<u32> {
    let name = part.to_ascii_lowercase();
    MONTHS.iter().position(|month| name.len() >= 3 && month.starts_with(&name)).map(|at| at as u32 + 1)
}

/// What a text can mean: with the day first, and with the month first.
fn readings(text: &str) -> Option<[Option<NaiveDateTime>; 2]> {
    if !(6..=48).contains(&text.len()) || !text.contains(['-', '/', '.', ' ', '년']) {
        return None;
    }
    let (date, time) = split_time(text)?;
    let parts: Vec<&str> =
        date.split(['-', '/', '.', ' ', ',', '년', '월', '일']).filter(|part| !part.is_empty()).collect();
    let &[first, second, third] = parts.as_slice() else { return None };
    let small = |part: &str| part.parse::<u32>().ok().filter(|_| part.len() <= 2);
    let year = |part: &str| part.parse::<i32>().ok().filter(|year| part.len() == 4 && (1800..2200).contains(year));
    let day = |year: Option<i32>, month: Option<u32>, day: &str| {
        Some(NaiveDate::from_ymd_opt(year?, month?, small(day)?)?.and_time(time))
    };
    let short_year = || small(third).filter(|_| third.len() == 2).map(full_year);
    Some(match (month(first), month(second)) {
        _ if first.len() == 4 && year(first).is_some() => [day(year(first), small(second).or(month(second)), third); 2],
        (Some(month), _) => [day(year(third), Some(month), second); 2],
        (_, Some(month)) => [day(year(third).or_else(short_year), Some(month), first); 2],
        // No country puts the month first between points.
        _ if date.contains('.') => [day(year(third), small(second), first); 2],
        _ => [day(year(third), small(second), first), day(year(third), small(first), second)],
    })
}

/// Whether a cell proves that its column has the day first, or the month.
pub(crate) fn evidence(text: &str) -> Option<bool> {
    let [day_first, month_first] = readings(text)?;
    (day_first.is_some() != month_first.is_some()).then_some(day_first.is_some())
}

/// `None` for what is no date, or is two unless `day_first` tells.
pub(crate) fn parse(text: &str, day_first: Option<bool>) -> Option<NaiveDateTime> {
    match readings(text)? {
        [Some(one), Some(other)] if one != other => day_first.map(|day_first| if day_first { one } else { other }),
        [one, other] => one.or(other),
    }
}

/// A date written as a number, such as 20200514.
pub(crate) fn of_number(number: f64) -> Option<NaiveDateTime> {
    let digits = Some(number as u32)
        .filter(|digits| f64::from(*digits) == number && (1800..2200).contains(&(digits / 10_000)))?;
    Some(NaiveDate::from_ymd_opt((digits / 10_000) as i32, digits / 100 % 100, digits % 100)?.into())
}

pub(crate) fn as_number(date: NaiveDateTime) -> f64 {
    f64::from(date.year()) * 10_000.0 + f64::from(date.month() * 100 + date.day())
}

pub(crate) fn days_since_1970(date: NaiveDateTime) -> f64 {
    (date.date() - NaiveDate::default()).num_days() as f64
}

/// The year of a date, which does not depend on the order of day and month, or of a month.
pub(crate) fn year(text: &str) -> Option<i32> {
    let of_month = || {
        [format!("{text}-1"), format!("1-{text}"), format!("{text}-1-1")]
            .iter()
            .find_map(|date| parse(date, Some(true)))
    };
    // 2020-21 is a season of two years.
    parse(text, Some(true)).or_else(|| of_month().filter(|_| text.len() > 6)).map(|date| date.year())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_usual_spellings_are_one_date() {
        for text in [
            "2020-05-14",
            "2020/5/14",
            "2020. 5. 14.",
            "2020년 5월 14일",
            "14.05.2020",
            "14/05/2020",
            "5/14/2020",
            "14-MAY-20",
            "14 May 2020",
            "May 14, 2020",
            "2020-05-14T00:00:00Z",
            "2020-05-14 00:00:00+09:00",
            "5/14/2020 12:00 AM",
        ] {
            assert_eq!(parse(text, None).map(spelled).as_deref(), Some("2020-05-14"), "{text}");
        }
        assert_eq!(parse("5/14/2020 1:30 PM", None).map(spelled).unwrap(), "2020-05-14 13:30:00");
        assert_eq!(["01/02/2020", "2020-05", "May 2020", "2020년"].map(year), [Some(2020); 4]);
    }

    #[test]
    fn a_short_year_is_not_in_the_future_and_needs_one_order() {
        let read = |text, order| with_short_year(text, order).map(spelled);
        assert_eq!(read("04/18/02 00:00:00", None).unwrap(), "2002-04-18");
        assert_eq!(read("04/05/02", None), None);
        assert_eq!(read("04/05/02", Some(DateOrder::Ymd)).unwrap(), "2004-05-02");
        assert_eq!(read("21. 5. 14.", Some(DateOrder::Ymd)).unwrap(), "2021-05-14");
        assert_eq!(read("20년 5월 14일", None).unwrap(), "2020-05-14");
        assert_eq!(read("04.05.98", Some(DateOrder::Dmy)).unwrap(), "1998-05-04");
    }

    #[test]
    fn does_not_guess() {
        for text in ["01/02/2020", "14/05/20", "1.10.12", "2020-02-30", "192-0044-1", "2020-21"] {
            assert_eq!(parse(text, None), None, "{text}");
        }
        assert_eq!(parse("01/02/2020", Some(false)).map(spelled).unwrap(), "2020-01-02");
        assert_eq!(year("2020-21"), None);
    }
}
