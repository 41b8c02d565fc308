//! The hot loop: one thread's way from a batch of records to sums per visit.
//!
//! Each step is a plain pass over a column. What is rare (a blank, a fault, a record left out) is
//! noticed by the pass and handled apart.

use std::ops::Range;

use foldhash::HashMap;

use super::amounts::{Amounts, basal_area};
use super::cases::{Cases, DROPPED, Tags};
use super::exact;
use super::plan::{MEASUREMENTS, Measure, Plan};
use super::sums::Partial;
use crate::check::Inspector;
use crate::diagnose::{Result, Tally, kinds};
use crate::inventory::Visits;
use crate::read::{Batch, Coder, Want, cell};
use crate::request::{Pool, Variable};

/// Far enough past any plot or cycle that no visit is found.
const UNKNOWN: u32 = u32::MAX - 1;

/// What a record needs to know of its visit.
#[derive(Clone, Copy)]
struct Expansion {
    /// Records per hectare, for small and for large trees. NaN where there is no area.
    per_ha: [f64; 2],
    class: u32,
    is_sampled: bool,
}

/// What all threads share.
pub(super) struct Shared<'a> {
    plan: &'a Plan<'a>,
    visits: &'a Visits,
    /// By visit, and then one for records without a visit.
    expansions: Vec<Expansion>,
    plot_classes: Vec<Vec<String>>,
    pub(super) tags: Tags,
}

impl<'a> Shared<'a> {
    pub(super) fn new(plan: &'a Plan<'a>, visits: &'a Visits) -> Self {
        let frame = &visits.frame;
        let small =
            frame.numbers("deadwood_area_ha").filter(|_| plan.pool == Pool::Deadwood).or(frame.numbers("area_ha"));
        let large = plan.large_tree_dbh_cm.and(frame.numbers("large_tree_area_ha")).or(small);
        let columns: Vec<_> = plan.plot_columns.iter().filter_map(|column| frame.text(column)).collect();
        let (classes, examples) = crate::read::combinations(&columns, frame.len());
        let plot_classes =
            examples.iter().map(|&row| columns.iter().map(|column| column.get(row).to_owned()).collect()).collect();
        let expansion = |(row, class): (usize, u32)| {
            let is_sampled = visits.list[row].is_sampled(plan.pool);
            let per_ha = [small, large].map(|areas| {
                areas.map(|areas| areas[row]).filter(|area| is_sampled && *area > 0.0).map_or(f64::NAN, f64::recip)
            });
            Expansion { per_ha, class, is_sampled }
        };
        let nowhere = Expansion { per_ha: [f64::NAN; 2], class: 0, is_sampled: false };
        let expansions = classes.into_iter().enumerate().map(expansion).chain([nowhere]).collect();
        Self { plan, visits, expansions, plot_classes, tags: Tags::default() }
    }
}

pub(super) struct Worker<'a> {
    shared: &'a Shared<'a>,
    plot_coder: Coder,
    cycle_coder: Coder,
    cycle_positions: HashMap<&'a str, u32>,
    cases: Cases<'a>,
    pub(super) partial: Partial,
    pub(super) inspector: Inspector,
    // One value for each record of the current batch.
    visit: Vec<u32>,
    cycle: Vec<u32>,
    class: Vec<u32>,
    case: Vec<u32>,
    /// Zero for a record that does not count.
    weight: Vec<f64>,
    /// By measure.
    values: Vec<Vec<f64>>,
}

impl<'a> Worker<'a> {
    pub(super) fn new(shared: &'a Shared<'a>) -> Self {
        Self {
            shared,
            plot_coder: Coder::default(),
            cycle_coder: Coder::default(),
            cycle_positions: shared.visits.cycles.iter().map(String::as_str).zip(0..).collect(),
            cases: Cases::new(shared.plan, &shared.tags, &shared.plot_classes),
            partial: Partial::new(shared.plan, shared.visits.list.len()),
            inspector: Inspector::default(),
            visit: Vec::new(),
            cycle: Vec::new(),
            class: Vec::new(),
            case: Vec::new(),
            weight: Vec::new(),
            values: vec![Vec::new(); shared.plan.measures.len()],
        }
    }

    pub(super) fn take(&mut self, batch: &Batch, tally: &mut Tally) -> Result<()> {
        let plan = self.shared.plan;
        refuse_bad_measurements(&plan.wants, batch, tally);
        self.find_visits(batch);
        self.weigh(batch, tally);
        self.cases.classify(batch, &self.class, &mut self.case)?;
        if self.cases.drops_some {
            self.drop_cases(batch, tally);
        }
        let case_of = |row: usize| (self.weight[row] > 0.0).then(|| &self.cases.list[self.case[row] as usize]);
        let amounts = Amounts::of(plan, batch, case_of, tally);
        if plan.purpose == super::Purpose::Audit {
            self.inspector.look(plan, self.shared.visits, batch, &amounts, (&self.visit, &self.weight), tally);
        }
        self.expand(batch, &amounts);
        self.settle_unusual_values(batch, &amounts, tally);
        self.accumulate();
        Ok(())
    }

    fn find_visits(&mut self, batch: &Batch) {
        let visits = self.shared.visits;
        let ids = visits.ids();
        self.plot_coder.code(batch.codes(Plan::PLOT_ID), &mut self.visit, |id| ids.find(id).unwrap_or(UNKNOWN));
        self.cycle_coder.code(batch.codes(Plan::CYCLE), &mut self.cycle, |cycle| {
            self.cycle_positions.get(cycle).copied().unwrap_or(UNKNOWN)
        });
        self.visit.iter_mut().zip(&self.cycle).for_each(|(plot, &cycle)| *plot = visits.slot(*plot, cycle));
    }

    fn weigh(&mut self, batch: &Batch, tally: &mut Tally) {
        let Shared { plan, expansions, .. } = self.shared;
        self.class.resize(batch.len(), 0);
        self.weight.resize(batch.len(), 0.0);
        let records = self
            .visit
            .iter()
            .map(|&visit| &expansions[visit as usize])
            .zip(self.class.iter_mut().zip(&mut self.weight));
        match plan.large_tree_dbh_cm.zip(plan.columns.dbh) {
            None => records
                .for_each(|(expansion, (class, weight))| (*class, *weight) = (expansion.class, expansion.per_ha[0])),
            Some((threshold, dbh)) => {
                for ((expansion, (class, weight)), &dbh) in records.zip(batch.numbers(dbh)) {
                    (*class, *weight) = (expansion.class, expansion.per_ha[usize::from(dbh >= threshold)]);
                }
            }
        }
        if let Some(per_ha) = plan.columns.per_ha {
            for ((weight, &visit), &own) in self.weight.iter_mut().zip(&self.visit).zip(batch.numbers(per_ha)) {
                if !own.is_nan() && expansions[visit as usize].is_sampled {
                    *weight = own;
                }
            }
        }
        if any(&self.weight, f64::is_nan) {
            for row in (0..batch.len()).filter(|&row| self.weight[row].is_nan()).collect::<Vec<_>>() {
                self.weight[row] = 0.0;
                self.account_for(batch, row, tally);
            }
        }
    }

    /// Says why a record has no weight.
    #[cold]
    fn account_for(&self, batch: &Batch, row: usize, tally: &mut Tally) {
        let Shared { plan, visits, .. } = self.shared;
        let number = self.visit[row] as usize;
        let site = batch.site(row, "plot_id");
        let Some(visit) = visits.list.get(number) else {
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
        let (kind, what) = match () {
            // Visits that the request leaves out were counted when they were dropped.
            () if !visit.kept => return,
            () if !visit.in_population => (&kinds::LEFT_OUT, "is outside the population"),
            () if !visit.is_sampled(plan.pool) => {
                (&kinds::NOT_SURVEYED, "has dead wood, but its deadwood_area_ha is blank, which means not surveyed")
            }
            () => (&kinds::NO_TALLY_AREA, "has a blank or zero area for this record"),
        };
        tally.add(kind, site, || format!("{} {what}", visits.describe(number))).on_plot(visits.ids().get(visit.plot));
    }

    fn drop_cases(&mut self, batch: &Batch, tally: &mut Tally) {
        for (row, (weight, &case)) in self.weight.iter_mut().zip(&self.case).enumerate() {
            if self.cases.tags[case as usize] == DROPPED {
                if let Some(objection) = self.cases.list[case as usize].objection.as_ref().filter(|_| *weight > 0.0) {
                    tally
                        .add(objection.kind, batch.site(row, &objection.column), || objection.message.clone())
                        .case(&objection.message);
                }
                *weight = 0.0;
            }
        }
    }

    /// Fills `values` with what each record adds to each measure.
    fn expand(&mut self, batch: &Batch, amounts: &Amounts) {
        let (plan, weights) = (self.shared.plan, &self.weight);
        let weighted = |amounts: &[f64], values: &mut Vec<f64>| {
            values.extend(amounts.iter().zip(weights).map(|(amount, weight)| amount * weight))
        };
        for ((measure, values), conversions) in plan.measures.iter().zip(&mut self.values).zip(&self.cases.conversions)
        {
            values.clear();
            match measure {
                Measure::Records => values.resize(batch.len(), 1.0),
                Measure::TalliedVolume => values.extend(amounts.volume_m3.iter().map(|volume| volume.max(0.0))),
                Measure::PerHectare(Variable::Stems) => values.extend_from_slice(weights),
                Measure::PerHectare(Variable::Volume) => weighted(&amounts.volume_m3, values),
                Measure::PerHectare(Variable::BasalArea) => values.extend(
                    amounts.diameter_cm.iter().zip(weights).map(|(&diameter, weight)| basal_area(diameter) * weight),
                ),
                Measure::PerHectare(Variable::Column(name)) => {
                    let want = Want::number(&cell::column_name(name));
                    weighted(
                        batch.numbers(
                            plan.wants.iter().position(|other| *other == want).expect("the plan reads every variable"),
                        ),
                        values,
                    );
                }
                Measure::PerHectare(_) => {
                    let records = amounts.mass_basis().iter().zip(weights).zip(&self.case);
                    values
                        .extend(records.map(|((amount, weight), &case)| amount * weight * conversions[case as usize]));
                }
            }
        }
    }

    /// Takes blanks and huge values out of `values`, and accounts for them.
    fn settle_unusual_values(&mut self, batch: &Batch, amounts: &Amounts, tally: &mut Tally) {
        let plan = self.shared.plan;
        let is_unusual = |value: f64| value.abs().partial_cmp(&exact::ORDINARY) != Some(std::cmp::Ordering::Less);
        let mut blanks: Vec<(usize, String)> = Vec::new();
        for (at, measure) in plan.measures.iter().enumerate() {
            if !any(&self.values[at], is_unusual) {
                continue;
            }
            for row in 0..batch.len() {
                let value = self.values[at][row];
                if !is_unusual(value) {
                    continue;
                }
                self.values[at][row] = 0.0;
                let Some(cell) = self.cell_of(row) else { continue };
                let column = self.source_column(measure, amounts, row);
                if value.is_nan() {
                    self.partial.blanks.insert((cell, at));
                    blanks.push((row, column));
                } else if value.abs() < exact::LARGEST {
                    let sum = &mut self.partial.sums_of(cell)[at];
                    *sum = sum.saturating_add(exact::of_large(value));
                } else {
                    tally.add(&kinds::TOO_LARGE, batch.site(row, &column), || {
                        format!("this record stands for {value:e} per hectare")
                    });
                }
            }
        }
        // One blank shows in several measures, and is counted once.
        blanks.sort_unstable();
        blanks.dedup();
        for (row, column) in &blanks {
            tally.add(&kinds::BLANK_VALUE, batch.site(*row, column), || format!("{column} is blank"));
        }
        if let Some(diameters) = plan
            .large_tree_dbh_cm
            .and(plan.columns.dbh)
            .map(|dbh| batch.numbers(dbh))
            .filter(|diameters| any(diameters, f64::is_nan))
        {
            let has_own_weight =
                |row: usize| plan.columns.per_ha.is_some_and(|per_ha| !batch.numbers(per_ha)[row].is_nan());
            for row in (0..batch.len()).filter(|&row| diameters[row].is_nan() && !has_own_weight(row)) {
                let Some(cell) = self.cell_of(row) else { continue };
                self.partial.blanks.extend((0..plan.measures.len()).map(|measure| (cell, measure)));
                tally.add(&kinds::BLANK_DIAMETER, batch.site(row, "dbh_cm"), || {
                    "dbh_cm is blank, and decides which plot size applies".into()
                });
            }
        }
    }

    fn cell_of(&mut self, row: usize) -> Option<u32> {
        (self.weight[row] > 0.0).then(|| self.partial.cell(self.visit[row], self.cases.tags[self.case[row] as usize]))
    }

    /// The column from which a record's measure comes.
    fn source_column(&self, measure: &Measure, amounts: &Amounts, row: usize) -> String {
        let has_equation = self.cases.list[self.case[row] as usize].mass_equation.is_some();
        match measure {
            Measure::PerHectare(Variable::Column(name)) => return cell::column_name(name),
            Measure::PerHectare(Variable::Stems) => "per_ha",
            Measure::PerHectare(Variable::BasalArea) if self.shared.plan.columns.dbh.is_none() => "diameter_cm",
            Measure::PerHectare(Variable::BasalArea) => "dbh_cm",
            Measure::PerHectare(mass) if mass.needs_factors() && has_equation => {
                if amounts.diameter_cm[row].is_nan() {
                    "dbh_cm"
                } else {
                    "height_m"
                }
            }
            _ => "volume_m3",
        }
        .to_owned()
    }

    /// Adds each run of records with the same cell at once, which in plot order is a whole visit.
    fn accumulate(&mut self) {
        let (is_dense, len) = (self.shared.plan.is_dense(), self.visit.len());
        // From here `visit` is unknown for a record that does not count, so that it ends a run.
        self.visit
            .iter_mut()
            .zip(&self.weight)
            .for_each(|(visit, &weight)| *visit = if weight > 0.0 { *visit } else { UNKNOWN });
        let mut start = 0;
        while start < len {
            let (visit, case) = (self.visit[start], self.case[start]);
            let length =
                if is_dense { self.visit[start..].iter().take_while(|&&other| other == visit).count() } else { 1 };
            let run: Range<usize> = start..start + length;
            start = run.end;
            if visit != UNKNOWN {
                let cell = self.partial.cell(visit, self.cases.tags[case as usize]);
                for (sum, values) in self.partial.sums_of(cell).iter_mut().zip(&self.values) {
                    *sum = sum.wrapping_add(exact::sum(&values[run.clone()]));
                }
            }
        }
    }
}

/// Without an early exit, so that it runs on vector registers.
#[inline]
fn any(values: &[f64], test: impl Fn(f64) -> bool) -> bool {
    values.iter().fold(false, |found, &value| found | test(value))
}

/// A user's own numeric column may be negative, as a growth figure can be.
fn refuse_bad_measurements(wants: &[Want], batch: &Batch, tally: &mut Tally) {
    for (at, want) in wants.iter().enumerate().filter(|(_, want)| want.is_number) {
        let least = if MEASUREMENTS.contains(&want.column.as_str()) { 0.0 } else { f64::MIN };
        let is_bad = |value: f64| (value < least) | (value > f64::MAX);
        if any(batch.numbers(at), is_bad) {
            for (row, value) in batch.numbers(at).iter().enumerate().filter(|(_, value)| is_bad(**value)) {
                tally.add(&kinds::BAD_MEASUREMENT, batch.site(row, &want.column), || {
                    format!("{} is {value}, but cannot be negative or infinite", want.column)
                });
            }
        }
    }
}
