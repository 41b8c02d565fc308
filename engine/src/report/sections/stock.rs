//! The headline, the provincial tables and the yearly series.

use super::writer::{Writer, figure};
use crate::inventory::{ALL, Schedule};
use crate::report::charts::{self, Bar, COLOURS};
use crate::report::document::{Block, Card, Showing, Value};
use crate::report::figures::{PoolId, Topic};
use crate::report::result_row::ResultRow;
use crate::report::rounding::phrase;
use crate::table::Flag;

/// With more regions than this, the table has them all and the charts only the sum.
const MOST_CHARTS: usize = 60;

pub(super) fn headline(writer: Writer) -> Vec<Block> {
    let figures = writer.figures;
    if figures.whole.is_none() {
        return vec![Block::Omitted(writer.say("omitted_no_whole"))];
    }
    let mut cards = Vec::new();
    let amount =
        Some((figures.first_pool, figures.amount(figures.first_pool))).filter(|(_, amount)| *amount != "carbon");
    for (pool, variable) in amount.into_iter().chain([PoolId::LIVE, PoolId::DEADWOOD].map(|pool| (pool, "carbon"))) {
        let title = format!("{}: {}", writer.pool(pool), writer.variable(variable));
        cards.extend(
            writer
                .whole(Topic::Latest(pool), variable)
                .filter(|line| line.has_figure())
                .map(|line| card(writer, title, line)),
        );
    }
    let change = writer.net_change();
    if let Some((pool, line)) = change {
        // What is not significant gets no direction.
        let title = match (figures.has_carbon, line.is_significant(), line.number("mean") > 0.0) {
            (true, true, true) => writer.language.fill("card_sink", &[&writer.period(line)]),
            (true, true, false) => writer.language.fill("card_source", &[&writer.period(line)]),
            _ => writer.language.fill("card_growth", &[&writer.variable(&line.text("variable")), &writer.period(line)]),
        };
        let mut card = card(writer, title, line);
        card.remarks.insert(0, writer.language.fill("card_gain_positive", &[&writer.pool(pool)]));
        card.remarks.splice(1..1, (!line.is_significant()).then(|| writer.say("card_not_significant")));
        cards.push(card);
    }
    let mut blocks = vec![Block::Cards(cards), Block::Text(writer.bounds())];
    blocks.extend(change.is_none().then(|| Block::Omitted(writer.say("omitted_no_sink"))));
    blocks.extend((!figures.has_carbon).then(|| Block::Omitted(writer.say("omitted_no_factors"))));
    blocks
}

fn card(writer: Writer, title: String, line: ResultRow) -> Card {
    let figure = figure(&[line]);
    let mut remarks = Vec::from_iter((figure == "total").then(|| writer.phrase(line, "mean")));
    if line.number("factor_se") > 0.0 {
        let key = if line.flags().contains(&Flag::FactorUncertaintyPartial) {
            "card_with_some_factors"
        } else {
            "card_with_factors"
        };
        remarks.push(writer.language.fill(
            key,
            &[&phrase([line.number("total"), line.combined_bound()], &writer.unit(line, "total"), writer.language)],
        ));
    }
    remarks.extend(
        Writer::flags_in(&[line])
            .into_iter()
            .filter(|flag| *flag != Flag::BorrowedVariance)
            .map(|flag| flag.meaning(writer.language).to_owned()),
    );
    Card { title, estimate: line.bounded(figure), unit: writer.unit(line, figure), remarks }
}

pub(super) fn provinces(writer: Writer) -> Vec<Block> {
    let mut blocks = Vec::new();
    for pool in writer.figures.pool_ids() {
        let (topic, name) = (Topic::Yearly(pool), writer.pool(pool));
        let lines = writer.latest(topic, writer.figures.variable(pool));
        if lines.is_empty() {
            continue;
        }
        let caption = format!("{name}, {}", writer.figures.year);
        let mut table =
            writer.table(writer.language.fill("sheet_stock", &[&writer.short(pool)]), caption.clone(), &lines);
        if writer.is_minor(pool) {
            table.showing = Showing::Folded;
        }
        writer.add_count(&mut table, "plot_count", &lines, "n_plots");
        writer.add_area(&mut table, &lines);
        writer.add_variables(&mut table, topic, &lines, "", &["mean", "total"]);
        blocks.push(writer.flagged(table, &lines));
        let regions: Vec<ResultRow> = lines.into_iter().filter(|line| !line.is("region", ALL)).collect();
        if pool == writer.figures.first_pool && (2..=MOST_CHARTS).contains(&regions.len()) {
            let chart = |figure: &str| {
                let mut regions = regions.clone();
                // A blank comes last.
                regions.sort_by(|a, b| b.number(figure).max(f64::MIN).total_cmp(&a.number(figure).max(f64::MIN)));
                let names: Vec<String> = regions.iter().map(|line| line.text("region")).collect();
                let bars: Vec<Bar> = regions
                    .iter()
                    .map(|line| Bar {
                        category: line.text("region"),
                        series: String::new(),
                        estimate: line.bounded(figure),
                    })
                    .collect();
                charts::bars(&caption, [&writer.say("region"), &writer.unit(regions[0], figure)], &names, &bars, true)
            };
            let charts = ["mean"]
                .into_iter()
                .chain(Some(figure(&regions)).filter(|figure| *figure == "total"))
                .map(chart)
                .collect();
            blocks.push(Block::Charts(
                writer.language.fill("chart_regions", &[&caption, &writer.variable(writer.figures.variable(pool))]),
                charts,
            ));
        }
    }
    blocks
}

pub(super) fn series(writer: Writer) -> Vec<Block> {
    let mut blocks = Vec::new();
    for (pool, colour) in writer.figures.pool_ids().filter(|pool| *pool != PoolId::ALL).zip(COLOURS.into_iter().cycle())
    {
        let (topic, variable) = (Topic::Yearly(pool), writer.figures.variable(pool));
        let lines = writer.figures.lines(topic, variable);
        let mut regions: Vec<&[ResultRow]> = lines
            .chunk_by(|a, b| a.cell("region") == b.cell("region"))
            .filter(|years| years.len() > 1 && years.iter().any(|line| line.number("n_nonzero") > 0.0))
            .collect();
        regions.sort_by_key(|years| !years[0].is("region", ALL));
        if regions.is_empty() {
            continue;
        }
        let chart = |years: &&[ResultRow]| {
            let figure = figure(years);
            let points: Vec<_> = years.iter().map(|line| (line.number("year"), line.bounded(figure))).collect();
            charts::series(
                &writer.region(years[0]),
                [&writer.say("year"), &writer.unit(years[0], figure)],
                &points,
                colour,
            )
        };
        let charts =
            regions.iter().take(if regions.len() > MOST_CHARTS { 1 } else { MOST_CHARTS }).map(chart).collect();
        let caption = writer.language.fill("chart_series", &[&writer.pool(pool), &writer.variable(variable)]);
        blocks.extend((!writer.is_minor(pool)).then_some(Block::Charts(caption, charts)));
        let name = writer.language.fill("sheet_series", &[&writer.short(pool)]);
        let mut table = writer.table(name, writer.language.fill("table_series", &[&writer.pool(pool)]), &lines);
        table.showing = Showing::Folded;
        table.add(writer.say("year"), lines.iter().map(|line| Value::Label(line.number("year") as i64)));
        writer.add_count(&mut table, "plot_count", &lines, "n_plots");
        writer.add_variables(&mut table, topic, &lines, "", &["mean", "total"]);
        blocks.push(writer.flagged(table, &lines));
    }
    if blocks.is_empty() {
        let why = if writer.figures.schedule == Schedule::Annual { "omitted_one_year" } else { "omitted_one_period" };
        vec![Block::Omitted(writer.language.fill(why, &[&writer.figures.window]))]
    } else {
        blocks
    }
}
