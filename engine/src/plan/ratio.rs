//! Outputs whose mean is a ratio of two totals.

use super::Query;
use super::output::{Measure, Output, Part, Per, ValueSource};
use super::pools::{ALL, Pools, pool_names};
use crate::diagnose::{Error, Finding, Result, facts};
use crate::read::cell;
use crate::request::{Grouping, NamedMean, Pool, Variable};

fn refusal(message: impl Into<String>, remedy: &str) -> Error {
    Error::usage("bad_request", message.into()).remedy(remedy)
}

impl Pools<'_> {
    /// A column that is called as a named mean goes first.
    pub(super) fn variable(&self, name: &str) -> Variable {
        let plain = cell::column_name(name);
        let is_column =
            [&self.inventory.trees, &self.inventory.deadwood].into_iter().flatten().any(|table| table.has(&plain))
                || self.inventory.settings.pools.values().any(|variables| variables.contains_key(&plain));
        let mean = NamedMean::ALL.into_iter().find(|mean| mean.name() == plain && !is_column);
        mean.map_or_else(|| Variable::named(name), Variable::Mean)
    }

    /// The sum above the line of a named mean, from a pool's records.
    pub(super) fn named_mean(&self, pool: Pool, mean: NamedMean) -> Result<Measure> {
        let table = self.inventory.records(pool)?;
        self.record_columns.iter().try_for_each(|column| table.require(column))?;
        if mean.needs_diameter() && !(pool == Pool::Deadwood && table.has("diameter_cm")) {
            table.require("dbh_cm")?;
        }
        if mean.needs_height() {
            table.require("height_m")?;
        }
        Ok(Measure::AboveLine(mean))
    }

    /// Gives an output what the request divides it by.
    pub(super) fn divide(&mut self, mut output: Output) -> Result<Output> {
        let request = self.request;
        output.per = match (&output.variable, &request.per, request.share) {
            (_, Some(_), true) => return Err(refusal("per and share each say what to divide by", "keep one")),
            (Variable::Mean(mean), None, false) => {
                let below = |part: &Part| Part { measure: Some(Measure::BelowLine(*mean)), ..part.clone() };
                let parts = output.parts.iter().map(below).collect();
                Some(Per::Total { name: mean.per().name().to_owned(), variable: mean.per(), parts })
            }
            (Variable::Mean(mean), ..) => {
                return Err(refusal(format!("{} is a ratio already", mean.name()), "leave out per and share"));
            }
            (_, Some(name), _) => Some(self.other_total(&mut output, name)?),
            (_, None, true) => Some(Per::Whole),
            (variable, None, false) => {
                self.note_sum_of_lengths(variable);
                None
            }
        };
        Ok(output)
    }

    /// Where both totals are of the same records, a blank in either leaves both.
    fn other_total(&mut self, output: &mut Output, asked: &str) -> Result<Per> {
        let is_pool = |name: &str| name == ALL || pool_names(self.inventory).contains(&name);
        let plain = cell::column_name(asked.trim());
        let (pool, name) = plain.split_once('.').filter(|(pool, _)| is_pool(pool)).unwrap_or((&output.pool, asked));
        let variable = match self.variable(name) {
            Variable::Area => return Ok(Per::Area),
            Variable::Mean(mean) => {
                return Err(refusal(
                    format!("{} has no total to divide by", mean.name()),
                    "name a variable such as stems",
                ));
            }
            variable => variable,
        };
        let mut parts = self.parts(pool, &variable)?;
        for above in output.parts.iter_mut().filter(|part| matches!(part.source, ValueSource::Records(_))) {
            let below = parts.iter_mut().find(|below| below.source == above.source && below.pool == above.pool);
            if let Some((above, below)) = above.measure.as_mut().zip(below.and_then(|below| below.measure.as_mut())) {
                (*above, *below) = (above.beside(below), below.beside(above));
            }
        }
        Ok(Per::Total { name: asked.trim().to_owned(), variable, parts })
    }

    fn note_sum_of_lengths(&mut self, variable: &Variable) {
        let mean = match cell::bare(&cell::column_name(variable.name())) {
            "dbh_cm" | "diameter_cm" => NamedMean::Diameter,
            "height_m" => NamedMean::Height,
            _ => return,
        };
        self.note(Finding::of(facts::SumOfLengths { variable: variable.name().to_owned(), mean: mean.name() }));
    }
}

impl Query {
    pub(crate) fn has_ratios(&self) -> bool {
        self.outputs.iter().any(|output| output.per.is_some())
    }

    /// What it asks for beyond totals and means per hectare, for the questions that have no more.
    pub(crate) fn beyond_totals(&self) -> Option<&'static str> {
        let asked = [
            (self.has_ratios(), "ratios"),
            (self.request.margins, "margins"),
            (self.has_other_regions, "other regions"),
        ];
        asked.into_iter().find(|(is_asked, _)| *is_asked).map(|(_, what)| what)
    }

    pub(super) fn check_ratios(&self) -> Result<()> {
        if self.request.share && self.shown_groupings().is_empty() {
            return Err(refusal("a share is of groups, and there are none", "name a column to group by"));
        }
        Grouping::refuse_names(&self.groupings, if self.has_ratios() { &["per", "per_total", "per_unit"] } else { &[] })
    }

    /// A mean of trees has no value on a plot, so pairs of plots cannot give its change. And a tree that left the sum
    /// above the line at only one visit would pass for a change, so there a blank in the divisor takes none out.
    pub(super) fn pair_ratios(&mut self) -> Result<()> {
        for output in &mut self.outputs {
            if let Variable::Mean(mean) = output.variable {
                return Err(refusal(format!("{} has no paired change", mean.name()), "use the method difference"));
            }
            for part in &mut output.parts {
                if let Some(Measure::Beside { counted, .. }) = part.measure.clone() {
                    part.measure = Some(*counted);
                }
            }
        }
        Ok(())
    }
}
