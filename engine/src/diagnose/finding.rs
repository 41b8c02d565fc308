use super::{Error, Place};

/// How much a [`Finding`] matters.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Severity {
    /// No estimate is made until it is mended.
    Error,
    /// An estimate is made, and may be off.
    Warning,
    /// Something was done that the reader should know of.
    Note,
}

impl Severity {
    /// `error`, `warning` or `note`.
    pub fn name(self) -> &'static str {
        match self {
            Self::Error => "error",
            Self::Warning => "warning",
            Self::Note => "note",
        }
    }
}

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
#[derive(Debug, Clone, PartialEq)]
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
    /// The names and figures in the summary, for saying it in another language.
    pub(crate) about: Vec<String>,
}

impl Finding {
    pub(crate) fn note(code: &'static str, count: usize, summary: impl Into<String>) -> Self {
        let summary: String = summary.into();
        Self {
            about: summary.split('`').skip(1).step_by(2).map(str::to_owned).collect(),
            severity: Severity::Note,
            code,
            count: count as u64,
            summary,
            examples: Vec::new(),
            help: None,
        }
    }

    pub(crate) fn warning(code: &'static str, count: usize, summary: impl Into<String>) -> Self {
        Self { severity: Severity::Warning, ..Self::note(code, count, summary) }
    }

    /// In place of the names that the summary quotes.
    pub(crate) fn about(self, names: impl IntoIterator<Item = impl ToString>) -> Self {
        Self { about: names.into_iter().map(|name| name.to_string()).collect(), ..self }
    }

    pub(crate) fn remedy(self, help: impl Into<String>) -> Self {
        Self { help: Some(help.into()), ..self }
    }
}

impl From<Error> for Finding {
    fn from(error: Error) -> Self {
        let example = Example { place: error.place().clone(), message: error.message().to_owned() };
        Self {
            severity: Severity::Error,
            code: error.code(),
            count: 1,
            about: Vec::new(),
            summary: example.message.clone(),
            examples: vec![example],
            help: error.help().map(str::to_owned),
        }
    }
}
