//! Felled sample trees: one row for each tree, or the field form with one row for each section.

use std::collections::BTreeMap;
use std::path::Path;

use crate::diagnose::wording::quoted;
use crate::diagnose::{Address, Error, Journal, Result, kinds};
use crate::factors::PARTS;
use crate::read::{Frame, Reading, Table, WantedColumn};
use crate::request::Grouping;
use crate::scan::basal_area;

pub(super) const ABOVE: &str = "aboveground_kg";
pub(super) const VOLUME: &str = "volume_m3";

const EXPECTED: &[&str] = &[
    "stem_kg",
    "branch_kg",
    "leaf_kg",
    "root_kg",
    ABOVE,
    VOLUME,
    "dbh_cm",
    "height_m",
    "species",
    "tree_id",
    "fresh_kg",
    "length_m",
    "density",
];
/// Columns that describe one section, or the whole stem where a tree has one row.
const SECTION_COLUMNS: [&str; 13] = [
    "dry_kg",
    "fresh_kg",
    "dry_ratio",
    "disc_dry_g",
    "disc_fresh_g",
    "disc_dry_kg",
    "disc_fresh_kg",
    VOLUME,
    "stem_volume_m3",
    "length_m",
    "diameter_cm",
    "outer_diameter_cm",
    "inner_diameter_cm",
];
/// Trees are often numbered anew within each of these.
const TREE_KEY: [&str; 4] = ["study", "plot_id", "species", "tree_id"];

pub(super) struct Tree {
    /// Its first row.
    pub(super) row: usize,
    /// NaN for a blank; absent for what the file has no column for.
    values: BTreeMap<String, f64>,
}

impl Tree {
    pub(super) fn get(&self, column: &str) -> f64 {
        self.values.get(column).copied().unwrap_or(f64::NAN)
    }
}

pub(super) struct FelledTrees {
    pub(super) table: Table,
    frame: Frame,
    /// In the order of their labels.
    pub(super) groups: Vec<(Vec<String>, Vec<Tree>)>,
}

impl FelledTrees {
    /// `columns` are the measurements of whole trees that are wanted.
    pub(super) fn load(path: &Path, groupings: &[Grouping], columns: &[&str], journal: &mut Journal) -> Result<Self> {
        let table = Table::at_path(path, &Reading::of("samples", EXPECTED))?;
        let by = || groupings.iter().map(|grouping| grouping.column.as_str());
        by().try_for_each(|column| table.require(column))?;
        let is_field_form = table.has("fresh_kg") || table.has("dry_kg");
        if is_field_form {
            require_field_columns(&table)?;
        }
        let of_tree: Vec<&str> =
            columns.iter().copied().filter(|column| *column != VOLUME && table.has(column)).collect();
        let of_section = SECTION_COLUMNS.into_iter().filter(|_| is_field_form || columns.contains(&VOLUME));
        let numbers: Vec<&str> = of_tree.iter().copied().chain(of_section).collect();
        let texts = by().chain(TREE_KEY).chain(["component"]).map(WantedColumn::text);
        let frame =
            Frame::load(&table, texts.chain(numbers.iter().map(|column| WantedColumn::number(column))), journal)?;
        if frame.len() == 0 {
            return Err(Error::data("empty_file", "has no rows")
                .in_file(table.file())
                .remedy("add one row for each sample tree"));
        }
        refuse_bad_measurements(&frame, &numbers, journal);
        if is_field_form {
            frame.require_cells("tree_id", journal);
        }
        journal.refuse_errors()?;

        let mut rows_of_trees: BTreeMap<(Vec<&str>, usize), Vec<usize>> = BTreeMap::new();
        for row in 0..frame.len() {
            let key = if is_field_form {
                (by().chain(TREE_KEY).map(|column| frame.cell(column, row)).collect(), 0)
            } else {
                (Vec::new(), row)
            };
            rows_of_trees.entry(key).or_default().push(row);
        }
        let mut groups: BTreeMap<Vec<String>, Vec<Tree>> = BTreeMap::new();
        for rows in rows_of_trees.values() {
            groups.entry(Grouping::labels(groupings, &frame, rows[0])?).or_default().push(assemble(
                &frame,
                rows,
                &of_tree,
                is_field_form,
            )?);
        }
        let mut groups: Vec<_> = groups.into_iter().collect();
        groups.sort_by(|a, b| Grouping::order(groupings, &a.0, &b.0));
        Ok(Self { table, frame, groups })
    }

    pub(super) fn trees(&self) -> impl Iterator<Item = &Tree> {
        self.groups.iter().flat_map(|(_, trees)| trees)
    }

    /// Whether the file gives a measurement, or what it follows from.
    pub(super) fn has(&self, column: &str) -> bool {
        self.trees().any(|tree| tree.values.contains_key(column))
    }

    pub(super) fn address<'a>(&'a self, tree: &Tree, column: &'a str) -> Address<'a> {
        self.frame.address(tree.row, column)
    }

    pub(super) fn count_blanks(&self, column: &str, journal: &mut Journal) {
        for tree in self.trees().filter(|tree| tree.get(column).is_nan()) {
            journal.add(&kinds::BLANK_SAMPLE, self.address(tree, column), || format!("{column} is blank"));
        }
    }
}

fn require_field_columns(table: &Table) -> Result<()> {
    table.require("tree_id")?;
    if ["dry_kg", "dry_ratio"].iter().any(|column| table.has(column))
        || (table.has("disc_dry_kg") && table.has("disc_fresh_kg"))
    {
        return Ok(());
    }
    ["disc_dry_g", "disc_fresh_g"]
        .into_iter()
        .try_for_each(|column| table.require(column))
        .map_err(|error| error.remedy("fresh_kg needs dry_ratio, or disc_dry_g and disc_fresh_g"))
}

fn refuse_bad_measurements(frame: &Frame, columns: &[&str], journal: &mut Journal) {
    for column in columns.iter().collect::<std::collections::BTreeSet<_>>() {
        // A stem that is not hollow has an inner diameter of zero.
        let is_bad =
            |value: f64| value < 0.0 || value.is_infinite() || (value == 0.0 && *column != "inner_diameter_cm");
        for (row, value) in
            frame.numbers(column).unwrap_or_default().iter().enumerate().filter(|(_, value)| is_bad(**value))
        {
            journal.add(&kinds::BAD_WEIGHT, frame.address(row, column), || {
                format!("{column} is {value}, but must be a positive number")
            });
        }
    }
}

fn assemble(frame: &Frame, rows: &[usize], of_tree: &[&str], is_field_form: bool) -> Result<Tree> {
    let mut values: BTreeMap<String, f64> = BTreeMap::new();
    for &column in of_tree {
        let mut given = rows.iter().filter_map(|&row| Some((row, frame.number(column, row)?)));
        let first = given.next().map_or(f64::NAN, |(_, value)| value);
        if let Some((row, other)) = given.find(|(_, other)| *other != first) {
            return Err(frame
                .address(row, column)
                .error("bad_sample", format!("{column} is {other} here and {first} in another row of the same tree"))
                .remedy("give it once for the whole tree; a section's own weight goes in fresh_kg or dry_kg"));
        }
        values.insert(column.to_owned(), first);
    }
    // One blank section leaves its whole component blank, as NaN does in a sum.
    let mut sums: BTreeMap<&str, f64> = BTreeMap::new();
    for &row in rows {
        let part = component(frame, row)?;
        if is_field_form {
            *sums.entry(part).or_default() += dry_weight(frame, row)?;
        }
        if let Some(volume) = stem_volume(frame, row)?.filter(|_| part == PARTS[0]) {
            *sums.entry(VOLUME).or_default() += volume;
        }
    }
    for (column, sum) in sums {
        let value = values.entry(column.to_owned()).or_insert(sum);
        *value = if value.is_nan() { sum } else { *value };
    }
    let from_parts: Option<f64> = PARTS[..3].iter().map(|part| values.get(*part)).sum();
    if let Some(sum) = from_parts.filter(|_| values.get(ABOVE).is_none_or(|given| given.is_nan())) {
        values.insert(ABOVE.to_owned(), sum);
    }
    Ok(Tree { row: rows[0], values })
}

fn component(frame: &Frame, row: usize) -> Result<&'static str> {
    match frame.cell("component", row).to_lowercase().as_str() {
        "" | "stem" | "culm" => Ok(PARTS[0]),
        "branch" | "branches" => Ok(PARTS[1]),
        "leaf" | "leaves" | "foliage" => Ok(PARTS[2]),
        "root" | "roots" => Ok(PARTS[3]),
        other => Err(frame
            .address(row, "component")
            .error("bad_sample", format!("{} is not a component", quoted(other)))
            .remedy("write stem, branch, leaf or root")),
    }
}

/// A section's fresh weight times its disc's dry-to-fresh ratio (Park et al. 2005).
fn dry_weight(frame: &Frame, row: usize) -> Result<f64> {
    let number = |column: &str| frame.number(column, row);
    let of_disc = |unit: &str| Some(number(&format!("disc_dry_{unit}"))? / number(&format!("disc_fresh_{unit}"))?);
    let ratio = number("dry_ratio").or(of_disc("g")).or(of_disc("kg")).unwrap_or(f64::NAN);
    if ratio > 1.0 {
        return Err(frame
            .address(row, "dry_ratio")
            .error("bad_sample", format!("the dry-to-fresh ratio is {ratio}, above 1"))
            .remedy("give it as a fraction, and check that dry and fresh are not swapped"));
    }
    Ok(number("dry_kg").unwrap_or(number("fresh_kg").unwrap_or(f64::NAN) * ratio))
}

/// As given, or a cylinder less its hollow (Bae et al. 2023). `None` if the file has neither.
fn stem_volume(frame: &Frame, row: usize) -> Result<Option<f64>> {
    let first = |columns: &[&str]| {
        let mut present =
            columns.iter().filter_map(|column| frame.numbers(column)).map(|values| values[row]).peekable();
        present.peek().is_some().then(|| present.find(|value| !value.is_nan()).unwrap_or(f64::NAN))
    };
    let (outer, inner) = (first(&["outer_diameter_cm", "diameter_cm"]), first(&["inner_diameter_cm"]).unwrap_or(0.0));
    if let Some(outer) = outer.filter(|outer| inner >= *outer) {
        return Err(frame
            .address(row, "inner_diameter_cm")
            .error("bad_sample", format!("the inner diameter, {inner} cm, is not less than the outer, {outer} cm"))
            .remedy("check that the two are not swapped"));
    }
    let cylinder =
        outer.zip(first(&["length_m"])).map(|(outer, length)| (basal_area(outer) - basal_area(inner)) * length);
    let given = first(&[VOLUME, "stem_volume_m3"]);
    Ok(given.filter(|volume| !volume.is_nan()).or(cylinder).or(given))
}
