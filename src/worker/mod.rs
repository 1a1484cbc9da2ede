//! Work in the background: on threads, or in a browser in Web Workers. Dropping a job cancels it.

mod answers;
mod job;
mod latest;
mod live;
#[cfg(any(test, target_arch = "wasm32"))]
mod message;
#[cfg(test)]
mod message_tests;
#[cfg(not(target_arch = "wasm32"))]
mod queue;
#[cfg_attr(not(target_arch = "wasm32"), path = "thread.rs")]
#[cfg_attr(target_arch = "wasm32", path = "web_worker.rs")]
mod runner;
mod terms;
#[cfg(test)]
mod tests;

pub use job::{Job, Task};
pub use latest::Latest;
pub use live::LiveSolver;
#[cfg(not(target_arch = "wasm32"))]
pub use queue::Queue;
pub use runner::Outbox;
pub use terms::{Priority, Wake};
