//! For the climate inventory: table 4.A of the common reporting tables, where a removal is negative.

use super::Writer;
use crate::report::climate_lines::{Amount, Line, sum, uncertainty_pct};
use crate::report::document::{Block, Header, Showing, Table, TableColumn, Value};
use crate::report::figures::{PoolId, Topic};
use crate::report::result_row::ResultRow;

/// The key of its header, and its figure.
type Column = (&'static str, fn(&Line) -> Amount);

/// Those after the area.
const COLUMNS: [Column; 8] = [
    ("crt_gains", |line| line.gains),
    ("crt_losses", |line| line.losses),
    ("crt_living", |line| line.living),
    ("crt_deadwood", |line| line.deadwood),
    ("crt_litter", |line| line.litter),
    ("crt_soil", |line| sum([line.mineral_soil, line.organic_soil])),
    ("crt_other", |line| line.other),
    ("crt_co2", |line| line.co2),
];

fn value(amount: Amount) -> Value {
    amount.map_or_else(|| Value::Text("NE".to_owned()), Value::estimate)
}

/// A row for each line.
fn table(writer: Writer, lines: &[&Line], showing: Showing) -> Block {
    let rows = Vec::from_iter(lines.iter().map(|line| line.row));
    let is_sheet = showing == Showing::WorkbookOnly;
    let caption = writer.say("table_crt") + &if is_sheet { String::new() } else { format!(", {}", lines[0].year()) };
    let mut table = Table { showing, ..writer.table(writer.say("sheet_crt"), caption, &rows) };
    if is_sheet {
        table.add(writer.say("year"), lines.iter().map(|line| Value::Label(line.year())));
        table.add(writer.say("period"), rows.iter().map(|row| writer.period(*row)));
    }
    if is_sheet || writer.figures.has_other_land {
        let category = |row: &ResultRow| format!("crt_{}{}", row.text("land"), if is_sheet { "" } else { "_short" });
        table.add(writer.say("crt_category"), rows.iter().map(|row| writer.say(&category(row))));
    }
    table.add(writer.say("crt_area"), lines.iter().map(|line| value(line.area)));
    // A page has less room, so the result comes first, and only the main figures have their uncertainty.
    let mut columns = COLUMNS;
    columns.rotate_right(usize::from(!is_sheet));
    for (key, amount) in columns {
        let amounts = || lines.iter().map(|line| amount(line));
        if key == "crt_other" && amounts().all(|amount| amount.is_none()) {
            continue;
        }
        let name = writer.say(key);
        let carbon = if is_sheet { "kt C" } else { "ktC" };
        table.add(
            Header::in_unit(name.clone(), if key == "crt_co2" { "kt" } else { carbon }.to_owned()),
            amounts().map(value),
        );
        if is_sheet || ["crt_living", "crt_co2"].contains(&key) {
            let header = if is_sheet { writer.language.fill("crt_uncertainty", &[&name]) } else { "± %".to_owned() };
            let values =
                amounts().map(|amount| uncertainty_pct(amount).map_or_else(|| value(None), Value::bound)).collect();
            table.columns.push(TableColumn { header: header.into(), values, is_bound: !is_sheet });
        }
    }
    let land = if writer.figures.has_other_land { "crt_split" } else { "crt_not_split" };
    table.remarks.extend(["crt_signs", land, "crt_bounds", "crt_years"].map(|key| writer.say(key)));
    writer.with_flags(table, lines.iter().map(|line| line.flags.clone()).collect())
}

pub(super) fn section(writer: Writer) -> Vec<Block> {
    let figures = writer.figures;
    let shown: &[&str] = if figures.has_other_land { &["remaining", "converted"] } else { &["forest"] };
    let estimates = figures.estimates(Topic::Climate).into_iter().flatten();
    let all = Vec::from_iter(estimates.flat_map(|estimates| Line::all(&estimates.table)));
    let is_shown = |line: &&Line| {
        line.year() <= figures.year && line.area.is_some() && shown.iter().any(|land| line.row.is("land", land))
    };
    let lines = Vec::from_iter(all.iter().filter(is_shown));
    let Some(last) = lines.iter().map(|line| line.year()).max() else {
        return vec![match figures.estimates(Topic::Climate) {
            Some(Err(error)) if error.code() != "no_such_period" => writer.omitted(Topic::Climate, ""),
            _ => Block::Omitted(writer.say("omitted_greenhouse_gas")),
        }];
    };
    let latest = Vec::from_iter(lines.iter().copied().filter(|line| line.year() == last));
    let mut blocks = vec![table(writer, &latest, Showing::PageOnly)];
    let mut changes = figures.lines(Topic::Change(figures.first_pool), "carbon");
    changes.retain(|row| row.number("total").is_finite());
    changes.sort_by_key(|row| std::cmp::Reverse(row.number("year") as i64));
    blocks.extend((!changes.is_empty()).then(|| by_pool(writer, &changes)));
    blocks.push(table(writer, &lines, Showing::WorkbookOnly));
    blocks
}

/// Each pool's change by region and period, in tonnes.
fn by_pool(writer: Writer, lines: &[ResultRow]) -> Block {
    let figures = writer.figures;
    let of = |pool: PoolId, variable: &str| {
        Writer::beside(lines, figures.lines(Topic::Change(pool), variable), &["region", "cycle"])
    };
    let net_pool = if of(PoolId::ALL, "co2").iter().any(Option::is_some) { PoolId::ALL } else { figures.first_pool };
    let mut table = writer.table(writer.say("sheet_greenhouse_gas"), writer.say("table_greenhouse_gas"), lines);
    table.add(writer.say("period"), lines.iter().map(|line| writer.period(*line)));
    table.add(writer.say("area"), lines.iter().map(|line| Value::Number(line.number("area_ha"))));
    let others = figures.pool_ids().filter(|pool| *pool > PoolId::DEADWOOD && *pool != PoolId::ALL);
    let others = others.map(|pool| (writer.language.fill("gas_other", &[&writer.pool(pool)]), pool));
    let own = [(writer.say("gas_live"), PoolId::LIVE), (writer.say("gas_deadwood"), PoolId::DEADWOOD)];
    for (header, pool) in own.into_iter().chain(others).chain([(writer.say("gas_net"), net_pool)]) {
        table.add(
            header,
            of(pool, "carbon")
                .into_iter()
                .map(|line| Value::Number(line.map_or(f64::NAN, |line| line.number("total")))),
        );
    }
    let net = of(net_pool, "co2");
    table.add_bounded(
        writer.say("gas_co2"),
        net.iter().map(|line| line.map_or([f64::NAN; 2], |line| [-line.number("total"), line.bounded("total")[1]])),
    );
    table.add(
        writer.say("with_factors"),
        net.iter().map(|line| {
            Value::Number(
                line.filter(|line| line.number("factor_se") > 0.0).map_or(f64::NAN, ResultRow::combined_bound),
            )
        }),
    );
    table.remarks.push(writer.language.fill("gas_remark", &[&writer.pool(net_pool)]));
    let flagged: Vec<ResultRow> = net.iter().zip(lines).map(|(net, line)| net.unwrap_or(*line)).collect();
    table.showing = Showing::WorkbookOnly;
    writer.flagged(table, &flagged)
}
