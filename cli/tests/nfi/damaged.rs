//! Seeded damage to every kind of input: the answer is a result or a message, never a crash.

use arrow_schema::DataType::{Float64, Int32, Utf8};
use parquet::file::properties::WriterProperties;

use crate::parquet_files::parquet;
use crate::support::{Dice, Run, Scratch};
use crate::workbooks::{korean, pack, sheet, unpack, xlsx};

/// `NFI_DAMAGE_CASES` raises it for a longer search.
fn seeds() -> std::ops::Range<u64> {
    0..std::env::var("NFI_DAMAGE_CASES").map_or(120, |cases| cases.parse().unwrap())
}

fn damage(whole: &[u8], seed: u64) -> Vec<u8> {
    const SCRAPS: [&[u8]; 14] = [
        b"\"",
        b",",
        b";",
        b"\n",
        b"\0",
        b"-",
        b"1e308",
        b"99999999999",
        b"\xff\xfe",
        b"NaN",
        b"[",
        b"=",
        b"..",
        b"\xea\xb0",
    ];
    let (mut dice, mut bytes) = (Dice(seed), whole.to_vec());
    for _ in 0..=dice.below(3) {
        let at = dice.below(bytes.len().max(1)).min(bytes.len());
        match dice.below(8) {
            0 => bytes.truncate(at),
            1 => drop(bytes.drain(at..bytes.len().min(at + 1 + dice.below(12)))),
            2 | 3 => drop(bytes.splice(at..at, dice.pick(&SCRAPS).iter().copied())),
            _ => bytes.iter_mut().skip(at).take(1).for_each(|byte| *byte = dice.below(256) as u8),
        }
    }
    bytes
}

#[track_caller]
fn survives(run: &Run, seed: u64) {
    let is_sound = match run.code {
        0 => !run.out.contains("NaN,") && !run.out.contains("inf,"),
        1 | 2 => run.err.starts_with("error") || run.out.contains("error"),
        _ => false,
    };
    assert!(is_sound && !run.err.contains("panicked"), "seed {seed}, exit {}\n{}{}", run.code, run.err, run.out);
}

fn each_damage(scratch: &Scratch, file: &str, damaged: impl Fn(&[u8], u64) -> Vec<u8>) {
    let whole = scratch.bytes(file);
    let commands = [
        "estimate . --pool all",
        "change . --by species --uncertainty propagation",
        "check .",
        "report . -o report.html",
    ];
    let mut refusals = 0;
    for seed in seeds() {
        let run = scratch.write(file, damaged(&whole, seed)).run(commands[seed as usize % commands.len()]);
        survives(&run, seed);
        refusals += usize::from(run.code != 0);
    }
    assert!(refusals > 0, "no damage to {file} was noticed");
    scratch.write(file, whole);
}

#[test]
fn csv() {
    let scratch = Scratch::of("tiny");
    ["plots.csv", "trees.csv", "areas.csv", "live-factors.csv"]
        .iter()
        .for_each(|file| each_damage(&scratch, file, damage));
}

#[test]
fn toml() {
    let scratch = Scratch::of("tiny");
    scratch.append("inventory.toml", "window = 5\n[[design.merge_strata]]\nstrata = ['a', 'b']\n[tables.trees]\npath = 'tr*.csv'\ncolumns = { dbh_cm = { from = 'dbh_cm', times = 1 } }\n");
    each_damage(&scratch, "inventory.toml", damage);
}

#[test]
fn parquet_bytes() {
    let scratch = Scratch::of("tiny");
    scratch
        .write(
            "trees.parquet",
            parquet(
                &scratch.read("trees.csv"),
                &[Utf8, Int32, Utf8, Utf8, Float64, Float64],
                WriterProperties::builder(),
            ),
        )
        .remove("trees.csv");
    each_damage(&scratch, "trees.parquet", damage);
}

/// Mostly inside the archive, where no checksum gives it away.
fn damage_workbook(book: &[u8], seed: u64) -> Vec<u8> {
    if seed.is_multiple_of(5) {
        return damage(book, seed);
    }
    let mut parts = unpack(book);
    parts.retain(|(name, _)| !name.contains("theme"));
    let at = Dice(!seed).below(parts.len());
    parts[at].1 = damage(&parts[at].1, seed);
    pack(&parts)
}

#[test]
fn xlsx_tables_and_korean_workbooks() {
    let scratch = Scratch::of("tiny");
    scratch.write("trees.xlsx", xlsx(&vec![sheet("trees", &scratch.read("trees.csv"))], false)).remove("trees.csv");
    each_damage(&scratch, "trees.xlsx", damage_workbook);
    let book = xlsx(&korean(6, "강원도"), false);
    seeds().for_each(|seed| {
        survives(
            &scratch
                .write("book.xlsx", damage_workbook(&book, seed))
                .run("import korea book.xlsx --fill-volumes --force -o out"),
            seed,
        )
    });
}

#[test]
fn filters() {
    let scratch = Scratch::of("tiny");
    let words: Vec<&str> =
        "dbh_cm species stratum and or not in between is null ( ) ( ) , = < >= != - 1 2.5 'pine' '' \" true"
            .split(' ')
            .collect();
    for seed in seeds() {
        let mut dice = Dice(seed);
        let random: Vec<&str> = (0..dice.below(9)).map(|_| *dice.pick(&words)).collect();
        let damaged = String::from_utf8_lossy(&damage(
            b"not (species in ('pine', 'oak') and dbh_cm between 1 and 30) or stratum is null",
            seed,
        ))
        .replace('\0', "");
        for filter in [random.join(" "), damaged] {
            survives(&scratch.run_with(&["estimate".into(), ".".into(), format!("--where={filter}")]), seed);
        }
    }
}
