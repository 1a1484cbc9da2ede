//! A result that follows a changing input.

use std::time::Duration;

use super::job::{Task, Work};
use super::terms::{Cargo, Priority, Wake};
use backdrift_core::base::Result;

/// Work younger than this may finish although its input is stale. Cancelling at every move of the
/// pointer would show nothing until the pointer rests.
pub const PATIENCE: Duration = Duration::from_millis(400);

pub struct Latest<K, T> {
    asked: Option<K>,
    task: Option<Task<T>>,
    /// Perhaps for an earlier input.
    pub result: Option<Result<T>>,
    /// Counts the results.
    pub revision: u64,
}

impl<K, T> Default for Latest<K, T> {
    fn default() -> Self {
        Self { asked: None, task: None, result: None, revision: 0 }
    }
}

impl<K: Clone + PartialEq, T: Cargo> Latest<K, T> {
    /// Call this in every frame in which the result is shown. `input` is used only when `key` has changed.
    pub fn follow<I: Cargo>(&mut self, key: &K, wake: &Wake, input: impl FnOnce() -> I, work: Work<I, (), T>) {
        if let Some(result) = Task::finish(&mut self.task) {
            (self.result, self.revision) = (Some(result), self.revision + 1);
        }
        if self.asked.as_ref() == Some(key) {
            return;
        }
        if self.task.as_ref().is_some_and(|task| task.age() < PATIENCE) {
            return wake();
        }
        self.asked = Some(key.clone());
        self.task = Some(Task::spawn("latest", Priority::Interactive, wake, input(), work));
    }

    pub fn is_busy(&self) -> bool {
        self.task.is_some()
    }
}
