//! Backdrift's results and warnings in words. The core gives plain data, and this crate says what they mean, in the
//! names, dates and units of the user's scenario.
//!
//! It is a part of the package `backdrift` and promises nothing: any item may change in any release.

pub mod json;
pub mod places;
pub mod remedy;
pub mod search;
pub mod warning;
