//! A program written against release 2ce1888, using every public item of it. Never edit it to make it pass.

use std::collections::HashSet;
use std::fmt::{Debug, Display};
use std::hash::Hash;
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::path::{Path, PathBuf};
use std::str::FromStr;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use nfi_engine::arrow_array::RecordBatch;
use nfi_engine::factors::{self, Allometry, Derivation, GrowingStock};
use nfi_engine::{
    Change, Check, Checkup, Error, ErrorKind, Example, Finding, Format, Inventory, KoreaImport, Language, Method,
    Multiplier, Period, Place, Pool, Report, Request, Result, Results, Severity, Simulation, Uncertainty, Variance,
};

fn stored(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../fixtures/releases/2ce1888").join(name)
}

fn rows(results: Result<Results>) -> usize {
    let results = results.unwrap();
    let table: &RecordBatch = results.table();
    table.num_rows()
}

/// A listener, and the last count that it heard.
fn listener() -> (impl Fn(u64, u64) + Send + Sync + 'static, Arc<AtomicU64>) {
    let heard = Arc::new(AtomicU64::new(0));
    let kept = heard.clone();
    (move |done, _| kept.store(done, Ordering::Relaxed), heard)
}

#[test]
fn types_keep_their_traits() {
    fn shared<T: Debug + Send + Sync + Unpin + 'static>() {}
    fn value<T: Debug + Clone + Send + Sync + Unpin + 'static>() {}
    fn builder<T: Debug + Clone + Default + Send + Sync + UnwindSafe + RefUnwindSafe>() {}
    fn word<T: Debug + Copy + Eq + Send + Sync>() {}
    fn ordered<T: Debug + Clone + Ord + Send + Sync>() {}
    fn error<T: std::error::Error + Clone + Send + Sync + 'static>() {}
    fn equal<T: Clone + PartialEq + Debug + Send + Sync>() {}
    fn shown<T: Display>() {}
    fn choices<T: Copy + Ord + Hash + Debug + FromStr<Err = Error>>(
        all: &[T],
        name: fn(T) -> &'static str,
        words: &str,
    ) {
        assert_eq!(all.iter().map(|one| name(*one)).collect::<Vec<_>>().join(" "), words);
        assert!(all.is_sorted() && all.iter().collect::<HashSet<_>>().len() == all.len());
        all.iter().for_each(|one| assert_eq!(name(*one).parse::<T>().unwrap(), *one));
    }
    let _ = [shared::<Inventory>, shared::<Report>, error::<Error>, equal::<Finding>, equal::<Multiplier>];
    let _ = [value::<Check>, value::<Checkup>, value::<Results>, value::<KoreaImport>, value::<Simulation>];
    let _ = [value::<Allometry>, value::<Derivation>, value::<GrowingStock>, builder::<Request>, builder::<Change>];
    let _ = [word::<ErrorKind>, word::<Format>, word::<Language>, word::<Severity>, shown::<Place>];
    let _ = [ordered::<Place>, ordered::<Example>, ordered::<Severity>];
    choices(&[Pool::Live, Pool::Deadwood, Pool::All], Pool::name, "live deadwood all");
    choices(&[Period::Year, Period::Cycle, Period::Panel], Period::name, "year cycle panel");
    choices(&[Variance::Plots, Variance::Clusters], Variance::name, "plots clusters");
    choices(&[Method::Paired, Method::Difference], Method::name, "paired difference");
    choices(&[Uncertainty::Propagation, Uncertainty::MonteCarlo], Uncertainty::name, "propagation monte-carlo");
    assert_eq!([Severity::Error, Severity::Warning, Severity::Note].map(Severity::name), ["error", "warning", "note"]);
    assert_eq!(
        ["2.5", "student"].map(|word| word.parse().ok()),
        [Multiplier::Fixed(2.5), Multiplier::Student].map(Some)
    );
    assert_eq!(Multiplier::Student.to_string(), "student");
    assert_eq!(["en", "ko"].map(|code| code.parse().ok()), [Language::English, Language::Korean].map(Some));
    assert_eq!(Pool::All as u8, 2);
}

#[test]
fn an_inventory_answers_every_question() -> Result<()> {
    let (listener, heard) = listener();
    let inventory = Inventory::open(stored("inventory"))?.on_progress(listener);
    let request = Request::new()
        .pools([Pool::Live])
        .variables(["carbon"])
        .period(Period::Cycle)
        .years([2015])
        .by("origin")
        .filter("dbh_cm >= 10")
        .matched(true)
        .panels([2006..=2015])
        .window(5)
        .variance(Variance::Clusters)
        .multiplier(Multiplier::Fixed(2.0))
        .factors(["korea"])
        .carbon_fraction(0.5)
        .seed(2)
        .strict(true);
    let change = Change::new().from(5).to("6").method(Method::Paired);
    // Two origins in two regions and their sum.
    assert_eq!(rows(inventory.estimate(&request)), 6);
    assert_eq!(rows(inventory.change(&request, &change)), 6);
    // The visits of one year, and the pairs of all five.
    assert_eq!([inventory.plots(&request), inventory.plot_changes(&request, &change)].map(rows), [30, 152]);
    assert_eq!(rows(inventory.factor_rules(&Request::default())), rows(factors::rules(["korea"])));
    assert!(heard.load(Ordering::Relaxed) > 0);

    let (results, scratch) =
        (inventory.estimate(&request.uncertainty(Uncertainty::Propagation))?, tempfile::tempdir().unwrap());
    let path = |name: &str| scratch.path().join(name);
    assert_eq!(results.error_budget().unwrap().table().num_rows(), 6);
    assert!(results.findings().iter().any(|finding| finding.code == "matched"));
    for (format, name) in
        [(Format::Csv, "a.csv"), (Format::Json, "a.json"), (Format::Parquet, "a.parquet"), (Format::Xlsx, "a.xlsx")]
    {
        assert_eq!(Format::of_path(name)?, format);
        let mut written = Vec::new();
        results.write(format, &mut written).unwrap();
        results.save(path(name))?;
        results.save_as(path("b"), format)?;
        assert_eq!([name, "b"].map(|name| std::fs::read(path(name)).unwrap()), [written.clone(), written]);
    }
    results.save_manifest(path("manifest"))?;
    assert_eq!(std::fs::read_to_string(path("manifest")).unwrap(), results.manifest()?);

    let report: Report = inventory.report(&Request::new())?;
    report.save(path("report.html"), Language::Korean)?;
    report.save_manifest(path("manifest"))?;
    assert_eq!(std::fs::read_to_string(path("report.html")).unwrap(), report.html(Language::Korean)?);
    assert_eq!(std::fs::read_to_string(path("manifest")).unwrap(), report.manifest()?);
    assert!(!report.findings().is_empty());
    Ok(())
}

#[test]
fn faults_can_be_read_by_a_program() {
    let error: Error = Inventory::open("no such folder").unwrap_err();
    assert_eq!((error.kind(), error.code()), (ErrorKind::Data, "missing_table"));
    assert!(error.help().is_some() && error.to_string().contains(error.message()));
    let Place { file, row, column, .. } = error.place().clone();
    assert_eq!((file, row, column), (Some("no such folder".to_owned()), None::<u64>, None::<String>));
    assert_ne!(*error.place(), Place::default());
    let Finding { severity, code, count, summary, examples, help, .. } = Finding::from(error);
    let Example { place, message, .. } = &examples[0];
    assert_eq!((severity, code, count, &summary), (Severity::Error, "missing_table", 1_u64, message));
    assert!(help.is_some() && place.file.is_some());
    assert_eq!(Format::of_path("a.txt").unwrap_err().kind(), ErrorKind::Usage);

    let checkup: Checkup =
        Check::new(stored("inventory")).factors(["korea"]).carbon_fraction(0.5).on_progress(listener().0).run();
    assert!(!checkup.has_errors());
    assert_eq!(checkup.results().table().num_rows(), checkup.findings().len());
}

#[test]
fn inventories_and_factors_can_be_made() -> Result<()> {
    let scratch = tempfile::tempdir().unwrap();
    let simulation = Simulation::default().plots(160).regions(2).cycles(2).seed(11);
    simulation.overwrite(true).on_progress(listener().0).write(scratch.path())?;
    let truth = |folder: &Path| std::fs::read_to_string(folder.join("truth.csv")).unwrap();
    assert_eq!(truth(scratch.path()).lines().count(), truth(&stored("inventory")).lines().count());
    assert_eq!(Simulation::new().plots(0).write(scratch.path()).unwrap_err().kind(), ErrorKind::Usage);

    let import = KoreaImport::new(["no such.xlsx"]).areas(stored("inventory/areas.csv")).fill_volumes(true);
    let imported: Result<Vec<Finding>> = import.overwrite(true).on_progress(listener().0).write(scratch.path());
    assert_eq!(imported.unwrap_err().kind(), ErrorKind::Io);

    let felled = stored("sample-trees.csv");
    assert_eq!(rows(Derivation::new(&felled).by("species").carbon_fraction(0.5).run()), 3);
    assert_eq!(rows(Allometry::new(&felled).responses(["stem_kg"]).by("species").with_height(true).run()), 4);
    let stock = GrowingStock::new(stored("growing-stock.csv")).factors(["korea"]).carbon_fraction(0.5);
    assert_eq!(rows(stock.by("species").uncertainty(Uncertainty::MonteCarlo).seed(3).run()), 8);
    Ok(())
}
