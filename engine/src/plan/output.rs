//! What a result has rows for, and where each one's plot values come from.

use crate::factors::{Factor, Factors};
use crate::read::cell;
use crate::request::{Pool, Variable};

/// A value that the agency has worked out, and what is made of it.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct AgencyValue {
    /// Added up, each with its sign. They are of one table, which their names say.
    pub(crate) columns: Vec<(String, i8)>,
    pub(crate) variable: Variable,
    /// What turns the columns into the variable, and whose rules give it.
    pub(crate) factors: Vec<Factor>,
    pub(crate) rules: Pool,
}

/// One thing that is summed for each condition.
#[derive(Debug, Clone, PartialEq)]
pub(crate) enum Measure {
    PerHectare(Variable),
    Supplied(AgencyValue),
    /// Records and their volume as tallied, without expansion.
    Records,
    TalliedVolume,
}

impl Measure {
    /// The factors that it is made with, from the records of a pool.
    pub(crate) fn factors(&self, pool: Pool) -> Vec<Factor> {
        match self {
            Self::PerHectare(variable) => Factors::needed(pool, [variable]),
            Self::Supplied(supply) => supply.factors.clone(),
            _ => Vec::new(),
        }
    }

    /// The columns that it adds up as they are.
    pub(super) fn summed_columns(&self) -> Vec<String> {
        match self {
            Self::PerHectare(Variable::Column(name)) => vec![cell::column_name(name)],
            Self::Supplied(supply) => supply.columns.iter().map(|(column, _)| column.clone()).collect(),
            _ => Vec::new(),
        }
    }
}

/// Each has a sample of its own: the plots on which it was measured.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum ValueSource {
    Records(Pool),
    /// Columns of plots or conditions, per hectare of forest.
    Land(AgencyValue),
    /// Living trees, followed from one visit to another.
    Components,
}

impl ValueSource {
    /// The pool whose survey and factor rules it goes by.
    pub(crate) fn pool(&self) -> Pool {
        match self {
            Self::Records(pool) => *pool,
            Self::Land(supply) => supply.rules,
            Self::Components => Pool::Live,
        }
    }
}

/// One pool's part in an output.
#[derive(Debug, Clone)]
pub(crate) struct Part {
    pub(crate) pool: String,
    pub(crate) source: ValueSource,
    /// `None` for area.
    pub(crate) measure: Option<Measure>,
    /// What the measure is multiplied by.
    pub(crate) scale: f64,
    pub(crate) component: Option<Component>,
}

#[derive(Debug, Clone)]
pub(crate) struct Output {
    pub(crate) pool: String,
    pub(crate) variable: Variable,
    /// Several for the pool `all`.
    pub(crate) parts: Vec<Part>,
}

impl Output {
    pub(crate) fn component(&self) -> Option<Component> {
        self.parts[0].component
    }

    pub(crate) fn sources(&self) -> impl Iterator<Item = &ValueSource> {
        self.parts.iter().map(|part| &part.source)
    }

    /// Whether both are of one pool, and rest on the same samples.
    pub(crate) fn is_beside(&self, other: &Self) -> bool {
        self.pool == other.pool && self.sources().eq(other.sources())
    }
}

/// In the order of the result.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Component {
    SurvivorGrowth,
    ThresholdShift,
    Ingrowth,
    GrowthBeforeLoss,
    Mortality,
    Harvest,
    Lost,
    LandEntered,
    LandLeft,
    Net,
}

impl Component {
    pub(crate) const ALL: [Self; 10] = [
        Self::SurvivorGrowth,
        Self::ThresholdShift,
        Self::Ingrowth,
        Self::GrowthBeforeLoss,
        Self::Mortality,
        Self::Harvest,
        Self::Lost,
        Self::LandEntered,
        Self::LandLeft,
        Self::Net,
    ];

    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::SurvivorGrowth => "survivor_growth",
            Self::ThresholdShift => "threshold_shift",
            Self::Ingrowth => "ingrowth",
            Self::GrowthBeforeLoss => "growth_before_loss",
            Self::Mortality => "mortality",
            Self::Harvest => "harvest",
            Self::Lost => "lost",
            Self::LandEntered => "land_entered",
            Self::LandLeft => "land_left",
            Self::Net => "net",
        }
    }
}
