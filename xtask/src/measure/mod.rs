//! Solves data whose truth is known, and measures how good the answers are.

mod calibration;
mod coverage;
mod data;
mod planning;
mod verdict;

pub use calibration::Calibration;
pub use coverage::{Coverage, IntervalCoverage, coverage};
pub use data::{independent, solve_noisy};
pub use planning::{PlanningErrors, planning};
pub use verdict::{Verdict, judge};
