//! What reading alone costs: decodes the tree columns of the benchmark's job to Arrow, and drops them.

use std::error::Error;
use std::fs::File;
use std::path::PathBuf;
use std::sync::Arc;

use arrow_schema::{DataType, Field, Schema};
use parquet::arrow::ProjectionMask;
use parquet::arrow::arrow_reader::{ArrowReaderMetadata, ArrowReaderOptions, ParquetRecordBatchReaderBuilder};
use rayon::prelude::*;

type Outcome<T> = Result<T, Box<dyn Error + Send + Sync>>;

const COLUMNS: [&str; 6] = ["plot_id", "cycle", "species", "leaf_type", "dbh_cm", "volume_m3"];

fn with_dictionaries(path: &PathBuf) -> Outcome<ArrowReaderMetadata> {
    let plain =
        ArrowReaderMetadata::load(&File::open(path)?, ArrowReaderOptions::new().with_skip_arrow_metadata(true))?;
    let first = plain.metadata().row_group(0);
    let coded = |(at, field): (usize, &Arc<Field>)| match (field.data_type(), first.column(at).dictionary_page_offset())
    {
        (DataType::Utf8, Some(_)) => {
            Field::new_dictionary(field.name(), DataType::Int32, DataType::Utf8, field.is_nullable())
        }
        (DataType::Utf8, None) => (**field).clone().with_data_type(DataType::Utf8View),
        _ => (**field).clone(),
    };
    let schema = Schema::new(plain.schema().fields().iter().enumerate().map(coded).collect::<Vec<_>>());
    Ok(ArrowReaderMetadata::try_new(plain.metadata().clone(), ArrowReaderOptions::new().with_schema(Arc::new(schema)))?)
}

fn main() -> Outcome<()> {
    let folder = std::env::args().nth(1).ok_or("usage: floor FOLDER_OF_PARQUET_FILES")?;
    let mut groups = Vec::new();
    for entry in std::fs::read_dir(folder)? {
        let path = entry?.path();
        let footer = with_dictionaries(&path)?;
        groups.extend((0..footer.metadata().num_row_groups()).map(|group| (path.clone(), footer.clone(), group)));
    }
    let decode = |(path, footer, group): (PathBuf, ArrowReaderMetadata, usize)| -> Outcome<usize> {
        let columns = ProjectionMask::columns(footer.parquet_schema(), COLUMNS);
        let reader = ParquetRecordBatchReaderBuilder::new_with_metadata(File::open(path)?, footer);
        reader
            .with_projection(columns)
            .with_row_groups(vec![group])
            .with_batch_size(8192)
            .build()?
            .map(|batch| Ok(batch?.num_rows()))
            .sum()
    };
    println!("{}", groups.into_par_iter().with_max_len(1).map(decode).sum::<Outcome<usize>>()?);
    Ok(())
}
