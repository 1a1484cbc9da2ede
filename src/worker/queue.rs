//! Work that is done in order on one thread, and never cancelled.

use std::thread::JoinHandle;

use crossbeam_channel::{Receiver, Sender};

use backdrift_core::base::cancel::isolated;
use backdrift_core::base::{Error, Result};

type Work<S> = Box<dyn FnOnce(&mut S) -> Result<()> + Send>;

/// The thread owns an `S`. Dropping the queue waits for what is left in it.
pub struct Queue<S> {
    sender: Option<Sender<Work<S>>>,
    outcomes: Receiver<Result<()>>,
    pending: usize,
    thread: Option<JoinHandle<()>>,
}

impl<S: Send + 'static> Queue<S> {
    pub fn new(name: &str, mut own: S) -> Self {
        let ((sender, queued), (report, outcomes)) =
            (crossbeam_channel::unbounded::<Work<S>>(), crossbeam_channel::unbounded());
        let work = move || queued.into_iter().for_each(|work| _ = report.send(isolated(|| work(&mut own))));
        let thread = std::thread::Builder::new().name(name.to_owned()).spawn(work).ok();
        Self { sender: Some(sender), outcomes, pending: 0, thread }
    }

    pub fn push(&mut self, work: impl FnOnce(&mut S) -> Result<()> + Send + 'static) {
        self.pending += usize::from(self.sender.as_ref().is_some_and(|sender| sender.send(Box::new(work)).is_ok()));
    }

    /// The last failure since the previous call.
    pub fn poll(&mut self) -> Option<Error> {
        self.outcomes.try_iter().inspect(|_| self.pending -= 1).filter_map(Result::err).last()
    }

    pub fn is_busy(&self) -> bool {
        self.pending > self.outcomes.len()
    }
}

impl<S> Drop for Queue<S> {
    fn drop(&mut self) {
        self.sender = None;
        self.thread.take().into_iter().for_each(|thread| _ = thread.join());
    }
}
