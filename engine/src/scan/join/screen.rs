//! Rows that are not living trees or dead wood: marks of empty plots, and trees that are dead or gone.

use crate::diagnose::wording::quoted;
use crate::diagnose::{Address, Error, Journal, Result, kinds};
use crate::plan::ScanPlan;
use crate::read::{Batch, Recoder};

#[derive(Clone, Copy, PartialEq)]
pub(in crate::scan) enum Status {
    Live,
    Dead,
    Cut,
    Gone,
    Blank,
    /// The row has nothing but its key.
    Placeholder,
}

const STATUSES: [(&str, Status); 4] =
    [("live", Status::Live), ("dead", Status::Dead), ("cut", Status::Cut), ("", Status::Blank)];

#[derive(Default, serde::Serialize, serde::Deserialize)]
pub(in crate::scan) struct Screen {
    /// By record of the current batch; empty if all are live.
    #[serde(skip)]
    pub(in crate::scan) statuses: Vec<Status>,
    #[serde(skip)]
    recoder: Recoder,
    /// Whether some row is blank in all that was read, so that only its other columns can tell what it is.
    pub(in crate::scan) needs_all_contents: bool,
    has_live: bool,
    has_others: bool,
    /// The condition, file and row of each placeholder on sampled land.
    placeholders: Vec<(u32, String, u64)>,
}

impl Screen {
    pub(super) fn sort(&mut self, plan: &ScanPlan, batch: &Batch) {
        self.statuses.clear();
        if let Some(words) = plan.columns.status.map(|want| batch.codes(want)) {
            let mut codes = Vec::new();
            let position =
                |word: &str| STATUSES.iter().position(|(known, _)| *known == word).unwrap_or(STATUSES.len()) as u32;
            self.recoder.code(&words.texts, &words.keys, &mut codes, position);
            self.statuses.extend(
                codes.iter().map(|&code| STATUSES.get(code as usize).map_or(Status::Gone, |(_, status)| *status)),
            );
            self.has_live |= self.statuses.contains(&Status::Live);
            self.has_others = true;
        }
        let contents = &plan.contents.columns;
        if contents.is_empty() || contents.iter().any(|&want| batch.is_ordinary(want)) {
            return;
        }
        for row in (0..batch.len()).filter(|&row| contents.iter().all(|&want| batch.is_blank(want, row))) {
            if plan.contents.are_all {
                self.statuses.resize(batch.len(), Status::Live);
                self.statuses[row] = Status::Placeholder;
            } else if plan.columns.status.is_none_or(|want| batch.is_blank(want, row)) {
                self.needs_all_contents = true;
            }
        }
    }

    /// Accounts for a record on sampled land that is not live.
    pub(super) fn leave_out(
        &mut self,
        plan: &ScanPlan,
        batch: &Batch,
        row: usize,
        condition: u32,
        journal: &mut Journal,
    ) {
        let address = batch.address(row, "tree_status");
        let word = || quoted(plan.columns.status.map_or("", |want| batch.codes(want).get(row)));
        match self.statuses[row] {
            Status::Live => {}
            Status::Placeholder => self.placeholders.push((condition, address.file.to_owned(), address.row)),
            Status::Blank => _ = journal.add(&kinds::BLANK_STATUS, address, || "tree_status is blank".into()),
            Status::Gone => journal.add(&kinds::GONE, address, word).case(&word()),
            Status::Dead | Status::Cut => _ = journal.add(&kinds::NOT_LIVE, address, word),
        }
    }

    pub(in crate::scan) fn renumber(&mut self, number: impl Fn(u64) -> u64) {
        for (.., row) in &mut self.placeholders {
            *row = number(*row);
        }
    }

    /// Gives the condition of each placeholder, and whether it is rather a record whose values are all blank.
    pub(in crate::scan) fn conclude(
        screens: Vec<Self>,
        plan: &ScanPlan,
        has_records: impl Fn(usize) -> bool,
        journal: &mut Journal,
    ) -> Result<Vec<(usize, bool)>> {
        if screens.iter().any(|screen| screen.has_others) && !screens.iter().any(|screen| screen.has_live) {
            return Err(Error::data("no_live_trees", "no row has the tree_status live")
                .in_file(plan.table.file())
                .remedy("map its codes to live, dead and cut, as in tree_status = { sql = \"case STATUS when 1 then 'live' else 'dead' end\" }"));
        }
        let mut all: Vec<_> = screens.into_iter().flat_map(|screen| screen.placeholders).collect();
        all.sort_unstable();
        let mut conditions = Vec::new();
        for alike in all.chunk_by(|a, b| a.0 == b.0) {
            let is_record = alike.len() > 1 || has_records(alike[0].0 as usize);
            for (_, file, row) in alike {
                let kind = if is_record { &kinds::KEY_ONLY } else { &kinds::PLACEHOLDER };
                journal.add(kind, Address { table: plan.table.name, file, row: *row, column: "" }, || {
                    "all else is blank".into()
                });
            }
            conditions.push((alike[0].0 as usize, is_record));
        }
        Ok(conditions)
    }
}
