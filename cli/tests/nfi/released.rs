//! What a release stored still opens, and gives the same columns and numbers.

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

/// Columns and flags may be added. The last digits may differ with the platform's logarithms.
fn assert_kept(stored: &Columns, now: &Columns, file: &str) {
    // Student's t was too narrow for a small domain.
    let is_small = |row: usize| {
        file.contains("settings")
            && now.iter().any(|(name, flags)| name == "flags" && flags[row].contains("small_domain"))
    };
    for (name, cells) in stored {
        let (_, found) = now.iter().find(|(other, _)| other == name).unwrap_or_else(|| panic!("{file} lost {name}"));
        assert_eq!(found.len(), cells.len(), "{file}");
        for (row, (old, new)) in cells.iter().zip(found).enumerate() {
            if (name.ends_with("_low") || name.ends_with("_high")) && is_small(row) {
                continue;
            }
            let is_kept = match (old.parse(), new.parse()) {
                (Ok(old), Ok(new)) => is_close(new, old, 1e-12),
                _ if name.starts_with("flags") => old.split_terminator(';').all(|flag| new.contains(flag)),
                _ => old == new,
            };
            assert!(is_kept, "{file}, {name}: {old} is now {new}");
        }
    }
}

/// Fields may be added.
fn holds(now: &Value, stored: &Value) -> bool {
    match stored.as_object() {
        Some(fields) => fields.iter().all(|(key, value)| key == "version" || holds(&now[key], value)),
        None => now == stored,
    }
}

#[test]
fn release_2ce1888_gives_what_it_gave() {
    let (scratch, stored) = (Scratch::of("releases/2ce1888"), project().join("fixtures/releases/2ce1888"));
    let mut compared = 0;
    for command in scratch.read("commands.txt").lines() {
        let words = shlex::split(command).unwrap();
        let outputs = words.windows(2).filter(|pair| ["-o", "--budget", "--manifest"].contains(&pair[0].as_str()));
        outputs.clone().for_each(|pair| _ = scratch.remove(&pair[1]));
        scratch.ok(command);
        for pair in outputs {
            let [old, new] = [stored.join(&pair[1]), scratch.path(&pair[1])];
            if pair[0] == "--manifest" {
                let [old, new] = [old, new].map(|path| serde_json::from_slice(&std::fs::read(path).unwrap()).unwrap());
                assert!(holds(&new, &old), "{new:#}");
            } else {
                assert_kept(&columns(&old), &columns(&new), &pair[1]);
            }
            compared += 1;
        }
    }
    assert_eq!(compared, 17);
}
