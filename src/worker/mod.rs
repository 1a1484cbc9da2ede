//! Work on other threads. Results come over bounded channels, and dropping a job cancels it.

mod answers;
mod job;
mod latest;
mod live;
mod queue;
#[cfg(test)]
mod tests;

pub use job::{Job, Outbox, Priority, Task, Wake};
pub use latest::Latest;
pub use live::LiveSolver;
pub use queue::Queue;
