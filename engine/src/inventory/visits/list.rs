//! The plots table: one row for each visit, indexed by plot and cycle.

use std::sync::OnceLock;

use super::Visit;
use super::conditions::Conditions;
use super::describe::{Described, in_order_of_ids, key};
use super::overlaps::{self, Overlaps};
use super::pair::Pair;
use crate::diagnose::wording::listed;
use crate::diagnose::{Error, Journal, Result, facts, kinds};
use crate::inventory::Inventory;
use crate::inventory::columns::PLOT_NUMBERS;
use crate::inventory::folder::UNNAMED_CYCLE;
use crate::inventory::settings::Interval;
use crate::read::Expression;

use crate::read::{BLANK, Form, Frame, Labels, Table, WantedColumn};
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
    /// Without them, each visit is one condition, of the same number.
    conditions: Option<Conditions>,
    pub(super) overlaps: Overlaps,
    pub(super) inclusion: Inclusion,
    /// Whether the time between visits goes by their dates.
    pub(super) uses_dates: bool,
    /// By visit; empty where every plot is all forest.
    forest_shares: Vec<f64>,
    /// Each region and year with a visit.
    visited: OnceLock<foldhash::HashSet<(u32, i32)>>,
}

#[derive(Default)]
pub(super) struct Inclusion {
    pub(super) weight: Option<String>,
    pub(super) in_hectares: bool,
    pub(super) measured: Option<(Expression, Vec<WantedColumn>)>,
    pub(super) within: Option<String>,
    /// By condition, the forest on which nothing was tallied. Empty if there is none.
    pub(super) untallied: Vec<bool>,
}

impl Visits {
    pub(crate) fn load(inventory: &Inventory, wants: &[WantedColumn], journal: &mut Journal) -> Result<Self> {
        let table = &inventory.plots;
        ["plot_id", "cycle", "year", "region"].into_iter().try_for_each(|column| table.require(column))?;
        let inclusion = Inclusion::of(inventory)?;
        let wants: Vec<WantedColumn> = wants.iter().cloned().chain(inclusion.wants()).collect();
        let texts = ["plot_id", "cycle", "cluster_id", "in_population", "relocated"].map(WantedColumn::text);
        let texts = texts.into_iter().chain(["region", "stratum"].map(|column| name_want(inventory, column)));
        let uses_dates = inventory.settings.design.interval == Some(Interval::Dates);
        let texts = texts.chain(uses_dates.then(WantedColumn::dates));
        let frame = Frame::load(
            table,
            texts.chain(PLOT_NUMBERS.map(WantedColumn::number)).chain(wants.iter().cloned()),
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
        let forest_shares = frame.numbers("forest_share").unwrap_or_default().to_vec();
        let (clusters, visited) = Default::default();
        let mut visits = Self {
            frame,
            list,
            cycles,
            regions,
            strata,
            plots,
            index,
            clusters,
            conditions: None,
            overlaps: Overlaps::default(),
            inclusion,
            uses_dates,
            forest_shares,
            visited,
        };
        visits.fill_index(journal);
        if let Some(conditions) = &inventory.conditions {
            visits.load_conditions(
                conditions,
                wants.iter().filter(|want| !table.has(&want.column)).cloned(),
                journal,
            )?;
        }
        if let Some(table) = inventory.overlaps.as_ref().filter(|_| visits.has_conditions()) {
            let pair = |plot: &str, cycle: &str| {
                let later = visits.at(visits.ids().find(plot)?, visits.cycle(cycle)?)?;
                Some(Pair { earlier: visits.previous(later)?, later })
            };
            let condition =
                |visit, id: &str| visits.conditions_of(visit).find(|&at| visits.land().cell("condition_id", at) == id);
            visits.overlaps = overlaps::load(table, pair, condition, journal)?;
        }
        visits.find_untallied(journal);
        Ok(visits)
    }

    /// Keeps the panels and the matched plots that a request asks for.
    pub(crate) fn select(&mut self, request: &Request, journal: &mut Journal) -> Result<()> {
        self.keep_panels(request, journal)?;
        if request.matched { self.keep_matched(journal) } else { Ok(()) }
    }

    fn load_conditions(
        &mut self,
        table: &Table,
        wants: impl Iterator<Item = WantedColumn>,
        journal: &mut Journal,
    ) -> Result<()> {
        self.require_cycle(table)?;
        let find = |plot: &str, cycle: &str| self.at(self.ids().find(plot)?, self.cycle(cycle)?);
        let conditions = Conditions::load(table, wants, &self.frame, find, journal)?;
        let share =
            |visit: usize| conditions.of_visit(visit).iter().fold(0.0, |sum, &at| sum + conditions.shares[at as usize]);
        self.forest_shares = (0..self.list.len()).map(share).collect();
        for visit in (0..self.list.len())
            .filter(|&visit| self.list[visit].is_sampled(Pool::Live) && conditions.of_visit(visit).is_empty())
        {
            journal.add(&kinds::WITHOUT_CONDITIONS, self.frame.address(visit, "plot_id"), || {
                format!("{} has no row in conditions", self.describe(visit))
            });
        }
        self.conditions = Some(conditions);
        Ok(())
    }

    /// A table may do without `cycle` only where there is one.
    pub(crate) fn require_cycle(&self, table: &Table) -> Result<()> {
        if self.cycles.len() > 1 && table.assumes("cycle") {
            return Err(table.missing("cycle").detail(format!("plots has the cycles {}", listed(&self.cycles))));
        }
        Ok(())
    }

    /// The position of the cycle that another table names.
    pub(crate) fn cycle(&self, name: &str) -> Option<usize> {
        if name == UNNAMED_CYCLE { Some(0) } else { self.cycles.iter().position(|cycle| cycle == name) }
    }

    pub(crate) fn has_conditions(&self) -> bool {
        self.conditions.is_some()
    }

    /// One row for each condition, with the columns of its visit.
    pub(crate) fn land(&self) -> &Frame {
        self.conditions.as_ref().map_or(&self.frame, |conditions| &conditions.frame)
    }

    /// In the order of their ids.
    #[inline]
    pub(crate) fn conditions_of(&self, visit: usize) -> impl ExactSizeIterator<Item = usize> + Clone {
        let listed = self.conditions.as_ref().map(|conditions| conditions.of_visit(visit));
        (0..listed.map_or(1, <[u32]>::len)).map(move |at| listed.map_or(visit, |listed| listed[at] as usize))
    }

    pub(crate) fn visit_of(&self, condition: usize) -> usize {
        self.conditions.as_ref().map_or(condition, |conditions| conditions.visit_of[condition] as usize)
    }

    /// The forest that a condition is, as a share of its plot.
    #[inline]
    pub(crate) fn share(&self, condition: usize) -> f64 {
        self.conditions.as_ref().map_or_else(|| self.forest_share(condition), |conditions| conditions.shares[condition])
    }

    #[inline]
    pub(crate) fn forest_share(&self, visit: usize) -> f64 {
        self.forest_shares.get(visit).copied().unwrap_or(1.0)
    }

    /// The plot's visit before this one.
    pub(crate) fn previous(&self, visit: usize) -> Option<usize> {
        self.of_plot(self.list[visit].plot).take_while(|&other| other != visit).last()
    }

    pub(crate) fn has_shares(&self) -> bool {
        !self.forest_shares.is_empty()
    }

    pub(crate) fn was_visited(&self, region: usize, year: i32) -> bool {
        let all = || self.list.iter().filter(|visit| visit.in_panels).map(|visit| (visit.region, visit.year)).collect();
        let visited = self.visited.get_or_init(all);
        visited.contains(&(region as u32, year))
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
        journal.push(facts::OtherPanels { visits: dropped });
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
        journal.push(facts::Matched { kept, dropped });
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
        if self.frame.number("interval_years", second) == Some(0.0) {
            return format!("{} has an interval_years of 0", self.describe(second));
        }
        let cycle = self.frame.cell("cycle", first);
        format!(
            "{} is in {}, not later than that of cycle {cycle} in {}",
            self.describe(second),
            self.list[second].year,
            self.list[first].year
        )
    }

    pub(crate) fn describe_unknown(&self, plot: &str, cycle: &str) -> String {
        if cycle == UNNAMED_CYCLE {
            format!("plot {plot} has no visit")
        } else {
            format!("plot {plot} has no visit in cycle {cycle}")
        }
    }

    pub(crate) fn describe(&self, visit: usize) -> String {
        format!("the visit of plot {} in cycle {}", self.frame.cell("plot_id", visit), self.frame.cell("cycle", visit))
    }
}

/// `NA` is a name, and not a blank, where `areas` or `strata` gives it a size.
fn name_want(inventory: &Inventory, column: &str) -> WantedColumn {
    let listed = WantedColumn::new(column, Form::Listed);
    let lists_it = |table: &Table| {
        let frame = Frame::load(table, [listed.clone()], &mut Journal::default());
        frame.is_ok_and(|frame| frame.text(column).is_some_and(|names| names.labels.find("NA").is_some()))
    };
    if [&inventory.areas, &inventory.strata].into_iter().flatten().any(lists_it) {
        listed
    } else {
        WantedColumn::text(column)
    }
}
