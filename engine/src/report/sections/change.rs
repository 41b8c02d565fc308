//! Change between cycles, and the same laid out for greenhouse-gas reporting.

use super::Writer;
use super::deadwood::bar_chart;
use crate::diagnose::wording::separated;
use crate::report::document::{Block, Table, Value};
use crate::report::figures::PoolId;
use crate::report::figures::Topic;
use crate::report::result_row::ResultRow;

pub(super) fn section(writer: Writer) -> Vec<Block> {
    let figures = writer.figures;
    let mut blocks = Vec::new();
    for pool in figures.pool_ids() {
        let lines = figures.lines(Topic::Change(pool), figures.variable(pool));
        if lines.is_empty() {
            continue;
        }
        let name = writer.language.fill("sheet_change", &[&writer.short(pool)]);
        let mut table = writer.table(name, writer.language.fill("table_change", &[&writer.pool(pool)]), &lines);
        table.add(writer.say("period"), lines.iter().map(|line| writer.period(*line)));
        add_outcome(writer, &mut table, &lines, &["mean", "total"]);
        // With both pools' own tables above it, their sum is in the greenhouse-gas table too.
        table.is_folded = pool == PoolId::ALL && figures.has_carbon;
        let pairings = figures.estimates(Topic::Change(pool)).into_iter().flat_map(|estimates| &estimates.pairings);
        for pairing in pairings
            .filter(|pairing| pairing.pool == figures.pools[&pool].name && i64::from(pairing.years[1]) <= figures.year)
        {
            let [paired, entered, left, relocated] = [pairing.paired, pairing.entered, pairing.left, pairing.relocated]
                .map(|count| separated(count as f64, 0));
            table.remarks.push(
                writer
                    .language
                    .fill("pairing", &[&pairing.years[0], &pairing.years[1], &paired, &entered, &left, &relocated]),
            );
        }
        blocks.push(writer.flagged(table, &lines));
    }
    if blocks.is_empty() {
        return vec![writer.omitted(Topic::Change(figures.first_pool), "")];
    }
    blocks.insert(0, Block::Text(writer.say("change_intro")));
    blocks.push(Block::Heading(writer.say("by_treated")));
    let before = blocks.len();
    for pool in [PoolId::LIVE, PoolId::DEADWOOD] {
        let lines = writer.of_whole(figures.lines(Topic::ChangeByTreatment(pool), figures.variable(pool)));
        if lines.is_empty() {
            continue;
        }
        let caption = writer.language.fill("table_treated", &[&writer.pool(pool)]);
        let mut table =
            writer.table(writer.language.fill("sheet_treated", &[&writer.short(pool)]), caption.clone(), &lines);
        table.add(writer.say("period"), lines.iter().map(|line| writer.period(*line)));
        table.add(writer.say("treated"), lines.iter().map(|line| writer.group(*line, "treated")));
        add_outcome(writer, &mut table, &lines, &["mean"]);
        blocks.push(writer.flagged(table, &lines));
        blocks.extend(
            (pool == PoolId::DEADWOOD && figures.whole.is_some())
                .then(|| Block::Charts(writer.say("chart_treated"), vec![bar_chart(writer, &lines, "treated")])),
        );
    }
    blocks.extend(
        (blocks.len() == before).then(|| writer.omitted(Topic::ChangeByTreatment(figures.first_pool), "treated")),
    );
    blocks
}

fn add_outcome(writer: Writer, table: &mut Table, lines: &[ResultRow], figures: &[&str]) {
    writer.add_count(table, "gained", lines, "n_up");
    writer.add_count(table, "lost", lines, "n_down");
    let estimates: Vec<Option<ResultRow>> = lines.iter().copied().map(Some).collect();
    figures.iter().for_each(|figure| writer.add_figure(table, None, &estimates, figure));
    table.add(writer.say("significant"), lines.iter().map(|line| writer.group(*line, "significant")));
}

/// As in the reporting tables for forest land remaining forest land, where a removal is negative.
pub(super) fn greenhouse_gas(writer: Writer) -> Vec<Block> {
    let figures = writer.figures;
    let mut lines = figures.lines(Topic::Change(figures.first_pool), "carbon");
    lines.retain(|line| line.number("total").is_finite());
    if lines.is_empty() {
        return vec![Block::Omitted(writer.say("omitted_greenhouse_gas"))];
    }
    lines.sort_by_key(|line| std::cmp::Reverse(line.number("year") as i64));
    let of = |pool: PoolId, variable: &str| {
        Writer::beside(&lines, figures.lines(Topic::Change(pool), variable), &["region", "cycle"])
    };
    let net_pool = if of(PoolId::ALL, "co2").iter().any(Option::is_some) { PoolId::ALL } else { figures.first_pool };
    let mut table = writer.table(writer.say("sheet_greenhouse_gas"), writer.say("table_greenhouse_gas"), &lines);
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
    let flagged: Vec<ResultRow> = net.iter().zip(&lines).map(|(net, line)| net.unwrap_or(*line)).collect();
    vec![writer.flagged(table, &flagged)]
}
