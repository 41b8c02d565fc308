//! Work without the interpreter's lock, which Ctrl-C can stop.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, mpsc};
use std::time::Duration;

use pyo3::prelude::*;

const PATIENCE: Duration = Duration::from_millis(50);
/// As much as a main thread has.
const STACK_BYTES: usize = 8 << 20;

/// Python handles signals only on its main thread, so that one waits and another works. `work` gets the flag
/// that asks it to stop.
pub(crate) fn run<T: Send>(py: Python, work: impl FnOnce(Arc<AtomicBool>) -> T + Send) -> PyResult<T> {
    py.detach(|| {
        let (stop, (working, done)) = (Arc::new(AtomicBool::new(false)), mpsc::channel::<()>());
        std::thread::scope(|scope| {
            let worker = std::thread::Builder::new().stack_size(STACK_BYTES).spawn_scoped(scope, || {
                let _until_done = { working };
                work(stop.clone())
            })?;
            while done.recv_timeout(PATIENCE) == Err(mpsc::RecvTimeoutError::Timeout) {
                Python::attach(|py| py.check_signals()).inspect_err(|_| stop.store(true, Relaxed))?;
            }
            Ok(worker.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)))
        })
    })
}

/// On a pool of its own, since the global one does not survive a fork. No number means every core.
pub(crate) fn on_threads<T: Send>(threads: usize, work: impl FnOnce() -> T + Send) -> T {
    match rayon::ThreadPoolBuilder::new().num_threads(threads).build() {
        Ok(pool) => pool.install(work),
        Err(_) => work(),
    }
}
