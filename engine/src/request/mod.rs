//! What is asked: the public builders, as plain data, and the syntax of filters and groups.

mod builder;
mod choices;
mod filter;
mod filter_syntax;
mod grouping;
mod predicate;
mod variable;

pub use builder::{Change, Request};
pub use choices::{Method, Multiplier, Period, Pool, Uncertainty, Variance};
pub(crate) use filter::{Filter, Truth};
pub(crate) use grouping::{Grouping, Level};
pub(crate) use predicate::Predicate;
pub(crate) use variable::{CO2_PER_CARBON, Variable};
