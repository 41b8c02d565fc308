//! Holds a plot's stems until its last record has been read, which in plot order is soon.

use std::sync::atomic::{AtomicU32, Ordering::Relaxed};
use std::sync::{Mutex, PoisonError};

use rayon::prelude::*;

use super::stem::Stems;
use crate::diagnose::{Journal, Result};
use crate::inventory::Visits;
use crate::plan::ScanPlan;
use crate::read::{Recoder, Task};

/// How many of a plot's records have been read, and their stems.
type Held = Option<Box<(u32, Stems)>>;

pub(super) struct Waiting {
    /// By plot: its records in the table.
    counts: Vec<u32>,
    /// By plot.
    held: Vec<Mutex<Held>>,
}

impl Waiting {
    /// Counts each plot's records, and sorts `tasks` by their first plot, so that the files of
    /// different cycles are read side by side.
    pub(super) fn new(plan: &ScanPlan, visits: &Visits, tasks: &mut Vec<Task>) -> Result<Self> {
        let counts: Vec<AtomicU32> = (0..visits.ids().len()).map(|_| AtomicU32::new(0)).collect();
        let held = counts.iter().map(|_| Mutex::default()).collect();
        if plan.table.is_stream() {
            // It cannot be counted first, so every plot waits for its end.
            return Ok(Self { counts: vec![u32::MAX; counts.len()], held });
        }
        let count = |task: &Task| {
            let (mut coder, mut first) = (Recoder::default(), None);
            plan.table.read(task, &plan.wants[..=ScanPlan::PLOT_ID], &mut Journal::default(), &mut |batch, _| {
                let ids = batch.codes(ScanPlan::PLOT_ID);
                let plots = coder.by_key(&ids.texts, |ids, plots| visits.ids().find_all(ids, plots));
                first = first.or(ids.keys.first().map(|&key| plots[key as usize]));
                for run in ids.keys.chunk_by(|a, b| a == b) {
                    counts[plots[run[0] as usize] as usize].fetch_add(run.len() as u32, Relaxed);
                }
                plan.inventory.tables.progress.go_on()
            })?;
            Ok(first.unwrap_or_default())
        };
        let firsts = plan
            .table
            .tasks(&mut Journal::default())
            .par_iter()
            .map(count)
            .collect::<Vec<_>>()
            .into_iter()
            .collect::<Result<Vec<u32>>>()?;
        let mut ranked: Vec<(u32, Task)> = firsts.into_iter().zip(tasks.drain(..)).collect();
        ranked.sort_by_key(|(first, _)| *first);
        tasks.extend(ranked.into_iter().map(|(_, task)| task));
        Ok(Self { counts: counts.into_iter().map(AtomicU32::into_inner).collect(), held })
    }

    /// Takes the stems of some `records` of a plot. If they were its last, `stems` becomes all of them.
    pub(super) fn completes(&self, plot: u32, records: u32, stems: &mut Stems) -> bool {
        let count = self.counts[plot as usize];
        if records == count {
            return true;
        }
        let mut held = self.held[plot as usize].lock().unwrap_or_else(PoisonError::into_inner);
        let so_far = held.get_or_insert_default();
        so_far.0 += records;
        so_far.1.append(stems);
        held.take_if(|so_far| so_far.0 == count).map(|whole| *stems = whole.1).is_some()
    }

    /// The plots of a stream, and those that have records of no visit.
    pub(super) fn rest(&self) -> impl Iterator<Item = Stems> {
        self.held.iter().filter_map(|held| Some(held.lock().unwrap_or_else(PoisonError::into_inner).take()?.1))
    }
}
