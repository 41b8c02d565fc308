//! Builds Arrow tables, column by column.

use std::sync::Arc;

use arrow_array::{Array, ArrayRef, BooleanArray, Float64Array, Int64Array, RecordBatch, StringArray};

use super::Flags;
use crate::read::cell;
use crate::request::Variable;
use crate::stats::FTest;

/// Names that a group column cannot take.
pub(crate) const RESULT_COLUMNS: &[&str] = &[
    "cycle",
    "year",
    "pool",
    "variable",
    "unit",
    "n_plots",
    "n_nonzero",
    "area_ha",
    "area_se",
    "mean",
    "mean_se",
    "mean_low",
    "mean_high",
    "total",
    "total_se",
    "total_low",
    "total_high",
    "rse_pct",
    "flags",
    "from_year",
    "method",
    "significant",
    "n_up",
    "n_down",
    "factor_se",
    "combined_se",
    "combined_low",
    "combined_high",
    "from_cycle",
    "from_value",
    "value",
    "change_per_year",
];

#[derive(Clone, Default)]
pub(crate) struct Columns(Vec<(String, ArrayRef)>);

impl Columns {
    fn push(&mut self, name: &str, array: impl Array + 'static) {
        self.0.push((name.to_owned(), Arc::new(array)));
    }

    /// Empty text is null.
    pub(crate) fn text(&mut self, name: &str, values: impl Iterator<Item = impl AsRef<str>>) {
        self.push(
            name,
            values.map(|text| Some(text).filter(|text| !text.as_ref().is_empty())).collect::<StringArray>(),
        );
    }

    pub(crate) fn integers(&mut self, name: &str, values: impl Iterator<Item = i64>) {
        self.push(name, Int64Array::from_iter_values(values));
    }

    pub(crate) fn optional_integers(&mut self, name: &str, values: impl Iterator<Item = Option<i64>>) {
        self.push(name, values.collect::<Int64Array>());
    }

    /// What is not finite is null, and minus zero is zero.
    pub(crate) fn floats(&mut self, name: &str, values: impl Iterator<Item = f64>) {
        self.push(name, values.map(|value| value.is_finite().then_some(value + 0.0)).collect::<Float64Array>());
    }

    pub(crate) fn booleans(&mut self, name: &str, values: impl Iterator<Item = Option<bool>>) {
        self.push(name, values.collect::<BooleanArray>());
    }

    /// Picks from `labels` by position, as whole numbers or true and false if all of them are that.
    pub(crate) fn codes(&mut self, name: &str, labels: &[impl AsRef<str>], positions: impl Iterator<Item = usize>) {
        fn all<T: std::str::FromStr + ToString>(labels: &[impl AsRef<str>]) -> Option<Vec<Option<T>>> {
            let typed = |label: &str| {
                if label.is_empty() {
                    Some(None)
                } else {
                    label.parse().ok().filter(|value: &T| value.to_string() == label).map(Some)
                }
            };
            labels
                .iter()
                .map(|label| typed(label.as_ref()))
                .collect::<Option<Vec<_>>>()
                .filter(|values| values.iter().any(Option::is_some))
        }
        let is_identifier = cell::is_code(&cell::column_name(name));
        if let Some(values) = all::<i64>(labels).filter(|values| {
            !is_identifier && values.iter().flatten().all(|value| value.unsigned_abs() < 1_000_000_000_000_000)
        }) {
            self.optional_integers(name, positions.map(|at| values[at]));
        } else if let Some(values) = all::<bool>(labels).filter(|_| !is_identifier) {
            self.booleans(name, positions.map(|at| values[at]));
        } else {
            self.text(name, positions.map(|at| &labels[at]));
        }
    }

    pub(crate) fn flags(&mut self, rows: impl Iterator<Item = Flags> + Clone) {
        let mut joined = foldhash::HashMap::default();
        for flags in rows.clone() {
            joined.entry(flags).or_insert_with(|| flags.joined());
        }
        self.text("flags", rows.map(|flags| joined[&flags].as_str()));
    }

    /// The columns `pool`, `variable` and `unit`, with `per` after each unit.
    pub(crate) fn outputs(
        &mut self,
        outputs: &[(&str, &Variable)],
        per: impl Fn(usize) -> &'static str,
        positions: impl Iterator<Item = usize> + Clone,
    ) {
        let units: Vec<String> = (0..outputs.len()).map(|at| format!("{}{}", outputs[at].1.unit(), per(at))).collect();
        self.text("pool", positions.clone().map(|at| outputs[at].0));
        self.text("variable", positions.clone().map(|at| outputs[at].1.name()));
        self.text("unit", positions.map(|at| &units[at]));
    }

    /// The columns `_f`, `_df1`, `_df2` and `_p` after `name`.
    pub(crate) fn f_test(&mut self, name: &str, tests: impl Iterator<Item = Option<FTest>> + Clone) {
        self.floats(&format!("{name}_f"), tests.clone().map(|test| test.map_or(f64::NAN, |test| test.f)));
        self.optional_integers(&format!("{name}_df1"), tests.clone().map(|test| test.map(|test| test.df.0 as i64)));
        self.optional_integers(&format!("{name}_df2"), tests.clone().map(|test| test.map(|test| test.df.1 as i64)));
        self.floats(&format!("{name}_p"), tests.map(|test| test.map_or(f64::NAN, |test| test.p)));
    }

    pub(crate) fn append(&mut self, more: Self) {
        self.0.extend(more.0);
    }

    /// Every column is nullable, so that the schema does not depend on the values.
    pub(crate) fn finish(self) -> RecordBatch {
        RecordBatch::try_from_iter_with_nullable(self.0.into_iter().map(|(name, array)| (name, array, true)))
            .expect("a table's columns are built from the same rows")
    }
}
