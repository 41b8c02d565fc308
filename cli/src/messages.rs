//! Errors and findings on standard error, with the flag that bears on each.

use std::io::{self, Write};
use std::path::Path;
use std::process::ExitCode;

use nfi_engine::{Error, ErrorKind, Finding, Severity};

use crate::terminal::printable;

pub(crate) enum Failure {
    Engine(Error),
    Usage(String),
    Output(io::Error),
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        Self::Engine(error)
    }
}

impl Failure {
    pub(crate) fn report(self) -> ExitCode {
        let (message, is_usage) = match self {
            Self::Engine(error) => {
                let hint = flag_hint(error.code());
                (
                    format!("{error}{}", hint.map_or_else(String::new, |hint| format!("\n  help: {hint}"))),
                    error.kind() == ErrorKind::Usage,
                )
            }
            Self::Usage(message) => (message, true),
            Self::Output(cause) => (format!("cannot write to standard output: {cause}"), false),
        };
        say(&format!("error: {message}"));
        ExitCode::from(if is_usage { 2 } else { 1 })
    }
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
        "uneven_sampling" => "--sampling stratified says so for one run",
        "few_plots" => "--multiplier student does that",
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

pub(crate) fn tell(findings: &[Finding]) {
    findings.iter().for_each(|finding| say(&briefly(finding)));
}

/// An import's notes are its summary, and need no label.
pub(crate) fn summarise(findings: &[Finding]) {
    findings.iter().for_each(|finding| say(briefly(finding).trim_start_matches("note: ")));
}

pub(crate) fn checkup(findings: &[Finding]) -> String {
    let count = |severity: Severity| match findings.iter().filter(|finding| finding.severity == severity).count() {
        1 => format!("1 {}", severity.name()),
        count => format!("{count} {}s", severity.name()),
    };
    let described: String = findings.iter().map(|finding| describe(finding, usize::MAX) + "\n\n").collect();
    format!("{described}{}, {}, {}\n", count(Severity::Error), count(Severity::Warning), count(Severity::Note))
}
