//! Joins records to their visits, and finds how many per hectare each one stands for.

use std::borrow::Cow;
use std::hint::select_unpredictable;
use std::ops::Range;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use foldhash::HashMap;
use rayon::prelude::*;

use super::runs::Runs;
use crate::diagnose::wording::listed;
use crate::diagnose::{Finding, Journal, kinds};
use crate::inventory::Visits;
use crate::plan::ScanPlan;
use crate::read::number::any_outside;
use crate::read::{BATCH_ROWS, Batch, Recoder, combinations};
use crate::request::Pool;

static NO_DIAMETERS: [f64; BATCH_ROWS] = [0.0; BATCH_ROWS];

#[derive(Clone, Copy)]
struct Slot {
    /// The number of visits, where there is none.
    visit: u32,
    /// A position among the distinct ones.
    expansion: u32,
}

/// What a record needs to know of its visit. Most visits are alike in this.
#[derive(Clone, Copy)]
struct Expansion {
    /// Records per hectare, for small and for large trees. NaN where there is no area.
    per_ha: [f64; 2],
    class: u32,
    is_sampled: bool,
}

/// The plots table as the hot loop reads it: small, so that it stays in the cache.
pub(super) struct Expansions<'a> {
    plan: &'a ScanPlan<'a>,
    visits: &'a Visits,
    cycles: HashMap<&'a str, u32>,
    /// By cycle, and then for unknown ones: whether any record is of it.
    is_met: Vec<AtomicBool>,
    /// By plot, and by cycle with one more for an unknown one.
    slots: Vec<Slot>,
    distinct: Vec<Expansion>,
    /// Values of [`ScanPlan::plot_columns`], by plot class.
    pub(super) plot_classes: Vec<Vec<String>>,
}

/// One value for each record of the current batch.
#[derive(Default)]
pub(super) struct Joined {
    plot_coder: Recoder,
    cycle_coder: Recoder,
    cycles: Vec<u32>,
    pub(super) runs: Option<Runs>,
    /// By run, or by record where there are none.
    slots: Vec<Slot>,
    /// The number of visits, for a record without one.
    pub(super) visits: Vec<u32>,
    /// Positions in [`Expansions::plot_classes`].
    pub(super) classes: Vec<u32>,
    /// Zero for a record that does not count.
    pub(super) weights: Vec<f64>,
}

impl<'a> Expansions<'a> {
    pub(super) fn new(plan: &'a ScanPlan<'a>, visits: &'a Visits) -> Self {
        let frame = &visits.frame;
        let small =
            frame.numbers("deadwood_area_ha").filter(|_| plan.pool == Pool::Deadwood).or(frame.numbers("area_ha"));
        let large = plan.large_tree_dbh_cm.and(frame.numbers("large_tree_area_ha")).or(small);
        let columns: Vec<_> = plan.plot_columns.iter().filter_map(|column| frame.text(column)).collect();
        let (mut numbers, examples) =
            combinations(&Vec::from_iter(columns.iter().map(|column| column.coded())), frame.len());
        let plot_classes =
            examples.iter().map(|&row| columns.iter().map(|column| column.get(row).to_owned()).collect()).collect();

        let mut distinct = vec![Expansion { per_ha: [f64::NAN; 2], class: 0, is_sampled: false }];
        let (mut known, mut last) = (HashMap::default(), None);
        for (row, number) in numbers.iter_mut().enumerate().filter(|(row, _)| visits.list[*row].is_sampled(plan.pool)) {
            let areas = [small, large].map(|areas| areas.map_or(f64::NAN, |areas| areas[row]));
            let key = (areas.map(f64::to_bits), *number);
            let add = || {
                distinct.push(Expansion {
                    per_ha: areas.map(|area| if area > 0.0 { area.recip() } else { f64::NAN }),
                    class: key.1,
                    is_sampled: true,
                });
                distinct.len() as u32 - 1
            };
            *number = match last {
                Some((before, same)) if before == key => same,
                _ => last.insert((key, *known.entry(key).or_insert_with(add))).1,
            };
        }
        let (width, nowhere) = (visits.cycles.len() + 1, Slot { visit: visits.list.len() as u32, expansion: 0 });
        let mut slots = vec![nowhere; visits.ids().len() * width];
        slots.par_chunks_mut(width).enumerate().with_min_len(4096).for_each(|(plot, slots)| {
            for (visit, found) in visits.of_plot(plot as u32).map(|visit| (visit, &visits.list[visit])) {
                slots[usize::from(found.cycle)] = Slot {
                    visit: visit as u32,
                    expansion: if found.is_sampled(plan.pool) { numbers[visit] } else { 0 },
                };
            }
        });
        Self {
            plan,
            visits,
            cycles: visits.cycles.iter().map(String::as_str).zip(0..).collect(),
            is_met: (0..width).map(|_| AtomicBool::new(false)).collect(),
            slots,
            distinct,
            plot_classes,
        }
    }

    pub(super) fn join(&self, batch: &Batch, joined: &mut Joined, journal: &mut Journal) {
        joined.runs = Runs::of(batch);
        self.find_slots(batch, joined);
        let Joined { runs, slots, visits, classes, weights, .. } = joined;
        visits.resize(batch.len(), 0);
        classes.resize(batch.len(), 0);
        weights.resize(batch.len(), 0.0);
        let nesting = self.plan.large_tree_dbh_cm.zip(self.plan.columns.dbh);
        let (threshold, diameters) = nesting
            .map_or((f64::NAN, &NO_DIAMETERS[..batch.len()]), |(threshold, dbh)| (threshold, batch.numbers(dbh)));
        let rows = Weighing { distinct: &self.distinct, threshold, diameters };
        match runs {
            Some(runs) => rows.by_runs(runs, slots, visits, classes, weights),
            None => rows.one_by_one(slots, visits, classes, weights),
        }
        if let Some(own) = self.plan.columns.per_ha {
            self.take_own_weights(batch.numbers(own), joined);
        }
        let is_complete =
            |slot: &Slot| !self.distinct[slot.expansion as usize].per_ha.iter().any(|per_ha| per_ha.is_nan());
        let Joined { runs, slots, visits, weights, .. } = joined;
        if (runs.is_none() || !slots.iter().all(is_complete)) && any_outside(weights, f64::INFINITY) {
            for (row, weight) in weights.iter_mut().enumerate().filter(|(_, weight)| weight.is_nan()) {
                *weight = 0.0;
                self.account_for(batch, row, visits[row] as usize, journal);
            }
        }
    }

    /// Fills the slots of the runs, or of the records where there are none.
    #[inline(never)]
    fn find_slots(&self, batch: &Batch, Joined { plot_coder, cycle_coder, cycles, runs, slots, .. }: &mut Joined) {
        let [plot_codes, cycle_codes] = [ScanPlan::PLOT_ID, ScanPlan::CYCLE].map(|want| batch.codes(want));
        let [plot_keys, cycle_keys] = [plot_codes, cycle_codes].map(|codes| {
            runs.as_ref().map_or(Cow::Borrowed(&codes.keys[..]), |runs| Cow::Owned(runs.firsts(&codes.keys)))
        });
        let plots: &[u32] = plot_coder.by_key(&plot_codes.texts, |ids, plots| self.visits.ids().find_all(ids, plots));
        cycle_coder.code(&cycle_codes.texts, &cycle_keys, cycles, |cycle| {
            let position = self.cycles.get(cycle).copied().unwrap_or(self.cycles.len() as u32);
            self.is_met[position as usize].store(true, Relaxed);
            position
        });
        let (table, width) = (self.slots.as_slice(), self.cycles.len() + 1);
        let slot = move |(&key, &cycle): (&u32, &u32)| table[plots[key as usize] as usize * width + cycle as usize];
        slots.clear();
        slots.extend(plot_keys.iter().zip(cycles.iter()).map(slot));
    }

    /// A record's own `per_ha` goes before the area of its plot.
    fn take_own_weights(&self, own: &[f64], Joined { runs, slots, weights, .. }: &mut Joined) {
        let mut take = |slot: &Slot, rows: Range<usize>| {
            if self.distinct[slot.expansion as usize].is_sampled {
                for (weight, &own) in weights[rows.clone()].iter_mut().zip(&own[rows]) {
                    *weight = if own.is_nan() { *weight } else { own };
                }
            }
        };
        match runs {
            Some(runs) => slots.iter().zip(runs.rows()).for_each(|(slot, rows)| take(slot, rows)),
            None => slots.iter().enumerate().for_each(|(row, slot)| take(slot, row..row + 1)),
        }
    }

    /// A whole cycle without a record is more often a missing file than an empty forest.
    pub(super) fn empty_cycles(&self) -> Option<Finding> {
        let is_sampled = |cycle: usize| {
            self.visits.list.iter().any(|visit| usize::from(visit.cycle) == cycle && visit.is_sampled(self.plan.pool))
        };
        let empty: Vec<&String> = self
            .visits
            .cycles
            .iter()
            .enumerate()
            .filter(|(at, _)| !self.is_met[*at].load(Relaxed) && is_sampled(*at))
            .map(|(_, cycle)| cycle)
            .collect();
        let summary = format!(
            "{} has no records of cycle {}, where every plot counts as zero",
            self.plan.table.name,
            listed(&empty)
        );
        (!empty.is_empty()).then(|| {
            Finding::warning("cycle_without_records", empty.len(), summary)
                .remedy("check that no file or partition is missing")
        })
    }

    /// Says why a record has no weight.
    #[cold]
    fn account_for(&self, batch: &Batch, row: usize, number: usize, journal: &mut Journal) {
        let address = batch.address(row, "plot_id");
        let Some(visit) = self.visits.list.get(number) else {
            let (plot, cycle) = (batch.codes(ScanPlan::PLOT_ID).get(row), batch.codes(ScanPlan::CYCLE).get(row));
            if let Some((column, _)) = [("plot_id", plot), ("cycle", cycle)].into_iter().find(|(_, key)| key.is_empty())
            {
                journal.add(&kinds::BLANK_KEY, batch.address(row, column), || format!("{column} is blank"));
            } else {
                journal
                    .add(&kinds::NO_VISIT, address, || format!("plot {plot} has no visit in cycle {cycle}"))
                    .on_plot(plot);
            }
            return;
        };
        let (kind, what) = match (visit.kept, visit.in_population, visit.is_sampled(self.plan.pool)) {
            // Visits that the request leaves out were counted when they were dropped.
            (false, ..) => return,
            (_, false, _) => (&kinds::LEFT_OUT, "is outside the population"),
            (.., false) => {
                (&kinds::NOT_SURVEYED, "has dead wood, but its deadwood_area_ha is blank, which means not surveyed")
            }
            _ => (&kinds::NO_TALLY_AREA, "has a blank or zero area for this record"),
        };
        journal
            .add(kind, address, || format!("{} {what}", self.visits.describe(number)))
            .on_plot(self.visits.ids().get(visit.plot));
    }
}

/// Gives each record its visit, its plot class and its weight.
struct Weighing<'a> {
    distinct: &'a [Expansion],
    /// From this diameter, trees are large.
    threshold: f64,
    diameters: &'a [f64],
}

impl Weighing<'_> {
    #[inline(never)]
    fn by_runs(self, runs: &Runs, slots: &[Slot], visits: &mut [u32], classes: &mut [u32], weights: &mut [f64]) {
        for (rows, slot) in runs.rows().zip(slots) {
            let Expansion { per_ha: [small, large], class, .. } = self.distinct[slot.expansion as usize];
            let records =
                visits[rows.clone()].iter_mut().zip(&mut classes[rows.clone()]).zip(&mut weights[rows.clone()]);
            for (((visit, own_class), weight), &diameter) in records.zip(&self.diameters[rows]) {
                (*visit, *own_class) = (slot.visit, class);
                *weight = select_unpredictable(diameter >= self.threshold, large, small);
            }
        }
    }

    #[inline(never)]
    fn one_by_one(self, slots: &[Slot], visits: &mut [u32], classes: &mut [u32], weights: &mut [f64]) {
        let records = visits.iter_mut().zip(classes).zip(weights);
        for (((visit, class), weight), (slot, &diameter)) in records.zip(slots.iter().zip(self.diameters)) {
            let expansion = &self.distinct[slot.expansion as usize];
            (*visit, *class) = (slot.visit, expansion.class);
            *weight = expansion.per_ha[usize::from(diameter >= self.threshold)];
        }
    }
}
