//! Every finding that comes whole, with its words. Those that are counted row by row are in [`kinds`](super::kinds).

mod auxiliary;
mod comparisons;
mod designs;
mod estimates;
mod files;
mod imports;
mod tables;

pub(crate) use auxiliary::*;
pub(crate) use comparisons::*;
pub(crate) use designs::*;
pub(crate) use estimates::*;
pub(crate) use files::*;
pub(crate) use imports::*;
pub(crate) use tables::*;
