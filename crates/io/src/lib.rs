//! Backdrift's files: presets, lessons and measured data in; fields and tables out.
//!
//! It is a part of the package `backdrift` and promises nothing: any item may change in any release.
//!
//! - [`preset`] and [`lesson`] read TOML, and [`builtin`] holds those that are compiled in.
//! - [`course`] opens a folder of them, and [`homework`] makes a student's copy and marks the answers.
//! - [`import`] makes readings of a data file's bytes. [`FileKind`] tells such a file from a preset or a lesson.
//! - [`access`] says which files a preset from elsewhere may have read.
//! - [`link`] puts a scene or a lesson into a web address.
//! - [`tables`], [`fields`] and [`geojson`] encode results.
//! - [`disk`] reads files within limits, and writes them atomically.
//!
//! The default feature `all-formats` adds the readers of `.xlsx`, NetCDF-4, TIFF, PNG and JPEG, and map projections.

// Much of the import serves pictures and workbooks alone; the default build is checked for dead code.
#![cfg_attr(not(feature = "all-formats"), allow(dead_code))]

pub mod access;
pub mod builtin;
pub mod course;
pub mod disk;
pub mod edit;
pub mod fields;
pub mod geojson;
pub mod homework;
pub mod import;
mod kind;
pub mod lesson;
pub mod link;
pub mod parts;
pub mod placed;
pub mod preset;
pub mod tables;
#[cfg(test)]
mod tests;
mod toml_comments;
mod toml_tree;

pub use kind::FileKind;

/// Stamped on every result.
pub const VERSION: &str = env!("CARGO_PKG_VERSION");
