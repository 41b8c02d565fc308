//! Doubts about what the scan observed.

mod design;
mod rule_usage;

pub(crate) use design::audit;
pub(crate) use rule_usage::rules_in_use;
