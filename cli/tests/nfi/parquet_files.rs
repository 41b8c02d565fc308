//! Parquet as other programs write it: partitions, mixed types, codecs and encodings.

use std::sync::Arc;

use arrow_schema::DataType::{self, Decimal128, Float32, Float64, Int32, Int64, Null, UInt64, Utf8};
use nfi_engine::arrow_array::{ArrayRef, NullArray, RecordBatch, StringArray};
use parquet::arrow::ArrowWriter;
use parquet::basic::Compression;
use parquet::file::properties::{WriterProperties, WriterPropertiesBuilder};

use crate::support::{Dice, Scratch};

/// A Parquet file of CSV text, with each column cast to its type.
pub fn parquet(csv: &str, types: &[DataType], properties: WriterPropertiesBuilder) -> Vec<u8> {
    let rows: Vec<Vec<&str>> = csv.lines().map(|line| line.split(',').collect()).collect();
    let column = |(at, kind): (usize, &DataType)| {
        let texts: StringArray =
            rows[1..].iter().map(|cells| Some(cells[at]).filter(|cell| !cell.is_empty())).collect();
        (
            rows[0][at],
            if *kind == Null {
                Arc::new(NullArray::new(rows.len() - 1)) as ArrayRef
            } else {
                arrow_cast::cast(&texts, kind).unwrap()
            },
            true,
        )
    };
    let batch = RecordBatch::try_from_iter_with_nullable(types.iter().enumerate().map(column)).unwrap();
    let mut writer = ArrowWriter::try_new(Vec::new(), batch.schema(), Some(properties.build())).unwrap();
    writer.write(&batch).unwrap();
    writer.into_inner().unwrap()
}

#[test]
fn parts_differ_in_type_and_codec_and_a_plot_spans_them() {
    let scratch = Scratch::of_plots("region", &["0,R", "0,R"]);
    scratch.remove("trees.csv").write("trees/_SUCCESS", "").write("trees/cycle=1/.part-0.crc", "x");
    let parts = [
        ([Int32, Int32, Float32], Compression::SNAPPY),
        ([Int64, Float64, Decimal128(9, 3)], Compression::GZIP(Default::default())),
        ([Utf8, Utf8, Utf8], Compression::LZ4_RAW),
        ([Float64, Decimal128(5, 2), Float64], Compression::ZSTD(Default::default())),
        ([Decimal128(10, 0), Null, Float64], Compression::BROTLI(Default::default())),
        ([UInt64, Int64, Null], Compression::UNCOMPRESSED),
    ];
    for (number, (types, codec)) in parts.into_iter().enumerate() {
        scratch.write(
            &format!("trees/cycle=1/{number:06}_0"),
            parquet(
                "plot_id,class,volume_m3\n0,7,0.1\n1,7,12.7",
                &types,
                WriterProperties::builder().set_compression(codec),
            ),
        );
    }
    let rows = scratch.rows("estimate . --by class");
    assert_eq!(rows.texts("class"), ["7", ""]);
    rows.with("class=7").has(&[("mean", 4.0 * 6.4)]);
    assert!(rows.texts("flags")[0].contains("blank_values"));
    scratch.rows("estimate . --where 'volume_m3 >= 12.7'").has(&[("mean", 5.0 * 6.35)]);
    scratch.write("trees/cycle=1/short.parquet", parquet("plot_id\n0", &[Int32], WriterProperties::builder())).fails(
        "estimate .",
        1,
        &["short.parquet", "no column `volume_m3`"],
    );
}

#[test]
fn ids_keep_every_digit_and_their_zeros() {
    let scratch = Scratch::new();
    scratch.write("plots.csv", "plot_id,cycle,year,region,area_ha\n9007199254740992,1,2020,R,1\n9007199254740993,1,2020,R,1\n007,1,2020,R,1\n7.0,1,2020,R,1\n");
    scratch.write(
        "trees.parquet",
        parquet(
            "plot_id,cycle,volume_m3\n9007199254740992,1,1\n9007199254740993,1,2\n7,1,3",
            &[Int64, Int32, Float64],
            WriterProperties::builder(),
        ),
    );
    let rows = scratch.rows("plots .");
    assert_eq!(rows.texts("plot_id"), ["7", "007", "9007199254740992", "9007199254740993"]);
    assert_eq!(rows.numbers("value"), [3.0, 0.0, 1.0, 2.0]);
}

/// Enough rows for several batches, so that dictionaries change and both ways of adding are used.
#[test]
fn order_encoding_and_row_groups_do_not_change_a_bit() {
    let scratch = Scratch::of_plots("region", &["0,R"; 500]);
    let mut dice = Dice(3);
    let mut rows: Vec<String> = (0..20_000)
        .map(|tree| format!("{},1,s{},0.{}", tree / 40, dice.below(1 + tree / 2000), dice.below(9999)))
        .collect();
    let csv = |rows: &[String]| format!("plot_id,cycle,species,volume_m3\n{}", rows.join("\n"));
    let results = |scratch: &Scratch| [scratch.csv("estimate ."), scratch.csv("estimate . --by species")];
    let expected = results(scratch.write("trees.csv", csv(&rows)));
    scratch.remove("trees.csv");
    for _ in 0..2 {
        let usual = WriterProperties::builder;
        for properties in [
            usual(),
            usual().set_max_row_group_row_count(Some(900)),
            usual().set_dictionary_enabled(false),
            usual().set_dictionary_page_size_limit(200),
        ] {
            assert_eq!(
                results(
                    scratch.write("trees.parquet", parquet(&csv(&rows), &[Utf8, Int32, Utf8, Float64], properties))
                ),
                expected
            );
        }
        dice.shuffle(&mut rows);
    }
}

/// Runs of every length up to a few hundred end at every place in a block, and some span batches.
#[test]
fn a_run_ends_where_the_plot_or_the_cycle_changes() {
    let visits: Vec<(usize, usize)> = (0..100).flat_map(|plot| [(plot, 1 + plot % 2), (plot, 2 - plot % 2)]).collect();
    let (mut plots, mut trees) = ("plot_id,cycle,year,region,area_ha\n".to_owned(), "plot_id,cycle\n".to_owned());
    let stems = |plot: usize, cycle: usize| 2 * plot + cycle;
    for &(plot, cycle) in &visits {
        plots += &format!("{plot},{cycle},202{cycle},R,1\n");
        trees += &format!("{plot},{cycle}\n").repeat(stems(plot, cycle));
    }
    let scratch = Scratch::new();
    scratch.write("plots.csv", plots);
    scratch.write("trees.parquet", parquet(&trees, &[Utf8, Int32], WriterProperties::builder()));
    let rows = scratch.rows("plots . --variable stems");
    let keys = rows.numbers("plot_id").into_iter().zip(rows.numbers("cycle"));
    let expected: Vec<f64> = keys.map(|(plot, cycle)| stems(plot as usize, cycle as usize) as f64).collect();
    assert_eq!((expected.len(), rows.numbers("value")), (visits.len(), expected));
}

#[test]
fn one_huge_row_group_is_cut_without_loss_and_keeps_its_row_numbers() {
    let scratch = Scratch::of_plots("region", &["0,R", "0,R"]);
    let file = |last: &str| {
        parquet(
            &format!("plot_id,cycle\n{}{last},1", "0,1\n".repeat(1_100_000)),
            &[Int32, Int32],
            WriterProperties::builder().set_max_row_group_row_count(None),
        )
    };
    assert_eq!(
        scratch.remove("trees.csv").write("trees.parquet", file("1")).rows("plots . --variable stems").numbers("value"),
        [1_100_000.0, 1.0]
    );
    scratch.write("trees.parquet", file("5")).fails("plots . --variable stems", 1, &["row 1100001,"]);
}
