//! Regions coloured by class, with a legend.

use unicode_width::UnicodeWidthStr;

use super::chart::{Chart, LETTER, Mark, shortened};
use super::outline::{Outlines, SIDE};
use super::scale::Scale;

/// ColorBrewer's YlGnBu and BrBG, by Cynthia Brewer, which colour-blind readers can tell apart.
const AMOUNTS: [&str; 7] = ["#ffffcc", "#c7e9b4", "#7fcdbb", "#41b6c4", "#1d91c0", "#225ea8", "#0c2c84"];
const GAINS: [&str; 3] = ["#c7eae5", "#5ab4ac", "#01665e"];
const LOSSES: [&str; 3] = ["#f6e8c3", "#d8b365", "#8c510a"];
const NO_ESTIMATE: &str = "#d9d9d9";

/// What is shown in one of the outlines.
pub(in crate::report) struct Patch {
    pub(in crate::report) name: String,
    /// NaN where there is none.
    pub(in crate::report) value: f64,
    pub(in crate::report) title: String,
    pub(in crate::report) is_hatched: bool,
}

pub(in crate::report) struct Legend<'a> {
    pub(in crate::report) unit: &'a str,
    pub(in crate::report) hatched: &'a str,
    pub(in crate::report) no_estimate: &'a str,
    pub(in crate::report) is_change: bool,
}

/// The limits of the classes, and each one's colour. Those of a change lie evenly around zero.
fn classes(values: impl Iterator<Item = f64> + Clone, is_change: bool) -> (Scale, Vec<&'static str>) {
    let (from, to) = (40.0, SIDE - 20.0);
    let largest = values.clone().map(f64::abs).fold(0.0, f64::max);
    let scale = match is_change {
        true => Scale::around(
            [-1.0, 1.0].map(|side| side * if largest > 0.0 { largest } else { 1.0 }).into_iter(),
            from,
            to,
        ),
        false => Scale::around(values.chain([largest]), from, to),
    };
    let (count, losses) = (scale.ticks.len() - 1, scale.ticks.iter().filter(|tick| **tick < 0.0).count());
    let colour = |class: usize| match is_change {
        true if class < losses => LOSSES[(losses - 1 - class).min(2)],
        true => GAINS[(class - losses).min(2)],
        false => AMOUNTS[class * (AMOUNTS.len() - 1) / count.max(2).saturating_sub(1)],
    };
    let colours = (0..count).map(colour).collect();
    (scale, colours)
}

/// There is a patch for each outline.
pub(in crate::report) fn map(title: &str, outlines: &Outlines, patches: &[Patch], legend: &Legend) -> Chart {
    let values = patches.iter().map(|patch| patch.value).filter(|value| value.is_finite());
    let ((scale, colours), top) = (classes(values, legend.is_change), outlines.size[1] + 36.0);
    let mut chart = Chart::new(SIDE + 20.0, top + 68.0, "map", title);
    chart.text([10.0, 14.0], "name", &shortened(title, 56));
    for (at, Patch { value, title, is_hatched, .. }) in patches.iter().enumerate() {
        let class = scale.ticks[1..colours.len()].iter().filter(|limit| value >= limit).count();
        let colour = if value.is_finite() { colours[class] } else { NO_ESTIMATE };
        chart.marks.push(Mark::Area { path: outlines.path(at), colour, is_hatched: *is_hatched, title: title.clone() });
    }
    label(&mut chart, outlines, patches);
    for (limits, colour) in scale.ticks.windows(2).zip(colours) {
        chart.bar([scale.at(limits[0]), top, scale.at(limits[1]) - scale.at(limits[0]), 12.0], colour);
    }
    scale.ticks.iter().for_each(|&tick| chart.text([scale.at(tick), top + 25.0], "middle", &scale.label(tick)));
    chart.text([SIDE / 2.0 + 10.0, top + 40.0], "middle", &scale.title(legend.unit));
    let keys = [
        (patches.iter().any(|patch| patch.is_hatched), "url(#hatch)", legend.hatched),
        (patches.iter().any(|patch| !patch.value.is_finite()), NO_ESTIMATE, legend.no_estimate),
    ];
    for ((_, colour, meaning), x) in keys.into_iter().filter(|(is_used, ..)| *is_used).zip([40.0, 220.0]) {
        chart.bar([x, top + 49.0, 24.0, 13.0], colour);
        chart.text([x + 30.0, top + 60.0], "start", meaning);
    }
    chart
}

/// Names the roomiest regions first, and leaves out a name that would cover another or dwarf its region.
fn label(chart: &mut Chart, outlines: &Outlines, patches: &[Patch]) {
    let mut places: Vec<_> = patches
        .iter()
        .enumerate()
        .filter_map(|(at, patch)| Some((outlines.middle(at)?, shortened(&patch.name, 20))))
        .collect();
    places.sort_by(|a, b| b.0.1.total_cmp(&a.0.1));
    let mut taken: Vec<([f64; 2], f64)> = Vec::new();
    for (([x, y], room), name) in places {
        let half = LETTER * name.width() as f64 / 2.0;
        let x = x.clamp(half, SIDE + 20.0 - half);
        if 3.0 * room > half
            && taken
                .iter()
                .all(|(other, its_half)| (other[0] - x).abs() > half + its_half || (other[1] - y).abs() > 13.0)
        {
            taken.push(([x, y], half));
            chart.text([x, y + 4.0], "middle place", &name);
        }
    }
}
