use std::fmt;
use std::path::Path;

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
    message: String,
    details: Vec<String>,
    help: Option<String>,
}

impl Error {
    fn new(kind: ErrorKind, code: &'static str, message: String) -> Self {
        Self(Box::new(Parts { kind, code, place: Place::default(), message, details: Vec::new(), help: None }))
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
        Self(Box::new(Parts {
            kind: ErrorKind::Data,
            code: code.leak(),
            place: Place { file, row, column },
            message,
            details,
            help,
        }))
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
