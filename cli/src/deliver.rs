//! Sends results to standard output or a file, and everything else to standard error.

use std::collections::BTreeSet;
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use nfi_engine::{Format, Results};

use crate::args::{Command, Destination, Factors, Messages, Shown};
use crate::messages::{self, Failure};
use crate::terminal;

/// Where results go, checked before any work is done.
pub(crate) struct Delivery {
    file: Option<(PathBuf, Format)>,
    /// `None` where only a file is written.
    shown: Option<Shown>,
    manifest: Option<PathBuf>,
    budget: Option<PathBuf>,
    /// Whether a workbook is table 4.A.
    is_climate: bool,
}

fn format_of(shown: Shown) -> Option<Format> {
    match shown {
        Shown::Table => None,
        Shown::Csv => Some(Format::Csv),
        Shown::Json => Some(Format::Json),
    }
}

impl Command {
    /// `None` for a command that gives no table.
    pub(crate) fn delivery(&self) -> Result<Option<Delivery>, Failure> {
        let (destination, budget) = match self {
            Self::Estimate { estimation, .. } | Self::Change { estimation, .. } => {
                (&estimation.destination, &estimation.budget)
            }
            Self::Climate(flags) => (&flags.destination, &flags.budget),
            Self::Carbon { destination, budget, .. } => (destination, budget),
            Self::Plots { destination, .. }
            | Self::Check { destination, .. }
            | Self::Compare { destination, .. }
            | Self::Factors(
                Factors::Show { destination, .. }
                | Factors::Derive { destination, .. }
                | Factors::Fit { destination, .. },
            ) => (destination, &None),
            Self::Report { .. }
            | Self::Yearbook(_)
            | Self::Import(_)
            | Self::Simulate { .. }
            | Self::Completions { .. } => {
                return Ok(None);
            }
        };
        let delivery = Delivery::new(destination, budget.clone())?;
        Ok(Some(Delivery { is_climate: matches!(self, Self::Climate(_)), ..delivery }))
    }
}

impl Delivery {
    fn new(destination: &Destination, budget: Option<PathBuf>) -> Result<Self, Failure> {
        let Destination { output, format, manifest } = destination;
        let is_piped = output.as_ref().is_some_and(|path| path.as_os_str() == "-");
        let (output, format) = if is_piped { (&None, &format.or(Some(Shown::Csv))) } else { (output, format) };
        refuse_twice([output, manifest, &budget].into_iter().flatten())?;
        budget.as_ref().map(Format::of_path).transpose()?;
        let file = output.as_ref().map(|path| match (Format::of_path(path), format.and_then(format_of)) {
            (Ok(own), Some(asked)) if own != asked => {
                Err(Failure::Usage(format!("--format does not agree with the extension of {}", path.display())))
            }
            (_, Some(format)) | (Ok(format), None) => Ok((path.clone(), format)),
            (Err(error), None) => Err(error.into()),
        });
        let shown = if output.is_some() {
            format.filter(|shown| *shown == Shown::Table)
        } else {
            format.or(Some(Shown::Table))
        };
        Ok(Self { file: file.transpose()?, shown, manifest: manifest.clone(), budget, is_climate: false })
    }

    /// Writes the files.
    pub(crate) fn store(&self, results: &Results) -> Result<(), Failure> {
        let budget = results.error_budget();
        self.manifest.as_ref().map(|path| results.save_manifest(path)).transpose()?;
        self.budget.as_ref().zip(budget.as_ref()).map(|(path, budget)| budget.save(path)).transpose()?;
        match &self.file {
            Some((path, Format::Xlsx)) if self.is_climate => results.save_table_4a(path)?,
            Some((path, format)) => results.save_as(path, *format)?,
            None => {}
        }
        Ok(())
    }

    /// `for_people` lays the results out for a terminal.
    pub(crate) fn show(
        &self,
        results: &Results,
        for_people: impl FnOnce() -> String,
        style: Messages,
    ) -> Result<(), Failure> {
        let budget = results.error_budget().map(|budget| terminal::budget(&budget)).unwrap_or_default();
        match self.shown.map(format_of) {
            Some(None) => print(|out| write!(out, "{}{budget}", for_people()))?,
            Some(Some(format)) => print(|out| results.write(format, out))?,
            None => {}
        }
        if self.shown != Some(Shown::Table) && self.budget.is_none() && !budget.is_empty() && style == Messages::Text {
            messages::say(budget.trim());
        }
        Ok(())
    }
}

/// A reader that has seen enough and closes the pipe is no error.
pub(crate) fn print(write: impl FnOnce(&mut (dyn Write + Send)) -> io::Result<()>) -> Result<(), Failure> {
    let mut out = BufWriter::new(io::stdout());
    match write(&mut out).and_then(|()| out.flush()) {
        Err(cause) if cause.kind() != io::ErrorKind::BrokenPipe => Err(Failure::Output(cause)),
        _ => Ok(()),
    }
}

/// One spelling for a file, which need not exist yet.
fn identity(path: &Path) -> PathBuf {
    let mut path = std::path::absolute(path).unwrap_or_else(|_| path.to_owned());
    for _ in 0..40 {
        let folder = path.parent().and_then(|folder| folder.canonicalize().ok()).unwrap_or_default();
        match (path.read_link(), path.file_name()) {
            (Ok(target), _) => path = folder.join(target),
            (_, Some(name)) if folder.is_dir() => return folder.join(name),
            _ => break,
        }
    }
    path
}

/// Two outputs in one file would leave only the second.
pub(crate) fn refuse_twice<'a>(files: impl IntoIterator<Item = &'a PathBuf>) -> Result<(), Failure> {
    let mut seen = BTreeSet::new();
    match files.into_iter().find(|file| !seen.insert(identity(file))) {
        Some(twice) => Err(Failure::Usage(format!("{} is named for two outputs", twice.display()))),
        None => Ok(()),
    }
}
