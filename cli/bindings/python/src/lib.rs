//! The native half of the Python package: arguments and Arrow streams in, the command's answers out.

mod capsule;
mod interrupt;

use std::ffi::OsString;
use std::path::PathBuf;

use nfi_cli::Failure;
use nfi_engine::arrow_array::{RecordBatch, RecordBatchIterator, RecordBatchReader};
use nfi_engine::arrow_schema::ArrowError;
use pyo3::exceptions::{PyException, PyValueError};
use pyo3::prelude::*;
use pyo3::types::{PyBytes, PyCapsule};

pyo3::create_exception!(_native, Refusal, PyException, "A failure, as JSON.");

fn refusal(failure: impl Into<Failure>) -> PyErr {
    Refusal::new_err(failure.into().as_json())
}

fn external(error: PyErr) -> ArrowError {
    ArrowError::ExternalError(Box::new(error))
}

#[pyclass]
struct Tables(nfi_engine::Tables);

#[pymethods]
impl Tables {
    #[new]
    fn new(folder: Option<PathBuf>, settings: Option<String>) -> Self {
        let tables = folder.into_iter().fold(nfi_engine::Tables::new(), nfi_engine::Tables::folder);
        Self(settings.into_iter().fold(tables, nfi_engine::Tables::settings))
    }

    /// `open` gives a fresh stream each time.
    fn table(&mut self, name: &str, open: Py<PyAny>) {
        self.0 = self
            .0
            .clone()
            .table(name, move || Python::attach(|py| capsule::import(&open.bind(py).call0()?)).map_err(external));
    }

    /// A stream that was read before looks like an empty one, so that is refused unless it `may_be_empty`.
    #[pyo3(signature = (name, stream, may_be_empty = false))]
    fn stream(&mut self, name: &str, stream: &Bound<PyAny>, may_be_empty: bool) -> PyResult<()> {
        let (mut batches, mut is_excused) = (capsule::import(stream)?, may_be_empty);
        let schema = batches.schema();
        let spent =
            || ArrowError::InvalidArgumentError("the stream is empty, or was read already; give a fresh one".into());
        let checked = std::iter::from_fn(move || {
            let is_first = !std::mem::replace(&mut is_excused, true);
            batches.next().or_else(|| is_first.then(|| Err(spent())))
        });
        self.0 = self.0.clone().stream(name, RecordBatchIterator::new(checked, schema));
        Ok(())
    }

    /// `empty` has the table's columns. `run` takes a job's three fields, and gives the parts' answers as a stream.
    fn scattered(&mut self, name: &str, empty: &Bound<PyAny>, run: Py<PyAny>) -> PyResult<()> {
        self.0 = self.0.clone().scattered(name, capsule::import(empty)?.schema(), move |job| {
            let parts = Python::attach(|py| {
                capsule::import(&run.bind(py).call1((
                    PyBytes::new(py, &job.instructions),
                    &job.columns,
                    &job.together,
                ))?)
            });
            parts.map_err(external)?.collect()
        });
        Ok(())
    }

    fn files(&mut self, name: &str, paths: Vec<String>) {
        self.0 = self.0.clone().files(name, paths);
    }

    /// `run` takes a job's instructions and its number of slices, and gives the shares' answers as a stream.
    fn shared(&mut self, name: &str, run: Py<PyAny>) {
        self.0 = self.0.clone().shared(name, move |job| {
            Python::attach(|py| {
                capsule::import(&run.bind(py).call1((PyBytes::new(py, &job.instructions), job.slices))?)
            })
            .map_err(external)?
            .collect()
        });
    }

    /// Fails as opening them does.
    fn open(&self, py: Python) -> PyResult<()> {
        interrupt::run(py, |_| interrupt::on_threads(0, || self.0.open().map(drop)))?.map_err(refusal)
    }

    /// On one thread, since each task of a cluster has one core.
    #[pyo3(signature = (instructions, share = 0, shares = 1))]
    fn scan_part(&self, py: Python, instructions: &[u8], share: usize, shares: usize) -> PyResult<Batch> {
        interrupt::run(py, |_| interrupt::on_threads(1, || self.0.open()?.scan_share(instructions, share, shares)))?
            .map(Batch)
            .map_err(refusal)
    }
}

#[pyclass(frozen)]
struct Batch(RecordBatch);

#[pymethods]
impl Batch {
    #[pyo3(signature = (requested_schema = None))]
    fn __arrow_c_stream__<'py>(
        &self,
        py: Python<'py>,
        requested_schema: Option<Bound<PyAny>>,
    ) -> PyResult<Bound<'py, PyCapsule>> {
        // The interface lets a producer keep its own schema.
        drop(requested_schema);
        capsule::export(py, self.0.clone())
    }
}

#[pyclass(frozen)]
struct Answer(nfi_cli::Answer);

impl Answer {
    fn results(&self) -> PyResult<&nfi_engine::Results> {
        self.0.results.as_ref().ok_or_else(|| PyValueError::new_err("this command gives no table"))
    }
}

#[pymethods]
impl Answer {
    fn table(&self) -> PyResult<Batch> {
        Ok(Batch(self.results()?.table().clone()))
    }

    /// Those of a yearbook, by name.
    fn tables(&self) -> Vec<(String, Self)> {
        let own = |results: &nfi_engine::Results| Self(nfi_cli::Answer::of_estimates(results.clone()));
        self.0.tables.iter().map(|(name, results)| (name.clone(), own(results))).collect()
    }

    fn objection(&self) -> Option<&str> {
        self.0.objection()
    }

    fn budget(&self) -> PyResult<Option<Batch>> {
        Ok(self.results()?.error_budget().map(|budget| Batch(budget.table().clone())))
    }

    fn findings(&self) -> Vec<String> {
        self.0.findings.iter().map(nfi_cli::finding_as_json).collect()
    }

    fn text(&self, py: Python) -> String {
        py.detach(|| interrupt::on_threads(0, || self.0.for_people()))
    }

    fn manifest(&self, py: Python) -> PyResult<String> {
        let results = self.results()?;
        py.detach(|| interrupt::on_threads(0, || results.manifest())).map_err(refusal)
    }

    fn save(&self, py: Python, path: PathBuf) -> PyResult<()> {
        let results = self.results()?;
        py.detach(|| interrupt::on_threads(0, || results.save(path))).map_err(refusal)
    }
}

#[pyfunction]
fn ask(py: Python, arguments: Vec<String>, tables: Option<PyRef<Tables>>) -> PyResult<Answer> {
    let tables = tables.map(|tables| tables.0.clone());
    interrupt::run(py, |stop| nfi_cli::ask(arguments, tables.map(|tables| tables.stop_when(stop))))?
        .map(Answer)
        .map_err(refusal)
}

#[pyfunction]
fn command(py: Python, arguments: Vec<OsString>) -> u8 {
    py.detach(|| nfi_cli::main(arguments))
}

#[pymodule]
mod _native {
    #[pymodule_export]
    use super::{Answer, Batch, Refusal, Tables, ask, command};
    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
}
