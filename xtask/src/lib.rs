//! Puts the solver to the test on data whose truth is known. None of this is in the product.
//!
//! `cargo xtask` runs [`tables`] and [`trials`] at full length. The tests in `tests/solves` run a few seeds of each trial.
//!
//! - [`scenes`] draws random scenes, and [`defects`] spoils their data as real measurements are spoilt.
//! - [`measure`] solves such data, and compares the answers with the truth.
//! - [`tables`] writes those comparisons as the manual's tables.
//! - [`trials`] holds them against the limits that the solver must keep.

pub mod defects;
pub mod measure;
pub mod scenes;
pub mod seeds;
pub mod tables;
pub mod trials;
