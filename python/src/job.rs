//! Work that runs without the interpreter's lock, stops on Ctrl+C, and turns errors and panics into exceptions.

use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;

use crossbeam_channel::{Receiver, RecvTimeoutError};
use pyo3::exceptions::{PyRuntimeError, PyValueError};
use pyo3::prelude::*;
use rayon::{ThreadPool, ThreadPoolBuilder};

use backdrift_core::base::cancel::guarded;
use backdrift_core::base::{Cancel, Error, Result};

pyo3::create_exception!(backdrift, InputError, PyValueError, "Bad input. The message names the cause and the fix.");

/// How often Python is asked for signals: too short a wait to notice.
const POLL: Duration = Duration::from_millis(50);

/// A child of `fork` has none of its parent's threads, so each process gets its own pool.
pub fn pool() -> PyResult<Arc<ThreadPool>> {
    static POOL: Mutex<Option<(u32, Arc<ThreadPool>)>> = Mutex::new(None);
    let mut known = POOL.lock().unwrap_or_else(PoisonError::into_inner);
    if let Some((_, pool)) = known.as_ref().filter(|(owner, _)| *owner == std::process::id()) {
        return Ok(pool.clone());
    }
    // The stack is that of a main thread, on which the command line solves.
    let pool = ThreadPoolBuilder::new().stack_size(8 << 20).build();
    let pool = Arc::new(pool.map_err(|error| PyRuntimeError::new_err(format!("no thread can be started: {error}")))?);
    // Dropping the parent's pool would wait for locks that nobody releases here.
    std::mem::forget(known.replace((std::process::id(), pool.clone())));
    Ok(pool)
}

pub fn exception(error: Error) -> PyErr {
    if error.is_bad_input() {
        InputError::new_err(error.to_string())
    } else {
        PyRuntimeError::new_err(error.to_string())
    }
}

/// Waits for a message, and gives `None` if no more can come. It calls `stop` if Ctrl+C ends the wait.
pub fn wait<T: Send>(py: Python, receiver: &Receiver<T>, stop: impl Fn()) -> PyResult<Option<T>> {
    loop {
        match py.detach(|| receiver.recv_timeout(POLL)) {
            Ok(message) => return Ok(Some(message)),
            Err(RecvTimeoutError::Disconnected) => return Ok(None),
            Err(RecvTimeoutError::Timeout) => py.check_signals().inspect_err(|_| stop())?,
        }
    }
}

pub fn run<T: Send + 'static>(py: Python, work: impl FnOnce(&Cancel) -> Result<T> + Send + 'static) -> PyResult<T> {
    let (cancel, (sender, receiver)) = (Cancel::default(), crossbeam_channel::bounded(1));
    let flag = cancel.clone();
    pool()?.spawn(move || _ = sender.send(guarded(|| work(&flag))));
    let outcome = wait(py, &receiver, || cancel.cancel())?.flatten();
    outcome.ok_or_else(|| PyRuntimeError::new_err("the work was stopped"))?.map_err(exception)
}
