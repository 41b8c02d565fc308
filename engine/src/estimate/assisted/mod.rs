//! Stocks of regions and districts, helped by auxiliary columns such as canopy height.
//!
//! Each region and period has its [`region_map`], of which there may be [`doubts`]. The [`field`] plots lie on it and
//! give the [`columns`] of z. A model, [`regression`] or [`eblup`], is fitted to them and makes the [`rows`].

mod columns;
mod doubts;
mod eblup;
mod field;
mod region_map;
mod regression;
mod rows;

pub(crate) use doubts::audit_maps;
pub(crate) use rows::assisted;
