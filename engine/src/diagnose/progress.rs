use std::fmt;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};

use super::{Error, Result};

/// Tells a caller how many rows of how many have been read.
#[derive(Clone, Default)]
pub(crate) struct Progress {
    listener: Option<Arc<dyn Fn(u64, u64) + Send + Sync>>,
    pub(crate) stop: Arc<AtomicBool>,
    done: Arc<AtomicU64>,
    total: u64,
}

impl Progress {
    pub(crate) fn new(listener: impl Fn(u64, u64) + Send + Sync + 'static) -> Self {
        Self { listener: Some(Arc::new(listener)), ..Self::default() }
    }

    /// A fresh count for the same listener.
    pub(crate) fn start(&self, total: u64) -> Self {
        Self { listener: self.listener.clone(), stop: self.stop.clone(), done: Arc::default(), total }
    }

    /// Keeps the flag that stops it.
    pub(crate) fn heard_by(&self, listener: impl Fn(u64, u64) + Send + Sync + 'static) -> Self {
        Self { stop: self.stop.clone(), ..Self::new(listener) }
    }

    /// Fails once the caller wants no more.
    pub(crate) fn go_on(&self) -> Result<()> {
        if self.stop.load(Relaxed) { Err(Error::usage("stopped", "the scan was stopped")) } else { Ok(()) }
    }

    pub(crate) fn advance(&self, rows: usize) {
        if let Some(listener) = &self.listener {
            let done = self.done.fetch_add(rows as u64, Relaxed) + rows as u64;
            // The total is an estimate for text files and sheets.
            listener(done, self.total.max(done));
        }
    }
}

impl fmt::Debug for Progress {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Progress").finish_non_exhaustive()
    }
}
