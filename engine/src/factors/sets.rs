//! Factor sets in layers, and the rules that a record takes from them.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::file::{self, FACTOR_COLUMNS};
use super::rule::{Equation, Factor, Match, Rule, Value};
use crate::diagnose::wording::{listed, quoted, suggestion};
use crate::diagnose::{Error, Journal, Result, facts};
use crate::inventory::{Inventory, TableName};
use crate::read::{Reading, Table, cell};
use crate::request::{Pool, Request, Variable};

pub(crate) struct BuiltIn {
    pub(crate) name: &'static str,
    pub(crate) about: &'static str,
    files: &'static [&'static str],
}

pub(crate) const BUILT_IN: &[BuiltIn] = &[
    BuiltIn {
        name: "korea",
        about: "Korea's national factors for live trees and dead wood",
        files: &[
            include_str!("../../data/factors/korea-live.csv"),
            include_str!("../../data/factors/korea-deadwood.csv"),
        ],
    },
    BuiltIn {
        name: "park-pine",
        about: "Pinus densiflora by ecotype and age class, to 60 years",
        files: &[include_str!("../../data/factors/park-pine.csv")],
    },
    BuiltIn {
        name: "bae-bamboo",
        about: "Bamboo density by species, for hollow-culm volume only",
        files: &[
            include_str!("../../data/factors/bae-bamboo.csv"),
            include_str!("../../data/factors/bae-bamboo-pooled.csv"),
        ],
    },
    BuiltIn {
        name: "bae-bamboo-pooled",
        about: "One bamboo density, for hollow-culm volume only",
        files: &[include_str!("../../data/factors/bae-bamboo-pooled.csv")],
    },
    BuiltIn {
        name: "gwon-cryptomeria",
        about: "Cryptomeria japonica: above-ground biomass from diameter",
        files: &[include_str!("../../data/factors/gwon-cryptomeria.csv")],
    },
    BuiltIn {
        name: "gwon-cryptomeria-factors",
        about: "Cryptomeria japonica: density and expansion factor",
        files: &[include_str!("../../data/factors/gwon-cryptomeria-factors.csv")],
    },
];

/// The rule from which a record takes each [`Factor`].
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash, serde::Serialize, serde::Deserialize)]
pub(crate) struct Choice([Option<u32>; Factor::COUNT]);

impl Choice {
    pub(crate) fn rule(self, factor: Factor) -> Option<usize> {
        self.0[factor as usize].map(|rule| rule as usize)
    }

    pub(crate) fn only(mut self, factors: &[Factor]) -> Self {
        (0..Factor::COUNT)
            .filter(|at| !factors.iter().any(|factor| *factor as usize == *at))
            .for_each(|at| self.0[at] = None);
        self
    }
}

/// A set's name, with its file if it is not built in.
#[derive(Clone)]
struct Set {
    name: String,
    file: Option<PathBuf>,
}

#[derive(Clone, Default)]
pub(crate) struct Factors {
    sets: Vec<Set>,
    pub(crate) rules: Arc<Vec<Rule>>,
    has_mass_rules: bool,
}

impl Factors {
    pub(crate) fn named(names: &[String], carbon_fraction: Option<f64>) -> Result<Self> {
        Self::load(names, Path::new(""), &Reading::of("factors", FACTOR_COLUMNS), carbon_fraction)
    }

    /// The request's factor sets, or else the inventory's, whose paths start from its folder.
    pub(crate) fn of(inventory: &Inventory, request: &Request) -> Result<Self> {
        let (sets, base) = if request.factors.is_empty() {
            (&inventory.settings.factors, inventory.folder.as_path())
        } else {
            (&request.factors, Path::new(""))
        };
        let reading = inventory.reading(TableName::Factors, Reading::of("factors", FACTOR_COLUMNS))?;
        Self::load(sets, base, &reading, request.carbon_fraction)
    }

    fn load(names: &[String], base: &Path, reading: &Reading, carbon_fraction: Option<f64>) -> Result<Self> {
        let (mut sets, mut rules) = (Vec::new(), Vec::new());
        for name in names.iter().map(|name| name.trim()) {
            let path = base.join(name);
            if let Some(set) = BUILT_IN.iter().find(|set| set.name.eq_ignore_ascii_case(name)) {
                for text in set.files {
                    rules.extend(file::read(
                        &Table::built_in(set.name, text, &Reading::of("factors", FACTOR_COLUMNS))?,
                        set.name,
                        true,
                    )?);
                }
                sets.push(Set { name: set.name.to_owned(), file: None });
            } else if path.is_file() {
                let name = path.file_name().unwrap_or_default().to_string_lossy().into_owned();
                rules.extend(file::read(&Table::at_path(&path, reading)?, &name, false)?);
                sets.push(Set { name, file: Some(path) });
            } else {
                let known = || BUILT_IN.iter().map(|set| set.name);
                return Err(Error::data(
                    "no_such_factors",
                    format!(
                        "{} is neither a built-in factor set nor a file{}",
                        quoted(name),
                        suggestion(name, known())
                    ),
                )
                .remedy(format!("give the path of a factor file, or one of {}", listed(known()))));
            }
        }
        let has_mass_rules =
            rules.iter().any(|rule| Factor::UNCERTAIN.iter().any(|factor| rule.value(*factor).is_some()));
        if let Some(fraction) = carbon_fraction {
            rules.insert(0, fixed_carbon_fraction(fraction)?);
        }
        Ok(Self { sets, rules: Arc::new(rules), has_mass_rules })
    }

    /// Each set's name, with its file unless it is built in.
    pub(crate) fn sets(&self) -> impl Iterator<Item = (&String, &Option<PathBuf>)> {
        self.sets.iter().map(|set| (&set.name, &set.file))
    }

    /// Whether biomass and carbon can be asked for.
    pub(crate) fn give_mass(&self) -> bool {
        self.has_mass_rules
    }

    /// The rules that can give a pool one factor, from the top. Standing dead trees are the same
    /// shape as live ones, so they share their volume equations.
    fn giving(&self, pool: Pool, factor: Factor) -> impl Iterator<Item = (usize, &Rule)> {
        let serves = move |rule: &Rule| {
            rule.pool == pool || rule.pool == Pool::All || (factor == Factor::VolumeEquation && rule.pool == Pool::Live)
        };
        self.rules.iter().enumerate().filter(move |(_, rule)| serves(rule) && rule.value(factor).is_some())
    }

    /// Whether some rules give a pool all of `needed` that cannot be done without.
    pub(crate) fn can_give(&self, pool: Pool, needed: &[Factor]) -> bool {
        let has = |factor: Factor| self.giving(pool, factor).next().is_some();
        needed.iter().all(|&factor| match factor {
            Factor::Density | Factor::Bef => has(factor) || (needed.contains(&Factor::Bcef) && has(Factor::Bcef)),
            Factor::RootRatio | Factor::CarbonFraction => has(factor),
            _ => true,
        })
    }

    /// Each with the position of its rule.
    pub(crate) fn equations(&self, pool: Pool, for_mass_too: bool) -> impl Iterator<Item = (usize, &Equation)> {
        let for_mass = self.giving(pool, Factor::Equation).filter(move |_| for_mass_too);
        self.giving(pool, Factor::VolumeEquation)
            .chain(for_mass)
            .filter_map(|(at, rule)| Some((at, rule.equation.as_ref()?)))
    }

    /// The factors that some variables of a pool are made with.
    pub(crate) fn needed<'a>(pool: Pool, variables: impl IntoIterator<Item = &'a Variable>) -> Vec<Factor> {
        use Factor::{Bcef, Bef, CarbonFraction, Density, Equation, RootRatio, VolumeEquation};
        let of_variable = |variable: &Variable| match variable {
            Variable::Volume => &[VolumeEquation][..],
            Variable::BiomassAbove => &[VolumeEquation, Equation, Density, Bef, Bcef],
            Variable::BiomassBelow | Variable::Biomass => &[VolumeEquation, Equation, Density, Bef, Bcef, RootRatio],
            Variable::Carbon | Variable::Co2 => {
                &[VolumeEquation, Equation, Density, Bef, Bcef, RootRatio, CarbonFraction]
            }
            _ => &[],
        };
        let widest = variables.into_iter().map(of_variable).max_by_key(|factors| factors.len()).unwrap_or_default();
        widest
            .iter()
            .copied()
            .filter(|factor| pool == Pool::Live || !matches!(factor, Equation | Bef | Bcef | RootRatio))
            .collect()
    }

    /// The rules that can give any of `needed`.
    pub(crate) fn candidates<'a>(&'a self, pool: Pool, needed: &'a [Factor]) -> impl Iterator<Item = &'a Rule> {
        needed.iter().flat_map(move |&factor| self.giving(pool, factor).map(|(_, rule)| rule))
    }

    /// Takes each factor from the first rule that applies and gives it. Fails with those left over.
    pub(crate) fn choose<'a>(
        &self,
        pool: Pool,
        needed: &[Factor],
        cell: &impl Fn(&str) -> &'a str,
    ) -> std::result::Result<Choice, Vec<Factor>> {
        let mut chosen = [None; Factor::COUNT];
        for &factor in needed {
            chosen[factor as usize] =
                self.giving(pool, factor).find(|(_, rule)| rule.applies(cell)).map(|(at, _)| at as u32);
        }
        // An equation, a bcef and density × bef are three ways to one figure, and the earliest rule decides.
        let ways: [&[Factor]; 3] = [&[Factor::Equation], &[Factor::Bcef], &[Factor::Density, Factor::Bef]];
        let first_rule = |way: &&[Factor]| way.iter().filter_map(|factor| chosen[*factor as usize]).min();
        let taken = ways.into_iter().filter(|way| first_rule(way).is_some()).min_by_key(first_rule).unwrap_or(ways[2]);
        let is_passed = |factor: &Factor| ways.iter().any(|way| way.contains(factor)) && !taken.contains(factor);
        needed.iter().filter(|factor| is_passed(factor)).for_each(|factor| chosen[*factor as usize] = None);
        let is_missing = |factor: &Factor| {
            Factor::NUMBERS.contains(factor) && chosen[*factor as usize].is_none() && !is_passed(factor)
        };
        let missing: Vec<Factor> = needed.iter().copied().filter(is_missing).collect();
        if missing.is_empty() { Ok(Choice(chosen)) } else { Err(missing) }
    }

    pub(crate) fn value(&self, choice: Choice, factor: Factor) -> Option<Value> {
        self.rules[choice.rule(factor)?].value(factor)
    }

    /// With the position of its rule.
    pub(crate) fn equation(&self, choice: Choice, factor: Factor) -> Option<(usize, &Equation)> {
        let rule = choice.rule(factor)?;
        Some((rule, self.rules[rule].equation.as_ref()?))
    }

    /// [`conversion`](Self::conversion) with the factors' own values.
    pub(crate) fn converting(&self, variable: &Variable, choice: Choice) -> f64 {
        Self::conversion(variable, |factor| self.value(choice, factor).map(|value| value.mean))
    }

    /// A name in the rules that a cell is not, but is likely meant as.
    pub(crate) fn near_name<'a>(
        &'a self,
        pool: Pool,
        needed: &'a [Factor],
        column: &str,
        cell: &str,
    ) -> Option<&'a str> {
        let of_column = |wanted: &&Match| wanted.column == column;
        if cell.is_empty()
            || self
                .rules
                .iter()
                .flat_map(|rule| &rule.matches)
                .filter(of_column)
                .any(|wanted| wanted.predicate.holds(column, cell))
        {
            return None;
        }
        let is_near = |name: &&str| match cell.contains(|c: char| c.is_ascii_digit()) {
            true => name.trim_start_matches('0') == cell.trim_start_matches('0'),
            false => cell::is_near(name, cell),
        };
        self.candidates(pool, needed)
            .flat_map(|rule| &rule.matches)
            .filter(of_column)
            .map(|wanted| wanted.cell.as_str())
            .find(is_near)
    }

    /// Tonnes of a variable per m³, or per tonne above ground where an equation gives that.
    /// `value` gives each factor that the record takes.
    pub(crate) fn conversion(variable: &Variable, value: impl Fn(Factor) -> Option<f64>) -> f64 {
        let above: f64 =
            [Factor::Density, Factor::Bef, Factor::Bcef, Factor::Equation].into_iter().filter_map(&value).product();
        let roots = value(Factor::RootRatio).unwrap_or(0.0);
        match variable {
            Variable::BiomassAbove => above,
            Variable::BiomassBelow => above * roots,
            Variable::Biomass => above * (1.0 + roots),
            _ => above * (1.0 + roots) * value(Factor::CarbonFraction).unwrap_or(1.0),
        }
    }

    /// The columns that some rules match on and that the data lacks, each with a rule that wants it.
    pub(crate) fn absent_columns<'a>(
        &'a self,
        pool: Pool,
        needed: &'a [Factor],
        has_column: impl Fn(&str) -> bool,
    ) -> Vec<(&'a str, &'a Rule)> {
        let mut absent: Vec<(&str, &Rule)> = Vec::new();
        for rule in self.candidates(pool, needed) {
            for column in rule.matches.iter().map(|wanted| wanted.column.as_str()) {
                if !has_column(column) && !absent.iter().any(|(known, other)| *known == column && other.set == rule.set)
                {
                    absent.push((column, rule));
                }
            }
        }
        absent
    }
}

pub(crate) fn checked_carbon_fraction(fraction: f64) -> Result<f64> {
    Factor::CarbonFraction.objection(fraction).map_or(Ok(fraction), |objection| {
        Err(Error::usage("bad_request", objection).remedy("give a fraction such as 0.5"))
    })
}

fn fixed_carbon_fraction(fraction: f64) -> Result<Rule> {
    let mut values = [None; Factor::COUNT];
    values[Factor::CarbonFraction as usize] =
        Some(Value { mean: checked_carbon_fraction(fraction)?, uncertainty_pct: None });
    Ok(Rule {
        set: "request".into(),
        is_built_in: false,
        pool: Pool::All,
        name: "Fixed carbon fraction".into(),
        source: String::new(),
        matches: Vec::new(),
        values,
        equation: None,
    })
}

/// Says which rules cannot apply, given their [`Factors::absent_columns`]. A column that is near a
/// factor's name, or one of the data's, is a slip, and would leave its rules unused.
pub(crate) fn note_idle_rules(absent: &[(&str, &Rule)], columns: &[&str], journal: &mut Journal) -> Result<()> {
    for (column, rule) in absent {
        let own = file::numeric_columns();
        let mut known =
            own.iter().map(String::as_str).chain(FACTOR_COLUMNS.iter().chain(columns).copied()).chain(file::MATCHED);
        let is_known = FACTOR_COLUMNS.contains(column) || file::MATCHED.contains(column);
        if let Some(near) = known
            .find(|known| {
                cell::is_near(known, column) || strsim::damerau_levenshtein(known, column) == 1 && known.len() > 2
            })
            .filter(|_| !rule.is_built_in && !is_known)
        {
            return Err(Error::data(
                "near_column",
                format!("has a column `{column}`, which the data lacks; did you mean `{near}`?"),
            )
            .in_file(&rule.set)
            .remedy("rename the column; any that is not a factor's is matched against the data"));
        }
        let set = rule.set.clone();
        let column = (*column).to_owned();
        if rule.is_built_in {
            journal.push(facts::IdleBuiltInRules { set, column });
        } else {
            journal.push(facts::IdleRules { set, column });
        }
    }
    Ok(())
}

/// Says that no rule gives some factors.
pub(crate) fn no_rule_gives(missing: &[Factor], subject: &str) -> String {
    format!("no factor rule gives {} for {subject}", listed(missing.iter().map(|factor| factor.name())))
}
