//! Values per hectare of single visits, and of pairs of them.

use std::collections::BTreeMap;

use arrow_array::RecordBatch;

use super::design::{Domain, Group, Groups, Inputs, ReferencePeriod, Sample, SamplePlot, require_years};
use super::rows::refuse_too_many;
use crate::diagnose::{Finding, Result};
use crate::plan::{Output, Part, Query, ValueSource};
use crate::request::Variable;
use crate::scan::Survey;
use crate::table::Columns;

pub(crate) fn plot_values(survey: &Survey, query: &Query) -> Result<(RecordBatch, Vec<Finding>)> {
    let (visits, years) = (&survey.visits, &query.request.years);
    require_years(years, visits.years())?;
    let groups = Groups::new(survey, query)?;
    let mut list = PlotList::new(Inputs { survey, query, groups: &groups });
    for period in ReferencePeriod::cycles(visits) {
        let is_asked = |plot: &SamplePlot| years.is_empty() || years.contains(&visits.list[plot.visit as usize].year);
        list.add(|part| {
            Ok(Sample::plots_of(survey, period, &part.source).into_iter().flatten().filter(is_asked).collect())
        })?;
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

    /// Adds the plots of one period, which `plots` gives for each source.
    pub(super) fn add(&mut self, mut plots: impl FnMut(&Part) -> Result<Vec<SamplePlot>>) -> Result<()> {
        let Inputs { survey, query, groups } = self.inputs;
        let samples: BTreeMap<&ValueSource, Vec<SamplePlot>> =
            query.sources().into_iter().map(|part| Ok((&part.source, plots(part)?))).collect::<Result<_>>()?;
        for outputs in Vec::from_iter(query.outputs.iter().enumerate()).chunk_by(|a, b| a.1.is_beside(b.1)) {
            let sources: Vec<&ValueSource> = outputs[0].1.sources().collect();
            let sampled: Vec<_> = sources.iter().map(|source| survey.sampled(source)).collect();
            // A sum of pools is known only where all of them were measured.
            let is_known = |plot: &&SamplePlot| {
                [plot.visit]
                    .into_iter()
                    .chain(plot.earlier)
                    .all(|visit| sampled.iter().all(|is_sampled| is_sampled(visit as usize)))
            };
            for plot in samples[sources[0]].iter().filter(is_known) {
                let domains: Vec<_> =
                    sources.iter().map(|source| Domain::split(survey, groups, &[*plot], source)).collect();
                outputs.iter().for_each(|&(number, output)| self.add_plot(&domains, *plot, number, output));
                refuse_too_many(self.lines.len())?;
            }
        }
        Ok(())
    }

    /// `domains` are by part.
    fn add_plot(&mut self, domains: &[BTreeMap<u32, Domain>], plot: SamplePlot, number: usize, output: &Output) {
        let mut lines: BTreeMap<Group, PlotValue> = BTreeMap::new();
        let counted = if output.variable == Variable::Area { 1 } else { domains.len() };
        for (part, domains) in output.parts.iter().zip(domains).take(counted) {
            for (plot_group, domain) in domains {
                for record_group in domain.record_groups(self.inputs.groups, &output.variable) {
                    let group = (*plot_group, record_group);
                    let line = lines.entry(group).or_insert(PlotValue {
                        output: number,
                        plot,
                        group,
                        values: [0.0; 2],
                        has_blanks: false,
                    });
                    let values = &mut line.values;
                    line.has_blanks |= domain.each_plot(self.inputs.survey, part, record_group, |_, later, earlier| {
                        *values = [values[0] + later, values[1] + earlier]
                    });
                }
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
        columns.outputs(&query.names(), "/ha", lines.iter().map(|line| line.output));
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
        let lacks_records = |line: &PlotValue| {
            let gaps = query.outputs[line.output]
                .parts
                .iter()
                .filter(|part| part.measure.is_some())
                .filter_map(|part| survey.sums(&part.source));
            gaps.flat_map(|sums| [later(line), earlier(line)].map(|visit| sums.lacks_records.get(visit)))
                .any(|gap| gap == Some(&true))
        };
        let flags = |line: &PlotValue| match (line.has_blanks, lacks_records(line)) {
            (false, false) => "",
            (true, false) => "blank_values",
            (false, true) => "records_missing",
            (true, true) => "blank_values;records_missing",
        };
        columns.text("flags", lines.iter().map(flags));
        columns.finish()
    }
}
