//! A result as people read it: a block for each pool and variable, with the last group column across.

use std::collections::{BTreeMap, BTreeSet};

use arrow_array::RecordBatch;

use super::plan::PlannedTable;
use crate::diagnose::Language;
use crate::inventory::ALL;
use crate::report::ResultRow;
use crate::request::{Grouping, NamedMean};
use crate::table::{Cell, Flag};

/// A sheet has 16,384 columns, and each group takes four.
const MOST_ACROSS: usize = 4000;
const FOREST_TYPES: [&str; 5] = ["conifer", "broadleaf", "mixed", ALL, ""];

pub(super) struct Sheet {
    pub(super) name: String,
    pub(super) title: String,
    pub(super) subtitle: Option<String>,
    pub(super) blocks: Vec<Block>,
    pub(super) remarks: Vec<String>,
}

pub(super) struct Block {
    pub(super) heading: String,
    pub(super) key_headers: Vec<String>,
    /// The column that goes across, and its groups. Without one, there is one group without a name.
    pub(super) across: Option<String>,
    pub(super) groups: Vec<String>,
    /// Those of the total and of the mean, where there are such.
    pub(super) figure_headers: Vec<String>,
    pub(super) lines: Vec<Line>,
}

pub(super) struct Line {
    pub(super) keys: Vec<String>,
    pub(super) is_sum: bool,
    /// By figure and by group. `None` where the group does not occur.
    pub(super) cells: Vec<Vec<Option<Entry>>>,
}

#[derive(Clone)]
pub(super) struct Entry {
    /// With its bound. Either is NaN where it is not known.
    pub(super) estimate: [f64; 2],
    pub(super) rse_pct: f64,
    pub(super) is_hidden: bool,
    /// The letters of its flags, and a star for a significant change.
    pub(super) marks: String,
}

/// How one result's columns and labels are said.
struct Words<'a> {
    language: Language,
    rows: &'a [ResultRow<'a>],
}

impl Words<'_> {
    fn column(&self, name: &str) -> String {
        let is_forest_type = name == "stratum" && self.rows.iter().all(|row| FOREST_TYPES.contains(&&*row.text(name)));
        self.language.term("column", if is_forest_type { "forest_type" } else { name })
    }

    fn label(&self, row: ResultRow, column: &str) -> String {
        match (column, row.cell(column)) {
            ("from_year", from) => format!("{from}–{}", row.cell("year")),
            ("region", Cell::Text(ALL)) => self.language.say("all_regions"),
            (_, Cell::Text(ALL)) => self.language.say("all_groups"),
            (_, Cell::Blank) if column == "component" => String::new(),
            (_, Cell::Blank) => self.language.say("blank"),
            (_, Cell::Text(class)) if class.starts_with(">=") => class.replace(">=", "≥"),
            (_, Cell::Text(class)) if class.starts_with('[') && class.ends_with(')') => {
                class[1..class.len() - 1].replace(',', "–")
            }
            ("stratum" | "forest_type" | "leaf_type" | "origin", label) => {
                self.language.term("label", &label.to_string())
            }
            ("decay_class" | "position" | "treated" | "component" | "land", label) => {
                self.language.find(&format!("{column}_{label}")).map_or_else(|| label.to_string(), str::to_owned)
            }
            (_, label) => label.to_string(),
        }
    }

    fn mean_header(&self, row: ResultRow) -> String {
        let language = self.language;
        let unit = row.text("unit");
        let is_named_mean =
            NamedMean::ALL.iter().any(|mean| row.is("variable", mean.name())) && row.number("total").is_nan();
        let per = match row.text("per").as_str() {
            _ if is_named_mean => String::new(),
            "" | "area" if row.is("variable", "area") => return language.say("figure_share_of_land"),
            "" | "area" => "/ha".to_owned(),
            "total" => return language.say("figure_share"),
            per if row.text("per_unit").is_empty() => format!("/{per}"),
            _ => format!("/{}", language.unit(&row.text("per_unit"), "")),
        };
        language.fill("figure_mean", &[&language.unit(&unit, &per)])
    }

    fn title(&self, groupings: &[Grouping], is_change: bool) -> String {
        let language = self.language;
        let distinct = |column: &str, kind: &str| {
            let mut names: Vec<String> = Vec::new();
            for name in self.rows.iter().map(|row| language.term(kind, &row.text(column))) {
                names.extend((!names.contains(&name)).then_some(name));
            }
            names
        };
        let mut title = distinct("variable", "variable").join(", ");
        if let [pool] = distinct("pool", "pool").as_slice()
            && self.rows.iter().all(|row| !row.is("pool", "live"))
        {
            title = format!("{pool}: {title}");
        }
        if !groupings.is_empty() {
            let columns = Vec::from_iter(groupings.iter().map(|grouping| self.column(&grouping.name).to_lowercase()));
            title = language.fill("title_by", &[&title, &columns.join(&language.say("and"))]);
        }
        if is_change { language.fill("title_change", &[&title]) } else { title }
    }
}

impl Sheet {
    pub(super) fn of(planned: &PlannedTable, groupings: &[Grouping], table: &RecordBatch, language: Language) -> Self {
        let rows: Vec<ResultRow> = ResultRow::all(table).collect();
        let words = Words { language, rows: &rows };
        let is_change = table.column_by_name("from_year").is_some();
        let names = table.schema_ref().fields().iter().map(|field| field.name().as_str());
        let mut down: Vec<&str> = names.take_while(|name| *name != "pool").collect();
        // A climate inventory goes by single years.
        if is_change && !down.contains(&"land") {
            down.retain(|column| *column != "cycle");
            down.iter_mut().filter(|column| **column == "year").for_each(|column| *column = "from_year");
        }
        let fits = |grouping: &&Grouping| {
            BTreeSet::from_iter(rows.iter().map(|row| row.text(&grouping.name))).len() <= MOST_ACROSS
        };
        let across = groupings.last().filter(fits);
        down.retain(|column| across.is_none_or(|across| across.name != *column));

        let hide_over = planned.settings.hide_over_rse_pct();
        let is_alike =
            |a: &ResultRow, b: &ResultRow| ["pool", "variable"].iter().all(|column| a.cell(column) == b.cell(column));
        let blocks: Vec<Block> =
            rows.chunk_by(is_alike).map(|rows| block(&words, rows, &down, across, hide_over)).collect();

        let mut remarks = vec![language.say("remark_rounding")];
        let entries = || blocks.iter().flat_map(|block| &block.lines).flat_map(|line| line.cells.iter().flatten());
        remarks.extend(entries().any(Option::is_none).then(|| language.say("remark_absent")));
        let is_unknown = |entry: &Entry| !entry.estimate[0].is_finite();
        remarks.extend(entries().flatten().any(is_unknown).then(|| language.say("remark_unknown")));
        let limit = hide_over.filter(|_| entries().flatten().any(|entry| entry.is_hidden));
        remarks.extend(limit.map(|limit| language.fill("remark_hidden", &[&limit])));
        remarks.extend(is_change.then(|| language.say("remark_significant")));
        let flags: BTreeSet<Flag> = rows.iter().flat_map(|row| row.flags()).collect();
        remarks.extend(flags.into_iter().map(|flag| format!("{}: {}.", flag.letter(), flag.meaning(language))));
        Self {
            name: planned.name.clone(),
            title: planned.settings.text("title").map_or_else(|| words.title(groupings, is_change), str::to_owned),
            subtitle: planned.settings.text("where").map(|filter| language.fill("scope_filter", &[&filter])),
            blocks,
            remarks,
        }
    }
}

fn block(words: &Words, rows: &[ResultRow], down: &[&str], across: Option<&Grouping>, hide_over: Option<f64>) -> Block {
    let language = words.language;
    let group_of = |row: &ResultRow| across.map_or_else(String::new, |across| row.text(&across.name));
    let mut groups = Vec::from_iter(BTreeMap::from_iter(rows.iter().map(|row| (group_of(row), *row))));
    groups.sort_by(|(a, _), (b, _)| (a == ALL).cmp(&(b == ALL)).then_with(|| Grouping::order(across, &[a], &[b])));
    let positions: BTreeMap<&String, usize> = groups.iter().map(|(group, _)| group).zip(0..).collect();
    let figures: Vec<&str> =
        ["total", "mean"].into_iter().filter(|figure| rows.iter().any(|row| row.number(figure).is_finite())).collect();

    let mut lines: Vec<Line> = Vec::new();
    let mut line_of: BTreeMap<Vec<String>, usize> = BTreeMap::new();
    for row in rows {
        let key = down.iter().chain(&["year"]).map(|column| row.text(column)).collect();
        let at = *line_of.entry(key).or_insert_with(|| {
            lines.push(Line {
                keys: down.iter().map(|column| words.label(*row, column)).collect(),
                is_sum: down.iter().any(|column| row.is(column, ALL)),
                cells: vec![vec![None; groups.len()]; figures.len()],
            });
            lines.len() - 1
        });
        for (cells, figure) in lines[at].cells.iter_mut().zip(&figures) {
            cells[positions[&group_of(row)]] = Some(entry(*row, figure, hide_over));
        }
    }
    let header = |figure: &&str| match *figure {
        "total" => language.fill("figure_total", &[&language.unit(&rows[0].text("unit"), "")]),
        _ => words.mean_header(rows[0]),
    };
    let variable = language.term("variable", &rows[0].text("variable"));
    Block {
        heading: if rows[0].is("variable", "area") {
            variable
        } else {
            format!("{}: {variable}", language.term("pool", &rows[0].text("pool")))
        },
        key_headers: down.iter().map(|column| words.column(column)).collect(),
        across: across.map(|across| words.column(&across.name)),
        groups: groups
            .iter()
            .map(|(_, row)| across.map_or_else(String::new, |across| words.label(*row, &across.name)))
            .collect(),
        figure_headers: figures.iter().map(header).collect(),
        lines,
    }
}

/// An estimate whose error is not known is hidden with those whose error is too large.
fn entry(row: ResultRow, figure: &str, hide_over: Option<f64>) -> Entry {
    let estimate = row.bounded(figure);
    let se = row.number(&format!("{figure}_se"));
    let rse_pct = if se == 0.0 && estimate[0] != 0.0 { 0.0 } else { 100.0 * se / estimate[0].abs() };
    let is_hidden = hide_over.is_some_and(|limit| rse_pct > limit || se.is_nan());
    let star = (estimate[0].abs() > estimate[1] && row.is_significant()).then_some('*');
    Entry {
        estimate,
        rse_pct,
        is_hidden,
        marks: star.into_iter().chain(row.flags().into_iter().map(Flag::letter)).collect(),
    }
}
