//! Assisted rows as an Arrow table.

use arrow_array::RecordBatch;

use crate::estimate::design::{Group, Inputs, ReferencePeriod};
use crate::estimate::rows::Flags;
use crate::inventory::ALL;
use crate::plan::Assistance;
use crate::request::{Grouping, Model, Period};
use crate::table::Columns;

/// A value and its variance.
pub(super) type Figure = (f64, f64);

#[derive(Clone)]
pub(super) struct Row<'a> {
    pub(super) output: usize,
    /// One past the last for the sum of the regions.
    pub(super) region: usize,
    pub(super) period: ReferencePeriod,
    pub(super) group: Group,
    /// `None` for the whole region.
    pub(super) district: Option<&'a str>,
    pub(super) model: Model,
    pub(super) plots: usize,
    pub(super) nonzero: usize,
    pub(super) multiplier: f64,
    pub(super) area: Figure,
    pub(super) mean: Figure,
    pub(super) direct: Figure,
    pub(super) r_squared: f64,
    pub(super) flags: Flags,
}

impl Row<'_> {
    fn total(&self) -> Figure {
        let ((area, of_area), (mean, of_mean)) = (self.area, self.mean);
        (area * mean, area * area * of_mean + mean * mean * of_area)
    }
}

pub(super) fn table(
    Inputs { survey, query, groups }: Inputs,
    assistance: &Assistance,
    mut rows: Vec<Row>,
) -> RecordBatch {
    let (visits, (labels, position)) = (&survey.visits, groups.sorted(rows.iter().map(|row| row.group)));
    rows.sort_by(|a, b| {
        let key = |row: &Row| (row.output, row.region, row.period.cycle, row.period.year, row.district.is_none());
        let districts =
            || Grouping::order(assistance.district.as_slice(), a.district.as_slice(), b.district.as_slice());
        key(a).cmp(&key(b)).then_with(|| {
            if a.district == b.district { position[&a.group].cmp(&position[&b.group]) } else { districts() }
        })
    });
    let mut columns = Columns::default();
    columns.text("region", rows.iter().map(|row| visits.regions.get(row.region).map_or(ALL, String::as_str)));
    if query.period == Period::Cycle {
        columns.codes("cycle", &visits.cycles, rows.iter().map(|row| row.period.cycle.unwrap_or_default()));
    }
    columns.integers("year", rows.iter().map(|row| row.period.year.into()));
    if let Some(district) = &assistance.district {
        columns.text(&district.name, rows.iter().map(|row| row.district.unwrap_or(ALL)));
    }
    for (at, grouping) in query.groupings.iter().enumerate() {
        let labels: Vec<&str> = labels.iter().map(|labels| labels[at]).collect();
        columns.codes(&grouping.name, &labels, rows.iter().map(|row| position[&row.group] as usize));
    }
    columns.outputs(&query.names(), "", rows.iter().map(|row| row.output));
    columns.integers("n_plots", rows.iter().map(|row| row.plots as i64));
    columns.integers("n_nonzero", rows.iter().map(|row| row.nonzero as i64));
    columns.floats("area_ha", rows.iter().map(|row| row.area.0));
    columns.floats("area_se", rows.iter().map(|row| row.area.1.sqrt()));
    for (name, figure) in [("mean", (|row| row.mean) as fn(&Row) -> Figure), ("total", |row| row.total())] {
        columns.floats(name, rows.iter().map(|row| figure(row).0));
        columns.floats(&format!("{name}_se"), rows.iter().map(|row| figure(row).1.sqrt()));
        for (end, sign) in [("low", -1.0), ("high", 1.0)] {
            columns.floats(
                &format!("{name}_{end}"),
                rows.iter().map(|row| figure(row).0 + sign * row.multiplier * figure(row).1.sqrt()),
            );
        }
    }
    let headline = |row: &Row| if row.flags.no_area { row.mean } else { row.total() };
    columns.floats("rse_pct", rows.iter().map(|row| 100.0 * headline(row).1.sqrt() / headline(row).0.abs()));
    columns.text("flags", rows.iter().map(|row| row.flags.names().collect::<Vec<_>>().join(";")));
    columns.text("model", rows.iter().map(|row| row.model.name()));
    columns.floats("direct_mean", rows.iter().map(|row| row.direct.0));
    columns.floats("direct_se", rows.iter().map(|row| row.direct.1.sqrt()));
    columns.floats("r_squared", rows.iter().map(|row| row.r_squared));
    columns.finish()
}
