use super::chart::{Chart, Mark, shortened};
use super::scale::Scale;

/// Stocks by year, with a band for their bounds. There are at least two.
pub(in crate::report) fn series(
    title: &str,
    [x_title, unit]: [&str; 2],
    points: &[(f64, [f64; 2])],
    colour: &'static str,
) -> Chart {
    let (left, right, top, bottom) = (52.0, 284.0, 26.0, 152.0);
    let mut chart = Chart::new(300.0, 190.0, "series", title);
    let y = Scale::new(points.iter().map(|(_, estimate)| *estimate), true, bottom, top);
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
