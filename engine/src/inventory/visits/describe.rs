//! Reads the rows of the plots table as visits, and puts plots, cycles and regions in order.

use rayon::prelude::*;

use super::Visit;
use crate::diagnose::wording::quoted;
use crate::diagnose::{Error, Journal, Result, kinds};
use crate::inventory::Inventory;
use crate::limits;
use crate::read::{BLANK, Frame, Labels, TextColumn, cell, combinations};

pub(super) fn key<'a>(frame: &'a Frame, column: &str) -> &'a TextColumn {
    frame.text(column).expect("key columns are required before the frame is loaded")
}

/// Shorter ids first, which puts whole numbers in their own order.
pub(super) fn in_order_of_ids(ids: &Labels) -> Vec<u32> {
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
pub(super) struct Described {
    pub(super) list: Vec<Visit>,
    pub(super) cycles: Vec<String>,
    pub(super) regions: Vec<String>,
    pub(super) strata: Labels,
}

impl Described {
    pub(super) fn of(inventory: &Inventory, frame: &Frame, journal: &mut Journal) -> Result<Self> {
        let (plot, cycle, region) = (key(frame, "plot_id"), key(frame, "cycle"), key(frame, "region"));
        if cycle.labels.len() - 1 > limits::CYCLES {
            return Err(Error::data("limit", format!("has more cycles than the limit of {}", limits::CYCLES))
                .in_file(inventory.plots.file())
                .remedy("cycle numbers the round of measurement; check that it is the right column"));
        }
        let years = frame.numbers("year").unwrap_or_default();
        let (cycles, cycle_of) = ranked(&cycle.labels, cycle_order(cycle, years));
        let (regions, region_of) =
            ranked(&region.labels, |a, b| cell::natural_order(region.labels.get(a), region.labels.get(b)));
        let in_population = flags(frame, "in_population", journal);
        let relocated = flags(frame, "relocated", journal);
        let (stratum, deadwood_area) = (frame.text("stratum"), frame.numbers("deadwood_area_ha"));
        let mut strata = Labels::default();
        let (places, examples) =
            combinations(&Vec::from_iter(stratum.into_iter().chain([region]).map(TextColumn::coded)), frame.len());
        let merge = |&row: &usize| {
            strata.intern(&inventory.settings.design.merged(region.get(row), frame.cell("stratum", row)))
        };
        let merged: Vec<u32> = examples.iter().map(merge).collect();
        let visit = |row: usize| {
            let year = cell::year(years[row]);
            let is_sound = year.is_some() && [plot, cycle, region].iter().all(|column| column.codes[row] != BLANK);
            Visit {
                plot: plot.codes[row],
                region: region_of[region.codes[row] as usize],
                stratum: merged[places[row] as usize],
                year: year.unwrap_or_default(),
                cycle: cycle_of[cycle.codes[row] as usize] as u8,
                in_population: in_population(row).unwrap_or(true),
                relocated: relocated(row).unwrap_or(false),
                deadwood_surveyed: deadwood_area.is_none_or(|areas| !areas[row].is_nan()),
                in_panels: is_sound,
                kept: is_sound,
            }
        };
        let (list, ()) = rayon::join(
            || (0..frame.len()).into_par_iter().map(visit).collect(),
            || require_years(frame, years, journal),
        );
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

fn require_years(frame: &Frame, years: &[f64], journal: &mut Journal) {
    for (row, &year) in years.iter().enumerate().filter(|(_, year)| cell::year(**year).is_none()) {
        frame.year(year, row, journal);
        if year.is_nan() {
            journal.add(&kinds::BLANK_KEY, frame.address(row, "year"), || "year is blank".into());
        }
    }
}

/// A true-or-false column by row: `None` if it is absent, or for a blank.
fn flags<'a>(frame: &'a Frame, name: &str, journal: &mut Journal) -> impl Fn(usize) -> Option<bool> + use<'a> {
    let column = frame.text(name);
    let values: Vec<Option<bool>> = column.iter().flat_map(|column| column.labels.iter().map(cell::flag)).collect();
    if let Some(column) = column.filter(|_| values[1..].contains(&None)) {
        for (row, _) in
            column.codes.iter().enumerate().filter(|(_, code)| **code != BLANK && values[**code as usize].is_none())
        {
            journal.add(&kinds::NOT_A_FLAG, frame.address(row, name), || {
                format!("{} is neither true nor false", quoted(column.get(row)))
            });
        }
    }
    move |row| {
        column
            .map(|column| column.codes[row])
            .filter(|code| *code != BLANK)
            .map(|code| values[code as usize].unwrap_or_default())
    }
}
