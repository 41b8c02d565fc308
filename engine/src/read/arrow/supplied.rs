//! Where a supplied table's batches come from, and how often they can be had.

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use arrow_array::{RecordBatch, RecordBatchIterator, RecordBatchReader};
use arrow_schema::{ArrowError, SchemaRef};

use crate::diagnose::{Error, Result};

pub(crate) type Batches = Box<dyn RecordBatchReader + Send>;
type Opener = dyn Fn() -> std::result::Result<Batches, ArrowError> + Send + Sync;
pub(crate) type Runner = dyn Fn(&Job) -> std::result::Result<Vec<RecordBatch>, ArrowError> + Send + Sync;

/// One scan of a table whose parts lie on other machines. See [`Tables::scattered`](crate::Tables::scattered).
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Job {
    /// For [`Inventory::scan_part`](crate::Inventory::scan_part), in the same version of this crate.
    pub instructions: Vec<u8>,
    /// The positions of the columns that are read. The others may be left null.
    pub columns: Vec<usize>,
    /// Rows that agree in these columns must be in one part. Empty if any split will do.
    pub together: Vec<usize>,
    /// For a table that is [shared](crate::Tables::shared): about how many row groups it has, and so how many shares are of use.
    pub slices: usize,
}

pub(crate) enum Access {
    Table(Box<Opener>),
    /// `None` once it has been taken.
    Stream(Mutex<Option<Batches>>),
    Scattered(SchemaRef, Box<Runner>),
}

/// What is learnt by opening it once.
pub(super) struct Start {
    pub(super) schema: SchemaRef,
    /// Those read so far.
    pub(super) rows: usize,
    /// All of a table that is small enough to keep.
    pub(super) held: Option<Vec<RecordBatch>>,
}

pub(crate) struct Supplied {
    pub(super) name: String,
    access: Access,
    start: OnceLock<Result<Arc<Start>>>,
    /// Where rows bring their own numbers: the last that was read of each partition.
    pub(crate) last_rows: Mutex<BTreeMap<u64, u64>>,
}

impl Supplied {
    pub(crate) fn new(name: &str, access: Access) -> Arc<Self> {
        Arc::new(Self { name: name.to_owned(), access, start: OnceLock::new(), last_rows: Mutex::default() })
    }

    fn unreadable(&self, cause: ArrowError) -> Error {
        Error::unreadable(self.name.as_ref(), cause).remedy("mend what makes the table")
    }

    fn batches(&self) -> Result<Batches> {
        match &self.access {
            Access::Table(open) => open().map_err(|cause| self.unreadable(cause)),
            Access::Stream(stream) => stream.lock().unwrap_or_else(PoisonError::into_inner).take().ok_or_else(|| {
                Error::data("spent_stream", "is a stream, and was read already")
                    .in_file(&self.name)
                    .remedy("give a fresh stream for each question, or a table or data set, which can be read again")
            }),
            Access::Scattered(..) => {
                Err(Error::usage("bad_request", "cannot lie in parts; only trees, deadwood and fates can")
                    .in_file(&self.name))
            }
        }
    }

    /// Keeps the table if it has fewer rows than `most`.
    pub(super) fn start(&self, most: usize) -> Result<Arc<Start>> {
        let start = || {
            if let (Access::Scattered(schema, _), 0) = (&self.access, most) {
                return Ok(Start { schema: schema.clone(), rows: 0, held: None });
            }
            let (mut batches, mut read, mut rows) = (self.batches()?, Vec::new(), 0);
            let schema = batches.schema();
            while rows < most {
                let Some(batch) = batches.next().transpose().map_err(|cause| self.unreadable(cause))? else {
                    return Ok(Start { schema, rows, held: Some(read) });
                };
                rows += batch.num_rows();
                read.push(batch);
            }
            if let Access::Stream(stream) = &self.access {
                let whole = RecordBatchIterator::new(read.into_iter().map(Ok).chain(batches), schema.clone());
                *stream.lock().unwrap_or_else(PoisonError::into_inner) = Some(Box::new(whole));
            }
            Ok(Start { schema, rows, held: None })
        };
        self.start.get_or_init(|| start().map(Arc::new)).clone()
    }

    /// Whether it can be read only once.
    pub(crate) fn is_stream(&self) -> bool {
        matches!(self.access, Access::Stream(_))
    }

    /// What has its parts scanned, if it lies in such.
    pub(crate) fn runner(&self) -> Option<&Runner> {
        if let Access::Scattered(_, run) = &self.access { Some(run.as_ref()) } else { None }
    }
}

/// One pass over the batches, from which threads take rows in turn.
#[derive(Default)]
pub(crate) struct Cursor {
    batches: Option<Result<std::iter::Fuse<Batches>>>,
    rest: Option<RecordBatch>,
    given: u64,
}

impl Cursor {
    /// Up to `most` rows, and how many came before them.
    pub(super) fn next(
        &mut self,
        supplied: &Supplied,
        start: &Start,
        most: usize,
    ) -> Result<Option<(RecordBatch, u64)>> {
        let open = || match start.held.clone() {
            Some(held) => {
                Ok(Box::new(RecordBatchIterator::new(held.into_iter().map(Ok), start.schema.clone())) as Batches)
            }
            None => supplied.batches(),
        };
        loop {
            if let Some(batch) = self.rest.take().filter(|batch| batch.num_rows() > 0) {
                let rows = most.min(batch.num_rows());
                (self.rest, self.given) = (Some(batch.slice(rows, batch.num_rows() - rows)), self.given + rows as u64);
                return Ok(Some((batch.slice(0, rows), self.given - rows as u64)));
            }
            let batches = self
                .batches
                .get_or_insert_with(|| open().map(Iterator::fuse))
                .as_mut()
                .map_err(|error| error.clone())?;
            let next = batches.next().map(|batch| {
                batch.and_then(|batch| {
                    match batch.schema_ref().fields().iter().map(|field| field.name()).eq(start
                        .schema
                        .fields()
                        .iter()
                        .map(|field| field.name()))
                    {
                        true => Ok(batch),
                        false => Err(ArrowError::SchemaError("its columns have changed since it was opened".into())),
                    }
                })
            });
            match next {
                None => return Ok(None),
                Some(Ok(batch)) => self.rest = Some(batch),
                Some(Err(cause)) => self.batches = Some(Err(supplied.unreadable(cause))),
            }
        }
    }
}
