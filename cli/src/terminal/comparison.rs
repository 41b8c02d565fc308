//! A comparison for people: the largest revisions first.

use nfi_engine::Results;

use super::layout::Layout;
use super::rows::Rows;

/// Of the rows that changed, and half as many of those that are new or gone.
const SHOWN: usize = 20;

pub(crate) fn comparison(results: &Results) -> String {
    let all = Rows::of(results);
    let with = |status: &str| all.clone().retain("status", |own| own == status);
    let mut text = String::new();
    for (status, title, order, count) in [
        ("changed", "Revisions, the largest first", "difference_pct", SHOWN),
        ("gone", "Rows that are gone", "previous", SHOWN / 2),
        ("new", "New rows", "latest", SHOWN / 2),
    ] {
        let rows = with(status);
        if rows.len() > 0 {
            let more = if rows.len() > count { format!(" ({count} of {})", rows.len()) } else { String::new() };
            text += &section(&rows.largest(order, count)).render(&format!("{title}{more}"));
        }
    }
    let [changed, same, new, gone] = ["changed", "same", "new", "gone"].map(|status| with(status).len());
    text + &format!("Rows: {changed} changed, {same} the same, {new} new, {gone} gone. -o FILE writes them all.\n")
}

/// The keys stand in one column, since each table has others.
fn section(rows: &Rows) -> Layout {
    let mut names = vec![Vec::new(); rows.len()];
    for key in rows.columns_before("table") {
        for (name, label) in names.iter_mut().zip(rows.texts(key)).filter(|(_, label)| !label.is_empty()) {
            let is_plain = ["region", "year", "pool", "variable", "component", "land"].contains(&key);
            name.push(if is_plain { label } else { format!("{key} {label}") });
        }
    }
    let mut layout = rows.keyed(["table"]);
    layout.key("row", names.into_iter().map(|parts| parts.join(", ")));
    layout.numbers("previous", rows.each_rounded("previous"));
    layout.numbers("latest", rows.each_rounded("latest"));
    layout.numbers("change", rows.fixed("difference_pct", 2, "%"));
    layout.numbers("in SE", rows.fixed("difference_se", 2, ""));
    layout
}
