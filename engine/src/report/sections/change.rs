//! Change between cycles, and its components.

use super::deadwood::bar_chart;
use super::writer::{Writer, figure};
use crate::report::charts;
use crate::report::document::{Block, Showing, Table};
use crate::report::figures::{PoolId, Topic};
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
        if writer.is_minor(pool) || (pool == PoolId::ALL && figures.has_carbon) {
            table.showing = Showing::Folded;
        }
        let pairings =
            figures.estimates(Topic::Change(pool)).into_iter().flatten().flat_map(|estimates| &estimates.pairings);
        for pairing in pairings.filter(|pairing| {
            pairing.pool == figures.pools[&pool].name && i64::from(pairing.periods.later.year) <= figures.year
        }) {
            table.remarks.push(writer.finding(&pairing.note(vec![pairing.pool.clone()])));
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

pub(super) fn components(writer: Writer) -> Vec<Block> {
    let (figures, topic) = (writer.figures, Topic::Components);
    let lines = figures.lines(topic, figures.variable(PoolId::LIVE));
    if lines.is_empty() {
        return figures.estimates(topic).map(|_| writer.omitted(topic, "")).into_iter().collect();
    }
    let latest = writer.of_whole(writer.latest(topic, figures.variable(PoolId::LIVE)));
    let table = |caption: String, lines: &[ResultRow], showing: Showing| {
        let mut table = Table { showing, ..writer.table(writer.say("sheet_components"), caption, lines) };
        table.is_sum = lines.iter().map(|line| line.is("component", "net")).collect();
        // On a page, the chart above has said for which region and period.
        if showing == Showing::PageOnly {
            table.columns.clear();
        } else {
            table.add(writer.say("period"), lines.iter().map(|line| writer.period(*line)));
        }
        table.add(writer.say("component"), lines.iter().map(|line| writer.group(*line, "component")));
        writer.add_variables(&mut table, topic, lines, "component", &["mean", "total"]);
        writer.flagged(table, lines)
    };
    let mut blocks = vec![Block::Text(writer.say("components_intro"))];
    if figures.whole.is_some() && !latest.is_empty() {
        let caption = writer.language.fill("chart_components", &[&writer.period(latest[0])]);
        let chart = |variable: &String| {
            let steps = writer.of_whole(writer.latest(topic, variable));
            let (figure, first) = (figure(&steps), *steps.first()?);
            let steps =
                Vec::from_iter(steps.iter().map(|line| (writer.group(*line, "component"), line.bounded(figure))));
            let is_known = steps.iter().all(|(_, [value, _])| value.is_finite());
            is_known.then(|| {
                charts::waterfall(&writer.header(first, figure).to_string(), &writer.unit(first, figure), &steps)
            })
        };
        blocks.push(Block::Charts(caption, writer.variables(topic).iter().filter_map(chart).collect()));
        blocks.extend(
            (latest.len() < lines.len()).then(|| table(writer.say("table_components"), &latest, Showing::PageOnly)),
        );
    }
    let showing = if latest.len() < lines.len() { Showing::Folded } else { Showing::Everywhere };
    blocks.push(table(writer.say("table_all_components"), &lines, showing));
    blocks
}
