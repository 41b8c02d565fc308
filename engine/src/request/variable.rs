use crate::read::cell;

pub(crate) const CO2_PER_CARBON: f64 = 44.0 / 12.0;

#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Variable {
    Area,
    Stems,
    BasalArea,
    Volume,
    BiomassAbove,
    BiomassBelow,
    Biomass,
    Carbon,
    Co2,
    /// A numeric record column, or a name that a pool gives a column.
    Column(String),
    Mean(NamedMean),
}

/// A mean over trees, each weighed by how many it stands for.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum NamedMean {
    /// Σ t d / Σ t
    Diameter,
    /// √(Σ t d² / Σ t)
    QuadraticDiameter,
    /// Σ t h / Σ t
    Height,
    /// Σ t g h / Σ t g
    LoreyHeight,
}

impl NamedMean {
    pub(crate) const ALL: [Self; 4] = [Self::Diameter, Self::QuadraticDiameter, Self::Height, Self::LoreyHeight];

    pub(crate) fn name(self) -> &'static str {
        ["mean_dbh", "quadratic_mean_dbh", "mean_height", "lorey_height"][self as usize]
    }

    pub(crate) fn needs_diameter(self) -> bool {
        self != Self::Height
    }

    pub(crate) fn needs_height(self) -> bool {
        matches!(self, Self::Height | Self::LoreyHeight)
    }

    /// What the trees are weighed by.
    pub(crate) fn per(self) -> Variable {
        if self == Self::LoreyHeight { Variable::BasalArea } else { Variable::Stems }
    }
}

impl Variable {
    pub(crate) const BUILT_IN: [Self; 9] = [
        Self::Area,
        Self::Stems,
        Self::BasalArea,
        Self::Volume,
        Self::BiomassAbove,
        Self::BiomassBelow,
        Self::Biomass,
        Self::Carbon,
        Self::Co2,
    ];

    pub(crate) fn named(name: &str) -> Self {
        let plain = cell::column_name(name);
        Self::BUILT_IN
            .into_iter()
            .find(|known| known.name() == plain)
            .unwrap_or_else(|| Self::Column(name.trim().to_owned()))
    }

    pub(crate) fn name(&self) -> &str {
        match self {
            Self::Area => "area",
            Self::Stems => "stems",
            Self::BasalArea => "basal_area",
            Self::Volume => "volume",
            Self::BiomassAbove => "biomass_above",
            Self::BiomassBelow => "biomass_below",
            Self::Biomass => "biomass",
            Self::Carbon => "carbon",
            Self::Co2 => "co2",
            Self::Column(name) => name,
            Self::Mean(mean) => mean.name(),
        }
    }

    /// The unit of the total. A column's is read off the end of its name.
    pub(crate) fn unit(&self) -> &'static str {
        match self {
            Self::Area => "ha",
            Self::Stems => "stems",
            Self::BasalArea => "m2",
            Self::Volume => "m3",
            Self::BiomassAbove | Self::BiomassBelow | Self::Biomass => "t",
            Self::Carbon => "tC",
            Self::Co2 => "tCO2",
            Self::Mean(mean) if mean.needs_height() => "m",
            Self::Mean(_) => "cm",
            Self::Column(name) => {
                let ending = name.rsplit_once('_').map_or("", |(_, ending)| ending);
                ["t", "kg", "m3", "m2", "m", "cm"]
                    .into_iter()
                    .find(|unit| unit.eq_ignore_ascii_case(ending))
                    .unwrap_or_default()
            }
        }
    }

    pub(crate) fn needs_factors(&self) -> bool {
        matches!(self, Self::BiomassAbove | Self::BiomassBelow | Self::Biomass | Self::Carbon | Self::Co2)
    }
}
