//! The report's message, in a few sentences made from its figures.

use super::writer::{Writer, figure};
use crate::diagnose::{Finding, Severity};
use crate::inventory::ALL;
use crate::report::document::Block;
use crate::report::figures::{PoolId, Topic};
use crate::report::result_row::ResultRow;
use crate::report::rounding::phrase;
use crate::request::{CO2_PER_CARBON, Multiplier, Variance};
use crate::stats;

/// Warnings that all but surely mean a wrong figure, the worst first.
const FAULTS: [&str; 8] = [
    "cycle_without_records",
    "records_missing",
    "repeated_file",
    "unfinished_file",
    "unread_sheet",
    "missing_value_code",
    "region_without_area",
    "uneven_sampling",
];
/// Those that do so once they touch one record in this many.
const FAULTS_IN_BULK: [&str; 4] = ["unit_slip", "blank_values", "repeated_tree_id", "unused_status"];
const BULK: u64 = 100;
/// What is often meant, and has its own warning where it bears on a figure.
const MINOR: [&str; 2] = ["not_in_lookup", "region_without_shape"];
/// The chance that any region is named for a change that is none.
const FALSE_ALARMS: f64 = 0.05;

pub(super) fn section(writer: Writer) -> Vec<Block> {
    let warnings = writer.figures.findings.iter().filter(|finding| finding.severity != Severity::Note);
    let rank = |finding: &&Finding| {
        FAULTS.iter().chain(&FAULTS_IN_BULK).position(|code| *code == finding.code).unwrap_or(usize::MAX)
    };
    let is_serious = |finding: &&Finding| {
        let is_of_an_area = finding
            .examples
            .iter()
            .any(|example| example.place.column.as_deref().is_some_and(|column| column.ends_with("area_ha")));
        FAULTS.contains(&finding.code)
            || (FAULTS_IN_BULK.contains(&finding.code)
                && (is_of_an_area || finding.count * BULK >= writer.figures.records))
    };
    let say = |key: &str, finding: &Finding| writer.language.fill(key, &[&writer.finding(finding)]);
    let fault =
        warnings.clone().filter(is_serious).min_by_key(rank).map(|fault| Block::Alert(say("summary_fault", fault)));
    let warning = match warnings.clone().filter(|finding| !MINOR.contains(&finding.code)).min_by_key(rank) {
        Some(warning) => say("summary_warning", warning),
        None => writer.say(if warnings.count() == 0 { "summary_clean" } else { "summary_minor" }),
    };
    let is_narrow = writer.figures.has_clusters && writer.figures.variance == Variance::Plots;
    let sentences = [
        Some(stock(writer)),
        Some(change(writer)),
        cleared(writer),
        regions(writer),
        fault.is_none().then_some(warning),
        Some(match writer.figures.multiplier {
            Multiplier::Fixed(times) if !(1.9..=2.1).contains(&times) => {
                writer.language.fill("summary_other_bounds", &[&times])
            }
            _ => writer.say(if is_narrow { "summary_narrow_bounds" } else { "summary_bounds" }),
        }),
    ];
    let alerts = left_out(writer).into_iter().map(Block::Alert).chain(fault);
    alerts.chain(sentences.into_iter().flatten().map(Block::Text)).collect()
}

/// Names the regions that a figure of the whole lacks.
fn left_out(writer: Writer) -> Vec<String> {
    let pool = writer.figures.first_pool;
    let variable = writer.figures.variable(pool);
    let of_stock = writer.left_out(Topic::Yearly(pool), variable);
    let of_change = writer.left_out(Topic::Change(pool), variable);
    let of_pools = writer.left_out(Topic::Yearly(PoolId::ALL), "carbon");
    let say =
        |key: &str, regions: &[&str]| (!regions.is_empty()).then(|| writer.language.fill(key, &[&regions.join(", ")]));
    let mut sentences = if of_stock == of_change {
        vec![say("summary_all_lack", &of_stock)]
    } else {
        vec![say("summary_stock_lacks", &of_stock), say("summary_change_lacks", &of_change)]
    };
    sentences.push(say("summary_pools_lack", &of_pools).filter(|_| writer.all_pools().is_none()));
    let is_blank = |pool: &PoolId| {
        *pool != PoolId::ALL
            && writer
                .whole(Topic::Yearly(*pool), "carbon")
                .is_some_and(|line| line.number("area_ha") > 0.0 && !line.has_figure())
    };
    let blank = Vec::from_iter(writer.figures.pool_ids().filter(is_blank).map(|pool| writer.pool(pool).to_lowercase()));
    sentences.push(say("summary_pools_blank", &Vec::from_iter(blank.iter().map(String::as_str))));
    sentences.into_iter().flatten().collect()
}

/// The regions whose change is significant when all are tested at once (Holm 1979).
fn significant<'a>(changes: &[ResultRow<'a>]) -> Vec<ResultRow<'a>> {
    let p_value = |line: &ResultRow<'a>| {
        let figure = figure(&[*line]);
        let t = line.number(figure) / line.number(&format!("{figure}_se"));
        (!t.is_nan())
            .then(|| (stats::student_tails(t.clamp(-1e6, 1e6), (line.number("n_plots") - 1.0) as usize), *line))
    };
    let mut tested = Vec::from_iter(changes.iter().filter_map(p_value));
    tested.sort_by(|a, b| a.0.total_cmp(&b.0));
    let passed = (1..=tested.len()).rev().zip(tested).take_while(|(left, (p, _))| p * *left as f64 <= FALSE_ALARMS);
    passed.map(|(_, (_, line))| line).filter(|line| line.is_significant()).collect()
}

/// What the change leaves out: the land that left the forest, and that which entered.
fn cleared(writer: Writer) -> Option<String> {
    let figures = writer.figures;
    let (pool, change) = writer.net_change()?;
    if !figures.has_other_land {
        return Some(writer.say("summary_only_forest"));
    }
    let of_cleared = |variable: &str, pool: Option<&str>| {
        let is_it = |line: &ResultRow| {
            line.cell("year") == change.cell("year")
                && pool.is_none_or(|pool| line.is("pool", pool) && line.is("component", "net"))
        };
        writer.of_whole(figures.lines(Topic::Cleared, variable)).into_iter().find(is_it)
    };
    let (variable, to_co2) = if pool == PoolId::ALL { ("co2", 1.0) } else { ("carbon", CO2_PER_CARBON) };
    let found = of_cleared("area", None).zip(of_cleared(variable, Some(&figures.pools[&pool].name)));
    let Some((area, stock)) = found.filter(|(_, stock)| stock.number("total").is_finite()) else {
        return Some(writer.say("summary_land_left_out"));
    };
    if area.number("total") == 0.0 {
        return Some(writer.say("summary_none_cleared"));
    }
    let lost = stock.bounded("total").map(|part| to_co2 * part.abs());
    let outweighs = change.is_significant() && (0.0..lost[0]).contains(&change.number("total"));
    let more = if outweighs { writer.say("summary_outweighs") } else { String::new() };
    let lost = phrase(lost, &writer.unit(change, "total"), writer.language);
    Some(writer.language.fill("summary_cleared", &[&writer.phrase(area, "total"), &lost, &more]))
}

fn of_regions<'a>(writer: Writer<'a>, topic: Topic, variable: &str) -> Vec<ResultRow<'a>> {
    writer
        .latest(topic, variable)
        .into_iter()
        .filter(|line| !line.is("region", ALL) && line.number("mean").is_finite())
        .collect()
}

/// The rows with the least and the most.
fn extremes<'a>(lines: &[ResultRow<'a>]) -> Option<[ResultRow<'a>; 2]> {
    let column = figure(lines);
    let order = |a: &&ResultRow, b: &&ResultRow| a.number(column).total_cmp(&b.number(column));
    Some([*lines.iter().min_by(order)?, *lines.iter().max_by(order)?])
}

fn stock(writer: Writer) -> String {
    let (figures, pool) = (writer.figures, writer.figures.first_pool);
    let (topic, name) = (Topic::Yearly(pool), writer.pool(pool).to_lowercase());
    let amount = |line: ResultRow| {
        let variable = writer.variable(&line.text("variable")).to_lowercase();
        writer.language.fill(
            &format!("summary_{}", if line.is("variable", "volume") { "wood" } else { "amount" }),
            &[&writer.phrase(line, figure(&[line])), &variable],
        )
    };
    let amounts =
        Vec::from_iter(writer.variables(topic).iter().filter_map(|variable| writer.whole(topic, variable)).map(amount));
    if !amounts.is_empty() {
        let all = writer
            .all_pools()
            .map(|line| writer.language.fill("summary_all_pools", &[&writer.phrase(line, figure(&[line]))]));
        return writer.language.fill(
            "summary_stock",
            &[&figures.year, &name, &amounts.join(&writer.say("and")), &all.unwrap_or_default()],
        );
    }
    match extremes(&of_regions(writer, topic, figures.variable(pool))) {
        Some([least, most]) => writer.language.fill(
            "summary_range",
            &[
                &figures.year,
                &name,
                &writer.phrase(least, "mean"),
                &writer.region(least),
                &writer.phrase(most, "mean"),
                &writer.region(most),
            ],
        ),
        None => writer.say("omitted_no_plots"),
    }
}

/// A change without its sign, which the sentence says.
fn size(writer: Writer, line: ResultRow) -> String {
    let figure = figure(&[line]);
    phrase(line.bounded(figure).map(f64::abs), &writer.unit(line, figure), writer.language)
}

fn change(writer: Writer) -> String {
    let figures = writer.figures;
    let Some((pool, line)) = writer.net_change() else {
        let regions = of_regions(writer, Topic::Change(figures.first_pool), figures.variable(figures.first_pool));
        let count = |sign: f64| significant(&regions).iter().filter(|line| sign * line.number("mean") > 0.0).count();
        return if regions.is_empty() {
            writer.say("summary_no_change")
        } else {
            writer.language.fill("summary_counts", &[&regions.len(), &count(1.0), &count(-1.0)])
        };
    };
    let column = figure(&[line]);
    let way = match (figures.has_carbon, line.number(column) >= 0.0) {
        _ if !line.is_significant() => "summary_not_significant",
        (true, true) => "summary_sink",
        (true, false) => "summary_source",
        (false, true) => "summary_gain",
        (false, false) => "summary_loss",
    };
    let amount = if line.is_significant() { size(writer, line) } else { writer.phrase(line, column) };
    writer
        .language
        .fill(way, &[&line.cell("from_year"), &line.cell("year"), &amount, &writer.pool(pool).to_lowercase()])
}

fn regions(writer: Writer) -> Option<String> {
    let (pool, variable) = (writer.figures.first_pool, writer.figures.variable(writer.figures.first_pool));
    let stocks = Some(of_regions(writer, Topic::Yearly(pool), variable)).filter(|stocks| stocks.len() > 1)?;
    let [_, most] = extremes(&stocks)?;
    let mut parts =
        vec![writer.language.fill("summary_most", &[&writer.region(most), &writer.phrase(most, figure(&stocks))])];
    let changes = significant(&of_regions(writer, Topic::Change(pool), variable));
    if let Some([least, most]) = extremes(&changes) {
        let named = [("summary_gained", most, 1.0), ("summary_lost", least, -1.0)]
            .into_iter()
            .filter(|(_, line, sign)| sign * line.number("mean") > 0.0);
        parts.extend(
            named.map(|(key, line, _)| writer.language.fill(key, &[&writer.region(line), &size(writer, line)])),
        );
    }
    let last = parts.pop()?;
    let all = if parts.is_empty() { last } else { parts.join(", ") + &writer.say("and") + &last };
    Some(writer.language.fill("summary_regions", &[&writer.pool(pool).to_lowercase(), &all]))
}
