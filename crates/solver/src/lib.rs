//! Finds where and how much was released, from what has spread and drifted.
//!
//! This is the library of the package `backdrift`, which exports the same items, without the window, the command line
//! and the figures. What it exports keeps working in later releases. No type of the inner crates appears in it.
//!
//! ```
//! let preset = backdrift_solver::Preset::open("paper-case-1")?.set("noise.level", 0.1)?;
//! assert_eq!(preset.solve()?.sources().len(), 4);
//! # Ok::<(), backdrift_solver::Error>(())
//! ```
//!
//! | to | see |
//! | --- | --- |
//! | describe a medium and its data | [`Preset`], [`Reading`], [`Preset::with_data_file`] |
//! | read a result | [`Solution`], [`Solution::medium`], [`Solution::outliers`], [`Remedy`] |
//! | see all that the data allow | [`Solution::posterior`] |
//! | set and mark homework | [`Preset::write_handout`], [`Preset::score`] |
//! | follow or stop a solve | [`Preset::solve_with`] |
//! | try a method of your own | [`Operator`], [`Operator::iterates`] |
//!
//! The feature `all-formats` adds the readers of `.xlsx`, NetCDF-4, TIFF, PNG and JPEG, and map projections.

#![warn(missing_docs)]

mod error;
mod estimate;
mod homework;
mod operator;
mod posterior;
mod preset;
mod progress;
mod reading;
mod solution;
mod solve;
mod warning;

pub use error::{Error, Result};
pub use estimate::Estimate;
pub use homework::Score;
pub use operator::{Iterate, Operator};
pub use posterior::Posterior;
pub use preset::Preset;
pub use progress::{Cancel, Progress};
pub use reading::{Limit, Reading};
pub use solution::{Fitted, FittedMedium, FittedReading, Solution};
pub use warning::{Remedy, Warning};
