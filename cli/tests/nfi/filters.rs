//! `--where` against SQLite, on random filters and a table with blanks.

use std::io::Write;
use std::process::{Command, Stdio};

use crate::support::{Dice, Scratch};

const SQLITE: &str = "
import math, sqlite3, sys
setup, *queries = sys.stdin.read().splitlines()
db = sqlite3.connect(':memory:')
db.execute('pragma case_sensitive_like = on')
for name in 'floor', 'ceil': db.create_function(name, 1, lambda x, name=name: None if x is None else float(getattr(math, name)(x)))
db.executescript(setup)
for query in queries: print(db.execute(query).fetchone()[0])";

fn number(dice: &mut Dice, depth: usize) -> String {
    let mut part = || number(dice, depth.saturating_sub(1));
    let [a, b] = if depth == 0 { Default::default() } else { [part(), part()] };
    match dice.below(if depth == 0 { 2 } else { 9 }) {
        0 => (*dice.pick(&["dbh_cm", "height_m", "slope"])).to_owned(),
        1 => (*dice.pick(&["0.0", "2.0", "10.0", "12.5", "20.0"])).to_owned(),
        2 => format!("{a} {} {b}", dice.pick(&["+", "-", "*"])),
        3 => format!("({a}) / {}", dice.pick(&["2.0", "4.0", "nullif(slope, 0)"])),
        4 => format!("{}({a}, {b})", dice.pick(&["coalesce", "nullif"])),
        5 => format!("case when {} then {a} end", condition(dice, 0)),
        6 => format!("{}({a})", dice.pick(&["floor", "ceil"])),
        7 => format!("cast(cast({a} as integer) as double)"),
        _ => format!("-({a})"),
    }
}

fn condition(dice: &mut Dice, depth: usize) -> String {
    let (not, text) = (
        *dice.pick(&["", "not "]),
        *dice.pick(&[
            "species",
            "owner",
            "species || owner",
            "substr(species, 1, 1)",
            "coalesce(owner, '')",
            "substr(species, 4) || ''",
            "cast(nullif(owner, '') as text)",
        ]),
    );
    let compare = *dice.pick(&["=", "<>", "<", "<=", ">", ">="]);
    match dice.below(if depth == 0 { 7 } else { 13 }) {
        0 => format!("{} {compare} {}", number(dice, depth), number(dice, depth)),
        1 => format!("{} {not}between 2 and {}", number(dice, depth), number(dice, 0)),
        2 => format!("{text} {compare} '{}'", dice.pick(&["oak", "o", "state", "pine"])),
        3 => format!("{text} {not}in ('oak', 'state'{})", dice.pick(&["", ", null"])),
        4 => format!("{} is {not}null", dice.pick(&["species", "owner", "dbh_cm", "slope"])),
        5 => format!("{text} {not}like '{}'", dice.pick(&["o%", "%e", "_a_", "%", "", "%a%e", "oak"])),
        6 => format!("trim({text}, 'oak') {compare} ''"),
        7 | 8 => format!("not ({})", condition(dice, depth - 1)),
        _ => {
            format!("{} {} {not}{}", condition(dice, depth - 1), dice.pick(&["and", "or"]), condition(dice, depth - 1))
        }
    }
}

#[test]
#[ignore = "needs Python's SQLite"]
fn filters_choose_the_rows_that_sqlite_does() {
    let (mut dice, scratch) = (Dice(12), Scratch::new());
    let (mut plots, mut trees) = (
        String::from("plot_id,year,region,area_ha,owner,slope\n"),
        String::from("plot_id,species,dbh_cm,height_m,mark\n"),
    );
    let mut setup =
        String::from("create table t (owner text, slope real, species text, dbh_cm real, height_m real, mark int);");
    for plot in 0..10 {
        let (owner, slope) = (*dice.pick(&["state", "town", ""]), *dice.pick(&["0", "2", "4", "16", ""]));
        plots += &format!("{plot},2020,R,1,{owner},{slope}\n");
        for tree in 0..3 {
            let cells = [
                *dice.pick(&["oak", "pine", "Oak", ""]),
                *dice.pick(&["10", "12.5", "20", ""]),
                *dice.pick(&["2", "10", "12.5", ""]),
            ];
            let mark = 1_u64 << (3 * plot + tree);
            trees += &format!("{plot},{},{mark}\n", cells.join(","));
            let values = [owner, slope].into_iter().chain(cells).map(|cell| format!("nullif('{cell}', '')"));
            setup += &format!("insert into t values ({}, {mark});", values.collect::<Vec<_>>().join(","));
        }
    }
    scratch.write("plots.csv", plots).write("trees.csv", trees).write("areas.csv", "region,area_ha\nR,10\n");
    let filters: Vec<String> = (0..400).map(|at| condition(&mut dice, at % 4)).collect();
    let mut sqlite =
        Command::new("python3").args(["-c", SQLITE]).stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
    let queries: String = filters.iter().map(|filter| format!("\nselect total(mark) from t where {filter}")).collect();
    sqlite.stdin.take().unwrap().write_all((setup + &queries).as_bytes()).unwrap();
    let answers = String::from_utf8(sqlite.wait_with_output().unwrap().stdout).unwrap();
    assert_eq!(answers.lines().count(), filters.len());
    for (filter, answer) in filters.iter().zip(answers.lines()) {
        let total: f64 =
            scratch.rows(&format!("estimate . --variable mark --where \"{filter}\"")).numbers("total").iter().sum();
        assert_eq!(total.round(), answer.parse::<f64>().unwrap(), "{filter}");
    }
}
