//! Stock per hectare and change, on the regions' shapes.

use super::Writer;
use crate::report::charts::{self, Legend, Patch};
use crate::report::document::Block;
use crate::report::figures::Topic;
use crate::report::result_row::ResultRow;

pub(super) fn section(writer: Writer) -> Vec<Block> {
    let (figures, pool) = (writer.figures, writer.figures.first_pool);
    let Some(shapes) = &figures.shapes else { return Vec::new() };
    let variable = figures.variable(pool);
    let chart = |topic: Topic| {
        let (lines, is_change) = (writer.latest(topic, variable), topic == Topic::Change(pool));
        let (first, no_estimate) = (*lines.first()?, writer.say("map_no_estimate"));
        let patch = |name: &String| {
            let line: Option<ResultRow> =
                lines.iter().copied().find(|line| line.is("region", name) && line.number("mean").is_finite());
            Patch {
                name: name.clone(),
                value: line.map_or(f64::NAN, |line| line.number("mean")),
                title: format!(
                    "{name}: {}",
                    line.map_or_else(|| no_estimate.clone(), |line| writer.phrase(line, "mean"))
                ),
                is_hatched: is_change && line.is_some_and(|line| !line.is_significant()),
            }
        };
        let title = match is_change {
            true => writer.language.fill("map_change", &[&writer.period(first)]),
            false => writer.language.fill("map_stock", &[&figures.year]),
        };
        let legend = Legend {
            unit: &writer.unit(first, "mean"),
            hatched: &writer.say("map_hatched"),
            no_estimate: &no_estimate,
            is_change,
        };
        Some(charts::map(&title, &shapes.outlines, &Vec::from_iter(shapes.names.iter().map(patch)), &legend))
    };
    let caption = format!("{}: {}", writer.pool(pool), writer.variable(variable));
    let maps =
        Block::Charts(caption, [Topic::Yearly(pool), Topic::Change(pool)].into_iter().filter_map(chart).collect());
    let lacking = (!shapes.lacking.is_empty())
        .then(|| Block::Omitted(writer.language.fill("map_lacking", &[&shapes.lacking.join(", ")])));
    [maps].into_iter().chain(lacking).collect()
}
