//! What all sections do alike: name things, pick rows, and lay estimates out in tables.

use std::collections::{BTreeMap, BTreeSet};

use crate::diagnose::{Finding, Voice};
use crate::inventory::ALL;
use crate::report::Language;
use crate::report::document::{Block, Header, Table, Value};
use crate::report::figures::{Figures, PoolId, Topic};
use crate::report::result_row::ResultRow;
use crate::report::rounding::phrase;
use crate::request::Variance;
use crate::table::{Cell, Flag};

#[derive(Clone, Copy)]
pub(super) struct Writer<'a> {
    pub(super) figures: &'a Figures,
    pub(super) language: Language,
}

impl<'a> Writer<'a> {
    pub(super) fn say(self, key: &str) -> String {
        self.language.say(key)
    }

    pub(super) fn pool(self, pool: PoolId) -> String {
        let is_of_two = self.figures.pool_ids().all(|id| id <= PoolId::DEADWOOD || id == PoolId::ALL);
        if pool == PoolId::ALL && !is_of_two {
            self.say("pool_every")
        } else {
            self.language.term("pool", &self.figures.pools[&pool].name)
        }
    }

    /// For a sheet's name.
    pub(super) fn short(self, pool: PoolId) -> String {
        let name = self.language.term("short", &self.figures.pools[&pool].name);
        name.chars().filter(|c| c.is_alphanumeric() || *c == ' ' || *c == '_').take(16).collect()
    }

    pub(super) fn variable(self, name: &str) -> String {
        self.language.term("variable", name)
    }

    pub(super) fn region(self, line: ResultRow) -> String {
        if line.is("region", ALL) { self.say("all_regions") } else { line.text("region") }
    }

    /// A group's label, in words where it is one of the known ones.
    pub(super) fn group(self, line: ResultRow, column: &str) -> String {
        match line.cell(column) {
            Cell::Blank => self.say("blank"),
            label => self.language.find(&format!("{column}_{label}")).map_or_else(|| label.to_string(), str::to_owned),
        }
    }

    /// A cycle with its last year, or the years of a change.
    pub(super) fn period(self, line: ResultRow) -> String {
        match line.cell("from_year") {
            Cell::Blank => self.language.fill("cycle_label", &[&line.cell("cycle"), &line.cell("year")]),
            from => format!("{from}–{}", line.cell("year")),
        }
    }

    /// The unit of `mean` or `total`.
    pub(super) fn unit(self, line: ResultRow, figure: &str) -> String {
        self.language.unit(&line.text("unit"), if figure == "mean" { "/ha" } else { "" })
    }

    pub(super) fn header(self, line: ResultRow, figure: &str) -> Header {
        Header::in_unit(self.variable(&line.text("variable")), self.unit(line, figure))
    }

    /// `mean` or `total` with its bound and unit, as in a sentence.
    pub(super) fn phrase(self, line: ResultRow, figure: &str) -> String {
        phrase(line.bounded(figure), &self.unit(line, figure), self.language)
    }

    /// What the data check found, in the report's language.
    pub(super) fn finding(self, finding: &Finding) -> String {
        finding.said(self.voice())
    }

    fn voice(self) -> Voice<'a> {
        Voice { language: self.language, folder: &self.figures.folder }
    }

    /// The row for the whole inventory in the last period, if a region stands for it.
    pub(super) fn whole(self, topic: Topic, variable: &str) -> Option<ResultRow<'a>> {
        self.of_whole(self.latest(topic, variable)).first().copied().filter(|_| self.figures.whole.is_some())
    }

    /// The regions that are no part of the whole's last figure.
    pub(super) fn left_out(self, topic: Topic, variable: &str) -> Vec<&'a str> {
        if !self.whole(topic, variable).is_some_and(|whole| whole.flags().contains(&Flag::RegionsMissing)) {
            return Vec::new();
        }
        let is_whole =
            |line: &ResultRow| line.number("total").is_finite() && !line.flags().contains(&Flag::RegionsMissing);
        let added = BTreeSet::from_iter(
            self.latest(topic, variable).into_iter().filter(is_whole).map(|line| line.text("region")),
        );
        self.figures.regions.iter().filter(|region| !added.contains(*region)).map(String::as_str).collect()
    }

    /// The carbon of all pools, unless it lacks regions that one of them has.
    pub(super) fn all_pools(self) -> Option<ResultRow<'a>> {
        let lacking = |pool: PoolId| self.left_out(Topic::Yearly(pool), "carbon").len();
        let with_carbon = self.figures.pool_ids().filter(|pool| self.whole(Topic::Yearly(*pool), "carbon").is_some());
        let is_comparable = with_carbon.map(lacking).min() == Some(lacking(PoolId::ALL));
        self.whole(Topic::Yearly(PoolId::ALL), "carbon").filter(|all| is_comparable && all.has_figure())
    }

    /// Whether a reader should reach the next section without passing its tables.
    pub(super) fn is_minor(self, pool: PoolId) -> bool {
        pool > PoolId::DEADWOOD && pool != PoolId::ALL && pool != self.figures.first_pool
    }

    /// The last change of the whole: of all pools, unless that would cover fewer plots than the first pool does.
    pub(super) fn net_change(self) -> Option<(PoolId, ResultRow<'a>)> {
        let figures = self.figures;
        let variable = if figures.has_carbon { "co2" } else { figures.amount(figures.first_pool) };
        let first = self.whole(Topic::Change(figures.first_pool), variable).filter(|first| first.has_figure())?;
        let all = self
            .whole(Topic::Change(PoolId::ALL), variable)
            .filter(|all| all.has_figure() && all.cell("n_plots") == first.cell("n_plots"));
        Some(all.map_or((figures.first_pool, first), |all| (PoolId::ALL, all)))
    }

    pub(super) fn add_area(self, table: &mut Table, lines: &[ResultRow]) {
        let area = |line: &ResultRow| match line.number("area_se") {
            se if se > 0.0 => Value::Estimate(line.number("area_ha"), 2.0 * se),
            _ => Value::Number(line.number("area_ha")),
        };
        table.add(self.say("area"), lines.iter().map(area));
    }

    /// What the bounds assume.
    pub(super) fn bounds(self) -> String {
        self.say(match (self.figures.variance, self.figures.has_clusters) {
            (Variance::Clusters, _) => "bounds_clusters",
            (_, true) => "bounds_despite_clusters",
            (_, false) => "bounds_plots",
        })
    }

    pub(super) fn variables(self, topic: Topic) -> &'a [String] {
        &self.figures.pools[&topic.pool(self.figures.first_pool)].variables
    }

    /// The rows of the last period that has any.
    pub(super) fn latest(self, topic: Topic, variable: &str) -> Vec<ResultRow<'a>> {
        let mut lines = self.figures.lines(topic, variable);
        let last = if matches!(topic, Topic::Yearly(_)) {
            self.figures.year as f64
        } else {
            lines.iter().map(|line| line.number("year")).fold(f64::NAN, f64::max)
        };
        lines.retain(|line| line.number("year") == last);
        lines
    }

    /// The rows for the whole inventory; without a region that stands for it, those of every region.
    pub(super) fn of_whole(self, mut lines: Vec<ResultRow<'a>>) -> Vec<ResultRow<'a>> {
        lines.retain(|line| self.figures.whole.as_ref().is_none_or(|whole| line.is("region", whole)));
        lines
    }

    /// For each of `lines`, the row of another result that agrees with it in `keys`.
    pub(super) fn beside(lines: &[ResultRow], others: Vec<ResultRow<'a>>, keys: &[&str]) -> Vec<Option<ResultRow<'a>>> {
        let key = |line: &ResultRow| keys.iter().map(|column| line.text(column)).collect::<Vec<_>>();
        let others: BTreeMap<_, _> = others.into_iter().map(|line| (key(&line), line)).collect();
        lines.iter().map(|line| others.get(&key(line)).copied()).collect()
    }

    pub(super) fn table(self, name: String, caption: String, lines: &[ResultRow]) -> Table {
        let mut table = Table { name, caption, ..Table::default() };
        if lines.iter().any(|line| line.cell("region") != lines[0].cell("region")) {
            table.is_sum = lines.iter().map(|line| line.is("region", ALL)).collect();
        }
        table.add(self.say("region"), lines.iter().map(|line| self.region(*line)));
        table
    }

    pub(super) fn add_count(self, table: &mut Table, key: &str, lines: &[ResultRow], column: &str) {
        table.add(self.say(key), lines.iter().map(|line| Value::Count(line.number(column))));
    }

    /// `mean` or `total` with its bound. A row without an estimate is blank.
    pub(super) fn add_figure(
        self,
        table: &mut Table,
        header: Option<String>,
        lines: &[Option<ResultRow>],
        figure: &str,
    ) {
        if let Some(first) = lines.iter().flatten().next() {
            let header = header
                .map_or_else(|| self.header(*first, figure), |name| Header::in_unit(name, self.unit(*first, figure)));
            table.add_bounded(header, lines.iter().map(|line| line.map_or([f64::NAN; 2], |line| line.bounded(figure))));
        }
    }

    /// Each variable's figures for the same rows as `lines`.
    pub(super) fn add_variables(
        self,
        table: &mut Table,
        topic: Topic,
        lines: &[ResultRow],
        group: &str,
        figures: &[&str],
    ) {
        for variable in self.variables(topic) {
            let same = Self::beside(
                lines,
                self.figures.lines(topic, variable),
                &["region", "year", "cycle", group, "species_name"],
            );
            figures.iter().for_each(|figure| self.add_figure(table, None, &same, figure));
        }
    }

    /// Those that bear on sampling bounds.
    fn flags(line: ResultRow) -> impl Iterator<Item = Flag> {
        line.flags().into_iter().filter(|flag| *flag != Flag::FactorUncertaintyPartial)
    }

    pub(super) fn flags_in(lines: &[ResultRow]) -> BTreeSet<Flag> {
        lines.iter().flat_map(|line| Self::flags(*line)).collect()
    }

    /// Ends a table with its rows' flags, explained below it.
    pub(super) fn flagged(self, table: Table, lines: &[ResultRow]) -> Block {
        self.with_flags(table, lines.iter().map(|line| Self::flags(*line).collect()).collect())
    }

    /// `flags` are by row.
    pub(super) fn with_flags(self, mut table: Table, flags: Vec<BTreeSet<Flag>>) -> Block {
        table.add(self.say("flags"), flags.iter().map(|own| own.iter().map(|flag| flag.letter()).collect::<String>()));
        let meanings: Vec<String> = BTreeSet::from_iter(flags.into_iter().flatten())
            .into_iter()
            .map(|flag| format!("{}: {}.", flag.letter(), flag.meaning(self.language)))
            .collect();
        table.remarks.extend((!meanings.is_empty()).then(|| meanings.join(" ")));
        Block::Table(table)
    }

    /// Says why a topic has no rows. `column` is one that it needs.
    pub(super) fn omitted(self, topic: Topic, column: &str) -> Block {
        let Some(Err(error)) = self.figures.estimates(topic) else {
            return Block::Omitted(self.say("omitted_no_plots"));
        };
        Block::Omitted(match error.code() {
            "missing_table" | "no_such_variable" => self.say("omitted_no_table"),
            "no_such_period" => self.say("omitted_one_cycle"),
            _ if error.lacking_column() == Some(column) => self.language.fill("omitted_no_column", &[&column]),
            _ => self.language.fill("omitted_because", &[&Finding::from(error.clone()).said(self.voice())]),
        })
    }
}

/// Totals, unless some region has no area.
pub(super) fn figure(lines: &[ResultRow]) -> &'static str {
    if lines.iter().all(|line| line.number("total").is_finite()) { "total" } else { "mean" }
}
