//! What goes wrong, and how it is told: errors that stop a run, and findings that are counted.

mod error;
mod fact;
pub(crate) mod facts;
mod finding;
mod journal;
pub(crate) mod kinds;
mod progress;
mod wire;
pub(crate) mod wording;

pub(crate) use error::SentError;
pub use error::{Error, ErrorKind, Place, Result};
pub use fact::{Language, Severity};
pub(crate) use fact::{Phrase, Voice};
pub use finding::{Example, Finding};
pub(crate) use finding::{add_unsaid, refuse_grave};
pub(crate) use journal::{Address, Journal};
pub(crate) use progress::Progress;
