//! Counts faults by kind, and keeps the first few of each.

use super::{Error, Example, Finding, Place, Result, Severity, refuse_grave, wire};
use std::collections::{BTreeMap, BTreeSet};

use super::fact::{Fact, Voice, Worded};
use super::kinds::{self, Kind};
use super::wording::listed;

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

/// What is in one faulty row.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord, serde::Serialize, serde::Deserialize)]
struct Instance {
    file: String,
    row: u64,
    message: String,
    /// Another row of the table, which the message ends with.
    other_row: Option<u64>,
}

/// All cases of one kind in one column of one table.
#[derive(Debug, Clone, serde::Serialize, serde::Deserialize)]
pub(crate) struct Fault {
    #[serde(with = "wire::kind")]
    kind: &'static Kind,
    #[serde(deserialize_with = "wire::table")]
    table: wire::Name,
    column: String,
    count: usize,
    examples: Vec<Instance>,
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
    fn keep(&mut self, example: Instance) {
        let at = self.examples.partition_point(|kept| *kept < example);
        self.examples.insert(at, example);
        self.examples.truncate(EXAMPLES);
    }

    fn extent(&self, voice: Voice) -> String {
        let things = self.count.worded(voice, self.kind.noun);
        if self.plots.is_empty() {
            return things;
        }
        let plots = self.plots.len().worded(voice, "plot");
        voice.language.pick(format!("{things} on {plots}"), format!("{plots}의 {things}"))
    }

    fn fill(&self, template: &str) -> String {
        template
            .replace("{table}", self.table)
            .replace("{cases}", &listed(&self.cases))
            .replace("{column}", &self.column)
    }

    fn example(&self, instance: &Instance) -> Example {
        let address = Address { table: self.table, file: &instance.file, row: instance.row, column: &self.column };
        let other_row = instance.other_row.map_or_else(String::new, |row| format!(" in row {row}"));
        Example { place: address.place(), message: format!("{}{other_row}", instance.message) }
    }

    fn finding(&self) -> Finding {
        Finding::of(self.clone()).with_examples(self.examples.iter().map(|instance| self.example(instance)).collect())
    }

    fn error(&self) -> Error {
        let first = self.example(&self.examples[0]);
        let mut error =
            Error::data(self.kind.code, first.message).at(first.place).in_korean(self.summary(Voice::KOREAN));
        if self.count > 1 {
            error = error.detail(format!("{} have this fault", self.extent(Voice::ENGLISH)));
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

impl Fact for Fault {
    fn severity(&self) -> Severity {
        self.kind.severity
    }

    fn is_grave(&self) -> bool {
        self.kind.is_grave
    }

    fn code(&self) -> &'static str {
        self.kind.code
    }

    fn count(&self) -> usize {
        self.count
    }

    fn summary(&self, voice: Voice) -> String {
        let (table, extent) = (self.table, self.extent(voice));
        voice.language.pick(
            format!("{table}: {extent} {}", self.fill(self.kind.what)),
            format!("{table}: {} ({extent})", self.fill(self.kind.korean)),
        )
    }

    fn help(&self) -> Option<String> {
        (!self.kind.help.is_empty()).then(|| self.fill(self.kind.help))
    }
}

#[derive(Default, Clone, serde::Serialize, serde::Deserialize)]
pub(crate) struct Journal {
    faults: Vec<Fault>,
    /// Findings that come whole, and not row by row.
    #[serde(skip)]
    others: Vec<Finding>,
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
        self.add_beside(kind, address, None, message)
    }

    /// With another row of the table, which follows the message as `in row 7`.
    pub(crate) fn add_beside(
        &mut self,
        kind: &'static Kind,
        address: Address,
        other_row: Option<u64>,
        message: impl FnOnce() -> String,
    ) -> &mut Fault {
        let fault = self.fault(kind, address.table, address.column);
        fault.count += 1;
        let precedes = |last: &Instance| (address.file, address.row) <= (last.file.as_str(), last.row);
        if fault.examples.get(EXAMPLES - 1).is_none_or(precedes) {
            fault.keep(Instance { file: address.file.to_owned(), row: address.row, message: message(), other_row });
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

    /// Counts some rows, of which only the first has a known address.
    pub(crate) fn add_rows(&mut self, kind: &'static Kind, rows: u64, first: Address, message: &str) {
        self.add(kind, first, || message.to_owned()).count += rows as usize - 1;
    }

    pub(crate) fn bad_measurement(&mut self, address: Address, value: f64) {
        self.add(&kinds::BAD_MEASUREMENT, address, || {
            format!("{} is {value}, but cannot be negative or infinite", address.column)
        });
    }

    pub(crate) fn push(&mut self, fact: impl Fact) {
        self.extend([Finding::of(fact)]);
    }

    /// Each is kept once.
    pub(crate) fn extend(&mut self, findings: impl IntoIterator<Item = Finding>) {
        for finding in findings {
            if !self.others.contains(&finding) {
                self.others.push(finding);
            }
        }
    }

    /// What a strict run refuses: blanks, and warnings that all but surely mean a wrong total.
    pub(crate) fn refuse_doubts(&self) -> Result<()> {
        self.refuse(|kind| kind.code == kinds::BLANK_VALUE.code)
            .map_err(|error| error.remedy("fill in the blanks; a strict run does not count them as zero"))?;
        // What is wrong with a whole region or table explains its single rows.
        refuse_grave(&self.others)?;
        self.refuse(|kind| kind.is_grave).map_err(|error| error.detail("a strict run refuses this"))
    }

    pub(crate) fn merge(&mut self, other: Self) {
        for theirs in other.faults {
            let ours = self.fault(theirs.kind, theirs.table, &theirs.column);
            ours.count += theirs.count;
            ours.plots.extend(theirs.plots);
            ours.cases.extend(theirs.cases);
            theirs.examples.into_iter().for_each(|example| ours.keep(example));
        }
        self.extend(other.others);
    }

    /// Gives every row that it names another number.
    pub(crate) fn renumber(&mut self, number: impl Fn(u64) -> u64) {
        for example in self.faults.iter_mut().flat_map(|fault| &mut fault.examples) {
            example.row = number(example.row);
            example.other_row = example.other_row.map(&number);
        }
    }

    /// Faults in an order that does not depend on which thread met them first.
    fn sorted(&self) -> impl Iterator<Item = &Fault> {
        // A cell that cannot be read is no blank.
        let is_echo = |fault: &Fault| {
            let unreadable =
                self.faults.iter().filter(|other| other.kind.is_unreadable() && other.table == fault.table);
            let count: usize = unreadable.filter(|other| other.column == fault.column).map(|other| other.count).sum();
            fault.kind.code.starts_with("blank_") && fault.count <= count
        };
        let keyed = self
            .faults
            .iter()
            .filter(|fault| !is_echo(fault))
            .map(|f| ((f.kind.severity, f.kind.rank(), f.table, &f.column), f));
        keyed.collect::<BTreeMap<_, _>>().into_values()
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.faults.is_empty() && self.others.is_empty()
    }

    pub(crate) fn has_errors(&self) -> bool {
        self.faults.iter().any(|fault| fault.kind.severity == Severity::Error)
    }

    /// Fails with the first error, if there is one.
    pub(crate) fn refuse_errors(&self) -> Result<()> {
        self.refuse(|kind| kind.severity == Severity::Error)
    }

    fn refuse(&self, is_refused: impl Fn(&Kind) -> bool) -> Result<()> {
        self.sorted().find(|fault| is_refused(fault.kind)).map_or(Ok(()), |fault| Err(fault.error()))
    }

    pub(crate) fn findings(&self) -> Vec<Finding> {
        let mut findings: Vec<Finding> = self.sorted().map(Fault::finding).chain(self.others.clone()).collect();
        findings.sort_by_key(|finding| finding.severity);
        findings
    }
}
