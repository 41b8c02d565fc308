//! Tables as people save them give the result of the clean ones.

use crate::support::{Scratch, says};
use crate::workbooks::{sheet, xlsx};

const TABLES: [&str; 6] = ["plots", "trees", "deadwood", "areas", "live-factors", "deadwood-factors"];
const COMMAND: &str = "estimate . --period cycle";

/// The tiny inventory, with its region renamed and each table saved again by `save`.
fn saved(region: &str, save: impl Fn(String) -> Vec<u8>) -> Scratch {
    let scratch = Scratch::of("tiny");
    for file in TABLES.map(|table| format!("{table}.csv")) {
        scratch.write(&file, save(scratch.read(&file).replace("North", region)));
    }
    scratch
}

#[test]
fn encodings() {
    let utf16 = |text: String, order: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(order).collect();
    let korean = saved("강원도", String::into_bytes).csv(COMMAND);
    says(&korean, &["강원도,1,2020"]);
    assert_eq!(saved("강원도", |text| format!("\u{feff}{text}").into()).csv(COMMAND), korean);
    assert_eq!(
        saved("강원도", |text| utf16(format!("\u{feff}{}", text.replace(',', "\t")), u16::to_le_bytes)).csv(COMMAND),
        korean
    );
    assert_eq!(saved("강원도", |text| utf16(text, u16::to_be_bytes)).csv(COMMAND), korean);
    assert_eq!(saved("강원도", |text| encoding_rs::EUC_KR.encode(&text).0.into()).csv(COMMAND), korean);
    assert_eq!(
        saved("Graubünden", |text| encoding_rs::WINDOWS_1252.encode(&text).0.into()).csv(COMMAND),
        korean.replace("강원도", "Graubünden")
    );

    let cyrillic = saved("Карелия", |text| encoding_rs::WINDOWS_1251.encode(&text).0.into());
    cyrillic.fails(COMMAND, 1, &["plots.csv", "encoding = "]);
    cyrillic.append("inventory.toml", "[tables]\nplots.encoding = 'cp1251'\nareas.encoding = 'cp1251'\n");
    assert_eq!(cyrillic.csv(COMMAND), korean.replace("강원도", "Карелия"));
}

#[test]
fn dialects() {
    let clean = Scratch::of("tiny").csv(COMMAND);
    let dialects: [fn(String) -> String; 9] = [
        |text| text.replace(',', ";").replace("0.", "0,").replace("1.", "1,"),
        |text| text.replace('\n', "\r\n"),
        |text| text.replace('\n', "\r"),
        |text| text.replace(',', " , ").replace('\n', ",\n"),
        |text| format!("Forest inventory, north\nexported 2026\n\n{}", text.replace('\n', "\n,,\n")),
        |text| {
            text.split_once('\n')
                .map(|(header, rows)| format!("{}\n{rows}", header.to_uppercase().replace('_', " ")))
                .unwrap()
        },
        |text| text.replace(",\n", ",NA\n").replace("1000", "\"1,000\""),
        |text| {
            text.replace(",\n", ",-\n")
                .replace("A,1,", "A,1.0,")
                .replace("conifer,1,", "Conifer,I,")
                .replace("conifer,2,", "conifer,II,")
        },
        |text| text.replace(",\n", "\n"),
    ];
    for (number, dialect) in dialects.into_iter().enumerate() {
        assert_eq!(saved("North", |text| dialect(text).into()).csv(COMMAND), clean, "dialect {number}");
    }
}

#[test]
fn workbooks() {
    let scratch = Scratch::of("tiny");
    let clean = scratch.csv(COMMAND);
    for (number, table) in TABLES.iter().enumerate() {
        let sheets = vec![
            sheet("Notes", "Read me first"),
            sheet("Data", &format!("A title\n\n{}", scratch.read(&format!("{table}.csv")))),
        ];
        scratch.write(&format!("{table}.xlsx"), xlsx(&sheets, number % 2 == 0)).remove(&format!("{table}.csv"));
    }
    assert_eq!(
        scratch.write("inventory.toml", scratch.read("inventory.toml").replace(".csv", ".xlsx")).csv(COMMAND),
        clean
    );
    scratch.write(
        "areas.xlsx",
        xlsx(&vec![sheet("2020", "region,area_ha\nNorth,5"), sheet("2025", "region,area_ha\nNorth,1000")], false),
    );
    scratch.fails(COMMAND, 1, &["sheets `2020` and `2025`", "sheet = "]);
    assert_eq!(scratch.append("inventory.toml", "[tables.areas]\nsheet = '2025'").csv(COMMAND), clean);
}

#[test]
fn true_and_false() {
    let scratch =
        Scratch::of_plots("region,in_population", &["1,R,TRUE", "2,R,1", "3,R,Y", "9,R,False", "9,R,0", "9,R,n"]);
    scratch.rows("estimate .").has(&[("n_plots", 3.0), ("mean", 2.0)]);
    scratch.replace("plots.csv", ",Y,", ",maybe,").fails(
        "estimate .",
        1,
        &["row 4, column in_population", "neither true nor false"],
    );
}

#[test]
fn an_ambiguous_number_names_the_setting_that_settles_it() {
    let scratch = Scratch::of_plots("region", &["1,R", "2,R"]);
    scratch.write("areas.csv", "region;area_ha\nR;14,000\n").fails(
        "estimate .",
        1,
        &["areas.csv, row 2, column area_ha", "`14,000` is ambiguous", "decimal = "],
    );
    scratch.write("inventory.toml", "tables.areas.decimal = '.'").rows("estimate .").has(&[("area_ha", 14_000.0)]);
    scratch.write("inventory.toml", "tables.areas.decimal = ','").rows("estimate .").has(&[("area_ha", 14.0)]);
}

#[test]
fn a_total_row_is_no_region() {
    let scratch = Scratch::of_plots("region", &["1,R", "2,R", "1,S", "2,S"]);
    for name in ["Total", "합계", "ALL", ""] {
        let rows = scratch
            .write("areas.csv", format!("region,area_ha\nR,100\nS,300\n{name},400\n"))
            .rows("estimate .")
            .with("region=ALL");
        rows.has(&[("area_ha", 400.0)]);
        assert!(!rows.texts("flags")[0].contains("regions_missing"), "{name}");
        says(&scratch.ok("estimate .").err, &["1 row taken as a total"]);
    }
    // By its size alone, a row is a total only among many regions.
    says(
        &scratch.write("areas.csv", "region,area_ha\nR,100\nS,300\nT,400\n").ok("estimate .").err,
        &["`T` has no plots"],
    );
    says(&scratch.append("areas.csv", "U,1\nV,2\nKorea,803\n").ok("estimate .").err, &["1 row taken as a total"]);
}

#[test]
fn bytes_like_a_byte_order_mark_are_letters_anywhere_but_at_the_start() {
    let scratch = Scratch::of_plots("region", &["0,R"; 4]);
    // A line break in a cell sends each block to the plain reader, which then begins at such a row.
    let rows = b"\xef\xbb\xbf\xe9,0,1,\"a\nb\"\n".repeat(60_000);
    scratch
        .write("trees.csv", [&b"species,plot_id,volume_m3,remark\n"[..], &rows].concat())
        .write("inventory.toml", "tables.trees.encoding = 'windows-1252'");
    let rows = scratch.rows("estimate . --period cycle --variable volume --by species");
    assert_eq!(rows.texts("species"), ["ï»¿é"]);
}
