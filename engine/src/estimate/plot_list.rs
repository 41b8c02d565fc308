//! Values per hectare of single visits, and of pairs of them.

use std::collections::BTreeMap;

use arrow_array::RecordBatch;

use super::design::{ReferencePeriod, SamplePlot, Sampler, require_years};
use super::rows::refuse_too_many;
use super::values::{Domains, Group, Groups, Inputs, PlotFormula};
use crate::diagnose::{Finding, Result};
use crate::inventory::{Pair, Side};
use crate::plan::{Output, Part, Query, ValueSource};
use crate::request::Variable;
use crate::scan::Survey;
use crate::table::{Columns, Flag, Flags};

pub(crate) fn plot_values(survey: &Survey, query: &Query) -> Result<(RecordBatch, Vec<Finding>)> {
    let visits = &survey.visits;
    let years = &query.request.years;
    require_years(years, visits.years())?;
    let groups = Groups::new(survey, query)?;
    let mut list = PlotList::new(Inputs { survey, query, groups: &groups }, false);
    for period in ReferencePeriod::cycles(visits) {
        let is_asked = |plot: &SamplePlot| years.is_empty() || years.contains(&visits.list[plot.visit as usize].year);
        list.add(|part| {
            let sampler = Sampler { survey, query, period, source: &part.source };
            Ok(sampler.plots().into_iter().flatten().filter(is_asked).collect())
        })?;
    }
    Ok((list.finish(), query.findings.clone()))
}

struct Line {
    output: usize,
    plot: SamplePlot,
    group: u32,
    values: Pair<f64>,
    flags: Flags,
}

pub(super) struct PlotList<'a> {
    inputs: Inputs<'a>,
    is_paired: bool,
    lines: Vec<(Group, Line)>,
}

impl<'a> PlotList<'a> {
    pub(super) fn new(inputs: Inputs<'a>, is_paired: bool) -> Self {
        Self { inputs, is_paired, lines: Vec::new() }
    }

    /// Adds the plots of one period, which `plots` gives for each source.
    pub(super) fn add(&mut self, mut plots: impl FnMut(&Part) -> Result<Vec<SamplePlot>>) -> Result<()> {
        let Inputs { survey, query, .. } = self.inputs;
        let mut samples: BTreeMap<&ValueSource, Vec<SamplePlot>> = BTreeMap::new();
        for part in query.sources() {
            samples.insert(&part.source, plots(part)?);
        }
        for (number, output) in query.outputs.iter().enumerate() {
            // A sum of pools is known only where all of them were measured.
            let mut known = samples[&output.parts[0].source].clone();
            for source in output.sources() {
                let is_measured = survey.fully_measured(source);
                known.retain(|plot| plot.earlier.is_some() == self.is_paired && plot.visits().all(&is_measured));
            }
            self.add_output(&known, number, output);
            refuse_too_many(self.lines.len())?;
        }
        Ok(())
    }

    fn add_output(&mut self, plots: &[SamplePlot], number: usize, output: &Output) {
        let Inputs { survey, groups, .. } = self.inputs;
        let mut lines: BTreeMap<(Group, u32), Line> = BTreeMap::new();
        let blank_line = |plot: u32| {
            let plot = plots[plot as usize];
            let mut measured = output.parts.iter().filter(|part| part.measure.is_some());
            let lacks_records = measured.any(|part| survey.lacks_records(&part.source, plot.visit, plot.earlier));
            Line {
                output: number,
                plot,
                group: 0,
                values: Pair::default(),
                flags: Flag::RecordsMissing.when(lacks_records),
            }
        };
        let counted = if output.variable == Variable::Area { 1 } else { output.parts.len() };
        for part in &output.parts[..counted] {
            let domains = Domains::new(self.inputs, plots, &part.source, self.is_paired, None);
            // Without record groups, a plot without records is listed as a zero.
            if groups.record_groups().is_none() {
                for (group, area) in domains.values(PlotFormula::area(part, self.is_paired)) {
                    for (plot, _) in area.y {
                        lines.entry((group, plot)).or_insert_with(|| blank_line(plot));
                    }
                }
            }
            let formulas = if self.is_paired {
                [Side::Earlier, Side::Later].map(|side| (side, PlotFormula::at_visit(part, side))).to_vec()
            } else {
                vec![(Side::Later, PlotFormula::value(part, false))]
            };
            for (side, formula) in formulas {
                for (group, values) in domains.values(formula) {
                    for (plot, value) in values.y {
                        lines.entry((group, plot)).or_insert_with(|| blank_line(plot)).values[side] += value;
                    }
                    for plot in values.blanks {
                        lines.entry((group, plot)).and_modify(|line| line.flags |= Flag::BlankValues.when(true));
                    }
                }
            }
        }
        self.lines.extend(lines.into_iter().map(|((group, _), line)| (group, line)));
    }

    pub(super) fn finish(self) -> RecordBatch {
        let Inputs { survey, query, groups } = self.inputs;
        let visits = &survey.visits;
        let (labels, mut lines) = groups.number(self.lines, |line, position| line.group = position);
        let later = |line: &Line| line.plot.visit as usize;
        let earlier = |line: &Line| line.plot.earlier.unwrap_or(line.plot.visit) as usize;
        lines.sort_by_cached_key(|line| {
            let visit = &visits.list[later(line)];
            (line.output, visit.region, line.plot.rank, visit.cycle, line.group)
        });
        let mut columns = Columns::default();
        for name in ["region", "plot_id"] {
            columns.text(name, lines.iter().map(|line| visits.frame.cell(name, later(line))));
        }
        if self.is_paired {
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
            let is_grouped = query.groupings.iter().any(|grouping| grouping.column == name);
            if let Some(column) = visits.frame.text(name).filter(|_| !is_grouped) {
                let codes = lines.iter().map(|line| column.codes[later(line)] as usize);
                columns.codes(name, &column.labels.iter().collect::<Vec<_>>(), codes);
            }
        }
        for (at, grouping) in query.groupings.iter().enumerate().filter(|(_, grouping)| grouping.column != "plot_id") {
            let labels: Vec<&str> = labels.iter().map(|labels| labels[at]).collect();
            columns.codes(&grouping.name, &labels, lines.iter().map(|line| line.group as usize));
        }
        columns.outputs(&query.names(), |_| "/ha", lines.iter().map(|line| line.output));
        if self.is_paired {
            columns.floats("from_value", lines.iter().map(|line| line.values.earlier));
        }
        columns.floats("value", lines.iter().map(|line| line.values.later));
        if self.is_paired {
            let years = |line: &Line| visits.interval(Pair { earlier: earlier(line), later: later(line) });
            columns.floats(
                "change_per_year",
                lines.iter().map(|line| (line.values.later - line.values.earlier) / years(line)),
            );
        }
        columns.flags(lines.iter().map(|line| line.flags));
        columns.finish()
    }
}
