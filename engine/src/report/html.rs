//! A document as one HTML file, with no script and nothing to fetch. The markup is in the templates.

use std::fmt::Write;

use minijinja::syntax::SyntaxConfig;
use minijinja::value::Serde;
use minijinja::{AutoEscape, Environment, Error, Output, State, UndefinedBehavior, Value};

use super::document::Document;

const TEMPLATES: [(&str, &str); 4] = [
    ("page.html", include_str!("../../data/report/page.html")),
    ("blocks.html", include_str!("../../data/report/blocks.html")),
    ("chart.svg", include_str!("../../data/report/chart.svg")),
    ("style.css", include_str!("../../data/report/style.css")),
];

pub(super) fn page(document: &Document) -> String {
    render(document).expect("the built-in templates fit every document")
}

fn render(document: &Document) -> Result<String, Error> {
    let mut templates = Environment::empty();
    templates.set_auto_escape_callback(|_| AutoEscape::Html);
    templates.set_formatter(escaped);
    templates.set_undefined_behavior(UndefinedBehavior::Strict);
    templates.set_syntax(SyntaxConfig::builder().keep_trailing_newline(true).build()?);
    TEMPLATES.into_iter().try_for_each(|(name, text)| templates.add_template(name, text))?;
    templates.get_template("page.html")?.render(Serde(document))
}

/// Every value passes through here; only a macro's own markup is safe. Unlike the usual escaping, it
/// leaves the `/` of units readable, and takes out control characters. Coordinates get one decimal.
fn escaped(out: &mut Output, _: &mut State, value: &Value) -> Result<(), Error> {
    if value.is_safe() || value.is_integer() {
        return Ok(write!(out, "{value}")?);
    }
    if value.is_number() {
        return Ok(write!(out, "{:.1}", f64::try_from(value.clone())?)?);
    }
    for c in value.to_string().chars() {
        match c {
            '&' => out.write_str("&amp;"),
            '<' => out.write_str("&lt;"),
            '>' => out.write_str("&gt;"),
            '"' => out.write_str("&quot;"),
            '\'' => out.write_str("&#39;"),
            _ => out.write_char(if c.is_control() { ' ' } else { c }),
        }?;
    }
    Ok(())
}
