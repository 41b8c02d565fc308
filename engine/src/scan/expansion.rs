//! Joins records to their visits, and finds how many per hectare each one stands for.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use foldhash::HashMap;
use rayon::prelude::*;

use super::faults::any_outside;
use super::plan::Plan;
use crate::diagnose::wording::listed;
use crate::diagnose::{Finding, Tally, kinds};
use crate::inventory::Visits;
use crate::read::{Batch, Coder, combinations};
use crate::request::Pool;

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
    plan: &'a Plan<'a>,
    visits: &'a Visits,
    cycles: HashMap<&'a str, u32>,
    /// By cycle, and then for unknown ones: whether any record is of it.
    is_met: Vec<AtomicBool>,
    /// By plot, and by cycle with one more for an unknown one: the visit and its expansion.
    places: Vec<(u32, u32)>,
    distinct: Vec<Expansion>,
    /// Values of [`Plan::plot_columns`], by plot class.
    pub(super) plot_classes: Vec<Vec<String>>,
}

/// One value for each record of the current batch.
#[derive(Default)]
pub(super) struct Joined {
    plot_coder: Coder,
    cycle_coder: Coder,
    cycles: Vec<u32>,
    /// The number of visits, for a record without one.
    pub(super) visits: Vec<u32>,
    /// Positions among the distinct expansions at first, and plot classes once weighed.
    pub(super) classes: Vec<u32>,
    /// Zero for a record that does not count.
    pub(super) weights: Vec<f64>,
}

impl<'a> Expansions<'a> {
    pub(super) fn new(plan: &'a Plan<'a>, visits: &'a Visits) -> Self {
        let frame = &visits.frame;
        let small =
            frame.numbers("deadwood_area_ha").filter(|_| plan.pool == Pool::Deadwood).or(frame.numbers("area_ha"));
        let large = plan.large_tree_dbh_cm.and(frame.numbers("large_tree_area_ha")).or(small);
        let columns: Vec<_> = plan.plot_columns.iter().filter_map(|column| frame.text(column)).collect();
        let (mut numbers, examples) = combinations(&columns, frame.len());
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
        let (width, nowhere) = (visits.cycles.len() + 1, (visits.list.len() as u32, 0));
        let mut places = vec![nowhere; visits.ids().len() * width];
        places.par_chunks_mut(width).enumerate().with_min_len(4096).for_each(|(plot, places)| {
            for (visit, found) in visits.of_plot(plot as u32).map(|visit| (visit, &visits.list[visit])) {
                places[usize::from(found.cycle)] =
                    (visit as u32, if found.is_sampled(plan.pool) { numbers[visit] } else { 0 });
            }
        });
        Self {
            plan,
            visits,
            cycles: visits.cycles.iter().map(String::as_str).zip(0..).collect(),
            is_met: (0..width).map(|_| AtomicBool::new(false)).collect(),
            places,
            distinct,
            plot_classes,
        }
    }

    pub(super) fn join(&self, batch: &Batch, joined: &mut Joined, tally: &mut Tally) {
        let Joined { plot_coder, cycle_coder, cycles, visits, classes, weights } = joined;
        let unknown_cycle = self.cycles.len() as u32;
        plot_coder.find(batch.codes(Plan::PLOT_ID), visits, self.visits.ids());
        cycle_coder.code(batch.codes(Plan::CYCLE), cycles, |cycle| {
            let position = self.cycles.get(cycle).copied().unwrap_or(unknown_cycle);
            self.is_met[position as usize].store(true, Relaxed);
            position
        });
        classes.resize(batch.len(), 0);
        weights.resize(batch.len(), 0.0);
        find_places(&self.places, self.cycles.len() + 1, cycles, visits, classes);
        let own = self.plan.columns.per_ha.map(|per_ha| batch.numbers(per_ha));
        let is_sampled: Vec<bool> =
            own.iter().flat_map(|_| classes.iter().map(|&number| self.distinct[number as usize].is_sampled)).collect();
        match self.plan.large_tree_dbh_cm.zip(self.plan.columns.dbh) {
            Some((threshold, dbh)) => {
                weigh(&self.distinct, batch.numbers(dbh).iter().map(|&dbh| dbh >= threshold), classes, weights)
            }
            None => weigh(&self.distinct, (0..batch.len()).map(|_| false), classes, weights),
        }
        for ((weight, own), _) in weights
            .iter_mut()
            .zip(own.unwrap_or_default())
            .zip(is_sampled)
            .filter(|((_, own), is_sampled)| *is_sampled && !own.is_nan())
        {
            *weight = *own;
        }
        if any_outside(weights, f64::INFINITY) {
            for (row, weight) in weights.iter_mut().enumerate().filter(|(_, weight)| weight.is_nan()) {
                *weight = 0.0;
                self.account_for(batch, row, visits[row] as usize, tally);
            }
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
    fn account_for(&self, batch: &Batch, row: usize, number: usize, tally: &mut Tally) {
        let site = batch.site(row, "plot_id");
        let Some(visit) = self.visits.list.get(number) else {
            let (plot, cycle) = (batch.text(Plan::PLOT_ID, row), batch.text(Plan::CYCLE, row));
            if let Some((column, _)) =
                [("plot_id", &plot), ("cycle", &cycle)].into_iter().find(|(_, key)| key.is_empty())
            {
                tally.add(&kinds::BLANK_KEY, batch.site(row, column), || format!("{column} is blank"));
            } else {
                tally
                    .add(&kinds::NO_VISIT, site, || format!("plot {plot} has no visit in cycle {cycle}"))
                    .on_plot(&plot);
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
        tally
            .add(kind, site, || format!("{} {what}", self.visits.describe(number)))
            .on_plot(self.visits.ids().get(visit.plot));
    }
}

/// Turns `plots` into visits, and fills `expansions`.
#[inline(never)]
fn find_places(places: &[(u32, u32)], width: usize, cycles: &[u32], plots: &mut [u32], expansions: &mut [u32]) {
    for ((plot, expansion), &cycle) in plots.iter_mut().zip(expansions).zip(cycles) {
        (*plot, *expansion) = places[*plot as usize * width + cycle as usize];
    }
}

/// Turns `expansions` into plot classes, and fills `weights`.
#[inline(never)]
fn weigh(distinct: &[Expansion], is_large: impl Iterator<Item = bool>, expansions: &mut [u32], weights: &mut [f64]) {
    for ((number, weight), is_large) in expansions.iter_mut().zip(weights).zip(is_large) {
        let expansion = &distinct[*number as usize];
        (*number, *weight) = (expansion.class, expansion.per_ha[usize::from(is_large)]);
    }
}
