//! A thread that reports to its owner.

use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, LazyLock};
use std::time::{Duration, Instant};

use crossbeam_channel::{Receiver, Sender, TryRecvError};

use backdrift_core::base::cancel::guarded;
use backdrift_core::base::{Cancel, Error, Result};

/// Events that may wait for the owner. A job that gets this far ahead pauses.
const CAPACITY: usize = 2048;
/// Progress is counted in these parts of the whole.
const PARTS: f64 = 1e9;

/// Tells the owner that there is something to look at.
pub type Wake = Arc<dyn Fn() + Send + Sync>;

#[derive(Clone, Copy, PartialEq)]
pub enum Priority {
    /// Someone is waiting for it.
    Interactive,
    /// Runs in a pool of its own, so that its long tasks never queue before interactive ones.
    Background,
}

static BACKGROUND: LazyLock<Option<rayon::ThreadPool>> =
    LazyLock::new(|| rayon::ThreadPoolBuilder::new().thread_name(|index| format!("study-{index}")).build().ok());

enum Message<E> {
    Event(E),
    Ended(Result<()>),
}

/// The job's end of the channel.
pub struct Outbox<E> {
    sender: Sender<Message<E>>,
    progress: Arc<AtomicU64>,
    wake: Wake,
    pub cancel: Cancel,
}

impl<E> Outbox<E> {
    /// Ends the job if nobody listens any more.
    pub fn send(&self, event: E) {
        if self.sender.send(Message::Event(event)).is_err() {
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

pub struct Job<E> {
    receiver: Receiver<Message<E>>,
    progress: Arc<AtomicU64>,
    cancel: Cancel,
    start: Instant,
}

impl<E: Send + 'static> Job<E> {
    /// A panic in `work` ends the job with an error, and nothing else.
    pub fn spawn(
        name: &str,
        priority: Priority,
        wake: &Wake,
        work: impl FnOnce(&Outbox<E>) -> Result<()> + Send + 'static,
    ) -> Self {
        let (sender, receiver) = crossbeam_channel::bounded(CAPACITY);
        let job = Self { receiver, progress: Arc::default(), cancel: Cancel::default(), start: Instant::now() };
        let outbox = Outbox { sender, progress: job.progress.clone(), wake: wake.clone(), cancel: job.cancel.clone() };
        // If no thread can be had, the closed channel says so at the next poll.
        _ = std::thread::Builder::new().name(name.to_owned()).spawn(move || {
            let outcome = guarded(|| match (priority == Priority::Background).then(|| BACKGROUND.as_ref()).flatten() {
                Some(pool) => pool.install(|| work(&outbox)),
                None => work(&outbox),
            });
            if outcome.is_some_and(|outcome| outbox.sender.send(Message::Ended(outcome)).is_ok()) {
                (outbox.wake)();
            }
        });
        job
    }

    /// Hands over the events that have arrived, without waiting. Gives the outcome once it is over.
    pub fn poll(&self, mut handle: impl FnMut(E)) -> Option<Result<()>> {
        for _ in 0..=CAPACITY {
            match self.receiver.try_recv() {
                Ok(Message::Event(event)) => handle(event),
                Ok(Message::Ended(outcome)) => return Some(outcome),
                Err(TryRecvError::Empty) => break,
                Err(TryRecvError::Disconnected) => {
                    return Some(Err(Error::failure("the work stopped without a result; try again")));
                }
            }
        }
        None
    }

    /// Asks it to end soon, with what it has.
    pub fn wrap_up(&self) {
        self.cancel.wrap_up();
    }

    pub fn progress(&self) -> f32 {
        (self.progress.load(Ordering::Relaxed) as f64 / PARTS).min(1.0) as f32
    }

    pub fn age(&self) -> Duration {
        self.start.elapsed()
    }
}

impl<E> Drop for Job<E> {
    fn drop(&mut self) {
        self.cancel.cancel();
    }
}

/// A job with a single result.
pub struct Task<T>(Job<T>);

impl<T: Send + 'static> Task<T> {
    pub fn spawn(
        name: &str,
        priority: Priority,
        wake: &Wake,
        work: impl FnOnce(&Outbox<T>) -> Result<T> + Send + 'static,
    ) -> Self {
        Self(Job::spawn(name, priority, wake, |outbox| work(outbox).map(|result| outbox.send(result))))
    }

    /// The result of the task in `slot` once it is there, which empties the slot.
    pub fn finish(slot: &mut Option<Self>) -> Option<Result<T>> {
        let mut result = None;
        let ended = slot.as_ref()?.0.poll(|value| result = Some(value));
        let outcome = result.map(Ok).or(ended.and_then(Result::err).map(Err))?;
        *slot = None;
        Some(outcome)
    }

    pub fn progress(&self) -> f32 {
        self.0.progress()
    }

    pub fn age(&self) -> Duration {
        self.0.age()
    }
}
