//! Stopping work that nobody waits for any more.

use std::panic::{self, AssertUnwindSafe};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use super::{Error, Result};

/// A flag shared between a job and its owner.
///
/// A cancelled job unwinds to [`guarded`], so the numerics need no error path for it and can
/// check inside their innermost loops.
#[derive(Clone, Debug, Default)]
pub struct Cancel(Arc<Flags>);

#[derive(Debug, Default)]
struct Flags {
    cancel: AtomicBool,
    wrap_up: AtomicBool,
}

struct Cancelled;

/// A Web Worker shares no memory with its page, and runs one job at a time. So it asks the page, for all its flags.
#[cfg(target_arch = "wasm32")]
pub struct Owner {
    /// Does not return if the job was cancelled.
    pub check: fn(),
    pub is_wrapping_up: fn() -> bool,
}

#[cfg(target_arch = "wasm32")]
pub static OWNER: std::sync::OnceLock<Owner> = std::sync::OnceLock::new();

impl Cancel {
    pub fn cancel(&self) {
        self.0.cancel.store(true, Ordering::Relaxed);
    }

    /// Asks a search to end with the answer that it has.
    pub fn wrap_up(&self) {
        self.0.wrap_up.store(true, Ordering::Relaxed);
    }

    pub(crate) fn is_wrapping_up(&self) -> bool {
        #[cfg(target_arch = "wasm32")]
        if let Some(owner) = OWNER.get() {
            return (owner.is_wrapping_up)();
        }
        self.0.wrap_up.load(Ordering::Relaxed)
    }

    /// Unwinds if the job was cancelled.
    pub fn check(&self) {
        #[cfg(target_arch = "wasm32")]
        OWNER.get().into_iter().for_each(|owner| (owner.check)());
        if self.0.cancel.load(Ordering::Relaxed) {
            Self::unwind();
        }
    }

    /// Leaves the job at once. Unlike a panic, this prints nothing.
    pub fn unwind() -> ! {
        panic::resume_unwind(Box::new(Cancelled))
    }
}

/// Runs `work`, turning a panic into an error. `None` means that it was cancelled.
pub fn guarded<T>(work: impl FnOnce() -> Result<T>) -> Option<Result<T>> {
    match panic::catch_unwind(AssertUnwindSafe(work)) {
        Ok(result) => Some(result),
        Err(payload) if payload.is::<Cancelled>() => None,
        Err(payload) => {
            let cause = (payload.downcast_ref::<String>().map(String::as_str))
                .or_else(|| payload.downcast_ref::<&str>().copied())
                .unwrap_or("unknown cause");
            Some(Err(Error::failure(format!("internal error ({cause})"))))
        }
    }
}

/// Like [`guarded`] for one part of a job: a panic fails the part, cancelling ends the job.
pub fn isolated<T>(work: impl FnOnce() -> Result<T>) -> Result<T> {
    guarded(work).unwrap_or_else(|| Cancel::unwind())
}
