//! A job on a thread of its own.

use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, LazyLock};

use crossbeam_channel::{Receiver, Sender};

use super::terms::{Cargo, Priority, Wake};
use backdrift_core::base::cancel::guarded;
use backdrift_core::base::{Cancel, Error, Result};
use backdrift_core::run::operator_cache::OperatorCache;

/// Events that may wait for the owner. A job that gets this far ahead pauses.
const CAPACITY: usize = 2048;
/// Progress is counted in these parts of the whole.
const PARTS: f64 = 1e9;

static BACKGROUND: LazyLock<Option<rayon::ThreadPool>> =
    LazyLock::new(|| rayon::ThreadPoolBuilder::new().thread_name(|index| format!("study-{index}")).build().ok());

/// A thread is handed the value itself.
#[cfg(not(test))]
fn handed_over<T: Cargo>(value: T) -> T {
    value
}

/// In tests a thread gets a copy, as a Web Worker does. So each test of the window also tests the messages of its jobs.
#[cfg(test)]
fn handed_over<T: Cargo>(value: T) -> T {
    super::message::copy(&value)
}

/// The job's end of the channel.
pub struct Outbox<E> {
    sender: Sender<E>,
    progress: Arc<AtomicU64>,
    wake: Wake,
    pub cancel: Cancel,
    pub operators: OperatorCache,
}

impl<E: Cargo> Outbox<E> {
    /// Ends the job if nobody listens any more.
    pub fn send(&self, event: E) {
        if self.sender.send(handed_over(event)).is_err() {
            Cancel::unwind();
        }
        (self.wake)();
    }

    /// Adds a share of the whole to the progress.
    pub fn advance(&self, share: f64) {
        self.progress.fetch_add((share * PARTS) as u64, Ordering::Relaxed);
        (self.wake)();
    }
}

pub struct Runner<E, T> {
    events: Receiver<E>,
    outcome: Receiver<Result<T>>,
    progress: Arc<AtomicU64>,
    cancel: Cancel,
}

impl<E: Cargo, T: Cargo> Runner<E, T> {
    pub fn start<I: Cargo>(
        operators: &OperatorCache,
        name: &str,
        priority: Priority,
        wake: &Wake,
        input: I,
        work: fn(I, &Outbox<E>) -> Result<T>,
    ) -> Self {
        Self::of(operators, name, priority, wake, move |outbox| handed_over(work(handed_over(input), outbox)))
    }

    pub fn of(
        operators: &OperatorCache,
        name: &str,
        priority: Priority,
        wake: &Wake,
        work: impl FnOnce(&Outbox<E>) -> Result<T> + Send + 'static,
    ) -> Self {
        let ((sender, events), (end, outcome)) = (crossbeam_channel::bounded(CAPACITY), crossbeam_channel::bounded(1));
        let runner = Self { events, outcome, progress: Arc::default(), cancel: Cancel::default() };
        let outbox = Outbox {
            sender,
            progress: runner.progress.clone(),
            wake: wake.clone(),
            cancel: runner.cancel.clone(),
            operators: operators.clone(),
        };
        // If no thread can be had, the closed channel says so at the next poll.
        _ = std::thread::Builder::new().name(name.to_owned()).spawn(move || {
            let outcome = guarded(|| match (priority == Priority::Background).then(|| BACKGROUND.as_ref()).flatten() {
                Some(pool) => pool.install(|| work(&outbox)),
                None => work(&outbox),
            });
            if outcome.is_some_and(|outcome| end.send(outcome).is_ok()) {
                (outbox.wake)();
            }
        });
        runner
    }

    pub fn poll(&self, handle: impl FnMut(E)) -> Option<Result<T>> {
        // This is asked first: once it is there, so are all events.
        let outcome = self.outcome.try_recv();
        self.events.try_iter().take(CAPACITY).for_each(handle);
        let lost = || Err(Error::failure("the work stopped without a result; try again"));
        outcome.map_or_else(|error| error.is_disconnected().then(lost), Some)
    }

    pub fn wrap_up(&self) {
        self.cancel.wrap_up();
    }

    pub fn progress(&self) -> f64 {
        self.progress.load(Ordering::Relaxed) as f64 / PARTS
    }
}

impl<E, T> Drop for Runner<E, T> {
    fn drop(&mut self) {
        self.cancel.cancel();
    }
}
