//! The designs of the manual, and the weight that each gives a plot.

use std::ops::Range;

/// `(plot, value)` in the order of the plots. Every plot that is not listed is a zero.
pub(crate) type PlotValues = [(u32, f64)];

/// What is known of the strata, which decides the variance.
pub(crate) enum Scheme {
    /// The official estimator: each year is a panel, whose plots are their own first phase.
    DoubleSampling { panels: Vec<Panel>, has_panel_weights: bool },
    /// The strata's weights come from n′ first-phase points.
    TwoPhase { points: f64 },
    /// The strata's areas are known, and plots fell into them by chance.
    PostStratified,
    /// The strata's areas are known, and plots were allotted to them.
    Stratified,
    /// Each plot has a weight of its own.
    Weighted(Weights),
}

/// The plots of one year, or of the whole period where years are pooled.
pub(crate) struct Panel {
    /// w_l
    pub(crate) weight: f64,
    /// n_l
    pub(crate) plots: f64,
    pub(crate) strata: Range<usize>,
}

/// One stratum, in one panel if there are such.
pub(crate) struct Stratum {
    /// n_h
    pub(crate) plots: f64,
    /// w_h, within its panel.
    pub(crate) weight: f64,
}

/// The sampling units: plots, or clusters of them.
pub(crate) struct Units {
    /// Ascending, and the same in every sample.
    pub(crate) names: Vec<u32>,
    /// Where the units are clusters: each plot's position in `names`.
    pub(crate) cluster_of: Option<Vec<u32>>,
}

/// How the plots of one region and period were sampled.
pub(crate) struct Design {
    pub(crate) scheme: Scheme,
    pub(crate) strata: Vec<Stratum>,
    /// By plot.
    pub(crate) stratum_of: Vec<u32>,
    pub(crate) units: Units,
}

/// What the weights are scaled to, and so what a residual is taken about.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Scaling {
    /// They are hectares, and u = y.
    None,
    /// u = y − ȳ_w
    ToRegion,
    /// u = y − ȳ_w,h
    ToStrata,
}

pub(crate) struct Weights {
    /// w, by plot. They add up to 1, unless they are hectares.
    pub(super) of_plots: Vec<f64>,
    pub(super) scaling: Scaling,
    /// Whether each stratum is a sample of its own. If not, the region is the one such sample.
    pub(super) is_stratified: bool,
    /// m_h, by such sample.
    pub(super) units: Vec<f64>,
    /// By plot: whether it is the first of its unit in such a sample.
    pub(super) opens_unit: Vec<bool>,
}

impl Design {
    pub(super) fn plots(&self) -> f64 {
        self.stratum_of.len() as f64
    }

    /// By stratum, its weight in the period: w_l w_h.
    pub(super) fn stratum_weights(&self) -> Vec<f64> {
        let mut weights: Vec<f64> = self.strata.iter().map(|stratum| stratum.weight).collect();
        if let Scheme::DoubleSampling { panels, .. } = &self.scheme {
            for panel in panels {
                for weight in &mut weights[panel.strata.clone()] {
                    *weight *= panel.weight;
                }
            }
        }
        weights
    }

    /// By stratum, what one of its plots weighs in the mean.
    pub(super) fn weights_by_stratum(&self) -> Vec<f64> {
        self.stratum_weights().iter().zip(&self.strata).map(|(weight, stratum)| weight / stratum.plots).collect()
    }

    /// By plot.
    pub(crate) fn plot_weights(&self) -> Vec<f64> {
        if let Scheme::Weighted(weights) = &self.scheme {
            return weights.of_plots.clone();
        }
        let weights = self.weights_by_stratum();
        self.stratum_of.iter().map(|&h| weights[h as usize]).collect()
    }

    /// Whether the strata weigh what they do whichever plots fell into them.
    pub(crate) fn has_fixed_strata(&self) -> bool {
        !matches!(self.scheme, Scheme::DoubleSampling { .. })
    }

    /// Whether the weights are hectares, so that a mean is a total already, and the area is an estimate too.
    pub(crate) fn weighs_in_hectares(&self) -> bool {
        matches!(&self.scheme, Scheme::Weighted(weights) if weights.scaling == Scaling::None)
    }

    /// Whether each stratum was sampled apart.
    pub(super) fn is_stratified(&self) -> bool {
        match &self.scheme {
            Scheme::Weighted(weights) => weights.is_stratified,
            other => matches!(other, Scheme::Stratified),
        }
    }

    /// Equations 3 and 5: ȳ = Σ w_l Σ w_h ȳ_h.
    pub(crate) fn mean(&self, y: &PlotValues) -> f64 {
        if let Scheme::Weighted(weights) = &self.scheme {
            return weights.sum(y);
        }
        if let Scheme::DoubleSampling { has_panel_weights: false, .. } = self.scheme {
            // With w_l = n_l / n and w_h = n_h / n_l, every plot weighs 1 / n.
            return y.iter().fold(0.0, |sum, (_, value)| sum + value) / self.plots();
        }
        let weights = self.weights_by_stratum();
        y.iter().fold(0.0, |sum, &(plot, value)| sum + weights[self.stratum_of[plot as usize] as usize] * value)
    }

    /// A plot's position among the units.
    pub(crate) fn unit_of(&self, plot: usize) -> usize {
        self.units.cluster_of.as_ref().map_or(plot, |clusters| clusters[plot] as usize)
    }

    /// By stratum, m_h where the strata were sampled apart, and otherwise n_h.
    pub(super) fn units_by_stratum(&self) -> Vec<f64> {
        if !self.is_stratified() || self.units.cluster_of.is_none() {
            return self.strata.iter().map(|stratum| stratum.plots).collect();
        }
        let places = self.stratum_of.iter().enumerate().map(|(plot, &h)| (h, self.unit_of(plot)));
        let mut units = vec![0.0; self.strata.len()];
        for (h, _) in foldhash::HashSet::from_iter(places) {
            units[h as usize] += 1.0;
        }
        units
    }

    pub(crate) fn borrows_variance(&self) -> bool {
        self.plots() > 1.0 && self.units_by_stratum().contains(&1.0)
    }

    /// The number of sampling units, less the number of strata in all panels.
    pub(crate) fn degrees_of_freedom(&self) -> usize {
        self.units.names.len().saturating_sub(self.strata.len())
    }

    /// The sampling units and the strata that some of the plots lie in.
    pub(crate) fn units_and_strata(&self, plots: impl Iterator<Item = usize> + Clone) -> (usize, usize) {
        let units = foldhash::HashSet::from_iter(plots.clone().map(|plot| self.unit_of(plot)));
        (units.len(), foldhash::HashSet::from_iter(plots.map(|plot| self.stratum_of[plot])).len())
    }
}
