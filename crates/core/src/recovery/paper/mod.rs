//! The two-stage method of Biccari, Song, Yuan and Zuazua.

mod stage_one;
pub mod stage_two;
#[cfg(test)]
mod tests;

pub use stage_one::{Iterate, Record, Relaxed, StageOne, Status, Steps};
