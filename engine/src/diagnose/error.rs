use std::fmt;
use std::path::Path;
use std::str::FromStr;

use super::fact::{Fact, Language, Severity, Voice, Worded};
use super::wording::{nearest, quoted};

/// The result of anything in this crate that can fail.
pub type Result<T> = std::result::Result<T, Error>;

/// Whose fault an [`Error`] is.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// The input is wrong, or does not hold what was asked for.
    Data,
    /// The request is wrong whatever the input.
    Usage,
    /// A file could not be read or written.
    Io,
}

/// Where in the input something was found.
#[derive(Debug, Clone, Default, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub struct Place {
    /// The file, and the sheet if it is a workbook.
    pub file: Option<String>,
    /// The row, from 1. In text files and sheets the header counts, as it does in an editor.
    pub row: Option<u64>,
    /// The column.
    pub column: Option<String>,
}

impl fmt::Display for Place {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let parts = [
            self.file.clone(),
            self.row.map(|row| format!("row {row}")),
            self.column.as_ref().map(|name| format!("column {name}")),
        ];
        let parts: Vec<String> = parts.into_iter().flatten().collect();
        f.write_str(&parts.join(", "))
    }
}

/// Why a run stopped: the place, what was found there, and the remedy.
#[derive(Debug, Clone)]
pub struct Error(Box<Parts>);

#[derive(Debug, Clone)]
struct Parts {
    kind: ErrorKind,
    code: &'static str,
    place: Place,
    /// What was found, and then the same with any suggestion.
    statement: String,
    message: String,
    korean: Option<String>,
    /// The name that was likely meant.
    near: Option<String>,
    /// The column that is not there.
    lacking: Option<String>,
    details: Vec<String>,
    help: Option<String>,
}

impl Error {
    fn new(kind: ErrorKind, code: &'static str, message: String) -> Self {
        Self(Box::new(Parts {
            kind,
            code,
            place: Place::default(),
            statement: message.clone(),
            message,
            korean: None,
            near: None,
            lacking: None,
            details: Vec::new(),
            help: None,
        }))
    }

    /// A fault of the data that a report may have to give as the reason for leaving something out.
    pub(crate) fn of(code: &'static str, what: &impl Worded) -> Self {
        Self::data(code, what.worded(Voice::ENGLISH, "")).in_korean(what.worded(Voice::KOREAN, ""))
    }

    pub(super) fn in_korean(mut self, message: String) -> Self {
        self.0.korean = Some(message);
        self
    }

    /// `statement` says that there is no `column`, and `known` are those that there are.
    pub(crate) fn no_column<'a>(statement: String, column: &str, known: impl IntoIterator<Item = &'a str>) -> Self {
        let mut error = Self::data("missing_column", statement).in_korean(format!("`{column}` 열이 없음"));
        error.0.lacking = Some(column.to_owned());
        error.0.near = nearest(column, known).map(str::to_owned);
        if let Some(near) = &error.0.near {
            error.0.message += &format!("; did you mean `{near}`?");
        }
        error
    }

    pub(crate) fn lacking_column(&self) -> Option<&str> {
        self.0.lacking.as_deref()
    }

    pub(crate) fn near_name(&self) -> Option<&str> {
        self.0.near.as_deref()
    }

    /// For a fault of a whole file, as one that another name stands for.
    pub(crate) fn told_of(self, subject: &str) -> Self {
        if self.0.place.file.is_some() { self.in_file(subject) } else { self }
    }

    pub(crate) fn data(code: &'static str, message: impl Into<String>) -> Self {
        Self::new(ErrorKind::Data, code, message.into())
    }

    pub(crate) fn usage(code: &'static str, message: impl Into<String>) -> Self {
        Self::new(ErrorKind::Usage, code, message.into())
    }

    pub(crate) fn unreadable(path: &Path, cause: impl fmt::Display) -> Self {
        Self::new(ErrorKind::Io, "unreadable", format!("cannot be read: {cause}"))
            .in_file(path.display())
            .remedy("check the path and its permissions")
    }

    pub(crate) fn unwritable(path: &Path, cause: impl fmt::Display) -> Self {
        Self::new(ErrorKind::Io, "unwritable", format!("cannot be written: {cause}"))
            .in_file(path.display())
            .remedy("check that its folder exists, is writable and has room")
    }

    pub(crate) fn at(mut self, place: Place) -> Self {
        self.0.place = place;
        self
    }

    pub(crate) fn in_file(mut self, file: impl fmt::Display) -> Self {
        self.0.place.file = Some(file.to_string());
        self
    }

    pub(crate) fn in_row(mut self, row: u64) -> Self {
        self.0.place.row = Some(row);
        self
    }

    pub(crate) fn detail(mut self, line: impl Into<String>) -> Self {
        self.0.details.push(line.into());
        self
    }

    pub(crate) fn remedy(mut self, help: impl Into<String>) -> Self {
        self.0.help = Some(help.into());
        self
    }

    /// Whose fault it is.
    pub fn kind(&self) -> ErrorKind {
        self.0.kind
    }

    /// A short, stable name for the fault, such as `missing_column`.
    pub fn code(&self) -> &'static str {
        self.0.code
    }

    /// Where it was found.
    pub fn place(&self) -> &Place {
        &self.0.place
    }

    /// What was found, without the place or the remedy.
    pub fn message(&self) -> &str {
        &self.0.message
    }

    /// Further lines, between the message and the remedy.
    pub fn details(&self) -> &[String] {
        &self.0.details
    }

    /// What to do about it.
    pub fn help(&self) -> Option<&str> {
        self.0.help.as_deref()
    }
}

/// A fault of the data that another machine found.
#[derive(serde::Serialize, serde::Deserialize)]
pub(crate) struct SentError {
    pub(crate) row: Option<u64>,
    file_and_column: [Option<String>; 2],
    code: String,
    message: String,
    details: Vec<String>,
    help: Option<String>,
}

impl Error {
    pub(crate) fn sent(self) -> SentError {
        let Parts { code, place: Place { file, row, column }, message, details, help, .. } = *self.0;
        SentError { row, file_and_column: [file, column], code: code.to_owned(), message, details, help }
    }

    /// It ends a run, so its code can be kept for good.
    pub(crate) fn received(
        SentError { row, file_and_column: [file, column], code, message, details, help }: SentError,
    ) -> Self {
        let mut error = Self::data(code.leak(), message).at(Place { file, row, column });
        error.0.details = details;
        error.0.help = help;
        error
    }
}

/// As a clause in another message.
impl Worded for Error {
    fn worded(&self, voice: Voice, _: &str) -> String {
        let Parts { place, statement, korean, code, .. } = &*self.0;
        match (voice.language, &place.file) {
            (Language::English, Some(file)) if place.row.is_none() => format!("{} {statement}", voice.file(file)),
            (Language::English, _) => statement.clone(),
            (Language::Korean, _) => korean.clone().unwrap_or_else(|| match *code {
                "spent_stream" => "한 번만 읽을 수 있는 자료".to_owned(),
                "bad_request" => "이 자료에는 적용할 수 없는 분석".to_owned(),
                other => format!("자료 오류 {other}"),
            }),
        }
    }
}

impl Fact for Error {
    fn severity(&self) -> Severity {
        Severity::Error
    }

    fn is_grave(&self) -> bool {
        false
    }

    fn code(&self) -> &'static str {
        self.0.code
    }

    fn count(&self) -> usize {
        1
    }

    fn summary(&self, voice: Voice) -> String {
        voice.language.pick(self.0.message.clone(), self.worded(voice, ""))
    }

    fn help(&self) -> Option<String> {
        self.0.help.clone()
    }
}

impl FromStr for Language {
    type Err = Error;

    fn from_str(code: &str) -> Result<Self> {
        let known =
            [Self::English, Self::Korean].into_iter().find(|language| language.code().eq_ignore_ascii_case(code));
        known.ok_or_else(|| Error::usage("bad_request", format!("{} is not one of en, ko", quoted(code))))
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.0.place != Place::default() {
            write!(f, "{}: ", self.0.place)?;
        }
        f.write_str(&self.0.message)?;
        for line in &self.0.details {
            write!(f, "\n  {line}")?;
        }
        self.help().map_or(Ok(()), |help| write!(f, "\n  help: {help}"))
    }
}

impl std::error::Error for Error {}
