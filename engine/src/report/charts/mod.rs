//! Charts, as marks for a template to draw.

mod bars;
mod chart;
mod map;
mod outline;
mod scale;
mod series;

pub(super) use bars::{Bar, bars, waterfall};
pub(super) use chart::{COLOURS, Chart};
pub(super) use map::{Legend, Patch, map};
pub(super) use outline::{Outlines, Ring};
pub(super) use series::series;
