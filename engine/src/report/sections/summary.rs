//! The report's message, in a few sentences made from its figures.

use super::writer::{Writer, figure};
use crate::diagnose::{Finding, Severity};
use crate::inventory::ALL;
use crate::report::document::Block;
use crate::report::figures::{PoolId, Topic};
use crate::report::result_row::ResultRow;
use crate::report::rounding::phrase;
use crate::request::Variance;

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
    let warning = warnings
        .min_by_key(rank)
        .map_or_else(|| writer.say("summary_clean"), |warning| say("summary_warning", warning));
    let is_narrow = writer.figures.has_clusters && writer.figures.variance == Variance::Plots;
    let sentences = [
        Some(stock(writer)),
        Some(change(writer)),
        regions(writer),
        fault.is_none().then_some(warning),
        Some(writer.say(if is_narrow { "summary_narrow_bounds" } else { "summary_bounds" })),
    ];
    fault.into_iter().chain(sentences.into_iter().flatten().map(Block::Text)).collect()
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
            .whole(Topic::Yearly(PoolId::ALL), "carbon")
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
    let Some((pool, line)) = writer.net_change().filter(|(_, line)| line.number(figure(&[*line])).is_finite()) else {
        let regions = of_regions(writer, Topic::Change(figures.first_pool), figures.variable(figures.first_pool));
        let count =
            |sign: f64| regions.iter().filter(|line| line.is_significant() && sign * line.number("mean") > 0.0).count();
        return if regions.is_empty() {
            writer.say("summary_no_change")
        } else {
            writer.language.fill("summary_counts", &[&regions.len(), &count(1.0), &count(-1.0)])
        };
    };
    let way = match (figures.has_carbon, line.number(figure(&[line])) >= 0.0) {
        (true, true) => "summary_sink",
        (true, false) => "summary_source",
        (false, true) => "summary_gain",
        (false, false) => "summary_loss",
    };
    let certainty = writer.say(if line.is_significant() { "summary_significant" } else { "summary_not_significant" });
    writer.language.fill(
        way,
        &[
            &line.cell("from_year"),
            &line.cell("year"),
            &size(writer, line),
            &writer.pool(pool).to_lowercase(),
            &certainty,
        ],
    )
}

fn regions(writer: Writer) -> Option<String> {
    let (pool, variable) = (writer.figures.first_pool, writer.figures.variable(writer.figures.first_pool));
    let stocks = Some(of_regions(writer, Topic::Yearly(pool), variable)).filter(|stocks| stocks.len() > 1)?;
    let [_, most] = extremes(&stocks)?;
    let mut parts =
        vec![writer.language.fill("summary_most", &[&writer.region(most), &writer.phrase(most, figure(&stocks))])];
    let changes = Vec::from_iter(
        of_regions(writer, Topic::Change(pool), variable).into_iter().filter(|line| line.is_significant()),
    );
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
