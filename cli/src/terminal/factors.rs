//! Factor rules, derived factors, fitted equations and published stock for people.

use nfi_engine::Results;

use super::estimates::{add_flags, explain_flags};
use super::layout::{Layout, paragraph};
use super::rows::Rows;

const FACTORS: [&str; 5] = ["density", "bef", "root_ratio", "carbon_fraction", "bcef"];

fn p_value(p: f64) -> String {
    match p {
        _ if p.is_nan() => String::new(),
        ..0.0001 => "< 0.0001".to_owned(),
        _ => format!("{p:.4}"),
    }
}

/// An F test from the columns that begin with `name`, and whether it is significant at 5%.
fn f_test(rows: &Rows, name: &str) -> Option<(String, bool)> {
    let rows = rows.clone().retain(&format!("{name}_p"), |p| !p.is_empty());
    let [f, df1, df2, p] = ["f", "df1", "df2", "p"]
        .map(|part| rows.values(&format!("{name}_{part}")).first().copied().unwrap_or(f64::NAN));
    (!p.is_nan()).then(|| {
        (format!("F({df1}, {df2}) = {f:.3}, p {}{}", if p < 0.0001 { "" } else { "= " }, p_value(p)), p < 0.05)
    })
}

pub(crate) fn rules(results: &Results) -> String {
    let section = |rows: &Rows| {
        let mut sources: Vec<String> = Vec::new();
        let mut footnote = |source: String| {
            if !source.is_empty() && !sources.contains(&source) {
                sources.push(source.clone());
            }
            sources.iter().position(|other| *other == source).map_or_else(String::new, |at| format!(" [{}]", at + 1))
        };
        let mut layout = Layout::default();
        layout.key(
            "rule",
            rows.texts("name")
                .zip(rows.texts("source"))
                .map(|(name, source)| (name + &footnote(source)).trim().to_owned()),
        );
        layout.text("matches", rows.texts("matches"));
        for (factor, header) in FACTORS.into_iter().zip(["density", "bef", "roots", "carbon", "bcef"]) {
            let uncertainty = format!("{factor}_uncertainty_pct");
            let values = rows.values(factor).into_iter().zip(rows.fixed(&uncertainty, 0, "%"));
            let shown = |(value, pct): (f64, String)| {
                format!("{}{}{pct}", (value * 1e3).round() / 1e3, if pct.is_empty() { "" } else { " ±" })
            };
            layout.text(header, values.map(|cell| if cell.0.is_nan() { String::new() } else { shown(cell) }));
        }
        layout.text("equation", rows.texts("equation"));
        layout.numbers("volume", rows.fixed("volume_pct", 1, "%"));
        let about = Some(rows.first("about"))
            .filter(|about| !about.is_empty())
            .map_or_else(String::new, |about| format!(": {about}"));
        let table = layout.render(&format!("{} ({}){about}", rows.first("set"), rows.first("pool")));
        let footnotes: String =
            sources.iter().zip(1..).map(|(source, number)| paragraph(&format!("[{number}] {source}"))).collect();
        format!("{}\n{footnotes}\n", table.trim_end())
    };
    Rows::of(results).sections(&["set", "pool"]).iter().map(section).collect::<String>()
        + "± is half the 95% interval, where the source states one.\n"
}

pub(crate) fn derived(results: &Results) -> String {
    let rows = Rows::of(results);
    let keys = rows.columns_before("n");
    let mut text = String::new();
    for factor in FACTORS[..3].iter().filter(|factor| rows.has(factor)) {
        let mut layout = rows.keyed(keys.iter().copied());
        layout.numbers("n", rows.texts(&format!("{factor}_n")));
        layout.numbers("mean", rows.fixed(factor, 3, ""));
        layout.numbers("SD", rows.fixed(&format!("{factor}_sd"), 3, ""));
        layout.numbers("uncertainty", rows.fixed(&format!("{factor}_uncertainty_pct"), 2, "%"));
        layout.text("Duncan", rows.texts(&format!("{factor}_letters")));
        text += &layout.render(
            &f_test(&rows, &format!("{factor}_anova"))
                .map_or_else(|| (*factor).to_owned(), |(test, _)| format!("{factor}; ANOVA: {test}")),
        );
    }
    if rows.has("stem_share_pct") || rows.has("root_share_pct") {
        let mut layout = rows.keyed(keys.iter().copied());
        ["stem", "branch", "leaf", "root"]
            .into_iter()
            .for_each(|part| layout.numbers(part, rows.fixed(&format!("{part}_share_pct"), 1, "%")));
        text += &layout.render("Shares of the above-ground weight; roots, of the whole tree");
    }
    text + &paragraph("Uncertainty is half the 95% t interval over the mean. Groups sharing a letter do not differ.")
}

pub(crate) fn fitted(results: &Results) -> String {
    let section = |rows: &Rows| {
        let mut layout = rows.keyed(rows.columns_before("y"));
        layout.numbers("n", rows.texts("n"));
        ["a", "b", "c"].into_iter().for_each(|term| layout.numbers(term, rows.fixed(term, 4, "")));
        layout.numbers("R²", rows.fixed("r2", 3, ""));
        layout.numbers("p", rows.values("p").into_iter().map(p_value));
        layout.numbers("SD", rows.fixed("residual_sd", 4, ""));
        layout.numbers("correction", rows.fixed("correction", 4, ""));
        layout.numbers(
            "dbh cm",
            rows.fixed("dbh_min_cm", 1, "-").zip(rows.fixed("dbh_max_cm", 1, "")).map(|(least, most)| least + &most),
        );
        let table = layout.render(&format!(
            "log10 {} = a + b log10 dbh_cm{}",
            rows.first("y"),
            if rows.has("c") { " + c log10 height_m" } else { "" }
        ));
        let verdict = f_test(rows, "slopes").zip(f_test(rows, "intercepts")).map(|(slopes, intercepts)| {
            let advice = match (slopes.1, intercepts.1) {
                (true, _) => "The slopes differ: keep an equation for each group.",
                (false, true) => {
                    "One slope will do, but the levels differ: the pooled equation is off for single groups."
                }
                (false, false) => "Neither differs: one equation will do.",
            };
            format!("Equal slopes: {}\nEqual intercepts: {}\n{advice}\n", slopes.0, intercepts.0)
        });
        format!("{}\n{}", table.trim_end(), verdict.unwrap_or_default())
    };
    Rows::of(results).sections(&["y"]).iter().map(section).collect::<Vec<_>>().join("\n")
}

pub(crate) fn carbon(results: &Results) -> String {
    let all = Rows::of(results);
    let section = |rows: &Rows, title: &str, kind: &str, ending: &str, per: &str| {
        let mut layout = rows.keyed(rows.columns_before("from_year"));
        for (name, unit) in [("carbon", "tC"), ("co2", "tCO₂")] {
            layout.numbers(
                &format!("{unit}{per}"),
                rows.bounded(&format!("{name}{kind}{ending}"), &format!("{name}{kind}_high")),
            );
        }
        add_flags(&mut layout, rows);
        if rows.len() == 0 { String::new() } else { layout.render(title) }
    };
    let changes = all.clone().retain("from_year", |year| !year.is_empty());
    let tables = section(&all, "Stock", "", "_t", "")
        + &section(&changes, "Change per year, since the group's year before", "_change", "_t_per_year", "/yr");
    tables + "± is the 95% bound from the factors, and from the volumes where they state one.\n" + &explain_flags(&all)
}
