//! The error budget: the official against the cluster error, and sampling against factors.

use super::Writer;
use crate::factors::Factor;
use crate::report::document::{Block, Header, Value};
use crate::report::figures::Topic;
use crate::report::result_row::ResultRow;
use crate::request::Variance;
use crate::table::Flag;

pub(super) fn section(writer: Writer) -> Vec<Block> {
    let headed = |key: &str, block: Block| [Block::Heading(writer.say(key)), block];
    headed("errors_clusters", clusters(writer)).into_iter().chain(headed("errors_factors", factors(writer))).collect()
}

fn clusters(writer: Writer) -> Block {
    let [official, clustered] = [Variance::Plots, Variance::Clusters]
        .map(|unit| writer.figures.lines(Topic::ErrorBy(unit), writer.figures.variable(writer.figures.first_pool)));
    if clustered.is_empty() || official.is_empty() {
        return writer.omitted(Topic::ErrorBy(Variance::Clusters), "cluster_id");
    }
    let figure = if official.iter().all(|line| line.number("total").is_finite()) { "total" } else { "mean" };
    let caption =
        writer.language.fill("table_clusters", &[&writer.pool(writer.figures.first_pool), &writer.figures.year]);
    let mut table = writer.table(writer.say("sheet_clusters"), caption, &official);
    table.add(writer.header(official[0], figure), official.iter().map(|line| Value::estimate(line.bounded(figure))));
    for (key, lines) in [("bound_official", &official), ("bound_clusters", &clustered)] {
        table.add(Header::of_bound(writer.say(key)), lines.iter().map(|line| Value::bound(line.bounded(figure)[1])));
    }
    let se = format!("{figure}_se");
    table.add(
        writer.say("error_ratio"),
        official
            .iter()
            .zip(&clustered)
            .map(|(official, clustered)| Value::Number(clustered.number(&se) / official.number(&se))),
    );
    table.remarks.push(writer.say("clusters_remark"));
    Block::Table(table)
}

fn factors(writer: Writer) -> Block {
    let topic = Topic::Latest(writer.figures.first_pool);
    let mut lines = writer.latest(topic, "carbon");
    lines.retain(|line| line.number("total").is_finite());
    let Some(budget) = writer
        .figures
        .estimates(topic)
        .and_then(|tried| tried.as_ref().ok()?.budget.as_ref())
        .filter(|_| !lines.is_empty())
    else {
        return Block::Omitted(writer.say("omitted_factor_error"));
    };
    if lines
        .iter()
        .all(|line| line.number("factor_se") == 0.0 && !line.flags().contains(&Flag::FactorUncertaintyPartial))
    {
        return Block::Omitted(writer.say("omitted_supplied"));
    }
    let shares = Writer::beside(&lines, ResultRow::all(budget).collect(), &["region", "year", "variable"]);
    let caption =
        writer.language.fill("table_factor_error", &[&writer.pool(writer.figures.first_pool), &writer.figures.year]);
    let mut table = writer.table(writer.say("sheet_factor_error"), caption, &lines);
    writer.add_figure(&mut table, None, &lines.iter().copied().map(Some).collect::<Vec<_>>(), "total");
    table.add(
        Header::of_bound(writer.say("with_factors")),
        lines.iter().map(|line| Value::bound(line.combined_bound())),
    );
    let share = |column: String| -> Vec<f64> {
        shares.iter().map(|line| line.map_or(f64::NAN, |line| line.number(&column))).collect()
    };
    let mut unstated = Vec::new();
    for part in ["sampling"].into_iter().chain(Factor::UNCERTAIN.map(Factor::name)) {
        let percents = share(format!("{part}_pct"));
        if percents.iter().any(|percent| *percent > 0.0) {
            table.add(format!("{} (%)", writer.say(part)), percents.into_iter().map(Value::Number));
        }
        unstated.extend(
            share(format!("unstated_{part}_pct"))
                .last()
                .filter(|percent| **percent > 0.0)
                .map(|percent| format!("{} {percent:.1}%", writer.say(part))),
        );
    }
    table.remarks.push(writer.say("factor_error_remark"));
    let region = lines.last().map(|line| writer.region(*line)).unwrap_or_default();
    table.remarks.extend(
        (!unstated.is_empty()).then(|| writer.language.fill("unstated_remark", &[&region, &unstated.join(", ")])),
    );
    Block::Table(table)
}
