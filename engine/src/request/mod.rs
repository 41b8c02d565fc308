//! What is asked: the public builders, as plain data, and the syntax of groups and rules.

mod builder;
mod choices;
mod grouping;
mod notation;
mod predicate;
mod variable;

pub use builder::{Change, Request};
pub use choices::{Method, Model, Multiplier, Period, Pool, Sampling, Uncertainty, Variance};
pub(crate) use grouping::{Grouping, Level};
pub(crate) use predicate::Predicate;
pub(crate) use variable::{CO2_PER_CARBON, NamedMean, Variable};
