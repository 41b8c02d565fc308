//! A plot's value in each group: a stock, a change or a component of it. There is no variance here.

mod domains;
mod formula;
mod gaps;
mod groups;
mod history;
mod portions;
mod response;
mod sparse;

pub(crate) use domains::{Domains, Inputs, Values};
pub(crate) use formula::PlotFormula;
pub(crate) use gaps::FEWEST_MEASURED;
pub(crate) use groups::{Group, Groups};
pub(crate) use sparse::combined;
