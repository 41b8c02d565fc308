//! Errors and findings on standard error, with the flag that bears on each.

use std::io::{self, Write};
use std::path::Path;

use nfi_engine::{Error, ErrorKind, Finding, Place, Severity};
use serde_json::json;

use crate::args::Messages;
use crate::terminal::printable;

pub enum Failure {
    Engine(Error),
    Usage(String),
    /// A comparison found more than it was to allow.
    Revised(String),
    Output(io::Error),
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        Self::Engine(error)
    }
}

impl Failure {
    pub(crate) fn threads(cause: rayon::ThreadPoolBuildError) -> Self {
        Self::Usage(format!("cannot start the threads: {cause}"))
    }

    fn is_usage(&self) -> bool {
        matches!(self, Self::Usage(_)) || matches!(self, Self::Engine(error) if error.kind() == ErrorKind::Usage)
    }

    fn message(&self) -> String {
        match self {
            Self::Engine(error) => error.to_string(),
            Self::Usage(message) | Self::Revised(message) => message.clone(),
            Self::Output(cause) => format!("cannot write to standard output: {cause}"),
        }
    }

    fn cause(&self) -> Option<&Error> {
        if let Self::Engine(error) = self { Some(error) } else { None }
    }

    pub fn as_json(&self) -> String {
        let own_code = if matches!(self, Self::Revised(_)) { "revised" } else { "bad_request" };
        let (code, place) =
            self.cause().map_or((own_code, Place::default()), |error| (error.code(), error.place().clone()));
        let mut said = json!({ "severity": "error", "is_usage": self.is_usage(), "code": code, "message": self.message(), "file": place.file, "row": place.row, "column": place.column });
        if let Some(error) = self.cause() {
            said["parts"] = json!({ "statement": error.message(), "details": error.details(), "help": error.help() });
        }
        said.to_string()
    }

    pub(crate) fn report(self, style: Messages) -> u8 {
        let hint = self
            .cause()
            .and_then(|error| flag_hint(error.code()))
            .map_or_else(String::new, |hint| format!("\n  help: {hint}"));
        say(&if style == Messages::Json { self.as_json() } else { format!("error: {}{hint}", self.message()) });
        1 + u8::from(self.is_usage())
    }
}

pub fn finding_as_json(finding: &Finding) -> String {
    let place = finding.examples.first().map(|example| example.place.clone()).unwrap_or_default();
    let Finding { code, count, summary, help, .. } = finding;
    json!({ "severity": finding.severity.name(), "code": code, "count": count, "message": summary, "help": help, "file": place.file, "row": place.row, "column": place.column }).to_string()
}

/// The engine knows no flags, so they are added here.
fn flag_hint(code: &str) -> Option<&'static str> {
    Some(match code {
        "no_factors" => "--factors korea chooses a set, and `nfi factors show` lists them",
        "unmatched_record" => "sets go in layers, as in --factors own.csv,korea",
        "record_without_visit" | "not_surveyed" | "zero_plot_area" | "unlisted_stratum" => {
            "`nfi check` lists every fault at once"
        }
        "folder_exists" => "--force replaces its tables",
        "blank_values" => {
            "--strict refuses blanks; `nfi import korea --fill-volumes` or a volume equation fills volumes"
        }
        "blank_volumes" => "--fill-volumes fills them from the other trees",
        "no_areas_given" => "--areas FILE adds them, from a table of region and area_ha",
        "no_carbon_fraction" => "as in --factors THIS.csv,korea or --carbon-fraction 0.5",
        "uneven_sampling" => "--sampling stratified says so for one run, but not with --assist",
        "partly_changed" => "`nfi change --components` does that",
        "ingrowth_of_old_trees" => "--margins adds the rows gains and losses",
        "no_pairs" => "--method difference does that",
        "few_plots" => "--multiplier student widens the bounds of small samples",
        _ => return None,
    })
}

/// Standard error may be closed, and there is then no one to tell.
pub(crate) fn say(text: &str) {
    let lines: Vec<String> = text.lines().map(printable).collect();
    writeln!(io::stderr(), "{}", lines.join("\n")).ok();
}

/// A path as it is typed into a shell.
pub(crate) fn argument(path: &Path) -> String {
    let text = path.display().to_string();
    if text.chars().all(|c| c.is_alphanumeric() || "/._-".contains(c)) {
        text
    } else {
        format!("'{}'", text.replace('\'', r"'\''"))
    }
}

fn describe(finding: &Finding, examples: usize) -> String {
    let mut text = format!("{}: {}", finding.severity.name(), printable(&finding.summary));
    if finding.code == "shared_clusters" {
        text.push_str(" (see --variance clusters)");
    }
    for example in finding.examples.iter().take(examples).filter(|example| example.place.file.is_some()) {
        let said = if example.message == finding.summary { String::new() } else { format!(": {}", example.message) };
        text.push_str(&format!("\n  {}", printable(&format!("{}{said}", example.place))));
    }
    finding
        .help
        .as_deref()
        .into_iter()
        .chain(flag_hint(finding.code).filter(|hint| !hint.contains("nfi check")))
        .for_each(|help| text.push_str(&format!("\n  help: {}", printable(help))));
    text
}

fn briefly(finding: &Finding) -> String {
    describe(finding, usize::from(finding.severity != Severity::Note))
}

/// An import's notes are its summary, and need no label.
pub(crate) fn tell(findings: &[Finding], farewell: Option<&str>, is_import: bool, style: Messages) {
    for finding in findings {
        match style {
            Messages::Json => say(&finding_as_json(finding)),
            Messages::Text if is_import => say(briefly(finding).trim_start_matches("note: ")),
            Messages::Text => say(&briefly(finding)),
        }
    }
    farewell.filter(|_| style == Messages::Text).into_iter().for_each(say);
}

pub(crate) fn checkup(findings: &[Finding]) -> String {
    let count = |severity: Severity| match findings.iter().filter(|finding| finding.severity == severity).count() {
        1 => format!("1 {}", severity.name()),
        count => format!("{count} {}s", severity.name()),
    };
    let described: String = findings.iter().map(|finding| describe(finding, usize::MAX) + "\n\n").collect();
    format!("{described}{}, {}, {}\n", count(Severity::Error), count(Severity::Warning), count(Severity::Note))
}
