//! The plots table: one row for each visit, indexed by plot and cycle.

use std::sync::OnceLock;

use super::{Inventory, visit_checks};
use crate::diagnose::wording::{counted, listed, quoted};
use crate::diagnose::{Error, Finding, Result, Tally, kinds};
use crate::limits;
use crate::read::{BLANK, Frame, Labels, TextColumn, Want, cell, combinations};
use crate::request::{Pool, Request};

/// The region that is the sum of the others.
pub(crate) const ALL: &str = "ALL";

#[derive(Clone, Copy, Default)]
pub(crate) struct Visit {
    pub(crate) plot: u32,
    /// A position in [`Visits::regions`].
    pub(crate) region: u32,
    /// A number in [`Visits::strata`].
    pub(crate) stratum: u32,
    pub(crate) year: i32,
    /// A position in [`Visits::cycles`].
    pub(crate) cycle: u8,
    pub(crate) in_population: bool,
    pub(crate) relocated: bool,
    pub(crate) deadwood_surveyed: bool,
    /// Sound, and of a year that was asked for.
    pub(crate) in_panels: bool,
    /// In the panels, and on a matched plot if those were asked for.
    pub(crate) kept: bool,
}

impl Visit {
    pub(crate) fn is_sampled(&self, pool: Pool) -> bool {
        self.kept && self.in_population && (pool != Pool::Deadwood || self.deadwood_surveyed)
    }
}

/// A visit's number is its row in `frame` and its position in `list`.
pub(crate) struct Visits {
    pub(crate) frame: Frame,
    pub(crate) list: Vec<Visit>,
    /// From the earliest.
    pub(crate) cycles: Vec<String>,
    /// Sorted.
    pub(crate) regions: Vec<String>,
    /// After merging.
    pub(crate) strata: Labels,
    /// Plots in the order of their ids. Sums follow it, so the order of rows cannot show in a result.
    pub(crate) plots: Vec<u32>,
    /// By plot and cycle; the number of visits where there is none.
    index: Vec<u32>,
    clusters: OnceLock<Vec<u32>>,
}

impl Visits {
    pub(crate) fn load(inventory: &Inventory, columns: &[&str], request: &Request, tally: &mut Tally) -> Result<Self> {
        let table = &inventory.plots;
        ["plot_id", "cycle", "year", "region"].into_iter().try_for_each(|column| table.require(column))?;
        let texts =
            ["plot_id", "cycle", "region", "stratum", "cluster_id", "in_population", "relocated"].iter().chain(columns);
        let numbers = ["year", "area_ha", "large_tree_area_ha", "deadwood_area_ha", "forest_share"].map(Want::number);
        let frame = Frame::load(table, texts.map(|column| Want::text(column)).chain(numbers), tally)?;
        if frame.len() == 0 {
            return Err(Error::data("empty_file", "has no rows")
                .in_file(table.file())
                .remedy("add one row for each plot visit"));
        }
        ["plot_id", "cycle", "region"].into_iter().for_each(|column| frame.require_cells(column, tally));
        let ids = &key(&frame, "plot_id").labels;
        let (plots, described) = rayon::join(|| in_order_of_ids(ids), || Described::of(inventory, &frame, tally));
        let Described { list, cycles, regions, strata } = described?;
        let index = vec![list.len() as u32; ids.len() * cycles.len()];
        let mut visits = Self { frame, list, cycles, regions, strata, plots, index, clusters: OnceLock::new() };
        visits.fill_index(tally);
        visit_checks::run(inventory, &visits, tally);
        visits.keep_panels(request, tally)?;
        if request.matched {
            visits.keep_matched(tally)?;
        }
        Ok(visits)
    }

    fn fill_index(&mut self, tally: &mut Tally) {
        for row in 0..self.list.len() {
            let visit = self.list[row];
            if !visit.kept {
                continue;
            }
            let slot = visit.plot as usize * self.cycles.len() + usize::from(visit.cycle);
            let first = self.index[slot] as usize;
            if first == self.list.len() {
                self.index[slot] = row as u32;
                continue;
            }
            let twin = self.frame.site(first, "");
            tally.add(&kinds::REPEATED_VISIT, self.frame.site(row, "plot_id"), || {
                format!("{} is repeated: it is also in {}, row {}", self.describe(row), twin.file, twin.row)
            });
            (self.list[row].kept, self.list[row].in_panels) = (false, false);
        }
    }

    fn keep_panels(&mut self, request: &Request, tally: &mut Tally) -> Result<()> {
        if request.panels.is_empty() {
            return Ok(());
        }
        let years = self.years();
        for visit in &mut self.list {
            visit.in_panels &= request.panels.iter().any(|years| years.contains(&visit.year));
            visit.kept = visit.in_panels;
        }
        let dropped = self.list.iter().filter(|visit| !visit.kept).count();
        if dropped == self.list.len() {
            return Err(Error::data("no_such_period", "no plot was visited in the chosen panels")
                .remedy(format!("choose from {}", listed(years))));
        }
        tally.push(Finding::note(
            "panels",
            dropped,
            format!("{} of other years left out, with their records", counted(dropped, "visit")),
        ));
        Ok(())
    }

    fn keep_matched(&mut self, tally: &mut Tally) -> Result<()> {
        let cycles: Vec<usize> = (0..self.cycles.len())
            .filter(|&cycle| self.list.iter().any(|visit| visit.kept && usize::from(visit.cycle) == cycle))
            .collect();
        let is_matched = |plot: u32| {
            let is_in =
                |cycle: &usize| self.at(plot, *cycle).is_some_and(|visit| self.list[visit].is_sampled(Pool::Live));
            cycles.iter().all(is_in)
                && !cycles.first().zip(cycles.last()).is_some_and(|(first, last)| self.has_moved(plot, *first, *last))
        };
        let matched: Vec<bool> = (0..self.ids().len() as u32).map(is_matched).collect();
        self.list.iter_mut().for_each(|visit| visit.kept &= matched[visit.plot as usize]);
        let kept = matched.iter().filter(|is_matched| **is_matched).count();
        if kept == 0 {
            return Err(Error::data(
                "no_matched_plots",
                "no plot is in the population, on the same ground, in every cycle",
            )
            .remedy("use all plots, or choose the panels of fewer cycles"));
        }
        let dropped = self.plots.len() - kept;
        tally.push(Finding::note(
            "matched",
            dropped,
            format!("{} matched in every cycle; {} left out", counted(kept, "plot"), counted(dropped, "other plot")),
        ));
        Ok(())
    }

    pub(crate) fn ids(&self) -> &Labels {
        &key(&self.frame, "plot_id").labels
    }

    pub(crate) fn at(&self, plot: u32, cycle: usize) -> Option<usize> {
        Some(self.index[plot as usize * self.cycles.len() + cycle] as usize).filter(|&visit| visit < self.list.len())
    }

    /// A plot's visits, from the earliest cycle.
    pub(crate) fn of_plot(&self, plot: u32) -> impl Iterator<Item = usize> {
        let slots = &self.index[plot as usize * self.cycles.len()..][..self.cycles.len()];
        slots.iter().map(|&visit| visit as usize).filter(|&visit| visit < self.list.len())
    }

    /// Whether a plot was relocated after one cycle, up to another.
    pub(crate) fn has_moved(&self, plot: u32, from: usize, to: usize) -> bool {
        (from + 1..=to).filter_map(|cycle| self.at(plot, cycle)).any(|visit| self.list[visit].relocated)
    }

    /// The years in which plots were visited, ascending.
    pub(crate) fn years(&self) -> Vec<i32> {
        let mut seen = vec![false; 10_000];
        self.list.iter().filter(|visit| visit.in_panels).for_each(|visit| seen[visit.year as usize] = true);
        (0..).zip(seen).filter(|(_, is_seen)| *is_seen).map(|(year, _)| year).collect()
    }

    /// The cluster of each visit, named by its first plot. A plot without one is its own.
    pub(crate) fn clusters(&self) -> &[u32] {
        self.clusters.get_or_init(|| {
            let column = self.frame.text("cluster_id");
            let mut numbers = vec![None; column.map_or(0, |column| column.labels.len())];
            let (mut clusters, mut count) = (vec![0; self.list.len()], 0);
            for &plot in &self.plots {
                let mut own = None;
                for visit in self.of_plot(plot) {
                    let code = column.map_or(BLANK, |column| column.codes[visit]);
                    let number = if code == BLANK { &mut own } else { &mut numbers[code as usize] };
                    clusters[visit] = *number.get_or_insert_with(|| {
                        count += 1;
                        count
                    });
                }
            }
            clusters
        })
    }

    /// Says that two visits of one plot are not in the order of their cycles.
    pub(crate) fn describe_disorder(&self, first: usize, second: usize) -> String {
        let (first, second) =
            if self.list[first].cycle < self.list[second].cycle { (first, second) } else { (second, first) };
        let cycle = self.frame.cell("cycle", first);
        format!(
            "{} is in {}, not later than that of cycle {cycle} in {}",
            self.describe(second),
            self.list[second].year,
            self.list[first].year
        )
    }

    pub(crate) fn describe(&self, visit: usize) -> String {
        format!("the visit of plot {} in cycle {}", self.frame.cell("plot_id", visit), self.frame.cell("cycle", visit))
    }
}

fn key<'a>(frame: &'a Frame, column: &str) -> &'a TextColumn {
    frame.text(column).expect("key columns are required before the frame is loaded")
}

/// Shorter ids first, which puts whole numbers in their own order.
fn in_order_of_ids(ids: &Labels) -> Vec<u32> {
    let prefixed = (1..ids.len() as u32).map(|plot| {
        let id = ids.get(plot).as_bytes();
        let start =
            (0..7).fold(id.len().min(255) as u64, |start, at| start << 8 | u64::from(id.get(at).copied().unwrap_or(0)));
        (start, plot)
    });
    let mut plots: Vec<(u64, u32)> = prefixed.collect();
    plots.sort_by(|a, b| a.0.cmp(&b.0).then_with(|| ids.get(a.1).cmp(ids.get(b.1))));
    plots.into_iter().map(|(_, plot)| plot).collect()
}

/// The frame's rows as visits.
struct Described {
    list: Vec<Visit>,
    cycles: Vec<String>,
    regions: Vec<String>,
    strata: Labels,
}

impl Described {
    fn of(inventory: &Inventory, frame: &Frame, tally: &mut Tally) -> Result<Self> {
        let (plot, cycle, region) = (key(frame, "plot_id"), key(frame, "cycle"), key(frame, "region"));
        if cycle.labels.len() > limits::CYCLES {
            return Err(Error::data("limit", format!("has more cycles than the limit of {}", limits::CYCLES))
                .in_file(inventory.plots.file())
                .remedy("cycle numbers the round of measurement; check that it is the right column"));
        }
        let years = frame.numbers("year").unwrap_or_default();
        let (cycles, cycle_of) = ranked(&cycle.labels, cycle_order(cycle, years));
        let (regions, region_of) =
            ranked(&region.labels, |a, b| cell::natural_order(region.labels.get(a), region.labels.get(b)));
        let in_population = flags(frame, "in_population", tally);
        let relocated = flags(frame, "relocated", tally);
        let (stratum, deadwood_area) = (frame.text("stratum"), frame.numbers("deadwood_area_ha"));
        let mut strata = Labels::default();
        let (places, examples) = combinations(&Vec::from_iter(stratum.into_iter().chain([region])), frame.len());
        let merge = |&row: &usize| {
            strata.intern(&inventory.settings.design.merged(region.get(row), frame.cell("stratum", row)))
        };
        let merged: Vec<u32> = examples.iter().map(merge).collect();
        let mut list = Vec::with_capacity(frame.len());
        for row in 0..frame.len() {
            let year = frame.year(years[row], row, tally);
            if years[row].is_nan() {
                tally.add(&kinds::BLANK_KEY, frame.site(row, "year"), || "year is blank".into());
            }
            if in_population(row) == Some(None) {
                tally.add(&kinds::BLANK_KEY, frame.site(row, "in_population"), || "in_population is blank".into());
            }
            let is_sound = year.is_some() && [plot, cycle, region].iter().all(|column| column.codes[row] != BLANK);
            list.push(Visit {
                plot: plot.codes[row],
                region: region_of[region.codes[row] as usize],
                stratum: merged[places[row] as usize],
                year: year.unwrap_or_default(),
                cycle: cycle_of[cycle.codes[row] as usize] as u8,
                in_population: in_population(row).flatten().unwrap_or(true),
                relocated: relocated(row).flatten().unwrap_or(false),
                deadwood_surveyed: deadwood_area.is_none_or(|areas| !areas[row].is_nan()),
                in_panels: is_sound,
                kept: is_sound,
            });
        }
        Ok(Self { list, cycles, regions, strata })
    }
}

/// The labels in order, and the position of each label's number among them.
fn ranked(labels: &Labels, order: impl Fn(u32, u32) -> std::cmp::Ordering) -> (Vec<String>, Vec<u32>) {
    let mut numbers: Vec<u32> = (1..labels.len() as u32).collect();
    numbers.sort_by(|a, b| order(*a, *b));
    let mut positions = vec![0; labels.len()];
    (0..).zip(&numbers).for_each(|(position, &number)| positions[number as usize] = position);
    (numbers.into_iter().map(|number| labels.get(number).to_owned()).collect(), positions)
}

/// Numbered cycles go by their numbers, and named ones by the year in which they began.
fn cycle_order<'a>(cycle: &'a TextColumn, years: &[f64]) -> impl Fn(u32, u32) -> std::cmp::Ordering + use<'a> {
    let mut starts = vec![f64::INFINITY; cycle.labels.len()];
    if !cycle.labels.iter().skip(1).all(|label| cell::numeric(label).is_some()) {
        cycle
            .codes
            .iter()
            .zip(years)
            .for_each(|(&code, year)| starts[code as usize] = starts[code as usize].min(*year));
    }
    move |a, b| {
        starts[a as usize]
            .total_cmp(&starts[b as usize])
            .then_with(|| cell::natural_order(cycle.labels.get(a), cycle.labels.get(b)))
    }
}

/// A true-or-false column by row: `None` if it is absent, `Some(None)` for a blank.
fn flags<'a>(frame: &'a Frame, name: &str, tally: &mut Tally) -> impl Fn(usize) -> Option<Option<bool>> + use<'a> {
    let column = frame.text(name);
    let values: Vec<Option<bool>> = column.iter().flat_map(|column| column.labels.iter().map(cell::flag)).collect();
    for (row, &code) in column.iter().flat_map(|column| column.codes.iter().enumerate()) {
        if code != BLANK && values[code as usize].is_none() {
            tally.add(&kinds::NOT_A_FLAG, frame.site(row, name), || {
                format!("{} is neither true nor false", quoted(frame.cell(name, row)))
            });
        }
    }
    move |row| {
        column.map(|column| {
            Some(values[column.codes[row] as usize].unwrap_or_default()).filter(|_| column.codes[row] != BLANK)
        })
    }
}
