//! Dead wood by cycle, decay class, age class and position (Moon and Yim 2021, Tables 4 to 6).

use super::Writer;
use crate::read::cell::natural_order;
use crate::report::charts::{self, Bar, Chart};
use crate::report::document::Block;
use crate::report::figures::{PoolId, Topic};
use crate::report::result_row::ResultRow;
use crate::table::Cell;

pub(super) fn section(writer: Writer) -> Vec<Block> {
    let lines = writer.of_whole(writer.figures.lines(Topic::DeadwoodByCycle, writer.figures.amount(PoolId::DEADWOOD)));
    if lines.is_empty() {
        return vec![writer.omitted(Topic::DeadwoodByCycle, "")];
    }
    let mut table = writer.table(writer.say("sheet_deadwood"), writer.say("table_deadwood"), &lines);
    table.add(writer.say("cycle"), lines.iter().map(|line| writer.period(*line)));
    writer.add_count(&mut table, "plot_count", &lines, "n_plots");
    writer.add_variables(&mut table, Topic::DeadwoodByCycle, &lines, "", &["mean", "total"]);
    let mut blocks = vec![writer.flagged(table, &lines)];
    for column in ["decay_class", "age_class", "position"] {
        blocks.push(Block::Heading(writer.say(&format!("by_{column}"))));
        blocks.extend(breakdown(writer, column));
    }
    blocks
}

fn breakdown(writer: Writer, column: &'static str) -> Vec<Block> {
    let topic = Topic::DeadwoodBy(column);
    let lines = writer.of_whole(writer.figures.lines(topic, writer.figures.amount(PoolId::DEADWOOD)));
    if lines.is_empty() {
        return vec![writer.omitted(topic, column)];
    }
    let mut blocks = Vec::new();
    if writer.figures.whole.is_some() {
        let chart =
            |variable: &String| bar_chart(writer, &writer.of_whole(writer.figures.lines(topic, variable)), column);
        blocks.push(Block::Charts(
            writer.language.fill("chart_deadwood", &[&writer.say(column)]),
            writer.variables(topic).iter().map(chart).collect(),
        ));
    }
    let mut table =
        writer.table(writer.say(&format!("sheet_{column}")), writer.say(&format!("table_{column}")), &lines);
    table.add(writer.say("cycle"), lines.iter().map(|line| writer.period(*line)));
    table.add(writer.say(column), lines.iter().map(|line| writer.group(*line, column)));
    if column == "age_class" {
        let stems =
            Writer::beside(&lines, writer.figures.lines(Topic::StemsByAge, "stems"), &["region", "cycle", column]);
        writer.add_figure(&mut table, Some(writer.pool(PoolId::LIVE)), &stems, "mean");
    }
    writer.add_variables(&mut table, topic, &lines, column, &["mean"]);
    blocks.push(writer.flagged(table, &lines));
    blocks
}

/// Groups down the side, in their own order, with a bar for each period.
pub(super) fn bar_chart(writer: Writer, lines: &[ResultRow], column: &str) -> Chart {
    let mut groups: Vec<String> = lines.iter().map(|line| line.text(column)).collect();
    groups.sort_by(|a, b| a.is_empty().cmp(&b.is_empty()).then_with(|| natural_order(a, b)));
    groups.dedup();
    let label =
        |group: &String| lines.iter().find(|line| line.text(column) == *group).map(|line| writer.group(*line, column));
    let categories: Vec<String> = groups.iter().filter_map(label).collect();
    let bars: Vec<Bar> = lines
        .iter()
        .map(|line| Bar {
            category: writer.group(*line, column),
            series: writer.period(*line),
            estimate: line.bounded("mean"),
        })
        .collect();
    charts::bars(
        &writer.header(lines[0], "mean").to_string(),
        [&writer.say(column), &writer.header(lines[0], "mean").to_string()],
        &categories,
        &bars,
        lines[0].cell("from_year") == Cell::Blank,
    )
}
