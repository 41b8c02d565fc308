//! What a cell means, however it was typed or stored. Every column goes through these rules.

pub(crate) mod cell;
pub(crate) mod date;
mod misread;
pub(crate) mod number;
pub(super) mod plain;
mod spelling;

pub(crate) use misread::{Misread, Misreading};
pub(super) use spelling::Spelling;
pub(crate) use spelling::{Blanks, Form};
