use std::sync::Arc;

use super::fact::{Fact, Severity, Voice};
use super::{Error, Place, Result};

/// One case of a [`Finding`].
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub struct Example {
    /// Where it is.
    pub place: Place,
    /// What is there.
    pub message: String,
}

/// One kind of thing that is wrong, doubtful or worth knowing, with how often it occurs.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Finding {
    /// How much it matters.
    pub severity: Severity,
    /// A short, stable name, such as `blank_values`.
    pub code: &'static str,
    /// How many records, visits or other things it concerns.
    pub count: u64,
    /// One line that says it, count included.
    pub summary: String,
    /// The first few cases.
    pub examples: Vec<Example>,
    /// What to do about it.
    pub help: Option<String>,
    fact: Arc<dyn Fact>,
}

impl Finding {
    pub(crate) fn of(fact: impl Fact) -> Self {
        Self {
            severity: fact.severity(),
            code: fact.code(),
            count: fact.count() as u64,
            summary: fact.summary(Voice::ENGLISH),
            examples: Vec::new(),
            help: fact.help(),
            fact: Arc::new(fact),
        }
    }

    pub(crate) fn with_examples(self, examples: Vec<Example>) -> Self {
        Self { examples, ..self }
    }

    pub(crate) fn is_grave(&self) -> bool {
        self.fact.is_grave()
    }

    pub(crate) fn said(&self, voice: Voice) -> String {
        self.fact.summary(voice)
    }

    /// With its files named from `folder`.
    pub(crate) fn within(mut self, folder: &str) -> Self {
        let voice = Voice { folder, ..Voice::ENGLISH };
        self.summary = self.said(voice);
        for example in &mut self.examples {
            example.place.file = example.place.file.as_deref().map(|file| voice.file(file).to_owned());
        }
        self
    }
}

/// A strict run refuses a warning that all but surely means a wrong total.
pub(crate) fn refuse_grave(findings: &[Finding]) -> Result<()> {
    let Some(Finding { code, summary, help, .. }) = findings.iter().find(|finding| finding.is_grave()) else {
        return Ok(());
    };
    Err(Error::data(code, summary).detail("a strict run refuses this").remedy(help.clone().unwrap_or_default()))
}

/// Adds those of `more` whose summary is not yet among `findings`.
pub(crate) fn add_unsaid(findings: &mut Vec<Finding>, more: &[Finding]) {
    for finding in more {
        if findings.iter().all(|said| said.summary != finding.summary) {
            findings.push(finding.clone());
        }
    }
}

impl PartialEq for Finding {
    fn eq(&self, other: &Self) -> bool {
        (self.severity, self.code, self.count, &self.summary, &self.examples, &self.help)
            == (other.severity, other.code, other.count, &other.summary, &other.examples, &other.help)
    }
}

impl From<Error> for Finding {
    fn from(error: Error) -> Self {
        let example = Example { place: error.place().clone(), message: error.message().to_owned() };
        Self::of(error).with_examples(vec![example])
    }
}
