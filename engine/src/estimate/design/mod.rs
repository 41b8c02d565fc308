//! Who is in a sample, what each weighs, and the variance of a weighted sum.

mod given_weights;
mod listed_strata;
mod nonresponse;
mod pairs;
mod period;
mod sample;
mod sampler;
mod scheme;
mod variance;
mod weighted;

pub(super) use given_weights::MOST_OF_A_CYCLE;
pub(crate) use nonresponse::NonResponse;
pub(crate) use pairs::{Paired, Pairing, pairs};
pub(crate) use period::{Periods, ReferencePeriod, require_years};
pub(crate) use sample::{Sample, SamplePlot};
pub(crate) use sampler::{Sampler, changed_strata, joined_strata};
pub(crate) use scheme::{Design, PlotValues};
pub(crate) use variance::correlation;
