//! What a result has rows for, and where each one's plot values come from.

use std::ops::Range;

use super::LandCategory;
use crate::factors::{Factor, Factors};
use crate::read::cell;
use crate::request::{NamedMean, Pool, Variable};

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
    /// One side of a ratio: `counted`, of the records that have `other` too.
    Beside {
        counted: Box<Measure>,
        other: Box<Measure>,
    },
    /// The sums above and below the line of a named mean.
    AboveLine(NamedMean),
    BelowLine(NamedMean),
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
            Self::Beside { counted, .. } => counted.factors(pool),
            _ => Vec::new(),
        }
    }

    /// A record that is blank in `other` leaves this sum too.
    pub(super) fn beside(&self, other: &Self) -> Self {
        if self == other || *other == Self::PerHectare(Variable::Stems) {
            return self.clone();
        }
        Self::Beside { counted: Box::new(self.clone()), other: Box::new(other.clone()) }
    }

    /// Itself, after those that it is made from.
    pub(super) fn with_ingredients(&self) -> Vec<&Self> {
        match self {
            Self::Beside { counted, other } => vec![counted, other, self],
            _ => vec![self],
        }
    }

    pub(crate) fn named_mean(&self) -> Option<NamedMean> {
        if let Self::AboveLine(mean) | Self::BelowLine(mean) = self { Some(*mean) } else { None }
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
    /// In a climate inventory.
    pub(crate) land: Option<LandCategory>,
}

#[derive(Debug, Clone)]
pub(crate) struct Output {
    pub(crate) pool: String,
    pub(crate) variable: Variable,
    /// Several for the pool `all`.
    pub(crate) parts: Vec<Part>,
    /// `None` unless a ratio was asked for. The mean is then per hectare.
    pub(crate) per: Option<Per>,
}

/// What a total is divided by, for the columns `mean`.
#[derive(Debug, Clone)]
pub(crate) enum Per {
    Area,
    /// The total of all groups.
    Whole,
    /// Another total, in the same domain.
    Total {
        name: String,
        variable: Variable,
        parts: Vec<Part>,
    },
}

impl Output {
    /// Its own parts, and then those that it is divided by.
    pub(crate) fn all_parts(&self) -> impl Iterator<Item = &Part> {
        let below = if let Some(Per::Total { parts, .. }) = &self.per { parts.as_slice() } else { &[] };
        self.parts.iter().chain(below)
    }

    pub(crate) fn component(&self) -> Option<Component> {
        self.parts[0].component
    }

    pub(crate) fn land(&self) -> Option<LandCategory> {
        self.parts[0].land
    }

    /// The component of change on whose plots its values lie.
    pub(crate) fn event(&self) -> Option<Component> {
        match self.land() {
            Some(LandCategory::Cleared) => Some(Component::LandLeft),
            Some(LandCategory::Converted | LandCategory::From(_)) => Some(Component::LandEntered),
            Some(_) => self.component().filter(|component| *component == Component::Losses),
            None => self.component(),
        }
    }

    pub(crate) fn sources(&self) -> impl Iterator<Item = &ValueSource> {
        self.all_parts().map(|part| &part.source)
    }

    /// Whether both are of one pool, and rest on the same samples.
    pub(crate) fn is_beside(&self, other: &Self) -> bool {
        self.pool == other.pool && self.parts.len() == other.parts.len() && self.sources().eq(other.sources())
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
    Gains,
    Losses,
}

impl Component {
    /// The sums of what grew and of what was lost, on forest that stayed forest.
    pub(crate) const MARGINS: [Self; 2] = [Self::Gains, Self::Losses];

    /// Those that add up to `Net`, and `Net`.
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
            Self::Gains => "gains",
            Self::Losses => "losses",
        }
    }

    /// The components that it is the sum of, as positions in [`Self::ALL`].
    pub(crate) fn terms(self) -> Range<usize> {
        match self {
            Self::Net => 0..Self::Net as usize,
            Self::Gains => 0..Self::Mortality as usize,
            Self::Losses => Self::Mortality as usize..Self::LandEntered as usize,
            own => own as usize..own as usize + 1,
        }
    }
}
