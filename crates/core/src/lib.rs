//! The numerics of Backdrift. This crate reads no file and draws nothing, and `backdrift-report` words its results.
//!
//! It is a part of the package `backdrift` and promises nothing: any item may change in any release.
//!
//! A module uses only those above it in this list.
//!
//! - [`base`]: errors, cancellation, seeded random numbers, numbers and dates as text.
//! - [`scenario`]: what an experiment is, and its validation.
//! - [`transport`]: the grid, and the operator L with its exact adjoint.
//! - [`recovery`]: the paper's two stages, the search that refines them, error bars and warnings.
//! - [`run`]: one solve, from its data to its summary.
//! - [`study`]: questions that take many solves.

// See `random_scenes` below.
#[cfg(test)]
extern crate self as backdrift_core;

pub mod base;
pub mod recovery;
pub mod run;
pub mod scenario;
pub mod study;
pub mod transport;

// The unit tests of the operators draw the xtask's scenes. Depending on the xtask would build this crate a second time.
// Their file calls this crate `backdrift_core`, which `extern crate self` allows.
#[cfg(test)]
#[path = "../../../xtask/src/scenes.rs"]
mod random_scenes;
