//! What is asked: the public builders, and the checked [`Query`] that they become.

mod builder;
mod choices;
mod condition;
mod filter;
mod filter_syntax;
mod grouping;
mod query;
mod variable;

pub use builder::{Change, Request};
pub use choices::{Method, Multiplier, Period, Pool, Uncertainty, Variance};
pub(crate) use condition::Condition;
pub(crate) use filter::{Filter, Truth};
pub(crate) use grouping::{Grouping, Level};
pub(crate) use query::Query;
pub(crate) use variable::{CO2_PER_CARBON, Variable};
