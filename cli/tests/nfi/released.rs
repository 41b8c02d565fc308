//! What a release stored still opens, and gives the same columns and numbers.

use std::collections::BTreeSet;
use std::path::Path;

use arrow_cast::display::array_value_to_string;
use calamine::{Reader, Xlsx};
use parquet::arrow::arrow_reader::ParquetRecordBatchReaderBuilder;
use serde_json::Value;

use crate::support::{Scratch, is_close, project, text};

type Columns = Vec<(String, Vec<String>)>;

fn columns(path: &Path) -> Columns {
    let rows: Vec<Vec<String>> = match path.extension().unwrap().to_str().unwrap() {
        "csv" => {
            let reader = csv::ReaderBuilder::new().has_headers(false).from_path(path).unwrap();
            reader.into_records().map(|row| row.unwrap().iter().map(str::to_owned).collect()).collect()
        }
        "xlsx" => {
            let sheet = calamine::open_workbook::<Xlsx<_>, _>(path).unwrap().worksheet_range("result").unwrap();
            sheet.rows().map(|row| row.iter().map(ToString::to_string).collect()).collect()
        }
        "json" => {
            let rows: Vec<serde_json::Map<String, Value>> =
                serde_json::from_slice(&std::fs::read(path).unwrap()).unwrap();
            let cells = rows.iter().map(|row| row.values().map(text).collect());
            [rows[0].keys().cloned().collect()].into_iter().chain(cells).collect()
        }
        _ => {
            let reader = ParquetRecordBatchReaderBuilder::try_new(std::fs::File::open(path).unwrap()).unwrap();
            let table = reader.build().unwrap().next().unwrap().unwrap();
            let cells =
                |row| table.columns().iter().map(|column| array_value_to_string(column, row).unwrap()).collect();
            let header =
                table.schema().fields().iter().map(|field| format!("{} {}", field.name(), field.data_type())).collect();
            [header].into_iter().chain((0..table.num_rows()).map(cells)).collect()
        }
    };
    (0..rows[0].len()).map(|at| (rows[0][at].clone(), rows[1..].iter().map(|row| row[at].clone()).collect())).collect()
}

/// A number that a release got wrong.
struct Correction {
    file: &'static str,
    /// A column, and what it holds today in the rows that were wrong. Empty for every row.
    rows: &'static [(&'static str, &'static str)],
    columns: &'static [&'static str],
    /// How far a value may move, as a share of the column's largest stored value.
    moves: f64,
    reason: &'static str,
}

const BOUNDS: &[&str] = &["mean_low", "mean_high", "total_low", "total_high", "combined_low", "combined_high"];

const TOTAL_ERROR: &[&str] = &["total_se", "total_low", "total_high", "rse_pct"];

const ERRORS: &[&str] = &["mean_se", "mean_low", "mean_high", "total_se", "total_low", "total_high", "rse_pct"];

/// All that follows from the plots' values in a change.
const CHANGE: &[&str] = &[
    "n_nonzero",
    "mean",
    "mean_se",
    "mean_low",
    "mean_high",
    "total",
    "total_se",
    "total_low",
    "total_high",
    "rse_pct",
    "significant",
    "n_up",
    "n_down",
];

const CORRELATION: &str = "the residuals behind the pools' correlation were not taken about their panel's mean";

const PIECES: &str = "on split plots, land that entered or left took the plot's mean stock, and not its stand's";

const ASSISTED_SUM: &str = "an area's error was taken times the mean of all regions, and not of its own";

const CORRECTIONS: &[Correction] = &[
    Correction {
        file: "2ce1888/results/settings.csv",
        rows: &[("flags", "small_domain")],
        columns: BOUNDS,
        moves: 3.0,
        reason: "Student's t was too narrow for a small domain",
    },
    Correction {
        file: "2ce1888/results/cycle.parquet",
        rows: &[("pool", "all")],
        columns: ERRORS,
        moves: 0.02,
        reason: CORRELATION,
    },
    Correction {
        file: "2ce1888/results/paired.csv",
        rows: &[("pool", "all")],
        columns: ERRORS,
        moves: 0.025,
        reason: CORRELATION,
    },
    Correction { file: "4020f38/results/paired.csv", rows: &[], columns: CHANGE, moves: 0.95, reason: PIECES },
    Correction {
        file: "4020f38/results/components.csv",
        rows: &[("variable", "volume"), ("component", "ingrowth")],
        columns: CHANGE,
        moves: 0.3,
        reason: PIECES,
    },
    Correction {
        file: "4020f38/results/components.csv",
        rows: &[("variable", "volume"), ("component", "harvest")],
        columns: CHANGE,
        moves: 0.3,
        reason: PIECES,
    },
    Correction {
        file: "4020f38/results/components.csv",
        rows: &[("variable", "volume"), ("component", "land_")],
        columns: CHANGE,
        moves: 0.3,
        reason: PIECES,
    },
    Correction {
        file: "4020f38/results/regression.csv",
        rows: &[("region", "ALL")],
        columns: TOTAL_ERROR,
        moves: 0.01,
        reason: ASSISTED_SUM,
    },
    Correction {
        file: "4020f38/results/eblup.xlsx",
        rows: &[("region", "ALL")],
        columns: TOTAL_ERROR,
        moves: 0.01,
        reason: ASSISTED_SUM,
    },
];

fn column<'a>(columns: &'a Columns, name: &str) -> Option<&'a Vec<String>> {
    columns.iter().find(|(other, _)| other.split(' ').next() == Some(name)).map(|(_, cells)| cells)
}

impl Correction {
    fn covers(&self, file: &str, name: &str, now: &Columns, row: usize) -> bool {
        let holds = |(name, text): &(&str, &str)| column(now, name).is_some_and(|cells| cells[row].contains(text));
        self.file == file && self.columns.contains(&name.split(' ').next().unwrap()) && self.rows.iter().all(holds)
    }
}

/// Columns and flags may be added. The last digits may differ with the platform's logarithms.
/// Gives the reasons of the corrections that were needed.
fn assert_kept(stored: &Columns, now: &Columns, file: &str) -> BTreeSet<&'static str> {
    let mut needed = BTreeSet::new();
    for (name, cells) in stored {
        let (_, found) = now.iter().find(|(other, _)| other == name).unwrap_or_else(|| panic!("{file} lost {name}"));
        assert_eq!(found.len(), cells.len(), "{file}");
        let largest = cells.iter().filter_map(|cell| cell.parse().ok()).map(f64::abs).fold(0.0, f64::max);
        for (row, (old, new)) in cells.iter().zip(found).enumerate() {
            let numbers = old.parse::<f64>().ok().zip(new.parse::<f64>().ok());
            let is_kept = match numbers {
                Some((old, new)) => is_close(new, old, 1e-12),
                None if name.starts_with("flags") => old.split_terminator(';').all(|flag| new.contains(flag)),
                None => old == new,
            };
            if is_kept {
                continue;
            }
            let correction = CORRECTIONS.iter().find(|correction| correction.covers(file, name, now, row));
            let Some(Correction { moves, reason, .. }) = correction else {
                panic!("{file}, row {row}, {name}: {old} is now {new}");
            };
            let is_near = numbers.map_or(name == "significant", |(old, new)| (new - old).abs() <= moves * largest);
            assert!(is_near, "{file}, row {row}, {name}: {old} is now {new}, which is too far for: {reason}");
            needed.insert(*reason);
        }
    }
    needed
}

/// Fields may be added.
fn holds(now: &Value, stored: &Value) -> bool {
    match stored.as_object() {
        Some(fields) => fields.iter().all(|(key, value)| key == "version" || holds(&now[key], value)),
        None => now == stored,
    }
}

/// Runs a release's commands again, and gives the number of files that were compared.
fn compare_with(release: &str) -> usize {
    let folder = format!("releases/{release}");
    let (scratch, stored) = (Scratch::of(&folder), project().join("fixtures").join(&folder));
    let (mut compared, mut needed) = (0, BTreeSet::new());
    for command in scratch.read("commands.txt").lines() {
        let words = shlex::split(command).unwrap();
        let outputs = words.windows(2).filter(|pair| ["-o", "--budget", "--manifest"].contains(&pair[0].as_str()));
        outputs.clone().for_each(|pair| _ = scratch.remove(&pair[1]));
        scratch.ok(command);
        for pair in outputs {
            let [old, new] = [stored.join(&pair[1]), scratch.path(&pair[1])];
            if pair[0] == "--manifest" {
                let [mut old, new]: [Value; 2] =
                    [old, new].map(|path| serde_json::from_slice(&std::fs::read(path).unwrap()).unwrap());
                // Corrected: the manifest of an assisted estimate listed some inputs twice.
                let mut listed = BTreeSet::new();
                old["inputs"].as_array_mut().unwrap().retain(|input| listed.insert(input.to_string()));
                assert!(holds(&new, &old), "{new:#}");
            } else {
                needed.extend(assert_kept(&columns(&old), &columns(&new), &format!("{release}/{}", pair[1])));
            }
            compared += 1;
        }
    }
    let listed = CORRECTIONS.iter().filter(|correction| correction.file.starts_with(release));
    assert_eq!(needed, listed.map(|correction| correction.reason).collect(), "a correction is listed in vain");
    compared
}

#[test]
fn release_2ce1888_gives_what_it_gave() {
    assert_eq!(compare_with("2ce1888"), 17);
}

#[test]
fn release_4020f38_gives_what_it_gave() {
    assert_eq!(compare_with("4020f38"), 13);
}
