//! One thread's way from records to whole plots, and what is done with each.

use super::components::PlotChange;
use super::evidence::{self, ByScope, Doubt, Evidence, Scope};
use super::fates::{FATES, MOMENTS, book_fates};
use super::followed::Followed;
use super::ledger::Ledger;
use super::matching::{Tree, match_trees};
use super::stem::{Keys, NO_KEY, Stem, Stems, key, loose_key};
use super::waiting::Waiting;
use crate::diagnose::{Address, Journal, Result, kinds};
use crate::inventory::{Pair, Visits};
use crate::plan::{Component, ScanPlan, ValueSource};
use crate::read::Task;
use crate::request::Pool;
use crate::scan::doubts::unusual::Records;
use crate::scan::join::Status;

/// What all threads share.
pub(in crate::scan) struct Following<'a> {
    plan: &'a ScanPlan<'a>,
    visits: &'a Visits,
    /// By visit, the earlier one that it is compared with.
    earlier: &'a [Option<u32>],
    /// By task.
    files: Vec<&'a str>,
    waiting: Waiting,
}

#[derive(Default)]
struct ColumnKeys {
    id: Keys,
    loose_id: Keys,
    species: Keys,
    fate: Keys,
    moment: Keys,
}

pub(in crate::scan) struct Follower<'a> {
    all: &'a Following<'a>,
    keys: ColumnKeys,
    stems: Stems,
    /// Without it, trees are only checked.
    ledger: Option<Ledger>,
    evidence: ByScope,
    /// About single trees, to be said only if the numbers are permanent.
    doubts: Journal,
}

impl<'a> Following<'a> {
    /// Puts `tasks` in the order in which they are best read.
    pub(in crate::scan) fn new(
        plan: &'a ScanPlan<'a>,
        visits: &'a Visits,
        earlier: &'a [Option<u32>],
        tasks: &mut Vec<Task>,
    ) -> Result<Self> {
        let waiting = Waiting::new(plan, visits, tasks)?;
        Ok(Self { plan, visits, earlier, files: tasks.iter().map(|task| plan.table.file_of(task)).collect(), waiting })
    }

    fn address(&self, stem: &Stem, column: &'a str) -> Address<'a> {
        Address { table: self.plan.table.name, file: self.files[stem.task as usize], row: stem.row, column }
    }

    /// Settles the plots that are still held, and gathers what the threads found.
    pub(in crate::scan) fn finish(&'a self, mut followers: Vec<Follower<'a>>, journal: &mut Journal) -> Followed {
        let mut last = Follower::new(self);
        for stems in self.waiting.rest() {
            last.stems = stems;
            last.settle(journal);
        }
        followers.push(last);
        let mut all = Followed::default();
        for Follower { evidence, doubts, ledger, .. } in followers {
            all.merge(Followed { evidence, doubts, ledgers: ledger.into_iter().collect() });
        }
        all
    }
}

impl<'a> Follower<'a> {
    pub(in crate::scan) fn new(all: &'a Following<'a>) -> Self {
        let ledger = (all.plan.source == ValueSource::Components).then(|| Ledger::new(all.plan));
        Self {
            all,
            keys: ColumnKeys::default(),
            stems: Stems::default(),
            ledger,
            evidence: ByScope::new(),
            doubts: Journal::default(),
        }
    }

    /// `values` are by measure, as of one tree. `statuses` is empty if all are live.
    #[inline(never)]
    pub(in crate::scan) fn take(
        &mut self,
        task: usize,
        records: &Records,
        statuses: &[Status],
        values: &[Vec<f64>],
        journal: &mut Journal,
    ) {
        let Records { plan, batch, cases, case_of, conditions, weights, .. } = *records;
        let visits = self.all.visits;
        let mut keys = std::mem::take(&mut self.keys);
        let id = keys.id.of(batch, plan.columns.tree_id, key);
        let loose_id = keys.loose_id.of(batch, plan.columns.tree_id, loose_key);
        let species = keys.species.of(batch, plan.columns.species, loose_key);
        let position = |word: &str, known: &[&str]| {
            known.iter().position(|known| word.eq_ignore_ascii_case(known)).map_or(NO_KEY, |at| at as u64)
        };
        let fate = keys.fate.of(batch, plan.columns.fate, move |word| position(word, &FATES.map(|(word, _)| word)));
        let moment = keys.moment.of(batch, plan.columns.moment, move |word| position(word, &MOMENTS));
        let diameters = plan.columns.dbh.map_or(&[][..], |dbh| batch.numbers(dbh));
        if let Some(ledger) = &mut self.ledger {
            ledger.occurs[Component::Mortality as usize] |= statuses.contains(&Status::Dead);
            ledger.occurs[Component::Harvest as usize] |= statuses.contains(&Status::Cut);
        }
        let mut start = 0;
        // The plot whose stems are being taken, and its records so far.
        let mut open = None;
        for run in conditions.chunk_by(|a, b| a == b) {
            let rows = start..start + run.len();
            start = rows.end;
            if run[0] as usize >= visits.land().len() {
                continue;
            }
            let visit = &visits.list[visits.visit_of(run[0] as usize)];
            if let Some((plot, count)) = open.take_if(|(plot, _)| *plot != visit.plot) {
                self.hand_in(plot, count, journal);
            }
            open.get_or_insert((visit.plot, 0)).1 += run.len() as u32;
            for row in rows {
                let case = &cases.list[case_of[row] as usize];
                self.stems.list.push(Stem {
                    id: id(row),
                    weight: weights[row],
                    row: batch.address(row, "").row,
                    task: task as u32,
                    condition: run[0],
                    category: cases.categories[case_of[row] as usize],
                    values: self.stems.values.len() as u32,
                    loose_id: loose_id(row) as u32,
                    species: species(row) as u32,
                    dbh_cm: diameters.get(row).map_or(f32::NAN, |&dbh| dbh as f32),
                    cycle: visit.cycle,
                    status: statuses.get(row).copied().unwrap_or(Status::Live),
                    fate: fate(row) as u8,
                    moment: moment(row) as u8,
                    names_condition: plan.columns.condition.is_some_and(|want| !batch.is_blank(want, row)),
                    can_pass: case.can_pass,
                    lacks_rule: case.lacks_rule,
                });
                self.stems.values.extend(values.iter().map(|values| values[row]));
            }
        }
        if let Some((plot, count)) = open {
            self.hand_in(plot, count, journal);
        }
        drop((id, loose_id, species, fate, moment));
        self.keys = keys;
    }

    fn hand_in(&mut self, plot: u32, records: u32, journal: &mut Journal) {
        if self.all.waiting.completes(plot, records, &mut self.stems) {
            self.settle(journal);
        }
        self.stems.clear();
    }

    /// With all the stems of one plot.
    #[inline(never)]
    fn settle(&mut self, journal: &mut Journal) {
        let all @ Following { plan, visits, .. } = self.all;
        let has_fates = plan.columns.fate.is_some();
        if has_fates {
            self.stems.list.retain(Stem::is_live);
        }
        self.stems.sort();
        let Stems { list, values } = &self.stems;
        let Some(plot) = list.first().map(|stem| visits.list[visits.visit_of(stem.condition as usize)].plot) else {
            return;
        };
        let start = |visit: usize| list.partition_point(|stem| stem.cycle < visits.list[visit].cycle);
        let end = |visit: usize| list.partition_point(|stem| stem.cycle <= visits.list[visit].cycle);
        let of_visit = |visit: usize| &list[start(visit)..end(visit)];
        let is_compared = |visit: usize| {
            all.earlier[visit].is_some() || visits.of_plot(plot).any(|later| all.earlier[later] == Some(visit as u32))
        };
        for visit in visits.of_plot(plot).filter(|&visit| self.ledger.is_none() || is_compared(visit)) {
            check_ids(all, of_visit(visit), journal);
        }
        let mut trees = Vec::with_capacity(list.len());
        let mut pieces = Vec::new();
        for later in visits.of_plot(plot) {
            let Some(earlier) = all.earlier[later] else { continue };
            let pair = Pair { earlier: earlier as usize, later };
            if let Some(ledger) = self.ledger.as_mut().filter(|_| has_fates) {
                check_conditions(all, of_visit(later), journal);
                book_fates(of_visit(later), values, ledger, |stem, column| {
                    journal.add(&kinds::BAD_FATE, all.address(stem, column), || {
                        format!("this {column} is not known, or the tree has not the rows that it needs")
                    });
                });
            } else if plan.pool == Pool::Live {
                match_trees(pair.map(of_visit), &list[end(pair.earlier)..start(later)], &mut trees);
                let cycles = pair.map(|visit| visits.list[visit].cycle);
                let scope =
                    Scope { cycles, region: Some(visits.list[later].region), year: Some(visits.list[later].year) };
                self.evidence.entry(scope).or_default().add(Evidence::of_plot(&trees));
                note_doubts(all, &trees, visits.interval(pair) as f32, &mut self.doubts);
                if let Some(ledger) = &mut self.ledger {
                    check_filter(all, &trees, journal);
                    visits.pieces(pair, &mut pieces);
                    PlotChange { visits, pieces: &pieces, trees: &trees, values }.book(ledger);
                }
            }
        }
    }
}

fn note_doubts(all: &Following, trees: &[Tree], years: f32, doubts: &mut Journal) {
    let is_audit = all.plan.source != ValueSource::Components;
    let of_trees = trees.iter().filter_map(|tree| evidence::doubt_tree(tree, years, is_audit));
    for Doubt { kind, stem, column, message, beside } in of_trees.chain(evidence::doubt_numbers(trees)) {
        doubts.add_beside(kind, all.address(stem, column), Some(beside.row), || message);
    }
}

/// A tree is in the filter's domain or not by its first visit, whatever it grows into.
fn check_filter(all: &Following, trees: &[Tree], journal: &mut Journal) {
    for tree in trees.iter().filter(|_| all.plan.defers_filter()) {
        let Pair { earlier: Some(first), later: Some(second) } = tree.rows.map(|row| row.filter(|stem| stem.is_live()))
        else {
            continue;
        };
        if first.can_pass && second.lacks_rule {
            journal.add_beside(&kinds::UNMATCHED, all.address(second, ""), Some(first.row), || {
                "no factor rule matches this tree any more, and its growth is needed, since it passed the filter".into()
            });
        } else if first.can_pass != second.can_pass {
            journal.add_beside(&kinds::CROSSED_FILTER, all.address(second, ""), Some(first.row), || {
                "it is judged as it was".into()
            });
        }
    }
}

/// Both rows of a tree in `fates` are listed at the later visit, and so name one of its conditions.
fn check_conditions(all: &Following, stems: &[Stem], journal: &mut Journal) {
    for rows in stems.windows(2).filter(|rows| rows[0].id == rows[1].id && rows[0].condition != rows[1].condition) {
        journal.add_beside(&kinds::FATE_MOVED, all.address(&rows[1], "condition_id"), Some(rows[0].row), || {
            "this tree has another condition".into()
        });
    }
}

/// In the sorted stems of one visit. Components cannot do with what an audit only warns of.
fn check_ids(all: &Following, stems: &[Stem], journal: &mut Journal) {
    let is_needed = all.plan.source == ValueSource::Components;
    for stem in stems.iter().rev().take_while(|stem| is_needed && stem.id == NO_KEY).filter(|stem| stem.is_live()) {
        journal.add(&kinds::BLANK_TREE_ID, all.address(stem, "tree_id"), || "tree_id is blank".into());
    }
    let is_repeat = |pair: &&[Stem]| {
        pair[0].id == pair[1].id && pair[0].id != NO_KEY && pair[0].moment == pair[1].moment && pair[1].is_live()
    };
    for pair in stems.windows(2).filter(is_repeat) {
        let kind = if is_needed { &kinds::TWICE_FOLLOWED } else { &kinds::REPEATED_TREE };
        journal.add_beside(kind, all.address(&pair[1], "tree_id"), Some(pair[0].row), || {
            "the same visit has this id too,".into()
        });
    }
}
