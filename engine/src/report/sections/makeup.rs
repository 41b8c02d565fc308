//! What the stock is made of: pools, species and diameter classes.

use super::writer::{Writer, figure};
use crate::report::charts::{self, Bar, Chart};
use crate::report::document::{Block, Showing, Table, Value};
use crate::report::figures::{PoolId, Topic};
use crate::report::result_row::ResultRow;

/// The others are in the table alone.
const CHARTED_GROUPS: usize = 12;

fn chart(writer: Writer, [title, axis]: [&str; 2], names: &[String], lines: &[ResultRow]) -> Chart {
    let figure = figure(lines);
    let bar = |(name, line): (&String, &ResultRow)| Bar {
        category: name.clone(),
        series: String::new(),
        estimate: line.bounded(figure),
    };
    charts::bars(
        title,
        [axis, &writer.unit(lines[0], figure)],
        names,
        &Vec::from_iter(names.iter().zip(lines).map(bar)),
        true,
    )
}

fn add_shares(writer: Writer, table: &mut Table, lines: &[ResultRow], parts: usize) {
    let figure = figure(lines);
    let whole: f64 = lines[..parts].iter().map(|line| line.number(figure)).sum();
    table.add(
        writer.say("share"),
        lines.iter().map(|line| {
            let [share, bound] = line.bounded(figure).map(|part| 100.0 * part / whole);
            Value::Estimate(share, bound.max(1.0))
        }),
    );
}

pub(super) fn pools(writer: Writer) -> Vec<Block> {
    let figures = writer.figures;
    let stock =
        |pool| if pool == PoolId::ALL { writer.all_pools() } else { writer.whole(Topic::Yearly(pool), "carbon") };
    let (pools, lines): (Vec<PoolId>, Vec<ResultRow>) =
        figures.pool_ids().filter_map(|pool| Some((pool, stock(pool)?))).unzip();
    let parts = pools.iter().filter(|pool| **pool != PoolId::ALL).count();
    if parts < 2 {
        return Vec::new();
    }
    let (names, caption) = (
        Vec::from_iter(pools.iter().map(|pool| writer.pool(*pool))),
        writer.language.fill("table_pools", &[&figures.year]),
    );
    let is_sum = pools.iter().map(|pool| *pool == PoolId::ALL).collect();
    let mut table = Table { name: writer.say("sheet_pools"), caption: caption.clone(), is_sum, ..Table::default() };
    table.add(writer.say("pool"), names.iter().cloned());
    writer.add_count(&mut table, "plot_count", &lines, "n_plots");
    for figure in ["mean", "total"] {
        writer.add_figure(&mut table, None, &Vec::from_iter(lines.iter().copied().map(Some)), figure);
    }
    add_shares(writer, &mut table, &lines, parts);
    let changes = Vec::from_iter(pools.iter().map(|pool| writer.whole(Topic::Change(*pool), "carbon")));
    let period =
        changes.iter().flatten().next().map(|line| writer.language.fill("change_in", &[&writer.period(*line)]));
    writer.add_figure(&mut table, period, &changes, figure(&lines));
    let mut by_size = Vec::from_iter(names.into_iter().zip(lines.iter().copied()).take(parts));
    by_size.sort_by(|(_, a), (_, b)| b.number(figure(&lines)).total_cmp(&a.number(figure(&lines))));
    let (names, parts): (Vec<String>, Vec<ResultRow>) = by_size.into_iter().unzip();
    let chart = chart(writer, [&caption, ""], &names, &parts);
    vec![writer.flagged(table, &lines), Block::Charts(writer.say("chart_pools"), vec![chart])]
}

/// `[10,20)` as `10–20`.
fn class(label: &str) -> String {
    label.replace(">=", "≥").trim_matches(['[', ')']).replace(',', "–")
}

pub(super) fn composition(writer: Writer) -> Vec<Block> {
    let (figures, variable) = (writer.figures, writer.figures.amount(PoolId::LIVE));
    let (mut charts, mut tables) = (Vec::new(), Vec::new());
    for column in ["species", "dbh_cm"] {
        let topic = Topic::Composition(column);
        let mut lines = writer.of_whole(figures.lines(topic, variable));
        if lines.is_empty() {
            continue;
        }
        if column == "species" {
            let figure = figure(&lines);
            lines.sort_by(|a, b| {
                a.text("region").cmp(&b.text("region")).then(b.number(figure).total_cmp(&a.number(figure)))
            });
        }
        let name = |line: &ResultRow| match line.text("species_name") {
            name if !name.is_empty() => name,
            _ if column == "species" => writer.group(*line, column),
            _ => class(&writer.group(*line, column)),
        };
        let (names, caption) = (
            Vec::from_iter(lines.iter().map(name)),
            writer.language.fill(&format!("table_{column}"), &[&figures.year]),
        );
        let showing = if lines.len() > CHARTED_GROUPS { Showing::Folded } else { Showing::Everywhere };
        let mut table =
            Table { showing, ..writer.table(writer.say(&format!("sheet_{column}")), caption.clone(), &lines) };
        table.add(writer.say(column), names.iter().cloned());
        table.add(
            writer.say("code"),
            lines
                .iter()
                .map(|line| if line.text("species_name").is_empty() { String::new() } else { line.text("species") }),
        );
        writer.add_variables(&mut table, topic, &lines, column, &["mean", "total"]);
        if figures.whole.is_some() {
            add_shares(writer, &mut table, &lines, lines.len());
            let charted = lines.len().min(CHARTED_GROUPS);
            charts.push(chart(writer, [&caption, &writer.say(column)], &names[..charted], &lines[..charted]));
        }
        tables.push(writer.flagged(table, &lines));
    }
    let caption =
        writer.language.fill("chart_composition", &[&writer.variable(variable), &figures.year, &CHARTED_GROUPS]);
    (!charts.is_empty()).then_some(Block::Charts(caption, charts)).into_iter().chain(tables).collect()
}
