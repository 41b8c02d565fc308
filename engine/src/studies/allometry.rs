//! Allometric equations from sample trees, and whether groups can share one (Gwon et al. 2014).

use std::f64::consts::LN_10;
use std::path::{Path, PathBuf};

use serde_json::json;

use super::felled_trees::{ABOVE, FelledTrees, Tree};
use crate::diagnose::{Error, Journal, Result, facts};
use crate::factors::{PARTS, refuse_factor_names};
use crate::inventory::ALL;
use crate::output::{Provenance, Results};
use crate::read::cell;
use crate::request::{Grouping, Predicate};
use crate::stats::{self, FTest, Fit, Point};
use crate::table::Columns;

/// Fits log₁₀ y = a + b log₁₀ dbh, or with + c log₁₀ height, for each group and for all together.
///
/// The result is a factor file, whose equations for `aboveground_kg` and `volume_m3` are rules.
#[derive(Debug, Clone)]
#[must_use]
pub struct Allometry {
    samples: PathBuf,
    responses: Vec<String>,
    by: Vec<String>,
    with_height: bool,
}

struct FittedLine<'a> {
    y: &'a str,
    /// `None` for all trees together.
    labels: Option<&'a [String]>,
    n: usize,
    fit: Option<Fit>,
    dbh_range: [f64; 2],
    equal_slopes: Option<FTest>,
    equal_intercepts: Option<FTest>,
}

impl Allometry {
    /// For above-ground weight, from the table of sample trees in the file `samples`.
    pub fn new(samples: impl AsRef<Path>) -> Self {
        Self {
            samples: samples.as_ref().to_owned(),
            responses: vec![ABOVE.to_owned()],
            by: Vec::new(),
            with_height: false,
        }
    }

    /// The columns to fit, each on its own.
    pub fn responses(self, columns: impl IntoIterator<Item = impl AsRef<str>>) -> Self {
        Self { responses: columns.into_iter().map(|column| cell::column_name(column.as_ref())).collect(), ..self }
    }

    /// Adds groups, written as for [`Request::by`](crate::Request::by).
    pub fn by(mut self, columns: impl Into<String>) -> Self {
        self.by.push(columns.into());
        self
    }

    /// Takes `height_m` as a second predictor.
    pub fn with_height(self, with_height: bool) -> Self {
        Self { with_height, ..self }
    }

    fn predictors(&self) -> &'static [&'static str] {
        if self.with_height { &["dbh_cm", "height_m"] } else { &["dbh_cm"] }
    }

    /// One row for each response and group. With groups, the row `ALL` is the pooled equation, and
    /// carries the tests of equal slopes and equal intercepts.
    pub fn run(&self) -> Result<Results> {
        let groupings = Grouping::parse(&self.by)?;
        refuse_factor_names(&groupings)?;
        let mut used: Vec<&str> =
            self.responses.iter().map(String::as_str).chain(self.predictors().iter().copied()).collect();
        used.sort_unstable();
        used.dedup();
        let parts = PARTS[..3].iter().copied().filter(|_| used.contains(&ABOVE));
        let mut journal = Journal::default();
        let samples = FelledTrees::load(
            &self.samples,
            &groupings,
            &used.iter().copied().chain(parts).collect::<Vec<_>>(),
            &mut journal,
        )?;
        for column in used {
            if !samples.has(column) {
                samples.table.require(column)?;
            }
            samples.count_blanks(column, &mut journal);
        }
        let mut lines = Vec::new();
        for y in &self.responses {
            let groups = samples.groups.iter().filter(|_| !groupings.is_empty());
            let of_groups: Vec<FittedLine> =
                groups.map(|(labels, trees)| self.line(y, Some(labels), trees.iter())).collect();
            let fits: Vec<&Fit> = of_groups.iter().filter_map(|line| line.fit.as_ref()).collect();
            let compared = samples
                .groups
                .iter()
                .zip(&of_groups)
                .filter(|(_, line)| line.fit.is_some())
                .flat_map(|((_, trees), _)| trees);
            let equal_intercepts =
                self.line(y, None, compared).fit.and_then(|one_line| stats::equal_intercepts(&fits, &one_line));
            let pooled = FittedLine {
                equal_slopes: stats::equal_slopes(&fits),
                equal_intercepts,
                ..self.line(y, None, samples.trees())
            };
            if pooled.fit.is_none() {
                return Err(Error::of("small_group", &self.too_few(&pooled))
                    .in_file(samples.table.file())
                    .remedy("add sample trees"));
            }
            for line in of_groups.iter().filter(|line| line.fit.is_none()) {
                journal.push(facts::GroupTooSmallToFit { group: self.too_few(line) });
            }
            lines.extend(of_groups.into_iter().chain([pooled]));
        }
        let settings = json!({ "y": self.responses, "by": self.by, "height": self.with_height });
        let provenance = Provenance::new("factors fit", settings).with_inputs(&self.samples, samples.table.paths());
        Ok(Results::new(self.table(&groupings, &lines).finish(), journal.findings(), provenance))
    }

    fn line<'a, 'b>(
        &self,
        y: &'a str,
        labels: Option<&'a [String]>,
        trees: impl Iterator<Item = &'b Tree>,
    ) -> FittedLine<'a> {
        let measured = trees
            .map(|tree| [tree.get("dbh_cm"), if self.with_height { tree.get("height_m") } else { 1.0 }, tree.get(y)]);
        let measured: Vec<Point> = measured.filter(|point| !point.iter().any(|value| value.is_nan())).collect();
        let logarithms: Vec<Point> = measured.iter().map(|point| point.map(f64::log10)).collect();
        let dbh_range =
            [f64::min, f64::max].map(|extreme| measured.iter().map(|point| point[0]).fold(f64::NAN, extreme));
        FittedLine {
            y,
            labels,
            n: measured.len(),
            fit: Fit::of(&logarithms, self.predictors().len()),
            dbh_range,
            equal_slopes: None,
            equal_intercepts: None,
        }
    }

    fn too_few(&self, line: &FittedLine) -> facts::TooFewToFit {
        let subject =
            line.labels.map_or_else(|| "the sample".to_owned(), |labels| format!("group `{}`", labels.join(" ")));
        facts::TooFewToFit { subject, response: line.y.to_string(), trees: line.n, needed: self.predictors().len() + 2 }
    }

    fn table(&self, groupings: &[Grouping], lines: &[FittedLine]) -> Columns {
        let mut columns = Columns::default();
        for (at, grouping) in groupings.iter().enumerate() {
            columns.text(
                &grouping.name,
                lines.iter().map(|line| line.labels.map_or(ALL, |labels| Predicate::rule_cell(&labels[at]))),
            );
        }
        columns.text("y", lines.iter().map(|line| line.y));
        columns.integers("n", lines.iter().map(|line| line.n as i64));
        let mut add = |name: &str, figure: fn(&Fit) -> f64| {
            columns.floats(name, lines.iter().map(|line| line.fit.as_ref().map_or(f64::NAN, figure)))
        };
        add("a", |fit| fit.intercept);
        add("b", |fit| fit.slopes[0]);
        if self.with_height {
            add("c", |fit| fit.slopes[1]);
        }
        add("r2", Fit::r_squared);
        add("p", |fit| fit.significance().map_or(f64::NAN, |test| test.p));
        add("residual_sd", Fit::residual_sd);
        add("correction", Fit::back_transformation);
        // The error of the line at the middle of the sample, where it is least.
        add("equation_uncertainty_pct", |fit| {
            100.0 * stats::t_95(fit.residual_df() as f64) * LN_10 * fit.residual_sd() / (fit.n as f64).sqrt()
        });
        columns.floats("dbh_min_cm", lines.iter().map(|line| line.dbh_range[0]));
        columns.floats("dbh_max_cm", lines.iter().map(|line| line.dbh_range[1]));
        if !groupings.is_empty() {
            columns.f_test("slopes", lines.iter().map(|line| line.equal_slopes));
            columns.f_test("intercepts", lines.iter().map(|line| line.equal_intercepts));
        }
        let name = self.samples.file_name().unwrap_or_default().to_string_lossy();
        columns.text("source", lines.iter().map(|_| format!("fitted to {name}")));
        columns
    }
}
