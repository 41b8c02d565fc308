//! Arithmetic on plot values that are listed only where they occur.

use crate::estimate::design::PlotValues;

/// Plots are added in their order.
#[inline]
pub(super) fn add(values: &mut Vec<(u32, f64)>, plot: u32, value: f64) {
    match values.last_mut() {
        Some((last, sum)) if *last == plot => *sum += value,
        _ => values.push((plot, value)),
    }
}

/// Adds up the neighbours that are of one plot.
pub(super) fn summed(mut values: Vec<(u32, f64)>) -> Vec<(u32, f64)> {
    values.dedup_by(|(plot, value), (kept, sum)| {
        if plot == kept {
            *sum += *value;
        }
        plot == kept
    });
    values
}

/// a + times × b
pub(crate) fn combined(a: &PlotValues, times: f64, b: &PlotValues) -> Vec<(u32, f64)> {
    merged(a, b, |a, b| a + times * b)
}

/// later − earlier. What is left of two equal values is rounding, and no change.
pub(super) fn change(later: &PlotValues, earlier: &PlotValues) -> Vec<(u32, f64)> {
    merged(later, earlier, |a, b| if (a - b).abs() <= 4.0 * f64::EPSILON * a.abs() { 0.0 } else { a - b })
}

/// A plot that only `a` lists keeps its value.
fn merged(a: &PlotValues, b: &PlotValues, of_both: impl Fn(f64, f64) -> f64) -> Vec<(u32, f64)> {
    let mut sum = Vec::with_capacity(a.len().max(b.len()));
    let mut rest = a.iter().copied().peekable();
    for &(plot, value) in b {
        while let Some(alone) = rest.next_if(|(other, _)| *other < plot) {
            sum.push(alone);
        }
        let own = rest.next_if(|(other, _)| *other == plot).map_or(0.0, |(_, own)| own);
        sum.push((plot, of_both(own, value)));
    }
    sum.extend(rest);
    sum
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_plot_that_is_not_listed_is_zero() {
        let sum = combined(&[(0, 1.0), (2, 5.0), (7, 3.0)], -2.0, &[(1, 1.0), (2, 2.0)]);
        assert_eq!(sum, [(0, 1.0), (1, -2.0), (2, 1.0), (7, 3.0)]);
    }
}
