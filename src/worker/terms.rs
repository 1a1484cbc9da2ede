//! The terms that a job and its runner agree on, whether the runner is a thread or a Web Worker.

use std::sync::Arc;

use serde::Serialize;
use serde::de::DeserializeOwned;

/// Tells the owner that there is something to look at.
pub type Wake = Arc<dyn Fn() + Send + Sync>;

/// What a job takes and gives. A thread is handed the value itself, and a Web Worker a copy.
pub trait Cargo: Serialize + DeserializeOwned + Send + 'static {}

impl<T: Serialize + DeserializeOwned + Send + 'static> Cargo for T {}

#[derive(Clone, Copy, PartialEq)]
pub enum Priority {
    /// Someone is waiting for it.
    Interactive,
    /// Its long tasks never queue before interactive ones.
    Background,
}
