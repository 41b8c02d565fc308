//! For the climate inventory: table 4.A of the common reporting tables, where a removal is negative.

use super::Writer;
use crate::report::document::{Block, Header, Showing, Table, TableColumn, Value};
use crate::report::figures::{Flow, PoolId, Topic};
use crate::report::result_row::ResultRow;
use crate::request::CO2_PER_CARBON;

/// A total and its bound, the factors' error included, in thousands. `None` is not estimated.
type Amount = Option<[f64; 2]>;

/// The columns after the area. The net change of living biomass is the first that the net CO₂ adds up.
const HEADERS: [&str; 8] =
    ["crt_gains", "crt_losses", "crt_living", "crt_deadwood", "crt_litter", "crt_soil", "crt_other", "crt_co2"];
const LIVING: usize = 2;
const OTHER: usize = 6;
const CO2: usize = 7;

/// One category of land in one region and period.
struct Entry<'a> {
    line: ResultRow<'a>,
    category: &'static str,
    area: Amount,
    amounts: [Amount; HEADERS.len()],
}

fn amount(line: Option<ResultRow>) -> Amount {
    let line = line.filter(|line| line.number("total").is_finite())?;
    let bound = Some(line.combined_bound()).filter(|bound| bound.is_finite()).unwrap_or(line.bounded("total")[1]);
    Some([line.number("total") / 1e3, bound / 1e3])
}

/// Of those that are estimated, with their errors taken as independent.
fn sum(amounts: impl IntoIterator<Item = Amount>) -> Amount {
    amounts.into_iter().flatten().reduce(|a, b| [a[0] + b[0], a[1].hypot(b[1])])
}

fn as_co2(carbon: Amount) -> Amount {
    carbon.map(|[value, bound]| [-CO2_PER_CARBON * value, CO2_PER_CARBON * bound])
}

fn column_of(pool: &str) -> usize {
    let header = format!("crt_{}", if pool == "live" { "living" } else { pool.trim_start_matches("down_") });
    (LIVING..OTHER).find(|column| HEADERS[*column] == header).unwrap_or(OTHER)
}

fn entries<'a>(writer: Writer<'a>, lines: &[ResultRow<'a>]) -> Vec<Entry<'a>> {
    let figures = writer.figures;
    let beside = |others: Vec<ResultRow<'a>>| {
        Vec::from_iter(Writer::beside(lines, others, &["region", "cycle"]).into_iter().map(amount))
    };
    let carbon = |topic: Topic| beside(figures.lines(topic, "carbon"));
    let entered = |variable: &str| {
        beside(
            figures
                .lines(Topic::Components, variable)
                .into_iter()
                .filter(|line| line.is("component", "land_entered"))
                .collect(),
        )
    };
    let [gains, losses, followed] = [Flow::Gains, Flow::Losses, Flow::Net].map(|flow| carbon(Topic::Flow(flow)));
    let pools = figures.pool_ids().filter(|pool| *pool != PoolId::ALL);
    let pools = Vec::from_iter(pools.map(|pool| (column_of(&figures.pools[&pool].name), carbon(Topic::Change(pool)))));
    let (all, new_stock, new_area) = (carbon(Topic::Change(PoolId::ALL)), entered("carbon"), entered("area"));
    let mut entries = Vec::new();
    for (at, &line) in lines.iter().enumerate() {
        let mut amounts = [gains[at], losses[at], None, None, None, None, None, None];
        pools.iter().for_each(|(column, own)| amounts[*column] = sum([amounts[*column], own[at]]));
        amounts[LIVING] = followed[at].or(amounts[LIVING]);
        // The estimate of all pools together knows their covariances, where it is the same figure.
        let net = sum(amounts[LIVING..CO2].iter().copied());
        amounts[CO2] =
            as_co2(all[at].filter(|all| net.is_some_and(|net| (all[0] - net[0]).abs() <= 1e-9 * net[0].abs())).or(net));
        let area = Some([line.number("area_ha") / 1e3, 2.0 * line.number("area_se") / 1e3]);
        if !figures.has_other_land {
            entries.push(Entry { line, category: "crt_forest", area, amounts });
            continue;
        }
        let years = line.number("year") - line.number("from_year");
        let (new_area, new) = (new_area[at].map(|area| area.map(|part| part * years)), new_stock[at]);
        let converted = [new, None, new, None, None, None, None, as_co2(new)];
        entries.push(Entry { line, category: "crt_remaining", area, amounts });
        entries.push(Entry { line, category: "crt_converted", area: new_area, amounts: converted });
    }
    entries
}

fn value(amount: Amount) -> Value {
    amount.map_or_else(|| Value::Text("NE".to_owned()), Value::estimate)
}

fn percent(amount: Amount) -> Value {
    match amount.map(|[value, bound]| 100.0 * bound / value.abs()) {
        Some(percent) if percent.is_finite() => Value::bound(percent),
        _ => value(None),
    }
}

/// A row for each entry and year.
fn table(writer: Writer, rows: &[(&Entry, i64)], showing: Showing) -> Block {
    let (lines, is_sheet) =
        (Vec::from_iter(rows.iter().map(|(entry, _)| entry.line)), showing == Showing::WorkbookOnly);
    let caption =
        writer.say("table_crt") + &if is_sheet { String::new() } else { format!(", {}", writer.period(lines[0])) };
    let mut table = Table { showing, ..writer.table(writer.say("sheet_crt"), caption, &lines) };
    if is_sheet {
        table.add(writer.say("year"), rows.iter().map(|(_, year)| Value::Label(*year)));
        table.add(writer.say("period"), lines.iter().map(|line| writer.period(*line)));
    }
    if is_sheet || writer.figures.has_other_land {
        table.add(
            writer.say("crt_category"),
            rows.iter()
                .map(|(entry, _)| writer.say(&format!("{}{}", entry.category, if is_sheet { "" } else { "_short" }))),
        );
    }
    table.add(writer.say("crt_area"), rows.iter().map(|(entry, _)| value(entry.area)));
    // A page has less room, so the result comes first, and only the main figures have their uncertainty.
    for column in (0..HEADERS.len()).map(|at| if is_sheet { at } else { (at + CO2) % HEADERS.len() }) {
        let amounts = || rows.iter().map(move |(entry, _)| entry.amounts[column]);
        if column == OTHER && amounts().all(|amount| amount.is_none()) {
            continue;
        }
        let (name, carbon) = (writer.say(HEADERS[column]), if is_sheet { "kt C" } else { "ktC" });
        table.add(
            Header::in_unit(name.clone(), if column == CO2 { "kt" } else { carbon }.to_owned()),
            amounts().map(value),
        );
        if is_sheet || [LIVING, CO2].contains(&column) {
            let header = if is_sheet { writer.language.fill("crt_uncertainty", &[&name]) } else { "± %".to_owned() };
            table.columns.push(TableColumn {
                header: header.into(),
                values: amounts().map(percent).collect(),
                is_bound: !is_sheet,
            });
        }
    }
    let land = if writer.figures.has_other_land { "crt_split" } else { "crt_not_split" };
    let keys = ["crt_signs", land, "crt_bounds"].into_iter().chain(is_sheet.then_some("crt_years"));
    table.remarks.extend(keys.map(|key| writer.say(key)));
    writer.flagged(table, &lines)
}

pub(super) fn section(writer: Writer) -> Vec<Block> {
    let mut lines = writer.figures.lines(Topic::Change(writer.figures.first_pool), "carbon");
    lines.retain(|line| line.number("total").is_finite());
    let years = |entry: &Entry| {
        (entry.line.number("from_year") as i64 + 1).min(entry.line.number("year") as i64)
            ..=entry.line.number("year") as i64
    };
    let entries = entries(writer, &lines);
    let mut rows = Vec::new();
    for region in entries.chunk_by(|a, b| a.line.cell("region") == b.line.cell("region")) {
        let start = rows.len();
        rows.extend(region.iter().flat_map(|entry| years(entry).map(move |year| (entry, year))));
        rows[start..].sort_by_key(|(_, year)| *year);
    }
    let Some(last) = rows.iter().map(|(_, year)| *year).max() else {
        return vec![Block::Omitted(writer.say("omitted_greenhouse_gas"))];
    };
    let latest = Vec::from_iter(rows.iter().copied().filter(|(_, year)| *year == last));
    lines.sort_by_key(|line| std::cmp::Reverse(line.number("year") as i64));
    vec![
        table(writer, &latest, Showing::PageOnly),
        by_pool(writer, &lines),
        table(writer, &rows, Showing::WorkbookOnly),
    ]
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
