//! What a cell means, however it was typed or stored.

pub(crate) mod cell;
pub(crate) mod number;
