//! Result files, the terminal table and provenance.

use std::fs::File;
use std::process::{Command, Stdio};

use calamine::{Data, Reader, Xlsx};
use nfi_engine::arrow_array::cast::AsArray;
use nfi_engine::arrow_array::types::Float64Type;
use parquet::arrow::arrow_reader::ParquetRecordBatchReaderBuilder;
use serde_json::Value;
use unicode_width::UnicodeWidthStr;

use crate::support::{Rows, Scratch, says};
use crate::workbooks::unpack;

#[test]
fn the_columns_are_those_promised() {
    let scratch = Scratch::of("tiny");
    let header = |command: &str| scratch.csv(command).lines().next().unwrap().to_owned();
    let figures = "pool,variable,unit,n_plots,n_nonzero,area_ha,area_se,mean,mean_se,mean_low,mean_high,total,total_se,total_low,total_high,rse_pct,flags";
    assert_eq!(header("estimate . --by species"), format!("region,year,species,{figures}"));
    assert_eq!(
        header("estimate . --period cycle --uncertainty propagation"),
        format!("region,cycle,year,{figures},factor_se,combined_se,combined_low,combined_high")
    );
    assert_eq!(header("change ."), format!("region,cycle,year,{figures},from_year,method,significant,n_up,n_down"));
    assert_eq!(
        header("change . --method difference"),
        format!("region,cycle,year,{figures},from_year,method,significant")
    );
    assert_eq!(header("plots ."), "region,plot_id,cycle,year,stratum,pool,variable,unit,value,flags");
}

#[test]
fn every_format_holds_the_same_numbers_and_the_same_bytes_each_time() {
    let (scratch, elsewhere) = (Scratch::of("tiny"), Scratch::of("tiny"));
    for format in ["csv", "json", "parquet", "xlsx"] {
        assert_eq!(scratch.ok(&format!("estimate . -o out.{format}")).out, "");
        scratch.ok(&format!("estimate {} --threads 3 -o again.{format}", elsewhere.path("").display()));
        assert_eq!(scratch.bytes(&format!("out.{format}")), scratch.bytes(&format!("again.{format}")), "{format}");
    }
    let errors: Vec<f64> =
        scratch.read("out.csv").lines().skip(1).map(|line| line.split(',').nth(10).unwrap().parse().unwrap()).collect();
    assert_eq!(errors[0], 75_f64.sqrt());
    Rows::parse(&scratch.read("out.json"))
        .numbers("mean_se")
        .iter()
        .zip(&errors)
        .for_each(|(json, csv)| crate::support::close(*json, *csv, 1e-15));
    let mut reader = ParquetRecordBatchReaderBuilder::try_new(File::open(scratch.path("out.parquet")).unwrap())
        .unwrap()
        .build()
        .unwrap();
    assert_eq!(reader.next().unwrap().unwrap()["mean_se"].as_primitive::<Float64Type>().values().to_vec(), errors);
    let mut book: Xlsx<_> = calamine::open_workbook(scratch.path("out.xlsx")).unwrap();
    assert_eq!(book.worksheet_range("result").unwrap()[(1, 10)], Data::Float(errors[0]));
}

#[test]
fn provenance_names_the_settings_and_hashes_each_input() {
    let scratch = Scratch::of("tiny");
    scratch.ok("estimate . --window 3 -o out.parquet --manifest manifest.json");
    let manifest: Value = serde_json::from_str(&scratch.read("manifest.json")).unwrap();
    assert_eq!(
        (&manifest["version"], &manifest["settings"]["window"], &manifest["settings"]["variance"]),
        (&env!("CARGO_PKG_VERSION").into(), &3.into(), &"plots".into())
    );
    let inputs = manifest["inputs"].as_array().unwrap();
    assert_eq!(inputs.len(), 7);
    inputs.iter().for_each(|input| {
        assert_eq!(input["blake3"], blake3::hash(&scratch.bytes(input["file"].as_str().unwrap())).to_hex().as_str())
    });
    let file = ParquetRecordBatchReaderBuilder::try_new(File::open(scratch.path("out.parquet")).unwrap()).unwrap();
    assert_eq!(serde_json::from_str::<Value>(&file.schema().metadata()["nfi"]).unwrap(), manifest);
}

#[test]
fn names_stay_text_in_spreadsheets() {
    let scratch = Scratch::of_plots("region,owner", &["1,=1+1,-5", "2,강원도,@x"]);
    scratch.ok("estimate . --by owner -o out.csv");
    assert!(scratch.read("out.csv").starts_with("\u{feff}region,"));
    says(&scratch.read("out.csv"), &["\n'=1+1,2020,-5,", "\n강원도,2020,'@x,"]);
    scratch.ok("estimate . -o out.xlsx");
    let parts: String =
        unpack(&scratch.bytes("out.xlsx")).into_iter().map(|(_, part)| String::from_utf8(part).unwrap()).collect();
    says(&parts, &["<t>=1+1</t>", "state=\"frozen\"", "customWidth"]);
    assert!(!parts.contains("<f>"));
}

#[test]
fn tables_for_people_fit_100_columns() {
    let scratch = Scratch::of("demo");
    scratch
        .write("felled.csv", Scratch::of("samples").read("trees.csv"))
        .write("stock.csv", Scratch::of("samples").read("growing-stock.csv"));
    for command in [
        "estimate . --year 2020 --by species_name,origin,district --variable co2 --uncertainty propagation",
        "change . --pool all --by treated,age_class --uncertainty propagation",
        "change . --per-plot --pool deadwood",
        "factors show",
        "factors show .",
        "factors derive felled.csv --by species",
        "factors fit felled.csv --by species --height",
        "carbon stock.csv --factors korea",
    ] {
        let table = scratch.ok(command).out;
        assert!(table.lines().count() > 5 && table.lines().all(|line| line.width() <= 100), "{command}\n{table}");
    }
}

#[test]
fn a_closed_pipe_is_no_error() {
    let scratch = Scratch::of("demo");
    let mut child = Command::new(env!("CARGO_BIN_EXE_nfi"))
        .arg("plots")
        .arg(scratch.path(""))
        .stdout(Stdio::piped())
        .stderr(Stdio::null())
        .spawn()
        .unwrap();
    drop(child.stdout.take());
    assert!(child.wait().unwrap().success());
}
