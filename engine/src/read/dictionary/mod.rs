//! Texts as small numbers, so that each distinct one is handled once.

mod gather;
mod labels;
mod recoder;
mod texts;

pub(crate) use gather::{UNSEEN, gather, look_up};
pub(crate) use labels::{BLANK, Labels};
pub(crate) use recoder::Recoder;
pub(crate) use texts::Texts;
