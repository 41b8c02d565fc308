//! Small packed files that unpack to more than the memory that a process is allowed.
#![cfg(target_os = "linux")]

use std::io::{Cursor, Write};
use std::process::Command;

use crate::support::{Scratch, says};
use crate::workbooks::{sheet, unpack, xlsx};

/// `start`, and then `repeated` until there are `mib` MiB, as frames of zstd.
fn packed(start: &str, repeated: &str, mib: usize) -> Vec<u8> {
    let frame = |text: &str| zstd::encode_all(text.as_bytes(), 1).unwrap();
    [frame(start), frame(&repeated.repeat(((1 << 20) / repeated.len()).max(1))).repeat(mib)].concat()
}

/// Must be refused, with about a gigabyte.
#[track_caller]
fn refused(file: &str, contents: Vec<u8>, parts: &[&str]) {
    let scratch = Scratch::of_plots("region", &["1,R"; 4]);
    scratch.remove(&format!("{}.csv", file.split_once('.').unwrap().0)).write(file, contents);
    // Finding the encoding would read the whole file once more.
    scratch.write("inventory.toml", "tables.trees.encoding = 'utf-8'\ntables.plots.encoding = 'utf-8'");
    let script = "ulimit -v 1000000; exec \"$0\" estimate . --variable volume --by species --threads 2";
    let output = Command::new("sh")
        .args(["-c", script, env!("CARGO_BIN_EXE_nfi")])
        .current_dir(scratch.path(""))
        .output()
        .unwrap();
    let said = String::from_utf8_lossy(&output.stderr);
    assert_eq!(output.status.code(), Some(1), "{said}");
    says(&said, &[&[file], parts].concat());
}

const TREES: &str = "plot_id,cycle,volume_m3,species\n0,1,1,oak\n";

#[test]
fn an_open_quote_is_refused_before_it_swallows_the_file() {
    refused("trees.csv.zst", packed(&format!("{TREES}1,1,1,\"oak\n"), "2,1,1,oak\n", 1200), &["row 3", "quote"]);
}

#[test]
fn a_thousand_long_lines_are_never_held_together() {
    refused(
        "trees.csv.zst",
        packed(TREES, &format!("1,1,1,{}\n", "x".repeat(1_000_000)), 1000),
        &["row 3, column species", "limit"],
    );
}

#[test]
fn endless_empty_lines_are_refused() {
    refused("trees.csv.zst", packed(TREES, "\n", 500), &["empty lines"]);
}

#[test]
fn a_plot_table_is_refused_before_it_outgrows_the_memory() {
    let start = "plot_id,cycle,year,region,area_ha,species\n";
    refused("plots.csv.zst", packed(start, "1,1,2020,R,1,oak\n", 1000), &["memory", "repeated"]);
}

#[test]
fn a_huge_cell_of_a_workbook_is_refused_unread() {
    let mut archive = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for (name, contents) in unpack(&xlsx(&vec![sheet("trees", TREES)], false)) {
        archive.start_file(&name, zip::write::SimpleFileOptions::default().compression_level(Some(1))).unwrap();
        let text = String::from_utf8(contents).unwrap();
        let Some((before, after)) = text.split_once("</sheetData>") else {
            archive.write_all(text.as_bytes()).unwrap();
            continue;
        };
        let long = "x".repeat(40 << 20);
        write!(
            archive,
            "{before}<row r=\"3\"><c r=\"D3\" t=\"inlineStr\"><is><t>{long}</t></is></c></row></sheetData>{after}"
        )
        .unwrap();
    }
    refused("trees.xlsx", archive.finish().unwrap().into_inner(), &["limit of 16 MiB"]);
}
