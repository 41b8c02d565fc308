//! What the targets in `engine/fuzz` do with their bytes. Each panics where it finds a fault.

use std::fs::File;
use std::io::{Cursor, Write};
use std::path::Path;
use std::sync::Arc;

use arrow_array::cast::AsArray;
use arrow_array::types::Float64Type;
use arrow_array::{Array, ArrayRef, Float64Array, RecordBatch, StringArray};
use parquet::arrow::ArrowWriter;
use parquet::arrow::arrow_reader::{ArrowReaderOptions, ParquetRecordBatchReaderBuilder};
use parquet::file::properties::{WriterProperties, WriterVersion};
use zip::write::SimpleFileOptions;

use super::number::{self, Decimal, Style};
use super::parquet::ParquetFile;
use super::source::{Asked, Source, guarded};
use super::{Expression, Frame, Need, Reading, Table, Texts, Values, WantedColumn, cell, date};
use crate::diagnose::Journal;

const COLUMNS: &[&str] = &["a", "b", "c"];

fn with_file<T>(ending: &str, bytes: &[u8], read: impl FnOnce(&Path) -> T) -> T {
    let mut file = tempfile::Builder::new().prefix("fuzz").suffix(ending).tempfile().expect("a temporary file");
    file.write_all(bytes).expect("room for it");
    read(file.path())
}

fn shown(array: &dyn Array, at: usize) -> String {
    if at >= array.len() || array.is_null(at) {
        "blank".to_owned()
    } else if let Some(texts) = array.as_string_opt::<i32>() {
        texts.value(at).to_owned()
    } else if let Some(texts) = array.as_string_view_opt() {
        texts.value(at).to_owned()
    } else if let Some(numbers) = array.as_primitive_opt::<Float64Type>() {
        format!("{:?}", numbers.value(at))
    } else {
        // Damage can give a column any type.
        format!("{:?}", array.slice(at, 1))
    }
}

/// Each row's number and cells. `None` if the source is refused.
fn rows(source: &dyn Source, reads_numbers: bool) -> Option<Vec<(u64, Vec<String>)>> {
    let asked = Vec::from_iter(
        (0..source.headers().len()).map(|column| Asked { column, as_number: reads_numbers && column == 1 }),
    );
    let mut found = Vec::new();
    for slice in source.slices() {
        let read = source.read(&slice, &asked, &mut |columns, rows| {
            for row in 0..rows.len() {
                let mut cells = Vec::new();
                for (column, asked) in columns.iter().zip(&asked) {
                    let text = shown(&column.values, column.keys.as_ref().map_or(row, |keys| keys[row] as usize));
                    let is_typed = asked.as_number && column.values.as_primitive_opt::<Float64Type>().is_none();
                    let number = number::parse(&text, source.style(asked.column)).ok().filter(|_| is_typed);
                    cells.push(number.map_or(text, |number| format!("{number:?}")));
                }
                found.push((rows.get(row), cells));
            }
            Ok(())
        });
        read.ok()?;
    }
    Some(found)
}

/// The fast path gives what the plain reader does.
pub fn text(bytes: &[u8]) {
    let [piece, block, body @ ..] = bytes else { return };
    let header: &[u8] = if piece % 2 == 0 { b"a,b,c\n" } else { b"a;b;c\r\n" };
    with_file(".csv", &[header, body].concat(), |path| {
        let readers = super::text::both_readers(
            path,
            &Reading::of("trees", COLUMNS),
            20 + u64::from(*piece),
            8 + usize::from(*block),
        );
        if let Ok([fast, plain]) = readers {
            assert_eq!(rows(&*fast, true), rows(&*plain, true));
        }
    });
}

/// Overwrites a byte for each three of `patches`.
fn patch(file: &mut [u8], patches: &[u8]) {
    for [high, low, byte] in patches.as_chunks().0 {
        file[usize::from(u16::from_be_bytes([*high, *low])) % file.len()] = *byte;
    }
}

/// The key decoder gives what Arrow's reader does, of a file that is made from the bytes and then perhaps damaged.
pub fn parquet(bytes: &[u8]) {
    let [options, page_rows, rest @ ..] = bytes else { return };
    let Some((patches, values)) = rest.split_at_checked(3 * usize::from(options % 3)) else { return };
    let values = || {
        values
            .iter()
            .flat_map(|&value| std::iter::repeat_n((value % 5 > 0).then_some(value), 1 + usize::from(value / 240) * 20))
    };
    let texts: ArrayRef = Arc::new(StringArray::from_iter(values().map(|value| Some(value?.to_string()))));
    let numbers: ArrayRef = Arc::new(Float64Array::from_iter(values().map(|value| f64::from(value.unwrap_or(0) % 7))));
    let table = RecordBatch::try_from_iter([("a", texts), ("b", numbers)]).expect("the columns are alike");
    let properties = WriterProperties::builder()
        .set_writer_version(if options & 8 == 0 { WriterVersion::PARQUET_1_0 } else { WriterVersion::PARQUET_2_0 })
        .set_dictionary_page_size_limit(if options & 16 == 0 { 1 << 20 } else { 64 })
        .set_write_batch_size(1 + usize::from(*page_rows))
        .set_data_page_row_count_limit(1 + usize::from(*page_rows));
    let mut writer = ArrowWriter::try_new(Vec::new(), table.schema(), Some(properties.build())).expect("a writer");
    writer.write(&table).expect("a plain table");
    let mut file = writer.into_inner().expect("a whole file");
    patch(&mut file, patches);
    with_file(".parquet", &file, |path| {
        let own = ParquetFile::open(path).ok().and_then(|file| rows(&file, false));
        assert!(own.is_some() || !patches.is_empty(), "a sound file is refused");
        let Some(own) = own else { return };
        let of_arrow = guarded(|| -> Result<Vec<RecordBatch>, Box<dyn std::error::Error>> {
            let options = ArrowReaderOptions::new().with_skip_arrow_metadata(true);
            Ok(ParquetRecordBatchReaderBuilder::try_new_with_options(File::open(path)?, options)?
                .build()?
                .collect::<Result<_, _>>()?)
        });
        let Ok(batches) = of_arrow else { return };
        let row = |batch: &RecordBatch, at| Vec::from_iter(batch.columns().iter().map(|column| shown(column, at)));
        let theirs =
            Vec::from_iter(batches.iter().flat_map(|batch| (0..batch.num_rows()).map(move |at| row(batch, at))));
        assert_eq!(Vec::from_iter(own.into_iter().map(|(_, cells)| cells)), theirs);
    });
}

/// Any expression is refused, or has a value for every row.
pub fn sql(bytes: &[u8]) {
    let Some(expression) = str::from_utf8(bytes).ok().and_then(|text| Expression::parse(text, None).ok()) else {
        return;
    };
    let mut texts = Texts::default();
    let keys = ["", "oak", "2020-05-14"].map(|text| texts.push(text));
    let operand = |slot: usize| match slot {
        0 => Values::Numbers(vec![f64::NAN, 0.0, -12.5].into()),
        _ => Values::Texts(std::borrow::Cow::Borrowed(&texts), keys.to_vec().into()),
    };
    let bound = expression.bind(Need::Either, &mut |name, _| Ok(name.len() % 2)).expect("every column is there");
    assert_eq!(bound.evaluate(3, &operand).numbers().0.len(), 3);
    let truths = bound.evaluate(3, &operand).truths().0;
    assert!(truths.len() == 3 && truths.iter().all(|truth| truth.is_nan() || [0.0, 1.0].contains(truth)), "{truths:?}");
}

/// A number or a date that is read comes back the same from its own spelling.
pub fn cells(bytes: &[u8]) {
    let Ok(text) = str::from_utf8(bytes) else { return };
    for style in [Style::STORED, Style::UNKNOWN, Style::of(Decimal::Point), Style::of(Decimal::Comma)] {
        if let Some(number) = number::parse(text, style).ok().filter(|number| number.is_finite()) {
            assert_eq!(number::parse(&format!("{number:e}"), Style::STORED), Ok(number));
        }
    }
    for moment in [date::parse(text, None), date::parse(text, Some(true)), date::with_short_year(text, None)]
        .into_iter()
        .flatten()
    {
        assert_eq!(date::parse(&date::spelled(moment), None), Some(moment));
    }
    _ = (date::year(text), date::evidence(text), cell::code(text), cell::flag(text), cell::column_name(text));
}

fn archive<'a>(parts: impl IntoIterator<Item = (&'a str, &'a [u8])>) -> Option<Vec<u8>> {
    let mut archive = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for (name, contents) in parts {
        archive
            .start_file(name, SimpleFileOptions::default().compression_method(zip::CompressionMethod::Stored))
            .ok()?;
        archive.write_all(contents).ok()?;
    }
    Some(archive.finish().ok()?.into_inner())
}

fn read_whole(path: &Path) {
    if let Ok(table) = Table::at_path(path, &Reading::of("trees", COLUMNS)) {
        _ = Frame::load(&table, [WantedColumn::text("a"), WantedColumn::number("b")], &mut Journal::default());
    }
}

/// A workbook is read or refused, whatever XML its sheet has.
pub fn workbook(sheet: &[u8]) {
    let link = |kind: &str, target: &str| {
        let kind = format!("http://schemas.openxmlformats.org/officeDocument/2006/relationships/{kind}");
        format!(r#"<Relationships><Relationship Id="r" Type="{kind}" Target="{target}"/></Relationships>"#)
    };
    let (root, sheets) = (link("officeDocument", "xl/workbook.xml"), link("worksheet", "worksheets/s.xml"));
    let parts: [(&str, &[u8]); 5] = [
        ("_rels/.rels", root.as_bytes()),
        ("xl/_rels/workbook.xml.rels", sheets.as_bytes()),
        ("xl/workbook.xml", br#"<workbook><sheets><sheet name="trees" r:id="r"/></sheets></workbook>"#),
        ("xl/sharedStrings.xml", b"<sst><si><t>a</t></si><si><t>b</t></si></sst>"),
        ("xl/worksheets/s.xml", sheet),
    ];
    with_file(".xlsx", &archive(parts).expect("the names are plain"), read_whole);
}

/// An archive is read or refused, whatever the names of its members, and however it is damaged.
pub fn zip(bytes: &[u8]) {
    let [count, rest @ ..] = bytes else { return };
    let Some((patches, names)) = rest.split_at_checked(3 * usize::from(count % 4)) else { return };
    let names = String::from_utf8_lossy(names);
    let Some(mut file) = archive(names.lines().take(8).map(|name| (name, &b"a,b\nx,1\n"[..]))) else { return };
    patch(&mut file, patches);
    with_file(".zip", &file, read_whole);
}
