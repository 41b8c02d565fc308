//! Density, expansion factor and root ratio from sample trees (Lee et al. 2017).

use std::path::{Path, PathBuf};

use serde_json::json;

use super::felled_trees::{ABOVE, FelledTrees, Tree, VOLUME};
use crate::diagnose::wording::listed;
use crate::diagnose::{Error, Journal, Result, facts, kinds};
use crate::factors::{Factor, PARTS, checked_carbon_fraction, refuse_factor_names};
use crate::output::{Provenance, Results};
use crate::request::{Grouping, Predicate};
use crate::stats::{self, Anova, Summary};
use crate::table::Columns;

/// Derives a factor file from felled sample trees.
///
/// Each of `density`, `bef` and `root_ratio` that the columns allow is the mean of the trees' own
/// ratios, with its n, SD and uncertainty. Groups are compared by analysis of variance and by
/// Duncan's multiple range test.
#[derive(Debug, Clone)]
#[must_use]
pub struct Derivation {
    samples: PathBuf,
    by: Vec<String>,
    carbon_fraction: Option<f64>,
}

/// A factor as the ratio of two measurements.
struct Ratio {
    factor: Factor,
    above: &'static str,
    /// `None` where the factor was measured itself.
    below: Option<&'static str>,
    scale: f64,
}

const RATIOS: [Ratio; 4] = [
    Ratio { factor: Factor::Density, above: PARTS[0], below: Some(VOLUME), scale: 1e-3 },
    Ratio { factor: Factor::Density, above: "density", below: None, scale: 1.0 },
    Ratio { factor: Factor::Bef, above: ABOVE, below: Some(PARTS[0]), scale: 1.0 },
    Ratio { factor: Factor::RootRatio, above: PARTS[3], below: Some(ABOVE), scale: 1.0 },
];

impl Ratio {
    fn columns(&self) -> impl Iterator<Item = &'static str> {
        [self.above].into_iter().chain(self.below)
    }

    fn of(&self, tree: &Tree) -> f64 {
        self.scale * tree.get(self.above) / self.below.map_or(1.0, |below| tree.get(below))
    }
}

impl Derivation {
    /// From the table of sample trees in the file `samples`.
    pub fn new(samples: impl AsRef<Path>) -> Self {
        Self { samples: samples.as_ref().to_owned(), by: Vec::new(), carbon_fraction: None }
    }

    /// Adds groups, written as for [`Request::by`](crate::Request::by). Each gets a rule.
    pub fn by(mut self, columns: impl Into<String>) -> Self {
        self.by.push(columns.into());
        self
    }

    /// Gives every rule this carbon fraction.
    pub fn carbon_fraction(self, fraction: f64) -> Self {
        Self { carbon_fraction: Some(fraction), ..self }
    }

    /// One row for each group.
    pub fn run(&self) -> Result<Results> {
        let groupings = Grouping::parse(&self.by)?;
        refuse_factor_names(&groupings)?;
        let carbon_fraction = self.carbon_fraction.map(checked_carbon_fraction).transpose()?;
        let mut journal = Journal::default();
        let samples = FelledTrees::load(
            &self.samples,
            &groupings,
            &[&PARTS[..], &[ABOVE, VOLUME, "density"]].concat(),
            &mut journal,
        )?;
        let mut ratios: Vec<&Ratio> =
            RATIOS.iter().filter(|ratio| ratio.columns().all(|column| samples.has(column))).collect();
        ratios.dedup_by_key(|ratio| ratio.factor);
        if ratios.is_empty() {
            return Err(Error::data("missing_column", "has no pair of columns that gives a factor")
                .in_file(samples.table.file())
                .detail(format!("its columns are {}", listed(samples.table.columns())))
                .remedy("density needs stem_kg and volume_m3; bef needs stem_kg and aboveground_kg, or branch_kg and leaf_kg; root_ratio also needs root_kg"));
        }
        let used: std::collections::BTreeSet<&str> = ratios.iter().flat_map(|ratio| ratio.columns()).collect();
        used.into_iter().for_each(|column| samples.count_blanks(column, &mut journal));

        let mut columns = Columns::default();
        for (at, grouping) in groupings.iter().enumerate() {
            let labels: Vec<&str> =
                samples.groups.iter().map(|(labels, _)| Predicate::rule_cell(&labels[at])).collect();
            columns.codes(&grouping.name, &labels, 0..labels.len());
        }
        columns.integers("n", samples.groups.iter().map(|(_, trees)| trees.len() as i64));
        for ratio in ratios {
            for tree in samples.trees().filter(|tree| !ratio.of(tree).is_nan()) {
                if let Some(objection) = ratio.factor.objection(ratio.of(tree)) {
                    journal.add(&kinds::BAD_FACTOR, samples.address(tree, ratio.above), || {
                        format!("from {}, {objection}", listed(ratio.columns()))
                    });
                }
            }
            journal.refuse_errors()?;
            add_factor(
                &mut columns,
                ratio.factor.name(),
                &summaries(&samples, |tree| ratio.of(tree)),
                &samples,
                &mut journal,
            );
        }
        match carbon_fraction {
            Some(fraction) => columns.floats("carbon_fraction", samples.groups.iter().map(|_| fraction)),
            None => journal.push(facts::NoCarbonFraction {}),
        }
        add_shares(&mut columns, &samples);
        let name = self.samples.file_name().unwrap_or_default().to_string_lossy();
        columns.text("source", samples.groups.iter().map(|_| format!("derived from {name}")));
        let provenance =
            Provenance::new("factors derive", json!({ "by": self.by, "carbon_fraction": carbon_fraction }))
                .with_inputs(&self.samples, samples.table.paths());
        Ok(Results::new(columns.finish(), journal.findings(), provenance))
    }
}

/// By group, leaving out the trees for which `figure` is NaN.
fn summaries(samples: &FelledTrees, figure: impl Fn(&Tree) -> f64) -> Vec<Summary> {
    let of_group =
        |trees: &[Tree]| Summary::of(&trees.iter().map(&figure).filter(|value| !value.is_nan()).collect::<Vec<_>>());
    samples.groups.iter().map(|(_, trees)| of_group(trees)).collect()
}

fn add_factor(columns: &mut Columns, name: &str, groups: &[Summary], samples: &FelledTrees, journal: &mut Journal) {
    columns.floats(name, groups.iter().map(|group| group.mean));
    columns.integers(&format!("{name}_n"), groups.iter().map(|group| group.n as i64));
    columns.floats(&format!("{name}_sd"), groups.iter().map(|group| group.sd));
    columns.floats(
        &format!("{name}_uncertainty_pct"),
        groups.iter().map(|group| stats::uncertainty_pct(group.mean, group.sd, group.n as f64).unwrap_or(f64::NAN)),
    );
    let small: Vec<String> = samples
        .groups
        .iter()
        .zip(groups)
        .filter(|(_, group)| group.n < 2)
        .map(|((labels, _), group)| format!("`{}` ({})", labels.join(" "), group.n))
        .collect();
    if !small.is_empty() {
        journal.push(facts::GroupsWithoutUncertainty { factor: name.to_string(), groups: small });
    }
    if groups.len() > 1 {
        let measured: Vec<Summary> = groups.iter().copied().filter(|group| group.n > 0).collect();
        let anova = Anova::of(&measured);
        let mut letters = anova.iter().flat_map(|anova| stats::duncan_letters(&measured, anova));
        columns.text(
            &format!("{name}_letters"),
            groups.iter().map(|group| if group.n > 0 { letters.next() } else { None }.unwrap_or_default()),
        );
        columns.f_test(&format!("{name}_anova"), groups.iter().map(|_| anova.as_ref().map(|anova| anova.test)));
    }
}

/// Stem, branches and leaves as shares of their sum, as Park et al. give them; roots of the whole tree.
fn add_shares(columns: &mut Columns, samples: &FelledTrees) {
    for (at, part) in PARTS.into_iter().enumerate() {
        let whole = if at < 3 { &PARTS[..3] } else { &[ABOVE, PARTS[3]] };
        if whole.iter().all(|column| samples.has(column)) {
            let shares = summaries(samples, |tree| {
                100.0 * tree.get(part) / whole.iter().map(|column| tree.get(column)).sum::<f64>()
            });
            columns.floats(&part.replace("_kg", "_share_pct"), shares.iter().map(|share| share.mean));
        }
    }
}
