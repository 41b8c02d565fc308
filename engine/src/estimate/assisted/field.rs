//! One region's field plots beside its map: their auxiliaries, units and districts.

use std::collections::{BTreeMap, BTreeSet};

use crate::diagnose::wording::{counted, listed, quoted, suggestion};
use crate::diagnose::{Error, Journal, Result, kinds};
use crate::estimate::design::{ReferencePeriod, SamplePlot};
use crate::estimate::statistic::Figure;
use crate::inventory::{ALL, Visits};
use crate::plan::Assistance;
use crate::read::date;
use crate::scan::{Map, Maps, Moments};

pub(super) struct Field<'a> {
    /// By plot: the constant 1 and the columns that are fitted, each less its mean.
    pub(super) z: Vec<Vec<f64>>,
    /// The plots of each sampling unit.
    pub(super) units: Vec<Vec<usize>>,
    unit_of: Vec<usize>,
    /// For each district of the map, its plots.
    pub(super) districts: BTreeMap<&'a str, (Vec<usize>, &'a Moments)>,
    /// `None` where the map does not say how its districts add up.
    pub(super) whole: Option<Moments>,
    columns: Vec<FittedColumn>,
    width: usize,
    /// Says where and when, in a message.
    pub(super) name: String,
}

/// One of the fitted columns.
struct FittedColumn {
    /// In a map's sums.
    at: usize,
    name: String,
    mean: f64,
    range: [f64; 2],
}

/// The map of a region that holds for a sample's period.
fn map_of<'a>(
    assistance: &Assistance,
    maps: &'a Maps,
    visits: &Visits,
    period: ReferencePeriod,
    plots: &[SamplePlot],
) -> Result<&'a Map> {
    let (table, visit) = (&assistance.table, |plot: &SamplePlot| visits.list[plot.visit as usize]);
    if visits.regions.len() > 1 {
        table.require("region")?;
    }
    let (region, cycle) = (&visits.regions[visit(&plots[0]).region as usize], visit(&plots[0]).cycle);
    let mut own = maps.iter().filter(|([name, _], _)| name == region || name.is_empty());
    let year = |text: &str| text.parse().ok().or_else(|| date::year(text));
    let found = match assistance.dated_by {
        Some("cycle") if plots.iter().any(|plot| visit(plot).cycle != cycle) => None,
        Some("cycle") => own.find(|([_, date], _)| *date == visits.cycles[usize::from(cycle)]),
        Some(_) => own
            .filter(|([_, date], _)| year(date).is_some_and(|year| year <= period.year))
            .max_by_key(|([_, date], _)| year(date)),
        None => own.next(),
    };
    found.map(|(_, map)| map).ok_or_else(|| {
        let near = suggestion(region, maps.keys().map(|[name, _]| name.as_str()).filter(|name| name != region));
        Error::data(
            kinds::NO_DISTRICT.code,
            format!("has no rows for the region {} in {}{near}", quoted(region), period.describe(visits)),
        )
        .in_file(table.file())
        .remedy("add them, spelled as in plots; with a column cycle or year, ask only for the periods that it has")
    })
}

impl<'a> Field<'a> {
    pub(super) fn new(
        assistance: &Assistance,
        maps: &'a Maps,
        visits: &Visits,
        period: ReferencePeriod,
        plots: &[SamplePlot],
    ) -> Result<Self> {
        let (map, mut journal) = (map_of(assistance, maps, visits, period, plots)?, Journal::default());
        let (frame, rows) = (&visits.frame, Vec::from_iter(plots.iter().map(|plot| plot.visit as usize)));
        let name = format!("{} in {}", frame.cell("region", rows[0]), period.describe(visits));
        let listed_districts = map.districts.iter().filter(|(name, _)| *name != ALL);
        let mut districts: BTreeMap<_, _> =
            listed_districts.map(|(name, moments)| (name.as_str(), (Vec::new(), moments))).collect();
        let mut by_unit: BTreeMap<u32, Vec<usize>> = BTreeMap::new();
        for (plot, &row) in rows.iter().enumerate() {
            by_unit
                .entry(if assistance.has_clusters { visits.clusters()[row] } else { plot as u32 })
                .or_default()
                .push(plot);
            if let Some(column) = assistance.district.as_ref().map(|district| &district.column) {
                match districts.get_mut(frame.cell(column, row)) {
                    Some((plots, _)) => plots.push(plot),
                    None => {
                        _ = journal.add(&kinds::NO_DISTRICT, frame.address(row, column), || {
                            format!("auxiliary has no {column} {} for {name}", quoted(frame.cell(column, row)))
                        })
                    }
                }
            }
            let (kind, fault) = match map.points.get(&visits.list[row].plot) {
                None if assistance.has_points => (&kinds::NO_POINT, "is not among the points of auxiliary"),
                Some(2..) => (&kinds::REPEATED_ROW, "is more than one point of auxiliary"),
                _ => continue,
            };
            journal.add(kind, frame.address(row, "plot_id"), || format!("plot {} {fault}", frame.cell("plot_id", row)));
        }
        let mut field = Self {
            z: vec![vec![1.0]; rows.len()],
            units: by_unit.into_values().collect(),
            unit_of: vec![0; rows.len()],
            whole: whole(assistance, map, rows.len()),
            districts,
            columns: Vec::new(),
            width: assistance.width(),
            name,
        };
        field
            .units
            .iter()
            .enumerate()
            .for_each(|(unit, plots)| plots.iter().for_each(|&plot| field.unit_of[plot] = unit));
        let unfit = field.fill(assistance, map, visits, &rows, &mut journal);
        journal.refuse_errors()?;
        let (units, coefficients) = (field.units.len(), field.z[0].len());
        if units <= coefficients {
            let message = format!(
                "{} has {}, and the model {}",
                field.name,
                counted(units, "sampling unit"),
                counted(coefficients, "coefficient")
            );
            return Err(Error::data("too_few_plots", message)
                .remedy("it needs more units than coefficients: use fewer columns, or a longer period"));
        }
        unfit.map_or(Ok(field), Err)
    }

    /// Makes the columns of z. Gives the fault of one that cannot be fitted.
    fn fill(
        &mut self,
        assistance: &Assistance,
        map: &Map,
        visits: &Visits,
        rows: &[usize],
        journal: &mut Journal,
    ) -> Option<Error> {
        let (frame, mut at, mut unfit) = (&visits.frame, 1, None);
        for predictor in &assistance.predictors {
            let (column, before) = (&predictor.want.column, self.columns.len());
            let is_blank = |&&row: &&usize| match predictor.want.is_number() {
                true => !frame.number(column, row).is_some_and(f64::is_finite),
                false => frame.cell(column, row).is_empty(),
            };
            for &row in rows.iter().filter(is_blank) {
                journal.add(&kinds::BLANK_AUXILIARY, frame.address(row, column), || {
                    format!("{column} is blank or infinite")
                });
            }
            if predictor.want.is_number() {
                self.add_column(
                    at,
                    column.clone(),
                    rows.iter().map(|&row| frame.number(column, row).unwrap_or_default() - predictor.centre).collect(),
                );
            }
            // The constant stands for the first class that occurs.
            let mut is_first = true;
            for (at, class) in (at..).zip(&predictor.classes) {
                let indicators: Vec<f64> =
                    rows.iter().map(|&row| f64::from(u8::from(frame.cell(column, row) == class))).collect();
                if !indicators.contains(&1.0) && map.districts.values().any(|moments| moments.sums[at] > 0.0) {
                    let message = format!(
                        "no plot of {} has the {column} {}, which auxiliary has there",
                        self.name,
                        quoted(class)
                    );
                    unfit = unfit.or(Some(
                        Error::data(kinds::UNSAMPLED_CLASS.code, message).remedy(kinds::UNSAMPLED_CLASS.help),
                    ));
                } else if indicators.contains(&1.0) && !std::mem::take(&mut is_first) {
                    self.add_column(at, format!("{column} {}", quoted(class)), indicators);
                }
            }
            if self.columns.len() == before {
                let message = format!("{column} is constant on the plots of {}", self.name);
                unfit = unfit.or(Some(Error::data("collinear", message).remedy("leave it out")));
            }
            at += predictor.width();
        }
        unfit
    }

    /// A constant one is left out.
    fn add_column(&mut self, at: usize, name: String, values: Vec<f64>) {
        let mean = values.iter().sum::<f64>() / values.len() as f64;
        let range = [f64::min, f64::max].map(|pick| values.iter().copied().fold(f64::NAN, pick));
        if range[0] < range[1] {
            self.z.iter_mut().zip(values).for_each(|(z, value)| z.push(value - mean));
            self.columns.push(FittedColumn { at, name, mean, range });
        }
    }

    /// Names a column of z that is made of those before it.
    pub(super) fn collinear(&self, column: usize) -> Error {
        let (before, own) = self.columns.split_at(column.max(1) - 1);
        let before = if before.is_empty() {
            "the constant".to_owned()
        } else {
            listed(before.iter().map(|column| &column.name))
        };
        Error::data("collinear", format!("{} is collinear with {before} on the plots of {}", own[0].name, self.name))
            .remedy("leave one of them out")
    }

    /// z̄ of a part of the map.
    pub(super) fn means(&self, map: &Moments) -> Vec<f64> {
        let means = map.means();
        [1.0].into_iter().chain(self.columns.iter().map(|column| means[column.at] - column.mean)).collect()
    }

    /// Whether the mean of some column lies outside the plots' range.
    pub(super) fn is_outside_plots(&self, map: &Moments) -> bool {
        let means = map.means();
        self.columns.iter().any(|FittedColumn { at, range: [low, high], .. }| {
            let slack = 1e-12 * (high - low);
            !(low - slack..=high + slack).contains(&means[*at])
        })
    }

    /// F for the coefficients of z. The constant does not vary.
    pub(super) fn first_phase_variance(&self, moments: &Moments, coefficients: &[f64]) -> f64 {
        let mut b = vec![0.0; self.width];
        self.columns.iter().zip(&coefficients[1..]).for_each(|(column, coefficient)| b[column.at] = *coefficient);
        moments.variance(&b)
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
        let mean =
            |value: &dyn Fn(usize) -> f64| plots.iter().map(|&plot| value(plot)).sum::<f64>() / plots.len() as f64;
        (0..self.z[0].len()).map(|at| mean(&|plot| self.z[plot][at])).chain([mean(&|plot| y[plot])]).collect()
    }
}

/// The row `ALL`, or the sum of the others. Rows without weights are a map's cells only if they outnumber the plots.
fn whole(assistance: &Assistance, map: &Map, plots: usize) -> Option<Moments> {
    let mut sum = Moments::default();
    map.districts.iter().filter(|(name, _)| *name != ALL).for_each(|(_, moments)| sum.add(moments));
    if let Some(listed) = map.districts.get(ALL) {
        let mut listed = listed.clone();
        if listed.area_ha.is_nan() && sum.rows > 0 {
            listed.area_ha = sum.area_ha;
        }
        return Some(listed);
    }
    let is_weighted = assistance.has_points || ["cells", "area_ha"].iter().any(|column| assistance.table.has(column));
    (is_weighted || sum.rows == 1 || sum.rows as usize > plots.max(map.districts.len())).then_some(sum)
}
