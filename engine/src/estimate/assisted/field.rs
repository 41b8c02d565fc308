//! The field plots of one fit, in their sampling units and districts.

use std::collections::{BTreeMap, BTreeSet};

use super::columns::{FittedColumns, find_blanks};
use super::region_map::RegionMap;
use crate::diagnose::wording::{counted, quoted, suggestion};
use crate::diagnose::{Error, Journal, Result, kinds};
use crate::estimate::design::SamplePlot;
use crate::estimate::statistic::Figure;
use crate::inventory::Visits;
use crate::plan::Assistance;

/// A plot is known by its position in the sample.
pub(super) struct Field<'a> {
    /// Says where and when, in a message.
    pub(super) name: &'a str,
    pub(super) columns: FittedColumns,
    /// By plot.
    pub(super) z: Vec<Vec<f64>>,
    /// The plots of each sampling unit.
    pub(super) units: Vec<Vec<usize>>,
    /// By plot.
    pub(super) unit_of: Vec<usize>,
    /// The plots of each district of the map, if districts were asked for.
    pub(super) districts: BTreeMap<&'a str, Vec<usize>>,
}

impl<'a> Field<'a> {
    pub(super) fn new(
        assistance: &Assistance,
        map: &'a RegionMap<'a>,
        visits: &Visits,
        plots: &[SamplePlot],
    ) -> Result<Self> {
        let sample: Vec<usize> = plots.iter().map(|plot| plot.visit as usize).collect();
        let mut journal = Journal::default();
        find_blanks(assistance, &visits.frame, &sample, &mut journal);
        let districts = match &assistance.district {
            Some(district) => plots_by_district(&district.column, map, visits, &sample, &mut journal),
            None => BTreeMap::new(),
        };
        if assistance.has_points {
            require_one_point_each(map, visits, &sample, &mut journal);
        }
        journal.refuse_errors()?;

        let units = sampling_units(assistance, visits, &sample);
        let too_few = |coefficients: usize| {
            let units = counted(units.len(), "sampling unit");
            Error::data(
                "too_few_plots",
                format!("{} has {units}, and the model {}", map.name, counted(coefficients, "coefficient")),
            )
            .remedy("it needs more units than coefficients: use fewer columns, or a longer period")
        };
        // On so few plots a column may be constant too, which is not the cause.
        if units.len() <= assistance.predictors.len() {
            return Err(too_few(1 + assistance.predictors.len()));
        }
        let columns = FittedColumns::new(assistance, &visits.frame, &sample, map)?;
        if units.len() <= columns.coefficients() {
            return Err(too_few(columns.coefficients()));
        }

        let mut unit_of = vec![0; sample.len()];
        for (unit, plots) in units.iter().enumerate() {
            for &plot in plots {
                unit_of[plot] = unit;
            }
        }
        let z = (0..sample.len()).map(|plot| columns.of_plot(plot)).collect();
        Ok(Self { name: &map.name, columns, z, units, unit_of, districts })
    }

    /// Names a column of z that is made of those before it.
    pub(super) fn collinear(&self, column: usize) -> Error {
        Error::data("collinear", format!("{} on the plots of {}", self.columns.collinear(column), self.name))
            .remedy("leave one of them out")
    }

    pub(super) fn units_of(&self, plots: &[usize]) -> usize {
        plots.iter().map(|&plot| self.unit_of[plot]).collect::<BTreeSet<_>>().len()
    }

    /// The mean of u over k plots in m units, with V(u) = m / (m − 1) Σ_c (Σ_i (u_i − ū))² / k².
    pub(super) fn mean(&self, plots: &[usize], u: &[f64]) -> Figure {
        let k = plots.len() as f64;
        let mean = plots.iter().map(|&plot| u[plot]).sum::<f64>() / k;
        let mut by_unit: BTreeMap<usize, f64> = BTreeMap::new();
        for &plot in plots {
            *by_unit.entry(self.unit_of[plot]).or_default() += u[plot] - mean;
        }
        let m = by_unit.len() as f64;
        let squares: f64 = by_unit.values().map(|sum| sum * sum).sum();
        Figure { value: mean, variance: if m < 2.0 { f64::NAN } else { m / (m - 1.0) * squares / (k * k) } }
    }

    /// The means of z and y over some plots, as one row.
    pub(super) fn mean_row(&self, plots: &[usize], y: &[f64]) -> Vec<f64> {
        let mut sums = vec![0.0; self.columns.coefficients() + 1];
        for &plot in plots {
            for (sum, value) in sums.iter_mut().zip(self.z[plot].iter().chain([&y[plot]])) {
                *sum += value;
            }
        }
        sums.into_iter().map(|sum| sum / plots.len() as f64).collect()
    }
}

fn sampling_units(assistance: &Assistance, visits: &Visits, sample: &[usize]) -> Vec<Vec<usize>> {
    let mut units: BTreeMap<usize, Vec<usize>> = BTreeMap::new();
    for (plot, &visit) in sample.iter().enumerate() {
        let unit = if assistance.has_clusters { visits.clusters()[visit] as usize } else { plot };
        units.entry(unit).or_default().push(plot);
    }
    units.into_values().collect()
}

fn plots_by_district<'a>(
    column: &str,
    map: &RegionMap<'a>,
    visits: &Visits,
    sample: &[usize],
    journal: &mut Journal,
) -> BTreeMap<&'a str, Vec<usize>> {
    let mut districts: BTreeMap<&str, Vec<usize>> = map.districts.keys().map(|name| (*name, Vec::new())).collect();
    for (plot, &visit) in sample.iter().enumerate() {
        let name = visits.frame.cell(column, visit);
        if let Some(plots) = districts.get_mut(name) {
            plots.push(plot);
        } else {
            journal.add(&kinds::NO_DISTRICT, visits.frame.address(visit, column), || {
                let near = suggestion(name, map.districts.keys().copied());
                format!("auxiliary has no {column} {} for {}{near}", quoted(name), map.name)
            });
        }
    }
    districts
}

fn require_one_point_each(map: &RegionMap, visits: &Visits, sample: &[usize], journal: &mut Journal) {
    for &visit in sample {
        let id = visits.frame.cell("plot_id", visit);
        match map.points.get(&visits.list[visit].plot).map_or(&[][..], Vec::as_slice) {
            [] => {
                let address = visits.frame.address(visit, "plot_id");
                journal.add(&kinds::NO_POINT, address, || {
                    format!("plot {id} is not among the points of auxiliary for {}", map.name)
                });
            }
            [_] => {}
            [first, second, ..] => {
                let address = second.point.row.address("point_id");
                journal.add_beside(&kinds::REPEATED_ROW, address, Some(first.point.row.row), || {
                    format!("plot {id} is more than one point: it is also")
                });
            }
        }
    }
}
