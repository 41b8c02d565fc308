//! One thread's way from records to whole plots, and what is done with each.

use super::evidence::{self, ByCycles, Doubt};
use super::followed::Followed;
use super::ledger::{FATES, Ledger, MOMENTS};
use super::stem::{Keys, NO_KEY, Stem, Stems, key, merge};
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

pub(in crate::scan) struct Follower<'a> {
    all: &'a Following<'a>,
    /// Of `tree_id`, `species`, `fate` and `moment`.
    keys: [Keys; 4],
    stems: Stems,
    /// Without it, trees are only checked.
    ledger: Option<Ledger>,
    evidence: ByCycles,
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
        let (keys, stems, evidence, doubts) = Default::default();
        let ledger = (all.plan.source == ValueSource::Components).then(|| Ledger::new(all.plan));
        Self { all, keys, stems, ledger, evidence, doubts }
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
        let (&Records { plan, batch, cases, case_of, conditions, weights, .. }, visits) = (records, self.all.visits);
        let mut keys = std::mem::take(&mut self.keys);
        let [ids, species, fates, moments] = &mut keys;
        let (id, species) = (ids.of(batch, plan.columns.tree_id, key), species.of(batch, plan.columns.species, key));
        let position = |word: &str, known: &[&str]| {
            known.iter().position(|known| word.eq_ignore_ascii_case(known)).map_or(NO_KEY, |at| at as u64)
        };
        let fate = fates.of(batch, plan.columns.fate, move |word| position(word, &FATES.map(|(word, _)| word)));
        let moment = moments.of(batch, plan.columns.moment, move |word| position(word, &MOMENTS));
        let diameters = plan.columns.dbh.map_or(&[][..], |dbh| batch.numbers(dbh));
        if let Some(ledger) = &mut self.ledger {
            ledger.occurs[Component::Mortality as usize] |= statuses.contains(&Status::Dead);
            ledger.occurs[Component::Harvest as usize] |= statuses.contains(&Status::Cut);
        }
        let (mut start, mut open) = (0, None);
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
                self.stems.list.push(Stem {
                    id: id(row),
                    weight: weights[row],
                    row: batch.address(row, "").row,
                    task: task as u32,
                    condition: run[0],
                    category: cases.categories[case_of[row] as usize],
                    values: self.stems.values.len() as u32,
                    species: species(row) as u32,
                    dbh_cm: diameters.get(row).map_or(f32::NAN, |&dbh| dbh as f32),
                    cycle: visit.cycle,
                    status: statuses.get(row).copied().unwrap_or(Status::Live),
                    fate: [fate(row) as u8, moment(row) as u8],
                });
                values.iter().for_each(|values| self.stems.values.push(values[row]));
            }
        }
        open.into_iter().for_each(|(plot, count)| self.hand_in(plot, count, journal));
        drop((id, species, fate, moment));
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
        let (all @ Following { plan, visits, .. }, has_fates) = (self.all, self.all.plan.columns.fate.is_some());
        if has_fates {
            self.stems.list.retain(Stem::is_live);
        }
        self.stems.sort();
        let Stems { list, values } = &self.stems;
        let Some(plot) = list.first().map(|stem| visits.list[visits.visit_of(stem.condition as usize)].plot) else {
            return;
        };
        let of_visit = |visit: usize| {
            let cycle = visits.list[visit].cycle;
            &list[list.partition_point(|stem| stem.cycle < cycle)..list.partition_point(|stem| stem.cycle <= cycle)]
        };
        let is_compared = |visit: usize| {
            all.earlier[visit].is_some() || visits.of_plot(plot).any(|later| all.earlier[later] == Some(visit as u32))
        };
        for visit in visits.of_plot(plot).filter(|&visit| self.ledger.is_none() || is_compared(visit)) {
            check_ids(all, of_visit(visit), journal);
        }
        for (earlier, later) in visits.of_plot(plot).filter_map(|later| Some((all.earlier[later]? as usize, later))) {
            let stems = [earlier, later].map(of_visit);
            if !has_fates && plan.pool == Pool::Live {
                let evidence = self.evidence.entry([earlier, later].map(|visit| visits.list[visit].cycle)).or_default();
                let years = self.ledger.is_none().then(|| visits.interval(Pair { earlier, later }) as f32);
                merge(stems[0], stems[1], |first, second| {
                    evidence.see(first, second);
                    let Some((years, (first, second))) = years.zip(first.zip(second)) else { return };
                    if let Some(Doubt { kind, column, message }) = evidence::doubt(first, second, years) {
                        self.doubts.add_beside(kind, all.address(second, column), Some(first.row), || message);
                    }
                });
            }
            match &mut self.ledger {
                Some(ledger) if has_fates => ledger.book_fates(stems[1], values, |stem, column| {
                    journal.add(&kinds::BAD_FATE, all.address(stem, column), || {
                        format!("this {column} is not known, or the tree has not the rows that it needs")
                    });
                }),
                Some(ledger) => ledger.book_pair(visits, [earlier, later], stems, values),
                None => {}
            }
        }
    }
}

/// In the sorted stems of one visit. Components cannot do with what an audit only warns of.
fn check_ids(all: &Following, stems: &[Stem], journal: &mut Journal) {
    let is_needed = all.plan.source == ValueSource::Components;
    for stem in stems.iter().rev().take_while(|stem| is_needed && stem.id == NO_KEY).filter(|stem| stem.is_live()) {
        journal.add(&kinds::BLANK_TREE_ID, all.address(stem, "tree_id"), || "tree_id is blank".into());
    }
    let is_repeat = |pair: &&[Stem]| {
        pair[0].id == pair[1].id && pair[0].id != NO_KEY && pair[0].fate[1] == pair[1].fate[1] && pair[1].is_live()
    };
    for pair in stems.windows(2).filter(is_repeat) {
        let kind = if is_needed { &kinds::TWICE_FOLLOWED } else { &kinds::REPEATED_TREE };
        journal.add_beside(kind, all.address(&pair[1], "tree_id"), Some(pair[0].row), || {
            "the same visit has this id too,".into()
        });
    }
}
