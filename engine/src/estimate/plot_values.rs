//! Values per hectare of single visits, and of pairs of them.

use std::collections::BTreeMap;

use arrow_array::RecordBatch;

use super::design::{Domain, Group, Groups, Inputs, ReferencePeriod, Sample, SamplePlot, require_years};
use super::rows::refuse_too_many;
use crate::diagnose::{Finding, Result};
use crate::plan::Query;
use crate::request::{Pool, Variable};
use crate::scan::Survey;
use crate::table::Columns;

pub(crate) fn plot_values(survey: &Survey, query: &Query) -> Result<(RecordBatch, Vec<Finding>)> {
    let (visits, years) = (&survey.visits, &query.request.years);
    require_years(years, visits.years())?;
    let groups = Groups::new(survey, query)?;
    let mut list = PlotList::new(Inputs { survey, query, groups: &groups });
    for period in ReferencePeriod::cycles(visits) {
        let is_asked = |plot: &SamplePlot| years.is_empty() || years.contains(&visits.list[plot.visit as usize].year);
        list.add(|pool| Ok(Sample::plots_of(visits, period, pool).into_iter().flatten().filter(is_asked).collect()))?;
    }
    Ok((list.finish(false), query.findings.clone()))
}

struct PlotValue {
    output: usize,
    plot: SamplePlot,
    group: Group,
    /// The later visit's value, and the earlier one's.
    values: [f64; 2],
    has_blanks: bool,
}

pub(super) struct PlotList<'a> {
    inputs: Inputs<'a>,
    lines: Vec<PlotValue>,
}

impl<'a> PlotList<'a> {
    pub(super) fn new(inputs: Inputs<'a>) -> Self {
        Self { inputs, lines: Vec::new() }
    }

    /// Adds the plots of one period, which `plots` gives for each pool.
    pub(super) fn add(&mut self, mut plots: impl FnMut(Pool) -> Result<Vec<SamplePlot>>) -> Result<()> {
        let Inputs { survey, query, groups } = self.inputs;
        let samples: BTreeMap<Pool, Vec<SamplePlot>> =
            self.inputs.pools().map(|pool| Ok((pool, plots(pool)?))).collect::<Result<_>>()?;
        for outputs in Vec::from_iter(query.outputs.iter().enumerate()).chunk_by(|a, b| a.1.0 == b.1.0) {
            let parts = outputs[0].1.0.parts();
            // The sum of the pools is known only where both were surveyed, as dead wood's plots are.
            for plot in &samples[&parts[parts.len() - 1]] {
                let domains: Vec<_> =
                    parts.iter().map(|&part| (part, Domain::split(survey, groups, &[*plot], part))).collect();
                for &(output, (_, variable)) in outputs {
                    let counted = if *variable == Variable::Area { &domains[..1] } else { &domains[..] };
                    self.add_plot(counted, *plot, output, variable);
                }
                refuse_too_many(self.lines.len())?;
            }
        }
        Ok(())
    }

    fn add_plot(
        &mut self,
        domains: &[(Pool, BTreeMap<u32, Domain>)],
        plot: SamplePlot,
        output: usize,
        variable: &Variable,
    ) {
        let mut lines: BTreeMap<Group, PlotValue> = BTreeMap::new();
        for (pool, (plot_group, domain)) in
            domains.iter().flat_map(|(pool, domains)| domains.iter().map(move |domain| (pool, domain)))
        {
            for record_group in domain.record_groups(self.inputs.groups, variable) {
                let group = (*plot_group, record_group);
                let line = lines.entry(group).or_insert(PlotValue {
                    output,
                    plot,
                    group,
                    values: [0.0; 2],
                    has_blanks: false,
                });
                let values = &mut line.values;
                line.has_blanks |=
                    domain.each_plot(self.inputs.survey.sums(*pool), record_group, variable, |_, later, earlier| {
                        *values = [values[0] + later, values[1] + earlier]
                    });
            }
        }
        self.lines.extend(lines.into_values());
    }

    pub(super) fn finish(mut self, is_paired: bool) -> RecordBatch {
        let Inputs { survey, query, groups } = self.inputs;
        let visits = &survey.visits;
        let (labels, position) = groups.sorted(self.lines.iter().map(|line| line.group));
        let later = |line: &PlotValue| line.plot.visit as usize;
        let earlier = |line: &PlotValue| line.plot.earlier.unwrap_or(line.plot.visit) as usize;
        self.lines.sort_by_cached_key(|line| {
            (
                line.output,
                visits.list[later(line)].region,
                line.plot.rank,
                visits.list[later(line)].cycle,
                position[&line.group],
            )
        });
        let lines = &self.lines;
        let cells = |column: &'static str| lines.iter().map(move |line| visits.frame.cell(column, later(line)));
        let mut columns = Columns::default();
        columns.text("region", cells("region"));
        columns.text("plot_id", cells("plot_id"));
        if is_paired {
            columns.codes(
                "from_cycle",
                &visits.cycles,
                lines.iter().map(|line| visits.list[earlier(line)].cycle.into()),
            );
            columns.integers("from_year", lines.iter().map(|line| visits.list[earlier(line)].year.into()));
        }
        columns.codes("cycle", &visits.cycles, lines.iter().map(|line| visits.list[later(line)].cycle.into()));
        columns.integers("year", lines.iter().map(|line| visits.list[later(line)].year.into()));
        for name in ["stratum", "treated"] {
            if let Some(column) =
                visits.frame.text(name).filter(|_| !query.groupings.iter().any(|grouping| grouping.column == name))
            {
                columns.codes(
                    name,
                    &column.labels.iter().collect::<Vec<_>>(),
                    lines.iter().map(|line| column.codes[later(line)] as usize),
                );
            }
        }
        for (at, grouping) in query.groupings.iter().enumerate().filter(|(_, grouping)| grouping.column != "plot_id") {
            columns.codes(
                &grouping.name,
                &labels.iter().map(|labels| labels[at]).collect::<Vec<_>>(),
                lines.iter().map(|line| position[&line.group] as usize),
            );
        }
        columns.outputs(&query.outputs, "/ha", lines.iter().map(|line| line.output));
        if is_paired {
            columns.floats("from_value", lines.iter().map(|line| line.values[1]));
        }
        columns.floats("value", lines.iter().map(|line| line.values[0]));
        if is_paired {
            columns.floats(
                "change_per_year",
                lines.iter().map(|line| (line.values[0] - line.values[1]) / line.plot.years(visits)),
            );
        }
        columns.text("flags", lines.iter().map(|line| if line.has_blanks { "blank_values" } else { "" }));
        columns.finish()
    }
}
