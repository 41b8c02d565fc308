//! A program written against release 4020f38, using every public item that it added. Never edit it to make it pass.

use std::fmt::Debug;
use std::fs::File;
use std::hash::Hash;
use std::path::{Path, PathBuf};
use std::str::FromStr;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use nfi_engine::arrow_array::{RecordBatch, RecordBatchReader};
use nfi_engine::arrow_schema::ArrowError;
use nfi_engine::{Change, Check, Error, FiaImport, Finding, Inventory, Job, Model, Request, Result, Sampling};
use nfi_engine::{Simulation, Tables};
use parquet::arrow::arrow_reader::{ParquetRecordBatchReader, ParquetRecordBatchReaderBuilder};

fn fixture(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../fixtures").join(name)
}

fn trees() -> std::result::Result<ParquetRecordBatchReader, ArrowError> {
    let file = File::open(fixture("releases/4020f38/us/trees.parquet"))?;
    Ok(ParquetRecordBatchReaderBuilder::try_new(file)?.build()?)
}

#[test]
fn types_keep_their_traits() {
    fn value<T: Debug + Clone + Send + Sync + Unpin + 'static>() {}
    fn choice<T: Copy + Ord + Hash + Debug + FromStr<Err = Error>>(one: T, name: &str) {
        assert_eq!(name.parse::<T>().unwrap(), one);
    }
    let _ = [value::<Tables>, value::<Job>, value::<FiaImport>];
    let _: Tables = Default::default();
    choice(Model::Regression, "regression");
    choice(Model::Eblup, Model::Eblup.name());
    choice(Sampling::PostStratified, "post-stratified");
    choice(Sampling::Stratified, Sampling::Stratified.name());
}

#[test]
fn the_new_questions_are_answered() -> Result<()> {
    let stands = Inventory::open(fixture("releases/4020f38/stands"))?;
    let soil = Request::new().pool_names(["soil"]).variables(["carbon"]).sampling(Sampling::Stratified);
    // Two cycles in two regions and their sum.
    assert_eq!(stands.estimate(&soil)?.table().num_rows(), 6);
    let split = stands.change(&Request::new().variables(["area"]), &Change::new().components(true))?;
    assert_eq!(split.table().num_rows(), 9);

    let assisted = Request::new().assist(["height"]).district("district").model(Model::Eblup);
    assert_eq!(Inventory::open(fixture("releases/4020f38/mapped"))?.estimate(&assisted)?.table().num_rows(), 13);
    Ok(())
}

#[test]
fn tables_come_from_arrow_and_from_other_machines() -> Result<()> {
    let folder = Tables::new().folder(fixture("releases/4020f38/us")).settings("design.multiplier = 3");
    let request = Request::new().pool_names(["live"]);
    let expected = folder.open()?.estimate(&request)?;

    let executor = folder.clone().table("trees", trees);
    let scattered = folder.clone().scattered("trees", trees().unwrap().schema(), move |job: &Job| {
        let Job { instructions, columns, together, .. } = job;
        let _: (&Vec<u8>, &Vec<usize>, &Vec<usize>) = (instructions, columns, together);
        let part: RecordBatch = executor.open().unwrap().scan_part(instructions).unwrap();
        assert!(part.column_by_name("sums").is_some() && part.column_by_name("findings").is_some());
        Ok(vec![part])
    });
    for tables in [folder.clone().table("trees", trees), folder.clone().stream("trees", trees().unwrap()), scattered] {
        assert_eq!(tables.open()?.estimate(&request)?.table(), expected.table());
    }
    assert!(!Check::of(folder.clone()).run().has_errors());
    let stopped = folder.stop_when(Arc::new(AtomicBool::new(true))).open()?.estimate(&request);
    assert_eq!(stopped.unwrap_err().code(), "stopped");
    Ok(())
}

#[test]
fn inventories_can_be_made() -> Result<()> {
    let scratch = tempfile::tempdir().unwrap();
    Simulation::new().plots(40).regions(1).components(true).write(scratch.path().join("simulated"))?;
    let import = FiaImport::new([fixture("fia")]).year(2020).for_change(true).overwrite(true).on_progress(|_, _| {});
    let findings: Vec<Finding> = import.write(scratch.path().join("us"))?;
    assert!(findings.iter().any(|finding| finding.code == "kept_fates"));
    Ok(())
}
