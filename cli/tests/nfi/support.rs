//! A scratch folder to run `nfi` in, and ways to read what it gives.

use std::path::{Path, PathBuf};
use std::process::Command;

use serde_json::Value;

pub fn project() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("..")
}

pub fn copy(from: &Path, to: &Path) {
    if from.is_dir() {
        std::fs::create_dir_all(to).unwrap();
        from.read_dir().unwrap().map(Result::unwrap).for_each(|entry| copy(&entry.path(), &to.join(entry.file_name())));
    } else {
        std::fs::write(to, std::fs::read(from).unwrap_or_else(|cause| panic!("{}: {cause}", from.display()))).unwrap();
    }
}

pub struct Run {
    pub code: i32,
    pub out: String,
    pub err: String,
}

pub struct Scratch(tempfile::TempDir);

impl Scratch {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    /// Holds one of the project's fixtures, as the inventory `.`.
    pub fn of(fixture: &str) -> Self {
        let scratch = Self::new();
        copy(&project().join("fixtures").join(fixture), &scratch.path(""));
        scratch
    }

    /// One region of 100 ha, with one record of the given volume on each plot of 1 ha.
    /// Each row gives `volume` and then the plot columns in `header`.
    pub fn of_plots(header: &str, rows: &[&str]) -> Self {
        let scratch = Self::new();
        let (mut plots, mut trees) =
            (format!("plot_id,cycle,year,{header},area_ha\n"), String::from("plot_id,cycle,volume_m3\n"));
        for (plot, row) in rows.iter().enumerate() {
            let (volume, columns) = row.split_once(',').unwrap();
            plots += &format!("{plot},1,2020,{columns},1\n");
            trees += &if volume == "0" { String::new() } else { format!("{plot},1,{volume}\n") };
        }
        scratch.write("plots.csv", plots).write("trees.csv", trees).write("areas.csv", "region,area_ha\nR,100\n");
        scratch
    }

    /// Writes a table with the lines that `rows` gives for each of `count` plots.
    pub fn table(&self, name: &str, header: &str, count: usize, rows: impl Fn(usize) -> String) -> &Self {
        let lines: Vec<String> = (0..count).map(rows).filter(|rows| !rows.is_empty()).collect();
        self.write(&format!("{name}.csv"), format!("{header}\n{}\n", lines.join("\n")))
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) -> &Self {
        std::fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        std::fs::write(self.path(name), contents).unwrap();
        self
    }

    pub fn bytes(&self, name: &str) -> Vec<u8> {
        std::fs::read(self.path(name)).unwrap()
    }

    pub fn read(&self, name: &str) -> String {
        String::from_utf8(self.bytes(name)).unwrap()
    }

    pub fn replace(&self, name: &str, old: &str, new: &str) -> &Self {
        assert!(self.read(name).contains(old), "{name} has no {old}");
        self.write(name, self.read(name).replacen(old, new, 1))
    }

    pub fn append(&self, name: &str, text: &str) -> &Self {
        self.write(name, self.read(name) + text)
    }

    pub fn remove(&self, name: &str) -> &Self {
        std::fs::remove_file(self.path(name)).unwrap();
        self
    }

    pub fn run_with(&self, arguments: &[String]) -> Run {
        let output =
            Command::new(env!("CARGO_BIN_EXE_nfi")).args(arguments).current_dir(self.0.path()).output().unwrap();
        let [out, err] = [output.stdout, output.stderr].map(|text| String::from_utf8(text).unwrap());
        Run { code: output.status.code().unwrap_or(-1), out, err }
    }

    pub fn run(&self, command: &str) -> Run {
        self.run_with(&shlex::split(command).unwrap())
    }

    #[track_caller]
    pub fn ok(&self, command: &str) -> Run {
        let run = self.run(command);
        assert_eq!(run.code, 0, "{command}\n{}", run.err);
        run
    }

    #[track_caller]
    pub fn csv(&self, command: &str) -> String {
        self.ok(&format!("{command} --format csv")).out
    }

    #[track_caller]
    pub fn rows(&self, command: &str) -> Rows {
        Rows::parse(&self.ok(&format!("{command} --format json")).out)
    }

    /// Must exit with `code`, print no result, and say each of `parts`.
    #[track_caller]
    pub fn fails(&self, command: &str, code: i32, parts: &[&str]) {
        let run = self.run(command);
        assert_eq!((run.code, run.out.as_str()), (code, ""), "{command}\n{}", run.err);
        says(&run.err, parts);
    }
}

#[track_caller]
pub fn says(text: &str, parts: &[&str]) {
    parts.iter().for_each(|part| assert!(text.contains(part), "no `{part}` in:\n{text}"));
}

#[derive(Debug, Clone)]
pub struct Rows(pub Vec<Value>);

pub fn text(value: &Value) -> String {
    value.as_str().map_or_else(|| if value.is_null() { String::new() } else { value.to_string() }, str::to_owned)
}

impl Rows {
    pub fn parse(json: &str) -> Self {
        Self(serde_json::from_str(json).unwrap())
    }

    /// The rows that meet conditions such as `pool=live,cycle=1`.
    pub fn with(&self, conditions: &str) -> Self {
        let meets = |row: &&Value| {
            conditions
                .split(',')
                .map(|part| part.split_once('=').unwrap())
                .all(|(column, value)| text(&row[column]) == value)
        };
        Self(self.0.iter().filter(meets).cloned().collect())
    }

    pub fn each(&self) -> impl Iterator<Item = Self> {
        self.0.iter().map(|row| Self(vec![row.clone()]))
    }

    /// The text in the first row.
    pub fn cell(&self, column: &str) -> String {
        self.texts(column).remove(0)
    }

    pub fn texts(&self, column: &str) -> Vec<String> {
        self.0.iter().map(|row| text(row.get(column).unwrap_or_else(|| panic!("no column {column}")))).collect()
    }

    pub fn numbers(&self, column: &str) -> Vec<f64> {
        self.texts(column).iter().map(|text| text.parse().unwrap_or(f64::NAN)).collect()
    }

    /// The value in the only row.
    #[track_caller]
    pub fn get(&self, column: &str) -> f64 {
        assert_eq!(self.0.len(), 1, "{self:?}");
        self.numbers(column)[0]
    }

    #[track_caller]
    pub fn has(&self, expected: &[(&str, f64)]) {
        expected.iter().for_each(|(column, value)| {
            assert!(is_close(self.get(column), *value, 1e-9), "{column} is not {value} in {self:?}")
        });
    }
}

pub fn is_close(found: f64, expected: f64, tolerance: f64) -> bool {
    (found - expected).abs() <= tolerance * expected.abs().max(1e-3)
}

#[track_caller]
pub fn close(found: f64, expected: f64, tolerance: f64) {
    assert!(is_close(found, expected, tolerance), "{found} is not {expected}");
}

/// The SplitMix64 generator, so that a failing case comes back with its seed.
pub struct Dice(pub u64);

impl Dice {
    pub fn below(&mut self, limit: usize) -> usize {
        self.0 = self.0.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let mixed = [(30, 0xbf58_476d_1ce4_e5b9), (27, 0x94d0_49bb_1331_11eb)]
            .iter()
            .fold(self.0, |z, (shift, times)| (z ^ (z >> shift)).wrapping_mul(*times));
        ((mixed ^ (mixed >> 31)) % limit as u64) as usize
    }

    pub fn pick<'a, T>(&mut self, items: &'a [T]) -> &'a T {
        &items[self.below(items.len())]
    }

    pub fn shuffle<T>(&mut self, items: &mut [T]) {
        (1..items.len()).rev().for_each(|at| items.swap(at, self.below(at + 1)));
    }
}

/// A file of `shared/expected`.
pub fn expected(name: &str) -> Rows {
    let mut file = csv::Reader::from_path(project().join(format!("../shared/expected/{name}.csv"))).unwrap();
    let header = file.headers().unwrap().clone();
    let row = |record: csv::StringRecord| {
        Value::Object(header.iter().zip(&record).map(|(name, cell)| (name.to_owned(), cell.into())).collect())
    };
    Rows(file.records().map(|record| row(record.unwrap())).collect())
}
