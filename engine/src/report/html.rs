//! A document as one HTML file, with no script and nothing to fetch.

use super::Language;
use super::document::{Block, Card, Column, Document, Table, Value};
use crate::diagnose::wording::separated;
use crate::output::Cell;
use crate::output::xlsx::decimals;

const STYLE: &str = include_str!("../../data/report.css");

pub(super) fn escape(text: &str) -> String {
    let mut escaped = String::with_capacity(text.len());
    for c in text.chars() {
        match c {
            '&' => escaped.push_str("&amp;"),
            '<' => escaped.push_str("&lt;"),
            '>' => escaped.push_str("&gt;"),
            '"' => escaped.push_str("&quot;"),
            '\'' => escaped.push_str("&#39;"),
            _ => escaped.push(if c.is_control() { ' ' } else { c }),
        }
    }
    escaped
}

/// An element that holds text.
fn element(tag: &str, class: &str, text: &str) -> String {
    let class = if class.is_empty() { String::new() } else { format!(" class=\"{class}\"") };
    format!("<{tag}{class}>{}</{tag}>", escape(text))
}

pub(super) fn page(document: &Document, language: Language) -> String {
    let mut page = format!(
        "<!DOCTYPE html>\n<html lang=\"{}\">\n<head>\n<meta charset=\"utf-8\">\n<meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n\
         <meta http-equiv=\"Content-Security-Policy\" content=\"default-src 'none'; style-src 'unsafe-inline'; img-src data:\">\n<link rel=\"icon\" href=\"data:,\">\n\
         {}\n<style>\n{STYLE}</style>\n</head>\n<body>\n<header>{}{}</header>\n<main>\n",
        language.code(),
        element("title", "", &document.title),
        element("h1", "", &document.title),
        element("p", "", &document.subtitle),
    );
    for (at, section) in document.sections.iter().enumerate() {
        page += &format!("<section id=\"{}\">\n{}\n", section.id, element("h2", "", &section.title));
        section.blocks.iter().for_each(|part| page += &(block(part) + "\n"));
        page += "</section>\n";
        if at == 0 {
            let links: String = document.sections[1..]
                .iter()
                .map(|section| format!("<a href=\"#{}\">{}</a>", section.id, escape(&section.title)))
                .collect();
            page += &format!("<nav>{links}</nav>\n");
        }
    }
    page + "</main>\n</body>\n</html>\n"
}

fn block(block: &Block) -> String {
    match block {
        Block::Text(text) => element("p", "", text),
        Block::Heading(text) => element("h3", "", text),
        Block::Omitted(why) => element("p", "omitted", why),
        Block::Cards(cards) => format!("<div class=\"cards\">{}</div>", cards.iter().map(card).collect::<String>()),
        Block::Table(content) => table(content),
        Block::Charts(caption, charts) => format!(
            "<figure>{}<div class=\"charts\">\n{}\n</div></figure>",
            element("figcaption", "", caption),
            charts.join("\n")
        ),
    }
}

fn card(card: &Card) -> String {
    let [value, bound] = card.estimate.map(|number| {
        if number.is_finite() { separated(number, decimals(card.estimate[0].abs())) } else { "?".to_owned() }
    });
    let remarks: String = card.remarks.iter().map(|remark| element("p", "remark", remark)).collect();
    format!(
        "<div class=\"card\">{}{}{}{remarks}</div>",
        element("h3", "", &card.title),
        element("p", "value", &value),
        element("p", "bound", &format!("± {bound} {}", card.unit))
    )
}

fn table(table: &Table) -> String {
    let mut places: Vec<usize> = Vec::new();
    for column in &table.columns {
        let largest = column
            .values
            .iter()
            .filter_map(|value| if let Cell::Float(number) = value.cell() { Some(number.abs()) } else { None })
            .fold(0.0, f64::max);
        places.push(places.last().copied().filter(|_| column.is_bound).unwrap_or_else(|| decimals(largest)));
    }
    let classes: Vec<&str> = table.columns.iter().map(class).collect();
    let headers: String =
        table.columns.iter().zip(&classes).map(|(column, class)| element("th", class, &column.header)).collect();
    let mut rows = String::new();
    for row in 0..table.rows() {
        let cells = table.columns.iter().zip(&classes).zip(&places).map(|((column, class), &places)| {
            let text = match (&column.values[row], column.values[row].cell()) {
                (Value::Count(count), Cell::Integer(_)) => separated(*count, 0),
                (_, Cell::Float(number)) => separated(number, places),
                (_, other) => other.to_string(),
            };
            element("td", class, &text)
        });
        rows += &format!(
            "<tr{}>{}</tr>\n",
            if table.is_sum.get(row) == Some(&true) { " class=\"sum\"" } else { "" },
            cells.collect::<String>()
        );
    }
    let remarks: String = table.remarks.iter().map(|remark| element("p", "remark", remark)).collect();
    let body = format!(
        "<div class=\"scroll\" tabindex=\"0\"><table aria-label=\"{}\"><thead><tr>{headers}</tr></thead><tbody>\n{rows}</tbody></table></div>{remarks}",
        escape(&table.caption)
    );
    if table.is_folded {
        format!("<details>{}{body}</details>", element("summary", "", &table.caption))
    } else {
        format!(
            "<div class=\"table{}\">{}{body}</div>",
            if table.rows() <= 25 { " short" } else { "" },
            element("p", "caption", &table.caption)
        )
    }
}

fn class(column: &Column) -> &'static str {
    let is_long = |value: &Value| matches!(value, Value::Text(text) if text.chars().count() > 24);
    match () {
        () if column.is_bound => "n bound",
        () if column.values.iter().any(|value| matches!(value, Value::Number(_) | Value::Count(_))) => "n",
        () if column.values.iter().any(is_long) => "long",
        () => "",
    }
}
