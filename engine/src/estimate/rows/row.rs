//! One row of a result, from one region or as the sum of several.

use std::collections::BTreeMap;
use std::ops::Add;

use super::amount::Amount;
use crate::estimate::statistic::{Estimate, Figure};
use crate::factors::Choice;
use crate::plan::Component;
use crate::request::Model;
use crate::table::{Flag, Flags};

/// Below this, a row is flagged.
pub(crate) const ENOUGH_PLOTS: usize = 30;
/// A domain in fewer sampling units is small.
const ENOUGH_UNITS: usize = 10;
/// The plots that a component of change must occur on.
const ENOUGH_EVENTS: usize = 30;

/// The samples behind a row, whether or not its group occurs in them.
#[derive(Clone)]
pub(crate) struct Footing {
    pub(crate) regions: usize,
    /// Those in any of the samples.
    pub(crate) plots: usize,
    /// One for each pool, and for each period of a difference.
    pub(crate) samples: Vec<SampleSize>,
    pub(crate) flags: Flags,
}

#[derive(Clone, Copy)]
pub(crate) struct SampleSize {
    pub(crate) plots: usize,
    pub(crate) degrees_of_freedom: usize,
}

impl Add for Footing {
    type Output = Self;

    fn add(mut self, other: Self) -> Self {
        self.regions += other.regions;
        self.plots += other.plots;
        self.flags |= other.flags;
        for (own, theirs) in self.samples.iter_mut().zip(other.samples) {
            own.plots += theirs.plots;
            own.degrees_of_freedom += theirs.degrees_of_freedom;
        }
        self
    }
}

/// How much of one sample a domain takes up.
#[derive(Clone, Copy)]
pub(crate) struct DomainSize {
    /// The sampling units that have some of it, counted only until they are enough.
    pub(crate) units: usize,
    /// Whether some plot has none of it.
    pub(crate) is_partial: bool,
}

impl DomainSize {
    pub(crate) fn is_small(units: usize) -> bool {
        (1..ENOUGH_UNITS).contains(&units)
    }

    /// From the unit of each plot that has some of it.
    pub(crate) fn of(units: impl Iterator<Item = usize> + Clone, sample_plots: usize) -> Self {
        let mut distinct = Vec::new();
        for unit in units.clone() {
            if distinct.len() == ENOUGH_UNITS {
                break;
            }
            if !distinct.contains(&unit) {
                distinct.push(unit);
            }
        }
        Self { units: distinct.len(), is_partial: units.count() < sample_plots }
    }
}

/// One pool's total in a domain, and the domain's area on the same sample.
#[derive(Clone)]
pub(crate) struct PoolEstimate<'a> {
    pub(crate) total: Amount<'a>,
    pub(crate) area: Amount<'a>,
}

/// What one region gives to the rows of one group.
pub(crate) struct InRegion<'a> {
    /// Several for the pool `all`.
    pub(crate) pools: Vec<PoolEstimate<'a>>,
    /// The total that a ratio divides by.
    pub(crate) divisor: Option<Amount<'a>>,
    /// By sample.
    pub(crate) sizes: Vec<DomainSize>,
    /// The plots with a value above and below zero.
    pub(crate) up: usize,
    pub(crate) down: usize,
    pub(crate) flags: Flags,
    /// The total, split by the factor rules that made it.
    pub(crate) by_rules: Vec<(Choice, f64)>,
}

/// What a row's mean is per.
#[derive(Clone, Copy)]
pub(crate) enum Mean<'a, 'b> {
    /// The hectares of its own domain.
    PerHectare,
    /// All the region's land, or its total in all groups.
    ShareOf(&'b Amount<'a>),
    /// The regions' divisors.
    Ratio,
    /// The root of that.
    RootOfRatio,
}

/// What only an assisted estimate has.
pub(crate) struct Assisted {
    pub(crate) model: Model,
    pub(crate) direct: Figure,
    pub(crate) r_squared: f64,
}

/// Positions in the lists of a [`Layout`](super::Layout).
#[derive(Clone, Copy, Default)]
pub(crate) struct Keys {
    pub(crate) output: u32,
    pub(crate) region: u32,
    pub(crate) periods: u32,
    pub(crate) group: u32,
}

pub(crate) struct Row {
    pub(crate) keys: Keys,
    pub(crate) plots: u32,
    pub(crate) up: u32,
    pub(crate) down: u32,
    pub(crate) degrees_of_freedom: u32,
    /// Whether its bounds take Student's t unless the request names a multiplier.
    pub(crate) prefers_student: bool,
    pub(crate) area: Figure,
    pub(crate) mean: Figure,
    pub(crate) total: Figure,
    /// What the mean is per.
    pub(crate) per_total: f64,
    pub(crate) flags: Flags,
    pub(crate) by_rules: Vec<(Choice, f64)>,
    pub(crate) assisted: Option<Box<Assisted>>,
}

impl Row {
    /// Regions are sampled apart, so their totals and variances add, and their plots are not pooled.
    /// `regions` are those of `footing` in which the group has land.
    pub(crate) fn of<'a>(footing: &Footing, regions: &[&InRegion<'a>], kind: Mean<'a, '_>) -> Self {
        let pools: Vec<PoolEstimate> = (0..regions[0].pools.len()).map(|pool| sum_of_regions(regions, pool)).collect();
        let total = pools.iter().map(|pool| pool.total.clone()).reduce(Add::add).expect("a row has a pool");
        let divisor = regions.iter().filter_map(|region| region.divisor.clone()).reduce(Add::add);
        let below = if let Mean::ShareOf(whole) = kind { whole } else { divisor.as_ref().unwrap_or(&pools[0].area) };
        let mean: Estimate = match kind {
            Mean::PerHectare => pools.iter().map(|pool| pool.total.per(&pool.area)).sum(),
            Mean::ShareOf(_) | Mean::Ratio => total.per(below),
            Mean::RootOfRatio => total.function_of_ratio(below, Estimate::sqrt),
        };
        let mut by_rules: BTreeMap<Choice, f64> = BTreeMap::new();
        for &(choice, total) in regions.iter().flat_map(|region| &region.by_rules) {
            *by_rules.entry(choice).or_default() += total;
        }
        let has_area = !footing.flags.has(Flag::NoArea);
        let has_few_plots = footing.samples.iter().any(|sample| sample.plots < ENOUGH_PLOTS);
        let mut row = Self {
            keys: Keys::default(),
            plots: footing.plots as u32,
            up: regions.iter().map(|region| region.up as u32).sum(),
            down: regions.iter().map(|region| region.down as u32).sum(),
            degrees_of_freedom: footing
                .samples
                .iter()
                .map(|sample| sample.degrees_of_freedom as u32)
                .min()
                .unwrap_or_default(),
            prefers_student: false,
            area: if has_area { pools[0].area.later.figure() } else { Figure::BLANK },
            mean: mean.figure(),
            total: if has_area { total.total().figure() } else { Figure::BLANK },
            per_total: if has_area { below.later.value } else { f64::NAN },
            flags: regions
                .iter()
                .fold(footing.flags | Flag::FewPlots.when(has_few_plots), |flags, region| flags | region.flags),
            by_rules: by_rules
                .into_iter()
                .map(|(choice, total)| (choice, if has_area { total } else { f64::NAN }))
                .collect(),
            assisted: None,
        };
        // Negative panel weights can take a small domain's area to nothing, or below.
        if row.area.value < 1e-9 * row.area.se() {
            row.flags |= Flag::Extrapolated.when(true);
            row.mean = Figure::BLANK;
        }
        for sample in 0..regions[0].sizes.len() {
            let sizes = || regions.iter().map(|region| region.sizes[sample]);
            if regions.len() < footing.regions || sizes().any(|size| size.is_partial) {
                row.mind_domain_size(sizes().map(|size| size.units).sum(), !matches!(kind, Mean::ShareOf(_)));
            }
        }
        row
    }

    /// `is_own_ratio` says that the mean's denominator lies in the same few units.
    pub(super) fn mind_domain_size(&mut self, units: usize, is_own_ratio: bool) {
        if !DomainSize::is_small(units) {
            return;
        }
        self.flags |= Flag::SmallDomain.when(true);
        self.degrees_of_freedom = self.degrees_of_freedom.min(units as u32 - 1);
        if units == 1 && is_own_ratio {
            self.flags |= Flag::SinglePlotDomain.when(true);
            self.mean.variance = f64::NAN;
        }
    }

    /// The sum of a few large values is far from normal, and of none has no error at all.
    pub(super) fn mind_rarity(&mut self, component: Option<Component>) {
        let events = (self.up + self.down) as usize;
        let is_event = component.is_some_and(|component| {
            ![Component::SurvivorGrowth, Component::Net, Component::Gains].contains(&component)
        });
        self.flags |= Flag::RareComponent.when(is_event && events < ENOUGH_EVENTS && 2 * events < self.plots as usize);
    }
}

fn sum_of_regions<'a>(regions: &[&InRegion<'a>], pool: usize) -> PoolEstimate<'a> {
    let mut sum = regions[0].pools[pool].clone();
    for region in &regions[1..] {
        let PoolEstimate { total, area } = region.pools[pool].clone();
        sum = PoolEstimate { total: sum.total + total, area: sum.area + area };
    }
    sum
}
