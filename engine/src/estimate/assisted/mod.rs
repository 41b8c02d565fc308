//! Stocks of regions and districts, helped by auxiliary columns such as canopy height.

mod eblup;
mod field;
mod regression;
mod rows;

pub(crate) use rows::assisted;
