//! Who is in the sample, with what weight and what value.

mod domain;
mod groups;
mod pairs;
mod period;
mod pool_sample;
mod sample;
mod variance;

pub(crate) use domain::{Domain, Values};
pub(crate) use groups::{Group, Groups};
pub(crate) use pairs::{Pairing, Remarks, pairs};
pub(crate) use period::ReferencePeriod;
pub(crate) use period::{Periods, require_years};
pub(crate) use pool_sample::{Inputs, PoolSample, RegionSample};
pub(crate) use sample::Sample;
pub(crate) use sample::SamplePlot;
pub(crate) use variance::{PlotValues, correlation};
