//! Counts faults by kind, and keeps the first few of each.

use std::collections::{BTreeMap, BTreeSet};

use super::kinds::{self, Kind};
use super::wording::{counted, listed};
use super::{Error, Example, Finding, Place, Result, Severity, wire};

const EXAMPLES: usize = 5;
const CASES: usize = 20;

/// A cell of a table, cheap enough to make for every faulty record.
#[derive(Clone, Copy)]
pub(crate) struct Address<'a> {
    pub(crate) table: &'static str,
    pub(crate) file: &'a str,
    pub(crate) row: u64,
    pub(crate) column: &'a str,
}

impl Address<'_> {
    pub(crate) fn place(self) -> Place {
        Place {
            file: Some(self.file.to_owned()),
            row: Some(self.row),
            column: (!self.column.is_empty()).then(|| self.column.to_owned()),
        }
    }

    pub(crate) fn error(self, code: &'static str, message: impl Into<String>) -> Error {
        Error::data(code, message).at(self.place())
    }
}

/// All cases of one kind in one column of one table.
#[derive(serde::Serialize, serde::Deserialize)]
pub(crate) struct Fault {
    #[serde(with = "wire::kind")]
    kind: &'static Kind,
    #[serde(deserialize_with = "wire::table")]
    table: wire::Name,
    column: String,
    count: usize,
    #[serde(with = "wire::examples")]
    examples: Vec<Example>,
    plots: foldhash::HashSet<String>,
    cases: BTreeSet<String>,
}

impl Fault {
    pub(crate) fn on_plot(&mut self, plot_id: &str) {
        if !self.plots.contains(plot_id) {
            self.plots.insert(plot_id.to_owned());
        }
    }

    /// Names a distinct case, to be listed with the error.
    pub(crate) fn case(&mut self, case: &str) {
        if !self.cases.contains(case) {
            self.cases.insert(case.to_owned());
        }
    }

    /// Keeps the earliest examples, so that the order of reading does not show.
    fn keep(&mut self, example: Example) {
        let at = self.examples.partition_point(|kept| *kept < example);
        self.examples.insert(at, example);
        self.examples.truncate(EXAMPLES);
    }

    fn extent(&self) -> String {
        let things = counted(self.count, self.kind.noun);
        match self.plots.len() {
            0 => things,
            plots => format!("{things} on {}", counted(plots, "plot")),
        }
    }

    fn fill(&self, template: &str) -> String {
        template
            .replace("{table}", self.table)
            .replace("{cases}", &listed(&self.cases))
            .replace("{column}", &self.column)
    }

    fn finding(&self) -> Finding {
        Finding {
            severity: self.kind.severity,
            code: self.kind.code,
            count: self.count as u64,
            summary: format!("{}: {} {}", self.table, self.extent(), self.fill(self.kind.what)),
            about: [[self.table, &self.column].join(".").trim_end_matches('.').to_owned()]
                .into_iter()
                .chain(self.cases.iter().map(|case| case.replace('`', "")))
                .collect(),
            examples: self.examples.clone(),
            help: (!self.kind.help.is_empty()).then(|| self.fill(self.kind.help)),
        }
    }

    fn error(&self) -> Error {
        let first = &self.examples[0];
        let mut error = Error::data(self.kind.code, &first.message).at(first.place.clone());
        if self.count > 1 {
            error = error.detail(format!("{} have this fault", self.extent()));
        }
        if self.cases.len() > 1 {
            error = self.cases.iter().take(CASES).fold(error, |error, case| error.detail(format!("- {case}")));
        }
        if self.cases.len() > CASES {
            error = error.detail(format!("and {} more", self.cases.len() - CASES));
        }
        error.remedy(self.fill(self.kind.help))
    }
}

#[derive(Default, serde::Serialize, serde::Deserialize)]
pub(crate) struct Journal {
    faults: Vec<Fault>,
    /// Findings that come whole, and not row by row.
    #[serde(skip)]
    others: Vec<Finding>,
    /// Those of them that a strict run refuses.
    #[serde(skip)]
    grave: Vec<Finding>,
}

impl Journal {
    fn fault(&mut self, kind: &'static Kind, table: &'static str, column: &str) -> &mut Fault {
        let is_same = |fault: &Fault| std::ptr::eq(fault.kind, kind) && fault.table == table && fault.column == column;
        let at = self.faults.iter().position(is_same).unwrap_or_else(|| {
            self.faults.push(Fault {
                kind,
                table,
                column: column.to_owned(),
                count: 0,
                examples: Vec::new(),
                plots: foldhash::HashSet::default(),
                cases: BTreeSet::new(),
            });
            self.faults.len() - 1
        });
        &mut self.faults[at]
    }

    pub(crate) fn add(
        &mut self,
        kind: &'static Kind,
        address: Address,
        message: impl FnOnce() -> String,
    ) -> &mut Fault {
        let fault = self.fault(kind, address.table, address.column);
        fault.count += 1;
        let precedes =
            |last: &Example| (Some(address.file), Some(address.row)) <= (last.place.file.as_deref(), last.place.row);
        if fault.examples.get(EXAMPLES - 1).is_none_or(precedes) {
            fault.keep(Example { place: address.place(), message: message() });
        }
        fault
    }

    /// Counts many cases at once. Only the first few `addresses` are looked at.
    pub(crate) fn add_many<'a>(
        &mut self,
        kind: &'static Kind,
        count: usize,
        addresses: impl Iterator<Item = Address<'a>>,
        message: &str,
    ) {
        for (at, address) in addresses.take(EXAMPLES).enumerate() {
            self.add(kind, address, || message.to_owned()).count +=
                if at == 0 { count.saturating_sub(EXAMPLES) } else { 0 };
        }
    }

    pub(crate) fn bad_measurement(&mut self, address: Address, value: f64) {
        self.add(&kinds::BAD_MEASUREMENT, address, || {
            format!("{} is {value}, but cannot be negative or infinite", address.column)
        });
    }

    pub(crate) fn push(&mut self, finding: Finding) {
        if !self.others.contains(&finding) {
            self.others.push(finding);
        }
    }

    /// A warning that all but surely means a wrong total.
    pub(crate) fn push_grave(&mut self, finding: Finding) {
        self.grave.push(finding.clone());
        self.push(finding);
    }

    pub(crate) fn refuse_grave(&self) -> Result<()> {
        let Some(Finding { code, summary, help, .. }) = self.grave.first() else { return Ok(()) };
        Err(Error::data(code, summary).detail("a strict run refuses this").remedy(help.clone().unwrap_or_default()))
    }

    pub(crate) fn merge(&mut self, other: Self) {
        self.grave.extend(other.grave);
        for theirs in other.faults {
            let ours = self.fault(theirs.kind, theirs.table, &theirs.column);
            ours.count += theirs.count;
            ours.plots.extend(theirs.plots);
            ours.cases.extend(theirs.cases);
            theirs.examples.into_iter().for_each(|example| ours.keep(example));
        }
        other.others.into_iter().for_each(|finding| self.push(finding));
    }

    /// Gives every row that it names another number.
    pub(crate) fn renumber(&mut self, number: impl Fn(u64) -> u64) {
        for Example { place, message } in self.faults.iter_mut().flat_map(|fault| &mut fault.examples) {
            place.row = place.row.map(&number);
            let Some((before, rest)) = message.split_once(" in row ") else { continue };
            let (digits, after) = rest.split_at(rest.find(' ').unwrap_or(rest.len()));
            if let Ok(row) = digits.parse() {
                *message = format!("{before} in row {}{after}", number(row));
            }
        }
    }

    /// Faults in an order that does not depend on which thread met them first.
    fn sorted(&self) -> impl Iterator<Item = &Fault> {
        let keyed = self.faults.iter().map(|f| ((f.kind.severity, f.kind.rank(), f.table, &f.column), f));
        keyed.collect::<BTreeMap<_, _>>().into_values()
    }

    pub(crate) fn has_errors(&self) -> bool {
        self.faults.iter().any(|fault| fault.kind.severity == Severity::Error)
    }

    /// Fails with the first error, if there is one.
    pub(crate) fn refuse_errors(&self) -> Result<()> {
        self.refuse(|kind| kind.severity == Severity::Error)
    }

    pub(crate) fn refuse(&self, is_refused: impl Fn(&Kind) -> bool) -> Result<()> {
        self.sorted().find(|fault| is_refused(fault.kind)).map_or(Ok(()), |fault| Err(fault.error()))
    }

    pub(crate) fn findings(&self) -> Vec<Finding> {
        let mut findings: Vec<Finding> = self.sorted().map(Fault::finding).chain(self.others.clone()).collect();
        findings.sort_by_key(|finding| finding.severity);
        findings
    }
}
