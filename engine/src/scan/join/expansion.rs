//! Joins records to their visits, and finds how many per hectare each one stands for.

use std::borrow::Cow;
use std::hint::select_unpredictable;
use std::ops::Range;

use foldhash::HashMap;
use rayon::prelude::*;

use super::arrivals::Arrivals;
use super::runs::Runs;
use super::screen::{Screen, Status};
use crate::diagnose::{Journal, kinds};
use crate::inventory::{PlotArea, Visits, plot_area};
use crate::plan::{ScanPlan, Weighing};
use crate::read::number::any_outside;
use crate::read::{BATCH_ROWS, Batch, Recoder, combinations};
use crate::request::Pool;
use crate::scan::amounts::basal_area;

/// Of a tree without the diameter that would give it one. It counts, and adds nothing.
pub(in crate::scan) const UNKNOWN_WEIGHT: f64 = f64::MIN_POSITIVE;
/// In place of a weight that follows from the diameter.
const BY_DIAMETER: f64 = -1.0;

static NO_DIAMETERS: [f64; BATCH_ROWS] = [0.0; BATCH_ROWS];

#[derive(Clone, Copy)]
struct Slot {
    /// The number of conditions, where there is none.
    condition: u32,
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
pub(in crate::scan) struct Expansions<'a> {
    plan: &'a ScanPlan<'a>,
    visits: &'a Visits,
    /// By plot, and by cycle with one more for an unknown one. Where there are conditions, these name visits.
    slots: Vec<Slot>,
    /// By condition, where there are such.
    of_conditions: Vec<Slot>,
    distinct: Vec<Expansion>,
    plot_area: PlotArea,
    /// Values of the plot columns that factor rules match on, by plot class.
    pub(in crate::scan) plot_classes: Vec<Vec<String>>,
}

/// One value for each record of the current batch.
#[derive(Default)]
pub(in crate::scan) struct Joined {
    plot_coder: Recoder,
    cycle_coder: Recoder,
    cycles: Vec<u32>,
    pub(in crate::scan) runs: Option<Runs>,
    /// By run, or by record where there are none.
    slots: Vec<Slot>,
    pub(in crate::scan) screen: Screen,
    pub(in crate::scan) arrivals: Arrivals,
    /// The number of conditions, for a record without one.
    pub(in crate::scan) conditions: Vec<u32>,
    /// Positions in [`Expansions::plot_classes`].
    pub(in crate::scan) classes: Vec<u32>,
    /// Zero for a record that does not count.
    pub(in crate::scan) weights: Vec<f64>,
}

impl<'a> Expansions<'a> {
    pub(in crate::scan) fn new(plan: &'a ScanPlan<'a>, visits: &'a Visits, journal: &mut Journal) -> Self {
        let land = visits.land();
        let columns: Vec<_> = plan.rules.plot_columns.iter().filter_map(|column| land.text(column)).collect();
        let (mut numbers, examples) =
            combinations(&Vec::from_iter(columns.iter().map(|column| column.coded())), land.len());
        let plot_classes =
            examples.iter().map(|&row| columns.iter().map(|column| column.get(row).to_owned()).collect()).collect();
        let areas = tally_areas(plan, visits);
        let (plot_area, note) = areas.map_or((PlotArea::Whole, None), |areas| plot_area(plan.inventory, visits, areas));
        journal.extend(note);
        let distinct = distinct_expansions(plan, visits, plot_area, &mut numbers);
        let own = |condition: usize| Slot { condition: condition as u32, expansion: numbers[condition] };
        let width = visits.cycles.len() + 1;
        let nowhere = Slot { condition: visits.list.len() as u32, expansion: 0 };
        let mut slots = vec![nowhere; visits.ids().len() * width];
        slots.par_chunks_mut(width).enumerate().with_min_len(4096).for_each(|(plot, slots)| {
            for visit in visits.of_plot(plot as u32) {
                slots[usize::from(visits.list[visit].cycle)] =
                    if visits.has_conditions() { Slot { condition: visit as u32, expansion: 0 } } else { own(visit) };
            }
        });
        let of_conditions = (0..if visits.has_conditions() { land.len() } else { 0 }).map(own).collect();
        Self { plan, visits, slots, of_conditions, distinct, plot_area, plot_classes }
    }

    pub(in crate::scan) fn join(&self, batch: &Batch, joined: &mut Joined, journal: &mut Journal) {
        let plan = self.plan;
        joined.screen.sort(plan, batch);
        joined.runs = Runs::of(batch, plan.columns.condition);
        self.find_slots(batch, joined);
        if self.visits.has_conditions() {
            self.find_conditions(batch, joined);
        }
        let Joined { runs, slots, conditions, classes, weights, .. } = joined;
        conditions.resize(batch.len(), 0);
        classes.resize(batch.len(), 0);
        weights.resize(batch.len(), 0.0);
        let (threshold, diameters) = match (plan.weighing, plan.columns.dbh) {
            (Weighing::Nested(threshold), Some(dbh)) => (threshold, batch.numbers(dbh)),
            _ => (f64::NAN, &NO_DIAMETERS[..batch.len()]),
        };
        let rows = Weigher { distinct: &self.distinct, threshold, diameters };
        match runs {
            Some(runs) => rows.by_runs(runs, slots, conditions, classes, weights),
            None => rows.one_by_one(slots, conditions, classes, weights),
        }
        if let Some(own) = plan.columns.per_ha {
            self.take_own_weights(batch.numbers(own), joined);
        }
        self.note_arrivals(batch, joined, journal);
        if let (Weighing::ByDiameter, Some(dbh)) = (plan.weighing, plan.columns.dbh) {
            self.weigh_by_diameter(batch, batch.numbers(dbh), &mut joined.weights, journal);
            self.weigh_logs(batch, joined);
        }
        let is_complete =
            |slot: &Slot| !self.distinct[slot.expansion as usize].per_ha.iter().any(|per_ha| per_ha.is_nan());
        let Joined { runs, slots, conditions, weights, .. } = joined;
        if (runs.is_none() || !slots.iter().all(is_complete)) && any_outside(weights, f64::INFINITY) {
            for (row, weight) in weights.iter_mut().enumerate().filter(|(_, weight)| weight.is_nan()) {
                *weight = 0.0;
                self.account_for(batch, row, conditions[row] as usize, journal);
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
        let unknown = self.visits.cycles.len();
        cycle_coder
            .code(&cycle_codes.texts, &cycle_keys, cycles, |cycle| self.visits.cycle(cycle).unwrap_or(unknown) as u32);
        let table = self.slots.as_slice();
        let width = unknown + 1;
        let slot = move |(&key, &cycle): (&u32, &u32)| table[plots[key as usize] as usize * width + cycle as usize];
        slots.clear();
        slots.extend(plot_keys.iter().zip(cycles.iter()).map(slot));
    }

    /// Turns the slots of visits into those of conditions.
    fn find_conditions(&self, batch: &Batch, Joined { runs, slots, .. }: &mut Joined) {
        let visits = self.visits;
        let ids = self.visits.land().text("condition_id");
        let find = |visit: usize, id: &str| {
            let all = (visit < visits.list.len()).then(|| visits.conditions_of(visit))?;
            // Without an id, it can only be the plot's one condition, or its one forest.
            let fits = |condition: &usize| match id {
                "" => all.len() == 1 || visits.share(*condition) > 0.0,
                id => ids.is_some_and(|ids| ids.get(*condition) == id),
            };
            let mut fitting = all.clone().filter(fits);
            fitting.next().filter(|_| !id.is_empty() || fitting.next().is_none())
        };
        let mut settle = |at: usize, row: usize| {
            let id = self.plan.columns.condition.map_or("", |want| batch.codes(want).get(row));
            let nowhere = Slot { condition: self.of_conditions.len() as u32, expansion: 0 };
            slots[at] =
                find(slots[at].condition as usize, id).map_or(nowhere, |condition| self.of_conditions[condition]);
        };
        match runs {
            Some(runs) => runs.rows().enumerate().for_each(|(at, rows)| settle(at, rows.start)),
            None => (0..batch.len()).for_each(|row| settle(row, row)),
        }
    }

    /// Marks the conditions that have records, and takes the weight from rows that are not live.
    fn note_arrivals(&self, batch: &Batch, joined: &mut Joined, journal: &mut Journal) {
        let Joined { screen, arrivals, slots, conditions, weights, .. } = joined;
        arrivals.reserve(self.visits.land().len());
        if screen.statuses.is_empty() {
            return slots.iter().for_each(|slot| arrivals.mark(slot.condition));
        }
        for (row, &condition) in conditions.iter().enumerate() {
            let status = screen.statuses[row];
            if status != Status::Placeholder {
                arrivals.mark(condition);
            }
            if status != Status::Live && (condition as usize) < self.visits.land().len() {
                weights[row] = 0.0;
                if is_sampled(self.visits, self.plan, condition as usize) {
                    screen.leave_out(self.plan, batch, row, condition, journal);
                }
            }
        }
    }

    fn weigh_by_diameter(&self, batch: &Batch, diameters: &[f64], weights: &mut [f64], journal: &mut Journal) {
        let design = &self.plan.inventory.settings.design;
        let circles: Vec<(f64, f64)> =
            design.circles.0.iter().map(|circle| (circle.from_dbh_cm, circle.area_ha().recip())).collect();
        for (row, (weight, &dbh)) in
            weights.iter_mut().zip(diameters).enumerate().filter(|(_, (weight, _))| **weight == BY_DIAMETER)
        {
            *weight = match (design.basal_area_factor, circles.iter().filter(|(from, _)| dbh >= *from).count()) {
                (Some(factor), _) if dbh > 0.0 => factor / basal_area(dbh),
                (None, 0) if !dbh.is_nan() => {
                    journal.add(&kinds::UNDER_CIRCLES, batch.address(row, "dbh_cm"), || format!("{dbh} cm"));
                    0.0
                }
                (Some(_), _) | (None, 0) => UNKNOWN_WEIGHT,
                (None, reached) => circles[reached - 1].1,
            };
        }
    }

    /// Beside circles or an angle count, dead wood that has no dbh and does not stand lies on the plot's `area_ha`.
    fn weigh_logs(&self, batch: &Batch, joined: &mut Joined) {
        let Some(areas) = self.visits.frame.numbers("area_ha").filter(|_| self.plan.pool == Pool::Deadwood) else {
            return;
        };
        let is_standing =
            |row: usize| self.plan.columns.position.is_some_and(|want| batch.codes(want).get(row) == "standing");
        for (row, weight) in joined.weights.iter_mut().enumerate().filter(|(_, weight)| **weight == UNKNOWN_WEIGHT) {
            let visit = self.visits.visit_of(joined.conditions[row] as usize);
            if areas[visit] > 0.0 && !is_standing(row) {
                *weight = share_of_area(self.plot_area, self.visits, visit) / areas[visit];
            }
        }
    }

    /// A record's own `per_ha` overrides the area of its plot.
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

    /// Says why a record has no weight.
    #[cold]
    fn account_for(&self, batch: &Batch, row: usize, condition: usize, journal: &mut Journal) {
        let visits = self.visits;
        let address = batch.address(row, "plot_id");
        let plot = batch.codes(ScanPlan::PLOT_ID).get(row);
        let cycle = batch.codes(ScanPlan::CYCLE).get(row);
        let is_placed = condition < visits.land().len();
        let named = || visits.at(visits.ids().find(plot)?, visits.cycle(cycle)?);
        let Some(number) = is_placed.then(|| visits.visit_of(condition)).or_else(named) else {
            match [("plot_id", plot), ("cycle", cycle)].into_iter().find(|(_, key)| key.is_empty()) {
                Some((column, _)) => {
                    _ = journal.add(&kinds::BLANK_KEY, batch.address(row, column), || format!("{column} is blank"))
                }
                None => journal.add(&kinds::NO_VISIT, address, || visits.describe_unknown(plot, cycle)).on_plot(plot),
            }
            return;
        };
        let visit = &visits.list[number];
        // Visits that the request leaves out were counted when they were dropped.
        if !visit.kept {
            return;
        }
        let (kind, what) = if !visit.in_population {
            (&kinds::LEFT_OUT, "is outside the population")
        } else if !is_placed {
            (&kinds::NO_CONDITION, "has no condition with this record's condition_id")
        } else if visits.share(condition) == 0.0 && self.plan.columns.fate.is_none() {
            (&kinds::NOT_FOREST, "has this record on other land")
        } else if !visits.is_tallied(condition) {
            (&kinds::NOT_TALLIED, "was not measured")
        } else if !visit.is_sampled(self.plan.pool) {
            (&kinds::NOT_SURVEYED, "has dead wood, but its deadwood_area_ha is blank, which means not surveyed")
        } else {
            (&kinds::NO_TALLY_AREA, "has a blank or zero area for this record")
        };
        journal.add(kind, address, || format!("{} {what}", visits.describe(number))).on_plot(plot);
    }
}

/// A tree's fate counts on any land, since it may be that its land left the forest.
fn is_sampled(visits: &Visits, plan: &ScanPlan, condition: usize) -> bool {
    visits.list[visits.visit_of(condition)].is_sampled(plan.pool)
        && visits.is_tallied(condition)
        && (plan.columns.fate.is_some() || visits.share(condition) > 0.0)
}

/// By visit, the area of the small plot, unless the diameter alone gives every record its weight.
fn tally_areas<'a>(plan: &ScanPlan, visits: &'a Visits) -> Option<&'a [f64]> {
    let is_dead = plan.pool == Pool::Deadwood;
    let areas = visits.frame.numbers("deadwood_area_ha").filter(|_| is_dead).or(visits.frame.numbers("area_ha"));
    areas.filter(|_| is_dead || plan.weighing != Weighing::ByDiameter)
}

/// How much of a plot its area stands for.
fn share_of_area(plot_area: PlotArea, visits: &Visits, visit: usize) -> f64 {
    if plot_area == PlotArea::Forest { visits.forest_share(visit) } else { 1.0 }
}

/// Turns each condition's plot class in `numbers` into its position among the expansions, of which the
/// first is for what is not sampled.
fn distinct_expansions(plan: &ScanPlan, visits: &Visits, plot_area: PlotArea, numbers: &mut [u32]) -> Vec<Expansion> {
    let small = tally_areas(plan, visits);
    let large =
        visits.frame.numbers("large_tree_area_ha").filter(|_| matches!(plan.weighing, Weighing::Nested(_))).or(small);
    let mut distinct = vec![Expansion { per_ha: [f64::NAN; 2], class: 0, is_sampled: false }];
    let mut known = HashMap::default();
    let mut last = None;
    for (condition, number) in numbers.iter_mut().enumerate() {
        if !is_sampled(visits, plan, condition) {
            *number = 0;
            continue;
        }
        let visit = visits.visit_of(condition);
        let share = share_of_area(plot_area, visits, visit);
        let areas = [small, large].map(|areas| areas.map_or(f64::NAN, |areas| areas[visit]));
        let key = (areas.map(f64::to_bits), share.to_bits(), *number);
        let add = || {
            let per_ha = match plan.weighing {
                Weighing::ByDiameter => [BY_DIAMETER; 2],
                _ => areas.map(|area| if area > 0.0 { share / area } else { f64::NAN }),
            };
            distinct.push(Expansion { per_ha, class: key.2, is_sampled: true });
            distinct.len() as u32 - 1
        };
        *number = match last {
            Some((before, same)) if before == key => same,
            _ => last.insert((key, *known.entry(key).or_insert_with(add))).1,
        };
    }
    distinct
}

/// Gives each record its condition, its plot class and its weight.
struct Weigher<'a> {
    distinct: &'a [Expansion],
    /// From this diameter, trees are large.
    threshold: f64,
    diameters: &'a [f64],
}

impl Weigher<'_> {
    #[inline(never)]
    fn by_runs(self, runs: &Runs, slots: &[Slot], conditions: &mut [u32], classes: &mut [u32], weights: &mut [f64]) {
        for (rows, slot) in runs.rows().zip(slots) {
            let Expansion { per_ha: [small, large], class, .. } = self.distinct[slot.expansion as usize];
            let records =
                conditions[rows.clone()].iter_mut().zip(&mut classes[rows.clone()]).zip(&mut weights[rows.clone()]);
            for (((condition, own_class), weight), &diameter) in records.zip(&self.diameters[rows]) {
                (*condition, *own_class) = (slot.condition, class);
                *weight = select_unpredictable(diameter >= self.threshold, large, small);
            }
        }
    }

    #[inline(never)]
    fn one_by_one(self, slots: &[Slot], conditions: &mut [u32], classes: &mut [u32], weights: &mut [f64]) {
        let records = conditions.iter_mut().zip(classes).zip(weights);
        for (((condition, class), weight), (slot, &diameter)) in records.zip(slots.iter().zip(self.diameters)) {
            let expansion = &self.distinct[slot.expansion as usize];
            (*condition, *class) = (slot.condition, expansion.class);
            *weight = expansion.per_ha[usize::from(diameter >= self.threshold)];
        }
    }
}
