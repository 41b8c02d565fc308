//! What a reviewer traces: the sample, the data check, the methods, the factors and the inputs.

use std::collections::BTreeSet;

use super::Writer;
use crate::diagnose::wording::listed;
use crate::diagnose::{Finding, Result};
use crate::factors::Factor;
use crate::inventory::Schedule;
use crate::report::document::{Block, Table, Value};
use crate::report::result_row::ResultRow;
use crate::request::{Multiplier, Sampling};

/// More years than this do not fit a page's width.
const YEARS_ACROSS: usize = 16;

fn table(writer: Writer, key: &str) -> Table {
    Table {
        name: writer.say(&format!("sheet_{key}")),
        caption: writer.say(&format!("table_{key}")),
        ..Table::default()
    }
}

/// How the request narrows the forest or the sample.
pub(super) fn scope(writer: Writer) -> Vec<String> {
    let request = &writer.figures.request;
    let panels: Vec<String> = request.panels.iter().map(|years| format!("{}–{}", years.start(), years.end())).collect();
    let parts = [
        request.filter.as_ref().map(|filter| writer.language.fill("scope_filter", &[filter])),
        request.matched.then(|| writer.say("scope_matched")),
        (!panels.is_empty()).then(|| writer.language.fill("scope_panels", &[&panels.join(", ")])),
    ];
    parts.into_iter().flatten().collect()
}

pub(super) fn plots(writer: Writer) -> Vec<Block> {
    let regions = &writer.figures.plots;
    let years =
        Vec::from_iter(regions.iter().flat_map(|(_, counts)| counts.keys().copied()).collect::<BTreeSet<i32>>());
    let has_sum = regions.len() > 1;
    let block = |(at, years): (usize, &[i32])| {
        let mut table =
            Table { is_sum: (0..=regions.len()).map(|row| row == regions.len()).collect(), ..table(writer, "plots") };
        table.name += &if at > 0 { format!(" {}", at + 1) } else { String::new() };
        table.add(
            writer.say("region"),
            regions.iter().map(|(region, _)| region.clone()).chain(has_sum.then(|| writer.say("all_regions"))),
        );
        for year in years {
            let counts = regions.iter().map(|(_, counts)| counts.get(year).copied().unwrap_or_default() as f64);
            table.add(year.to_string(), counts.clone().chain(has_sum.then(|| counts.sum())).map(Value::Count));
        }
        Block::Table(table)
    };
    years.chunks(YEARS_ACROSS).enumerate().map(block).chain(not_measured(writer)).collect()
}

fn not_measured(writer: Writer) -> Option<Block> {
    let cycles = &writer.figures.not_measured;
    let mut table = table(writer, "not_measured");
    table.add(writer.say("region"), writer.figures.units.iter().cloned());
    for (cycle, percent) in cycles {
        let rounded = percent.iter().map(|percent| Value::Number((10.0 * percent).round() / 10.0));
        table.add(writer.language.fill("not_measured_in", &[cycle]), rounded);
    }
    (!cycles.is_empty()).then_some(Block::Table(table))
}

pub(super) fn findings(writer: Writer) -> Vec<Block> {
    let findings = || writer.figures.findings.iter();
    if findings().len() == 0 {
        return vec![Block::Text(writer.say("no_findings"))];
    }
    let place = |finding: &Finding| {
        let place = &finding.examples.first()?.place;
        Some(writer.language.fill("place", &[place.file.as_ref()?, &place.row?]))
    };
    let mut table = table(writer, "check");
    table.add(
        writer.say("severity"),
        findings().map(|finding| writer.say(&format!("severity_{}", finding.severity.name()))),
    );
    table.add(writer.say("finding"), findings().map(|finding| writer.finding(finding)));
    table.add(writer.say("first_case"), findings().map(|finding| place(finding).unwrap_or_default()));
    vec![Block::Table(table)]
}

pub(super) fn methods(writer: Writer) -> Vec<Block> {
    let figures = writer.figures;
    let bounds = match figures.multiplier {
        Multiplier::Fixed(times) => writer.language.fill("method_fixed", &[&times]),
        Multiplier::Student => writer.say("method_student"),
    };
    let design = writer.language.fill(
        match (figures.has_strata_table, figures.sampling, figures.schedule) {
            _ if figures.weighs_in_hectares => "method_hectares",
            _ if figures.has_weights => "method_weights",
            _ if !figures.panel_weights.is_empty() => "method_panel_weights",
            (true, Sampling::Stratified, _) => "method_stratified",
            (true, _, Schedule::Periodic) => "method_periodic_strata",
            (true, ..) => "method_strata_table",
            (false, _, Schedule::Periodic) => "method_periodic",
            (false, ..) => "method_double_sampling",
        },
        &[&figures.window, &listed(&figures.panel_weights)],
    );
    let regions = if figures.weighs_in_hectares { String::new() } else { format!(" {}", writer.say("method_regions")) };
    let mut blocks = vec![
        Block::Text(format!("{} {design}{regions}", writer.say("method_plots"))),
        Block::Text(format!("{bounds} {}", writer.bounds())),
    ];
    let rules: Vec<ResultRow> = ResultRow::all(&figures.rules).filter(|rule| rule.number("records") > 0.0).collect();
    if figures.has_carbon && !rules.is_empty() {
        blocks.extend([Block::Text(writer.say("method_carbon")), Block::Table(factors(writer, &rules))]);
    }
    blocks
}

fn factors(writer: Writer, rules: &[ResultRow]) -> Table {
    let mut sources: Vec<String> = Vec::new();
    let mut footnote = |rule: &ResultRow| {
        let source = [rule.text("set"), rule.text("source")].join(": ").trim_end_matches(": ").to_owned();
        let at = sources.iter().position(|other| *other == source).unwrap_or(sources.len());
        sources.extend((at == sources.len()).then_some(source));
        format!("{} [{}]", rule.text("name"), at + 1)
    };
    let mut table = table(writer, "factors");
    table.add(writer.say("pool"), rules.iter().map(|rule| writer.say(&format!("short_{}", rule.text("pool")))));
    table.add(writer.say("rule"), rules.iter().map(&mut footnote));
    table.add(writer.say("matches"), rules.iter().map(|rule| rule.text("matches")));
    for factor in Factor::NUMBERS {
        table.add(writer.say(factor.name()), rules.iter().map(|rule| Value::Number(rule.number(factor.name()))));
        table.add(
            "± %".to_owned(),
            rules.iter().map(|rule| Value::Number(rule.number(&format!("{}_uncertainty_pct", factor.name())))),
        );
    }
    table.add(writer.say("equation"), rules.iter().map(|rule| rule.text("equation")));
    table.add(writer.say("volume_share"), rules.iter().map(|rule| Value::Number(rule.number("volume_pct"))));
    table.remarks = sources.iter().zip(1..).map(|(source, number)| format!("[{number}] {source}")).collect();
    table
}

pub(super) fn provenance(writer: Writer) -> Result<Vec<Block>> {
    let lines = writer.figures.provenance.lines()?;
    let mut table = table(writer, "provenance");
    for (at, key) in ["item", "value"].into_iter().enumerate() {
        table.add(writer.say(key), lines.iter().map(|line| line[at].clone()));
    }
    Ok(vec![Block::Table(table)])
}
