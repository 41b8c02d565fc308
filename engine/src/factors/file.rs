//! Reads a factor file into rules.

use super::rule::{Equation, Factor, Match, Rule, Shape, Value};
use crate::diagnose::wording::{listed, quoted};
use crate::diagnose::{Error, Journal, Result, kinds};
use crate::inventory::ALL;
use crate::read::{Expression, Form, Frame, Table, WantedColumn, cell};
use crate::request::{Grouping, Pool, Predicate};
use crate::stats;

/// The columns by which a factor file's header is recognised.
pub(crate) const FACTOR_COLUMNS: &[&str] = &[
    "density",
    "bef",
    "root_ratio",
    "carbon_fraction",
    "bcef",
    "equation",
    "a",
    "b",
    "species",
    "leaf_type",
    "name",
    "source",
];

/// Columns that are for readers, and say nothing of what a row applies to.
pub(crate) const REMARKS: [&str; 9] =
    ["source", "reference", "note", "notes", "remark", "remarks", "comment", "comments", "비고"];

/// The parts of a tree that are weighed.
pub(crate) const PARTS: [&str; 4] = ["stem_kg", "branch_kg", "leaf_kg", "root_kg"];

const EQUATION_COLUMNS: [&str; 7] =
    ["a", "b", "c", "correction", "dbh_min_cm", "dbh_max_cm", "equation_uncertainty_pct"];

/// The standard columns that rules match on.
pub(super) const MATCHED: [&str; 6] = ["decay_class", "position", "dbh_cm", "height_m", "region", "stratum"];
/// Either holds an equation as SQL.
const SQL: [&str; 2] = ["equation", "sql"];

pub(super) fn numeric_columns() -> Vec<String> {
    let of_factor =
        |factor: Factor| ["", "_uncertainty_pct", "_n", "_sd"].map(|ending| format!("{}{ending}", factor.name()));
    Factor::NUMBERS.into_iter().flat_map(of_factor).chain(EQUATION_COLUMNS.map(str::to_owned)).collect()
}

/// Names, and the statistics that deriving and fitting write beside the factors.
fn is_label(column: &str) -> bool {
    let of_factor = Factor::NUMBERS.iter().find_map(|factor| column.strip_prefix(factor.name()));
    REMARKS.contains(&column)
        || SQL.contains(&column)
        || ["name", "y", "n", "r2", "p", "residual_sd"].contains(&column)
        || column.starts_with("slopes_")
        || column.starts_with("intercepts_")
        || column.ends_with("_share_pct")
        || of_factor.is_some_and(|ending| ending == "_letters" || ending.starts_with("_anova_"))
}

/// A group column of a derived file must be read back as one to match on.
pub(crate) fn refuse_factor_names(groupings: &[Grouping]) -> Result<()> {
    let numeric = numeric_columns();
    let taken = groupings
        .iter()
        .map(|grouping| grouping.column.as_str())
        .filter(|column| is_label(column) || numeric.iter().any(|known| known == column));
    Grouping::refuse_names(groupings, &taken.collect::<Vec<_>>())
}

pub(crate) fn read(table: &Table, set: &str, is_built_in: bool) -> Result<Vec<Rule>> {
    if !Factor::NUMBERS.iter().any(|factor| table.has(factor.name()))
        && !["a", SQL[0], SQL[1]].iter().any(|column| table.has(column))
    {
        table.require("density").map_err(|error| {
            error.remedy("a factor file gives density, bef, bcef, root_ratio or carbon_fraction, an equation's a and b, or an equation as SQL")
        })?;
    }
    let numeric = numeric_columns();
    let is_numeric = |column: &str| numeric.iter().any(|known| cell::column_key(known) == cell::column_key(column));
    let matched: Vec<&str> = table.columns().filter(|column| !is_numeric(column) && !is_label(column)).collect();
    let texts = matched
        .iter()
        .copied()
        .chain(["name", "source", "y"])
        .map(WantedColumn::text)
        .chain(SQL.map(|column| WantedColumn::new(column, Form::Raw)));
    let mut journal = Journal::default();
    let frame =
        Frame::load(table, texts.chain(numeric.iter().map(|column| WantedColumn::number(column))), &mut journal)?;
    journal.refuse_errors()?;
    let pool = if table.has("decay_class") { Pool::Deadwood } else { Pool::Live };
    let mut rules = Vec::new();
    // A pooled row is there to compare with, and stands for no group.
    for row in (0..frame.len()).filter(|&row| !matched.iter().any(|column| frame.cell(column, row) == ALL)) {
        let cells =
            matched.iter().map(|column| (*column, frame.cell(column, row))).filter(|(_, cell)| !cell.is_empty());
        let mut rule = Rule {
            set: set.to_owned(),
            is_built_in,
            pool,
            name: frame.cell("name", row).to_owned(),
            source: frame.cell("source", row).to_owned(),
            matches: cells
                .map(|(column, cell)| Match {
                    column: column.to_owned(),
                    cell: cell.to_owned(),
                    predicate: Predicate::of_rule(cell),
                })
                .collect(),
            values: [None; Factor::COUNT],
            equation: None,
        };
        for factor in Factor::NUMBERS {
            rule.values[factor as usize] = value(&frame, row, factor, &mut journal)?;
        }
        if rule.value(Factor::Bcef).is_some() && pool == Pool::Deadwood {
            return Err(frame
                .address(row, "bcef")
                .error("bad_factor", "dead wood is not expanded, and has no bcef")
                .remedy("give its density"));
        }
        if let Some((factor, equation)) = equation(&frame, row, pool)? {
            rule.values[factor as usize] =
                Some(Value { mean: 1.0, uncertainty_pct: spread(&frame, row, "equation_uncertainty_pct")? });
            rule.equation = Some(equation);
        }
        if rule.values.iter().any(Option::is_some) {
            rules.push(rule);
        }
    }
    journal.refuse_errors()?;
    if rules.is_empty() {
        return Err(Error::data(
            "bad_factor",
            "has no rule that gives a factor, or an equation for aboveground_kg or volume_m3",
        )
        .in_file(table.file())
        .remedy("add a rule below the header"));
    }
    Ok(rules)
}

fn spread(frame: &Frame, row: usize, column: &str) -> Result<Option<f64>> {
    match frame.number(column, row) {
        Some(value) if value < 0.0 || value.is_infinite() => Err(frame
            .address(row, column)
            .error("bad_factor", format!("{column} is {value}"))
            .remedy("give zero or more, or leave it blank if it is not known")),
        value => Ok(value),
    }
}

fn value(frame: &Frame, row: usize, factor: Factor, journal: &mut Journal) -> Result<Option<Value>> {
    let name = factor.name();
    let Some(mean) = frame.number(name, row) else { return Ok(None) };
    if let Some(objection) = factor.objection(mean) {
        journal.add(&kinds::BAD_FACTOR, frame.address(row, name), || objection);
    }
    let part = |ending: &str| spread(frame, row, &format!("{name}_{ending}"));
    let of_sample = part("sd")?.zip(part("n")?).and_then(|(sd, n)| stats::uncertainty_pct(mean, sd, n));
    Ok(Some(Value { mean, uncertainty_pct: part("uncertainty_pct")?.or(of_sample) }))
}

fn equation(frame: &Frame, row: usize, pool: Pool) -> Result<Option<(Factor, Equation)>> {
    let bad = |column: &str, message: String, remedy: &str| {
        frame.address(row, column).error("bad_factor", message).remedy(remedy)
    };
    let number = |column: &str| frame.number(column, row);
    let sql = SQL.into_iter().find(|column| !cell::is_blank(frame.cell(column, row)));
    let shape = match (number("a"), number("b"), sql) {
        (None, None, None) => return Ok(None),
        (Some(a), Some(b), None) => Shape::Power { a, b, c: number("c") },
        (.., Some(column)) => {
            let place = frame.address(row, column).place();
            let setting = format!(
                "the equation in {}, row {}",
                place.file.as_deref().unwrap_or_default(),
                place.row.unwrap_or_default()
            );
            let mut formula =
                Expression::parse(frame.cell(column, row), Some(&setting)).map_err(|error| error.at(place))?;
            let uses = |name: &str| formula.columns().iter().any(|mention| mention.name == name);
            if ["a", "b"].iter().any(|name| number(name).is_some() && !uses(name)) {
                return Err(bad(column, "has both an equation as SQL and one as a and b".into(), "keep one"));
            }
            for name in ["density", "a", "b", "c"] {
                number(name).into_iter().for_each(|value| formula.root.substitute(name, value));
            }
            Shape::Sql(formula)
        }
        _ => return Err(bad("a", "an equation needs both a and b".into(), "fill in the other one")),
    };
    let factor = match (cell::column_name(frame.cell("y", row)).as_str(), pool) {
        ("" | "aboveground_kg", Pool::Live) => Factor::Equation,
        ("volume_m3" | "stem_volume_m3", _) => Factor::VolumeEquation,
        // Parts of a tree may be fitted alongside the whole, and are not used for it.
        (component, Pool::Live) if PARTS.contains(&component) => return Ok(None),
        (other, _) => {
            let allowed = if pool == Pool::Live { &["aboveground_kg", "volume_m3"][..] } else { &["volume_m3"] };
            return Err(bad(
                "y",
                format!("an equation for {} cannot be used", quoted(other)),
                &format!("set y to one of {}", listed(allowed)),
            ));
        }
    };
    for (column, range) in [("a", -20.0..=20.0), ("b", 0.01..=10.0), ("c", -10.0..=10.0), ("correction", 0.1..=10.0)] {
        if let Some(value) =
            number(column).filter(|value| !range.contains(value) && (sql.is_none() || column == "correction"))
        {
            return Err(bad(
                column,
                format!("{column} is {value}, outside {} to {}", range.start(), range.end()),
                "the equation is log10 y = a + b log10 dbh_cm + c log10 height_m",
            ));
        }
    }
    let correction = number("correction").unwrap_or(1.0);
    Ok(Some((
        factor,
        Equation { shape, correction, dbh_min_cm: number("dbh_min_cm"), dbh_max_cm: number("dbh_max_cm") },
    )))
}
