//! The variance of a sample's weighted mean, and its residuals.

use std::collections::{BTreeMap, BTreeSet};

use super::design::{Member, Sample};
use crate::axes::{Combination, Strata, Variance};

pub type Residuals = BTreeMap<Result<usize, usize>, f64>;

/// The plots of a panel or a stratum.
#[derive(Default)]
struct Part {
    n: f64,
    weight: f64,
    mean: f64,
    squares: f64,
}

fn parts<K: Ord>(sample: &Sample, y: &[f64], key: impl Fn(&Member) -> K) -> BTreeMap<K, Part> {
    let mut parts: BTreeMap<K, Part> = BTreeMap::new();
    for (member, y) in sample.members.iter().zip(y) {
        let part = parts.entry(key(member)).or_default();
        part.n += 1.0;
        part.weight += member.weight;
        part.mean += (y - part.mean) / part.n;
    }
    for (member, y) in sample.members.iter().zip(y) {
        let part = parts.get_mut(&key(member)).unwrap();
        part.squares += (y - part.mean).powi(2);
    }
    parts
}

pub fn mean(sample: &Sample, y: &[f64]) -> f64 {
    sample.members.iter().zip(y).map(|(member, y)| member.weight * y).sum()
}

pub fn variance(with: &Combination, sample: &Sample, y: &[f64]) -> f64 {
    let n = y.len() as f64;
    let borrowed = parts(sample, y, |_| ())[&()].squares / (n - 1.0);
    if with.has_weights() {
        return with_weights(with, sample, y, borrowed);
    }
    let panels = parts(sample, y, |member| member.panel);
    let whole = mean(sample, y);
    let mut v = 0.0;
    if with.variance == Variance::Clusters {
        v += between_clusters(with, sample, y);
        if !with.has_strata_table() {
            return v;
        }
    }
    for ((panel, number), stratum) in parts(sample, y, |member| (member.panel, member.stratum)) {
        let own = sample.members.iter().filter(|member| (member.panel, member.stratum) == (panel, number));
        let units = own.map(|member| member.unit).collect::<BTreeSet<_>>().len() as f64;
        // Only a stratum that was sampled by itself counts its clusters.
        let n_h = if with.strata == Strata::Stratified { units } else { stratum.n };
        let s2 = match with.variance {
            _ if n_h == 1.0 => borrowed,
            Variance::Plots => stratum.squares / (stratum.n - 1.0),
            Variance::Clusters => 0.0,
        };
        let panel = &panels[&panel];
        let w = stratum.weight / panel.weight;
        let within = w * w * s2 / n_h;
        let panel_v = match with.strata {
            Strata::One | Strata::Column => within + w * (stratum.mean - panel.mean).powi(2) / panel.n,
            Strata::Points => within + w * (stratum.mean - whole).powi(2) / sample.points,
            Strata::Known if with.variance == Variance::Plots => w * s2 / n + (1.0 - w) * s2 / (n * n),
            Strata::Known | Strata::Stratified | Strata::Allotted => within,
        };
        v += panel.weight.powi(2) * panel_v;
    }
    v
}

fn with_weights(with: &Combination, sample: &Sample, y: &[f64], borrowed: f64) -> f64 {
    if sample.members.iter().all(|member| member.unit == sample.members[0].unit) {
        return f64::NAN;
    }
    let mut v: f64 = weighted_residuals(with, sample, y).values().map(|e| e * e).sum();
    for (number, stratum) in parts(sample, y, |member| member.stratum) {
        let own = sample.members.iter().filter(|member| member.stratum == number);
        let units = own.map(|member| member.unit).collect::<BTreeSet<_>>().len();
        if (with.is_stratified() && units == 1) || (with.uses_strata_table() && stratum.n == 1.0) {
            v += stratum.weight.powi(2) * borrowed;
        }
    }
    v
}

/// √(m_h / (m_h − 1)) (U − Ū_h) of each sampling unit.
fn weighted_residuals(with: &Combination, sample: &Sample, y: &[f64]) -> Residuals {
    let scaled_within = |member: &Member| with.uses_strata_table().then_some(member.stratum);
    let wy: Vec<f64> = sample.members.iter().zip(y).map(|(member, y)| member.weight * y).collect();
    let scaled = parts(sample, &wy, scaled_within);
    let mut strata: BTreeMap<Option<usize>, Residuals> = BTreeMap::new();
    for (member, y) in sample.members.iter().zip(y) {
        let part = &scaled[&scaled_within(member)];
        let u = if with.weighs_in_hectares() { *y } else { y - part.mean * part.n / part.weight };
        let stratum = strata.entry(with.is_stratified().then_some(member.stratum)).or_default();
        *stratum.entry(member.unit).or_default() += member.weight * u;
    }
    let mut residuals = Residuals::new();
    for sums in strata.values().filter(|sums| sums.len() > 1) {
        let m = sums.len() as f64;
        let mean = sums.values().sum::<f64>() / m;
        for (&unit, sum) in sums {
            *residuals.entry(unit).or_default() += (m / (m - 1.0)).sqrt() * (sum - mean);
        }
    }
    residuals
}

/// Where plots were allotted by stratum, each stratum has its own m / (m − 1).
fn between_clusters(with: &Combination, sample: &Sample, y: &[f64]) -> f64 {
    let strata = parts(sample, y, |member| with.has_strata_table().then_some(member.stratum));
    let mut sums = Residuals::new();
    for (member, y) in sample.members.iter().zip(y) {
        let peers =
            sample.members.iter().filter(|it| with.strata != Strata::Stratified || it.stratum == member.stratum);
        let m = peers.map(|it| it.unit).collect::<BTreeSet<_>>().len() as f64;
        let e = member.weight * (y - strata[&with.has_strata_table().then_some(member.stratum)].mean);
        *sums.entry(member.unit).or_default() += if m > 1.0 { (m / (m - 1.0)).sqrt() * e } else { 0.0 };
    }
    if sums.len() > 1 { sums.values().map(|sum| sum * sum).sum() } else { f64::NAN }
}

/// Summed over each sampling unit.
pub fn residuals(with: &Combination, sample: &Sample, y: &[f64]) -> Residuals {
    if with.has_weights() {
        return weighted_residuals(with, sample, y);
    }
    let key = |member: &Member| (member.panel, with.has_strata_table().then_some(member.stratum));
    let parts = parts(sample, y, key);
    let whole = mean(sample, y);
    let mut sums = Residuals::new();
    for (member, y) in sample.members.iter().zip(y) {
        let part = &parts[&key(member)];
        let mut e = member.weight * (y - part.mean);
        if with.strata == Strata::Points {
            e += (member.weight / sample.points).sqrt() * (part.mean - whole);
        }
        *sums.entry(member.unit).or_default() += e;
    }
    sums
}

pub fn correlation(first: &Residuals, second: &Residuals) -> f64 {
    let products =
        |a: &Residuals, b: &Residuals| a.iter().map(|(unit, e)| e * b.get(unit).unwrap_or(&0.0)).sum::<f64>();
    let scale = (products(first, first) * products(second, second)).sqrt();
    if scale > 0.0 { products(first, second) / scale } else { 0.0 }
}

/// What the variance has used up of the sampling units.
pub fn fitted_means(with: &Combination, members: &[&Member]) -> usize {
    let has_strata =
        with.uses_strata_table() || with.is_stratified() || (with.variance == Variance::Plots && !with.has_weights());
    let means = members.iter().map(|member| (member.panel, has_strata.then_some(member.stratum)));
    means.collect::<BTreeSet<_>>().len()
}
