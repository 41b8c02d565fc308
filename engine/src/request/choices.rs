//! The settings that are one of a few words.

use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Deserializer, Serialize, Serializer};

use crate::diagnose::Error;
use crate::diagnose::wording::{listed, quoted};

macro_rules! choice {
    ($(#[$doc:meta])* $name:ident { $($(#[$about:meta])* $variant:ident = $word:literal,)* }) => {
        $(#[$doc])*
        #[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
        #[non_exhaustive]
        pub enum $name {
            $($(#[$about])* $variant,)*
        }

        impl $name {
            /// The word for it in settings and results.
            pub fn name(self) -> &'static str {
                match self {
                    $(Self::$variant => $word,)*
                }
            }
        }

        impl Serialize for $name {
            fn serialize<S: Serializer>(&self, out: S) -> Result<S::Ok, S::Error> {
                out.serialize_str(self.name())
            }
        }

        impl<'de> Deserialize<'de> for $name {
            fn deserialize<D: Deserializer<'de>>(source: D) -> Result<Self, D::Error> {
                super::notation::word(source)
            }
        }

        impl FromStr for $name {
            type Err = Error;

            fn from_str(word: &str) -> Result<Self, Error> {
                match word.trim().to_lowercase().as_str() {
                    $($word => Ok(Self::$variant),)*
                    _ => Err(unknown_choice(word, &[$($word),*])),
                }
            }
        }
    };
}

fn unknown_choice(word: &str, words: &[&str]) -> Error {
    Error::usage("bad_request", format!("{} is not one of {}", quoted(word), listed(words)))
}

choice! {
    /// A carbon pool.
    Pool {
        /// Live trees: the `trees` table.
        Live = "live",
        /// Standing and down dead wood: the `deadwood` table.
        Deadwood = "deadwood",
        /// The sum of every pool that has the variable, with their covariances.
        All = "all",
    }
}

impl Pool {
    pub(crate) fn table(self) -> &'static str {
        if self == Self::Deadwood { "deadwood" } else { "trees" }
    }
}

choice! {
    /// Which visits make one estimate.
    Period {
        /// One estimate a year, from a moving window of years.
        Year = "year",
        /// One estimate for each cycle.
        Cycle = "cycle",
        /// Each year alone.
        Panel = "panel",
    }
}

choice! {
    /// The sampling unit.
    Variance {
        /// Every plot is independent, as in the official Korean formula.
        Plots = "plots",
        /// Plots with one `cluster_id` are one unit.
        Clusters = "clusters",
    }
}

choice! {
    /// How plots came to lie in the strata whose areas are known.
    Sampling {
        /// By chance, at one rate everywhere.
        PostStratified = "post-stratified",
        /// They were allotted by stratum, at any rates.
        Stratified = "stratified",
    }
}

choice! {
    /// How change is estimated.
    Method {
        /// From plots measured twice on the same ground.
        Paired = "paired",
        /// As the difference of two stocks, with all plots and both areas.
        Difference = "difference",
    }
}

choice! {
    /// How the error of the factors is added to the sampling error.
    Uncertainty {
        /// First-order error propagation: IPCC approach 1.
        Propagation = "propagation",
        /// Seeded draws of every factor: IPCC approach 2.
        MonteCarlo = "monte-carlo",
    }
}

choice! {
    /// How auxiliary columns help an estimate.
    Model {
        /// The regression estimator, whose bounds rest on the design.
        Regression = "regression",
        /// The unit-level EBLUP, whose bounds rest on the model.
        Eblup = "eblup",
    }
}

/// How many standard errors the bounds lie from the estimate.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub enum Multiplier {
    /// The same number for every estimate. The official one is 2.
    Fixed(f64),
    /// The 95% point of Student's t for each estimate's degrees of freedom.
    Student,
}

impl Multiplier {
    pub(crate) fn checked(self) -> Result<Self, Error> {
        match self {
            Self::Fixed(number) if !(number > 0.0 && number <= 100.0) => Err(bad_multiplier(&number.to_string())),
            _ => Ok(self),
        }
    }
}

fn bad_multiplier(word: &str) -> Error {
    Error::usage(
        "bad_request",
        format!("the multiplier is `student` or a positive number such as 2, not {}", quoted(word)),
    )
}

impl FromStr for Multiplier {
    type Err = Error;

    fn from_str(word: &str) -> Result<Self, Error> {
        if word.trim().eq_ignore_ascii_case("student") {
            return Ok(Self::Student);
        }
        Self::Fixed(word.trim().parse().map_err(|_| bad_multiplier(word))?).checked()
    }
}

impl fmt::Display for Multiplier {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Fixed(number) => number.fmt(f),
            Self::Student => f.write_str("student"),
        }
    }
}

impl Serialize for Multiplier {
    fn serialize<S: Serializer>(&self, out: S) -> Result<S::Ok, S::Error> {
        match self {
            Self::Fixed(number) => number.serialize(out),
            Self::Student => self.to_string().serialize(out),
        }
    }
}

impl<'de> Deserialize<'de> for Multiplier {
    fn deserialize<D: Deserializer<'de>>(source: D) -> Result<Self, D::Error> {
        super::notation::word(source)
    }
}
