//! One fit for each region, period and variable, and the rows that come from it.

use std::collections::{BTreeMap, BTreeSet};

use arrow_array::RecordBatch;
use rayon::prelude::*;

use super::eblup::Eblup;
use super::field::Field;
use super::regression::Regression;
use super::table::{Figure, Row, table};
use crate::diagnose::{Error, Finding, Result, facts};
use crate::estimate::design::{Domain, Group, Groups, Inputs, ReferencePeriod, Sample, SamplePlot};
use crate::estimate::rows::{ENOUGH_PLOTS, ENOUGH_UNITS, Flags, refuse_too_many, shared_clusters};
use crate::plan::{Assistance, Output, Query};
use crate::request::{Model, Multiplier, Variable};
use crate::scan::{Maps, Moments, Survey};
use crate::stats;

pub(crate) fn assisted(
    survey: &Survey,
    query: &Query,
    assistance: &Assistance,
    maps: &Maps,
) -> Result<(RecordBatch, Vec<Finding>)> {
    let groups = Groups::new(survey, query)?;
    let (inputs, visits, mut rows) = (Inputs { survey, query, groups: &groups }, &survey.visits, Vec::new());
    let mut findings: Vec<Finding> = query.findings.iter().cloned().chain(shared_clusters(survey, query)).collect();
    for period in ReferencePeriod::chosen(visits, query)? {
        for (number, output) in query.outputs.iter().enumerate() {
            // A sum of pools is known only where all of them were measured.
            let sampled: Vec<_> = output.sources().map(|source| survey.sampled(source)).collect();
            let mut regions = Sample::plots_of(survey, period, &output.parts[0].source);
            regions.iter_mut().for_each(|plots| {
                plots.retain(|plot| sampled.iter().all(|is_sampled| is_sampled(plot.visit as usize)))
            });
            let fit = |(region, plots): (usize, &Vec<SamplePlot>)| {
                Fitting { inputs, assistance, period, output: (number, output), region, plots }.rows(maps)
            };
            let fitted: Vec<_> =
                regions.par_iter().enumerate().filter(|(_, plots)| !plots.is_empty()).map(fit).collect();
            let own = fitted.into_iter().collect::<Result<Vec<_>>>()?.concat();
            rows.extend(sums_of_regions(survey, &own).into_iter().chain(own));
            refuse_too_many(rows.len())?;
            let is_partly_forest = regions.iter().flatten().any(|plot| visits.forest_share(plot.visit as usize) != 1.0);
            if is_partly_forest && output.variable != Variable::Area {
                findings.push(Finding::of(facts::PerHectareOfLand {}));
            }
        }
    }
    let lacks_whole = |row: &Row| {
        row.district.is_some() && !rows.iter().any(|other| other.district.is_none() && other.region == row.region)
    };
    if rows.chunk_by(|a, b| a.region == b.region).any(|of_region| lacks_whole(&of_region[0])) {
        findings.push(Finding::of(facts::NoRegionMeans {}));
    }
    let mapped =
        maps.keys().map(|[region, _]| region).filter(|region| !region.is_empty() && !visits.regions.contains(region));
    findings.extend(mapped.map(|region| Finding::of(facts::MappedWithoutPlots { region: region.clone() })));
    Ok((table(inputs, assistance, rows), findings))
}

/// One output in one region and period.
struct Fitting<'a> {
    inputs: Inputs<'a>,
    assistance: &'a Assistance,
    period: ReferencePeriod,
    output: (usize, &'a Output),
    region: usize,
    plots: &'a [SamplePlot],
}

impl Fitting<'_> {
    /// By group: each plot's value, and whether blanks went in.
    fn values(&self) -> BTreeMap<Group, (Vec<f64>, bool)> {
        let (Inputs { survey, groups, .. }, output) = (self.inputs, self.output.1);
        let mut values = BTreeMap::new();
        for part in output.parts.iter().take(if output.variable == Variable::Area { 1 } else { usize::MAX }) {
            for (plot_group, domain) in Domain::split(survey, groups, self.plots, &part.source) {
                for group in domain.record_groups(groups, &output.variable) {
                    let (y, has_blanks) =
                        values.entry((plot_group, group)).or_insert_with(|| (vec![0.0; self.plots.len()], false));
                    *has_blanks |= domain.each_plot(survey, part, group, |plot, value, _| y[plot as usize] += value);
                }
            }
        }
        values
    }

    fn rows<'m>(&self, maps: &'m Maps) -> Result<Vec<Row<'m>>> {
        let field = Field::new(self.assistance, maps, &self.inputs.survey.visits, self.period, self.plots)?;
        if field.whole.is_none() && self.assistance.district.is_none() {
            return Err(Error::data(
                "missing_column",
                format!("has several rows of means for {}, and nothing says how they add up", field.name),
            )
            .in_file(self.assistance.table.file())
            .remedy("add a column cells or area_ha, or a row ALL"));
        }
        let (all, mut rows) = (Vec::from_iter(0..self.plots.len()), Vec::new());
        let districts = field.districts.iter().filter(|_| self.assistance.district.is_some());
        let places = districts.map(|(name, (plots, moments))| (Some(*name), plots, *moments));
        let places: Vec<_> = places.chain(field.whole.as_ref().map(|moments| (None, &all, moments))).collect();
        let of_region = self.flags();
        for (group, (y, blank_values)) in self.values() {
            let regression = Regression::new(&field, &y)?;
            let eblup = (self.assistance.model == Model::Eblup).then(|| Eblup::new(&field, &y)).transpose()?;
            for &(district, plots, moments) in &places {
                let (eblup, (direct, direct_variance, units)) =
                    (eblup.as_ref().filter(|_| district.is_some()), field.mean(plots, &y));
                let mean = match eblup {
                    Some(eblup) => eblup.estimate(moments, plots),
                    None => regression.estimate(moments, if district.is_some() { plots } else { &[] }),
                };
                let (area, is_own) =
                    (self.area(&field, district, moments), district.is_some() && eblup.is_none() && units > 0);
                rows.push(Row {
                    output: self.output.0,
                    region: self.region,
                    period: self.period,
                    group,
                    district,
                    model: if eblup.is_some() { Model::Eblup } else { Model::Regression },
                    plots: plots.len(),
                    nonzero: plots.iter().filter(|&&plot| y[plot] != 0.0).count(),
                    multiplier: self.multiplier(is_own.then(|| units - 1), field.units.len() - field.z[0].len()),
                    area,
                    mean,
                    direct: (direct, direct_variance),
                    r_squared: regression.r_squared,
                    flags: Flags {
                        blank_values,
                        no_area: area.0.is_nan(),
                        single_plot_domain: is_own && units == 1,
                        small_domain: district.is_some() && (1..ENOUGH_UNITS).contains(&units),
                        extrapolated: field.means(moments).1 || (mean.0 < 0.0 && y.iter().all(|y| *y >= 0.0)),
                        synthetic: units == 0 || eblup.is_some_and(|eblup| eblup.variances[0] == 0.0),
                        ..of_region
                    },
                });
            }
        }
        Ok(rows)
    }

    fn flags(&self) -> Flags {
        let survey = self.inputs.survey;
        let mut gaps = self.output.1.sources().filter_map(|source| survey.sums(source)).map(|sums| &sums.lacks_records);
        Flags {
            few_plots: self.plots.len() < ENOUGH_PLOTS,
            short_window: self.period.is_short_in(&survey.visits, self.region),
            records_missing: gaps
                .any(|gaps| self.plots.iter().any(|plot| gaps.get(plot.visit as usize) == Some(&true))),
            ..Flags::default()
        }
    }

    /// A district whose error rests on its own plots takes Student's t, unless the request names a multiplier.
    fn multiplier(&self, own_freedom: Option<usize>, of_fit: usize) -> f64 {
        let query = self.inputs.query;
        match own_freedom.map_or(Some(query.multiplier), |_| query.request.multiplier) {
            Some(Multiplier::Fixed(multiplier)) => multiplier,
            _ => stats::t_95(own_freedom.unwrap_or(of_fit).max(1) as f64),
        }
    }

    /// A region's is that in `areas`, if any. A district's is its `area_ha`, or its share of the region's `cells`.
    fn area(&self, field: &Field, district: Option<&str>, moments: &Moments) -> Figure {
        let survey = self.inputs.survey;
        let listed = survey.areas.at(&survey.visits.regions[self.region], self.period.year);
        let has_cells = self.assistance.table.has("cells") && !self.assistance.has_points && moments.area_ha.is_nan();
        let share = match district {
            None => Some(1.0),
            Some(_) => has_cells.then(|| {
                let listed: f64 = field.districts.values().map(|(_, moments)| moments.sums[0]).sum();
                moments.sums[0] / field.whole.as_ref().map_or(listed, |whole| whole.sums[0].max(listed))
            }),
        };
        match listed.zip(share) {
            Some((area, share)) => (share * area.hectares, (share * area.hectares * area.relative_error).powi(2)),
            None => (moments.area_ha, 0.0 * moments.area_ha),
        }
    }
}

/// Regions are fitted apart, so their totals and variances add. A region without a group adds only its area.
fn sums_of_regions<'a>(survey: &Survey, rows: &[Row<'a>]) -> Vec<Row<'a>> {
    let wholes: Vec<&Row> = rows.iter().filter(|row| row.district.is_none() && !row.flags.no_area).collect();
    let regions: BTreeMap<usize, &Row> = wholes.iter().map(|row| (row.region, *row)).collect();
    let area: f64 = regions.values().map(|row| row.area.0).sum();
    let expected = survey.regions_with_area().into_iter().chain(survey.visits.regions.iter().map(String::as_str));
    let regions_missing = BTreeSet::from_iter(expected).len() > regions.len();
    let sum = |group: Group| {
        let own: Vec<&Row> = wholes.iter().copied().filter(|row| row.group == group).collect();
        let mean = |figure: fn(&Row) -> Figure| {
            own.iter().fold((0.0, 0.0), |(sum, variance), row| {
                let share = row.area.0 / area;
                (sum + share * figure(row).0, variance + share * share * figure(row).1)
            })
        };
        let any = |flag: fn(&Flags) -> bool| own.iter().any(|row| flag(&row.flags));
        let plots = regions.values().map(|row| row.plots).sum();
        Row {
            region: survey.visits.regions.len(),
            plots,
            nonzero: own.iter().map(|row| row.nonzero).sum(),
            multiplier: own.iter().map(|row| row.multiplier).fold(f64::NAN, f64::min),
            area: (area, regions.values().map(|row| row.area.1).sum()),
            mean: mean(|row| row.mean),
            direct: mean(|row| row.direct),
            r_squared: f64::NAN,
            flags: Flags {
                few_plots: plots < ENOUGH_PLOTS,
                regions_missing,
                blank_values: any(|flags| flags.blank_values),
                short_window: any(|flags| flags.short_window),
                records_missing: any(|flags| flags.records_missing),
                extrapolated: any(|flags| flags.extrapolated),
                ..Flags::default()
            },
            ..own[0].clone()
        }
    };
    BTreeSet::from_iter(wholes.iter().map(|row| row.group).filter(|_| regions.len() > 1)).into_iter().map(sum).collect()
}
