//! Which files hold each state's tables.

use std::collections::{BTreeMap, BTreeSet};
use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};

use crate::diagnose::wording::owned;
use crate::diagnose::{Error, Journal, Result, facts};
use crate::read::locate::{self, Files, Located};
use crate::read::number::Decimal;
use crate::read::{Frame, Reading, Table, WantedColumn};

/// Without any of these, a state cannot be read at all.
const NEEDED: [&str; 7] =
    ["POP_EVAL", "POP_EVAL_TYP", "POP_ESTN_UNIT", "POP_STRATUM", "POP_PLOT_STRATUM_ASSGN", "PLOT", "COND"];
const OTHERS: [&str; 7] = [
    "TREE",
    "REF_SPECIES",
    "REF_FOREST_TYPE",
    "SUBP_COND_CHNG_MTRX",
    "TREE_GRM_COMPONENT",
    "TREE_GRM_BEGIN",
    "TREE_GRM_MIDPT",
];
const HEADERS: &[&str] = &["cn", "plt_cn", "tre_cn", "evalid", "statecd", "eval_cn", "spcd", "value"];
/// What stands for the state in the names of the national files.
const NATION: &str = "ENTIRE";

pub(super) fn open(name: &'static str, found: Vec<Located>) -> Result<Table> {
    Table::open(
        Files { found, ..Files::default() },
        &Reading { decimal: Some(Decimal::Point), ..Reading::of(name, HEADERS) },
    )
}

/// A file's state, as in `RI_TREE.csv`, and its table.
fn identify(file: &Path) -> Option<(String, &'static str)> {
    let name = locate::table_name(file)?.to_uppercase();
    let (state, rest) =
        name.split_once('_').filter(|(state, _)| state.len() == 2 || *state == NATION).unwrap_or(("", &name));
    Some((state.to_owned(), NEEDED.into_iter().chain(OTHERS).find(|known| *known == rest)?))
}

/// The folder that a file lies in, which may be inside an archive.
fn download_of(file: &Located) -> PathBuf {
    let whole = file.member.as_ref().map_or_else(|| file.path.clone(), |member| file.path.join(member));
    whole.parent().map(Path::to_owned).unwrap_or_default()
}

fn last_year(evaluations: &Located) -> Result<i32> {
    let table = open("POP_EVAL", vec![evaluations.clone()])?;
    let frame = Frame::load(&table, [WantedColumn::number("END_INVYR")], &mut Journal::default())?;
    Ok(frame.numbers("END_INVYR").unwrap_or_default().iter().map(|year| *year as i32).max().unwrap_or_default())
}

fn is_sqlite(path: &Path) -> bool {
    let mut start = [0; 15];
    File::open(path).and_then(|mut file| file.read_exact(&mut start)).is_ok() && start == *b"SQLite format 3"
}

/// By state and table, every copy. Tables of reference have no state, and files without one go by their source.
type Copies = BTreeMap<String, BTreeMap<&'static str, Vec<Located>>>;

fn copies(sources: &[PathBuf]) -> Result<Copies> {
    let mut copies = Copies::new();
    for source in sources {
        let mut has_tables = false;
        let mut database = None;
        for file in locate::at_path(source)?.found {
            let name = file.member.as_deref().map_or(file.path.as_path(), Path::new);
            let Some((state, table)) = identify(name) else {
                let is_named_so = ["db", "sqlite", "sqlite3"].contains(&locate::extension(name).as_str());
                database = database.or((is_named_so || is_sqlite(&file.path)).then_some(file.path));
                continue;
            };
            has_tables |= !table.starts_with("REF");
            let state = match table.starts_with("REF") {
                true => String::new(),
                false if state.is_empty() => source.display().to_string(),
                false => state,
            };
            copies.entry(state).or_default().entry(table).or_default().push(file);
        }
        if let Some(database) = database.filter(|_| !has_tables) {
            return Err(Error::data("unreadable", "is an SQLite database, and only the CSV tables can be imported")
                .in_file(database.display())
                .remedy("fetch the state's CSV archive from the FIA DataMart, or export its tables as CSV"));
        }
    }
    Ok(copies)
}

/// A state that lacks a table which the others have would count as empty. `TREE` is judged by its rows.
fn require_alike(copies: &Copies, is_wanted: &impl Fn(&str) -> bool, journal: &mut Journal) -> Result<()> {
    let states = || copies.iter().filter(|(state, _)| !state.is_empty());
    if copies.contains_key(NATION) && states().count() > 1 {
        return Err(Error::data("ambiguous_table", "the national files and those of single states were both given")
            .remedy("give one or the other, since the ENTIRE files hold every state"));
    }
    let tables = BTreeSet::from_iter(states().flat_map(|(_, tables)| tables.keys().copied()));
    for table in tables.into_iter().filter(|table| is_wanted(table) && *table != "TREE") {
        for (state, _) in states().filter(|(_, own)| !own.contains_key(table)) {
            if NEEDED.contains(&table) {
                return Err(Error::data(
                    "missing_table",
                    format!("{state} has no table {table}, which the other states have"),
                )
                .remedy(format!("add {state}_{table}.csv, or leave out all the files of {state}")));
            }
            journal.push(facts::StateTableMissing { state: state.clone(), table });
        }
    }
    Ok(())
}

/// By table, a file of each state. Of a state that was downloaded twice, the one with the latest evaluation is taken.
pub(super) fn files(
    sources: &[PathBuf],
    is_wanted: impl Fn(&str) -> bool,
    journal: &mut Journal,
) -> Result<BTreeMap<&'static str, Vec<Located>>> {
    let copies = copies(sources)?;
    require_alike(&copies, &is_wanted, journal)?;
    let mut files: BTreeMap<_, Vec<Located>> = BTreeMap::new();
    for (state, tables) in copies {
        let mut years = BTreeMap::new();
        for copy in tables.get("POP_EVAL").filter(|copies| copies.len() > 1).into_iter().flatten() {
            years.insert(download_of(copy), last_year(copy)?);
        }
        let mut passed_over = BTreeSet::new();
        for (table, mut copies) in tables.into_iter().filter(|(table, _)| is_wanted(table)) {
            copies.sort_by_key(|copy| std::cmp::Reverse(years.get(&download_of(copy))));
            let taken = copies.remove(0);
            passed_over.extend(copies.iter().map(download_of).filter(|other| *other != download_of(&taken)));
            files.entry(table).or_default().push(taken);
        }
        if !passed_over.is_empty() && !state.is_empty() {
            journal.push(facts::DownloadsPassedOver {
                state,
                folders: owned(passed_over.iter().map(|folder| folder.display())),
            });
        }
    }
    Ok(files)
}
