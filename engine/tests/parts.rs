//! Records that are scanned in parts give the same bits as one scan.

use std::fs::File;
use std::path::Path;

use arrow_array::{RecordBatch, RecordBatchIterator};
use nfi_engine::{Inventory, Job, Request, Tables, Uncertainty};
use parquet::arrow::arrow_reader::ParquetRecordBatchReaderBuilder;
use rand::seq::SliceRandom;
use rand::{RngExt, SeedableRng};

#[test]
fn any_split_of_the_records_merges_to_the_same_bits() {
    let demo = Path::new(env!("CARGO_MANIFEST_DIR")).join("../fixtures/demo");
    let reader = ParquetRecordBatchReaderBuilder::try_new(File::open(demo.join("trees.parquet")).unwrap()).unwrap();
    let mut batches: Vec<RecordBatch> = reader.with_batch_size(97).build().unwrap().map(Result::unwrap).collect();
    let (schema, mut random) = (batches[0].schema(), rand_pcg::Pcg64::seed_from_u64(1));
    let grouped =
        Request::new().years([2020]).by("species").filter("dbh_cm > 12").uncertainty(Uncertainty::Propagation);
    for request in [Request::new(), grouped] {
        batches.shuffle(&mut random);
        // The last part stays empty.
        let mut parts = vec![Vec::new(); 4];
        batches.iter().for_each(|batch| parts[random.random_range(0..3)].push(batch.clone()));
        let (tables, own_schema) = (Tables::new().folder(&demo), schema.clone());
        let scattered = tables.clone().scattered("trees", schema.clone(), move |job: &Job| {
            let scan = |part: &Vec<RecordBatch>| {
                let records = RecordBatchIterator::new(part.clone().into_iter().map(Ok), own_schema.clone());
                tables.clone().stream("trees", records).open().unwrap().scan_part(&job.instructions).unwrap()
            };
            Ok(parts.iter().map(scan).collect())
        });
        let [merged, whole] =
            [scattered.open(), Inventory::open(&demo)].map(|forest| forest.unwrap().estimate(&request).unwrap());
        assert_eq!(merged.table(), whole.table());
    }
}
