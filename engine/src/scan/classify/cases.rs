//! Sorts records into distinct cases, and resolves filter, group and factors once for each.

use std::sync::{Mutex, PoisonError};

use foldhash::HashMap;
use rayon::prelude::*;

use super::features::Coded;
use crate::diagnose::kinds::{self, Kind};
use crate::diagnose::wording::{listed, quoted, separated};
use crate::diagnose::{Error, Result};
use crate::factors::{Choice, Equation, Factor, Shape, no_rule_gives};
use crate::limits;
use crate::plan::{AgencyValue, Measure, ScanPlan, Truth, ValueSource, truth_of};
use crate::read::{Batch, UNSEEN, cell, gather};
use crate::request::{Level, Pool};

/// The category of records that are not summed.
pub(in crate::scan) const DROPPED: u32 = u32::MAX;

/// Up to this many bits of codes, a case is found by its position in a table.
const TABLE_BITS: u32 = 20;

/// What must stay known about a sum after the scan.
#[derive(Debug, Clone, Default, PartialEq, Eq, PartialOrd, Ord, Hash, serde::Serialize, serde::Deserialize)]
pub(crate) struct Category {
    /// One for each record grouping.
    pub(crate) labels: Vec<String>,
    /// Answers to the filter's record tests, where its verdict also depends on the plot.
    pub(crate) truths: Vec<Truth>,
    pub(crate) choice: Choice,
}

impl Category {
    /// The categories in an order that depends only on the data, and by the number that each had, its position there.
    pub(in crate::scan) fn in_order(numbered: HashMap<Self, u32>) -> (Vec<Self>, Vec<u32>) {
        let mut numbered = Vec::from_iter(numbered);
        numbered.par_sort_unstable();
        let mut positions = vec![0; numbered.len()];
        for (position, (_, number)) in (0..).zip(&numbered) {
            positions[*number as usize] = position;
        }
        (numbered.into_iter().map(|(category, _)| category).collect(), positions)
    }
}

/// Numbers the categories of all threads.
#[derive(Default)]
pub(in crate::scan) struct Categories(pub(in crate::scan) Mutex<HashMap<Category, u32>>);

impl Categories {
    pub(in crate::scan) fn number(&self, category: Category) -> Result<u32> {
        let mut numbers = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let next = numbers.len();
        if next >= limits::RECORD_GROUPS && !numbers.contains_key(&category) {
            return Err(Error::data(
                "limit",
                format!(
                    "the records fall into more groups than the limit of {}",
                    separated(limits::RECORD_GROUPS as f64, 0)
                ),
            )
            .remedy("group a measurement by classes, as in dbh_cm:10,20,30"));
        }
        Ok(*numbers.entry(category).or_insert(next as u32))
    }
}

/// Why the records of a case cannot be used.
pub(in crate::scan) struct Objection {
    pub(in crate::scan) kind: &'static Kind,
    pub(in crate::scan) column: String,
    pub(in crate::scan) message: String,
}

#[derive(Default)]
pub(in crate::scan) struct Case<'a> {
    pub(in crate::scan) objection: Option<Objection>,
    /// What is suspect in it, though it is used.
    pub(in crate::scan) doubts: Vec<Objection>,
    /// Whether the filter can let it through. Only records that are followed are kept if not.
    pub(in crate::scan) can_pass: bool,
    /// Of such a record: no factor rule matches it, which matters only if it is a tree that was let through before.
    pub(in crate::scan) lacks_rule: bool,
    /// Each with the position of its rule.
    pub(in crate::scan) mass_equation: Option<(usize, &'a Equation)>,
    pub(in crate::scan) volume_equation: Option<(usize, &'a Equation)>,
}

pub(in crate::scan) struct Cases<'a> {
    plan: &'a ScanPlan<'a>,
    all_categories: &'a Categories,
    /// Values of the plot columns that factor rules match on, by plot class.
    plot_classes: &'a [Vec<String>],
    features: Vec<Coded>,
    by_codes: HashMap<Vec<u32>, u32>,
    table: Vec<u32>,
    widths: Vec<u32>,
    /// By record of the current batch, its position in `table`.
    keys: Vec<u32>,
    /// Of one record: each feature's code, each test's, and then its plot class.
    codes: Vec<u32>,
    pub(in crate::scan) list: Vec<Case<'a>>,
    /// By case, apart from `list` because the hot loop reads them.
    pub(in crate::scan) categories: Vec<u32>,
    /// By measure, then by case.
    pub(in crate::scan) conversions: Vec<Vec<f64>>,
    /// Whether any case so far is dropped.
    pub(in crate::scan) drops_some: bool,
    pub(in crate::scan) doubts_some: bool,
}

impl<'a> Cases<'a> {
    pub(in crate::scan) fn new(
        plan: &'a ScanPlan<'a>,
        all_categories: &'a Categories,
        plot_classes: &'a [Vec<String>],
    ) -> Self {
        Self {
            plan,
            all_categories,
            plot_classes,
            features: plan.features.iter().map(|_| Coded::default()).collect(),
            by_codes: HashMap::default(),
            table: Vec::new(),
            widths: Vec::new(),
            keys: Vec::new(),
            codes: Vec::new(),
            list: Vec::new(),
            categories: Vec::new(),
            conversions: vec![Vec::new(); plan.measures.len()],
            drops_some: false,
            doubts_some: false,
        }
    }

    /// Fills `cases` with the case of each record, given the class of its plot and the codes of
    /// its answers to the filter's record tests.
    pub(in crate::scan) fn classify(
        &mut self,
        batch: &Batch,
        classes: &[u32],
        truths: &[Vec<u32>],
        cases: &mut Vec<u32>,
    ) -> Result<()> {
        let features = &self.plan.features;
        let counts = features.iter().zip(&mut self.features).map(|(feature, coded)| coded.count(feature, batch));
        let widths: Vec<u32> = counts
            .chain(truths.iter().map(|_| 3))
            .chain([self.plot_classes.len()])
            .map(|count| count.next_power_of_two().ilog2())
            .collect();
        let bits: u32 = widths.iter().sum();
        if bits > TABLE_BITS {
            cases.clear();
            for (row, &class) in classes.iter().enumerate() {
                cases.push(self.find(batch, row, class, truths)?);
            }
            return Ok(());
        }
        if widths != self.widths {
            (self.table, self.widths) = (vec![UNSEEN; 1 << bits], widths);
        }
        let mut keys = std::mem::take(&mut self.keys);
        let mut table = std::mem::take(&mut self.table);
        classes.clone_into(&mut keys);
        for ((feature, coded), &width) in features.iter().zip(&mut self.features).zip(&self.widths) {
            coded.append(feature, batch, width, &mut keys);
        }
        for truths in truths {
            for (key, truth) in keys.iter_mut().zip(truths) {
                *key = *key << 2 | truth;
            }
        }
        let found = gather(&keys, &mut table, cases, |row| self.find(batch, row, classes[row], truths));
        (self.keys, self.table) = (keys, table);
        found
    }

    fn find(&mut self, batch: &Batch, row: usize, class: u32, truths: &[Vec<u32>]) -> Result<u32> {
        let features = self.plan.features.iter().zip(&mut self.features);
        self.codes.clear();
        self.codes.extend(features.map(|(feature, coded)| coded.code(feature, batch, row)));
        self.codes.extend(truths.iter().map(|truths| truths[row]).chain([class]));
        self.by_codes.get(&self.codes).copied().map_or_else(|| self.add(self.codes.clone(), class), Ok)
    }

    #[cold]
    fn add(&mut self, codes: Vec<u32>, class: u32) -> Result<u32> {
        let plan = self.plan;
        let of_record = plan
            .features
            .iter()
            .zip(&self.features)
            .zip(&codes)
            .map(|((feature, coded), &code)| (feature.column.as_str(), coded.value(feature, code)));
        let of_plot =
            plan.rules.plot_columns.iter().map(String::as_str).zip(self.plot_classes[class as usize].iter().cloned());
        let cells: Vec<(&str, String)> = of_record.chain(of_plot).collect();
        let mut case = Case::default();
        let mut category = DROPPED;
        let mut choice = Choice::default();
        let mut truths = vec![None; plan.filter.tests.len()];
        for ((test, _), &code) in plan.filter.tests_at(Level::Record).zip(&codes[plan.features.len()..]) {
            truths[test] = truth_of(code);
        }
        case.can_pass = plan.filter.can_hold(None, Some(&truths));
        match resolve(plan, &cells, truths, &mut case) {
            Ok(None) => {}
            Ok(Some(resolved)) => {
                choice = resolved.choice;
                let is_standing = plan.pool == Pool::Live
                    || cells.iter().any(|(column, value)| *column == "position" && value == "standing");
                case.mass_equation = plan.rules.factors.equation(choice, Factor::Equation);
                case.volume_equation =
                    plan.rules.factors.equation(choice, Factor::VolumeEquation).filter(|(rule, equation)| {
                        is_standing
                            && (matches!(equation.shape, Shape::Power { .. }) || plan.rules.formulas.contains_key(rule))
                    });
                case.doubts = doubts(plan, &cells);
                category = self.all_categories.number(Category {
                    choice: if plan.keeps_rules { choice } else { Choice::default() },
                    ..resolved
                })?;
            }
            Err(objection) => case.objection = Some(objection),
        }
        for (conversions, measure) in self.conversions.iter_mut().zip(&plan.measures) {
            let (Measure::PerHectare(variable) | Measure::Supplied(AgencyValue { variable, .. })) = measure else {
                continue;
            };
            let factors = measure.factors(plan.pool);
            let needs_factors = !factors.is_empty() && variable.needs_factors();
            conversions.push(if category == DROPPED || (needs_factors && case.lacks_rule) {
                0.0
            } else if needs_factors {
                plan.rules.factors.converting(variable, choice.only(&factors))
            } else {
                1.0
            });
        }
        self.drops_some |= category == DROPPED;
        self.doubts_some |= !case.doubts.is_empty();
        self.categories.push(category);
        self.list.push(case);
        self.by_codes.insert(codes, self.list.len() as u32 - 1);
        Ok(self.list.len() as u32 - 1)
    }
}

/// `None` for records outside the filter, which need no factors.
fn resolve(
    plan: &ScanPlan,
    cells: &[(&str, String)],
    truths: Vec<Truth>,
    case: &mut Case,
) -> std::result::Result<Option<Category>, Objection> {
    let cell = |column: &str| cells.iter().find(|(name, _)| *name == column).map_or("", |(_, value)| value.as_str());
    let not_numeric = |column: &str| Objection {
        kind: &kinds::NOT_A_NUMBER,
        column: column.to_owned(),
        message: format!("{} is not a number", quoted(cell(column))),
    };
    if !case.can_pass && plan.source != ValueSource::Components {
        return Ok(None);
    }
    let labels = plan
        .groupings
        .iter()
        .map(|grouping| grouping.label(cell(&grouping.column)).ok_or_else(|| not_numeric(&grouping.column)));
    let labels = labels.collect::<std::result::Result<_, _>>()?;
    let choice = match plan.rules.factors.choose(plan.pool, &plan.rules.needed, &cell) {
        Err(_) if !case.can_pass => {
            case.lacks_rule = true;
            Choice::default()
        }
        choice => choice.map_err(|missing| unmatched(plan, &missing, &cell))?,
    };
    Ok(Some(Category { labels, truths: if plan.defers_filter() { truths } else { Vec::new() }, choice }))
}

/// Names that are nearly a rule's, and a status that says that the tree is not alive.
fn doubts(plan: &ScanPlan, cells: &[(&str, String)]) -> Vec<Objection> {
    const NOT_ALIVE: [&str; 18] = [
        "dead", "snag", "cut", "felled", "harvest", "removed", "stump", "gone", "missing", "lost", "fallen", "mort",
        "muert", "tot", "cort", "coup", "고사", "벌채",
    ];
    let mut doubts = Vec::new();
    for (column, value) in cells {
        let mut doubt = |kind, message| doubts.push(Objection { kind, column: (*column).to_owned(), message });
        if let Some(name) = plan.rules.factors.near_name(plan.pool, &plan.rules.needed, column, value) {
            doubt(&kinds::NEAR_RULE, format!("{} for {}", quoted(value), quoted(name)));
        }
        let word = value.to_lowercase();
        let name = cell::column_key(column);
        let is_dead = match cell::flag(&word) {
            Some(flag) if name.ends_with("dead") || name.ends_with("live") => flag == name.ends_with("dead"),
            _ => {
                ["2", "3", "d"].contains(&word.as_str()) && name.contains("status")
                    || NOT_ALIVE.iter().any(|dead| word.split([' ', '_', '-']).any(|part| part.starts_with(dead)))
            }
        };
        if plan.unused_status == Some(column) && is_dead {
            doubt(&kinds::UNUSED_STATUS, quoted(value));
        }
    }
    doubts
}

fn unmatched<'a>(plan: &ScanPlan, missing: &[Factor], cell: &impl Fn(&str) -> &'a str) -> Objection {
    let is_matched_on = |column: &&String| {
        plan.rules
            .factors
            .candidates(plan.pool, &plan.rules.needed)
            .any(|rule| rule.matches.iter().any(|wanted| wanted.column == **column))
    };
    let exact = plan.features.iter().filter(|feature| feature.cuts.is_none()).map(|feature| &feature.column);
    let columns: Vec<&String> = exact.chain(&plan.rules.plot_columns).filter(is_matched_on).collect();
    let described = columns.iter().map(|column| {
        format!("{column} {}", if cell(column).is_empty() { "blank".to_owned() } else { quoted(cell(column)) })
    });
    let subject = match (columns.is_empty(), plan.pool) {
        (false, _) => listed(described),
        (true, Pool::Live) => "these trees".to_owned(),
        (true, _) => "dead wood (a factor file is for dead wood if it has a column decay_class)".to_owned(),
    };
    let mut message = no_rule_gives(missing, &subject);
    if !plan.rules.absent_columns.is_empty() {
        message += &format!(" (rules also match on {}, which the data lacks)", listed(&plan.rules.absent_columns));
    }
    Objection {
        kind: &kinds::UNMATCHED,
        column: columns.first().map_or_else(String::new, |column| (*column).clone()),
        message,
    }
}
