//! The table `auxiliary`, streamed into sums for each district.
//!
//! A [`reader`] sums one slice into [`maps`] of [`moments`], and watches for [`extremes`] and [`repeats`].
//! Then the [`totals`] are taken out, and the [`names`] held against those of the plots.

mod extremes;
mod maps;
mod moments;
mod names;
mod reader;
mod repeats;
mod totals;

use rayon::prelude::*;

pub(crate) use maps::{District, FieldPoint, Map, MapDate, MapRow, Maps};
pub(crate) use moments::Moments;
use reader::{Columns, Summed};

use super::Survey;
use crate::diagnose::{Journal, Progress, Result};
use crate::plan::Assistance;

pub(crate) fn read_maps(
    assistance: &Assistance,
    survey: &Survey,
    progress: &Progress,
    journal: &mut Journal,
) -> Result<Maps> {
    let table = &assistance.table;
    let visits = &survey.visits;
    if visits.regions.len() > 1 {
        table.require("region")?;
    }
    let columns = Columns::of(assistance);
    let progress = progress.start(table.rows());
    let mut whole = Summed::new(assistance);
    // Slices are added in their order, so that threads do not show in a result.
    for tasks in table.tasks(journal).chunks(8 * rayon::current_num_threads()) {
        let slices: Vec<Result<Summed>> =
            tasks.par_iter().map(|task| reader::read(assistance, &columns, visits, task, &progress)).collect();
        for slice in slices {
            whole.merge(slice?);
        }
    }

    let Summed { mut maps, extremes, points, faults } = whole;
    journal.merge(faults);
    totals::take_out(&mut maps, assistance, visits, journal);
    for district in maps.all().flat_map(Map::values) {
        journal.merge(district.faults.clone());
    }
    journal.refuse_errors()?;

    for (predictor, extremes) in assistance.predictors.iter().zip(extremes) {
        if extremes.conclude(predictor, visits, journal) {
            maps.columns_with_codes.push(predictor.column.clone());
        }
    }
    points.conclude(journal);
    for map in maps.all() {
        repeats::find_repeated_means(map, assistance, survey, journal);
    }
    names::compare(&maps, assistance, visits, journal);
    Ok(maps)
}
