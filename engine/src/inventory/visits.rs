//! The plots table: one row for each visit, indexed by plot and cycle.

use std::sync::OnceLock;

use super::columns::PLOT_NUMBERS;
use super::describe::{Described, in_order_of_ids, key};
use super::{Inventory, Visit};
use crate::diagnose::wording::{counted, listed};
use crate::diagnose::{Error, Finding, Journal, Result, kinds};

use crate::read::{BLANK, Frame, Labels, Want};
use crate::request::{Pool, Request};

/// The region that is the sum of the others.
pub(crate) const ALL: &str = "ALL";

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
    pub(crate) fn load(inventory: &Inventory, wants: &[Want], journal: &mut Journal) -> Result<Self> {
        let table = &inventory.plots;
        ["plot_id", "cycle", "year", "region"].into_iter().try_for_each(|column| table.require(column))?;
        let texts =
            ["plot_id", "cycle", "region", "stratum", "cluster_id", "in_population", "relocated"].map(Want::text);
        let frame = Frame::load(
            table,
            texts.into_iter().chain(PLOT_NUMBERS.map(Want::number)).chain(wants.iter().cloned()),
            journal,
        )?;
        if frame.len() == 0 {
            return Err(Error::data("empty_file", "has no rows")
                .in_file(table.file())
                .remedy("add one row for each plot visit"));
        }
        ["plot_id", "cycle", "region", "in_population"]
            .into_iter()
            .for_each(|column| frame.require_cells(column, journal));
        let ids = &key(&frame, "plot_id").labels;
        let (plots, described) = rayon::join(|| in_order_of_ids(ids), || Described::of(inventory, &frame, journal));
        let Described { list, cycles, regions, strata } = described?;
        let index = vec![list.len() as u32; ids.len() * cycles.len()];
        let mut visits = Self { frame, list, cycles, regions, strata, plots, index, clusters: OnceLock::new() };
        visits.fill_index(journal);
        Ok(visits)
    }

    /// Keeps the panels and the matched plots that a request asks for.
    pub(crate) fn select(&mut self, request: &Request, journal: &mut Journal) -> Result<()> {
        self.keep_panels(request, journal)?;
        if request.matched { self.keep_matched(journal) } else { Ok(()) }
    }

    fn fill_index(&mut self, journal: &mut Journal) {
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
            let twin = self.frame.address(first, "");
            journal.add(&kinds::REPEATED_VISIT, self.frame.address(row, "plot_id"), || {
                format!("{} is repeated: it is also in {}, row {}", self.describe(row), twin.file, twin.row)
            });
            (self.list[row].kept, self.list[row].in_panels) = (false, false);
        }
    }

    fn keep_panels(&mut self, request: &Request, journal: &mut Journal) -> Result<()> {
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
        journal.push(Finding::note(
            "panels",
            dropped,
            format!("{} of other years left out, with their records", counted(dropped, "visit")),
        ));
        Ok(())
    }

    fn keep_matched(&mut self, journal: &mut Journal) -> Result<()> {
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
        journal.push(Finding::note(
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
