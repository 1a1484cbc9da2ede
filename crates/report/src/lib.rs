//! Backdrift's results and warnings in words. The core gives plain data, and this crate says what they mean, in the
//! names, dates and units of the user's scenario.
//!
//! It is a part of the package `backdrift` and promises nothing: any item may change in any release.
//!
//! - [`outcome`], [`table`], [`finding`] and [`facts`] give an answer as a line, a table, sentences and assumptions.
//! - [`posterior`] says what else the data allow, and when one answer would mislead.
//! - [`warning`] and [`remedy`] say what speaks against it, and what to do. [`json`] puts them into a result.
//! - [`search`] names the steps of a solve, [`explain`] writes them out, and [`readings`] says what became of the data.
//! - [`views`] and [`studies`] have the titles and verdicts of charts, and [`claim`] the numbers in a lesson's text.
//! - [`mathematics`] writes a scene's equations, with its numbers.
//! - [`units`] and [`places`] write the numbers in all of them.

pub mod claim;
pub mod explain;
pub mod facts;
pub mod finding;
pub mod json;
pub mod mathematics;
pub mod outcome;
pub mod places;
pub mod posterior;
pub mod readings;
pub mod remedy;
pub mod search;
pub mod studies;
pub mod table;
pub mod units;
pub mod views;
pub mod warning;
