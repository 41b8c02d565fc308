//! Charts, as marks for a template to draw.

use serde::Serialize;
use unicode_width::UnicodeWidthStr;

use crate::diagnose::wording::separated;

/// From the palette of Okabe and Ito, which colour-blind readers can tell apart.
pub(super) const COLOURS: [&str; 5] = ["#0072B2", "#E69F00", "#009E73", "#CC79A7", "#56B4E9"];
/// The width of one cell of text, in the charts' own units.
const LETTER: f64 = 6.4;

/// Round ticks around some values, and where they fall between two positions.
struct Scale {
    ticks: Vec<f64>,
    step: f64,
    from: f64,
    to: f64,
}

impl Scale {
    /// Always holds zero, so that lengths can be compared.
    fn new(estimates: impl Iterator<Item = [f64; 2]>, from: f64, to: f64) -> Self {
        let ends = estimates.flat_map(|[value, bound]| [value, value - bound, value + bound]);
        let (low, high) = ends.fold((0.0, 0.0), |(low, high): (f64, f64), end| (low.min(end), high.max(end)));
        let span = if high > low { high - low } else { 1.0 };
        let power = 10_f64.powf((span / 5.0).log10().floor());
        let step = [1.0, 2.0, 5.0, 10.0]
            .into_iter()
            .map(|times| times * power)
            .find(|step| span / step <= 5.0)
            .unwrap_or(span);
        let (first, last) = ((low / step).floor() as i64, ((low + span) / step).ceil() as i64);
        Self { ticks: (first..=last).map(|tick| tick as f64 * step).collect(), step, from, to }
    }

    fn at(&self, value: f64) -> f64 {
        let (low, high) = (self.ticks[0], self.ticks[self.ticks.len() - 1]);
        self.from + (self.to - self.from) * (value - low) / (high - low)
    }

    /// What the labels are counted in: one, a thousand, a million or a billion.
    fn magnitude(&self) -> f64 {
        let largest = self.ticks.iter().fold(0.0, |largest, tick| tick.abs().max(largest));
        [1e9, 1e6, 1e3].into_iter().find(|magnitude| largest >= 2.0 * magnitude).unwrap_or(1.0)
    }

    fn label(&self, tick: f64) -> String {
        separated(tick / self.magnitude(), (-(self.step / self.magnitude()).log10().floor()).max(0.0) as usize)
    }

    fn title(&self, unit: &str) -> String {
        let power = [(1e3, "10³ "), (1e6, "10⁶ "), (1e9, "10⁹ ")]
            .into_iter()
            .find(|(magnitude, _)| *magnitude == self.magnitude());
        format!("{}{unit}", power.map_or("", |(_, power)| power))
    }
}

#[derive(Serialize)]
#[serde(tag = "kind")]
enum Mark {
    Line { ends: [f64; 4], class: &'static str },
    Text { x: f64, y: f64, class: &'static str, text: String },
    UprightText { x: f64, y: f64, text: String },
    Bar { x: f64, y: f64, width: f64, height: f64, colour: &'static str },
    Band { corners: Vec<[f64; 2]>, colour: &'static str },
    Curve { corners: Vec<[f64; 2]>, colour: &'static str },
}

#[derive(Serialize)]
pub(super) struct Chart {
    width: u32,
    height: u32,
    class: &'static str,
    title: String,
    marks: Vec<Mark>,
}

impl Chart {
    fn new(width: f64, height: f64, class: &'static str, title: &str) -> Self {
        Self { width: width as u32, height: height as u32, class, title: title.to_owned(), marks: Vec::new() }
    }

    fn line(&mut self, ends: [f64; 4], class: &'static str) {
        self.marks.push(Mark::Line { ends, class });
    }

    fn text(&mut self, [x, y]: [f64; 2], class: &'static str, text: &str) {
        self.marks.push(Mark::Text { x, y, class, text: text.to_owned() });
    }

    fn upright_text(&mut self, [x, y]: [f64; 2], text: &str) {
        self.marks.push(Mark::UprightText { x, y, text: text.to_owned() });
    }

    fn bar(&mut self, [x, y, width, height]: [f64; 4], colour: &'static str) {
        self.marks.push(Mark::Bar { x, y, width, height, colour });
    }
}

/// The table beside a chart has the whole name.
fn shortened(label: &str, cells: usize) -> String {
    let mut kept = label.to_owned();
    while kept.width() > cells {
        kept.pop();
    }
    if kept.len() < label.len() { kept + "…" } else { kept }
}

/// EstimateTable by year, with a band for their bounds. There are at least two.
pub(super) fn series(
    title: &str,
    [x_title, unit]: [&str; 2],
    points: &[(f64, [f64; 2])],
    colour: &'static str,
) -> Chart {
    let (left, right, top, bottom) = (52.0, 284.0, 26.0, 152.0);
    let mut chart = Chart::new(300.0, 190.0, "series", title);
    let y = Scale::new(points.iter().map(|(_, estimate)| *estimate), bottom, top);
    let (first, last) = (points[0].0, points[points.len() - 1].0);
    let x = |year: f64| left + (right - left) * (year - first) / (last - first).max(1.0);
    for &tick in &y.ticks {
        chart.line([left, y.at(tick), right, y.at(tick)], if tick == 0.0 { "axis" } else { "grid" });
        chart.text([left - 5.0, y.at(tick) + 4.0], "end", &y.label(tick));
    }
    for year in (first as i32..=last as i32).rev().step_by(((last - first) / 5.0).ceil().max(1.0) as usize) {
        chart.line([x(year.into()), bottom, x(year.into()), bottom + 4.0], "axis");
        chart.text([x(year.into()), bottom + 16.0], "middle", &year.to_string());
    }
    let edge = |side: f64| {
        points
            .iter()
            .map(move |(year, [value, bound])| (*year, if side == 0.0 { *value } else { value + side * bound }))
            .filter(|(_, value)| value.is_finite())
    };
    let corner = |(year, value): (f64, f64)| [x(year), y.at(value)];
    chart.marks.push(Mark::Band { corners: edge(1.0).chain(edge(-1.0).rev()).map(corner).collect(), colour });
    chart.marks.push(Mark::Curve { corners: edge(0.0).map(corner).collect(), colour });
    chart.text([left, 14.0], "name", &shortened(title, 30));
    chart.text([(left + right) / 2.0, bottom + 32.0], "middle", x_title);
    chart.upright_text([12.0, (top + bottom) / 2.0], &y.title(unit));
    chart
}

/// One estimate of a bar chart.
pub(super) struct Bar {
    pub(super) category: String,
    pub(super) series: String,
    pub(super) estimate: [f64; 2],
}

/// Horizontal bars with whiskers for their bounds. They come series by series, and of many series
/// the last few are drawn.
pub(super) fn bars(title: &str, [category_title, unit]: [&str; 2], categories: &[String], bars: &[Bar]) -> Chart {
    let mut series: Vec<&String> = bars.iter().map(|bar| &bar.series).collect();
    series.dedup();
    let series = &series[series.len().saturating_sub(COLOURS.len())..];
    let label_cells = categories.iter().map(|category| category.width()).max().unwrap_or_default().min(20);
    let (left, right, thickness) = (34.0 + LETTER * label_cells as f64, 404.0, 12.0);
    let per_row = (380.0
        / (24.0 + LETTER * series.iter().map(|name| name.width().min(24)).max().unwrap_or_default() as f64))
        .floor()
        .max(1.0) as usize;
    let (top, band) = (
        8.0 + if series.len() > 1 { 17.0 * series.len().div_ceil(per_row) as f64 } else { 0.0 },
        thickness * series.len() as f64 + 8.0,
    );
    let bottom = top + band * categories.len() as f64;
    let mut chart = Chart::new(420.0, bottom + 38.0, "bars", title);
    let x = Scale::new(bars.iter().filter(|bar| series.contains(&&bar.series)).map(|bar| bar.estimate), left, right);
    for &tick in &x.ticks {
        chart.line([x.at(tick), top, x.at(tick), bottom], if tick == 0.0 { "axis" } else { "grid" });
        chart.text([x.at(tick), bottom + 14.0], "middle", &x.label(tick));
    }
    for (at, name) in series.iter().enumerate().filter(|_| series.len() > 1) {
        let corner = [34.0 + 380.0 / per_row as f64 * (at % per_row) as f64, 4.0 + 17.0 * (at / per_row) as f64];
        chart.bar([corner[0], corner[1], 10.0, 10.0], COLOURS[at]);
        chart.text([corner[0] + 14.0, corner[1] + 9.0], "start", &shortened(name, 24));
    }
    for (row, category) in categories.iter().enumerate() {
        chart.text([left - 6.0, top + band * (row as f64 + 0.5) + 4.0], "end", &shortened(category, 20));
        for bar in bars.iter().filter(|bar| bar.category == *category && bar.estimate[0].is_finite()) {
            let Some(at) = series.iter().position(|name| **name == bar.series) else { continue };
            let ([value, bound], y) = (bar.estimate, top + band * row as f64 + 4.0 + thickness * at as f64);
            chart.bar([x.at(value.min(0.0)), y, (x.at(value) - x.at(0.0)).abs(), thickness - 1.0], COLOURS[at]);
            if bound.is_finite() {
                chart.line([x.at(value - bound), y + 5.5, x.at(value + bound), y + 5.5], "whisker");
                [value - bound, value + bound]
                    .into_iter()
                    .for_each(|end| chart.line([x.at(end), y + 3.0, x.at(end), y + 8.0], "whisker"));
            }
        }
    }
    chart.text([(left + right) / 2.0, bottom + 31.0], "middle", &x.title(unit));
    chart.upright_text([12.0, (top + bottom) / 2.0], category_title);
    chart
}
