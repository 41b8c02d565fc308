use crate::diagnose::wording::separated;

/// Round ticks around some values, and where they fall between two positions.
pub(super) struct Scale {
    pub(super) ticks: Vec<f64>,
    step: f64,
    from: f64,
    to: f64,
}

impl Scale {
    /// Always holds zero, so that lengths can be compared. A stock's axis stops there, whatever its bounds do.
    pub(super) fn new(estimates: impl Iterator<Item = [f64; 2]>, is_stock: bool, from: f64, to: f64) -> Self {
        let lowest = |value: f64, bound: f64| if is_stock && value >= 0.0 { 0.0 } else { value - bound };
        Self::around(
            estimates.flat_map(|[value, bound]| [value, lowest(value, bound), value + bound]).chain([0.0]),
            from,
            to,
        )
    }

    /// There is at least one value.
    pub(super) fn around(values: impl Iterator<Item = f64>, from: f64, to: f64) -> Self {
        let (low, high) = values.fold((f64::MAX, f64::MIN), |(low, high), value| (low.min(value), high.max(value)));
        let span = if high - low > 1e-9 * high.abs() { high - low } else { high.abs().max(1.0) };
        let power = 10_f64.powf((span / 5.0).log10().floor());
        let step = [1.0, 2.0, 5.0, 10.0]
            .into_iter()
            .map(|times| times * power)
            .find(|step| span / step <= 5.0)
            .unwrap_or(span);
        let (first, last) = ((low / step).floor() as i64, ((low + span) / step).ceil() as i64);
        Self { ticks: (first..=last).map(|tick| tick as f64 * step).collect(), step, from, to }
    }

    pub(super) fn at(&self, value: f64) -> f64 {
        let (low, high) = (self.ticks[0], self.ticks[self.ticks.len() - 1]);
        self.from + (self.to - self.from) * (value.clamp(low, high) - low) / (high - low)
    }

    /// What the labels are counted in: one, a thousand, a million or a billion.
    fn magnitude(&self) -> f64 {
        let largest = self.ticks.iter().fold(0.0, |largest, tick| tick.abs().max(largest));
        [1e9, 1e6, 1e3].into_iter().find(|magnitude| largest >= 2.0 * magnitude).unwrap_or(1.0)
    }

    pub(super) fn label(&self, tick: f64) -> String {
        separated(tick / self.magnitude(), (-(self.step / self.magnitude()).log10().floor()).max(0.0) as usize)
    }

    pub(super) fn title(&self, unit: &str) -> String {
        let power = [(1e3, "10³ "), (1e6, "10⁶ "), (1e9, "10⁹ ")]
            .into_iter()
            .find(|(magnitude, _)| *magnitude == self.magnitude());
        format!("{}{unit}", power.map_or("", |(_, power)| power))
    }
}
