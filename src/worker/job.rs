//! Work that reports to its owner, from a thread or from a Web Worker.

use std::time::Duration;

use web_time::Instant;

use super::runner::{Outbox, Runner};
use super::terms::{Cargo, Priority, Wake};
use backdrift_core::base::Result;
use backdrift_core::run::operator_cache::OperatorCache;

/// What a job does with its input. It can capture nothing, as a Web Worker shares no memory with its owner.
pub type Work<I, E, T> = fn(I, &Outbox<E>) -> Result<T>;

/// It sends events `E`, and ends with a `T`. Dropping it cancels it.
pub struct Job<E, T = ()> {
    runner: Runner<E, T>,
    start: Instant,
}

/// A job with a single result.
pub type Task<T> = Job<(), T>;

impl<E: Cargo, T: Cargo> Job<E, T> {
    /// A panic in `work` ends the job with an error, and nothing else.
    pub fn spawn<I: Cargo>(name: &str, priority: Priority, wake: &Wake, input: I, work: Work<I, E, T>) -> Self {
        Self::spawn_reusing(&OperatorCache::default(), name, priority, wake, input, work)
    }

    /// Spawns one of a series of jobs, each of which finds the operator of the last in its outbox. A thread is lent
    /// `operators`. A Web Worker keeps a cache of its own, and is given the same work again when it is idle.
    pub fn spawn_reusing<I: Cargo>(
        operators: &OperatorCache,
        name: &str,
        priority: Priority,
        wake: &Wake,
        input: I,
        work: Work<I, E, T>,
    ) -> Self {
        Self { start: Instant::now(), runner: Runner::start(operators, name, priority, wake, input, work) }
    }

    /// For what only the desktop does.
    #[cfg(not(target_arch = "wasm32"))]
    pub fn on_thread(name: &str, wake: &Wake, work: impl FnOnce(&Outbox<E>) -> Result<T> + Send + 'static) -> Self {
        Self {
            start: Instant::now(),
            runner: Runner::of(&OperatorCache::default(), name, Priority::Interactive, wake, work),
        }
    }

    /// Hands over the events that have arrived, without waiting. Gives the outcome once it is over.
    pub fn poll(&self, handle: impl FnMut(E)) -> Option<Result<T>> {
        self.runner.poll(handle)
    }

    /// The result of the job in `slot` once it is there, which empties the slot.
    pub fn finish(slot: &mut Option<Self>) -> Option<Result<T>> {
        slot.as_ref()?.poll(drop).inspect(|_| *slot = None)
    }

    /// Asks it to end soon, with what it has.
    pub fn wrap_up(&self) {
        self.runner.wrap_up();
    }

    pub fn progress(&self) -> f32 {
        self.runner.progress().min(1.0) as f32
    }

    pub fn age(&self) -> Duration {
        self.start.elapsed()
    }
}
