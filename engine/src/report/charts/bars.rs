//! Horizontal bars: side by side, or each starting where the last one ended.

use unicode_width::UnicodeWidthStr;

use super::chart::{COLOURS, Chart, LETTER, shortened};
use super::scale::Scale;

const RIGHT: f64 = 404.0;
const THICKNESS: f64 = 12.0;
const LABEL_CELLS: usize = 24;

/// One estimate of a bar chart.
pub(in crate::report) struct Bar {
    pub(in crate::report) category: String,
    pub(in crate::report) series: String,
    pub(in crate::report) estimate: [f64; 2],
}

/// Where the bars' room begins, beside their labels.
fn left_edge(categories: &[String]) -> f64 {
    34.0 + LETTER * categories.iter().map(|category| category.width()).max().unwrap_or_default().min(LABEL_CELLS) as f64
}

/// The axes and the labels, with a band of some height for each category.
fn frame(
    title: &str,
    [category_title, unit]: [&str; 2],
    categories: &[String],
    x: &Scale,
    [top, band]: [f64; 2],
) -> Chart {
    let (left, bottom) = (left_edge(categories), top + band * categories.len() as f64);
    let mut chart = Chart::new(420.0, bottom + 38.0, "bars", title);
    for &tick in &x.ticks {
        chart.line([x.at(tick), top, x.at(tick), bottom], if tick == 0.0 { "axis" } else { "grid" });
        chart.text([x.at(tick), bottom + 14.0], "middle", &x.label(tick));
    }
    for (row, category) in categories.iter().enumerate() {
        chart.text([left - 6.0, top + band * (row as f64 + 0.5) + 4.0], "end", &shortened(category, LABEL_CELLS));
    }
    chart.text([(left + RIGHT) / 2.0, bottom + 31.0], "middle", &x.title(unit));
    chart.upright_text([12.0, (top + bottom) / 2.0], category_title);
    chart
}

/// A bar from `start`, with a whisker for its bound around its other end.
fn draw(chart: &mut Chart, x: &Scale, y: f64, start: f64, [value, bound]: [f64; 2], colour: &'static str) {
    let end = start + value;
    chart.bar([x.at(start.min(end)), y, (x.at(end) - x.at(start)).abs(), THICKNESS - 1.0], colour);
    if bound.is_finite() {
        let ends = [x.at(end - bound), x.at(end + bound)];
        chart.line([ends[0], y + 5.5, ends[1], y + 5.5], "whisker");
        ends.into_iter().for_each(|end| chart.line([end, y + 3.0, end, y + 8.0], "whisker"));
    }
}

/// The bars come series by series, and of many series the last few are drawn.
pub(in crate::report) fn bars(
    title: &str,
    axes: [&str; 2],
    categories: &[String],
    bars: &[Bar],
    is_stock: bool,
) -> Chart {
    let mut series: Vec<&String> = bars.iter().map(|bar| &bar.series).collect();
    series.dedup();
    let series = &series[series.len().saturating_sub(COLOURS.len())..];
    let widest = series.iter().map(|name| name.width().min(LABEL_CELLS)).max().unwrap_or_default();
    let per_row = (380.0 / (24.0 + LETTER * widest as f64)).floor().max(1.0) as usize;
    let top = 8.0 + if series.len() > 1 { 17.0 * series.len().div_ceil(per_row) as f64 } else { 0.0 };
    let band = THICKNESS * series.len() as f64 + 8.0;
    let drawn = bars.iter().filter(|bar| series.contains(&&bar.series) && bar.estimate[0].is_finite());
    let x = Scale::new(drawn.clone().map(|bar| bar.estimate), is_stock, left_edge(categories), RIGHT);
    let mut chart = frame(title, axes, categories, &x, [top, band]);
    for (at, name) in series.iter().enumerate().filter(|_| series.len() > 1) {
        let corner = [34.0 + 380.0 / per_row as f64 * (at % per_row) as f64, 4.0 + 17.0 * (at / per_row) as f64];
        chart.bar([corner[0], corner[1], 10.0, 10.0], COLOURS[at]);
        chart.text([corner[0] + 14.0, corner[1] + 9.0], "start", &shortened(name, LABEL_CELLS));
    }
    let mut taken = Vec::new();
    for bar in drawn {
        // Two categories may share a name.
        let row =
            (0..categories.len()).find(|&row| categories[row] == bar.category && !taken.contains(&(row, &bar.series)));
        taken.extend(row.map(|row| (row, &bar.series)));
        if let Some((row, at)) = row.zip(series.iter().position(|name| **name == bar.series)) {
            draw(&mut chart, &x, top + band * row as f64 + 4.0 + THICKNESS * at as f64, 0.0, bar.estimate, COLOURS[at]);
        }
    }
    chart
}

/// The last step is the sum of the others, and starts from zero again.
pub(in crate::report) fn waterfall(title: &str, unit: &str, steps: &[(String, [f64; 2])]) -> Chart {
    let (categories, band) = (Vec::from_iter(steps.iter().map(|(name, _)| name.clone())), THICKNESS + 10.0);
    let start = |row: usize| steps[..row % (steps.len() - 1).max(1)].iter().map(|(_, [value, _])| value).sum::<f64>();
    let ends = steps.iter().enumerate().map(|(row, (_, [value, bound]))| [start(row) + value, *bound]);
    let x = Scale::new(ends, false, left_edge(&categories), RIGHT);
    let mut chart = frame(title, ["", unit], &categories, &x, [8.0, band]);
    for (row, (_, estimate)) in steps.iter().enumerate() {
        let (y, is_sum) = (13.0 + band * row as f64, row + 1 == steps.len());
        let colour = if is_sum { COLOURS[2] } else { COLOURS[usize::from(estimate[0] < 0.0)] };
        draw(&mut chart, &x, y, start(row), *estimate, colour);
        if !is_sum {
            let end = x.at(start(row) + estimate[0]);
            chart.line([end, y + THICKNESS - 1.0, end, y + band], "axis");
        }
    }
    chart
}
